"""Times building a roster beside OR-Tools' `CpModel`, and a live edit with its repair.

Usage: python benches/versus_ortools.py    (after `pip install ./crates/python ortools`)
"""

import gc
import statistics
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

import replan

PEOPLE, DAYS, SHIFTS = 100, 365, 4
OFF, EARLY, NIGHT = 0, 1, 3
COVER, MOST_DAYS = 21, 250
COSTS = np.random.default_rng(1).integers(1, 10, (PEOPLE, DAYS, SHIFTS))
ROUNDS, NODES = 7, 20_000


def in_loops(model: Any, flag: Callable[[str], Any], total: Callable[[Any], Any]) -> Any:
    """The same loops serve both libraries."""
    people, days, shifts, costs = range(PEOPLE), range(DAYS), range(SHIFTS), COSTS.tolist()
    x = {(p, d, s): flag(f"x_{p}_{d}_{s}") for p in people for d in days for s in shifts}
    for p in people:
        for d in days:
            model.add(total([x[p, d, s] for s in shifts]) == 1)
        for d in days[1:]:
            model.add(x[p, d - 1, NIGHT] + x[p, d, EARLY] <= 1)
        model.add(total([x[p, d, s] for d in days for s in shifts[1:]]) <= MOST_DAYS)
    for d in days:
        for s in shifts[1:]:
            model.add(total([x[p, d, s] for p in people]) >= COVER)
    model.minimize(total([costs[p][d][s] * x[p, d, s] for p, d, s in x]))
    return model


def cp_sat(total: Callable[[Any], Any]) -> Any:
    model = cp_model.CpModel()
    return in_loops(model, model.new_bool_var, total)


def replan_in_loops() -> Any:
    model = replan.Model()
    return in_loops(model, lambda name: model.declare(name, bool), sum)


def replan_in_arrays() -> replan.Model:
    model = replan.Model()
    x = model.declare("x", bool, PEOPLE, DAYS, SHIFTS)
    model.add(x.sum(axis=2) == 1)
    model.add(x[:, :-1, NIGHT] + x[:, 1:, EARLY] <= 1)
    model.add(x[:, :, 1:].sum(axis=(1, 2)) <= MOST_DAYS)
    model.add(x[:, :, 1:].sum(axis=0) >= COVER)
    model.minimize((COSTS * x).sum())
    return model


def time_building() -> None:
    ways: dict[str, Callable[[], Any]] = {
        "CpModel, loops with sum": lambda: cp_sat(sum),
        "CpModel, loops with LinearExpr.sum": lambda: cp_sat(cp_model.LinearExpr.sum),
        "replan, loops with sum": replan_in_loops,
        "replan, whole arrays": replan_in_arrays,
    }
    seconds: dict[str, list[float]] = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, build in ways.items():
            gc.collect()
            started = time.perf_counter()
            model = build()
            seconds[name].append(time.perf_counter() - started)
            del model
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    reference = min(median for name, median in medians.items() if name.startswith("CpModel"))
    print(f"Building {PEOPLE} people by {DAYS} days by {SHIFTS} shifts, median of {ROUNDS}")
    for name, median in medians.items():
        print(f"  {name:36}{1000 * median:7.0f} ms{median / reference:7.2f} of CpModel's best")


def time_edits(name: str, model: replan.Model, bans: Iterable[replan.Expr]) -> None:
    """Each ban is added, repaired and dropped again. Its repair becomes the next plan."""
    times = []
    for ban in bans:
        started = time.perf_counter()
        model.add(ban, id="ban")
        answer = model.repair(time_limit=10)
        times.append(1000 * (time.perf_counter() - started))
        assert answer.distance
        model.drop("ban")
    median, slow = statistics.median(times), statistics.quantiles(times, n=10)[-1]
    print(f"  {name:36}{median:7.2f} ms at the median,{slow:7.2f} ms for nine in ten")


def edit_colouring() -> None:
    """The model of `benches/live.rs`: six colours for a random graph of average degree eight."""
    model, rng = replan.Model(), np.random.default_rng(2)
    colour = model.declare("colour", range(6), NODES)
    ends = rng.integers(0, NODES, 4 * NODES)
    model.add(colour[ends] != colour[(ends + rng.integers(1, NODES, len(ends))) % NODES])
    model.solve()
    nodes = (colour[node] for node in rng.integers(0, NODES, 2000))
    time_edits(f"colouring, {NODES} nodes", model, (x != model.get_plan().value(x) for x in nodes))


def edit_roster(people: int, days: int) -> None:
    """The roster above without costs, and with the shift as the value. Someone falls ill."""
    model, rng = replan.Model(), np.random.default_rng(2)
    shift = model.declare("shift", range(SHIFTS), people, days)
    model.add((shift[:, :-1] == NIGHT).implies(shift[:, 1:] != EARLY))
    model.add((shift != OFF).sum(axis=1) <= MOST_DAYS * days // DAYS)
    model.add([(shift == s).sum(axis=0) >= COVER * people // PEOPLE for s in range(1, SHIFTS)])
    turn = np.array([1, 2, 3, 0, 1, 2, 3, 0, 0, 1, 2, 3, 0, 0])
    plan = turn[np.add.outer(np.arange(people), np.arange(days)) % len(turn)]
    assert model.repair(plan).distance == 0
    cells = (shift[rng.integers(people), rng.integers(days)] for _ in range(300))
    bans = (x == OFF for x in cells if model.get_plan().value(x) != OFF)
    time_edits(f"roster, {people} people by {days} days", model, bans)


if __name__ == "__main__":
    time_building()
    print("A live edit and its repair")
    edit_colouring()
    edit_roster(20, 28)
    edit_roster(PEOPLE, DAYS)
