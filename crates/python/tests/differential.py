"""Compares replan with CP-SAT on random models. `cargo xtask differential` runs it."""

from __future__ import annotations

import math
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from ortools.sat.python import cp_model
from random_cpsat import RandomModel

import replan

MOST_SOLUTIONS = 2000
EXPECTED_WARNINGS = ".*(weights are rounded|the objective is ignored)"


class Listing(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.solutions: set[tuple[int, ...]] = set()

    def on_solution_callback(self) -> None:
        self.solutions.add(tuple(self.response_proto.solution))
        if len(self.solutions) > MOST_SOLUTIONS:
            self.stop_search()


def new_solver() -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.cp_model_presolve = False
    return solver


def solutions_of(model: cp_model.CpModel) -> set[tuple[int, ...]]:
    model, solver, listing = model.clone(), new_solver(), Listing()
    model.clear_objective()
    model.clear_hints()
    solver.parameters.enumerate_all_solutions = True
    solver.solve(model, listing)
    return listing.solutions


def compare(seed: int, folder: Path) -> str:
    """Asserts that the two agree on the model of this seed, and says what became of it."""
    model, solver = RandomModel(seed).model, new_solver()
    if model.validate():
        return "invalid for CP-SAT"
    solutions = solutions_of(model)
    if len(solutions) > MOST_SOLUTIONS:
        return "too many solutions"
    is_feasible = solver.solve(model) == cp_model.OPTIMAL
    status = "unsat" if not is_feasible else "optimal" if model.has_objective() else "sat"
    indices = range(len(model.proto.variables))
    variables = [model.get_int_var_from_proto_index(index) for index in indices]
    model.export_to_file(str(folder / "model.txt"))

    hiding, whole = replan.from_cpsat(model), replan.from_cpsat(model, helpers=True)
    from_text = replan.load(folder / "model.txt")
    for replanner in (hiding, whole, from_text):
        answer = replanner.solve()
        assert answer.status == status, f"{answer.status}, and not {status}"
        if status == "optimal":
            optima = answer.objective, solver.objective_value
            assert math.isclose(*optima, abs_tol=1e-6), f"the optima are {optima}"
        if is_feasible and replanner is not from_text:
            assert tuple(answer.value(variables)) in solutions, "CP-SAT lacks the solution"

    # Without the helpers, solutions that differ only in those count as one.
    names = [variable.name or f"_{index}" for index, variable in enumerate(model.proto.variables)]
    planned = [index for index in indices if is_feasible and names[index] in answer.solution]
    plans = {tuple(solution[index] for index in planned) for solution in solutions}
    counts = [replanner.count().count for replanner in (whole, hiding, from_text)]
    assert counts == [len(solutions), len(plans), len(plans)], f"the counts are {counts}"
    return status


def main(first: int, end: int) -> int:
    warnings.filterwarnings("ignore", EXPECTED_WARNINGS)
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, end):
            try:
                outcomes[compare(seed, Path(folder))] += 1
            except (AssertionError, replan.Error) as fault:
                print(f"seed {seed}: {fault}", flush=True)
                outcomes["different"] += 1
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    return int("different" in outcomes)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
