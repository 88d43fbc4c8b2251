"""The search as a pure function of a batch of states, for use inside another program's `jit` and `scan`."""

import functools
import math
import numbers
from typing import Any, Literal, NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._arguments import KEY, checked
from ludjax._errors import LudjaxError
from ludjax.circuits._native import as_one_function, only_if, read, read_run, repeat, scalar, write_run
from ludjax.circuits._random import scramble
from ludjax.circuits._sealed import sealed
from ludjax.features._policy import MAX_WEIGHT, LinearPolicy
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._guide import GuideMaker
from ludjax.search._logits import Guide, empty_memo
from ludjax.search._mcts import DEFAULT_MEMORY_MB, MAX_ITERATIONS, MAX_MEMORY_MB
from ludjax.search._programs import Settings, papers_kernel
from ludjax.search._simulation import Search
from ludjax.search._tree import CHUNK, COLUMNS, HEADER, MAX_DEPTH, Field, Tree, padded, tree_shape


class BatchResult(NamedTuple):
    visits: jax.Array  # int32[B, A]
    values: jax.Array  # float32[B, A]: the mean outcome for the player to move, and 0 where unvisited
    actions: jax.Array  # int32[B]: the most visited; ties break at random


@checked(key=KEY, iterations=None, weights="float[F] | float[2, F]", exploration="float[]")
def search_batch(
    game: Game,
    states: State,
    key: chex.PRNGKey,
    policy: LinearPolicy | None = None,
    *,
    iterations: int,
    weights: chex.Array | None = None,
    exploration: chex.Numeric = 2**0.5,
    policy_moves: int | Literal["all"] = 1,
    unvisited: Literal["win", "parent"] | None = None,
    memory_mb: float = DEFAULT_MEMORY_MB,
) -> BatchResult:
    """Search each of B states from an empty tree, and return their `visits`, `values` and `actions`. Pure.

    `states`, `key`, `weights` and `exploration` may be traced. No gradient flows through the search. A game that has
    ended costs nothing: it gets no visits, and the action 0, which `game.step` then ignores.

    Args:
      game: from `load_game`.
      states: a `State` whose arrays have one leading axis, as from `jax.vmap(game.step)`.
      key: one JAX key, which fixes all the searches.
      policy: gives the paper's Biased MCTS in place of UCT.
      iterations: the simulations for each state.
      weights: in place of the policy's own: float[F], or float[2, F] for P1 and P2.
      exploration, policy_moves, unvisited: as for `MCTS`.
      memory_mb: the most that the tree may take. The states are searched in turn, and share it.

    >>> game = ludjax.load_game("tic_tac_toe")
    >>> states = jax.tree.map(lambda leaf: leaf[None], game.play(["A1", "A3", "B1", "B3"]))
    >>> game.action_name(ludjax.search_batch(game, states, jax.random.key(0), iterations=200).actions[0])
    'C1'
    """
    if not isinstance(states, State) or not _are_of(game, states):
        raise LudjaxError(f"search_batch takes states of {game.name} with one leading axis; MCTS searches a single one")
    if not (isinstance(iterations, numbers.Integral) and 1 <= int(iterations) <= MAX_ITERATIONS):
        raise LudjaxError(f"iterations must be an untraced whole number from 1 to {MAX_ITERATIONS:,}, not {iterations}")
    guide = _guide(game, policy, weights)
    settings = _settings(game, exploration, policy_moves, unvisited or ("parent" if guide is None else "win"))
    shape = _tree_shape(game, int(iterations), guide is not None, memory_mb)
    if (size := len(states._packed)) == 0:
        visits = jnp.zeros((0, game.num_actions), np.int32)
        return BatchResult(visits, visits.astype(np.float32), jnp.zeros(0, np.int32))
    seeds = jax.random.bits(key, (size, 3), np.uint32)
    budgets = jnp.where(states.terminated, np.int32(0), np.int32(iterations))
    search = functools.partial(_search_each, game, shape)
    return sealed(game._kernels, f"batch {shape}", search, jnp.asarray(states._packed), seeds, budgets, settings, guide)


def _are_of(game: Game, states: State) -> bool:
    return np.shape(states._packed)[1:] == game._engine.start.shape and states._tag in (0, game._engine.tag)


def _guide(game: Game, policy: LinearPolicy | None, weights: chex.Array | None) -> Guide | None:
    if policy is None and weights is None:
        return None
    if not isinstance(policy, LinearPolicy):
        raise LudjaxError(f"the policy must be a LinearPolicy, whose features `weights` are for, not {policy!r}")
    weights, size = jnp.asarray(policy.weights if weights is None else weights, np.float32), len(policy.features)
    if weights.shape not in ((size,), (2, size)):
        raise LudjaxError(f"{size} features need as many weights, not the shape {weights.shape}")
    # Traced weights cannot be refused, and a NaN among the priors could select an edge that does not exist.
    weights = jnp.clip(jnp.nan_to_num(lax.stop_gradient(weights)), -MAX_WEIGHT, MAX_WEIGHT)
    return GuideMaker(game)(policy.matcher(game), weights)


def _settings(game: Game, exploration: Any, policy_moves: Any, unvisited: str) -> Settings:
    if np.ndim(exploration) or not (isinstance(exploration, jax.core.Tracer) or 0 <= exploration < math.inf):
        raise LudjaxError(f"exploration must be a number of at least 0, not {exploration}")
    if policy_moves != "all" and not (isinstance(policy_moves, numbers.Integral) and int(policy_moves) >= 0):
        raise LudjaxError(f"policy_moves must be a whole number of at least 0, or 'all', not {policy_moves!r}")
    if unvisited not in ("win", "parent"):
        raise LudjaxError(f"unvisited must be 'win' or 'parent', not {unvisited!r}")
    limit = game._engine.move_limit
    return Settings(
        jnp.clip(jnp.nan_to_num(lax.stop_gradient(jnp.asarray(exploration, np.float32))), 0, MAX_WEIGHT),
        scalar(unvisited == "win", np.float32),
        scalar(limit if policy_moves == "all" else min(int(policy_moves), limit)),
    )


def _columns(is_biased: bool) -> dict[str, Any]:
    return COLUMNS | ({"priors": np.float32} if is_biased else {})


def _tree_shape(game: Game, iterations: int, is_biased: bool, memory_mb: float) -> tuple[int, int]:
    """Return the edges and nodes that the search can need, or that `memory_mb` holds if those are fewer."""
    engine, num_bytes = game._engine, int(memory_mb * 2**20) if 0 < memory_mb <= MAX_MEMORY_MB else 0
    allowed = tree_shape(num_bytes, HEADER + len(engine.start), engine.max_legal, _columns(is_biased))
    if allowed is None:
        raise LudjaxError(f"memory_mb must hold a few nodes and be at most {MAX_MEMORY_MB}, not {memory_mb}")
    num_nodes = iterations * (1 + is_biased) + 2  # the policy's first move of a play-out joins the tree too
    return min(allowed[0], num_nodes * padded(engine.max_legal) + 2 * CHUNK), min(allowed[1], num_nodes)


def _search_each(
    game: Game,
    shape: tuple[int, int],
    packed: jax.Array,  # uint32[B, P]
    seeds: jax.Array,  # uint32[B, 3]
    budgets: jax.Array,  # int32[B]
    settings: Settings,
    guide: Guide | None,
) -> BatchResult:
    """Run the scalar kernel on one state after another. Under `vmap`, each of its writes would select over a tree."""
    (size, width), most = packed.shape, game._engine.max_legal
    length = 3 * most + 1  # of one report: the root's moves, visits and totals, then their number

    def search_all(_: None, given: Any, count: jax.Array) -> Any:
        packed, generators, budgets, settings, guide = given
        kernel = papers_kernel(game, settings, guide)

        def search_one(index: jax.Array, carry: tuple[Search, jax.Array]) -> tuple[Search, jax.Array]:
            search = carry[0]._replace(generator=read(generators, index))
            search = kernel.start(search, read_run(packed, index * width, width), scalar(False, np.bool_))
            search = repeat(0, read(budgets, index), lambda _, search: kernel.simulate(search), search)
            edges = [read_run(search.tree.edges[name], CHUNK, most) for name in ("moves", "visits", "totals")]
            report = jnp.concatenate([*edges, search.tree.field(scalar(0), Field.NUM_EDGES)[None]])
            return search, write_run(carry[1], index * length, report)

        def unless_over(index: jax.Array, carry: tuple[Search, jax.Array]) -> tuple[Search, jax.Array]:
            return only_if(read(budgets, index) > 0, functools.partial(search_one, index), carry)

        return repeat(0, count, unless_over, (_empty_search(game, shape, guide), jnp.zeros(size * length, np.int32)))[1]

    generators = seeds[:, 0].astype(np.uint64) << np.uint64(32) | seeds[:, 1].astype(np.uint64)
    # Without the barrier, XLA moves the caller's constants into the function, then aborts on its unread arguments.
    given, count = lax.optimization_barrier(((packed.ravel(), generators, budgets, settings, guide), scalar(size)))
    reports: Any = as_one_function(search_all)(None, given, count)
    return jax.vmap(functools.partial(_by_action, game))(packed, reports.reshape(size, length), seeds[:, 2])


def _empty_search(game: Game, shape: tuple[int, int], guide: Guide | None) -> Search:
    (num_edges, num_nodes), row_size = shape, HEADER + len(game._engine.start)
    edges = {name: jnp.zeros(num_edges, dtype) for name, dtype in _columns(guide is not None).items()}
    rows, numbers = jnp.zeros(num_nodes * row_size, np.int32), jnp.zeros(num_nodes, np.int32)
    tree = Tree(edges, rows, numbers, scalar(CHUNK), scalar(0))
    return Search(tree, empty_memo(game, guide), jnp.zeros(MAX_DEPTH, np.int32), scalar(0), scalar(0, np.uint64))


def _by_action(game: Game, packed: jax.Array, report: jax.Array, seed: jax.Array) -> BatchResult:
    """Turn one search's report into its result."""
    engine, size = game._engine, game.num_actions
    (moves, visits, totals), count = report[:-1].reshape(3, -1), report[-1]
    actions = jnp.where(np.arange(len(moves)) < count, engine.actions_of(moves), size)
    visits, totals = (jnp.zeros(size, np.int32).at[actions].add(column, mode="drop") for column in (visits, totals))
    sign = 1 - 2 * engine.facts(engine.unpack(packed, wide=False)).agent
    values = (sign * totals).astype(np.float32) / jnp.maximum(visits, 1).astype(np.float32)
    lots = scramble(scramble(seed) + np.arange(size, dtype=np.uint32)) | np.uint32(1)
    action = jnp.argmax(jnp.where((visits == visits.max()) & (count > 0), lots, np.uint32(0)))
    return BatchResult(visits, values, action.astype(np.int32))
