"""Play-outs whose moves a `Chooser` picks from a list. Only a move that was picked is checked."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import bit_at, only_if, scalar, settle, vector
from ludjax.rules._choosing import Line, bit_of_choice, with_move
from ludjax.rules._engine import Chooser, Engine, Options, Position

_Traced = Callable[..., list[jax.Array]]


class ListedSteps(NamedTuple):
    """The program's `Steps` as functions, which each take the position first."""

    scratch_size: int
    offered: _Traced  # of the scratch array
    struck: _Traced | None  # of a move and a list
    drawn: _Traced  # of noise and a list
    tried: _Traced  # of a move
    finished: _Traced  # of a move and its changes


class _Attempt(NamedTuple):
    offered: list[jax.Array]  # the entries, their end, the number of moves, and then the sites that are open
    memory: Any
    generator: jax.Array
    move: jax.Array
    tried: list[jax.Array]  # whether the move passes, and then its changes


def chosen_from_lists(
    engine: Engine, steps: ListedSteps, first: Line, chooser: Chooser, goes_on: Callable[[Position], jax.Array]
) -> Line:
    def attempt(position: Position, last: _Attempt) -> _Attempt:
        facts, listed, sites = engine.facts(position), last.offered[:3], vector(last.offered[3:])
        options = Options(
            facts.side,
            facts.last_target,
            lax.max(listed[2], np.int32(1)),
            lambda noise: lax.min(steps.drawn(position, noise, *listed)[0], np.int32(engine.num_bits - 1)),
            lambda site: 1 ^ bit_at(sites, site),
        )
        memory, generator, choice = chooser.choose(last.memory, options, last.generator)
        move = settle(
            lax.select(listed[2] > 0, bit_of_choice(engine, facts.side, choice), np.int32(engine.forced_pass))
        )
        tried, offered = steps.tried(position, move), last.offered
        if (struck := steps.struck) is not None:
            offered = only_if(~tried[0], lambda offered: struck(position, move, *offered[:3]), offered)
        return _Attempt(offered, memory, generator, move, tried)

    def step(loop: tuple[Line, jax.Array, jax.Array]) -> tuple[Line, jax.Array, jax.Array]:
        (position, played, generator, memory), scratch, left = loop
        nothing: Any = [np.zeros(part.shape, part.dtype) for part in jax.eval_shape(steps.tried, position, scalar(0))]
        last = _Attempt(
            steps.offered(position, scratch), chooser.seeing(memory, position), generator, scalar(0), nothing
        )
        if steps.struck is None:
            last = attempt(position, last)
        else:
            last = lax.while_loop(lambda last: ~last.tried[0], lambda last: attempt(position, last), last)
        played = with_move(engine, played, last.move, engine.facts(position).side)
        following = steps.finished(position, last.move, *last.tried[1:])
        return Line(following, played, last.generator, last.memory), last.offered[0], left - 1

    return lax.while_loop(
        lambda loop: ~engine.facts(loop[0].position).is_over & (loop[2] > 0) & goes_on(loop[0].position),
        step,
        (first, jnp.zeros(steps.scratch_size, np.uint64), scalar(engine.move_limit)),
    )[0]
