"""What the tests share."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import replan

ROOT = Path(__file__).parents[3]
STAFF = ["N1", "N2", "N3", "N4", "N5"]
DATES = pd.date_range("2026-01-05", periods=4, name="date")


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """Runs the test in a copy of `docs/examples`."""
    folder = shutil.copytree(ROOT / "docs/examples", tmp_path / "examples")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def minizinc():
    if shutil.which("minizinc") is None:
        pytest.skip("needs the program minizinc")


@pytest.fixture
def ward():
    """Five nurses by four dates, with one on each shift."""
    model = replan.Model()
    shift = model.declare("shift", ["Off", "Early", "Late", "Night"], STAFF, DATES)
    for name in ("Early", "Late", "Night"):
        model.add((shift == name).sum(axis=0) == 1, id=name.lower())
    model.add((shift[:, :-1] == "Night").implies(shift[:, 1:] != "Early"), id="rest")
    return model


@pytest.fixture
def rota():
    """A solution of `ward`."""
    rows = [["Early"] * 4, ["Late"] * 4, ["Night"] * 4, ["Off"] * 4, ["Off"] * 4]
    return pd.DataFrame(rows, index=STAFF, columns=DATES)


@pytest.fixture
def golomb():
    """A ruler that is easy to find, and far too hard to prove shortest."""
    model = replan.Model()
    mark = model.declare("mark", range(600), 20)
    model.add(replan.ordered(mark, "<"))
    model.add(replan.all_different([mark[j] - mark[i] for j in range(20) for i in range(j)]))
    model.minimize(mark[-1])
    return model
