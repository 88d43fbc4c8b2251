"""Playing random moves to the end of a game."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import scalar
from ludjax.circuits._random import draw
from ludjax.circuits._wire import TRUE, Wire, ordered, substitute, variable
from ludjax.ludemes._layout import Layout
from ludjax.rules._machine import MOVE, NOISE, Machine, Values, run
from ludjax.rules._placement import find_short_cut


def move_limit(layout: Layout) -> int:
    """Play-outs that last longer count as draws. A game that only fills its board never does."""
    return max(200, 3 * layout.board.num_sites // 2)


def play_out(
    machine: Machine, values: Values, legal: Sequence[Any], generator: jax.Array, *, short_cuts: bool = True
) -> tuple[jax.Array, jax.Array]:
    """Return the outcome for agent 0 of one random game from `values`, and the generator's next state.

    `legal` holds the words of the position's moves. A uint64 generator says that 64-bit mode is on.
    """
    wide = generator.dtype == np.uint64
    short_cut = find_short_cut(machine) if short_cuts and wide else None
    position = machine.position
    if short_cut is None:
        values, generator = _step_while(machine, TRUE, [], values, legal, generator)
        return run(machine.value, values, wide=wide), generator
    if machine.rules.has_swap:
        values, generator = _step_while(machine, position.moves.below(2), machine.fields, values, legal, generator)
    done, outcome, swapped = run((position.done, position.outcome, position.swapped), values, wide=True)
    played, generator = short_cut(values, generator)
    outcome = lax.select(done, outcome, played)
    return lax.select(swapped, -outcome, outcome), generator


def _step_while(
    machine: Machine, condition: Wire, keep: list[Wire], values: Values, legal: Sequence[Any], generator: jax.Array
) -> tuple[Values, jax.Array]:
    wide = generator.dtype == np.uint64
    going = condition & ~machine.position.done
    fields = machine.needed_for([going, machine.value, *machine.legal, *keep, machine.first_move])
    following = [machine.next_value[field] for field in fields]
    # Where the end rules ask whether the next player can move, the moves are found already: keep them.
    is_known = not set(machine.next_legal).isdisjoint(wire for wire in ordered(following) if wire.args)
    words = [variable(f"legal{i}", "u64", word.possible) for i, word in enumerate(machine.legal) if is_known]
    following = substitute(
        following + machine.next_legal * is_known, {MOVE: machine.random_move(words or machine.legal)}
    )

    def named(scalars: list[Any]) -> Values:
        return dict(zip([*fields, *words], scalars, strict=True))

    def step(loop: tuple[list[Any], jax.Array, jax.Array]) -> tuple[list[Any], jax.Array, jax.Array]:
        generator, noise = draw(loop[1])
        return run(following, named(loop[0]) | {NOISE: noise}, wide=wide), generator, loop[2] - np.int32(1)

    first = (
        [*(values[field] for field in fields), *legal[: len(words)]],
        generator,
        scalar(move_limit(machine.layout)),
    )
    last = lax.while_loop(lambda loop: run(going, named(loop[0]), wide=wide) & (loop[2] > 0), step, first)
    return named(last[0]), last[1]
