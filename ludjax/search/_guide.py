"""A linear policy, made ready for the search."""

import functools

import chex
import jax
import jax.numpy as jnp
import numpy as np

from ludjax.circuits._native import scalar
from ludjax.features._instances import actions_by_bit
from ludjax.features._matcher import Matcher, weights_by_byte
from ludjax.rules._game import Game, engine_of
from ludjax.search._logits import Guide


class GuideMaker:
    """Makes the guides of one agent. New weights for the same matcher cost little, and may be traced."""

    def __init__(self, game: Game) -> None:
        self._game, self._stamp = game, 0
        self._matcher: Matcher | None = None

    def __call__(self, matcher: Matcher, weights: chex.Array) -> Guide:
        """Features that were added to a matcher's spare room change no shape of the guide."""
        if matcher is not self._matcher:
            with jax.enable_x64(True), jax.ensure_compile_time_eval():
                self._matcher, self._fixed = matcher, jax.device_put(_without_weights(self._game, matcher))
        num_players = self._game.num_players
        if matcher._sweep is not None:
            return self._fixed._replace(weights=_padded(weights, (num_players, self._fixed.features.absent.shape[-1])))
        self._stamp += 1
        by_byte = weights_by_byte(matcher, weights, num_players)
        return self._fixed._replace(weights=by_byte, stamp=scalar(self._stamp, np.uint32))


def _without_weights(game: Game, matcher: Matcher) -> Guide:
    if (sweep := matcher._sweep) is not None:
        words = {name: np.asarray(getattr(sweep, name)).view(np.uint64) for name in ("planes", "tested", "absent")}
        return Guide(sweep._replace(**words), None)
    if matcher._tables.gauges:
        return Guide(matcher._tables, None)
    by_move = np.asarray(matcher._tables.footprints)[actions_by_bit(engine_of(game)).reshape(-1, 64)]
    return Guide(matcher._tables, None, by_move.transpose(0, 2, 1))


@functools.partial(jax.jit, static_argnums=1)
def _padded(weights: jax.Array, shape: tuple[int, int]) -> jax.Array:
    """Return float32[N, size]: each player's weights."""
    return jnp.zeros(shape, np.float32).at[:, : weights.shape[-1]].set(weights.astype(np.float32))
