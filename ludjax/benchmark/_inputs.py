"""Seeded positions and policies to measure with."""

import dataclasses
import functools
from pathlib import Path

import numpy as np

from ludjax._errors import LudjaxError, plain
from ludjax.benchmark._suite import Variant
from ludjax.features._algebra import short_walks, simplified
from ludjax.features._atomic import base_features
from ludjax.features._instances import geometry_of
from ludjax.features._pattern import Element, ElementKind, Feature
from ludjax.features._policy import LinearPolicy
from ludjax.learning._run import POLICY
from ludjax.rules._game import Game

MAX_ELEMENTS = 4
LONGEST_WALK = 3
WEIGHT_SCALE = 0.3
_TRIES_A_FEATURE = 50
_KINDS: tuple[ElementKind, ...] = ("-", "-", "f", "f", "e", "e", "#")


@functools.cache
def random_policy(game: Game, num_features: int, seed: int) -> LinearPolicy:
    """Return base features with random elements added. Each can be active, and no two are alike in any orientation."""
    random, geometry = np.random.default_rng(seed), geometry_of(game)
    bases = [base for base in base_features(game) if not base.special and len(base.elements) < MAX_ELEMENTS]
    walks = short_walks(geometry.walker.num_rotations, LONGEST_WALK)[1:]

    def element() -> Element:
        walk, kind = walks[random.integers(len(walks))], _KINDS[random.integers(len(_KINDS))]
        return Element(walk, kind, negated=bool(random.random() < 0.25))

    found: dict[int, Feature] = {}
    for _ in range(_TRIES_A_FEATURE * num_features if bases and walks else 0):
        base = bases[random.integers(len(bases))]
        added = [element() for _ in range(random.integers(MAX_ELEMENTS - len(base.elements)) + 1)]
        feature = simplified(geometry, dataclasses.replace(base, elements=(*base.elements, *added)))
        if signature := geometry.signature(feature):
            found.setdefault(signature, feature)
        if len(found) == num_features:
            return LinearPolicy(found.values(), random.normal(0, WEIGHT_SCALE, num_features))
    raise LudjaxError(f"found only {len(found)} distinct patterns in {game.name}, not {num_features}; use fewer")


def learnt_policy_file(folder: Path, variant: Variant) -> Path | None:
    """Find GAME.txt, a run called GAME, or a study's default policy for it, anywhere below `folder`.

    GAME is the variant's name, or its game's with the options' values, as in hex_7x7.
    """
    spelt_out = "".join([Path(variant.game).stem, *(option.split("/")[-1] for option in variant.options)])
    names, files = {plain(variant.name), plain(spelt_out)}, sorted(folder.rglob("*.txt"))
    own = [path for path in files if plain(path.parent.name if path.name == POLICY else path.stem) in names]
    studied = [path for path in files if plain(path.stem) in {plain(f"main {name} default seed0") for name in names}]
    return next(iter(own + studied), None)


def middle_game(game: Game, seed: int) -> list[str]:
    """Return the first half of a random game: the one of median length among five, since a few end very early."""
    random, games = np.random.default_rng(seed), []
    for _ in range(5):
        state, moves = game.init(), []
        while not state.terminated:
            action = int(random.choice(np.flatnonzero(game.legal_mask(state))))
            moves.append(game.action_name(action))
            state = game.step(state, action)
        games.append(moves)
    moves = sorted(games, key=len)[2]
    return moves[: len(moves) // 2]
