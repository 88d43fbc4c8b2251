"""The conditions of end rules in plain words. What has no wording here is called a further condition, never guessed."""

import dataclasses
from collections.abc import Sequence

from ludjax.boards._board import REGIONS, SIDES
from ludjax.language._node import Node
from ludjax.ludemes._registry import full_name
from ludjax.rules._engine import Engine

Clause = str | bool  # a bool if the condition is the same throughout the game

UNKNOWN = "a further condition holds (see the end rules)"
_COMPARISONS = {"=": "is", "!=": "is not", "<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"}
_LINES = {"Adjacent": "", "All": "", "Orthogonal": ", not diagonally", "Diagonal": ", diagonally"}
_MOST_NAMED = 4  # sites


def plain_arguments(node: Node) -> list[Node]:
    """Return those without a label, leaving out the second word of a name such as `is Line`, and site types."""
    children = node.children[1:] if node.is_call("is", "no", "count", "sites", "all", "can") else node.children
    return [child for child in children if child.label is None and not child.is_symbol("Cell", "Vertex")]


def joined(clauses: Sequence[Clause], word: str) -> Clause:
    """`word` is "and" or "or"."""
    deciding = word == "or"
    if any(clause is deciding for clause in clauses):
        return deciding
    texts = list(dict.fromkeys(clause for clause in clauses if isinstance(clause, str)))
    if not deciding and len(texts) > 1:
        texts = [f"either {text}," if ", or " in text else text for text in texts]
    return (", or " if deciding else " and ").join(texts).rstrip(",") or not deciding


@dataclasses.dataclass(frozen=True)
class Wording:
    """Speaks to `side`, 1 or 2, which has just moved."""

    engine: Engine
    side: int
    iterated: int | None = None  # whom `Player` stands for
    marked: list[tuple[int, ...]] | None = None  # collects the sites that the words call marked; None if none may be

    def player(self, node: Node) -> int | None:
        name = str(node.value).lower() if node.kind == "symbol" or (node.is_call() and not node.children) else ""
        roles = {"p1": 1, "p2": 2, "player": self.iterated} | dict.fromkeys(("mover", "friend"), self.side)
        return (roles | dict.fromkeys(("next", "enemy", "nonmover"), 3 - self.side)).get(name)

    def clause(self, node: Node) -> Clause:
        if node.is_symbol("True", "False"):
            return node.value == "True"
        if node.is_call("and", "or"):
            return joined([self.clause(item) for child in node.children for item in child.items()], node.value)
        arguments, labelled = plain_arguments(node), {child.label: child for child in node.children if child.label}
        if node.is_call(*_COMPARISONS) and len(arguments) == 2:
            left, right = map(self._number, arguments)
            return f"{left} {_COMPARISONS[node.value]} {right}" if left and right else UNKNOWN
        if node.is_call("not") and arguments:
            return self._negated(arguments[0])
        who = self.player(arguments[0]) if arguments else None
        match full_name(node):
            case "is Mover" if who:
                return who == self.side
            case "is Line":
                return self._line(arguments, labelled)
            case "is Connected" if arguments and not labelled:
                return self._connection(arguments)
            case "is In" if len(arguments) == 2 and str(arguments[0]) == "(last To)":
                return self._arrival(arguments[1])
            case "is Pattern" if arguments and not labelled:
                is_square = str(arguments[0]) in ("{F R F R F}", "{F L F L F}") and self._has_square_cells
                return "you make a square of four" if is_square else "your pieces form the pattern of the end rules"
            case "is Threatened" if len(arguments) == 1 and not labelled and (piece := self._piece(arguments[0])):
                return f"{piece} is threatened"
            case "no Pieces" if who and not labelled:
                return f"{self._has(who)} no {_kind(arguments)}pieces left"
            case "no Moves" if who:
                return f"{self._has(who)} no move"
            case "is Full":
                return "the board is full"
            case "all Passed":
                return "both players pass"
        return UNKNOWN

    @property
    def _has_square_cells(self) -> bool:
        return all(len(around) == 4 for around in self.engine.layout.board.around)

    def _has(self, player: int) -> str:
        return "you have" if player == self.side else "the opponent has"

    def _whose(self, player: int) -> str:
        return "your" if player == self.side else "the opponent's"

    def _negated(self, node: Node) -> Clause:
        inner = dataclasses.replace(self, marked=None).clause(node)
        if isinstance(inner, bool):
            return not inner
        return UNKNOWN if UNKNOWN in inner or not inner.count(" and ") == inner.count(" or ") == 0 else f"not ({inner})"

    def _piece(self, node: Node) -> str | None:
        if node.is_call("id") and len(node.children) == 2 and (who := self.player(node.children[1])):
            return f"{self._whose(who)} {node.children[0].value}"
        return None

    def _number(self, node: Node) -> str | None:
        if node.kind == "int":
            return str(node.value)
        arguments = plain_arguments(node)
        who = self.player(arguments[0]) if arguments else None
        if not node.is_call() or any(child.label for child in node.children):
            return None
        if node.is_call("score") and who:
            return f"{self._whose(who)} score"
        if full_name(node) == "count Pieces" and who:
            return f"the number of {self._whose(who)} {_kind(arguments)}pieces"
        counts = {"count Moves": "the number of moves", "count Turns": "the number of turns", "counter": "the counter"}
        return counts.get(full_name(node))

    def _line(self, arguments: list[Node], labelled: dict[str, Node]) -> Clause:
        if not arguments or arguments[0].kind != "int" or labelled.keys() - {"exact"}:
            return UNKNOWN
        rest = [node for node in arguments[1:] if self.player(node) != self.side]
        if any(node.value not in _LINES for node in rest):
            return UNKNOWN
        exactly = "exactly " * ("exact" in labelled and labelled["exact"].value == "True")
        return f"you make a line of {exactly}{arguments[0].value}{''.join(_LINES[node.value] for node in rest)}"

    def _connection(self, arguments: list[Node]) -> Clause:
        needed, given = next((str(n.value) for n in arguments if n.kind == "int"), None), arguments[-1]
        if given.is_symbol("Sides", "SidesNoCorners", "Corners"):
            return f"you connect {needed or 'all'} {'corners' if given.value == 'Corners' else 'sides'} of the board"
        if self.player(given) == self.side:
            parts = self._parts_of(self.side)
        else:
            parts = [self._sites(item) for item in given.children] if given.kind == "list" else []
        if not parts or not all(parts) or self.marked is None:
            return UNKNOWN
        self.marked.extend(parts)
        return f"you connect {f'{needed} of ' if needed else ''}the {len(parts)} regions marked in your colour"

    def _arrival(self, region: Node) -> Clause:
        sites = self._sites(region)
        if sites and self.marked is not None:
            self.marked.append(sites)
            return "you reach a site marked in your colour"
        if 0 < len(sites) <= _MOST_NAMED:
            return f"you reach {' or '.join(self.engine.layout.board.labels[site] for site in sites)}"
        return UNKNOWN

    def _parts_of(self, owner: int | None, name: str = "") -> list[tuple[int, ...]]:
        """Without an owner, the name must be whole."""
        regions = self.engine.regions
        found = [r for r in regions if (r.owner == owner and name in (r.name or "") if owner else r.name == name)]
        return [tuple(self.engine.layout.sites(part)) for region in found for part in region.parts]

    def _sites(self, node: Node) -> tuple[int, ...]:
        """Return none unless the region is simple, and never changes."""
        if not node.is_call("sites") or not node.children or any(child.label for child in node.children):
            return ()
        board, first, rest = self.engine.layout.board, node.children[0], plain_arguments(node)
        if first.is_symbol(*REGIONS) and not rest:
            return tuple(sorted(board.region(first.value)))
        if first.is_symbol("Side") and rest and rest[0].is_symbol(*SIDES):
            return tuple(sorted(board.side(rest[0].value)))
        if first.kind == "string":
            parts = self._parts_of(None, first.value)
        else:
            owner = self.player(first)
            parts = self._parts_of(owner, str(rest[0].value) if rest else "") if owner else []
        return tuple(sorted({site for part in parts for site in part}))


def _kind(arguments: list[Node]) -> str:
    return "".join(f"{node.value} " for node in arguments if node.kind == "string")
