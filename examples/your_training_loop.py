"""Our loss, update and correlation score on your own data, under jit, scan and grad, in both 64-bit modes."""

import jax
import jax.numpy as jnp
import numpy as np
import optax

import ludjax

# 64 positions of 6 moves with 4 features. The teacher likes feature 0, and features 1 and 2 only together.
features = np.random.default_rng(0).random((64, 6, 4)) < 0.5
legal = np.ones((64, 6), bool)
liking = np.exp(2.0 * features[..., 0] + 3.0 * (features[..., 1] & features[..., 2]))
targets = (liking / liking.sum(axis=1, keepdims=True)).astype(np.float32)
optimizer = optax.adam(0.1)


@jax.jit
def fit(weights: jax.Array) -> tuple[jax.Array, jax.Array]:
    def step(carry: tuple, _: None) -> tuple[tuple, jax.Array]:
        weights, state, loss = ludjax.update_weights(optimizer, carry[0], carry[1], features, legal, targets)
        return (weights, state), loss

    (weights, _), losses = jax.lax.scan(step, (weights, optimizer.init(weights)), length=200)
    return weights, losses


for is_64_bit in (False, True):
    with jax.enable_x64(is_64_bit):
        weights, losses = fit(jnp.zeros(4, float))
        gradient = jax.jit(jax.grad(ludjax.policy_loss))(weights, features, legal, targets)
        assert losses[-1] < losses[0] and np.abs(gradient).max() < 1e-3

        # Which pair would explain most of the error that is left?
        errors = (jax.nn.softmax(features @ weights) - targets).ravel()
        pairs, active = np.array(np.triu_indices(4, 1)), features.reshape(-1, 4).T
        first, second = active[pairs]
        best = pairs[:, np.argmax(ludjax.correlation_scores(first & second, first, second, errors))]
        print(f"{weights.dtype}: weights {weights}, best pair {best}")
        assert best.tolist() == [1, 2]
