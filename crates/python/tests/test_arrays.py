"""Arrays index, broadcast and reduce as numpy's do, and meet pandas by labels."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import DATES, STAFF

import replan

NUMBERS = np.arange(60).reshape(5, 4, 3) * 7 % 11 - 4


def fixed(numbers, *axes):
    """An array of variables, and a plan that gives them `numbers`."""
    model = replan.Model()
    x = model.declare("x", range(-9, 99), *(axes or numbers.shape))
    model.set_plan({x: numbers})
    return x, model.get_plan()


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x[1],
        lambda x: x[-1, 2, 0],
        lambda x: x[1:, ::-1],
        lambda x: x[1:][1][:-1],
        lambda x: x[..., 1],
        lambda x: x[[3, 0], 1:3],
        lambda x: x[np.array([True, False, False, True, True])],
        lambda x: x[NUMBERS > 2],
        lambda x: x[2:2].sum(axis=0),
        lambda x: x.T,
        lambda x: x.sum(),
        lambda x: x.sum(axis=1),
        lambda x: x.sum(axis=(2, 0)),
        lambda x: x.min(axis=-1) - x.max(axis=2),
        lambda x: (x > 3).any(axis=0) ^ (x > -3).all(axis=0),
        lambda x: ~(x > 0) | (x == 2) & (x != 1),
        lambda x: x * [1, -2, 3] + x[0] - x[:, :1],
        lambda x: NUMBERS[0] - x,
        lambda x: NUMBERS[:, :1, :1] * x[0, 0, 1],
        lambda x: x[0, 0, 1] <= NUMBERS[0],
        lambda x: x[:, :1] * x[:1],
        lambda x: np.int64(7) % (2 * x + 1) + x // -3 + abs(-x) ** 2,
        lambda x: x * np.float32(0.5) + x / 4,
        lambda x: sum(x) + np.sum(x, axis=0),
        lambda x: [1, -2, 3] @ x[0, 0] + x[0, 0] @ x[1, 1],
        lambda x: NUMBERS[1, :3] @ x[0, 0] - x[0, 1] @ NUMBERS[1, :3],
        lambda x: x[0] @ [1, -2, 3],
        lambda x: np.dot(x[0], [1, -2, 3]),
    ],
)
def test_an_array_works_as_numpy_does(form):
    x, plan = fixed(NUMBERS)
    found, expected = plan.value(form(x)), form(NUMBERS)
    assert np.shape(found) == np.shape(expected)
    assert np.array_equal(found, expected)


def test_the_extreme_of_several_arrays_is_cell_by_cell():
    x, plan = fixed(NUMBERS)
    assert np.array_equal(plan.value(replan.maximum(0, x)), np.maximum(0, NUMBERS))
    assert np.array_equal(plan.value(replan.minimum(x[0], x[1])), NUMBERS[:2].min(axis=0))


def test_an_index_is_a_label_in_any_of_its_forms():
    x, plan = fixed(NUMBERS[..., 0], STAFF, DATES)
    days = [DATES[2], "2026-01-07", datetime.date(2026, 1, 7), np.datetime64("2026-01-07"), 2, -2]
    assert {repr(x["N2", day]) for day in days} == {"x[N2,2026-01-07]"}
    part = x[["N4", "N1"], "2026-01-06":"2026-01-07"]
    assert part.labels == (["N4", "N1"], list(DATES[1:3]))
    assert np.array_equal(plan.value(part), NUMBERS[[3, 0], 1:3, 0])
    assert x[:, DATES.day_of_week > 1].shape == (5, 2)
    with pytest.raises(KeyError, match="N9"):
        x["N9", 0]
    with pytest.raises(IndexError):
        x["N1", 4]
    with pytest.raises(TypeError, match="element"):
        x[x["N1", 0]]


def test_integer_labels_are_never_places():
    model = replan.Model()
    x = model.declare("x", bool, [205, 101, 1], range(1, 8))
    assert repr(x[1, 7]) == "x[1,7]"
    assert model.variables("x[101,1..2]") == ["x[101,1]", "x[101,2]"]
    for key in [(0, 1), (101, 0), (101, -1)]:
        with pytest.raises(KeyError):
            x[key]


def test_awkward_labels_work_in_ids_and_goals():
    model, people = replan.Model(), ["O'Neil, A [RN]", "Zoë", "a..b"]
    x = model.declare("x", people, people)
    model.add(x != people, id="own")
    model.add(replan.all_different(x))
    answer = model.solve(minimize=1 - (x[people[1]] == people[0]) + (x[0] == x[1]))
    assert answer.to_dict() == dict(zip(people, people[2:] + people[:2], strict=True))
    assert model.count(drop="own[ONeil A (RN)]").count == 3


@pytest.mark.parametrize("axis", [["a", "b", "a"], ["a,b", "a b"], [""], -1, "abc", {"a", "b"}])
def test_a_bad_axis_is_refused(axis):
    with pytest.raises((replan.RequestError, TypeError)):
        replan.Model().declare("x", bool, axis)


def test_pandas_is_matched_by_labels_on_either_side():
    numbers = NUMBERS[:4, :, 0]
    x, plan = fixed(numbers, STAFF[:4], DATES)
    pay = pd.Series([50, 40, 30, 20, 10], index=STAFF[::-1])
    costs = pd.DataFrame(NUMBERS[:4, :, 1], STAFF[:4], DATES.strftime("%Y-%m-%d"))
    by_row = numbers * np.array([[10], [20], [30], [40]])
    assert np.array_equal(plan.value(pay * x), by_row)
    assert np.array_equal(plan.value(x * pay), by_row)
    for table in (costs.iloc[::-1], costs.T, costs.stack()):
        assert np.array_equal(plan.value(table - x), NUMBERS[:4, :, 1] - numbers)
    assert np.array_equal(plan.value(costs <= x), NUMBERS[:4, :, 1] <= numbers)
    assert np.array_equal(plan.value(x[costs.T > 0]), numbers[NUMBERS[:4, :, 1] > 0])
    assert np.array_equal(plan.value(x.T @ pay), by_row.sum(axis=0))
    with pytest.raises(TypeError, match="lose this array's labels"):
        pay[1:] @ x
    assert x[pay > 20].labels[0] == ["N3", "N4"]
    assert plan.to_dict(pay * x[0, 0]) == dict(pay * numbers[0, 0])


def test_an_array_runs_along_the_axis_that_has_its_labels():
    numbers = NUMBERS[:4, :, 0]
    x, plan = fixed(numbers, STAFF[:4], DATES)
    assert np.array_equal(plan.value(x - x.sum(axis=1)), numbers - numbers.sum(1, keepdims=True))
    assert np.array_equal(plan.value(x - x.T), 0 * numbers)
    assert np.array_equal(plan.value(x - x[::-1]), numbers - numbers[::-1])


def test_what_does_not_fit_is_refused():
    model = replan.Model()
    x, y = model.declare("x", bool, STAFF), model.declare("y", bool, STAFF[::-1])
    for operand, cause in [
        (pd.Series([1, 2], index=STAFF[:2]), "no label N3, N4, N5"),
        (pd.Series([1, 2, 3, 4, 5]), "to_numpy"),
        (pd.Series([1, 2, np.nan, 4, 5], index=STAFF), "N3 is empty or NaN"),
        (pd.Series([1, 2, None, 4, 5], index=STAFF, dtype="Int64"), "N3 is empty or NaN"),
        (pd.Series(1, index=[*STAFF, "N1"]), "repeats the labels N1"),
        (np.array([1, 2, 3, np.nan, 5]), "empty or NaN"),
        (np.full(5, 2**63, dtype=np.uint64), "too many digits"),
        ([1, 2], r"shapes \(5,\) and \(2,\)"),
        ([[1], [1, 2]], "one shape"),
        (y, "different orders"),
    ]:
        with pytest.raises(replan.RequestError, match=cause):
            x * operand


def test_the_members_of_a_group_have_labels(ward):
    shift = ward["shift"]
    leave = pd.DataFrame(False, STAFF, DATES)
    leave.loc[["N1", "N2", "N4"], DATES[1]] = True
    ward.add(shift[leave] == "Off", id="leave")
    ward.add({name: replan.count(shift[name], "Night") <= 2 for name in STAFF}, id="nights")
    conflict = {rule.id: rule.text for rule in ward.explain().conflict}
    assert conflict["leave[N4,2026-01-06]"] == "shift[N4,2026-01-06] == 'Off'"
    assert len(conflict) == 6
    assert "late[2026-01-06]" in conflict
    assert ward.solve(drop=["leave[N1..N2,..]", "nights[N3]"]).status == "sat"


def test_rules_along_the_edges_of_a_graph_are_numbered():
    model = replan.Model()
    colour = model.declare("colour", range(2), ["a", "b", "c"])
    model.add(colour[["a", "a", "b"]] != colour[["b", "c", "c"]], id="edge")
    assert [rule.id for rule in model.explain().conflict] == ["edge[0]", "edge[1]", "edge[2]"]


def test_a_group_is_added_whole_or_not_at_all():
    model = replan.Model()
    x = model.declare("x", range(3), 3)
    model.add(x[2] > 0, id="low[2]")
    for _ in ("before the first question", "after it"):
        with pytest.raises(replan.RequestError, match=r"`low\[2\]` exists already"):
            model.add(x < 1, id="low")
        assert model.count().count == 18


def test_a_name_must_be_new_and_readable():
    model = replan.Model()
    model.declare("x", bool, 2)
    model.declare("y[0]", bool)
    assert [name in model for name in ("x", "x[1]", "y[0]", "y")] == [True, True, True, False]
    for _ in ("before the first question", "after it"):
        for name, *axes in [("x",), ("x[5]",), ("y[0]",), ("y", 2), ("a b",), ("z[0]", 2), ("",)]:
            with pytest.raises(replan.RequestError):
                model.declare(name, bool, *axes)
        assert model.count().count == 8


@pytest.mark.parametrize(
    ("domain", "size"),
    [
        (bool, 2),
        (range(2, 9, 3), 3),
        ([4, 1], 2),
        (np.arange(5), 5),
        ("0..3 7", 5),
        ({"a", "b"}, 2),
    ],
)
def test_a_domain_has_many_forms(domain, size):
    model = replan.Model()
    model.declare("x", domain)
    assert model.count().count == size


@pytest.mark.parametrize(
    "domain",
    [(0, 9), [], range(0), [0.5], 9, ["a", 1], ["a", "a"], "x", range(2**70), range(0, 2**40, 2)],
)
def test_a_bad_domain_is_refused(domain):
    with pytest.raises((replan.RequestError, TypeError)):
        replan.Model().declare("x", domain)


def test_a_name_for_a_value_must_be_the_variables(ward):
    other = ward.declare("other", ["Night", "Off"])
    with pytest.raises(replan.RequestError, match="no value is called 'Nigth'"):
        ward.add(ward["shift"] != "Nigth")
    with pytest.raises(replan.RequestError, match="other names"):
        ward.add(ward["shift"] != other)


def test_an_array_pickles_with_its_labels():
    x, plan = fixed(NUMBERS[..., 0], STAFF, DATES)
    assert plan.to_pandas(pickle.loads(pickle.dumps(2 * x))).equals(2 * plan.to_pandas(x))
