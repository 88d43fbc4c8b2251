"""All that features, search, learning and pictures know of a compiled game. `engine_of(game)` gives it."""

import abc
import dataclasses
import functools
import itertools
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
from ludjax.circuits._wire import Wire, constant, lookup, select
from ludjax.core._building import fixed, holding
from ludjax.core._outcomes import POINT_BITS
from ludjax.core._rules import Piece
from ludjax.language._description import Description
from ludjax.lowering._bits import Bits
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

    current_player: jax.Array  # int32[]: 0 to N - 1, or -1 if chance moves
    terminated: jax.Array  # bool[]
    rewards: jax.Array  # float32[N]: from -1 to 1 for each player once the game has ended, and 0 before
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
    """Scalars, all int32 but the two truths. `Engine.points` reads an *outcome*, of which 0 is a draw."""

    agent: jax.Array  # who is to move, or to use the roll, from 0. Agent 0 is P1 until a swap.
    side: jax.Array  # 0 if P1 is to move, 1 if P2 is, and so on
    is_over: jax.Array
    value: jax.Array  # the outcome among the agents. It is 0 until the game is over, or a player has left it.
    last_source: jax.Array  # bits of the layout, or `layout.nowhere`
    last_target: jax.Array
    is_chance: jax.Array  # the dice are to be rolled


class Record(NamedTuple):
    """A play-out. W is the number of a player's legal words."""

    value: jax.Array  # int32[]: the outcome among the agents
    outcome: jax.Array  # int32[]: the outcome among the players, which differs after a swap
    played: jax.Array  # uint64[N * W]: the bits of P1's moves, then of P2's, and so on. Rolls are left out.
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
    scores: tuple[int, ...] | None  # of each player, None if the rules keep none


class Engine(abc.ABC):
    """A position is a list with the value of each of the program's fields.

    A move is a number: bit b of the mover's legal words is the move `b + side * second_offset`.
    """

    short_cut: Any = None  # by which play-outs do not go move by move

    def __init__(self, description: Description, program: Program) -> None:
        self.description, self.program, self.rules, numbering = description, program, program.rules, program.numbering
        self.layout, self.pieces, self.regions = program.layout, program.rules.pieces, program.rules.regions
        self.num_players, self.teams, self.tracks = self.rules.schema.num_players, self.rules.teams, self.rules.tracks
        self.has_piles, self.has_stacks = self.rules.has_piles, self.rules.has_stacks
        # The moves of chance are those from `first_roll` on, in the order of `rolls`.
        self.rolls, self.first_roll, self.has_chance = self.rules.rolls, numbering.rolls.start, bool(numbering.rolls)
        weights = np.array([roll.weight for roll in self.rolls], np.float64)
        self.roll_probabilities = weights / max(weights.sum(), 1)  # float[R]
        self.num_kinds = 1 + max(piece.kind for piece in self.pieces)  # of piece, for each player
        self.actions, self.action_of, self.num_bits = numbering.actions, numbering.action_of, numbering.num_bits
        self.second_offset, self.forced_pass = numbering.second_offset, numbering.forced_pass
        self.max_legal = numbering.max_legal  # no position has more moves
        # A longer play-out counts as a draw. A game that only fills its board never does.
        # Dice and piles make for long games that do end, and for turns of many moves.
        usual = max(100 * self.num_players, 3 * self.layout.board.num_sites // 2)
        self.move_limit = MAX_MOVES if self.has_chance or self.has_piles else usual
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

    def with_numbers(self, position: Position, **numbers: list[jax.Array]) -> Position:
        """Return the position with other values for the fields of these names."""
        pairs = (zip(self.program.wires(name), own, strict=True) for name, own in numbers.items())
        new = dict(itertools.chain.from_iterable(pairs))
        return [new.get(field, value) for field, value in self.values(position).items()]

    def move_kinds(self) -> list[MoveKind]:
        return move_kinds(self.program.catalogue, self.program.offers())

    def facts(self, position: Position) -> Facts:
        program, nowhere = self.program, self.layout.nowhere
        mover, swapped, done, outcome, rolling, *last = program.wires(
            "mover", "swapped", "done", "outcome", "rolling", "last_from", "last_to"
        )
        bits = [*self.layout.bit_of, *[nowhere] * (self.rules.schema.size - self.layout.board.num_sites)]
        side = program.storage.side(program.position)
        agent = select(mover ^ swapped, 1, 0) if self.num_players == 2 else side
        value = select(swapped, constant(0) - outcome, outcome)
        last_bits = (table(bits, site, nowhere) for site in last)
        return Facts(*self.read((agent, side, done, value, *last_bits, rolling & ~done), position))

    def points(self, outcome: Any, agent: Any) -> Any:
        """Return int32: how many are behind the agent, less how many are ahead. It broadcasts, in JAX or NumPy."""
        if self.num_players == 2:
            return outcome * (1 - 2 * agent)
        sign = 1 << POINT_BITS - 1
        return (outcome >> POINT_BITS * agent & 2 * sign - 1 ^ sign) - sign

    def rewards(self, outcome: Any) -> Any:
        """Return float32[..., N], from -1 to 1, in JAX or NumPy."""
        outcome = outcome if isinstance(outcome, jax.Array) else np.asarray(outcome, np.int32)
        points = self.points(outcome[..., None], np.arange(self.num_players, dtype=np.int32)).astype(np.float32)
        return points if self.num_players == 2 else points / np.float32(self.num_players - 1)

    def random_roll(self, noise: jax.Array) -> jax.Array:
        """Return the move of chance that 32 random bits choose."""
        starts = (np.cumsum(self.roll_probabilities)[:-1] * 2**32).astype(np.uint32)
        return (noise >= starts).sum(dtype=np.int32) + np.int32(self.first_roll)

    def _words_of(self, sets: Iterable[Bits], position: Position) -> list[list[jax.Array]]:
        """Return the board's part of each set: uint64 words if the position is wide, else uint32."""
        words = self.read([sites.words[: self.layout.num_words] for sites in sets], position)
        return [[jnp.asarray(word) for word in jax.tree.leaves(own)] for own in words]

    def _by_kind(self, groups: Iterable[tuple[Bits, Wire]]) -> list[Bits]:
        """Split each group's sites by kind. The pieces of nobody's stand in the group for which its truth holds."""
        program, unowned = self.program, {piece.kind for piece in self.pieces if piece.owner == 0}
        board, nobodys = fixed(range(self.layout.board.num_sites)), program.position["holder"][-1]
        kinds = [program.scope.value(holding(self.rules.schema.kind, n) & board) for n in range(self.num_kinds)]
        return [
            (nobodys.when(has_p1) if n in unowned else own) & sites
            for own, has_p1 in groups
            for n, sites in enumerate(kinds)
        ]

    def piece_words(self, position: Position) -> list[list[jax.Array]]:
        """Return the sites of each kind of the mover's team, then of all others'. Nobody's pieces stand among P1's."""
        program, holders = self.program, self.program.position["holder"][: self.num_players]
        team = lookup(self.teams, program.storage.side(program.position))
        if self.num_players > 2:
            friends = program.space.union(own.when(team.equals(n)) for own, n in zip(holders, self.teams, strict=True))
            holders = friends, program.space.union(holders) - friends
        return self._words_of(self._by_kind(zip(holders, (team.equals(1), ~team.equals(1)), strict=True)), position)

    def player_words(self, position: Position) -> list[list[list[jax.Array]]]:
        """Return the sites of each player's each kind, P1's first. Nobody's pieces stand among P1's."""
        owned = self.program.storage.owned(self.program.position)
        words = self._words_of(self._by_kind((own, constant(n == 0, "bool")) for n, own in enumerate(owned)), position)
        return [words[first : first + self.num_kinds] for first in range(0, len(words), self.num_kinds)]

    def count_words(self, position: Position) -> list[list[jax.Array]]:
        """Return the sites of the board whose count has each bit, the lowest first."""
        seen, space = self.program.position, self.program.space
        planes = (
            self.program.storage.planes(seen, self.rules.schema.count)
            if self.has_piles
            else [space.union(seen["holder"])]
        )
        return self._words_of((plane & space.board for plane in planes), position)

    @functools.cached_property
    def placements(self) -> np.ndarray:
        """int32[N, nowhere + 1]: for each player, the legal bit that puts a piece on each site's bit, or -1."""
        found = np.full((self.num_players, self.layout.nowhere + 1), -1, np.int32)
        for number, move in sorted(self.program.numbering.moves.items(), reverse=True):
            if move.target < self.layout.board.num_sites and self.program.is_placement(move):
                for side in range(self.num_players):
                    if 0 <= (bit := number - side * self.second_offset) < self.num_bits:
                        found[side, self.layout.bit_of[move.target]] = bit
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
        rules, schema, position = self.rules, self.rules.schema, self._plain(state)
        held = ((owner, site) for owner, sites in rules.hands.items() if 0 < owner < schema.nobody for site in sites)
        pieces = (
            (owner, rules.piece_on(position, s) or rules.piece_on(rules.start, s), rules.count_on(position, s))
            for owner, s in held
        )
        # A score that no rule reads, or that never changes, is no field.
        has_scores = self.program.position["score"][0] in self.program.fields
        return Tallies([own for own in pieces if own[1]], position[schema.score] if has_scores else None)  # type: ignore[arg-type, misc]

    def _plain(self, state: State) -> dict:
        return self.packing.plain(np.asarray(state._packed))

    def stacks(self, state: State) -> list[list[Piece]]:
        """Return the pieces on each site of a concrete state's board, from the bottom up."""
        position = self._plain(state)
        return [self.rules.stack_on(position, site) for site in range(self.layout.board.num_sites)]

    def dice(self, state: State) -> list[tuple[int, bool]]:
        """Return the face of each die of a concrete state, and whether it has been used."""
        position, schema = self._plain(state), self.rules.schema
        return [
            (face, left < face) for face, left in zip(position[schema.dice], position[schema.dice_left], strict=True)
        ]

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
        """Return the outcome of one uniformly random game, and the generator's next state."""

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
        """Return the legal move that 32 random bits choose: evenly, or by the probabilities of the rolls."""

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
        player = lax.select(facts.is_chance, np.int32(-1), facts.agent) if self.has_chance else facts.agent
        # Those who have left a game get their rewards when it ends.
        rewards = self.rewards(jnp.asarray(facts.value if self.num_players == 2 else facts.value * facts.is_over))
        return State(player, facts.is_over, rewards, self.pack(position), self.tag)

    def plain_state(self, packed: np.ndarray) -> State:
        """Like `state_of`, for a packed position and with NumPy's arrays."""
        schema = self.rules.schema
        (mover,), (swapped,), (done,), (outcome,), (rolling,) = self.packing.numbers(
            packed, schema.mover, schema.swapped, schema.done, schema.outcome, schema.rolling
        )
        player, rewards = (
            -1 if rolling and not done else (mover - 1) ^ swapped,
            self.rewards(outcome * done * (1 - 2 * swapped)),
        )
        return State(np.int32(player), np.bool_(done), rewards, packed, self.tag)  # type: ignore[arg-type]

    def side(self, state: State) -> jax.Array:
        """Return 0 if P1 is to move, 1 if P2 is, and so on. After a swap this differs from `current_player`."""
        return jnp.int32(self.facts(self.position_of(state)).side)

    def _weighed(self, sets: Iterable[list[jax.Array]], weights: Iterable[int]) -> jax.Array:
        """Return int32[S]: the sum of the weights of the sets that have each site."""
        bits = np.array(self.layout.bit_of, np.int32)
        result = jnp.zeros(len(bits), np.int32)
        for words, weight in zip(sets, weights, strict=False):
            result += (vector(halves(words))[bits >> 5] >> (bits & 31).astype(np.uint32) & 1).astype(np.int32) * weight
        return result

    def contents(self, state: State) -> jax.Array:
        """Return int32[S]: 0 for an empty site, then the mover's kinds from 1, then the others'."""
        return self._weighed(self.piece_words(self.position_of(state)), itertools.count(1))

    def counts(self, state: State) -> jax.Array:
        """Return int32[S]: how many pieces each site has."""
        return self._weighed(self.count_words(self.position_of(state)), (1 << n for n in itertools.count()))

    def piece_numbers(self, state: State, number_of: Callable[[Piece], int]) -> jax.Array:
        """Return int32[S]: `number_of(piece)` for the top piece of each site, and 0 on an empty one."""
        words = self.player_words(self.position_of(state))
        numbers = {(piece.holder - 1, piece.kind): number_of(piece) for piece in self.pieces}
        return self._weighed((words[side][kind] for side, kind in numbers), numbers.values())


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
        """Return the outcome of the random game that 32 bits choose."""


def mixed(scalars: Iterable[jax.Array]) -> jax.Array:
    """Return a uint64 hash."""
    key: Any = np.uint64(0)
    for value in scalars:
        key = (key ^ value.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        key = (key ^ key >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return key ^ key >> np.uint64(32)
