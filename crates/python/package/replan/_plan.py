"""A plan, and its values as dicts, numpy arrays and pandas tables."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replan._array import Array, parts
from replan._axes import Axis
from replan._errors import RequestError
from replan._names import Names
from replan._native import Values
from replan._tables import to_pandas


class Plan(Mapping[str, int]):
    """The integer of each variable, by its name. Later edits of the model do not change it.

    Its methods take a variable, an expression, an array or a list of those, or a name. They give
    a value's name where it has one, and `None` where the plan has no value. Without an argument,
    the model must have just one array.
    """

    __module__ = "replan"

    def __init__(self, values: Values, names: Names) -> None:
        self._values = values
        self._names = names

    @cached_property
    def _integers(self) -> dict[str, int]:
        return self._values.to_dict()

    def __getitem__(self, name: str) -> int:
        return self._integers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._integers)

    def __len__(self) -> int:
        return len(self._integers)

    def value(self, of: Any) -> Any:
        """The value of a variable or an expression; of an array or a list, a numpy array."""
        cells, axes, _ = self._evaluate(of)
        return _ndarray(cells, axes) if axes else cells[0]

    def to_dict(self, of: Any = None) -> dict[Any, Any]:
        """The values of an array by its labels, which are tuples if it has several axes."""
        cells, axes, _ = self._evaluate(of, needs_axes=True)
        labels = [axis.labels for axis in axes]
        keys = labels[0] if len(axes) == 1 else itertools.product(*labels)
        return dict(zip(keys, cells, strict=True))

    def to_numpy(self, of: Any = None) -> NDArray[Any]:
        """The values of an array, in its shape."""
        cells, axes, _ = self._evaluate(of, needs_axes=True)
        return _ndarray(cells, axes)

    def to_pandas(self, of: Any = None) -> Any:
        """The values of an array with its labels: a `DataFrame` for two axes, else a `Series`."""
        cells, axes, name = self._evaluate(of, needs_axes=True)
        return to_pandas(_ndarray(cells, axes), axes, name)

    def _evaluate(
        self, of: Any, needs_axes: bool = False
    ) -> tuple[list[Any], tuple[Axis, ...], str | None]:
        outline = self._values.outline
        if of is None:
            arrays = [name for name, _ in outline.arrays()]
            if len(arrays) != 1:
                raise RequestError(f"say which array is wanted; the model has {arrays or 'none'}")
            of = arrays[0]
        of = (
            self._names.find(of, outline) if isinstance(of, str) else self._names.adopt(of, outline)
        )
        terms, axes = parts(of)
        if needs_axes and not axes:
            raise TypeError(f"`{of}` is no array; `value` takes it")
        return self._values.evaluate(terms), axes, of._name if isinstance(of, Array) else None

    def __repr__(self) -> str:
        shown = [f"{name!r}: {value}" for name, value in itertools.islice(self.items(), 6)]
        return f"Plan({{{', '.join(shown + ['…'] * (len(self) > 6))}}})"

    def _repr_svg_(self) -> str | None:
        return self._values.picture("plan")

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self._values, self._names)


def _ndarray(cells: list[Any], axes: tuple[Axis, ...]) -> NDArray[Any]:
    kinds = set(map(type, cells))
    dtype = np.int64 if kinds <= {int} else float if kinds <= {int, float} else object
    return np.array(cells, dtype=dtype).reshape([axis.size for axis in axes])
