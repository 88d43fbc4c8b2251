import io
import json

import jax
import numpy as np
import pytest
from helpers_piles import tiny
from naive import random_positions

import ludjax
from ludjax.learning.value._file import value_bytes, value_from_bytes
from ludjax.learning.value._training import blank_value
from ludjax.value._cursor import board_of, empty_cursor, gain_to, moved_to, total_at


def random_value(game):
    blank = blank_value(game)
    entries = np.random.default_rng(0).integers(-99, 99, blank.entries.shape, np.int16)
    return ludjax.PatternValue(blank.windows, blank.base, entries, blank.groups)


def plain_total(game, value, state):
    """Add the entries up as the description of a value has them."""
    engine, total, start = game._engine, 0, 0
    stacks, hands = engine.stacks(state), [count for *_, count in engine.tallies(state).hands]
    signs = [-1 if stack and stack[-1].owner == 2 else 1 for stack in stacks]
    numbers = {
        "top": [stack[-1].owner if stack else 0 for stack in stacks],
        "pile": [sign * len(stack) for sign, stack in zip(signs, stacks, strict=True)],
        "own": [sign * sum(piece == stack[-1] for piece in stack) for sign, stack in zip(signs, stacks, strict=True)],
        "hand": hands,
        "score": engine.tallies(state).scores,
        "rolling": [0],
        "die": [face for face, _ in engine.dice(state)],
    }
    for table in [*([("top", site, 0, 2) for site in window] for window in value.windows), *value.groups]:
        index, size = 0, 1
        for name, place, low, high in table:
            index, size = index + size * (np.clip(numbers[name][place], low, high) - low), size * (high - low + 1)
        total, start = total + int(value.entries[int(engine.side(state)), start + index]), start + size
    return total


@pytest.mark.parametrize(
    ("name", "seen"),
    [("pits", {"pile", "score"}), ("race", {"pile", "hand", "rolling", "die"}), ("towers", {"pile", "own"})],
)
def test_the_value_sees_what_its_description_gives_in_the_search_too(name, seen):
    game, value = tiny(name), random_value(tiny(name))
    engine, lookup = game._engine, value._lookup(game)
    assert {quantity.name for group in value.groups for quantity in group} == seen

    @jax.jit
    def total_after(before, state):
        old, new = (engine.unpack(own._packed, wide=True) for own in (before, state))
        cursor, side = moved_to(empty_cursor(engine, lookup), lookup, board_of(engine, old)), engine.facts(new).side
        return total_at(cursor, lookup, side) + gain_to(cursor, lookup, side, board_of(engine, new))[1]

    evaluate, before = jax.jit(lambda state: value.evaluate(game, state)), game.init()
    for state, *_ in random_positions(game, 0, 30):
        total = plain_total(game, value, state)
        assert float(evaluate(state)) == pytest.approx(0.99 * np.tanh(total / 2048), abs=1e-6)
        with jax.enable_x64(True):
            assert total_after(before, state) == total
        before = state


def test_a_value_with_groups_survives_its_file_and_one_without_reads_as_before():
    game, value = tiny("pits"), random_value(tiny("pits"))
    assert value_from_bytes(value_bytes(value), "value.npz", game).groups == value.groups
    with pytest.raises(ludjax.LudjaxError, match="another board"):
        value.evaluate(tiny("towers"), tiny("towers").init())
    file, head = io.BytesIO(), json.dumps({"format": 2, "base": 3, "windows": [[site] for site in range(8)]})
    np.savez(file, head=np.frombuffer(head.encode(), np.uint8), entries=np.tile(np.int16([0, 100, 0]), (2, 8)))
    old = value_from_bytes(file.getvalue(), "value.npz", tiny("towers"))
    assert float(old.evaluate(tiny("towers"), tiny("towers").init())) == pytest.approx(0.99 * np.tanh(400 / 2048))


def test_with_dice_the_value_learns_who_wins():
    game = tiny("race")
    value = ludjax.train_value(game, rounds=6, workers=1)
    evaluate, agreeing = jax.jit(lambda state: value.evaluate(game, state)), []
    for state, *_ in random_positions(game, 0, 150):
        owners, counts = np.asarray(game.owners(state)), np.asarray(game.counts(state))
        left = [counts[owners == p].sum() + game._engine.tallies(state).hands[p - 1][2] for p in (1, 2)]
        if abs(lead := (left[1] - left[0]) * (1 - 2 * int(state.current_player))) > 1:
            agreeing.append(lead * float(evaluate(state)) > 0)
    assert len(agreeing) > 10
    assert np.mean(agreeing) > 0.85


def test_a_value_is_refused_for_more_than_two_players():
    with pytest.raises(ludjax.LudjaxError, match="two players, and Towers has 4"):
        ludjax.train_value(tiny("teams"), rounds=1)
