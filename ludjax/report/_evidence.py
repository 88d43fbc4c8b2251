"""What the last games of self-play show of each feature: what it changes, and what its moves do."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._position import Position, position_of
from ludjax.report._deeds import deeds_of
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._rolls import CHANCE

_ENOUGH_POSITIONS, _ENOUGH_MOVES = 1500, 60_000
_MOVES_TRIED = 60
_LEAST_SHARE = 1e-300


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
    captures: int  # they left the opponents fewer pieces, sent one back, or won seeds
    exposed: int  # the opponent could then move onto the piece
    repeats: int = 0  # in a sowing or a race, the player got another turn


class _Record(NamedTuple):
    game_number: int
    move_number: int
    state: State
    position: Position
    played: int  # the move's row


def _replayed(game: Game, policy: LinearPolicy, row: Mapping[str, Any]) -> list[_Record]:
    """Return the positions of a game in which a player moves, for as long as its moves are legal."""
    state, records = game.init(), list[_Record]()
    for move in row["moves"].split():
        is_roll = np.asarray(state.current_player) == CHANCE
        position = position_of(game, None if is_roll else policy, state)
        names = list(map(game.action_name, position.actions.tolist()))
        if move not in names:
            break
        if not is_roll:
            records.append(_Record(row["game"], len(records) + 1, state, position, names.index(move)))
        state = game.step(state, position.actions[names.index(move)])
    return records


class Evidence:
    """N positions with T legal moves in all, under the final policy of F features."""

    def __init__(self, game: Game, policy: LinearPolicy, metrics: Sequence[Mapping[str, Any]]) -> None:
        self._game, self._num_features = game, len(policy.features)
        self.records: list[_Record] = []
        for row in reversed(metrics):
            num_moves = sum(len(record.position.actions) for record in self.records)
            if len(self.records) >= _ENOUGH_POSITIONS or num_moves >= _ENOUGH_MOVES:
                break
            self.records += _replayed(game, policy, row)
        self.positions = [record.position for record in self.records]
        self.num_positions, self.num_games = len(self.records), len({record[0] for record in self.records})
        self._sizes = sizes = np.array([len(position.actions) for position in self.positions], int)  # [N]
        self.starts, self.owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)  # [N], [T]
        self.played = self.starts + np.array([record.played for record in self.records], int)  # [N]
        columns = [np.zeros((self._num_features, 0), bool), *(position.active.T for position in self.positions)]
        self.active = np.ascontiguousarray(np.concatenate(columns, axis=1))  # [F, T]
        self.logits = np.concatenate([np.zeros(0), *(position.logits for position in self.positions)])  # [T]
        self.results = functools.cache(self._results)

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
        active = self.active[index]
        return float(active.mean()), float(np.logical_or.reduceat(active, self.starts).mean())

    def overlap(self, index: int, other: int) -> tuple[float, float]:
        """Return the share of each feature's moves for which both are active."""
        ours, theirs = self.active[index], self.active[other]
        both, num_ours, num_theirs = (int(np.count_nonzero(moves)) for moves in (ours & theirs, ours, theirs))
        return both / max(num_ours, 1), both / max(num_theirs, 1)

    def practice(self, index: int) -> Practice:
        shares = np.bincount(self.owner[self.active[index]], minlength=self.num_positions) / self._sizes
        has_choice = (shares > 0) & (shares < 1)
        if not has_choice.any():
            return Practice(0, 0, 0)
        played = self.active[index, self.played[has_choice]]
        return Practice(len(played), float(played.mean()), float(shares[has_choice].mean()))

    def _results(self, index: int | None) -> Results:
        """Play a fixed random sample of the moves for which a feature is active, or for None of all moves."""
        moves = np.arange(len(self.owner)) if index is None else np.flatnonzero(self.active[index])
        deeds = [self._deeds(move) for move in np.random.default_rng(0).permutation(moves)[:_MOVES_TRIED].tolist()]
        return Results(len(deeds), *np.array(deeds, int).reshape(-1, 5).sum(0).tolist())

    def _deeds(self, move: int) -> tuple[bool, ...]:
        record = self.records[self.owner[move]]
        return deeds_of(self._game, record.state, record.position, self.action(move))

    def action(self, move: int) -> int:
        """`move` counts the T moves."""
        return int(self.positions[self.owner[move]].actions[move - self.starts[self.owner[move]]])

    def reward(self, move: int) -> float:
        """Return what a move wins or loses at once for the mover."""
        state = self.records[self.owner[move]].state
        return float(np.asarray(self._game.step(state, self.action(move)).rewards)[np.asarray(state.current_player)])

    def softmax(self, logits: np.ndarray) -> np.ndarray:
        """Turn float[T] into each position's probabilities, float[T]."""
        terms = np.exp(logits - np.maximum.reduceat(logits, self.starts)[self.owner])
        return terms / np.add.reduceat(terms, self.starts)[self.owner]
