"""What the rules can tell a player beside the legal moves: why the game ended, who is in check, and the score."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ludjax.core._interpreter import View, legal_moves, played
from ludjax.core._rules import EndCase, Piece
from ludjax.core._terms import Term, subterms
from ludjax.lowering._contents import for_each_mover
from ludjax.rules._engine import Engine, State

_MOST_FORCED_PASSES = 2  # that a step looks ahead, to end the game at once


@dataclasses.dataclass(frozen=True)
class Ending:
    case: EndCase
    mover: int  # 1 or 2: after whose move or forced pass the case applied
    holding: frozenset[Term]  # the case's conditions, and those of their operands that hold
    forced_passes: int  # that were looked ahead


def operands(condition: Term) -> tuple[Term, ...]:
    """Return the parts of an "and" or an "or", and none of any other condition."""
    return condition.args if condition.op in ("meet", "join") else ()


class Referee:
    """Asks the interpreter, about concrete states."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._rules = engine, engine.rules
        self._guards = dict(self._guarded_pieces())
        scores = {case.outcome.args[3:] for case in self._rules.endings if case.outcome.args[0] == "by score"}
        first, second = scores.pop() if len(scores) == 1 else (None, None)
        turn = {self._rules.schema.all[name] for name in ("mover", "previous", "last_to", "last_from", "score")}
        # P1's and P2's number, if every (byScore ...) counts the same from the board, whoever has moved.
        self.counted = None if first is None or (first.reads | second.reads) & turn else (first, second)

    def _guarded_pieces(self) -> Iterator[tuple[Term, Term]]:
        """Yield each piece of the mover that moves are checked for threats to, with the test of it where it stands."""
        for term in subterms(self._rules.moves):
            if term.op == "named" and term.args[0] == "threatened":
                numbers = for_each_mover(self._rules.schema, term.args[2]) or ()
                if [self._rules.pieces[number - 1].owner for number in numbers if number > 0] == [1, 2]:
                    yield term.args[2], term.args[3]

    def _view(self, state: State) -> View:
        return self._engine.packing.view(np.asarray(state._packed))

    @property
    def has_check(self) -> bool:
        return bool(self._guards)

    def in_check(self, state: State) -> list[Piece]:
        """Return the mover's pieces that are threatened, and that no move may leave so."""
        view = self._view(state) if self._guards else None
        return [
            self._rules.pieces[view.value(piece) - 1]
            for piece, test in self._guards.items()
            if view and view.value(test)
        ]

    def scores(self, state: State) -> tuple[int, int] | None:
        """Return the numbers of `counted`: what P1 and P2 would score if the game ended here."""
        return self.counted and tuple(map(self._view(state).value, self.counted))

    def ending(self, before: State, action: int, after: State) -> Ending | None:
        """Return the end rule that a legal action met, or None if none did."""
        rules, schema, start, last = self._rules, self._rules.schema, self._view(before), self._view(after)
        ends = self._engine.actions[action].source, self._engine.actions[action].target
        # Several moves may have these sites, and the position after the action shows which was played.
        moves = (
            move for move in start.offered(rules.moves) if rules.shown(*move[:3])[1:3] == ends and start.passes(move)
        )
        for move in [*moves] or legal_moves(start):
            view, following = start, played(start, move)
            if all(
                following.numbers(field) == last.numbers(field) for field in (schema.holder, schema.kind, schema.mover)
            ):
                for forced_passes in range(_MOST_FORCED_PASSES + 1):
                    if following.numbers(schema.done) == (1,):
                        if following.numbers(schema.outcome) == last.numbers(schema.outcome):
                            return self._described(
                                view, view.at(view.judged(move)), following.numbers(schema.ending)[0], forced_passes
                            )
                        break
                    if following.legal(rules.moves):
                        break
                    view, move = following, legal_moves(following)[0]
                    following = played(view, move)
        return None

    def _described(self, before: View, judged: View, number: int, forced_passes: int) -> Ending | None:
        def holding(term: Term) -> list[Term]:
            return [term, *(own for part in operands(term) if judged.value(part) for own in holding(part))]

        case, mover = self._rules.endings[number - 1], before.numbers(self._rules.schema.mover)[0]
        return (
            Ending(case, mover, frozenset(own for term in case.conditions for own in holding(term)), forced_passes)
            if number
            else None
        )
