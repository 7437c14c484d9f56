"""The labels along one dimension of an array."""

from __future__ import annotations

import datetime
import enum
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from replan._errors import RequestError

# What would end an index in a typed formula, and what the formulas put in its place.
_STAND_INS = [("'", ""), ('"', ""), (", ", " "), (",", " "), ("[", "("), ("]", ")"), ("..", "…")]


def is_integer(label: object) -> bool:
    """Whether it is an integer of Python or numpy, and no truth value."""
    return isinstance(label, int | np.integer) and not isinstance(
        label, bool | np.timedelta64 | enum.Enum
    )


def spell(label: object, separator: str = " ") -> str:
    """How a label is written in a name. A day is the same as a date, a timestamp or ISO text."""
    if isinstance(label, tuple):
        return separator.join(map(spell, label))
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[us]").item()
    if isinstance(label, datetime.datetime):
        return label.isoformat().split("T00:00:00")[0]
    if isinstance(label, enum.Enum):
        return label.name
    text = str(label)
    for mark, stand_in in _STAND_INS:
        text = text.replace(mark, stand_in)
    return text.strip()


def sample(labels: Iterable[object]) -> str:
    """The first few, for a message."""
    names = [spell(label) for label in labels]
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


class Axis:
    """Labels in order. An integer picks by label if the labels are integers, and else by place.

    An axis that was given by its size is `numbered`: its labels only say where a slice came from.
    """

    def __init__(
        self, labels: Sequence[Any], numbered: bool = False, title: Hashable = None
    ) -> None:
        self.labels = labels
        self.size = len(labels)
        self.numbered = numbered
        self.title = title
        self.is_rearranged = False

    @staticmethod
    def of(given: int | Iterable[Hashable]) -> Axis:
        """From a size, or from labels."""
        if isinstance(given, Axis):
            return given
        if isinstance(given, int | np.integer):
            if given < 0 or isinstance(given, bool):
                raise RequestError(f"{given} is no size for an array")
            return Axis(range(given), numbered=True)
        if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
            raise TypeError(f"expected a size, or labels in order, and found {given!r}")
        labels: Sequence[Any] = given if isinstance(given, range) else list(given)
        if labels and not isinstance(labels, range) and all(map(is_integer, labels)):
            run = range(labels[0], labels[0] + len(labels))
            labels = run if labels == list(run) else [int(label) for label in labels]
        title = getattr(given, "name", None)
        return Axis(labels, numbered=labels == range(len(labels)), title=title)

    @cached_property
    def names(self) -> list[str]:
        """How each label is written."""
        return [spell(label) for label in self.labels]

    @cached_property
    def by_name(self) -> dict[str, int]:
        """The place of each name."""
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def has_integers(self) -> bool:
        """Whether any label is an integer."""
        return any(map(is_integer, self.labels))

    @cached_property
    def places(self) -> dict[Any, int]:
        """The place of each label, or number, that may be an index."""
        places = {} if self.numbered else {label: at for at, label in enumerate(self.labels)}
        if self.numbered or not self.has_integers:
            places.update({at: at % self.size for at in range(-self.size, self.size)})
        return places

    def place(self, key: Any) -> int:
        """Where the index `key` is."""
        place = self.places.get(key) if isinstance(key, Hashable) else None
        if place is None and not (self.numbered or is_integer(key)):
            place = self.by_name.get(spell(key))
        if place is not None:
            return place
        if is_integer(key) and (self.numbered or not self.has_integers):
            raise IndexError(f"{key} is beyond an axis of size {self.size}")
        raise KeyError(f"{key!r} is not among the labels {sample(self.labels)}")

    def select(self, key: Any) -> slice | list[int]:
        """The places of a slice, a list of indices or a mask. A slice by labels has both ends."""
        if not isinstance(key, slice):
            keys = list(key)
            if not (keys and all(isinstance(it, bool | np.bool_) for it in keys)):
                return [self.place(it) for it in keys]
            if len(keys) != self.size:
                raise IndexError(f"a mask of size {len(keys)} for an axis of size {self.size}")
            return [place for place, is_kept in enumerate(keys) if is_kept]
        start, stop = key.start, key.stop
        if not (start is None or is_integer(start)):
            start = self.place(start)
        if not (stop is None or is_integer(stop)):
            stop = self.place(stop) + (1 if key.step is None or key.step > 0 else -1)
            stop = None if stop < 0 else stop
        return slice(start, stop, key.step)

    def take(self, places: slice | list[int]) -> Axis:
        """The axis of those places."""
        if places == slice(None):
            return self
        labels = self.labels
        taken = labels[places] if isinstance(places, slice) else [labels[at] for at in places]
        axis = Axis(taken, self.numbered, self.title)
        axis.is_rearranged = True
        return axis

    def for_ids(self) -> tuple[int, int, list[str]]:
        """Like `for_names`, for the members of a group. Labels that repeat give way to numbers."""
        if isinstance(self.labels, range):
            return self.for_names()
        names = [spell(label, ",") for label in self.labels]
        return 0, self.size, names if len(set(names)) == self.size else []

    def for_names(self) -> tuple[int, int, list[str]]:
        """Its first index, its size and any names, from which variables get their own."""
        if isinstance(self.labels, range) and self.labels.step == 1:
            return self.labels.start, self.size, []
        names = self.names
        if "" in names:
            raise RequestError("a label cannot be empty")
        if len(set(names)) < len(names):
            repeated = (name for name, count in Counter(names).items() if count > 1)
            raise RequestError(f"each label must be its own, but these repeat: {sample(repeated)}")
        return 0, self.size, names

    def __getstate__(self) -> dict[str, Any]:
        keys = ("labels", "size", "numbered", "title", "is_rearranged")
        return {key: self.__dict__[key] for key in keys}
