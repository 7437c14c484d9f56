"""Arrays of expressions. numpy works out which cells meet, and the native module joins them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replan._axes import Axis, sample
from replan._errors import RequestError
from replan._native import Expr, Terms
from replan._tables import Table, is_pandas

Axes = tuple[Axis, ...]
Dimensions = int | tuple[int, ...] | None


def _operator(symbol: str) -> Callable[[Array, Any], Array]:
    def forward(self: Array, other: Any) -> Array:
        return _combine_arrays(symbol, [self, other])

    return forward


def _reflected(symbol: str) -> Callable[[Array, Any], Array]:
    def backward(self: Array, other: Any) -> Array:
        return _combine_arrays(symbol, [other, self])

    return backward


class Array:
    """Expressions with a shape, and labels along each axis.

    `Array(cells)` takes nested lists, a mapping, a numpy array or a pandas table.

    An index is a label, a place, a slice, a list or a mask for each axis, or one mask for all.
    Operators work cell by cell. Another `Array`, a list or a numpy array is broadcast by position.
    A `Series` or a `DataFrame` is matched by its labels.
    """

    __module__ = "replan"
    # With these two, numpy and pandas leave an operator to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    _terms: Terms
    _axes: Axes
    #: The model's name for it, if it is a whole array of variables.
    _name: str | None = None

    def __init__(self, cells: Any) -> None:
        self._terms, self._axes = parts(cells)
        if not self._axes:
            raise TypeError(f"an array needs a list of cells, and `{cells}` is one")

    @staticmethod
    def _of(terms: Terms, axes: Axes, name: str | None = None) -> Array:
        array = Array.__new__(Array)
        array._terms, array._axes, array._name = terms, axes, name
        return array

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of each axis."""
        return tuple(axis.size for axis in self._axes)

    @property
    def labels(self) -> tuple[list[Any], ...]:
        """The labels of each axis."""
        return tuple(list(axis.labels) for axis in self._axes)

    @property
    def T(self) -> Array:
        """The array with its axes in reverse."""
        return Array._of(_take(self._terms, self._places.T), self._axes[::-1])

    @cached_property
    def _places(self) -> NDArray[np.int64]:
        return _places(self._axes)

    def __len__(self) -> int:
        return self._axes[0].size

    def __iter__(self) -> Iterator[Any]:
        if len(self._axes) == 1:
            return iter(self._terms.tolist())
        return (Array._of(_take(self._terms, row), self._axes[1:]) for row in self._places)

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[Any]:
        # With this, `series @ array` would go by position.
        if not all(axis.numbered for axis in self._axes):
            raise TypeError("numpy would lose this array's labels; write `(costs * x).sum()`")
        return np.array(self._terms.tolist(), dtype=object).reshape(self.shape)

    def __getitem__(self, key: Any) -> Any:
        keys = key if type(key) is tuple else (key,)
        if len(keys) == len(self._axes):
            cell = 0
            try:
                for axis, index in zip(self._axes, keys):  # noqa: B905
                    cell = cell * axis.size + axis.places[index]
            except (KeyError, TypeError):
                pass
            else:
                return self._terms.at(cell)
        return self._select(keys)

    def _select(self, keys: tuple[Any, ...]) -> Any:
        if any(isinstance(key, Expr | Array) for key in keys):
            raise TypeError("for an index that is a variable, use `replan.element`")
        if len(keys) == 1 and (is_pandas(keys[0]) or isinstance(keys[0], np.ndarray)):
            mask = keys[0]
            if mask.ndim > 1 or (is_pandas(mask) and mask.index.nlevels > 1):
                return self._masked(mask)
        if len(self._axes) == 1 and len(keys) > 1:
            keys = (keys,)
        dots = next((at for at, key in enumerate(keys) if key is ...), len(keys))
        before, after = keys[:dots], keys[dots + 1 :]
        rest = len(self._axes) - len(before) - len(after)
        if rest < 0:
            raise IndexError(f"too many indices for an array of shape {self.shape}")
        places: Any = self._places
        kept: list[Axis] = []
        for axis, key in zip(self._axes, before + (slice(None),) * rest + after, strict=True):
            passed = (slice(None),) * len(kept)
            if is_pandas(key) and key.dtype.kind == "b":
                key = Table.of(key).along([axis]).cells
            if isinstance(key, str | tuple) or not isinstance(key, slice | Iterable):
                places = places[(*passed, axis.place(key))]
            else:
                chosen = axis.select(key)
                places = places[(*passed, chosen)]
                kept.append(axis.take(chosen))
        if not kept:
            return self._terms.at(int(places))
        return Array._of(_take(self._terms, places), tuple(kept))

    def _masked(self, mask: Any) -> Array:
        table = Table.of(mask).along(self._axes) if is_pandas(mask) else Table(mask, self._axes)
        if table.cells.ndim != len(self._axes) or not all(
            side in (1, size) for side, size in zip(table.cells.shape, self.shape, strict=True)
        ):
            raise IndexError(f"a mask of shape {mask.shape} for an array of shape {self.shape}")
        table.require_cells()
        if not np.isin(table.cells, (True, False)).all():
            raise TypeError("a mask holds only `True` and `False`")
        chosen = np.broadcast_to(table.cells.astype(bool), self.shape)
        labels = [
            tuple(axis.labels[at] for axis, at in zip(self._axes, cell, strict=True))
            for cell in np.argwhere(chosen).tolist()
        ]
        return Array._of(_take(self._terms, self._places[chosen]), (Axis(labels),))

    def sum(self, axis: Dimensions = None, *, out: None = None) -> Any:
        """The sum of all cells, or an array of the sums along `axis`. `out` serves `numpy.sum`."""
        return self._reduce("+", axis)

    def min(self, axis: Dimensions = None) -> Any:
        """The least of all cells, or along `axis`."""
        return self._reduce("min", axis)

    def max(self, axis: Dimensions = None) -> Any:
        """The greatest of all cells, or along `axis`."""
        return self._reduce("max", axis)

    def any(self, axis: Dimensions = None) -> Any:
        """Whether some cell holds, of all or along `axis`."""
        return self._reduce("|", axis)

    def all(self, axis: Dimensions = None) -> Any:
        """Whether every cell holds, of all or along `axis`."""
        return self._reduce("&", axis)

    def _reduce(self, symbol: str, axis: Dimensions) -> Any:
        dimensions = range(len(self._axes))
        given = dimensions if axis is None else axis if isinstance(axis, tuple) else [axis]
        if not set(given) <= set(range(-len(dimensions), len(dimensions))):
            raise RequestError(f"an array of shape {self.shape} has no axis {axis!r}")
        gone = sorted({dimensions[at] for at in given})
        kept = [at for at in dimensions if at not in gone]
        terms, axes = self._terms, tuple(self._axes[at] for at in kept)
        if kept + gone != list(dimensions):
            terms = _take(terms, self._places.transpose(kept + gone))
        return whole(terms.reduce(symbol, math.prod(it.size for it in axes)), axes)

    def implies(self, other: Any) -> Array:
        """For each cell, the rule that `other` holds if it does."""
        return _combine_arrays("implies", [self, other])

    def isin(self, values: Iterable[Any]) -> Array:
        """For each cell, whether it equals one of `values`."""
        return _combine_arrays("in", [self, *_members(values)])

    __add__, __radd__ = _operator("+"), _reflected("+")
    __sub__, __rsub__ = _operator("-"), _reflected("-")
    __mul__, __rmul__ = _operator("*"), _reflected("*")
    __truediv__, __rtruediv__ = _operator("/"), _reflected("/")
    __floordiv__, __rfloordiv__ = _operator("//"), _reflected("//")
    __mod__, __rmod__ = _operator("%"), _reflected("%")
    __pow__, __rpow__ = _operator("**"), _reflected("**")
    __and__, __rand__ = _operator("&"), _reflected("&")
    __or__, __ror__ = _operator("|"), _reflected("|")
    __xor__, __rxor__ = _operator("^"), _reflected("^")
    __lt__, __le__ = _operator("<"), _operator("<=")
    __gt__, __ge__ = _operator(">"), _operator(">=")

    def __eq__(self, other: object) -> Array:  # type: ignore[override]
        return _combine_arrays("==", [self, other])

    def __ne__(self, other: object) -> Array:  # type: ignore[override]
        return _combine_arrays("!=", [self, other])

    def __matmul__(self, other: Any) -> Any:
        return _product(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _product(other, self)

    def __neg__(self) -> Array:
        return _combine_arrays("-", [self])

    def __abs__(self) -> Array:
        return _combine_arrays("abs", [self])

    def __invert__(self) -> Array:
        return _combine_arrays("~", [self])

    def __hash__(self) -> int:
        return id(self) >> 4

    def __bool__(self) -> bool:
        raise TypeError("an array of expressions has no truth value until the model is solved")

    def __repr__(self) -> str:
        shown = [repr(self._terms.at(cell)) for cell in range(min(len(self._terms), 3))]
        cells = ", ".join(shown + ["…"] * (len(self._terms) > 3))
        return f"<Array of shape {self.shape}: {cells}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Array._of, (self._terms, self._axes, self._name)


def whole(terms: Terms, axes: Axes) -> Any:
    """An array, or the one expression if there is no axis."""
    return Array._of(terms, axes) if axes else terms.at(0)


def parts(cells: Any) -> tuple[Terms, Axes]:
    """The terms and the axes of anything that may be an operand."""
    if isinstance(cells, Array):
        return cells._terms, cells._axes
    if is_pandas(cells):
        return _table_parts(Table.of(cells))
    if isinstance(cells, np.ndarray) and cells.ndim:
        return _table_parts(Table(cells, tuple(map(Axis.of, cells.shape))))
    if (single := Terms.of([cells])) is not None:
        return single, ()
    members = _listed(cells)
    axis = Axis.of(list(cells) if isinstance(cells, Mapping) else len(members))
    if (terms := Terms.of(members)) is not None:
        return terms, (axis,)
    rows = [parts(member) for member in members]
    shapes = {tuple(it.size for it in axes) for _, axes in rows}
    if len(shapes) > 1:
        raise RequestError(f"the rows of an array need one shape, and have {sorted(shapes)}")
    inner = tuple(
        first if all(it.names == first.names for it in others) else Axis.of(first.size)
        for first, *others in zip(*(axes for _, axes in rows), strict=True)
    )
    return Terms.joined([terms for terms, _ in rows]), (axis, *inner)


def flat(cells: Any) -> Terms:
    """All the terms in `cells`, whose rows may differ in length."""
    if isinstance(cells, Array | np.ndarray) or is_pandas(cells):
        return parts(cells)[0]
    if (single := Terms.of([cells])) is not None:
        return single
    members = _listed(cells)
    terms = Terms.of(members)
    return Terms.joined([flat(member) for member in members]) if terms is None else terms


def single(thing: Any, what: str) -> Terms:
    """The one term that `thing` is."""
    terms = Terms.of([thing])
    if terms is None:
        raise TypeError(f"{what} must be one expression or number, not {type(thing).__name__}")
    return terms


def _listed(cells: Any) -> list[Any]:
    if isinstance(cells, bytes) or not isinstance(cells, Iterable):
        raise TypeError(f"expected an expression, a number or a list, and found {cells!r}")
    return list(cells.values() if isinstance(cells, Mapping) else cells)


def _table_parts(table: Table) -> tuple[Terms, Axes]:
    table.require_cells()
    cells, kind = table.cells, table.cells.dtype.kind
    if kind in "bi" or (kind == "u" and cells.dtype.itemsize < 8):
        return Terms.of_integers(cells.astype(np.int64).tobytes()), table.axes
    if kind == "f":
        # As a wider float, 0.1 in 32 bits would be 0.10000000149.
        cells = cells if cells.dtype == np.float64 else cells.astype(str).astype(np.float64)
        return Terms.of_floats(cells.tobytes()), table.axes
    terms = Terms.of(cells.ravel().tolist()) if kind in "uOUT" else None
    if terms is None:
        raise TypeError(f"each cell must be a number, a name or an expression, not {cells.dtype}")
    return terms, table.axes


def _places(axes: Axes) -> NDArray[np.int64]:
    shape = [axis.size for axis in axes]
    return np.arange(math.prod(shape), dtype=np.int64).reshape(shape)


def _take(terms: Terms, places: NDArray[np.int64]) -> Terms:
    return terms.take(places.tobytes())


def _is_same(one: Axis, other: Axis) -> bool:
    return one is other or (one.size == other.size and one.names == other.names)


def _seats(axes: Axes, frame: Axes) -> tuple[int, ...]:
    """The axis of `frame` that each of `axes` runs along: that with its labels, or numpy's."""
    trailing = tuple(range(len(frame) - len(axes), len(frame)))
    if not any(axis.numbered for axis in axes):
        for way in [trailing, *itertools.permutations(range(len(frame)), len(axes))]:
            if all(_is_same(axis, frame[at]) for axis, at in zip(axes, way, strict=True)):
                return way
    for axis, other in zip(axes, frame[len(frame) - len(axes) :], strict=True):
        is_meant = axis.is_rearranged or other.is_rearranged or axis.numbered or other.numbered
        if not (is_meant or _is_same(axis, other)) and set(axis.names) == set(other.names):
            raise RequestError(
                f"two arrays have the labels {sample(axis.labels)} in different orders; "
                "index one with the other's labels"
            )
    return trailing


def broadcast(operands: Sequence[Any]) -> tuple[list[Terms], Axes]:
    """The terms of each operand at each place of their common axes. One term stands for all."""
    tables = {at: Table.of(it) for at, it in enumerate(operands) if is_pandas(it)}
    given = {at: parts(it) for at, it in enumerate(operands) if at not in tables}
    shapes = [axes for _, axes in given.values()] + [table.axes for table in tables.values()]
    own = [it._axes for it in operands if isinstance(it, Array)]
    leader = max(
        shapes, key=lambda axes: (len(axes), axes in own, not all(it.numbered for it in axes))
    )
    given.update({at: _table_parts(table.along(leader)) for at, table in tables.items()})

    frame = list(leader)
    seated = [(*given[at], _seats(given[at][1], leader)) for at in range(len(operands))]
    for _, axes, seats in seated:
        for axis, at in zip(axes, seats, strict=True):
            if frame[at].size == 1 != axis.size:
                frame[at] = axis
            elif axis.size not in (1, frame[at].size):
                sizes = " and ".join(str(tuple(it.size for it in row[1])) for row in seated)
                raise RequestError(f"the shapes {sizes} do not fit together")
    shape = [axis.size for axis in frame]

    def spread(terms: Terms, axes: Axes, seats: tuple[int, ...]) -> Terms:
        if len(terms) == 1 or (len(terms) == math.prod(shape) and list(seats) == sorted(seats)):
            return terms
        places = _places(axes).transpose(np.argsort(seats))
        places = np.expand_dims(places, [at for at in range(len(shape)) if at not in seats])
        return _take(terms, np.broadcast_to(places, shape))

    return [spread(*row) for row in seated], tuple(frame)


def combine(symbol: str, *operands: Any) -> Any:
    """The operator on operands of any kind, cell by cell."""
    lists, axes = broadcast(operands)
    return whole(Terms.apply(symbol, lists, math.prod(axis.size for axis in axes)), axes)


def _combine_arrays(symbol: str, operands: list[Any]) -> Array:
    array: Array = combine(symbol, *operands)
    return array


def _product(left: Any, right: Any) -> Any:
    """`left @ right`, of which one has a single axis and the other at most two."""
    a, b = parts(left)[1], parts(right)[1]
    if not (a and b and len(a) + len(b) <= 3):
        raise RequestError("`@` takes a vector, and a vector or a matrix")
    if not (is_pandas(left) or is_pandas(right)) and a[-1].size != b[0].size:
        raise RequestError(f"`@` needs axes of one size, and has {a[-1].size} and {b[0].size}")
    if len(b) == 2:
        right = right.T if is_pandas(right) else Array(right).T
    return combine("*", left, right).sum(axis=-1)


def _members(values: Iterable[Any]) -> list[Expr]:
    if isinstance(values, str):
        raise TypeError(f"expected a list of values, such as [{values!r}]")
    return flat(values).tolist()


def among(item: Expr, values: Iterable[Any]) -> Any:
    """Whether `item` equals one of `values`."""
    if isinstance(values, range) and values.step == 1 and len(values) > 2:
        return (item >= values.start) & (item < values.stop)
    return Terms.joined([flat(item), flat(_members(values))]).reduce("in", 1).at(0)
