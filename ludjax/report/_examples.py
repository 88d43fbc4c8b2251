"""A position of self-play in which a feature decides the policy's first choice."""

import dataclasses

import numpy as np

from ludjax.pictures._position import Position
from ludjax.report._evidence import Evidence

_TIE = 1e-6
_MOST_TRIES = 20
# What a position counts for if self-play chose another move than the policy, and if P1 is not the one in white.
_NOT_PLAYED, _FOR_P2 = 0.2, 0.4


@dataclasses.dataclass(frozen=True)
class Example:
    game_number: int
    move_number: int
    position: Position
    action: int  # the best move for which the feature is active
    other: int  # the best for which it is not
    played: int
    probability: float  # of `action`
    probability_without: float  # were this feature's weight 0


def example_of(evidence: Evidence, index: int) -> Example | None:
    """Return the clearest such position in which self-play followed the feature, and did not blunder by it."""
    active, starts, owner, logits = evidence.active[index], evidence.starts, evidence.owner, evidence.logits
    if not active.any():
        return None
    weights = np.array([position.weights[index] for position in evidence.positions])  # [N]
    best, others = (np.maximum.reduceat(np.where(own, logits, -np.inf), starts) for own in (active, ~active))
    lead = (best - others) * np.where(weights < 0, -1, 1)  # of the move that heeds the feature
    decides = (lead > _TIE) & (lead <= np.abs(weights) + _TIE) & (active[evidence.played] == (weights > 0))
    shares, without = evidence.softmax(logits), evidence.softmax(logits - active * weights[owner])
    clarity = np.maximum.reduceat(np.abs(shares - without), starts) * lead.clip(0, np.abs(weights) / 2)
    clarity *= np.where(logits[evidence.played] < np.maximum(best, others) - _TIE, _NOT_PLAYED, 1)
    clarity *= [_FOR_P2 if position.side else 1 for position in evidence.positions]
    for number in sorted(np.flatnonzero(decides), key=lambda number: -clarity[number])[:_MOST_TRIES]:
        record, moves = evidence.records[number], np.flatnonzero(owner == number).tolist()
        ranked = sorted(moves, key=lambda move: (-logits[move], move != evidence.played[number]))
        ours, other = (next(move for move in ranked if active[move] == is_active) for is_active in (True, False))
        chosen, spurned = (ours, other) if weights[number] > 0 else (other, ours)
        if _is_sound(evidence, chosen, spurned, moves):
            own, rival, played = map(evidence.action, (ours, other, int(evidence.played[number])))
            place = record.game_number, record.move_number, record.position
            return Example(*place, own, rival, played, shares[ours], without[ours])
    return None


def _is_sound(evidence: Evidence, chosen: int, spurned: int, moves: list[int]) -> bool:
    """Return whether the choice neither loses at once nor passes over a win."""
    reward = evidence.reward(chosen)
    if reward < 0 or evidence.reward(spurned) > 0:
        return False
    return reward > 0 or not any(evidence.reward(move) > 0 for move in moves)
