"""The jitted entry points of the search."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ludjax._errors import LudjaxError
from ludjax.circuits._native import as_one_function, read_run, repeat
from ludjax.ludemes._game import Game
from ludjax.search import _tree
from ludjax.search._kernel import Kernel, Search, Settings
from ludjax.search._logits import Guide


class Programs:
    """Both take the search first and reuse its memory. Call them in 64-bit mode.

    `native` and `short_cuts` change the speed alone; tests turn them off.
    """

    def __init__(
        self, game: Game, prior: Callable[[Any], jax.Array] | None = None, native: bool = True, short_cuts: bool = True
    ) -> None:
        # A user's function may hold anything, and one native function may not.
        compiled = as_one_function if native and prior is None else lambda function: function

        def start(search: Search, given: tuple[Settings, Guide | None, jax.Array], reuse: jax.Array) -> Search:
            return Kernel(game, given[0], given[1], prior).start(search, given[2], reuse != 0)

        def simulate(search: Search, given: tuple[Settings, Guide | None], count: jax.Array) -> Search:
            kernel = Kernel(game, *given, prior, short_cuts)
            return repeat(0, count, lambda _, search: kernel.simulate(search), search)

        def simulate_and_report(*args: Any) -> tuple[Search, jax.Array]:
            search = compiled(simulate)(*args)
            tree, size = search.tree, game._machine.table.max_legal
            edges = [read_run(array, _tree.CHUNK, size) for array in (tree.moves, tree.visits, tree.totals)]
            return search, jnp.concatenate([*edges, tree.rows[_tree.NUM_EDGES, None], tree.num_nodes[None]])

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
