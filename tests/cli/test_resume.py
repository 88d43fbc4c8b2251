import shutil

import pytest
from conftest import ROOT

import ludjax
from ludjax.cli._main import main

FIXTURES = ROOT / "tests" / "released" / "fixtures"


@pytest.mark.parametrize(
    ("words", "noun"),
    [
        (["train"], "run"),
        (["train", "--game=tic_tac_toe"], "run"),
        (["prune", "--run=finished"], "run"),
        (["study", f"--plan={FIXTURES / 'plan.toml'}"], "study"),
        (["benchmark", "--game=tic_tac_toe", "--sections="], "benchmark"),
    ],
)
def test_a_mistyped_folder_is_not_started_anew(words, noun, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FIXTURES / "finished", "finished")
    assert main([*words, "--out=finsihed", "--resume"]) == 2
    assert f"there is no {noun} to resume in finsihed; did you mean finished?" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["finished"]


def test_python_still_starts_the_run_and_says_so(tmp_path, caplog):
    game, settings = ludjax.load_game("tic_tac_toe"), ludjax.TrainSettings(num_games=0)
    policy = ludjax.train(game, settings, out=tmp_path / "new", resume=True)
    assert ludjax.load_policy(tmp_path / "new").features == policy.features
    assert "no run to resume" in caplog.text
