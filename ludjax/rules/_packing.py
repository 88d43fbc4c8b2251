"""A position's three forms: the values of a program's fields, one array of them, and the interpreter's numbers."""

from collections.abc import Collection
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._flow import is_array
from ludjax.circuits._operations import DTYPES
from ludjax.circuits._wire import constant
from ludjax.core._fields import Field
from ludjax.core._interpreter import View, legal_moves
from ludjax.core._rules import Position
from ludjax.lowering._program import Program


class Packing:
    def __init__(self, program: Program) -> None:
        self._program, self._rules = program, program.rules
        self._scalars = [field for field in program.fields if not is_array(field)]
        self._history = self._rules.schema.history if len(self._scalars) < len(program.fields) else None
        self._first = program.paired(program.storage.constant(self._rules.start))
        self.start = self.forbidding(
            self.packed(self._rules.start), (), sees_itself=self._rules.sees_start
        )  # uint32[P]

    def pack(self, position: list[Any]) -> jax.Array:
        """Return uint32[P]."""
        halves = []
        for value in jax.tree.leaves(position[: len(self._scalars)]):
            halves += [value, lax.shift_right_logical(value, np.uint64(32))] if value.dtype == np.uint64 else [value]
        packed = lax.concatenate([lax.reshape(lax.convert_element_type(half, np.uint32), (1,)) for half in halves], 0)
        return jnp.concatenate([packed, position[-1]]) if self._history else packed

    def unpack(self, packed: Any, *, wide: bool) -> list[Any]:
        """Undo `pack`, given its result or the P scalars of that."""
        size = len(self.start) - (self._history.size if self._history else 0)
        cast, halves, values = lax.convert_element_type, iter(packed[:size] if self._history else packed), list[Any]()
        for field in self._scalars:
            if field.type != "u64":
                values.append(cast(next(halves), DTYPES[field.type]))
            elif wide:
                low, high = cast(next(halves), np.uint64), cast(next(halves), np.uint64)
                values.append(lax.bitwise_or(low, lax.shift_left(high, np.uint64(32))))
            else:
                values.append((next(halves), next(halves)))
        return [*values, packed[size:]] if self._history else values

    def packed(self, position: Position) -> np.ndarray:
        """Return one of the interpreter's positions as uint32[P]."""
        constants, halves = self._program.paired(self._program.storage.constant(position)), list[int]()
        for field in self._scalars:
            halves += [constants[field].value or 0, *[(constants[field].value or 0) >> 32] * (field.type == "u64")]
        halves += position.get(self._history, self._history.blank) if self._history else ()
        return np.array([half & 0xFFFFFFFF for half in halves], np.uint32)

    def plain(self, packed: np.ndarray) -> Position:
        """Undo `packed`. A field that no rule reads is as at the start."""
        fields = self._program.storage.fields
        return dict(zip(fields, self.numbers(packed, *fields), strict=True))

    def numbers(self, packed: np.ndarray, *fields: Field) -> list[tuple[int, ...]]:
        """Return some fields of `plain`."""
        program, halves = self._program, iter(packed.tolist())
        known = self._first | {
            f: constant(next(halves) | (next(halves) << 32 if f.type == "u64" else 0), f.type) for f in self._scalars
        }
        names = {"mover", *(field.name for field in fields)}
        wires = jax.tree.map(lambda wire: known.get(wire, wire), {name: program.position[name] for name in names})
        history = tuple(np.array([*halves], np.uint32).astype(np.int32).tolist())
        return [(history or f.blank) if f.per == "past" else program.storage.plain_numbers(wires, f) for f in fields]

    def view(self, packed: np.ndarray) -> View:
        """Return the interpreter's view of a packed position."""
        storage = self._program.storage

        def digest(position: Position, fields: tuple[Field, ...], tag: int) -> int:
            return storage.digest(storage.constant(position), fields, constant(tag)).value or 0

        return View(self.plain(packed), self._rules, digest)

    def forbidding(self, packed: np.ndarray, names: Collection[str], *, sees_itself: bool = True) -> np.ndarray:
        """Return a position without a history as one in which the moves of these names would repeat earlier ones."""
        rules, schema = self._rules, self._rules.schema
        if rules.seen_key is None or self._history is None:
            return packed
        view = self.view(packed)
        moves = [move for move in (legal_moves(view) if names else ()) if rules.move_name(*move[:3]) in names]
        keys = [view.at(view.tried(move)).value(rules.seen_key) for move in moves]
        history = [0] * self._history.size
        for age, key in enumerate([view.value(rules.seen_key) * sees_itself, *keys]):
            history[(view.numbers(schema.moves)[0] - age) % len(history)] = key
        # As in the first position, the trail need not count the position itself.
        return self.packed(view.position | {self._history: tuple(history), schema.trail: (sum(keys),)})
