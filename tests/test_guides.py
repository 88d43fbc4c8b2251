"""What the guides show must work."""

import re
import shlex

import pytest
from conftest import ROOT

from ludjax.cli._main import main

GUIDES = ["guide-researcher.md", "guide-designer.md", "guide-jax.md"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_script_for_jax_users_runs():
    exec("\n".join(blocks("guide-jax.md", "python")), {})


def test_the_designers_game_and_the_researchers_plan_are_accepted(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_game.lud").write_text(*blocks("guide-designer.md", "lisp"))
    (tmp_path / "plan.toml").write_text(*blocks("guide-researcher.md", "toml"))
    assert main(["check", "my_game.lud"]) == 0
    assert "Lines on a Hexagon" in capsys.readouterr().out
    assert main(["study", "--plan=plan.toml", "--dry_run"]) == 0


@pytest.mark.parametrize("page", GUIDES)
def test_the_flags_and_links_exist(page, capsys):
    for line in "".join(blocks(page, "sh")).splitlines():
        _, command, *words = shlex.split(line, comments=True)
        assert main([command, "--help"]) == 0
        known = re.findall(r"--(?:\[no\])?(\w+)", capsys.readouterr().out)
        assert {word[2:].partition("=")[0] for word in words if word.startswith("--")} <= set(known), line
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "docs" / page).read_text(encoding="utf-8"))
    assert [link for link in links if not (ROOT / "docs" / link).exists()] == []
