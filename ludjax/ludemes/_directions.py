"""Direction arguments."""

import dataclasses

from ludjax._errors import suggest
from ludjax.boards._board import COMPASS, DIRECTIONS, Board
from ludjax.ludemes._arguments import Arguments
from ludjax.ludemes._scope import Scope

ABSOLUTE = ("Adjacent", "Orthogonal", "Diagonal", "All", "Rotational", *COMPASS)


@dataclasses.dataclass(frozen=True)
class Directions:
    board: Board
    names: tuple[str, ...]
    facing: str
    of: str

    def steps(self, site: int) -> list[int]:
        return [to for name in self.names for to in self.board.steps(site, name, self.facing, of=self.of)]

    def rays(self, site: int) -> list[tuple[int, ...]]:
        return [ray for name in self.names for ray in self.board.rays(site, name, self.facing, of=self.of) if ray]


def facing(scope: Scope, args: Arguments) -> str:
    """Return the way that the moving piece faces."""
    facings = {
        piece.facing for piece in ([scope.piece] if scope.piece else scope.equipment.pieces_of(scope.player + 1))
    }
    if len(facings) > 1:
        raise args.node.error("this player's pieces face different ways: use relative directions in (forEach Piece)")
    return facings.pop() if facings else "N"


def read_directions(scope: Scope, args: Arguments) -> Directions:
    """Take `Orthogonal`, `(directions {FL FR})` or the like. The default is Adjacent."""
    node, of = args.call("directions"), "Adjacent"
    if node is None:
        names = [args.symbol(*DIRECTIONS) or "Adjacent"]
    else:
        with Arguments(node) as inner:
            of = inner.choice("of", "Adjacent", "Orthogonal", "Diagonal", "All") or of
            given = inner.rest() or [inner.need(None, "a direction")]
        for item in given:
            if not item.is_symbol(*DIRECTIONS):
                raise item.error(
                    f"{item.brief()} is not supported as a direction{suggest(str(item.value), DIRECTIONS)}"
                )
        names = [item.value for item in given]
    is_relative = any(name not in ABSOLUTE for name in names)
    return Directions(scope.layout.board, tuple(names), facing(scope, args) if is_relative else "N", of)
