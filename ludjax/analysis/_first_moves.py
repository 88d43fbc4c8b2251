"""Searching the start for a proof, and each first move for its worth."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Literal

from ludjax.analysis._games import Opening, OutOfTimeError, value_of
from ludjax.analysis._referee import View
from ludjax.analysis._subject import Subject, solver_of
from ludjax.arena._agents import search_of
from ludjax.search._mcts import MCTS
from ludjax.search._result import SearchResult

_EVEN_SHARE = 6  # one first move in so many counts as even


@dataclasses.dataclass(frozen=True)
class Solution:
    value: Literal["win", "draw", "loss"]  # of perfect play, for the first player
    moves: int | None  # a win or a loss takes at most so many
    first_move: str | None  # one that wins


@dataclasses.dataclass(frozen=True)
class FirstMove:
    action: int
    name: str
    score: float  # what the search expects for the first player, from 0 to 1, if there is no swap
    score_with_swap: float | None  # if the second player takes the better side; None if the rules forbid that
    is_proven: bool
    simulations: int


@dataclasses.dataclass(frozen=True)
class Effort:
    """What one long search may spend."""

    simulations: int
    seconds: float
    seed: int
    is_late: Callable[[], bool]

    def spent_on(self, search: MCTS, view: View) -> SearchResult:
        def watch(_: SearchResult) -> None:
            if self.is_late():
                raise OutOfTimeError

        return search.search(view.state, iterations=self.simulations, seconds=self.seconds, watch=watch)


def solve(subject: Subject, effort: Effort) -> Solution | None:
    result = effort.spent_on(search_of(subject.game, solver_of(subject.variant), effort.seed), subject.referee.start)
    winning = subject.game.action_name(result.action) if result.proof == "win" else None
    return Solution(result.proof, result.proof_length, winning) if result.proof else None


def judge(subject: Subject, action: int, effort: Effort) -> FirstMove:
    referee = subject.referee
    view, sign = referee.after(referee.start, action), 1
    can_swap = referee.swap is not None and referee.swap in view.legal
    if can_swap and referee.swap is not None:
        # After a swap the same position stands, with the seats exchanged and no swap to come.
        view, sign = referee.after(view, referee.swap), -1
    value, is_proven, simulations = float(view.reward), True, 0
    if not view.is_over:
        with subject.search(effort.seed + action) as search:
            result = effort.spent_on(search, view)
            value, is_proven, simulations = value_of(result, view), result.proof is not None, result.iterations
            # A search flatters the player to move, so the one after the best reply has an equal say.
            if not is_proven and not (view := referee.after(view, result.action)).is_over:
                result = effort.spent_on(search, view)
                value, simulations = (value + value_of(result, view)) / 2, simulations + result.iterations
    score = (1 + sign * value) / 2
    with_swap = min(score, 1 - score) if can_swap else None
    return FirstMove(action, subject.game.action_name(action), score, with_swap, is_proven, simulations)


def solution_from(subject: Subject, moves: Sequence[FirstMove]) -> Solution | None:
    """Return what the first moves' proofs add up to. Rules that count moves can tell a swap from none, so not then."""
    proven = [move for move in moves if move.is_proven and move.score_with_swap is None]
    best = max(proven, key=lambda move: move.score, default=None)
    if best is not None and best.score == 1:
        return Solution("win", None, best.name)
    if best is not None and len(proven) == len(subject.referee.start.legal):
        return Solution("draw" if best.score else "loss", None, None)
    return None


def even_openings(subject: Subject, moves: Sequence[FirstMove]) -> list[Opening]:
    """Return how players who understand the swap rule begin: with an even move, and a swap if it is still too good.

    A short search does not understand it. It opens with the strongest move, which hands the game to the other side.
    """
    swap = subject.referee.swap
    if swap is None or not moves or any(move.score_with_swap is None for move in moves):
        return []
    ranked = sorted(moves, key=lambda move: abs(move.score - 0.5))
    least = ranked[len(ranked) // _EVEN_SHARE].score_with_swap or 0
    even = [move for move in ranked if (move.score_with_swap or 0) >= least]
    even = [move for move in even if move.score_with_swap] or even
    return [(move.action, swap) if move.score > 0.5 else (move.action,) for move in even]
