"""The benchmark's inputs, arithmetic and output. Nothing here depends on how fast anything ran."""

import json
import os

import jax
import numpy as np
import pytest

import ludjax
from ludjax.arena._hardware import median_rates, one_core
from ludjax.benchmark._inputs import middle_game, random_policy
from ludjax.benchmark._limits import clock_row
from ludjax.benchmark._rates import search_row, search_rows
from ludjax.benchmark._suite import SearchPeer, Suite, Variant, Workload
from ludjax.benchmark._text import _cell, as_text
from ludjax.cli import _main
from ludjax.features._instances import geometry_of
from third_party import benchmark_peers, benchmark_suite


@pytest.fixture(autouse=True)
def no_compilation_cache(monkeypatch):
    monkeypatch.setattr(_main, "use_compilation_cache", lambda: None)


def test_random_policies_are_seeded_distinct_and_small():
    game = ludjax.load_game("breakthrough", ["Board Size/6x6"])
    policy = random_policy(game, 40, 0)
    assert len({geometry_of(game).signature(feature) for feature in policy.features} - {0}) == 40
    assert max(len(feature.elements) for feature in policy.features) == 4
    assert max(len(element.walk) for feature in policy.features for element in feature.elements) == 3
    assert policy.features == random_policy.__wrapped__(game, 40, 0).features != random_policy(game, 40, 1).features


def test_the_middle_of_a_game_has_begun_and_not_ended():
    game = ludjax.load_game("tic_tac_toe")
    moves = middle_game(game, 0)
    assert 2 <= len(moves) <= 4 and moves == middle_game(game, 0) and not game.play(moves).terminated


def test_runs_take_turns_with_the_same_seeds():
    calls = []
    median_rates({name: lambda seed, name=name: calls.append((name, seed)) or 1 for name in "ab"}, 2, 7)
    assert calls == [("a", 7), ("b", 7), ("a", 8), ("b", 8)]


def test_misses_are_marked():
    rates = {"uct": 120, "baseline": 10, "many_features": 30, "few_features": 100, "uct_short": 90}
    row = search_row(rates | {"policy_playouts": 10}, 20, has_targets=True)
    assert _cell(row["ratio"]) == "12 (>= 20) MISS"
    assert _cell(row["many_features_slowdown"]) == "4 (<= 3) MISS"
    assert _cell(row["few_features_slowdown"]) == "1.2 (<= 1.3)"
    assert _cell(row["policy_playouts_slowdown"]) == "9 (<= 10)"
    assert [clock_row([seconds], 1.0)["error"]["met"] for seconds in (0.8, 0.95, 1.2)] == [False, True, False]


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="this system cannot pin threads")
def test_pinning_is_undone():
    before = os.sched_getaffinity(0)
    with one_core() as is_pinned:
        assert is_pinned and len(os.sched_getaffinity(0)) == 1
    assert os.sched_getaffinity(0) == before


def test_the_peer_gets_our_positions_and_budget():
    asked = []
    peer = SearchPeer("peer", lambda *request: asked.append(request) or (lambda seed: 50), {"small": "theirs"})
    variant = Variant("small", "tic_tac_toe", target=2)
    first, middle = search_rows(Suite((variant,), peer), variant, Workload(50, 1, many_features=4, few_features=4))
    assert asked == [("theirs", [], 50), ("theirs", middle["moves"], 50)] and middle["moves"]
    assert first["ratio"]["at_least"] == 2 and "met" not in middle["ratio"]


def test_the_command_writes_every_section(tmp_path, capsys):
    words = "--simulations=50 --repeats=1 --batch_size=4 --many_features=4 --few_features=4 --match_games=2"
    words += " --long_search_seconds=0.01 --seconds_per_move=0.001 --match_simulations=20 --game=tic_tac_toe --json"
    assert _main.main(["benchmark", *words.split(), f"--out={tmp_path / 'out.json'}"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results == json.loads((tmp_path / "out.json").read_text())
    assert results["format_version"] == 1 and results["versions"]["jax"] == jax.__version__
    sizes = {section: len(rows) for section, rows in results["sections"].items()}
    assert sizes == {"search": 2, "playouts": 1, "growth": 7, "clock": 2, "threads": 1}
    assert as_text(results).count("| tic_tac_toe") == sum(sizes.values())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--sections=serch"], "no section 'serch'"),
        (["--games=chess"], "no game 'chess'"),
        (["--repeats=0"], "repeats"),
        (["--suite=json"], "has no SUITE"),
        (["--option=Board Size/7x7"], "need --game"),
        (["--out=no/such/folder.json"], "folder that exists"),
    ],
)
def test_bad_flags_are_refused(words, message, capsys):
    assert _main.main(["benchmark", *words]) == 2
    assert message in capsys.readouterr().err


def test_every_variant_of_the_suite_has_something_to_be_compared_with():
    for variant in benchmark_suite.VARIANTS:
        assert (variant.baseline is None) == (variant.name in benchmark_suite.OPEN_SPIEL.games)


def test_open_spiel_runs_every_simulation_even_where_it_could_solve():
    pytest.importorskip("pyspiel")
    assert benchmark_peers.open_spiel_search("tic_tac_toe", ["A1", "A3", "B1", "B3"], 300)(0) == 300


@pytest.mark.parametrize("peer", [benchmark_suite.PGX, benchmark_suite.LUDAX], ids=lambda peer: peer.name)
def test_peers_play_uniformly_to_the_end(peer):
    pytest.importorskip(peer.name)
    rewards = np.asarray(jax.jit(peer.prepare("tic_tac_toe"))(jax.random.split(jax.random.key(0), 2000)))
    assert np.mean(rewards[:, 0] == 0) == pytest.approx(8 / 63, abs=0.03)  # the chance that random play draws
