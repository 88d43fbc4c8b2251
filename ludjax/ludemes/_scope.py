"""What a ludeme can see, and how it compiles its arguments."""

import dataclasses
import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any

from ludjax._errors import suggest
from ludjax.circuits._wire import FALSE, TRUE, Wire, any_of, constant, lookup, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits, Lanes
from ludjax.ludemes._channels import Channel
from ludjax.ludemes._equipment import Equipment, Piece
from ludjax.ludemes._layout import Layout
from ludjax.ludemes._position import Position, Side
from ludjax.ludemes._registry import UNITS, Category, misplaced, name_in

ROLES = ("Mover", "Next", "Prev", "P1", "P2", "Enemy", "NonMover", "Friend", "Player")


@dataclasses.dataclass(frozen=True)
class HandSite:
    player: Wire  # 1 or 2
    index: int


Site = Wire | Lanes | HandSite  # a wire is a bit number
Truth = Wire | Bits  # a set of lanes where it depends on the lane
Number = Wire | list[tuple[Bits, Wire]]  # a value for each set of lanes, where it depends on the lane


@dataclasses.dataclass(frozen=True)
class Scope:
    """Rules are compiled once for each player, so the mover is a plain number here."""

    equipment: Equipment
    position: Position
    player: int  # 0 or 1
    variables: Mapping[str, Site] = dataclasses.field(default_factory=dict)  # from, to, between and site
    piece: Piece | None = None  # inside (forEach Piece)
    sources: Bits | None = None  # the pieces that (forEach Piece) goes through
    after_move: bool = False  # the mover has moved, and the turn has not passed on
    same_turn: Wire = FALSE  # the mover also made the move before
    next_can_move: Wire | None = None  # known in end rules alone
    lands_own_piece: bool = False  # (last To) cannot hold a piece of the opponent
    iterated: int | None = None  # the player that (forEach Player ...) has come to
    reachable: bool = True  # False where this player can never get, and rules are compiled only to check them
    ignores_hands: bool = False  # whoever asks for this region looks at its sites on the board alone

    def replace(self, **changes: Any) -> "Scope":
        return dataclasses.replace(self, **changes)

    def binding(self, sites: Mapping[str, Site]) -> "Scope":
        """Bind variables. Lanes of an outer ludeme mean nothing in the new ones, so they go out of sight."""
        outer = {name: site for name, site in self.variables.items() if not isinstance(site, Lanes)}
        return self.replace(variables=outer | dict(sites))

    def of_piece(self, piece: Piece) -> "Scope":
        """Return the scope of the moves of one kind of piece."""
        return self.binding({"from": self.layout.own_lanes}).replace(piece=piece, sources=self.sites_of_piece(piece))

    def given(self, condition: Truth) -> "Scope":
        """Return the scope of a branch that is taken if `condition` holds."""
        return self.replace(reachable=False) if condition is FALSE else self

    def compile(self, category: Category, node: Node, *extra: Any) -> Any:
        name = name_in(category, node)
        if name is None:
            raise misplaced(category, node)
        self.equipment.charge(node)
        scope = self.replace(ignores_hands=False) if self.ignores_hands and category != "region" else self
        with Arguments(node) as args:
            if " " in name:
                args.optional()
            return UNITS[category][name](scope, args, *extra)

    # Arguments of each type.

    def condition(self, node: Node | None) -> Truth:
        if node is None or node.is_symbol("True", "False"):
            return FALSE if node and node.value == "False" else TRUE
        return self.compile("condition", node)

    def truth(self, node: Node | None) -> Wire:
        """Compile a condition that must be the same in all lanes."""
        truth = self.condition(node)
        if not isinstance(truth, Wire):
            assert node is not None
            raise node.error("a condition that depends on the site in question is not supported here")
        return truth

    def numbers(self, node: Node) -> Number:
        if node.kind == "int":
            if abs(node.value) > 1_000_000:
                raise node.error("numbers are limited to 1,000,000")
            return constant(node.value)
        return self.role(node) if node.is_symbol() else self.compile("number", node)

    def number(self, node: Node) -> Wire:
        number = self.numbers(node)
        if not isinstance(number, Wire):
            raise node.error("a number that depends on the site in question is not supported here")
        return number

    def fixed_number(self, node: Node, least: int = 0) -> int:
        value = self.number(node).value
        if value is None or value < least:
            raise node.error(f"expected a number of at least {least} that does not change during the game")
        return value

    def role(self, node: Node) -> Wire:
        """Return the player, 1 or 2, that a role names."""
        mover, other = self.player + 1, 2 - self.player
        if not node.is_symbol(*ROLES):
            raise node.error(f"{node.brief()} is not supported as a player{suggest(str(node.value), ROLES)}")
        if node.value == "Player":
            if self.iterated is None:
                raise node.error("Player has a meaning only inside (forEach Player ...)")
            return constant(self.iterated)
        if node.value == "Next":
            return select(self.position.again if self.after_move else FALSE, mover, other)
        if node.value == "Prev":
            return select(self.same_turn, mover, other)
        return constant({"P1": 1, "P2": 2, "Mover": mover, "Friend": mover}.get(node.value, other))

    def site(self, node: Node) -> Site:
        if node.kind in ("int", "string"):
            return constant(self.layout.bit_of[self.fixed_site(node)])
        return self.compile("site", node)

    def board_site(self, node: Node) -> Wire | Lanes:
        site = self.site(node)
        if isinstance(site, HandSite):
            raise node.error("a site of a hand is not supported here")
        return site

    def one_site(self, node: Node) -> Wire:
        site = self.board_site(node)
        if isinstance(site, Lanes):
            raise node.error("a site that depends on the move in question is not supported here")
        return site

    def fixed_site(self, node: Node) -> int:
        """Return the number of a site that is given by its number or its label."""
        board = self.layout.board
        site = board.site(node.value) if node.kind == "string" else node.value if node.kind == "int" else None
        if site is None or not 0 <= site < board.num_sites:
            known = f"0 to {board.num_sites - 1}, or {board.labels[0]} to {board.labels[-1]}"
            raise node.error(f"the board has no site {node.brief()}; its sites are {known}")
        return site

    def region(self, node: Node) -> Bits:
        if node.kind == "list":
            return functools.reduce(operator.or_, map(self.region, node.children), self.layout.nothing)
        if node.kind == "string" and self.layout.board.site(node.value) is None and node.value[-1:].isalpha():
            raise misplaced("region", node)
        if node.kind in ("int", "string") or name_in("site", node):
            site = self.board_site(node)
            if isinstance(site, Lanes):
                raise node.error("a region that depends on the site in question is not supported here")
            return self.layout.only(site)
        return self.compile("region", node)

    def board_region(self, node: Node) -> Bits:
        """Compile a region for a ludeme to which sites of a hand make no difference."""
        return self.replace(ignores_hands=True).region(node)

    def moves(self, node: Node) -> list[Channel]:
        return self.compile("moves", node)

    def possible_moves(self, node: Node) -> list[Channel]:
        """Compile moves that a rule only asks about."""
        if self.sources is not None:
            raise node.error("inside the moves of a piece, asking about moves is supported only in (then ...)")
        return self.binding({}).moves(node)

    def effect(self, node: Node, position: Position, when: Truth) -> Position:
        """Return `position` as the effect leaves it. Its conditions read this scope's position."""
        return self.compile("effect", node, position, when)

    # The board, as rules see it.

    @property
    def layout(self) -> Layout:
        return self.equipment.layout

    def side(self, player: int) -> Side:
        """Return the side of player 1 or 2."""
        return self.position.own if player == self.player + 1 else self.position.other

    def of_player(self, player: Wire, get: Callable[[int], Wire]) -> Wire:
        """Return `get(player)`, and zero or false for any number but 1 and 2."""
        is_one_of_two = player.op == "select" and {arg.value for arg in player.args[1:]} == {1, 2}
        return select(player.equals(1), get(1), get(2) if is_one_of_two else select(player.equals(2), get(2), 0))

    def sites_of_player(self, player: Wire, get: Callable[[int], Bits]) -> Bits:
        if player.value is not None:
            return get(player.value) if player.value in (1, 2) else self.layout.nothing
        return get(1).when(player.equals(1)) | get(2).when(player.equals(2))

    def occupied_by(self, player: int) -> Bits:
        return self.side(player).occupied.holding("f" if player == self.player + 1 else "e")

    def sites_of_piece(self, piece: Piece) -> Bits:
        words = self.side(piece.owner).pieces[piece.kind].words
        return Bits(words, frozenset("f" if piece.owner == self.player + 1 else "e"))

    @property
    def occupied(self) -> Bits:
        return (self.position.own.occupied | self.position.other.occupied).holding("fe")

    @property
    def empty(self) -> Bits:
        return self.layout.everywhere - self.occupied

    def in_hand(self, site: HandSite) -> Wire:
        return self.of_player(site.player, lambda player: self.side(player).hand[site.index])

    def contains(self, sites: Bits, site: Wire | Lanes) -> Truth:
        if isinstance(site, Lanes):
            return site.pull(sites)
        if sites.value is not None:
            return lookup((sites.value >> bit & 1 for bit in range(self.layout.nowhere + 1)), site, "bool")
        return (sites & self.layout.only(site)).any()

    def value_at(self, site: Wire | Lanes, cases: list[tuple[Bits, int]]) -> Number:
        """Return the value of the one set in `cases` that holds the site."""
        if isinstance(site, Lanes):
            return [(site.pull(sites), constant(value)) for sites, value in cases]
        inside = self.layout.only(site)
        return functools.reduce(lambda rest, case: select((case[0] & inside).any(), case[1], rest), cases, constant(0))

    # Logic that works on plain truth values and on lanes alike.

    def lanes(self, truth: Truth) -> Bits:
        return truth if isinstance(truth, Bits) else self.layout.everywhere.when(truth)

    def both(self, a: Truth, b: Truth) -> Truth:
        if isinstance(a, Wire):
            return a & b if isinstance(b, Wire) else b.when(a)
        return a.when(b) if isinstance(b, Wire) else a & b

    def either(self, a: Truth, b: Truth) -> Truth:
        return a | b if isinstance(a, Wire) and isinstance(b, Wire) else self.lanes(a) | self.lanes(b)

    def negate(self, truth: Truth) -> Truth:
        return ~truth if isinstance(truth, Wire) else self.layout.everywhere - truth

    def test(self, number: Number, holds: Callable[[Wire], Truth]) -> Truth:
        if isinstance(number, Wire):
            return holds(number)
        return functools.reduce(self.either, (self.both(lanes, holds(value)) for lanes, value in number))


def any_site(sets: list[Bits]) -> Wire:
    """Return whether any of the sets has a member, with one comparison."""
    return any_of((word for sites in sets for word in sites.words), "u64").nonzero()
