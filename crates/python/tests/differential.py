"""Compares replan with CP-SAT on random models. `cargo xtask differential` runs it."""

from __future__ import annotations

import math
import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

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


class Reference(NamedTuple):
    """What CP-SAT says of a model."""

    status: str
    optimum: float | None
    solutions: set[tuple[int, ...]]


def new_solver() -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.cp_model_presolve = False
    return solver


def variables_of(model: cp_model.CpModel) -> list[cp_model.IntVar]:
    return [model.get_int_var_from_proto_index(it) for it in range(len(model.proto.variables))]


def accepts(model: cp_model.CpModel, values: tuple[int, ...]) -> bool:
    fixed = model.clone()
    for variable, value in zip(variables_of(fixed), values, strict=True):
        fixed.add(variable == value)
    return new_solver().solve(fixed) == cp_model.OPTIMAL


def ask_cpsat(model: cp_model.CpModel) -> Reference:
    solver, plain, listing = new_solver(), model.clone(), Listing()
    is_feasible = solver.solve(model) == cp_model.OPTIMAL
    status = "unsat" if not is_feasible else "optimal" if model.has_objective() else "sat"
    optimum = round(solver.objective_value, 7) if status == "optimal" else None
    plain.clear_objective()
    plain.clear_hints()
    solver.parameters.enumerate_all_solutions = True
    solver.solve(plain, listing)
    return Reference(status, optimum, listing.solutions)


def compare(seed: int, folder: Path) -> str:
    """Asserts that the two agree on the model of this seed, and says what became of it."""
    model = RandomModel(seed).model
    if model.validate():
        return "invalid for CP-SAT"
    reference = ask_cpsat(model)
    if len(reference.solutions) > MOST_SOLUTIONS:
        return "with too many solutions"
    # Its listing now and then skips solutions that it accepts when it is asked about them.
    listed = replan.from_cpsat(model, helpers=True).enumerate(limit=2 * MOST_SOLUTIONS).rows
    skipped = {
        tuple(plan.value(variables_of(model)).tolist()) for plan in listed
    } - reference.solutions
    assert all(accepts(model, values) for values in skipped), "CP-SAT refuses a solution"
    require_agreement(model, reference._replace(solutions=reference.solutions | skipped), folder)
    return "of which CP-SAT lists too few solutions" if skipped else reference.status


def require_agreement(model: cp_model.CpModel, reference: Reference, folder: Path) -> None:
    status, optimum, solutions = reference
    is_feasible = status != "unsat"
    indices = range(len(model.proto.variables))
    variables = variables_of(model)
    model.export_to_file(str(folder / "model.txt"))

    hiding, whole = replan.from_cpsat(model), replan.from_cpsat(model, helpers=True)
    from_text = replan.load(folder / "model.txt")
    for replanner in (hiding, whole, from_text):
        answer = replanner.solve()
        assert answer.status == status, f"{answer.status}, and not {status}"
        if optimum is not None:
            optima = answer.objective, optimum
            assert math.isclose(*optima, abs_tol=1e-6), f"the optima are {optima}"
        if is_feasible and replanner is not from_text:
            assert tuple(answer.value(variables)) in solutions, "CP-SAT lacks the solution"

    # Without the helpers, solutions that differ only in those count as one.
    names = [variable.name or f"_{index}" for index, variable in enumerate(model.proto.variables)]
    planned = [index for index in indices if is_feasible and names[index] in answer.solution]
    plans = {tuple(solution[index] for index in planned) for solution in solutions}
    counts = [replanner.count().count for replanner in (whole, hiding, from_text)]
    assert counts == [len(solutions), len(plans), len(plans)], f"the counts are {counts}"


def outcome(seed: int) -> str:
    warnings.filterwarnings("ignore", EXPECTED_WARNINGS)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return compare(seed, Path(folder))
        except (AssertionError, replan.Error) as fault:
            print(f"seed {seed}: {fault}", flush=True)
            return "different"


def only_cpsat(seed: int) -> None:
    ask_cpsat(RandomModel(seed).model)


def crash_of(seed: int) -> str:
    """Says whose crash it was. CP-SAT ends the process if a solution fails its own check."""
    with ProcessPoolExecutor(1) as apart:
        if isinstance(apart.submit(only_cpsat, seed).exception(), BrokenProcessPool):
            return "on which CP-SAT aborts"
    print(f"seed {seed}: replan has crashed", flush=True)
    return "different"


def main(first: int, end: int) -> int:
    outcomes: Counter[str] = Counter()
    apart = ProcessPoolExecutor(1)
    for seed in range(first, end):
        try:
            outcomes[apart.submit(outcome, seed).result()] += 1
        except BrokenProcessPool:
            outcomes[crash_of(seed)] += 1
            apart = ProcessPoolExecutor(1)
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    return int("different" in outcomes)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
