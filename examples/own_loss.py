"""A loss of your own: the policy gradient on the search's values (Soemers and others, 2019)."""

import jax
import jax.numpy as jnp

import ludjax


def policy_gradient(logits: jax.Array, batch: ludjax.parts.Batch) -> jax.Array:
    """Raise the value that the policy expects. The paper's loss copies the visits, and so also their exploration."""
    return -jnp.mean(jnp.sum(jax.nn.softmax(logits) * batch.values, axis=-1))


if __name__ == "__main__":
    game = ludjax.load_game("tic_tac_toe")
    settings = ludjax.TrainSettings(num_games=30, iterations_per_move=200, optimizer="adam", learning_rate=0.05)
    policy = ludjax.train(game, settings, loss=policy_gradient, progress=lambda row: print(row["game"], row["loss"]))
    result = ludjax.play_match(game, ludjax.Agent("greedy", policy), ludjax.Agent("random"), num_games=100)
    print("the policy alone against random moves:", result)
    assert result.interval[0] > 0.6
