"""What a search thinks of a position: who is ahead, the best moves, the lines that it expects, and what is proven."""

import dataclasses
import math
from typing import Any

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent, search_of
from ludjax.arena.strong._candidates import GRAVE
from ludjax.features._policy import LinearPolicy
from ludjax.play._line import Moment, moment_after
from ludjax.rules._game import Game
from ludjax.search._mcts import DEFAULT_MEMORY_MB
from ludjax.search._result import SearchResult

SECONDS = 0.5
EFFORTS = {"quick": 0.25, "normal": 1.0, "deep": 10.0}  # times the budget. A quick look gives no lines.
_BEST_MOVES, _LINE_LENGTH = 3, 8
_LINE_SHARE = 1 / 32  # of the budget, for each move of a line. The tree below that move is mostly there already.
_REWARDS = {"win": 1, "draw": 0, "loss": -1}


def analyst_for(policy: LinearPolicy | None, own: Agent | None, threads: int) -> Agent:
    """Return the run's own agent if it can prove results, and otherwise a search that can."""
    if own is not None and own.extensions is not None:
        agent = own
    elif policy is not None:
        agent = dataclasses.replace(GRAVE, kind="biased", policy=policy, exploration=1.0, unvisited="parent")
    else:
        agent = dataclasses.replace(GRAVE, exploration=0.3)  # wider than for play, so that the second best is known
    return dataclasses.replace(agent, iterations=None, seconds=SECONDS, threads=threads)


@dataclasses.dataclass(frozen=True)
class Proof:
    reward: int  # the first player's, with perfect play
    length: int | None  # a win or loss takes at most this many moves, those of both players


@dataclasses.dataclass
class _Candidate:
    action: int
    value: float  # the expected reward
    share: float  # of the simulations
    proof: Proof | None
    line: list[str]
    end: Moment  # of the line so far


class Analyst:
    """For one thread at a time. A score in its answers runs from 0 to 1.

    With two players it is the first player's. With more, a search knows only the score of the player to move.
    """

    def __init__(self, game: Game, agent: Agent, seed: int) -> None:
        self._game, self._agent = game, agent
        self._mcts = search_of(game, agent, seed, memory_mb=agent.memory_mb or DEFAULT_MEMORY_MB)

    def analysis(self, moment: Moment, effort: object) -> dict[str, Any]:
        if not isinstance(effort, str) or effort not in EFFORTS:
            raise LudjaxError(f"'effort' must be one of {', '.join(EFFORTS)}")
        if moment.is_over or moment.is_chance:
            score = None if moment.reward is None else _score(moment.reward)
            return {"score": score, "proof": None, "moves": [], "simulations": 0}
        result = self._search(moment, EFFORTS[effort])
        candidates = self._candidates(moment, result, 1 if effort == "quick" else _BEST_MOVES)
        for _ in range(0 if effort == "quick" else _LINE_LENGTH - 1):
            for candidate in candidates:
                self._extend(candidate, EFFORTS[effort] * _LINE_SHARE)
        proof = _proof(moment, result)
        if proof is None:
            # The searches along the lines may have proven that a move wins or loses.
            candidates.sort(key=lambda c: -_sign(moment) * c.proof.reward if c.proof else 0)
            best = candidates[0].proof
            proof = best if best and (best.reward == _sign(moment) or len(moment.names) == 1) else None
        moves = [_described(candidate) for candidate in candidates]
        simulations = int(result.visits.sum())
        return {"score": moves[0]["score"], "proof": proof and vars(proof), "moves": moves, "simulations": simulations}

    def _search(self, moment: Moment, share: float) -> SearchResult:
        iterations, seconds = self._agent.iterations, self._agent.seconds
        return self._mcts.search(
            moment.state, iterations=iterations and math.ceil(iterations * share), seconds=seconds and seconds * share
        )

    def _candidates(self, moment: Moment, result: SearchResult, count: int) -> list[_Candidate]:
        others = [a for a in np.argsort(-result.visits, kind="stable").tolist() if result.visits[a]]
        candidates = []
        for action in list(dict.fromkeys([result.action, *others]))[:count]:
            after = moment_after(self._game, moment, action)
            proof = _proof(moment, result) if action == result.action or result.proof == "loss" else None
            if after.reward is not None:
                proof = Proof(after.reward, 1 if after.reward else None)
            value, share = _sign(moment) * result.values[action], result.visits[action] / max(result.visits.sum(), 1)
            candidates.append(_Candidate(action, float(value), float(share), proof, [moment.names[action]], after))
        return candidates

    def _extend(self, candidate: _Candidate, share: float) -> None:
        if candidate.end.is_over or candidate.end.is_chance:
            return
        result = self._search(candidate.end, share)
        # Only the position right after the move proves anything about it: later ones rest on guessed replies.
        if len(candidate.line) == 1 and (proof := _proof(candidate.end, result)):
            candidate.proof = candidate.proof or Proof(proof.reward, proof.length and proof.length + 1)
        candidate.line.append(candidate.end.names[result.action])
        candidate.end = moment_after(self._game, candidate.end, result.action)


def _sign(moment: Moment) -> int:
    return 1 - 2 * moment.player if moment.has_two_players else 1


def first_players_score(moment: Moment, result: SearchResult) -> float:
    proof = _proof(moment, result)
    return _score(proof.reward if proof else _sign(moment) * float(result.values[result.action]))


def _score(reward: float) -> float:
    return (1 + min(max(reward, -1), 1)) / 2


def _proof(moment: Moment, result: SearchResult) -> Proof | None:
    return Proof(_sign(moment) * _REWARDS[result.proof], result.proof_length) if result.proof else None


def _described(candidate: _Candidate) -> dict[str, Any]:
    proof = candidate.proof
    return {
        "action": candidate.action,
        "score": _score(proof.reward if proof else candidate.value),
        "share": candidate.share,
        "proof": proof and vars(proof),
        "line": candidate.line,
    }
