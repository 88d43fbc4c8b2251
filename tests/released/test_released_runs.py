"""What the first release stored still opens, resumes and plays as it did."""

import csv
from pathlib import Path

import numpy as np
import pytest
from helpers_released import (
    FIXTURES,
    assert_close,
    assert_policy,
    broken_keys,
    by_move,
    command,
    enter_copy,
    read_json,
)

import ludjax

EXPECTED = read_json(FIXTURES / "expected.json")
RUNS = EXPECTED["runs"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    enter_copy(tmp_path, monkeypatch)


def read_csv(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def columns(rows, *names):
    return [[row[name] for name in names] for row in rows]


@pytest.mark.parametrize("run", RUNS)
def test_a_run_has_its_features_weights_and_logits(run):
    expected, policy = RUNS[run], ludjax.load_policy(run)
    assert_policy(policy, expected["policy"])
    assert_policy(ludjax.load_policy(f"{run}/policy.txt"), expected["policy"])
    game = ludjax.load_game(expected["game"], expected["options"])
    for moves, logits in expected["logits"].items():
        state = game.play(moves.split())
        found = by_move(game, state, policy.logits(game, state))
        assert found.keys() == logits.keys()
        assert_close([found[move] for move in logits], list(logits.values()))


@pytest.mark.parametrize("run", RUNS)
def test_the_stored_rules_still_load(run):
    stored, bundled = ludjax.load_game(f"{run}/game.lud"), ludjax.load_game(RUNS[run]["game"], RUNS[run]["options"])
    assert (stored.name, stored.site_names) == (bundled.name, bundled.site_names)
    assert stored.num_actions == bundled.num_actions


def test_a_checkpoint_opens():
    assert_policy(ludjax.load_policy("finished", checkpoint=2), EXPECTED["checkpoint"])


def test_an_interrupted_run_resumes_to_the_same_policy():
    before = read_csv("interrupted/metrics.csv")
    command("train --out=interrupted --resume --match_games=0")
    assert_policy(ludjax.load_policy("interrupted"), EXPECTED["resumed"])
    after = read_csv("interrupted/metrics.csv")
    assert len(after) == 4
    assert columns(after[:2], *before[0]) == columns(before, *before[0])


@pytest.mark.parametrize("run", ["finished", "strong"])
def test_resuming_a_finished_run_keeps_its_policy_and_settings(run):
    command(f"train --out={run} --resume --match_games=0")
    assert_policy(ludjax.load_policy(run), RUNS[run]["policy"])
    assert (
        read_json(f"{run}/run.json")["settings"].items() >= read_json(FIXTURES / run / "run.json")["settings"].items()
    )


def test_pruning_a_run_keeps_the_same_features():
    command("prune --run=finished --keep=5 --num_games=0 --match_games=0")
    assert_policy(ludjax.load_policy("finished-pruned"), EXPECTED["pruned"])


def test_an_interrupted_study_resumes_to_the_same_results():
    finished_jobs = {path: path.read_bytes() for path in Path("study/jobs").glob("match-*")}
    command("study --plan=plan.toml --out=study --workers=1 --resume")
    assert finished_jobs and all(path.read_bytes() == content for path, content in finished_jobs.items())

    released, results = read_json("outputs/study_results.json"), read_json("study/results.json")
    assert broken_keys(released, results) == []
    policies = {row["variant"]: ludjax.load_policy(Path("study", row["policy"])) for row in results["trainings"]}
    assert policies.keys() == EXPECTED["study"].keys()
    for variant, policy in policies.items():
        assert_policy(policy, EXPECTED["study"][variant])
    measures = ("positions", "probability", "margin", "largest_weight")
    assert_close(columns(results["winning_moves"], *measures), columns(released["winning_moves"], *measures))

    old_rows, rows = read_csv("outputs/study_results.csv"), read_csv("study/results.csv")
    assert rows[0].keys() >= old_rows[0].keys()
    counts = ("variant", "status", "wins", "draws", "losses", "features")
    assert columns(rows, *counts) == columns(old_rows, *counts)


@pytest.mark.parametrize("case", EXPECTED["searches"], ids=lambda case: f"{case['run'] or 'uct'} {case['moves']}")
def test_a_seeded_search_visits_the_same_moves(case):
    game, policy = ludjax.load_game("tic_tac_toe"), case["run"] and ludjax.load_policy(case["run"])
    state = game.play(case["moves"].split())
    result = ludjax.MCTS(game, policy, 7, memory_mb=64, **case["options"]).search(state, iterations=200)
    assert by_move(game, state, result.visits) == case["visits"]
    assert game.action_name(result.action) == case["move"]


def weights_by_feature(policy):
    """Ludii's metadata has its own order, and may leave out a feature without weight."""
    pairs = zip(policy.features, np.atleast_2d(policy.weights).T, strict=True)
    return {str(feature): weights.tolist() for feature, weights in pairs if weights.any()}


@pytest.mark.parametrize(
    ("run", "name", "read"),
    [
        ("finished", "finished.fs", "finished.fs"),
        ("finished", "finished.fs", "finished_weights.txt"),
        ("finished", "finished.def", "finished.def"),
        ("per_player", "per_player.fs", "per_player_P1.fs"),
        ("per_player", "per_player.lud", "per_player.lud"),
    ],
)
def test_old_and_new_exports_read_back_as_the_run(run, name, read):
    command(f"export --run={run} --out={name}")
    expected = weights_by_feature(ludjax.load_policy(run))
    assert weights_by_feature(ludjax.load_policy(f"ludii/{read}")) == expected
    assert weights_by_feature(ludjax.load_policy(read)) == expected
