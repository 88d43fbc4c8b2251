"""A position as pictures and explanations need it, in NumPy."""

import dataclasses
import functools

import jax
import numpy as np

from ludjax.features._matcher import vectors_of
from ludjax.features._policy import LinearPolicy
from ludjax.pictures._pieces import COLOURS as COLOURS
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of

_MOVES_AT_ONCE = 64  # always the same number, so that the matching compiles once


@dataclasses.dataclass(frozen=True)
class Position:
    """M legal moves, and F features. Without a policy, F is 0."""

    side: int  # 0 if P1 is to move, or will use the roll
    pieces: np.ndarray  # int[S]: 0 for empty, else 1 + the index among the equipment's pieces
    last_move: tuple[int, int]  # its source and target, or -1
    actions: np.ndarray  # int[M]
    active: np.ndarray  # bool[M, F]
    weights: np.ndarray  # float64[F]: the mover's
    state: State | None = None  # has the piles, the hands and the dice. Without it, `pieces` is all there is,
    counts: np.ndarray | None = None  # or so many, int[S], of each site's piece.

    @functools.cached_property
    def logits(self) -> np.ndarray:
        """float[M]."""
        return self.active @ self.weights

    @functools.cached_property
    def probabilities(self) -> np.ndarray:
        """float[M]."""
        terms = np.exp(self.logits - self.logits.max(initial=-np.inf))
        return terms / terms.sum()

    @property
    def ranking(self) -> list[int]:
        """The moves' rows, the likeliest first."""
        return np.argsort(-self.logits, kind="stable").tolist()

    def terms(self, row: int) -> list[int]:
        """Return the features that are active for a move, the heaviest first."""
        return sorted(np.flatnonzero(self.active[row]).tolist(), key=lambda index: -abs(self.weights[index]))


@functools.partial(jax.jit, static_argnums=0)
def _observe(game: Game, state: State) -> tuple[jax.Array, ...]:
    engine = engine_of(game)
    pieces = engine.piece_numbers(state, lambda piece: 1 + engine.pieces.index(piece))
    facts = engine.facts(engine.position_of(state))
    return facts.side, pieces, facts.last_source, facts.last_target


def _active(game: Game, policy: LinearPolicy | None, state: State, actions: np.ndarray) -> np.ndarray:
    """Return bool[M, F]. Only the legal moves are matched, since a game like Chess has thousands of actions."""
    if not (policy and policy.features and len(actions)):
        return np.zeros((len(actions), len(policy.features) if policy else 0), bool)
    batches = np.resize(actions, (-(-len(actions) // _MOVES_AT_ONCE), _MOVES_AT_ONCE)).astype(np.int32)
    return np.concatenate([vectors_of(game, policy.matcher(game), state, batch) for batch in batches])[: len(actions)]


def position_of(game: Game, policy: LinearPolicy | None, state: State) -> Position:
    actions = np.flatnonzero(game.legal_mask(state))
    side, pieces, *last = map(np.asarray, _observe(game, state))
    weights = np.zeros(0) if policy is None else policy._weights_of(game, int(side))
    source, target = (engine_of(game).layout.site_of.get(int(bit), -1) for bit in last)
    active = _active(game, policy, state, actions)
    return Position(int(side), pieces, (source, target), actions, active, weights.astype(float), state)
