"""A model and a request, as Ray's workers get them."""

from __future__ import annotations

import hashlib
import json
import pickle
import time
from pathlib import Path
from typing import Any

import ray

from replan._errors import RequestError
from replan._native import Values
from replan._replanner import Replanner

#: What `Session.ask` returns.
Reply = tuple[str, Values | None, Values | None, bool]
#: How often a worker that dies starts again.
RETRIES = 3
#: Seconds between two looks at the workers.
TICK = 0.03


class Job:
    """One question, whose clock runs from now."""

    def __init__(self, model: Replanner, keys: dict[str, Any]) -> None:
        self._started = time.monotonic()
        self.model, self.keys = model, keys
        threads = keys.get("threads")
        self.cores: int = threads if type(threads) is int and threads > 0 else 1
        self.parcel = ray.put((pickle.dumps(model), _digest(model)))

    def time_left(self) -> float | None:
        """In seconds, which are negative once the limit has passed."""
        limit = self.keys.get("time_limit")
        if not isinstance(limit, int | float) or limit < 0:
            return None
        return limit - (time.monotonic() - self._started)

    def request(self, **changed: Any) -> str:
        """The JSON, with the time that is left."""
        keys = dict(self.keys)
        if (left := self.time_left()) is not None:
            keys["time_limit"] = max(left, 0)
        return json.dumps({**keys, **changed})


def unpack(parcel: tuple[bytes, bytes]) -> Replanner:
    """The model of a `Job.parcel`."""
    model: Replanner = pickle.loads(parcel[0])
    if _digest(model) != parcel[1]:
        raise RequestError("a worker's MiniZinc files differ from those of this program")
    return model


def _digest(model: Replanner) -> bytes:
    """A MiniZinc model travels as the names of its files, which each machine reads for itself."""
    file, data = model._session.files()
    paths = [file, *data] if file is not None and Path(file).suffix.lower() == ".mzn" else []
    return hashlib.sha256(b"\0".join(Path(path).read_bytes() for path in paths)).digest()
