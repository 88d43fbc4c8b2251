import logging
import os
import subprocess
import sys
import threading

import jax
import numpy as np
import pytest

from ludjax import _progress
from ludjax.cli._messages import printed_log

SCRIPT = """
import jax
from ludjax.cli._cache import use_compilation_cache
use_compilation_cache()
hits = []
jax.monitoring.register_event_listener(lambda event, **_: hits.append(event.endswith("cache_hits")))
def run():
    jax.clear_caches()
    hits.clear()
    assert [int(jax.jit(lambda x: x * factor)(3)) for factor in (2, 5)] == [6, 15]
    return sum(hits)
import pathlib
assert (run(), run()) == (0, 2)
entry = min(pathlib.Path(jax.config.values["jax_compilation_cache_dir"]).glob("*lambda*"))
for kept in (entry.stat().st_size // 2, 0):
    entry.write_bytes(entry.read_bytes()[:kept])
    assert (run(), run()) == (1, 2)
"""
# Two kernels and two kept results, all long unused. One of each is then used, and the limit has room for those alone.
LIMITED = """
import os, pathlib, jax
from ludjax import _kept
from ludjax.cli import _cache
_cache.MAX_BYTES = 250_000
_cache.use_compilation_cache()
folder = _kept.folder.parent
def used(x): return x + 1
def unused(x): return x + 2
def use(function):
    jax.jit(function)(3)
    _kept.kept(function.__name__, "", lambda: bytes(200_000))
use(used), use(unused)
(folder / "notes.txt").write_bytes(bytes(300_000))
for path in folder.rglob("*"):
    os.utime(path, (0, 3 if path.name.startswith("unused") else 2 if "unused" in path.name else 1))
jax.clear_caches()
use(used)
"""
# JAX takes zstd where Python has it.
OTHER_COMPRESSION = """
import bz2
from jax._src import compilation_cache
compilation_cache.compress_executable, compilation_cache.decompress_executable = bz2.compress, bz2.decompress
"""


def run_with_own_cache(script, tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "JAX_COMPILATION_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path)
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "cache" not in result.stderr


def test_a_truncated_cache_entry_is_replaced_in_silence_and_the_others_stay_whatever_the_compression(tmp_path):
    run_with_own_cache(OTHER_COMPRESSION + SCRIPT, tmp_path)


def test_a_full_cache_drops_what_was_least_recently_used_and_nothing_else(tmp_path):
    run_with_own_cache(LIMITED, tmp_path)
    names = sorted(path.name.split("-")[0] for path in tmp_path.rglob("*") if path.is_file())
    assert names == ["jit_used", "notes.txt", "used"]


@pytest.fixture
def said(monkeypatch):
    """An event that is set once something has been logged and printed."""
    monkeypatch.setattr(_progress, "PATIENCE_SECONDS", 0)
    event, handler = threading.Event(), logging.Handler()
    handler.emit = lambda record: event.set()
    logging.root.addHandler(handler)
    yield event
    logging.root.removeHandler(handler)


def test_slow_work_is_announced_in_commands_alone(said, capsys):
    with _progress.announced("Unheard"):
        assert not said.wait(0.05)
    with printed_log(), _progress.announced("Counting"):
        assert said.wait(60)
    assert tuple(capsys.readouterr()) == ("", "Counting ...\n")


def test_quick_work_is_not(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "PATIENCE_SECONDS", 1000)
    with printed_log(), _progress.announced("Counting"):
        (timer,) = _progress._under_way
    timer.join(60)
    assert not timer.is_alive() and capsys.readouterr().err == ""


def test_any_slow_compiling_is_announced(said, capsys):
    with printed_log():
        jax.jit(lambda x: np.random.rand() * jax.numpy.sort(x))(np.ones(3))
        assert said.wait(60)
    assert capsys.readouterr().err.startswith("Compiling")
    assert not _progress.is_announced()


def test_only_a_first_call_is_announced(caplog):
    caplog.set_level(logging.INFO, "ludjax")
    call = _progress.announced_at_first("Compiling", _progress.is_announced)
    assert (call(), call()) == (True, False)
