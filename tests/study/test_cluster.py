import contextlib
import functools
import os
import re
import socket
import subprocess
import sys
import threading
import time
import types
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


def outcome(directory, workers, prepare=use_compilation_cache):
    store, jobs = Store(directory), jobs_of(experiments_of({"format": 1, "experiments": [EXPERIMENT]}, Path()))
    store.folder.mkdir(parents=True)
    with contextlib.closing(workers):
        assert run_jobs(jobs, store, workers, piece_seconds=0, prepare=prepare) == {}
    training, match = map(store.finished, jobs)
    return training["feature_sets"], training["history"], match["rewards"]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return outcome(tmp_path_factory.mktemp("local"), Processes(2))


def test_a_cluster_that_loses_a_worker_equals_local_processes(local, tmp_path):
    distributed = pytest.importorskip("distributed")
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


def expiring_cluster(distributed, lifetime, **options):
    return distributed.LocalCluster(
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        lifetime=lifetime,
        **options,
    )


def test_the_slurm_recipe_replaces_workers_that_expire(local, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    manual = (Path(__file__).parents[2] / "docs" / "studies.md").read_text()
    recipe = re.search(r"```python\n(from dask_jobqueue.*?)```", manual, re.DOTALL)[1]
    with expiring_cluster(distributed, "4s", n_workers=0) as cluster:
        monkeypatch.setitem(sys.modules, "dask_jobqueue", types.SimpleNamespace(SLURMCluster=lambda **_: cluster))
        exec(recipe.replace("maximum=80", "maximum=1"), {"input": print})
        watchdog = threading.Timer(120, cluster.close)  # ends the study with an error, if it would wait for ever
        watchdog.start()
        try:
            # Six pieces of this length outlast a worker.
            slowly = functools.partial(time.sleep, 0.8)
            assert outcome(tmp_path / "cluster", Cluster(cluster.scheduler_address), slowly) == local
        finally:
            watchdog.cancel()
        events = [event for _, event in cluster.scheduler.get_events("all")]
        assert sum(event.get("action") == "add-worker" for event in events) >= 2


def test_a_study_says_when_no_worker_is_left(capsys, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with (
        expiring_cluster(distributed, "2s", n_workers=0) as cluster,
        contextlib.closing(Cluster(cluster.scheduler_address)) as workers,
    ):
        assert "Waiting for workers" in capsys.readouterr().err
        cluster.scale(1)
        # With a worker, one more piece is handed out than can run, for an adaptive cluster to see.
        for capacity, news in ((2, "A worker has joined"), (1, "No worker is left")):
            deadline = time.monotonic() + 30
            while workers.capacity() != capacity and time.monotonic() < deadline:
                time.sleep(0.05)
            workers.capacity()
            assert capsys.readouterr().err.count(news) == 1
        monkeypatch.setattr(_study_workers, "REMINDER_SECONDS", 0)
        workers.capacity()
        assert "Still no worker" in capsys.readouterr().err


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
