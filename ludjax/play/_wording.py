"""The conditions of end rules in plain words. What has no wording here is `UNKNOWN`, and is never guessed."""

import dataclasses
from collections.abc import Sequence

from ludjax.language._node import Node
from ludjax.ludemes._registry import full_name
from ludjax.pictures._position import COLOURS
from ludjax.play._goal_sites import fixed_sites, parts_of
from ludjax.rules._end_cases import operands
from ludjax.rules._engine import Engine

Clause = str | bool  # a bool if the condition is the same throughout the game

UNKNOWN = "\0"  # stands in a clause for a condition without words; such a clause is not shown
_COMPARISONS = {"=": "is", "!=": "is not", "<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"}
_AMOUNTS = {"=": "exactly", "<": "fewer than", "<=": "at most", ">": "more than", ">=": "at least"}
_THROUGH = {"through:(last To)": "", "through:(centrePoint)": " through the centre"}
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
    rules: Node  # the whole game
    side: int
    iterated: int | None = None  # whom `Player` stands for
    marked: list[tuple[int, ...]] | None = None  # collects the sites that the words call marked; None if none may be
    by_colour: bool = False  # names both sides, in place of "you" and "the opponent"

    def player(self, node: Node) -> int | None:
        name = str(node.value).lower() if node.kind == "symbol" or (node.is_call() and not node.children) else ""
        roles = {"p1": 1, "p2": 2, "player": self.iterated} | dict.fromkeys(("mover", "friend"), self.side)
        return (roles | dict.fromkeys(("next", "enemy", "nonmover"), 3 - self.side)).get(name)

    def clause(self, node: Node) -> Clause:
        if node.is_symbol("True", "False"):
            return node.value == "True"
        if node.is_call("and", "or"):
            return joined([self.clause(part) for part in operands(node)], node.value)
        arguments = plain_arguments(node)
        labelled: dict[str | None, Node] = {child.label: child for child in node.children if child.label}
        if node.is_call(*_COMPARISONS) and len(arguments) == 2:
            return self._comparison(node.value, *arguments)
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
                return f"{self._does(self.side, 'reach')} {place}" if (place := self._place(arguments[1])) else UNKNOWN
            case "is Within" if arguments and "in" in labelled and (piece := self._piece(arguments[0])):
                is_own = piece.startswith(self._whose(self.side))
                place = self._place(dataclasses.replace(labelled["in"], label=None), is_own)
                return f"{piece} reaches {place}" if place else UNKNOWN
            case "is Loop" if not arguments and not labelled:
                return f"{self._does(self.side, 'make')} a ring"
            case "is Pattern" if arguments and not labelled:
                is_square = str(arguments[0]) in ("{F R F R F}", "{F L F L F}") and self._has_square_cells
                return f"{self._does(self.side, 'make')} a square of four" if is_square else UNKNOWN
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

    def _does(self, player: int, verb: str) -> str:
        if player == self.side and not self.by_colour:
            return f"you {verb}"
        subject = COLOURS[player - 1] if self.by_colour else "the opponent"
        return f"{subject} { {'have': 'has', 'reach': 'reaches'}.get(verb, verb + 's') }"

    def _has(self, player: int) -> str:
        return self._does(player, "have")

    @property
    def _own_colour(self) -> str:
        return COLOURS[self.side - 1].lower() if self.by_colour else "your colour"

    def _whose(self, player: int) -> str:
        if self.by_colour:
            return f"{COLOURS[player - 1]}'s"
        return "your" if player == self.side else "the opponent's"

    def _negated(self, node: Node) -> Clause:
        if is_escape(node):
            return "no move can save it"
        if node.is_call("no") and full_name(node) == "no Moves" and (who := self.player(node.children[-1])):
            return f"{self._has(who)} a move"
        inner = dataclasses.replace(self, marked=None).clause(node)
        if isinstance(inner, bool):
            return not inner
        return UNKNOWN if UNKNOWN in inner or node.is_call("and", "or") else f"it is not so that {inner}"

    def _comparison(self, sign: str, left: Node, right: Node) -> Clause:
        if left.kind == "int" and sign in ("=", "!="):
            left, right = right, left
        for player in (1, 2):
            if f"{sign} {left} {right}" == f"= (count Groups if:(= (who at:(to)) P{player})) 1":
                return f"{self._whose(player)} pieces form one group"
        if (owner := self.pieces_counted(left)) and right.kind == "int" and sign in _AMOUNTS:
            amount = "no" if (sign, right.value) in (("=", 0), ("<=", 0)) else f"{_AMOUNTS[sign]} {right.value}"
            return f"{self._has(owner)} {amount} {_kind(left.children)}pieces"
        if str(left) == "(counter)" and right.kind == "int" and sign in ("=", ">=", ">"):
            return self._lull(right.value + (sign == ">"))
        if left.is_call("count") and full_name(left) == "count Repeats" and right.kind == "int" and sign in ("=", ">="):
            return f"the same position has occurred {'twice' if right.value == 1 else f'{right.value + 1} times'}"
        first, second = self._number(left), self._number(right)
        return f"{first} {_COMPARISONS[sign]} {second}" if first and second else UNKNOWN

    def _lull(self, counter: int) -> Clause:
        """The counter starts at -1, and each move raises it after the end rules have looked."""
        starts = [n for n in self.rules.descendants() if n.is_call("start")]
        at_start = {id(n) for start in starts for n in start.descendants()}
        settings = [n for n in self.rules.descendants() if n.is_call("set") and full_name(n) == "set Counter"]
        if not settings:
            return f"{counter + 2} moves have been played"
        values = {n.children[1].value if n.children[1:] else -1 for n in settings if id(n) not in at_start}
        value = values.pop() if len(values) == 1 else None
        return f"{counter - value} moves in a row bring no progress" if isinstance(value, int) else UNKNOWN

    def pieces_counted(self, node: Node) -> int | None:
        """Return the player whose pieces a number counts, wherever they stand."""
        if full_name(node) == "count Pieces" and not any(child.label for child in node.children):
            return next(filter(None, map(self.player, node.children)), None)
        for role in ("P1", "P2", "Mover", "Next", "Player"):
            if str(dataclasses.replace(node, label=None)) == f"(count Sites in:(sites Occupied by:{role}))":
                return self.player(Node("symbol", role, node.place))
        return None

    def _piece(self, node: Node) -> str | None:
        if node.is_call("id") and len(node.children) == 2 and (who := self.player(node.children[1])):
            return f"{self._whose(who)} {node.children[0].value}"
        if node.is_call("id") and len(node.children) == 1 and (name := str(node.children[0].value))[-1:] in ("1", "2"):
            return f"{self._whose(int(name[-1]))} {name[:-1]}"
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
        if owner := self.pieces_counted(node):
            return f"the number of {self._whose(owner)} {_kind(arguments)}pieces"
        counts = {"count Moves": "the number of moves", "count Turns": "the number of turns"}
        return counts.get(full_name(node))

    def _line(self, arguments: list[Node], labelled: dict[str | None, Node]) -> Clause:
        rest = [node for node in arguments[1:] if not self.player(node)]
        through = str(labelled.get("through", "through:(last To)"))
        is_plain = str(labelled.get("what", "what:(mover)")) == "what:(mover)" and through in _THROUGH
        if not is_plain or labelled.keys() - {"exact", "through", "what"} or any(n.value not in _LINES for n in rest):
            return UNKNOWN
        if not arguments or arguments[0].kind != "int":
            return UNKNOWN
        is_others = 3 - self.side in map(self.player, arguments[1:])
        maker = self._has(3 - self.side) if is_others else self._does(self.side, "make")
        length = "exactly " * (str(labelled.get("exact")) == "exact:True") + str(arguments[0].value)
        return f"{maker} a line of {length}{_THROUGH[through]}{''.join(_LINES[node.value] for node in rest)}"

    def _connection(self, arguments: list[Node]) -> Clause:
        needed, given = next((str(n.value) for n in arguments if n.kind == "int"), None), arguments[-1]
        connects = self._does(self.side, "connect")
        if given.is_symbol("Sides", "SidesNoCorners", "Corners"):
            return f"{connects} {needed or 'all'} {'corners' if given.value == 'Corners' else 'sides'} of the board"
        if self.player(given) == self.side:
            parts = parts_of(self.engine, self.side)
        else:
            parts = [self._sites(item) for item in given.children] if given.kind == "list" else []
        if not parts or not all(parts) or self.marked is None:
            return UNKNOWN
        self.marked.extend(parts)
        which = f"{needed} of the" if needed else "both" if len(parts) == 2 else "all the"
        return f"{connects} {which} regions marked in {self._own_colour}"

    def _place(self, region: Node, may_mark: bool = True) -> str | None:
        """Return words for any one site of a region."""
        sites = self._sites(region)
        if sites and may_mark and self.marked is not None:
            self.marked.append(sites)
            return f"a site marked in {self._own_colour}"
        if 0 < len(sites) <= _MOST_NAMED:
            return " or ".join(self.engine.layout.board.labels[site] for site in sites)
        return "the edge of the board" if str(region) in ("(sites Outer)", "(sites Perimeter)") else None

    def _sites(self, node: Node) -> tuple[int, ...]:
        return fixed_sites(self.engine, node, self.player(node.children[0]) if node.children else None)


def _kind(arguments: Sequence[Node]) -> str:
    return "".join(f"{node.value} " for node in arguments if node.kind == "string")


def is_escape(node: Node) -> bool:
    """Return whether this asks for a move after which a piece is no longer threatened."""
    return full_name(node) == "can Move" and "ifAfterwards:(not (is Threatened " in str(node)
