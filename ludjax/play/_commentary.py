"""What the page says of a position beside its moves: check, the score, and why the game ended."""

import math
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from ludjax.language._node import Node
from ludjax.ludemes._registry import full_name
from ludjax.pictures._position import COLOURS, Position
from ludjax.play._line import Moment
from ludjax.play._wording import UNKNOWN, Clause, Wording, is_escape, joined
from ludjax.rules._end_cases import operands
from ludjax.rules._game import Game
from ludjax.rules._referee import Ending, Referee

_PASSES = ("both players pass", "one player passes, and the other has no move", "neither player has a move")


class Commentary:
    """`names` has the author's names for conditions."""

    def __init__(self, game: Game, names: Mapping[Node, str]) -> None:
        self._game, self._names, self._referee = game, names, Referee(game)
        self._lock = threading.Lock()
        self._latest: tuple[Moment | None, str] = (None, "")  # every step through a finished game asks why it ended

    def checked_sites(self, moment: Moment, position: Position) -> list[int]:
        with self._lock:
            names = self._referee.in_check(moment.state)
        pieces = enumerate(self._game._engine.pieces, start=1)
        kinds = [number for number, piece in pieces if piece.name in names and piece.owner == moment.side + 1]
        return np.flatnonzero(np.isin(position.pieces, kinds)).tolist()

    def count(self, moment: Moment) -> dict[str, Any] | None:
        """Return what P1 and P2 would score if the game ended now, and how much of that the rules grant them."""
        with self._lock:
            scores = self._referee.scores(moment.state)
        if scores is None or self._referee.counted is None:
            return None
        grants, factors = zip(*map(_grant_and_factor, self._referee.counted), strict=True)
        # Rules have whole numbers only, so they multiply the count to grant half a point.
        unit = math.gcd(*factors) or 1
        unit = unit if any(grant % unit for grant in grants) else 1
        is_komi = any(node.is_symbol("Territory") for node in self._referee.counted[0].descendants())
        return {
            "scores": [score / unit for score in scores],
            "grants": [grant / unit for grant in grants],
            "grant_name": "komi" if is_komi else "head start",
        }

    def reason(self, before: Moment, end: Moment) -> str:
        """Return why the rules ended the game after the move from `before`."""
        assert end.last_action is not None
        latest, reason = self._latest
        if latest is not end:
            with self._lock:
                ending = self._referee.ending(before.state, end.last_action, end.state)
                is_check = bool(self._referee.in_check(end.state))
            words = self._words(ending, end, is_check) if ending else "ludjax cannot tell which end rule applies"
            reason = f"{words[0].upper()}{words[1:]}."
            self._latest = end, reason
        return reason

    def _words(self, ending: Ending, end: Moment, is_check: bool) -> str:
        is_full = bool(np.asarray(self._game.owners(end.state)).all())
        passes = "the board is full" if is_full and ending.forced_passes else _PASSES[ending.forced_passes]
        if ending.case is None:
            return passes
        game, verdict = self._game, ending.case.verdict
        # Only the sites that win are marked on the board.
        is_won = end.reward == (1 if (ending.mover == 1) ^ end.is_swapped else -1)
        marked: list[tuple[int, ...]] | None = [] if is_won else None
        wording = Wording(game._engine, game._description.game, ending.mover, ending.player, marked, by_colour=True)
        clauses = [self._told(wording, ending, passes, condition) for condition in ending.case.conditions]
        words = joined([clause for clause in clauses if clause != UNKNOWN], "and")
        if not isinstance(words, str):
            words = f"the end rule on line {verdict.place.line} of the game's description applies"
        if verdict.is_call("byScore") and (count := self.count(end)):
            return f"{words}. {COLOURS[0]} scores {count['scores'][0]:g}, and {COLOURS[1]} {count['scores'][1]:g}"
        asked = {full_name(node) for node in ending.holding if node.is_call()}
        if is_check and end.reward and "is Threatened" in asked:
            return f"checkmate: {words}"
        is_stalemate = self._referee.has_check and not is_check and not end.reward and "no Moves" in asked
        return f"stalemate: {words}" if is_stalemate else words

    def _told(self, wording: Wording, ending: Ending, passes: str, condition: Node) -> Clause:
        """Return a condition in words, or else by its author's name for it, or else as much of it as can be told."""
        clause = _held(wording, ending, passes, condition)
        if UNKNOWN not in str(clause):
            return clause
        if condition in self._names:
            return f'the rule "{self._names[condition]}" applies'
        clauses = [self._told(wording, ending, passes, part) for part in operands(condition) if part in ending.holding]
        known = [clause for clause in clauses if isinstance(clause, str) and clause != UNKNOWN]
        return joined(known, "and") if known else UNKNOWN


def _held(wording: Wording, ending: Ending, passes: str, condition: Node) -> Clause:
    """Leave out the alternatives that do not hold, and the exceptions that do not apply."""
    if parts := [part for part in operands(condition) if part in ending.holding]:
        parts = [part for part in parts if not part.is_call("not") or is_escape(part.children[0])] or parts
        return joined([_held(wording, ending, passes, part) for part in parts], "and")
    return passes if condition.is_call("all") and full_name(condition) == "all Passed" else wording.clause(condition)


def _grant_and_factor(number: Node) -> tuple[int, int]:
    """Return 15 and 2 for `(+ 15 (* 2 ...))`. The factor of a plain number is 0."""
    if number.kind == "int":
        return number.value, 0
    terms = [item for child in number.children for item in child.items()]
    if number.is_call("+"):
        grants, factors = zip(*map(_grant_and_factor, terms), strict=True)
        return sum(grants), math.gcd(*factors)
    return 0, math.prod(term.value for term in terms if term.kind == "int") if number.is_call("*") else 1
