"""The logits of a position's moves, inside the search.

A few features are matched by a sweep of whole bitboards. With more, each legal move is matched by table. Its logit
depends only on the sites near it, and those repeat from node to node, so a cache goes first. Counts and paths
seldom repeat, so features that have them do without it.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import (
    each_bit,
    each_nonzero,
    for_each_bit,
    halves,
    read,
    read_row,
    settle,
    vector,
    write,
    write_run,
)
from ludjax.features._instances import actions_by_bit
from ludjax.features._matcher import Tables, active_bits, content_planes, recent_sites, summed_weights, view_of
from ludjax.features._rings import RingTables
from ludjax.features._sweep import Sweep, failing_sites, idle_moves, swept_logits
from ludjax.rules._engine import Engine, Position
from ludjax.rules._game import Game, engine_of

CACHE_BITS = 16
_LANES = np.uint64(1) << np.arange(64, dtype=np.uint64)


class Guide(NamedTuple):
    """A linear policy, as the search reads it."""

    features: Tables | Sweep
    weights: Any  # float32[N, F] for a sweep, or from `weights_by_byte`
    footprints: jax.Array | None = None  # uint32[N * B / 64, 2 * board words, 64]: the sites that matter to each move
    stamp: jax.Array | None = None  # uint32[]: differs whenever the weights do, so that the cache needs no clearing
    rings: RingTables | None = None  # for guided play-outs


class Memo(NamedTuple):
    logits: jax.Array  # float32[B / 32, 32], for the B bits of a player's moves; right for the latest legal ones
    cache: jax.Array  # uint64[2**CACHE_BITS]: 32 bits of a hash, and its logit
    ceiling: jax.Array | None = None  # float32[]: of guided play-outs


def empty_memo(game: Game, guide: Guide | None) -> Memo:
    """Call it in 64-bit mode. All of a game's guides can share one memo."""
    logits = jnp.zeros((engine_of(game).num_bits // 32, 32), np.float32)
    return Memo(
        logits, jnp.zeros(1 if guide is None else 1 << CACHE_BITS, np.uint64), guide and guide.rings and jnp.float32(1)
    )


def logits_by_function(game: Game, prior: Callable[[Any], jax.Array], position: Position, memo: Memo) -> Memo:
    logits = jnp.nan_to_num(prior(engine_of(game).state_of(position)), nan=-1e30, neginf=-1e30, posinf=1e30)
    actions = read_row(actions_by_bit(engine_of(game)), engine_of(game).facts(position).side)
    return memo._replace(logits=logits[actions].reshape(-1, 32))


def logits_by_features(game: Game, guide: Guide, position: Position, legal: Sequence[jax.Array], memo: Memo) -> Memo:
    if isinstance(guide.features, Sweep):
        return _by_sweep(engine_of(game), guide.features, guide.weights, position, vector(legal), memo)
    match = _without_cache if guide.features.gauges else _by_table
    return match(engine_of(game), guide.features, guide, position, vector(legal), memo)


def _by_sweep(
    engine: Engine, sweep: Sweep, weights: jax.Array, position: Position, legal: jax.Array, memo: Memo
) -> Memo:
    side, recent = engine.facts(position).side, recent_sites(engine, position, None)
    failing = failing_sites(sweep, side, engine.piece_words(position) + _as_planes(engine, recent))

    def match_word(index: jax.Array, logits: jax.Array) -> jax.Array:
        idle = idle_moves(sweep, side * len(legal) + index, failing)
        new = swept_logits(sweep, idle, read_row(weights, side))
        return lax.dynamic_update_slice(logits, new, (2 * index.astype(np.uint32), np.uint32(0)))

    return memo._replace(logits=each_nonzero(legal, match_word, memo.logits))


def _without_cache(
    engine: Engine, tables: Tables, guide: Guide, position: Position, legal: jax.Array, memo: Memo
) -> Memo:
    view, actions = view_of(engine, tables, position), actions_by_bit(engine).astype(np.uint16)

    def match(bit: jax.Array, logits: jax.Array) -> jax.Array:
        active = active_bits(tables, view, read_row(actions, view.side, bit))
        return write(logits, bit, summed_weights(guide.weights, view.side, active))

    return memo._replace(logits=for_each_bit(legal, match, memo.logits.ravel()).reshape(-1, 32))


def _by_table(engine: Engine, tables: Tables, guide: Guide, position: Position, legal: jax.Array, memo: Memo) -> Memo:
    actions = actions_by_bit(engine).astype(np.uint16).reshape(-1, 64)
    view, planes = view_of(engine, tables, position), content_planes(engine, position)
    if tables.recent_rows is not None:
        planes += _as_planes(engine, view.recent)
    board = settle(vector([half for plane in planes for half in halves(plane)]))

    def match_word(index: jax.Array, memo: Memo) -> Memo:
        word, moves = view.side * len(legal) + index, read(legal, index)
        keys = _keys(guide, board, word, moves)
        cached = settle(memo.cache.at[_place(keys)].get(mode="promise_in_bounds"))
        bits = (cached >> 32 != _tag(keys)).astype(np.uint64) << lax.iota(np.uint64, 64)
        # XLA would split a reduction of more than 32 into steps that LLVM leaves scalar.
        missing = settle(lax.reduce(bits[:32] | bits[32:], np.uint64(0), lax.bitwise_or, (0,)) & moves)

        def match(lane: jax.Array, memo: Memo) -> Memo:
            logit = summed_weights(guide.weights, view.side, active_bits(tables, view, read_row(actions, word, lane)))
            key, value = read_row(keys, lane), lax.bitcast_convert_type(logit, np.uint32).astype(np.uint64)
            cache = write(memo.cache, _place(key), _tag(key) << 32 | value)
            return memo._replace(logits=write(memo.logits, 64 * index + lane, logit), cache=cache)

        logits = lax.bitcast_convert_type(cached.astype(np.uint32), np.float32)
        return each_bit(missing, match, memo._replace(logits=write_run(memo.logits, 64 * index, logits)))

    memo = each_nonzero(legal, match_word, memo._replace(logits=memo.logits.ravel()))
    return memo._replace(logits=memo.logits.reshape(-1, 32))


def _as_planes(engine: Engine, bits: Sequence[jax.Array]) -> list[list[jax.Array]]:
    words = range(engine.layout.num_words)
    return [[np.uint64(1) << (bit - 64 * word).astype(np.uint64) for word in words] for bit in bits]


def _keys(guide: Guide, board: jax.Array, word: jax.Array, moves: jax.Array) -> jax.Array:
    """Return uint64[64]: a hash of each legal move of a word with its neighbourhood, and 0 for the others."""
    footprints = read_row(guide.footprints, word)
    factors = np.random.default_rng(0).integers(2**31, 2**32, len(board), np.uint64)
    keys = jnp.asarray(guide.stamp).astype(np.uint64) * np.uint64(0xD6E8FEB86659FD93)
    for index, factor in enumerate(factors):
        keys += (footprints[index % len(footprints)] & board[index]).astype(np.uint64) * factor
    numbers = lax.iota(np.uint64, 64) + (64 * word).astype(np.uint64)
    keys = ((keys ^ keys >> 32) + (numbers << 40)) * np.uint64(0x9E3779B97F4A7C15)
    return settle(jnp.where(moves & _LANES != 0, keys, np.uint64(0)))


def _place(key: jax.Array) -> jax.Array:
    return (key >> 64 - CACHE_BITS).astype(np.uint32)


def _tag(key: jax.Array) -> jax.Array:
    return key << CACHE_BITS >> 32
