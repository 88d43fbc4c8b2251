import json
import os
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT

import ludjax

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


def test_the_wheel_holds_the_package_alone_and_trains_away_from_the_checkout(tmp_path, monkeypatch):
    build = pytest.importorskip("hatchling.build")
    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / build.build_wheel(str(tmp_path))) as wheel:
        names = wheel.namelist()
        wheel.extractall(tmp_path / "site")
    assert {name.split("/")[0].split("-")[0] for name in names} == {"ludjax"}
    assert {"ludjax/py.typed", "ludjax/games/hex.lud", "ludjax/language/builtin.def"} <= set(names)
    script = "import ludjax.cli._main as m, sys; assert 'site' in m.__file__; sys.exit(m.main())"
    words = ["train", "--game=tic_tac_toe", "--num_games=12", "--memory_mb=8", "--match_games=0"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", script, *words], cwd=tmp_path, env=environment, check=True)
    assert "<svg" in (tmp_path / "runs" / "tic_tac_toe" / "report.html").read_text()
