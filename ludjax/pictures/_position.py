"""A position as pictures and explanations need it, in NumPy."""

import dataclasses
import functools

import jax
import numpy as np

from ludjax.features._matcher import Matcher, feature_vectors
from ludjax.features._policy import LinearPolicy
from ludjax.rules._engine import State
from ludjax.rules._game import Game

COLOURS = ("White", "Black")  # of P1 and P2


@dataclasses.dataclass(frozen=True)
class Position:
    """M legal moves, and F features. Without a policy, F is 0."""

    side: int  # 0 if P1 is to move
    pieces: np.ndarray  # int[S]: 0 for empty, else 1 + the index among the equipment's pieces
    last_move: tuple[int, int]  # its source and target, or -1
    actions: np.ndarray  # int[M]
    active: np.ndarray  # bool[M, F]
    weights: np.ndarray  # float64[F]: the mover's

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
def _observe(game: Game, matcher: Matcher | None, state: State) -> tuple[jax.Array, ...]:
    engine, legal = game._engine, game.legal_mask(state)
    pieces = engine.piece_numbers(state, lambda piece: 1 + engine.pieces.index(piece))
    facts = engine.facts(engine.position_of(state))
    active = legal[:, None][:, :0] if matcher is None else feature_vectors(game, matcher, state)
    return facts.side, pieces, legal, active, facts.last_source, facts.last_target


def position_of(game: Game, policy: LinearPolicy | None, state: State) -> Position:
    matcher = policy.matcher(game) if policy and policy.features else None
    side, pieces, legal, active, *last = map(np.asarray, _observe(game, matcher, state))
    weights = np.zeros(0) if policy is None else policy.weights if policy.weights.ndim == 1 else policy.weights[side]
    source, target = (game._engine.layout.site_of.get(int(bit), -1) for bit in last)
    return Position(int(side), pieces, (source, target), np.flatnonzero(legal), active[legal], weights.astype(float))
