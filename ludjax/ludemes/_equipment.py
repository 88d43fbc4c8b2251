"""What a game is played with, and what the ludemes have found out about it so far."""

import collections
import dataclasses
import enum
import functools
from collections.abc import Callable, Iterable, Sequence

from ludjax._errors import Place, suggest
from ludjax.boards._board import Board
from ludjax.core._building import contains, count, fixed, get, holding, if_, named, only, set_, table, total, union
from ludjax.core._fields import MOST_PIECES, MOST_STACKED, Field, Schema
from ludjax.core._rules import Piece, Position, Track
from ludjax.core._terms import Table, Term, term_of
from ludjax.language._node import Node
from ludjax.ludemes._geometry import Geometry
from ludjax.ludemes._players import Players
from ludjax.ludemes._registry import full_name

COVERED = "covered"  # the piece that stands on all but the first site of a large tile
MAX_WORK = 12_000  # ludemes, counted each time that they are used
_ROOM_TO_GROW = 255  # pieces in piles or stacks, in a game that adds some


class Need(enum.Enum):
    """What a game's positions must be able to hold. Games that do not need it do not pay for it."""

    PILES = "several pieces on a site of the board"
    STACKS = "different pieces on one site"
    GROWTH = "more pieces on those than at the start"


class UnmetNeedError(Exception):
    """A ludeme needs more than the equipment was made for. The description is then read again."""

    def __init__(self, need: Need) -> None:
        self.need = need


@dataclasses.dataclass(frozen=True)
class Component:
    """A piece, and what only the rules need to know of it."""

    piece: Piece
    owner: int  # 0 for nobody, a player, or one more than the last player if all share it
    moves: Node | None = None
    flips: tuple[int, ...] = ()  # two states that (flip ...) exchanges
    walks: tuple[tuple[str, ...], ...] = ()  # the shapes of a large tile
    has_facing: bool = False  # the description gives it one

    @property
    def name(self) -> str:
        return self.piece.name + (str(self.owner) if self.owner == self.piece.owner else "")


@dataclasses.dataclass(frozen=True)
class Area:
    """One of the equipment's (regions ...). Its sites may depend on the position."""

    name: str | None
    owner: int
    parts: tuple[Node, ...]


class Equipment:
    def __init__(
        self,
        game: Node,
        board: Board,
        components: list[Component],
        hand_sizes: dict[int, int],
        num_players: int,
        dice: Sequence[tuple[int, ...]],
        needs: frozenset[Need],
    ) -> None:
        self.node, self.dice, self._needs = game, dice, needs
        self.has_stacks = Need.STACKS in needs
        # As in Ludii, pieces of a kind pile up in any game with dice.
        self.has_piles = self.has_stacks or Need.PILES in needs or bool(dice)
        self.most_pieces: int | None = None  # in play at once; known once the start rules have been played
        self.board, self.geometry, self.components = board, Geometry(board), components  # number n is at n - 1
        self._calls: dict[str, list[Node]] = {}
        for node in game.descendants():
            for name in {full_name(node), node.value} if node.is_call() else ():
                self._calls.setdefault(name, []).append(node)
        self.hands: dict[int, range] = {}  # the sites of each owner's hand
        for owner, size in hand_sizes.items():
            start = board.num_sites + sum(map(len, self.hands.values()))
            self.hands[owner] = range(start, start + size)
        self.has_unowned = any(component.piece.owner == 0 for component in components)
        self.schema = schema = Schema(num_players, board.num_sites, sum(hand_sizes.values()), self.has_unowned, dice)
        self.size, self.labels = schema.size, {node.label for node in game.descendants()}
        self.has_kinds = any(component.piece.kind for component in components)
        # What travels with a piece.
        self.carried = [schema.holder, *[schema.kind] * self.has_kinds]
        self.carried += [schema.state] * bool("state" in self.labels or self.calls("set State", "flips"))
        self.carried += [schema.value] * bool("value" in self.labels or self.calls("set Value"))
        self.on_board, self.everywhere = fixed(range(board.num_sites)), fixed(range(self.size))
        self.vacant = holding(schema.holder, 0)  # of the board and of the hands
        self.occupied = self.everywhere - self.vacant
        self.seats = Players(schema)
        self.players, self.shared = self.seats.numbers, schema.nobody  # `shared` owns what all players share
        self.mover, self.next = self.seats.mover, self.seats.next
        self.tracks: tuple[Track, ...] = ()
        self.areas: list[Area] = []
        self.maps: dict[str | None, dict[int, int]] = {}
        self.start: Position = {}
        self.starts: dict[int, frozenset[int]] = {}  # where the start rules put each number
        self.placed = collections.Counter[int]()  # and how many
        self.last_placed: int | None = None
        self.used: set[Node] = set()  # the moves of pieces that some rule plays
        self.origins: dict[Term, Node] = {}
        self.limits: list[tuple[str, Place]] = []
        self.warnings: dict[str, None] = {}
        self._work = 0

    def calls(self, *names: str) -> list[Node]:
        """Return the description's calls of these ludemes."""
        return [node for name in names for node in self._calls.get(name, [])]

    def need(self, need: Need) -> None:
        is_met = {Need.PILES: self.has_piles, Need.GROWTH: self.most_pieces is None}.get(need, False)
        if not is_met and need not in self._needs:
            raise UnmetNeedError(need)

    def fix_most_pieces(self) -> None:
        """Derive the limit from the start. Where pieces are added, it is twice as many, or else a round number."""
        schema, limit = self.schema, MOST_STACKED if self.has_stacks else MOST_PIECES
        at_start = sum(self.start.get(schema.count, ()))
        if at_start > limit:
            raise self.node.error(f"this game starts with {at_start:,} pieces, and the limit is {limit:,}")
        wanted = max(2 * at_start, _ROOM_TO_GROW) if Need.GROWTH in self._needs else at_start
        # A pile's count has spare values up to the next power of two.
        self.most_pieces = min(wanted if self.has_stacks else (1 << wanted.bit_length()) - 1, limit)

    def tallest(self, among: Sequence[Component] | None = None) -> int:
        """Return the most pieces that a site can hold. With `among`, only those of one owner among these count."""
        among = None if Need.GROWTH in self._needs or self.calls("convert") else among
        if among is None or any(map(self._may_be_promoted_to, among)):
            return self.most_pieces or MOST_STACKED
        owners = collections.Counter[int]()
        for component in among:
            owners[component.owner] += self.placed[component.piece.number]
        return max(owners.values(), default=0)

    def _may_be_promoted_to(self, component: Component) -> bool:
        def may_name(node: Node) -> bool:
            if node.kind == "string":
                return component.name.startswith(node.value) or node.value.startswith(component.piece.name)
            if node.is_call("id") and node.children:
                return may_name(node.children[0])
            return any(map(may_name, node.children)) if node.kind == "list" or node.is_call("piece") else True

        promotions = self.calls("promote", "move Promote")
        return any(may_name(child) for node in promotions for child in node.children if child.is_call("piece"))

    def charge(self, node: Node) -> None:
        """Count the cost of a ludeme: nested ones can multiply it far past the size of the file."""
        self._work += 1
        if self._work > MAX_WORK:
            raise node.error(f"these rules are too large: they use ludemes more than {MAX_WORK:,} times")

    def warn(self, node: Node, message: str) -> None:
        self.warnings[f"{node.place}: {message}"] = None

    def limit(self, node: Node, message: str) -> Term:
        """Return an effect that stops the game, because ludjax cannot follow it further."""
        if (message, node.place) not in self.limits:
            self.limits.append((message, node.place))
        return set_(self.schema.limit, 0, 1 + self.limits.index((message, node.place)))

    @property
    def reports_unowned(self) -> bool:
        """Whether all that a site can hold is one piece of nobody's. Ludii then reports P1 as its owner."""
        holds_more = self.hands or self.has_piles or self.calls("state", "flips")
        return len(self.components) == 1 and self.has_unowned and not holds_more

    @property
    def can_replay(self) -> Term:
        return term_of(bool(self.calls("moveAgain", "set NextPlayer")))

    @property
    def passes_after_move(self) -> Term:
        """How many turns in a row were a pass alone, with that of the move just made."""
        schema = self.schema
        is_whole_turn = get(schema.was_pass).equals(1) & ~(self.can_replay & get(schema.previous).equals(self.mover))
        return if_(is_whole_turn, get(schema.passes) + 1, 0)

    def named(self, node: Node) -> list[Component]:
        """Return the one piece of a name such as "Pawn1", or all of "Pawn"."""
        found = [c for c in self.components if node.value in (c.name, c.piece.name)]
        if node.kind != "string" or not found:
            hint = suggest(str(node.value), [component.name for component in self.components])
            raise node.error(f"no piece is named {node.brief()}{hint}")
        return found

    def containing(self, node: Node) -> list[Component]:
        """As in Ludii, a part of a name is enough in places: "Disc" then also means "DoubleDisc"."""
        return [component for component in self.components if node.value in component.name] or self.named(node)

    # Sites, by what they hold.

    def only(self, site: Term) -> Term:
        return only(self.size, site)

    def with_any(self, components: Iterable[Component]) -> Term:
        """Return the sites that hold one of these pieces."""
        schema, parts, wanted = self.schema, [], set(components)
        for owner in (*self.players, 0):
            own = [component for component in self.components if component.piece.owner == owner]
            kinds = [holding(schema.kind, component.piece.kind) for component in own if component in wanted]
            sites = holding(schema.holder, owner or schema.nobody)
            parts += [sites if len(kinds) == len(own) else sites & union(kinds)] if kinds else []
        return union(parts)

    def owned(self, player: Term) -> Term:
        """Return the sites of a player's pieces. The neutral ones are those of player 0."""
        others = (
            if_(player.equals(owner), self.with_any(c for c in self.components if c.owner == owner))
            for owner in (0, self.shared)
        )
        return union([holding(self.schema.holder, table([-1, *self.players], -1, player)), *others])

    @property
    def friendly(self) -> Term:
        """The sites of the pieces of the mover and the mover's team."""
        return union(map(self.owned, self.seats.friends))

    @property
    def hostile(self) -> Term:
        """The sites of the other players' pieces."""
        if len(self.players) == 2:
            return union(map(self.owned, self.seats.enemies))
        return self.occupied - self.friendly - holding(self.schema.holder, self.shared)

    @functools.cached_property
    def earlier_sites(self) -> Table:
        """For each site, those with a lower number."""
        return Table(frozenset(range(site)) for site in range(self.size))

    def owned_among(self, player: Term, components: Iterable[Component]) -> Term:
        """Return the sites of a player's pieces, as far as they are among these."""
        wanted = set(components)
        kinds = {c.piece.kind for c in wanted}
        if not all((c in wanted) == (c.piece.kind in kinds) for c in self.components):
            return self.owned(player) & self.with_any(wanted)
        is_all = len(wanted) == len(self.components)
        return self.owned(player) & (self.everywhere if is_all else union(holding(self.schema.kind, k) for k in kinds))

    def of_piece(self, number: Term, fact: Callable[[Component], int]) -> Term:
        """Return a fact about the piece of this number, or -1."""
        return table([-1, *map(fact, self.components)], -1, number)

    def holder_of(self, number: Term) -> Term:
        return self.of_piece(number, lambda component: component.piece.owner or self.schema.nobody)

    def is_piece(self, number: Term) -> Term:
        return ~self.holder_of(number).equals(-1)

    def faces_of(self, number: Term) -> dict[Field, Term]:
        """Return what a site's fields hold if its top piece has this number."""
        kind = self.of_piece(number, lambda component: component.piece.kind)
        return {self.schema.holder: self.holder_of(number)} | ({self.schema.kind: kind} if self.has_kinds else {})

    def with_piece(self, number: Term) -> Term:
        """Return the sites that hold the piece of this number. Number 0 stands for none."""
        sites = holding(self.schema.holder, self.holder_of(number))
        if self.has_kinds:
            sites &= holding(self.schema.kind, self.of_piece(number, lambda component: component.piece.kind))
        return sites | if_(number.equals(0), self.vacant)

    def like(self, site: Term) -> Term:
        """Return the board's sites that hold what `site` does."""
        sites = self.on_board
        for field in self.carried[: 1 + self.has_kinds]:
            sites &= holding(field, get(field, site))
        return sites

    def what(self, site: Term) -> Term:
        return named("what", self._by_piece(site, lambda component: component.piece.number), site)

    def who(self, site: Term) -> Term:
        if self.reports_unowned:
            return self.what(site)
        number = self._by_piece(site, lambda c: c.owner) if self.has_unowned else get(self.schema.holder, site)
        return named("who", number, site)

    def _by_piece(self, site: Term, fact: Callable[[Component], int]) -> Term:
        return self.piece_of(get(self.schema.holder, site), get(self.schema.kind, site), fact)

    def piece_of(self, holder: Term, kind: Term, fact: Callable[[Component], int]) -> Term:
        """Return a fact about the piece with this holder and kind, or 0."""
        schema, kinds = self.schema, 1 + max(component.piece.kind for component in self.components)
        codes = {(c.piece.owner or schema.nobody) * kinds + c.piece.kind: fact(c) for c in self.components}
        code = holder * kinds + (kind if self.has_kinds else 0)
        return table([codes.get(n, 0) for n in range(max(codes) + 1)], 0, code)

    def hand(self, player: Term) -> Term:
        return union(if_(player.equals(owner), fixed(sites)) for owner, sites in self.hands.items())

    def count_at(self, site: Term) -> Term:
        """Return how many pieces a site holds."""
        if self.has_piles:
            return get(self.schema.count, site)
        in_hand = get(self.schema.in_hand, site - self.board.num_sites)
        return if_(site.below(self.board.num_sites), if_(get(self.schema.holder, site).equals(0), 0, 1), in_hand)

    def count_in(self, sites: Term) -> Term:
        """Return how many pieces these sites hold, which are all occupied."""
        if self.has_piles:
            return total(self.schema.count, sites)
        found = count(sites & self.on_board)
        for site in map(term_of, range(self.board.num_sites, self.size)):
            found += if_(contains(sites, site), self.count_at(site), 0)
        return found
