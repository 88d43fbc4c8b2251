"""Learning a value in rounds: while new games are played, the weights learn from those before."""

import concurrent.futures
import functools
import math
import numbers
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax

from ludjax._arguments import checked
from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax.learning.value._greedy_play import GreedyPlayer
from ludjax.learning.value._groups import choose_groups, sees_only_counts
from ludjax.learning.value._self_play import NUM_LESSONS, LabelledPositions, SelfPlaySettings, ValuePlayer
from ludjax.learning.value._sharing import sharing_of
from ludjax.learning.value._symmetries import find_symmetries
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of
from ludjax.value._value import CERTAINTY, SCALE, PatternValue, Places, check_two_players, padded_entries, table_sizes
from ludjax.value._windows import choose_windows

PLAYERS = 2  # calls of self-play in a round, whatever the number of cores
BATCH_SIZE = 2048
UPDATES = 16  # in a round
ROUNDS_KEPT = 16
LEAST_STEP, SUM_STEP = 0.003, 0.2  # of one weight, and of all of a sum's windows together
_FEW_MOVES = 48  # with up to so many, a node costs less to search than to learn from


_adam = functools.cache(optax.adam)  # the same object needs no new compiling


class _Model(NamedTuple):
    weight_of: Any  # int32[2, N, 2]
    places: Places


def blank_value(game: Game) -> PatternValue:
    engine = check_two_players(game)
    base, groups = 1 + 2 * engine.num_kinds, choose_groups(game)
    windows = [] if sees_only_counts(game) else choose_windows(engine.layout, base)
    return PatternValue(windows, base, np.zeros((2, sum(table_sizes(windows, base, groups))), np.int16), groups)


def value_loss(weights: jax.Array, used: jax.Array, targets: jax.Array) -> jax.Array:
    """Return the cross-entropy between tanh of the summed weights and the targets, both read as chances of winning.

    `used` is int32[B, ...]: the weights in each position's sum. The gradient of a sum is (tanh(sum) - target) / B.
    """
    sums = weights.at[used.astype(np.uint32)].get(mode="promise_in_bounds").reshape(len(targets), -1).sum(1)
    return (jnp.logaddexp(sums, -sums) - targets * sums).mean()


@functools.partial(jax.jit, static_argnums=(0, 1), donate_argnums=2)
def _learn(
    game: Game,
    optimizer: Any,
    state: tuple[jax.Array, Any],
    model: _Model,
    batches: tuple[jax.Array, jax.Array],
    pace: jax.Array,
) -> tuple[tuple[jax.Array, Any], jax.Array]:
    """Take a step for each batch of uint32[U, B, P] and float32[U, B]. Return the new state, and its table entries."""
    engine = engine_of(game)

    def weights_used(packed: jax.Array) -> jax.Array:
        state = State._of_packed(packed)
        indices = model.places.of(engine, state) + engine.side(state) * model.weight_of.shape[1]
        return model.weight_of.reshape(-1, 2).at[indices.astype(np.uint32)].get(mode="promise_in_bounds")

    def step(state: tuple[jax.Array, Any], batch: tuple[jax.Array, jax.Array]) -> tuple[tuple[jax.Array, Any], None]:
        gradient = jax.grad(value_loss)(state[0], jax.vmap(weights_used)(batch[0]), CERTAINTY * batch[1])
        updates, inner = optimizer.update(gradient, state[1], state[0])
        return (state[0] + pace * updates, inner), None

    state, _ = lax.scan(step, state, batches)
    entries = state[0][model.weight_of[..., 0]] + state[0][model.weight_of[..., 1]]
    return state, jnp.clip(jnp.round(entries * SCALE), -(2**15), 2**15 - 1).astype(np.int16)


@checked()
def train_value(
    game: Game,
    *,
    rounds: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    optimizer: optax.GradientTransformation | None = None,
    workers: int | None = None,
    progress: Callable[[dict[str, Any]], None] | None = None,
) -> PatternValue:
    """Learn a value by self-play, for `rounds` or `seconds`, whichever ends first.

    In a round, best-first minimax plays short searches against itself, and the nodes of its trees give 32,768
    positions with their minimax values. The step falls to zero over the budget. With `rounds` alone, `seed` fixes the
    result on any number of cores. With dice or piles, the positions come from whole games without a search, and
    learn from what followed.

    Args:
      game: from `load_game`, for two players.
      optimizer: an optax transformation, in place of Adam.
      workers: threads, by default one for each core. Up to three are of use.
      progress: called after each round with the `rounds`, `games` and `positions` so far.
    """
    if rounds is None and seconds is None:
        raise LudjaxError("give the training a budget: rounds= or seconds=")
    if rounds is not None and not (isinstance(rounds, numbers.Integral) and rounds >= 1):
        raise LudjaxError(f"rounds must be a whole number of at least 1, not {rounds!r}")
    if seconds is not None and not 0 < seconds < math.inf:
        raise LudjaxError(f"seconds must be a number above 0, not {seconds}")
    deadline = time.perf_counter() + (seconds or math.inf)
    learner = ValueLearner(game, seed, optimizer)
    with concurrent.futures.ThreadPoolExecutor(min(workers or available_cores(), PLAYERS + 1)) as pool:
        learner.begin()
        # The first round is mostly compiling, so the step starts to fall after it.
        starts, share = [time.perf_counter()], 0.0
        while share < 1:
            learner.play_round(pool, pace=1 - share)
            starts.append(now := time.perf_counter())
            is_late = now + (now - starts[-2] if starts[2:] else 0) >= deadline
            share = max(
                learner.num_rounds / (rounds or math.inf), 1 if is_late else (now - starts[1]) / (deadline - starts[1])
            )
            if progress is not None:
                progress(learner.effort)
    return learner.value()


def _player_of(game: Game) -> GreedyPlayer | ValuePlayer:
    """A short search sees little beyond a roll. With piles, games are long, and searches would end too few."""
    engine = engine_of(game)
    if engine.has_chance or engine.has_piles:
        return GreedyPlayer(game)
    return ValuePlayer(game, SelfPlaySettings(sure_from=3 if engine.max_legal <= _FEW_MOVES else 1))


class ValueLearner:
    def __init__(self, game: Game, seed: int, optimizer: optax.GradientTransformation | None = None) -> None:
        self._game, self._random, self._blank = game, np.random.default_rng([seed, 0x76616C]), blank_value(game)
        self._optimizer = optimizer or _adam(max(LEAST_STEP, SUM_STEP / len(self._blank.starts)))
        self._entries: Any = self._blank.entries
        self.lookup = self._blank._lookup(game)
        self._players = [_player_of(game) for _ in range(PLAYERS)]
        self._packed = np.zeros((ROUNDS_KEPT * PLAYERS * NUM_LESSONS, len(engine_of(game).start)), np.uint32)
        self._targets = np.zeros(len(self._packed), np.float32)
        self.num_rounds = self.num_games = self._num_lessons = 0

    @property
    def effort(self) -> dict[str, int]:
        return {"rounds": self.num_rounds, "games": self.num_games, "positions": self._num_lessons}

    def begin(self) -> None:
        """Play with a value that knows nothing. Those positions also show the game's symmetries."""
        self.remember(self._players[0].lessons(self.lookup, self._seed()))
        symmetries = find_symmetries(self._game, self._packed[:NUM_LESSONS])
        sharing = sharing_of(self._blank, engine_of(self._game), symmetries)
        self._model = jax.device_put(_Model(sharing.weight_of, self._blank._places(self._game)))
        weights = jnp.zeros(sharing.num_weights, np.float32)
        self._state = jax.tree.map(jnp.array, (weights, self._optimizer.init(weights)))

    def play_round(self, pool: concurrent.futures.Executor, pace: float) -> None:
        rows = self._random.integers(min(self._num_lessons, len(self._packed)), size=(UPDATES, BATCH_SIZE))
        learning = pool.submit(self._update, rows, pace)
        games = [pool.submit(player.lessons, self.lookup, self._seed()) for player in self._players]
        self.lookup = self.lookup._replace(entries=learning.result())
        for played in games:
            self.remember(played.result())
        self.num_rounds += 1

    def value(self) -> PatternValue:
        return PatternValue(self._blank.windows, self._blank.base, np.asarray(self._entries), self._blank.groups)

    def _update(self, rows: np.ndarray, pace: float) -> jax.Array:
        batches = self._packed[rows], self._targets[rows]
        self._state, self._entries = _learn(
            self._game, self._optimizer, self._state, self._model, batches, np.float32(pace)
        )
        return padded_entries(self._entries).block_until_ready()

    def _seed(self) -> np.uint64:
        return self._random.integers(2**64, dtype=np.uint64)

    def remember(self, lessons: LabelledPositions) -> None:
        rows = (self._num_lessons + np.arange(len(lessons.targets))) % len(self._packed)
        self._packed[rows], self._targets[rows] = lessons[:2]
        self._num_lessons, self.num_games = self._num_lessons + len(rows), self.num_games + lessons.num_games
