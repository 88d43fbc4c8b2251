"""Comparing optimisers, and a user's own functions in a plan."""

import csv
import json
import time

import jax
import numpy as np
import optax
import pytest

import ludjax
from ludjax.cli._main import main
from ludjax.learning._experience import batch_of, probabilities
from ludjax.learning._self_play import Lesson
from ludjax.study._compile_time import compile_seconds
from ludjax.study._held_out import experiences_of, fits_of
from ludjax.study.optimizers._quick import Stream, batches_of, replayed

SMALL = [
    "compare_optimizers",
    "tic_tac_toe",
    "--num_games=3",
    "--iterations_per_move=30",
    "--memory_mb=4",
    "--workers=1",
]


def rows_in(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def positions():
    game, random = ludjax.load_game("tic_tac_toe"), np.random.default_rng(0)
    states = [game.play(random.choice(game.site_names, n % 4, replace=False).tolist()) for n in range(12)]
    moves = [np.flatnonzero(game.legal_mask(state)) for state in states]
    lessons = [Lesson(s, own, random.dirichlet(np.ones(len(own)))) for s, own in zip(states, moves, strict=True)]
    return experiences_of(game, ludjax.compile_features(game, ludjax.atomic_features(game)), lessons)


def test_the_fits_are_the_cross_entropy_and_the_agreement(positions):
    weights = np.random.default_rng(1).normal(size=(2, 1, positions[0].features.shape[1])).astype(np.float32)
    weights[0] = 0
    fits, listed = fits_of(positions, weights), batch_of(positions, len(positions))
    expected = [ludjax.policy_loss(own[0], listed.features, *listed.batch[:2]) for own in weights]
    np.testing.assert_allclose(fits["loss"], expected, rtol=1e-5)
    for own, found in zip(weights, fits["agreement"], strict=True):
        firsts = [np.isclose(chances := probabilities(p, own[0]), chances.max()) for p in positions]
        assert found == pytest.approx(
            np.mean([f[p.target.argmax()] / f.sum() for f, p in zip(firsts, positions, strict=True)])
        )


def test_the_vmapped_replay_equals_one_update_after_another(positions):
    settings = ludjax.TrainSettings(optimizer="nesterov", batch_size=3, buffer_size=5)
    batches, listed = np.stack([batches_of(settings, 12, seed) for seed in (0, 1)], 1), batch_of(positions, 12)
    assert (batches <= np.arange(12)[:, None, None]).all() and (batches > np.arange(12)[:, None, None] - 5).all()
    found = replayed(Stream(listed, batches, [0, 5, 12], False, 1e-3), settings.optimizer_call, [0.01, 0.3])
    optimizer, weights = optax.sgd(0.3, 0.9, nesterov=True), np.zeros(found.shape[-1], np.float32)
    state, update = optimizer.init(weights), jax.jit(ludjax.update_weights, static_argnums=0)
    for rows in batches[:, 1]:
        columns = (column[rows] for column in (listed.features, *listed.batch[:2]))
        weights, state, _ = update(optimizer, weights, state, *columns, l2=1e-3)
    np.testing.assert_allclose(found[2, 1, 1, 0], weights, atol=1e-5)
    assert not found[0].any()


def test_compiling_is_timed_once_and_running_not_at_all():
    def slow_to_trace(x):
        time.sleep(0.05)
        return x

    function, began = jax.jit(lambda x: jax.jit(slow_to_trace)(x)), time.time()
    with compile_seconds() as first:
        function(1)
    assert 0.05 <= first() <= time.time() - began
    with compile_seconds() as second:
        function(1)
    assert second() == 0


def test_the_quick_comparison_reports_the_best_step_on_other_seeds(tmp_path, capsys):
    assert main([*SMALL, "--quick", "--optimizers=sgd,adam(0.01),schedule_free_sgd", f"--out={tmp_path}"]) == 0
    tried, reported = rows_in(tmp_path / "tuning/sensitivity.csv"), rows_in(tmp_path / "measures.csv")
    assert {row["seed"] for row in tried} == {"900", "901"} and {row["seed"] for row in reported} == set("01234")
    losses = {}
    for row in (row for row in tried if (row["variant"], row["measure"]) == ("sgd", "loss")):
        losses[row["step_size"]] = losses.get(row["step_size"], 0) + float(row["value"])
    assert len(losses) == 7 and {r["step_size"] for r in reported if r["variant"] == "sgd"} == {
        min(losses, key=losses.get)
    }
    printed = capsys.readouterr().out
    assert "keeps its own step size" in printed and "strength and time were not measured" in printed
    assert (tmp_path / "figures/optimizers.pdf").read_bytes().startswith(b"%PDF")
    assert main([*SMALL, "--quick", "--seeds=900", f"--out={tmp_path}"]) == 2


def test_the_tuned_comparison_measures_loss_agreement_and_strength(tmp_path, capsys):
    words = [
        *SMALL,
        "--tune",
        "--step_sizes=2",
        "--tuning_seeds=9",
        "--optimizers=sgd",
        "--seeds=0,1",
        f"--out={tmp_path}",
    ]
    assert main([*words, "--match_games=2", "--match_iterations=2", "--checkpoints=0,2,3"]) == 0
    assert "only 2 simulations a move" in capsys.readouterr().err
    tried = [row for row in rows_in(tmp_path / "tuning/sensitivity.csv") if row["measure"] == "loss"]
    best = float(min(tried, key=lambda row: float(row["value"]))["step_size"])
    trainings = json.loads((tmp_path / "results.json").read_text())["trainings"]
    assert [(own["seed"], own["settings"]["learning_rate"]) for own in trainings] == [(0, best), (1, best)]
    found = {(row["measure"], row["checkpoint"]) for row in rows_in(tmp_path / "measures.csv")}
    assert found >= {("loss", "0"), ("agreement", "3"), ("score", "2"), ("score", "3")}
    assert "Training time (s)" in (tmp_path / "figures/optimizers.svg").read_text()


PLAN = """
format = 1
[defaults]
games = "tic_tac_toe"
settings = { num_games = 2, iterations_per_move = 30, memory_mb = 4 }
iterations = 30
match_games = 6
[[experiments]]
name = "own"
variants = [
    { label = "nothing learnt", loss = "mine.py:flat", strategy = "mine.py:none" },
    { label = "worst first", agent = "uct", selection = "mine.py:worst", evaluation = "mine.py:even" },
    { agent = "mine.py:Illegal" },
]
"""
MINE = """
flat = lambda logits, batch: 0 * logits[0, 0]
none = lambda pairs: 0 * pairs.count
worst = lambda edges: -edges.mean + (edges.visits == 0)
even = lambda state, key: 0.0
class Illegal:
    def __init__(self, game): pass
    def search(self, state): return -1
"""


def test_a_plan_reaches_every_door_and_notices_changed_code(tmp_path, capsys):
    (tmp_path / "plan.toml").write_text(PLAN)
    (tmp_path / "mine.py").write_text(MINE)
    words = ["study", f"--plan={tmp_path / 'plan.toml'}", f"--out={tmp_path / 'out'}", "--workers=1"]
    assert main(words) == 1 and "Illegal chose the action -1" in capsys.readouterr().err
    results = json.loads((tmp_path / "out/results.json").read_text())
    policy = ludjax.load_policy(tmp_path / "out" / results["trainings"][0]["policy"])
    assert not policy.weights.any() and policy.features == ludjax.atomic_features(ludjax.load_game("tic_tac_toe"))
    assert results["matches"][1]["wins"] == 0
    (tmp_path / "mine.py").write_text(MINE.replace("0.0", "0.1"))
    assert main([*words, "--resume"]) == 2 and "another plan" in capsys.readouterr().err
