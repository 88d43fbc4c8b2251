"""`step`, `legal_mask` and `playout` of a game that was compiled to wires without loops."""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.circuits._native import vector
from ludjax.circuits._wire import TRUE, Wire, any_of, constant, select, substitute, variable
from ludjax.rules._engine import MAX_MOVES, Engine, State, Steps
from ludjax.rules._machine import MOVE, Machine, Values, run, unpack
from ludjax.rules._playout import play_out

_IS_LEGAL = variable("is_legal", "bool")


class MachineSteps(Steps):
    def __init__(self, machine: Machine, engine: Engine) -> None:
        self._machine, self._engine = machine, engine

    def _values(self, state: State) -> Values:
        return unpack(self._machine.fields, list(state._packed), wide=False)

    @functools.cached_property
    def _candidates(self) -> np.ndarray:
        """int32[2, A, C]: for each player and action, the bits of `legal` that offer it. The filler is never set."""
        table = self._machine.table
        bits: list[list[list[int]]] = [[[] for _ in table.actions] for _ in (0, 1)]
        for player, offset in enumerate((0, table.second_offset)):
            for number, move in table.moves.items():
                if 0 <= number - offset < table.num_bits and number != table.forced_pass:
                    bits[player][move.action].append(number - offset)
            bits[player][table.pass_action].append(table.num_bits)
        width = max(len(row) for rows in bits for row in rows)
        return np.array([[row + [table.num_bits + 1] * (width - len(row)) for row in rows] for rows in bits], np.int32)

    def _offered(self, values: Values, bits: jax.Array) -> jax.Array:
        machine = self._machine
        playing = ~machine.position.done
        stuck = select(playing & any_of(machine.legal, "u64").equals(0), constant(1, "u32"), 0)
        words = vector(
            jax.tree.leaves(run([select(playing, word, 0) for word in machine.legal] + [stuck], values, wide=False))
        )
        return (words.at[bits >> 5].get(mode="promise_in_bounds") >> (bits & 31).astype(np.uint32)) & 1 != 0

    def legal_mask(self, state: State) -> jax.Array:
        values = self._values(state)
        bits = jnp.where(self._engine.side(state), self._candidates[1], self._candidates[0])
        return self._offered(values, bits).any(axis=1)

    def step(self, state: State, action: jax.Array) -> State:
        machine, values = self._machine, self._values(state)
        second, first_move = run((machine.position.second, machine.first_move), values, wide=False)
        bits = jnp.asarray(self._candidates).at[jnp.int32(second), action].get(mode="clip")
        offered = self._offered(values, bits) & (action >= 0) & (action < len(machine.table.actions))
        bit = jnp.where(offered, bits, 0).max()
        move = jnp.where(bit == machine.table.num_bits, np.int32(machine.table.forced_pass), bit + first_move)
        following = run(self._step_wires, values | {MOVE: move, _IS_LEGAL: offered.any()}, wide=False)
        return self._engine.state_of(following)

    @functools.cached_property
    def _step_wires(self) -> list[Wire]:
        machine, position = self._machine, self._machine.position
        new = dict(machine.next_value)
        done, outcome = new[position.done], new[position.outcome]
        # Where forced passes would end the game, it ends at once.
        passing = dict(
            zip(new, substitute(list(new.values()), {MOVE: constant(machine.table.forced_pass)}), strict=True)
        )
        later, stuck = new, TRUE
        for _ in range(2):
            stuck &= substitute([any_of(machine.legal, "u64").equals(0)], later)[0]
            later = dict(zip(passing, substitute(list(passing.values()), later), strict=True))
            outcome = select(stuck & ~done, later[position.outcome], outcome)
            done |= stuck & later[position.done]
        new |= {position.done: done | ~new[position.moves].below(MAX_MOVES), position.outcome: outcome}
        forfeit = select(position.done, position.outcome, select(position.second, 1, -1))
        refused = {position.done: TRUE, position.outcome: forfeit}
        return [select(_IS_LEGAL, new[field], refused.get(field, field)) for field in machine.fields]

    def playout(self, state: State, seed: jax.Array) -> jax.Array:
        values = self._values(state)
        return play_out(self._machine, values, run(self._machine.legal, values, wide=False), seed)[0]
