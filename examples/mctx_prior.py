"""A learnt policy as the prior in mctx."""

import jax
import mctx
import numpy as np

import ludjax
from ludjax.adapters import mctx_model

game = ludjax.load_game("tic_tac_toe")
# Or ludjax.load_policy(run_directory).
policy = ludjax.train(game, ludjax.TrainSettings(num_games=6, iterations_per_move=200))
matcher = policy.matcher(game)


def prior(weights: jax.Array, state: ludjax.State) -> jax.Array:
    return ludjax.policy_logits(game, matcher, weights, state)


@jax.jit
def search(weights: jax.Array, key: jax.Array, states: ludjax.State) -> mctx.PolicyOutput:
    root_key, search_key = jax.random.split(key)
    return mctx.muzero_policy(
        weights,
        search_key,
        mctx_model.root(game, prior, weights, root_key, states),
        mctx_model.recurrent_fn(game, prior),
        num_simulations=500,
        invalid_actions=mctx_model.invalid_actions(game, states),
        dirichlet_fraction=0.0,
        temperature=0.0,
        pb_c_init=3.0,  # single play-outs are noisy values, so explore more than mctx does by default
    )


# The first player can win at C1; the second must block there.
positions = [game.play(["A1", "A3", "B1", "B3"]), game.play(["A1", "B2", "B1"])]
output = search(policy.weights, jax.random.key(0), jax.tree.map(lambda *leaves: np.stack(leaves), *positions))
moves = [game.action_name(action) for action in output.action]
print("mctx plays", moves)
assert moves == ["C1", "C1"]

root_prior = jax.nn.softmax(output.search_tree.children_prior_logits[1, 0])
assert np.allclose(root_prior, jax.nn.softmax(policy.logits(game, positions[1])), atol=1e-5)
assert np.ptp(root_prior[game.legal_mask(positions[1])]) > 0, "the policy has learnt no preference"
