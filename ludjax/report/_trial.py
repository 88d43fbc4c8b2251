"""Has a policy learnt anything? It plays new games, without search, against random players.

Predicting self-play's moves would prove nothing: the policy guides that search, which therefore echoes even noise.
"""

import math
from typing import NamedTuple

import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._position import position_of
from ludjax.rules._game import Game, was_cut_off
from ludjax.search._rolls import Rolls

_MOST_GAMES, _MOST_MOVES, _LONGEST_GAME = 200, 12_000, 600
_SKILLS = np.array([0.65, 0.8, 0.95])  # shares of the decided games that a policy which has learnt might win
# A policy that is no better than random ever reaches odds of 100 in at most one trial of 100 (Ville's inequality).
_CONVINCING, _HOPELESS = 100, 0.05


class Trial(NamedTuple):
    """With more than two players, a win is a game with more of them behind the policy than ahead."""

    wins: int = 0
    draws: int = 0
    losses: int = 0
    unfinished: int = 0
    partial: tuple[float, ...] = ()  # the rewards of those wins and losses that are not 1 or -1
    num_players: int = 2

    @property
    def games(self) -> int:
        return self.wins + self.draws + self.losses + self.unfinished

    @property
    def odds(self) -> float:
        """How much likelier these results are with skill than without."""
        odds, stakes = (2 * _SKILLS) ** self.wins * (2 - 2 * _SKILLS) ** self.losses, 2 * _SKILLS - 1
        for reward in self.partial:  # without skill the mean reward is 0, though wins may outnumber losses
            odds *= (1 + stakes * reward) / (1 + stakes * np.sign(reward))
        return float(np.mean(odds))

    @property
    def shows_skill(self) -> bool:
        return self.odds >= _CONVINCING

    @property
    def is_settled(self) -> bool:
        return self.shows_skill or self.odds <= _HOPELESS

    def __str__(self) -> str:
        if self.num_players == 2:
            results = f"won {self.wins} and lost {self.losses} of {self.games} new games against a random player"
        else:
            results = (
                f"finished above the middle in {self.wins} and below it in {self.losses} of {self.games} new games "
                "against random players"
            )
        return f"Without search, the policy {results}{f' ({self.unfinished} were cut off)' * bool(self.unfinished)}."


def _could_convince(trial: Trial, num_moves: int) -> bool:
    """Return whether the budget may yet hold enough wins. Where weak players draw long games, it soon cannot."""
    games = trial.games
    left = min(_MOST_GAMES, games * _MOST_MOVES // num_moves if games else _MOST_GAMES) - games
    decided = math.ceil(left * (trial.wins + trial.losses + 2) / (games + 2))  # a hopeful guess
    return trial._replace(wins=trial.wins + decided).shows_skill


def trial_of(game: Game, policy: LinearPolicy) -> Trial:
    """Play until the results are clear either way. The policy draws its moves, and takes each seat in turn."""
    trial, total, random = Trial(num_players=game.num_players), 0, np.random.default_rng(0)
    while not trial.is_settled and _could_convince(trial, total):
        rolls, seat, length = Rolls(game, random), trial.games % game.num_players, 0
        state = rolls.rolled(game.init())
        while length < _LONGEST_GAME and not np.asarray(state.terminated):
            if np.asarray(state.current_player) == seat:
                position = position_of(game, policy, state)
                action = random.choice(position.actions, p=position.probabilities)
            else:
                action = random.choice(np.flatnonzero(game.legal_mask(state)))
            state, length = rolls.rolled(game.step(state, action)), length + 1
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
        partial = (float(reward),) * bool(end != "unfinished" and 0 < abs(reward) < 1)
        trial = trial._replace(**{end: getattr(trial, end) + 1}, partial=trial.partial + partial)
    return trial
