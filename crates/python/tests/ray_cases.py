"""Ray on two local nodes. `test_ray.py` runs this in namespaces of its own."""

import contextlib
import fcntl
import os
import re
import signal
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import ROOT
from ray.cluster_utils import Cluster as Nodes

import replan
from replan import _portfolio
from replan.ray import Cluster

SET_INTERFACE_FLAGS, UP = 0x8914, 1


@pytest.fixture(scope="module", autouse=True)
def loopback():
    assert os.getpid() == 1, "run test_ray.py, which isolates these cases"
    with socket.socket() as handle:
        fcntl.ioctl(handle, SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", UP))
    assert not Path("/proc/net/route").read_text().splitlines()[1:]


def test_the_guide_runs_on_a_local_ray(examples):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/ray.md").read_text(), re.DOTALL)
    names = {}
    exec(code, names)
    assert (names["answer"].status, names["answer"].distance) == ("optimal", 3)
    with pytest.raises(replan.RequestError, match="closed"):
        names["ward"].count(cluster=names["cluster"])


@pytest.fixture(scope="module")
def cluster():
    node = {"num_cpus": 1, "node_ip_address": "127.0.0.1", "object_store_memory": 100 << 20}
    nodes = Nodes(initialize_head=True, head_node_args={**node, "include_dashboard": False})
    nodes.add_node(**node)
    with Cluster(nodes.address) as joined:
        yield joined
    nodes.shutdown()


def processes(title):
    found = set()
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            if file.read_bytes().startswith(title):
                found.add(int(file.parent.name))
    return found


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def kill_one(title, spared=frozenset()):
    victim = min(wait_for(lambda: processes(title) - spared))
    os.kill(victim, signal.SIGKILL)
    return victim


def ruler(marks):
    model = replan.Model()
    mark = model.declare("mark", range(marks * marks), marks)
    model.add(replan.ordered(mark, "<"))
    model.add(replan.all_different([mark[j] - mark[i] for j in range(marks) for i in range(j)]))
    model.add(mark[0] == 0)
    model.minimize(mark[-1])
    return model


def queens(size):
    model = replan.Model()
    row = model.declare("row", range(size), size)
    for slope in (-1, 0, 1):
        model.add(replan.all_different([row[at] + slope * at for at in range(size)]))
    return model


def per_value(answer):
    runs = answer.values
    return {(it.variable, at): it.count for it in runs for at in range(it.low, it.high + 1)}


def test_counts_add_up(cluster, ward):
    sparse = replan.Model()
    x = sparse.declare("x", [-7, 0, 1, 2, 40], 3)
    sparse.add(x[0] < x[1] + x[2])
    for model, keys in [(sparse, {}), (sparse, {"over": x[0]}), (ward, {"over": "shift[][0]"})]:
        alone, spread = (model.count(values=True, cluster=it, **keys) for it in (None, cluster))
        assert (spread.status, spread.count) == ("complete", alone.count)
        assert per_value(spread) == per_value(alone)


def test_options_and_audits_keep_their_order(cluster, ward, rota):
    ward.set_plan(rota)
    keys = {"each": "shift[][1] == Night", "add": ward["shift"][2, 1] == "Off"}
    alone, spread = (ward.options(cluster=it, **keys) for it in (None, cluster))
    assert spread.status == "complete"
    ranked = [[(it.text, it.status, it.goals) for it in one.options] for one in (alone, spread)]
    assert ranked[0] == ranked[1] and {it[1] for it in ranked[0]} == {"optimal", "unsat"}

    alone, spread = (ward.audit(b=1, cluster=it) for it in (None, cluster))
    assert (spread.status, spread.breaks, spread.survived) == ("complete", 20, alone.survived)
    costs = [[(it.break_, it.others) for it in one.repairs] for one in (alone, spread)]
    assert costs[0] == costs[1]
    assert spread.solution == alone.solution


def test_a_count_outlives_a_worker(cluster):
    with ThreadPoolExecutor() as pool:
        killer = pool.submit(kill_one, b"ray::_work")
        answer = queens(11).count(cluster=cluster)
        killer.result()
    assert (answer.status, answer.count) == ("complete", 2680)


@pytest.fixture
def hubs(monkeypatch):
    """Holds the search of this process back until a worker has its proof."""
    started, start = [], _portfolio._Hub.start

    def hold(hub):
        started.append(hub)
        start(hub)
        wait_for(lambda: hub.proof or hub.failures)

    monkeypatch.setattr(_portfolio._Hub, "start", hold)
    return started


def test_a_search_outlives_a_worker(cluster, hubs):
    model, earlier = ruler(8), processes(b"ray::Searcher")

    def kill_midway():
        wait_for(lambda: hubs and hubs[0].plans_heard)
        kill_one(b"ray::Searcher", earlier)

    with ThreadPoolExecutor() as pool:
        killer = pool.submit(kill_midway)
        answer = model.solve(cluster=cluster)
        killer.result()
    assert (answer.status, answer.objective) == ("optimal", 34)
    assert model.get_plan() == answer.solution


def test_a_workers_proof_is_the_answer(cluster, hubs, ward, rota):
    shift = ward["shift"]
    goals = [replan.rows_changed(shift), replan.changes()]
    answer = ward.repair(rota, add=shift[0, 1] == "Off", minimize=goals, cluster=cluster)
    assert (answer.status, [goal.value for goal in answer.goals]) == ("optimal", [2, 2])
    assert ward.get_plan() == answer.solution
    answer = ward.repair(rota, add=shift[:, 1] == "Off", cluster=cluster)
    assert answer.status == "unsat" and answer.conflict


@pytest.mark.filterwarnings("ignore:the objective is ignored")
def test_a_stop_and_a_time_limit_end_the_workers(cluster, golomb):
    answer = golomb.solve(cluster=cluster, progress=lambda news: news.solution and golomb.stop())
    assert answer.status == "sat"
    assert golomb.count(cluster=cluster, time_limit=0.5).status == "unknown"
    wait_for(lambda: not processes(b"ray::Searcher") | processes(b"ray::_work"))
    with ThreadPoolExecutor() as pool:
        pool.submit(lambda: wait_for(lambda: processes(b"ray::_work")) and golomb.stop())
        assert golomb.count(cluster=cluster).status == "unknown"


def test_bad_requests_raise_as_they_do_alone(cluster, ward):
    with pytest.raises(replan.RequestError, match="nowhere"):
        ward.count(over="nowhere", cluster=cluster)
    with pytest.raises(replan.RequestError, match="takes no `cluster`"):
        ward.explain(cluster=cluster)
