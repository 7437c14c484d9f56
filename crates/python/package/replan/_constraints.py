"""The global constraints. Each function returns a rule, for `Replanner.add`.

Places, nodes and bins count from 0. Where a function takes values, they may be names.
"""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from replan._array import Array, broadcast, combine, flat, single
from replan._errors import RequestError
from replan._keys import ranges
from replan._native import Expr, Terms
from replan._tables import is_pandas

Order = Literal["<", "<=", ">", ">="]
_ORDERS = {"<": "Lt", "<=": "Le", ">": "Gt", ">=": "Ge"}


def _rule(kind: str, *lists: Terms, **fields: Any) -> Expr:
    return Terms.constraint(json.dumps({kind: fields}), list(lists))


def _order(order: str) -> str:
    if order not in _ORDERS:
        raise RequestError(f"`order` must be one of {', '.join(_ORDERS)}, and is {order!r}")
    return _ORDERS[order]


def _rows(rows: Any) -> list[Terms]:
    return [flat(row) for row in (Array(rows) if is_pandas(rows) else rows)]


def _abreast(*operands: Any) -> list[Terms]:
    """The operands cell by cell, each as long as the others."""
    lists, axes = broadcast(operands)
    size = math.prod(axis.size for axis in axes)
    return [it if len(it) == size else Terms.joined([it] * size) for it in lists]


def all_different(terms: Any, *, except_: Any = ()) -> Expr:
    """No two `terms` are equal, unless their value is in `except_`."""
    listed = flat(terms)
    if ignored := listed.numbers(flat(except_)):
        return _rule("all_different", listed, **{"except": ignored})
    return listed.reduce("!=", 1).at(0)


def all_different_rows(rows: Any) -> Expr:
    """No two `rows` are equal at every place."""
    return _rule("all_different_rows", *_rows(rows))


def all_equal(terms: Any, *, except_: Any = ()) -> Expr:
    """All `terms` are equal, but for those whose value is in `except_`."""
    listed = flat(terms)
    if ignored := listed.numbers(flat(except_)):
        return _rule("all_equal", listed, **{"except": ignored})
    return listed.reduce("==", 1).at(0)


def ordered(terms: Any, order: Order = "<=", *, gaps: Any = 0) -> Expr:
    """Each term plus its gap stands in this `order` to the next. The last has no gap."""
    listed, spaces = flat(terms), Terms.of([gaps])
    spaces = flat(gaps) if spaces is None else Terms.joined([spaces] * (len(listed) - 1))
    return _rule("ordered", listed, spaces, order=_order(order))


def lex(rows: Any, order: Order = "<=") -> Expr:
    """Each of `rows` stands in this `order` to the next, as words do in a dictionary."""
    return _rule("lex", *_rows(rows), order=_order(order))


def precedence(terms: Any, values: Any, *, covered: bool = False) -> Expr:
    """Each of `values` occurs only after the one before it has. If `covered`, all occur."""
    listed = flat(terms)
    return _rule("precedence", listed, values=listed.numbers(flat(values)), covered=covered)


def table(terms: Any, rows: Any, *, forbidden: bool = False) -> Expr:
    """`terms` match one of `rows`, or none if those are `forbidden`. `None` matches any value."""
    listed = flat(terms)
    rows = [list(row) for row in (rows.to_numpy(dtype=object) if is_pandas(rows) else rows)]
    if lengths := {len(row) for row in rows} - {len(listed)}:
        raise RequestError(f"there are {len(listed)} terms, and a row of {min(lengths)} values")
    columns = [
        iter(flat(term).numbers(flat([row[at] for row in rows if row[at] is not None])))
        for at, term in enumerate(listed.tolist())
    ]
    cells = [None if it is None else next(columns[at]) for row in rows for at, it in enumerate(row)]
    return _rule("table", listed, cells=cells, forbidden=forbidden)


def regular(
    terms: Any,
    transitions: Iterable[tuple[Hashable, Any, Hashable]],
    start: Hashable,
    accepting: Iterable[Hashable],
) -> Expr:
    """An automaton reads the values of `terms`, from `start` to one of the `accepting` states.

    A transition is the state left, the value read and the state entered. A state may be anything.
    """
    listed, moves = flat(terms), list(transitions)
    if isinstance(accepting, str):
        raise TypeError(f"`accepting` must be a list of states, such as [{accepting!r}]")
    states = {start: 0}
    for source, _, target in moves:
        states.setdefault(source, len(states))
        states.setdefault(target, len(states))
    values = listed.numbers(flat([value for _, value, _ in moves]))
    return _rule(
        "regular",
        listed,
        start=0,
        accepting=[states.setdefault(state, len(states)) for state in accepting],
        transitions=[
            (states[source], value, states[target])
            for (source, _, target), value in zip(moves, values, strict=True)
        ],
    )


def cardinality(terms: Any, counts: Mapping[Any, Any], *, closed: bool = False) -> Expr:
    """How often `terms` take each value: a number, an expression, or a range or list of numbers.

    If `closed`, they take no other value.
    """
    listed, wanted = flat(terms), dict(counts)
    sets = [ranges(it) if Terms.of([it]) is None else None for it in wanted.values()]
    totals = flat([it for it, among in zip(wanted.values(), sets, strict=True) if among is None])
    values = listed.numbers(flat(list(wanted)))
    pairs = list(zip(values, sets, strict=True))
    return _rule("cardinality", listed, totals, counts=pairs, closed=closed)


def arg_min(terms: Any, index: Any) -> Expr:
    """`index` is the place of the first of the least `terms`."""
    return _rule("arg_min", flat(terms), single(index, "`index`"))


def arg_max(terms: Any, index: Any) -> Expr:
    """`index` is the place of the first of the greatest `terms`."""
    return _rule("arg_max", flat(terms), single(index, "`index`"))


def inverse(forth: Any, back: Any) -> Expr:
    """`back[forth[i]] == i` for each place `i` of `forth`."""
    return _rule("inverse", flat(forth), flat(back))


def one_hot(flags: Any, index: Any) -> Expr:
    """The flag at `index` is 1, and no other is."""
    return _rule("one_hot", flat(flags), single(index, "`index`"))


@dataclass(frozen=True, eq=False)
class Task:
    """What runs from `start` for `length`, if it is `present`. With arrays, it is many tasks."""

    __module__ = "replan"

    start: Any
    length: Any
    present: Any = True

    @property
    def end(self) -> Any:
        """`start + length`, whether or not it is present."""
        return combine("+", self.start, self.length)

    def _span(self, *more: Any) -> list[Terms]:
        """The starts, the lengths with 0 for an absent task, and `more` for each task."""
        starts, lengths, present, *rest = _abreast(self.start, self.length, self.present, *more)
        present = Terms.apply("&", [present], len(starts))
        return [starts, Terms.apply("*", [present, lengths], len(starts)), *rest]


def _spans(tasks: Task | Iterable[Task]) -> list[Terms]:
    listed = [tasks] if isinstance(tasks, Task) else list(tasks)
    if not all(isinstance(task, Task) for task in listed):
        raise TypeError("expected a `Task`, or a list of them")
    spans = [task._span() for task in listed]
    return [Terms.joined([span[part] for span in spans]) for part in (0, 1)]


def no_overlap(tasks: Task | Iterable[Task], *further: Task | Iterable[Task]) -> Expr:
    """No two `tasks` run at once. One that is absent, or takes no time, may lie anywhere.

    With `further` lists, the tasks at one place of each are the sides of a box, and no two boxes
    overlap.
    """
    lists = [part for axis in (tasks, *further) for part in _spans(axis)]
    if len({len(part) for part in lists}) > 1:
        raise RequestError("each dimension needs one task for each box")
    return _rule("no_overlap", *lists)


def cumulative(tasks: Task | Iterable[Task], heights: Any, capacity: Any) -> Expr:
    """The `heights` of the `tasks` that run at any one time add up to at most `capacity`."""
    if isinstance(tasks, Task):
        lists = tasks._span(heights)
    else:
        starts, lengths = _spans(tasks)
        used = Terms.of([heights])
        used = flat(heights) if used is None else Terms.joined([used] * len(starts))
        if len(used) != len(starts):
            raise RequestError(f"there are {len(starts)} tasks, and {len(used)} heights")
        lists = [starts, lengths, used]
    return _rule("cumulative", *lists, single(capacity, "`capacity`"))


def bin_packing(bins: Any, sizes: Any, *, capacity: Any = None, loads: Any = None) -> Expr:
    """Item `i`, of a fixed size, goes into the bin `bins[i]`.

    Give either the `capacity`, as one for all bins or a list with one for each; or a list of
    `loads`, which the bins' totals equal. With a list, there are no other bins.
    """
    if (capacity is None) == (loads is None):
        raise TypeError("give either `capacity` or `loads`")
    chosen, amounts = _abreast(bins, sizes)
    fixed = flat([]).numbers(amounts)
    limits, order = (capacity, "Le") if loads is None else (loads, "Eq")
    if loads is None and (shared := Terms.of([capacity])) is not None:
        return _rule("bin_packing", chosen, shared, sizes=fixed)
    if is_pandas(limits) or isinstance(limits, Mapping | Array):
        limits, names = Array(limits), chosen.value_names()
        limits = limits if names is None or limits._axes[0].numbered else limits[names]
    return _rule("bin_loads", chosen, flat(limits), sizes=fixed, order=order)


def circuit(successors: Any) -> Expr:
    """Going from each node to its successor makes one cycle through all of two or more nodes."""
    return _rule("circuit", flat(successors))


def subcircuit(successors: Any) -> Expr:
    """Like `circuit`, but a node that is its own successor is left out."""
    return _rule("subcircuit", flat(successors))
