"""Finding the turns and mirrorings of the board, with or without exchanging colours, that the rules do not notice."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.circuits._native import as_one_function, for_each_bit, read_run, repeat, scalar, vector, write
from ludjax.rules._engine import Engine
from ludjax.rules._fields import Values

_POSITIONS = 512
_AGREEMENT = 0.95  # a site that the rules remember as a plain number is not turned, so a few may differ

Compiler = Callable[..., Callable[..., Any]]  # (a jitted program, *its arguments) -> the compiled program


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


def find_symmetries(engine: Engine, packed: np.ndarray, compiled: Compiler | None = None) -> list[Symmetry]:
    """Try each candidate on positions of real games, uint32[N, P]. The first that is returned changes nothing.

    An image must have as many moves as the position, and as many that win, that lose and that keep the turn.
    """
    values = engine.fields.read(packed[np.linspace(0, len(packed) - 1, _POSITIONS).astype(int)])
    images = board_images(engine.layout.board.positions)
    # The stacks in the hands would have to change places too.
    can_exchange = engine.num_players == 2 and not (engine.has_stacks and engine.rules.hands)
    candidates = [Symmetry(image, exchanges) for image in images for exchanges in (False, True)[: 1 + can_exchange]]
    candidates = [candidate for candidate in candidates if _keeps_tracks(engine, candidate)]
    program = jax.jit(
        as_one_function(functools.partial(_count_each, engine)),
        donate_argnums=0,
        compiler_options=None if compiled else engine.compiler_options,
    )

    def counts_of(symmetry: Symmetry) -> np.ndarray:
        """Return int64[N], with 16 bits for each count."""
        positions = engine.fields.write(image_of(engine, values, symmetry)).ravel()
        with jax.enable_x64(True):
            arguments = (jnp.asarray(np.zeros(_POSITIONS, np.int64)).copy(), positions, scalar(_POSITIONS))
            return np.asarray((compiled(program, *arguments) if compiled else program)(*arguments))

    counts = list(map(counts_of, candidates))
    is_decisive = counts[0] >> 16 & 0xFFFFFFFF != 0
    groups = [group for group in (is_decisive, ~is_decisive) if group.any()]
    return [
        candidate
        for candidate, own in zip(candidates, counts, strict=True)
        if all((own == counts[0])[group].mean() >= _AGREEMENT for group in groups)
    ]


def _keeps_tracks(engine: Engine, symmetry: Symmetry) -> bool:
    """Return whether each step along a track goes to one. Counting moves would hardly show which way a track runs."""
    steps = {
        (track.owner, *pair)
        for track in engine.tracks
        for pair in itertools.pairwise(track.sites + track.sites[: track.loops])
        if all(0 <= site < len(symmetry.image) for site in pair)
    }
    owners = {1: 2, 2: 1} if symmetry.exchanges else {}
    return steps == {(owners.get(owner, owner), *symmetry.image[sites].tolist()) for owner, *sites in steps}


def image_of(engine: Engine, values: Values, symmetry: Symmetry) -> Values:
    """Return the fields of positions after the symmetry."""
    (image, exchanges), labels = symmetry, engine.layout.board.labels
    renamed = {"site": {label: labels[site] for label, site in zip(labels, image, strict=True)}}
    if exchanges:
        words = list(engine.fields.named["piece"].codes)[1:]
        word_of = {(piece.kind, piece.owner): word for piece, word in zip(engine.pieces, words, strict=True)}
        renamed["piece"] = {word: word_of.get((kind, 3 - owner), word) for (kind, owner), word in word_of.items()}
        renamed["player"] = renamed["result"] = {"P1": "P2", "P2": "P1"}
    turned = {}
    for name, field in engine.fields.named.items():
        numbers, words = values[name], list(field.codes)
        if field.holds in renamed:
            numbers = np.array([words.index(renamed[field.holds].get(word, word)) for word in words])[numbers]
        if field.per == "buried":
            turned[name] = np.take_along_axis(numbers, _buried_order(values["count"], image, numbers.shape[-1]), -1)
        elif field.per == "site":
            turned[name] = numbers[..., np.argsort(image)]
        else:
            turned[name] = numbers[..., ::-1] if exchanges and field.per == "player" else numbers
    return turned


def _buried_order(counts: np.ndarray, image: np.ndarray, size: int) -> np.ndarray:
    """Return int[..., size]: where each buried piece was, before the stacks of the board changed places."""
    ends = np.maximum(counts - 1, 0).cumsum(-1)
    sites = (np.arange(size)[:, None] >= ends[..., None, :]).sum(-1)
    return np.argsort(np.append(image, len(image))[sites], axis=-1, kind="stable")


def _count_each(engine: Engine, counts: jax.Array, packed: jax.Array, size: jax.Array) -> jax.Array:
    width = len(engine.start)

    def count(index: jax.Array, counts: jax.Array) -> jax.Array:
        position = engine.unpack(read_run(packed, index * width, width), wide=True)
        agent = engine.facts(position).agent

        def add(bit: jax.Array, total: jax.Array) -> jax.Array:
            child = engine.facts(engine.advance(position, bit + engine.first_move(position))[0])
            reward = engine.points(child.value, agent)
            flags = (reward > 0, reward < 0, child.agent == agent)
            return total + 1 + sum(flag.astype(np.int64) << 16 * place for place, flag in enumerate(flags, start=1))

        return write(counts, index, for_each_bit(vector(engine.legal(position)), add, scalar(0, np.int64)))

    return repeat(0, size, count, counts)
