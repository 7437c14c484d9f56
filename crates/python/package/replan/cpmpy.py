"""replan as a CPMpy solver. Importing this module registers it under the name `replan`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.utils import flatlist, is_num
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.solvers.utils import SolverLookup
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

import replan
from replan import _cpmpy_terms
from replan._array import flat

__all__ = ["CPM_replan"]

_EXITS = {
    "optimal": ExitStatus.OPTIMAL,
    "sat": ExitStatus.FEASIBLE,
    "unsat": ExitStatus.UNSATISFIABLE,
    "unknown": ExitStatus.UNKNOWN,
}


class CPM_replan(SolverInterface):  # type: ignore[misc]
    """Keeps one `replan.Model`, and what it has learnt, from one `solve` to the next.

    That model is `native_model`. `solver_var` gives its variables, for `repair` and the rest.
    """

    supported_global_constraints = frozenset(_cpmpy_terms.FUNCTIONS | _cpmpy_terms.CONSTRAINTS)
    supported_reified_global_constraints = frozenset(_cpmpy_terms.FUNCTIONS)

    @staticmethod
    def supported() -> bool:
        """Always, since this module is a part of replan."""
        return True

    @classmethod
    def version(cls) -> str:
        """That of replan."""
        return replan.__version__

    def __init__(self, cpm_model: Any = None, subsolver: None = None) -> None:
        self._model = replan.Model()
        self._taken_names: set[str] = set()
        self._objective: Any = None
        self._hint: dict[replan.Expr, int] | None = None
        self._assumed: dict[str, Any] = {}
        super().__init__(name="replan", cpm_model=cpm_model, subsolver=subsolver)

    @property
    def native_model(self) -> replan.Model:
        """The model that holds all that was added."""
        return self._model

    def solver_var(self, cpm_var: Any) -> Any:
        """The variable of `native_model` that stands for `cpm_var`. A number stays as it is."""
        if is_num(cpm_var):
            return cpm_var
        if isinstance(cpm_var, NegBoolView):
            return ~self.solver_var(cpm_var._bv)
        if not isinstance(cpm_var, _NumVarImpl):
            raise NotImplementedError(f"{cpm_var} is no variable")
        if cpm_var.name not in self._varmap:
            domain = bool if cpm_var.is_bool() else range(cpm_var.lb, cpm_var.ub + 1)
            self._varmap[cpm_var.name] = self._model.declare(self._free_name(cpm_var.name), domain)
        return self._varmap[cpm_var.name]

    def transform(self, cpm_expr: Any) -> list[Any]:
        """Decomposes what replan lacks, and the global constraints inside other expressions."""
        rules: list[Any] = decompose_in_tree(
            no_partial_functions(toplevel_list(cpm_expr)), **self._support()
        )
        return rules

    def add(self, cpm_expr: Any) -> CPM_replan:
        """Adds constraints, before or after any `solve`."""
        get_variables(cpm_expr, collect=self.user_vars)
        self._post(cpm_expr)
        return self

    def objective(self, expr: Any, minimize: bool = True) -> None:
        """Replaces the objective."""
        if isinstance(expr, FloatSum):
            weights, variables, constant = expr.components()
            self.user_vars.update(get_variables(list(variables)))
            pairs = zip(weights, self.solver_vars(variables), strict=True)
            goal = sum(weight * variable for weight, variable in pairs) + constant
        else:
            get_variables(expr, collect=self.user_vars)
            total, guards = safen_objective(expr)
            total, definitions = decompose_objective(total, **self._support())
            self._post(guards + definitions)
            goal = _cpmpy_terms.translate(total, self)
        (self._model.minimize if minimize else self._model.maximize)(goal)
        self._objective = expr

    def has_objective(self) -> bool:
        """Whether `minimize` or `maximize` was called."""
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Has every later `solve` try these values first, in place of the last solution."""
        self._hint = {}
        for variable, value in zip(flatlist([cpm_vars]), flatlist([vals]), strict=True):
            if isinstance(variable, NegBoolView):
                variable, value = variable._bv, not value
            self._hint[self.solver_var(variable)] = int(value)

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **keys: Any,
    ) -> bool:
        """Says whether it found a solution in which the literals of `assumptions` hold.

        `display` is shown or called at each better one. Other keywords go to `Replanner.solve`.
        """
        literals = [] if assumptions is None else list(assumptions)
        self.user_vars.update(get_variables(literals))
        self._assumed = {f"assumed {place}": literal for place, literal in enumerate(literals)}
        users = self._begin(time_limit)

        def show(news: replan.Answer) -> None:
            if news.solution is not None:
                users.assign(news.solution)
                self.print_display(display)

        answer = self._model.solve(
            self._hint,
            progress=None if display is None else show,
            time_limit=time_limit,
            add=self._assumptions(),
            **keys,
        )
        users.assign(answer.solution)
        has_value = answer.solution is not None and self.has_objective()
        self.objective_value_ = answer.objective if has_value else None
        self._end(_EXITS[answer.status], answer)
        return answer.solution is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **keys: Any,
    ) -> int:
        """Shows or calls `display` at each solution, and returns their number. It adds no rule."""
        if self.has_objective():
            raise NotSupportedError("replan lists the solutions of models without an objective")
        self._assumed = {}
        users = self._begin(time_limit)
        users.assign(None)

        def show(plan: replan.Plan) -> None:
            users.assign(plan)
            self.print_display(display)

        keys.update(limit=solution_limit, time_limit=time_limit)
        if users.natives:
            answer = self._model.enumerate(show, over=users.natives, **keys)
        else:
            answer = self._model.enumerate(show, **{**keys, "limit": 1})
        is_complete = answer.status == "complete" or (answer.status == "sat" and not users.natives)
        if answer.count:
            exit = ExitStatus.OPTIMAL if is_complete else ExitStatus.FEASIBLE
        else:
            exit = ExitStatus.UNSATISFIABLE if is_complete else ExitStatus.UNKNOWN
        self._end(exit, answer)
        return answer.count or 0

    def get_core(self) -> list[Any]:
        """Some assumptions of the last `solve`, which found none, that cannot hold together."""
        if self.cpm_status.exitstatus != ExitStatus.UNSATISFIABLE:
            raise replan.RequestError("there is a core only after `solve` has proved unsat")
        answer = self._model.repair(add=self._assumptions(), solution=False)
        if answer.interrupted:
            raise KeyboardInterrupt
        return [self._assumed[it.id] for it in answer.conflict or () if it.id in self._assumed]

    def _support(self) -> dict[str, Any]:
        return {
            "supported": self.supported_global_constraints,
            "supported_reified": self.supported_reified_global_constraints,
            "csemap": self._csemap,
        }

    def _post(self, constraints: Any) -> None:
        rules = [_cpmpy_terms.translate(it, self) for it in self.transform(constraints)]
        if rules:
            self._model.add(rules)

    def _free_name(self, wanted: str) -> str:
        """`x[1,2]` becomes `x_1_2`, and `x` becomes `x_`, which is no word of the language."""
        name = "_".join(re.findall(r"[A-Za-z0-9]+", wanted))
        name = name if name[:1].isalpha() else f"v{name}"
        name = name if "_" in name else f"{name}_"
        while name in self._taken_names:
            name += f"_{len(self._taken_names)}"
        self._taken_names.add(name)
        return name

    def _assumptions(self) -> dict[str, replan.Expr] | None:
        return {id: _cpmpy_terms.translate(it, self) for id, it in self._assumed.items()} or None

    def _begin(self, time_limit: float | None) -> _UserVariables:
        if time_limit is not None and time_limit <= 0:
            raise ValueError("the time limit must be positive")
        # Sorted, since the order of a set would reach the result.
        variables = sorted(self.user_vars, key=lambda variable: variable.name)
        return _UserVariables(variables, self.solver_vars(variables))

    def _end(self, exit: ExitStatus, answer: replan.Answer) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus = exit
        self.cpm_status.solve_time = answer.stats.seconds


class _UserVariables:
    def __init__(self, variables: list[Any], natives: list[replan.Expr]) -> None:
        self.variables, self.natives, self._terms = variables, natives, flat(natives)

    def assign(self, plan: replan.Plan | None) -> None:
        values = [None] * len(self.natives) if plan is None else plan._values.evaluate(self._terms)
        for variable, value in zip(self.variables, values, strict=True):
            variable._value = bool(value) if variable.is_bool() and value is not None else value


def _register() -> None:
    """CPMpy has no entry point for solvers, only this list."""
    others = SolverLookup.base_solvers
    if "replan" not in dict(others()):
        SolverLookup.base_solvers = staticmethod(lambda: [*others(), ("replan", CPM_replan)])


_register()
