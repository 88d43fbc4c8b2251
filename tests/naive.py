"""Slow and obvious versions, to test the fast ones against."""

import functools
import math
from fractions import Fraction

import numpy as np

import ludjax
from ludjax.features._pattern import Element, Feature, Probe, normal_turn


def nearest_slots(place):
    low = math.floor(place)
    return {low, low + 1} if place - low == Fraction(1, 2) else {round(place)}


def walk_ends(around, anchor, walk, rotation, sign):
    """Return the set of sites where a walk can end, with None for off the board."""
    walkers = {(anchor, Fraction(rotation))}
    for turn in walk:
        following = set()
        for site, heading in walkers:
            for slot in nearest_slots(heading + sign * turn * len(around[site])) if site is not None else [None]:
                other = None if site is None else around[site][slot % len(around[site])]
                if other in (None, -1):
                    following.add((None, 0))
                else:
                    following.add((other, around[other].index(site) + Fraction(len(around[other]), 2)))
        walkers = following
    return {site for site, _ in walkers}


@functools.lru_cache(maxsize=8)
def steps_to_region(game, index):
    board, sites = game._engine.layout.board, [site for part in game._engine.regions[index].parts for site in part]
    distance = dict.fromkeys(sites, 0)
    for site in (queue := list(sites)):
        for other in board.steps(site, "Adjacent"):
            if other not in distance:
                distance[other] = distance[site] + 1
                queue.append(other)
    return distance


def holds(game, element, anchor, site, state):
    (owners, numbers, counts, mover), teams = contents(game, state), (None, *game._engine.teams)
    if element.kind in "RN" and site is None:
        return False
    if element.kind == "R":
        distance = steps_to_region(game, element.index)
        result = distance[site] < distance[anchor]
    elif element.kind == "N":
        result = len(game._engine.layout.board.around[site]) == element.index
    elif site is None or element.kind == "#":
        result = site is None and element.kind == "#"
    elif element.kind == "I":
        result = numbers()[site] == element.index
    elif element.kind in ("C", "C+"):
        result = counts()[site] == element.index or (element.kind == "C+" and counts()[site] > element.index)
    elif element.kind == "-":
        result = counts()[site] == 0
    elif element.kind == "P":
        result = owners[site] == element.index
    elif element.kind == "store":
        result = site in (0, len(owners) - 1) and is_sowing(game)
    else:
        regions = [(n, own.owner) for n, own in enumerate(game._engine.regions) if any(site in p for p in own.parts)]
        holders = [owners[site]] if element.kind in "fe" else [owner for _, owner in regions]
        are_friends = [teams[owner] == teams[mover] for owner in holders if owner]
        is_in = element.index in dict(regions)
        result = is_in if element.kind == "in" else (element.kind in ("f", "home")) in are_friends
    return result != element.negated


def is_sowing(game):
    return not any(piece.owner for piece in game._engine.pieces)


def path_end(game, state, action, path):
    """Return a site, or None. A game of sowing must make the site of its last seed the mover's score."""
    engine, (owners, _, _, mover) = game._engine, contents(game, state)
    move, points = engine.actions[action], engine.layout.board.positions.round(3).tolist()
    site = move.target if path[0] == "to" else move.source
    before, after = (np.asarray(game.counts(own))[move.target] for own in (state, game.step(state, action)))
    if move.source < 0 and (is_sowing(game) or after < before):
        site = -1 if path[0] == "to" else move.target
    if path[0] == "sow":
        site = engine.tallies(game.step(state, action)).scores[mover - 1] if is_sowing(game) else -1
    tracks = [track for track in engine.tracks if track.owner in (0, mover)]
    for step in path[1:]:
        if not 0 <= site < len(owners):
            return None
        if step == "across":
            image = [points[site][0], round(min(y for _, y in points) + max(y for _, y in points) - points[site][1], 3)]
            site = points.index(image) if image in points and image != points[site] else -1
        elif tracks and site in (sites := tracks[0].sites):
            place = sites.index(site) + int(step)
            site = sites[place % len(sites)] if tracks[0].loops or 0 <= place < len(sites) else -1
        else:
            return None
    return site if 0 <= site < len(owners) else None


@functools.lru_cache(maxsize=256)
def remembered_ends(game, walks):
    """Return `walk_ends` as a function of a walk's place in `walks`, which works each answer out only once."""
    around = game._engine.layout.board.around
    return functools.cache(lambda place, anchor, *turn: walk_ends(around, anchor, walks[place], *turn))


_last_seen = {}


def contents(game, state):
    """Return the owners, the piece numbers, the counts and the mover. Callers ask many times in a row."""
    if _last_seen.get("state") is not state or _last_seen["game"] is not game:
        engine = game._engine
        numbers = functools.cache(lambda: np.asarray(engine.piece_numbers(state, lambda piece: piece.number)))
        counts = functools.cache(lambda: np.asarray(game.counts(state)))
        owners = 0 * counts() if is_sowing(game) else np.asarray(game.owners(state))
        found = owners, numbers, counts, int(engine.side(state)) + 1
        _last_seen.update(game=game, state=state, found=found)
    return _last_seen["found"]


def active_frames(game, feature, state, action, last=(-1, -1)):
    """Return each (anchor, rotation, sign) in which the feature is active for the action."""
    around, move = game._engine.layout.board.around, game._engine.actions[action]
    if feature.special or move.target < 0:
        return [None] * (feature.special == move.name)
    if not all(holds(game, own.test, None, path_end(game, state, action, own.path), state) for own in feature.probes):
        return []
    anchors = [move.target] if feature.target == () else [move.source] if feature.source == () else range(len(around))
    walks = (feature.source, feature.target, feature.last_source, feature.last_target)
    wanted = [(place, site) for place, site in enumerate((move.source, move.target, *last)) if walks[place] is not None]
    ends = remembered_ends(game, (*walks, *(element.walk for element in feature.elements)))
    found = []
    for anchor in (anchor for anchor in anchors if anchor >= 0):
        degree = len(around[anchor])
        rotations = range(degree) if feature.rotations is None else [turn * degree for turn in feature.rotations]
        for frame in ((anchor, r, sign) for r in rotations for sign in ((1, -1) if feature.reflect else (1,))):
            if all(site in ends(place, *frame) for place, site in wanted) and all(
                any(holds(game, element, anchor, site, state) for site in ends(place, *frame))
                for place, element in enumerate(feature.elements, len(walks))
            ):
                found.append(frame)
    return found


def random_features(random, count, degree, has_sources, kinds="-fe#"):
    def walk(longest=3):
        length = random.integers(longest + 1)
        return tuple(normal_turn(Fraction(int(random.integers(degree)), degree)) for _ in range(length))

    def element():
        kind = str(random.choice(list(kinds)))
        index = {
            "P": random.integers(1, 3),
            "I": random.integers(5),
            "R": random.integers(2),
            "N": random.choice([4, 8]),
        }
        if kind in ("C", "C+"):
            index[kind] = random.integers(4)
        return Element(walk(), kind, int(index.get(kind, 0)), bool(random.random() < 0.4))

    def move():
        shapes = [(None, ()), (None, walk(1)), ((), None), ((), walk(2)), (walk(2), ())]
        return shapes[random.integers(5 if has_sources else 2)]

    return [Feature(tuple(element() for _ in range(random.integers(1, 4))), *move()) for _ in range(count)]


def random_probes(random, starts, most=2):
    """Return up to so many probes of any kind."""

    def probe():
        kind = str(random.choice(["-", "f", "e", "#", "P", "I", "C", "C", "C+", "C+", "home", "away", "store", "in"]))
        index = {"P": random.integers(1, 3), "I": random.integers(3), "in": random.integers(2)}
        index |= dict.fromkeys(("C", "C+"), random.integers(5))
        steps = random.choice(["+1", "-1", "+3", "-2", "across"], random.integers(3)).tolist()
        return Probe(
            (str(random.choice(starts)), *steps),
            Element((), kind, int(index.get(kind, 0)), bool(random.random() < 0.4)),
        )

    return tuple(probe() for _ in range(random.integers(most) + 1))


def random_positions(game, seed, num_moves):
    """Yield (state, legal actions, the action before) along random games, but not where the dice are rolled."""
    random, state, last = np.random.default_rng(seed), game.init(), None
    for _ in range(num_moves):
        if state.current_player == -1:
            state = game.step(state, int(random.choice(np.flatnonzero(game.legal_mask(state)))))
        actions = np.flatnonzero(game.legal_mask(state))
        yield state, actions, last
        last = int(random.choice(actions))
        state = game.step(state, last)
        if state.terminated:
            state, last = game.init(), None


def game_of(text):
    from ludjax.language._description import description_from_text
    from ludjax.rules._game import game_from

    return game_from(description_from_text(text))


def policy_of(*weighted_lines):
    weights, lines = zip(*weighted_lines, strict=True)
    return ludjax.LinearPolicy(ludjax.parse_features("\n".join(lines)), weights)


def assert_matches_naive(game, features, seed=0, num_moves=12):
    matcher, random, seen = ludjax.compile_features(game, features), np.random.default_rng(seed), set()
    for state, actions, last in random_positions(game, seed, num_moves):
        vectors = np.asarray(ludjax.feature_vectors(game, matcher, state))
        assert vectors.shape == (game.num_actions, len(features))
        assert not np.delete(vectors, actions, axis=0).any()
        move = last is not None and game._engine.actions[last]
        recent = (move.source, move.target) if move else (-1, -1)
        for action in random.choice(actions, min(4, len(actions)), replace=False):
            expected = [bool(active_frames(game, feature, state, action, recent)) for feature in features]
            wrong = [str(f) for f, a, b in zip(features, vectors[action], expected, strict=True) if a != b]
            assert not wrong, (game.action_name(action), wrong)
            seen.update(expected)
    assert seen == {False, True}
