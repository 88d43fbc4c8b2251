"""Our search with your own JAX function as its prior."""

import jax
import jax.numpy as jnp

import ludjax

game = ludjax.load_game("tic_tac_toe")
centre = game.site_names.index("B2")
# A one-layer network that likes the centre, whatever else it sees.
layer = 0.1 * jax.random.normal(jax.random.key(0), (len(game.site_names), game.num_actions))
bias = jnp.zeros(game.num_actions).at[centre].set(5.0)


def network(state: ludjax.State) -> jax.Array:
    """Return float[A]. The search masks illegal actions itself."""
    return jnp.tanh(game.owners(state) @ layer) + bias


agent = ludjax.MCTS(game, prior=network, memory_mb=4)
opening = agent.search(game.init(), iterations=100)
print("visits from the first position:", opening.visits)
assert opening.action == centre and opening.visits[centre] > 40

# A prior only guides: with enough simulations the search finds the win that the network overlooks.
result = agent.search(game.play(["A1", "A3", "B1", "B3"]), iterations=2000)
assert game.action_name(result.action) == "C1"
