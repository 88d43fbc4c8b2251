"""Plans and openings as people type and save them."""

import pytest

import ludjax
from ludjax.arena._openings import openings_in_file
from ludjax.study._plan import read_plan

PLAN = 'format = 1\n[[experiments]]\nname = "mine"\ngames = ["tic_tac_toe"]\n'


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (r'policy = "C:\Users\me\policy.txt"', "line 5.*write a path with /"),
        (r'policy = "runs\best"', "control character; write a path with /"),
        ("title = \u201cMine\u201d", "line 5.*straight quotes"),
        ("shared_features = True", "line 5.*lower case"),
        ("seconds = 0,5", "line 5.*as in 0.5"),
        ("```", "line 5.*remove the lines"),
        ("// mine", "line 5.*begins with #"),
        ("seeds = [1,", r"\(at end of document\)$"),
    ],
)
def test_a_slip_in_a_plan_is_named(tmp_path, line, message):
    (tmp_path / "plan.toml").write_text(f"{PLAN}{line}\n", encoding="utf-8")
    with pytest.raises(ludjax.LudjaxError, match=message):
        read_plan(tmp_path / "plan.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_are_read(tmp_path, encoding):
    (tmp_path / "plan.toml").write_text(f'{PLAN}title = "Größe"', encoding=encoding, newline="\r\n")
    assert read_plan(tmp_path / "plan.toml")[0].title == "Größe"
    (tmp_path / "book.txt").write_text("// Ecken\nA1 B2 # früh\nb1;a1 // spät\n", encoding=encoding, newline="\r\n")
    assert openings_in_file(ludjax.load_game("tic_tac_toe"), tmp_path / "book.txt") == ["A1 B2", "b1;a1"]
