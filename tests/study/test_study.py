import csv
import errno
import json
from pathlib import Path

import numpy as np
import pytest

import ludjax
from ludjax._files import claimed
from ludjax.cli._main import main
from ludjax.study._jobs import MATCH, TRAINING, jobs_of
from ludjax.study._plan import read_plan
from ludjax.study._policies import policy_data
from ludjax.study._rows import estimate
from ludjax.study._store import Store
from ludjax.study._winning_moves import measure_policies, winning_positions
from ludjax.study._work import _game_of

PLANS = Path(__file__).parents[2] / "experiments" / "plans"
PLAN = """
format = 1
evaluation_seed = 7
[defaults]
games = ["tic_tac_toe"]
settings = { num_games = 2, iterations_per_move = 30, memory_mb = 64 }
iterations = 20
match_games = 6
[[experiments]]
name = "first"
figure = "curves"
checkpoints = [1, 2]
shared_features = true
winning_checkpoints = [0, 2]
winning_positions = 10
variants = [{ label = "=a|<b>$x^$" }]
[[experiments]]
name = "second"
agent = "greedy"
variants = [{ label = "whole" }, { label = "pruned", prune = { keep = 3, num_games = 1 } }]
"""


def study(folder, *flags, plan=PLAN):
    (folder / "plan.toml").write_text(plan)
    return main(["study", f"--plan={folder / 'plan.toml'}", f"--out={folder / 'out'}", "--workers=1", *flags])


def results(folder):
    return json.loads((folder / "out" / "results.json").read_text())


def test_a_study_in_pieces_survives_a_full_disk_and_equals_the_library(tmp_path, monkeypatch, capsys):
    save, saves = Store.save, []

    def save_until_full(store, job, state):
        saves.append(job)
        if len(saves) in (2, 7):
            raise OSError(errno.ENOSPC, "No space left on device")
        save(store, job, state)

    monkeypatch.setattr(Store, "save", save_until_full)
    assert study(tmp_path, "--piece_seconds=0") == 1
    assert study(tmp_path, "--piece_seconds=0", "--resume") == 1
    assert study(tmp_path, "--stage=report") == 0
    assert {(row["status"], row["score"]) for row in results(tmp_path)["matches"]} == {("missing", None)}
    assert study(tmp_path, "--resume") == 0

    found, out = results(tmp_path), tmp_path / "out"
    game = _game_of(saves[0].spec["rules"])
    policy = ludjax.train(game, ludjax.TrainSettings(num_games=2, iterations_per_move=30, memory_mb=64))
    whole, shared, pruned = (ludjax.load_policy(out / row["policy"]) for row in found["trainings"])
    assert whole.features == shared.features == policy.features
    np.testing.assert_array_equal(whole.weights, policy.weights)
    assert pruned.features == policy.pruned(3).features
    assert len(list((out / "jobs").glob("training-*"))) == 2
    agents = ludjax.Agent("biased", policy, iterations=20), ludjax.Agent("uct", iterations=20)
    match, row = ludjax.play_match(game, *agents, num_games=6, seed=7, workers=1), found["matches"][1]
    assert (row["wins"], row["draws"], row["losses"]) == (match.wins, match.draws, match.losses)
    assert estimate([row], "score").interval == pytest.approx(match.interval, abs=1e-6)
    assert [row["training_unfinished"] for row in found["matches"]] == [0] * 4
    assert [row["shared_features"] for row in found["matches"][:2]] == [True, False]
    assert [row["largest_weight"] for row in found["winning_moves"]] == [0, np.abs(policy.weights).max()]

    assert next(csv.DictReader((out / "results.csv").read_text().splitlines()))["variant"] == "'=a|<b>$x^$"
    assert r"=a\|\<b\>\$x^\$" in (out / "tables.md").read_text()

    changed = PLAN.replace('name = "second"', 'name = "third"\nmatch_games = 2')
    capsys.readouterr()
    assert study(tmp_path, "--resume", plan=changed) == 2
    assert "--replan" in capsys.readouterr().err
    saves.clear()
    monkeypatch.setattr(Store, "save", lambda store, job, state: (saves.append(job.kind), save(store, job, state)))
    assert study(tmp_path, "--replan", plan=changed) == 0
    assert saves == [MATCH, MATCH]
    assert sorted(path.stem for path in (out / "figures").glob("*.svg")) == ["first", "third"]

    assert study(tmp_path, plan=changed) == 2
    assert "add --resume" in capsys.readouterr().err
    with claimed(out / "jobs"):
        assert study(tmp_path, "--resume", plan=changed) == 2
    assert "another process" in capsys.readouterr().err
    path = next((out / "jobs").glob("training-*"))
    path.write_bytes(path.read_bytes()[:-9])
    assert study(tmp_path, "--resume", plan=changed) == 2
    assert f"{path} is damaged" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format 2"),
        ("format = 1", 'format = "1"', "in quotes"),
        ("format = 1", "format = ", "line 2"),
        ("match_games = 6", "match_game = 6", "'match_games'"),
        ("match_games = 6", "match_games = 0", "match_games must be from 1"),
        ("iterations = 20", "iterations = 20\nseconds = 1", "not both"),
        ("num_games = 2", "num_gmes = 2", "'num_games'"),
        ("[1, 2]", "[1, 3]", "checkpoint 3 lies beyond"),
        ("[1, 2]", '"2"', "must be a list"),
        ("match_games = 6", "match_games = 6\nmatch-games = 4", "'match_games' appears twice"),
        ("match_games = 6", "match_max_moves = 0", "match_max_moves must be from 1"),
        ('"second"', '"../second"', "letters, digits"),
        ('"second"', '"first"', "appears twice"),
        ("keep = 3", "keep = 0", "experiment 'second': variant 'pruned': prune:"),
    ],
)
def test_a_bad_plan_is_refused(tmp_path, capsys, old, new, message):
    assert study(tmp_path, plan=PLAN.replace(old, new)) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_plan_may_be_typed_in_any_way_that_has_one_reading(tmp_path):
    loose = PLAN.replace("match_games", "Match-Games").replace("num_games", "num-games").replace("format", "Format")
    loose = (
        loose.replace('"greedy"', '"Greedy"')
        .replace('"curves"', '"Curves"')
        .replace('["tic_tac_toe"]', '"Tic Tac Toe"')
    )
    readings = []
    for text in (PLAN, loose):
        (tmp_path / "plan.toml").write_text(text)
        readings.append([(own.figure, own.fingerprint) for own in read_plan(tmp_path / "plan.toml")])
    assert readings[0] == readings[1]
    assert study(tmp_path, "--only=First", "--dry_run") == 0


def test_the_paper_plan_is_the_protocol():
    jobs = jobs_of(read_plan(PLANS / "paper.toml"))
    trainings, matches = ([job.spec for job in jobs if job.kind == kind] for kind in (TRAINING, MATCH))
    assert len(trainings) == 10 * 4 * 2
    assert len(matches) == 10 * 4 * 2 * 5 + 2 * 5 + 1
    assert {spec["settings"]["seconds_per_move"] for spec in trainings} == {5}
    assert {(spec["seconds"], spec["games"], spec["shared_features"]) for spec in matches} == {(5, 200, False)}


@pytest.mark.parametrize(("command", "jobs"), [("study", 5 + 20 + 5 + 5), ("compare_optimizers", 8 * 3 * 5)])
def test_a_dry_run_on_one_game_writes_nothing(tmp_path, capsys, command, jobs):
    assert main([command, "--game=tic_tac_toe", "--dry_run", f"--out={tmp_path / 'out'}"]) == 0
    assert f"{jobs} of {jobs} jobs are left" in capsys.readouterr().out
    assert not (tmp_path / "out").exists()


def test_the_given_features_mark_the_winning_moves():
    game, policy = ludjax.load_game("yavalath"), ludjax.load_policy(PLANS / "yavalath_given.txt")
    positions, given = winning_positions(game, 5, 0), policy_data(policy)
    knowing, blank = measure_policies(game, [given, given | {"weights": [0, 0, 0]}], positions)
    assert knowing["positions"] == 5
    assert knowing["probability"] == pytest.approx(1)
    assert knowing["margin"] >= 1000
    assert blank["probability"] == pytest.approx(np.mean([wins.mean() for _, _, wins in positions]))


def test_an_interval_over_seeds():
    found = estimate([{"margin": value} for value in (1, 2, 3)], "margin")
    assert found.interval == pytest.approx((2 - 2.484, 2 + 2.484), abs=1e-3)
    decided, drawn = ({"score": 0.5, "wins": wins, "draws": 50 - 2 * wins, "losses": wins} for wins in (25, 0))
    assert estimate([decided] * 2, "score").interval == pytest.approx((0.404, 0.596), abs=1e-3)
    assert estimate([drawn] * 2, "score").interval == pytest.approx((0.482, 0.518), abs=1e-3)
    assert estimate([{"margin": 1}, {"margin": None}], "margin") is None


def test_an_interval_holds_only_values_that_are_possible():
    found = estimate([{"largest_weight": value} for value in (1, 2, 3)], "largest_weight")
    assert found.interval == pytest.approx((0, 2 + 2.484), abs=1e-3)
    assert estimate([{"probability": value} for value in (0.1, 0.9)], "probability").interval == (0, 1)
