"""`solve` and `repair` with several seeds at once.

This process searches too, and is the hub: it takes every worker's plans and bounds, and passes on
the best. So a worker that dies takes nothing with it, and starts again from the best known.
"""

from __future__ import annotations

import json
import threading
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import RayError

from replan._errors import warn
from replan._native import Teamwork
from replan._plan import Plan
from replan._remote import RETRIES, TICK, Job, Reply, unpack
from replan._replanner import Hear

#: A plan in its packed form, and a bound. Either may be missing.
Tip = tuple[bytes | None, int | None]


class Searcher:
    """A worker. `trade` runs beside `search`."""

    def __init__(self) -> None:
        self._teamwork, self._heard = Teamwork(), 0

    def search(self, parcel: tuple[bytes, bytes], request: str) -> tuple[Reply, Plan]:
        """The reply, and the plan that it leaves."""
        model = unpack(parcel)
        return model._session.ask(request, None, self._teamwork), model.get_plan()

    def trade(self, number: int, tip: Tip) -> tuple[int, Tip]:
        """Takes the hub's plan of this `number`. Returns that of the last it got, and its news."""
        self._teamwork.give(0, *tip)
        self._heard = self._heard if tip[0] is None else number
        return self._heard, self._teamwork.take()


@dataclass
class _Member:
    actor: Any
    search: Any
    trade: Any


class _Hub(threading.Thread):
    """Carries tips until it is told to end. It stops the local search if a worker has a proof."""

    def __init__(self, job: Job, count: int) -> None:
        super().__init__(name="replan-hub")
        self.teamwork, self.must_end = Teamwork(), threading.Event()
        self.proof: tuple[Reply, Plan] | None = None
        self.failures: list[Exception] = []
        self.plans_heard = 0
        self._job, self._count = job, count
        self._members: dict[int, _Member] = {}
        self._number = 0
        self._best: Tip = (None, None)

    def run(self) -> None:
        try:
            for place in range(1, self._count + 1):
                self._members[place] = self._start(place)
            while not self.must_end.wait(TICK):
                self._carry()
        except Exception as error:
            self.failures.append(error)
        finally:
            for member in self._members.values():
                ray.kill(member.actor)

    def _start(self, place: int) -> _Member:
        job = self._job
        options = {"max_restarts": RETRIES, "max_task_retries": RETRIES, "max_concurrency": 2}
        actor: Any = ray.remote(Searcher).options(num_cpus=job.cores, **options).remote()
        # The threads of one search take the seeds that follow its own.
        seed = ((job.keys.get("seed") or 0) + place * job.cores) % 2**64
        search = actor.search.remote(job.parcel, job.request(seed=seed))
        return _Member(actor, search, actor.trade.remote(0, (None, None)))

    def _carry(self) -> None:
        plan, bound = self.teamwork.take()
        self._number += plan is not None
        self._best = (plan or self._best[0], self._best[1] if bound is None else bound)
        for place, member in list(self._members.items()):
            try:
                self._visit(place, member)
            except RayError as error:
                self.failures.append(error)
                ray.kill(self._members.pop(place).actor)
        if self.proof is not None:
            self._job.model.stop()

    def _visit(self, place: int, member: _Member) -> None:
        if _is_ready(member.trade):
            heard, tip = ray.get(member.trade)
            self.teamwork.give(place, *tip)
            self.plans_heard += tip[0] is not None
            news = self._best if heard < self._number else (None, self._best[1])
            member.trade = member.actor.trade.remote(self._number, news)
        if member.search is not None and _is_ready(member.search):
            found, member.search = ray.get(member.search), None
            self.proof = found if _is_proved(found[0]) else self.proof


def _is_ready(result: Any) -> bool:
    return bool(ray.wait([result], timeout=0)[0])


def _is_proved(reply: Reply) -> bool:
    return json.loads(reply[0])["status"] in ("optimal", "unsat")


def answer(job: Job, workers: int, hear: Hear | None) -> Reply:
    """The reply of the first search with a proof, or else that of this process."""
    model, hub = job.model, _Hub(job, workers - 1)
    before = model._session.steps()
    hub.start()
    try:
        reply = model._session.ask(job.request(), hear, hub.teamwork)
    finally:
        hub.must_end.set()
        hub.join()
    if hub.failures:
        warn(f"the search went on without {len(hub.failures)} of its workers: {hub.failures[0]}")
    if hub.proof is None or _is_proved(reply):
        return reply
    reply, plan = hub.proof
    model._rewind(before)
    if json.loads(reply[0])["status"] == "optimal":
        model.set_plan(plan)
    return reply
