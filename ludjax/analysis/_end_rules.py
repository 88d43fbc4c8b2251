"""A game's end rules as its author wrote them, and which of them ended a game."""

import dataclasses
from typing import NamedTuple

from ludjax.core._rules import EndCase
from ludjax.core._terms import Term
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of
from ludjax.rules._referee import Referee

_LONGEST_TEXT = 70


class EndRule(NamedTuple):
    text: str  # its condition
    line: int | None  # None if it stands in another file than the game's
    is_by_score: bool


class EndRules:
    """Each part of an (or ...) counts as a rule of its own."""

    def __init__(self, game: Game) -> None:
        self._engine, self._referee = engine_of(game), Referee(engine_of(game))
        self._parts = {case: self._parts_of(case) for case in self._engine.rules.endings if case.node}
        self.listed = [*dict.fromkeys(rule for parts in self._parts.values() for _, rule in parts)]

    def _parts_of(self, case: EndCase) -> list[tuple[Term | None, EndRule]]:
        assert case.node is not None
        is_split = case.conditions and case.conditions[-1].op == "join" and case.asked and case.asked.is_call("or")
        origins, found = self._engine.rules.origins, []
        for part in case.conditions[-1].args if is_split else [None]:
            node = (None if part is None else origins.get(part)) or case.asked or case.node
            text, place = str(dataclasses.replace(node, label=None)), node.place
            text = text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 5] + " ...)"
            line = place.line if place.file == self._engine.description.file else None
            found.append((part, EndRule(text, line, case.node.is_call("byScore"))))
        return found

    def number(self, before: State, action: int, after: State) -> int:
        """Return the rule that ended a game with this action, counting from 1; or 0 if no written rule did."""
        # A lone rule that cannot draw ended just those games that were won.
        is_won = self._engine.num_players == 2 and after.rewards.any()
        if len(self.listed) == 1 and not self.listed[0].is_by_score and is_won:
            return 1
        ending = self._referee.ending(before, action, after)
        parts = self._parts.get(ending.case, []) if ending else []
        return next(
            (
                1 + self.listed.index(rule)
                for part, rule in parts
                if part is None or (ending and part in ending.holding)
            ),
            0,
        )
