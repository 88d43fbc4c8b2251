"""Positions from self-play, with what the search made of them."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.features._aspects import Aspect
from ludjax.features._matcher import Matcher, recent_sites, vectors_of
from ludjax.features._walks import OFF
from ludjax.learning._losses import Batch
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of


@dataclasses.dataclass
class Experience:
    """M is the number of legal moves."""

    packed: np.ndarray  # uint32[P]: the state
    actions: np.ndarray  # int[M]
    target: np.ndarray  # float32[M]: the search's distribution, times the position's weight
    side: int  # 0 if P1 is to move, 1 if P2 is, and so on
    contents: np.ndarray  # int[S]: 0 for empty, then the friends' kinds, then the enemies'
    numbers: dict[Aspect, np.ndarray]  # int[S]: the counts and the top pieces
    features: np.ndarray  # bool[M, F]
    recent: tuple[int, int]  # the sites of the last move's source and target, or OFF
    values: np.ndarray  # float32[M]: the moves' mean outcomes for the player to move
    outcome: float  # of the game, for that player; NaN if it is not known

    @property
    def stored(self) -> "Stored":
        return Stored(self.packed, self.actions, self.target, self.values, self.outcome)


class Stored(NamedTuple):
    """What `experience_of` needs."""

    packed: np.ndarray
    actions: np.ndarray
    target: np.ndarray
    values: np.ndarray
    outcome: float


class Listed(NamedTuple):
    """A batch whose columns are up to M legal moves."""

    features: np.ndarray  # bool[B, M, F]
    actions: Any  # int32[B, M]
    batch: Batch


def _width(num_moves: int) -> int:
    """Return one of few sizes that hold this many moves, so that kernels seldom compile."""
    return max(32, 1 << (num_moves - 1).bit_length())


@functools.partial(jax.jit, static_argnums=0)
def _observe(game: Game, matcher: Matcher, packed: jax.Array, actions: jax.Array) -> tuple[Any, ...]:
    engine, state = engine_of(game), State._of_packed(packed)
    facts = jnp.stack([engine.side(state), *recent_sites(engine, engine.position_of(state), None)])
    pieces = engine.piece_numbers(state, lambda piece: 1 + engine.pieces.index(piece))
    boards = jnp.stack([engine.contents(state), engine.counts(state), pieces])
    return facts, boards, vectors_of(game, matcher, state, actions)


def experience_of(
    game: Game,
    matcher: Matcher,
    packed: np.ndarray,
    actions: np.ndarray,
    target: np.ndarray,
    values: np.ndarray | None = None,
    outcome: float = math.nan,
) -> Experience:
    padded = np.resize(actions, _width(len(actions))).astype(np.int32)
    facts, (contents, counts, pieces), features = map(np.asarray, _observe(game, matcher, packed, padded))
    side, *bits = facts.tolist()
    last_source, last_target = (engine_of(game).layout.site_of.get(bit, OFF) for bit in bits)
    features = features[: len(actions)].copy()
    target, values = target.astype(np.float32), np.zeros(len(actions), np.float32) if values is None else values
    numbers: dict[Aspect, np.ndarray] = {"count": counts, "piece": pieces}
    recent = last_source, last_target
    return Experience(packed, actions, target, side, contents, numbers, features, recent, values, outcome)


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


def batch_of(experiences: Sequence[Experience], size: int) -> Listed:
    """Pad to `size` positions, in a way that leaves the mean cross-entropy as it is."""
    shape = size, _width(max(len(experience.actions) for experience in experiences))
    features, actions = np.zeros((*shape, experiences[0].features.shape[1]), bool), np.zeros(shape, np.int32)
    legal, (shares, values) = np.zeros(shape, bool), np.zeros((2, *shape), np.float32)
    outcomes, sides = np.zeros(size, np.float32), np.zeros(size, np.int32)
    for row, own in enumerate(experiences):
        moves = row, slice(len(own.actions))
        features[moves], actions[moves], legal[moves], values[moves] = own.features, own.actions, True, own.values
        shares[moves], outcomes[row], sides[row] = own.target * (size / len(experiences)), own.outcome, own.side
    finished = ~np.isnan(outcomes)
    return Listed(features, actions, Batch(legal, shares, values, np.where(finished, outcomes, 0), finished, sides))


def probabilities(experience: Experience, weights: np.ndarray) -> np.ndarray:
    """Return float[M]: the policy's distribution."""
    logits = experience.features @ (weights if weights.ndim == 1 else weights[experience.side])
    terms = np.exp(logits - logits.max())
    return terms / terms.sum()
