"""Tables of pandas, matched to the axes of an array by their labels. pandas itself is optional."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replan._axes import Axis, sample
from replan._errors import RequestError


def is_pandas(thing: object) -> bool:
    """Whether it is a `Series` or a `DataFrame`."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, pandas.Series | pandas.DataFrame)


def are_missing(cells: NDArray[Any]) -> NDArray[np.bool_]:
    """For each cell, whether it is `None`, NaN or the like."""
    if cells.dtype.kind == "f":
        return np.asarray(np.isnan(cells))
    if cells.dtype.kind != "O":
        return np.zeros(cells.shape, dtype=bool)
    pandas = sys.modules.get("pandas")
    marks = [None] if pandas is None else [None, pandas.NA, pandas.NaT]
    missing = [
        any(cell is mark for mark in marks) or (isinstance(cell, float) and cell != cell)
        for cell in cells.flat
    ]
    return np.array(missing, dtype=bool).reshape(cells.shape)


@dataclass
class Table:
    """Cells, with an axis for each dimension."""

    cells: NDArray[Any]
    axes: tuple[Axis, ...]

    @staticmethod
    def of(table: Any) -> Table:
        """From pandas. Each level of the rows' index is a dimension."""
        index, cells = table.index, table.to_numpy()
        if table.ndim == 2 and len(set(table.dtypes)) > 1:
            # One type for all would make floats of large integers.
            cells = table.to_numpy(dtype=object)
        columns = (Axis.of(table.columns),) if table.ndim == 2 else ()
        if index.nlevels == 1:
            return Table(cells, (Axis.of(index), *columns))
        if index.has_duplicates:
            raise RequestError(f"the table repeats {sample(index[index.duplicated()])}")
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        codes, labels = zip(*(it.factorize(use_na_sentinel=False) for it in levels), strict=True)
        rows = [Axis.of(it.rename(name)) for it, name in zip(labels, index.names, strict=True)]
        spread = np.full([axis.size for axis in (*rows, *columns)], None, dtype=object)
        spread[codes] = cells
        return Table(spread, (*rows, *columns))

    def require_cells(self) -> None:
        """Refuses an empty cell."""
        missing = np.argwhere(are_missing(self.cells))
        if len(missing):
            cell = [axis.labels[at] for axis, at in zip(self.axes, missing[0], strict=True)]
            raise RequestError(f"the cell at {sample(cell)} is empty or NaN; fill it first")

    def match(self, axes: Sequence[Axis]) -> list[tuple[int, list[int]]]:
        """For each of its dimensions: which of `axes` it is, and its place for each label of that.

        A label that it lacks has the place -1. Of ways that fit equally, that of numpy wins.
        """
        for own in self.axes:
            if len(own.by_name) < own.size:
                repeated = {name for name in own.names if own.names.count(name) > 1}
                raise RequestError(f"the table repeats the labels {sample(sorted(repeated))}")
        fits = [[_fit(own, axis) for axis in axes] for own in self.axes]
        ways = itertools.permutations(range(len(axes)), len(self.axes))

        def merit(way: tuple[int, ...]) -> tuple[float, bool, tuple[int, ...]]:
            share = sum(fit[at][0] for fit, at in zip(fits, way, strict=True))
            return share, list(way) == sorted(way), way

        best = max(ways, key=merit, default=None)
        if best is None:
            raise RequestError(f"the table has {len(self.axes)} dimensions, the array {len(axes)}")
        return [(at, fit[at][1]) for fit, at in zip(fits, best, strict=True)]

    def along(self, axes: Sequence[Axis]) -> Table:
        """Its cells for each label of `axes`, in their order. It keeps only its own dimensions."""
        matched = self.match(axes)
        for at, places in matched:
            if -1 in places:
                lacking = (
                    it for it, place in zip(axes[at].labels, places, strict=True) if place < 0
                )
                raise RequestError(
                    f"the table has no label {sample(lacking)}; label it as the array is, "
                    "or go by position with `to_numpy()`"
                )
        cells = self.cells[np.ix_(*(np.array(places, dtype=int) for _, places in matched))]
        owned = [at for at, _ in matched]
        shape = [axis.size if at in owned else 1 for at, axis in enumerate(axes)]
        kept = tuple(axis if at in owned else Axis.of(1) for at, axis in enumerate(axes))
        return Table(cells.transpose(np.argsort(owned)).reshape(shape), kept)


def _fit(own: Axis, axis: Axis) -> tuple[float, list[int]]:
    """How well a table's `own` axis fits, from 0 to 1, and its place for each label of `axis`."""
    places = [own.by_name.get(name, -1) for name in axis.names]
    shared = axis.size - places.count(-1)
    if shared == 0 and axis.numbered and own.size == axis.size and not own.has_integers:
        return 0.5, list(range(axis.size))
    return shared / max(own.size + axis.size - shared, 1), places


def to_pandas(cells: NDArray[Any], axes: Sequence[Axis], name: Hashable) -> Any:
    """A `DataFrame` for two axes, and a `Series` for any other number."""
    import pandas as pd

    indices = [pd.Index(axis.labels, name=axis.title) for axis in axes]
    if len(axes) == 2:
        return pd.DataFrame(cells, index=indices[0], columns=indices[1])
    index = indices[0] if len(axes) == 1 else pd.MultiIndex.from_product(indices)
    return pd.Series(cells.ravel(), index=index, name=name)
