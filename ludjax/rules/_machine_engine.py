"""The engine of rules that were compiled to wires."""

from collections.abc import Sequence
from typing import Any

import jax

from ludjax.circuits._wire import select
from ludjax.ludemes._channels import NO_SITE, Channel
from ludjax.rules._engine import Engine, Facts, MoveKind, Position
from ludjax.rules._machine import MOVE, Machine, Values, pack, run, unpack
from ludjax.rules._move_table import live_routes
from ludjax.rules._playout import move_limit, play_out


class MachineEngine(Engine):
    """A position is a list with the value of each of the machine's fields."""

    def __init__(self, machine: Machine) -> None:
        self._machine, equipment, table = machine, machine.rules.equipment, machine.table
        self.layout, self.pieces, self.regions = machine.layout, equipment.pieces, equipment.regions
        self.num_kinds = len(machine.position.own.pieces)
        self.actions, self.action_of, self.num_bits = table.actions, table.action_of, table.num_bits
        self.second_offset, self.forced_pass, self.max_legal = table.second_offset, table.forced_pass, table.max_legal
        self.move_limit, self.start = move_limit(machine), machine.start

    def values(self, position: Position) -> Values:
        return dict(zip(self._machine.fields, position, strict=True))

    def _run(self, outputs: Any, position: Position, more: Values | None = None) -> Any:
        wide = not any(isinstance(value, tuple) for value in position)
        return run(outputs, self.values(position) | (more or {}), wide=wide)

    def move_kinds(self) -> list[MoveKind]:
        alike: dict[tuple, list[Channel]] = {}
        for channel in (channel for own in self._machine.channels for channel in own if channel.lanes.possible):
            is_hop = channel.routes[0].between != NO_SITE
            key = (channel.rule.act, is_hop, channel.between_holds, channel.lanes.may_hold)
            alike.setdefault(key, []).append(channel)
        return [
            MoveKind(
                act,
                [route for channel in channels for _, route in live_routes(self.layout, channel)],
                frozenset[str]().union(*(channel.source_holds for channel in channels)),
                between_holds,
                target_holds,
            )
            for (act, _, between_holds, target_holds), channels in alike.items()
        ]

    def pack(self, position: Position) -> jax.Array:
        return pack(position)

    def unpack(self, packed: Sequence[jax.Array], *, wide: bool) -> Position:
        return list(unpack(self._machine.fields, packed, wide=wide).values())

    def facts(self, position: Position) -> Facts:
        machine, seen = self._machine, self._machine.position
        wires = (machine.agent, select(seen.second, 1, 0), seen.done, machine.value, seen.last_from, seen.last_to)
        return Facts(*self._run(wires, position))

    def piece_words(self, position: Position) -> list[list[jax.Array]]:
        seen = self._machine.position
        kinds = self._run([sites.words for sites in (*seen.own.pieces, *seen.other.pieces)], position)
        return [jax.tree.leaves(words) for words in kinds]

    def legal(self, position: Position) -> list[jax.Array]:
        return self._run(self._machine.legal, position)

    def advance(self, position: Position, move: jax.Array) -> tuple[Position, Any]:
        machine = self._machine
        following = [machine.next_value[field] for field in machine.fields]
        return self._run((following, machine.next_legal), position, {MOVE: move})

    def play_out(self, position: Position, legal: Any, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        return play_out(self._machine, self.values(position), legal, generator)
