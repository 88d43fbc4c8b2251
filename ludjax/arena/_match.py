"""Matches between two agents, on all cores."""

import concurrent.futures
import contextlib
import itertools
import queue
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ludjax._arguments import checked
from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax.arena._agents import Decision, Player
from ludjax.arena._openings import Opening, openings_of_pairs, state_after
from ludjax.arena._own_agents import AnyAgent, budget_of, check_agent, players_of
from ludjax.arena._statistics import MatchResult, result_of
from ludjax.rules._game import MAX_MOVES, Game, was_cut_off

_MATCH_STREAM = 0x6D61  # keeps a match's random numbers apart from those of a run with the same seed
_CAP_PER_SITE, _LEAST_CAP = 10, 300


class _Played(NamedTuple):
    reward: float  # for the first agent
    decisions: list[tuple[int, Decision]]  # with the agent that made each: 0 or 1
    is_cut_off: bool


class MatchInterrupted(KeyboardInterrupt):
    """Ctrl-C, with the result of the pairs of games that had ended."""

    def __init__(self, result: MatchResult) -> None:
        super().__init__(f"The match had {result.games} games.")
        self.result = result


def move_cap(game: Game) -> int:
    """Return the length at which a match gives up on a game that does not end."""
    return min(MAX_MOVES, max(_LEAST_CAP, _CAP_PER_SITE * len(game.site_names)))


@checked(openings=None, agent=None, opponent=None)
def play_match(
    game: Game,
    agent: AnyAgent,
    opponent: AnyAgent,
    *,
    num_games: int = 200,
    seed: int = 0,
    max_moves: int | None = None,
    workers: int | None = None,
    progress: Callable[[], object] | None = None,
    openings: Sequence[str | Sequence[str]] | None = None,
    random_moves: int = 0,
    should_stop: Callable[[], bool] | None = None,
    iterations: int | None = None,
    seconds: float | None = None,
) -> MatchResult:
    """Play games to their end, with the seats alternating.

    A game that reaches `max_moves`, by default ten for each site and from 300 to 2,500, is cut off: it scores a half
    and counts as `unfinished`.

    `openings` such as `["A2-A3 B7-B6", "D2-D3"]` are taken in turn, and `random_moves` more follow each. Every opening
    is played from both seats, and the interval then treats the two games as one.

    `workers` threads play at once, by default one for each core. With budgets in simulations, the result depends on
    `seed` alone. `progress` is called after each game. The match ends early if `should_stop` is true after a pair.

    An agent is an `Agent`, an `MCTS`, any object with `search(state)`, or a class or function that makes one from the
    game. One without a budget of its own gets `iterations` or `seconds`, and by default the other side's.
    """
    for name, value, least in (
        ("num_games", num_games, 1),
        ("max_moves", max_moves, 1),
        ("seed", seed, 0),
        ("workers", workers, 1),
        ("random_moves", random_moves, 0),
    ):
        if value is not None and value < least:
            raise LudjaxError(f"{name} must be at least {least}, not {value}")
    check_agent(agent, "agent")
    check_agent(opponent, "opponent")
    given = {unit: size for unit, size in (("iterations", iterations), ("seconds", seconds)) if size is not None}
    budget = given or budget_of(agent) or budget_of(opponent)
    cap = min(max_moves or move_cap(game), MAX_MOVES)
    if random_moves >= cap:
        raise LudjaxError(f"random_moves must be below the {cap} moves at which a game is cut off, not {random_moves}")
    pairs = openings_of_pairs(game, openings, random_moves, num_games, seed)
    if (longest := max(map(len, pairs))) >= cap:
        raise LudjaxError(f"an opening of {longest} moves leaves none to play, since a game is cut off at {cap}")
    workers = min(workers or available_cores(), num_games)
    idle, stop = queue.SimpleQueue[list[Player]](), threading.Event()

    def play(number: int) -> _Played:
        players = idle.get()
        try:
            return _play_game(game, players, number, seed, cap, stop, pairs[number // 2])
        finally:
            idle.put(players)

    game.step(game.init(), 0)
    games = list[_Played]()
    with contextlib.ExitStack() as closing, concurrent.futures.ThreadPoolExecutor(workers) as pool:
        try:
            sides = [
                [closing.enter_context(contextlib.closing(own)) for own in itertools.islice(players, workers)]
                for players in (players_of(game, agent, budget), players_of(game, opponent, budget))
            ]
            for team in zip(*sides, strict=False):
                list(pool.map(lambda player: player.warm_up(), team))
                idle.put(list(team))
            # An agent that cannot be copied plays one game at a time.
            pool = closing.enter_context(concurrent.futures.ThreadPoolExecutor(idle.qsize()))
            for played in pool.map(play, range(num_games)):
                games.append(played)
                if progress is not None:
                    progress()
                if should_stop is not None and len(games) % 2 == 0 and should_stop():
                    break
        except KeyboardInterrupt:
            if whole_pairs := games[: len(games) // 2 * 2]:
                raise MatchInterrupted(_summary(whole_pairs, is_paired=any(pairs))) from None
            raise
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return _summary(games, is_paired=any(pairs))


def _play_game(
    game: Game,
    players: Sequence[Player],
    number: int,
    seed: int,
    max_moves: int,
    stop: threading.Event,
    opening: Opening = (),
) -> _Played:
    for player, own_seed in zip(
        players, np.random.default_rng([_MATCH_STREAM, seed, number]).integers(2**63, size=2), strict=True
    ):
        player.reset(int(own_seed))
    state, history = state_after(game, opening), list(opening)
    seat, decisions = number % 2, list[tuple[int, Decision]]()
    while len(history) < max_moves and not state.terminated and not stop.is_set():
        who = int(state.current_player) ^ seat
        decision = players[who].decide(state, history)
        decisions.append((who, decision))
        history.append(decision.action)
        state = game.step(state, decision.action)
    reward = float(np.asarray(state.rewards)[seat])
    return _Played(reward, decisions, was_cut_off(game, state, len(history)))


def _rate(decisions: Iterable[tuple[int, Decision]], who: int) -> float | None:
    own = [decision for maker, decision in decisions if maker == who and decision.iterations]
    return sum(decision.iterations for decision in own) / sum(decision.seconds for decision in own) if own else None


def _summary(games: list[_Played], is_paired: bool) -> MatchResult:
    rates = [_rate((decision for played in games for decision in played.decisions), who) for who in (0, 1)]
    ours, theirs = (_rate((decision for played in games for decision in played.decisions[:2]), who) for who in (0, 1))
    decisions = [decision for played in games for decision in played.decisions]
    efforts = ([own.iterations for maker, own in decisions if maker == who and own.iterations] for who in (0, 1))
    return result_of(
        [played.reward for played in games],
        is_paired=is_paired,
        simulations_per_second=rates[0],
        opponent_simulations_per_second=rates[1],
        slowdown=theirs / ours if ours and theirs else None,
        simulations_per_move=min((float(np.mean(own)) for own in efforts if own), default=None),
        unfinished=sum(played.is_cut_off for played in games),
    )
