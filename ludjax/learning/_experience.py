"""Positions from self-play, with what the search made of them."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.features._matcher import Matcher, recent_sites, vectors_of
from ludjax.features._walks import OFF
from ludjax.rules._engine import State
from ludjax.rules._game import Game


@dataclasses.dataclass
class Experience:
    """M is the number of legal moves."""

    packed: np.ndarray  # uint32[P]: the state
    actions: np.ndarray  # int[M]
    target: np.ndarray  # float32[M]: the search's distribution, times the position's weight
    side: int  # 0 if P1 is to move
    contents: np.ndarray  # int[S]: 0 for empty, then the mover's kinds, then the other's
    features: np.ndarray  # bool[M, F]
    recent: tuple[int, int]  # the sites of the last move's source and target, or OFF


class Batch(NamedTuple):
    features: np.ndarray  # bool[B, M, F]
    legal: np.ndarray  # bool[B, M]
    targets: np.ndarray  # float32[B, M]
    sides: np.ndarray  # int32[B]


def _width(num_moves: int) -> int:
    """Return one of few sizes that hold this many moves, so that kernels seldom compile."""
    return max(32, 1 << (num_moves - 1).bit_length())


@functools.partial(jax.jit, static_argnums=0)
def _observe(game: Game, matcher: Matcher, packed: jax.Array, actions: jax.Array) -> tuple[jax.Array, ...]:
    engine, state = game._engine, State._of_packed(packed)
    facts = jnp.stack([engine.side(state), *recent_sites(engine, engine.position_of(state), None)])
    return facts, engine.contents(state), vectors_of(game, matcher, state, actions)


def experience_of(
    game: Game, matcher: Matcher, packed: np.ndarray, actions: np.ndarray, target: np.ndarray
) -> Experience:
    padded = np.resize(actions, _width(len(actions))).astype(np.int32)
    facts, contents, features = map(np.asarray, _observe(game, matcher, packed, padded))
    side, *bits = facts.tolist()
    last_source, last_target = (game._engine.layout.site_of.get(bit, OFF) for bit in bits)
    features = features[: len(actions)].copy()
    return Experience(packed, actions, target.astype(np.float32), side, contents, features, (last_source, last_target))


@functools.partial(jax.jit, static_argnums=0)
def immediate_rewards(game: Game, state: State) -> jax.Array:
    """Return float32[A]: what each action wins or loses at once for the player to move."""
    following = jax.vmap(game.step, (None, 0))(state, np.arange(game.num_actions, dtype=np.int32))
    return following.rewards[:, state.current_player]


def decisive_target(target: np.ndarray, rewards: np.ndarray, weight: float) -> np.ndarray:
    """Move all of `target` to the moves that win at once, or else off those that lose at once, and weigh it."""
    if rewards.min() == rewards.max():
        return target
    best = rewards == rewards.max()
    sharpened = best * (1.0 if rewards.max() > 0 else target + 1e-6)
    return weight * sharpened / sharpened.sum()


def batch_of(experiences: Sequence[Experience], size: int) -> Batch:
    """Pad to `size` positions, in a way that leaves the mean loss as it is."""
    width = _width(max(len(experience.actions) for experience in experiences))
    features = np.zeros((size, width, experiences[0].features.shape[1]), bool)
    batch = Batch(
        features, np.zeros((size, width), bool), np.zeros((size, width), np.float32), np.zeros(size, np.int32)
    )
    for row, experience in enumerate(experiences):
        count = len(experience.actions)
        batch.features[row, :count], batch.legal[row, :count] = experience.features, True
        batch.targets[row, :count], batch.sides[row] = experience.target * (size / len(experiences)), experience.side
    return batch


def probabilities(experience: Experience, weights: np.ndarray) -> np.ndarray:
    """Return float[M]: the policy's distribution."""
    logits = experience.features @ (weights if weights.ndim == 1 else weights[experience.side])
    terms = np.exp(logits - logits.max())
    return terms / terms.sum()
