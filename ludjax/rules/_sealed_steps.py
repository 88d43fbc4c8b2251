"""`step`, `legal_mask` and `playout` of a game whose wires need 64-bit mode. They work in a program without it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import as_one_function, only_if, read_row, scalar, vector
from ludjax.circuits._sealed import sealed
from ludjax.rules._engine import MAX_MOVES, Engine, Position, State, Steps


class _Line(NamedTuple):
    """The move that was asked for, and then a forced pass for each player at most, to see whether they end the game."""

    position: Position
    kept: Position  # the position after the first move
    length: jax.Array
    goes_on: jax.Array


class SealedSteps(Steps):
    def __init__(self, engine: Engine) -> None:
        self._engine, self._numbering = engine, engine.program.numbering
        self._candidates = self._numbering.candidates[: 1 + (engine.second_offset > 0)]
        self._programs: dict[Any, Any] = {}

    def as_array(self, value: np.ndarray | np.generic) -> jax.Array:
        # JAX ties the results of a sealed function to their device, and would compile it again for arrays that are not.
        with jax.ensure_compile_time_eval():
            array = jnp.asarray(value)
            return jax.device_put(array, array.sharding)

    def _run(self, function: Callable[[Position, jax.Array], jax.Array], state: State, number: jax.Array) -> jax.Array:
        def inner(_: None, packed: jax.Array, number: jax.Array) -> Any:
            return function(self._engine.unpack(packed, wide=True), number)

        def whole(packed: jax.Array, number: jax.Array) -> Any:
            return as_one_function(inner)(None, packed, number)

        return sealed(self._programs, function.__name__, whole, jnp.asarray(state._packed), jnp.asarray(number))

    def _offered(self, position: Position, words: jax.Array, bits: jax.Array) -> jax.Array:
        """Return whether each of these bits is a legal move."""
        is_stuck = ~(words != 0).any()
        is_set = words.at[bits >> 6].get(mode="clip") >> (bits & 63).astype(np.uint64) & np.uint64(1) != 0
        is_listed = jnp.where(bits < self._engine.num_bits, is_set, is_stuck & (bits == self._engine.num_bits))
        return is_listed & ~self._engine.facts(position).is_over

    def legal_mask(self, state: State) -> jax.Array:
        def find_moves(position: Position, unused: jax.Array) -> jax.Array:
            bits = read_row(self._candidates, self._engine.facts(position).side)
            offered = self._offered(position, vector(self._engine.legal(position)), bits)
            return offered.sum(1, dtype=np.int32) > self._numbering.ranks + unused

        return self._run(find_moves, state, scalar(0))

    def step(self, state: State, action: jax.Array) -> State:
        packed = self._run(self._take, state, action)
        return self._engine.state_of(self._engine.unpack(packed, wide=False))

    def _take(self, position: Position, action: jax.Array) -> jax.Array:
        engine, numbering = self._engine, self._numbering
        moves, rank = read_row(self._candidates, engine.facts(position).side, action), read_row(numbering.ranks, action)
        most_passes = 0 if engine.has_chance else engine.num_players  # only a player's move ends a game, never a roll

        def play(line: _Line) -> _Line:
            words, is_first = vector(engine.legal(line.position)), line.length == 0
            offered = self._offered(line.position, words, moves)
            earlier = (offered & np.tri(len(moves), k=-1, dtype=bool)).sum(1, dtype=np.int32)
            chosen = offered & (earlier == rank) & (action >= 0) & (action < len(numbering.ranks))
            bit = jnp.where(chosen, moves, 0).sum(dtype=np.int32)
            move = lax.select(
                is_first & (bit < engine.num_bits), bit + engine.first_move(position), np.int32(engine.forced_pass)
            )
            is_legal = lax.select(is_first, chosen.any(), ~(words != 0).any())
            after = only_if(is_legal, lambda before: engine.advance(before, move)[0], line.position)
            kept = jax.tree.map(lambda new, old: lax.select(is_first, new, old), after, line.kept)
            goes_on = is_legal & ~engine.facts(after).is_over & (line.length < most_passes)
            return _Line(after, kept, line.length + is_legal.astype(np.int32), goes_on)

        line = lax.while_loop(
            lambda line: line.goes_on, play, _Line(position, position, scalar(0), scalar(True, np.bool_))
        )
        (done,), (num_moves,) = engine.numbers(line.position, "done"), engine.numbers(line.kept, "moves")
        forfeits = (line.length == 0) & ~done
        # A player who would leave by those passes, while the game goes on, has not left yet.
        ahead, now = (engine.numbers(own, "outcome", "rank") for own in (line.position, line.kept))
        outcome, *ranks = (lax.select(done, *pair) for pair in zip(ahead, now, strict=True))
        outcome = lax.select(forfeits, engine.read(engine.program.forfeited, position), outcome)
        is_over = done | forfeits | (num_moves >= MAX_MOVES)
        return engine.pack(engine.with_numbers(line.kept, done=[is_over], outcome=[outcome], rank=ranks))

    def playout(self, state: State, seed: jax.Array) -> jax.Array:
        def play_out(position: Position, seed: jax.Array) -> jax.Array:
            generator = seed.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
            return self._engine.play_out(position, self._engine.legal(position), generator)[0]

        return self._run(play_out, state, lax.bitcast_convert_type(seed, np.int32))
