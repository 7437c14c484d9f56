"""One question on many processes and machines, through Ray. Install `replan[ray]`."""

from __future__ import annotations

import json
import os
from typing import Any

import ray

from replan import _portfolio, _spreading
from replan._errors import RequestError
from replan._remote import Job, Reply
from replan._replanner import Hear, Replanner

__all__ = ["Cluster"]


class Cluster:
    """The workers that answer a `solve`, `repair`, `options`, `audit` or `count` with `cluster=`.

    It joins the Ray at `address`, or the one that this program has started or joined. Otherwise it
    starts a local one. `close`, or the end of a `with` block, leaves a Ray that it has entered.
    `workers` is how many searches run at once: by default as many as fit the cluster's cores.
    """

    def __init__(self, address: str | None = None, *, workers: int | None = None) -> None:
        if workers is not None and workers < 1:
            raise RequestError(f"`workers` must be at least 1, and is {workers}")
        self._workers, self._has_entered = workers, not ray.is_initialized()
        if not self._has_entered:
            if address is not None:
                raise RequestError("this program has joined a Ray already; leave `address` out")
        elif address is None:
            os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
            ray.init("local", include_dashboard=False)
        else:
            ray.init(address)

    def close(self) -> None:
        """Stops the local Ray, or leaves the one at the address."""
        if self._has_entered:
            self._has_entered = False
            ray.shutdown()

    def __enter__(self) -> Cluster:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, model: Replanner, request: str, hear: Hear | None) -> Reply:
        keys: dict[str, Any] = json.loads(request)
        if keys["op"] not in ("solve", "repair", *_spreading.QUESTIONS):
            raise RequestError(f"`{keys['op']}` runs in one process, and takes no `cluster`")
        if not ray.is_initialized():
            raise RequestError("the cluster is closed")
        job = Job(model, keys)
        workers = self._workers or max(1, int(ray.cluster_resources().get("CPU", 1)) // job.cores)
        if keys["op"] in _spreading.QUESTIONS:
            return _spreading.answer(job, workers)
        return _portfolio.answer(job, workers, hear)
