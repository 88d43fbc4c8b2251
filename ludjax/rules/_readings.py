"""A position as the numbers that patterns and the value look up. Most are vectors, by the bits of the board."""

import functools
import operator
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import halves, settle, vector
from ludjax.circuits._schedule import inputs_of
from ludjax.circuits._wire import Wire, constant, select
from ludjax.core._building import holding
from ludjax.core._fields import Field
from ludjax.lowering._bits import Bits
from ludjax.rules._engine import Engine, Position

Words = Sequence[jax.Array]  # a set of the board's bits

_MOST_NUMBERS = 6  # that pieces may bear, for the value to see them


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


def owned_in_stacks(engine: Engine, position: Position) -> jax.Array:
    """Return int32[B]: how many of a stack's top 32 pieces belong to the top one's owner, of two players."""
    if not (planes := engine.program.position[engine.rules.schema.buried[engine.rules.schema.holder].name])[1:]:
        return counts(engine, position)
    bits, heights = np.array(engine.layout.bit_of, np.int32), counts(engine, position)
    is_in_order = (np.diff(bits) > 0).all()
    buried = jnp.maximum(heights - 1, 0)
    ends = _running_sums(buried if is_in_order else buried[bits])
    if not is_in_order:
        ends = ends[np.array([engine.layout.site_of.get(bit, 0) for bit in range(len(buried))], np.int32)]
    depth = jnp.minimum(buried, 31)
    seconds = halves(jax.tree.leaves(engine.read((planes[1] - planes[0]).words, position)))
    under = _bits_from(seconds[: -(-engine.rules.most_pieces // 32)], ends - depth) & (1 << depth.astype(np.uint32)) - 1
    of_second = lax.population_count(under).astype(np.int32)
    is_second = by_bit(engine, [union(engine.player_words(position)[1])]) != 0
    return jnp.where(is_second, of_second, depth - of_second) + (heights > 0)


def _running_sums(numbers: jax.Array) -> jax.Array:
    """XLA's own would not stay within one native function."""
    for shift in (1 << step for step in range((len(numbers) - 1).bit_length())):
        numbers = settle(numbers + settle(lax.pad(numbers, np.int32(0), [(shift, -shift, 0)])))
    return numbers


def _bits_from(words: Words, starts: jax.Array) -> jax.Array:
    """Return uint32[B]: the 32 bits of these uint32 words from each start on. A shift out of range gives 0."""
    found = jnp.zeros(len(starts), np.uint32)
    for index, word in enumerate(words):
        shift = starts - 32 * index
        found |= word >> shift.astype(np.uint32) | word << (-shift).astype(np.uint32)
    return found


def numbered_sets(engine: Engine) -> list[Bits]:
    """Return the sites of the pieces that bear each number from 1, if the start rules number pieces by their state."""
    program, state = engine.program, engine.rules.schema.state
    highest = max(engine.rules.start.get(state, state.blank))
    if not 1 < highest <= _MOST_NUMBERS:
        return []
    sets = [program.scope.value(holding(state, number)) & program.space.board for number in range(1, highest + 1)]
    return sets if _are_stored(engine, [word for own in sets for word in own.words]) else []


def piece_numbers(engine: Engine, position: Position) -> jax.Array:
    """Return int32[B]: the number that each site's piece bears."""
    return numbered(engine, engine._words_of(numbered_sets(engine), position))


def numbers_left(engine: Engine, position: Position) -> list[jax.Array]:
    """Return int32[] for each player: a bit for each number that a piece of theirs on the board bears."""
    sets, owned = numbered_sets(engine), engine.program.storage.owned(engine.program.position)
    bits = ([select((own & sites).any(), 1 << n, 0) for n, sites in enumerate(sets)] for own in owned)
    return [jnp.asarray(own, np.int32) for own in engine.read([sum(own, constant(0)) for own in bits], position)]


def counters(engine: Engine) -> dict[str, list[Wire]]:
    """Return the numbers beside the board that change during a game. While chance moves, all dice show 0."""
    program, schema, size = engine.program, engine.rules.schema, engine.layout.board.num_sites

    def wires(field: Field, keys: range) -> list[Wire]:
        found = [program.storage.number(program.position, field, key) for key in keys]
        return found if _are_stored(engine, found) else []

    in_hand = (
        (schema.count, range(size, schema.size)) if engine.has_piles else (schema.in_hand, range(schema.size - size))
    )
    rolling, all_dice = wires(schema.rolling, range(1)), range(schema.dice.size)
    pips = wires(schema.dice_left, all_dice) or wires(schema.dice, all_dice)
    return {
        "hand": wires(*in_hand),
        "score": wires(schema.score, range(engine.num_players)),
        "rolling": rolling,
        "die": [select(own.nonzero(), 0, die) for own in rolling for die in pips],
    }


def _are_stored(engine: Engine, wires: Sequence[Wire]) -> bool:
    """A position keeps only the variables that some rule reads."""
    inputs = inputs_of(wires)
    return bool(inputs) and inputs <= set(engine.program.fields)
