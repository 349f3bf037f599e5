"""Threads, processes and a Dask cluster give the serial table, even if a worker is killed."""

import multiprocessing
import os
import pickle
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from backends.solvers.solving import LiveSolvers
from modeling import Model, ModelError, grid, read_sweep
from modeling.api.sweeps import bar, clusters
from modeling.compiler import reuse
from tests.modeling.api.sweeps.models import die_at, slow_down, supply

METHODS = multiprocessing.get_all_start_methods()
forking = pytest.mark.skipif("fork" not in METHODS, reason="this system cannot fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")

LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}
SCENARIOS = [*grid(cap=[10, 1, 11, 12, 13, 14, 15], holding=[0, 1]), {"cap": -1}]
SCENARIOS += [{"OPEN": ["b"], "cap": 30, "d": np.ones((3, 6)), "d[Oslo,2]": 4}]


def swept(executor=None, **keywords):
    return supply(6).sweep(SCENARIOS, values="x", duals="balance", executor=executor, **keywords)


@pytest.fixture(scope="module")
def serial():
    return list(swept())


def pool(method, *sabotage):
    return ProcessPoolExecutor(2, multiprocessing.get_context(method), die_at if sabotage else None, sabotage)


@pytest.mark.parametrize("kind", ["threads", pytest.param("fork", marks=forking), "spawn"])
def test_the_table_is_the_serial_one_to_the_last_bit(kind, serial):
    with ThreadPoolExecutor(3) if kind == "threads" else pool(kind) as executor:
        assert list(swept(executor)) == serial
        assert list(swept(executor, solver="ipm", chunk_size=5)) == list(swept(solver="ipm", chunk_size=5))


def test_a_worker_unpacks_the_model_once_and_compiles_only_what_changes(monkeypatch):
    unpacked, loads = [], pickle.loads
    compiled, build = [], reuse.constraint_block
    monkeypatch.setattr(pickle, "loads", lambda data: unpacked.append(1) or loads(data))
    monkeypatch.setattr(reuse, "constraint_block", lambda *a: compiled.append(a[2][0].name) or build(*a))
    with ThreadPoolExecutor(2) as executor:
        result = supply(12).sweep(grid(cap=np.linspace(9, 14, 16)), executor=executor)
    assert len(unpacked) <= 2 and compiled.count("balance") == 1
    assert max(result["iterations"][1:]) < result["iterations"][0] / 2


def test_a_deep_model_can_be_sent():
    m = Model()
    rate, stock = m.param("rate", values=1), 0
    for period in range(300):
        stock = rate * stock + m.var(f"x{period}", upper=1)
    m.maximize(stock)
    with ThreadPoolExecutor(1) as executor:
        result = m.sweep({"rate": [1, 0.5]}, executor=executor)
    assert result["objective"] == pytest.approx([300, 2])


def test_what_cannot_be_sent_or_run_is_said():
    with ThreadPoolExecutor(1) as executor, pytest.raises(ModelError, match="cannot be sent"):
        swept(executor, options={"lock": threading.Lock()})
    assert all("takes no work" in message for message in swept(executor)["message"])


def test_ctrl_c_keeps_the_chunks_that_are_done_and_stops_the_threads(monkeypatch, serial, tmp_path):
    solves, solve, pressed = [], LiveSolvers.solve, threading.Event()

    def slow(*arguments, **keywords):
        solves.append(1)
        if len(solves) > 5:
            pressed.wait(30)
        return solve(*arguments, **keywords)

    def press(self, done, troubled):
        if len(solves) > 5 and not pressed.is_set():
            threading.Timer(0.2, pressed.set).start()
            monkeypatch.undo()
            raise KeyboardInterrupt

    monkeypatch.setattr(LiveSolvers, "solve", slow)
    monkeypatch.setattr(bar.Bar, "show", press)
    with ThreadPoolExecutor(1) as executor:
        result = swept(executor, file=tmp_path / "r.jsonl")
    assert list(result)[:4] == serial[:4] and result["status"][6:] == ["interrupted"] * 10
    assert list(read_sweep(tmp_path / "r.jsonl")) == list(result)


@forking
def test_a_pool_that_breaks_once_loses_nothing(serial, tmp_path):
    with pool("fork", 12, tmp_path / "killed") as executor:
        assert list(swept(executor)) == serial
    assert (tmp_path / "killed").exists()


@forking
@pytest.mark.parametrize("cap", [10, 13])
def test_a_scenario_that_kills_is_a_row_and_is_tried_again_on_resume(cap, serial, tmp_path):
    with pool("fork", cap) as executor:
        result = swept(executor, file=tmp_path / "r.jsonl")
    for row, expected in zip(result, serial, strict=True):
        if row["cap"] == cap:
            assert row["status"] == "failed" and "worker died" in row["message"]
        else:
            assert row["objective"] == pytest.approx(expected["objective"])
    assert swept(file=tmp_path / "r.jsonl")["objective"] == pytest.approx(
        [row["objective"] for row in serial]
    )


@forking
def test_a_pool_that_cannot_start_is_given_up():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), os._exit, (1,)) as executor:
        assert all("takes no work" in message for message in swept(executor)["message"])


@pytest.mark.skipif(os.name == "nt", reason="it sends SIGKILL")
def test_a_dask_cluster_with_a_worker_killed_midway(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **LOCAL) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert list(swept(client)) == serial
        workers = client.run(os.getpid)
        client.run(die_at, 13, tmp_path / "killed")
        assert list(swept(client.get_executor(), file=tmp_path / "r.jsonl")) == serial
    assert int((tmp_path / "killed").read_text()) in workers.values()
    assert list(read_sweep(tmp_path / "r.jsonl")) == serial


@pytest.mark.parametrize("closing", ["cluster", "client"])
def test_a_sweep_that_loses_its_dask_scheduler_returns_what_was_solved(closing, monkeypatch):
    distributed = pytest.importorskip("distributed")
    serial = list(swept(chunk_size=1))  # the chunks decide the warm starts, and Dask may take any chunk first
    options = {"n_workers": 1, "threads_per_worker": 1, "silence_logs": 50}
    with (
        distributed.LocalCluster(**options, **LOCAL) as cluster,
        distributed.Client(cluster.scheduler_address, timeout=3) as client,
    ):
        still_open = [cluster if closing == "cluster" else client]
        client.run(slow_down)
        monkeypatch.setattr(clusters, "_PATIENCE_SECONDS", 0)
        monkeypatch.setattr(
            bar.Bar, "show", lambda _, done, __: done and still_open and still_open.pop().close()
        )
        table = swept(client, chunk_size=1)
    solved = [row for row, status in zip(table, table["status"], strict=True) if status != "failed"]
    assert len(table) == len(serial) > len(solved) > 0
    assert [row for row in solved if row not in serial] == []


def test_a_worker_that_got_ctrl_c_hands_in_what_it_has_and_begins_no_more(monkeypatch, serial):
    solves, solve = [], LiveSolvers.solve

    def pressed(*arguments, **keywords):
        solves.append(1)
        if len(solves) == 3:
            raise KeyboardInterrupt
        return solve(*arguments, **keywords)

    monkeypatch.setattr(LiveSolvers, "solve", pressed)
    with ThreadPoolExecutor(1) as executor:
        result = swept(executor)
    assert result["objective"] == [row["objective"] for row in serial[:2]] + [None] * 14 and len(solves) == 3


def test_a_dask_cluster_without_workers_is_said_to_have_none(monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    deadline = time.monotonic() + 30

    def press(*_):
        if "has no workers" in caplog.text or time.monotonic() > deadline:
            raise KeyboardInterrupt

    monkeypatch.setattr(clusters, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(bar.Bar, "show", press)
    with distributed.LocalCluster(n_workers=0, **LOCAL) as cluster, distributed.Client(cluster) as client:
        assert set(swept(client)["status"]) == {"interrupted"} and "has no workers" in caplog.text
    caplog.clear()
    assert all("takes no work" in message for message in swept(client)["message"])
