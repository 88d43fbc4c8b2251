import csv
import dataclasses
import errno
import json
import os
import shutil
import subprocess
import sys
import time

import jax
import numpy as np
import optax
import pytest

import ludjax
from ludjax._files import claimed
from ludjax.cli._main import main
from ludjax.features._instances import geometry_of
from ludjax.learning._run import Run
from ludjax.learning._settings import STRATEGIES
from ludjax.learning._trainer import Trainer, first_snapshot

SETTINGS = ludjax.TrainSettings(
    num_games=12, iterations_per_move=200, optimizer="adam", learning_rate=0.05, memory_mb=8
)
FLAGS = [
    "--game=tic_tac_toe",
    "--num_games=12",
    "--iterations_per_move=200",
    "--optimizer=adam",
    "--learning_rate=0.05",
    "--memory_mb=8",
]


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


@pytest.fixture(scope="module")
def finished(game, tmp_path_factory):
    directory = tmp_path_factory.mktemp("runs") / "finished"
    ludjax.train(game, SETTINGS, out=directory)
    return directory


def assert_same_policy(a, b):
    a, b = ludjax.load_policy(a), ludjax.load_policy(b)
    assert a.features == b.features
    assert a.weights.tobytes() == b.weights.tobytes()


def contents(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def refusal(capsys, *words):
    assert main(list(map(str, words))) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_a_run_holds_readable_files_that_give_the_policy_back(game, finished):
    policy, stored = ludjax.train(game, SETTINGS), ludjax.load_policy(finished)
    assert stored.features == policy.features
    assert np.array_equal(stored.weights, policy.weights)
    assert len(policy.features) == len(ludjax.atomic_features(game)) + 12
    assert len({geometry_of(game).signature(feature) for feature in policy.features}) == len(policy.features)
    assert len(ludjax.load_policy(finished, checkpoint=1).features) == len(ludjax.atomic_features(game)) + 1
    rows = list(csv.DictReader((finished / "metrics.csv").read_text().splitlines()))
    assert [int(row["game"]) for row in rows] == list(range(1, 13))
    assert all(game.play(row["moves"].split()).terminated for row in rows)
    assert ludjax.load_game(finished / "game.lud").num_actions == game.num_actions
    other = ludjax.train(game, dataclasses.replace(SETTINGS, seed=1))
    assert not np.array_equal(other.weights, policy.weights)


def test_what_is_learnt_beats_random_play(game, finished):
    greedy = ludjax.Agent("greedy", ludjax.load_policy(finished))
    assert ludjax.play_match(game, greedy, ludjax.Agent("random"), num_games=200).interval[0] > 0.6


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_new_features_do_not_recompile_the_search(game, strategy):
    settings = dataclasses.replace(SETTINGS, strategy=strategy)
    trainer = Trainer(game, settings, first_snapshot(game, settings))
    trainer.play_game()
    traces = []

    def listen(event, *_, **details):
        traces.extend([details] * ("jaxpr_trace" in event and "simulate" in str(details.get("fun_name"))))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        sizes = [trainer.play_game()["num_features"] for _ in range(8)]
        assert not traces
        if strategy == STRATEGIES[0]:
            ludjax.MCTS(game, memory_mb=1.23).search(game.init(), iterations=1)
            assert traces
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    assert sizes == list(range(sizes[0], sizes[0] + 8))


@pytest.mark.parametrize("failing_write", [1, 2, 3, 4, 6, 7, 8, 9, 20, 21, 22, 40])
def test_resuming_after_a_full_disk_ends_like_an_unbroken_run(game, finished, tmp_path, monkeypatch, failing_write):
    writes = []

    def fsync(_):
        writes.append(None)
        if len(writes) == failing_write:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        ludjax.train(game, SETTINGS, out=tmp_path)
    ludjax.train(game, SETTINGS, out=tmp_path, resume=True)
    assert_same_policy(tmp_path, finished)
    assert Run.open(tmp_path).checkpoints() == [1, 12]


def test_resuming_after_a_kill_ends_like_an_unbroken_run(finished, tmp_path):
    command = [sys.executable, "-m", "ludjax", "train", *FLAGS, f"--out={tmp_path}", "--match_games=0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (tmp_path / "checkpoints").exists():
            time.sleep(0.005)
        process.kill()
    assert len(Run.open(tmp_path).snapshot().metrics) < 12
    assert main(["train", f"--out={tmp_path}", "--resume", "--match_games=0"]) == 0
    assert_same_policy(tmp_path, finished)


def test_resuming_across_pruning_with_separate_weights(game, tmp_path):
    settings = dataclasses.replace(
        SETTINGS, per_player=True, decisive_weight=2, prune_after=4, prune_to=6, prune_by="use"
    )
    whole = ludjax.train(game, settings)
    assert whole.weights.shape == (2, 6)

    def interrupt(metrics):
        if metrics["game"] in (2, 4, 7):
            raise KeyboardInterrupt

    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            ludjax.train(game, settings, out=tmp_path, resume=True, progress=interrupt)
    ludjax.train(game, settings, out=tmp_path, resume=True)
    assert np.array_equal(ludjax.load_policy(tmp_path).weights, whole.weights)


def test_any_optax_transformation_trains(game, finished):
    policy = ludjax.train(game, dataclasses.replace(SETTINGS, optimizer="sgd"), optimizer=optax.adam(0.05))
    assert np.array_equal(policy.weights, ludjax.load_policy(finished).weights)


def test_starting_from_another_games_policy(finished):
    source, game = ludjax.load_policy(finished), ludjax.load_game("yavalath")
    foreign = ludjax.parse_features("rel:to=<{}>:pat=<els=[R0{0}]>")
    policy = first_snapshot(game, SETTINGS, ludjax.LinearPolicy(source.features + foreign, [*source.weights, 1])).policy
    kept = {feature: weight for feature, weight in zip(policy.features, policy.weights, strict=True) if weight}
    assert len(kept) > 20
    assert kept.items() <= dict(zip(source.features, source.weights, strict=True)).items()
    signatures = set(map(geometry_of(game).signature, policy.features))
    assert signatures >= set(map(geometry_of(game).signature, ludjax.atomic_features(game)))


def test_pruning_keeps_the_heaviest_and_freezes_them(finished, tmp_path):
    before = contents(finished)
    assert (
        main(["prune", f"--run={finished}", f"--out={tmp_path}", "--keep=5", "--num_games=4", "--match_games=0"]) == 0
    )
    expected, first = ludjax.load_policy(finished).pruned(5), ludjax.load_policy(tmp_path, checkpoint=0)
    assert np.abs(expected.weights).min() == np.sort(np.abs(ludjax.load_policy(finished).weights))[-5]
    assert np.array_equal(first.weights, expected.weights)
    assert ludjax.load_policy(tmp_path).features == first.features == expected.features
    assert not np.array_equal(ludjax.load_policy(tmp_path).weights, first.weights)
    assert contents(finished) == before


def test_the_commands_train_and_evaluate(tmp_path, capsys):
    assert main(["train", *FLAGS, f"--out={tmp_path}", "--match_games=2"]) == 0
    printed = capsys.readouterr().out
    assert "against UCT" in printed
    assert "rel:to=<{}>" in printed
    words = [
        "evaluate",
        f"--run={tmp_path}",
        "--opponent=random",
        "--num_games=30",
        "--iterations_per_move=300",
        "--json",
    ]
    results = []
    for workers in (1, 2):
        assert main([*words, f"--workers={workers}"]) == 0
        result = json.loads(capsys.readouterr().out)
        results.append([result[key] for key in ("wins", "draws", "losses")])
    assert results[0] == results[1]
    assert sum(results[0]) == 30
    assert result["score"] == (result["wins"] + result["draws"] / 2) / 30 > 0.8


def test_each_run_searches_in_a_match_as_its_own_settings_say(tmp_path, monkeypatch):
    game, seen = ludjax.load_game("tic_tac_toe"), []
    for name, own in (("plain", {"exploration": 1.0}), ("wide", {"match_exploration": 6.0, "match_policy_moves": 0})):
        ludjax.train(game, ludjax.TrainSettings(num_games=0, **own), out=tmp_path / name)

    def note(game, *agents, **limits):
        seen.append([(agent.exploration, agent.policy_moves) for agent in agents])
        return ludjax.MatchResult(1, 0, 0)

    monkeypatch.setattr("ludjax.cli._evaluate.play_match", note)
    words = ["evaluate", f"--run={tmp_path / 'wide'}", f"--opponent_run={tmp_path / 'plain'}"]
    for more in (["--opponent=biased"], ["--opponent=uct", "--exploration=3"]):
        assert main([*words, *more]) == 0
    assert seen[0] == [(6, 0), (1, 1)]
    assert [exploration for exploration, _ in seen[1]] == [3, pytest.approx(2**0.5)]


def test_refusals_are_one_line_and_change_nothing(finished, tmp_path, capsys):
    before, out = contents(finished), f"--out={finished}"
    assert "exists already" in refusal(capsys, "train", *FLAGS, out)
    assert "seed=0, not 5" in refusal(capsys, "train", *FLAGS, out, "--resume", "--seed=5")
    assert "other rules" in refusal(capsys, "train", "--game=teeko", out, "--resume")
    with claimed(finished):
        assert "another process" in refusal(capsys, "train", out, "--resume")
    new = f"--out={tmp_path / 'new'}"
    assert "'breakthrough'" in refusal(capsys, "train", "--game=brekthrough", new)
    assert "'num_games'" in refusal(capsys, "train", "--game=hex", "--num_gmaes=3", new)
    assert "strategy" in refusal(capsys, "train", "--game=hex", "--strategy=best", new)
    assert "batch_size must be" in refusal(capsys, "train", "--game=hex", "--batch_size=0", new)
    assert "learning_rate must be" in refusal(capsys, "train", "--game=hex", "--learning_rate=nan", new)
    assert "not a run" in refusal(capsys, "evaluate", f"--run={tmp_path}")
    assert contents(finished) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("state.npz", lambda data: data[: len(data) // 2], "state.npz is damaged"),
        ("state.npz", lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:], "state.npz is damaged"),
        ("state.npz", lambda data: b"", "state.npz is damaged"),
        ("run.json", lambda data: data[:-20], "run.json:"),
        ("run.json", lambda data: data.replace(b'"format": 1', b'"format": 9'), "has format 9"),
    ],
)
def test_a_damaged_run_is_refused_and_left_alone(finished, tmp_path, capsys, name, damage, message):
    copy = shutil.copytree(finished, tmp_path / "copy")
    (copy / name).write_bytes(damage((copy / name).read_bytes()))
    before = contents(copy)
    assert message in refusal(capsys, "train", f"--out={copy}", "--resume")
    assert contents(copy) == before


def test_an_edited_policy_loads_or_names_the_line(finished, tmp_path):
    text, path = (finished / "policy.txt").read_text(), tmp_path / "policy.txt"
    path.write_bytes(text.replace("\n", "\r\n\r\n").encode("utf-16"))
    assert_same_policy(path, finished)
    path.write_text(text + "0,5 PassMove\n")
    with pytest.raises(ludjax.LudjaxError, match=f"policy.txt:{text.count(chr(10)) + 1}:1: '0,5' is not a weight"):
        ludjax.load_policy(path)
