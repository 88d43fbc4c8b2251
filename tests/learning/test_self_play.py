import csv
import dataclasses
import json
import threading

import numpy as np
import pytest

import ludjax
from ludjax.cli._main import main
from ludjax.learning._metrics import num_unfinished
from ludjax.learning._run import Run
from ludjax.learning._self_play import Experts
from ludjax.learning._trainer import Trainer, first_snapshot

SETTINGS = ludjax.TrainSettings(num_games=8, iterations_per_move=50, memory_mb=8)


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


def outcome(policy):
    return policy.features, policy.weights.tobytes()


def test_the_number_of_threads_changes_nothing(game):
    first, *others = (outcome(ludjax.train(game, SETTINGS, workers=count)) for count in (1, 2, 5))
    assert others == [first, first]


def test_games_are_under_way_together(game, monkeypatch):
    meeting, play = threading.Barrier(4, timeout=60), Experts.play
    monkeypatch.setattr(Experts, "play", lambda *arguments: (meeting.wait(), play(*arguments))[1])
    policy = ludjax.train(game, dataclasses.replace(SETTINGS, num_games=4), workers=4)
    assert len(policy.features) == len(ludjax.atomic_features(game)) + 4


@pytest.mark.parametrize("count", [1, 3])
def test_a_game_begins_with_the_policy_of_so_many_games_before(game, monkeypatch, count):
    settings, used, play = dataclasses.replace(SETTINGS, parallel_games=count), [], Experts.play
    monkeypatch.setattr(Experts, "play", lambda *arguments: (used.append(arguments[3]), play(*arguments))[1])
    trainer = Trainer(game, settings, first_snapshot(game, settings))
    left = [trainer.weights] * count
    for _ in range(6):
        trainer.play_game()
        left.append(trainer.weights)
    np.testing.assert_array_equal(used, left[:6])
    assert used[count].any()


@pytest.mark.parametrize("changes", [{}, {"parallel_games": 1}, {"feature_room": 5}])
def test_a_run_that_is_stopped_or_made_longer_ends_like_an_unbroken_one(game, tmp_path, changes):
    settings, rows = dataclasses.replace(SETTINGS, **changes), []
    ludjax.train(game, dataclasses.replace(settings, num_games=3), out=tmp_path)
    ludjax.train(game, settings, out=tmp_path, resume=True, progress=rows.append, should_stop=lambda: len(rows) == 3)
    assert [row["game"] for row in rows] == [4, 5, 6]
    assert main(["train", f"--out={tmp_path}", "--resume", "--num_games=9", "--match_games=0"]) == 0
    unbroken = ludjax.train(game, dataclasses.replace(settings, num_games=9))
    assert outcome(ludjax.load_policy(tmp_path)) == outcome(unbroken)
    assert len(unbroken.features) == len(ludjax.atomic_features(game)) + 9
    assert Run.open(tmp_path).checkpoints() == [1, 3, 9]
    with pytest.raises(ludjax.LudjaxError, match="num_games=9, not 8"):
        ludjax.train(game, settings, out=tmp_path, resume=True)


def test_cut_off_games_are_named_and_closing_matches_play_to_the_end(game, tmp_path, capsys):
    flags = ["--num_games=2", "--iterations_per_move=50", "--memory_mb=8", "--max_moves=4", "--match_games=2"]
    names = ["--optimizer=SGD", "--strategy=add-random"]
    assert main(["train", "--game=tic_tac_toe", f"--out={tmp_path}", *flags, *names]) == 0
    printed = capsys.readouterr()
    assert "0 played to the end, 2 cut off at 4 moves" in printed.out
    assert "2 of 2 games of self-play were cut off" in (tmp_path / "report.html").read_text()
    assert "warning: 2 of 2 games of self-play were cut off" in printed.err
    assert [row["unfinished"] for row in csv.DictReader((tmp_path / "metrics.csv").read_text().splitlines())] == [
        "1"
    ] * 2
    assert [match["unfinished"] for match in json.loads((tmp_path / "matches.json").read_text())["matches"]] == [0, 0]


def test_a_draw_on_the_last_permitted_move_is_not_cut_off(game):
    moves = ["A1", "B2", "A2", "A3", "C1", "B1", "B3", "C2", "C3"]
    for cap, expected in ((9, 0), (8, 1)):
        row = {"outcome": 0, "num_moves": cap, "moves": " ".join(moves[:cap])}
        assert num_unfinished(game, dataclasses.replace(SETTINGS, max_moves=cap), [row]) == expected
