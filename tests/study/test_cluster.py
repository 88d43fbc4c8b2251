import contextlib
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ludjax import LudjaxError
from ludjax.cli._main import use_compilation_cache
from ludjax.study import _workers as _study_workers
from ludjax.study._dispatch import run_jobs
from ludjax.study._jobs import jobs_of
from ludjax.study._plan import experiments_of
from ludjax.study._store import Store
from ludjax.study._workers import Cluster, Processes

EXPERIMENT = {"name": "a", "games": ["tic_tac_toe"], "iterations": 20, "match_games": 4}
EXPERIMENT["settings"] = {"num_games": 2, "iterations_per_move": 30, "memory_mb": 64}


def outcome(directory, workers):
    store, jobs = Store(directory), jobs_of(experiments_of({"format": 1, "experiments": [EXPERIMENT]}, Path()))
    store.folder.mkdir(parents=True)
    with contextlib.closing(workers):
        assert run_jobs(jobs, store, workers, piece_seconds=0, prepare=use_compilation_cache) == {}
    training, match = map(store.finished, jobs)
    return training["feature_sets"], training["history"], match["rewards"]


def test_a_cluster_that_loses_a_worker_equals_local_processes(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = outcome(tmp_path / "local", Processes(2))
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
        ) as cluster,
        contextlib.ExitStack() as stack,
    ):
        processes = {}
        for name in ("one", "two"):
            (tmp_path / name).mkdir()
            command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--name", name]
            command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            processes[name] = stack.enter_context(subprocess.Popen(command, cwd=tmp_path / name, env=environment))
            stack.callback(processes[name].kill)
        cluster.wait_for_workers(2, timeout=60)
        killed, stop = [], threading.Event()
        stack.callback(stop.set)

        def kill_a_busy_worker():
            while not killed and not stop.wait(0.2):
                killed.extend(worker.name for worker in list(cluster.scheduler.workers.values()) if worker.processing)
            for name in killed[:1]:
                processes[name].kill()

        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        assert outcome(tmp_path / "cluster", Cluster(cluster.scheduler_address)) == local
        assert processes[killed[0]].poll() is not None


def test_an_unreachable_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_study_workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(LudjaxError, match="cannot reach a Dask scheduler"):
            Cluster(f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(LudjaxError, match=r"ludjax\[cluster\]"):
        Cluster("unused")
