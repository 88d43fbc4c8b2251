"""Simulations: selection, expansion, play-out and backup, as one loop."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import (
    after,
    for_each_bit,
    read,
    read_run,
    repeat,
    scalar,
    settle,
    vector,
    write,
    write_run,
)
from ludjax.circuits._random import draw
from ludjax.ludemes._game import Game
from ludjax.ludemes._machine import MOVE, Values, pack, run, unpack
from ludjax.ludemes._playout import play_out
from ludjax.search import _tree
from ludjax.search._logits import Guide, Memo, first_slot, logits_by_features, logits_by_function
from ludjax.search._selection import Choice, select_edge
from ludjax.search._softmax import Softmax, softmax
from ludjax.search._tree import CHUNK, HEADER, MAX_DEPTH, NO_CHILD, ROOT_EDGE, Tree, padded

_NO_MOVE = scalar(-1)


class Settings(NamedTuple):
    exploration: jax.Array  # float32[]
    optimism: jax.Array  # float32[]: an unvisited edge is worth this share of the way from its parent's mean to a win
    policy_moves: jax.Array  # int32[]: how many play-out moves follow the policy


class Search(NamedTuple):
    """All that passes from one simulation to the next."""

    tree: Tree
    memo: Memo
    path: jax.Array  # int32[MAX_DEPTH]: the edges of the latest simulation
    depth: jax.Array  # int32[]: the length of the path
    generator: jax.Array  # uint64[]


class _Walk(NamedTuple):
    """A simulation after it has left the expanded nodes."""

    search: Search
    values: list[jax.Array]
    legal: list[jax.Array]
    move: jax.Array  # to be played next, or _NO_MOVE to go on at random
    node: jax.Array  # the parent of `edge`
    edge: jax.Array  # the last one taken
    policy_moves: jax.Array  # how many have been played
    first_policy_move: jax.Array


@dataclasses.dataclass(frozen=True)
class Kernel:
    """UCT if `guide` and `prior` are both None."""

    game: Game
    settings: Settings
    guide: Guide | None = None
    prior: Callable[[Any], jax.Array] | None = None
    short_cuts: bool = True

    @property
    def _is_biased(self) -> bool:
        return self.guide is not None or self.prior is not None

    @property
    def _row_size(self) -> int:
        return HEADER + len(self.game._machine.start)

    def _field(self, tree: Tree, node: jax.Array, index: int) -> jax.Array:
        return settle(read(tree.rows, node * self._row_size + index))

    def start(self, search: Search, root: jax.Array, reuse: jax.Array) -> Search:
        """Make the packed position `root` the root, with the subtree that it has if `reuse`."""
        machine = self.game._machine
        search = search._replace(tree=_tree.rooted_at(search.tree, root, reuse))

        def expand(_: jax.Array, search: Search) -> Search:
            values = unpack(machine.fields, list(root), wide=True)
            legal = run(machine.legal, values, wide=True)
            search, policy = self._consult(search, values, legal)
            return search._replace(tree=self._expand(search, policy, values, legal, scalar(0), scalar(ROOT_EDGE)))

        return repeat(0, (search.tree.num_nodes == 0).astype(np.int32), expand, search)

    def simulate(self, search: Search) -> Search:
        machine = self.game._machine
        search, node, edge = self._descend(search)
        stored = [self._field(search.tree, node, index) for index in range(HEADER, self._row_size)]
        values = unpack(machine.fields, [half.astype(np.uint32) for half in stored], wide=True)
        move, legal = settle(read(search.tree.moves, edge)), [scalar(0, np.uint64)] * len(machine.legal)
        first = _Walk(search, list(values.values()), legal, move, node, edge, scalar(0), _NO_MOVE)
        walk = lax.while_loop(lambda walk: walk.move >= 0, self._advance, first)
        values = dict(zip(machine.fields, walk.values, strict=True))
        value, generator = play_out(machine, values, walk.legal, walk.search.generator, short_cuts=self.short_cuts)
        return self._back_up(walk.search._replace(generator=generator), walk, value)

    def _choice(self, tree: Tree, node: jax.Array, edge: jax.Array) -> Choice:
        sign, visits = self._field(tree, node, _tree.SIGN).astype(np.float32), settle(read(tree.visits, edge))
        mean = (
            sign * settle(read(tree.totals, edge)).astype(np.float32) / lax.max(visits, np.int32(1)).astype(np.float32)
        )
        return Choice(
            self._field(tree, node, _tree.FIRST_EDGE),
            self._field(tree, node, _tree.NUM_EDGES),
            sign,
            (visits - self._field(tree, node, _tree.VISITS_BEFORE)).astype(np.float32),
            self.settings.optimism + (1 - self.settings.optimism) * mean,
            self.settings.exploration,
        )

    def _descend(self, search: Search) -> tuple[Search, jax.Array, jax.Array]:
        """Select down to an edge whose child has no row, and return that edge with its node."""
        tree = search.tree

        def select(loop: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            node, _, edge, path, depth, generator = loop
            generator, seed = draw(generator)
            choice = self._choice(tree, node, edge)
            edge = choice.first_edge + select_edge(tree, choice, seed)
            child = lax.select(read(tree.visits, edge) > 0, read(tree.links, edge), np.int32(NO_CHILD))
            return child, node, edge, write(path, depth, edge), depth + 1, generator

        start: tuple[jax.Array, ...] = (
            scalar(0),
            scalar(0),
            scalar(ROOT_EDGE),
            search.path,
            scalar(1),
            search.generator,
        )
        _, node, edge, path, depth, generator = lax.while_loop(lambda loop: loop[0] >= 0, select, start)
        return search._replace(path=path, depth=depth, generator=generator), node, edge

    def _advance(self, walk: _Walk) -> _Walk:
        """Play the move, then find the next one: by expanding a node that was visited before, or by the policy."""
        machine, search = self.game._machine, walk.search
        tree = search.tree
        values = dict(zip(machine.fields, walk.values, strict=True))
        following = [machine.next_value[field] for field in machine.fields], machine.next_legal, machine.following.done
        new_values, legal, is_over = run(following, values | {MOVE: walk.move}, wide=True)
        walk = walk._replace(values=new_values, legal=legal, move=_NO_MOVE)
        values = dict(zip(machine.fields, new_values, strict=True))
        has_room = tree.num_edges <= len(tree.visits) - padded(machine.table.max_legal) - CHUNK
        has_room &= (tree.num_nodes < len(tree.numbers)) & (search.depth < MAX_DEPTH)
        is_revisit = (walk.policy_moves == 0) & (settle(read(tree.visits, walk.edge)) > 0)
        expands = is_revisit & has_room & ~is_over

        def expand(policy: Softmax | None, walk: _Walk) -> _Walk:
            search = walk.search
            node, (generator, seed) = search.tree.num_nodes, draw(search.generator)
            tree = self._expand(search, policy, values, legal, walk.node, walk.edge)
            choice = self._choice(tree, node, walk.edge)
            edge = choice.first_edge + select_edge(tree, choice, seed)
            search = Search(tree, search.memo, write(search.path, search.depth, edge), search.depth + 1, generator)
            return walk._replace(search=search, move=read(tree.moves, edge), node=node, edge=edge)

        def choose(_: jax.Array, walk: _Walk) -> _Walk:
            search, policy = self._consult(walk.search, values, legal)
            if policy is None:
                return expand(None, walk)
            first_move = run(machine.first_move, values, wide=True)
            move = lax.select(policy.total > 0, policy.sample + first_move, np.int32(machine.table.forced_pass))
            walk = walk._replace(
                search=search,
                move=move,
                policy_moves=walk.policy_moves + ~expands,
                first_policy_move=lax.select(expands | (walk.policy_moves > 0), walk.first_policy_move, move),
            )
            return repeat(0, expands.astype(np.int32), lambda _, walk: expand(policy, walk), walk)

        follows_policy = self._is_biased & (walk.policy_moves < self.settings.policy_moves) & ~is_over
        # A loop of no rounds or one, because a conditional would copy the tree.
        return repeat(0, (expands | follows_policy).astype(np.int32), choose, walk)

    def _consult(self, search: Search, values: Values, legal: list[jax.Array]) -> tuple[Search, Softmax | None]:
        """Evaluate the policy, if there is one."""
        words = vector([(word >> np.uint64(by)).astype(np.uint32) for word in legal for by in (0, 32)])
        if self.guide is not None:
            memo = logits_by_features(self.game, self.guide, values, words, search.memo)
        elif self.prior is not None:
            memo = logits_by_function(self.game, self.prior, values, search.memo)
        else:
            return search, None
        generator, seed = draw(search.generator)
        policy = softmax(memo.logits, first_slot(self.game, values), words, seed)
        return search._replace(memo=memo, generator=generator), policy

    def _expand(
        self,
        search: Search,
        policy: Softmax | None,
        values: Values,
        legal: list[jax.Array],
        parent: jax.Array,
        edge: jax.Array,
    ) -> Tree:
        """Give the child of `edge` a row and edges. The first move of its one play-out counts as visited."""
        machine, tree, start = self.game._machine, search.tree, search.tree.num_edges
        visits, total = settle(read(tree.visits, edge)), settle(read(tree.totals, edge))
        played = settle(lax.select(visits == 1, -2 - read(tree.links, edge), _NO_MOVE))
        place = edge - self._field(tree, parent, _tree.FIRST_EDGE)
        first_move, slot = run(machine.first_move, values, wide=True), first_slot(self.game, values)

        def note(bit: jax.Array, loop: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
            moves, priors, end = loop
            if policy is not None:
                priors = write(priors, end, read(search.memo.logits, slot + bit))
            return write(moves, end, bit + first_move), priors, end + 1

        moves = write(tree.moves, start, np.int32(machine.table.forced_pass))
        moves, priors, end = for_each_bit(vector(legal), note, (moves, tree.priors, start))
        count = lax.max(end - start, np.int32(1))

        def fill(offset: jax.Array, arrays: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            first = start + offset
            is_played = (read_run(moves, first, CHUNK) == played).astype(np.int32)
            runs = [is_played, is_played * total, jnp.full(CHUNK, NO_CHILD, np.int32)]
            runs += [policy.probability(read_run(arrays[3], first, CHUNK))] if policy else []
            return tuple(write_run(array, first, run) for array, run in zip(arrays, runs, strict=True))

        arrays: tuple[jax.Array, ...] = (
            tree.visits,
            tree.totals,
            write(tree.links, after(played, edge), tree.num_nodes),
        )
        arrays = repeat(0, count, fill, (*arrays, priors) if policy else arrays, CHUNK)
        sign = 1 - 2 * run(machine.agent, values, wide=True)
        header = [start, count, sign, visits - (played >= 0), parent, place]
        row = jnp.concatenate([vector(header), pack([values[field] for field in machine.fields]).astype(np.int32)])
        rows = write_run(tree.rows, tree.num_nodes * self._row_size, row)
        priors = arrays[3] if policy else priors
        return Tree(
            arrays[0],
            arrays[1],
            arrays[2],
            moves,
            priors,
            rows,
            tree.numbers,
            start + padded(count),
            tree.num_nodes + 1,
        )

    def _back_up(self, search: Search, walk: _Walk, value: jax.Array) -> Search:
        def add(level: jax.Array, arrays: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            edge, (visits, totals) = read(search.path, level), arrays
            return write(visits, edge, read(visits, edge) + 1), write(totals, edge, read(totals, edge) + value)

        tree = search.tree
        visits, totals = repeat(0, search.depth, add, (tree.visits, tree.totals))
        links = write(tree.links, walk.edge, -2 - walk.first_policy_move)
        return search._replace(tree=tree._replace(visits=visits, totals=totals, links=links))
