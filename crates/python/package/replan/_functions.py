"""Functions of expressions."""

from __future__ import annotations

from typing import Any

from replan._array import Array, combine, flat, parts, single
from replan._axes import Axis
from replan._errors import RequestError
from replan._native import Expr, Terms


def _extreme(symbol: str, terms: tuple[Any, ...]) -> Any:
    return combine(symbol, *terms) if len(terms) > 1 else flat(terms).reduce(symbol, 1).at(0)


def minimum(*terms: Any) -> Any:
    """The least member of one list or array; or the least of several terms, cell by cell."""
    return _extreme("min", terms)


def maximum(*terms: Any) -> Any:
    """The greatest member of one list or array; or the greatest of several terms, cell by cell."""
    return _extreme("max", terms)


def all_of(*rules: Any) -> Expr:
    """Whether all the rules hold, in any lists or arrays. They are cited and dropped as one."""
    return flat(rules).reduce("&", 1).at(0)


def any_of(*rules: Any) -> Expr:
    """Whether at least one of the rules holds, in any lists or arrays."""
    return flat(rules).reduce("|", 1).at(0)


def count(terms: Any, value: Any) -> Expr:
    """How many of `terms` equal `value`, or one of its members if it is a list."""
    listed = flat(terms)
    array = Array._of(listed, (Axis.of(len(listed)),))
    hits = array.isin(value) if Terms.of([value]) is None else array == value
    return hits._terms.reduce("+", 1).at(0)


def n_values(terms: Any, *, except_: Any = ()) -> Expr:
    """How many different values `terms` take, without those in `except_`."""
    listed = flat(terms)
    ignored = sorted(set(listed.numbers(flat(except_))))
    return Terms.joined([listed, flat(ignored)]).reduce("distinct", 1).at(0) - len(ignored)


def where(test: Any, then: Any, otherwise: Any) -> Any:
    """`then` if `test` holds, and `otherwise` if not. Arrays go cell by cell."""
    return combine("where", test, then, otherwise)


def element(cells: Any, *indices: Any) -> Expr:
    """The cell at `indices`, one for each axis, which count from 0 whatever the labels.

    Beyond the cells it has no value, which makes the nearest comparison false. If an index is a
    variable with names for its values, and the axis has those as labels, it goes by name.
    """
    terms, axes = parts(cells)
    if len(indices) != len(axes) or not len(terms) or not axes:
        shape = tuple(axis.size for axis in axes)
        raise RequestError(f"{len(indices)} indices cannot pick a cell of the shape {shape}")
    picks = [single(index, "an index") for index in indices]
    orders = [
        slice(None) if axis.numbered or (names := pick.value_names()) is None else names
        for axis, pick in zip(axes, picks, strict=True)
    ]
    array = Array._of(terms, axes)[tuple(orders)]
    picked: Expr = array._terms.element(list(array.shape), Terms.joined(picks))
    return picked
