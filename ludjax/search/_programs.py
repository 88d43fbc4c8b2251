"""The jitted entry points of the search, and the memory that they work in."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import as_one_function, read_run, repeat, scalar, vector
from ludjax.rules._game import Game, engine_of
from ludjax.search._ahead_of_time import compiled_side_by_side
from ludjax.search._backup import AddOwnOutcome, add_outcome, note_first_move
from ludjax.search._evaluation import PlayOut
from ludjax.search._kernel import Kernel
from ludjax.search._logits import Guide, empty_memo
from ludjax.search._own_parts import ByFunction, OwnParts
from ludjax.search._priors import Policy
from ludjax.search._result import Root
from ludjax.search._selection import Mean, Scored, puct, ucb1
from ludjax.search._simulation import Backup, Search
from ludjax.search._tree import COLUMNS, HEADER, MAX_DEPTH, Field, empty_tree, tree_shape
from ludjax.search._turns import Turns
from ludjax.search.extensions._assembly import Assembly, Constants
from ludjax.search.extensions._graph import Extra
from ludjax.search.extensions._proofs import is_solved
from ludjax.value._value import Lookup

Prior = Callable[[Any], jax.Array]


class Settings(NamedTuple):
    exploration: jax.Array  # float32[]
    optimism: jax.Array  # float32[]
    policy_moves: jax.Array  # int32[]


class SearchInputs(NamedTuple):
    """What can change from call to call without compiling again."""

    settings: Settings
    guide: Guide | None = None
    constants: Constants | None = None
    lookup: Lookup | None = None


@dataclasses.dataclass(frozen=True)
class Programs:
    """One kind of search. Call its methods in 64-bit mode."""

    game: Game
    is_biased: bool
    assembly: Assembly | None = None  # None for the paper's search
    prior: Prior | None = None
    own: OwnParts = OwnParts()  # noqa: RUF009 - it cannot change
    native: bool = True  # changes the speed alone; a test turns it off

    @functools.cached_property
    def columns(self) -> dict[str, Any]:
        return (
            COLUMNS
            | ({"priors": np.float32} if self.is_biased else {})
            | (self.assembly.columns if self.assembly else {})
            | self.own.columns
        )

    @property
    def _row_size(self) -> int:
        return HEADER + len(engine_of(self.game).start) + (len(Extra) if self.assembly else 0)

    def shape(self, num_bytes: int) -> tuple[int, int] | None:
        """Return the edges and nodes that fit, or None if not even the root does."""
        num_bytes -= self.assembly.grave_bytes(num_bytes) if self.assembly else 0
        return tree_shape(num_bytes, self._row_size, engine_of(self.game).max_legal, self.columns)

    def new_search(self, num_bytes: int, given: SearchInputs, generator: np.uint64) -> Search:
        shape = self.shape(num_bytes)
        assert shape is not None
        tree = empty_tree(*shape, self._row_size, self.columns, Turns.of(engine_of(self.game)))
        if self.assembly:
            tree = self.assembly.with_stores(tree, engine_of(self.game), given.lookup, num_bytes)
        small = jax.device_put((np.zeros(MAX_DEPTH, np.int32), np.int32(0), generator))
        return Search(tree, empty_memo(self.game, given.guide), *small)

    def kernel(self, given: SearchInputs) -> Any:
        """Without an assembly or own parts, this is the paper's Biased MCTS, or UCT if there is no policy."""
        engine = engine_of(self.game)
        source = self.prior or given.guide
        exploration, optimism, policy_moves = given.settings
        policy = None if source is None else Policy(self.game, source)
        selection = self.own.selection or (puct if policy else ucb1)
        if self.assembly is None or given.constants is None:
            rule, evaluate = Scored(selection, Mean(optimism), exploration), PlayOut(engine, policy, policy_moves)
            # A first move joins the tree with its leaf's total, which must then hold for the next player too.
            back_ups: list[Backup] = (
                [add_outcome, note_first_move] if engine.num_players == 2 else [AddOwnOutcome(engine)]
            )
            kernel = Kernel(engine, rule, evaluate, back_ups, policy)
        else:
            rings = given.guide and given.guide.rings
            kernel = self.assembly.kernel(
                engine, selection, exploration, optimism, given.constants, policy, given.lookup, rings
            )
        if self.own.evaluation is None:
            return kernel
        return dataclasses.replace(kernel, evaluate=ByFunction(engine, self.own.evaluation))

    def compiled(self, search: Search, given: SearchInputs) -> list[Callable[..., Any]]:
        """Return `start(search, (given, packed), reuse)` and `simulate(search, given, count)`.

        Both reuse the search's memory. The second also returns a report, which `read_report` reads.
        """
        one, kind = np.int32(1), f"{self.assembly} {self.own}"
        start, simulate = (
            jax.jit(own, donate_argnums=0) for own in (self.whole(self._start), self._simulate_and_report)
        )
        programs = [
            (f"start {kind}", start, (search, (given, engine_of(self.game).start), one)),
            (f"simulate {kind}", simulate, (search, given, one)),
        ]
        if self.prior is None and self.native:
            return compiled_side_by_side(self.game, programs)
        return [program.lower(*arguments).compile() for _, program, arguments in programs]

    def whole(self, function: Callable[..., Any]) -> Callable[..., Any]:
        # A user's function may hold anything, and one native function may not.
        return as_one_function(function) if self.native and self.prior is None and self.own.is_native else function

    def _start(self, search: Search, given: tuple[SearchInputs, jax.Array], reuse: jax.Array) -> Search:
        return self.kernel(given[0]).start(search, given[1], reuse != 0)

    def _simulate(self, search: Search, given: SearchInputs, count: jax.Array) -> Search:
        kernel = self.kernel(given)
        if self.assembly is None or not self.assembly.proves:
            return repeat(0, count, lambda _, search: kernel.simulate(search), search)
        return until_solved(kernel, search, count)

    @functools.cached_property
    def _reported(self) -> list[str]:
        return [name for name in self.columns if name not in ("links", "priors")]

    def _simulate_and_report(self, search: Search, given: SearchInputs, count: jax.Array) -> tuple[Search, jax.Array]:
        """One array holds the whole report, since each transfer has its cost."""
        search = self.whole(self._simulate)(search, given, count)
        tree, size = search.tree, engine_of(self.game).max_legal
        runs = [read_run(tree.edges[name], tree.field(tree.root, Field.FIRST_EDGE), size) for name in self._reported]
        runs = [
            lax.bitcast_convert_type(run, np.int32) if run.dtype == np.float32 else run.astype(np.int32) for run in runs
        ]
        last = [tree.field(tree.root, Field.NUM_EDGES), tree.num_nodes, tree.stores.get("simulations", scalar(-1))]
        return search, jnp.concatenate([*runs, vector(last)])

    def read_report(self, report: np.ndarray, iterations: int) -> Root:
        """`iterations` were asked for since the start; a search that has solved its position ran fewer."""
        num_edges, num_nodes, counted = report[-3:].tolist()
        runs = dict(zip(self._reported, report[:-3].reshape(len(self._reported), -1)[:, :num_edges], strict=True))
        runs = {name: run.view(np.float32) if self.columns[name] == np.float32 else run for name, run in runs.items()}
        actions = engine_of(self.game).actions_of(runs.pop("moves"))
        return Root(actions, iterations=iterations if counted < 0 else counted, num_nodes=num_nodes, **runs)


def until_solved(kernel: Kernel, search: Search, count: jax.Array) -> Search:
    """Run `count` simulations of an extended search, or fewer once the root is solved. There is always a first."""

    def goes_on(loop: tuple[jax.Array, Search]) -> jax.Array:
        return (loop[0] < count) & ((loop[1].tree.stores["simulations"] == 0) | ~is_solved(loop[1].tree))

    return lax.while_loop(goes_on, lambda loop: (loop[0] + 1, kernel.simulate(loop[1])), (scalar(0), search))[1]
