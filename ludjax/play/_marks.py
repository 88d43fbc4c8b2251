"""Which moves were mistakes. Every search starts afresh and has a fixed size, so a move always gets the same mark."""

import dataclasses
import time
from collections.abc import Generator

from ludjax.arena._agents import Agent, search_of
from ludjax.play._analysis import first_players_score
from ludjax.play._line import Moment, moment_after
from ludjax.rules._game import Game, engine_of
from ludjax.search._mcts import DEFAULT_MEMORY_MB

MARKS = ((0.3, "??"), (0.15, "?"))  # by how much a move lowers its player's expected score
SIZES = (2_000, 20_000)  # simulations: a first look, and a second at a move that then seems a mistake
_SLICE, _SECONDS = 500, 0.2  # the work pauses after so many simulations, and makes way after so long
_MOST_KEPT = 10_000

Line = tuple[str, tuple[int, ...]]  # the position that a game began in, and its actions


def can_mark(game: Game) -> bool:
    """A move is judged by a search of the position after it, which must say what the mover can expect there."""
    return game.num_players == 2 and not engine_of(game).has_chance


class Marker:
    """For one thread at a time."""

    def __init__(self, game: Game, agent: Agent, seed: int) -> None:
        self._game, self._seed = game, seed
        self._mcts = search_of(
            game, dataclasses.replace(agent, threads=1), seed, memory_mb=agent.memory_mb or DEFAULT_MEMORY_MB
        )
        self._marks: dict[Line, str] = {}
        self._work: tuple[Line, Generator[None, None, str]] | None = None

    def mark(self, line: Line, before: Moment) -> str | None:
        """Work for a moment on the last move of `line`, played in `before`. Return None until its mark is known."""
        began = time.monotonic()
        while line not in self._marks and time.monotonic() - began < _SECONDS:
            # Work that has begun is finished first, or two tabs could undo each other's for ever.
            asked, work = self._work or (line, self._judge(before, line[1][-1]))
            self._work = None
            try:
                next(work)
                self._work = asked, work
            except StopIteration as done:
                if len(self._marks) == _MOST_KEPT:
                    del self._marks[next(iter(self._marks))]
                self._marks[asked] = done.value
        return self._marks.get(line)

    def _judge(self, before: Moment, action: int) -> Generator[None, None, str]:
        if len(before.names) == 1:
            return ""
        loss, sign = 1.0, 1 - 2 * before.player
        for size in SIZES:
            best, expected = yield from self._search(before, size)
            if best == action:
                return ""
            _, played = yield from self._search(moment_after(self._game, before, action), size)
            if expected is None or played is None or sign * (expected - played) < MARKS[-1][0]:
                return ""
            # A search flatters the side to move, so the best move is judged just as the played one was.
            _, possible = yield from self._search(moment_after(self._game, before, best), size)
            loss = min(sign * (expected - played), 0 if possible is None else sign * (possible - played))
            if loss < MARKS[-1][0]:
                return ""
        return next(mark for least, mark in MARKS if loss >= least)

    def _search(self, moment: Moment, size: int) -> Generator[None, None, tuple[int, float | None]]:
        """Return the best action and the first player's score. A game that was cut off has none."""
        if moment.is_over:
            return -1, None if moment.reward is None else (1 + moment.reward) / 2
        self._mcts.reset(self._seed + size)
        for _ in range(size // _SLICE):
            result = self._mcts.search(moment.state, iterations=_SLICE)
            yield
            if result.proof:
                break
        return result.action, first_players_score(moment, result)
