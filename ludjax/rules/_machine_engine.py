"""The engine of rules that were compiled to wires."""

import functools
from typing import Any

import jax
import numpy as np

from ludjax.circuits._wire import select, variable
from ludjax.ludemes._channels import NO_SITE, Channel
from ludjax.rules._choosing import chosen_move_by_move
from ludjax.rules._engine import Chooser, Engine, Facts, MoveKind, Position, Record, State, Tallies, mixed
from ludjax.rules._fields import NONE, Fields, piece_codes
from ludjax.rules._filling import Choosing
from ludjax.rules._machine import MOVE, NOISE, Machine, Values, pack, run, unpack
from ludjax.rules._move_table import live_routes
from ludjax.rules._playout import move_limit, play_out
from ludjax.rules._recording import find_replies, recorded_play_out


class MachineEngine(Engine):
    """A position is a list with the value of each of the machine's fields."""

    def __init__(self, machine: Machine) -> None:
        self._machine, equipment, table = machine, machine.rules.equipment, machine.table
        self.layout, self.pieces, self.regions = machine.layout, equipment.pieces, equipment.regions
        self.num_kinds = len(machine.position.own.pieces)
        self.actions, self.action_of, self.num_bits = table.actions, table.action_of, table.num_bits
        self.second_offset, self.forced_pass, self.max_legal = table.second_offset, table.forced_pass, table.max_legal
        self.move_limit, self.start = move_limit(machine.layout), machine.start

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

    def unpack(self, packed: Any, *, wide: bool) -> Position:
        return list(unpack(self._machine.fields, list(packed), wide=wide).values())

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

    def no_legal(self) -> list[Any]:
        return [np.uint64(0)] * len(self._machine.legal)

    def advance(self, position: Position, move: jax.Array) -> tuple[Position, Any]:
        machine = self._machine
        following = [machine.next_value[field] for field in machine.fields]
        return self._run((following, machine.next_legal), position, {MOVE: move})

    def play_out(self, position: Position, legal: Any, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        return play_out(self._machine, self.values(position), legal, generator)

    def recorded_play_out(self, position: Position, legal: Any, generator: jax.Array, *, replies: bool) -> Record:
        return recorded_play_out(self._machine, self.values(position), legal, generator, replies=replies)

    def chosen_play_out(
        self, position: Position, legal: Any, generator: jax.Array, chooser: Chooser, memory: Any, *, replies: bool
    ) -> Record:
        if not self.has_replies:
            return chosen_move_by_move(self, position, legal, generator, chooser, memory)

        def choosing(values: Values) -> Choosing:
            seen = chooser.seeing(memory, [values[field] for field in self._machine.fields])
            return Choosing(chooser, seen, self.num_bits)

        values = self.values(position)
        return recorded_play_out(self._machine, values, legal, generator, replies=replies, choosing=choosing)

    @functools.cached_property
    def placements(self) -> np.ndarray:
        found = np.full((2, self.layout.nowhere + 1), -1, np.int32)
        for side, first in enumerate((0, self.second_offset)):
            for number, move in sorted(self._machine.table.moves.items(), reverse=True):
                if 0 <= number - first < self.num_bits and move.rule.act == "add":
                    found[side, self.layout.bit_of[move.route.target]] = number - first
        return found

    @property
    def has_replies(self) -> bool:
        return find_replies(self._machine) is not None

    def random_move(self, position: Position, legal: Any, noise: jax.Array) -> jax.Array:
        words = self._machine.legal
        given = [variable(f"legal{i}", "u64", word.possible) for i, word in enumerate(words)]
        return self._run(
            self._machine.random_move(given), position, {NOISE: noise, **dict(zip(given, legal, strict=True))}
        )

    def key(self, position: Position) -> jax.Array:
        machine, values = self._machine, self.values(position)
        pieces = jax.tree.leaves([machine.position.own.pieces, machine.position.other.pieces])
        asked = [*pieces, *machine.legal, machine.position.done, machine.value, machine.agent, machine.position.moves]
        return mixed(values[field] for field in machine.needed_for(asked))

    @functools.cached_property
    def fields(self) -> Fields:
        machine, seen, layout = self._machine, self._machine.position, self.layout
        own, other = seen.own, seen.other
        read = machine.needed_for(
            [*jax.tree.leaves([own.pieces, other.pieces]), *machine.legal, seen.done, seen.outcome]
        )
        fields = Fields(machine.fields, len(self.start), read)
        codes = piece_codes(self.pieces, [1 << p.kind + self.num_kinds * (p.holder - 1) for p in self.pieces])
        rows = [fields.of_sites((*p1.pieces, *p2.pieces), layout.bit_of) for p1, p2 in ((own, other), (other, own))]
        fields.add("piece", "site", *rows, holds="piece", codes=codes)
        for name in ("visited", "to_clear"):
            fields.add(name, "site", fields.of_sites([getattr(seen, name)], layout.bit_of))
        pairs = {"hand" + str(n + 1) * (n > 0): pair for n, pair in enumerate(zip(own.hand, other.hand, strict=True))}
        pairs |= {name: (getattr(own, name), getattr(other, name)) for name in ("phase", "score", "stalemated")}
        for name, pair in (pairs | {"player_value": (own.value, other.value)}).items():
            fields.add(name, "player", list(map(fields.bits, pair)), list(map(fields.bits, pair[::-1])))
        fields.add_turn(seen, {NONE: layout.nowhere} | dict(zip(layout.board.labels, layout.bit_of, strict=True)))
        return fields

    def tallies(self, state: State) -> Tallies:
        machine, seen, position = self._machine, self._machine.position, self.position_of(state)
        sides = (seen.other, seen.own) if self._run(seen.second, position) else (seen.own, seen.other)
        hands = [
            (owner, piece, int(self._run(sides[owner - 1].hand[index], position)))
            for (owner, index), piece in sorted(machine.rules.equipment.hand_pieces.items())
        ]
        # A score that no rule reads, or that never changes, is no field.
        if not any(field is seen.own.score for field in machine.fields):
            return Tallies(hands, None)
        first, second = (int(self._run(side.score, position)) for side in sides)
        return Tallies(hands, (first, second))
