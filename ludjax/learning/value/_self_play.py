"""Games of the value against itself, inside one native function. Every node of their trees is a lesson."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import as_one_function, only_if, read_run, repeat, scalar, write, write_run
from ludjax.circuits._operations import random_below
from ludjax.circuits._random import draw
from ludjax.rules._engine import Position
from ludjax.rules._game import Game, engine_of
from ludjax.search._ahead_of_time import compiled_once
from ludjax.search._programs import Programs, SearchInputs, Settings, until_solved
from ludjax.search._selection import EdgeChunk, best_edge
from ludjax.search._simulation import Search
from ludjax.search._tree import HEADER, MAX_DEPTH, ROOT_EDGE, Field, Node, Tree
from ludjax.search.extensions._assembly import Assembly, Constants
from ludjax.search.extensions._graph import Extra, GraphKernel, sum_over_edges
from ludjax.search.extensions._proofs import estimate_of, refresh_path
from ludjax.value._value import Lookup

NUM_LESSONS = 2**14  # from one call
_SURE_FROM = 4  # visits, in a longer search
_MEMORY = 64 << 20
_MINIMAX = Assembly(grave=False, replies=False, has_value=True, play_outs="none")


class SelfPlaySettings(NamedTuple):
    """How games are played. All are scalars."""

    simulations: Any = 32  # for each move
    exploration: Any = 0.15
    random_share: Any = 0.08  # of the moves
    longest_opening: Any = 14  # a game starts with up to so many random moves
    sure_from: Any = 1  # a node with so many visits is a lesson; one with fewer has that share of a chance


class LabelledPositions(NamedTuple):
    packed: Any  # uint32[L * P], and uint32[L, P] once they are handed out: positions
    targets: Any  # float32[L]: their minimax values, for the player to move
    count: Any
    num_games: Any


class _Carry(NamedTuple):
    search: Search
    lessons: LabelledPositions


class _Game(NamedTuple):
    search: Search
    position: Position
    legal: Any
    line: jax.Array  # int32[MAX_DEPTH]: the edges that were played, from ROOT_EDGE on
    length: jax.Array


def lessons_in(tree: Tree, size: int, random: np.random.Generator) -> LabelledPositions:
    """Return the lessons of the graph that a longer search with a value has left. A position has `size` words."""
    rows = np.asarray(tree.rows)[: int(tree.num_nodes) * tree.row_size].reshape(-1, tree.row_size)
    visits = np.concatenate([[0], np.cumsum(np.asarray(tree.edges["visits"])[: int(tree.num_edges)], dtype=np.int64)])
    first = rows[:, Field.FIRST_EDGE]
    is_sure = visits[first + rows[:, Field.NUM_EDGES]] - visits[first] >= _SURE_FROM
    chosen = rows[random.permutation(np.flatnonzero(is_sure))[: NUM_LESSONS // 2]]
    ranks = chosen[:, Extra.ESTIMATE]
    estimates = (ranks ^ (ranks >> 31 & 0x7FFFFFFF)).view(np.float32)  # as in `estimate_of`
    return LabelledPositions(chosen[:, HEADER : HEADER + size].astype(np.uint32), estimates, len(chosen), 1)


class ValuePlayer:
    """For one thread."""

    def __init__(self, game: Game, playing: SelfPlaySettings) -> None:
        self._programs = Programs(game, is_biased=False, assembly=_MINIMAX)
        self._playing = SelfPlaySettings(
            *(scalar(x, np.float32 if isinstance(x, float) else np.int32) for x in playing)
        )
        self._search: Search | None = None

    def lessons(self, lookup: Lookup, seed: np.uint64) -> LabelledPositions:
        game, zero, one = self._programs.game, scalar(0), scalar(1, np.float32)
        settings = Settings(self._playing.exploration, scalar(0, np.float32), zero)
        constants = Constants(scalar(1), zero, zero, one, one, *[scalar(0, np.float32)] * 2)
        given = (SearchInputs(settings, None, constants, lookup), self._playing)
        with jax.enable_x64(True):
            search = self._search or self._programs.new_search(_MEMORY, given[0], seed)
            room = np.zeros(NUM_LESSONS * len(engine_of(game).start), np.uint32), np.zeros(NUM_LESSONS, np.float32)
            carry = _Carry(
                search._replace(generator=jnp.asarray(seed)),
                LabelledPositions(*jax.tree.map(jnp.array, (*room, zero, zero))),
            )
            program = jax.jit(as_one_function(self._play_games), donate_argnums=0)
            arguments = (carry, given, scalar(NUM_LESSONS))
            self._search, lessons = compiled_once(game, "value self-play", program, *arguments)(*arguments)
        packed, targets, count, num_games = jax.device_get(lessons)
        return LabelledPositions(packed.reshape(NUM_LESSONS, -1), targets, int(count), int(num_games))

    def _play_games(self, carry: _Carry, given: tuple[SearchInputs, SelfPlaySettings], count: jax.Array) -> Any:
        play = _SelfPlay(self._programs.kernel(given[0]), given[1])
        return lax.while_loop(
            lambda both: both[1].count < count, lambda both: play.lessons_of(play.game(both[0]), both[1]), carry
        )


@dataclasses.dataclass(frozen=True)
class _SelfPlay:
    kernel: GraphKernel
    playing: SelfPlaySettings

    def game(self, search: Search) -> Search:
        """Play one game in one graph, and back what the later searches found up along the moves that were played."""
        engine = self.kernel.engine
        start = engine.unpack(jnp.asarray(engine.start), wide=True)
        search, noise = search._replace(tree=search.tree.emptied()).with_seed()
        opening = random_below(lax.min(self.playing.longest_opening, scalar(len(engine.layout.bit_of) // 3)) + 1, noise)

        def goes_on(game: _Game) -> jax.Array:
            is_short = game.length <= min(engine.move_limit, MAX_DEPTH - 1)
            return ~engine.facts(game.position).is_over & is_short & game.search.tree.has_room(engine.max_legal)

        first = _Game(search, start, engine.legal(start), jnp.zeros(MAX_DEPTH, np.int32), scalar(1))
        end = lax.while_loop(goes_on, lambda game: self._move(game, game.length <= opening), first)
        tree = end.search.tree.with_edge(ROOT_EDGE, links=0)
        return refresh_path(end.search._replace(tree=tree, path=end.line, depth=end.length))

    def _move(self, game: _Game, is_opening: jax.Array) -> _Game:
        search = self.kernel.rooted(game.search, game.position, game.legal)
        root = search.tree.root
        tree = search.tree.with_edge(read_run(game.line, game.length - 1, 1)[0], links=root)
        search = search._replace(tree=tree.with_stores(simulations=scalar(0)))
        search = until_solved(self.kernel, search, lax.select(is_opening, scalar(0), self.playing.simulations))
        search, seed = search.with_seed()
        search, noise = search.with_seed()
        is_random = is_opening | (noise.astype(np.float32) < self.playing.random_share * np.float32(2**32))
        edge = best_edge(_Greedy(is_random), search, search.tree.node(root, scalar(ROOT_EDGE)), seed)
        position, legal = self.kernel.engine.advance(game.position, search.tree.edge("moves", edge))
        return _Game(search, position, legal, write(game.line, game.length, edge), game.length + 1)

    def lessons_of(self, search: Search, lessons: LabelledPositions) -> _Carry:
        tree, size = search.tree, len(self.kernel.engine.start)

        def keep(node: jax.Array, lessons: LabelledPositions) -> LabelledPositions:
            stored = read_run(tree.rows, node * tree.row_size + HEADER, size).astype(np.uint32)
            packed = write_run(lessons.packed, lessons.count * size, stored)
            targets = write(lessons.targets, lessons.count, estimate_of(tree, node))
            return LabelledPositions(packed, targets, lessons.count + 1, lessons.num_games)

        def consider(node: jax.Array, loop: tuple[jax.Array, LabelledPositions]) -> tuple[jax.Array, LabelledPositions]:
            generator, noise = draw(loop[0])
            is_drawn = random_below(self.playing.sure_from, noise) < lax.max(
                sum_over_edges(tree, node, "visits"), scalar(1)
            )
            return generator, only_if(is_drawn & (loop[1].count < NUM_LESSONS), lambda old: keep(node, old), loop[1])

        generator, lessons = repeat(0, tree.num_nodes, consider, (search.generator, lessons))
        return _Carry(search._replace(generator=generator), lessons._replace(num_games=lessons.num_games + 1))


@dataclasses.dataclass(frozen=True)
class _Greedy:
    """The shortest win, or else the best estimate. If `is_random`, all moves tie."""

    is_random: jax.Array

    def terms(self, search: Search, node: Node) -> None:
        return None

    def scores(self, edges: EdgeChunk, terms: None) -> jax.Array:
        lower = edges.column("lower").astype(np.float32)
        return jnp.where(self.is_random, np.float32(0), jnp.where(lower > 0, lower, edges.column("estimates")))
