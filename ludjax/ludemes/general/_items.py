"""The ludemes of (equipment ...), and start rules."""

from ludjax.boards._board import COMPASS
from ludjax.circuits._flow import Binder
from ludjax.circuits._wire import constant
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Piece, Region
from ludjax.ludemes._items import MAX_HAND_SITES, read_board, read_facings
from ludjax.ludemes._layout import Layout
from ludjax.ludemes._turtles import read_turtles
from ludjax.ludemes.general._changes import added, with_number
from ludjax.ludemes.general._position import Position
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._setting import COVERED, MAX_KINDS, SHARED, Area, Component, Setting

_OWNERS = {"P1": [1], "P2": [2], "Each": [1, 2], "Neutral": [0], "Shared": [SHARED], "All": [SHARED]}


def compile_setting(game: Node, players: Node, equipment: Node) -> Setting:
    facings, (board, items) = read_facings(players), read_board(equipment)
    hands = dict(sorted(pair for item in items if item.is_call("hand") for pair in _read_hand(item)))
    setting = Setting(game, Layout(board, keeps_order=True), hands)
    for item in (item for item in items if item.is_call("piece", "tile")):
        _read_piece(setting, item, facings)
    if not setting.components:
        raise equipment.error("the equipment needs a (piece ...)")
    if any(component.walks for component in setting.components):
        _add_component(setting, equipment, COVERED, 0, "N", None)
        if others := setting.calls("remove", "move Remove", "fromTo", "from", "move Step", "move Slide", "move Hop"):
            raise others[0].error("large tiles can be added, but not moved or removed")
    scope = Scope(setting, Binder().like(setting.blank_position()))
    for item in items:
        if not item.is_call("piece", "tile", "hand"):
            scope.compile("equipment", item)
    for area in setting.areas:
        masks = [scope.area(part).value for part in area.parts]
        on_board = tuple(mask & scope.space.board.possible for mask in masks if mask is not None)
        setting.regions.append(Region(area.name, area.owner, on_board))
    return setting


def _read_hand(node: Node) -> list[tuple[int, int]]:
    with Arguments(node) as args:
        owners, size = _OWNERS[args.symbol(*_OWNERS) or "Each"], args.named("size")
    if size and (size.kind != "int" or not 1 <= size.value <= MAX_HAND_SITES):
        raise node.error(f"a hand is limited to {MAX_HAND_SITES} sites, and its size is a plain number")
    return [(owner, size.value if size else 1) for owner in owners]


def _read_piece(setting: Setting, node: Node, facings: tuple[str | None, ...]) -> None:
    with Arguments(node) as args:
        name, owners = args.required("a name", "string").value, _OWNERS[args.symbol(*_OWNERS) or "Each"]
        facing, flips, walks = args.symbol(*COMPASS), args.call("flips"), tuple[tuple[str, ...], ...]()
        if node.value == "tile":
            args.named("numSides")
            walks = (*read_turtles(args),) if any(child.kind == "list" for child in node.children) else ()
        for bound in ("maxState", "maxCount", "maxValue"):  # these only size Ludii's own storage
            args.named(bound)
        moves = args.optional("call", "string")
    if flips and [child.kind for child in flips.children] != ["int", "int"]:
        raise flips.error("(flips ...) needs two numbers")
    for owner in owners:
        direction = (facings[owner - 1] if owner in (1, 2) else None) or facing or "N"
        states = tuple(child.value for child in flips.children) if flips else ()
        _add_component(setting, node, name, owner, direction, moves, flips=states, walks=walks)


def _add_component(
    setting: Setting, node: Node, name: str, owner: int, facing: str, moves: Node | None, **more: tuple
) -> None:
    kind = (name, owner if owner in (0, SHARED) else 1)
    if kind not in setting.kinds:
        setting.kinds.append(kind)
    if len(setting.kinds) > MAX_KINDS or any((c.piece.name, c.owner) == (name, owner) for c in setting.components):
        raise node.error(f"a game may have up to {MAX_KINDS} kinds of piece, and each player's have different names")
    piece = Piece(name, owner % SHARED, setting.kinds.index(kind), len(setting.components) + 1, facing, moves)
    setting.components.append(Component(piece, owner, **more))


@ludeme("equipment", "regions")
def regions(scope: Scope, args: Arguments) -> None:
    name, owner, given = args.optional("string"), args.symbol("P1", "P2"), args.required("sites", "call", "list")
    parts = given.children if given.kind == "list" and any(map(scope.is_region, given.children)) else (given,)
    scope.setting.areas.append(Area(name.value if name else None, int(owner[1]) if owner else 0, parts))


@ludeme("equipment", "map")
def mapping(scope: Scope, args: Arguments) -> None:
    def number(node: Node) -> int:
        if node.kind != "string":
            return scope.fixed_number(node, -1)
        site = scope.setting.board.site(node.value)
        return scope.setting.named(node)[0].piece.number if site is None else site

    name, first, second = args.optional("string"), args.required("pairs", "list"), args.optional("list")
    pairs = [pair.children for pair in first.children if pair.is_call("pair")]
    pairs = list(zip(first.children, second.children, strict=False)) if second else pairs
    if len(pairs) != len(first.children) or any(len(pair) != 2 for pair in pairs):
        raise first.error("a map is a list of (pair key value), or a list of keys and a list of as many values")
    entries = {number(key): number(value) for key, value in pairs}
    if max(entries, default=0) > 10_000:
        raise first.error("a map's keys are limited to 10,000")
    scope.setting.maps.setdefault(name.value if name else None, entries)


@ludeme("start", "place")
def place(scope: Scope, args: Arguments) -> Position:
    setting, space, name = scope.setting, scope.space, args.required("a piece's name", "string")
    named, where = setting.named(name), args.named("coord") or args.required("sites")
    numbers = {field: args.named(field[:-1]) for field in ("states", "values", "counts")}
    count = constant(scope.fixed_number(numbers["counts"]) if numbers["counts"] else 1)
    is_hand = where.kind == "string" and where.value.startswith("Hand")
    exact = [component for component in named if component.name == name.value]
    if len(exact or named) > 1 and not is_hand:
        raise args.node.error(f'say whose piece to place, as in "{named[0].piece.name}1"')
    position = scope.position
    for component in exact or named:
        owner = int(where.value[4:]) if is_hand and where.value[4:].isdecimal() else component.owner
        if is_hand and owner not in setting.hands:
            raise where.error(f"the equipment has no (hand ...) for {component.name}")
        if is_hand:
            free = space.fixed(setting.hands[owner]) - scope.replace(position=position).occupied
            if not free.possible:
                raise where.error("this hand is full already")
        sites = space.only(space.first(free)) if is_hand else scope.region(where)
        if component.walks or (count.value != 1 and (sites & space.board).possible):
            raise args.node.error("several pieces on one site of the board, or one on several, are not supported here")
        position = added(scope.replace(position=position), sites, constant(component.piece.number), count)
        for field in ("states", "values"):
            if given := numbers[field]:
                position = with_number(position, field, sites, scope.number(given))
        setting.starts[component.piece.number] = setting.starts.get(component.piece.number, 0) | sites.possible
    return position
