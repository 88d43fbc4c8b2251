"""Play-outs that say which moves they had, as GRAVE needs, and that can answer threats."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import only_if, scalar, vector, with_bit
from ludjax.circuits._random import draw
from ludjax.circuits._wire import TRUE, Wire, ordered, select, substitute, variable
from ludjax.rules._engine import Record
from ludjax.rules._filling import Board, Choosing, fill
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
    machine: Machine,
    values: Values,
    legal: Sequence[Any],
    generator: jax.Array,
    *,
    replies: bool,
    choosing: Callable[[Values], Choosing] | None = None,
) -> Record:
    """`choosing` sets a chooser up for a position. It is for games that fill sites, and takes over after any swap."""
    rules, position = find_replies(machine), machine.position
    played = jnp.zeros(2 * len(machine.legal), np.uint64)
    if rules is None or machine.rules.has_swap:
        condition, kept = (TRUE, []) if rules is None else (position.moves.below(2), machine.fields)
        values, played, generator = _record_while(machine, condition, kept, values, legal, played, generator)
    done, outcome, swapped = run((position.done, position.outcome, position.swapped), values, wide=True)
    chosen = choosing and choosing(values)
    ended = (outcome, played, generator, chosen and chosen.memory)
    if rules is not None:
        ended = only_if(~done, lambda _: _fill(machine, rules, values, generator, replies, chosen), ended)
    return Record(lax.select(swapped, -ended[0], ended[0]), *ended)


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
        return scalars, with_bit(played, slot), generator, left - np.int32(1)

    scalars = [*(values[field] for field in fields), *legal[: len(words)]]
    first = (scalars, jnp.append(played, np.uint64(0)), generator, scalar(move_limit(machine.layout)))
    last = lax.while_loop(lambda loop: run(going, named(loop[0]), wide=True) & (loop[3] > 0), step, first)
    return named(last[0]), last[1][:-1], last[2]


def _fill(
    machine: Machine, rules: Replies, values: Values, generator: jax.Array, replies: bool, choosing: Choosing | None
) -> tuple[jax.Array, jax.Array, jax.Array, Any]:
    """Return the outcome for P1, the moves played, the generator and the chooser's memory."""
    position = machine.position
    sides = [
        a.occupied.otherwise(position.second, b.occupied).words
        for a, b in ((position.other, position.own), (position.own, position.other))
    ]
    board = Board(*run((sides, position.last_to, select(position.second, 1, 0)), values, wide=True))
    end = fill(machine.layout, rules, board, generator, replies, choosing)
    played = [word for side in (0, 1) for word in _moves_onto(machine, values, end.added[side], side)]
    return end.outcome, vector(played), end.generator, end.memory


def _moves_onto(machine: Machine, values: Values, sites: list[jax.Array], side: int) -> list[jax.Array]:
    """Return the legal words of `side` on a board where only `sites` are empty."""
    seen = machine.position
    own, other = seen.own.pieces[0].words, seen.other.pieces[0].words
    board: Values = {field: ~word & np.uint64(field.possible) for field, word in zip(own, sites, strict=True)}
    board |= dict.fromkeys(other, np.uint64(0)) | {seen.second: np.bool_(side), seen.moves: np.int32(2)}
    return run(machine.legal, values | board, wide=True)
