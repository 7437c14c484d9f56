"""Data for a MiniZinc model. MiniZinc reads only files, so a dict is written to one."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from replan._errors import RequestError

Path = str | os.PathLike[str]
Data = Path | Mapping[str, Any] | Iterable[Path | Mapping[str, Any]]


def _plain(thing: Any) -> Any:
    if isinstance(thing, range) and thing.step == 1:
        return {"set": [[thing.start, thing.stop - 1]] if thing else []}
    if isinstance(thing, range | set | frozenset):
        return {"set": [{"e": it} if isinstance(it, str) else it for it in sorted(thing)]}
    if isinstance(thing, Decimal | Fraction):
        return float(thing)
    if hasattr(thing, "to_numpy"):
        return thing.to_numpy()
    if hasattr(thing, "tolist"):
        return thing.tolist()
    if isinstance(thing, Mapping):
        return dict(thing)
    raise TypeError(f"MiniZinc's data cannot hold {thing!r}")


class DataFiles:
    """The files that were written for dicts. They last as long as this does."""

    def __init__(self) -> None:
        #: What each holds, by its path.
        self.texts: dict[str, str] = {}

    def paths(self, data: Data | None) -> list[str]:
        """A file for each path or dict in `data`."""
        if data is None:
            return []
        if isinstance(data, str | os.PathLike):
            return [os.fspath(data)]
        if not isinstance(data, Mapping):
            return [path for part in data for path in self.paths(part)]
        try:
            return [self.write(json.dumps(dict(data), default=_plain, allow_nan=False))]
        except ValueError as error:
            raise RequestError(f"`data`: {error}") from None

    def write(self, text: str) -> str:
        """The path of a new file that holds `text`."""
        folder = tempfile.mkdtemp(prefix="replan-")
        weakref.finalize(self, _remove, folder, os.getpid())
        path = os.path.join(folder, "data.json")
        with open(path, "w", encoding="utf-8") as file:
            file.write(text)
        self.texts[path] = text
        return path


def _remove(folder: str, owner: int) -> None:
    # A forked child shares the files, and may end first.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
