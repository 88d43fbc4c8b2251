import dataclasses
import json

import pytest

import ludjax
from ludjax.features._atomic import base_features
from ludjax.learning._run import Run
from ludjax.learning._stored_settings import (
    EARLIER_DEFAULTS,
    WHEN_ABSENT,
    settings_from_stored,
    settings_of_edition,
    shortest_stored,
)

FIRST_RELEASE = """num_games seed max_moves iterations_per_move seconds_per_move exploration match_exploration
    policy_moves match_policy_moves unvisited memory_mb optimizer learning_rate momentum square_decay epsilon l2
    batch_size buffer_size updates_per_move per_player decisive_weight strategy features_per_game discovery_batch_size
    min_pair_count straight_steps prune_after prune_to prune_by checkpoints"""


def test_every_later_setting_says_what_its_absence_means():
    names = {field.name for field in dataclasses.fields(ludjax.TrainSettings)}
    assert names - set(FIRST_RELEASE.split()) == WHEN_ABSENT.keys()
    early, today = settings_of_edition(1, "default"), ludjax.TrainSettings()
    assert set(shortest_stored(early)) == set(FIRST_RELEASE.split())
    assert [settings_from_stored(shortest_stored(settings)) for settings in (early, today)] == [early, today]


@pytest.mark.parametrize("name", ["tic_tac_toe", "breakthrough"])
def test_atomic_features_negate_only_what_the_rules_do_unless_asked(name):
    game = ludjax.load_game(name)

    def most_negated(features):
        return max(sum(element.negated for element in feature.elements) for feature in features)

    plain, more = ludjax.atomic_features(game), ludjax.atomic_features(game, negated_elements=True)
    assert most_negated(plain) == most_negated(base_features(game)) == most_negated(more) - 1


def test_the_call_that_began_a_run_of_the_first_release_resumes_it(tmp_path):
    game, typed = ludjax.load_game("tic_tac_toe"), {"num_games": 0, "memory_mb": 8}
    ludjax.train(game, ludjax.TrainSettings(**EARLIER_DEFAULTS[1], **typed), out=tmp_path)
    with pytest.raises(ludjax.LudjaxError, match="negated_elements=True, not False"):
        ludjax.train(game, ludjax.TrainSettings(**typed), out=tmp_path, resume=True)
    head = json.loads((tmp_path / "run.json").read_text())
    head["settings"] = {name: head["settings"][name] for name in FIRST_RELEASE.split()}
    (tmp_path / "run.json").write_text(json.dumps(head))
    policy = ludjax.train(game, ludjax.TrainSettings(**typed), out=tmp_path, resume=True)
    assert policy.features == ludjax.atomic_features(game, negated_elements=True)
    assert Run.open(tmp_path).settings.negated_elements
