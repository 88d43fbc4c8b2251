"""All that features, search, learning and pictures know of a compiled game. `engine_of(game)` gives it."""

import abc
import dataclasses
import functools
import zlib
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._display import Displayed, svg_of, text_of
from ludjax._errors import LudjaxError
from ludjax.circuits._emit import Values, run
from ludjax.circuits._flow import is_array
from ludjax.circuits._internals import compiler_options
from ludjax.circuits._native import halves, vector
from ludjax.circuits._wire import constant, select
from ludjax.core._building import fixed, holding
from ludjax.core._rules import Piece
from ludjax.language._description import Description
from ludjax.lowering._numbering import MoveKind, move_kinds
from ludjax.lowering._program import Program
from ludjax.lowering._space import table
from ludjax.rules._fields import Fields, fields_of
from ludjax.rules._packing import Packing

MAX_MOVES = 2500  # a longer game is a draw

# A pytree of scalars that only the engine reads. A "wide" one holds uint64 words, and needs JAX's 64-bit mode.
Position = Any


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class State(Displayed):
    """A position. Make one with `Game.init` and `Game.step`."""

    current_player: jax.Array  # int32[]: 0 or 1
    terminated: jax.Array  # bool[]
    rewards: jax.Array  # float32[2]: 1, 0 or -1 for each player once the game has ended, and 0 before
    _packed: jax.Array  # uint32[P]
    _tag: int = dataclasses.field(default=0, metadata={"static": True})  # of its game; 0 if unknown

    def __repr__(self) -> str:
        return text_of(self)

    def to_svg(self) -> str:
        """Return a picture of the position, as the text of an SVG file. Not for use under `jit`."""
        return svg_of(self)

    @classmethod
    def _of_packed(cls, packed: Any) -> "State":
        """Return a state for functions that read its packed part alone."""
        return cls(jnp.int32(0), jnp.bool_(False), jnp.zeros(2, np.float32), packed)


class Facts(NamedTuple):
    """Scalars, all int32 but `is_over`."""

    agent: jax.Array  # who is to move, 0 or 1. Agent 0 is P1 until a swap.
    side: jax.Array  # 0 if P1 is to move, else 1
    is_over: jax.Array
    value: jax.Array  # the outcome for agent 0, and 0 until the game is over
    last_source: jax.Array  # bits of the layout, or `layout.nowhere`
    last_target: jax.Array


class Record(NamedTuple):
    """A play-out. W is the number of a player's legal words."""

    value: jax.Array  # int32[]: the outcome for agent 0
    outcome: jax.Array  # int32[]: the outcome for P1
    played: jax.Array  # uint64[2 * W]: the bits of P1's moves, then of P2's
    generator: jax.Array
    memory: Any = None  # a chooser's, at the end


class Options(NamedTuple):
    """The moves of one position in a play-out. A *choice* is a bit of the legal words, or `num_bits` plus the bit of a
    site, which stands for that site's move in `Engine.placements`."""

    side: jax.Array  # int32[]
    last_target: jax.Array  # int32[]: a bit of the layout, or `layout.nowhere`
    size: jax.Array  # int32[]: how many they are, and at least 1
    draw: Callable[[jax.Array], jax.Array]  # from uint32 to a choice; each has an equal stretch of the numbers
    is_closed: Callable[[jax.Array], jax.Array]  # 0 if the placement on a site's bit is among the moves, else 1


class Chooser(Protocol):
    """Picks a play-out's moves. Its memory follows the board."""

    def seeing(self, memory: Any, position: Position) -> Any: ...

    def seeing_placed(self, memory: Any, bit: jax.Array, side: jax.Array) -> Any:
        """Note one new piece. `seeing` is not called after this."""

    def choose(self, memory: Any, options: Options, generator: jax.Array) -> tuple[Any, jax.Array, jax.Array]:
        """Return the memory, the generator's next state and a choice."""


class Tallies(NamedTuple):
    """What a position holds beside the board."""

    hands: list[tuple[int, Piece, int]]  # (the hand's owner, the piece, how many)
    scores: tuple[int, int] | None  # of P1 and P2, None if the rules keep none


class Engine(abc.ABC):
    """A position is a list with the value of each of the program's fields.

    A move is a number: bit b of the mover's legal words is the move `b + side * second_offset`.
    """

    short_cut: Any = None  # by which play-outs do not go move by move

    def __init__(self, description: Description, program: Program) -> None:
        self.description, self.program, self.rules, numbering = description, program, program.rules, program.numbering
        self.layout, self.pieces, self.regions = program.layout, program.rules.pieces, program.rules.regions
        self.num_kinds = 1 + max(piece.kind for piece in self.pieces)  # of piece, for each player
        self.actions, self.action_of, self.num_bits = numbering.actions, numbering.action_of, numbering.num_bits
        self.second_offset, self.forced_pass = numbering.second_offset, numbering.forced_pass
        self.max_legal = numbering.max_legal  # no position has more moves
        # A longer play-out counts as a draw. A game that only fills its board never does.
        self.move_limit = max(200, 3 * self.layout.board.num_sites // 2)
        self.packing = Packing(program)
        self.pack, self.unpack, self.start = self.packing.pack, self.packing.unpack, self.packing.start
        self.forbids_repeats = self.rules.seen_key is not None  # a move may not lead to an earlier position
        # By this, a state knows its game.
        self.tag = zlib.crc32(str(description.game).encode(errors="replace")) >> 1 or 1
        self.kernels: dict[Any, Any] = {}  # what other parts of ludjax compile for this game

    @property
    def compiler_options(self) -> dict[str, Any]:
        return compiler_options(is_large=not self.program.is_light)

    @property
    def has_replies(self) -> bool:
        """Whether the rules show any threats that a play-out could answer."""
        return bool(self.short_cut and self.short_cut.has_replies)

    def values(self, position: Position) -> Values:
        return dict(zip(self.program.fields, position, strict=True))

    def read(self, outputs: Any, position: Position, more: Values | None = None) -> Any:
        """Trace a tree of wires, which may read the position's fields."""
        scalars = {field: value for field, value in self.values(position).items() if not is_array(field)}
        return run(outputs, scalars | (more or {}), wide=not any(isinstance(value, tuple) for value in position))

    def numbers(self, position: Position, *names: str) -> list[jax.Array]:
        """Return some of the fields that have one number, with truth values for those that have two values."""
        return self.read(self.program.wires(*names), position)

    def ended(self, position: Position, done: jax.Array, outcome: jax.Array) -> Position:
        """Return the position with another verdict. `outcome` is for P1."""
        new = dict(zip(self.program.wires("done", "outcome"), (done, outcome), strict=True))
        return [new.get(field, value) for field, value in self.values(position).items()]

    def move_kinds(self) -> list[MoveKind]:
        return move_kinds(self.program.catalogue, self.program.offers())

    def facts(self, position: Position) -> Facts:
        is_second, swapped, done, outcome, *last = self.program.wires(
            "mover", "swapped", "done", "outcome", "last_from", "last_to"
        )
        nowhere = self.layout.nowhere
        bits = [*self.layout.bit_of, *[nowhere] * self.rules.schema.in_hand.size]
        turn = select(is_second ^ swapped, 1, 0), select(is_second, 1, 0)
        value = select(swapped, constant(0) - outcome, outcome)
        return Facts(*self.read((*turn, done, value, *(table(bits, site, nowhere) for site in last)), position))

    def piece_words(self, position: Position) -> list[list[jax.Array]]:
        """Return the sites of each of the mover's kinds, then of the other's: uint64 words if wide, else uint32."""
        program, schema, unowned = self.program, self.rules.schema, {p.kind for p in self.pieces if p.owner == 0}
        (own, other, *nobodys), (is_second,) = program.position["holder"], program.position["mover"]
        kinds = [
            program.scope.value(holding(schema.kind, kind) & fixed(range(self.layout.board.num_sites)))
            for kind in range(self.num_kinds)
        ]
        # A piece of nobody's stands among P1's.
        sides = (own, ~is_second), (other, is_second)
        sets = [
            (nobodys[0].when(is_p1) if n in unowned else side) & sites
            for side, is_p1 in sides
            for n, sites in enumerate(kinds)
        ]
        words = self.read([sites.words[: self.layout.num_words] for sites in sets], position)
        return [[jnp.asarray(word) for word in jax.tree.leaves(own)] for own in words]

    @functools.cached_property
    def placements(self) -> np.ndarray:
        """int32[2, nowhere + 1]: for each player, the legal bit that puts a piece on each site's bit, or -1."""
        found, size = np.full((2, self.layout.nowhere + 1), -1, np.int32), self.layout.board.num_sites
        for number, move in sorted(self.program.numbering.moves.items(), reverse=True):
            if move.target < size and self.program.is_placement(move):
                for side in (side for side in (0, 1) if 0 <= number - side * self.second_offset < self.num_bits):
                    found[side, self.layout.bit_of[move.target]] = number - side * self.second_offset
        return found

    def key(self, position: Position) -> jax.Array:
        """Return a uint64 hash of all that the rules can still ask about, and of the number of moves played."""
        values = self.values(position)
        return mixed(values[field] for field in self._asked_about if not is_array(field))

    @functools.cached_property
    def _asked_about(self) -> list:
        program = self.program
        known = [field for field in program.wires("trail") if field in program.fields]
        return program.needed_for(
            [*program.wires("holder", "kind", "mover", "swapped", "moves", "done", "outcome"), *program.legal, *known]
        )

    @functools.cached_property
    def fields(self) -> Fields:
        """All that a packed position holds, but for its history."""
        return fields_of(self.program, len(self.start))

    def tallies(self, state: State) -> Tallies:
        """Return plain Python values of a concrete state. A site of a hand that has run out is listed with 0."""
        rules, schema, position = self.rules, self.rules.schema, self.packing.plain(np.asarray(state._packed))
        counts, first = position[schema.in_hand], rules.board.num_sites
        held = ((owner, site) for owner, sites in rules.hands.items() if owner in (1, 2) for site in sites)
        pieces = (
            (owner, rules.piece_on(position, s) or rules.piece_on(rules.start, s), counts[s - first])
            for owner, s in held
        )
        # A score that no rule reads, or that never changes, is no field.
        has_scores = self.program.position["score"][0] in self.program.fields
        return Tallies([own for own in pieces if own[1]], position[schema.score] if has_scores else None)  # type: ignore[arg-type, misc]

    def passed_limit(self, state: State) -> LudjaxError | None:
        """Return what has stopped a concrete state's game, if that was a limit of ludjax's and no rule."""
        if "limit" not in self.fields.named:
            return None
        (number,) = self.fields.read(np.asarray(state._packed), ["limit"])["limit"].tolist()
        return self.rules.limit_error(number) if number else None

    @abc.abstractmethod
    def legal(self, position: Position) -> Any:
        """Return the uint64 words of a wide position's moves, as a list of scalars or as a vector."""

    @abc.abstractmethod
    def no_legal(self) -> Any:
        """Return words of that form without a move."""

    @abc.abstractmethod
    def advance(self, position: Position, move: jax.Array) -> tuple[Position, Any]:
        """Return the wide position after a legal move, and its legal words."""

    @abc.abstractmethod
    def play_out(self, position: Position, legal: Any, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        """Return the outcome for agent 0 of one uniformly random game, and the generator's next state."""

    @abc.abstractmethod
    def recorded_play_out(self, position: Position, legal: Any, generator: jax.Array, *, replies: bool) -> Record:
        """Play one game to the end, and say which moves it had. With `replies`, threats are answered."""

    @abc.abstractmethod
    def chosen_play_out(
        self, position: Position, legal: Any, generator: jax.Array, chooser: Chooser, memory: Any, *, replies: bool
    ) -> Record:
        """Like `recorded_play_out`, with the moves that `chooser` picks. With `replies`, those go first."""

    @abc.abstractmethod
    def random_move(self, position: Position, legal: Any, noise: jax.Array) -> jax.Array:
        """Return the legal move that 32 random bits choose."""

    def play_out_after(self, position: Position, move: jax.Array, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        """Like `play_out`, after a legal move."""
        return self.play_out(*self.advance(position, move), generator)

    def reported_owner(self, piece: Piece) -> int:
        """Return what `Game.owners` says of this piece."""
        return 1 if self.rules.reports_unowned else piece.owner

    def owns(self, state: State) -> bool:
        """Return whether this is one state of this game."""
        return np.shape(state._packed) == self.start.shape and state._tag in (0, self.tag)

    def actions_of(self, moves: Any) -> Any:
        """Return the actions of a position's moves, int32[N] in ascending order. Moves of one name take one each."""
        is_numpy = isinstance(moves, np.ndarray)
        arrays: Any = np if is_numpy else jnp
        firsts, places = arrays.asarray(self.action_of)[moves], np.arange(len(moves), dtype=np.int32)
        starts = places * (firsts != arrays.roll(firsts, 1))
        return firsts + places - (np.maximum.accumulate(starts) if is_numpy else lax.cummax(starts))

    def first_move(self, position: Position) -> jax.Array:
        """Return the move that bit 0 of the legal words stands for."""
        return self.facts(position).side * np.int32(self.second_offset)

    def position_of(self, state: State) -> Position:
        return self.unpack(state._packed, wide=False)

    def state_of(self, position: Position) -> State:
        facts = self.facts(position)
        rewards = vector([facts.value, -facts.value]).astype(np.float32)
        return State(facts.agent, facts.is_over, rewards, self.pack(position), self.tag)

    def side(self, state: State) -> jax.Array:
        """Return 0 if P1 is to move, else 1. After a swap this differs from `current_player`."""
        return jnp.int32(self.facts(self.position_of(state)).side)

    def contents(self, state: State) -> jax.Array:
        """Return int32[S]: 0 for an empty site, then the mover's kinds from 1, then the other's."""
        bits = np.array(self.layout.bit_of, np.int32)
        result = jnp.zeros(len(bits), np.int32)
        for code, words in enumerate(self.piece_words(self.position_of(state)), start=1):
            result += (vector(halves(words))[bits >> 5] >> (bits & 31).astype(np.uint32) & 1).astype(np.int32) * code
        return result

    def piece_numbers(self, state: State, number_of: Callable[[Piece], int]) -> jax.Array:
        """Return int32[S]: `number_of(piece)` on each site, and 0 on an empty one."""
        numbers = np.zeros((2, 1 + 2 * self.num_kinds), np.int32)  # by side and contents
        for piece in self.pieces:
            for side in (0, 1):
                numbers[side, 1 + piece.kind + self.num_kinds * (piece.holder != side + 1)] = number_of(piece)
        return jnp.asarray(numbers)[self.side(state), self.contents(state)]


class Steps(abc.ABC):
    """What a `Game` offers its users, as functions that can be traced in any mode."""

    def as_array(self, value: np.ndarray | np.generic) -> jax.Array:
        """Return a field of the first state, as an array of the kind that `step` returns."""
        return jnp.asarray(value)

    @abc.abstractmethod
    def legal_mask(self, state: State) -> jax.Array: ...

    @abc.abstractmethod
    def step(self, state: State, action: jax.Array) -> State: ...

    @abc.abstractmethod
    def playout(self, state: State, seed: jax.Array) -> jax.Array:
        """Return the outcome for agent 0 of the random game that 32 bits choose."""


def mixed(scalars: Iterable[jax.Array]) -> jax.Array:
    """Return a uint64 hash."""
    key: Any = np.uint64(0)
    for value in scalars:
        key = (key ^ value.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        key = (key ^ key >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return key ^ key >> np.uint64(32)
