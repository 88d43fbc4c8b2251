"""Which pieces (count Pieces ...) and (no Pieces ...) speak of."""

import dataclasses
import functools
import operator

from ludjax.circuits._wire import Wire, constant
from ludjax.language._arguments import Arguments
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._equipment import Piece
from ludjax.ludemes._scope import Scope


@dataclasses.dataclass(frozen=True)
class Counted:
    players: list[Wire]
    pieces: list[Piece]
    region: Bits | None  # None stands for the board and the hands

    def of(self, scope: Scope, player: int) -> tuple[Bits, list[Wire]]:
        """Return where the counted pieces of player 1 or 2 stand, and how many each site of the hand holds."""
        pieces = [piece for piece in self.pieces if piece.owner == player]
        is_all = pieces == scope.equipment.pieces_of(player)
        kinds = [scope.occupied_by(player)] if is_all else map(scope.sites_of_piece, pieces)
        sites = functools.reduce(operator.or_, kinds, scope.layout.nothing)
        if self.region is not None:
            return sites & self.region, []
        stocked = scope.equipment.hand_pieces
        return sites, [n for index, n in enumerate(scope.side(player).hand) if stocked.get((player, index)) in pieces]


def read_counted(scope: Scope, args: Arguments) -> Counted:
    """Take a player or `of:`, a piece's name and `in:`, which are all optional."""
    role = None if args.symbol("All") else args.named("of") or args.optional("symbol")
    name, region, pieces = args.optional("string"), args.named("in"), scope.equipment.pieces
    if name:
        # As in Ludii, a part of a name is enough: "Disc" also counts "DoubleDisc".
        matching = [piece for piece in pieces if name.value in f"{piece.name}{piece.owner}"]
        pieces = matching or scope.equipment.pieces_named(name)
    players = [scope.number(role)] if role else [constant(1), constant(2)]
    return Counted(players, pieces, scope.region(region) if region else None)
