"""The benchmark's inputs, arithmetic and output. Nothing here depends on how fast anything ran."""

import json
import os

import jax
import numpy as np
import pytest
from conftest import ROOT

import ludjax
from ludjax.arena._hardware import median_rates, one_core
from ludjax.benchmark import _sections, _waiting
from ludjax.benchmark._inputs import learnt_policy_file, middle_game, random_policy
from ludjax.benchmark._limits import clock_row
from ludjax.benchmark._manual import with_tables
from ludjax.benchmark._rates import search_row, search_rows
from ludjax.benchmark._suite import SearchPeer, Suite, Variant, Workload
from ludjax.benchmark._text import as_text, cell
from ludjax.benchmark._turns import count_turns, turn_rows
from ludjax.cli import _main
from ludjax.features._instances import geometry_of
from ludjax.learning._policy_file import policy_text
from ludjax.rules._game import move_by_move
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
    row = search_row(rates | {"policy_playouts": 3, "move_by_move": 30, "learnt_features": 50}, 20, has_targets=True)
    assert cell(row["ratio"]) == "12 (>= 20) MISS"
    assert cell(row["many_features_slowdown"]) == "4 (<= 3) MISS"
    assert cell(row["few_features_slowdown"]) == "1.2 (<= 1.5)"
    assert cell(row["learnt_features_slowdown"]) == "2.4 (<= 1.5) MISS"
    assert cell(row["policy_playouts_slowdown"]) == "30 (<= 45)"
    assert cell(row["move_by_move_slowdown"]) == "10 (<= 15)"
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


def test_searches_are_compared_in_whole_turns():
    assert count_turns([-1, 0, 0, -1, 1, 1, -1, 1, 0]) == 4
    peer = SearchPeer("peer", lambda *_: lambda seed: 50, {"small": "theirs"}, lambda *_: [0, 0, 1])
    variant = Variant("small", "tic_tac_toe", target=2)
    (row,) = turn_rows(Suite((), peer), variant, Workload(200, 1, batch_size=200))
    assert 6.5 < row["turns"] < 8.5 and row["baseline_turns"] == 2
    assert row["ratio"]["value"] == pytest.approx(row["uct"] * row["turns"] / (2 * row["baseline"]))


def test_the_command_writes_every_section(tmp_path, capsys):
    words = "--simulations=50 --repeats=1 --batch_size=4 --many_features=4 --few_features=4 --match_games=2"
    words += " --long_search_seconds=0.01 --seconds_per_move=0.001 --match_simulations=20 --game=tic_tac_toe --json"
    words += f" --sections=search,playouts,growth,clock,batch,threads,Cores --cores_games=2 --policies={tmp_path}"
    (tmp_path / "tic_tac_toe.txt").write_text(policy_text(["rel:to=<{}>:pat=<els=[e{0}]>"], np.ones(1)))
    assert _main.main(["benchmark", *words.split(), f"--out={tmp_path / 'out.json'}"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results == json.loads((tmp_path / "out.json").read_text())
    assert results["format_version"] == 1 and results["versions"]["jax"] == jax.__version__
    sizes = {section: len(rows) for section, rows in results["sections"].items()}
    assert sizes == {"search": 2, "playouts": 1, "growth": 7, "clock": 2, "batch": 3, "threads": 1, "cores": 1}
    assert results["sections"]["search"][0]["num_learnt_features"] == 1
    assert results["sections"]["cores"][0]["match"]["games"] == 2
    assert as_text(results).count("| tic_tac_toe") == sum(sizes.values())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--sections=serch"], "no section 'serch'"),
        (["--games=shogi"], "no game 'shogi'"),
        (["--repeats=0"], "repeats"),
        (["--suite=json"], "has no SUITE"),
        (["--option=Board Size/7x7"], "need --game"),
        (["--out=no/such/folder.json"], "folder that exists"),
        (["--resume"], "needs --out"),
        (["--again=search"], "needs --resume"),
        (["--policies=no/such/folder"], "must be a folder"),
        ([f"--manual={ROOT / 'pyproject.toml'}"], "marks no table"),
        (["--resume", f"--out={ROOT / 'pyproject.toml'}"], "holds no benchmark"),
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


def test_mctx_searches_our_game():
    pytest.importorskip("mctx")
    game = ludjax.load_game("tic_tac_toe")
    states = jax.tree.map(lambda leaf: np.stack([leaf] * 20), game.play(["A1", "A3", "B1", "B3"]))
    actions = jax.jit(benchmark_peers.mctx_search(game, 100))(states, jax.random.key(0))
    assert [game.action_name(action) for action in actions].count("C1") > 12


def test_an_interrupted_run_keeps_the_last_results_and_resumes(tmp_path, monkeypatch, capsys):
    measured, out = [], tmp_path / "out.json"

    def rows(suite, variant, work):
        measured.append(variant.name)
        if len(measured) == 2:
            raise KeyboardInterrupt
        return [{"game": variant.name, "call": len(measured)}]

    def calls(*more):
        assert _main.main([*words, "--resume", *more]) == 0
        return [row["call"] for row in json.loads(out.read_text())["sections"]["clock"]]

    monkeypatch.setitem(_sections.SECTIONS, "clock", _sections.Section(rows, takes_every_game=True))
    words = ["benchmark", "--games=Hex,Connect Four", "--sections=clock", "--json", f"--out={out}"]
    out.write_text("the last whole run")
    assert _main.main(words) == 130 and out.read_text() == "the last whole run"
    assert calls() == calls() == [1, 3] and list(tmp_path.iterdir()) == [out]
    assert calls("--again=clock") == [4, 5]
    assert _main.main([*words, "--resume", "--repeats=9"]) == 2 and "--repeats=3" in capsys.readouterr().err


def test_the_manual_shows_the_stored_results_and_no_target():
    page, results = (
        (ROOT / "docs/performance.md").read_text(),
        json.loads((ROOT / "experiments/results/benchmark.json").read_text()),
    )
    emptied = with_tables(page, {"sections": {}}, "page")
    assert emptied != page == with_tables(emptied, results, "page")
    assert "MISS" not in page and "target" not in page.lower()


def test_learnt_policies_are_found_by_name(tmp_path):
    small, large = (Variant(f"hex_{size}", "hex", (f"Board Size/{size}x{size}",)) for size in (7, 11))
    for name in ("a/main-hex_7x7-default-seed0.txt", "a/main-hex_11x11-strong-seed0.txt", "hex-7x7/policy.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert learnt_policy_file(tmp_path, small) == tmp_path / "hex-7x7/policy.txt"
    assert learnt_policy_file(tmp_path / "a", small).name == "main-hex_7x7-default-seed0.txt"
    assert learnt_policy_file(tmp_path, large) is None
    assert all(learnt_policy_file(benchmark_suite.SUITE.policies, variant) for variant in benchmark_suite.VARIANTS)


def test_move_by_move_play_outs_have_the_same_outcomes_by_another_way():
    game = ludjax.load_game("hex", ["Board Size/3x3"])
    plain, without_short_cut = move_by_move(game), ludjax.load_game("breakthrough", ["Board Size/6x6"])
    assert move_by_move(without_short_cut) is without_short_cut

    def outcomes(engine):
        position = engine.unpack(list(jax.numpy.asarray(engine.start)), wide=True)
        play = lambda generator, _: engine.play_out(position, engine.legal(position), generator)[::-1]  # noqa: E731
        return jax.lax.scan(play, np.uint64(1), length=4000)[1]

    with jax.enable_x64(True):
        short, long = (np.asarray(jax.jit(outcomes, static_argnums=0)(each._engine)) for each in (game, plain))
    assert not np.array_equal(short, long) and short.mean() == pytest.approx(long.mean(), abs=0.07)


def test_waiting_and_training_time_real_commands(monkeypatch, tmp_path):
    # Empty caches would make this test slow, so the commands get the suite's.
    run, cache = _waiting.subprocess.run, {"JAX_COMPILATION_CACHE_DIR": os.environ["JAX_COMPILATION_CACHE_DIR"]}
    monkeypatch.setattr(_waiting.subprocess, "run", lambda words, env, **rest: run(words, env=env | cache, **rest))
    variant, work = Variant("small", "tic_tac_toe"), Workload(repeats=1)
    rows = _waiting.waiting_rows(Suite((variant,)), variant, work)
    assert [row["yardstick"] for row in rows] == ["starting JAX", "starting JAX", "filling 256 MB"]
    flags = ["--num_games=1", "--iterations_per_move=20", "--match_games=2", "--memory_mb=8"]
    assert _waiting.training_rows(Suite((variant,)), variant, work, flags)[-1]["match"]["games"] == 2
    with pytest.raises(ludjax.LudjaxError, match="no_such_flag"):
        _waiting._python(str(tmp_path), _waiting._TO_FIRST_SEARCH, ["train", "--no_such_flag"])
