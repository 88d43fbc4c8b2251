import numpy as np
import pytest
from naive import random_positions

import ludjax
from ludjax.features._algebra import merged
from ludjax.features._instances import geometry_of
from ludjax.features._tables import TableBuilder
from ludjax.learning._budget import budget_warning, for_game, num_choices
from ludjax.learning._experience import Experience, experience_of
from ludjax.learning._frames import Parents
from ludjax.learning._growth import add_useful
from ludjax.learning._settings import preset_settings
from ludjax.learning._stored_settings import settings_of_edition


def test_a_pair_with_the_last_move_is_active_where_its_merged_feature_is():
    game, random = ludjax.load_game("hex", ["Board Size/5x5"]), np.random.default_rng(0)
    geometry, features = geometry_of(game), ludjax.atomic_features(game, last_move=True)
    assert set(ludjax.atomic_features(game)) == {feature for feature in features if feature.last_target is None}
    parents, tables = Parents(geometry, last_move=True), TableBuilder(game, features, 30)
    for index, feature in enumerate(features):
        parents.add(index, feature)
    replying = [index for index, form in enumerate(parents.forms) if form.last_target is not None]
    pairs = [(random.choice(replying), random.integers(replying[0]), random.integers(12)) for _ in range(30)]
    for first, second, turn in pairs:
        assert tables.add(merged(geometry, parents.forms[first], parents.forms[second], geometry.walker.frames[turn]))
    matcher, positions = tables.matcher(), random_positions(game, 0, 30)
    batch = [experience_of(game, matcher, np.asarray(s._packed), own, 0 * own) for s, own, _ in positions]
    matched = np.concatenate([experience.features[:, len(features) :] for experience in batch])
    assert matched.any(0).sum() > 15
    np.testing.assert_array_equal(parents.together(batch, pairs).T, matched)


def test_only_what_explains_the_search_is_added_and_only_once():
    random = np.random.default_rng(0)
    strong, weak, *noise = random.random((40, 400, 10)) < 0.2
    chances = np.exp(2.0 * strong - 1.0 * weak)
    targets = np.array([random.multinomial(5, row / row.sum()) / 5 for row in chances])
    batch = [
        Experience(None, np.arange(10), row, 0, None, {}, np.zeros((10, 1), bool), (-1, -1), None, 0) for row in targets
    ]
    active, added = np.array([*noise, weak, strong, strong, ~strong]).reshape(42, -1), []
    assert add_useful(active, batch, np.zeros(1), lambda index: added.append(index) is None, 10) == len(added)
    assert added[0] in (39, 40, 41) and added[1:] == [38]


@pytest.mark.parametrize(("size", "budget"), [(3, 1000), (7, 6000), (11, 12000)])
def test_the_default_budget_follows_the_choices_and_any_other_stays(size, budget):
    game = ludjax.load_game("hex", [f"Board Size/{size}x{size}"])
    assert num_choices(game) == size**2
    assert for_game(ludjax.TrainSettings(seed=3), game).iterations_per_move == budget
    for kept in (ludjax.TrainSettings(iterations_per_move=1000), settings_of_edition(2, "default")):
        assert for_game(kept, game).iterations_per_move == 1000
    assert budget_warning(game, [{"num_moves": 2, "simulations": 2 * budget}]) is None
    assert f"rank {size**2} moves" in budget_warning(game, [{"num_moves": 2, "simulations": 18 * size**2}])


def test_a_run_with_the_earlier_default_budget_resumes_with_it(tmp_path):
    game = ludjax.load_game("hex", ["Board Size/7x7"])
    ludjax.train(game, ludjax.TrainSettings(num_games=0, iterations_per_move=1000), out=tmp_path)
    with pytest.raises(ludjax.LudjaxError, match="iterations_per_move=1000, not 6000"):
        ludjax.train(game, ludjax.TrainSettings(num_games=0), out=tmp_path, resume=True)
    lines = (tmp_path / "run.json").read_text().splitlines()
    (tmp_path / "run.json").write_text(
        "\n".join(line for line in lines if "last_move" not in line and "owner_" not in line)
    )
    ludjax.train(game, ludjax.TrainSettings(num_games=0), out=tmp_path, resume=True)
    assert '"iterations_per_move": 1000' in (tmp_path / "run.json").read_text()


def test_the_papers_preset_skips_no_pair_and_no_element_unless_it_was_stored_earlier():
    today, earlier = preset_settings("paper"), settings_of_edition(2, "paper")
    assert [(own.min_pair_count, own.owner_elements) for own in (today, earlier)] == [(1, True), (3, False)]
    features = ludjax.atomic_features(ludjax.load_game("tic_tac_toe"), owner_elements=True)
    assert {element.kind for feature in features for element in feature.elements} == set("-fe#P")
