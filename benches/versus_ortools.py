"""Times building a roster beside OR-Tools' `CpModel`, and a live edit with its repair.

Usage: python benches/versus_ortools.py    (after `pip install crates/python ortools`)
"""

import gc
import random
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

import replan

PEOPLE, DAYS, SHIFTS = 100, 365, 4
OFF, EARLY, NIGHT = 0, 1, 3
COVER, MOST_DAYS = 21, 250
COSTS = np.random.default_rng(1).integers(1, 10, (PEOPLE, DAYS, SHIFTS))
ROUNDS, EDITS = 7, 1000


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


def time_editing() -> None:
    """Someone falls ill on a random working day. On most days, another must then come in."""
    model, rng = replan_in_arrays(), random.Random(2)
    x = model["x"]
    pattern = np.array([1, 2, 3, 0, 1, 2, 3, 0, 0, 1, 2, 3, 0, 0])
    shift = pattern[np.add.outer(np.arange(PEOPLE), np.arange(DAYS)) % len(pattern)]
    started = time.perf_counter()
    assert model.repair(np.eye(SHIFTS, dtype=int)[shift]).distance == 0
    print(f"Reading a plan, and the first repair: {time.perf_counter() - started:.2f} s")
    print(f"A live edit and its repair, {EDITS} times")
    for name, keys in [("with the whole plan", {}), ("solution=False", {"solution": False})]:
        times = []
        for person, day in rng.sample(np.argwhere(shift != OFF).tolist(), EDITS):
            started = time.perf_counter()
            model.add(x[person, day, OFF] == 1, id="ill")
            answer = model.repair(**keys)
            times.append(1000 * (time.perf_counter() - started))
            assert answer.status == "optimal"
            assert answer.distance
            model.undo()
            model.drop("ill")
        median, slow = statistics.median(times), statistics.quantiles(times, n=10)[-1]
        print(f"  {name:36}{median:7.2f} ms median{slow:7.2f} ms for nine in ten")


if __name__ == "__main__":
    time_building()
    time_editing()
