"""What a ludeme can see, and how it turns its arguments into terms."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from ludjax._errors import suggest
from ludjax.core._building import contains, get, holding, if_, let, members, single, union, where
from ludjax.core._fields import MOST_PLAYERS
from ludjax.core._moves import play, then
from ludjax.core._terms import NOWHERE, OFF, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Area, Component, Equipment
from ludjax.ludemes._geometry import Geometry
from ludjax.ludemes._piles import PieceTest, stacks_with
from ludjax.ludemes._registry import UNITS, Category, misplaced, name_in

INFINITY = 1_000_000_000
SEATS = {f"P{number}": number for number in range(1, MOST_PLAYERS + 1)}
TEAMS = ("TeamMover", *(f"Team{number}" for number in SEATS.values()))
_SIDES = {"Enemy": "Next", "NonMover": "Next", "Friend": "Mover"}  # these name players' pieces, but no one player
ROLES = ("Mover", "Next", "Prev", "Player", *_SIDES, *SEATS, "Neutral", "Shared", *TEAMS)
_CONSTANTS = {"Off": -1, "Undefined": -1, "End": -2, "Infinity": INFINITY}
_WITHOUT_THEN: tuple[str, ...] = (
    "forEach Player",
    "max Moves",
    "max Captures",
    "max Distance",
    "directional",
    "trigger",
)
_WITHOUT_THEN += ("set NextPlayer", "set Pending", "set Counter", "firstMoveOnTrack")
_WITH_OWN_THEN = ("forEach Site",)


@dataclasses.dataclass(frozen=True)
class Scope:
    equipment: Equipment
    turn: Callable[["Scope"], Term]  # gives the moves of the mover's phase
    hand_over: Callable[["Scope"], Term]  # gives the effect that ends a move, but for the end rules
    variables: Mapping[str, Term] = dataclasses.field(default_factory=dict)
    pieces: tuple[Component, ...] = ()  # inside (forEach Piece), what may stand on (from)
    asking: frozenset[str] = frozenset()  # the ludemes that are looking at the moves of the game, and must not recur
    supposed: Term = NOWHERE  # where (is Threatened ...) has put a piece, which Ludii still takes for empty
    is_choice: bool = False  # the moves here are offered to the player
    is_consequence: bool = False  # inside (then ...), where the move has been made but its turn is not yet counted

    @property
    def geometry(self) -> Geometry:
        return self.equipment.geometry

    def replace(self, **changes: Any) -> "Scope":
        return dataclasses.replace(self, **changes)

    def binding(self, **variables: Term) -> "Scope":
        """Bind variables. `source` stands for (from), and `target` for (to)."""
        named = {{"source": "from", "target": "to"}.get(name, name): value for name, value in variables.items()}
        keeps_piece = named.get("from", self.variables.get("from")) is self.variables.get("from")
        return self.replace(variables={**self.variables, **named}, pieces=self.pieces if keeps_piece else ())

    def later(self, *asking: str) -> "Scope":
        """Return the scope of a later moment, at which no variable is bound."""
        return Scope(self.equipment, self.turn, self.hand_over, asking=self.asking | {*asking})

    def variable(self, name: str, node: Node) -> Term:
        if name not in self.variables:
            hint = f"; the move just made has (last {name.capitalize()})" * (name in ("from", "to"))
            self.equipment.warn(node, f"no ludeme gives ({name}) a value here, so it is -1, as in Ludii{hint}")
        return self.variables.get(name, OFF)

    def compile(self, category: Category, node: Node) -> Any:
        name = name_in(category, node)
        if name is None:
            raise misplaced(category, node)
        self.equipment.charge(node)
        with Arguments(node) as args:
            if " " in name:
                args.optional()
            consequence = args.call("then") if category == "moves" and name not in _WITH_OWN_THEN else None
            scope = self.replace(is_choice=False) if self.is_choice and category != "moves" else self
            term = UNITS[category][name](scope, args)
        if consequence:
            effect = self.later().replace(is_consequence=True).effect(consequence)
            if name in _WITHOUT_THEN:
                self.equipment.warn(consequence, f"as in Ludii, ({name} ...) leaves out its (then ...)")
            term = term if name in _WITHOUT_THEN else then(term, effect)
        return self.noting(term, node) if isinstance(term, Term) else term

    def noting(self, term: Term, node: Node) -> Term:
        if not term.free and term.op != "constant":
            self.equipment.origins.setdefault(term, node)
        return term

    # Arguments of each type.

    def truth(self, node: Node | None) -> Term:
        if node is None or node.is_symbol("True", "False"):
            return term_of(node is None or node.value == "True")
        return self.compile("condition", node)

    def number(self, node: Node) -> Term:
        if node.kind == "int":
            if abs(node.value) > INFINITY:
                raise node.error(f"numbers are limited to {INFINITY:,}")
            return term_of(node.value)
        if node.is_symbol(*_CONSTANTS):
            return term_of(_CONSTANTS[node.value])
        return self.role(node) if node.is_symbol() else self.compile("number", node)

    def fixed_number(self, node: Node, least: int = 0) -> int:
        value = self.number(node).value
        if value is None or value < least:
            raise node.error(f"expected a number of at least {least} that does not change during the game")
        return value

    def role(self, node: Node) -> Term:
        equipment = self.equipment
        if not node.is_symbol(*ROLES):
            raise node.error(f"{node.brief()} is not supported as a player{suggest(str(node.value), ROLES)}")
        if node.value == "Player" and "player" not in self.variables:
            raise node.error("Player has a meaning only inside (forEach Player ...)")
        if node.value in _SIDES:
            equipment.warn(node, f"as in Ludii, {node.value} is no one player here; write {_SIDES[node.value]}")
        players = {"Mover": equipment.mover, "Next": equipment.next, "Prev": get(equipment.schema.previous)}
        players |= {"Player": self.variables.get("player", OFF), "TeamMover": equipment.seats.team_of(equipment.mover)}
        if SEATS.get(node.value, 0) > len(equipment.players):
            raise node.error(f"there is no {node.value} in a game of {len(equipment.players)} players")
        if node.value in TEAMS and not equipment.seats.team_numbers:
            raise node.error(f"{node.value} needs (set Team ...) among the start rules")
        numbers = SEATS | {"Neutral": 0, "Shared": equipment.shared} | dict(zip(TEAMS[1:], SEATS.values(), strict=True))
        return players.get(node.value, term_of(numbers.get(node.value, -1)))

    def players_of(self, node: Node) -> list[Term]:
        """Return the owners that a player, a team or a side such as `Enemy` stands for. Some may be -1."""
        seats = self.equipment.seats
        if node.is_symbol(*TEAMS):
            return seats.those(lambda player: seats.team_of(player).equals(self.role(node)))
        sides = {"Friend": seats.friends, "Enemy": seats.enemies, "NonMover": [*seats.others, term_of(0)]}
        sides["Ally"] = seats.those(lambda player: seats.is_friend(player) & ~player.equals(seats.mover))
        sides["All"] = list(map(term_of, range(self.equipment.shared + 1)))
        return sides[node.value] if node.is_symbol(*sides) else [self.number(node)]

    def is_piece_of(self, node: Node, among: list[Component] | None = None) -> PieceTest:
        """Return a test of a piece's number, for the pieces that `pieces_of` means."""
        equipment, players = self.equipment, self.players_of(node)

        def test(number: Term) -> Term:
            owner = equipment.of_piece(number, lambda own: own.owner if among is None or own in among else -1)
            return ~owner.equals(-1) & union(map(owner.equals, players), "truth")

        return test

    def pieces_at_any_level(self, node: Node, among: list[Component] | None = None) -> Term:
        """Like `pieces_of`, with the stacks in which such a piece is buried."""
        tops, equipment = self.pieces_of(node, among), self.equipment
        if not equipment.has_stacks:
            return tops
        return tops | stacks_with(equipment, equipment.everywhere - tops, self.is_piece_of(node, among))

    def pieces_of(self, node: Node, among: list[Component] | None = None) -> Term:
        """Return the sites of the pieces of a player, of `All`, or of a side such as `Enemy`."""
        equipment, among = self.equipment, self.equipment.components if among is None else among
        if node.is_symbol("All"):
            return equipment.occupied if among is equipment.components else equipment.with_any(among)
        return union(equipment.owned_among(player, among) for player in self.players_of(node))

    def kinds_named(self, names: Node) -> list[Component]:
        """Return the pieces of these names, where Ludii wants them without an owner's number."""
        found = {name: [c for c in self.equipment.named(name) if c.piece.name == name.value] for name in names.items()}
        for name in (name for name, own in found.items() if not own):
            self.equipment.warn(name, f"as in Ludii, {name.brief()} names no piece here; leave out the owner's number")
        return [component for own in found.values() for component in own]

    def warn_of_missing_regions(self, node: Node, player: Term, areas: list[Area]) -> None:
        meant = {number for number in self.equipment.players if player.low <= number <= player.high}
        for number in sorted(meant - {area.owner for area in areas}):
            self.equipment.warn(node, f"P{number} has no such (regions ...), so for P{number} there are no sites here")

    def site(self, node: Node) -> Term:
        board = self.equipment.board
        if node.kind not in ("int", "string"):
            return self.number(node)
        site = board.site(node.value) if node.kind == "string" else node.value
        if site is None or not -1 <= site < self.equipment.size:
            known = f"0 to {board.num_sites - 1}, or {board.labels[0]} to {board.labels[-1]}"
            raise node.error(f"the board has no site {node.brief()}; its sites are {known}")
        return term_of(site)

    def site_or_last(self, node: Node | None) -> Term:
        return self.site(node) if node else get(self.equipment.schema.last_to)

    def is_region(self, node: Node) -> bool:
        if node.is_call("if") and len(node.children) > 1:
            return self.is_region(node.children[1])
        return not self.is_numbers(node) and (node.kind == "list" or name_in("region", node) is not None)

    def is_numbers(self, node: Node) -> bool:
        if node.is_call("if"):
            return len(node.children) > 1 and self.is_numbers(node.children[1])
        if node.is_call("difference", "intersection") and node.children:
            return self.is_numbers(node.children[0])
        return name_in("numbers", node) is not None

    def region(self, node: Node) -> Term:
        """Take a region, a list or one site."""
        if node.kind == "list":
            return union(map(self.region, node.children))
        if node.kind == "string" and self.equipment.board.site(node.value) is None and node.value[-1:].isalpha():
            raise misplaced("region", node)
        if self.is_region(node) or (node.is_call() and not name_in("number", node)):
            return self.compile("region", node)
        return self.equipment.only(self.site(node))

    def numbers(self, node: Node) -> Term:
        """Take a list of numbers, the sites of a region, or one number."""
        if node.kind == "list":
            return union(map(self.numbers, node.children), "numbers")
        if self.is_numbers(node):
            return self.compile("numbers", node)
        return members(self.region(node)) if self.is_region(node) else single(self.number(node))

    def moves(self, node: Node) -> Term:
        return self.compile("moves", node)

    def effect(self, node: Node | None) -> Term:
        """Any rule for moves is an effect too, and then all its moves are played."""
        if node is None:
            return union([], "effect")
        effect = play(self.replace(is_choice=False).moves(node))
        if self.equipment.schema.dice_in_use in effect.writes:
            raise node.error("(forEach Die ...) is supported for moves to choose, but not as an effect")
        return self.noting(effect, node)

    def where(self, variable: str, sites: Term, condition: Node | None) -> Term:
        """Return the members at which `condition` holds of `variable`."""
        return where(sites, lambda site: self.binding(**{variable: site}).truth(condition))

    def at_least_in(self, sites: Term, test: Callable[[Term], Term]) -> Term:
        """Return a region that is right about `test` on `sites`. It is so on the whole board, where that is free."""
        passing = where(self.equipment.on_board, test)
        return passing & sites if passing.op == "filter" else passing

    def given(self, value: Term, name: str, body: Callable[["Scope"], Term]) -> Term:
        return let(value, lambda known: body(self.binding(**{name: known})))

    def container(self, node: Node | None) -> Term:
        """Return the sites of the board or of a hand, which is given by its name or its number."""
        equipment = self.equipment
        if node is None or node.value == "Board":
            return equipment.on_board
        if node.kind != "string":
            sites = [equipment.on_board, *map(equipment.hand, map(term_of, equipment.hands))]
            return union(if_(self.number(node).equals(number), own) for number, own in enumerate(sites))
        if node.value not in (f"Hand{player}" for player in equipment.players):
            raise node.error(f'no container is named {node.brief()}; there are "Board", "Hand1", "Hand2" and so on')
        return equipment.hand(term_of(int(node.value[4])))

    @property
    def vacant(self) -> Term:
        """The empty sites of the board and of the hands."""
        return self.equipment.vacant | self.supposed

    @property
    def empty(self) -> Term:
        return self.vacant & self.equipment.on_board

    def equal(self, a: Term, b: Term) -> Term:
        """Comparing what stands on a site becomes a test of a set, which many sites can take at once."""
        equipment = self.equipment
        sets: dict[str, Callable[[Term], Term]] = {
            "what": lambda number: equipment.with_piece(number) | if_(number.equals(0), self.supposed),
            "who": lambda number: equipment.owned(number) | if_(number.equals(0), self.vacant),
            "state": lambda number: holding(equipment.schema.state, number),
        }
        readings = [(one, other) for one, other in ((a, b), (b, a)) if one.op == "named" and one.args[0] in sets]
        if not readings:
            return a.equals(b)
        # The site of the innermost variable is the one that varies.
        reading, other = min(readings, key=lambda pair: min((name.args[1] for name in pair[0].free), default=0))
        site, sites = reading.args[2], sets[reading.args[0]](other)
        is_off = ~contains(equipment.everywhere, site)
        return contains(sites, site) | (other.equals(0) & is_off)
