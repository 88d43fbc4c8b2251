"""A position as a text and as an observation, and the symmetries between positions."""

import jax
import numpy as np
import pytest
from helpers_games import QUICK, Table, game_of, text_of

import ludjax
from ludjax.language._description import bundled_games

# Hands, a neutral piece, states, scores, a variable, a second move in a turn, and no repetition.
BUSY = text_of(
    """(if "SameTurn"
        (move Shoot (piece "Wall0") (then (and (addScore Mover 1) (set Var "Shot" (last To)))))
        (or (move (from (handSite Mover) if:(is Occupied (from))) (to (sites Empty)) (then (set State at:(last To) 3)))
            (forEach Piece (move Step (to if:(is Empty (to))) (then (if (= (state at:(last To)) 3) (moveAgain)))))))""",
    pieces='(piece "Man" Each) (piece "Wall" Neutral) (hand Each)',
    meta="(meta (no Repeat))",
    start='(place "Man" "Hand" count:2)',
    end='(if (and (< 1 (score Mover)) (is Even (var "Shot"))) (result Mover Win))',
)
SWAP = ("Board Size/3x3", "Swap Rules/On")


@pytest.fixture(scope="module")
def busy():
    return game_of(BUSY)


@pytest.fixture(params=["english_draughts", "fanorona", "teeko", "hex", "busy"])
def game(request, busy):
    return busy if request.param == "busy" else ludjax.load_game(request.param, SWAP * (request.param == "hex"))


def random_states(game, number, seed=0):
    rng, states = np.random.default_rng(seed), [game.init()]
    while len(states) < number:
        legal = list(game.legal_actions(states[-1]).values())
        states.append(game.step(states[-1], rng.choice(legal)) if legal else game.init())
    return states


def planes(game, state):
    """Return each channel's sites that are not zero, with their numbers."""
    columns = zip(game.channel_names, np.asarray(game.observe(state)).T.tolist(), strict=True)
    return {name: {site: n for site, n in zip(game.site_names, column, strict=True) if n} for name, column in columns}


def test_a_text_gives_its_position_back(game):
    for state in random_states(game, 120):
        text = game.to_text(state)
        read = game.from_text(text)
        assert game.to_text(read) == text and "\n" not in text
        if game._engine.forbids_repeats:
            assert game.legal_actions(read) == game.legal_actions(state)
            assert (read.current_player, *read.rewards) == (state.current_player, *state.rewards)
        else:
            jax.tree.map(np.testing.assert_array_equal, read, state)


def test_positions_that_look_alike_have_the_same_moves(game):
    seen = {}
    for state in random_states(game, 300):
        if not state.terminated:
            legal = game.legal_actions(state)
            assert seen.setdefault(np.asarray(game.observe(state)).tobytes(), legal) == legal
    assert game.observe(state).shape == (len(game.site_names), len(set(game.channel_names)))


def test_a_typed_position_is_read_as_people_type_it():
    game = ludjax.load_game("tic_tac_toe")
    assert game.to_text(game.play("B2 A1 C3")) == "Mark1=B2,C3 Mark2=A1 mover=P2 last_from=C3 last_to=C3 moves=3"
    for text in ("Mark1=B2,C3 Mark2=A1 mover=P2", "\ufeff mover = p2;\tmark1 = b2, c3\r\n MARK2=a1 "):
        state = game.from_text(text)
        assert game.owners(state).tolist() == [2, 0, 0, 0, 1, 0, 0, 0, 1] and state.current_player == 1
    assert game.play("B1 A2 C1", state).rewards.tolist() == [-1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is written like"),
        ("A1 B2", "not like 'A1 B2'"),
        (7, "text must be"),
        ("Mam1=A1", "no piece or field in this game; the nearest supported name is 'Man1'"),
        ("Man1=D4", "'D4', and the board has A1 to C3"),
        ("Man1=A1 Man2=a1", "two pieces on A1"),
        ("Man1=A1 man1=A2", "Man1= twice"),
        ("mover=P3", "the choices are P1, P2"),
        ("hand=1", "two values"),
        ("hand=-1,2", "cannot be '-1'"),
        ("moves=1.5", "whole number"),
        ("score=99999999999,0", "whole number"),
        ("Man1=A1 state=A1:4", "cannot hold"),
        ("Man1=A1 forbidden=A1", "'A1' is not legal|could be"),
    ],
)
def test_a_bad_text_is_refused(busy, text, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        busy.from_text(text)


def test_the_mover_sees_kinds_hands_and_what_the_rules_remember(busy):
    everywhere = dict.fromkeys(busy.site_names, 1)
    seen = planes(busy, busy.play("A1 C3 A1-A2 A1"))
    assert (seen["own Man"], seen["other Man"], seen["neutral Wall"]) == ({"C3": 1}, {"A2": 1}, {"A1": 1})
    assert (seen["state"], seen["last_to"]) == ({"A2": 3, "C3": 3}, {"A1": 1})
    assert seen["plays P2"] == seen["other score"] == seen["own hand"] == seen["other previous"] == everywhere
    assert seen["own score"] == seen["own previous"] == {}
    draughts = ludjax.load_game("english_draughts")
    seen = planes(draughts, draughts.from_text("Man1=A1 King1=C3 King2=H8 mover=P2 counter=7"))
    assert [list(seen[name]) for name in draughts.channel_names[:4]] == [[], ["H8"], ["A1"], ["C3"]]
    assert set(seen["counter"].values()) == {7}


def test_a_move_that_would_repeat_a_position_shows_in_both(busy):
    state = busy.play("A1-A2 C3-C2 A2-A1", busy.from_text("Man1=A1 Man2=C3"))
    assert busy.to_text(state).endswith(" forbidden=C2-C3") and planes(busy, state)["forbidden"] == {"C3": 1}
    assert "C2-C3" not in busy.legal_actions(busy.from_text(busy.to_text(state)))


def test_observing_is_pure(busy):
    states = random_states(busy, 6)
    batch = jax.tree.map(lambda *leaves: np.stack(leaves), *states)
    with jax.enable_x64(True):
        seen = jax.jit(jax.vmap(busy.observe), compiler_options=QUICK)(batch)
    assert seen.dtype == np.float32
    np.testing.assert_array_equal(seen, list(map(busy.observe, states)))


def test_a_grid_keeps_neighbours_together():
    connect_four = ludjax.load_game("connect_four")
    assert connect_four.grid.shape == (6, 7) and connect_four.site_names[connect_four.grid[1, 2]] == "C2"
    for name in ("hex", "yavalath", "fanorona"):
        game = ludjax.load_game(name)
        place = {site: where for where, site in np.ndenumerate(game.grid) if site >= 0}
        steps = [(a, b) for a in range(len(game.site_names)) for b in game._engine.layout.board.steps(a, "Adjacent")]
        assert max(np.abs(np.subtract(place[a], place[b])).max() for a, b in steps) == 1
    assert game_of(text_of(board="(concentric Square rings:3) use:Vertex")).grid is None


@pytest.mark.parametrize(
    ("name", "count"), {"tic_tac_toe": 8, "yavalath": 12, "breakthrough": 2, "connect_four": 2, "fanorona": 1}.items()
)
def test_symmetries_take_games_to_games(name, count):
    game, rng = ludjax.load_game(name), np.random.default_rng(7)
    assert len({sites.tobytes() for sites, _ in game.symmetries}) == len(game.symmetries) == count
    assert all((each == np.arange(len(each))).all() for each in game.symmetries[0])
    for sites, actions in game.symmetries:
        assert sorted(actions) == list(range(game.num_actions))
        state = image = game.init()
        while not state.terminated:
            action = rng.choice(np.flatnonzero(game.legal_mask(state)))
            state, image = game.step(state, action), game.step(image, actions[action])
            np.testing.assert_array_equal(np.asarray(game.observe(image))[sites], game.observe(state))
        assert image.terminated and image.rewards.tolist() == state.rewards.tolist()


def test_an_effect_that_has_a_direction_breaks_symmetries():
    capture = "(then (if (is Enemy (who at:(ahead (last To) N))) (remove (ahead (last To) N))))"
    game = game_of(
        text_of(f"(move Add (to (sites Empty)) {capture})", end="(if (= (count Moves) 6) (result All Draw))")
    )
    assert [game.site_names[sites[0]] for sites, _ in game.symmetries] == ["A1", "C1"]


def test_a_name_gives_the_action_of_its_position():
    game = ludjax.load_game("english_draughts")
    man, king = (game.action_named(game.from_text(f"{piece}=C3 Man2=H8"), "c3d4") for piece in ("Man1", "King1"))
    assert man != king and game.action_name(man) == game.action_name(king) == "C3-D4"
    assert [game.site_names[sites[king]] for sites in (game.action_sources, game.action_targets)] == ["C3", "D4"]
    assert (game.action_sources[-1], game.action_targets[-1], game.action_name(game.num_actions - 1)) == (
        -1,
        -1,
        "pass",
    )
    with pytest.raises(ludjax.LudjaxError, match="the move 'C3-C4' is not legal"):
        game.action_named(game.init(), "C3-C4")


def test_moves_that_are_legal_together_have_different_names():
    step = "(move Step N (to if:({} (to))) {})"
    moves = [step.format("is Empty", ""), step.format("is Empty", "(then (moveAgain))")]
    table = Table(game_of(text_of(f"(forEach Piece (or {' '.join(moves)}))", diagram=". .\nx .")))
    assert table.legal == "A1-A2 A1-A2:2" and (table.after("A1-A2").mover, table.after("A1-A2:2").mover) == (2, 1)
    moves[0] = step.format("is Occupied", "")
    assert Table(game_of(text_of(f"(forEach Piece (or {' '.join(moves)}))", diagram=". .\nx ."))).legal == "A1-A2"


def test_draughts_is_drawn_on_the_eightieth_quiet_move_unless_that_blocks():
    game = ludjax.load_game("english_draughts")
    state = game.from_text("King1=A1 King2=H8 Man1=C1")
    state = game.play("C1-D2 " + "H8-G7 A1-B2 G7-H8 B2-A1 " * 19 + "H8-G7 A1-B2 G7-H8", state)
    drawn = game.play("B2-A1", state)
    assert not state.terminated and drawn.terminated and not drawn.rewards.any()
    assert game.play("H6-G7", game.from_text("King1=H6,F6 King2=H8 counter=79")).rewards.tolist() == [1, -1]


def test_every_bundled_game_reads_the_text_of_its_first_position():
    for name in set(bundled_games()) - {"go"}:  # whose text needs its legal moves, and those a long compilation
        game = ludjax.load_game(name)
        np.testing.assert_array_equal(game.from_text(game.to_text(game.init()))._packed, game.init()._packed)


def test_a_hand_that_is_typed_as_empty_offers_no_piece():
    game = ludjax.load_game("teeko")
    assert sorted(game.legal_actions(game.from_text("Disc1=A1 hand=0,0"))) == ["A1-A2", "A1-B1", "A1-B2"]
    with pytest.raises(ludjax.LudjaxError, match="must say which"):
        game.from_text("hand=1,1 hand_piece=none,none")
