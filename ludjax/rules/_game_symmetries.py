"""The symmetries that users see: those that take every game, from its first position on, to another game."""

import collections
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ludjax.rules._engine import Engine, State
from ludjax.rules._fields import UNDER
from ludjax.rules._symmetries import Symmetry, board_images, find_symmetries, image_of

_LEAST_GAMES, _LEAST_MOVES = 4, 1000


class GameSymmetry(NamedTuple):
    sites: np.ndarray  # int32[S]: site s goes to sites[s]
    actions: np.ndarray  # int32[A]: action a goes to actions[a]


class Functions(NamedTuple):
    """A game's compiled functions."""

    init: Callable[[], State]
    step: Callable[[State, int], State]
    legal_mask: Callable[[State], object]


class _Line(NamedTuple):
    """A random game of N moves."""

    actions: list[int]
    packed: np.ndarray  # uint32[N + 1, P]
    masks: np.ndarray  # bool[N + 1, A]


def game_symmetries(engine: Engine, game: Functions) -> list[GameSymmetry]:
    """Of the rules' symmetries, keep those that leave the first position as it is, and that random games bear out."""
    start = engine.fields.read(engine.start)

    def keeps_start(image: np.ndarray) -> bool:
        turned = image_of(engine, start, Symmetry(image, False))
        return all(np.array_equal(turned[name], start[name]) for name in start)

    def with_actions(image: np.ndarray) -> GameSymmetry:
        return GameSymmetry(image.astype(np.int32), _action_images(engine, image))

    identity, *others = filter(keeps_start, board_images(engine.layout.board.positions))
    if not others:
        return [with_actions(identity)]
    random, lines = np.random.default_rng(0), list[_Line]()
    while len(lines) < _LEAST_GAMES or sum(len(line.packed) for line in lines) < _LEAST_MOVES:
        lines.append(_played(game, engine.move_limit, lambda _, mask: random.choice(np.flatnonzero(mask))))
    positions = np.concatenate([line.packed[:-1] for line in lines])
    images = [image for image, exchanges in find_symmetries(engine, positions) if not exchanges and keeps_start(image)]
    first, *rest = map(with_actions, images)
    return [first, *(each for each in rest if all(_has_image(engine, game, line, each) for line in lines))]


def _played(game: Functions, most: int, choose: Callable[[int, np.ndarray], int]) -> _Line:
    states, actions = [game.init()], list[int]()
    masks = [np.asarray(game.legal_mask(states[0]))]
    while masks[-1].any() and len(actions) < most:
        actions.append(int(choose(len(actions), masks[-1])))
        states.append(game.step(states[-1], actions[-1]))
        masks.append(np.asarray(game.legal_mask(states[-1])))
    return _Line(actions, np.array([state._packed for state in states]), np.array(masks))


def _has_image(engine: Engine, game: Functions, line: _Line, symmetry: GameSymmetry) -> bool:
    """Return whether the turned moves make a game with the turned pieces and legal moves, and the same result."""
    other = _played(game, len(line.actions), lambda number, _: symmetry.actions[line.actions[number]])
    wanted = image_of(engine, engine.fields.read(line.packed), Symmetry(symmetry.sites, False))
    found = engine.fields.read(other.packed, wanted.keys() & {"piece", "count", UNDER, "mover", "result", "points"})
    is_alike = all(np.array_equal(numbers, wanted[name]) for name, numbers in found.items())
    return is_alike and np.array_equal(other.masks[:, symmetry.actions], line.masks)


def _action_images(engine: Engine, image: np.ndarray) -> np.ndarray:
    """Return a permutation, int32[A]. Actions between the same two sites keep their order."""
    between = collections.defaultdict(list)
    for number, action in enumerate(engine.actions):
        between[action.source, action.target].append(number)
    sites, images = [*image.tolist(), -1], np.full(len(engine.actions), -1, np.int32)
    for (source, target), numbers in between.items():
        for number, other in zip(numbers, between.get((sites[source], sites[target]), ()), strict=False):
            images[number] = other
    # An action without an image must never be legal, so any that is left over will do.
    images[images < 0] = np.setdiff1d(np.arange(len(images)), images)
    return images
