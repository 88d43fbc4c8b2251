"""A ludjax game in a loop written for pgx."""

import jax
import jax.numpy as jnp

import ludjax
from ludjax.adapters.pgx_env import LudjaxEnv

env = LudjaxEnv(ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"]))
step = jax.jit(jax.vmap(env.step))

states = jax.jit(jax.vmap(env.init))(jax.random.split(jax.random.key(0), 64))
returns = states.rewards
for key in jax.random.split(jax.random.key(1), 12):  # more steps than any of these games takes
    states = step(states, jax.random.categorical(key, jnp.log(states.legal_action_mask)))
    returns += states.rewards

print("the first player won", int((returns[:, 0] > 0).sum()), "of 64 random games")
# As in pgx, an ended game allows every action and pays its reward only once.
assert states.terminated.all() and states.legal_action_mask.all()
assert (jnp.abs(returns) == 1).all() and (returns.sum(axis=1) == 0).all()
