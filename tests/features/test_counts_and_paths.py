import dataclasses

import jax
import numpy as np
import pytest
from helpers_piles import tiny
from naive import active_frames, assert_matches_naive, random_features, random_positions, random_probes

import ludjax
from ludjax.features._algebra import merged
from ludjax.features._atomic import base_features
from ludjax.features._instances import geometry_of
from ludjax.features._pattern import Element, Feature
from ludjax.features._tables import TableBuilder
from ludjax.learning._experience import experience_of
from ludjax.learning._frames import Parents

STARTS = {"pits": ["from", "sow", "to"], "race": ["from", "to"], "teams": ["from", "to"]}


def random_set(name):
    random = np.random.default_rng(0)
    on_paths = [Feature(target=(), probes=random_probes(random, STARTS[name])) for _ in range(40)]
    spatial = random_features(random, 30, 4, name != "pits", kinds=["-", "f", "e", "P", "I", "C", "C+"])
    mixed = [dataclasses.replace(own, probes=random_probes(random, STARTS[name], 1)) for own in spatial[:10]]
    owners = [Feature((Element((), "P", owner),), source=()) for owner in (3, 4)]
    features = on_paths + spatial + mixed + owners
    return [feature for feature in features if not geometry_of(tiny(name)).lacks_region_for(feature)]


@pytest.mark.parametrize("name", STARTS)
def test_counts_paths_and_teams_match_like_naive(name):
    features = random_set(name)
    assert ludjax.parse_features("\n".join(map(str, features))) == tuple(features)
    assert_matches_naive(tiny(name), features, num_moves=14)


@pytest.mark.parametrize("name", STARTS)
def test_discovery_sees_what_naive_does(name):
    game, features = tiny(name), random_set(name)
    matcher, parents = ludjax.compile_features(game, []), Parents(geometry_of(game))
    for index, feature in enumerate(features):
        parents.add(index, feature)
    assert len(parents.indices) > len(features) / 2
    for state, actions, _ in random_positions(game, 1, 6):
        experience = experience_of(game, matcher, np.asarray(state._packed), actions[:3], np.ones(len(actions[:3])))
        expected = [[bool(active_frames(game, features[i], state, a)) for a in actions[:3]] for i in parents.indices]
        assert (parents.masks([experience])[:, 0] != 0).tolist() == expected


@pytest.mark.parametrize("name", ["pits", "race", "towers", "teams"])
def test_every_move_has_a_base_feature(name):
    game = tiny(name)
    for state, actions, _ in random_positions(game, 0, 12):
        assert all(any(active_frames(game, base, state, action) for base in base_features(game)) for action in actions)


def test_the_lessons_of_sowing_and_racing_are_atomic_or_one_merge_away():
    def atomic(name, element):
        (feature,) = ludjax.parse_features(f"rel:to=<{{}}>:pat=<els=[{element}]>")
        assert feature in ludjax.atomic_features(tiny(name))
        return feature

    atomic("pits", "store{sow}")
    atomic("race", "C2{from}")
    geometry = geometry_of(tiny("pits"))
    capture = merged(geometry, atomic("pits", "away{sow}"), atomic("pits", "C1{sow}"), geometry.walker.frames[1])
    assert str(capture) == "rel:to=<{}>:pat=<els=[C1{sow}, away{sow}]>"
    builder = TableBuilder(tiny("pits"), ludjax.atomic_features(tiny("pits")), spare=2)
    shapes = jax.tree.map(np.shape, builder.matcher())
    assert builder.add(capture)
    assert not builder.add(*ludjax.parse_features("rel:to=<{}>:pat=<els=[C1{sow,+5}]>"))
    assert not builder.add(*ludjax.parse_features("rel:to=<{}>:pat=<els=[C20{sow}]>"))
    assert jax.tree.map(np.shape, builder.matcher()) == shapes


def test_weights_for_each_player_must_fit_the_game():
    policy = ludjax.LinearPolicy(base_features(tiny("teams"))[:1], [[1.0], [2.0]])
    with pytest.raises(ludjax.LudjaxError, match="for 2 players, and Towers has 4"):
        policy.logits(tiny("teams"), tiny("teams").init())
