"""UCT's rate in whole turns, for games in which two programs split a turn into moves differently."""

import itertools
import statistics
import time
from collections.abc import Iterable, Iterator

import numpy as np

from ludjax.arena._hardware import median_rates
from ludjax.benchmark._rates import Row, fresh_search, judged
from ludjax.benchmark._suite import Suite, Variant, Workload
from ludjax.rules._game import Game, engine_of
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import CHANCE, Rolls

SHORTER = 4  # than the searches of the other sections, since a peer may be slow


def count_turns(players: Iterable[int]) -> int:
    """A turn is all that one player does between two rolls or other players' moves. Chance is the player -1."""
    return sum(player != CHANCE for player, _ in itertools.groupby(players))


def _players_of_a_play_out(game: Game, random: np.random.Generator) -> Iterator[int]:
    state, rolls = game.init(), Rolls(game, random)
    for _ in range(engine_of(game).move_limit):
        if state.terminated:
            return
        yield int(state.current_player)
        state = rolls.rolled(state)
        yield int(state.current_player)
        state = game.step(state, random.choice(np.flatnonzero(game.legal_mask(state))))


def turn_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """A search's turns are its simulations times the mean turns of a play-out, as far as each program plays one."""
    began, simulations, peer = time.perf_counter(), max(1, work.simulations // SHORTER), suite.search_peer
    game, random = variant.load(), np.random.default_rng(work.seed)
    runs = {"uct": fresh_search(MCTS(game), [], simulations)}
    row: Row = {"game": variant.name, "first_search_seconds": time.perf_counter() - began, "against": None}
    num_games = max(1, work.batch_size // 10)
    row["turns"] = statistics.fmean(count_turns(_players_of_a_play_out(game, random)) for _ in range(num_games))
    if peer and peer.random_game and variant.name in peer.games:
        theirs = peer.games[variant.name]
        row["against"], runs["baseline"] = peer.name, peer.prepare(theirs, [], simulations)
        row["baseline_turns"] = statistics.fmean(
            count_turns(peer.random_game(theirs, random)) for _ in range(num_games)
        )
    row |= median_rates(runs, work.repeats, work.seed) | {"ratio": None}
    if "baseline" in row:
        ratio = row["uct"] * row["turns"] / (row["baseline"] * row["baseline_turns"])
        row["ratio"] = judged(ratio, at_least=variant.target)
    return [row]
