"""A game under analysis, with all that was compiled for it."""

import concurrent.futures
import contextlib
import dataclasses
import queue
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ludjax.analysis._end_rules import EndRules
from ludjax.analysis._referee import Referee
from ludjax.arena._agents import Agent, search_of
from ludjax.arena._match import move_cap
from ludjax.rules._game import Game, engine_of
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import first_choice
from ludjax.search.extensions._settings import Extensions

# It needs no training and proves results. One compiled search serves every level, and the solver too.
GENERAL_AGENT = Agent("uct", exploration=0.3, extensions=Extensions(grave=True, replies=True, grave_bias=0.01))


class Variant(NamedTuple):
    """What to analyse. `label` tells it from the others beside it."""

    game: Game
    label: str
    trained: Agent | None = None


class Subject:
    def __init__(self, variant: Variant, referee: Referee, max_moves: int | None) -> None:
        self.variant, self.game, self.referee = variant, variant.game, referee
        self.agent, self.max_moves = variant.trained or GENERAL_AGENT, max_moves or move_cap(self.game)
        self.end_rules = EndRules(self.game)
        self._idle = queue.SimpleQueue[MCTS]()

    @contextlib.contextmanager
    def search(self, seed: int) -> Iterator[MCTS]:
        """Lend a search with an empty tree."""
        try:
            search = self._idle.get_nowait()
        except queue.Empty:
            search = search_of(self.game, self.agent)
        search.reset(seed)
        yield search
        self._idle.put(search)


def is_solvable(game: Game) -> bool:
    """Whether searches can judge the first moves and solve the game. That takes two players, and no dice."""
    return game.num_players == 2 and not engine_of(game).has_chance


def solver_of(variant: Variant) -> Agent:
    """Return a search that proves, and if possible one that is compiled anyway."""
    agent = variant.trained if variant.trained and variant.trained.extensions else GENERAL_AGENT
    return dataclasses.replace(agent, exploration=max(agent.exploration, 0.5))


def compiled(variants: Sequence[Variant], pool: concurrent.futures.Executor, max_moves: int | None) -> list[Subject]:
    """Compile the searches and the rules side by side, the slowest first."""

    def compile_search(game: Game, agent: Agent) -> None:
        search_of(game, agent).search(first_choice(game), iterations=1)

    def compile_rules(variant: Variant) -> Subject:
        return Subject(variant, Referee(variant.game), max_moves)

    searches = []
    for variant in variants:
        agent = variant.trained or GENERAL_AGENT
        for own in [agent] if agent.extensions or not is_solvable(variant.game) else [agent, solver_of(variant)]:
            searches.append(pool.submit(compile_search, variant.game, own))
    subjects = list(pool.map(compile_rules, variants))
    for search in searches:
        search.result()
    return subjects
