"""Start rules."""

from ludjax.circuits._wire import constant
from ludjax.language._arguments import Arguments
from ludjax.ludemes._equipment import Piece
from ludjax.ludemes._position import Position
from ludjax.ludemes._registry import ludeme, name_in
from ludjax.ludemes._scope import HandSite, Scope


@ludeme("start", "place")
def place(scope: Scope, args: Arguments) -> Position:
    pieces = scope.equipment.pieces_named(args.required("a piece's name", "string"))
    where = args.named("coord") or args.required("sites")
    count_node = args.named("count")
    count = scope.fixed_number(count_node) if count_node else 1
    if where.kind == "string" and where.value in ("Hand", "Hand1", "Hand2"):
        for piece in pieces:
            hand = HandSite(constant(int(where.value[4:] or piece.owner)), 0)
            scope = scope.replace(position=_fill_hand(scope, args, hand, piece, count))
        return scope.position
    if len(pieces) > 1:
        raise args.node.error(f'say whose piece to place, as in "{pieces[0].name}1"')
    if name_in("site", where) and isinstance(site := scope.site(where), HandSite):
        return _fill_hand(scope, args, site, pieces[0], count)
    if count != 1:
        raise args.node.error("several pieces on one site of the board are not supported")
    # As with (move Add ...), a piece that is there already stays.
    return scope.position.adding(pieces[0].owner == 1, pieces[0].kind, scope.region(where) - scope.occupied)


def _fill_hand(scope: Scope, args: Arguments, site: HandSite, piece: Piece, count: int) -> Position:
    if site.player.value != piece.owner or piece.owner not in scope.equipment.hand_sizes:
        raise args.node.error(f"a piece of P{piece.owner} can only start in a (hand ...) of P{piece.owner}")
    if (piece.owner, site.index) in scope.equipment.hand_pieces:
        raise args.node.error("this site of the hand is filled already")
    scope.equipment.hand_pieces[piece.owner, site.index] = piece
    hand = list(scope.side(piece.owner).hand)
    hand[site.index] = constant(count)
    return scope.position.with_side(piece.owner == 1, hand=tuple(hand))
