"""A game's rules as wires over the variables of one position."""

import abc
import functools
from collections.abc import Iterable, Iterator, Sequence

import jax

from ludjax.circuits._flattening import flattened
from ludjax.circuits._flow import Binder, is_array
from ludjax.circuits._narrow import can_narrow
from ludjax.circuits._schedule import inputs_of
from ludjax.circuits._wire import Wire, lookup, ordered, select
from ludjax.core._building import join
from ludjax.core._outcomes import outcome_of_ranks
from ludjax.core._rules import Rules
from ludjax.lowering import _trials  # noqa: F401 - importing it registers the lowering of every term
from ludjax.lowering._catalogue import Catalogue, Offered
from ludjax.lowering._layout import Layout
from ludjax.lowering._numbering import Move, Numbering
from ludjax.lowering._scope import Lowering, Scope
from ludjax.lowering._storage import Position

_INPUTS = Binder()
MOVE, GENERATOR, NOISE = _INPUTS.variable(0, "int"), _INPUTS.variable(1, "u64"), _INPUTS.variable(2, "u32")

# Fields that a state has even if no rule reads them.
_SHOWN = ["holder", "kind", "hand", "mover", "swapped", "last_from", "last_to", "moves", "done", "outcome"]
_SHOWN += ["count", "buried holder", "buried kind", "dice", "dice_left", "rolling", "rank"]


class Program(abc.ABC):
    """`position` has variables, of which `fields` are those that matter, and `following` is the position after MOVE."""

    catalogue: Catalogue
    numbering: Numbering
    legal: list[Wire]  # the words of the legal moves, or one array of them
    following: Position

    def __init__(self, rules: Rules, layout: Layout, cheap: float) -> None:
        self.rules, self.layout, self.lowering = rules, layout, Lowering(rules, layout, cheap)
        self.space, self.storage = self.lowering.space, self.lowering.storage
        self.position = self.storage.variables()
        self.scope = Scope(self.lowering, self.position)

    @abc.abstractmethod
    def offers(self) -> Iterator[tuple[Offered, Iterable[tuple[int, int]]]]:
        """Yield each offer with the routes that it may take."""

    @abc.abstractmethod
    def is_placement(self, move: Move) -> bool:
        """Return whether a play-out may take this move for that of putting a piece on its target."""

    @functools.cached_property
    def is_light(self) -> bool:
        """Whether the wires are so plain that they can run without 64-bit mode, and well under `vmap`."""
        wires = ordered([*self.legal, *self.fields_of(self.following)])
        return all(map(can_narrow, wires)) and sum(wire.op == "loop" for wire in wires) <= 1

    def tuned(self, outputs: Sequence[Wire], *likely: Wire) -> list[Wire]:
        """Return the outputs of a finished program, in the form that runs fastest."""
        return [*outputs] if self.lowering.is_classic else flattened(outputs, likely)

    def forced_pass(self) -> Move:
        return Move(self.catalogue.numbered(self.rules.forced_pass).args[0].rule, -1, 0)

    def finished(self, position: Position) -> Position:
        """Return the position that follows one in which a move's effects are done."""
        return self.kept(self.scope.after(join(self.rules.after_move, self.rules.judging), position))

    def kept(self, position: Position) -> Position:
        """Return the position without what has a meaning only while a move is made."""
        return {field.name: (position if field.is_kept else self.position)[field.name] for field in self.storage.fields}

    @functools.cached_property
    def forfeited(self) -> Wire:
        """The outcome if the mover gives up, and so comes behind all others who are still playing."""
        schema, teams = self.rules.schema, self.rules.teams
        if schema.num_players == 2:
            return select(self.position["mover"][0], 1, -1)
        team = lookup(teams, self.storage.side(self.position))
        pairs = zip(self.position["rank"], teams, strict=True)
        merits = tuple(select(rank.equals(0) & team.equals(own), -1, rank * 2) for rank, own in pairs)
        return self.scope.at(self.position | {"rank": merits}).value(outcome_of_ranks(schema))

    def paired(self, position: Position) -> dict[Wire, Wire]:
        """Return the value that each variable has in `position`."""
        pairs = (zip(*map(jax.tree.leaves, (own, position[name])), strict=True) for name, own in self.position.items())
        return {variable: value for own in pairs for variable, value in own if variable.op == "bound"}

    @functools.cached_property
    def next_value(self) -> dict[Wire, Wire]:
        return self.paired(self.following)

    def needed_for(self, outputs: Sequence[Wire]) -> list[Wire]:
        """Return the variables that `outputs` depend on, now or after any number of moves."""
        needed: set[Wire] = set()
        while new := (inputs_of(outputs) & self.next_value.keys()) - needed:
            needed |= new
            outputs = [self.next_value[field] for field in new]
        return sorted((field for field in self.next_value if field in needed), key=is_array)

    def wires(self, *names: str) -> list[Wire]:
        return jax.tree.leaves([self.position[name] for name in names])

    @functools.cached_property
    def fields(self) -> list[Wire]:
        """The history comes last, if there is one."""
        shown = self.wires(*_SHOWN, *["limit"] * (self.following["limit"] != self.position["limit"]))
        needed = self.needed_for([*shown, *self.legal])
        return self.needed_for([*needed, *self.wires("trail")]) if is_array(needed[-1]) else needed

    def fields_of(self, position: Position) -> list[Wire]:
        return list(map(self.paired(position).__getitem__, self.fields))
