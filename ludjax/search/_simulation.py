"""What the four steps of a simulation hand to each other."""

from typing import Any, NamedTuple, Protocol

import jax

from ludjax.circuits._native import read, write
from ludjax.circuits._random import draw
from ludjax.rules._engine import Position, Record
from ludjax.search._tree import Tree


class Search(NamedTuple):
    """All that passes from one simulation to the next."""

    tree: Tree
    memo: Any  # what the policy remembers between positions
    path: jax.Array  # int32[MAX_DEPTH]: the edges of the latest simulation, from ROOT_EDGE on
    depth: jax.Array  # int32[]: the length of the path
    generator: jax.Array  # uint64[]

    def with_seed(self) -> tuple["Search", jax.Array]:
        """Draw 32 random bits."""
        generator, seed = draw(self.generator)
        return self._replace(generator=generator), seed

    def taking(self, edge: jax.Array) -> "Search":
        return self._replace(path=write(self.path, self.depth, edge), depth=self.depth + 1)

    def node_before(self, level: jax.Array) -> jax.Array:
        """Return the node that the path's edge at `level` belongs to. Level 0 is ROOT_EDGE, and has none."""
        return self.tree.edge("links", read(self.path, level - 1))


class Leaf(NamedTuple):
    """The last edge of a simulation's path. Its move is still to be played."""

    node: jax.Array
    position: Position  # of the node
    edge: jax.Array
    move: jax.Array


class Outcome(NamedTuple):
    value: jax.Array  # for agent 0; with more than two players, as `counted_for` takes it
    first_move: jax.Array  # the play-out's first move if the policy chose it, else NO_MOVE
    ends_game: jax.Array | None = None  # whether the leaf's own move did; proofs need it
    record: Record | None = None  # GRAVE needs it


class Evaluation(Protocol):
    def __call__(self, search: Search, leaf: Leaf) -> tuple[Search, Outcome]: ...


class Backup(Protocol):
    def __call__(self, search: Search, leaf: Leaf, outcome: Outcome) -> Search: ...
