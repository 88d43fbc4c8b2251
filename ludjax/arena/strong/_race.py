"""A race at equal time. After each heat the weaker half drops out, so that the close contenders play most."""

import collections
import concurrent.futures
import dataclasses
import itertools
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ludjax.arena._agents import Agent, Player
from ludjax.arena._match import _play_game, move_cap
from ludjax.arena._openings import openings_of_pairs
from ludjax.arena.strong._candidates import PAPERS_UCT, Field, variations
from ludjax.rules._game import Game
from ludjax.search.extensions._assembly import Assembly

KEPT = (4, 2, 2, 1)  # after each heat
VARIED_IN = 2  # before this heat, counted from 0, the leader's variations join
OPENING_MOVES = 2  # random ones, played from both seats
_STREAM = 0x7261  # keeps the race's seeds apart from those of any match that judges its winner
Result = tuple[str, str, float]  # two names, and the first one's score: 1, 0.5 or 0


def ratings_of(names: Sequence[str], results: Sequence[Result]) -> dict[str, float]:
    """Return Bradley-Terry ratings in Elo points. Each also draws one game against a rating of 0, to stay finite."""
    points = np.zeros((len(names), len(names)))
    for first, second, score in results:
        points[names.index(first), names.index(second)] += score
        points[names.index(second), names.index(first)] += 1 - score
    strength = np.ones(len(names))
    for _ in range(500):
        expected = ((points + points.T) / (strength[:, None] + strength)).sum(1) + 1 / (strength + 1)
        strength = (points.sum(1) + 0.5) / expected
    return dict(zip(names, (400 * np.log10(strength)).round().tolist(), strict=True))


def compile_searches(game: Game, field: Field, last_start: float, each: Callable[..., Iterable[bool]]) -> list[str]:
    """Return the names of those that were compiled: UCT, the first, and all that had their turn by `last_start`."""

    def warm_up(name: str) -> bool:
        if enters := name in (PAPERS_UCT, next(iter(field))) or time.perf_counter() < last_start:
            Player(game, dataclasses.replace(field[name], seconds=0.01)).warm_up()
        return enters

    # Searches that differ in their constants alone share a program.
    kinds = {name: (a.kind, a.extensions and Assembly.of(game._engine, a.extensions)) for name, a in field.items()}
    firsts = {kind: name for name, kind in reversed(kinds.items())} | {kinds[PAPERS_UCT]: PAPERS_UCT}
    names = sorted(firsts.values(), key=list(field).index)
    entered = {kinds[name] for name in itertools.compress(names, each(warm_up, names))}
    return [name for name in field if kinds[name] in entered]


class Race:
    def __init__(self, game: Game, field: Field, seed: int, workers: int) -> None:
        self._game, self.field, self._seed, self._workers = game, dict(field), seed, workers
        self._results: list[Result] = []
        self._players: list[dict[str, Player]] = [{} for _ in range(workers)]
        self._numbers = itertools.count()

    def run(self, deadline: float, announce: Callable[[str], None]) -> dict[str, Any]:
        """Race until `deadline`, on the clock of `time.perf_counter`. Return the winner's name and the heats."""
        with concurrent.futures.ThreadPoolExecutor(self._workers) as pool:
            alive, heats = compile_searches(self._game, self.field, (time.perf_counter() + deadline) / 2, pool.map), []
            self._seconds = float(
                np.clip(round((deadline - time.perf_counter()) * self._workers / 20_000, 3), 0.005, 0.02)
            )
            for number, kept in enumerate(KEPT):
                if number == VARIED_IN:
                    new = variations(alive[0], self.field[alive[0]])
                    new = {name: agent for name, agent in new.items() if name not in self.field}
                    self.field, alive = self.field | new, alive + list(new)
                now = time.perf_counter()
                played = self._heat(pool, alive, now + (deadline - now) / (len(KEPT) - number), deadline)
                heats.append(self._standings(alive, played, kept))
                alive = [row["name"] for row in heats[-1] if row["goes_on"]]
                self._players = [{name: own[name] for name in alive if name in own} for own in self._players]
                announce(f"After heat {number + 1}: {'; '.join(alive)}")
        # Without a single game, nothing speaks for leaving the baseline.
        winner = alive[0] if self._results else PAPERS_UCT
        return {"winner": winner, "seconds_per_move": self._seconds, "heats": heats}

    def _timed(self, name: str, seconds: float) -> Agent:
        return dataclasses.replace(self.field[name], seconds=seconds)

    def _heat(
        self, pool: concurrent.futures.Executor, alive: list[str], last_start: float, deadline: float
    ) -> list[tuple[Result, bool]]:
        """Return the games, each with whether it was cut off at the limit on moves.

        Pairs that are under way at `last_start` are finished, or a game with long matches would have no results.
        """
        waiting, played = list(itertools.combinations(alive, 2)), list[tuple[Result, bool]]()
        # If there is time for few pairs, it matters most whether the favourite beats the baseline.
        waiting.sort(key=lambda pair: pair != (alive[0], PAPERS_UCT))
        meetings, lock, stop = collections.Counter[Any](), threading.Lock(), threading.Event()

        def play(players: dict[str, Player]) -> None:
            while waiting and time.perf_counter() < last_start and not stop.is_set():
                with lock:
                    pair = min(waiting, key=lambda pair: (meetings[pair], meetings[pair[0]] + meetings[pair[1]]))
                    meetings.update([pair, *pair])
                games = self._pair_of_games(players, pair, next(self._numbers), stop)
                played.extend([] if stop.is_set() else games)

        threads = [pool.submit(play, players) for players in self._players]
        try:
            concurrent.futures.wait(threads, max(0, deadline - time.perf_counter()))
        finally:
            stop.set()
        for thread in threads:
            thread.result()
        return played

    def _pair_of_games(
        self, players: dict[str, Player], pair: tuple[str, str], number: int, stop: threading.Event
    ) -> list[tuple[Result, bool]]:
        for name in pair:
            players[name] = players.get(name) or Player(self._game, self._timed(name, self._seconds))
        seed, both = (
            int(np.random.default_rng([_STREAM, self._seed, number]).integers(2**62)),
            [players[n] for n in pair],
        )
        (opening,) = openings_of_pairs(
            self._game, None, OPENING_MOVES if len(self._game.site_names) > 9 else 0, 2, seed
        )
        games = [_play_game(self._game, both, seat, seed, move_cap(self._game), stop, opening) for seat in (0, 1)]
        return [((*pair, (game.reward + 1) / 2), game.is_cut_off) for game in games]

    def _standings(self, alive: list[str], played: list[tuple[Result, bool]], kept: int) -> list[dict[str, Any]]:
        """Rate by all games so far. Of two that are level, the one that comes first in the field is ahead."""
        self._results += [result for result, _ in played]
        ratings, order, rows = ratings_of(list(self.field), self._results), list(self.field), []
        for place, name in enumerate(sorted(alive, key=lambda name: 2 * order.index(name) - ratings[name])):
            own = [
                (score if first == name else 1 - score, cut)
                for (first, second, score), cut in played
                if name in (first, second)
            ]
            counts = {
                word: sum(score == points for score, _ in own)
                for word, points in (("wins", 1), ("draws", 0.5), ("losses", 0))
            }
            rows.append(
                {
                    "name": name,
                    **counts,
                    "unfinished": sum(cut for _, cut in own),
                    "rating": ratings[name],
                    "goes_on": place < kept,
                }
            )
        return rows
