"""`options`, `audit` and `count` in parts, each a task that Ray runs again if its worker dies."""

from __future__ import annotations

import itertools
import json
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import ray
from ray.exceptions import RayTaskError

from replan._native import Teamwork
from replan._remote import RETRIES, TICK, Job, Reply, unpack
from replan._replanner import Replanner

Keys = dict[str, Any]
#: Variables, each with the least and the greatest value that it may take.
Cube = dict[str, tuple[int, int]]

# Parts differ in length, so each worker gets several.
_PARTS_PER_WORKER = 4
# Seconds after the time limit for which parts are waited for.
_GRACE = 2


@dataclass(frozen=True)
class _Part:
    place: int
    count: int
    cube: Cube

    def ask(self, model: Replanner, request: str) -> Keys:
        before, outline = model._session.steps(), model._session.outline()
        try:
            for name, (low, high) in self.cube.items():
                variable: Any = outline.variable(name)
                model.add((variable >= low) & (variable <= high))
            text = model._session.ask(request, None, Teamwork((self.place, self.count)))[0]
        finally:
            model._rewind(before)
        keys: Keys = json.loads(text)
        return keys


def _work(parcel: tuple[bytes, bytes], part: _Part, request: str) -> Keys:
    return part.ask(unpack(parcel), request)


def answer(job: Job, workers: int) -> Reply:
    """The replies of all parts, as one."""
    op, model = job.keys["op"], job.model
    # Asked with no time, a bad request raises here and not in a worker.
    _, plan, _, _ = model._session.ask(job.request(time_limit=0), None)
    count = _PARTS_PER_WORKER * workers
    if op == "count":
        cubes = _cubes(json.loads(_ask_for_domains(job))["values"], count)
    else:
        # One search shares its time among its questions, which parts in a queue could not do.
        cubes = [{}] * (count if job.time_left() is None else workers)
    parts = [_Part(place, len(cubes), cube) for place, cube in enumerate(cubes)]
    found, was_interrupted = _gather(job, parts, workers)
    unasked = job.request(time_limit=0)
    replies = [found.get(part.place) or part.ask(model, unasked) for part in parts]
    if op == "audit" and plan is None:
        plan = model.get_plan()._values

    keys = {**replies[0], **QUESTIONS[op](replies), "stats": _stats(replies)}
    keys["status"] = "complete" if all(it["status"] == "complete" for it in replies) else "unknown"
    return json.dumps(keys), plan, None, was_interrupted


def _gather(job: Job, parts: list[_Part], workers: int) -> tuple[dict[int, Keys], bool]:
    """The replies that come before the end, and whether Ctrl-C was that end."""
    task = ray.remote(_work).options(num_cpus=job.cores, max_retries=RETRIES)
    waiting, running, found = parts[::-1], dict[Any, int](), dict[int, Keys]()
    try:
        while (waiting or running) and not job.model._session.is_stopped():
            left = job.time_left()
            if left is not None and left <= (-_GRACE if running else 0):
                break
            while waiting and len(running) < workers and (left is None or left > 0):
                part = waiting.pop()
                running[task.remote(job.parcel, part, job.request())] = part.place
            for result in ray.wait(list(running), timeout=TICK)[0]:
                found[running.pop(result)] = ray.get(result)
    except KeyboardInterrupt:
        return found, True
    except RayTaskError as error:
        raise error.cause from None
    finally:
        for result in running:
            ray.cancel(result, force=True)
    return found, False


def _ask_for_domains(job: Job) -> str:
    """The runs of `values` cover the domain of each variable that tells solutions apart."""
    return job.model._session.ask(job.request(time_limit=0, values=True), None)[0]


def _cubes(runs: list[Keys], wanted: int) -> list[Cube]:
    """At least so many disjoint cubes that cover all solutions, if the domains allow."""
    cubes: list[Cube] = [{}]
    for name, group in itertools.groupby(runs, key=lambda run: run["variable"]):
        ranges = [(run["low"], run["high"]) for run in group]
        size = sum(high - low + 1 for low, high in ranges)
        pieces = min(size, -(-wanted // len(cubes)))
        if pieces > 1:
            starts = [_nth(ranges, size * piece // pieces) for piece in range(pieces)]
            ends = [start - 1 for start in starts[1:]] + [ranges[-1][1]]
            sides = list(zip(starts, ends, strict=True))
            cubes = [{**cube, name: side} for cube in cubes for side in sides]
    return cubes


def _nth(ranges: list[tuple[int, int]], place: int) -> int:
    for low, high in ranges:
        if place <= high - low:
            break
        place -= high - low + 1
    return low + place


def _joined(replies: list[Keys], key: str) -> list[Any]:
    return [member for reply in replies for member in reply[key]]


def _options(replies: list[Keys]) -> Keys:
    def rank(offer: Keys) -> tuple[Any, ...]:
        goals = [goal.get("value", 0) for goal in offer.get("goals", ())]
        return offer["status"] == "unsat", "changes" not in offer, goals

    return {"options": sorted(_joined(replies, "options"), key=rank)}


def _audit(replies: list[Keys]) -> Keys:
    def rank(finding: Keys) -> tuple[bool, int]:
        return "others" in finding, -finding.get("others", 0)

    return {
        "breaks": sum(reply["breaks"] for reply in replies),
        "survived": sum(reply["survived"] for reply in replies),
        "repairs": sorted(_joined(replies, "repairs"), key=rank),
        "unrepairable": _joined(replies, "unrepairable"),
    }


def _count(replies: list[Keys]) -> Keys:
    keys: Keys = {
        "count": _text(sum(_number(reply["count"]) for reply in replies)),
        "boxes": sum(reply["boxes"] for reply in replies),
    }
    if "values" in replies[0]:
        keys["values"] = _summed_runs(_joined(replies, "values"))
    return keys


def _summed_runs(runs: list[Keys]) -> list[Keys]:
    """Sweeps each variable's values, by the steps in the count and in the runs that cover them."""
    steps: dict[str, dict[int, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    for run in runs:
        step = {"count": _number(run["count"]), "cover": 1}
        steps[run["variable"]][run["low"]].update(step)
        steps[run["variable"]][run["high"] + 1].subtract(step)
    summed = []
    for name, changes in steps.items():
        level = Counter[str]()
        points = sorted(at for at, step in changes.items() if any(step.values()))
        for low, end in itertools.pairwise(points):
            level.update(changes[low])
            if level["cover"]:
                count = _text(level["count"])
                summed.append({"variable": name, "low": low, "high": end - 1, "count": count})
    return summed


# `int` and `str` refuse numbers of thousands of digits.
def _number(text: str) -> int:
    return int(Decimal(text))


def _text(number: int) -> str:
    return f"{Decimal(number):f}"


def _stats(replies: list[Keys]) -> Keys:
    total = Counter[str]()
    for reply in replies:
        total.update(reply.get("stats", {}))
    return dict(total)


#: For each question, the keys that its parts' replies add up to.
QUESTIONS: dict[str, Callable[[list[Keys]], Keys]] = {
    "options": _options,
    "audit": _audit,
    "count": _count,
}
