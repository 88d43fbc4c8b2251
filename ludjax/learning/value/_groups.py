"""Choosing the groups of a game's value: which numbers get a table, alone or in pairs."""

import itertools

from ludjax.features._instances import geometry_of
from ludjax.features._paths import Paths
from ludjax.features._walks import OFF
from ludjax.rules._engine import Engine
from ludjax.rules._game import Game, engine_of
from ludjax.rules._readings import numbered_sets
from ludjax.value._quantities import Group, Quantity, offered

_MOST_PAIRS = 150
# Counts beyond these are alike to a table: of seeds and of owned pieces, for a site alone and for one of a pair.
_SEEDS, _PAIRED_SEEDS, _PIECES, _PAIRED_PIECES = 96, 13, 15, 4
_HAND, _SCORE = 31, 63


def sees_only_counts(game: Game) -> bool:
    """Return whether the groups say all that windows would: like pieces follow tracks."""
    engine = engine_of(game)
    return geometry_of(game).paths.lead_all_moves and engine.has_piles and engine.num_kinds == 1


def choose_groups(game: Game) -> list[Group]:
    engine, paths = engine_of(game), geometry_of(game).paths
    sizes, groups = offered(engine), list[Group]()

    def each(name: str, low: int, high: int) -> list[Quantity]:
        return [Quantity(name, place, low, high) for place in range(sizes.get(name, 0))]

    if engine.has_piles:
        piles = each("pile", *_range(engine, _SEEDS, _PIECES))
        groups += [(pile,) for pile in piles]
        if paths.lead_all_moves:
            near = each("pile", *_range(engine, _PAIRED_SEEDS, _PAIRED_PIECES))
            groups += [(near[a], near[b]) for a, b in _pairs_on_tracks(paths)]
            groups += itertools.combinations([piles[site] for site in sorted(paths.stores)], 2)
        else:
            limits = _range(engine, _PAIRED_SEEDS, 2 * _PAIRED_PIECES)
            groups += zip(each("pile", *limits), each("own", *limits), strict=False)
    # Where a die names the piece that moves, a piece's worth depends on the others that are left.
    highest = len(numbered_sets(engine))
    groups += itertools.product(each("number", -highest, highest), each("numbers", 0, 2**highest - 1))
    dice = each("die", 0, engine.rules.schema.dice.high)
    for alike in (each("hand", 0, _HAND), each("score", -_SCORE, _SCORE), each("rolling", 0, 1), dice):
        groups += [(quantity,) for quantity in alike]
        groups += [(alike[0], alike[1])] if len(alike) == 2 else []
    return groups


def _range(engine: Engine, most_seeds: int, most_pieces: int) -> tuple[int, int]:
    if not any(piece.owner for piece in engine.pieces):
        return 0, min(most_seeds, engine.rules.most_pieces)
    most = min(most_pieces, engine.rules.most_pieces)
    return -most, most


def _pairs_on_tracks(paths: Paths) -> list[tuple[int, int]]:
    """Return the pits that face each other, and sites ever further apart on a track, for as long as they are few."""
    steps = [("across",)] * paths.sows + [(f"+{count}",) for count in range(1, max(paths.steps(()).shape))]
    pairs: dict[tuple[int, int], None] = {}
    for step in steps:
        ends = ((site, end) for own in paths.steps(step).tolist() for site, end in enumerate(own) if end != OFF)
        more = {(min(pair), max(pair)): None for pair in ends if pair[0] != pair[1] and paths.stores.isdisjoint(pair)}
        if len(pairs | more) > _MOST_PAIRS:
            break
        pairs |= more
    return list(pairs)
