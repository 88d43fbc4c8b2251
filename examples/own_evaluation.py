"""A leaf evaluation of your own, in place of the random play-out."""

import jax
import jax.numpy as jnp

import ludjax

game = ludjax.load_game("breakthrough", ["Board Size/6x6"])
own, other = (game.channel_names.index(name) for name in ("own Pawn", "other Pawn"))


def material(state: ludjax.State, key: jax.Array) -> jax.Array:
    """Return the value for the player to move, from -1 to 1. The search scores a game that has ended by itself."""
    planes = game.observe(state)
    return jnp.tanh((planes[:, own].sum() - planes[:, other].sum()) / 3)


if __name__ == "__main__":
    agent = ludjax.Agent("uct", iterations=300, exploration=0.2, evaluation=material)
    result = ludjax.play_match(game, agent, ludjax.Agent("uct", iterations=300), num_games=40)
    print("counting pieces against random play-outs:", result)
    assert result.score > 0.5
