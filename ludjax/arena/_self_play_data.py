"""Self-play as arrays, for training models of your own."""

import concurrent.futures
import dataclasses
import io
import math
import os
import queue
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ludjax._arguments import checked
from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax._files import write_whole
from ludjax.arena._agents import Agent, search_of
from ludjax.arena._match import move_cap
from ludjax.rules._game import Game, was_cut_off
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import Rolls, first_choice

FORMAT = 1
MAX_BYTES = 4 << 30
_STREAM = 0x7370  # keeps these random numbers apart from those of runs and matches


@checked()
@dataclasses.dataclass(frozen=True)
class SelfPlayData:
    """T positions from self-play, game after game, without those in which chance moves. Make one with `self_play`."""

    observations: np.ndarray  # float32[T, S, C], from `game.observe`
    legal: np.ndarray  # bool[T, A]
    shares: np.ndarray  # float32[T, A]: of the search's visits
    values: np.ndarray  # float32[T, A]: each move's mean outcome for the player to move, and 0 if it is unvisited
    actions: np.ndarray  # int32[T]: what was played
    players: np.ndarray  # int32[T]: who was to move, from 0
    outcomes: np.ndarray  # float32[T]: that player's reward at the end, and 0 if it was cut off
    finished: np.ndarray  # bool[T]: whether the game was played to its end
    games: np.ndarray  # int32[T]: the game's number, from 0
    channel_names: np.ndarray  # str[C]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write these arrays and the number `format` as one `.npz` file, which `numpy.load` reads."""
        file = io.BytesIO()
        np.savez_compressed(file, format=FORMAT, **vars(self))
        write_whole(Path(path).expanduser(), file.getvalue())


@checked()
def self_play(
    game: Game,
    agent: Agent | MCTS | None = None,
    *,
    num_games: int = 100,
    iterations: int | None = None,
    seconds: float | None = None,
    temperature: float = 1.0,
    seed: int = 0,
    max_moves: int | None = None,
    workers: int | None = None,
    progress: Callable[[], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> SelfPlayData:
    """Let a search play itself, and return every position with what the search made of it.

    Args:
      game: from `load_game`.
      agent: a search; by default UCT.
      num_games: games to play.
      iterations, seconds: a move's budget. By default it is the `Agent`'s own, or else 1,000 simulations.
      temperature: a move is drawn in proportion to visits ** (1 / temperature). With 0 the search's choice is played.
      seed: with a budget in simulations it fixes the data, on any number of `workers`.
      max_moves: where a game is cut off; by default as in `play_match`.
      workers: games at once; by default one for each core.
      progress: called without arguments after each game.
      should_stop: asked after each game. Once it is true, the games so far are returned.

    >>> data = ludjax.self_play(ludjax.load_game("tic_tac_toe"), num_games=2, iterations=50)
    >>> data.observations.shape[1:], data.games[[0, -1]].tolist()
    ((9, 4), [0, 1])
    """
    limits = [("num_games", num_games, 1), ("max_moves", max_moves, 1), ("workers", workers, 1), ("seed", seed, 0)]
    for name, value, least in (*limits, ("temperature", temperature, 0)):
        if value is not None and not least <= value < math.inf:
            raise LudjaxError(f"{name} must be at least {least}, not {value}")
    if isinstance(agent, Agent):
        if agent.kind not in ("biased", "uct"):
            raise LudjaxError(f"the {agent.kind} agent does not search, so it has no visits to record")
        iterations, seconds = (iterations, seconds) if iterations or seconds else (agent.iterations, agent.seconds)
    budget = {"iterations": 1000 if iterations is None and seconds is None else iterations, "seconds": seconds}
    search = search_of(game, agent) if isinstance(agent, Agent) else agent or MCTS(game)
    twins = (search._twin() for _ in range(min(workers or available_cores(), num_games)))
    idle, stop = queue.SimpleQueue[MCTS](), threading.Event()
    for own in [twin for twin in twins if twin] or [search]:
        own.search(first_choice(game), iterations=1)  # one compiles, and the others find it done
        idle.put(own)

    def play(number: int) -> dict[str, np.ndarray]:
        own, random = idle.get(), np.random.default_rng([_STREAM, seed, number])
        try:
            found = _one_game(own, budget, temperature, max_moves or move_cap(game), random, stop)
        finally:
            idle.put(own)
        return found | {"games": np.full_like(found["players"], number)}

    games = [play(0)]
    if (size := num_games * sum(own.nbytes for own in games[0].values())) > MAX_BYTES:
        most = num_games * MAX_BYTES // size
        raise LudjaxError(f"{num_games} games would take over {MAX_BYTES >> 30} GB; ask for up to {most} at a time")
    with concurrent.futures.ThreadPoolExecutor(idle.qsize()) as pool:
        try:
            later = pool.map(play, range(1, num_games))
            while True:
                if progress is not None:
                    progress()
                if len(games) == num_games or (should_stop is not None and should_stop()):
                    break
                games.append(next(later))
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    arrays = {name: np.concatenate([played[name] for played in games]) for name in games[0]}
    return SelfPlayData(**arrays, channel_names=np.array(game.channel_names))


def _one_game(
    search: MCTS, budget: Any, temperature: float, max_moves: int, random: np.random.Generator, stop: threading.Event
) -> dict[str, np.ndarray]:
    game, rolls, rows = search.game, Rolls(search.game, random), list[dict[str, Any]]()
    state = rolls.rolled(game.init())
    search.reset(int(random.integers(2**63)))
    while not rows or (len(rows) < max_moves and not state.terminated and not stop.is_set()):
        result = search.search(state, **budget)
        # A search that has a proof stops early, so its visits say little.
        visits = np.arange(game.num_actions) == result.action if result.proof else result.visits
        action = _drawn(visits, temperature, random) if temperature else result.action
        seen = {"observations": game.observe(state), "legal": game.legal_mask(state), "players": state.current_player}
        found = {"shares": (visits / visits.sum()).astype(np.float32), "values": result.values}
        rows.append(seen | found | {"actions": np.int32(action)})
        state = rolls.rolled(game.step(state, action))
    arrays = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    finished = np.full(len(rows), not was_cut_off(game, state, len(rows)))
    return arrays | {"outcomes": np.asarray(state.rewards)[arrays["players"]], "finished": finished}


def _drawn(visits: np.ndarray, temperature: float, random: np.random.Generator) -> int:
    weights = (visits / visits.max()) ** (1 / temperature)
    return int(random.choice(len(visits), p=weights / weights.sum()))
