"""A model with its plan, and the edits to both."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from replan import _keys, _reading
from replan._answer import Answer
from replan._array import Array, flat, parts
from replan._axes import Axis, spell
from replan._data import Data, DataFiles, Path
from replan._errors import RequestError, warn
from replan._names import Names
from replan._native import Expr, Session
from replan._plan import Plan
from replan._tables import is_pandas

if TYPE_CHECKING:
    from typing_extensions import Unpack

Labels = int | Iterable[Hashable]
# `undo` reaches 1000 steps back, and a question takes a few of its own.
_MOST_STEPS = 990


def _is_result(plan: Mapping[Any, Any]) -> bool:
    """Whether it is a plan file's JSON, and not values by name."""
    values = plan.get("solution")
    return isinstance(values, Mapping) and all(isinstance(key, str) for key in values)


class Editor:
    """The edits of a `Replanner`. Each is made whole or not at all, and is one step for `undo`.

    Where a method takes `variables`, they are variables, arrays, texts such as `"x[2][]"`, or lists
    of those. A `domain` is a `range`, a list of integers or of names, `bool`, or a text such as
    `"0..3 7"`.
    """

    def __init__(self, session: Session, names: Names | None = None) -> None:
        self._session = session
        self._names = names or Names()
        self._data = DataFiles()

    def __getitem__(self, name: str) -> Any:
        """The array or the variable with this name."""
        return self._names.find(name, self._session.outline())

    def __contains__(self, name: str) -> bool:
        outline = self._session.outline()
        return outline.variable(name) is not None or name in dict(outline.arrays())

    # Indexing alone would make Python take it for a list.
    __iter__ = None

    def variables(self, variables: Any) -> list[str]:
        """The name of each of `variables`, in the model's order."""
        names = _keys.selection(variables, self._adopt)
        return self._session.variables(" ".join(names)) if names else []

    @overload
    def declare(self, name: str, domain: Any) -> Expr: ...
    @overload
    def declare(self, name: str, domain: Any, axis: Labels, /, *axes: Labels) -> Array: ...
    def declare(self, name: str, domain: Any, *axes: Labels) -> Expr | Array:
        """Adds a variable; or an array of them, with a size or a list of labels for each axis."""
        values, names = _keys.domain(domain)
        if not axes:
            return self._session.declare(name, values, names)
        made = tuple(map(Axis.of, axes))
        terms = self._session.declare_array(name, values, names, [it.for_names() for it in made])
        self._names = replace(self._names, axes={**self._names.axes, name: made})
        return Array._of(terms, made, name)

    def add(self, constraint: Any, id: str | None = None) -> str:
        """Adds a rule, as an expression or as text, and returns its id.

        An array, a list or a mapping of rules becomes a group. Its members have their labels in
        their ids, as in `cover[Mon]`.
        """
        constraint = constraint if type(constraint) is Expr else self._adopt(constraint)
        if type(constraint) is Expr:
            return self._session.post(constraint, id)
        if isinstance(constraint, str):
            added: str = self._edit("add", constraint=constraint, id=id)["id"]
            return added
        if id == "":
            raise RequestError("an id cannot be empty")
        if isinstance(constraint, list) and any(isinstance(it, str) for it in constraint):
            raise TypeError("a group is made of expressions; add each text by itself")
        if isinstance(constraint, Iterable) and not (
            isinstance(constraint, Array | Mapping) or is_pandas(constraint)
        ):
            terms = flat(constraint)
            axes: tuple[Axis, ...] = (Axis.of(len(terms)),)
        else:
            terms, axes = parts(constraint)
        if not axes:
            return self._session.post(terms.at(0), id)
        return self._session.post_group(terms, id, [axis.for_ids() for axis in axes])

    def drop(self, id: str | Iterable[str]) -> None:
        """Drops rules, groups, or ranges of members such as `cover[0..2]`."""
        self._edit("drop", id=id)

    def narrow(self, variables: Any, domain: Any) -> None:
        """Keeps only the values that are also in `domain`."""
        self._edit_variables("narrow", variables, domain=domain)

    def widen(self, variables: Any, domain: Any) -> None:
        """Adds the values of `domain`."""
        self._edit_variables("widen", variables, domain=domain)

    def set_domain(self, variables: Any, domain: Any) -> None:
        """Replaces the domains."""
        self._edit_variables("set_domain", variables, domain=domain)

    def pin(self, variables: Any, value: int | str | None = None) -> None:
        """Holds each at `value`, or at the plan's, by a rule with the id `pin NAME`."""
        self._edit_variables("pin", variables, value=int(value) if type(value) is bool else value)

    def unpin(self, variables: Any) -> None:
        """Drops the pins. Each must have one."""
        self._edit_variables("unpin", variables)

    def weigh(self, variables: Any, weight: int) -> None:
        """Sets what a change to each costs."""
        self._edit_variables("weigh", variables, weight=weight)

    def grow(
        self, array: Array | str, label: Hashable = None, *, domain: Any = None, dimension: int = 0
    ) -> Array:
        """Adds an index after the last of a `dimension`, and returns the array as it is then."""
        name = array if isinstance(array, str) else array._name
        if name is None:
            raise RequestError("only a whole array of variables can grow")
        text = None if label is None else spell(label)
        self._edit("grow", array=name, label=text, domain=domain, dimension=dimension)
        axes = list(self[name]._axes)
        if label is not None:
            axes[dimension] = Axis(
                [*axes[dimension].labels[:-1], label], title=axes[dimension].title
            )
        self._names = replace(self._names, axes={**self._names.axes, name: tuple(axes)})
        grown: Array = self[name]
        return grown

    def extend(
        self,
        id: str,
        terms: Any,
        *,
        lengths: Any = None,
        heights: Any = None,
        coefficients: Any = None,
    ) -> None:
        """Adds terms to a global constraint, one to each member of a group, or to `objective()`."""
        keys = {"lengths": lengths, "heights": heights, "coefficients": coefficients}
        self._edit("extend", id=id, terms=terms, **keys)

    def set_goals(self, minimize: Any = None, *, soft: Any = None) -> None:
        """Replaces the goals and the soft rules that hold for each question."""
        self._edit("set_goals", minimize=minimize, soft=soft)

    def advance(self, *, past: Any = None, now: Any = None) -> None:
        """Adds to the past that holds for each question."""
        self._edit("advance", past=past, now=now)

    def set_plan(self, plan: Any) -> None:
        """Replaces the plan, which may be partial or broken.

        It is a file's path, an `Answer`, a `Plan`, or a mapping from variables, arrays or their
        names to values. An array's values are a pandas table, a mapping by labels, or cells in its
        shape; they may stand alone if only one array fits. `None` and NaN leave a variable free.
        """
        if isinstance(plan, str | os.PathLike):
            return self.read_plan(plan)
        if isinstance(plan, Answer):
            plan = plan._plan()
        if isinstance(plan, Plan):
            if self._session.adopt(plan._values):
                return None
            keys = {"solution": plan._integers, "labels": json.loads(plan._values.outline.labels())}
        elif isinstance(plan, Mapping) and _is_result(plan):
            keys = {key: plan.get(key) for key in ("solution", "labels", "objective")}
        else:
            keys = {"solution": _reading.solution(plan, self._names, self._session.outline())}
        self._warn_of_unknown(self._edit("set_plan", **keys))
        return None

    def read_plan(self, file: Path, **reading: Unpack[_keys.Reading]) -> None:
        """Replaces the plan by that of a file. The keywords say how to read a table."""
        self._edit("read_plan", file=file, **reading)

    def get_plan(self) -> Plan:
        """The plan as it is now."""
        return Plan(self._session.plan(), self._names)

    def save_plan(self, output: Path, *, keep_layout: bool = False) -> None:
        """Writes the plan as a table if the file is named `*.csv` or `*.xlsx`, and else as JSON."""
        for warning in self._session.save_plan(output, keep_layout):
            warn(warning)

    def undo(self) -> str:
        """Takes back the latest edit, or the plan that the latest search found, and says which."""
        undone: str = self._edit("undo")["undone"]
        return undone

    def commit(self) -> None:
        """Puts all that was done so far beyond `undo`."""
        self._session.commit()

    def load(
        self, model: Path | None = None, *, data: Data | None = None, forget_edits: bool = False
    ) -> None:
        """Goes on with another model or other data. It keeps the plan, the edits and the goals."""
        paths = self._data.paths(data)
        self._warn_of_unknown(
            self._edit("load", model=model, data=paths, forget_edits=forget_edits)
        )

    def save_state(self, output: Path) -> None:
        """Writes the edits, the goals and the plan as JSON, with the names of the model's files."""
        if any(os.fspath(path) in self._data.texts for path in self._session.files()[1]):
            raise RequestError("a state names its data's files, and this is a dict; pickle instead")
        self._session.save_state(output)

    def resume(self, file: Path) -> None:
        """Goes on from the state that `save_state` wrote."""
        self._edit("resume", file=file)

    def _adopt(self, thing: Any) -> Any:
        if self._names.foreign is None:
            return thing
        return self._names.adopt(thing, self._session.outline())

    def _edit(self, op: str, **keys: Any) -> dict[str, Any]:
        reply: dict[str, Any] = json.loads(
            self._session.ask(_keys.request(op, keys, self._adopt), None)[0]
        )
        self._relay_warnings()
        return reply

    def _edit_variables(self, op: str, variables: Any, **keys: Any) -> None:
        if names := _keys.selection(variables, self._adopt):
            self._edit(op, variables=" ".join(names), **keys)

    def _add_each(self, rules: Any) -> None:
        """Adds the rules of a question's `add`. Those that are single expressions are one step."""
        rules = self._adopt(rules)
        if isinstance(rules, Mapping):
            named = list(rules.items())
        elif isinstance(rules, str | Array) or not isinstance(rules, Iterable):
            named = [(None, rules)]
        else:
            named = [(None, rule) for rule in rules]
        plain = [(id, it) for id, it in named if type(it) is Expr and not it._has_measure()]
        others = [(id, it) for id, it in named if type(it) is not Expr or it._has_measure()]
        if len(others) > _MOST_STEPS:
            raise RequestError(f"`add` takes at most {_MOST_STEPS} texts and groups")
        if plain:
            self._session.post_each(flat([rule for _, rule in plain]), [id for id, _ in plain])
        for id, rule in others:
            self.add(rule, id)

    def _relay_warnings(self) -> None:
        for warning in self._session.take_warnings():
            warn(warning)

    @staticmethod
    def _warn_of_unknown(reply: Mapping[str, Any]) -> None:
        if unknown := reply["unknown"]:
            more = f" and {len(unknown) - 5} more" if len(unknown) > 5 else ""
            warn(f"the plan has names that the model lacks: {', '.join(unknown[:5])}{more}")

    def __getstate__(self) -> dict[str, Any]:
        kept = {key: it for key, it in self.__dict__.items() if key not in ("_session", "_data")}
        if (image := self._session.image()) is not None:
            return {**kept, "_image": image}
        model, data = self._session.files()
        if model is None:
            raise RequestError("a model over real numbers is pickled by its file, and has none")
        files = [(os.path.abspath(it), self._data.texts.get(os.fspath(it))) for it in data]
        return {**kept, "_files": (os.path.abspath(model), files, self._session.state())}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        self.__dict__.update(pickled, _data=DataFiles())
        if "_image" in pickled:
            self._session = Session.of_image(self.__dict__.pop("_image"))
            return
        model, files, state = self.__dict__.pop("_files")
        data = [path if text is None else self._data.write(text) for path, text in files]
        state = state and json.dumps({**json.loads(state), "model": model, "data": data})
        self._session = Session.open(model, data, state)
        self._session.take_warnings()
