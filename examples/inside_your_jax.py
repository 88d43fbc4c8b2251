"""Our kernels inside your own jit, vmap, scan and grad, with 64-bit mode off and on."""

import jax
import jax.numpy as jnp
import numpy as np

import ludjax

game = ludjax.load_game("tic_tac_toe")
features = ludjax.parse_features("""
    rel:to=<{}>:pat=<els=[f{0}, f{0,0}]>
    rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>
""")  # completes a row of three; is in a corner
matcher = ludjax.compile_features(game, features)


def first_player_return(weights: jax.Array, uniforms: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Play the policy against random moves, drawn by float32[9]. Return REINFORCE's surrogate, and the outcome."""

    def move(state: ludjax.State, uniform: jax.Array) -> tuple[ludjax.State, jax.Array]:
        is_ours = (state.current_player == 0) & ~state.terminated
        log_policy = jax.nn.log_softmax(ludjax.policy_logits(game, matcher, weights * is_ours, state))
        cumulative = jnp.exp(log_policy).cumsum()
        action = jnp.argmax(cumulative > uniform * cumulative[-1])
        return game.step(state, action), log_policy[action]

    end, log_probabilities = jax.lax.scan(move, game.init(), uniforms)
    return end.rewards[0] * log_probabilities.sum(), end.rewards[0]


@jax.jit
def improve(weights: jax.Array, uniforms: jax.Array) -> tuple[jax.Array, jax.Array]:
    gradients, outcomes = jax.vmap(jax.grad(first_player_return, has_aux=True), (None, 0))(weights, uniforms)
    return weights + 2 * gradients.mean(0), outcomes.mean()


learnt = []
for is_64_bit in (False, True):
    with jax.enable_x64(is_64_bit):
        weights, scores = jnp.zeros(len(features), float), []
        for uniforms in np.random.default_rng(0).random((20, 512, 9), np.float32):
            weights, score = improve(weights, uniforms)
            scores.append(float(score))
        print(f"{weights.dtype}: weights {weights}, mean outcome {scores[0]:.2f} -> {scores[-1]:.2f}")
        assert weights[0] > 0.5 and scores[-1] > scores[0] + 0.15
        learnt.append(np.asarray(weights))

assert [weights.dtype for weights in learnt] == [np.float32, np.float64]
assert np.allclose(learnt[0], learnt[1], atol=0.1)
