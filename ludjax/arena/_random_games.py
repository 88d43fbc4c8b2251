"""Uniformly random games, to see whether rules say what their author meant."""

import collections
import dataclasses
import time
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import lax

from ludjax._progress import LOG, announced
from ludjax.circuits._native import as_one_function, settle, vector
from ludjax.circuits._operations import random_bit
from ludjax.circuits._random import draw
from ludjax.core._outcomes import points_of
from ludjax.rules._engine import Engine, State
from ludjax.rules._game import MAX_MOVES, Game, engine_of


@dataclasses.dataclass(frozen=True)
class RandomGames:
    games: int
    first_player_wins: int
    draws: int
    second_player_wins: int
    cut_off: int  # games that reached the limit on moves, or another of ludjax's
    shortest: int
    mean_length: float
    longest: int
    mean_legal_moves: float
    moves_per_second: float
    wins: tuple[int, ...]  # of each seat. All who share the first place win, unless that is everybody.


class _Play(NamedTuple):
    """A game under way. All but the first two are int32[]."""

    packed: jax.Array  # uint32[P]
    generator: jax.Array  # uint64[]
    is_over: jax.Array
    value: jax.Array
    length: jax.Array  # in moves, without the rolls
    choices: jax.Array  # legal moves, summed over the game
    forced_passes: jax.Array  # in a row, at its end


def play_random_games(game: Game, num_games: int, seed: int) -> RandomGames:
    """Play as the search does, in one loop that holds the rules once. `Game.step` holds them three times."""
    engine = engine_of(game)

    def to_the_end(play: _Play, _: None, limit: jax.Array) -> _Play:
        return lax.while_loop(lambda p: (p.is_over == 0) & (p.length < limit), lambda p: _move(engine, p), play)

    def start(generator: np.uint64) -> tuple[Any, ...]:
        return _Play._make([engine.start, generator, *np.zeros(5, np.int32)]), None, np.int32(MAX_MOVES)

    random = np.random.default_rng(seed % 2**128)
    with jax.enable_x64(True), announced(f"Compiling and playing random games of {game.name}"):
        compiled = jax.jit(as_one_function(to_the_end)).lower(*start(np.uint64(0))).compile()
        began = time.perf_counter()
        played = [jax.device_get(compiled(*start(random.integers(2**64, dtype=np.uint64)))) for _ in range(num_games)]
        seconds = time.perf_counter() - began
    lasts, _, is_over, values, moves, choices, passes = map(np.array, zip(*played, strict=True))  # each [N]
    limits = [str(limit) for last in lasts if (limit := engine.passed_limit(State._of_packed(last)))]
    for message, count in collections.Counter(limits).items():
        LOG.warning("%d of %d random games were cut off: %s", count, num_games, message)
    # `Game.step` does not wait for the one or two forced passes that end a game.
    unplayed = np.minimum(np.minimum(passes, 2), moves - 1).clip(0) * is_over
    lengths = moves - unplayed
    points = np.array([points_of(value, game.num_players) for value in (values * is_over).tolist()])
    wins = ((points > 0) & (points == points.max(1, keepdims=True))).sum(0).tolist()
    return RandomGames(
        games=num_games,
        first_player_wins=wins[0],
        draws=int((~points.any(1)).sum()),
        second_player_wins=wins[1],
        cut_off=int((is_over == 0).sum()) + len(limits),
        shortest=int(lengths.min()),
        mean_length=float(lengths.mean()),
        longest=int(lengths.max()),
        mean_legal_moves=float((choices - unplayed).sum() / lengths.sum()),
        moves_per_second=float(moves.sum() / seconds),
        wins=tuple(wins),
    )


def _move(engine: Engine, play: _Play) -> _Play:
    position = engine.unpack(play.packed, wide=True)
    generator, noise = draw(play.generator)
    bit, total = random_bit(settle(vector(engine.legal(position))), noise)
    move = lax.select(total == 0, np.int32(engine.forced_pass), bit + engine.first_move(position))
    is_move: Any = np.int32(1)
    if engine.has_chance:
        is_move = (~engine.facts(position).is_chance).astype(np.int32)
        move = lax.select(is_move == 0, engine.random_roll(noise), move)
    position, _ = engine.advance(position, settle(move))
    facts, is_stuck = engine.facts(position), (total == 0).astype(np.int32)
    return _Play(
        engine.pack(position),
        generator,
        lax.convert_element_type(facts.is_over, np.int32),
        lax.convert_element_type(facts.value, np.int32),
        play.length + is_move,
        play.choices + total * is_move + is_stuck,
        (play.forced_passes + 1) * is_stuck,
    )
