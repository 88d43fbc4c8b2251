"""Play-outs that say which moves they had, as GRAVE needs, and that can answer threats."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._emit import random_below
from ludjax.circuits._native import after, for_each_bit, only_if, read, repeat, scalar, settle, vector, write
from ludjax.circuits._random import draw
from ludjax.circuits._wire import TRUE, Wire, ordered, select, substitute, variable
from ludjax.rules._engine import Record
from ludjax.rules._machine import MOVE, NOISE, Machine, Values, run
from ludjax.rules._placement import Lines, find_short_cut
from ludjax.rules._playout import move_limit
from ludjax.rules._replies import BridgeReplies, LineReplies

Replies = LineReplies | BridgeReplies


def find_replies(machine: Machine) -> Replies | None:
    game = find_short_cut(machine)
    if game is None or isinstance(game, Lines):
        return None if game is None else LineReplies(game)
    return None if BridgeReplies(game).rings is None else BridgeReplies(game)


def recorded_play_out(
    machine: Machine, values: Values, legal: Sequence[Any], generator: jax.Array, *, replies: bool
) -> Record:
    rules, position = find_replies(machine), machine.position
    played = jnp.zeros(2 * len(machine.legal), np.uint64)
    if rules is None or machine.rules.has_swap:
        condition, kept = (TRUE, []) if rules is None else (position.moves.below(2), machine.fields)
        values, played, generator = _record_while(machine, condition, kept, values, legal, played, generator)
    done, outcome, swapped = run((position.done, position.outcome, position.swapped), values, wide=True)
    if rules is not None:
        ended = (outcome, played, generator)
        outcome, played, generator = only_if(~done, lambda _: _fill(machine, rules, values, generator, replies), ended)
    return Record(lax.select(swapped, -outcome, outcome), outcome, played, generator)


def _with_bit(words: jax.Array, index: jax.Array) -> jax.Array:
    return write(words, index >> 6, read(words, index >> 6) | np.uint64(1) << (index & 63).astype(np.uint64))


def _record_while(
    machine: Machine,
    condition: Wire,
    keep: list[Wire],
    values: Values,
    legal: Sequence[Any],
    played: jax.Array,
    generator: jax.Array,
) -> tuple[Values, jax.Array, jax.Array]:
    table, going = machine.table, condition & ~machine.position.done
    fields = machine.needed_for(
        [going, machine.value, machine.position.swapped, *machine.legal, *keep, machine.first_move]
    )
    following = [machine.next_value[field] for field in fields]
    is_known = not set(machine.next_legal).isdisjoint(wire for wire in ordered(following) if wire.args)
    words = [variable(f"legal{i}", "u64", word.possible) for i, word in enumerate(machine.legal) if is_known]
    # A forced pass is noted in a spare word at the end.
    slot = MOVE - machine.first_move + select(machine.position.second, table.num_bits, 0)
    slot = select(MOVE.equals(table.forced_pass), 2 * table.num_bits, slot)
    outputs = substitute(
        [slot, *following, *machine.next_legal * is_known], {MOVE: machine.random_move(words or machine.legal)}
    )

    def named(scalars: list[Any]) -> Values:
        return dict(zip([*fields, *words], scalars, strict=True))

    def step(loop: tuple[Any, ...]) -> tuple[Any, ...]:
        scalars, played, generator, left = loop
        generator, noise = draw(generator)
        slot, *scalars = run(outputs, named(scalars) | {NOISE: noise}, wide=True)
        return scalars, _with_bit(played, slot), generator, left - np.int32(1)

    scalars = [*(values[field] for field in fields), *legal[: len(words)]]
    first = (scalars, jnp.append(played, np.uint64(0)), generator, scalar(move_limit(machine.layout)))
    last = lax.while_loop(lambda loop: run(going, named(loop[0]), wide=True) & (loop[3] > 0), step, first)
    return named(last[0]), last[1][:-1], last[2]


class _Filling(NamedTuple):
    cells: jax.Array  # int32[bits + 1]
    free: jax.Array  # int32[bits]: the empty sites come first
    place_of: jax.Array  # int32[bits + 1]: where each is in `free`
    num_free: jax.Array
    added: jax.Array  # uint64[2 * words]: each player's new pieces
    memory: Any
    last: jax.Array
    player: jax.Array
    generator: jax.Array


def _fill(
    machine: Machine, rules: Replies, values: Values, generator: jax.Array, replies: bool
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Return the outcome for P1, the moves played and the generator, for a game of filling empty sites."""
    layout, position = machine.layout, machine.position
    sides = [
        a.occupied.otherwise(position.second, b.occupied).words
        for a, b in ((position.other, position.own), (position.own, position.other))
    ]
    empty = (layout.everywhere - position.own.occupied - position.other.occupied).words
    old, empty, last, player = run((sides, empty, position.last_to, select(position.second, 1, 0)), values, wide=True)
    cells = np.full(layout.nowhere + 1, 3, np.int32)
    cells[layout.bit_of] = 0
    nothing, added = np.zeros(len(cells), np.int32), np.zeros(2 * layout.num_words, np.uint64)
    filling = _Filling(cells, nothing, nothing, scalar(0), added, rules.first_memory(), last, player, generator)  # type: ignore[arg-type]
    filling = _set_up(rules, filling, vector([*old[0], *old[1]]), vector(empty), replies)

    def move(now: _Filling) -> _Filling:
        generator, noise = draw(now.generator)
        bit = read(now.free, random_below(now.num_free, noise))
        if replies:
            reply = rules.reply(now.memory, now.cells, now.last, now.player, noise)
            bit = lax.select(reply < layout.nowhere, reply, bit)
        bit = settle(bit)
        place, moved = settle(read(now.place_of, bit)), settle(read(now.free, now.num_free - 1))
        free, place_of = write(now.free, after(moved, place), moved), write(now.place_of, after(place, moved), place)
        cells, added = write(now.cells, bit, now.player + 1), _with_bit(now.added, now.player * layout.nowhere + bit)
        memory = rules.place(now.memory, cells, bit, now.player, replies)
        return _Filling(cells, free, place_of, now.num_free - 1, added, memory, bit, now.player ^ 1, generator)

    end = lax.while_loop(lambda now: (now.num_free > 0) & ~rules.is_over(now.memory), move, filling)
    new = [list(half) for half in jnp.split(end.added, 2)]
    owned = [[a | b for a, b in zip(*both, strict=True)] for both in zip(old, new, strict=True)]
    played = [word for side in (0, 1) for word in _moves_onto(machine, values, new[side], side)]
    return rules.outcome(end.memory, end.player ^ 1, owned), vector(played), end.generator


def _set_up(rules: Replies, filling: _Filling, owned: jax.Array, empty: jax.Array, replies: bool) -> _Filling:
    """Enter the pieces that are on the board, the mover's first, and list the empty sites."""
    size = len(filling.cells) - 1

    def list_empty(bit: jax.Array, now: _Filling) -> _Filling:
        free, place_of = write(now.free, now.num_free, bit), write(now.place_of, bit, now.num_free)
        return now._replace(free=free, place_of=place_of, num_free=now.num_free + 1)

    def mark(index: jax.Array, cells: jax.Array) -> jax.Array:
        is_second = (index >= size).astype(np.int32)
        return write(cells, index - is_second * size, is_second + 1)

    cells = for_each_bit(owned, mark, filling.cells)

    def enter_side(turn: jax.Array, memory: Any) -> Any:
        player = filling.player ^ turn

        def enter(bit: jax.Array, memory: Any) -> Any:
            return rules.passed(rules.place(memory, cells, bit, player, replies))

        words = lax.dynamic_slice_in_dim(owned, player * len(empty), len(empty))
        return rules.passed(for_each_bit(words, enter, memory))

    return for_each_bit(
        empty, list_empty, filling._replace(cells=cells, memory=repeat(0, 2, enter_side, filling.memory))
    )


def _moves_onto(machine: Machine, values: Values, sites: list[jax.Array], side: int) -> list[jax.Array]:
    """Return the legal words of `side` on a board where only `sites` are empty."""
    seen = machine.position
    own, other = seen.own.pieces[0].words, seen.other.pieces[0].words
    board: Values = {field: ~word & np.uint64(field.possible) for field, word in zip(own, sites, strict=True)}
    board |= dict.fromkeys(other, np.uint64(0)) | {seen.second: np.bool_(side), seen.moves: np.int32(2)}
    return run(machine.legal, values | board, wide=True)
