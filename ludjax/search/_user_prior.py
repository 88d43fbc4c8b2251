"""A prior that a user's own function gives."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._errors import LudjaxError
from ludjax.rules._game import Game


def as_traced_prior(game: Game, prior: Callable[[Any], Any], is_jax: bool, failures: list[BaseException]) -> Any:
    """Wrap a user's prior so that it runs in the user's own 64-bit mode. Errors go to `failures`."""
    mode, shape = jax.dtypes.canonicalize_dtype(float) == np.float64, (game.num_actions,)

    def checked(state: Any, asarray: Any) -> Any:
        with jax.enable_x64(mode):
            logits = asarray(prior(state), np.float32)
        if logits.shape != shape:
            raise LudjaxError(f"the prior must return one logit for each action, {shape}, but returned {logits.shape}")
        return logits

    def on_host(state: Any) -> np.ndarray:
        try:
            return np.zeros(shape, np.float32) if failures else checked(state, np.asarray)
        except BaseException as error:
            failures.append(error)
            return np.zeros(shape, np.float32)

    def refuse(action: Any, num_legal: Any) -> np.ndarray:
        move = game.action_name(int(action))
        failures.append(LudjaxError(f"the prior returned NaN for {move}, in a position with {num_legal} legal moves"))
        return np.zeros(shape, np.float32)

    def traced(state: Any) -> jax.Array:
        result = jax.ShapeDtypeStruct(shape, np.float32)
        logits, legal = (
            checked(state, jnp.asarray) if is_jax else jax.pure_callback(on_host, result, state),
            game.legal_mask(state),
        )
        is_nan = jnp.isnan(logits) & legal
        return lax.cond(
            is_nan.any(), lambda: jax.pure_callback(refuse, result, is_nan.argmax(), legal.sum()), lambda: logits
        )

    return traced
