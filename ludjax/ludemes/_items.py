"""The ludemes of (players ...) and (equipment ...)."""

from ludjax.boards._board import COMPASS, Board
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Equipment, Piece, Region
from ludjax.ludemes._layout import Layout
from ludjax.ludemes._registry import ludeme, name_in
from ludjax.ludemes._scope import Scope
from ludjax.ludemes.shapes._board import compile_board

MAX_KINDS = 6  # for each player
MAX_HAND_SITES = 32


def read_board(equipment: Node) -> tuple[Board, list[Node]]:
    """Return the board, and the other items."""
    with Arguments(equipment) as args:
        items = args.rest()
    boards = [item for item in items if item.is_call("board")]
    if len(boards) != 1:
        raise (boards[1] if boards else equipment).error("the equipment needs exactly one (board ...)")
    return compile_board(boards[0]), [item for item in items if item is not boards[0]]


def compile_equipment(players: Node, equipment: Node) -> Equipment:
    board, items = read_board(equipment)
    result = Equipment(Layout(board), read_facings(players))
    # Regions come last, because they may name other equipment.
    for item in sorted(items, key=lambda item: name_in("equipment", item) == "regions"):
        Scope(result, result.blank_position(), 0).compile("equipment", item)
    if not result.pieces:
        raise equipment.error("the equipment needs a (piece ...)")
    return result


def read_facings(node: Node) -> tuple[str | None, ...]:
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


def _owners(args: Arguments) -> list[int]:
    return {"P1": [1], "P2": [2]}.get(args.symbol("Each", "P1", "P2") or "", [1, 2])


@ludeme("equipment", "piece")
def piece(scope: Scope, args: Arguments) -> None:
    equipment = scope.equipment
    name = args.required("a name", "string").value
    owners, facing, moves = _owners(args), args.symbol(*COMPASS), args.optional("call", "string")
    for owner in owners:
        own = equipment.pieces_of(owner)
        if len(own) == MAX_KINDS or name in (other.name for other in own):
            raise args.node.error(f"each player may have up to {MAX_KINDS} kinds of piece, with different names")
        direction = equipment.facings[owner - 1] or facing or "N"
        equipment.pieces.append(Piece(name, owner, len(own), len(equipment.pieces) + 1, direction, moves))


@ludeme("equipment", "hand")
def hand(scope: Scope, args: Arguments) -> None:
    size = args.named("size")
    for owner in _owners(args):
        scope.equipment.hand_sizes[owner] = scope.fixed_number(size, least=1) if size else 1
        if scope.equipment.hand_sizes[owner] > MAX_HAND_SITES:
            raise args.node.error(f"a hand is limited to {MAX_HAND_SITES} sites")


@ludeme("equipment", "regions")
def regions(scope: Scope, args: Arguments) -> None:
    name, owner = args.optional("string"), args.symbol("P1", "P2")
    given = args.required("sites", "call", "list")
    is_one_part = all(item.kind != "call" for item in given.items())
    anywhen = scope.replace(position=scope.position.unknown(scope.layout.everywhere))
    parts = []
    for part in [given] if is_one_part else given.items():
        first, second = (anywhen.replace(player=player).region(part).value for player in (0, 1))
        if first is None or first != second:
            raise part.error("(regions ...) supports only sites that do not change during the game")
        parts.append(first)
    scope.equipment.regions.append(Region(name.value if name else None, int(owner[1]) if owner else 0, tuple(parts)))
