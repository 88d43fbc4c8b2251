"""The general path against OpenSpiel, Ludii's recordings and the bit-parallel path."""

import random
import re

import jax
import numpy as np
import pytest
from helpers_flow import PlainGame, plain, read_recording, replay, settled
from helpers_games import QUICK, Table, game_of, text_of

import ludjax
from ludjax.language._description import bundled_games, description_from_text, read_description
from ludjax.rules._game import Game
from ludjax.rules.general._engine import GeneralEngine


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
    points = game.engine.layout.board.positions - game.engine.layout.board.positions.mean(0)
    first, second = (points[s] for s in game.engine.layout.board.around[game.engine.layout.board.centre_point][:3:2])
    return game.engine.layout.board.labels[np.linalg.norm(points - x * first - y * second, axis=1).argmin()]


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
    game, rng, outcomes = plain(name, options), random.Random(0), []
    for _ in range(num_games):
        state, position = pyspiel.load_game(peer).new_initial_state(), game.start
        while not state.is_terminal() and not game.get(position, "done"):
            ours = {game.name(move): move for move in game.moves(position)}
            theirs = {name_of(game, state.action_to_string(action)): action for action in state.legal_actions()}
            # OpenSpiel lets a stone repeat a board, and then ends the game.
            assert ours.keys() == theirs.keys() or (name == "go" and ours.keys() < theirs.keys())
            assert game.get(position, "second") == state.current_player()
            move = rng.choice(sorted(ours))
            state.apply_action(theirs[move])
            position = settled(game, game.play(position, ours[move]))
        # OpenSpiel also draws by repetition and by limits of its own, and scores a long game of Go as it stands.
        if game.get(position, "done") or (state.returns()[0] and name != "go"):
            assert game.get(position, "done") and state.is_terminal()
            assert game.get(position, "outcome") == state.returns()[0]
            outcomes.append(state.returns()[0])
    assert {1, -1} <= set(outcomes)


def test_amazons_agrees_with_open_spiel():
    pyspiel = pytest.importorskip("pyspiel")
    game, rng = plain("amazons"), random.Random(0)
    for _ in range(4):
        state, position = pyspiel.load_game("amazons").new_initial_state(), game.start
        while not state.is_terminal():
            assert len(game.moves(position)) == sum(len(state.child(a).legal_actions()) for a in state.legal_actions())
            for name in amazons_turn(game, state, rng):
                position = game.play(position, {game.name(move): move for move in game.moves(position)}[name])
        position = settled(game, position)
        assert game.get(position, "done") and game.get(position, "outcome") == state.returns()[0]


def test_go_forbids_suicide_and_taking_a_ko_back():
    game = plain("go", ["Board Size/5x5"])

    def legal_after(*names):
        position = game.start
        for name in names:
            position = game.play(position, {game.name(move): move for move in game.moves(position)}[name])
        return set(map(game.name, game.moves(position)))

    assert "A1" not in legal_after("B1", "E5", "A2")
    ko = ("B1", "C1", "A2", "D2", "B3", "C3", "C2", "B2")
    assert "C2" not in legal_after(*ko)
    assert "C2" in legal_after(*ko, "E5", "E4")


def shuffling(end, **parts):
    text = text_of('(forEach Piece ("StepToEmpty" Orthogonal))', diagram="x . .\n. . o", end=end, **parts)
    return PlainGame(GeneralEngine(description_from_text(text, "test.lud").game))


@pytest.mark.parametrize(("unless", "length"), [("", 8), ("unless:(= (count Moves) 0)", 9)])
def test_repeats_count_the_first_position_unless_it_is_left_out(unless, length):
    game = shuffling(f"(if (= (count Repeats {unless}) 2) (result Mover Draw))")
    position = game.start
    for name in (["A2-A1", "C1-C2", "A1-A2", "C2-C1"] * 3)[:length]:
        assert not game.get(position, "done")
        position = game.play(position, {game.name(move): move for move in game.moves(position)}[name])
    assert game.get(position, "done")


def test_two_rules_on_repetition_are_refused():
    with pytest.raises(ludjax.LudjaxError, match=r"test\.lud:3:.*one rule on repetition"):
        shuffling("(if (= (count Repeats) 2) (result Mover Draw))", meta="(meta (no Repeat))")


SAMPLE = {
    "classics": ("Amazons", "Ataxx", "Domineering", "Fanorona", "Go 9x9", "Havannah", "International Draughts"),
    "wider": ("Agon", "Bamboo", "Blue Nile", "Cannon", "Epoxy", "Icebreaker", "Kanguruh", "Oust", "Product", "Zola"),
}
SAMPLE["classics"] += ("Konane", "Lines of Action", "Pente", "Reversi", "Tablut")


@pytest.mark.parametrize("recording", [f"{folder}/{name}" for folder, names in SAMPLE.items() for name in names])
def test_a_recording_replays(reference, recording):
    path = reference / f"{recording}.jsonl.gz"
    head, records = read_recording(path)
    replay(plain(path.parent / head["game"], head["options"]), head, records[:1])


def test_both_paths_play_the_same_games():
    rng, compared = random.Random(0), 0
    for name in bundled_games():
        description = read_description(name)
        try:
            table, game = Table(Game(description, _path="bits")), PlainGame(GeneralEngine(description.game))
        except ludjax.LudjaxError:
            continue
        position, compared = game.start, compared + 1
        for _ in range(60):
            if game.get(position, "done"):
                assert table.legal == ""
                break
            moves = {game.name(move): move for move in game.moves(position)}
            assert table.legal.split() == sorted(moves), name
            move = rng.choice(sorted(moves))
            table, position = table.after(move), settled(game, game.play(position, moves[move]))
            assert [mark.lower() for mark in table.marks] == [".xo"[owner] for owner in game.owners(position)]
    assert compared >= 10


@pytest.mark.parametrize("path", ["bits", "general"])
def test_a_chain_of_hops_does_not_go_on_to_where_it_has_just_been(path):
    hop = "Hop {} (between if:(is Occupied (between))) (to if:(and (is Empty (to)) (not (is Visited (to)))))"
    then = f"(then (if (can Move (move {hop.format('(from (last To))')})) (moveAgain)))"
    text = text_of(f"(forEach Piece (move {hop.format('')} {then}))", diagram="x o . .")
    game = Game(description_from_text(text, "test.lud"), _path=path)
    if path == "bits":
        assert Table(game).after("A1-C1").mover == 2
    else:
        hopped = PlainGame(game._engine)
        assert hopped.get(hopped.play(hopped.start, hopped.moves(hopped.start)[0]), "second")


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
    game, rng, states = PlainGame(small._engine), random.Random(1), []
    assert {"A1-A2", "A1-A2:2"} <= {small.action_name(a) for a in np.flatnonzero(small.legal_mask(small.init()))}
    for _ in range(10):
        state, position = small.init(), game.start
        while not game.get(position, "done"):
            actions, moves = np.flatnonzero(small.legal_mask(state)), game.moves(position)
            assert actions.tolist() == small._engine.actions_of(np.array(moves)).tolist()
            chosen = rng.randrange(len(moves))
            states.append(state)
            state, position = small.step(state, actions[chosen]), settled(game, game.play(position, moves[chosen]))
            assert small.owners(state).tolist() == game.owners(position)
        assert state.terminated and state.rewards[0] == game.get(position, "outcome")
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
    game, rng, size = PlainGame(small._engine), random.Random(2), 1500

    def outcome():
        position = game.start
        while not game.get(position, "done"):
            position = game.play(position, rng.choice(game.moves(position)))
        return game.get(position, "outcome")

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
