"""A race at equal time. The leader plays whichever search has the best chance of being better.

A search drops out once that chance is small. So lopsided pairings end after a few games, and close ones get the rest.
"""

import concurrent.futures
import dataclasses
import itertools
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ludjax.arena._agents import Player
from ludjax.arena._match import _play_game, move_cap
from ludjax.arena._openings import openings_of_rounds
from ludjax.arena._seats import copies_needed
from ludjax.arena.strong._candidates import Field, variations
from ludjax.rules._game import Game, engine_of
from ludjax.search.extensions._assembly import Assembly

OPENING_MOVES = 2  # random ones, played from every seat
LEAST_GAMES = 30  # a race with fewer has shown nothing, unless all but one have dropped out
WANTED_GAMES = 300
SHORTEST_MOVE, LONGEST_MOVE = 0.005, 0.02  # seconds
_OUT, _AHEAD = 2.0, 0.8  # standard errors: so far behind a search drops out, and so far ahead it takes the lead
_GAMES_TO_LEAD = 6
_ELO = 400 / np.log(10)
_STREAM = 0x7261  # keeps the race's seeds apart from those of any match that judges its winner


class Result(NamedTuple):
    first: str
    second: str
    score: float  # of the first: 1, 0.5 or 0, or with more players its place on that scale
    is_cut_off: bool = False


def ratings_of(names: Sequence[str], results: Sequence[Result]) -> tuple[np.ndarray, np.ndarray]:
    """Return Bradley-Terry ratings in Elo points, and their covariance.

    Each also draws one game against a rating of 0, to stay finite.
    """
    points = np.zeros((len(names), len(names)))
    for first, second, score, _ in results:
        points[names.index(first), names.index(second)] += score
        points[names.index(second), names.index(first)] += 1 - score
    ratings, games = np.zeros(len(names)), points + points.T
    for _ in range(20):  # Newton's method
        chances, against_0 = 1 / (1 + np.exp(ratings - ratings[:, None])), 1 / (1 + np.exp(-ratings))
        spread = games * chances * chances.T
        covariance = np.linalg.inv(np.diag(spread.sum(1) + against_0 * (1 - against_0)) - spread)
        ratings += (covariance @ ((points - games * chances).sum(1) + 0.5 - against_0)).clip(-1, 1)
    return _ELO * ratings, _ELO**2 * covariance


def compile_searches(game: Game, field: Field, last_start: float, each: Callable[..., Iterable[bool]]) -> list[str]:
    """Return the names of those that were compiled: the first two kinds, and all whose turn came by `last_start`."""

    def warm_up(name: str) -> bool:
        if enters := name in names[:2] or time.perf_counter() < last_start:
            Player(game, dataclasses.replace(field[name], seconds=0.01)).warm_up()
        return enters

    # Searches that differ in their constants alone share a program.
    kinds = {name: (a.kind, a.extensions and Assembly.of(engine_of(game), a.extensions)) for name, a in field.items()}
    names = sorted({kind: name for name, kind in reversed(kinds.items())}.values(), key=list(field).index)
    entered = {kinds[name] for name in itertools.compress(names, each(warm_up, names))}
    return [name for name in field if kinds[name] in entered]


class Race:
    """The first of the field is the favourite, and leads at the start. A leader's variations join."""

    def __init__(self, game: Game, field: Field, seed: int, workers: int) -> None:
        self._game, self.field, self._seed, self._workers = game, dict(field), seed, workers
        self._favourite = self._leader = next(iter(field))
        self._results: list[Result] = []
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._playing: list[str] = []  # the challengers whose games are under way

    def run(self, deadline: float, game_length: float, earlier: dict[str, Any] | None = None) -> dict[str, Any]:
        """Race until `deadline`, on the clock of `time.perf_counter`, and return a record of it.

        Games have about `game_length` moves. Those of an `earlier` record count too.
        """
        with concurrent.futures.ThreadPoolExecutor(self._workers) as pool:
            self._alive = compile_searches(self._game, self.field, (2 * time.perf_counter() + deadline) / 3, pool.map)
            self._entered = list(self._alive)
            self._lead(self._favourite)
            affordable = (deadline - time.perf_counter()) * self._workers / (WANTED_GAMES * max(game_length, 1))
            self._seconds = float(np.clip(round(affordable, 3), SHORTEST_MOVE, LONGEST_MOVE))
            if earlier and earlier["results"]:
                self._seconds = earlier["seconds_per_move"]
                self._note([Result(*row) for row in earlier["results"] if set(row[:2]) <= set(self._entered)])
            self._numbers = itertools.count(len(self._results))
            threads = [pool.submit(self._play) for _ in range(self._workers)]
            try:
                concurrent.futures.wait(threads, max(0, deadline - time.perf_counter()), "FIRST_EXCEPTION")
            finally:
                self._stop.set()
            for thread in threads:
                thread.result()
        is_short = len(self._results) < LEAST_GAMES and len(self._alive) > 1
        return {
            "winner": self._favourite if is_short else self._leader,
            "has_too_few_games": is_short,
            "seconds_per_move": self._seconds,
            "heats": [self._standings()],
            "left_out": [name for name in self.field if name not in self._entered],
            "results": [list(result) for result in self._results],
        }

    def _lead(self, name: str) -> None:
        self._leader = name
        for other, agent in variations(name, self.field[name]).items():
            if other not in self.field and agent not in self.field.values():
                self.field[other] = agent
                self._alive.append(other)
                self._entered.append(other)

    def _leads(self) -> dict[str, tuple[float, float]]:
        """Return how far each challenger seems to be ahead of the leader, and the standard error of that."""
        ratings, covariance = ratings_of(self._entered, self._results)
        leader = self._entered.index(self._leader)
        errors = np.sqrt(np.abs(covariance.diagonal() + covariance[leader, leader] - 2 * covariance[leader]))
        rows = zip(self._entered, ratings - ratings[leader], errors, strict=True)
        return {name: (lead, error) for name, lead, error in rows if name in self._alive and name != self._leader}

    def _note(self, results: list[Result]) -> None:
        self._results += results
        margins = {name: lead / error for name, (lead, error) in self._leads().items()}
        self._alive = [name for name in self._alive if margins.get(name, 0) > -_OUT]
        tried = [name for name in margins if sum(name in result[:2] for result in self._results) >= _GAMES_TO_LEAD]
        if tried and margins[best := max(tried, key=margins.__getitem__)] > _AHEAD:
            self._lead(best)

    def _play(self) -> None:
        players: dict[str, list[Player]] = {}
        while not self._stop.is_set():
            with self._lock:
                hopes = {name: lead + _OUT * error for name, (lead, error) in self._leads().items()}
                if not hopes:
                    self._stop.set()
                    return
                challenger = max(hopes, key=lambda name: (name not in self._playing, round(hopes[name])))
                pair, number = (self._leader, challenger), next(self._numbers)
                self._playing.append(challenger)
            # Each player holds a tree, so only those of this pair are kept.
            agents = {name: dataclasses.replace(self.field[name], seconds=self._seconds) for name in pair}
            copies = range(max(copies_needed(self._game)))
            players = {name: players.get(name) or [Player(self._game, agents[name]) for _ in copies] for name in pair}
            games = self._round_of_games(players, number)
            with self._lock:
                self._playing.remove(challenger)
                if not self._stop.is_set():
                    self._note(games)

    def _round_of_games(self, players: dict[str, list[Player]], number: int) -> list[Result]:
        """With more than two players, one search is alone among copies of the other. They take turns at that."""
        game, size = self._game, self._game.num_players
        first, second = reversed(players) if size > 2 and number % 2 else players
        seed = int(np.random.default_rng([_STREAM, self._seed, number]).integers(2**62))
        (opening,) = openings_of_rounds(game, None, opening_moves(game), size, seed)
        sides = players[first], players[second]
        games = [_play_game(game, sides, seat, seed, move_cap(game), self._stop, opening) for seat in range(size)]
        return [Result(first, second, (played.reward + 1) / 2, bool(played.is_cut_off)) for played in games]

    def _standings(self) -> list[dict[str, Any]]:
        rows = []
        for name, rating in zip(self._entered, ratings_of(self._entered, self._results)[0].tolist(), strict=True):
            own = [result for result in self._results if name in result[:2]]
            signs = [np.sign(result.score - 0.5) * (1 if result.first == name else -1) for result in own]
            counts = {"wins": signs.count(1), "draws": signs.count(0), "losses": signs.count(-1)}
            facts = {"unfinished": sum(result.is_cut_off for result in own), "rating": round(rating)}
            rows.append({"name": name, **counts, **facts, "goes_on": name in self._alive})
        return sorted(rows, key=lambda row: -row["rating"])


def opening_moves(game: Game) -> int:
    """On a tiny board, two random moves would decide the game."""
    return OPENING_MOVES if len(game.site_names) > 9 else 0
