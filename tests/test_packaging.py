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


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_the_installed_wheel_runs_an_example(site, example, tmp_path):
    if example.stem in PEERS and importlib.util.find_spec(PEERS[example.stem]) is None:
        pytest.skip(f"needs {PEERS[example.stem]}")
    script = "import runpy; runpy.run_path(sys.argv[1], run_name='__main__')"
    run_installed(site, tmp_path, script, shutil.copy(example, tmp_path))
