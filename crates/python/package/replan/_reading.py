"""From dicts, numpy arrays and pandas tables to the values of a plan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replan._array import Array
from replan._axes import sample
from replan._errors import RequestError, warn
from replan._names import Names
from replan._native import Expr, Outline, Terms
from replan._tables import Table, are_missing, is_pandas


def solution(plan: Any, names: Names, outline: Outline) -> dict[str, Any]:
    """The key `solution` of `set_plan`, from values by variable or array, or one array's cells."""
    if not isinstance(plan, Mapping):
        if not (is_pandas(plan) or isinstance(plan, np.ndarray | list)):
            raise TypeError(f"a plan is a path, a mapping, a table or an answer, not {plan!r}")
        plan = {_only_array(plan, outline): plan}
    arrays = {name for name, _ in outline.arrays()}
    values: dict[str, Any] = {}
    for key, given in plan.items():
        if isinstance(key, str) and key not in arrays and type(given) is int:
            values[key] = given
            continue
        if isinstance(key, str) and key not in arrays and outline.variable(key) is None:
            # Its name is reported as unknown, whatever its value.
            values[key] = 0
            continue
        key = names.find(key, outline) if isinstance(key, str) else names.adopt(key, outline)
        if isinstance(key, Expr):
            key, given = Array([key]), [given]
        if not isinstance(key, Array):
            raise TypeError(
                f"a plan's keys are variables, arrays or their names, not {key!r}; "
                "give values by label as {array: {label: value}}"
            )
        values.update(_values(key, _cells(key, given)))
    return values


def _only_array(cells: Any, outline: Outline) -> str:
    arrays = outline.arrays()
    if len(arrays) > 1:
        count = cells.ndim + cells.index.nlevels - 1 if is_pandas(cells) else np.ndim(cells)
        arrays = [array for array in arrays if len(array[1]) == count]
    if len(arrays) != 1:
        raise RequestError("say which array the cells are for, as in {shift: table}")
    return arrays[0][0]


def _cells(array: Array, given: Any) -> NDArray[Any]:
    """The cells in the array's shape, with `None` where there is none."""
    if is_pandas(given):
        return _matched(array, Table.of(given))
    if isinstance(given, Mapping):
        cells = np.full(array.shape, None, dtype=object)
        for key, value in given.items():
            keys = key if isinstance(key, tuple) and len(array.shape) > 1 else (key,)
            if len(keys) > len(array.shape):
                raise RequestError(f"{key!r} is no index of an array of shape {array.shape}")
            try:
                cell = tuple(axis.place(it) for axis, it in zip(array._axes, keys, strict=False))
            except LookupError as error:
                raise RequestError(f"the plan does not fit: {error.args[0]}") from None
            cells[cell] = value if len(keys) == len(array.shape) else _cells(array[keys], value)
        return cells
    cells = np.array(given, dtype=object)
    if cells.shape != array.shape:
        raise RequestError(f"the plan has the shape {cells.shape}, and the array {array.shape}")
    return cells


def _matched(array: Array, table: Table) -> NDArray[Any]:
    if len(table.axes) != len(array.shape):
        raise RequestError(
            f"the table has {len(table.axes)} dimensions, and the array {len(array.shape)}"
        )
    matched = table.match(array._axes)
    for own, (at, places) in zip(table.axes, matched, strict=True):
        axis, used = array._axes[at], set(places)
        if used <= {-1} or (axis.numbered and own.size == axis.size and -1 in used):
            raise RequestError(
                f"the table has the labels {sample(own.labels)}, and the array "
                f"{sample(axis.labels)}; to go by position, give `to_numpy()` of it"
            )
        if skipped := [label for place, label in enumerate(own.labels) if place not in used]:
            warn(f"skipped what the model has no label for: {sample(skipped)}")
    # The place -1 picks the empty cell that is added at the end.
    padded = np.full([axis.size + 1 for axis in table.axes], None, dtype=object)
    padded[(slice(-1),) * len(table.axes)] = table.cells
    cells = padded[np.ix_(*(places for _, places in matched))]
    cells = cells.transpose(np.argsort([at for at, _ in matched]))
    if empty := int(are_missing(cells).sum()):
        warn(f"the table has no value for {empty} of {cells.size} variables, which are left free")
    return cells


def _values(array: Array, cells: NDArray[Any]) -> dict[str, int]:
    names, is_given = array._terms.names(), ~are_missing(cells).ravel()
    places = [at for at in np.flatnonzero(is_given).tolist() if names[at] is not None]
    given = cells.ravel()[places].tolist()
    terms = array._terms.take(np.array(places, dtype=np.int64).tobytes())
    if (listed := Terms.of(given)) is None:
        raise TypeError("each value of a plan must be an integer or a name")
    numbers = terms.own_numbers(listed)
    return {str(names[at]): number for at, number in zip(places, numbers, strict=True)}
