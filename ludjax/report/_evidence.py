"""What the last games of self-play show of each feature: how often it fires, and where it mattered most."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._position import Position, replayed
from ludjax.rules._game import Game

_ENOUGH_POSITIONS = 400
_AGAINST_THE_SEARCH = 0.2  # what a move counts for if the search did the opposite of the feature's advice


@dataclasses.dataclass(frozen=True)
class Example:
    game_number: int
    move_number: int
    position: Position
    action: int
    was_played: bool
    probability: float
    probability_without: float  # were this feature's weight 0


class Evidence:
    """N positions with T legal moves in all, under the final policy."""

    def __init__(self, game: Game, policy: LinearPolicy, metrics: Sequence[Mapping[str, Any]]) -> None:
        self._records: list[tuple[int, int, Position, int]] = []
        for row in reversed(metrics):
            if len(self._records) >= _ENOUGH_POSITIONS:
                break
            steps = replayed(game, policy, row["moves"].split())
            self._records += [(row["game"], number, *step) for number, step in enumerate(steps, 1)]
        self._positions = [position for _, _, position, _ in self._records]
        self.num_positions, self.num_games = len(self._records), len({record[0] for record in self._records})
        sizes = np.array([len(position.actions) for position in self._positions], int)
        self._starts, self._owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)  # [N], [T]

    def rates(self, index: int) -> tuple[float, float]:
        """Return the shares of legal moves, and of positions, in which a feature is active."""
        active = self._active(index)
        return float(active.mean()), float(np.logical_or.reduceat(active, self._starts).mean())

    def example(self, index: int) -> Example | None:
        """Return the move whose probability owes most to a feature."""
        if not self._records or not (active := self._active(index)).any():
            return None
        weights = np.array([position.weights[index] for position in self._positions])[self._owner]
        logits = np.concatenate([position.logits for position in self._positions])
        shares, without = self._softmax(logits), self._softmax(logits - active * weights)
        played = np.zeros(len(logits), bool)
        played[self._starts + [row for *_, row in self._records]] = True
        effects = np.abs(shares - without) * np.where(played == (weights >= 0), 1, _AGAINST_THE_SEARCH)
        best = int(np.where(active, effects, -1).argmax())
        game_number, move_number, position, _ = self._records[self._owner[best]]
        action = int(position.actions[best - self._starts[self._owner[best]]])
        return Example(game_number, move_number, position, action, bool(played[best]), shares[best], without[best])

    def _active(self, index: int) -> np.ndarray:
        return np.concatenate([position.active[:, index] for position in self._positions])

    def _softmax(self, logits: np.ndarray) -> np.ndarray:
        terms = np.exp(logits - np.maximum.reduceat(logits, self._starts)[self._owner])
        return terms / np.add.reduceat(terms, self._starts)[self._owner]
