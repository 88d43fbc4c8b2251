"""A quick comparison: every optimiser, step size and seed learns from one recorded self-play."""

import concurrent.futures
import dataclasses
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from tqdm import tqdm

from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax._files import claimed, csv_text, is_unused, write_whole
from ludjax.learning._budget import for_game
from ludjax.learning._experience import Experience, Listed, batch_of
from ludjax.learning._losses import cross_entropy
from ludjax.learning._optimizer_choice import Call
from ludjax.learning._optimizers import weights_to_play
from ludjax.learning._self_play import Lesson
from ludjax.learning._settings import TrainSettings, preset_settings
from ludjax.learning._trainer import Trainer, first_snapshot
from ludjax.learning._training import self_play_warnings
from ludjax.learning._update import step_on
from ludjax.rules._game import Game
from ludjax.study._builtin import COMPARED_GAMES, HELD_OUT_GAMES, measured_after
from ludjax.study._held_out import EXPERTS_SEED, experiences_of, fits_of, further_lessons
from ludjax.study._jobs import Data
from ludjax.study._learning_figure import learning_figure
from ludjax.study._rows import tidy
from ludjax.study._store import TUNING
from ludjax.study._tables import experiment_tables
from ludjax.study.optimizers._sweep import FORMAT, Sweep, tuned_label

LEFT_OUT = (
    "All optimisers learnt from one self-play that sgd guided, with its final features from the start. So no policy "
    "changed its own search or its features, the seeds changed only the batches, and strength and time were not "
    "measured."
)
_MAX_BYTES = 2 << 30
_HELD_OUT_SEEDS = 900, 1000  # for tuning, and for what is reported


class _Recorder(Trainer):
    lessons: list[Lesson]

    def learn(self, lesson: Lesson, random: np.random.Generator) -> list[jax.Array]:
        self.lessons.append(lesson)
        return super().learn(lesson, random)


@dataclasses.dataclass(frozen=True)
class Stream:
    """T recorded positions, and U updates for each of S seeds."""

    positions: Listed
    batches: jax.Array  # int32[U, S, batch size]: which positions each update sees
    ends: list[int]  # the updates that have been made at each checkpoint
    per_player: bool
    l2: float


def batches_of(settings: TrainSettings, count: int, seed: int) -> np.ndarray:
    """Return int32[U, batch size]: draws from the buffer as it was at each update. They repeat while it is small."""
    random, rows = np.random.default_rng(seed), []
    for latest in np.repeat(np.arange(count), settings.updates_per_move).tolist():
        held = min(latest + 1, settings.buffer_size)
        rows.append(
            np.resize(latest - random.choice(held, min(held, settings.batch_size), replace=False), settings.batch_size)
        )
    return np.array(rows, np.int32).reshape(-1, settings.batch_size)


def replayed(stream: Stream, call: Call, sizes: Sequence[float | None]) -> np.ndarray:
    """Return float32[checkpoints, S, step sizes, 1 or 2, F]: the weights that one optimiser learns."""

    def optimizer(size: jax.Array) -> Any:
        given = {} if sizes[0] is None else {"learning_rate": size}
        return Call(call.name, tuple((dict(call.arguments) | given).items())).made()

    def start(size: Any) -> Any:
        weights = jnp.zeros((2,) * stream.per_player + stream.positions.features.shape[-1:], np.float32)
        return weights, optimizer(size).init(weights)

    @jax.jit
    def advance(learners: Any, positions: Listed, batches: jax.Array, first: jax.Array, last: jax.Array) -> Any:
        def of_seed(learners: Any, rows: jax.Array) -> Any:
            features, _, batch = jax.tree.map(lambda column: column[rows], positions)

            def of_size(size: Any, learner: Any) -> Any:
                return step_on(optimizer(size), cross_entropy, learner[0], learner[1], features, batch, stream.l2)[:2]

            return jax.vmap(of_size)(steps, learners)

        return lax.fori_loop(first, last, lambda n, learners: jax.vmap(of_seed)(learners, batches[n]), learners)

    steps, num_seeds = np.array([size or 0 for size in sizes], np.float32), stream.batches.shape[1]
    learners, found = jax.vmap(jax.vmap(start))(np.stack([steps] * num_seeds)), []
    for first, last in zip([0, *stream.ends], stream.ends, strict=False):
        learners = advance(learners, stream.positions, stream.batches, first, last) if last > first else learners
        found.append(jax.vmap(jax.vmap(weights_to_play))(learners[1], learners[0]))
    return np.array(found, np.float32).reshape(
        len(found), num_seeds, len(sizes), -1, stream.positions.features.shape[-1]
    )


def _recorded(game: Game, settings: TrainSettings, workers: int) -> _Recorder:
    teaching = dataclasses.replace(settings, optimizer="sgd", learning_rate=None, seed=EXPERTS_SEED)
    recorder = _Recorder(game, teaching, first_snapshot(game, teaching))
    recorder.lessons = []
    with recorder.threads(workers):
        for _ in tqdm(range(settings.num_games), "Recording", unit="game", leave=False, disable=None):
            recorder.play_game()
            widest = max(len(lesson.actions) for lesson in recorder.lessons)
            if 2 * len(recorder.lessons) * widest * recorder.weights.shape[-1] > _MAX_BYTES:
                raise LudjaxError(f"--quick keeps up to {_MAX_BYTES >> 30} GB of positions; lower --num_games")
    return recorder


def compare_quickly(game: Game, sweep: Sweep, preset: str, changes: Data, directory: Path, workers: int | None) -> int:
    settings = for_game(preset_settings(preset, **{"num_games": COMPARED_GAMES} | changes), game)
    checkpoints = sorted({0, *measured_after(changes, settings.num_games), settings.num_games})
    if not 0 < settings.num_games == checkpoints[-1] or settings.decisive_weight or settings.prune_after:
        raise LudjaxError(
            "--quick needs at least one game, no checkpoint beyond the last, no pruning and no decisive_weight"
        )
    calls = [dataclasses.replace(settings, **variant["settings"]).optimizer_call for variant in sweep.variants]
    if not is_unused(directory):
        raise LudjaxError(f"{directory} exists already; choose another directory with --out")
    workers = workers or available_cores()
    with claimed(directory), concurrent.futures.ThreadPoolExecutor(workers) as pool:
        recorder = _recorded(game, settings, workers)
        games = pool.map(functools.partial(further_lessons, recorder, HELD_OUT_GAMES), _HELD_OUT_SEEDS)
        held_out = [experiences_of(game, recorder.matcher, lessons) for lessons in games]
        if not all(held_out):
            raise LudjaxError(f"no position of {game.name} had a choice of moves")
        stream = _stream_of(recorder, [*sweep.tuning_seeds, *sweep.seeds], checkpoints)
        replays = pool.map(functools.partial(_rows_of, sweep, stream, checkpoints, held_out), sweep.variants, calls)
        each = tqdm(replays, "Replaying", len(calls), leave=False, unit="optimiser", disable=None)
        rows = [{"experiment": "optimizers", "game": game.name} | row for own in each for row in own]
        _write(rows, sweep, directory, self_play_warnings(game, settings, recorder.metrics))
    return 0


def _stream_of(recorder: _Recorder, seeds: list[int], checkpoints: list[int]) -> Stream:
    settings, count = recorder.settings, len(recorder.lines)
    learnt = experiences_of(recorder.game, recorder.matcher, recorder.lessons)
    learnt = [dataclasses.replace(own, features=own.features[:, :count]) for own in learnt]
    batches = np.stack([batches_of(settings, len(learnt), seed) for seed in seeds], 1)
    ends = [settings.updates_per_move * sum(row["num_moves"] for row in recorder.metrics[:n]) for n in checkpoints]
    return Stream(
        jax.device_put(batch_of(learnt, len(learnt))), jnp.asarray(batches), ends, settings.per_player, settings.l2
    )


def _rows_of(
    sweep: Sweep, stream: Stream, checkpoints: list[int], held_out: list[list[Experience]], variant: Data, call: Call
) -> list[Data]:
    """Replay one optimiser. The tuning seeds meet the first held-out positions, and the others the second."""
    sizes, rows = sweep.step_sizes(variant), []
    parts = np.split(replayed(stream, call, sizes), [len(sweep.tuning_seeds)], axis=1)
    for seeds, positions, weights in zip((sweep.tuning_seeds, sweep.seeds), held_out, parts, strict=True):
        with np.errstate(all="ignore"):  # a step size that diverges has no result
            fits = fits_of(positions, weights)
        for place in np.ndindex(fits["loss"].shape):
            row = {"variant": variant["label"], "step_size": sizes[place[2]], "seed": seeds[place[1]]}
            row |= {"checkpoint": checkpoints[place[0]], "held_out_positions": len(positions), "positions": 0}
            is_sound = np.isfinite(fits["loss"][place])
            rows.append(row | {name: float(fit[place]) if is_sound else None for name, fit in fits.items()})
    return rows


def _write(rows: list[Data], sweep: Sweep, directory: Path, warnings: list[str]) -> None:
    best = sweep.write([row for row in rows if row["seed"] in sweep.tuning_seeds], directory / TUNING)
    rows = [row for row in rows if row["seed"] in sweep.seeds and row["step_size"] == best.get(row["variant"])]
    write_whole(directory / "measures.csv", csv_text(tidy(rows), FORMAT))
    rows = [row | {"variant": tuned_label(row["variant"], row["step_size"])} for row in rows]
    notes = "\n\n".join([LEFT_OUT, *(f"Warning: {warning}" for warning in warnings)])
    write_whole(directory / "tables.md", f"{experiment_tables('Optimisers', [], rows)}\n\n{notes}\n")
    (directory / "figures").mkdir()
    for suffix, content in learning_figure([], rows).items():
        write_whole(directory / "figures" / f"optimizers.{suffix}", content)
    print(f"{notes}\nThe results are in {directory}: tables.md, measures.csv, figures and {TUNING}")
