"""How well a policy knows the moves that win at once. The measure needs nothing but the rules."""

import functools
from collections.abc import Sequence

import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.learning._experience import experience_of, immediate_rewards
from ludjax.rules._game import Game
from ludjax.search._rolls import Rolls
from ludjax.study._jobs import Data
from ludjax.study._policies import policy_from

_STREAM = 0x776D  # keeps these random numbers apart from those of runs and matches
_GAMES_PER_POSITION = 5  # some games have no such positions, so the hunt has to end
_LONGEST_RANDOM_GAME = 400

Position = tuple[np.ndarray, np.ndarray, np.ndarray]  # uint32[P] state, int[M] legal actions, bool[M] which win


@functools.lru_cache(maxsize=16)
def winning_positions(game: Game, count: int, seed: int) -> tuple[Position, ...]:
    """Return up to `count` positions where some but not all moves win at once, each from another random game."""
    random, found = np.random.default_rng([_STREAM, seed]), []
    for _ in range(count * _GAMES_PER_POSITION):
        state, rolls, candidates = game.init(), Rolls(game, random), []
        for _ in range(_LONGEST_RANDOM_GAME):
            if state.terminated:
                break
            state = rolls.rolled(state)
            actions = np.flatnonzero(game.legal_mask(state))
            wins = np.asarray(immediate_rewards(game, state))[actions] > 0
            if wins.any() and not wins.all():
                candidates.append((np.asarray(state._packed), actions, wins))
            state = game.step(state, int(random.choice(actions)))
        if candidates:
            found.append(candidates[random.integers(len(candidates))])
        if len(found) == count:
            break
    return tuple(found)


def measure_policies(game: Game, policies: Sequence[Data], positions: Sequence[Position]) -> list[Data]:
    """Return each policy's mean probability of a winning move, and the lead of the best one's logit over the rest."""
    measures, lines, seen = [], None, []
    for data in policies:
        if data["lines"] != lines:
            policy: LinearPolicy = policy_from(data)
            lines, seen = data["lines"], [experience_of(game, policy.matcher(game), *place) for place in positions]
        weights, shares, margins = np.atleast_2d(data["weights"]), [], []
        for experience, (_, _, wins) in zip(seen, positions, strict=True):
            logits = experience.features[:, : weights.shape[1]] @ weights[experience.side % len(weights)]
            terms = np.exp(logits - logits.max())
            shares.append(terms[wins].sum() / terms.sum())
            margins.append(logits[wins].max() - logits[~wins].max())
        measures.append(
            {
                "positions": len(positions),
                "probability": float(np.mean(shares)) if positions else None,
                "margin": float(np.mean(margins)) if positions else None,
                "largest_weight": float(np.abs(weights).max(initial=0)),
            }
        )
    return measures
