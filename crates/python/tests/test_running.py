"""Progress, streams, threads, Ctrl-C and panics."""

import os
import signal
import threading
import time

import numpy as np
import pytest

import replan
from replan import _native

# A question that nothing stops ends after this long, and fails its test.
PATIENCE = 60


def test_progress_has_each_better_plan_on_the_callers_thread(golomb):
    lengths, threads = [], set()

    def note(news):
        threads.add(threading.current_thread())
        if news.solution is not None:
            assert news.value(golomb["mark"])[-1] == news.best == news.objective
            assert news.bound is None or news.bound <= news.best
            lengths.append(news.best)
        if len(lengths) == 2:
            golomb.stop()

    answer = golomb.solve(progress=note, time_limit=PATIENCE)
    assert (answer.status, answer.objective) == ("sat", lengths[-1])
    assert lengths == sorted(set(lengths), reverse=True)
    assert len(lengths) >= 2
    assert threads == {threading.current_thread()}
    assert answer.stats.seconds < PATIENCE


def test_another_thread_runs_meanwhile_and_stops_the_question(golomb):
    has_begun, answers = threading.Event(), []

    def solve():
        answers.append(golomb.solve(progress=lambda _: has_begun.set(), time_limit=PATIENCE))

    solver = threading.Thread(target=solve)
    solver.start()
    assert has_begun.wait(PATIENCE)
    with pytest.raises(replan.RequestError, match="busy"):
        golomb.check()
    golomb.stop()
    solver.join()
    assert answers[0].stats.seconds < PATIENCE
    assert golomb.solve(time_limit=0.2).stats.seconds >= 0.2


def test_no_thread_comes_between_a_question_and_its_edits():
    model, refusals = replan.Model(), []
    x = model.declare("x", range(5))

    def intrude():
        with pytest.raises(replan.RequestError, match="busy") as refusal:
            model.add(x == 0)
        refusals.append(refusal)

    def rules():
        intruder = threading.Thread(target=intrude)
        intruder.start()
        intruder.join()
        yield x > 2

    assert (model.count(add=rules()).count, len(refusals), model.count().count) == (2, 1, 5)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_answers_with_the_best_plan_so_far(golomb):
    golomb.solve(progress=lambda news: news.solution and golomb.stop())
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    answer = golomb.solve(time_limit=PATIENCE)
    signal.signal(signal.SIGINT, previous)
    assert (answer.status, answer.interrupted) == ("sat", True)
    assert answer.stats.seconds < PATIENCE
    assert golomb.check(answer).status == "valid"


def test_a_callbacks_exception_stops_the_question_and_changes_nothing(golomb):
    started = time.monotonic()
    with pytest.raises(ZeroDivisionError):
        golomb.solve(progress=lambda _: 1 / 0, add="mark[0] == 3", time_limit=PATIENCE)
    assert time.monotonic() - started < PATIENCE
    assert len(golomb.get_plan()) == 0
    assert golomb.check({"mark[0]": 0}).violations == []


def test_solutions_stream_until_the_callback_stops_them():
    model, seen = replan.Model(), []
    x = model.declare("x", range(10), 30)

    def note(row):
        seen.append(tuple(row.value(x)))
        if len(seen) == 100:
            model.stop()

    answer = model.enumerate(note, time_limit=PATIENCE)
    assert (answer.status, answer.count, len(set(seen)), answer.rows) == ("unknown", 100, 100, None)
    assert model.enumerate(limit=3).status == "sat"
    assert [dict(row) for row in model.enumerate(over=x[4], add=x[4] > 8).rows] == [{"x[4]": 9}]
    products = model.enumerate(boxes=True)
    assert products.count == sum(row.size for row in products.rows) == 10**30


def test_boxes_stream(examples):
    boxes = []
    answer = replan.load("shell.mbx").pave(boxes.append, epsilon=0.5)
    volumes = [np.diff(box.bounds).prod() for box in boxes if box.kind == "boundary"]
    assert len(volumes) == answer.boundary_boxes > 0
    assert sum(volumes) == pytest.approx(answer.boundary_volume)


def test_a_panic_is_an_ordinary_exception():
    with pytest.raises(replan.InternalError, match="bug in replan"):
        _native.Terms.of([1]).at(5)
    model = replan.Model()
    with pytest.raises(replan.InternalError, match="bug in replan"):
        model.add(_native.Terms.constraint('{"arg_min": {}}', []))
    with pytest.raises(replan.InternalError, match="unusable"):
        model.solve()
