"""The jitted entry points of the search."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax._errors import LudjaxError
from ludjax.circuits._native import as_one_function, read_run, repeat
from ludjax.rules._game import Game
from ludjax.search._backup import add_outcome
from ludjax.search._evaluation import PlayOut
from ludjax.search._kernel import Kernel
from ludjax.search._logits import Guide
from ludjax.search._priors import Policy
from ludjax.search._selection import Puct, Ucb1
from ludjax.search._simulation import Search
from ludjax.search._tree import CHUNK, Field


class Settings(NamedTuple):
    exploration: jax.Array  # float32[]
    optimism: jax.Array  # float32[]
    policy_moves: jax.Array  # int32[]


def papers_kernel(game: Game, settings: Settings, source: Guide | Callable[[Any], jax.Array] | None) -> Kernel:
    """Return Biased MCTS with the policy `source`, or UCT without one."""
    policy = None if source is None else Policy(game, source)
    rule = (Puct if policy else Ucb1)(settings.exploration, settings.optimism)
    return Kernel(game._engine, rule, PlayOut(game._engine, policy, settings.policy_moves), add_outcome, policy)


class Programs:
    """Both take the search first and reuse its memory. Call them in 64-bit mode.

    `native` changes the speed alone; a test turns it off.
    """

    def __init__(self, game: Game, prior: Callable[[Any], jax.Array] | None = None, native: bool = True) -> None:
        # A user's function may hold anything, and one native function may not.
        compiled = as_one_function if native and prior is None else lambda function: function

        def start(search: Search, given: tuple[Settings, Guide | None, jax.Array], reuse: jax.Array) -> Search:
            return papers_kernel(game, given[0], prior or given[1]).start(search, given[2], reuse != 0)

        def simulate(search: Search, given: tuple[Settings, Guide | None], count: jax.Array) -> Search:
            kernel = papers_kernel(game, given[0], prior or given[1])
            return repeat(0, count, lambda _, search: kernel.simulate(search), search)

        def simulate_and_report(*args: Any) -> tuple[Search, jax.Array]:
            search = compiled(simulate)(*args)
            tree, size = search.tree, game._engine.max_legal
            edges = [read_run(tree.edges[name], CHUNK, size) for name in ("moves", "visits", "totals")]
            return search, jnp.concatenate([*edges, tree.rows[int(Field.NUM_EDGES), None], tree.num_nodes[None]])

        self.start = jax.jit(compiled(start), donate_argnums=0)
        # Also returns int32[3 * M + 2]: the root's moves, visits and totals, then their number and the tree's size.
        self.simulate = jax.jit(simulate_and_report, donate_argnums=0)


def programs_of(game: Game) -> Programs:
    return game._kernels.get(Programs) or game._kernels.setdefault(Programs, Programs(game))


def as_traced_prior(game: Game, prior: Callable[[Any], Any], is_jax: bool, failures: list[BaseException]) -> Any:
    """Wrap a user's prior so that it runs in the user's own 64-bit mode. Errors in plain Python go to `failures`."""
    mode, shape = jax.dtypes.canonicalize_dtype(float) == np.float64, (game.num_actions,)

    def checked(state: Any, asarray: Any) -> Any:
        with jax.enable_x64(mode):
            logits = asarray(prior(state), np.float32)
        if logits.shape != shape:
            raise LudjaxError(f"the prior must return one logit for each action, {shape}, but returned {logits.shape}")
        return logits

    def on_host(state: Any) -> np.ndarray:
        try:
            return np.zeros(shape, np.float32) if failures else checked(state, np.asarray)
        except BaseException as error:
            failures.append(error)
            return np.zeros(shape, np.float32)

    if is_jax:
        return lambda state: checked(state, jnp.asarray)
    return lambda state: jax.pure_callback(on_host, jax.ShapeDtypeStruct(shape, np.float32), state)
