"""The CPMpy solver, against CPMpy's own evaluation of every assignment."""

import itertools
import random
import re

import cpmpy as cp
import pytest
from conftest import ROOT
from cpmpy.expressions.utils import argval
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.transformations.get_variables import get_variables

import replan.cpmpy
from replan import _cpmpy_terms

X = cp.intvar(-1, 2, shape=4, name="x")
A, B, C, D = X
P, Q = cp.boolvar(shape=2, name="p")
RULES = [
    A + 2 * B - C != -D,
    (A * B <= C) | ~P,
    (A - B > 0).implies(P & ~Q),
    (abs(A) ** 2 >= B) != P,
    A // B == C,
    (A - 2) % B == -C,
    (A + 3) // (B + 2) + (A + 3) % (C + 2) < 2,
    cp.min(X) + cp.max(A, 1) == cp.Count(X, B),
    cp.Among(X, [0, 2]) == cp.NValue(X),
    cp.NValueExcept(X, 0) == 2,
    cp.Element([A, 1, B], C) == D,
    cp.cpm_array([[0, 1], [2, -1]])[A, B] == C,
    cp.InDomain(A + B, [0, 3]),
    cp.Xor([P, Q, A > 0]),
    cp.IfThenElse(P, A > 0, Q),
    cp.AllDifferent(A, B + 1, C),
    cp.AllDifferentExceptN(X, [0, 1]),
    cp.AllEqual(A, B, P),
    cp.AllEqualExceptN(X, [2]),
    cp.Circuit(A, B, C),
    cp.Inverse([A, B], [C, D]),
    cp.Table([A, B], [[0, 1], [2, 2], [5, 0]]),
    cp.ShortTable([A, B, C], [[0, "*", 1], [2, 2, "*"]]),
    cp.NegativeTable([A, B], [[0, 1], [2, 2]]),
    cp.Regular(X, [("a", 0, "a"), ("a", 1, "b"), ("b", 2, "a"), ("b", 1, "b")], "a", ["b"]),
    cp.GlobalCardinalityCount([A, B, C], [0, 1], [D, 1]),
    cp.Precedence(X, [0, 2, 1]),
    cp.Increasing(X),
    cp.Decreasing(X),
    cp.IncreasingStrict(A, B, C),
    cp.DecreasingStrict(A, B, C),
    cp.LexLess([A, B], [C, D]),
    cp.LexLessEq([A, B], [C, D]),
    cp.LexChainLess([[A, B], [C, D], [1, 1]]),
    cp.LexChainLessEq([[A, B], [C, D], [1, 1]]),
    cp.NoOverlap([A, B], [C, 2]),
    cp.NoOverlap([A, B], [C, 1], [D, B + 1]),
    cp.Cumulative([A, B], [2, C], demand=[1, D], capacity=2),
    cp.Cumulative([A, B], [2, 1], [C, B + 1], demand=[1, 1], capacity=D),
    cp.CumulativeOptional([A, B], [2, C], demand=[1, D], capacity=2, is_present=[P, Q]),
    cp.BoolVal(True) & (A == 0),
]
NESTED = [rule == Q for rule in RULES]
# Nested, these go through decompositions of CPMpy's that disagree with its evaluation.
RULES += [
    cp.GlobalCardinalityCount([A, B], [0, 1, 0], [C, 1, D], closed=True),
    cp.NoOverlapOptional([A, B], [C, 2], is_present=[P, Q]),
]


def brute_force(rules, variables, score=lambda: 0):
    found = {}
    for values in itertools.product(*(range(it.lb, it.ub + 1) for it in variables)):
        for variable, value in zip(variables, values, strict=True):
            variable._value = bool(value) if variable.is_bool() else value
        if all(argval(rule) for rule in rules):
            found[values] = score()
    return found


def solver_of(*rules):
    return cp.SolverLookup.get("replan", cp.Model(list(rules)))


def test_the_rules_cover_every_translated_form():
    def names(expr):
        if hasattr(expr, "args"):
            return {expr.name} | names(expr.args)
        return set().union(*map(names, expr)) if isinstance(expr, list | tuple) else set()

    assert names(RULES) | {"not", "sub"} >= _cpmpy_terms.FUNCTIONS | _cpmpy_terms.CONSTRAINTS


@pytest.mark.parametrize("rule", RULES + NESTED, ids=str)
def test_solve_all_lists_each_solution_once(rule):
    variables, listed = get_variables(rule), []
    solver = solver_of(rule)
    count = solver.solveAll(display=lambda: listed.append(tuple(it.value() for it in variables)))
    assert sorted(listed) == sorted(brute_force([rule], variables))
    assert count == len(listed) > 0
    assert solver.status().exitstatus == ExitStatus.OPTIMAL


@pytest.mark.parametrize("seed", range(12))
def test_each_added_rule_and_objective_gives_the_optimum(seed):
    rng, rules = random.Random(seed), []
    solver = solver_of()
    for _ in range(3):
        rules.append(rng.choice(RULES))
        solver += rules[-1]
        goal = cp.sum(X * [rng.randint(-3, 3) for _ in X]) + cp.max(A, B) - 2 * P
        solver.maximize(goal)
        best = max(brute_force(rules, [*X, P, Q], goal.value).values(), default=None)
        assert solver.solve() == (best is not None)
        assert solver.objective_value() == best
        assert A.value() is None if best is None else goal.value() == best


def test_assumptions_hold_for_one_solve_and_a_core_is_minimal():
    on = cp.boolvar(shape=4, name="on")
    solver = solver_of(on[0].implies(A < B), on[1].implies(C > 0), on[2] | (B < A), on[3] | (D > 0))
    assert not solver.solve(assumptions=[on[0], on[1], ~on[2], ~on[3]])
    assert sorted(map(str, solver.get_core())) == ["on[0]", "~on[2]"]
    assert solver.solve(assumptions=[on[0]]) and A.value() < B.value()
    with pytest.raises(replan.RequestError, match="unsat"):
        solver.get_core()


def test_a_hint_is_tried_first_in_each_solve():
    solver = solver_of(cp.AllDifferent(X), P | Q)
    solver.solution_hint([*X, ~P, Q], [2, -1, 1, 0, True, True])
    assert solver.solve(assumptions=[P])
    assert solver.solve()
    assert (list(X.value()), P.value(), Q.value()) == ([2, -1, 1, 0], False, True)


def test_limits_and_empty_models():
    solver = solver_of(cp.AllDifferent(X))
    assert (solver.solveAll(solution_limit=5), solver.status().exitstatus.name) == (5, "FEASIBLE")
    assert solver.solveAll() == 24
    with pytest.raises(ValueError, match="positive"):
        solver.solve(time_limit=-1)
    assert (solver_of().solveAll(), solver_of(cp.BoolVal(False)).solveAll()) == (1, 0)


def test_the_guide_runs():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/cpmpy.md").read_text(), re.DOTALL)
    names = {}
    exec(code, names)
    assert (names["answer"].status, names["answer"].distance) == ("optimal", 2)
