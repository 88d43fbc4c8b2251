"""Listing a position's moves with their logits, inside the search."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import for_each_bit, read, repeat, settle, vector, write
from ludjax.circuits._wire import select
from ludjax.features._matcher import Tables, active_bits, content_planes, recent_rows
from ludjax.ludemes._game import Game
from ludjax.ludemes._machine import Values, run
from ludjax.search._tree import CHUNK, padded

CACHE_BITS = 16


class Guide(NamedTuple):
    """A linear policy, as the search reads it."""

    tables: Tables
    weights: jax.Array  # float32[2 * bytes * 256]
    stamp: jax.Array  # uint32[]: differs whenever the weights do, so that the cache needs no clearing


class Listing(NamedTuple):
    """Room for one position's moves. M is the most that a player can have."""

    moves: jax.Array  # int32[M]
    logits: jax.Array  # float32[M]
    missing: jax.Array  # uint64[M]: the hash and the place of each move whose logit is not in the cache
    cache: jax.Array  # uint64[2**CACHE_BITS]: 32 bits of a neighbourhood's hash, and its logit


def empty_listing(game: Game, has_cache: bool) -> Listing:
    size = padded(game._machine.table.max_legal) + CHUNK
    cache = jnp.zeros(1 << CACHE_BITS if has_cache else 1, np.uint64)
    return Listing(jnp.zeros(size, np.int32), jnp.zeros(size, np.float32), jnp.zeros(size, np.uint64), cache)


def list_moves(game: Game, values: Values, legal: list[jax.Array], listing: Listing) -> tuple[Listing, jax.Array]:
    """Write the legal moves, or the forced pass, and return how many there are."""
    first_move = run(game._machine.first_move, values, wide=True)

    def note(bit: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        return write(loop[0], loop[1], bit + first_move), loop[1] + 1

    moves = write(listing.moves, 0, np.int32(game._machine.table.forced_pass))
    moves, count = for_each_bit(vector(legal), note, (moves, np.int32(0)))
    return listing._replace(moves=moves), lax.max(count, np.int32(1))


def logits_by_function(game: Game, prior: Callable[[Any], jax.Array], values: Values, listing: Listing) -> Listing:
    logits = jnp.nan_to_num(prior(game._state(values, wide=True)).astype(np.float32), nan=-1e30, neginf=-1e30, posinf=1e30)
    return listing._replace(logits=logits[jnp.asarray(game._machine.table.action_of)[listing.moves]])


def logits_by_features(game: Game, guide: Guide, values: Values, listing: Listing, count: jax.Array) -> Listing:
    """A logit depends only on the sites near its move, and those repeat from node to node: look it up by their hash."""
    machine, tables = game._machine, guide.tables
    position, num_words = machine.position, machine.layout.num_words
    wires = (content_planes(machine), (position.last_from, position.last_to), select(position.second, 1, 0))
    planes, recent, player = run(wires, values, wide=True)
    first_entry = player * np.int32(game.num_actions * tables.by_mover)
    factors = np.random.default_rng(0).integers(0, 2**64, (len(planes) + 1, num_words + 2), np.uint64) | np.uint64(1)
    stamp = (guide.stamp.astype(np.uint64) << 17 | player.astype(np.uint64) << 16) + np.uint64(1 << 60)
    moves, half, place_mask = listing.moves, np.uint64(32), np.uint64(0xFFFF)

    def entry_at(place: jax.Array) -> jax.Array:
        return read(machine.table.action_of, read(moves, place)) + first_entry

    def slot_of(key: jax.Array) -> jax.Array:
        return (key >> np.uint64(64 - CACHE_BITS)).astype(np.int32)

    def look_up(place: jax.Array, loop: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        logits, missing, num_missing = loop
        entry = entry_at(place)
        key = (stamp + entry.astype(np.uint64)) * factors[-1, -1]
        for which, row in enumerate(recent_rows(tables, machine, entry, recent)):
            key += row.astype(np.uint64) * factors[-1, which]
        for index in range(num_words):
            footprint = read(tables.footprints, entry * num_words + index)
            for plane, words in enumerate(planes):
                near = words[index] & footprint
                key += (near ^ near >> half) * factors[plane, index]
        key = settle((key ^ key >> half) * factors[-1, -1])
        cached = read(listing.cache, slot_of(key))
        logits = write(logits, place, lax.bitcast_convert_type(cached.astype(np.uint32), np.float32))
        missing = write(missing, num_missing, key & ~place_mask | place.astype(np.uint64))
        return logits, missing, num_missing + ((cached ^ key << np.uint64(16)) >> half != 0).astype(np.int32)

    logits, missing, num_missing = repeat(0, count, look_up, (listing.logits, listing.missing, np.int32(0)))

    def compute(index: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        key = read(missing, index)
        place = (key & place_mask).astype(np.int32)
        entry = entry_at(place)
        active = active_bits(tables, entry, planes, recent_rows(tables, machine, entry, recent))

        def add_word(word: jax.Array, total: jax.Array) -> jax.Array:
            bits, start = read(active, word).astype(np.int32), (player * tables.words + word) * 1024
            terms = [read(guide.weights, start + 256 * byte + (bits >> 8 * byte & 255)) for byte in range(4)]
            return total + ((terms[0] + terms[1]) + (terms[2] + terms[3]))

        logit = repeat(0, tables.words, add_word, np.float32(0))
        cached = key >> np.uint64(16) << half | lax.bitcast_convert_type(logit, np.uint32).astype(np.uint64)
        return write(loop[0], place, logit), write(loop[1], slot_of(key), cached)

    logits, cache = repeat(0, settle(num_missing), compute, (logits, listing.cache))
    return Listing(moves, logits, missing, cache)
