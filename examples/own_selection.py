"""A selection rule of your own, inside our native loop."""

import jax
import jax.numpy as jnp

import ludjax


def ucb1_tuned(edges: ludjax.parts.Edges) -> jax.Array:
    """UCB1 that explores less where results vary little. A mean m of wins and losses has the variance 1 - m^2."""
    doubt = jnp.log(edges.parent_visits) / edges.visits
    variance = jnp.minimum(1, 1 - edges.mean**2 + 4 * jnp.sqrt(2 * doubt))
    return jnp.where(edges.visits > 0, edges.mean + jnp.sqrt(variance * doubt), jnp.inf)


if __name__ == "__main__":
    game = ludjax.load_game("connect_four")
    agent = ludjax.MCTS(game, selection=ucb1_tuned)
    result = agent.search(game.play("D1 A1 D2 A2 D3"), iterations=5000)
    assert game.action_name(result.action) == "D4"  # it blocks the line

    # An MCTS takes the other side's budget.
    print("against UCB1:", ludjax.play_match(game, agent, ludjax.Agent("uct", iterations=300), num_games=40))
