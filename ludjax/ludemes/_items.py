"""The ludemes of (players ...) and (equipment ...), and start rules."""

import dataclasses

from ludjax.boards._board import COMPASS
from ludjax.core._building import fixed, join
from ludjax.core._interpreter import View
from ludjax.core._rules import Piece
from ludjax.core._terms import Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._changes import added, with_number
from ludjax.ludemes._equipment import COVERED, SHARED, Area, Component, Equipment
from ludjax.ludemes._parts import read_walks
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope
from ludjax.ludemes.shapes._board import compile_board

MAX_KINDS = 60  # names of pieces
MAX_HAND_SITES = 32
_OWNERS = {"P1": [1], "P2": [2], "Each": [1, 2], "Neutral": [0], "Shared": [SHARED], "All": [SHARED]}


def read_equipment(game: Node, players: Node, node: Node) -> tuple[Equipment, list[Node]]:
    """Return the board, the pieces and the hands, and the items that need a scope."""
    with Arguments(node) as args:
        items, facings = args.rest(), _read_facings(players)
    boards = [item for item in items if item.is_call("board")]
    if len(boards) != 1:
        raise (boards[1] if boards else node).error("the equipment needs exactly one (board ...)")
    hands = dict(sorted(pair for item in items if item.is_call("hand") for pair in _read_hand(item)))
    components = [own for item in items if item.is_call("piece", "tile") for own in _read_piece(item, facings)]
    if not components:
        raise node.error("the equipment needs a (piece ...)")
    components += [Component(Piece(COVERED, 0, 0, 0), 0)] * any(component.walks for component in components)
    equipment = Equipment(game, compile_board(boards[0]), _numbered(node, components), hands)
    moving = equipment.calls("remove", "move Remove", "fromTo", "from", "move Step", "move Slide", "move Hop")
    if moving and any(component.walks for component in components):
        raise moving[0].error("large tiles can be added, but not moved or removed")
    return equipment, [item for item in items if not item.is_call("board", "piece", "tile", "hand")]


def _read_facings(node: Node) -> tuple[str | None, ...]:
    with Arguments(node) as args:
        given = args.required("a number, or a list of players", "int", "list")
    count = given.value if given.kind == "int" else len(given.children)
    if count != 2:
        raise given.error(f"only games of two players are supported, and this one has {count}")
    facings: list[str | None] = []
    for player in given.children:
        if not player.is_call("player"):
            raise player.error(f"expected (player ...), found {player.brief()}")
        with Arguments(player) as args:
            facings.append(args.symbol(*COMPASS))
    return tuple(facings) or (None, None)


def _read_hand(node: Node) -> list[tuple[int, int]]:
    with Arguments(node) as args:
        owners, size = _OWNERS[args.symbol(*_OWNERS) or "Each"], args.named("size")
    if size and (size.kind != "int" or not 1 <= size.value <= MAX_HAND_SITES):
        raise node.error(f"a hand is limited to {MAX_HAND_SITES} sites, and its size is a plain number")
    return [(owner, size.value if size else 1) for owner in owners]


def _read_piece(node: Node, facings: tuple[str | None, ...]) -> list[Component]:
    with Arguments(node) as args:
        name, owners = args.required("a name", "string").value, _OWNERS[args.symbol(*_OWNERS) or "Each"]
        facing, flips, walks = args.symbol(*COMPASS), args.call("flips"), tuple[tuple[str, ...], ...]()
        if node.value == "tile":
            args.named("numSides")
            walks = read_walks(args) if any(child.kind == "list" for child in node.children) else ()
        for bound in ("maxState", "maxCount", "maxValue"):  # these only size Ludii's own storage
            args.named(bound)
        moves = args.optional("call", "string")
    if flips and [child.kind for child in flips.children] != ["int", "int"]:
        raise flips.error("(flips ...) needs two numbers")
    states = tuple(child.value for child in flips.children) if flips else ()
    parts = moves.descendants() if moves else ()
    can_travel = any(part.is_symbol("Step", "Slide", "Hop", "Leap") or part.is_call("from") for part in parts)
    ways = {owner: (facings[owner - 1] if owner in (1, 2) else None) or facing for owner in owners}
    return [
        Component(Piece(name, owner % SHARED, 0, 0, way or "N", can_travel), owner, moves, states, walks, bool(way))
        for owner, way in ways.items()
    ]


def _numbered(node: Node, components: list[Component]) -> list[Component]:
    """Pieces of one name are of one kind. If that saves kinds, each player counts their own."""
    keys = [(c.piece.name, c.owner if c.piece.owner == 0 else 1) for c in components]
    kinds = [[*dict.fromkeys(keys)].index(key) for key in keys]
    if max(kinds) >= MAX_KINDS or len({(c.piece.name, c.owner) for c in components}) < len(components):
        raise node.error(f"a game may have up to {MAX_KINDS} kinds of piece, and each player's have different names")
    own = [sum(other.owner == c.owner for other in components[:n]) for n, c in enumerate(components)]
    if all(component.piece.owner for component in components) and max(own) < max(kinds):
        kinds = own
    return [
        dataclasses.replace(component, piece=dataclasses.replace(component.piece, kind=kind, number=number))
        for number, (component, kind) in enumerate(zip(components, kinds, strict=True), start=1)
    ]


@ludeme("equipment", "regions")
def regions(scope: Scope, args: Arguments) -> None:
    name, owner, given = args.optional("string"), args.symbol("P1", "P2"), args.required("sites", "call", "list")
    parts = given.children if given.kind == "list" and any(map(scope.is_region, given.children)) else (given,)
    scope.equipment.areas.append(Area(name.value if name else None, int(owner[1]) if owner else 0, parts))


@ludeme("equipment", "map")
def mapping(scope: Scope, args: Arguments) -> None:
    def number(node: Node) -> int:
        if node.kind != "string":
            return scope.fixed_number(node, -1)
        site = scope.equipment.board.site(node.value)
        return scope.equipment.named(node)[0].piece.number if site is None else site

    name, first, second = args.optional("string"), args.required("pairs", "list"), args.optional("list")
    pairs = [pair.children for pair in first.children if pair.is_call("pair")]
    pairs = list(zip(first.children, second.children, strict=False)) if second else pairs
    if len(pairs) != len(first.children) or any(len(pair) != 2 for pair in pairs):
        raise first.error("a map is a list of (pair key value), or a list of keys and a list of as many values")
    entries = {number(key): number(value) for key, value in pairs}
    if max(entries, default=0) > 10_000:
        raise first.error("a map's keys are limited to 10,000")
    scope.equipment.maps.setdefault(name.value if name else None, entries)


@ludeme("start", "place")
def place(scope: Scope, args: Arguments) -> Term:
    equipment, name, view = scope.equipment, args.required("a piece's name", "string"), View(scope.equipment.start)
    named, where = equipment.named(name), args.named("coord") or args.required("sites")
    numbers = {field: args.named(field.name) for field in (equipment.schema.state, equipment.schema.value)}
    given = args.named("count")
    count = scope.fixed_number(given) if given else 1
    is_hand = where.kind == "string" and where.value.startswith("Hand")
    components = [component for component in named if component.name == name.value] or named
    if len(components) > 1 and not is_hand:
        raise args.node.error(f'say whose piece to place, as in "{named[0].piece.name}1"')
    changes, occupied = [], view.value(equipment.occupied)
    for component in components:
        owner = int(where.value[4:]) if is_hand and where.value[4:].isdecimal() else component.owner
        if is_hand and not set(equipment.hands.get(owner, ())) - occupied:
            raise where.error(
                "this hand is full already"
                if owner in equipment.hands
                else f"the equipment has no (hand ...) for {component.name}"
            )
        sites = frozenset([min(set(equipment.hands[owner]) - occupied)]) if is_hand else view.value(scope.region(where))
        on_board = sorted(site for site in sites if site < equipment.board.num_sites)
        if component.walks or (count != 1 and on_board):
            raise args.node.error("several pieces on one site of the board, or one on several, are not supported here")
        if taken := [equipment.board.labels[site] for site in on_board if site in occupied]:
            equipment.warn(
                args.node, f"{component.name} cannot start on {', '.join(taken)}: the piece that is there stays"
            )
        last = view.value(scope.region(where.children[-1])) if where.kind == "list" and where.children else sites
        equipment.last_placed, occupied = max(last.intersection(on_board) - occupied, default=None), occupied | sites
        equipment.starts[component.piece.number] = equipment.starts.get(component.piece.number, frozenset()) | sites
        changes.append(added(equipment, fixed(sites), term_of(component.piece.number), term_of(count)))
        changes += [
            with_number(equipment, node, f, fixed(sites), scope.number(node)) for f, node in numbers.items() if node
        ]
    return join(*changes)
