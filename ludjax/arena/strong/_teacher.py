"""Self-play by whichever search is best in a game. Its visits teach the policy, and its estimates the value."""

import threading
from typing import Any

import numpy as np

from ludjax.arena._agents import Agent, search_of
from ludjax.features._policy import LinearPolicy
from ludjax.learning._self_play import Lesson, Played
from ludjax.learning._settings import TrainSettings
from ludjax.learning.value._self_play import LabelledPositions, lessons_in
from ludjax.rules._game import Game, engine_of
from ludjax.search._result import SearchResult
from ludjax.search._rolls import Rolls
from ludjax.value._value import Lookup

OPENING_MOVES = 2  # random ones, for variety
DECIDED = 0.9  # once the best move's value is beyond this, the visits say little
_HURRY = 8  # a decided position gets so many times less search
_MOVES_REMEMBERED = 3000  # a move gets at least this part of all the time that the teacher has searched
_SHORT_WIN = 3  # moves


class Teacher:
    """Plays in one thread at a time."""

    def __init__(self, game: Game, settings: TrainSettings, agent: Agent) -> None:
        self._game, self._settings = game, settings
        self._search = search_of(game, agent, memory_mb=settings.memory_mb)
        self._search._prepare(game.init())

    def play(
        self,
        policy: LinearPolicy,
        lookup: Lookup | None,
        random: np.random.Generator,
        stop: threading.Event,
        seconds_so_far: float,
    ) -> Played | None:
        """Play one game with this policy and value. Return None if told to `stop`.

        Early lessons are many and quick. Later ones get more time, since a policy learns no more than its teacher sees.
        """
        game, settings = self._game, self._settings
        search, rolls, is_decided = self._search, Rolls(game, random), False
        search._adopt(policy, lookup)
        search.reset(int(random.integers(2**63)))
        lessons, moves, results = list[Lesson](), list[int](), list[SearchResult]()
        state = rolls.rolled(game.init(), moves)
        while len(results) < settings.max_moves and not np.asarray(state.terminated):
            if stop.is_set():
                return None
            results.append(result := search.search(state, **self._budget(is_decided, seconds_so_far)))
            actions = np.asarray(game.legal_mask(state)).nonzero()[0]
            shares = result.visits[actions] if result.proof is None else 1.0 * (actions == result.action)
            shares = shares / shares.sum()
            was_decided = is_decided
            is_decided = result.proof is not None or abs(result.values[result.action]) > DECIDED
            wins_soon = result.proof == "win" and (result.proof_length or 0) <= _SHORT_WIN
            if len(actions) > 1 and (wins_soon or not (is_decided or was_decided)):
                lessons.append(Lesson(state, actions, shares))
            sharpened = shares**2 / (shares**2).sum()
            moves.append(int(random.choice(actions, p=None if len(results) <= OPENING_MOVES else sharpened)))
            state = rolls.rolled(game.step(state, moves[-1]), moves)
        return Played(lessons, moves, state, sum(r.iterations for r in results), sum(r.seconds for r in results))

    def value_lessons(self, random: np.random.Generator) -> LabelledPositions | None:
        """Return what the latest game found out about positions, if the search has a value."""
        if self._search._given.lookup is None or (last := self._search._workers[0].search) is None:
            return None
        return lessons_in(last.tree, len(engine_of(self._game).start), random)

    def _budget(self, is_decided: bool, seconds_so_far: float) -> dict[str, Any]:
        ((name, amount),) = self._settings.budget.items()
        amount = max(amount, seconds_so_far / _MOVES_REMEMBERED) if name == "seconds" else amount
        if not is_decided:
            return {name: amount}
        return {name: amount / _HURRY if name == "seconds" else -(-amount // _HURRY)}
