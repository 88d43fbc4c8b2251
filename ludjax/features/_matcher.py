"""Matching features by table.

Every instance of a feature is one bit of a row. For each window of a few sites near a move, and each thing the window
can hold, a row says which instances are not ruled out. Matching is an AND of one row a window, then an OR over the
layers in which a feature's instances lie.
"""

import dataclasses
import functools
import operator
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._errors import LudjaxError
from ludjax.circuits._native import halves, read, read_run, scalar, settle, write_run
from ludjax.rules._engine import Engine, Facts, Position, State
from ludjax.rules._game import Game

MARGIN = 8  # a window may start this many bits before the board


def _static() -> Any:
    return dataclasses.field(metadata={"static": True})


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Tables:
    """A row has L = layers * words words. There are V entries: one an action, or two if the mover matters."""

    rows: jax.Array  # uint32[R * L]
    enabled: jax.Array  # uint32[V * L]: the instances that lie on the board for this action
    first_rows: jax.Array  # int32[V * windows]: with the bits of sites beyond the board set
    first_bits: jax.Array  # uint16[V * windows]: where each window starts on the bitboard, plus MARGIN
    footprints: jax.Array  # uint32[V * board words]: the sites that matter
    recent_rows: jax.Array | None  # int32[V * 2 * bits]: the row for each last source and last target
    layers: int = _static()
    words: int = _static()
    windows: int = _static()
    width: int = _static()  # sites in a window
    by_mover: bool = _static()


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Matcher:
    """Features compiled for one game: a pytree of arrays. Make one with `compile_features`."""

    _tables: Tables
    _bytes: jax.Array  # int32[F]: the byte of a layer in which each feature lies
    _masks: jax.Array  # uint32[F]: its bits there


def content_planes(engine: Engine, position: Position) -> list[list[jax.Array]]:
    """Return the uint32 words of each bit of a site's contents. The code with all bits set means "beyond the board"."""
    kinds = engine.piece_words(position)
    with_bit = (
        [p for code, p in enumerate(kinds, 1) if code >> bit & 1] for bit in range((len(kinds) + 1).bit_length())
    )
    return [halves(functools.reduce(operator.or_, words) for words in zip(*sets, strict=True)) for sets in with_bit]


def recent_sites(engine: Engine, facts: Facts) -> tuple[jax.Array, jax.Array]:
    """Return the bits of the last move's source and target. For features, a move that names one site has no source."""
    source, target = facts.last_source, facts.last_target
    return lax.select(source == target, np.int32(engine.layout.nowhere), source), target


def recent_rows(tables: Tables, engine: Engine, entry: jax.Array, recent: Sequence[jax.Array]) -> list[jax.Array]:
    if tables.recent_rows is None:
        return []
    size = engine.layout.nowhere + 1
    return [read(tables.recent_rows, (entry * 2 + which) * size + bit) for which, bit in enumerate(recent)]


def window_codes(tables: Tables, planes: Sequence[Sequence[jax.Array]]) -> jax.Array:
    """Return int32[MARGIN + bits]: what the window that starts at each bit holds. `planes` has uint32 words."""
    places, codes = lax.iota(np.uint32, 32), jnp.zeros(MARGIN + 32 * len(planes[0]), np.int32)
    for index in range(-1, len(planes[0])):
        code = scalar(0, np.uint32)
        for bit, words in enumerate(planes):
            low, high = (words[i] if 0 <= i < len(words) else np.uint32(0) for i in (index, index + 1))
            window = lax.shift_right_logical(low, places) | lax.shift_left(high << np.uint32(1), np.uint32(31) - places)
            code |= (window & np.uint32((1 << tables.width) - 1)) << np.uint32(bit * tables.width)
        codes = write_run(
            codes, max(0, MARGIN + 32 * index), settle(code[-MARGIN:] if index < 0 else code).astype(np.int32)
        )
    return codes


def active_bits(tables: Tables, entry: jax.Array, codes: jax.Array, more_rows: list[jax.Array]) -> jax.Array:
    """Return uint32[words], in which an active feature has a bit set."""
    length = tables.layers * tables.words
    first_rows, first_bits = (
        read_run(a, entry * tables.windows, tables.windows) for a in (tables.first_rows, tables.first_bits)
    )
    rows = [
        lax.index_in_dim(first_rows, i, keepdims=False) | read(codes, lax.index_in_dim(first_bits, i, keepdims=False))
        for i in range(tables.windows)
    ]
    live = read_run(tables.enabled, entry * length, length)
    for row in rows + more_rows:
        live &= read_run(tables.rows, row * length, length)
    return settle(functools.reduce(operator.or_, jnp.split(settle(live), tables.layers)))


@functools.partial(jax.jit, static_argnums=0)
def vectors_of(game: Game, matcher: Matcher, state: State, actions: jax.Array) -> jax.Array:
    """Return bool[N, F] for int32[N] actions, legal or not."""
    engine, tables, position = game._engine, matcher._tables, game._engine.position_of(state)
    facts = engine.facts(position)
    recent, offset = recent_sites(engine, facts), facts.side * np.int32(game.num_actions * tables.by_mover)
    codes = window_codes(tables, content_planes(engine, position))

    def match(entry: jax.Array) -> jax.Array:
        return active_bits(tables, entry, codes, recent_rows(tables, engine, entry, recent))

    words = jax.vmap(match)(actions + offset)[:, matcher._bytes >> 2]
    return words >> (8 * (matcher._bytes & 3)).astype(np.uint32) & matcher._masks != 0


def feature_vectors(game: Game, matcher: Matcher, state: State) -> jax.Array:
    """Return bool[A, F]: which features are active for each action. Illegal actions have none. Pure.

    >>> game = ludjax.load_game("tic_tac_toe")
    >>> matcher = ludjax.compile_features(game, ludjax.parse_features("rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"))
    >>> int(ludjax.feature_vectors(game, matcher, game.init()).sum())  # the corners
    4
    """
    tables = matcher._tables
    if tables.first_rows.shape != (game.num_actions * (1 + tables.by_mover) * tables.windows,):
        raise LudjaxError(f"this matcher was compiled for another game than {game.name}")
    actions = np.arange(game.num_actions, dtype=np.int32)
    return vectors_of(game, matcher, state, actions) & game.legal_mask(state)[:, None]


@jax.jit
def weights_by_byte(matcher: Matcher, weights: jax.Array) -> jax.Array:
    """Return float32[2 * bytes * 256]: for each player, the summed weights of the features set in each byte."""
    values = np.arange(256, dtype=np.uint32)
    terms = jnp.broadcast_to(weights, (2, len(matcher._bytes)))[..., None] * (matcher._masks[:, None] & values != 0)
    return jnp.zeros((2, 4 * matcher._tables.words, 256), np.float32).at[:, matcher._bytes].add(terms).ravel()
