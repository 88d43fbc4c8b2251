"""The expert's games: Biased MCTS against itself, one game at a time or several side by side."""

import concurrent.futures
import contextlib
import math
import queue
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ludjax.features._matcher import Matcher
from ludjax.features._policy import LinearPolicy
from ludjax.learning._own_method import PAPERS_METHOD, OwnMethod
from ludjax.learning._settings import ALL, TrainSettings
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of, was_cut_off
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import Rolls


class Lesson(NamedTuple):
    """What the search made of a position with M legal moves."""

    state: State
    actions: np.ndarray  # int[M]
    shares: np.ndarray  # float[M]: of the root's visits
    values: np.ndarray | None = None  # float32[M]: mean outcomes for the player to move
    outcome: float = math.nan  # of the game for that player, once it has ended


class Played(NamedTuple):
    lessons: list[Lesson]
    moves: list[int]  # with the rolls
    last: State
    simulations: int
    search_seconds: float


class Experts:
    """Plays games, each with an agent that no other thread is using."""

    def __init__(self, game: Game, settings: TrainSettings, own: OwnMethod = PAPERS_METHOD) -> None:
        self._game, self._settings, self._own = game, settings, own
        self._idle = queue.SimpleQueue[MCTS]()
        self._idle.put(self._new_agent())
        self._compiling, self._stop = threading.Lock(), threading.Event()
        self._pool: concurrent.futures.Executor | None = None
        self._begun: dict[int, concurrent.futures.Future[Played]] = {}

    def _new_agent(self) -> MCTS:
        settings = self._settings
        return MCTS(
            self._game,
            LinearPolicy((), ()),
            exploration=settings.exploration,
            policy_moves="all" if settings.policy_moves == ALL else settings.policy_moves,
            unvisited="win" if settings.unvisited == "win" else "parent",
            memory_mb=settings.memory_mb,
            selection=self._own.selection,
            evaluation=self._own.evaluation,
        )

    def play(
        self,
        random: np.random.Generator,
        matcher: Matcher,
        weights: np.ndarray,
        learn: Callable[[Lesson], Any] | None = None,
    ) -> Played:
        """Play one game. `learn` takes each lesson at once, and returns the weights for the next search."""
        try:
            agent = self._idle.get_nowait()
        except queue.Empty:
            agent = self._new_agent()
        game, settings = self._game, self._settings
        lessons, moves, searches, num_moves, rolls = [], list[int](), [], 0, Rolls(game, random)
        state = rolls.rolled(game.init(), moves)
        agent.reset(int(random.integers(2**63)))
        agent._follow(matcher, weights)
        with self._compiling:  # the first thread compiles, and the others find it done
            agent._prepare(state)
        while num_moves < settings.max_moves and not np.asarray(state.terminated):
            actions, num_moves = np.asarray(game.legal_mask(state)).nonzero()[0], num_moves + 1
            if len(actions) == 1 and engine_of(game).has_chance:  # dice often leave no choice, and that teaches nothing
                moves.append(int(actions[0]))
                state = rolls.rolled(game.step(state, moves[-1]), moves)
                continue
            searches.append(agent.search(state, **settings.budget, watch=self._give_up_if_told))
            visits, values = searches[-1].visits[actions], searches[-1].values[actions]
            lessons.append(Lesson(state, actions, visits / visits.sum(), values))
            if learn is not None:
                agent._follow(matcher, learn(lessons[-1]))
            moves.append(int(random.choice(actions, p=lessons[-1].shares)))
            state = rolls.rolled(game.step(state, moves[-1]), moves)
        self._idle.put(agent)
        if not was_cut_off(game, state, num_moves):
            rewards = np.asarray(state.rewards).tolist()
            lessons = [own._replace(outcome=rewards[np.asarray(own.state.current_player)]) for own in lessons]
        return Played(lessons, moves, state, sum(s.iterations for s in searches), sum(s.seconds for s in searches))

    def _give_up_if_told(self, _: object) -> None:
        if self._stop.is_set():
            raise concurrent.futures.CancelledError

    @contextlib.contextmanager
    def threads(self, count: int) -> Iterator[None]:
        """Within this, `begin` takes effect. Games that are still going at its end are dropped."""
        self._pool = pool = concurrent.futures.ThreadPoolExecutor(count, "self-play")
        try:
            yield
        finally:
            self._stop.set()
            pool.shutdown(cancel_futures=True)
            self._pool, self._begun = None, {}
            self._stop.clear()

    def begin(self, number: int, matcher: Matcher, weights: np.ndarray) -> None:
        """Start the game that `finish` will be asked for with the same arguments, if there are threads to play it."""
        if self._pool is not None and number not in self._begun:
            self._begun[number] = self._pool.submit(self._play_numbered, number, matcher, weights)

    def finish(self, number: int, matcher: Matcher, weights: np.ndarray) -> Played:
        begun = self._begun.pop(number, None)
        return self._play_numbered(number, matcher, weights) if begun is None else begun.result()

    def _play_numbered(self, number: int, matcher: Matcher, weights: np.ndarray) -> Played:
        return self.play(np.random.default_rng([self._settings.seed, number]), matcher, weights)
