"""`step`, `legal_mask` and `playout` of a game whose wires run without 64-bit mode."""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.circuits._flow import Binder, substitute
from ludjax.circuits._native import vector
from ludjax.circuits._wire import TRUE, Wire, constant, select
from ludjax.lowering._program import MOVE
from ludjax.rules._engine import MAX_MOVES, Position, State, Steps
from ludjax.rules._table_engine import TableEngine

IS_LEGAL = Binder().variable(0, "bool")


class NarrowSteps(Steps):
    def __init__(self, engine: TableEngine) -> None:
        self._engine, self._program, self._candidates = engine, engine.program, engine.program.numbering.candidates

    def _offered(self, position: Position, bits: jax.Array) -> jax.Array:
        program, (done,) = self._program, self._program.wires("done")
        stuck = select(~done & ~program.has_move, constant(1, "u32"), 0)
        words = vector(
            jax.tree.leaves(self._engine.read([*(select(done, 0, word) for word in program.legal), stuck], position))
        )
        return (words.at[bits >> 5].get(mode="promise_in_bounds") >> (bits & 31).astype(np.uint32)) & 1 != 0

    def legal_mask(self, state: State) -> jax.Array:
        bits = jnp.where(self._engine.side(state), self._candidates[1], self._candidates[0])
        return self._offered(self._engine.position_of(state), bits).any(axis=1)

    def step(self, state: State, action: jax.Array) -> State:
        engine, position = self._engine, self._engine.position_of(state)
        bits = jnp.asarray(self._candidates).at[engine.side(state), action].get(mode="clip")
        offered = self._offered(position, bits) & (action >= 0) & (action < len(engine.actions))
        bit = jnp.where(offered, bits, 0).max()
        move = jnp.where(bit == engine.num_bits, np.int32(engine.forced_pass), bit + engine.first_move(position))
        return engine.state_of(engine.read(self.step_wires, position, {MOVE: move, IS_LEGAL: offered.any()}))

    @functools.cached_property
    def step_wires(self) -> list[Wire]:
        program, new = self._program, {field: self._program.next_value[field] for field in self._program.fields}
        was_done, old_outcome, moves = program.wires("done", "outcome", "moves")
        done, outcome = new[was_done], new[old_outcome]
        # Where forced passes would end the game, it ends at once.
        passing, later, stuck = substitute([*new.values()], {MOVE: constant(self._engine.forced_pass)}), new, TRUE
        for _ in range(2):
            stuck &= ~substitute([program.has_move], later)[0]
            later = dict(zip(new, substitute(passing, later), strict=True))
            outcome = select(stuck & ~done, later[old_outcome], outcome)
            done |= stuck & later[was_done]
        new |= {was_done: done | ~new[moves].below(MAX_MOVES), old_outcome: outcome}
        refused = {was_done: TRUE, old_outcome: select(was_done, old_outcome, program.forfeited)}
        return [select(IS_LEGAL, new[field], refused.get(field, field)) for field in program.fields]

    def playout(self, state: State, seed: jax.Array) -> jax.Array:
        position = self._engine.position_of(state)
        return self._engine.play_out(position, self._engine.legal(position), seed)[0]
