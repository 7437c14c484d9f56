"""CPMpy's expressions as replan's."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from cpmpy.expressions.core import BoolVal, Expression
from cpmpy.expressions.globalconstraints import DirectConstraint
from cpmpy.expressions.utils import STAR, get_bounds
from cpmpy.expressions.variables import _NumVarImpl

import replan
from replan import Expr, Task
from replan._array import flat

#: Makes an expression of the translated arguments of CPMpy's.
Builder = Callable[..., Any]


def translate(expr: Any, solver: Any) -> Expr:
    """`expr` over the variables of `solver`, once its `transform` has seen it."""

    def argument(thing: Any) -> Any:
        if isinstance(thing, Expression):
            return translate(thing, solver)
        if isinstance(thing, np.ndarray) and thing.dtype != object:
            return thing.tolist()
        if isinstance(thing, list | tuple | np.ndarray):
            return [argument(member) for member in thing]
        return thing.item() if isinstance(thing, np.generic) else thing

    made: Any
    if isinstance(expr, _NumVarImpl):
        made = solver.solver_var(expr)
    elif isinstance(expr, DirectConstraint):
        made = expr.callSolver(solver, replan)
    elif isinstance(expr, BoolVal) or not isinstance(expr, Expression):
        made = int(expr)
    elif expr.name in ("div", "mod"):
        is_natural = all(get_bounds(operand)[0] >= 0 for operand in expr.args)
        made = _truncated(expr.name, is_natural, *(translate(it, solver) for it in expr.args))
    elif expr.name == "gcc":
        made = _cardinality(expr.closed, *argument(expr.args))
    elif expr.name in _OPERATORS:
        made = _OPERATORS[expr.name](*(translate(it, solver) for it in expr.args))
    else:
        made = _BUILDERS[expr.name](*argument(expr.args))
    return made if isinstance(made, Expr) else flat([made]).at(0)


def _truncated(name: str, is_natural: bool, dividend: Expr, divisor: Expr) -> Any:
    """CPMpy rounds towards zero, where Python and replan's operators round down."""
    divide = operator.floordiv if name == "div" else operator.mod
    if is_natural:
        return divide(dividend, divisor)
    size, is_negative = divide(abs(dividend), abs(divisor)), dividend < 0
    return replan.where(is_negative ^ (divisor < 0) if name == "div" else is_negative, -size, size)


def _total(terms: Any) -> Expr:
    return flat(terms).reduce("+", 1).at(0)


def _expressions(terms: list[Any]) -> list[Expr]:
    return flat(terms).tolist()


def _tasks(starts: list[Any], lengths: list[Any], ends: Any, flags: Any) -> tuple[Task, list[Any]]:
    """The tasks, and what CPMpy demands of each that is present."""
    task = Task(starts, lengths, True if flags is None else flags)
    rules = [length >= 0 for length in _expressions(lengths)]
    if ends is not None:
        spans = zip(_expressions(starts), lengths, ends, rules, strict=True)
        rules = [rule & (start + length == end) for start, length, end, rule in spans]
    return task, _if_present(flags, rules)


def _if_present(flags: list[Any] | None, rules: list[Any]) -> list[Any]:
    if flags is None:
        return rules
    return [flag.implies(rule) for flag, rule in zip(_expressions(flags), rules, strict=True)]


def _no_overlap(starts: Any, lengths: Any, ends: Any = None, *, flags: Any = None) -> Expr:
    tasks, rules = _tasks(starts, lengths, ends, flags)
    return replan.all_of(replan.no_overlap(tasks), rules)


def _cumulative(starts: Any, lengths: Any, *rest: Any, flags: Any = None) -> Expr:
    *ends, heights, capacity = rest
    tasks, rules = _tasks(starts, lengths, ends[0] if ends else None, flags)
    rules += _if_present(flags, [height >= 0 for height in _expressions(heights)])
    return replan.all_of(replan.cumulative(tasks, heights, capacity), rules, capacity >= 0)


def _short_table(terms: Any, rows: Any) -> Expr:
    return replan.table(terms, [[None if it == STAR else it for it in row] for row in rows])


def _cardinality(closed: bool, terms: Any, values: Any, counts: Any) -> Expr:
    wanted = dict(zip(values, counts, strict=True))
    repeats = [count == wanted[value] for value, count in zip(values, counts, strict=True)]
    rule = replan.cardinality(terms, wanted, closed=closed)
    return rule if len(wanted) == len(values) else replan.all_of(rule, repeats)


# Their operands are all expressions, so that Python never works on two constants.
_OPERATORS: dict[str, Builder] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": replan.all_of,
    "or": replan.any_of,
    "not": operator.invert,
    "->": lambda premise, conclusion: premise.implies(conclusion),
    "sum": lambda *terms: _total(terms),
    "sub": operator.sub,
    "-": operator.neg,
    "mul": operator.mul,
    "pow": operator.pow,
    "abs": abs,
    "min": replan.minimum,
    "max": replan.maximum,
    "xor": lambda *terms: reduce(operator.xor, terms),
    "ite": lambda test, then, otherwise: test.implies(then) & (test | otherwise),
}
_FUNCTIONS: dict[str, Builder] = {
    "wsum": lambda weights, terms: _total(list(map(operator.mul, weights, terms))),
    "element": replan.element,
    "nd_element": replan.element,
    "count": replan.count,
    "among": replan.count,
    "nvalue": lambda *terms: replan.n_values(terms),
    "nvalue_except": lambda terms, value: replan.n_values(terms, except_=[value]),
    "indomain": lambda term, values: _expressions([term])[0].isin(values),
}
_CONSTRAINTS: dict[str, Builder] = {
    "alldifferent": lambda *terms: replan.all_different(terms),
    "alldifferent_except_n": lambda terms, values: replan.all_different(terms, except_=values),
    "allequal": lambda *terms: replan.all_equal(terms),
    "allequal_except_n": lambda terms, values: replan.all_equal(terms, except_=values),
    "circuit": lambda *successors: replan.circuit(successors),
    "inverse": replan.inverse,
    "table": replan.table,
    "short_table": _short_table,
    "negative_table": lambda terms, rows: replan.table(terms, rows, forbidden=True),
    "regular": replan.regular,
    "precedence": replan.precedence,
    "increasing": lambda *terms: replan.ordered(terms, "<="),
    "decreasing": lambda *terms: replan.ordered(terms, ">="),
    "strictly_increasing": lambda *terms: replan.ordered(terms, "<"),
    "strictly_decreasing": lambda *terms: replan.ordered(terms, ">"),
    "lex_less": lambda *rows: replan.lex(rows, "<"),
    "lex_lesseq": lambda *rows: replan.lex(rows, "<="),
    "lex_chain_less": lambda *rows: replan.lex(rows, "<"),
    "lex_chain_lesseq": lambda *rows: replan.lex(rows, "<="),
    "no_overlap": _no_overlap,
    "no_overlap_optional": lambda *lists: _no_overlap(*lists[:-1], flags=lists[-1]),
    "cumulative": _cumulative,
    "cumulative_optional": lambda *lists: _cumulative(*lists[:-1], flags=lists[-1]),
}
_BUILDERS = _FUNCTIONS | _CONSTRAINTS

#: The names of what may stand anywhere, and of what may stand only at the top.
FUNCTIONS = {*_OPERATORS, *_FUNCTIONS, "div", "mod"}
CONSTRAINTS = {*_CONSTRAINTS, "gcc"}
