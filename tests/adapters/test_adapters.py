"""The adapters. tests/test_packaging.py runs the examples."""

import importlib
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers_replay import Interpreted, after, counts, rules_named

import ludjax
from ludjax.search._user_prior import as_traced_prior

PEERS = {"mctx_model": "mctx", "open_spiel_bot": "pyspiel", "open_spiel_names": "pyspiel", "pgx_env": "pgx"}


@pytest.mark.parametrize(("module", "peer"), PEERS.items())
def test_the_earlier_imports_give_the_same_objects(module, peer):
    pytest.importorskip(peer)
    earlier, present = (
        importlib.import_module(f"{package}.{module}") for package in ("third_party", "ludjax.adapters")
    )
    assert earlier.__all__ and all(getattr(earlier, name) is getattr(present, name) for name in earlier.__all__)


@pytest.mark.parametrize(("module", "peer"), PEERS.items())
def test_a_missing_peer_is_named(module, peer, monkeypatch):
    monkeypatch.setitem(sys.modules, peer, None)
    monkeypatch.delitem(sys.modules, f"ludjax.adapters.{module}", raising=False)
    with pytest.raises(ModuleNotFoundError, match=f"pip install {peer.replace('pyspiel', 'open-spiel')}"):
        importlib.import_module(f"ludjax.adapters.{module}")


@pytest.mark.parametrize(
    ("peer_name", "name", "options"),
    [
        ("tic_tac_toe", "tic_tac_toe", []),
        ("connect_four", "connect_four", []),
        ("breakthrough(rows=6,columns=6)", "breakthrough", ["Board Size/6x6"]),
        ("gomoku(size=9)", "gomoku", ["Board Size/9x9", "Winning Line/Five or More"]),
        ("hex(board_size=5)", "hex", ["Board Size/5x5"]),
        ("othello", "othello", []),
        ("mancala", "kalah", []),
    ],
)
def test_open_spiel_names_give_the_same_moves_and_winners(peer_name, name, options):
    pyspiel = pytest.importorskip("pyspiel")
    from ludjax.adapters.open_spiel_names import namer_of

    game, peer_game, random = ludjax.load_game(name, options), pyspiel.load_game(peer_name), np.random.default_rng(0)
    namer = namer_of(peer_game)
    for _ in range(4):
        state, peer = game.init(), peer_game.new_initial_state()
        while not peer.is_terminal():
            ours = {game.action_name(action): action for action in np.flatnonzero(game.legal_mask(state))}
            theirs = {namer(peer, action): action for action in peer.legal_actions()}
            assert set(ours) == set(theirs)
            move = random.choice(sorted(ours))
            state = game.step(state, ours[move])
            peer.apply_action(theirs[move])
        assert state.terminated and state.rewards.tolist() == peer.returns()


def test_open_spiels_oware_is_named_and_its_backgammon_is_refused():
    pyspiel = pytest.importorskip("pyspiel")
    from ludjax.adapters.open_spiel_names import namer_of, peer_state

    oware, moves = pyspiel.load_game("oware"), ["C1", "F2", "G1", "B2"]
    theirs, ours = peer_state(oware, moves, namer_of(oware)), Interpreted(rules_named("oware"))
    seeds = counts(ours, after(ours, *moves))
    assert [round(48 * n) for n in theirs.observation_tensor(0)[:12]] == [*seeds[1:7], *seeds[12:6:-1]]
    with pytest.raises(ludjax.LudjaxError, match="moves two checkers"):
        namer_of(pyspiel.load_game("backgammon"))


@pytest.mark.parametrize("is_full", [False, True])
def test_pgx_api(monkeypatch, is_full):
    pgx = pytest.importorskip("pgx")
    from ludjax.adapters.pgx_env import LudjaxEnv, LudjaxState

    # pgx's test accepts only the ids of its own games, and ends by drawing the state with that game's artist.
    monkeypatch.setattr(LudjaxState, "save_svg", lambda *_: None)
    # Its random player refuses the single states that the test itself passes, in pgx 2.6.
    single_or_batch = jax.jit(lambda key, mask: jax.random.categorical(key, jnp.log(mask)))
    monkeypatch.setitem(pgx.api_test.__globals__, "act_randomly", single_or_batch)
    pgx.api_test(LudjaxEnv(ludjax.load_game("tic_tac_toe"), env_id="tic_tac_toe", full_observation=is_full), 2)


@pytest.mark.parametrize("is_full", [False, True])
def test_pgx_auto_reset_starts_each_game_again(is_full):
    pytest.importorskip("pgx")
    from pgx.experimental import auto_reset

    from ludjax.adapters.pgx_env import LudjaxEnv

    game, keys = ludjax.load_game("tic_tac_toe"), jax.random.split(jax.random.key(0), 2)
    env = LudjaxEnv(game, full_observation=is_full)
    step, states = jax.jit(jax.vmap(auto_reset(env.step, env.init))), jax.vmap(env.init)(keys)
    for number, action in enumerate([0, 3, 1, 4, 2] * 2, start=1):
        states = step(states, jnp.full(2, action), keys)
        assert states.rewards.tolist() == [[1, -1] if number % 5 == 0 else [0, 0]] * 2
        expected = game.observe(game.play(["A1", "A2", "B1", "B2"][: number % 5]))
        np.testing.assert_array_equal(states.observation[1], expected if is_full else expected[:, :2])


def test_pgx_observations_follow_the_player_through_a_swap():
    pytest.importorskip("pgx")
    from ludjax.adapters.pgx_env import LudjaxEnv

    game = ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"])
    env, actions = LudjaxEnv(game), {game.action_name(action): action for action in range(game.num_actions)}
    step = jax.jit(env.step)
    opened = step(env.init(jax.random.key(0)), actions["B2"])
    swapped = step(opened, actions["swap"])
    # The stone is the opponent's both times: player 0's at first, and player 1's once that player has taken it.
    for state, player in ((opened, 1), (swapped, 0)):
        assert state.current_player == player
        assert np.argwhere(state.observation).tolist() == [[game.site_names.index("B2"), 1]]


def test_mctx_discount_keeps_its_sign_when_a_player_moves_twice(tmp_path):
    pytest.importorskip("mctx")
    from ludjax.adapters import mctx_model

    (tmp_path / "twice.lud").write_text("""
        (game "Twice" (players 2) (equipment {(board (square 3)) (piece "Disc" Each)})
            (rules (play (move Add (to (sites Empty)) (then (if (is In (last To) (sites Corners)) (moveAgain)))))
                (end (if (is Line 3) (result Mover Win)))))""")
    game = ludjax.load_game(tmp_path / "twice.lud")
    won = ["A1", "C1", "B1"]
    states = jax.tree.map(lambda *leaves: jnp.stack(leaves), *map(game.play, ([], [], won[:2], won)))
    actions = jnp.array([game.site_names.index(site) for site in ("B2", "A1", "B1", "B2")])
    advance = jax.jit(mctx_model.recurrent_fn(game, lambda *_: jnp.zeros(game.num_actions)))
    output, _ = advance(None, jax.random.key(0), actions, states)
    assert output.discount.tolist() == [-1, 1, 0, 0]
    assert output.reward.tolist() == [0, 0, 1, 0]


def test_a_prior_of_the_wrong_shape_is_refused():
    game, failures = ludjax.load_game("tic_tac_toe"), []
    with pytest.raises(ludjax.LudjaxError, match="one logit for each action"):
        as_traced_prior(game, lambda state: np.zeros(3), True, failures)(game.init())
    # Plain Python runs inside the kernel, so its error is kept for the search to raise.
    jax.jit(as_traced_prior(game, lambda state: np.zeros(3), False, failures))(game.init()).block_until_ready()
    assert "one logit for each action" in str(failures.pop())
