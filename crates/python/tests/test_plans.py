"""Plans go to and from dicts, numpy, pandas, files, pickles and pictures."""

import json
import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from conftest import DATES, STAFF

import replan


def test_a_repair_comes_back_as_the_table_came(ward, rota):
    shift = ward["shift"]
    ward.add(shift[["N2", "N5"], DATES[1]] == "Off")
    answer = ward.repair(rota)
    rota.loc[["N2", "N4"], DATES[1]] = ["Off", "Late"]
    pd.testing.assert_frame_equal(answer.to_pandas(), rota, check_dtype=False, check_freq=False)
    changes = pd.DataFrame(answer.changes)
    assert changes[["variable", "from", "old", "new"]].to_numpy().tolist() == [
        ["shift[N2,2026-01-06]", 2, "Late", "Off"],
        ["shift[N4,2026-01-06]", 0, "Off", "Late"],
    ]
    assert (answer.changes[0].from_, answer.changes[0].to, answer.changes[0].why) == (2, 0, None)
    assert answer.solution["shift[N4,2026-01-06]"] == 2
    assert answer.labels == {"shift": {"0": "Off", "1": "Early", "2": "Late", "3": "Night"}}
    assert answer.value(shift["N4", 1]) == answer.value("shift[N4,2026-01-06]") == "Late"
    assert answer.to_pandas((shift != "Off").sum(axis=1)).to_dict() == dict(
        zip(STAFF, [4, 3, 4, 1, 0], strict=True)
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda shift, rota: rota.iloc[::-1, ::-1],
        lambda shift, rota: rota.T,
        lambda shift, rota: rota.stack(),
        lambda shift, rota: rota.astype("category"),
        lambda shift, rota: rota.set_axis(DATES.strftime("%Y-%m-%d"), axis=1),
        lambda shift, rota: rota.to_numpy(),
        lambda shift, rota: rota.to_numpy().tolist(),
        lambda shift, rota: {shift: rota.stack().to_dict()},
        lambda shift, rota: {"shift": rota.to_dict("index")},
        lambda shift, rota: {shift[name]: row for name, row in rota.iterrows()},
        lambda shift, rota: {shift[key]: value for key, value in rota.stack().items()},
        lambda shift, rota: {repr(shift[key]): value for key, value in rota.stack().items()},
        lambda shift, rota: np.array([[1.0], [2], [3], [0], [0]]).repeat(4, axis=1),
    ],
)
def test_a_plan_has_many_forms(ward, rota, form):
    assert ward.check(form(ward["shift"], rota)).status == "valid"
    assert ward.get_plan().to_dict() == rota.stack().to_dict()


def test_three_axes_go_through_a_series():
    model = replan.Model()
    x = model.declare("x", range(99), ["a", "b"], 3, ["y", "z"])
    cells = np.arange(12).reshape(2, 3, 2)
    model.set_plan(cells)
    series = model.get_plan().to_pandas()
    assert series["b", 0, "z"] == 7
    for table in (series.sample(frac=1, random_state=1), series.unstack()):
        model.set_plan({})
        model.set_plan(table)
        assert np.array_equal(model.get_plan().to_numpy(x), cells)


def test_gaps_are_left_free_and_strangers_skipped_with_a_warning(ward, rota):
    rota.loc["N1", DATES[0]] = np.nan
    rota.loc["Total"] = "3"
    with pytest.warns(replan.ReplanWarning) as warnings:
        answer = ward.repair(rota.drop("N5"))
    assert [str(it.message) for it in warnings] == [
        "skipped what the model has no label for: Total",
        "the table has no value for 5 of 20 variables, which are left free",
    ]
    assert warnings[0].filename == __file__
    assert (answer.distance, len(answer.assigned)) == (0, 5)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (lambda rota: rota.replace("Night", "Nigth"), "no value is called 'Nigth'"),
        (lambda rota: rota.reset_index(drop=True), "go by position"),
        (lambda rota: rota.to_numpy().T, r"shape \(4, 5\)"),
        (lambda rota: rota.iloc[0], "1 dimensions"),
        (lambda rota: np.full((5, 4), 1.5), r"shift\[N1,2026-01-05\]: expected an integer"),
        (lambda rota: {"shift": {("N9", DATES[0]): "Off"}}, "N9"),
        (lambda rota: {"other": 1}, "names no variable"),
    ],
)
def test_a_bad_plan_is_refused_and_changes_nothing(ward, rota, form, cause):
    ward.set_plan(rota)
    with pytest.raises(replan.RequestError, match=cause):
        ward.repair(form(rota))
    assert ward.check().status == "valid"


def test_a_plan_moves_to_another_model_by_names(ward, rota):
    other = replan.Model()
    other.declare("shift", ["Night", "Late", "Early", "Off"], STAFF[::-1], DATES)
    other.set_plan(ward.repair(rota))
    assert other.get_plan().to_dict() == rota.stack().to_dict()


def test_numbered_axes_take_a_table_of_names_as_it_stands(examples):
    model = replan.load("agency.xml")
    table = pd.read_csv("agency.csv", index_col=0)
    assert model.check(table.iloc[::-1]).status == "valid"
    assert model.check(table.set_axis([f"N{at}" for at in range(7)])).status == "valid"
    with pytest.raises(replan.RequestError, match="go by position"):
        model.check(table.set_axis(range(1, 8)))


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_saved_plan_reads_back(ward, rota, tmp_path, name):
    ward.set_plan(rota)
    ward.save_plan(tmp_path / name)
    ward.set_plan({})
    assert ward.repair(tmp_path / name).to_dict() == rota.stack().to_dict()


def test_a_table_keeps_its_layout_and_the_model_is_spared(examples):
    model = replan.load("roster.xml")
    model.read_plan("rota.csv", code={"E": 1, "L": 2, "N": 3}, blank=0)
    model.repair()
    model.save_plan("new.csv", keep_layout=True)
    assert "N2,Band 5,,E,E,L,N,,E,5" in (examples / "new.csv").read_text()
    with pytest.raises(replan.RequestError, match="overwrite the model"):
        model.save_plan("roster.xml")
    assert model.check(json.loads((examples / "roster.plan.json").read_text())).status == "invalid"


def test_an_answer_outlasts_edits_and_pickles(ward, rota):
    ward.minimize((ward["shift"]["N3"] != "Off").sum())
    answer = ward.repair(rota, minimize=2.5 * replan.objective() + replan.changes(), why=True)
    table = answer.to_pandas()
    ward.grow("shift", "N6")
    ward.repair(add=ward["shift"]["N1"] == "Off")
    for kept in (answer, pickle.loads(pickle.dumps(answer))):
        assert kept.to_pandas().equals(table)
        assert (kept.old_objective, kept.objective, kept.goals[0].value) == (4, 0, 8)
        assert kept.changes[0].why.goals[0].value == 8.5
        assert kept._repr_svg_() == answer._repr_svg_()


def test_an_answer_without_a_plan_says_so(ward):
    answer = ward.solve(add=ward["shift"] == "Off")
    assert (answer.solution, answer.objective, answer._repr_svg_()) == (None, None, None)
    with pytest.raises(replan.RequestError, match="status is unsat"):
        answer.value("shift")
    with pytest.raises(AttributeError):
        _ = answer.statsu


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall("{*}text")]


def test_a_notebook_shows_a_grid_with_its_changes(ward, rota):
    answer = ward.repair(rota, add="shift[N2,2026-01-06] == Off")
    assert repr(answer) == "<Answer optimal; distance 2>"
    assert {"N2", "2026-01-06", "Late→Off", "Off→Late"} <= set(texts(answer._repr_svg_()))


def test_a_notebook_shows_a_gantt_chart_with_its_changes():
    model = replan.Model()
    start = model.declare("start", range(20), ["cut", "fold"])
    model.solve()
    model.add(replan.no_overlap(replan.Task(start, [4, 5])), id="press")
    answer = model.repair({start: [0, 2]}, pin=start["cut"])
    assert {"press", "start[fold]", "where it was"} <= set(texts(answer._repr_svg_()))
