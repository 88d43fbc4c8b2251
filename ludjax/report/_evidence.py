"""What the last games of self-play show of each feature: what it changes, what its moves do, and where it mattered."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._position import Position, position_of
from ludjax.rules._engine import State
from ludjax.rules._game import Game

_ENOUGH_POSITIONS, _ENOUGH_MOVES = 1500, 60_000
_MOVES_TRIED = 60
_AGAINST_THE_SEARCH = 0.2  # what a move counts for if the search did the opposite of the feature's advice
_FOR_P2 = 0.4  # P1's moves make the better examples, since the mover is drawn in white
_LEAST_SHARE = 1e-300


@dataclasses.dataclass(frozen=True)
class Example:
    game_number: int
    move_number: int
    position: Position
    action: int
    was_played: bool
    probability: float
    probability_without: float  # were this feature's weight 0


class Practice(NamedTuple):
    """The positions in which a feature is active for some moves and not for others."""

    positions: int
    played: float  # the share of them in which self-play chose one of its moves
    by_chance: float  # what a random player's share would be


class Results(NamedTuple):
    """What a sample of a feature's moves did at once."""

    tried: int
    wins: int
    losses: int
    captures: int  # they left the opponent fewer pieces


class _Record(NamedTuple):
    game_number: int
    move_number: int
    state: State
    position: Position
    played: int  # the move's row


def _replayed(game: Game, policy: LinearPolicy, row: Mapping[str, Any]) -> list[_Record]:
    """Return a game's positions, for as long as its moves are legal."""
    state, records = game.init(), []
    for number, move in enumerate(row["moves"].split(), 1):
        position = position_of(game, policy, state)
        names = list(map(game.action_name, position.actions.tolist()))
        if move not in names:
            break
        records.append(_Record(row["game"], number, state, position, names.index(move)))
        state = game.step(state, position.actions[names.index(move)])
    return records


class Evidence:
    """N positions with T legal moves in all, under the final policy of F features."""

    def __init__(self, game: Game, policy: LinearPolicy, metrics: Sequence[Mapping[str, Any]]) -> None:
        self._game, self._num_features = game, len(policy.features)
        self._records: list[_Record] = []
        for row in reversed(metrics):
            num_moves = sum(len(record.position.actions) for record in self._records)
            if len(self._records) >= _ENOUGH_POSITIONS or num_moves >= _ENOUGH_MOVES:
                break
            self._records += _replayed(game, policy, row)
        self.positions = [record.position for record in self._records]
        self.num_positions, self.num_games = len(self._records), len({record[0] for record in self._records})
        self._sizes = sizes = np.array([len(position.actions) for position in self.positions], int)  # [N]
        self._starts, self._owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)  # [N], [T]
        self._played = self._starts + np.array([record.played for record in self._records], int)  # [N]
        columns = [np.zeros((self._num_features, 0), bool), *(position.active.T for position in self.positions)]
        self._active = np.ascontiguousarray(np.concatenate(columns, axis=1))  # [F, T]

    @functools.cached_property
    def effects(self) -> np.ndarray:
        """float[F]: the share of the policy's probability that goes to other moves if a weight is set to 0.

        This is the total variation distance between the two policies, as a mean over the positions.
        """
        total = np.zeros(self._num_features)
        for position in self.positions:
            # The weight shifts the log odds of all the feature's moves together.
            shares = np.maximum(position.probabilities, _LEAST_SHARE)
            with np.errstate(divide="ignore"):
                odds = np.log(shares @ position.active) - np.log(shares @ ~position.active)
            total += np.abs(np.tanh(odds / 2) - np.tanh((odds - position.weights) / 2)) / 2
        return total / max(self.num_positions, 1)

    def rates(self, index: int) -> tuple[float, float]:
        """Return the shares of legal moves, and of positions, in which a feature is active."""
        active = self._active[index]
        return float(active.mean()), float(np.logical_or.reduceat(active, self._starts).mean())

    def overlap(self, index: int, other: int) -> tuple[float, float]:
        """Return the share of each feature's moves for which both are active."""
        ours, theirs = self._active[index], self._active[other]
        both, num_ours, num_theirs = (int(np.count_nonzero(moves)) for moves in (ours & theirs, ours, theirs))
        return both / max(num_ours, 1), both / max(num_theirs, 1)

    def practice(self, index: int) -> Practice:
        shares = np.bincount(self._owner[self._active[index]], minlength=self.num_positions) / self._sizes
        has_choice = (shares > 0) & (shares < 1)
        if not has_choice.any():
            return Practice(0, 0, 0)
        played = self._active[index, self._played[has_choice]]
        return Practice(len(played), float(played.mean()), float(shares[has_choice].mean()))

    def results(self, index: int) -> Results:
        """Play a fixed random sample of the moves for which a feature is active."""
        moves = np.random.default_rng(0).permutation(np.flatnonzero(self._active[index]))[:_MOVES_TRIED]
        owners = np.array([0, *(piece.owner for piece in self._game._engine.pieces)])
        wins = losses = captures = 0
        for move in moves:
            _, _, state, position, _ = self._records[self._owner[move]]
            after = self._game.step(state, position.actions[move - self._starts[self._owner[move]]])
            reward, enemy = np.asarray(after.rewards)[int(state.current_player)], 2 - position.side
            wins, losses = wins + bool(reward > 0), losses + bool(reward < 0)
            left = np.count_nonzero(np.asarray(self._game.owners(after)) == enemy)
            captures += bool(left < np.count_nonzero(owners[position.pieces] == enemy))
        return Results(len(moves), wins, losses, captures)

    def example(self, index: int) -> Example | None:
        """Return the move whose probability owes most to a feature."""
        if not (active := self._active[index]).any():
            return None
        weights = np.array([position.weights[index] for position in self.positions])[self._owner]
        logits = np.concatenate([position.logits for position in self.positions])
        shares, without = self._softmax(logits), self._softmax(logits - active * weights)
        played = np.zeros(len(logits), bool)
        played[self._played] = True
        effects = np.abs(shares - without) * np.where(played == (weights >= 0), 1, _AGAINST_THE_SEARCH)
        effects *= np.array([_FOR_P2 if position.side else 1 for position in self.positions])[self._owner]
        best = int(np.where(active, effects, -1).argmax())
        game_number, move_number, _, position, _ = self._records[self._owner[best]]
        action = int(position.actions[best - self._starts[self._owner[best]]])
        return Example(game_number, move_number, position, action, bool(played[best]), shares[best], without[best])

    def _softmax(self, logits: np.ndarray) -> np.ndarray:
        terms = np.exp(logits - np.maximum.reduceat(logits, self._starts)[self._owner])
        return terms / np.add.reduceat(terms, self._starts)[self._owner]
