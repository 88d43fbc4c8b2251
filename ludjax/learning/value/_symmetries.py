"""Finding the turns and mirrorings of the board, with or without exchanging colours, that the rules do not notice."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.circuits._native import as_one_function, for_each_bit, read, read_run, repeat, scalar, vector, write
from ludjax.rules._engine import Engine, State
from ludjax.rules._game import Game
from ludjax.search._ready import ready

_POSITIONS = 512
_AGREEMENT = 0.95  # what the rules remember beside the pieces is not turned with them, so a few may differ


class Symmetry(NamedTuple):
    image: np.ndarray  # int[S]: where each site goes
    exchanges: bool  # P1 becomes P2


def board_images(points: np.ndarray) -> list[np.ndarray]:
    """Return int[S] for each rotation and reflection that takes the points, float[S, 2], onto themselves."""
    z = points @ (1, 1j)
    z, images = z - z.mean(), {tuple(range(len(z))): None}
    far, tolerance = np.argmax(np.abs(z)), 1e-3 * np.abs(z).max()
    for source in (z, z.conj()) if len(z) > 1 else ():
        for target in z[np.abs(np.abs(z) - np.abs(z[far])) < tolerance]:
            distances = np.abs((source * target / source[far])[:, None] - z)
            if distances.min(1).max() < tolerance and len(set(image := distances.argmin(1).tolist())) == len(z):
                images[tuple(image)] = None
    return [np.array(image) for image in images]


def find_symmetries(game: Game, packed: np.ndarray) -> list[Symmetry]:
    """Try each candidate on positions of real games, uint32[N, P]. The first that is returned changes nothing.

    An image must have as many moves as the position, and as many that win, that lose and that keep the turn.
    """
    engine = game._engine
    packed = packed[np.linspace(0, len(packed) - 1, _POSITIONS).astype(int)]
    contents, sides, last_targets = map(np.asarray, _observe(game, packed))
    last_contents = np.array(
        [
            row[engine.layout.site_of[bit]] if bit in engine.layout.site_of else 0
            for row, bit in zip(contents, last_targets.tolist(), strict=True)
        ]
    )
    starts_turn = (last_contents == 0) | (last_contents > engine.num_kinds)
    candidates = [
        Symmetry(image, exchanges)
        for image in board_images(engine.layout.board.positions)
        for exchanges in (False, True)
    ]
    counts = [
        _counts(game, packed, contents[:, np.argsort(image)], sides ^ exchanges) for image, exchanges in candidates
    ]
    is_decisive = counts[0] >> 16 & 0xFFFFFFFF != 0
    groups = [group for group in (starts_turn & is_decisive, starts_turn & ~is_decisive) if group.any()]
    return [
        c
        for c, own in zip(candidates, counts, strict=True)
        if all((own == counts[0])[g].mean() >= _AGREEMENT for g in groups)
    ]


@functools.partial(jax.jit, static_argnums=0)
def _observe(game: Game, packed: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    def one(packed: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        state = State._of_packed(packed)
        facts = game._engine.facts(game._engine.position_of(state))
        return game._engine.contents(state), facts.side, facts.last_target

    return jax.vmap(one)(packed)


def _counts(game: Game, packed: np.ndarray, contents: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Return int64[N], 16 bits for each count, for the positions with these pieces and players to move."""
    engine = game._engine
    bits = np.zeros((len(packed), 2 * engine.num_kinds, engine.layout.nowhere), bool)
    bits[:, :, engine.layout.bit_of] = contents[:, None] == np.arange(1, 2 * engine.num_kinds + 1)[:, None]
    given = (packed.ravel(), np.packbits(bits, axis=-1, bitorder="little").view("<u8").ravel(), sides.astype(np.int32))
    with jax.enable_x64(True):
        program = jax.jit(as_one_function(functools.partial(_count_each, engine)), donate_argnums=0)
        arguments = (jnp.asarray(np.zeros(len(packed), np.int64)).copy(), given, scalar(len(packed)))
        return np.asarray(ready(game, "count moves", program, *arguments)(*arguments))


def _count_each(engine: Engine, counts: jax.Array, given: Any, size: jax.Array) -> jax.Array:
    (packed, words, sides), width, shape = given, len(engine.start), (2 * engine.num_kinds, engine.layout.num_words)

    def count(index: jax.Array, counts: jax.Array) -> jax.Array:
        position = engine.unpack(read_run(packed, index * width, width), wide=True)
        pieces = read_run(words, index * shape[0] * shape[1], shape[0] * shape[1]).reshape(shape)
        position = engine.with_pieces(position, [list(kind) for kind in pieces], read(sides, index))
        agent = engine.facts(position).agent

        def add(bit: jax.Array, total: jax.Array) -> jax.Array:
            child = engine.facts(engine.advance(position, bit + engine.first_move(position))[0])
            reward = child.value * (1 - 2 * agent)
            flags = (reward > 0, reward < 0, child.agent == agent)
            return total + 1 + sum(flag.astype(np.int64) << 16 * place for place, flag in enumerate(flags, start=1))

        return write(counts, index, for_each_bit(vector(engine.legal(position)), add, scalar(0, np.int64)))

    return repeat(0, size, count, counts)
