"""The search as a pure function of a batch of states, for use inside another program's `jit` and `scan`."""

import functools
import math
import numbers
from collections.abc import Hashable
from typing import Any, Literal

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._arguments import KEY, checked
from ludjax._errors import LudjaxError
from ludjax.circuits._native import only_if, read, read_run, repeat, scalar, write_run
from ludjax.circuits._sealed import sealed
from ludjax.features._policy import MAX_WEIGHT, LinearPolicy
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of
from ludjax.search._batch_result import BatchResult, by_action, root_edges, with_temperature
from ludjax.search._guide import GuideMaker
from ludjax.search._logits import Guide, empty_memo
from ludjax.search._mcts import DEFAULT_MEMORY_MB, MAX_ITERATIONS, bytes_for
from ludjax.search._network import Network, NetworkSearch, Noise, forest_shape
from ludjax.search._own_parts import LeafValue, OwnParts
from ludjax.search._programs import Programs, SearchInputs, Settings
from ludjax.search._rolls import CHANCE
from ludjax.search._selection import Selection
from ludjax.search._simulation import Search
from ludjax.search._tree import CHUNK, HEADER, MAX_DEPTH, Tree, padded
from ludjax.search._turns import Turns


@checked(
    key=KEY,
    iterations=None,
    params=None,
    weights="float[F] | float[N, F]",
    temperature="float[] | float[B]",
    **dict.fromkeys(("exploration", "root_noise", "noise_alpha"), "float[]"),
)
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
    selection: Selection | None = None,
    evaluation: LeafValue | None = None,
    network: Network | None = None,
    params: Any = None,
    root_noise: chex.Numeric | None = None,
    noise_alpha: chex.Numeric = 0.3,
    temperature: chex.Numeric | None = None,
) -> BatchResult:
    """Search each of B states from an empty tree, and return their `visits`, `values` and `actions`. Pure.

    All arrays and numbers but `iterations` and `memory_mb` may be traced. No gradient flows through the search. A game
    that has ended gets no visits, and the action 0, which `game.step` then ignores. Where chance moves there are no
    visits either, and the action is a roll that is drawn by its probability, so that every state can be stepped.

    Args:
      game: from `load_game`.
      states: a `State` whose arrays have one leading axis, as from `jax.vmap(game.step)`.
      key: one JAX key, which fixes all the searches.
      policy: gives the paper's Biased MCTS in place of UCT.
      iterations: the simulations for each state.
      weights: in place of the policy's own: float[F], or float[N, F] with a row for each player.
      exploration, policy_moves, unvisited, selection, evaluation: as for `MCTS`.
      memory_mb: the most that the tree may take. The states are searched in turn, or with a network together.
      network: `network(params, observations [B, S, C])` returns logits [B, A] and the mover's values [B]. It gives the
        priors and replaces the play-outs, and is called once for each simulation of all the states. With N > 2
        players its values are [B, N]: the mover's, and then the others' in the order of play.
      params: any pytree of arrays, for the network.
      root_noise: with a network, the share of each root's priors that is drawn from a Dirichlet distribution.
      noise_alpha: that distribution's parameter. The smaller it is, the fewer moves get most of the noise.
      temperature: one number or B. Above 0, an action is drawn in proportion to visits ** (1 / temperature).

    >>> game = ludjax.load_game("tic_tac_toe")
    >>> states = jax.tree.map(lambda leaf: leaf[None], game.play(["A1", "A3", "B1", "B3"]))
    >>> game.action_name(ludjax.search_batch(game, states, jax.random.key(0), iterations=200).actions[0])
    'C1'
    """
    if not isinstance(states, State) or not _are_of(game, states):
        raise LudjaxError(f"search_batch takes states of {game.name} with one leading axis; MCTS searches a single one")
    if not (isinstance(iterations, numbers.Integral) and 1 <= int(iterations) <= MAX_ITERATIONS):
        raise LudjaxError(f"iterations must be an untraced whole number from 1 to {MAX_ITERATIONS:,}, not {iterations}")
    if network is None and (params is not None or root_noise is not None):
        raise LudjaxError("params and root_noise need a network")
    if network is not None and any(other is not None for other in (policy, weights, evaluation)):
        raise LudjaxError("a network gives priors and values, so leave out policy, weights and evaluation")
    guide, own = _guide(game, policy, weights), OwnParts.of(game, selection, evaluation)
    settings = _settings(game, exploration, policy_moves, unvisited or ("parent" if guide is None else "win"))
    programs = Programs(game, guide is not None, own=own)
    num_bytes = bytes_for(programs, memory_mb)
    size = len(states._packed)
    if np.shape(temperature) not in ((), (size,)):
        raise LudjaxError(f"temperature must be one number, or one for each of the {size} states")
    if size == 0:
        visits = jnp.zeros((0, game.num_actions), np.int32)
        return BatchResult(visits, visits.astype(np.float32), jnp.zeros(0, np.int32))
    seeds = jax.random.bits(key, (size, 3), np.uint32)
    if network is None:
        shape = _tree_shape(programs, int(iterations), num_bytes)
        budgets = jnp.where(states.terminated | (states.current_player == CHANCE), np.int32(0), np.int32(iterations))
        search, packed = functools.partial(_search_each, programs, shape), jnp.asarray(states._packed)
        result = sealed(
            engine_of(game).kernels, f"batch {shape} {own}", search, packed, seeds, budgets, settings, guide
        )
    else:
        if not isinstance(network, Hashable):
            raise LudjaxError("network must be a plain function; give its arrays as params")
        noise = None
        if root_noise is not None:
            numbers_of_noise = _number("root_noise", root_noise, 0, 1), _number("noise_alpha", noise_alpha, 1e-6, 1e6)
            noise = Noise(jax.random.fold_in(key, 1), *numbers_of_noise)
        whole = NetworkSearch(game, network, own.selection, forest_shape(game, size, int(iterations), num_bytes))
        result = whole(states, seeds, np.int32(iterations), lax.stop_gradient(params), settings, noise)
    if temperature is None:
        return result
    return with_temperature(result, jax.random.fold_in(key, 2), _number("temperature", temperature, 0, math.inf))


def _number(name: str, value: Any, least: float, most: float) -> jax.Array:
    """Return float32. One that is traced cannot be refused, and is brought into range."""
    if not isinstance(value, jax.core.Tracer) and not np.all(
        (least <= np.asarray(value)) & (np.asarray(value) <= most)
    ):
        raise LudjaxError(f"{name} must be a number from {least:g} to {most:g}, not {value}")
    return jnp.clip(jnp.nan_to_num(lax.stop_gradient(jnp.asarray(value, np.float32))), least, most)


def _are_of(game: Game, states: State) -> bool:
    return np.shape(states._packed)[1:] == engine_of(game).start.shape and states._tag in (0, engine_of(game).tag)


def _guide(game: Game, policy: LinearPolicy | None, weights: chex.Array | None) -> Guide | None:
    if policy is None and weights is None:
        return None
    if not isinstance(policy, LinearPolicy):
        raise LudjaxError(f"the policy must be a LinearPolicy, whose features `weights` are for, not {policy!r}")
    weights, size = jnp.asarray(policy.weights if weights is None else weights, np.float32), len(policy.features)
    if weights.shape not in ((size,), (game.num_players, size)):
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
    limit = engine_of(game).move_limit
    return Settings(
        jnp.clip(jnp.nan_to_num(lax.stop_gradient(jnp.asarray(exploration, np.float32))), 0, MAX_WEIGHT),
        scalar(unvisited == "win", np.float32),
        scalar(limit if policy_moves == "all" else min(int(policy_moves), limit)),
    )


def _tree_shape(programs: Programs, iterations: int, num_bytes: int) -> tuple[int, int]:
    """Return the edges and nodes that the search can need, or that the bytes hold if those are fewer."""
    allowed = programs.shape(num_bytes)
    assert allowed is not None
    num_nodes = iterations * (1 + programs.is_biased) + 2  # the policy's first move of a play-out joins the tree too
    return min(allowed[0], num_nodes * padded(engine_of(programs.game).max_legal) + 2 * CHUNK), min(
        allowed[1], num_nodes
    )


def _search_each(
    programs: Programs,
    shape: tuple[int, int],
    packed: jax.Array,  # uint32[B, P]
    seeds: jax.Array,  # uint32[B, 3]
    budgets: jax.Array,  # int32[B]
    settings: Settings,
    guide: Guide | None,
) -> BatchResult:
    """Run the scalar kernel on one state after another. Under `vmap`, each of its writes would select over a tree."""
    (size, width), game = packed.shape, programs.game
    most = engine_of(game).max_legal
    length = 3 * most + 1  # of one search's `root_edges`

    def search_all(_: None, given: Any, count: jax.Array) -> Any:
        packed, generators, budgets, settings, guide = given
        kernel = programs.kernel(SearchInputs(settings, guide))

        def search_one(index: jax.Array, carry: tuple[Search, jax.Array]) -> tuple[Search, jax.Array]:
            search = carry[0]._replace(generator=read(generators, index))
            search = kernel.start(search, read_run(packed, index * width, width), scalar(False, np.bool_))
            search = repeat(0, read(budgets, index), lambda _, search: kernel.simulate(search), search)
            return search, write_run(carry[1], index * length, root_edges(search.tree, scalar(0), most))

        def unless_over(index: jax.Array, carry: tuple[Search, jax.Array]) -> tuple[Search, jax.Array]:
            return only_if(read(budgets, index) > 0, functools.partial(search_one, index), carry)

        return repeat(
            0, count, unless_over, (_empty_search(programs, shape, guide), jnp.zeros(size * length, np.int32))
        )[1]

    generators = seeds[:, 0].astype(np.uint64) << np.uint64(32) | seeds[:, 1].astype(np.uint64)
    reports: Any = programs.whole(search_all)(
        None, (packed.ravel(), generators, budgets, settings, guide), scalar(size)
    )
    return jax.vmap(functools.partial(by_action, game))(packed, reports.reshape(size, length), seeds[:, 2])


def _empty_search(programs: Programs, shape: tuple[int, int], guide: Guide | None) -> Search:
    game = programs.game
    (num_edges, num_nodes), row_size = shape, HEADER + len(engine_of(game).start)
    edges = {name: jnp.zeros(num_edges, dtype) for name, dtype in programs.columns.items()}
    rows, numbers = jnp.zeros(num_nodes * row_size, np.int32), jnp.zeros(num_nodes, np.int32)
    tree = Tree(edges, rows, numbers, scalar(CHUNK), scalar(0), Turns.of(engine_of(game)))
    return Search(tree, empty_memo(game, guide), jnp.zeros(MAX_DEPTH, np.int32), scalar(0), scalar(0, np.uint64))
