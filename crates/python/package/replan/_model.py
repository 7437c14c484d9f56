"""A model that a program builds."""

from __future__ import annotations

from typing import Any

from replan._array import single
from replan._native import Session, Terms
from replan._replanner import Replanner


class Model(Replanner):
    """A `Replanner` that starts empty. `declare` and `add` fill it, before or after any question.

    What is built before the first question or other edit is the model itself, beyond `undo`.
    """

    __module__ = "replan"

    def __init__(self) -> None:
        super().__init__(Session())

    def minimize(self, *objectives: Any) -> None:
        """Replaces the objectives. Each later one only breaks the ties of those before it."""
        self._session.optimize(_terms(objectives), False)

    def maximize(self, *objectives: Any) -> None:
        """Like `minimize`, where more is better."""
        self._session.optimize(_terms(objectives), True)


def _terms(objectives: tuple[Any, ...]) -> Terms:
    return Terms.joined([single(objective, "an objective") for objective in objectives])
