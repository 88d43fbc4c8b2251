"""Laying features out for a sweep, where that is quicker than matching move by move."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from ludjax.features._instances import LAST_SOURCE, Geometry, Instances, actions_by_bit
from ludjax.features._pattern import Element, Feature
from ludjax.features._sweep import BLOCK, Sweep
from ludjax.features._walks import OFF

MAX_FEATURES = 48  # each adds to the time that compilation takes
INSTRUCTIONS_A_SITE = 150  # roughly what a position costs when its moves are matched one by one
_ANYWHERE = 1 << 20  # the distance of a test that is waived


@dataclasses.dataclass
class _Shifted:
    """An instance that several moves of a word share. Sets of moves are bits."""

    distances: list[int]  # [T]
    waived: list[int]  # [T]
    enabled: int = 0


def plan_sweep(geometry: Geometry, features: Sequence[Feature]) -> Sweep | None:
    """Return NumPy arrays, or None if a sweep would be slower or a shift too long."""
    engine, size = geometry.engine, -(-len(features) // BLOCK) * BLOCK
    if not 0 < len(features) <= MAX_FEATURES or not _is_cheap(geometry, 1, 1, size):
        return None
    found = [_without_implied_tests(geometry, geometry.instances(feature)) for feature in features]
    words = actions_by_bit(engine).reshape(-1, 64)
    homes = [_home(geometry, actions) for actions in words]
    shared = [
        [_share(geometry, actions, 64 * home, own) for own in found] for actions, home in zip(words, homes, strict=True)
    ]
    num_tests = max(1, *(len(own.tests) for own in found))
    num_instances = max(1, *map(len, itertools.chain(*shared)))
    if not _is_cheap(geometry, num_tests, num_instances, size):
        return None
    shape = (len(words), num_tests, num_instances, size)
    distances, waived = np.zeros(shape, int), np.full(shape, 2**64 - 1, np.uint64)
    enabled = np.zeros((len(words), num_instances, size), np.uint64)
    for word, f in np.ndindex(len(words), len(features)):
        for g, instance in enumerate(shared[word][f]):
            at = (word, slice(len(instance.distances)), g, f)
            distances[at], waived[at], enabled[word, g, f] = instance.distances, instance.waived, instance.enabled
    distances[distances == _ANYWHERE] = 0
    if engine.layout.num_words == 1:
        distances %= 64  # the one word is rotated
    if np.abs(distances).max() >= 64:
        return None
    return Sweep(
        _planes(geometry, found, num_tests, size).view(np.uint32),
        np.array(homes, np.int32),
        (distances + 64).astype(np.uint8),
        (~waived).view(np.uint32),
        (~enabled).view(np.uint32),
        np.uint32(1) << np.arange(32, dtype=np.uint32),
    )


def _is_cheap(geometry: Geometry, num_tests: int, num_instances: int, num_features: int) -> bool:
    """Count the instructions that a sweep takes; a shift across words takes twice as many as a rotation."""
    a_feature = 22 + num_instances * num_tests * (0.75 if geometry.layout.num_words == 1 else 1.5)
    return geometry.engine.num_bits // 64 * num_features * a_feature <= INSTRUCTIONS_A_SITE * geometry.num_sites


def _without_implied_tests(geometry: Geometry, found: Instances) -> Instances:
    """Drop the tests of a move's own sites that every legal move passes."""
    kinds = [kind for kind in geometry.engine.move_kinds() if kind.act not in ("pass", "swap")]
    ends = [
        (geometry.source[found.action], {held for kind in kinds if kind.act == "move" for held in kind.source_holds}),
        (geometry.target[found.action], {held for kind in kinds for held in kind.target_holds}),
    ]

    def is_implied(test: Element | str, sites: np.ndarray) -> bool:
        if not isinstance(test, Element) or test.kind not in "-fe":
            return False
        passing = set("-fe") - {test.kind} if test.negated else {test.kind}
        return any(holds <= passing and (sites == own).all() and (own >= 0).all() for own, holds in ends)

    kept = [t for t, test in enumerate(found.tests) if not is_implied(test, found.site[:, t])]
    return Instances(found.action, found.site[:, kept], found.cell[:, kept], tuple(found.tests[t] for t in kept))


def _home(geometry: Geometry, actions: np.ndarray) -> int:
    """Return the word of the board that lies most nearly under a word of moves."""
    lanes = np.flatnonzero(geometry.target[actions] >= 0)
    distances = np.array(geometry.layout.bit_of)[geometry.target[actions[lanes]]] - lanes
    return int(np.clip(np.round(np.median(distances) / 64), 0, geometry.layout.num_words - 1)) if len(lanes) else 0


def _share(geometry: Geometry, actions: np.ndarray, first_bit: int, found: Instances) -> list[_Shifted]:
    """Group a feature's instances for the 64 actions of a word by their distances from the move's bit."""
    rows, lanes = np.nonzero(found.action[:, None] == actions)
    sites = found.site[rows]
    distances = np.where(sites == OFF, _ANYWHERE, np.array(geometry.layout.bit_of)[sites] - first_bit - lanes[:, None])
    moves_by_distances: dict[tuple[int, ...], int] = {}
    for own, lane in zip(map(tuple, distances.tolist()), lanes.tolist(), strict=True):
        moves_by_distances[own] = moves_by_distances.get(own, 0) | 1 << lane
    groups: list[_Shifted] = []
    # Near the edge some tests are waived. Such instances come last, and join any group that has their moves free.
    for own, moves in sorted(moves_by_distances.items(), key=lambda item: item[0].count(_ANYWHERE)):
        for group in [*groups, _Shifted(list(own), [0] * len(own))]:
            joining = moves & ~group.enabled
            if joining and all(
                _ANYWHERE in pair or pair[0] == pair[1] for pair in zip(own, group.distances, strict=True)
            ):
                groups += [] if group.enabled else [group]
                group.distances = list(map(min, own, group.distances))
                group.waived = [old | joining * (d == _ANYWHERE) for old, d in zip(group.waived, own, strict=True)]
                group.enabled, moves = group.enabled | joining, moves & ~joining
    return groups


def _planes(geometry: Geometry, found: Sequence[Instances], num_tests: int, size: int) -> np.ndarray:
    """The planes are the mover's kinds, the other's, and then the last source and target if a feature asks for one."""
    num_pieces, num_players = 2 * geometry.num_kinds, geometry.engine.num_players
    is_reactive = any(isinstance(test, str) for own in found for test in own.tests)
    chosen = np.zeros((num_players, num_pieces + 2 * is_reactive + 1, num_tests, size), bool)
    for side, (f, own) in itertools.product(range(num_players), enumerate(found)):
        for t, test in enumerate(own.tests):
            if isinstance(test, str):
                chosen[side, [num_pieces + (test != LAST_SOURCE), -1], t, f] = True
                continue
            passes = geometry.allowed(test, side) >> np.arange(1 + num_pieces) & 1
            chosen[side, :num_pieces, t, f], chosen[side, -1, t, f] = passes[1:] != passes[0], not passes[0]
    return chosen.reshape(num_players, -1, num_tests * size) * np.uint64(2**64 - 1)
