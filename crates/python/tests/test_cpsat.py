"""Models that were written for CP-SAT."""

import pickle
import subprocess
import sys
import warnings

import pandas as pd
import pytest
from differential import EXPECTED_WARNINGS, compare
from ortools.sat.python import cp_model
from random_cpsat import KINDS

import replan


def desk(name="work_n{}_d{}"):
    """Two of three people on each of two days. The first is cheapest, and the last dearest."""
    model = cp_model.CpModel()
    work = {(n, d): model.new_bool_var(name.format(n, d)) for n in range(3) for d in range(2)}
    for d in range(2):
        model.add(sum(work[n, d] for n in range(3)) == 2).with_name(f"cover_d{d}")
    model.add_at_most_one(work[2, 0], work[2, 1]).with_name("rest")
    cost = model.new_int_var(0, 20, "cost")
    model.add(cost == sum((n + 1) * it for (n, _), it in work.items()))
    model.minimize(cost)
    return model, work, cost


@pytest.mark.parametrize("kind", range(len(KINDS)))
def test_random_models_have_the_answers_of_cpsat(kind, tmp_path):
    warnings.filterwarnings("ignore", EXPECTED_WARNINGS)
    outcomes = {compare(kind + turn * len(KINDS), tmp_path) for turn in range(10)}
    assert outcomes & {"optimal", "sat"}


def test_values_of_variables_literals_and_expressions():
    model, work, cost = desk()
    is_dear, three = model.new_bool_var(""), model.new_constant(3)
    model.add(cost >= 7).only_enforce_if(is_dear)
    model.add(cost < 7).only_enforce_if(~is_dear)
    answer = pickle.loads(pickle.dumps(replan.from_cpsat(model).solve()))
    assert (answer.status, answer.objective) == ("optimal", 6)
    assert list(answer.solution) == [it.name for it in work.values()]
    own = [cost, is_dear, ~is_dear, ~work[0, 0], three, 2 * cost - ~is_dear + 1, cost - cost]
    assert [answer.value(it) for it in own] == [6, 0, 1, 0, 3, 12, 0]
    assert {type(answer.value(it)) for it in own} == {int}
    assert answer.value(0.25 * cost + 1) == 2.5
    assert answer.solution.to_dict(work) == {key: int(key[0] < 2) for key in work}
    assert "cost" in replan.from_cpsat(model, helpers=True).solve().solution


@pytest.mark.parametrize("name", ["work_n{}_d{}", "{} works on day {}", "x[({}, {})]"])
def test_a_repair_speaks_of_the_models_own_variables(name):
    model, work, cost = desk(name)
    ward = replan.from_cpsat(model)
    ward.solve()
    ward.add(work[0, 0] + work[1, 0] <= 1, id="clash")
    answer = ward.repair(pin=[work[1, 0]], minimize=["changes()", cost + work[2, 1]])
    assert [it.variable for it in answer.changes] == [name.format(0, 0), name.format(2, 0)]
    assert (answer.distance, answer.value(cost)) == (2, 8)
    answer = ward.repair(add=work[0, 0] != 0)
    assert (answer.distance, answer.value(cost), answer.value(~work[1, 0])) == (2, 7, 1)
    assert ward.check(dict.fromkeys(work.values(), 1)).status == "invalid"


def test_a_hint_is_repaired():
    model, work, _ = desk()
    for (n, d), variable in work.items():
        model.add_hint(variable, n > 0 or d == 0)
    answer = replan.from_cpsat(model).repair()
    assert [(it.variable, it.new) for it in answer.changes] == [("work_n2_d0", 0)]


def test_a_conflict_names_rules_and_assumptions():
    model, work, _ = desk()
    model.add_assumptions([~work[0, 0], work[1, 0], ~work[0, 1]])
    ward = replan.from_cpsat(model)
    clash = {"assumption[0]", "assumption[2]", "cover_d0", "cover_d1", "rest"}
    assert {it.id for it in ward.explain().conflict} == clash
    assert ward.solve(drop="cover_*").objective == 2
    assert ward.variables("work_*_d1") == ward.variables("work[][1]") != []


def test_a_series_of_variables_keeps_its_labels():
    model = cp_model.CpModel()
    on = model.new_bool_var_series("on", pd.Index(["Ann Lee", "Bo"]))
    model.maximize(on["Ann Lee"] - on["Bo"])
    answer = replan.from_cpsat(model).solve()
    assert answer.solution.to_pandas(on).to_dict() == {"Ann Lee": 1, "Bo": 0}
    assert answer.solution.to_dict("on") == {"Ann Lee": 1, "Bo": 0}


def test_arcs_are_searched_as_routes(tmp_path):
    model, count = cp_model.CpModel(), 45
    load = [model.new_int_var(1, 10, f"load_{it}") for it in range(count)]
    pairs = [(a, b) for a in range(count) for b in range(count) if a != b]
    arcs = [(a, b, model.new_bool_var(f"arc_{a}_{b}")) for a, b in pairs]
    for a, b, arc in arcs:
        if b > 0:
            model.add(load[b] == (load[a] if a > 0 else 0) + 1).only_enforce_if(arc)
    model.add_multiple_circuit(arcs)
    model.minimize(sum(abs(a - b) * arc for a, b, arc in arcs))
    model.export_to_file(str(tmp_path / "routes.pb"))
    command = "import sys; from replan._command import main; sys.exit(main())"
    arguments = ["solve", tmp_path / "routes.pb", "-vv", "--time-limit", "2"]
    run = subprocess.run([sys.executable, "-c", command, *arguments], capture_output=True)
    assert b"found routes" in run.stderr


def test_a_wider_domain_gets_a_warning():
    model, work, _ = desk()
    ward = replan.from_cpsat(model)
    ward.narrow(work[0, 0], [1])
    with pytest.warns(replan.ReplanWarning, match="the domains that it declares"):
        ward.widen(work[0, 1], [2])


def test_mistakes():
    model, work, cost = desk()
    answer = replan.from_cpsat(model).solve()
    with pytest.raises(replan.RequestError, match="later was not in the model"):
        answer.value(model.new_bool_var("later"))
    with pytest.raises(TypeError, match="IntervalVar of CP-SAT has no value"):
        answer.value(model.new_fixed_size_interval_var(cost, 1, "task"))
    with pytest.raises(TypeError, match="expected a CpModel"):
        replan.from_cpsat(work)
    model.proto.constraints[2].at_most_one.literals.append(cost.index)
    with pytest.raises(replan.InputError, match="constraint #2 `rest`: variable #6 is used as a"):
        replan.from_cpsat(model)
    assert replan.from_cpsat(cp_model.CpModel()).solve().status == "sat"


def test_ortools_is_not_needed():
    code = "import replan, sys; print('ortools' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
