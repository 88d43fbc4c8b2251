"""Ludii's feature files, read and written."""

import random

import numpy as np
import pytest
from test_feature_text import random_feature

from ludjax._errors import LudjaxError
from ludjax.features._ludii_files import features_metadata, read_ludii, write_fs
from ludjax.features._pattern import as_in_ludii
from ludjax.features._text import parse_features

A, B = "rel:to=<{}>:pat=<els=[f{0}]>", "rel:to=<{}>:pat=<els=[e{0}]>"


def read(path):
    features, weights = read_ludii(path)
    assert weights.dtype == np.float32
    return list(map(str, features)), weights.tolist()


@pytest.fixture
def save(tmp_path):
    def save(name, *lines):
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    return save


@pytest.mark.parametrize("shape", [(40,), (2, 40)])
def test_written_files_read_back(tmp_path, save, shape):
    rng = random.Random(0)
    features = tuple(random_feature(rng) for _ in range(20)) * 2
    generator = np.random.default_rng(0)
    weights = (generator.normal(size=shape) * 10.0 ** generator.integers(-30, 30, shape)).astype(np.float32)
    written = write_fs(tmp_path / "set.fs", features, weights)
    assert len(written) == 2 * len(shape)
    for path in (tmp_path / "set.fs", *written):
        assert read(path) == (list(map(str, features)), weights.tolist())

    order = sorted(range(40), key=lambda index: features[index].special is None)
    found, found_weights = read_ludii(save("set.def", features_metadata(features, weights)))
    assert found == tuple(as_in_ludii(features[index]) for index in order)
    np.testing.assert_array_equal(found_weights, weights[..., order])


def test_writers_never_overwrite(tmp_path, save):
    features = parse_features(A)
    kept = save("set_P2_weights.txt", "mine")
    with pytest.raises(LudjaxError, match="already exists"):
        write_fs(tmp_path / "set.fs", features, [[1], [2]])
    assert list(tmp_path.iterdir()) == [kept]
    assert kept.read_text() == "mine"
    with pytest.raises(LudjaxError, match="cannot be written"):
        write_fs(tmp_path / "absent/set.fs", features, [1])


@pytest.mark.parametrize(("weights", "message"), [([1, 2], "shape"), ([np.nan], "finite"), ([1e39], "finite")])
def test_bad_weights_are_not_written(weights, message):
    with pytest.raises(LudjaxError, match=message):
        features_metadata(parse_features(A), weights)


def test_a_set_finds_its_weights(save):
    path = save("s.fs", A, "", B)
    assert read(path) == ([A, B], [0, 0])
    playout = save("Playout.txt", "9", "9", "FeatureSet=s.fs", "Effective Params:", "1", "2")
    assert read(path) == read(playout) == ([A, B], [1, 2])
    save("Other.txt", "5", "6", "FeatureSet=s.fs")
    with pytest.raises(LudjaxError, match="several weights files"):
        read(path)
    save("Selection.txt", " 3.0", "", "-4E0 ", "FeatureSet = C:\\old\\s.fs")
    assert read(path) == ([A, B], [3, -4])


def test_weights_without_a_pattern_come_first_and_the_intercept_is_dropped(save):
    save("s.fs", A, "Intercept", "PassMove")
    assert read(save("w.txt", "1", "2", "3", "FeatureSet=s.fs")) == ([A, "PassMove"], [3, 2])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["1", "NaN", "FeatureSet=s.fs"], "w.txt:2:1: the weight NaN is not a finite"),
        (["1", "1e39", "FeatureSet=s.fs"], "w.txt:2:1: the weight 1e39 is not a finite"),
        (["1,5", "2", "FeatureSet=s.fs"], "w.txt:1:1: expected one weight"),
        (["1", "FeatureSet=s.fs"], "w.txt:2:1: there are 1 weights, but s.fs has 2"),
        (["1", "2", "3", "FeatureSet=s.fs"], "w.txt:3:1: there are 3 weights"),
        (["1", "2", "FeatureSet=t.fs"], "w.txt:3:1: the feature set 't.fs' is not beside"),
        (["1", "2"], "no 'FeatureSet=NAME.fs' line"),
    ],
)
def test_bad_weights_files_are_refused(save, lines, message):
    save("s.fs", A, B)
    with pytest.raises(LudjaxError, match=message):
        read(save("w.txt", *lines))


def test_players_sets_are_united_and_selection_is_preferred(save):
    path = save(
        "g_ai.def",
        '(define "g_ai" trainedFeatures:(features {',
        f'(featureSet P2 playoutFeatures:{{(pair "{B}" 3) (pair "{A}" 2.0)}})',
        f'(featureSet P1 playoutFeatures:{{(pair "{B}" 9)}} selectionFeatures:{{(pair "{A}" 1)}})}}))',
    )
    assert read(path) == ([A, B], [[1, 0], [2, 3]])


def test_a_games_metadata_follows_its_default_options(save):
    path = save(
        "g.lud",
        '(game "G") (option "O" <O> args:{<o>} {(item "a" <> "") (item "b" <> "")*}) (metadata (ai',
        f'(useFor "O/a" (features (featureSet All {{(pair "{A}" 1)}})))',
        f'(useFor "O/b" (features (featureSet All {{(pair "{B}" 2)}})))))',
    )
    assert read(path) == ([B], [2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('(game "G")', "holds no"),
        ("(features (featureSet P7 {}))", "one of P1 to P6"),
        ("(features {(featureSet P1 {}) (featureSet All {})})", "one set for each"),
        ('(features (featureSet All {(pair "rel:pat=<els=[7{}]>" 1)}))', "1:49: the element '7'"),
        ('(features (featureSet All {(pair "PassMove" NaN)}))', "1:45: the weight NaN"),
    ],
)
def test_bad_metadata_is_refused(save, text, message):
    with pytest.raises(LudjaxError, match=message):
        read(save("g.lud", text))


def test_the_reference_samples_load(reference):
    for path in (reference / "features").iterdir():
        features, weights = read_ludii(path)
        assert weights.shape == ((2, len(features)) if path.suffix == ".def" else (len(features),))
        assert weights.any()
