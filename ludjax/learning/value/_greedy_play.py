"""Games of the value against itself without a search. Each position of a game is a lesson.

Each move is the best by the value alone, and a position learns from those that followed it: Sutton's TD(lambda). That
gives many more games than a search does, and what their ends show travels back quickly, even through rolls.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import (
    as_one_function,
    for_each_bit,
    read,
    repeat,
    scalar,
    settle,
    vector,
    write,
    write_run,
)
from ludjax.circuits._random import draw
from ludjax.learning.value._self_play import NUM_LESSONS, LabelledPositions
from ludjax.rules._engine import Engine, Position
from ludjax.rules._game import Game, engine_of
from ludjax.search._ahead_of_time import compiled_once
from ludjax.value._cursor import Cursor, board_of, empty_cursor, gain_to, moved_to, total_at
from ludjax.value._value import Lookup, squashed

# A position looks ahead by this share of its game on average, and at least by so many moves. That sets lambda.
_HORIZON_SHARE, _LEAST_HORIZON = np.float32(1 / 6), np.float32(6)
_NOISE, _NOISE_WITH_DICE = 0.12, 0.03  # at most so much is added to a move's estimate, to vary the games
_WIN = np.float32(2)  # beats any estimate with its noise


class _Carry(NamedTuple):
    lessons: LabelledPositions  # until a game ends, its targets are the positions' own values for P1
    signs: Any  # float32[L]: 1 where P1 is to move, and else -1
    cursor: Cursor
    generator: Any


class _Choice(NamedTuple):
    cursor: Cursor
    generator: jax.Array
    move: jax.Array
    worth: jax.Array  # float32[]


class GreedyPlayer:
    """For one thread."""

    def __init__(self, game: Game) -> None:
        self._game, self._engine = game, engine_of(game)

    def lessons(self, lookup: Lookup, seed: np.uint64) -> LabelledPositions:
        with jax.enable_x64(True):
            floats, zero = np.zeros(NUM_LESSONS, np.float32), scalar(0)
            room = LabelledPositions(np.zeros(NUM_LESSONS * len(self._engine.start), np.uint32), floats, zero, zero)
            carry = jax.tree.map(jnp.array, _Carry(room, floats, empty_cursor(self._engine, lookup), seed))
            program = jax.jit(as_one_function(self._play_games), donate_argnums=0)
            arguments = (carry, lookup, scalar(NUM_LESSONS))
            lessons = compiled_once(self._game, "greedy self-play", program, *arguments)(*arguments).lessons
        packed, targets, count, num_games = jax.device_get(lessons)
        return LabelledPositions(packed.reshape(NUM_LESSONS, -1), targets, int(count), int(num_games))

    def _play_games(self, carry: _Carry, lookup: Lookup, count: jax.Array) -> _Carry:
        return lax.while_loop(lambda own: own.lessons.count < count, _Greedy(self._engine, lookup).game, carry)


@dataclasses.dataclass(frozen=True)
class _Greedy:
    engine: Engine
    lookup: Lookup

    def game(self, carry: _Carry) -> _Carry:
        engine, first = self.engine, carry.lessons.count
        start = engine.unpack(jnp.asarray(engine.start), wide=True)
        stop = lax.min(first + 2 * engine.move_limit, scalar(NUM_LESSONS))

        def goes_on(loop: tuple[_Carry, Position, Any]) -> jax.Array:
            return ~engine.facts(loop[1]).is_over & (loop[0].lessons.count < stop)

        carry, end, _ = lax.while_loop(goes_on, lambda loop: self._move(*loop), (carry, start, engine.legal(start)))
        facts, lessons = engine.facts(end), carry.lessons
        # A game that was cut off is worth what the value says of its last position.
        outcome = lax.select(facts.agent == facts.side, facts.value, -facts.value).astype(np.float32)
        last = settle(lax.select(facts.is_over, outcome, read(lessons.targets, lessons.count - 1)))

        horizon = lax.max(_HORIZON_SHARE * (lessons.count - first).astype(np.float32), _LEAST_HORIZON)

        def look_back(done: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            (targets, following), index = loop, lessons.count - 1 - done
            blend = settle(following + (read(targets, index) - following) / horizon)
            return write(targets, index, following * read(carry.signs, index)), blend

        targets, _ = repeat(0, lessons.count - first, look_back, (lessons.targets, last))
        return carry._replace(lessons=lessons._replace(targets=targets, num_games=lessons.num_games + 1))

    def _move(self, carry: _Carry, position: Position, legal: Any) -> tuple[_Carry, Position, Any]:
        engine, lessons, facts = self.engine, carry.lessons, self.engine.facts(position)
        cursor = moved_to(carry.cursor, self.lookup, board_of(engine, position))
        totals = [settle(total_at(cursor, self.lookup, scalar(side))) for side in (0, 1)]
        sign = (1 - 2 * facts.side).astype(np.float32)
        lessons = lessons._replace(
            packed=write_run(lessons.packed, lessons.count * len(engine.start), engine.pack(position)),
            targets=write(lessons.targets, lessons.count, sign * squashed(lax.select(facts.side == 0, *totals))),
            count=lessons.count + 1,
        )

        noise_unit = np.float32((_NOISE_WITH_DICE if engine.has_chance else _NOISE) / 2**32)

        def judge(bit: jax.Array, best: _Choice) -> _Choice:
            move = bit + engine.first_move(position)
            child, _ = engine.advance(position, move)
            after = engine.facts(child)
            side, (generator, noise) = settle(after.side), draw(best.generator)
            cursor, gain = gain_to(best.cursor, self.lookup, side, board_of(engine, child))
            total = gain + lax.select(side == 0, *totals)
            estimate = squashed(lax.select(after.agent == facts.agent, total, -total))
            reward = engine.points(after.value, facts.agent).astype(np.float32)
            worth = settle(lax.select(after.is_over, _WIN * reward, estimate) + noise_unit * noise.astype(np.float32))
            return _Choice(
                cursor, generator, lax.select(worth > best.worth, move, best.move), lax.max(worth, best.worth)
            )

        generator, noise = draw(carry.generator)
        moves = settle(jnp.where(facts.is_chance, np.uint64(0), vector(legal)))
        unjudged = _Choice(cursor, generator, engine.random_move(position, legal, noise), scalar(-2 * _WIN, np.float32))
        best = for_each_bit(moves, judge, unjudged)
        signs = write(carry.signs, carry.lessons.count, sign)
        return _Carry(lessons, signs, best.cursor, best.generator), *engine.advance(position, best.move)
