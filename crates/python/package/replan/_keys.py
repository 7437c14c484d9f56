"""The keywords of requests, and how their Python values become the JSON of `replan live`."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict

import numpy as np

from replan._array import Array, flat, single
from replan._axes import is_integer
from replan._errors import RequestError
from replan._native import Expr

#: Turns an object of another library into a variable or an array, and leaves any other alone.
Adopt = Callable[[Any], Any]

_MOST_VALUES = 2**24


class Effort(TypedDict, total=False):
    """What any question takes. `add` and `drop` hold for that question only."""

    time_limit: float | None
    threads: int | None
    seed: int | None
    add: Any
    drop: str | Iterable[str]
    #: A `replan.ray.Cluster`, for the questions that it names.
    cluster: Any


class Goals(Effort, total=False):
    """What is minimised, and which rules give way."""

    minimize: Any
    past: Any
    now: Any
    soft: Any


class Choices(Goals, total=False):
    """What to offer beside the best plan."""

    alternatives: int | None
    trade_off: bool
    why: bool


class Solve(Choices, total=False):
    """Which search answers, and how it is tuned."""

    algorithm: str
    encoding: str
    epsilon: float
    consistency: str
    unassign: list[str]
    weights: str
    variable_order: str
    value_order: str
    priority: str
    step_limit: int
    switch_after: float
    first: str


class Distance(Goals, total=False):
    """What counts as a change, and how much."""

    pin: Any
    weight: Any
    over: Any
    within: str


class Repair(Distance, Choices, total=False):
    """How to repair, and how much to answer."""

    algorithm: str
    heuristic: str
    pdeg_depth: int
    conflict: bool
    solution: bool


class Explain(Goals, total=False):
    """Which rules may be offered, and how many clashes are wanted."""

    keep: str | Iterable[str]
    all: bool


class Audit(Effort, total=False):
    """What can break, and what counts as mending it."""

    a: int
    b: int
    over: Any
    later: bool
    delay: int
    unbreakable: str | Iterable[str]
    frozen: str | Iterable[str]
    slack: int


class Robust(Audit, total=False):
    """How to find a plan that survives."""

    maximize: bool
    algorithm: str


class Fragility(Effort, total=False):
    """Which values are lost."""

    remove: Any
    samples: int


class Sets(Effort, total=False):
    """How solutions are told apart."""

    over: Any
    algorithm: str
    cache_limit: int


class Graph(Effort, total=False):
    """What the nodes are."""

    view: str
    pdeg_depth: int


class Pave(Effort, total=False):
    """How boxes are split."""

    algorithm: str
    order: str
    frag: float


class Reading(TypedDict, total=False):
    """How to read a file that is a table."""

    blank: str | int
    code: Mapping[str, str | int]
    removed: list[str]
    label: Mapping[str, str | int]
    rows_in_order: bool
    columns_in_order: bool
    turned: bool
    array: str
    sheet: str
    range: str


def _unchanged(thing: Any) -> Any:
    return thing


def selection(variables: Any, adopt: Adopt = _unchanged) -> list[str]:
    """The names of variables and whole arrays, from those, their texts and lists of either."""
    variables = adopt(variables)
    if isinstance(variables, str):
        return [variables]
    if isinstance(variables, Array) and variables._name is not None:
        return [variables._name]
    if isinstance(variables, Array | Expr) or not isinstance(variables, Iterable):
        return flat(variables).references()
    members = variables.values() if isinstance(variables, Mapping) else variables
    return [name for member in members for name in selection(member, adopt)]


def formula(expression: Any) -> str:
    """The text of an expression, a number or a text."""
    if isinstance(expression, str):
        return expression
    return single(expression, "a goal").at(0)._formula()


def formulas(expressions: Any) -> list[str]:
    """The text of each expression."""
    if isinstance(expressions, Array):
        return [formula(cell) for cell in expressions._terms.tolist()]
    if isinstance(expressions, str) or not isinstance(expressions, Iterable):
        return [formula(expressions)]
    return [text for member in expressions for text in formulas(member)]


def ranges(values: Any) -> list[tuple[int, int]]:
    """The inclusive ranges of a `range` or a list of integers."""
    if isinstance(values, range):
        if max(abs(values.start), abs(values.stop)) >= 2**63:
            raise RequestError(f"{values} has too many digits")
        if values.step == 1:
            return [(values.start, values.stop - 1)]
        if values[_MOST_VALUES:]:
            raise RequestError(f"a range with a step may have {_MOST_VALUES} values")
    if isinstance(values, tuple) and len(values) == 2:
        low, high = values
        raise TypeError(
            f"{values} could be two bounds or two values: "
            f"write range({low}, {high} + 1), or [{low}, {high}]"
        )
    if not isinstance(values, Iterable):
        raise TypeError(f"expected a range or a list of values, and found {values!r}")
    return [(value, value) for value in flat([]).numbers(flat(values))]


def domain(values: Any) -> tuple[list[tuple[int, int]] | str, list[str] | None]:
    """Ranges or their text, and the names of the values if they are names."""
    if values is bool:
        return [(0, 1)], None
    if isinstance(values, str):
        return values, None
    if isinstance(values, Iterable) and not isinstance(values, range):
        listed = list(values)
        if listed and all(isinstance(name, str) for name in listed):
            if len(set(listed)) < len(listed):
                raise RequestError(f"a name is repeated among the values {listed}")
            if isinstance(values, set | frozenset):
                listed.sort()
            return [(0, len(listed) - 1)], [str(name) for name in listed]
        values = values if isinstance(values, tuple) else listed
    return ranges(values), None


def _domain_text(values: Any) -> str | list[int]:
    spans, names = domain(values)
    if names is not None:
        return " ".join(f'"{name}"' if "'" in name else f"'{name}'" for name in names)
    if isinstance(spans, str):
        return spans
    return " ".join(f"{low}..{high}" for low, high in spans if low <= high)


def _pairs(given: Any) -> list[Any]:
    return list(given.items() if hasattr(given, "items") else given)


def _goals(given: Any) -> list[str]:
    if isinstance(given, Array):
        raise TypeError("a goal is one expression; sum the array, or list its cells in order")
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    return [formula(goal) for goal in (given if is_list else [given])]


def _clock(given: Any, adopt: Adopt) -> list[str]:
    if isinstance(given, str):
        return [given]
    if isinstance(given, tuple) and len(given) > 1 and is_integer(given[-1]):
        arrays = (" ".join(selection(array, adopt)) for array in given[:-1])
        return [f"{','.join(arrays)}={given[-1]}"]
    if not isinstance(given, list):
        raise TypeError("`now` is such as (start, 40), (start, machine, 40) or 'start=40'")
    return [text for member in given for text in _clock(member, adopt)]


def _amounts(given: Any) -> list[Any]:
    return [int(text) if text.lstrip("-").isdigit() else text for text in formulas(given)]


def _value(key: str, given: Any, adopt: Adopt) -> Any:
    if key in ("pin", "past", "variables"):
        return selection(given, adopt)
    if key == "over":
        # An empty list would mean all of them.
        if not (names := selection(given, adopt)):
            raise RequestError("`over` has no variable")
        return names
    if key in ("weight", "remove") and not is_integer(given):
        named = [(" ".join(selection(it, adopt)), amount) for it, amount in _pairs(given)]
        return [pair for pair in named if pair[0]]
    if key == "soft" and not isinstance(given, str):
        return _pairs(given)
    if key == "minimize":
        return _goals(adopt(given))
    if key in ("each", "terms"):
        return formulas(adopt(given))
    if key in ("lengths", "heights", "coefficients"):
        return _amounts(given)
    if key == "now":
        return _clock(given, adopt)
    return _domain_text(given) if key == "domain" else given


def _plain(thing: Any) -> Any:
    if isinstance(thing, np.floating):
        return float(str(thing))
    if isinstance(thing, np.generic):
        return thing.item()
    if isinstance(thing, Decimal | Fraction):
        return float(thing)
    if isinstance(thing, os.PathLike):
        return os.fspath(thing)
    if isinstance(thing, Mapping):
        return dict(thing)
    if isinstance(thing, Iterable):
        return list(thing)
    raise TypeError(f"a request cannot hold {thing!r}")


_ENCODER = json.JSONEncoder(default=_plain, allow_nan=False)


def request(op: str, keys: Mapping[str, Any], adopt: Adopt) -> str:
    """The JSON of a request. A key whose value is `None` is left out."""
    fields = {key: _value(key, given, adopt) for key, given in keys.items() if given is not None}
    if fields.get("time_limit") == float("inf"):
        del fields["time_limit"]
    try:
        return _ENCODER.encode({**fields, "op": op})
    except ValueError as error:
        raise RequestError(f"{op}: {error}") from None
