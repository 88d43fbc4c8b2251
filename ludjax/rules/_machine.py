"""A game's rules as wires over a few scalars, and the functions that trace them."""

import functools
import itertools
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits import _wire
from ludjax.circuits._emit import DTYPES, emit
from ludjax.circuits._narrow import narrow
from ludjax.circuits._wire import Wire, any_of, constant, select, substitute, variable
from ludjax.ludemes._bits import WORD
from ludjax.ludemes._channels import MAX_MOVES_OF_A_PLAYER, TOO_MANY_MOVES
from ludjax.ludemes._position import Position
from ludjax.ludemes._scope import Scope
from ludjax.rules._move_table import MAX_WORDS, MoveTable
from ludjax.rules._rules import Rules
from ludjax.rules._transition import Transition
from ludjax.rules._unused import check_unused_rules

MOVE = variable("move", "int")
NOISE = variable("noise", "u32")

Values = dict[Wire, Any]  # a JAX scalar for each variable


class Machine:
    """`position` holds a variable for each field that can change, and `following` the position after `MOVE`."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.layout = rules, rules.equipment.layout
        general = rules.start.unknown(self.layout.everywhere)
        scopes = [Scope(rules.equipment, general, player, same_turn=general.same_turn) for player in (0, 1)]
        self.channels = [rules.channels(scope) for scope in scopes]
        if any(sum(c.lanes.possible.bit_count() for c in own) > MAX_MOVES_OF_A_PLAYER for own in self.channels):
            raise rules.node.error(TOO_MANY_MOVES)
        self.table = MoveTable(self.layout, self.channels, general.second)
        if len(self.table.actions) > MAX_MOVES_OF_A_PLAYER or len(self.table.legal) > MAX_WORDS:
            raise rules.node.error(TOO_MANY_MOVES)
        has_move = any_of(self.table.legal, "u64").nonzero()
        following = Transition(rules, self.table, self.channels, general, MOVE).after(
            lambda position: substitute([has_move], _pairs(general, position))[0]
        )
        check_unused_rules(rules, general)
        fixed = _fields_that_never_change(general, rules.start, following)
        self.position: Position = _substitute_tree(general, fixed)
        self.following: Position = _substitute_tree(following, fixed)
        self.legal = substitute(self.table.legal, fixed)
        self.next_value = {old: new for old, new in _pairs(self.position, self.following).items() if old.value is None}
        seen = self.position
        shown = [seen.own.pieces, seen.other.pieces, seen.own.hand, seen.other.hand, seen.second, seen.swapped]
        shown += [seen.last_from, seen.last_to, seen.moves, seen.done, seen.outcome]
        self.fields = self.needed_for([*jax.tree.leaves(shown), *self.legal])
        start = _pairs(self.position, rules.start)
        halves = [part for parts in narrow([start[field] for field in self.fields]) for part in parts]
        self.start = np.array([(half.value or 0) & 0xFFFFFFFF for half in halves], np.uint32)  # [P], packed

    def needed_for(self, outputs: Sequence[Wire]) -> list[Wire]:
        """Return the fields that `outputs` depend on, now or after any number of moves."""
        needed: set[Wire] = set()
        while new := {wire for wire in _wire.ordered(outputs) if wire in self.next_value} - needed:
            needed |= new
            outputs = [self.next_value[field] for field in new]
        return [field for field in self.next_value if field in needed]

    @functools.cached_property
    def next_legal(self) -> list[Wire]:
        """The words of the legal moves after `MOVE`."""
        return substitute(self.legal, self.next_value)

    @property
    def first_move(self) -> Wire:
        """The number of the mover's bit 0."""
        return select(self.position.second, self.table.second_offset, 0)

    def random_move(self, legal: Sequence[Wire]) -> Wire:
        """Return a move of `legal`, chosen evenly by `NOISE`."""
        bit, total = nth_member(legal)
        return select(total.equals(0), self.table.forced_pass, bit + self.first_move)

    @property
    def agent(self) -> Wire:
        """The agent to move, 0 or 1. Agent 0 is P1 until a swap."""
        return select(self.position.second ^ self.position.swapped, 1, 0)

    @property
    def value(self) -> Wire:
        """The outcome for agent 0."""
        return select(self.position.swapped, constant(0) - self.position.outcome, self.position.outcome)


def nth_member(words: Sequence[Wire]) -> tuple[Wire, Wire]:
    """Return the number of a set bit of `words`, chosen evenly by `NOISE`, and how many there are."""
    totals = list(itertools.accumulate(map(_wire.count, words), initial=constant(0)))
    n = _wire.random_below(totals[-1], NOISE)

    def find(low: int, high: int) -> tuple[Wire, ...]:
        if high - low == 1:
            return words[low], totals[low], constant(low * WORD)
        middle = (low + high) // 2
        return tuple(
            map(functools.partial(_wire.if_negative, n - totals[middle]), find(low, middle), find(middle, high))
        )

    word, before, start = find(0, len(words))
    return _wire.nth_bit(word, n - before) + start, totals[-1]


def run(outputs: Any, values: Mapping[Wire, Any], *, wide: bool) -> Any:
    """Trace a tree of wires. Without `wide`, every 64-bit word, given or returned, is a (low, high) pair."""
    wires, structure = jax.tree.flatten(outputs)
    if wide:
        return jax.tree.unflatten(structure, emit(wires, values, wide=True))
    inputs: Values = {}
    for parts, value in zip(narrow(list(values)), values.values(), strict=True):
        inputs.update(zip(parts, value if len(parts) == 2 else [value], strict=True))
    groups = narrow(wires)
    flat = iter(emit([part for parts in groups for part in parts], inputs, wide=False))
    return jax.tree.unflatten(structure, [(next(flat), next(flat)) if parts[1:] else next(flat) for parts in groups])


def pack(values: Sequence[Any]) -> jax.Array:
    """Return fields as uint32[P]."""
    cast, halves = lax.convert_element_type, []
    for value in jax.tree.leaves(values):
        halves += [value, lax.shift_right_logical(value, np.uint64(32))] if value.dtype == np.uint64 else [value]
    return lax.concatenate([lax.reshape(cast(half, np.uint32), (1,)) for half in halves], 0)


def unpack(fields: Sequence[Wire], halves: Sequence[Any], *, wide: bool) -> Values:
    """Undo `pack`, given its P scalars."""
    cast, left = lax.convert_element_type, iter(halves)
    values: Values = {}
    for field in fields:
        if field.type != "u64":
            values[field] = cast(next(left), DTYPES[field.type])
        elif wide:
            low, high = cast(next(left), np.uint64), cast(next(left), np.uint64)
            values[field] = lax.bitwise_or(low, lax.shift_left(high, np.uint64(32)))
        else:
            values[field] = (next(left), next(left))
    return values


def _pairs(variables: Position, position: Position) -> dict[Wire, Wire]:
    return dict(zip(jax.tree.leaves(variables), jax.tree.leaves(position), strict=True))


def _substitute_tree(tree: Any, replacements: Mapping[Wire, Wire]) -> Any:
    wires, structure = jax.tree.flatten(tree)
    return jax.tree.unflatten(structure, substitute(wires, replacements))


def _fields_that_never_change(general: Position, start: Position, following: Position) -> dict[Wire, Wire]:
    """Assume that all keep their first value, and drop those that do not until the rest agree."""
    fixed, next_value = _pairs(general, start), _pairs(general, following)
    for field in jax.tree.leaves([general.own.pieces, general.other.pieces, general.done, general.outcome]):
        del fixed[field]
    while True:
        results = substitute([next_value[field] for field in fixed], fixed)
        if all(map(operator.is_, results, fixed.values())):
            return fixed
        fixed = {field: first for (field, first), new in zip(fixed.items(), results, strict=True) if new is first}
