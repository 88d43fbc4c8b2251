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
_SCORES = {"win": 1.0, "draw": 0.5, "loss": 0.0}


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


def solve(subject: Subject, effort: Effort) -> SearchResult:
    return effort.spent_on(search_of(subject.game, solver_of(subject.variant), effort.seed), subject.referee.start)


def judge(subject: Subject, action: int, effort: Effort) -> FirstMove:
    referee = subject.referee
    view, sign = referee.after(referee.start, action), 1
    can_swap = referee.swap is not None and referee.swap in view.legal
    if can_swap and referee.swap is not None:
        # After a swap the same position stands, with the seats exchanged and no swap to come.
        view, sign = referee.after(view, referee.swap), -1
    value, is_proven, simulations = float(view.points[0]), True, 0
    if not view.is_over:
        with subject.search(effort.seed + action) as search:
            result = effort.spent_on(search, view)
            value, is_proven, simulations = value_of(result, view), result.proof is not None, result.iterations
            # A search flatters the player to move, so the one after the best reply has an equal say.
            if not is_proven and not (later := referee.after(view, result.action)).is_over:
                result = effort.spent_on(search, later)
                after_reply, simulations = value_of(result, later), simulations + result.iterations
                is_proven = result.proof is not None and after_reply == 1 - 2 * view.player  # the reply wins
                value = after_reply if is_proven else (value + after_reply) / 2
    score = (1 + sign * value) / 2
    with_swap = min(score, 1 - score) if can_swap else None
    return FirstMove(action, subject.game.action_name(action), score, with_swap, is_proven, simulations)


def concluded(
    subject: Subject, solved: SearchResult | None, moves: Sequence[FirstMove]
) -> tuple[Solution | None, list[FirstMove]]:
    """Return what is proven of the start, and the first moves with no estimate that contradicts it."""
    if solved is None or solved.proof is None:
        return _solution_from(subject, moves), list(moves)
    value, name = _SCORES[solved.proof], subject.game.action_name(solved.action)

    def bounded(move: FirstMove) -> FirstMove:
        if move.is_proven:
            return move
        if move.score_with_swap is not None:
            return dataclasses.replace(move, score_with_swap=min(move.score_with_swap, value))
        return dataclasses.replace(move, score=min(move.score, value), is_proven=not value)

    known = {move.action: bounded(move) for move in moves}
    if subject.referee.swap is None and not (solved.action in known and known[solved.action].is_proven):
        known[solved.action] = FirstMove(solved.action, name, value, None, True, solved.iterations)
    solution = Solution(solved.proof, solved.proof_length, name if solved.proof == "win" else None)
    return solution, [known[action] for action in sorted(known)]


def perfect_first_moves(solution: Solution | None, moves: Sequence[FirstMove]) -> list[int]:
    """Return the actions that are proven to keep the win or the draw of a solved game."""
    value = _SCORES[solution.value] if solution else 0
    return [move.action for move in moves if move.is_proven and move.score == value > 0]


def _solution_from(subject: Subject, moves: Sequence[FirstMove]) -> Solution | None:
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
