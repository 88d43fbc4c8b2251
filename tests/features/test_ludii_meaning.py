"""Features from Ludii's files mean what they mean there, and ours what they mean in the paper."""

import json
import pickle

import numpy as np
import pytest

import ludjax
from ludjax.cli._main import main
from ludjax.features._instances import geometry_of
from ludjax.features._pattern import as_in_ludii, stored_line
from ludjax.learning._policy_file import policy_in_file, policy_text

HALFWAY = "rel:to=<{}>:pat=<refl=false,rots=[0.0],els=[f{0,1/8}]>"
NEITHER = "rel:to=<{}>:pat=<els=[!e{0}, !f{0}]>"
PLAIN = "rel:to=<{}>:pat=<els=[e{0,1/4}]>"


def sites_tested(game, feature, move):
    found = geometry_of(game).instances(feature)
    names = np.array([game.action_name(action) for action in found.action])
    return {game.site_names[site] if site >= 0 else "off" for site in found.site[names == move].ravel()}


def test_a_halfway_turn_gives_both_edges_or_the_earlier():
    game = ludjax.load_game("tic_tac_toe")
    for turn, paper, ludii in (("1/8", {"B3", "C2"}, {"B3"}), ("-1/8", {"B3", "A2"}, {"A2"})):
        (feature,) = ludjax.parse_features(HALFWAY.replace("1/8", turn))
        assert sites_tested(game, feature, "B1") == paper
        assert sites_tested(game, as_in_ludii(feature), "B1") == ludii


def test_ludii_drops_a_placing_that_excludes_both_owners_from_a_site():
    game, (feature,) = ludjax.load_game("tic_tac_toe"), ludjax.parse_features(NEITHER)
    assert sites_tested(game, feature, "B2") == {"A2", "B1", "B3", "C2"}
    assert sites_tested(game, as_in_ludii(feature), "B2") == set()
    assert sites_tested(game, as_in_ludii(feature), "B1") == {"off"}


def test_fanorona_has_ludiis_logits(reference):
    game, policy = ludjax.load_game("fanorona"), ludjax.load_policy(reference / "features/Fanorona_ai.def")
    ours = ludjax.LinearPolicy(ludjax.parse_features("\n".join(map(str, policy.features))), policy.weights)
    plies = list(map(json.loads, (reference / "logits/fanorona.jsonl").read_text().splitlines()))
    states, differences = [game.init()], 0
    for ply in plies[:-1]:  # the last is a forced pass, before which our game has ended
        # The recording names an approach and a withdrawal alike, and the next board tells them apart.
        state = next(state for state in states if "".join(map(str, game.owners(state).tolist())) == ply["board"])
        legal = np.flatnonzero(game.legal_mask(state))
        names = [game.action_name(action).rstrip("aw") for action in legal]
        logits = np.asarray(policy.logits(game, state))[legal]
        assert dict(zip(names, logits.tolist(), strict=True)) == pytest.approx(
            dict(zip(ply["legal"], ply["logits"], strict=True)), abs=1e-5
        )
        differences += not np.allclose(ours.logits(game, state)[legal], logits)
        played = ply["legal"][ply["chosen"]]
        states = [game.step(state, action) for action, name in zip(legal, names, strict=True) if name == played]
    assert len(plies) > 20 and differences


def test_the_meaning_is_stored_with_each_feature(tmp_path):
    (tmp_path / "set.fs").write_text(f"{HALFWAY}\nPassMove")
    theirs = ludjax.load_policy(tmp_path / "set.fs")
    assert list(map(str, theirs.features)) == [HALFWAY, "PassMove"]
    mixed = ludjax.LinearPolicy([*theirs.features, *ludjax.parse_features(HALFWAY)], [3, 1, 2])
    (tmp_path / "policy.txt").write_text(policy_text(list(map(stored_line, mixed.features)), mixed.weights))
    for policy in (ludjax.load_policy(tmp_path / "policy.txt"), pickle.loads(pickle.dumps(mixed))):
        assert [feature.meaning for feature in policy.pruned(2).features] == ["ludii", "paper"]


@pytest.mark.parametrize(
    ("game", "named"), [("tic_tac_toe", [HALFWAY, NEITHER]), ("yavalath", [NEITHER, PLAIN]), (None, [])]
)
def test_an_export_names_the_features_that_would_differ(tmp_path, capsys, game, named):
    (tmp_path / "policy.txt").write_text(f"1 {HALFWAY}\n2 {NEITHER}\n3 {PLAIN}\n4 PassMove")
    assert main(["export", str(tmp_path / "policy.txt"), f"--out={tmp_path}/a.def", *filter(None, [game])]) == 0
    errors = capsys.readouterr().err
    assert [line.strip() for line in errors.splitlines() if line.startswith("  ")] == named
    assert ("add --game" in errors) == (game is None)
    assert "(featureSet Shared {" in (tmp_path / "a.def").read_text()


def features_for(conditions, weight):
    return f'(useFor {conditions} trainedFeatures:(features (featureSet Shared {{(pair "PassMove" {weight})}})))\n'


def test_use_for_is_chosen_by_the_games_options_and_ruleset(tmp_path):
    path, rules = tmp_path / "g_ai.def", tmp_path / "g.lud"
    conditions = ['"Board Size/3x3"', '{"Board Size/3x3" "Swap Rules/On"}', '"Board Size/4x4"', '"Ruleset/Old (Lost)"']
    path.write_text(f'(define "g_ai"\n{"".join(map(features_for, conditions, range(4)))})')
    with open(ludjax.load_game("hex", ["3x3"])._engine.description.file, encoding="utf-8") as hex_file:
        rules.write_text(hex_file.read() + '(rulesets {(ruleset "Ruleset/Old (Lost)" {"Board Size/5x5"})})')
    for options, weight in ((["3x3"], 0), (["3x3", "on"], 1), (["old"], 3)):
        assert policy_in_file(path, ludjax.load_game(rules, options)).weights.tolist() == [weight]
        assert policy_in_file(path, options=options).weights.tolist() == [weight]
    assert policy_in_file(path, ludjax.load_game(rules, ["3x3"]), ["4x4"]).weights.tolist() == [2]
    with pytest.raises(ludjax.LudjaxError, match=r"(?s)holds 4 sets.*'Board Size/4x4' \(line 4\).*Ruleset/Old"):
        ludjax.load_policy(path)
    with pytest.raises(ludjax.LudjaxError, match="none is for Board Size/7x7"):
        policy_in_file(path, ludjax.load_game(rules, ["7x7"]))


def test_each_ruleset_of_alquerque_has_its_features(reference):
    path = reference / "use_for/Alquerque_ai.def"
    for name, block in zip(("Alfonso X", "Murray", "Covarrubias"), path.read_text().split("(useFor")[1:], strict=True):
        pairs = block.split("trainedFeatures:")[1].split("trainedFeatureTrees:")[0].split("(pair ")[1:]
        weights = [np.float32(pair.split('"')[2].split(")")[0]) for pair in pairs]
        found = policy_in_file(path, options=[name]).weights
        assert sorted(found[found != 0]) == sorted(filter(None, weights))


def test_training_and_pruning_keep_each_features_meaning(tmp_path):
    (tmp_path / "g_ai.def").write_text(
        "".join(
            f'(useFor "Board Size/{size}" (features (featureSet Shared {{(pair "{line}" 9) (pair "{PLAIN}" 0)}})))'
            for size, line in (("3x3", NEITHER), ("5x5", HALFWAY))
        )
    )
    words = ["--match-games=0"]
    start = ["hex", "--option=3x3", f"--init-from={tmp_path}/g_ai.def", "--iterations-per-move=8"]
    assert main(["train", *start, f"--out={tmp_path}/run", "--num-games=1", *words]) == 0
    assert main(["prune", f"{tmp_path}/run", "--keep=1", f"--out={tmp_path}/pruned", "--num-games=0", *words]) == 0
    for name in ("run", "pruned"):
        assert ludjax.load_policy(tmp_path / name).features[0] == as_in_ludii(ludjax.parse_features(NEITHER)[0])
