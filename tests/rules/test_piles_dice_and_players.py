"""`Game` with counts, stacks, dice and more than two players."""

import collections
import functools

import jax
import numpy as np
import pytest
from helpers_games import QUICK, game_of, text_of
from helpers_replay import Interpreted, counts, is_chance, is_over, owners, points

import ludjax
from ludjax.circuits._schedule import inputs_of
from ludjax.rules._game import MAX_MOVES, engine_of, observed, was_cut_off
from ludjax.rules._referee import Referee
from ludjax.rules._symmetries import Symmetry, image_of

# Three players race round a ring, and pieces climb on each other. One who lands on C2 wins, and one who is stuck loses.
RING = text_of(
    "(do (roll) next:(forEach Piece (move (from) (to (trackSite Move steps:(count Pips)))) top:True))",
    board='(rectangle 2 3) (track "Ring" {0..5} loop:True)',
    players="3",
    pieces='(piece "Man" Each) (dice d:2 num:2)',
    start='(place Stack items:{"Man3" "Man2" "Man1"} 0) (place Stack "Man2" 1) (place Stack "Man3" 2)',
    end="(if (= (last To) 5) (result Mover Win)) (if (was Pass) (result Mover Loss))",
)
# Each fills a site of the own region, or passes and loses.
FILLING = text_of(
    "(move Add (to (intersection (sites Mover) (sites Empty))))",
    players="3",
    pieces='(piece "Man" Each) (regions P1 {0 1}) (regions P2 {2}) (regions P3 {3 4 5})',
    end="(if (was Pass) (result Mover Loss))",
)


@pytest.fixture(scope="module")
def ring():
    return game_of(RING)


@functools.cache
def random_line(game, length=150):
    """Return pairs of a state and the interpreter's position, through several games."""
    rng, plain = np.random.default_rng(0), Interpreted(engine_of(game).rules)
    line = [(game.init(), plain.start)]
    while len(line) < length:
        state, position = line[-1]
        name = None if state.terminated else rng.choice(list(game.legal_actions(state)))
        after = name and (game.play([name], state), plain.play(position, dict(plain.moves(position))[name]))
        line.append(after or line[0])
    return line


@pytest.fixture(params=["ring", "kalah"])
def game(request, ring):
    return ring if request.param == "ring" else ludjax.load_game("kalah")


def test_states_are_the_interpreters(game):
    plain, num_ended = Interpreted(engine_of(game).rules), 0
    for state, position in random_line(game):
        assert game.owners(state).tolist() == owners(plain, position)
        assert game.counts(state).tolist() == counts(plain, position)
        if not state.terminated:
            assert state.current_player == (
                -1 if is_chance(plain, position) else plain.numbers(position, "mover")[0] - 1
            )
            assert set(game.legal_actions(state)) == set(dict(plain.moves(position))) and not state.rewards.any()
            continue
        if not is_over(plain, position):  # a step looks ahead over a forced pass
            ((_, forced),) = plain.moves(position)
            position = plain.play(position, forced)
        assert is_over(plain, position) and state.current_player >= 0
        assert (state.rewards * (game.num_players - 1)).tolist() == list(points(plain, position))
        num_ended += 1
    assert num_ended >= 2


def test_a_text_gives_its_position_back(game):
    for state, _ in random_line(game):
        jax.tree.map(np.testing.assert_array_equal, game.from_text(game.to_text(state)), state)


def test_all_works_under_vmap(ring):
    states = [state for state, _ in random_line(ring)[:20]]

    def look(state):
        return ring.counts(state), ring.chance_probabilities(state), ring.observe(state)

    def stacked(trees):
        return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)

    batched = jax.jit(jax.vmap(look), compiler_options=QUICK)(stacked(states))
    jax.tree.map(np.testing.assert_array_equal, batched, stacked(map(look, states)))


def test_rolls_have_their_probabilities(ring):
    probabilities = ring.chance_probabilities(ring.init())
    assert {name: probabilities[a] for name, a in ring.legal_actions(ring.init()).items()} == {
        "roll:1,1": 0.25,
        "roll:1,2": 0.5,
        "roll:2,2": 0.25,
    }
    assert probabilities.sum() == 1 and not ring.chance_probabilities(ring.play("roll:2,1")).any()
    assert ring.to_text(ring.play("roll:2,1, A1-A2")) == ring.to_text(ring.play(["roll:1,2", "A1-A2"]))


def test_play_outs_roll_fairly_and_end_as_random_games_do(ring):
    plain, rules = Interpreted(engine_of(ring).rules), engine_of(ring).rules
    start = ring.from_text("Man1=C1 Man2=B1 rank=0,0,-3")
    likely, expected = {frozenset(engine_of(ring).packing.plain(np.asarray(start._packed)).items()): 1.0}, np.zeros(3)
    shown = {rules.schema.all[name] for name in ("holder", "count", "buried holder", "mover", "rank", "outcome")}
    shown |= {rules.schema.all[name] for name in ("dice", "dice_left", "rolling", "done")}
    for _ in range(30):
        earlier, likely = likely, collections.defaultdict(float)
        for position, probability in earlier.items():
            if is_over(plain, position):
                expected += probability * np.array(points(plain, position)) / 2
            moves = plain.moves(position)
            for name, move in moves:
                share = (1 + (name == "roll:1,2")) / 4 if is_chance(plain, position) else 1 / len(moves)
                likely[frozenset(pair for pair in plain.play(position, move) if pair[0] in shown)] += (
                    probability * share
                )
    rewards = jax.vmap(ring.playout, (None, 0))(start, jax.random.split(jax.random.key(0), 20_000))
    assert sum(likely.values()) < 0.01
    np.testing.assert_allclose(rewards.mean(0), expected, atol=0.02)


def test_an_illegal_action_puts_the_mover_behind_all_who_still_play(ring):
    for text, rewards in (("", [0.5, -1, 0.5]), ("rank=0,0,-3", [1, 0, -1]), ("rank=3,0,0", [1, -1, 0])):
        state = ring.from_text(f"Man1=A1 Man2=B1 mover=P2 dice=1,1 {text}")
        ended = ring.step(state, ring.action_named(ring.init(), "roll:1,1"))
        assert ended.terminated and ended.rewards.tolist() == rewards


def test_a_step_looks_ahead_only_over_passes_that_end_the_game():
    game = game_of(FILLING)
    # P2 is about to pass and leave, but the others play on.
    before = game.play("A1 C1 A2 B1")
    assert not before.terminated and "rank" not in game.to_text(before) and "points" not in game.to_text(before)
    left = game.play("pass", before)
    assert not left.terminated and not left.rewards.any() and left.current_player == 2
    ended = game.play("B2", left)
    assert ended.terminated and ended.rewards.tolist() == [0, -1, 1]
    ending = Referee(engine_of(game)).ending(left, game.action_named(left, "B2"), ended)
    assert (ending.mover, ending.forced_passes) == (1, 1)


def test_a_step_does_not_look_past_a_roll(ring):
    # P2 is buried, and will lose whatever is rolled.
    state = ring.play("A1-C1", ring.from_text("Man1=A1 Man2=C1 rank=0,0,-3 dice=1,1"))
    assert not state.terminated and state.current_player == -1
    assert ring.play("roll:1,2 pass", state).rewards.tolist() == [1, 0, -1]


def test_a_game_that_a_player_has_left_is_still_cut_off(ring):
    last = ring.play("A1-C1", ring.from_text(f"Man1=A1 Man2=B1 rank=0,0,3 dice=1,1 moves={MAX_MOVES - 1}"))
    assert last.terminated and last.current_player >= 0 and last.rewards.tolist() == [-0.5, -0.5, 1]
    assert was_cut_off(ring, last, MAX_MOVES)
    assert not was_cut_off(ring, ring.play("A2-C2", ring.from_text("Man1=A2 rank=0,0,3 dice=1,1")), 2 * MAX_MOVES)


def test_texts_are_short(ring):
    assert ring.to_text(ring.init()) == "Man1=A1:3 Man2=B1 Man3=C1 under=A1:Man3/Man2 mover=P1"
    assert ring.to_text(ring.play("roll:1,2")).endswith(" mover=P1 dice=1,2")
    typed = engine_of(ring).stacks(ring.from_text("man2=b1:2 man1=c2 under=c2:man3/man1"))
    assert [[piece.owner for piece in stack] for stack in typed] == [[], [2, 2], [], [], [], [3, 1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Man1=A1:900", "has 900 pieces, and this game has .* at most"),
        ("Man1=A1:x", "takes a whole number"),
        ("Man1=A1 Man2=A1", "others with under="),
        ("Man1=A1:2 under=A1:Man2/Man3", "has 1 under the top piece of A1, and its under= lists 2"),
        ("Man1=A1 under=B1:Man2", "has 0 under the top piece of B1"),
        ("Man1=A1 under=A1", "must say what lies under A1"),
        ("Man1=A1 under=A1:King2", "no value of under"),
        ("Man1=A1 dice=1", "a value for each die"),
        ("Man1=A1 dice=1,7", "dice= has a value that this game cannot hold"),
        ("Man1=A1 rank=0,1", "3 values, one for each player"),
        ("Man1=A1 mover=P4", "no value of mover"),
    ],
)
def test_a_bad_text_is_refused(ring, text, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        ring.from_text(text)


def test_an_observation_has_the_stacks_and_the_dice_from_the_movers_seat(ring):
    state = ring.from_text("Man1=A1 Man3=C1 under=A1:Man3/Man2,C1:Man1 mover=P2 dice=1,2")

    def seen(observation):
        columns = zip(ring.channel_names, np.asarray(observation).T.tolist(), strict=True)
        return {name: column for name, column in columns if any(column) and not name.startswith("dice_left")}

    at_a1, at_c1 = [1, 0, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]
    assert seen(ring.observe(state)) == {
        **{"other2 Man": at_a1, "other1 Man": at_c1, "count": [3, 0, 2, 0, 0, 0]},
        **{"own Man 1 under": at_a1, "other1 Man 2 under": at_a1, "other2 Man 1 under": at_c1},
        **{"plays P2": [1] * 6, "dice 1": [1] * 6, "dice 2": [2] * 6},
    }
    assert seen(observed(ring, state, 1))["own Man"] == at_c1


def test_a_mirror_takes_whole_stacks_along(ring):
    fields, mirror = engine_of(ring).fields, Symmetry(np.array([2, 1, 0, 5, 4, 3]), False)
    before, after = (
        np.asarray(ring.from_text(f"Man1={a} Man3={c} under={a}:Man3/Man2,{c}:Man1")._packed)
        for a, c in (("A1", "C1"), ("C1", "A1"))
    )
    np.testing.assert_array_equal(fields.write(image_of(engine_of(ring), fields.read(before), mirror)), after)


@pytest.mark.parametrize("name", ["backgammon", "chinese_checkers"])
def test_the_steps_of_a_chosen_play_out_read_only_what_a_position_holds(name):
    program = engine_of(ludjax.load_game(name)).program
    assert inputs_of(program.steps.tried) & program.next_value.keys() <= set(program.fields)


def test_a_mancala_has_no_mirror_image():
    assert len(ludjax.load_game("kalah").symmetries) == 1


def test_pgx_rolls_by_itself():
    pytest.importorskip("pgx")
    from ludjax.adapters.pgx_env import LudjaxEnv

    play, pieces = "(do (roll) next:(move Add (to (count Pips))))", '(piece "Man" Each) (dice d:2 num:2)'
    game = game_of(text_of(play, players="3", pieces=pieces, end="(if (is Full) (result Mover Win))"))
    env, keys = LudjaxEnv(game), jax.random.split(jax.random.key(0), (300, 2))

    def after_one_move(keys):
        state = env.init(keys[0])
        return env.step(state, state.legal_action_mask.argmax(), keys[1])

    states = jax.jit(jax.vmap(after_one_move), compiler_options=QUICK)(keys)
    # P2 is to move, and P1 sits two seats further on.
    assert (states.current_player == 1).all() and not states.observation[..., :2].any()
    np.testing.assert_allclose(states.observation[:, 2:5, 2].mean(0), [0.25, 0.5, 0.25], atol=0.08)
    with pytest.raises(ludjax.LudjaxError, match="needs a key"):
        jax.eval_shape(env.step, jax.tree.map(lambda leaf: leaf[0], states), 0)


def test_mctx_and_fen_refuse_what_they_cannot_hold(ring):
    pytest.importorskip("mctx")
    from ludjax.adapters import fen, mctx_model

    for game, lack in ((ring, "would know the rolls"), (ludjax.load_game("yavalade"), "the 3 players")):
        with pytest.raises(ludjax.LudjaxError, match=lack):
            mctx_model.recurrent_fn(game, None)
    with pytest.raises(ludjax.LudjaxError, match="cannot hold the dice"):
        fen.to_fen(ring, ring.init())


def test_a_roll_never_ends_a_game():
    play, end = "(do (roll) next:(forEach Piece))", "(if (was Pass) (result Mover Loss))"
    game = game_of(text_of(play, more="(dice num:1)", end=end))
    assert not game.play(["roll:3"]).terminated
    assert game.play(["roll:3", "pass"]).rewards.tolist() == [-1, 1]
