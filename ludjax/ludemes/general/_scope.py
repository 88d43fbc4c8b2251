"""What a ludeme can see, and how it compiles its arguments."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ludjax._errors import suggest
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, is_choice, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._position import Planes, Position, holding, number_of
from ludjax.ludemes.general._registry import UNITS, Category, misplaced, name_in
from ludjax.ludemes.general._setting import SHARED, Component, Setting
from ludjax.ludemes.general._space import OFF, Space, table, within

_FIXED_ROLES = {"P1": 1, "P2": 2, "Neutral": 0, "Shared": SHARED}
ROLES = ("Mover", "Next", "Prev", "Enemy", "NonMover", "Friend", "Player", *_FIXED_ROLES)
INFINITY = 1_000_000_000
_CONSTANTS = {"Off": -1, "Undefined": -1, "End": -2, "Infinity": INFINITY}
# These give a site or -1, whatever their arguments are.
_SITES = ("from", "to", "between", "site", "last", "ahead", "where", "coord", "centrePoint", "handSite", "regionSite")


class Around(NamedTuple):
    """What the ludemes around a move add to it."""

    thens: tuple[Node, ...] = ()  # (then ...) and ifAfterwards:, the innermost first
    priors: tuple[Node, ...] = ()  # the first parts of (do ... next:...)
    prior_scopes: tuple["Scope", ...] = ()
    player: Node | None = None  # whose pieces move, if not the mover's
    loop: Node | None = None  # the outermost ludeme that binds a variable
    is_alone: bool = True  # no other ludeme offers moves beside these
    in_longest: bool = False  # inside a (max Moves ...) that is left to the sink
    repeats: int = 1  # how often the loops around can come here


@dataclasses.dataclass(frozen=True)
class Scope:
    setting: Setting
    position: Position
    variables: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # wires, and a set for "sites"
    pieces: tuple[Component, ...] = ()  # inside (forEach Piece), what may stand on (from)
    around: Around = Around()  # noqa: RUF009 - it cannot change
    asking: frozenset[str] = frozenset()  # the ludemes that are looking at the moves of the game, and must not recur
    supposed: Bits | None = None  # where (is Threatened ...) has put a piece, which Ludii still takes for empty

    def replace(self, **changes: Any) -> "Scope":
        return dataclasses.replace(self, **changes)

    def binding(self, **variables: Any) -> "Scope":
        """Bind variables. `source` stands for (from), and `target` for (to)."""
        named = {{"source": "from", "target": "to"}.get(name, name): value for name, value in variables.items()}
        keeps_piece = named.get("from", self.variables.get("from")) is self.variables.get("from")
        return self.replace(variables={**self.variables, **named}, pieces=self.pieces if keeps_piece else ())

    def inside(self, **changes: Any) -> "Scope":
        return self.replace(around=self.around._replace(**changes))

    def apart(self) -> "Scope":
        """Return the scope of moves that are only asked about, or that are effects."""
        return self.replace(around=Around())

    def at(self, position: Position) -> "Scope":
        """Return the scope of a later moment, at which no variable is bound."""
        return Scope(self.setting, position, asking=self.asking)

    def as_player(self, player: Wire) -> "Scope":
        """Return this scope with `player` to move, if that is the opponent."""
        position, turns = self.position, self.equal(player, self.position.opponent)
        previous = select(turns, position.mover, position.previous)
        return self.replace(
            position=position.replace(second=position.second ^ turns, again=position.again & ~turns, previous=previous)
        )

    def compile(self, category: Category, node: Node, *extra: Any) -> Any:
        name = name_in(category, node)
        if name is None:
            raise misplaced(category, node)
        self.setting.charge(node)
        with Arguments(node) as args:
            if " " in name:
                args.optional()
            then = args.call("then") if category == "moves" else None
            scope = self.inside(thens=(then, *self.around.thens)) if then else self
            return UNITS[category][name](scope, args, *extra)

    # Arguments of each type.

    def truth(self, node: Node | None) -> Wire:
        if node is None or node.is_symbol("True", "False"):
            return FALSE if node and node.value == "False" else TRUE
        return self.compile("condition", node)

    def number(self, node: Node) -> Wire:
        if node.kind == "int":
            if abs(node.value) > 1_000_000:
                raise node.error("numbers are limited to 1,000,000")
            return constant(node.value)
        if node.is_symbol(*_CONSTANTS):
            return constant(_CONSTANTS[node.value])
        return self.role(node) if node.is_symbol() else self.compile("number", node)

    def fixed_number(self, node: Node, least: int = 0) -> int:
        value = self.number(node).value
        if value is None or value < least:
            raise node.error(f"expected a number of at least {least} that does not change during the game")
        return value

    def role(self, node: Node) -> Wire:
        if not node.is_symbol(*ROLES):
            raise node.error(f"{node.brief()} is not supported as a player{suggest(str(node.value), ROLES)}")
        if node.value == "Player":
            if "player" not in self.variables:
                raise node.error("Player has a meaning only inside (forEach Player ...)")
            return self.variables["player"]
        if node.value in _FIXED_ROLES:
            return constant(_FIXED_ROLES[node.value])
        position = self.position
        players = {"Mover": position.mover, "Friend": position.mover, "Next": position.next, "Prev": position.previous}
        return players.get(node.value, position.opponent)

    def site(self, node: Node) -> Wire:
        board = self.setting.board
        if node.kind in ("int", "string"):
            site = board.site(node.value) if node.kind == "string" else node.value
            if site is None or not -1 <= site < self.space.size:
                known = f"0 to {board.num_sites - 1}, or {board.labels[0]} to {board.labels[-1]}"
                raise node.error(f"the board has no site {node.brief()}; its sites are {known}")
            return constant(site)
        return self.number(node) if node.is_call(*_SITES) else within(self.number(node), self.space.size)

    def is_region(self, node: Node) -> bool:
        if node.is_call("if") and len(node.children) > 1:
            return self.is_region(node.children[1])
        return not self.is_numbers(node) and (node.kind == "list" or name_in("region", node) is not None)

    def is_numbers(self, node: Node) -> bool:
        if node.is_call("difference") and node.children:
            return self.is_numbers(node.children[0])
        return name_in("numbers", node) is not None

    def region(self, node: Node) -> Bits:
        """Compile a region, a list or one site."""
        if node.kind == "list":
            return self.space.union(map(self.region, node.children))
        if node.kind == "string" and self.setting.board.site(node.value) is None and node.value[-1:].isalpha():
            raise misplaced("region", node)
        if self.is_region(node) or (node.is_call() and not name_in("number", node)):
            return self.compile("region", node)
        return self.space.only(self.site(node))

    def area(self, part: Node) -> Bits:
        """Compile a part of one of the equipment's regions."""
        known = self.setting.fixed_areas
        sites = known.get(id(part)) or self.region(part)
        if sites.value is not None:
            known[id(part)] = sites
        return sites

    def hand(self, player: Wire) -> Bits:
        masks = [self.space.mask(self.setting.hands.get(owner, ())) for owner in range(SHARED + 1)]
        return self.space.by_table(masks, within(player, len(masks)))

    def container(self, node: Node | None) -> Bits:
        """Return the sites of the board or of a hand, which is given by its name or its number."""
        if node is None or node.value == "Board":
            return self.space.board
        if node.kind != "string":
            masks = [self.space.board.possible, *map(self.space.mask, self.setting.hands.values())]
            return self.space.by_table(masks, within(self.number(node), len(masks)))
        if node.value not in ("Hand1", "Hand2"):
            raise node.error(f'no container is named {node.brief()}; there are "Board", "Hand1" and "Hand2"')
        return self.hand(constant(int(node.value[4])))

    def where(self, variable: str, sites: Bits, condition: Node | None) -> Bits:
        """Return the members at which `condition` holds of `variable`."""
        return self.space.where(sites, lambda site: self.binding(**{variable: site}).truth(condition))

    def fold(self, node: Node, result: Any, body: Callable[[Wire, Any], Any]) -> Any:
        """Fold `body` over a list of numbers, the sites of a region, or one number."""
        if node.kind == "list":
            for item in node.children:
                result = self.fold(item, result, body)
            return result
        if self.is_numbers(node):
            return self.compile("numbers", node, result, body)
        if self.is_region(node):
            return self.space.each(self.region(node), result, body)
        return body(self.number(node), result)

    # The board, as rules see it. The hints on these sets say what the base features test.

    @property
    def space(self) -> Space:
        return self.setting.space

    @property
    def occupied(self) -> Bits:
        sites = self.space.union(self.position.owners)
        return Bits(sites.words) if self.setting.has_unowned else sites.holding("fe")

    @property
    def vacant(self) -> Bits:
        """The empty sites of the board and of the hands."""
        sites = (self.space.everywhere - self.occupied).holding("-")
        return sites if self.supposed is None else Bits((sites | self.supposed).words)

    @property
    def empty(self) -> Bits:
        return self.vacant & self.space.board

    def owned(self, player: Wire) -> Bits:
        """Return the sites of a player's pieces."""
        if player.value is not None:
            owned = self.pieces_where(lambda component: component.owner == player.value)
        elif is_choice(player):
            owned = self.owned(player.args[1]).otherwise(player.args[0], self.owned(player.args[2]))
        else:
            owned = self.space.union(self.owned(constant(p)).when(player.equals(p)) for p in range(SHARED + 1))
        hint = {self.position.mover: "f", self.position.opponent: "e"}.get(player)
        if hint is None:
            return Bits(owned.words)
        return Bits(owned.words, frozenset(hint)) if self.setting.has_unowned else owned.holding(hint)

    def pieces_where(self, is_wanted: Callable[[Component], bool]) -> Bits:
        found = self.space.nothing
        for plane, owner in zip(self.position.owners, (1, 2, 0), strict=False):
            own = [component for component in self.setting.components if component.piece.owner == owner]
            wanted = [component for component in own if is_wanted(component)]
            if wanted and wanted == own:
                found |= plane
            else:
                found |= plane & self.space.union(self.of_kind(component.piece.kind) for component in wanted)
        return Bits(found.words)

    def of_kind(self, kind: int) -> Bits:
        """Return a set whose occupied sites are those with this kind of piece."""
        return holding(self.position.kinds, constant(kind), self.space.everywhere)

    def with_piece(self, number: Wire) -> Bits:
        """Return the sites that hold the piece of this number. Number 0 stands for none."""
        if number.value is not None:
            return self.pieces_where(lambda c: c.piece.number == number.value) if number.value else self.vacant
        if is_choice(number):
            return self.with_piece(number.args[1]).otherwise(number.args[0], self.with_piece(number.args[2]))
        owner, kind = self.of_piece(number, lambda c: c.owner), self.of_piece(number, lambda c: c.piece.kind)
        return holding(self.position.kinds, kind, self.owned(owner)) | self.vacant.when(number.equals(0))

    def owned_like(self, site: Wire) -> Bits:
        """Return the board's sites whose pieces have the same owner as the one on `site`."""
        planes = self.position.owners
        return self.space.union(plane.when(self.space.has(plane, site)) for plane in planes) & self.space.board

    def like(self, site: Wire) -> Bits:
        """Return the board's sites that hold what `site` does."""
        sites = self.space.board
        for plane in (*self.position.owners, *self.position.kinds):
            sites = (sites & plane).otherwise(self.space.has(plane, site), sites - plane)
        return Bits(sites.words)

    def of_piece(self, number: Wire, get: Callable[[Component], int]) -> Wire:
        """Return `get` of the piece of this number, or -1."""
        components = self.setting.components
        return table([-1, *map(get, components)], within(number, len(components) + 1), -1)

    def read(self, planes: Planes, site: Wire) -> Wire:
        number = number_of([self.space.has(plane, site) for plane in planes])
        return self.reading(number, site, lambda value: holding(planes, value, self.space.everywhere))

    def who(self, site: Wire) -> Wire:
        if self.setting.has_one_unowned:
            return self.what(site)
        owners = [owner for owner in (1, 2, SHARED) if any(c.owner == owner for c in self.setting.components)]
        number = sum((select(self.space.has(self.owned(constant(p)), site), p, 0) for p in owners), constant(0))
        nobodys = self.vacant | self.owned(constant(0))
        return self.reading(number, site, lambda who: self.owned(who) | nobodys.when(who.equals(0)))

    def what(self, site: Wire) -> Wire:
        planes, numbers = (*self.position.owners, *self.position.kinds), {}
        for piece in (component.piece for component in self.setting.components):
            numbers[1 << (piece.owner + 2) % 3 | piece.kind << len(self.position.owners)] = piece.number
        code = number_of([self.space.has(plane, site) for plane in planes])
        return self.reading(table([numbers.get(n, 0) for n in range(1 << len(planes))], code), site, self.with_piece)

    def reading(self, number: Wire, site: Wire, sites_with: Callable[[Wire], Bits]) -> Wire:
        """Note that `number` was read from `site`. Comparing it then tests a set, which many sites can do at once."""
        if number.value is None:
            self.setting.readings[number] = (site, sites_with)
        return number

    def counting(self, up_to: Callable[[int], Wire]) -> Wire:
        """Return a count that can stop early: `up_to(n)` need only be right below n."""
        number = up_to(INFINITY)
        self.setting.counts[number] = up_to
        return number

    def beside(self, number: Wire, other: Wire) -> Wire:
        """Return a number that compares with `other` as this one does, and may be quicker to find."""
        if number.value is not None or other.value is None or number not in self.setting.counts:
            return number
        return self.setting.counts[number](max(other.value, 0) + 1)

    def equal(self, a: Wire, b: Wire) -> Wire:
        for reading, other in sorted(((a, b), (b, a)), key=lambda pair: -pair[0].serial):
            if reading in self.setting.readings:
                site, sites_with = self.setting.readings[reading]
                is_zero = other.equals(0)
                if is_zero is TRUE:  # it also holds where there is no site
                    return ~self.space.has(self.space.complement(sites_with(other)), site)
                return self.space.has(sites_with(other), site) | (is_zero & site.equals(OFF))
        if is_choice(a):
            return select(a.args[0], *(self.equal(_arm(b, a.args[0], n), a.args[n]) for n in (1, 2)))
        return a.equals(b) if a.value is None else b.equals(a)


def _arm(number: Wire, condition: Wire, arm: int) -> Wire:
    return number.args[arm] if is_choice(number) and number.args[0] is condition else number
