"""Play-outs against the exact distribution of random games, which small boards allow."""

import collections

import jax
import numpy as np
import pytest
from helpers_games import QUICK, Table, game_of, text_of

import ludjax
from ludjax.rules._game import engine_of, move_by_move

NUM_PLAYOUTS = 5_000
MAN = '(piece "Man" Each)'
SIDES = "(regions P1 {(sites Top) (sites Bottom)}) (regions P2 {(sites Left) (sites Right)})"
SWAP = "(meta (swap))"


def ending(condition, result="Mover Win", **parts):
    return text_of(pieces=MAN, end=f"(if {condition} (result {result}))", **parts)


# The rules, whether a short cut applies, and the moves before each position that play-outs start from.
CASES = {
    "lines": (ending("(is Line 3)"), True, ["A1 B1", "A1 B2 A2", "A1 B1 A2 B2 A3"]),
    "exact and losing lines, swap": (
        text_of(
            board="(rectangle 2 3)",
            pieces=MAN,
            meta=SWAP,
            end="""(if (is Line 3 Orthogonal) (result Mover Win))
                (if (is Line 2 Orthogonal exact:True) (result Next Win))""",
        ),
        True,
        ["", "B1", "B1 swap", "A1 A2 C1"],
    ),
    "both can connect": (ending("(is Connected Mover)", more=SIDES), True, ["A1 B2", "B1 A2 A1"]),
    "misere connection, swap": (
        ending("(is Connected Orthogonal Mover)", "Mover Loss", board="(rectangle 2 3)", more=SIDES, meta=SWAP),
        True,
        ["", "B2", "B2 swap", "B2 A1"],
    ),
    "forced passes": (
        text_of(
            "(forEach Piece (move Step Forwards (to if:(not (is Friend (who at:(to)))))))",
            diagram="o o\n. .\nx x",
            pieces=MAN,
            end="(if (all Passed) (byScore {(score P1 (count Pieces P1)) (score P2 (count Pieces P2))}))",
        ),
        False,
        ["", "A1-A2"],
    ),
}


def exact_distribution(game, state, known):
    """Return the chances of a loss, a draw and a win for agent 0, by stepping the public rules."""
    key = np.asarray(state._packed).tobytes()
    if key not in known:
        children = [game.step(state, action) for action in np.flatnonzero(game.legal_mask(state))]
        chances = [exact_distribution(game, child, known) for child in children]
        known[key] = np.mean(chances, axis=0) if chances else np.eye(3)[int(np.asarray(state.rewards)[0]) + 1]
    return known[key]


def wide_playouts(game, short_cuts):
    engine = engine_of(game if short_cuts else move_by_move(game))

    def one(packed, generator):
        position = engine.unpack(list(packed), wide=True)
        outcome, generator = engine.play_out(position, engine.legal(position), generator)
        return generator, outcome

    def many(packed):
        return jax.lax.scan(lambda generator, _: one(packed, generator), np.uint64(7), length=NUM_PLAYOUTS)[1]

    compiled = jax.jit(many, compiler_options=QUICK)

    def outcomes(state):
        with jax.enable_x64(True):
            return compiled(state._packed)

    return outcomes


def frequencies(outcomes):
    counts = collections.Counter(np.asarray(outcomes).tolist())
    return np.array([counts[value] for value in (-1, 0, 1)]) / len(outcomes)


@pytest.mark.parametrize("case", CASES)
def test_playouts_have_the_distribution_of_the_public_rules(case):
    text, has_short_cut, openings = CASES[case]
    game = game_of(text)
    assert (engine_of(game).short_cut is not None) == has_short_cut
    states, keys = [game.play(moves.split()) for moves in openings], jax.random.split(jax.random.key(0), NUM_PLAYOUTS)
    public = jax.jit(lambda state: jax.lax.map(lambda key: game.playout(state, key)[0], keys), compiler_options=QUICK)
    methods, known = [public, wide_playouts(game, True)] + [wide_playouts(game, False)] * has_short_cut, {}
    for state in states:
        exact = exact_distribution(game, state, known)
        tolerance = 4.5 * np.sqrt(exact * (1 - exact).clip(0) / NUM_PLAYOUTS) + 1e-9
        for method in methods:
            assert (abs(frequencies(method(state)) - exact) <= tolerance).all()


def test_a_connection_of_one_player_alone_has_no_short_cut():
    assert engine_of(game_of(ending("(is Connected P1)", "P1 Win", more=SIDES))).short_cut is None


@pytest.mark.parametrize("name", ["hex", "yavalath"])
def test_short_cuts_on_boards_of_several_words(name):
    game, rng = ludjax.load_game(name), np.random.default_rng(1)
    assert game._engine.layout.num_words > 1 and engine_of(game).short_cut
    table, moves = Table(game), []
    for _ in range(9):
        moves.append(rng.choice(table.legal.split()))
        table = table.after(moves[-1])
    assert table.winner is None
    state = game.play(moves)
    quick, plain = (frequencies(wide_playouts(game, short_cuts)(state)) for short_cuts in (True, False))
    np.testing.assert_allclose(quick, plain, atol=0.04)
