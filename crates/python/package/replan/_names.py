"""From names, and from other libraries' objects, to variables and arrays."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from replan._array import Array, Axes
from replan._axes import Axis
from replan._native import Outline
from replan._tables import is_pandas

#: Gives the variable or array of the outline that another library's object stands for, or `None`.
#: It is pickled with each answer.
Foreign = Callable[[Any, Outline], Any]


@dataclass(frozen=True)
class Names:
    """What Python knows of a model's variables beyond their names."""

    #: The axes of each array as they were declared, with labels such as dates.
    axes: Mapping[str, Axes] = field(default_factory=dict)
    foreign: Foreign | None = None

    def find(self, name: str, outline: Outline) -> Any:
        """The array or the variable that is called `name`."""
        if (found := outline.array(name)) is not None:
            terms, sides = found
            declared = self.axes.get(name, ())
            if len(declared) != len(sides):
                declared = (Axis([]),) * len(sides)
            axes = tuple(_axis(*side, known) for side, known in zip(sides, declared, strict=True))
            return Array._of(terms, axes, name)
        if (variable := outline.variable(name)) is not None:
            return variable
        near = difflib.get_close_matches(name, [array for array, _ in outline.arrays()], n=1)
        advice = f"; did you mean {near[0]!r}?" if near else ""
        raise KeyError(f"the model has no variable or array {name!r}{advice}")

    def adopt(self, thing: Any, outline: Outline) -> Any:
        """`thing`, with what they stand for in place of the objects of another library."""
        if self.foreign is None:
            return thing
        if is_pandas(thing):
            return thing.map(lambda member: self.adopt(member, outline))
        if isinstance(thing, Mapping):
            return {key: self.adopt(member, outline) for key, member in thing.items()}
        if isinstance(thing, list | tuple | np.ndarray):
            return [self.adopt(member, outline) for member in thing]
        found = self.foreign(thing, outline)
        return thing if found is None else found


def _axis(first: int, size: int, names: list[str], declared: Axis) -> Axis:
    """The axis as the model has it now, with the labels that it was declared with."""
    if not names:
        return Axis(range(first, first + size), numbered=first == 0, title=declared.title)
    if names == declared.names:
        return declared
    labels = dict(zip(declared.names, declared.labels, strict=True))
    return Axis([labels.get(name, name) for name in names], title=declared.title)
