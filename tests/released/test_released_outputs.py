"""Each JSON output keeps the keys of the first release, with their types. It may gain others."""

import json

import pytest
from helpers_released import FIXTURES, assert_close, broken_keys, command, enter_copy, read_json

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


def outputs(name):
    return read_json(f"outputs/{name}.json"), json.loads(command(COMMANDS[name]))


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "explain"])
def test_a_command_prints_every_released_key(name):
    released, current = outputs(name)
    assert broken_keys(released, current) == []
    for key in SAME_VALUES.get(name, ()):
        assert current[key] == released[key], key


def test_explain_gives_the_same_reasons():
    released, current = outputs("explain")
    assert broken_keys(released, current) == []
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
