"""Direction arguments."""

import dataclasses

from ludjax._errors import suggest
from ludjax.boards._board import COMPASS, DIRECTIONS, Board
from ludjax.language._arguments import Arguments
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._scope import Scope

ABSOLUTE = ("Adjacent", "Orthogonal", "Diagonal", "All", "Rotational", *COMPASS)


@dataclasses.dataclass(frozen=True)
class Directions:
    board: Board
    names: tuple[str, ...]
    facing: str
    of: str

    @property
    def are_relative(self) -> bool:
        return any(name not in ABSOLUTE for name in self.names)

    def steps(self, site: int) -> list[int]:
        return [to for name in self.names for to in self.board.steps(site, name, self.facing, of=self.of)]

    def rays(self, site: int) -> list[tuple[int, ...]]:
        return [ray for name in self.names for ray in self.board.rays(site, name, self.facing, of=self.of) if ray]


def by_facing(scope: Scope, sources: Bits) -> dict[str, Bits]:
    """Split `sources` by the way that their pieces face."""
    if scope.piece is not None:
        return {scope.piece.facing: sources}
    found: dict[str, Bits] = {}
    for piece in scope.equipment.pieces:
        sites = scope.sites_of_piece(piece)
        if sites.may_hold & sources.may_hold:
            found[piece.facing] = found.get(piece.facing, scope.layout.nothing) | sites
    return {way: sources & sites for way, sites in found.items()} or {"N": scope.layout.nothing}


def read_directions(scope: Scope, args: Arguments) -> Directions:
    """Take `Orthogonal`, `(directions {FL FR})` or the like. The default is Adjacent. They face north."""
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
    return Directions(scope.layout.board, tuple(names), "N", of)
