"""What the rules can tell a player beside the legal moves: why the game ended, who is in check, and the score."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ludjax.core._interpreter import Move, View, legal_moves, played
from ludjax.core._rules import EndCase, Piece
from ludjax.core._terms import Term, subterms
from ludjax.lowering._contents import for_each_mover
from ludjax.rules._engine import Engine, State


@dataclasses.dataclass(frozen=True)
class Ending:
    case: EndCase
    mover: int  # from 1: after whose move or forced pass the case applied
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
        named = (term for case in self._rules.endings for term in subterms(case.outcome) if term.op == "named")
        scores = {term.args[3:] for term in named if term.args[0] == "by score"}
        counted: tuple[Term, ...] = scores.pop() if len(scores) == 1 else ()
        turn = {self._rules.schema.all[name] for name in ("mover", "previous", "last_to", "last_from", "score")}
        # Each player's number, if every (byScore ...) counts the same from the board, whoever has moved.
        self.counted = counted if counted and all(term.reads.isdisjoint(turn) for term in counted) else None

    def _guarded_pieces(self) -> Iterator[tuple[Term, Term]]:
        """Yield each piece of the mover that moves are checked for threats to, with the test of it where it stands."""
        for term in subterms(self._rules.moves):
            if term.op == "named" and term.args[0] == "threatened":
                numbers = for_each_mover(self._rules.schema, term.args[2]) or ()
                owners = [self._rules.pieces[number - 1].owner for number in numbers if number > 0]
                if owners == [*range(1, self._engine.num_players + 1)]:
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

    def scores(self, state: State) -> tuple[int, ...] | None:
        """Return the numbers of `counted`: what each player would score if the game ended here."""
        return tuple(map(self._view(state).value, self.counted)) if self.counted else None

    def ending(self, before: State, action: int, after: State) -> Ending | None:
        """Return the end rule by which a legal action ended the game, or None if none did."""
        schema, start, last = self._rules.schema, self._view(before), self._view(after)
        # Several moves may have the action's sites, and the position after it shows which was played.
        shown = (schema.holder, schema.kind, schema.count, schema.dice, schema.dice_left, schema.mover)
        for move in self._moves_like(start, action):
            view, following = start, played(start, move)
            if any(following.numbers(field) != last.numbers(field) for field in shown):
                continue
            for forced_passes in range(schema.num_players + 1):  # as far as a step looks ahead
                if following.numbers(schema.done) == (1,):
                    if following.numbers(schema.outcome) == last.numbers(schema.outcome):
                        judged = view.at(view.judged(move))
                        return self._described(view, judged, following.numbers(schema.ending)[0], forced_passes)
                    break
                if following.numbers(schema.rolling) == (1,) or following.legal(self._rules.moves):
                    break
                view, move = following, legal_moves(following)[0]
                following = played(view, move)
        return None

    def _moves_like(self, view: View, action: int) -> list[Move]:
        rules, wanted = self._rules, self._engine.actions[action]
        offered = () if view.numbers(rules.schema.rolling) == (1,) else view.offered(rules.moves)
        alike = (move for move in offered if rules.shown(*move[:3])[1:3] == (wanted.source, wanted.target))
        return [*filter(view.passes, alike)] or legal_moves(view)

    def _described(self, before: View, judged: View, number: int, forced_passes: int) -> Ending | None:
        def holding(term: Term) -> list[Term]:
            return [term, *(own for part in operands(term) if judged.value(part) for own in holding(part))]

        case, mover = self._rules.endings[number - 1], before.numbers(self._rules.schema.mover)[0]
        return (
            Ending(case, mover, frozenset(own for term in case.conditions for own in holding(term)), forced_passes)
            if number
            else None
        )
