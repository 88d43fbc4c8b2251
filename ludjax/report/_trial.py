"""Has a policy learnt anything? It plays new games, without search, against a random player.

Predicting self-play's moves would prove nothing: the policy guides that search, which therefore echoes even noise.
"""

import math
from typing import NamedTuple

import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._position import position_of
from ludjax.rules._game import Game, was_cut_off

_MOST_GAMES, _MOST_MOVES, _LONGEST_GAME = 200, 12_000, 600
_SKILLS = np.array([0.65, 0.8, 0.95])  # shares of the decided games that a policy which has learnt might win
# A policy that is no better than random ever reaches odds of 100 in at most one trial of 100 (Ville's inequality).
_CONVINCING, _HOPELESS = 100, 0.05


class Trial(NamedTuple):
    wins: int = 0
    draws: int = 0
    losses: int = 0
    unfinished: int = 0

    @property
    def odds(self) -> float:
        """How much likelier these results are with skill than without."""
        return float(np.mean((2 * _SKILLS) ** self.wins * (2 - 2 * _SKILLS) ** self.losses))

    @property
    def shows_skill(self) -> bool:
        return self.odds >= _CONVINCING

    @property
    def is_settled(self) -> bool:
        return self.shows_skill or self.odds <= _HOPELESS

    def __str__(self) -> str:
        return (
            f"Without search, the policy won {self.wins} and lost {self.losses} of {sum(self)} new games against a "
            f"random player{f' ({self.unfinished} were cut off)' * bool(self.unfinished)}."
        )


def _could_convince(trial: Trial, num_moves: int) -> bool:
    """Return whether the budget may yet hold enough wins. Where weak players draw long games, it soon cannot."""
    games = sum(trial)
    left = min(_MOST_GAMES, games * _MOST_MOVES // num_moves if games else _MOST_GAMES) - games
    decided = math.ceil(left * (trial.wins + trial.losses + 2) / (games + 2))  # a hopeful guess
    return trial._replace(wins=trial.wins + decided).shows_skill


def trial_of(game: Game, policy: LinearPolicy) -> Trial:
    """Play until the results are clear either way. The policy draws its moves, and begins every other game."""
    trial, total, random = Trial(), 0, np.random.default_rng(0)
    while not trial.is_settled and _could_convince(trial, total):
        state, seat, length = game.init(), sum(trial) % 2, 0
        while length < _LONGEST_GAME and not np.asarray(state.terminated):
            if np.asarray(state.current_player) == seat:
                position = position_of(game, policy, state)
                action = random.choice(position.actions, p=position.probabilities)
            else:
                action = random.choice(np.flatnonzero(game.legal_mask(state)))
            state, length = game.step(state, action), length + 1
        reward, total = np.asarray(state.rewards)[seat], total + length
        end = (
            "unfinished"
            if was_cut_off(game, state, length)
            else "wins"
            if reward > 0
            else "losses"
            if reward
            else "draws"
        )
        trial = trial._replace(**{end: getattr(trial, end) + 1})
    return trial
