"""The engine of a game whose moves are listed. Its legal words are one array."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._emit import run
from ludjax.circuits._native import bit_at, only_if, scalar, settle, vector
from ludjax.circuits._operations import random_bit
from ludjax.circuits._random import draw
from ludjax.circuits._wire import Wire
from ludjax.lowering._listed import ListedProgram
from ludjax.lowering._program import GENERATOR, MOVE, NOISE
from ludjax.rules._choosing import Line, bit_of_choice, nothing_played, record_of, with_move
from ludjax.rules._engine import Chooser, Engine, Options, Position, Record

Traced = Callable[..., list[jax.Array]]  # of a position, and of more


class _Attempt(NamedTuple):
    offered: list[jax.Array]  # the entries, their end, the number of moves, and then the sites that are open
    memory: Any
    generator: jax.Array
    move: jax.Array
    tried: list[jax.Array]  # whether the move passes, and then its changes


class ListedEngine(Engine):
    program: ListedProgram

    def _traced(self, outputs: Sequence[Wire], *inputs: Wire) -> Traced:
        """Return a function of a position and of `inputs`, which is traced once however often the search uses it."""
        return jax.jit(
            lambda position, *more: run(
                self.program.tuned(outputs), self.values(position) | dict(zip(inputs, more, strict=True))
            )
        )

    @functools.cached_property
    def _legal(self) -> Traced:
        return self._traced(self.program.legal)

    @functools.cached_property
    def _advance(self) -> Traced:
        return self._traced(self.program.fields_of(self.program.following), MOVE)

    @functools.cached_property
    def _roll(self) -> Traced:
        return self._traced(self.program.fields_of(self.program.rolled), MOVE)

    @functools.cached_property
    def _random_move(self) -> Traced:
        position, *others = self.program.random_move
        return self._traced([*self.program.fields_of(position), *others], MOVE, GENERATOR, self.program.scratch)

    @functools.cached_property
    def _steps(self) -> list[Traced]:
        program, steps = self.program, self.program.steps
        return [
            self._traced(steps.offered, program.scratch),
            self._traced(steps.struck or [], MOVE, *steps.listed),
            self._traced([steps.drawn], NOISE, *steps.listed),
            self._traced(steps.tried, MOVE),
            self._traced(program.fields_of(steps.finished), MOVE, *steps.changes),
        ]

    def _blank_list(self) -> jax.Array:
        return jnp.zeros(self.program.scratch.detail.size, np.uint64)

    def no_legal(self) -> jax.Array:
        return jnp.zeros(self.num_bits // 64, np.uint64)

    def legal(self, position: Position) -> jax.Array:
        return self._legal(position)[0]

    def advance(self, position: Position, move: jax.Array) -> tuple[Position, Any]:
        following = self._advance(position, move)
        return following, self.legal(following)

    def random_move(self, position: Position, legal: Any, noise: jax.Array) -> jax.Array:
        bit, total = random_bit(legal, noise)
        move = lax.select(total == 0, np.int32(self.forced_pass), bit)
        return lax.select(self.facts(position).is_chance, self.random_roll(noise), move) if self.has_chance else move

    def _rolled(
        self, position: Position, generator: jax.Array, move: jax.Array
    ) -> tuple[Position, jax.Array, jax.Array]:
        """Roll if chance is to move: `move`, unless that is -1. Return the position, the generator and what is left."""
        if not self.has_chance:
            return position, generator, move
        generator, noise = draw(generator)
        rolled = self._roll(position, lax.select(move < 0, self.random_roll(noise), move))
        return rolled, generator, lax.select(self.facts(position).is_chance, np.int32(-1), move)

    def _play_on(self, position: Position, generator: jax.Array, played: jax.Array | None, move: Any = -1) -> Line:
        """`played` gets a bit for each move, if given. The first move is `move`, unless that is -1."""

        def step(loop: tuple[Line, jax.Array, jax.Array, jax.Array]) -> tuple[Line, jax.Array, jax.Array, jax.Array]:
            (position, played, generator, _), left, scratch, move = loop
            position, generator, move = self._rolled(position, generator, move)
            *following, generator, scratch, move = self._random_move(position, move, generator, scratch)
            played = played if played is None else with_move(self, played, move, self.facts(position).side)
            return Line(following, played, generator, None), left - 1, scratch, scalar(-1)

        move = jnp.asarray(move, np.int32)
        line = Line(position, played, generator, None)  # type: ignore[arg-type]
        first = (line, self.move_limit + (move >= 0).astype(np.int32), self._blank_list(), move)
        return lax.while_loop(lambda loop: ~self.facts(loop[0].position).is_over & (loop[1] > 0), step, first)[0]

    def play_out(self, position: Position, legal: Any, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        return self.play_out_after(position, scalar(-1), generator)

    def play_out_after(self, position: Position, move: jax.Array, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        # The move takes the play-out's own loop, which spares XLA one more copy of the rules.
        end = self._play_on(position, generator, None, move)
        return self.facts(end.position).value, end.generator

    def recorded_play_out(self, position: Position, legal: Any, generator: jax.Array, *, replies: bool) -> Record:
        return record_of(self, self._play_on(position, generator, nothing_played(self)))

    def chosen_play_out(
        self, position: Position, legal: Any, generator: jax.Array, chooser: Chooser, memory: Any, *, replies: bool
    ) -> Record:
        """Only a move that was picked is checked."""
        (offered, struck, drawn, tried, finished), can_fail = self._steps, self.program.steps.struck is not None

        def attempt(position: Position, last: _Attempt) -> _Attempt:
            facts, listed, sites = self.facts(position), last.offered[:3], vector(last.offered[3:])
            options = Options(
                facts.side,
                facts.last_target,
                lax.max(listed[2], np.int32(1)),
                lambda noise: lax.min(drawn(position, noise, *listed)[0], np.int32(self.num_bits - 1)),
                lambda site: 1 ^ bit_at(sites, site),
            )
            memory, generator, choice = chooser.choose(last.memory, options, last.generator)
            move = settle(
                lax.select(listed[2] > 0, bit_of_choice(self, facts.side, choice), np.int32(self.forced_pass))
            )
            result, rest = tried(position, move), last.offered
            rest = only_if(~result[0], lambda own: struck(position, move, *own[:3]), rest) if can_fail else rest
            return _Attempt(rest, memory, generator, move, result)

        def step(loop: tuple[Line, jax.Array, jax.Array]) -> tuple[Line, jax.Array, jax.Array]:
            (position, played, generator, memory), scratch, left = loop
            position, generator, _ = self._rolled(position, generator, scalar(-1))
            nothing: Any = [np.zeros(part.shape, part.dtype) for part in jax.eval_shape(tried, position, scalar(0))]
            last = _Attempt(offered(position, scratch), chooser.seeing(memory, position), generator, scalar(0), nothing)
            again = functools.partial(attempt, position)
            last = lax.while_loop(lambda last: ~last.tried[0], again, last) if can_fail else again(last)
            played = with_move(self, played, last.move, self.facts(position).side)
            following = finished(position, last.move, *last.tried[1:])
            return Line(following, played, last.generator, last.memory), last.offered[0], left - 1

        first = (
            Line(position, nothing_played(self), generator, memory),
            self._blank_list(),
            scalar(self.move_limit),
        )
        return record_of(
            self, lax.while_loop(lambda loop: ~self.facts(loop[0].position).is_over & (loop[2] > 0), step, first)[0]
        )
