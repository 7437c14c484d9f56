"""Each edit and question reaches the `Replanner`, and answers as the command does."""

import copy
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import DATES

import replan

COMMAND = Path(sys.executable).with_name("replan")


def run(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)


def as_json(value):
    """What the command would print for an attribute."""
    if isinstance(value, replan.Record | replan.Plan | dict):
        keys = [key for key in value if key not in ("old", "new")]
        return {key: str(value[key]) if key == "count" else as_json(value[key]) for key in keys}
    return list(map(as_json, value)) if isinstance(value, list) else value


PLAN = "roster.plan.json"
QUESTIONS = [
    ("solve workshop.xml", lambda it: it.solve(), ["solution"]),
    ("solve can.mbx", lambda it: it.solve(), []),
    (f"check roster.xml {PLAN}", lambda it: it.check(PLAN), []),
    (
        f"repair roster.xml --from {PLAN} --pin shift[1][] --weight shift[0][]=3 --why",
        lambda it: it.repair(PLAN, pin=it["shift"][1], weight={it["shift"][0]: 3}, why=True),
        [],
    ),
    (
        f"repair roster.xml --from {PLAN} --past shift[][0..1] --soft cover=1 --alternatives 2",
        lambda it: it.repair(PLAN, past=it["shift"][:, :2], soft={"cover": 1}, alternatives=2),
        [],
    ),
    (
        "repair workshop.xml --from workshop.plan.json --now start=5 --add start[1][1]>=12",
        lambda it: it.repair("workshop.plan.json", now=(it["start"], 5), add="start[1][1]>=12"),
        [],
    ),
    (
        f"options roster.xml --from {PLAN} --each shift[][2]==1",
        lambda it: it.options(PLAN, each="shift[][2]==1"),
        [],
    ),
    (
        "explain roster.xml --add shift[2][2]==1 --keep illness",
        lambda it: it.explain(add="shift[2][2]==1", keep="illness"),
        [],
    ),
    ("robust meetings.xml -b 1", lambda it: it.robust(b=1), []),
    (
        "robust meetings.xml --audit meetings.plan.json",
        lambda it: it.audit("meetings.plan.json"),
        [],
    ),
    ("fragility meetings.xml", lambda it: it.fragility(), []),
    ("count meetings.xml --values", lambda it: it.count(values=True), []),
    ("graph meetings.xml", lambda it: it.graph(), []),
    ("pave arm.mbx --epsilon 0.1", lambda it: it.pave(epsilon=0.1), []),
]


@pytest.mark.parametrize(("command", "ask", "free"), QUESTIONS, ids=[it[0] for it in QUESTIONS])
def test_an_attribute_is_the_commands_json_key(examples, command, ask, free):
    printed = json.loads(run(*command.split(), "--format", "json").stdout)
    answer = ask(replan.load(command.split()[1]))
    expected = {key: it for key, it in printed.items() if key not in ("format", "stats", *free)}
    assert as_json({key: getattr(answer, key) for key in expected}) == expected
    assert answer.stats.seconds > 0


def test_the_command_has_its_exit_codes_and_names_itself_to_minizinc(examples):
    assert run("check", "roster.xml", PLAN).returncode == 1
    assert run("solve", "absent.xml").returncode == 2
    assert run("--version").stdout == f"replan {replan.__version__}\n"
    assert run("minizinc", "install", "--dir", "solvers").returncode == 0
    assert str(COMMAND) in next((examples / "solvers").glob("*.msc")).read_text()


def test_a_fault_has_its_type_file_and_line(examples):
    text = (examples / "roster.xml").read_text()
    (examples / "bad.xml").write_text(text.replace("shift[][3]", "shfit[][3]"))
    with pytest.raises(replan.InputError, match="did you mean") as caught:
        replan.load("bad.xml")
    line = text[: text.index("shift[][3]")].count("\n") + 1
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (type(error), error.file, error.line) == (replan.InputError, "bad.xml", line)
    with pytest.raises(replan.InputError, match=r"absent\.xml"):
        replan.load("absent.xml")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"timelimit": 1}, "unknown field `timelimit`"),
        ({"time_limit": -1}, "number of seconds"),
        ({"time_limit": float("nan")}, "range"),
        ({"minimize": "chnages()"}, "unknown function"),
        ({"add": "shift[N9,0] == Off", "drop": "rest"}, "N9"),
        ({"drop": "nothing"}, "no constraint or group"),
        ({"over": []}, "no variable"),
        ({"minimize": replan.changes() / 3}, "multiply through"),
    ],
)
def test_a_bad_request_changes_nothing(ward, rota, keys, cause):
    count = ward.count().count
    with pytest.raises(replan.RequestError, match=cause):
        ward.repair(rota, **keys)
    assert (ward.count().count, len(ward.get_plan())) == (count, 0)


def test_rules_are_added_and_left_out_for_one_question():
    model = replan.Model()
    x = model.declare("x", range(5))
    model.add(x >= 2, id="floor")
    assert model.solve(drop="floor", add=[x < 2, "x > 0"]).value(x) == 1
    assert model.get_plan() == {"x": 1}
    assert [rule.id for rule in model.check().violations] == ["floor"]
    assert model.check().violations[0].values == {"x": 1}
    clash = model.explain(add={"wish": x == 0, "other": x != 4}).conflict
    assert {rule.id for rule in clash} == {"floor", "wish"}
    assert model.count(add=[x != 4] * 2000).count == 2
    assert model.count().count == 3


def test_a_model_grows_after_a_question_and_undo_takes_each_step_back():
    model = replan.Model()
    x = model.declare("x", range(3))
    assert model.solve().status == "sat"
    y, z = model.declare("y", range(3)), model.declare("z", ["a", "b"], ["p", "q"])
    model.add(y > x)
    model.add(z != "a", id="b")
    model.maximize(x, -y)
    answer = model.solve()
    assert (answer.objectives, answer.to_dict(z)) == ([1, -2], {"p": "b", "q": "b"})
    undone = [model.undo() for _ in range(6)]
    assert undone[1:] == ["the objective", "add b", "add posted[0]", "declare z", "declare y"]
    assert list(model.solve().solution) == ["x"]


def test_the_edits_of_domains_pins_and_weights(ward, rota):
    shift = ward["shift"]
    ward.set_plan(rota)
    ward.narrow(shift["N1", 0], ["Off", "Night"])
    ward.weigh(shift["N4"], np.int64(5))
    assert [it.variable[6:8] for it in ward.repair().changes] == ["N1", "N5"]
    ward.pin(shift["N1", 0], "Early")
    assert [rule.id for rule in ward.repair().conflict] == ["pin shift[N1,2026-01-05]"]
    ward.widen(shift["N1", 0], ["Early"])
    assert ward.repair().distance == 2
    ward.unpin(shift["N1", 0])
    ward.set_domain(shift["N1", 0], [0])
    assert ward.repair().value(shift["N1", 0]) == "Off"
    ward.pin([])
    ward.commit()
    with pytest.raises(replan.RequestError, match="nothing to undo"):
        ward.undo()


def test_an_array_grows_by_a_label_and_its_rules_extend(ward, rota):
    ward.set_plan(rota)
    shift = ward.grow(ward["shift"], "Agency")
    ward.extend("night", shift["Agency"] == "Night")
    ward.add(shift[:-1] != "Night")
    assert ward.repair().to_dict(shift["Agency"]) == dict.fromkeys(DATES, "Night")
    friday = DATES[-1] + DATES.freq
    assert ward.grow("shift", friday, dimension=1).labels[1] == [*DATES, friday]


def test_goals_as_expressions_are_those_as_text(examples):
    model = replan.load("workshop.xml")
    start = model["start"]
    model.add(start[1, 1] >= 12)
    goals = {
        "objective() + 0.5 * changes(start)": replan.objective() + 0.5 * replan.changes(start),
        "deviation() - max_deviation()": replan.deviation() - replan.max_deviation(),
        "rows_changed() * max_row_changes()": replan.rows_changed() * replan.max_row_changes(),
        "penalty() + old(start[0][1] + 1)": replan.penalty() + replan.old(start[0, 1] + 1),
    }
    answers = [model.repair("workshop.plan.json", minimize=it) for it in (goals, goals.values())]
    assert answers[0].goals == answers[1].goals
    assert [goal.text for goal in answers[1].goals] == list(goals)


def test_standing_goals_the_past_and_a_measured_rule(ward, rota):
    shift = ward["shift"]
    ward.set_plan(rota)
    ward.add(shift["N3"] == "Off", id="ill")
    ward.advance(past=shift[:, :2])
    ward.set_goals([replan.penalty(), replan.changes()], soft={"night": 2.5})
    ward.add(replan.changes(shift) <= 3, id="calm")
    answer = ward.repair()
    assert [rule.id for rule in answer.excused] == ["ill[2026-01-05]", "ill[2026-01-06]"]
    assert [goal.value for goal in answer.goals] == [2.5, 3]
    options = ward.options(rota, each=shift[["N4", "N3"], 3] == "Night").options
    assert [option.status for option in options] == ["optimal", "unsat"]


def test_a_model_pickles_with_its_edits_goals_and_plan(ward, rota):
    shift = ward["shift"]
    ward.set_plan(rota)
    ward.drop("late")
    ward.weigh(shift["N4"], 7)
    ward.add(shift["N1", 0] == "Off", id="ill")
    ward.add(replan.changes(shift["N2"]) == 0)
    ward.set_goals(2 * replan.changes())
    for other in (pickle.loads(pickle.dumps(ward)), copy.deepcopy(ward)):
        assert type(other) is replan.Model
        answer = other.repair()
        assert (answer.goals[0].value, answer.value(shift["N5", DATES[0]])) == (4, "Early")
        assert other.repair(rota, drop="ill", add=shift["N2"] != "Early").distance == 0
    assert ward.check().status == "invalid"


def test_a_pickle_needs_no_file(examples):
    model = replan.load("meetings.xml")
    count, pickled = model.count().count, pickle.dumps(model)
    (examples / "meetings.xml").unlink()
    assert pickle.loads(pickled).count().count == count
    real = pickle.loads(pickle.dumps(replan.load("can.mbx")))
    assert real.solve().status == "optimal"


def test_a_saved_state_resumes(tmp_path):
    def start():
        model = replan.Model()
        model.declare("x", range(4))
        return model

    model = start()
    model.solve()
    y = model.declare("y", ["a", "b"], 2)
    model.add(replan.all_different(y, except_=["b"]), id="once")
    model.maximize(model["x"] + (y == "a").sum())
    model.save_state(tmp_path / "state.json")
    other = start()
    other.resume(tmp_path / "state.json")
    assert (other.solve().objective, other.solve(drop="once").objective) == (4, 5)


def test_minizinc_takes_a_dict_and_keeps_edits_through_other_data(examples, minizinc):
    nurses = [f"N{number}" for number in range(1, 7)]
    data = {"Nurse": nurses, "away": [set(), set(), set(), set(), {"Fri"}, {"Mon"}]}
    model = replan.load("ward.mzn", data=data)
    assert model.solve().to_pandas().loc["N5", "Fri"] == "Off"
    model.add(model["shift"]["N1", "Tue"] == "Off", id="ill")
    model.load(data={**data, "Nurse": ["N0", *nurses], "away": [set(), *data["away"]]})
    other = pickle.loads(pickle.dumps(model))
    del model
    assert other.repair().value("shift[N1,Tue]") == "Off"
    assert other.solve(drop="away", add="shift[N5,Fri] == Late").status == "sat"
    assert "ill" in [rule.id for rule in other.explain(add="shift[N1,Tue] == 2").conflict]
    with pytest.raises(replan.RequestError, match="pickle instead"):
        other.save_state("state.json")


def test_minizinc_takes_numpy_and_gives_decimals(tmp_path, minizinc):
    (tmp_path / "m.mzn").write_text(
        "set of int: S; array[S, S] of float: c; var S: i; var S: j; solve minimize c[i, j];"
    )
    costs = np.array([[2.5, 1.25], [3, 4]])
    model = replan.load(tmp_path / "m.mzn", data={"S": range(1, 3), "c": costs})
    assert model.solve().objective == 1.25
    answer = model.repair(add=model["j"] == 1)
    assert (answer.old_objective, answer.objective) == (1.25, 2.5)


def test_a_text_is_parsed_and_a_huge_count_is_exact():
    assert replan.parse("p cnf 20000 1\n1 2 0").count().count == 3 * 2**19998


class Handle:
    """A variable of another library."""

    def __init__(self, index):
        self.index = index


def find_handle(thing, outline):
    return outline.at(thing.index) if isinstance(thing, Handle) else None


def test_another_librarys_variables_go_through_a_hook():
    model = replan.parse("p cnf 2 1\n1 2 0")
    model._names = replan._names.Names(foreign=find_handle)
    first, second = Handle(0), Handle(1)
    answer = pickle.loads(pickle.dumps(model.repair({first: 0, second: 0}, pin=[first])))
    assert (answer.value(second), answer.value([first, second]).tolist()) == (1, [0, 1])
