"""The search with a policy and value network, as in AlphaZero: native steps, with one call of it between them."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._errors import LudjaxError
from ludjax.circuits._native import as_one_function, repeat, scalar
from ludjax.circuits._sealed import sealed
from ludjax.features._policy import MASKED_LOGIT
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of, observed
from ludjax.search._batch_result import BatchResult, by_action, root_edges
from ludjax.search._forest import FOREST_COLUMNS, Forest, Forester, bare_forest
from ludjax.search._programs import Settings
from ludjax.search._selection import Mean, Scored, Selection, puct
from ludjax.search._tree import CHUNK, HEADER, padded, tree_shape

Network = Callable[[Any, jax.Array], tuple[Any, Any]]  # (params, float32[B, S, C]) -> logits [B, A], values [B]


class Noise(NamedTuple):
    key: jax.Array
    share: jax.Array  # float32[]: of each root's priors
    alpha: jax.Array  # float32[]: of the Dirichlet distribution


def forest_shape(game: Game, size: int, iterations: int, num_bytes: int) -> tuple[int, int]:
    """Return the edges and nodes that `size` searches can need, or that the bytes hold if those are fewer."""
    engine, most = engine_of(game), padded(engine_of(game).max_legal)
    allowed = tree_shape(num_bytes, HEADER + len(engine.start), engine.max_legal, FOREST_COLUMNS) or (0, 0)
    num_nodes = size * (iterations * (1 + engine.has_chance) + 1)  # a simulation may add a chance node too
    roots, whole = ((padded(size) + (count + 1) * most + CHUNK, count + 1) for count in (size, num_nodes))
    if allowed[0] < roots[0] or allowed[1] < roots[1]:
        raise LudjaxError(f"memory_mb is too small for the roots of {size} searches")
    return min(allowed[0], whole[0]), min(allowed[1], whole[1])


@dataclasses.dataclass(frozen=True)
class NetworkSearch:
    """All that decides the compiled program."""

    game: Game
    network: Network
    selection: Selection | None
    shape: tuple[int, int]

    @functools.partial(jax.jit, static_argnums=0)
    def __call__(
        self,
        states: State,
        seeds: jax.Array,
        iterations: jax.Array,
        params: Any,
        settings: Settings,
        noise: Noise | None,
    ) -> BatchResult:
        """`seeds` is uint32[B, 3]."""
        size, width = states._packed.shape

        def simulate(number: jax.Array, forest: Forest) -> Forest:
            logits, values = self._judge(params, forest.leaves.packed.reshape(size, width))
            if noise is not None:
                logits = lax.cond(number == 0, lambda: self._with_noise(states, logits, noise), lambda: logits)
            count = jnp.where(number < iterations, np.int32(size), np.int32(0))
            return self._native(self._step, forest, (settings, logits.ravel(), values.ravel()), count)

        forest = bare_forest(engine_of(self.game), self.shape, states._packed, seeds[0, 0])
        forest = self._native(self._plant, forest, (), jnp.int32(size))
        tree = repeat(0, iterations + 1, simulate, forest).tree
        return sealed(engine_of(self.game).kernels, "roots", self._results, tree, states._packed, seeds[:, 2])

    def _native(self, step: Callable[..., Forest], *arguments: Any) -> Forest:
        def whole(forest: Forest, given: Any, count: jax.Array) -> Any:
            return jax.tree.leaves(as_one_function(step)(forest, given, count))

        leaves = sealed(engine_of(self.game).kernels, f"{step.__name__} {self.selection}", whole, *arguments)
        return jax.tree.unflatten(jax.tree.structure(arguments[0]), leaves)

    def _plant(self, forest: Forest, _: Any, count: jax.Array) -> Forest:
        return repeat(0, count, Forester(engine_of(self.game), Mean(scalar(0))).plant, forest)

    def _step(self, forest: Forest, given: tuple[Settings, jax.Array, jax.Array], count: jax.Array) -> Forest:
        """Take the network's answers, and find new leaves in `count` trees."""
        settings, logits, values = given
        rule = Scored(self.selection or puct, Mean(settings.optimism), settings.exploration)
        forester = Forester(engine_of(self.game), rule)
        forest = repeat(0, len(forest.leaves.edges), functools.partial(forester.take, logits, values), forest)
        return repeat(0, count, forester.extend, forest)

    def _judge(self, params: Any, packed: jax.Array) -> tuple[jax.Array, jax.Array]:
        observations = jax.vmap(lambda own: observed(self.game, State._of_packed(own)))(packed)
        found, size, count = self.network(params, observations), len(packed), self.game.num_players
        wanted = (size, self.game.num_actions), (size,) if count == 2 else (size, count)
        shapes = tuple(map(jnp.shape, found)) if isinstance(found, tuple | list) else jnp.shape(found)
        if shapes != wanted:
            reason = f"; each of the {count} players needs a value, the mover first" * (count > 2)
            raise LudjaxError(f"the network must return logits and values of the shapes {wanted}, not {shapes}{reason}")
        logits, values = (lax.stop_gradient(jnp.asarray(own, np.float32)) for own in found)
        # A pure function cannot refuse a NaN, so it shows in the values.
        values = jnp.where(jnp.isnan(logits).any(1, keepdims=count > 2), np.float32(np.nan), jnp.clip(values, -1, 1))
        return jnp.clip(jnp.nan_to_num(logits), MASKED_LOGIT, -MASKED_LOGIT), values

    def _with_noise(self, states: State, logits: jax.Array, noise: Noise) -> jax.Array:
        legal = jax.vmap(self.game.legal_mask)(states)
        drawn = jax.random.loggamma(noise.key, noise.alpha, logits.shape, np.float32)
        own, random = (jax.nn.softmax(jnp.where(legal, each, MASKED_LOGIT)) for each in (logits, drawn))
        return jnp.maximum(jnp.log(own + noise.share * (random - own)), MASKED_LOGIT)

    def _results(self, tree: Any, packed: jax.Array, seeds: jax.Array) -> BatchResult:
        def result(root: jax.Array, packed: jax.Array, seed: jax.Array) -> BatchResult:
            return by_action(self.game, packed, root_edges(tree, root, engine_of(self.game).max_legal), seed)

        return jax.vmap(result)(tree.edges["links"][: len(packed)], packed, seeds)
