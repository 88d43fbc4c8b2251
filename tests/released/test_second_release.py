"""What the second release added and stored still opens, resumes and plays as it did."""

import dataclasses
import json
import re
import shutil
from pathlib import Path

import jax
import pytest
from helpers_released import (
    SECOND_FIXTURES,
    assert_close,
    assert_policy,
    broken_keys,
    by_move,
    command,
    enter_copy,
    read_json,
)

import ludjax
from ludjax.play._table import Table

EXPECTED = read_json(SECOND_FIXTURES / "expected.json")
FLAGS = read_json(SECOND_FIXTURES / "interface.json")["flags"]
COMMANDS = read_json(SECOND_FIXTURES / "outputs" / "commands.json")
# Settings that a preset has changed on purpose. What was stored under the old value must keep it.
NEW_IN_PRESETS = {"paper": {"min_pair_count"}}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    enter_copy(tmp_path, monkeypatch, SECOND_FIXTURES)


@pytest.fixture
def game():
    return ludjax.load_game("tic_tac_toe")


def assert_found(game, state, result, expected):
    assert by_move(game, state, result.visits) == expected["visits"]
    assert game.action_name(result.action) == expected["move"]
    assert (result.proof, result.proof_length) == (expected["proof"], expected["proof_length"])


def assert_kept(name):
    """The JSON file has every entry that the release stored."""
    stored, now = read_json(SECOND_FIXTURES / name), read_json(name)
    assert now.pop("settings", {}).items() >= stored.pop("settings", {}).items()
    assert now.items() >= stored.items()


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_has_its_new_flags(name):
    assert set(FLAGS[name]) <= set(re.findall(r"--(\w+)", command(f"{name} --help")))


def test_the_defaults_are_the_same():
    released = ludjax.TrainSettings(**EXPECTED["defaults"])
    today = dataclasses.asdict(ludjax.TrainSettings())
    assert [name for name in EXPECTED["defaults"] if getattr(released, name) != today[name]] == []


@pytest.mark.parametrize("preset", EXPECTED["presets"])
def test_a_preset_has_its_own_values(preset):
    line = f"train --game=tic_tac_toe --preset={preset} --num_games=0 --match_games=0 --out=new"
    command(line)
    released = EXPECTED["defaults"] | EXPECTED["presets"][preset] | {"num_games": 0}
    settings = read_json("new/run.json")["settings"]
    assert {name for name in released if settings[name] != released[name]} == NEW_IN_PRESETS.get(preset, set())


@pytest.mark.parametrize(
    ("run", "flags"),
    [
        ("interrupted", ""),
        ("interrupted", "--game=tic_tac_toe --num_games=6 --preset=default"),
        ("interrupted_strong", ""),
        ("interrupted_strong", "--game=tic_tac_toe --num_games=6 --preset=strong --minutes=5"),
    ],
)
def test_an_interrupted_run_resumes_to_the_same_policy(run, flags):
    command(f"train --out={run} {flags} --resume --match_games=0")
    assert_policy(ludjax.load_policy(run), EXPECTED["resumed"][run])
    assert_kept(f"{run}/run.json")
    if run == "interrupted_strong":
        assert_kept(f"{run}/agent.json")
        agent = ludjax.load_agent(run)
        assert agent.search(agent.game.init(), iterations=20_000).proof == "draw"


def test_a_call_with_the_default_settings_resumes_its_run(game):
    policy = ludjax.train(game, ludjax.TrainSettings(num_games=6), out="interrupted", resume=True)
    assert_policy(policy, EXPECTED["resumed"]["interrupted"])


def test_a_study_with_the_default_settings_resumes_to_the_same_results():
    command("study --plan=plan.toml --out=study --workers=1 --resume")
    released, results = read_json("outputs/study_results.json"), read_json("study/results.json")
    assert broken_keys(released, results) == []
    assert_policy(ludjax.load_policy(Path("study", results["trainings"][0]["policy"])), EXPECTED["resumed"]["study"])
    for key in ("status", "wins", "draws", "losses"):
        assert results["matches"][0][key] == released["matches"][0][key]


def test_the_winner_of_a_race_searches_with_its_value_as_it_did():
    assert_policy(ludjax.load_policy("raced"), EXPECTED["raced"]["policy"])
    agent = ludjax.load_agent("raced", seed=7, threads=1)
    for moves, expected in EXPECTED["raced"]["searches"].items():
        state = agent.game.play(moves.split())
        result = agent.search(state, iterations=200)
        assert_found(agent.game, state, result, expected)
        values = by_move(agent.game, state, result.values)
        assert_close([values[move] for move in expected["values"]], list(expected["values"].values()))
        agent.reset(7)


def test_resuming_a_finished_race_changes_nothing_and_reports_it():
    command("train --out=raced --resume --workers=1")
    for name in ("run.json", "agent.json", "matches.json"):
        assert_kept(f"raced/{name}")
    assert Path("raced/value.npz").read_bytes() == (SECOND_FIXTURES / "raced" / "value.npz").read_bytes()
    assert_policy(ludjax.load_policy("raced"), EXPECTED["raced"]["policy"])
    assert read_json("raced/agent.json")["race"]["winner"] in Path("raced/report.html").read_text(encoding="utf-8")


def test_a_run_that_stopped_before_its_race_keeps_its_value_and_races():
    shutil.copy("agent_before_race.json", "raced/agent.json")
    line = "train --out=raced --resume --minutes=0.1 --match_games=0 --workers=1"
    command(line)
    record = read_json("raced/agent.json")
    assert record["value"] == read_json("agent_before_race.json")["value"] and record["race"]["winner"]
    assert Path("raced/value.npz").read_bytes() == (SECOND_FIXTURES / "raced" / "value.npz").read_bytes()


@pytest.mark.parametrize("case", EXPECTED["searches"], ids=lambda case: f"{list(case['extensions'])} {case['moves']}")
def test_a_seeded_search_with_extensions_visits_the_same_moves(game, case):
    state, extensions = game.play(case["moves"].split()), ludjax.Extensions(**case["extensions"])
    agent = ludjax.MCTS(game, seed=7, exploration=case["exploration"], extensions=extensions)
    assert_found(game, state, agent.search(state, iterations=300), case["found"])


def test_a_seeded_batch_search_visits_the_same_moves(game):
    states, expected = jax.tree.map(lambda leaf: leaf[None], game.play(["B2"])), EXPECTED["search_batch"]
    result = ludjax.search_batch(game, states, jax.random.key(7), iterations=200)
    assert (result.visits.tolist(), result.actions.tolist()) == (expected["visits"], expected["actions"])
    assert_close(result.values, expected["values"])


def test_a_match_from_openings_ends_as_it_did():
    released, current = read_json("outputs/evaluate_openings.json"), json.loads(command(COMMANDS["evaluate_openings"]))
    assert broken_keys(released, current) == []
    for key in ("openings", "wins", "draws", "losses", "unfinished", "score"):
        assert current[key] == released[key], key


def test_an_analysis_prints_and_stores_every_released_key():
    released = read_json("analysis/analysis.json")
    current = json.loads(command(COMMANDS["analysis"].replace("--out=analysis", "--out=new")))
    assert broken_keys(released, current) == []
    assert current == read_json("new/analysis.json") and Path("new/analysis.html").is_file()
    assert (current["solution"]["value"], current["legal_first_moves"]) == ("draw", 9)


def test_a_comparison_prints_every_released_key():
    released, current = read_json("outputs/comparison.json"), json.loads(command(COMMANDS["comparison"]))
    assert broken_keys(released, current) == []
    for old, new in zip(released["games"], current["games"], strict=True):
        assert (new["options"], new["solution"]["value"]) == (old["options"], old["solution"]["value"])


@pytest.mark.parametrize("name", EXPECTED["saved_games"])
def test_a_saved_game_loads(name):
    """The page has no public interface, so this asks what answers its Load button."""
    saved = EXPECTED["saved_games"][name]
    table = Table(ludjax.load_game(saved["game"], saved["options"]), None, {"random": ludjax.Agent("random")})
    assert table.read({"actions": [], "text": Path("saved", name).read_text()})["actions"] == saved["actions"]
