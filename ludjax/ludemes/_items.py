"""The ludemes of (players ...) and (equipment ...)."""

import dataclasses

from ludjax.boards._board import COMPASS, Board
from ludjax.core._fields import MOST_PLAYERS
from ludjax.core._rules import Piece
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._equipment import COVERED, Area, Component, Equipment, Need
from ludjax.ludemes._parts import read_walks
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import SEATS, Scope
from ludjax.ludemes.shapes._board import BOARDS, compile_board

MAX_KINDS = 60  # names of pieces
MAX_HAND_SITES = 32
MAX_DICE, MAX_FACES, MAX_PIPS = 12, 100, 100


def read_equipment(game: Node, players: Node, node: Node, needs: frozenset[Need]) -> tuple[Equipment, list[Node]]:
    """Return the board, the pieces, the hands and the dice, and the items that need a scope."""
    with Arguments(node) as args:
        items, facings = args.rest(), _read_facings(players)
    boards = [item for item in items if item.is_call(*BOARDS)]
    if len(boards) != 1:
        raise (boards[1] if boards else node).error("the equipment needs exactly one (board ...)")
    hands = dict(sorted(pair for item in items if item.is_call("hand") for pair in _read_hand(item, len(facings))))
    components = [own for item in items if item.is_call("piece", "tile") for own in _read_piece(item, facings)]
    if not components:
        raise node.error("the equipment needs a (piece ...)")
    if len(sets := [item for item in items if item.is_call("dice")]) > 1:
        raise sets[1].error("a game may have one (dice ...); its facesByDie: can give each die its own faces")
    components += [Component(Piece(COVERED, 0, 0, 0), 0)] * any(component.walks for component in components)
    dice, board = _read_dice(sets[0]) if sets else [], compile_board(boards[0])
    equipment = Equipment(game, board, _numbered(node, components), hands, len(facings), dice, needs)
    moving = equipment.calls("remove", "move Remove", "fromTo", "from", "move Step", "move Slide", "move Hop")
    if (moving or equipment.has_piles) and any(component.walks for component in components):
        raise [*moving, node][0].error("large tiles can be added, but not moved, removed or piled up")
    return equipment, [*boards, *(item for item in items if not item.is_call(*BOARDS, "piece", "tile", "hand", "dice"))]


def refusal_of_players(given: Node) -> str | None:
    """Say what is wrong with the number or the list in (players ...), if anything is."""
    count = given.value if given.kind == "int" else len(given.children) if given.kind == "list" else 2
    return (
        None
        if 2 <= count <= MOST_PLAYERS
        else f"games of 2 to {MOST_PLAYERS} players are supported, and this one has {count}"
    )


def _read_facings(node: Node) -> tuple[str | None, ...]:
    """Return one for each player."""
    with Arguments(node) as args:
        given = args.required("a number, or a list of players", "int", "list")
    if refusal := refusal_of_players(given):
        raise given.error(refusal)
    facings: list[str | None] = []
    for player in given.children:
        if not player.is_call("player"):
            raise player.error(f"expected (player ...), found {player.brief()}")
        with Arguments(player) as args:
            facings.append(args.symbol(*COMPASS))
    return tuple(facings) or (None,) * given.value


def _read_owners(args: Arguments, num_players: int) -> list[int]:
    owners = {name: [number] for name, number in SEATS.items() if number <= num_players}
    owners |= {
        "Each": [*range(1, num_players + 1)],
        "Neutral": [0],
        "Shared": [num_players + 1],
        "All": [num_players + 1],
    }
    return owners[args.symbol(*owners) or "Each"]


def _read_hand(node: Node, num_players: int) -> list[tuple[int, int]]:
    with Arguments(node) as args:
        owners, size = _read_owners(args, num_players), args.named("size")
    if size and (size.kind != "int" or not 1 <= size.value <= MAX_HAND_SITES):
        raise node.error(f"a hand is limited to {MAX_HAND_SITES} sites, and its size is a plain number")
    return [(owner, size.value if size else 1) for owner in owners]


def _read_dice(node: Node) -> list[tuple[int, ...]]:
    """Return the faces of each die."""

    def number(given: Node, least: int, most: int) -> int:
        if given.kind != "int" or not least <= given.value <= most:
            raise given.error(f"expected a plain number from {least} to {most}, found {given.brief()}")
        return given.value

    with Arguments(node) as args:
        size, faces, by_die, first = (args.named(label) for label in ("d", "faces", "facesByDie", "from"))
        count = number(args.need(args.named("num"), "num:"), 1, MAX_DICE)
        args.symbol("Shared")
    sides = number(size, 1, MAX_FACES) if size else 6
    if sum(map(bool, (faces, by_die, first))) > 1:
        raise node.error("(dice ...) takes only one of faces:, facesByDie: and from:")
    if not faces and not by_die:
        lowest = number(first, 0, MAX_PIPS + 1 - sides) if first else 1
        return [tuple(range(lowest, lowest + sides))] * count
    lists = by_die.items() if by_die else [faces] * count
    dice = [tuple(number(face, 0, MAX_PIPS) for face in own.items()) for own in lists if own]
    if len(dice) != count or any(len(die) != sides for die in dice):
        raise node.error(f"these dice need {sides} faces each, as d: says, and there must be {count}, as num: says")
    return dice


def _read_piece(node: Node, facings: tuple[str | None, ...]) -> list[Component]:
    with Arguments(node) as args:
        name, owners = args.required("a name", "string").value, _read_owners(args, len(facings))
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
    shared = len(facings) + 1
    ways = {owner: (facings[owner - 1] if 0 < owner < shared else None) or facing for owner in owners}
    return [
        Component(Piece(name, owner % shared, 0, 0, way or "N", can_travel), owner, moves, states, walks, bool(way))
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
    name, owner, given = (
        args.optional("string"),
        args.symbol(*list(SEATS)[: len(scope.equipment.players)]),
        args.required("sites", "call", "list"),
    )
    parts = given.children if given.kind == "list" and any(map(scope.is_region, given.children)) else (given,)
    scope.equipment.areas.append(Area(name.value if name else None, int(owner[1]) if owner else 0, parts))


def _landmark(board: Board, name: str) -> int:
    ends = {"FirstSite": 0, "LastSite": board.num_sites - 1}
    return ends[name] if name in ends else min(board.region(name.removesuffix("Site")))


@ludeme("equipment", "map")
def mapping(scope: Scope, args: Arguments) -> None:
    def number(node: Node) -> int:
        if node.is_symbol("FirstSite", "LastSite", "CentreSite", "TopSite", "BottomSite", "LeftSite", "RightSite"):
            return _landmark(scope.equipment.board, node.value)
        if node.kind != "string":
            return scope.fixed_number(node, -2)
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
