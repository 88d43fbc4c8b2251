"""What the rules can tell a player beside the legal moves: why the game ended, who is in check, and the score."""

import dataclasses
import operator
from collections.abc import Iterator

import jax
import numpy as np

from ludjax.circuits._evaluate import Values, evaluate
from ludjax.circuits._flow import is_array
from ludjax.circuits._wire import Wire, constant
from ludjax.language._node import Node
from ludjax.ludemes._registry import full_name
from ludjax.rules._end_cases import EndCase, end_cases, operands
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.rules._viewpoints import Question, viewpoints_of

_MOST_FORCED_PASSES = 2  # that a step looks ahead, to end the game at once


@dataclasses.dataclass(frozen=True)
class Ending:
    case: EndCase | None  # None if two passes ended the game, with no rule of its own for that
    mover: int  # 1 or 2: after whose move or forced pass the case applied
    player: int | None  # whom `Player` stands for
    holding: frozenset[Node]  # the case's conditions, and those of their operands that hold
    forced_passes: int  # that were looked ahead


class Referee:
    """Asks the game's own compiled rules, in Python. For concrete states, and one thread at a time."""

    def __init__(self, game: Game) -> None:
        self._engine, self._views = game._engine, viewpoints_of(game)
        parts, self._wires = self._views.parts, dict[tuple, Wire]()
        self._cases = [
            [case for end in (phase.end, parts.end) if end for case in end_cases(end)] for phase in parts.phases
        ]
        self._guards = dict(_guarded_pieces(game._description.game))
        self.counted = _counted_scores([case.verdict for cases in self._cases for case in cases])

    @property
    def has_check(self) -> bool:
        return bool(self._guards)

    def in_check(self, state: State) -> list[str]:
        """Return the names of the mover's pieces that are threatened, and that no move may leave so."""
        return [name for name, node in self._guards.items() if self._now("truth", node, state)]

    def scores(self, state: State) -> tuple[int, int] | None:
        """Return the numbers of `counted`: what P1 and P2 would score if the game ended here."""
        if self.counted is None:
            return None
        first, second = (self._now("number", node, state) for node in self.counted)
        return first, second

    def ending(self, before: State, action: int, after: State) -> Ending | None:
        """Return the end rule that a legal action met, or None if it cannot be told."""
        views, values, last = self._views, self._values(before), self._values(after)
        done, outcome = (views.fields.index(field) for field in views.verdict)
        # An action may stand for several moves, and the position after it shows which was played.
        for move in views.moves_of(action, self._number(views.second, values)):
            following = evaluate(views.following, values | {views.move: constant(move)})
            pairs = zip(views.fields, following, strict=True)
            if all(is_array(f) or f in views.verdict or new.value == last[f].value for f, new in pairs):
                break
        else:
            return None
        for forced_passes in range(_MOST_FORCED_PASSES + 1):
            if following[done].value:
                is_same = following[outcome].value == last[views.verdict[1]].value
                return self._first_case(values | {views.move: constant(move)}, forced_passes) if is_same else None
            values, move = dict(zip(views.fields, following, strict=True)), self._engine.forced_pass
            following = evaluate(views.following, values | {views.move: constant(move)})
        return None

    def _first_case(self, values: Values, forced_passes: int) -> Ending:
        mover = 1 + self._number(self._views.second, values)

        def holds(node: Node, player: int | None) -> bool:
            if (node, player) not in self._wires:
                self._wires[node, player] = self._views.at_end(operator.methodcaller("truth", node), player)
            return bool(self._number(self._wires[node, player], values))

        def holding(node: Node, player: int | None) -> list[Node]:
            return [node, *(n for part in operands(node) if holds(part, player) for n in holding(part, player))]

        for case in self._cases[self._number(self._views.phase, values)]:
            for player in case.players(mover):
                if all(holds(node, player) for node in case.conditions):
                    nodes = frozenset(n for node in case.conditions for n in holding(node, player))
                    return Ending(case, mover, player, nodes, forced_passes)
        return Ending(None, mover, None, frozenset(), forced_passes)

    def _now(self, kind: str, node: Node, state: State) -> int:
        if (kind, node) not in self._wires:
            question: Question = operator.methodcaller(kind, node)
            self._wires[kind, node] = self._views.now(question)
        return self._number(self._wires[kind, node], self._values(state))

    def _number(self, wire: Wire, values: Values) -> int:
        return evaluate([wire], values)[0].value

    def _values(self, state: State) -> Values:
        values: Values = {}
        for field, value in zip(self._views.fields, jax.device_get(self._engine.position_of(state)), strict=True):
            if is_array(field):
                values[field] = tuple(constant(entry, "u32") for entry in np.asarray(value).tolist())
            else:
                values[field] = constant(
                    int(value[0]) | int(value[1]) << 32 if field.type == "u64" else value, field.type
                )
        return values


def _guarded_pieces(game: Node) -> Iterator[tuple[str, Node]]:
    """Yield each piece that the rules test for threats after a move, with that test."""
    for check in (node for node in game.descendants() if node.label == "ifAfterwards"):
        for node in (negated.children[0] for negated in check.descendants() if negated.is_call("not")):
            if node.is_call("is") and full_name(node) == "is Threatened":
                # Without at: and in:, the test is of the piece where it stands.
                plain = tuple(child for child in node.children if child.label is None)
                if plain[1:] and plain[1].is_call("id") and plain[1].children[-1].is_symbol("Mover"):
                    yield plain[1].children[0].value, dataclasses.replace(node, children=plain)


def _counted_scores(verdicts: list[Node]) -> tuple[Node, Node] | None:
    """Return P1's and P2's number, if every (byScore ...) counts the same, whoever has moved."""
    found = set()
    for verdict in (verdict for verdict in verdicts if verdict.is_call("byScore")):
        scores = [item for child in verdict.children for item in child.items() if item.is_call("score")]
        numbers = {score.children[0].value: score.children[-1] for score in scores}
        found.add((numbers.get("P1"), numbers.get("P2")))
    first, second = found.pop() if len(found) == 1 else (None, None)
    if first is None or second is None:
        return None
    words = {str(node.value).lower() for number in (first, second) for node in number.descendants()}
    return None if words & {"mover", "next", "prev", "friend", "enemy", "nonmover", "last"} else (first, second)
