"""What the page says of a position beside its moves: check, the score, and why the game ended."""

import dataclasses
import math
import threading
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ludjax.core._terms import Term, subterms
from ludjax.language._node import Node
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._position import Position
from ludjax.play._goals import Goal
from ludjax.play._line import Moment
from ludjax.play._wording import UNKNOWN, Clause, Wording, is_escape, joined, name_of
from ludjax.rules._game import Game, engine_of
from ludjax.rules._referee import Ending, Referee, operands

_PASSES = ("both players pass", "one player passes, and the other has no move", "neither player has a move")


class Commentary:
    """`names` has the author's names for conditions, and `goals` the sites that the board marks for each side."""

    def __init__(self, game: Game, names: Mapping[Node, str], goals: Sequence[Goal]) -> None:
        self._goals = goals
        self._game, self._rules, self._referee = game, engine_of(game).rules, Referee(engine_of(game))
        self._names = {term: names[node] for term, node in self._rules.origins.items() if node in names}
        self._lock = threading.Lock()
        self._latest: tuple[Moment | None, str] = (None, "")  # every step through a finished game asks why it ended

    def checked_sites(self, moment: Moment, position: Position) -> list[int]:
        with self._lock:
            numbers = [piece.number for piece in self._referee.in_check(moment.state)]
        return np.flatnonzero(np.isin(position.pieces, numbers)).tolist()

    def count(self, moment: Moment) -> dict[str, Any] | None:
        """Return what each side would score if the game ended now, and how much of that the rules grant them."""
        with self._lock:
            scores = self._referee.scores(moment.state)
        if scores is None or self._referee.counted is None:
            return None
        grants, factors = zip(*map(_grant_and_factor, self._referee.counted), strict=True)
        # Rules have whole numbers only, so they multiply the count to grant half a point.
        unit = math.gcd(*factors) or 1
        unit = unit if any(grant % unit for grant in grants) else 1
        is_komi = "territory" in map(name_of, subterms(self._referee.counted[0]))
        return {
            "scores": [score / unit for score in scores],
            "grants": [grant / unit for grant in grants],
            "grant_name": "komi" if is_komi else "head start",
        }

    def reason(self, before: Moment, end: Moment) -> str | None:
        """Return why the game ended after the move from `before`. Its result says enough if it was too long."""
        assert end.last_action is not None
        if limit := engine_of(self._game).passed_limit(end.state):
            return f"ludjax cannot follow this game further: {limit}."
        if end.is_cut_off:
            return None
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
        passes = _PASSES[ending.forced_passes] if end.has_two_players else "all players pass or have no move"
        passes = "the board is full" if is_full and ending.forced_passes else passes
        if (verdict := ending.case.node) is None:
            return passes
        rewards, marked = end.rewards or [], list[tuple[int, ...]]()
        everyone = frozenset(range(1, len(rewards) + 1))
        wording = Wording(self._rules, ending.mover, marked, by_colour=True, playing=everyone)
        clauses = [self._told(wording, ending, passes, condition) for condition in ending.case.conditions]
        if not set(marked) <= set(self._goals[ending.mover - 1].parts):  # the board does not show these marks
            wording = dataclasses.replace(wording, marked=None)
            clauses = [self._told(wording, ending, passes, condition) for condition in ending.case.conditions]
        words = joined([clause for clause in clauses if clause != UNKNOWN], "and")
        if not isinstance(words, str):
            words = f"the end rule on line {verdict.place.line} of the game's description applies"
        if verdict.is_call("byScore") and (count := self.count(end)):
            first, *others, last = (f"{colour} {own:g}" for colour, own in zip(COLOURS, count["scores"], strict=False))
            return f"{words}. {', '.join([first.replace(' ', ' scores '), *others])}, and {last}"
        asked = set(map(name_of, ending.holding))
        if is_check and any(rewards) and "threatened" in asked:
            return f"checkmate: {words}"
        is_stalemate = self._referee.has_check and not is_check and not any(rewards) and "no moves" in asked
        return f"stalemate: {words}" if is_stalemate else words

    def _told(self, wording: Wording, ending: Ending, passes: str, condition: Term) -> Clause:
        """Return a condition in words, or else by its author's name for it, or else as much of it as can be told."""
        clause = _held(wording, ending, passes, condition)
        if UNKNOWN not in str(clause):
            return clause
        if condition in self._names:
            return f'the rule "{self._names[condition]}" applies'
        clauses = [self._told(wording, ending, passes, part) for part in operands(condition) if part in ending.holding]
        known = [clause for clause in clauses if isinstance(clause, str) and clause != UNKNOWN]
        return joined(known, "and") if known else UNKNOWN


def _held(wording: Wording, ending: Ending, passes: str, condition: Term) -> Clause:
    """Leave out the alternatives that do not hold, and the exceptions that do not apply."""
    if parts := [part for part in operands(condition) if part in ending.holding]:
        parts = [
            part
            for part in parts
            if part.op != "not" or is_escape(part.args[0]) or part.args[0].op in ("equal", "less")
        ] or parts
        return joined([_held(wording, ending, passes, part) for part in parts], "and")
    return passes if name_of(condition) == "all passed" else wording.clause(condition)


def _grant_and_factor(number: Term) -> tuple[int, int]:
    """Return 15 and 2 for `(+ 15 (* 2 ...))`. The factor of a plain number is 0."""
    if number.value is not None:
        return number.value, 0
    if number.op == "add":
        grants, factors = zip(*map(_grant_and_factor, number.args), strict=True)
        return sum(grants), math.gcd(*factors)
    return 0, math.prod(term.value for term in number.args if term.value is not None) if number.op == "multiply" else 1
