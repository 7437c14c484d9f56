"""Answers. An attribute has the name of its JSON key, and is `None` where JSON leaves that out."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from replan._errors import RequestError
from replan._native import Outline
from replan._plan import Plan

Number = int | float

# Their objects have keys of the format, and not names of the model.
_RECORDS = {"why", "total", "candidate", "stats"}
# They are decimal strings in JSON, since they may have any length.
_COUNTS = {"count", "size"}
# A record may lack these.
_OPTIONAL = {
    *("assigned", "bound", "broken", "changes", "conflict", "from_label", "goals"),
    *("minimal", "text", "value", "why"),
}


class Record(Mapping[str, Any]):
    """A part of an answer, such as a change or a rule. Its keys are also attributes.

    `from` and `break` are `from_` and `break_` as attributes. A change also has `old` and `new`,
    which are the values' names where they have any.
    """

    __module__ = "replan"

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.__dict__.update(keys)

    def __getitem__(self, key: str) -> Any:
        return self.__dict__[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.__dict__)

    def __len__(self) -> int:
        return len(self.__dict__)

    def __getattr__(self, name: str) -> Any:
        key = name.removesuffix("_")
        if key not in self.__dict__ and key not in _OPTIONAL:
            raise AttributeError(f"there is no `{name}`, only {', '.join(self.__dict__)}")
        return self.__dict__.get(key)

    def __repr__(self) -> str:
        return f"Record({self.__dict__})"


def converted(keys: dict[str, Any], outline: Outline | None) -> dict[str, Any]:
    """`keys`, with records for its objects. Changes get their names from `outline`."""
    for key, value in keys.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            keys[key] = [Record(converted(member, outline)) for member in value]
        elif key in _RECORDS and isinstance(value, dict):
            keys[key] = Record(converted(value, outline))
        elif key in _COUNTS and isinstance(value, str):
            keys[key] = int(Decimal(value))
    if "from" in keys and "variable" in keys:
        for side, name in (("from", "old"), ("to", "new")):
            label = None if outline is None else outline.label(keys["variable"], keys[side])
            keys[name] = keys.get(f"{side}_label", keys[side] if label is None else label)
    return keys


class Answer:
    """What a question has found, or in a `progress` callback what it has so far.

    It can be pickled. In a notebook it shows as a grid or a Gantt chart, with its changes marked.
    The keys of `robust`, `audit`, `fragility`, `graph` and `pave` are attributes too.
    """

    __module__ = "replan"

    status: str
    stats: Record
    #: Whether Ctrl-C cut the question short.
    interrupted: bool = False
    #: A `Plan`; or over real numbers, a dict of floats.
    solution: Any = None
    best: Number | None = None
    bound: Number | None = None
    complete: bool | None = None
    distance: int | None = None
    lower_bound: int | None = None
    changes: list[Record] | None = None
    assigned: dict[str, int] | None = None
    goals: list[Record] | None = None
    excused: list[Record] | None = None
    broken: list[Record] | None = None
    alternatives: list[Record] | None = None
    front: list[Record] | None = None
    options: list[Record] | None = None
    violations: list[Record] | None = None
    missing: list[str] | None = None
    conflict: list[Record] | None = None
    minimal: bool | None = None
    relax: list[Record] | None = None
    smallest: bool | None = None
    clashes: list[Record] | None = None
    count: int | None = None
    boxes: int | None = None
    values: list[Record] | None = None
    rows: list[Any] | None = None
    _old: Plan | None = None

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.__dict__.update(keys)

    def __getattr__(self, name: str) -> Any:
        if name not in _RARER_KEYS:
            raise AttributeError(f"an answer has no `{name}`")
        return None

    @cached_property
    def objectives(self) -> list[Number] | None:
        """The solution's value under each of the model's objectives."""
        if "objective" in self.__dict__:
            return [self.__dict__["objective"]]
        return _objectives(self.solution)

    @cached_property
    def objective(self) -> Number | None:
        """The solution's value under the first objective."""
        return self.objectives[0] if self.objectives else None

    @cached_property
    def old_objective(self) -> Number | None:
        """The value of the plan that was repaired, if it had all that this takes."""
        values = _objectives(self._old)
        return values[0] if values else None

    @cached_property
    def labels(self) -> dict[str, dict[str, str]] | None:
        """For each variable or array whose values have names, the name of each number."""
        has_plan = isinstance(self.solution, Plan)
        return (json.loads(self.solution._values.outline.labels()) or None) if has_plan else None

    def value(self, of: Any) -> Any:
        """What the solution gives a variable, an expression or an array; see `Plan.value`."""
        return self.solution[of] if isinstance(self.solution, dict) else self._plan().value(of)

    def to_dict(self, of: Any = None) -> dict[Any, Any]:
        """An array of the solution, by its labels."""
        return self._plan().to_dict(of)

    def to_numpy(self, of: Any = None) -> NDArray[Any]:
        """An array of the solution, in its shape."""
        return self._plan().to_numpy(of)

    def to_pandas(self, of: Any = None) -> Any:
        """An array of the solution, as a `DataFrame` or a `Series` with its labels."""
        return self._plan().to_pandas(of)

    def _plan(self) -> Plan:
        if not isinstance(self.solution, Plan):
            raise RequestError(f"this answer has no plan; its status is {self.status}")
        return self.solution

    def _summary(self) -> str:
        figures = ("objective", "best", "bound", "distance", "count")
        lists = ("violations", "conflict", "options", "alternatives")
        parts = [f"{key} {it}" for key in figures if (it := getattr(self, key)) is not None]
        parts += [f"{key}: {len(it)}" for key in lists if (it := getattr(self, key))]
        return "; ".join([self.status, *parts])

    def __repr__(self) -> str:
        return f"<Answer {self._summary()}>"

    def _repr_svg_(self) -> str | None:
        has_plan = isinstance(self.solution, Plan)
        return self._plan()._values.picture(self._summary()) if has_plan else None


_RARER_KEYS = {
    *("breaks", "candidate", "left_out", "open_beyond", "open_boxes", "pdeg_depth", "projected"),
    *("radius", "ranking", "repairs", "survived", "total", "unrepairable", "variables"),
}


def _objectives(plan: Any) -> list[Number] | None:
    values = plan._values.objectives() if isinstance(plan, Plan) else []
    return values if values and None not in values else None
