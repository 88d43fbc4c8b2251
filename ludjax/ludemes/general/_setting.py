"""What does not change during a game: its sites, pieces, hands, regions and maps."""

import dataclasses
from collections.abc import Callable
from typing import Any

from ludjax._errors import suggest
from ludjax.circuits._flow import blank
from ludjax.circuits._wire import FALSE, Wire, constant
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._equipment import Piece, Region
from ludjax.ludemes._layout import Layout
from ludjax.ludemes._registry import full_name
from ludjax.ludemes.general._position import HISTORY, Position
from ludjax.ludemes.general._rays import Compass
from ludjax.ludemes.general._space import OFF, Space

MAX_KINDS = 30  # names of pieces
MAX_WORK = 30_000  # ludemes compiled, weighted by the size of the board
SHARED = 3  # the player who owns what both share
COVERED = "covered"  # the piece that stands on all but the first site of a large tile

_BITS_OF_A_STATE, _BITS_OF_A_VALUE, _BITS_OF_A_TALLY = 8, 12, 5


@dataclasses.dataclass(frozen=True)
class Component:
    """A piece, and what only the rules need to know of it."""

    piece: Piece
    owner: int  # 0 for nobody, 1, 2 or SHARED
    flips: tuple[int, ...] = ()  # two states that (flip ...) exchanges
    walks: tuple[tuple[str, ...], ...] = ()  # the shapes of a large tile

    @property
    def name(self) -> str:
        return self.piece.name + ("" if self.owner == SHARED else str(self.owner))


@dataclasses.dataclass(frozen=True)
class Area:
    """One of the equipment's (regions ...). Its sites may depend on the position."""

    name: str | None
    owner: int
    parts: tuple[Node, ...]


class Setting:
    def __init__(self, game: Node, layout: Layout, hand_sizes: dict[int, int]) -> None:
        self.game, self.board = game, layout.board
        self.space = Space(layout, sum(hand_sizes.values()))
        self.compass = Compass(self.space)
        self.hands: dict[int, range] = {}  # the sites of each owner's hand
        for owner, size in hand_sizes.items():
            start = self.board.num_sites + sum(map(len, self.hands.values()))
            self.hands[owner] = range(start, start + size)
        self.components: list[Component] = []  # number n is at n - 1
        self.kinds: list[tuple[str, int]] = []  # a name, with 1 if players own such pieces, else with their owner
        self.areas: list[Area] = []
        self.regions: list[Region] = []  # the same, as far as they never change
        self.fixed_areas: dict[int, Bits] = {}  # by the id of a part's node
        self.rule_numbers: dict[Any, int] = {}
        self.maps: dict[str | None, dict[int, int]] = {}
        self.starts: dict[int, int] = {}  # a mask of where the start rules put each number
        self.plays: list[Node] = []  # the moves of each phase
        self.phases_after: Callable[[Position], Position] = lambda position: position
        self.readings: dict[Wire, tuple[Wire, Callable[[Wire], Bits]]] = {}  # see `Scope.reading`
        self.counts: dict[Wire, Callable[[int], Wire]] = {}  # see `Scope.counting`
        self.compiled: set[int] = set()  # the id of each node that has been
        self.skipped: list[Node] = []  # moves in a branch that was not taken
        self._work = 0
        self._calls: dict[str, list[Node]] = {}
        for node in game.descendants():
            for name in {full_name(node), node.value} if node.is_call() else ():
                self._calls.setdefault(name, []).append(node)
        self.has_late_captures = any(node.is_symbol("EndOfTurn") for node in game.descendants())

    def calls(self, *names: str) -> list[Node]:
        """Return the description's calls of these ludemes."""
        return [node for name in names for node in self._calls.get(name, [])]

    def charge(self, node: Node) -> None:
        """Count the cost of compiling `node`: nested ludemes can multiply it far past the size of the file."""
        self.compiled.add(id(node))
        self._work += 3 + self.space.num_words
        if self._work > MAX_WORK:
            raise node.error(f"these rules are too large: compiling them goes past the limit of {MAX_WORK:,} steps")

    @property
    def has_unowned(self) -> bool:
        return any(component.piece.owner == 0 for component in self.components)

    @property
    def has_one_unowned(self) -> bool:
        """Whether all that a site can hold is one piece of nobody's. Ludii then reports P1 as its owner."""
        return len(self.components) == 1 and self.has_unowned and not self.hands and not self.calls("state", "flips")

    def named(self, node: Node) -> list[Component]:
        """Return the one piece of a name such as "Pawn1", or all of "Pawn"."""
        found = [c for c in self.components if node.value in (c.name, c.piece.name)]
        if node.kind != "string" or not found:
            hint = suggest(str(node.value), [component.name for component in self.components])
            raise node.error(f"no piece is named {node.brief()}{hint}")
        return found

    def blank_position(self) -> Position:
        zero, nothing = constant(0), self.space.nothing
        states = _numbers_written(self.calls("set State"), self.calls("place", "piece", "add", "move Add"), "state")
        states += [number for flips in self.calls("flips") for number in flips.children]
        setters = [node for node in self.calls("set Value") if any(child.label == "at" for child in node.children)]
        values = _numbers_written(setters, self.calls("place"), "value")
        return Position(
            owners=(nothing,) * (2 + self.has_unowned),
            kinds=(nothing,) * max(len(self.kinds) - 1, 0).bit_length(),
            states=(nothing,) * _bits_for(states, _BITS_OF_A_STATE),
            values=(nothing,) * _bits_for(values, _BITS_OF_A_VALUE),
            counts=(zero,) * (self.space.size - self.board.num_sites),
            **dict.fromkeys(("second", "again", "swapped", "was_pass", "done"), FALSE),  # type: ignore[arg-type]
            **dict.fromkeys(("previous", "moves", "moves_this_turn", "passes", "outcome"), zero),  # type: ignore[arg-type]
            **dict.fromkeys(("last_from", "last_to", "counter"), OFF),  # type: ignore[arg-type]
            turns=constant(1),
            phases=(zero, zero),
            scores=(zero, zero),
            player_values=(OFF, OFF),
            stalemated=(FALSE, FALSE),
            triggered=(FALSE, FALSE),
            variables=dict.fromkeys(map(_name_in, self.calls("set Var")), OFF),
            remembered=dict.fromkeys(map(_name_in, self.calls("remember Value")), (nothing,) * _BITS_OF_A_TALLY),
            pending=nothing,
            pending_value=zero,
            num_pending=zero,
            visited=nothing,
            to_clear=nothing,
            history=(blank(HISTORY, "u32[]"),) * bool(self.calls("no Repeat", "count Repeats")),
            trail=constant(0, "u32"),
            repeats=zero,
        )


def _name_in(node: Node) -> str:
    return next((child.value for child in node.children if child.kind == "string"), "")


def _numbers_written(setters: list[Node], others: list[Node], label: str) -> list[Node]:
    given = [child for node in others for child in node.children if child.label == label]
    return given + [c for node in setters for c in node.children[1:] if not c.label and not c.is_call("then")]


def _bits_for(numbers: list[Node], most: int) -> int:
    """Return how many bits hold any of these numbers."""
    return max(
        (n.value.bit_length() if n.kind == "int" else 2 if n.is_call("mover", "next") else most for n in numbers),
        default=0,
    )
