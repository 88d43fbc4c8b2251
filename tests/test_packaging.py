import contextlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

import ludjax

PEERS = {"mctx_prior": "mctx", "open_spiel_match": "pyspiel", "pgx_environment": "pgx"}
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
RUN_EXAMPLES = """
import json, pathlib, runpy, traceback
failures = {}
for path in list(map(pathlib.Path, sys.argv[1:])):
    sys.argv[1:] = ["0"] * (path.stem == "alphazero")  # its minutes
    try:
        runpy.run_path(str(path), run_name="__main__")
        failures[path.stem] = ""
    except Exception:
        failures[path.stem] = traceback.format_exc()
pathlib.Path("failures.json").write_text(json.dumps(failures))
"""
IMPORT = """
import json, os, sys
import jax
from absl import flags
import chex, optax
def snapshot():
    return [dict(os.environ), {k: str(v) for k, v in jax.config.values.items()}, sorted(flags.FLAGS)]
before = snapshot()
import ludjax
from jax._src import xla_bridge
print(json.dumps([before == snapshot(), xla_bridge.backends_are_initialized(), "matplotlib" in sys.modules]))
"""


def test_importing_changes_nothing_and_starts_nothing():
    printed = subprocess.run([sys.executable, "-c", IMPORT], cwd=ROOT, capture_output=True, text=True, check=True)
    assert json.loads(printed.stdout) == [True, False, False]


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text()
    assert [name for name in ludjax.__all__ if f"`{name}" not in manual] == []
    assert all(getattr(ludjax, name).__doc__ for name in ludjax.__all__)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder in which the wheel is installed."""
    build, folder = pytest.importorskip("hatchling.build"), tmp_path_factory.mktemp("wheel")
    with contextlib.chdir(ROOT):
        wheel = folder / build.build_wheel(str(folder))
    install = ["install", "--quiet", "--no-deps", "--no-index", "--target", folder / "site", wheel]
    subprocess.run([sys.executable, "-m", "pip", "--disable-pip-version-check", *install], check=True)
    return folder / "site"


def run_installed(site, folder, script, *words):
    """Run Python where the checkout cannot be imported, though an editable install has put it on the path."""
    prelude = (
        "import os, sys; sys.path[:] = [p for p in sys.path if not os.path.isfile(os.path.join(p, 'pyproject.toml'))]\n"
        f"import ludjax; assert ludjax.__file__.startswith({str(site)!r})\n"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-c", prelude + script, *words], cwd=folder, env=environment, check=True)


def test_the_wheel_holds_the_package_alone_and_trains_away_from_the_checkout(site, tmp_path):
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"ludjax", "bin"}
    assert all((site / "ludjax" / name).is_file() for name in ("py.typed", "games/hex.lud", "language/builtin.def"))
    words = ["train", "--game=tic_tac_toe", "--num_games=12", "--memory_mb=8", "--match_games=0"]
    run_installed(site, tmp_path, "from ludjax.cli._main import main; sys.exit(main())", *words)
    assert "<svg" in (tmp_path / "runs" / "tic_tac_toe" / "report.html").read_text()


@pytest.fixture(scope="module")
def example_failures(site, tmp_path_factory):
    """The traceback of each example, or "". They run in one process, since starting JAX costs as much as most do."""
    folder = tmp_path_factory.mktemp("examples")
    copies = [shutil.copy(example, folder) for example in EXAMPLES if can_run(example)]
    run_installed(site, folder, RUN_EXAMPLES, *copies)
    return json.loads((folder / "failures.json").read_text())


def can_run(example):
    return example.stem not in PEERS or importlib.util.find_spec(PEERS[example.stem]) is not None


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_installed_wheel_runs_an_example(example_failures, example):
    if not can_run(example):
        pytest.skip(f"needs {PEERS[example.stem]}")
    assert example_failures[example.stem] == ""
