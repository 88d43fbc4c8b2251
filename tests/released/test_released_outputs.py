"""Each JSON output keeps the keys of every release, with their types. It may gain others."""

import json
from pathlib import Path

import pytest
from helpers_released import FIXTURES, SECOND_FIXTURES, assert_close, broken_keys, command, enter_copy, read_json

COMMANDS = read_json(FIXTURES / "outputs" / "commands.json")
# What no clock affects.
SAME_VALUES = {
    "evaluate": ("game", "agent", "opponent", "wins", "draws", "losses", "games", "score"),
    "evaluate_strong": ("wins", "draws", "losses"),
    "check": ("loads", "name", "sites", "actions"),
    "check_folder": ("files", "loaded"),
}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    enter_copy(tmp_path, monkeypatch)
    # The releases refused this file for its dice. Their keys for a refusal need one that is still refused.
    refused = Path("rules", "unsupported.lud")
    refused.write_text(refused.read_text().replace("(dice", "(deck"))


def outputs(name):
    """Return the first release's output and today's, which has the keys of both releases."""
    first, second = (read_json(own / "outputs" / f"{name}.json") for own in (FIXTURES, SECOND_FIXTURES))
    current = json.loads(command(COMMANDS[name]))
    assert broken_keys(first, current) + broken_keys(second, current) == []
    return first, current


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "explain"])
def test_a_command_prints_every_released_key(name):
    released, current = outputs(name)
    for key in SAME_VALUES.get(name, ()):
        assert current[key] == released[key], key


def test_explain_gives_the_same_reasons():
    released, current = outputs("explain")
    assert (current["game"], current["to_move"]) == (released["game"], released["to_move"])
    moves = {move["move"]: move for move in current["moves"]}
    assert len(moves) == len(released["moves"])
    for old in released["moves"]:
        new = moves[old["move"]]
        assert_close([new["logit"], new["probability"]], [old["logit"], old["probability"]])
        reasons = [{each["index"]: each["feature"] for each in move["features"]} for move in (new, old)]
        assert reasons[0] == reasons[1]


def test_the_comparison_notices_what_breaks_a_reader_and_nothing_else():
    released = {"wins": 1, "rate": None, "rows": [{"score": 0.5}]}
    assert broken_keys(released, {"wins": 2, "rate": 1.5, "rows": [{}, {"score": 1.0, "new": 1}], "new": 1}) == []
    assert broken_keys(released, {"wins": 1.0, "rows": [{"points": 0.5}]}) == [
        "$.wins is float, not int",
        "$.rate is gone",
        "$.rows[].score is gone",
    ]
    assert broken_keys(released, released | {"rows": []}) == ["$.rows is empty"]
