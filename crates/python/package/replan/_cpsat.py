"""A model that was written for OR-Tools' CP-SAT, which goes on speaking of its own variables."""

from __future__ import annotations

import importlib
import os
import tempfile
from dataclasses import dataclass
from typing import Any

from replan._errors import InputError, RequestError
from replan._functions import all_of, any_of
from replan._names import Names
from replan._native import Expr, Outline, Session, Terms
from replan._replanner import Replanner

# CP-SAT writes a missing bound as an end of its integers.
_UNBOUNDED = 2**63 - 1


def from_cpsat(model: Any, *, helpers: bool = False) -> Replanner:
    """Takes a `CpModel` as it is now. Its hint becomes the plan.

    The model's own variables, negated literals and linear expressions then serve in `value`, in
    plans, goals and `pin`; and comparisons of them in `add`. Variables that have no name or that
    follow from others are no part of a plan, unless `helpers` is true. `value` knows them anyway.
    """
    if not hasattr(model, "export_to_file"):
        raise TypeError(f"expected a CpModel of OR-Tools, and found a {type(model).__name__}")
    # A file is the only way to the binary form, which is far quicker than the text.
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "model.pb")
        if not model.export_to_file(path):
            raise InputError(f"OR-Tools could not write the model to {path}")
        with open(path, "rb") as file:
            proto = file.read()
    try:
        session = Session.of_cpsat(proto, helpers)
    except RequestError as error:
        # Without a file or a line, the fault would pass for one in a request.
        raise InputError(str(error)) from None
    replanner = Replanner(session, Names(foreign=_Variables(session.cpsat_variables())))
    replanner._relay_warnings()
    return replanner


@dataclass(frozen=True)
class _Variables:
    """Gives the expression for one of CP-SAT's."""

    #: What stands for each variable, by its index.
    terms: Terms

    def __call__(self, thing: Any, outline: Outline) -> Any:
        if not type(thing).__module__.startswith("ortools."):
            return None
        cp = importlib.import_module("ortools.sat.python.cp_model_helper")
        if isinstance(thing, cp.IntVar):
            return self._variable(thing)
        if isinstance(thing, cp.NotBooleanVariable):
            return self._variable(thing.negated()) == 0
        if isinstance(thing, cp.LinearExpr):
            return self._sum((cp.FlatIntExpr if thing.is_integer() else cp.FlatFloatExpr)(thing))
        if isinstance(thing, cp.BoundedLinearExpression):
            return _within(self._sum(thing), thing.bounds.flattened_intervals())
        raise TypeError(f"a {type(thing).__name__} of CP-SAT has no value")

    def _variable(self, variable: Any) -> Expr:
        if variable.index >= len(self.terms):
            raise RequestError(f"{variable} was not in the model when `from_cpsat` took it")
        return self.terms.at(variable.index)

    def _sum(self, linear: Any) -> Any:
        terms = [
            self._variable(variable) if weight == 1 else weight * self._variable(variable)
            for variable, weight in zip(linear.vars, linear.coeffs, strict=True)
        ]
        if linear.offset or not terms:
            terms.append(linear.offset)
        return sum(terms[1:], terms[0])


def _within(total: Any, ends: list[int]) -> Any:
    if len(ends) == 4 and min(-ends[0], ends[3]) >= _UNBOUNDED and ends[1] + 2 == ends[2]:
        return total != ends[1] + 1
    ranges = [_between(total, low, high) for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return ranges[0] if len(ranges) == 1 else any_of(ranges)


def _between(total: Any, low: int, high: int) -> Any:
    if low == high:
        return total == low
    if low <= -_UNBOUNDED:
        return total <= high
    return total >= low if high >= _UNBOUNDED else all_of([total >= low, total <= high])
