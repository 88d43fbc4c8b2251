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
from ludjax.arena._openings import Opening, openings_of_rounds, state_after
from ludjax.arena._own_agents import AnyAgent, budget_of, check_agent, players_of
from ludjax.arena._seats import Sides, copies_needed, seated
from ludjax.arena._statistics import MatchResult, result_of
from ludjax.rules._game import MAX_MOVES, Game, engine_of, was_cut_off
from ludjax.search._rolls import Rolls, count_moves

_MATCH_STREAM = 0x6D61  # keeps a match's random numbers apart from those of a run with the same seed
_ROLL_STREAM = 0x726F
_CAP_PER_SITE, _LEAST_CAP = 10, 300
_CAP_WITH_DICE = 3  # times as many, since each die may be a move, and many moves are passes


class _Played(NamedTuple):
    reward: float  # for the first agent's seat, and 0 if the game was cut off
    decisions: list[tuple[int, Decision]]  # with the agent that made each: 0 or 1
    is_cut_off: bool


class MatchInterrupted(KeyboardInterrupt):
    """Ctrl-C, with the result of the rounds of games that had ended."""

    def __init__(self, result: MatchResult) -> None:
        super().__init__(f"The match had {result.games} games.")
        self.result = result


def move_cap(game: Game) -> int:
    """Return the length at which a match gives up on a game that does not end."""
    cap = max(_LEAST_CAP, _CAP_PER_SITE * len(game.site_names)) * game.num_players // 2
    return min(MAX_MOVES, cap * _CAP_WITH_DICE if engine_of(game).has_chance else cap)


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
    """Play games to their end, with the agent in each seat in turn, and copies of the opponent in the others.

    The agent plays for its seat's whole team. The games of a *round*, one for each seat, share their rolls.

    A game that reaches `max_moves` is cut off: it scores a half and counts as `unfinished`. By default that is ten for
    each site and from 300 to 2,500, and more with dice or more players. Rolls do not count.

    `openings` such as `["A2-A3 B7-B6", "D2-D3"]` are taken in turn, and `random_moves` more follow each. Every opening
    is played for a round. With openings or dice, the interval treats a round's games as one.

    `workers` threads play at once, by default one for each core. With budgets in simulations, the result depends on
    `seed` alone. `progress` is called after each game. The match ends early if `should_stop` is true after a round.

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
    starts, size = openings_of_rounds(game, openings, random_moves, num_games, seed), game.num_players
    if (longest := max(count_moves(game, opening) for opening in starts)) >= cap:
        raise LudjaxError(f"an opening of {longest} moves leaves none to play, since a game is cut off at {cap}")
    workers = min(workers or available_cores(), num_games)
    idle, stop = queue.SimpleQueue[Sides](), threading.Event()

    def play(number: int) -> _Played:
        sides = idle.get()
        try:
            return _play_game(game, sides, number, seed, cap, stop, starts[number // size])
        finally:
            idle.put(sides)

    def copies_by_thread(own: AnyAgent, count: int) -> list[list[Player]]:
        made = itertools.islice(players_of(game, own, budget), workers * count)
        players = [closing.enter_context(contextlib.closing(player)) for player in made]
        return [players[start : start + count] for start in range(0, len(players), count)]

    game.step(game.init(), 0)
    games = list[_Played]()
    with contextlib.ExitStack() as closing, concurrent.futures.ThreadPoolExecutor(workers) as pool:
        try:
            for sides in zip(*map(copies_by_thread, (agent, opponent), copies_needed(game)), strict=False):
                list(pool.map(lambda copies: [player.warm_up() for player in copies], sides))
                idle.put(sides)
            # An agent that cannot be copied plays one game at a time.
            pool = closing.enter_context(concurrent.futures.ThreadPoolExecutor(idle.qsize()))
            for played in pool.map(play, range(num_games)):
                games.append(played)
                if progress is not None:
                    progress()
                if should_stop is not None and len(games) % size == 0 and should_stop():
                    break
        except KeyboardInterrupt:
            if whole_rounds := games[: len(games) // size * size]:
                raise MatchInterrupted(_summary(game, whole_rounds, has_openings=any(starts))) from None
            raise
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return _summary(game, games, has_openings=any(starts))


def _play_game(
    game: Game,
    sides: Sides,
    number: int,
    seed: int,
    max_moves: int,
    stop: threading.Event,
    opening: Opening = (),
) -> _Played:
    random, (round_number, seat) = (
        np.random.default_rng([_MATCH_STREAM, seed, number]),
        divmod(number, game.num_players),
    )
    for player in itertools.chain(*sides):
        player.reset(int(random.integers(2**63)))
    seats, rolls = seated(game, sides, seat), Rolls(game, np.random.default_rng([_ROLL_STREAM, seed, round_number]))
    state, history = state_after(game, opening), list(opening)
    opening_moves, decisions = count_moves(game, opening), list[tuple[int, Decision]]()
    while opening_moves + len(decisions) < max_moves and not state.terminated and not stop.is_set():
        state = rolls.rolled(state, history)
        who, player = seats[int(state.current_player)]
        decision = player.decide(state, history)
        decisions.append((who, decision))
        history.append(decision.action)
        state = game.step(state, decision.action)
    is_cut_off = was_cut_off(game, state, opening_moves + len(decisions))
    return _Played(0.0 if is_cut_off else float(np.asarray(state.rewards)[seat]), decisions, is_cut_off)


def _rate(decisions: Iterable[tuple[int, Decision]], who: int) -> float | None:
    own = [decision for maker, decision in decisions if maker == who and decision.iterations]
    return sum(decision.iterations for decision in own) / sum(decision.seconds for decision in own) if own else None


def _summary(game: Game, games: list[_Played], has_openings: bool) -> MatchResult:
    rates = [_rate((decision for played in games for decision in played.decisions), who) for who in (0, 1)]
    ours, theirs = (_rate((decision for played in games for decision in played.decisions[:2]), who) for who in (0, 1))
    decisions = [decision for played in games for decision in played.decisions]
    efforts = ([own.iterations for maker, own in decisions if maker == who and own.iterations] for who in (0, 1))
    return result_of(
        [played.reward for played in games],
        is_paired=has_openings or engine_of(game).has_chance,
        teams=engine_of(game).teams,
        simulations_per_second=rates[0],
        opponent_simulations_per_second=rates[1],
        slowdown=theirs / ours if ours and theirs else None,
        simulations_per_move=min((float(np.mean(own)) for own in efforts if own), default=None),
        unfinished=sum(played.is_cut_off for played in games),
    )
