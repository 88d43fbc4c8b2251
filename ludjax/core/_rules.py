"""A game in the core language: all that the interpreter, the lowering and the descriptions in words start from."""

import dataclasses
import functools
from collections.abc import Mapping

from ludjax._errors import LudjaxError, Place
from ludjax.boards._board import Board
from ludjax.core._fields import Field, Schema
from ludjax.core._terms import WRITERS, Label, Term, subterms
from ludjax.language._node import Node

Position = dict[Field, tuple[int, ...]]  # a field that is missing is blank

# What `longest` looks through: the moves in a row, and all the moves that it tries. Beyond either it gives ENDLESS.
LONGEST_CHAIN, MOST_TRIED, ENDLESS = 64, 20_000, 2**30
MOST_ENTRIES = 2048  # pairs of a rule and a piece that offer moves in one position, where moves are listed


@dataclasses.dataclass(frozen=True)
class Piece:
    name: str  # without the owner's number
    owner: int  # a player from 1, or 0 for a neutral or shared piece
    kind: int  # counts the holder's kinds from 0
    number: int  # counts all kinds from 1, as Ludii does
    facing: str = "N"
    can_travel: bool = False  # its own rules move it from site to site

    @property
    def holder(self) -> int:
        """The player among whose kinds the engine lists it. A piece of nobody's stands among P1's."""
        return self.owner or 1


@dataclasses.dataclass(frozen=True)
class Region:
    """One of the equipment's (regions ...), as far as it never changes."""

    name: str | None
    owner: int  # 0 for nobody
    parts: tuple[frozenset[int], ...]


@dataclasses.dataclass(frozen=True)
class Track:
    name: str
    owner: int  # 0 for all players
    sites: tuple[int, ...]  # in order. A negative one is Ludii's End.
    loops: bool


@dataclasses.dataclass(frozen=True)
class Roll:
    """One way in which the dice can fall."""

    faces: tuple[int, ...]  # of each die
    weight: int  # its probability is this, over the sum of all rolls' weights

    @property
    def suffix(self) -> str:
        return ":" + ",".join(map(str, self.faces))

    @property
    def name(self) -> str:
        return "roll" + self.suffix


@dataclasses.dataclass(frozen=True)
class Phase:
    name: str
    players: tuple[int, ...]  # who can come to it


@dataclasses.dataclass(frozen=True, eq=False)
class EndCase:
    """One way for the game to end."""

    conditions: tuple[Term, ...]  # all must hold, just after a move
    outcome: Term  # with two players 1 if P1 then wins, -1 if P2 does, else 0. With more, the effect on their ranks.
    node: Node | None  # its result in the description; None for the draw by passes
    asked: Node | None = None  # its last condition there
    phase: int | None = None  # the mover must be in it


@dataclasses.dataclass(frozen=True, eq=False)
class Rules:
    """A move is made of `before_move`, its own effects with `mark` among them, `after_move` and `judging`."""

    node: Node
    board: Board
    schema: Schema
    pieces: tuple[Piece, ...]
    regions: tuple[Region, ...]
    hands: Mapping[int, range]  # the sites of each owner's hand
    phases: tuple[Phase, ...]
    start: Position
    last_placed: int | None  # the site that the start rules fill last
    moves: Term
    forced_pass: Term  # the move of a player who has no other
    mark: Term  # a function of a move's two sites, which makes it the last move
    before_move: Term
    after_move: Term  # up to the end rules. Outside `now` it sees the position before the move.
    judging: Term  # the end rules, the phases and the next player
    endings: tuple[EndCase, ...]
    limits: tuple[tuple[str, Place], ...]  # what each limit says, if a game passes it
    endless: Term  # the move that stands for all others where `longest` gives up
    crowded: Term  # and the one that does so where the list of moves is full
    seen_key: Term | None  # the digest under which a rule against repeating knows a position that has just been reached
    sees_start: bool  # and whether that rule counts the first position
    reports_unowned: bool  # as in Ludii, the one piece of a game, if it is nobody's, counts as P1's
    origins: Mapping[Term, Node]  # where terms without variables come from
    warnings: tuple[str, ...]
    teams: tuple[int, ...]  # for each player, the lowest player of the same team
    has_piles: bool  # a site of the board can hold several pieces
    has_stacks: bool  # and those can differ from each other
    most_pieces: int  # with piles, how many can be in play at once
    tracks: tuple[Track, ...]
    rolls: tuple[Roll, ...]
    rolling: Term  # a function of a roll's index, which is all that the move of chance does

    @functools.cached_property
    def terms(self) -> tuple[Term, ...]:
        effects = self.mark, self.before_move, self.after_move, self.judging, self.rolling
        return (*subterms(self.moves, self.forced_pass, self.endless, self.crowded, *effects),)

    @functools.cached_property
    def written(self) -> frozenset[Field]:
        """The fields that can change, if only in a position that a rule supposes."""
        return frozenset(term.args[0] for term in self.terms if term.op in WRITERS)

    def limit_error(self, number: int) -> LudjaxError:
        return LudjaxError(*self.limits[number - 1])

    def shown(self, label: Label, source: int, target: int) -> tuple[bool, int, int, str]:
        """Return what a move's name is made of: whether it lacks sites, those of the board or -1, and a word."""
        size = self.board.num_sites
        if not label.has_sites:
            return True, -1, -1, label.act + label.suffix
        if target >= size:
            return (False, -1, source, "-hand") if 0 <= source < size else (True, -1, -1, "hand")
        # Games without piles were released with names such as "A1-A1".
        is_move = source < size and (source != target or (label.way == "jump" and not self.has_piles))
        return False, source if is_move else -1, target, label.suffix or self._hand_suffixes.get(source, "")

    def move_name(self, label: Label, source: int, target: int) -> str:
        _, *sites, word = self.shown(label, source, target)
        return "-".join(self.board.labels[site] for site in sites if site >= 0) + word

    @functools.cached_property
    def _hand_suffixes(self) -> dict[int, str]:
        """Name the site of a hand that a piece comes from, if a hand has several: by its first piece, or its place."""
        suffixes = {}
        for hand in (hand for hand in self.hands.values() if len(hand) > 1):
            pieces = [self.piece_on(self.start, site) for site in hand]
            for place, (site, piece) in enumerate(zip(hand, pieces, strict=True), start=1):
                suffixes[site] = f":{piece.name}" * (len(set(pieces) - {None}) > 1) if piece else f":hand{place}"
        return suffixes

    def piece_on(self, position: Position, site: int) -> Piece | None:
        """Return the top piece."""
        return self._piece(*(_numbers(position, field)[site] for field in (self.schema.holder, self.schema.kind)))

    def count_on(self, position: Position, site: int) -> int:
        schema, place_in_hands = self.schema, site - self.board.num_sites
        if self.has_piles:
            return _numbers(position, schema.count)[site]
        if place_in_hands >= 0:
            return _numbers(position, schema.in_hand)[place_in_hands]
        return int(_numbers(position, schema.holder)[site] > 0)

    def stack_on(self, position: Position, site: int) -> list[Piece]:
        """Return a site's pieces, from the bottom up."""
        top, schema = self.piece_on(position, site), self.schema
        if top is None or not self.has_stacks:
            return [top] * self.count_on(position, site) if top else []
        first = sum(max(count - 1, 0) for count in _numbers(position, schema.count)[:site])
        holders, kinds = (_numbers(position, schema.buried[field]) for field in (schema.holder, schema.kind))
        below = (self._piece(holders[n], kinds[n]) for n in range(first, first + self.count_on(position, site) - 1))
        return [*filter(None, below), top]

    def _piece(self, holder: int, kind: int) -> Piece | None:
        return next((p for p in self.pieces if (p.owner or self.schema.nobody, p.kind) == (holder, kind)), None)


def _numbers(position: Position, field: Field) -> tuple[int, ...]:
    return position.get(field, field.blank)
