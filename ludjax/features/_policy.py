"""The paper's apprentice: a softmax over weighted sums of features."""

from collections.abc import Iterable
from typing import Any

import chex
import jax
import jax.numpy as jnp
import numpy as np

from ludjax._arguments import checked
from ludjax._display import Displayed
from ludjax._errors import LudjaxError
from ludjax.core._fields import MOST_PLAYERS
from ludjax.features._instances import geometry_of
from ludjax.features._matcher import Matcher, feature_vectors
from ludjax.features._pattern import Feature
from ludjax.features._rings import RingTables, rings_for
from ludjax.features._tables import compile_features
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of

MASKED_LOGIT = np.float32(-1e30)  # finite, so that no gradient is NaN
MAX_WEIGHT = 1e20


@checked(weights="float[F] | float[N, F]")
class LinearPolicy(Displayed):
    """Features and their weights: float[F], or float[N, F] if each of N players has their own.

    It fits any game, or with such rows any game of N players.
    """

    def __init__(self, features: Iterable[Feature], weights: chex.Array | Iterable[float]) -> None:
        self.features: tuple[Feature, ...] = tuple(features)
        self.weights: np.ndarray = np.array(weights, np.float32)
        self.weights.flags.writeable = False
        if self.weights.shape not in weight_shapes(len(self.features)):
            raise LudjaxError(f"{len(self.features)} features need as many weights, not the shape {self.weights.shape}")
        if not (np.abs(self.weights) <= MAX_WEIGHT).all():
            raise LudjaxError(f"weights must be finite numbers, at most {MAX_WEIGHT:g} in size")
        self._matchers: dict[Game, Matcher] = {}
        self._ring_tables: dict[Game, RingTables] = {}

    def __repr__(self) -> str:
        return f"<LinearPolicy of {len(self.features)} features>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_matchers": {}, "_ring_tables": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"_ring_tables": {}} | state)
        self.weights.flags.writeable = False

    def matcher(self, game: Game) -> Matcher:
        """Return the features compiled for `game`."""
        if game not in self._matchers:
            check_rows(game, self.weights)
            with jax.ensure_compile_time_eval():
                self._matchers[game] = compile_features(game, self.features)
        return self._matchers[game]

    def _weights_of(self, game: Game, side: int) -> np.ndarray:
        """Return float32[F]: the weights of one player, counted from 0."""
        check_rows(game, self.weights)
        return self.weights if self.weights.ndim == 1 else self.weights[side]

    def _padded_weights(self, game: Game) -> np.ndarray:
        """Return the weights with a 0 for each spare place, which the matcher of a policy in training has."""
        spare = len(self.matcher(game)._bytes) - len(self.features)
        return np.pad(self.weights, [(0, 0)] * (self.weights.ndim - 1) + [(0, spare)])

    def _rings(self, game: Game) -> RingTables:
        """Return the near features' tables, for guided play-outs."""
        if game not in self._ring_tables:
            self._ring_tables[game] = rings_for(geometry_of(game), self.features).tables(self.features, self.weights)
        return self._ring_tables[game]

    def logits(self, game: Game, state: State) -> jax.Array:
        """Return float32[A], with -1e30 for illegal actions. Pure in `state`."""
        return policy_logits(game, self.matcher(game), self.weights, state)

    def pruned(self, keep: int) -> "LinearPolicy":
        """Return the `keep` features with the greatest absolute weights, in their present order."""
        if keep < 0:
            raise LudjaxError(f"keep must be at least 0, not {keep}")
        kept = np.sort(heaviest(self.weights)[:keep])
        return LinearPolicy([self.features[index] for index in kept], self.weights[..., kept])


def weight_shapes(num_features: int) -> list[tuple[int, ...]]:
    return [(num_features,), *((rows, num_features) for rows in range(2, MOST_PLAYERS + 1))]


def check_rows(game: Game, weights: chex.Array) -> None:
    if weights.ndim == 2 and len(weights) != game.num_players:
        raise LudjaxError(f"these weights are for {len(weights)} players, and {game.name} has {game.num_players}")


def heaviest(weights: np.ndarray) -> np.ndarray:
    """Return the features' indices, the greatest absolute weight first."""
    return np.argsort(-np.abs(np.atleast_2d(weights)).max(0), kind="stable")


@checked(matcher=lambda own: {"F": len(own._bytes)}, weights="float[F] | float[N, F]")
def policy_logits(game: Game, matcher: Matcher, weights: chex.Array, state: State) -> jax.Array:
    """Return float32[A]: each legal action's summed weights, and -1e30 for the others. Pure and differentiable."""
    weights = jnp.asarray(weights)
    check_rows(game, weights)
    own = weights if weights.ndim == 1 else weights[engine_of(game).side(state)]
    return jnp.where(game.legal_mask(state), feature_vectors(game, matcher, state) @ own, MASKED_LOGIT)
