"""The logits of a position's moves, inside the search.

A logit depends only on the sites near its move, and those repeat from node to node. So the neighbourhoods of 32 moves
are hashed at a time. A move whose hash is what it was in the last position keeps its logit, the others are looked up
in a cache, and only what is left is matched.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import after, each_bit, each_nonzero, read, read_run, scalar, settle, write, write_run
from ludjax.features._matcher import Tables, active_bits, content_planes, recent_rows, recent_sites, window_codes
from ludjax.rules._engine import Position
from ludjax.rules._game import Game

CACHE_BITS = 16
LANES = 32  # moves in one word of legal moves


class Guide(NamedTuple):
    """A linear policy, as the search reads it. B is the number of bits in a player's legal moves."""

    tables: Tables
    footprints: jax.Array  # uint32[2 * B * board words]: by player, 32 moves, word of the board, then move
    weights: jax.Array  # float32[2 * bytes * 256]
    stamp: jax.Array  # uint32[]: differs whenever the weights do, so that the cache needs no clearing


class Memo(NamedTuple):
    logits: jax.Array  # float32[2 * B]: of each player's moves; right for the legal ones of the latest position
    hashes: jax.Array  # uint64[2 * B]: of the neighbourhoods that `logits` are for
    cache: jax.Array  # uint64[2**CACHE_BITS]: 32 bits of a hash, and its logit


def empty_memo(game: Game, guide: Guide | None) -> Memo:
    """Call it in 64-bit mode. All of a game's guides can share one memo."""
    size, has_cache = 2 * game._engine.num_bits, guide is not None
    return Memo(
        jnp.zeros(size, np.float32), jnp.zeros(size, np.uint64), jnp.zeros(has_cache << CACHE_BITS or 1, np.uint64)
    )


def _actions(game: Game) -> np.ndarray:
    """Return int32[2, B]: the action of each bit of each player's legal moves."""
    engine = game._engine
    return np.stack([engine.action_of[start : start + engine.num_bits] for start in (0, engine.second_offset)])


def footprints_by_move(game: Game, tables: Tables) -> jax.Array:
    by_action = np.asarray(tables.footprints).reshape(-1, 2 * game._engine.layout.num_words)
    by_move = by_action[_actions(game)].reshape(-1, LANES, by_action.shape[1])
    return jnp.asarray(by_move.transpose(0, 2, 1).ravel())


def lanes_of(word: jax.Array) -> jax.Array:
    """Return bool[32] of a uint32."""
    return word & np.uint32(1) << np.arange(LANES, dtype=np.uint32) != 0


def first_slot(game: Game, position: Position) -> jax.Array:
    """Return where the mover's part of the memo starts."""
    return game._engine.facts(position).side * np.int32(game._engine.num_bits)


def logits_by_function(game: Game, prior: Callable[[Any], jax.Array], position: Position, memo: Memo) -> Memo:
    logits = jnp.nan_to_num(prior(game._engine.state_of(position)), nan=-1e30, neginf=-1e30, posinf=1e30)
    return memo._replace(logits=logits[_actions(game).ravel()])


def logits_by_features(game: Game, guide: Guide, position: Position, legal: jax.Array, memo: Memo) -> Memo:
    """`legal` is uint32[B / 32]."""
    engine, tables, facts = game._engine, guide.tables, game._engine.facts(position)
    planes, recent, player = content_planes(engine, position), recent_sites(engine, facts), facts.side
    num_halves = len(planes[0])
    marks = [[np.uint32(1) << (bit - 32 * half).astype(np.uint32) for half in range(num_halves)] for bit in recent]
    hashed = planes if tables.recent_rows is None else planes + marks
    factors = np.random.default_rng(0).integers(2**31, 2**32, (len(hashed), num_halves), np.uint64)
    stamp, start, thirty_two = (
        guide.stamp.astype(np.uint64) * np.uint64(0xD6E8FEB86659FD93),
        first_slot(game, position),
        np.uint64(32),
    )

    codes = window_codes(tables, planes)

    def match(slot: jax.Array) -> jax.Array:
        entry = read(_actions(game).ravel(), slot) + player * np.int32(game.num_actions * tables.by_mover)
        active = active_bits(tables, entry, codes, recent_rows(tables, engine, entry, recent))

        first, terms = (player & 1) * tables.words * 1024, []
        for word in range(tables.words):
            bits = lax.index_in_dim(active, word, keepdims=False).astype(np.int32)
            terms += [
                read(guide.weights, first + 1024 * word + 256 * byte + (bits >> 8 * byte & 255)) for byte in range(4)
            ]
        while len(terms) > 1:
            terms = [*terms[2:], terms[0] + terms[1]]
        return terms[0]

    def update_word(index: jax.Array, memo: Memo) -> Memo:
        first, hashes, word = start + index * LANES, stamp, read(legal, index)
        for half in range(num_halves):
            footprint = read_run(guide.footprints, first * num_halves + half * LANES, LANES)
            for plane, words in enumerate(hashed):
                hashes += (footprint & words[half]).astype(np.uint64) * factors[plane, half]
        hashes = settle(jnp.where(lanes_of(word), hashes, np.uint64(0)))
        stale = settle(_word_of(hashes != read_run(memo.hashes, first, LANES)) & word)

        def key_of(lane: jax.Array) -> tuple[jax.Array, jax.Array]:
            key = read(hashes, lane)
            key = ((key ^ key >> thirty_two) + ((first + lane).astype(np.uint64) << np.uint64(40))) * np.uint64(
                0x9E3779B97F4A7C15
            )
            return (key >> np.uint64(64 - CACHE_BITS)).astype(np.int32), key << np.uint64(CACHE_BITS) >> thirty_two

        def look_up(lane: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            place, tag = key_of(lane)
            cached = read(memo.cache, place)
            logits = write(loop[0], first + lane, lax.bitcast_convert_type(cached.astype(np.uint32), np.float32))
            return logits, loop[1] | (cached >> thirty_two != tag).astype(np.uint32) << (lane & 31).astype(np.uint32)

        def compute(lane: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            (place, tag), logit = key_of(lane), match(first + lane)
            cached = tag << thirty_two | lax.bitcast_convert_type(logit, np.uint32).astype(np.uint64)
            return write(loop[0], first + lane, logit), write(loop[1], place, cached)

        logits, missing = each_bit(stale, look_up, (memo.logits, scalar(0, np.uint32)))
        logits, cache = each_bit(missing, compute, (logits, memo.cache))
        return Memo(logits, write_run(memo.hashes, after(stale, first), hashes), cache)

    return each_nonzero(legal, update_word, memo)


def _word_of(lanes: jax.Array) -> jax.Array:
    bits = jnp.where(lanes, np.uint32(1) << np.arange(LANES, dtype=np.uint32), np.uint32(0))
    return lax.reduce(bits, np.uint32(0), lax.bitwise_or, (0,))
