"""Play-outs whose moves a `Chooser` picks, for any engine that finds its legal moves quickly."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import bit_at, read, scalar, settle, vector, with_bit
from ludjax.rules._engine import Chooser, Engine, Options, Position, Record


class Line(NamedTuple):
    """A play-out under way."""

    position: Position
    played: jax.Array  # as in `Record`
    generator: jax.Array
    memory: Any  # the chooser's


def record_of(engine: Engine, end: Line) -> Record:
    facts = engine.facts(end.position)
    outcome = lax.select(facts.agent == facts.side, facts.value, -facts.value)
    return Record(facts.value, outcome, end.played, end.generator, end.memory)


def nothing_played(engine: Engine) -> jax.Array:
    return jnp.zeros(engine.num_players * engine.num_bits // 64, np.uint64)


def with_move(engine: Engine, played: jax.Array, bit: jax.Array, side: jax.Array) -> jax.Array:
    """Note a bit of the legal words. A forced pass is `num_bits`, and is left out."""
    return with_bit(played, bit + side * np.int32(engine.num_bits), bit != engine.num_bits)


def placement(engine: Engine, side: jax.Array, site: jax.Array) -> jax.Array:
    return read(engine.placements.ravel(), side * (engine.layout.nowhere + 1) + site)


def bit_of_choice(engine: Engine, side: jax.Array, choice: jax.Array) -> jax.Array:
    if (engine.placements < 0).all():
        return choice
    return lax.select(choice < engine.num_bits, choice, placement(engine, side, choice - engine.num_bits))


def chosen_move_by_move(
    engine: Engine, position: Position, legal: Any, generator: jax.Array, chooser: Chooser, memory: Any
) -> Record:
    def step(loop: tuple[Line, Any, jax.Array]) -> tuple[Line, Any, jax.Array]:
        (position, played, generator, memory), legal, left = loop
        facts, first_move = engine.facts(position), engine.first_move(position)
        count = settle(sum((lax.population_count(word).astype(np.int32) for word in legal), scalar(0)))
        options = Options(
            facts.side,
            facts.last_target,
            lax.max(count, np.int32(1)),
            lambda noise: (engine.random_move(position, legal, noise) - first_move) * (count > 0),
            lambda site: 1 ^ bit_at(vector(legal), placement(engine, facts.side, site.astype(np.int32))),
        )
        memory, generator, choice = chooser.choose(chooser.seeing(memory, position), options, generator)
        bit = settle(lax.select(count > 0, bit_of_choice(engine, facts.side, choice), np.int32(engine.num_bits)))
        following, legal = engine.advance(
            position, lax.select(count > 0, bit + first_move, np.int32(engine.forced_pass))
        )
        return Line(following, with_move(engine, played, bit, facts.side), generator, memory), legal, left - 1

    first = Line(position, nothing_played(engine), generator, memory)
    end, *_ = lax.while_loop(
        lambda loop: ~engine.facts(loop[0].position).is_over & (loop[2] > 0),
        step,
        (first, legal, scalar(engine.move_limit)),
    )
    return record_of(engine, end)
