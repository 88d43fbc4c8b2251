"""A position as vectors with a number for each bit of the board, which patterns and the value look up."""

import functools
import operator
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import halves, settle, vector
from ludjax.rules._engine import Engine, Position

Words = Sequence[jax.Array]  # a set of the board's bits


def num_lanes(engine: Engine) -> int:
    """Return B, the length of these vectors."""
    return max(engine.layout.bit_of) // 32 * 32 + 32


def by_bit(engine: Engine, planes: Sequence[Words]) -> jax.Array:
    """Return int32[B] from the planes of the numbers' binary digits, the lowest first."""
    size, places = num_lanes(engine) // 32, lax.iota(np.uint32, 32)
    digits = (settle(vector(halves(words)[:size]))[:, None] >> places & np.uint32(1) for words in planes)
    total = functools.reduce(operator.or_, (digit << np.uint32(place) for place, digit in enumerate(digits)))
    return settle(total.astype(np.int32)).ravel()


def numbered(engine: Engine, sets: Sequence[Words]) -> jax.Array:
    """Return int32[B]: n on the nth of these sets, which do not overlap, and 0 elsewhere."""
    with_digit = ([own for n, own in enumerate(sets, 1) if n >> place & 1] for place in range(len(sets).bit_length()))
    return by_bit(engine, [union(own) for own in with_digit])


def union(sets: Sequence[Words]) -> list[jax.Array]:
    return [functools.reduce(jnp.bitwise_or, words) for words in zip(*sets, strict=True)]


def top_pieces(engine: Engine, position: Position) -> jax.Array:
    """Return int32[B]: 0 for an empty site, and else 1 + the index of its top piece in `engine.pieces`."""
    words = engine.player_words(position)
    return numbered(engine, [words[piece.holder - 1][piece.kind] for piece in engine.pieces])


def counts(engine: Engine, position: Position) -> jax.Array:
    """Return int32[B]: the pieces on each site."""
    return by_bit(engine, engine.count_words(position))
