"""What a loss sees, the paper's loss, and a user's own."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax._errors import LudjaxError, cause_of
from ludjax.features._policy import MASKED_LOGIT


class Batch(NamedTuple):
    """B positions of self-play, with a column for each of A actions."""

    legal: Any  # bool[B, A]
    shares: Any  # float32[B, A]: of the search's visits, times the position's weight, which is 1 by default
    values: Any = None  # float32[B, A]: each move's mean outcome for the player to move, and 0 if it is unvisited
    outcomes: Any = None  # float32[B]: how the game ended for the player to move, and 0 if it was cut off
    finished: Any = None  # bool[B]: whether the game was played to its end
    sides: Any = None  # int32[B]: 0 if P1 is to move, 1 if P2 is, and so on


Loss = Callable[[jax.Array, Batch], jax.Array]  # the logits are float32[B, A], and -1e30 for illegal actions


def cross_entropy(logits: jax.Array, batch: Batch) -> jax.Array:
    """The paper's loss: the mean over the positions of `-shares . log softmax(logits)`."""
    log_policy = jnp.where(batch.legal, jax.nn.log_softmax(logits), 0)
    return (-jnp.sum(jnp.asarray(batch.shares) * log_policy, axis=-1)).mean()


@dataclasses.dataclass(frozen=True, eq=False)
class OwnLoss:
    """The trainer lists only the M legal moves of a position. This gives a user's loss a column for every action."""

    loss: Loss
    num_actions: int

    def __post_init__(self) -> None:
        rows, columns = np.zeros(2, np.float32), np.zeros((2, self.num_actions), np.float32)
        batch = Batch(columns == 0, columns, columns, rows, rows == 0, rows.astype(np.int32))
        try:
            shape = jax.eval_shape(lambda *given: jnp.asarray(self.loss(*given)), columns, batch).shape
            if not shape:
                jax.eval_shape(jax.grad(self.loss), columns, batch)
        except Exception as error:  # whatever a user's own code raises
            raise LudjaxError(f"loss must be a JAX function of logits and a batch ({cause_of(error)})") from error
        if shape:
            raise LudjaxError(f"loss must return one number, not the shape {shape}")

    def __call__(self, actions: jax.Array, logits: jax.Array, batch: Batch) -> jax.Array:
        """`actions` is int32[B, M]."""
        places = np.arange(len(actions))[:, None], jnp.where(batch.legal, actions, self.num_actions)

        def spread(listed: jax.Array, otherwise: Any) -> jax.Array:
            whole = jnp.full((len(actions), self.num_actions), otherwise, listed.dtype)
            return whole.at[places].set(listed, mode="drop")

        columns = {name: spread(getattr(batch, name), 0) for name in ("legal", "shares", "values")}
        return self.loss(spread(logits, MASKED_LOGIT), batch._replace(**columns))
