"""How well a policy predicts an expert, in positions that it has not learnt from.

The expert is Biased MCTS after a default training with a seed of its own, so all that is compared meets the same one.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ludjax.features._matcher import Matcher
from ludjax.features._policy import LinearPolicy
from ludjax.learning._experience import Experience, experience_of
from ludjax.learning._self_play import Experts, Lesson
from ludjax.learning._settings import TrainSettings
from ludjax.learning._trainer import Trainer, first_snapshot
from ludjax.rules._game import Game
from ludjax.study._jobs import Data
from ludjax.study._policies import policy_from

EXPERTS_SEED = 0x686F6C64


@functools.lru_cache(maxsize=4)
def held_out_lessons(game: Game, settings: TrainSettings, num_games: int, seed: int) -> list[Lesson]:
    trainer = Trainer(game, settings, first_snapshot(game, settings))
    for _ in range(settings.num_games):
        trainer.play_game()
    return further_lessons(trainer, num_games, seed)


def further_lessons(trainer: Trainer, num_games: int, seed: int) -> list[Lesson]:
    """Return the positions that have a choice, from more games of a trainer's expert."""
    experts, random = Experts(trainer.game, trainer.settings), np.random.default_rng([EXPERTS_SEED, seed])
    games = (experts.play(random, trainer.matcher, trainer.weights) for _ in range(num_games))
    return [lesson for played in games for lesson in played.lessons if len(lesson.actions) > 1]


def experiences_of(game: Game, matcher: Matcher, lessons: Sequence[Lesson]) -> list[Experience]:
    return [experience_of(game, matcher, np.asarray(own.state._packed), own.actions, own.shares) for own in lessons]


def fits_of(positions: Sequence[Experience], weights: np.ndarray) -> dict[str, np.ndarray]:
    """For float[..., P, F] weights of P players or P = 1 for all, return two float[...].

    The loss is the mean cross-entropy. The agreement is the chance that the policy's first choice, with ties broken at
    random, is a move that the expert visited most.
    """
    loss, agreement = np.zeros((2, *weights.shape[:-2]))
    for position in positions:
        own = weights[..., position.side % weights.shape[-2], :]
        logits = own @ position.features[:, : own.shape[-1]].T.astype(np.float32)
        logits -= logits.max(-1, keepdims=True)
        loss += np.log(np.exp(logits).sum(-1)) - logits @ position.target
        is_first = logits > -1e-6
        agreement += (is_first & (position.target == position.target.max())).sum(-1) / np.maximum(is_first.sum(-1), 1)
    return {"loss": loss / len(positions), "agreement": agreement / len(positions)}


def measure_fits(game: Game, policies: Sequence[Data], lessons: Sequence[Lesson]) -> list[Data]:
    measures, lines, seen = [], None, []
    for data in policies:
        if data["lines"] != lines:
            policy: LinearPolicy = policy_from(data)
            lines, seen = data["lines"], experiences_of(game, policy.matcher(game), lessons)
        fits = fits_of(seen, np.atleast_2d(np.array(data["weights"], np.float32))) if seen else {}
        found = {name: float(fits[name]) if fits else None for name in ("loss", "agreement")}
        measures.append(found | {"held_out_positions": len(seen)})
    return measures
