"""The questions that a model answers, and how one is opened."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from replan import _keys
from replan._answer import Answer, Record, converted
from replan._data import Data, DataFiles, Path
from replan._editor import Editor
from replan._errors import InternalError
from replan._native import Session, Values
from replan._plan import Plan

if TYPE_CHECKING:
    from typing_extensions import Unpack

Progress = Callable[[Answer], object]
#: Takes the JSON and the plan of a piece of news, and whether the question was asked to stop.
Hear = Callable[[str, Values | None, bool], object]


class Replanner(Editor):
    """A model with a plan. It takes edits and answers questions. `load` and `Model` make one.

    A question's `plan` is anything that `set_plan` takes, and replaces the plan first. What
    `solve`, `repair` and `robust` find becomes the plan. A question that raises changes nothing.

    Each question takes `time_limit` in seconds, `threads` and `seed`; and `add` and `drop`, which
    hold for it alone. It runs without the GIL. Ctrl-C or `stop` has it answer with what it has.
    """

    __module__ = "replan"

    def solve(
        self, plan: Any = None, *, progress: Progress | None = None, **keys: Unpack[_keys.Solve]
    ) -> Answer:
        """Finds a solution, or the best one. The plan's values are tried first.

        `progress` is called with each better plan or bound, as `solution`, `best` and `bound`.
        """
        return self._ask("solve", plan, keys, self._reporting(progress))

    def check(self, plan: Any = None, **keys: Unpack[_keys.Effort]) -> Answer:
        """Lists the `violations` of the plan, and the variables that are `missing` from it."""
        return self._ask("check", plan, keys)

    def repair(
        self, plan: Any = None, *, progress: Progress | None = None, **keys: Unpack[_keys.Repair]
    ) -> Answer:
        """Finds the solution with the fewest `changes`, or the best under the goals in `minimize`.

        If there is none, the answer has the `conflict`. `solution=False` and `conflict=False` leave
        out what costs in proportion to the model.
        """
        keys = {"solution": True, "conflict": True, **keys}
        return self._ask("repair", plan, keys, self._reporting(progress))

    def options(self, plan: Any = None, *, each: Any, **keys: Unpack[_keys.Distance]) -> Answer:
        """Repairs the plan under `each` of several rules in turn, and ranks those `options`."""
        return self._ask("options", plan, {"each": each, **keys})

    def explain(self, plan: Any = None, **keys: Unpack[_keys.Explain]) -> Answer:
        """Names the rules in `conflict`, and the fewest to `relax`."""
        return self._ask("explain", plan, keys)

    def robust(
        self, plan: Any = None, *, progress: Progress | None = None, **keys: Unpack[_keys.Robust]
    ) -> Answer:
        """Finds a plan that survives `a` breaks by changing `b` others, with its `repairs`."""
        return self._ask("robust", plan, keys, self._reporting(progress))

    def audit(self, plan: Any = None, **keys: Unpack[_keys.Audit]) -> Answer:
        """Finds the smallest repair of each break of the plan, which must be a solution."""
        return self._ask("audit", plan, keys)

    def fragility(self, **keys: Unpack[_keys.Fragility]) -> Answer:
        """Ranks the variables by the damage that losing values does."""
        return self._ask("fragility", None, keys)

    def count(self, *, values: bool = False, **keys: Unpack[_keys.Sets]) -> Answer:
        """Counts the solutions; with `values`, also those that use each value."""
        return self._ask("count", None, {"values": values, **keys})

    def enumerate(
        self,
        callback: Callable[[Any], object] | None = None,
        *,
        limit: int | None = None,
        boxes: bool = False,
        **keys: Unpack[_keys.Sets],
    ) -> Answer:
        """Gives `callback` each solution as a `Plan`, or with `boxes` each product of solutions.

        Without a callback, the answer has them all as `rows`.
        """
        rows: list[Any] = []
        deliver = rows.append if callback is None else callback
        tally = {"count": 0, "boxes": 0}

        def hear(text: str, values: Values | None, is_stopped: bool) -> None:
            if not is_stopped:
                row = _record(text) if values is None else Plan(values, self._names)
                tally["count"] += row["size"] if values is None else 1
                tally["boxes"] += 1
                deliver(row)

        answer = self._ask("enumerate", None, {"limit": limit, "boxes": boxes, **keys}, hear)
        # The search runs a little ahead of a callback that stops it.
        if tally["count"] != answer.count:
            answer.status, answer.count = "unknown", tally["count"]
            answer.boxes = tally["boxes"] if boxes else answer.boxes
        answer.rows = rows if callback is None else None
        return answer

    def graph(self, **keys: Unpack[_keys.Graph]) -> Answer:
        """Gives the model as `nodes` and `edges`, with the degrees of its `variables`."""
        return self._ask("graph", None, keys)

    def pave(
        self,
        callback: Callable[[Record], object] | None = None,
        *,
        epsilon: float,
        **keys: Unpack[_keys.Pave],
    ) -> Answer:
        """Covers the solutions of a model over real numbers with boxes.

        `callback` gets the `kind` of each, and its `bounds` for each of the `variables`. An
        infinite bound is `None`.
        """
        hear: Hear | None = callback and (lambda text, *_: callback(_record(text)))
        return self._ask("pave", None, {"epsilon": epsilon, **keys}, hear)

    def stop(self) -> None:
        """Has the running question answer with what it has. Any thread or callback may call it."""
        self._session.stop()

    def _reporting(self, progress: Progress | None) -> Hear | None:
        if progress is None:
            return None

        def hear(text: str, values: Values | None, _: bool) -> None:
            solution = None if values is None else Plan(values, self._names)
            progress(Answer({"status": "progress", "solution": solution, **json.loads(text)}))

        return hear

    def _ask(self, op: str, plan: Any, keys: Mapping[str, Any], hear: Hear | None = None) -> Answer:
        started, keys = time.perf_counter(), dict(keys)
        added, dropped = keys.pop("add", None), keys.pop("drop", None)
        cluster = keys.pop("cluster", None)
        ask = self._session.ask if cluster is None else partial(cluster._ask, self)
        request = _keys.request(op, keys, self._adopt)
        before = self._session.begin()
        try:
            if plan is not None:
                self.set_plan(plan)
            planned = self._session.steps()
            if dropped is not None:
                self.drop(dropped)
            if added is not None:
                self._add_each(added)
            supposed = self._session.steps()
            answer = self._answer(*ask(request, hear))
            if supposed > planned:
                found = self.get_plan() if self._session.steps() > supposed else None
                self._rewind(planned)
                if found is not None:
                    self.set_plan(found)
            self._relay_warnings()
        except BaseException as error:
            if not isinstance(error, InternalError):
                self._rewind(before)
            raise
        finally:
            self._session.end()
        seconds = time.perf_counter() - started
        answer.stats = Record({"seconds": seconds, **answer.__dict__.get("stats", {})})
        return answer

    def _answer(
        self, text: str, new: Values | None, old: Values | None, interrupted: bool
    ) -> Answer:
        outline = None
        if '"from"' in text:
            outline = self._session.outline() if new is None else new.outline
        keys = converted(json.loads(text), outline)
        if new is not None:
            keys["solution"] = Plan(new, self._names)
        if old is not None:
            keys["_old"] = Plan(old, self._names)
        return Answer({**keys, "interrupted": interrupted})

    def _rewind(self, steps: int) -> None:
        while self._session.steps() > steps:
            self._session.ask('{"op": "undo"}', None)


def _record(text: str) -> Record:
    return Record(converted(json.loads(text), None))


def load(path: Path, data: Data | None = None) -> Replanner:
    """Opens a model's file of any format.

    A `.mzn` file needs the program `minizinc`. Its `data` is a path, a dict, or a list of either.
    """
    files = DataFiles()
    paths = files.paths(data)
    if os.fspath(path).lower().endswith(".mzn"):
        # An edit may have it flattened again, from whichever folder is current then.
        path, paths = os.path.abspath(path), [os.path.abspath(it) for it in paths]
    model = Replanner(Session.open(path, paths))
    model._data = files
    model._relay_warnings()
    return model


def parse(text: str) -> Replanner:
    """Reads a model from its text: XCSP3, FlatZinc, DIMACS or Minibex."""
    model = Replanner(Session.parse(text))
    model._relay_warnings()
    return model
