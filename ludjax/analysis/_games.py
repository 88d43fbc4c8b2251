"""Playing one game, and noting what happens in it."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ludjax.analysis._referee import View
from ludjax.analysis._subject import Subject
from ludjax.rules._game import engine_of, was_cut_off
from ludjax.search._result import SearchResult
from ludjax.search._rolls import Rolls

_PROVEN = {"win": 1, "draw": 0, "loss": -1}
_VARIED_MOVES, _AS_GOOD = 6, 0.1
_SIMULATIONS_PER_CALL = 4096  # threads run side by side only inside a call, so the fewer calls the better

Opening = tuple[int, ...]


class OutOfTimeError(Exception):
    """Ends a game or a search whose result is no longer wanted."""


@dataclasses.dataclass(frozen=True)
class Played:
    """A game of L moves. Estimates are for the player who began it, and have a meaning only with two players."""

    actions: tuple[int, ...]  # with the rolls
    points: tuple[int, ...] | None  # as in `View`; None if it was cut off
    last_mover: int
    end_rule: int  # counts from 1; 0 if no written rule ended it
    ends_full: bool  # with a piece on every site
    choices: np.ndarray  # int[L]: legal moves
    estimates: np.ndarray  # float[L] in [-1, 1]: what the mover's search expected, before each move
    is_proven_at_once: bool
    pieces_seen: frozenset[int]  # as in `View.pieces`
    pieces_moved: frozenset[int]
    occupied: np.ndarray  # bool[S]: at any time
    limit: str | None  # the limit of ludjax's that cut it off, other than that on the moves

    @property
    def length(self) -> int:
        return len(self.choices)

    @property
    def reward(self) -> int | None:
        """The points of the player who began."""
        return self.points[0] if self.points else None

    @property
    def winners(self) -> frozenset[int]:
        """The players in first place: all after a draw, and none if it was cut off."""
        points = self.points or ()
        return frozenset(player for player, own in enumerate(points) if own == max(points))


def value_of(result: SearchResult, view: View) -> float:
    """Return what a search expects for the player who began. The best move's mean alone would often be a lucky one."""
    value = _PROVEN[result.proof] if result.proof else np.average(result.values, weights=result.visits + 1e-9)
    return float(value) * (1 - 2 * view.player)


def play_game(
    subject: Subject,
    simulations: Sequence[int],
    seed: Sequence[int],
    is_late: Callable[[], bool],
    openings: Sequence[Opening] = (),
    perfect: Sequence[int] = (),
    dice_seed: Sequence[int] | None = None,
) -> Played:
    """Play with so many simulations a move for each seat; 0 plays at random.

    Start with one of the `openings`, or else with the search's favourite of the `perfect` first moves. Games with
    one `dice_seed` have the same rolls.
    """
    referee, moves, random = subject.referee, engine_of(subject.game).actions, np.random.default_rng(seed)
    rolls = Rolls(subject.game, random if dice_seed is None else np.random.default_rng(dice_seed))
    opening = openings[int(random.integers(len(openings)))] if openings else ()
    # A search without play-outs has no chance in it, and would play one game over and over.
    varied = _VARIED_MOVES if subject.agent.extensions and subject.agent.extensions.play_out_moves is not None else 0
    view, mover, estimate, is_proven_at_once = referee.start, 0, 0.0, False
    actions, choices, estimates, boards, moved = list[int](), list[int](), [], [view.pieces], set[int]()
    with contextlib.ExitStack() as lent:
        searches = {
            seat: lent.enter_context(subject.search(int(random.integers(2**63))))
            for seat in range(len(simulations))
            if simulations[seat]
        }
        while not view.is_over and len(choices) < subject.max_moves:
            if is_late():
                raise OutOfTimeError
            if view.is_chance:
                actions.append(rolls.draw(view.state))
                view = referee.after(view, actions[-1])
            mover = view.player
            if len(actions) < len(opening):
                action = opening[len(actions)]
            elif len(view.legal) == 1 or not simulations[mover]:
                action = int(view.legal[random.integers(len(view.legal))])
            else:
                result = searches[mover].search(
                    view.state, iterations=simulations[mover], simulations_per_call=_SIMULATIONS_PER_CALL
                )
                action = _nearly_best(result, random) if len(choices) < varied else result.action
                if perfect and not actions and not result.proof and action not in perfect:
                    action = max(perfect, key=result.visits.__getitem__)
                estimate = value_of(result, view)
                is_proven_at_once |= result.proof is not None and not actions
            if moves[action].source >= 0:
                moved.add(int(view.pieces[moves[action].source]))
            actions.append(action)
            choices.append(len(view.legal))
            estimates.append(estimate)
            before, view = view, referee.after(view, action)
            boards.append(view.pieces)
    limit = engine_of(subject.game).passed_limit(view.state)
    is_cut_off = limit is not None or was_cut_off(subject.game, view.state, len(choices))
    return Played(
        tuple(actions),
        None if is_cut_off else view.points,
        mover,
        0 if is_cut_off else subject.end_rules.number(before.state, actions[-1], view.state),
        bool(view.pieces.all()),
        np.array(choices, np.int32),
        np.array(estimates, np.float32),
        is_proven_at_once,
        frozenset(np.flatnonzero(np.bincount(np.ravel(boards))).tolist()),
        frozenset(moved),
        np.any(boards, axis=0),
        str(limit) if limit else None,
    )


def _nearly_best(result: SearchResult, random: np.random.Generator) -> int:
    is_good = (result.visits > 0) & (result.values >= result.values[result.action] - _AS_GOOD)
    return int(random.choice(np.flatnonzero(is_good))) if is_good.any() and not result.proof else result.action
