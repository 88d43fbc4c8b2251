"""A program against every public name of the first release, the adapters in third_party/ included."""

import dataclasses
import functools
import importlib
import math
from fractions import Fraction

import jax
import numpy as np
import optax
import pytest
from helpers_released import FIXTURES, SECOND_FIXTURES, assert_close, assert_policy, enter_copy, parameters, read_json

import ludjax

NAMES = [item for own in (FIXTURES, SECOND_FIXTURES) for item in read_json(own / "interface.json")["names"].items()]
PEERS = {"mctx_model": "mctx", "pgx_env": "pgx", "open_spiel_bot": "pyspiel", "open_spiel_names": "pyspiel"}
CORNER = "rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"
CAN_WIN = ["A1", "A3", "B1", "B3"]  # at C1


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    enter_copy(tmp_path, monkeypatch)


@pytest.fixture
def game():
    return ludjax.load_game("tic_tac_toe")


@pytest.fixture
def policy(in_a_copy):
    return ludjax.load_policy("finished")


def module(name):
    if peer := PEERS.get(name.rpartition(".")[2]):
        pytest.importorskip(peer)
    return importlib.import_module(name)


@pytest.mark.parametrize("module_name", sorted({name.split(":")[0] for name, _ in NAMES}))
def test_every_released_call_still_binds(module_name):
    for name, released in NAMES:
        home, path = name.split(":")
        if home != module_name:
            continue
        found = functools.reduce(getattr, path.split("."), module(home))
        assert home != "ludjax" or path.split(".")[0] in ludjax.__all__
        if released:
            current = parameters(found)
            assert current["positional"][: len(released["positional"])] == released["positional"], name
            assert set(current["keyword"]) >= set(released["keyword"]), name
            assert set(current["required"]) <= set(released["required"]), name


def test_a_game_and_its_states(game):
    assert isinstance(game, ludjax.Game)
    assert (game.name, game.options, game.num_actions) == ("Tic-Tac-Toe", (), 10)
    assert game.site_names == ("A1", "B1", "C1", "A2", "B2", "C2", "A3", "B3", "C3")
    assert [game.action_name(action) for action in range(10)] == [*game.site_names, "pass"]

    state = game.step(game.init(), 0)
    assert isinstance(state, ludjax.State) and state.current_player == 1 and not state.terminated
    state = game.play(CAN_WIN[1:], state)
    assert game.owners(state).tolist() == [1, 1, 0, 0, 0, 0, 2, 2, 0]
    assert np.flatnonzero(game.legal_mask(state)).tolist() == [2, 3, 4, 5, 8]
    won, forfeited = game.step(state, 2), game.step(state, 0)
    assert won.terminated and won.rewards.tolist() == [1, -1] and forfeited.rewards.tolist() == [-1, 1]
    assert game.playout(won, jax.random.key(0)).tolist() == [1, -1]


def test_options_defines_and_errors(tmp_path):
    assert "Board Size/3x3" in ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"]).options
    (tmp_path / "defs").mkdir()
    (tmp_path / "defs" / "Width.def").write_text('(define "Width" (square 4))')
    path = tmp_path / "wide.lud"
    path.write_text((FIXTURES / "rules" / "three.lud").read_text().replace("(square 3)", '("Width")'))
    assert len(ludjax.load_game(path, def_folders=[tmp_path / "defs"]).site_names) == 16

    with pytest.raises(ludjax.LudjaxError) as caught:
        ludjax.parse_features(f"{CORNER}\nnonsense", file="mine.fs")
    place = caught.value.place
    assert isinstance(caught.value, ValueError) and (place.file, place.line) == ("mine.fs", 2) and place.column >= 1
    assert ludjax.LudjaxError("wrong", place).place == place and ludjax.LudjaxError("wrong").place is None


def test_features(game):
    text = (
        'rel:last_from=<{0}>:last_to=<{1/2}>:from=<{1/4}>:to=<{}>:pat=<refl=false,rots=[0.5],els=[!I2{0}]>:comment="a"'
    )
    feature, passing = ludjax.parse_features(f"{text}\nPassMove")
    walks = (Fraction(1, 4),), (), (0,), (Fraction(1, 2),)
    assert str(feature) == str(ludjax.Feature(feature.elements, *walks, False, (Fraction(1, 2),), None, "a")) == text
    assert (feature.source, feature.target, feature.last_source, feature.last_target) == walks
    assert (feature.reflect, feature.rotations, feature.special, feature.comment) == (False, (0.5,), None, "a")
    assert [(each.walk, each.kind, each.index, each.negated) for each in feature.elements] == [((0,), "I", 2, True)]
    assert passing == ludjax.Feature(special="pass")

    atomic = ludjax.atomic_features(game)
    assert "rel:to=<{}>:pat=<els=[-{}, f{0}]>" in map(str, atomic)
    assert set(atomic) <= set(ludjax.atomic_features(game, straight_steps=3))


def test_policies(game, policy):
    state, matcher = game.play(CAN_WIN), ludjax.compile_features(game, policy.features)
    assert isinstance(matcher, ludjax.Matcher) and isinstance(policy.matcher(game), ludjax.Matcher)
    vectors, legal = np.asarray(ludjax.feature_vectors(game, matcher, state)), game.legal_mask(state)
    assert vectors.dtype == bool and not vectors[~legal].any()
    logits = np.where(legal, vectors @ policy.weights, -1e30)
    assert_close(ludjax.policy_logits(game, matcher, policy.weights, state), logits)
    assert_close(policy.logits(game, state), logits)

    pruned = ludjax.LinearPolicy(policy.features[:3], [1, -3, 2]).pruned(2)
    assert pruned.features == policy.features[1:3] and pruned.weights.tolist() == [-3, 2]


def test_the_loss_the_update_and_the_score():
    batch = np.eye(2, dtype=bool)[None], np.ones((1, 2), bool), np.array([[1, 0]], np.float32)
    assert_close(ludjax.policy_loss(np.ones(2, np.float32), *batch, l2=0.5), math.log(2) + 0.5)
    sgd, weights = optax.sgd(1.0), np.ones((2, 2), np.float32)
    update = jax.jit(functools.partial(ludjax.update_weights, sgd))
    weights, _, loss = update(weights, sgd.init(weights), *batch, l2=0.25, sides=np.array([1]))
    assert_close(weights, [[0.75, 0.75], [1.25, 0.25]])
    assert_close(loss, math.log(2) + 0.5)
    first, second = np.array([[[1, 1, 0, 0]], [[1, 0, 1, 0]]], bool)
    assert_close(ludjax.correlation_scores(first & second, first, second, np.eye(4)[0]), [1 - 3**-0.5])


def test_search(game, policy):
    state, seen = game.play(CAN_WIN), []
    options = {"exploration": 1.0, "policy_moves": "all", "unvisited": "parent", "reuse_tree": False, "memory_mb": 64}
    agent = ludjax.MCTS(game, policy, 3, **options)
    result = agent.search(state, iterations=100, seconds=60, simulations_per_call=50, watch=seen.append)
    assert agent.game is game and isinstance(result, ludjax.SearchResult)
    assert game.action_name(result.action) == "C1" and result.values[result.action] == 1
    assert result.iterations == result.visits.sum() == 100 and result.seconds > 0 and result.num_nodes > 0
    assert [each.iterations for each in seen] == [50, 100]
    agent.reset(3)
    assert agent.search(state, iterations=100).visits.tolist() == result.visits.tolist()


def test_search_with_a_prior(game):
    agent = ludjax.MCTS(game, prior=lambda state: 9 * np.eye(10)[8], jit_prior=False, memory_mb=4)
    assert game.action_name(agent.search(game.init(), iterations=5).action) == "C3"


def test_matches(game, policy):
    options = {
        "iterations": 20,
        "seconds": 60,
        "exploration": 1,
        "policy_moves": 0,
        "unvisited": "win",
        "memory_mb": 64,
    }
    agent, ticks = ludjax.Agent("biased", policy, **options), []
    assert (agent.kind, agent.policy) == ("biased", policy)
    assert {name: getattr(agent, name) for name in options} == options
    how = {"num_games": 2, "seed": 1, "max_moves": 4, "workers": 1, "progress": lambda: ticks.append(1)}
    result = ludjax.play_match(game, agent, ludjax.Agent("random"), **how)
    assert (result.wins, result.draws, result.losses, len(ticks)) == (0, 2, 0, 2)
    assert result.simulations_per_second > 0 and result.opponent_simulations_per_second is result.slowdown is None

    result = ludjax.MatchResult(4, 3, 3, 10.0, 20.0, 2.0)
    assert (result.games, result.score) == (10, 0.55) and "55.0%" in str(result)
    # The releases took a draw for a coin flip, which made the interval too wide. Without draws it is the same.
    assert 0.27367 < result.interval[0] < 0.55 < result.interval[1] < 0.798577
    assert_close(ludjax.MatchResult(6, 0, 4).interval, [0.312674, 0.83182])
    rates = {"simulations_per_second": 10, "opponent_simulations_per_second": 20, "slowdown": 2}
    counts = {"wins": 4, "draws": 3, "losses": 3, "games": 10, "score": 0.55, "interval": list(result.interval)}
    assert result.as_dict().items() >= (rates | counts).items()


def test_settings():
    stored = read_json("strong/run.json")["settings"] | {"checkpoints": (4,)}
    settings = ludjax.TrainSettings(**stored)
    assert {name: getattr(settings, name) for name in stored} == stored
    assert (settings.num_new_features, settings.budget) == (4, {"iterations": 30})
    assert dataclasses.replace(settings, seconds_per_move=2).budget == {"seconds": 2}
    for name, choices in {
        "optimizer": "sgd momentum nesterov rmsprop adam amsgrad adagrad",
        "strategy": "correlation add_random combine_random combine_max",
        "unvisited": "win parent",
        "prune_by": "weight use",
    }.items():
        assert all(getattr(ludjax.TrainSettings(**{name: word}), name) == word for word in choices.split())


def test_training(game):
    settings, seen = ludjax.TrainSettings(**read_json("finished/run.json")["settings"]), []
    how = {"optimizer": optax.sgd(0.0), "init_from": ludjax.load_policy("finished", checkpoint=2), "out": "mine"}
    settings = dataclasses.replace(settings, num_games=2)
    learnt = ludjax.train(game, settings, progress=seen.append, **how)
    assert [metrics["game"] for metrics in seen] == [1, 2]
    weights = dict(zip(learnt.features, learnt.weights, strict=True))
    assert_close([weights[feature] for feature in how["init_from"].features], how["init_from"].weights)
    again = ludjax.train(game, settings, resume=True, **how)
    assert_policy(again, {"features": list(map(str, learnt.features)), "weights": learnt.weights})


def test_the_mctx_model(game):
    model, key = module("third_party.mctx_model"), jax.random.key(0)

    def prior(params, state):
        return params

    @jax.jit
    def expand(params, state):
        states = jax.tree.map(lambda leaf: leaf[None], state)
        root = model.root(game, prior, params, key, states)
        following, _ = model.recurrent_fn(game, prior)(params, key, np.array([2]), root.embedding)
        return root.prior_logits, model.invalid_actions(game, states), following.reward, following.discount

    logits, invalid, reward, discount = expand(np.zeros(10, np.float32), game.play(CAN_WIN))
    assert np.flatnonzero(logits == 0).tolist() == np.flatnonzero(~invalid).tolist() == [2, 3, 4, 5, 8]
    assert (reward.tolist(), discount.tolist()) == ([1], [0])


def test_the_pgx_environment(game):
    adapter = module("third_party.pgx_env")
    env = adapter.LudjaxEnv(game, "mine")
    assert (env.game, env.id, env.version, env.num_players) == (game, "mine", "v0", 2)
    state = jax.jit(lambda key: env.step(env.init(key), np.int32(4)))(jax.random.key(0))
    assert isinstance(state, adapter.LudjaxState) and state.env_id == "mine"
    assert np.argwhere(state.observation).tolist() == [[4, 1]] and game.owners(state.position)[4] == 1
    assert state.replace(truncated=True).truncated


def test_the_open_spiel_bot_and_names(game):
    names, pyspiel = module("third_party.open_spiel_names"), pytest.importorskip("pyspiel")
    peer = pyspiel.load_game("tic_tac_toe")
    namer = names.namer_of(peer)
    assert names.NAMERS.keys() >= {"breakthrough", "connect_four", "gomoku", "hex", "othello", "tic_tac_toe"}
    state = names.peer_state(peer, CAN_WIN, namer)
    assert names.move_names(state, namer) == CAN_WIN
    agent = ludjax.MCTS(game, memory_mb=64)
    bot = module("third_party.open_spiel_bot").LudjaxBot(agent, iterations=200, seconds=60, namer=namer)
    bot.restart_at(state)
    assert bot.step(state) == names.peer_action(state, "C1", namer)

    start = pyspiel.load_game("othello").new_initial_state()
    assert [names.by_coordinates(start, 19, rows_from_top=rows) for rows in (None, 8)] == ["D3", "D6"]
    assert module("third_party.benchmark_peers").open_spiel_search("tic_tac_toe", ["B2"], 20)(0) == 20


def test_the_benchmark_suite():
    suite = module("third_party.benchmark_suite")
    variants = {variant.name: variant for variant in suite.SUITE.variants}
    assert (variants["hex_7"].game, variants["hex_7"].options) == ("hex", ("Board Size/7x7",))
    assert set(suite.VARIANTS) == set(variants.values())
    assert [peer.name for peer in (suite.OPEN_SPIEL, suite.PGX, suite.LUDAX)] == ["open_spiel", "pgx", "ludax"]
