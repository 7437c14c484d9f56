"""The functions of a goal. They also work in a rule that is added by itself.

Those of change take variables, arrays or their names. Without any, they cover the whole plan.
"""

from __future__ import annotations

from typing import Any

from replan._keys import formula, selection
from replan._native import Expr


def _of_change(name: str, variables: tuple[Any, ...]) -> Expr:
    listed = selection(variables)
    # Without arguments the text would mean the whole plan.
    return Expr._measure("0" if variables and not listed else f"{name}({', '.join(listed)})")


def objective() -> Expr:
    """The model's first objective, as stated. If it is to be maximised, minimise its negation."""
    return Expr._measure("objective()")


def penalty() -> Expr:
    """The cost of the soft rules that are broken."""
    return Expr._measure("penalty()")


def old(expression: Any) -> Expr:
    """The value that the old plan gives `expression`."""
    return Expr._measure(f"old({formula(expression)})")


def changes(*variables: Any) -> Expr:
    """How many differ from the old plan, each at its weight."""
    return _of_change("changes", variables)


def deviation(*variables: Any) -> Expr:
    """The sum of their distances from the old plan's values."""
    return _of_change("deviation", variables)


def max_deviation(*variables: Any) -> Expr:
    """The largest of their distances from the old plan's values."""
    return _of_change("max_deviation", variables)


def rows_changed(*variables: Any) -> Expr:
    """How many first indices of the arrays have a change: the people or jobs disturbed."""
    return _of_change("rows_changed", variables)


def max_row_changes(*variables: Any) -> Expr:
    """The most changes under one first index."""
    return _of_change("max_row_changes", variables)
