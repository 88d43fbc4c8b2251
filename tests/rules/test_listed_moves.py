"""Games with loops in their rules, against OpenSpiel, and compiled against plain Python."""

import random
import re

import jax
import numpy as np
import pytest
from helpers_games import QUICK, game_of, table_of, text_of
from helpers_replay import Wired, after, is_over, owners, reward, settled, wired

import ludjax


def coordinates(text):
    return "-".join(site.upper() for site in re.findall(r"[a-z]\d+", text)) or text.lower()


def amazons_turn(game, state, rng):
    """OpenSpiel takes three actions for our two moves."""
    sites = []
    for _ in range(3):
        action = rng.choice(state.legal_actions())
        row, column = divmod(action, 10)
        sites.append(f"{chr(ord('A') + column)}{10 - row}")
        state.apply_action(action)
    return [f"{sites[0]}-{sites[1]}", sites[2]]


def havannah_name(game, text):
    """OpenSpiel's cell (x, y) has its third neighbour at (x + 1, y + 1)."""
    x, y = ord(text[0]) - ord("a") - 3, int(text[1:]) - 4
    points = game.rules.board.positions - game.rules.board.positions.mean(0)
    first, second = (points[s] for s in game.rules.board.around[game.rules.board.centre_point][:3:2])
    return game.rules.board.labels[np.linalg.norm(points - x * first - y * second, axis=1).argmin()]


@pytest.mark.parametrize(
    ("name", "options", "peer", "name_of", "num_games"),
    [
        ("clobber", [], "clobber", lambda game, text: coordinates(text), 5),
        ("english_draughts", [], "checkers", lambda game, text: coordinates(text), 10),
        ("lines_of_action", [], "lines_of_action", lambda game, text: coordinates(text.replace("x", "-")), 16),
        ("havannah", ["Board Size/4"], "havannah(board_size=4)", havannah_name, 80),
        (
            "go",
            ["Board Size/5x5"],
            "go(board_size=5,max_game_length=400)",
            lambda game, text: coordinates(text[2:]),
            40,
        ),
    ],
)
def test_random_games_agree_with_open_spiel(name, options, peer, name_of, num_games):
    pyspiel = pytest.importorskip("pyspiel")
    game, rng, outcomes = wired(name, options), random.Random(0), []
    for _ in range(num_games):
        state, position = pyspiel.load_game(peer).new_initial_state(), game.start
        while not state.is_terminal() and not is_over(game, position):
            ours = game.named(position)
            theirs = {name_of(game, state.action_to_string(action)): action for action in state.legal_actions()}
            # OpenSpiel lets a stone repeat a board, and then ends the game.
            assert ours.keys() == theirs.keys() or (name == "go" and ours.keys() < theirs.keys())
            assert game.numbers(position, "mover") == (state.current_player() + 1,)
            move = rng.choice(sorted(ours))
            state.apply_action(theirs[move])
            position = settled(game, game.play(position, ours[move]))
        # OpenSpiel also draws by repetition and by limits of its own, and scores a long game of Go as it stands.
        if is_over(game, position) or (state.returns()[0] and name != "go"):
            assert is_over(game, position) and state.is_terminal()
            assert reward(game, position) == state.returns()[0]
            outcomes.append(state.returns()[0])
    assert {1, -1} <= set(outcomes)


def test_amazons_agrees_with_open_spiel():
    pyspiel = pytest.importorskip("pyspiel")
    game, rng = wired("amazons"), random.Random(0)
    for _ in range(4):
        state, position = pyspiel.load_game("amazons").new_initial_state(), game.start
        while not state.is_terminal():
            assert len(game.moves(position)) == sum(len(state.child(a).legal_actions()) for a in state.legal_actions())
            for name in amazons_turn(game, state, rng):
                position = game.play(position, game.named(position)[name])
        position = settled(game, position)
        assert is_over(game, position) and reward(game, position) == state.returns()[0]


def test_go_forbids_suicide_and_taking_a_ko_back():
    game = wired("go", ["Board Size/5x5"])

    def legal_after(*names):
        return game.named(after(game, *names))

    assert "A1" not in legal_after("B1", "E5", "A2")
    ko = ("B1", "C1", "A2", "D2", "B3", "C3", "C2", "B2")
    assert "C2" not in legal_after(*ko)
    assert "C2" in legal_after(*ko, "E5", "E4")


def shuffling(end, **parts):
    text = text_of('(forEach Piece ("StepToEmpty" Orthogonal))', diagram="x . .\n. . o", end=end, **parts)
    return Wired(game_of(text)._engine.program)


@pytest.mark.parametrize(("unless", "length"), [("", 8), ("unless:(= (count Moves) 0)", 9)])
def test_repeats_count_the_first_position_unless_it_is_left_out(unless, length):
    game = shuffling(f"(if (= (count Repeats {unless}) 2) (result Mover Draw))")
    position = game.start
    for name in (["A2-A1", "C1-C2", "A1-A2", "C2-C1"] * 3)[:length]:
        assert not is_over(game, position)
        position = game.play(position, game.named(position)[name])
    assert is_over(game, position)


def test_two_rules_on_repetition_are_refused():
    with pytest.raises(ludjax.LudjaxError, match=r"test\.lud:3:.*one rule on repetition"):
        shuffling("(if (= (count Repeats) 2) (result Mover Draw))", meta="(meta (no Repeat))")


def test_a_chain_of_hops_does_not_go_on_to_where_it_has_just_been():
    hop = "Hop {} (between if:(is Occupied (between))) (to if:(and (is Empty (to)) (not (is Visited (to)))))"
    then = f"(then (if (can Move (move {hop.format('(from (last To))')})) (moveAgain)))"
    assert table_of(f"(forEach Piece (move {hop.format('')} {then}))", diagram="x o . .").after("A1-C1").mover == 2


# Two moves share their sites, a neutral piece blocks, a move is checked afterwards, and nothing may repeat.
SMALL = text_of(
    """(do (forEach Piece (or (move Slide Orthogonal) (move Step N (to if:(is Empty (to)))
                                                       (then (add (piece "Wall0") (to (last From)))))))
           ifAfterwards:(not (is In (last To) (sites {"B2"}))))""",
    pieces='(piece "Man" Each) (piece "Wall" Neutral)',
    meta="(meta (no Repeat))",
    start='(place "Man1" "A1") (place "Man2" "C2")',
    end="(if (no Moves Mover) (result Mover Loss))",
)


@pytest.fixture(scope="module")
def small():
    return game_of(SMALL)


def test_compiled_steps_are_the_plain_ones_under_vmap_too(small):
    game, rng, states = Wired(small._engine.program), random.Random(1), []
    assert {"A1-A2", "A1-A2:2"} <= {small.action_name(a) for a in np.flatnonzero(small.legal_mask(small.init()))}
    for _ in range(10):
        state, position = small.init(), game.start
        while not is_over(game, position):
            actions, moves = np.flatnonzero(small.legal_mask(state)), [move for _, move in game.moves(position)]
            assert actions.tolist() == small._engine.actions_of(np.array(moves)).tolist()
            chosen = rng.randrange(len(moves))
            states.append(state)
            state, position = small.step(state, actions[chosen]), settled(game, game.play(position, moves[chosen]))
            assert small.owners(state).tolist() == owners(game, position)
        assert state.terminated and state.rewards[0] == reward(game, position)
        assert not small.legal_mask(state).any() and small.step(state, 0).rewards[0] == state.rewards[0]
    batch = jax.tree.map(lambda *leaves: np.stack(leaves), *states[:5])
    np.testing.assert_array_equal(jax.vmap(small.legal_mask)(batch), list(map(small.legal_mask, states[:5])))
    assert small.step(small.init(), small.num_actions - 1).rewards.tolist() == [-1, 1]


def test_the_first_state_and_later_ones_share_one_compilation(small):
    count = jax.jit(lambda state: small.legal_mask(state).sum(), compiler_options=QUICK)
    first = small.init()
    second = small.step(first, np.flatnonzero(small.legal_mask(first))[0])
    assert count(first) > 0 and count(second) > 0 and count._cache_size() == 1
    np.testing.assert_array_equal(jax.jit(small.init)()._packed, first._packed)
    assert jax.vmap(lambda _: small.init())(np.arange(2)).rewards.shape == (2, 2)
    assert jax.eval_shape(small.init).rewards.shape == (2,)


def test_play_outs_are_uniformly_random_games(small):
    game, rng, size = Wired(small._engine.program), random.Random(2), 1500

    def outcome():
        position = game.start
        while not is_over(game, position):
            position = game.play(position, rng.choice(game.moves(position))[1])
        return reward(game, position)

    rewards = jax.vmap(lambda key: small.playout(small.init(), key))(jax.random.split(jax.random.key(0), 4 * size))
    assert abs(rewards[:, 0].mean() - np.mean([outcome() for _ in range(size)])) < 3.5 * (1.25 / size) ** 0.5


def test_the_search_visits_the_legal_actions_and_features_see_neutral_pieces(small):
    state = small.play(["A1-A2:2"])
    features = ludjax.parse_features("rel:to=<{}>:pat=<els=[I3{0}]>\nrel:to=<{}>:pat=<els=[e{0,0}, I3{0,0}]>")
    agent = ludjax.MCTS(small, ludjax.LinearPolicy(features, np.zeros(2)))
    for _ in range(2):  # the second search reuses the tree
        result = agent.search(state, iterations=300)
        np.testing.assert_array_equal(result.visits > 0, small.legal_mask(state))
        state = small.step(state, result.action)
    vectors = ludjax.feature_vectors(
        small, ludjax.compile_features(small, features), small.play(["A1-A2:2", "C2-C1", "A2-A3"])
    )
    assert [small.action_name(action) for action in np.flatnonzero(vectors[:, 0])] == ["C1-B1"]
    assert not vectors[:, 1].any()
