"""From what is known of the root's moves to the move that is played."""

import dataclasses
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ludjax._display import Displayed, text_of
from ludjax.rules._engine import State
from ludjax.search.extensions._proofs import WIN


@dataclasses.dataclass(frozen=True)
class SearchResult(Displayed):
    """What a search found. Without `Extensions`, `action` is the most visited, and nothing is ever proven."""

    action: int
    visits: np.ndarray  # int[A], with those of a reused tree
    values: np.ndarray  # float[A]: the mean reward or the estimate for the player to move, and 0 where there is none
    iterations: int  # simulations run by this search
    seconds: float
    num_nodes: int  # expanded nodes in the tree
    proof: Literal["win", "draw", "loss"] | None = None  # the result of perfect play for the player to move, if proven
    proof_length: int | None = None  # a proven win or loss takes at most this many moves, both players' and rolls
    _state: State | None = dataclasses.field(default=None, repr=False, compare=False)  # what was searched, to show it

    def __str__(self) -> str:
        return text_of(self)


class Root(NamedTuple):
    """The root of one tree, with M moves."""

    actions: np.ndarray  # int[M]
    visits: np.ndarray  # int[M]
    totals: np.ndarray  # [M]: summed outcomes, as `Turns` says
    iterations: int
    num_nodes: int
    lower: np.ndarray | None = None  # int[M]: bounds on each move's score
    upper: np.ndarray | None = None
    estimates: np.ndarray | None = None  # float[M]

    @property
    def is_solved(self) -> bool:
        return self.lower is not None and self.upper is not None and self.lower.max() == self.upper.max()


def result_of(
    roots: Sequence[Root], scale: float, minimax: float, tie_breaks: np.ndarray, seconds: float, state: State
) -> SearchResult:
    """Join the trees of all threads. `scale` is from `Turns`, and `tie_breaks` is float[A], below 1."""
    actions, visits = roots[0].actions, np.sum([root.visits for root in roots], axis=0, dtype=np.int64)
    values = scale * np.sum([root.totals for root in roots], axis=0) / np.maximum(visits, 1) + 0.0  # never -0.0
    if roots[0].estimates is not None:
        estimates = np.average(np.array([root.estimates for root in roots]), 0, [root.visits + 0.5 for root in roots])
        values = np.where(visits > 0, values + minimax * (estimates - values), estimates)
    rank, proof, length = visits + tie_breaks[actions], None, None
    if roots[0].lower is None:
        choice = int(np.argmax(rank))
    else:
        lower, upper = np.array([r.lower for r in roots]).max(0), np.array([r.upper for r in roots]).min(0)
        values = np.clip(values, np.sign(lower), np.sign(upper))
        choice = _choice(rank, values, lower, upper)
        proof, length = _proof(int(lower.max()), int(upper.max()))
    all_visits, all_values = np.zeros(len(tie_breaks), np.int64), np.zeros(len(tie_breaks), np.float32)
    all_visits[actions], all_values[actions] = visits, values
    iterations, num_nodes = sum(root.iterations for root in roots), sum(root.num_nodes for root in roots)
    action = int(actions[choice])
    return SearchResult(action, all_visits, all_values, iterations, seconds, num_nodes, proof, length, state)


def _choice(rank: np.ndarray, values: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> int:
    """Take the shortest win, or the longest defence, or else the most visited move that is not lost."""

    def best(is_allowed: np.ndarray) -> int:
        return int(np.argmax(np.where(is_allowed, rank, -1)))

    if lower.max() > 0:
        return best(lower == lower.max())
    if upper.max() < 0:
        return best((upper == upper.max()) & (lower == lower[upper == upper.max()].max()))
    choice = best(upper >= 0)
    if lower.max() < 0:
        return choice
    # A draw is sure. Only a move that may win, and that looks no worse, is a reason to leave it.
    choice = best(upper > 0)
    return choice if upper[choice] > 0 and (values[choice] > 0 or lower[choice] == 0) else best(lower == 0)


def _proof(lower: int, upper: int) -> tuple[Literal["win", "draw", "loss"] | None, int | None]:
    if lower > 0:
        return "win", WIN - lower
    if upper < 0:
        return "loss", WIN + upper
    return "draw" if lower == upper else None, None
