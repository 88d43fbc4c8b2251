"""What a game is played with: the board, the pieces, the hands and the named regions."""

import dataclasses

from ludjax._errors import suggest
from ludjax.language._node import Node
from ludjax.ludemes._layout import Layout
from ludjax.ludemes._position import Position

MAX_WORK = 150_000  # ludemes compiled, weighted by the size of the board, and moves listed


@dataclasses.dataclass(frozen=True)
class Piece:
    name: str  # without the owner's number
    owner: int  # 1 or 2, or 0 for a neutral or shared piece
    kind: int  # counts the owner's kinds from 0
    number: int  # counts all kinds from 1, as Ludii does
    facing: str
    moves: Node | None = dataclasses.field(compare=False)

    @property
    def holder(self) -> int:
        """The player among whose kinds the engine lists it. A piece of nobody's stands among P1's."""
        return self.owner or 1


@dataclasses.dataclass(frozen=True)
class Region:
    name: str | None
    owner: int  # 0 for nobody
    parts: tuple[int, ...]  # masks


@dataclasses.dataclass(eq=False)
class Equipment:
    layout: Layout
    facings: tuple[str | None, ...]  # for each player
    pieces: list[Piece] = dataclasses.field(default_factory=list)
    regions: list[Region] = dataclasses.field(default_factory=list)
    hand_sizes: dict[int, int] = dataclasses.field(default_factory=dict)
    # The kind at each (player, site of the hand). Start rules fix it, since nothing moves into a hand.
    hand_pieces: dict[tuple[int, int], Piece] = dataclasses.field(default_factory=dict)
    compiled: set[int] = dataclasses.field(default_factory=set)  # the id of each node that has been
    work: int = 0

    def charge(self, node: Node, work: int | None = None) -> None:
        """Count the cost of compiling `node`: nested ludemes can multiply it far past the size of the file."""
        self.compiled.add(id(node))
        self.work += 3 + self.layout.num_words if work is None else work
        if self.work > MAX_WORK:
            raise node.error(f"these rules are too large: compiling them goes past the limit of {MAX_WORK:,} steps")

    def pieces_of(self, player: int) -> list[Piece]:
        return [piece for piece in self.pieces if piece.owner == player]

    def pieces_named(self, node: Node) -> list[Piece]:
        """Return the one piece of a name such as "Pawn1", or both of "Pawn"."""
        names = {f"{piece.name}{piece.owner}": piece for piece in self.pieces}
        found = [piece for name, piece in names.items() if node.value in (name, piece.name)]
        if node.kind != "string" or not found:
            raise node.error(f"no piece is named {node.brief()}{suggest(str(node.value), names)}")
        return found

    def blank_position(self) -> Position:
        num_kinds = max(1, *(len(self.pieces_of(player)) for player in (1, 2)))
        hand_size = max(self.hand_sizes.values(), default=0)
        return Position.blank(self.layout.nothing, self.layout.nowhere, num_kinds, hand_size)
