import json
import shutil
from pathlib import Path

from ludjax.cli._main import main

# Written by the first release, and interrupted after one game of its second match.
EARLY = Path(__file__).parent / "early_study"
PLAN = (EARLY / "plan.toml").read_text()


def study(folder, plan, *flags):
    (folder / "plan.toml").write_text(plan)
    assert main(["study", f"--plan={folder / 'plan.toml'}", f"--out={folder / 'out'}", "--workers=1", *flags]) == 0
    return json.loads((folder / "out" / "results.json").read_text()), (folder / "out" / "tables.md").read_text()


def test_matches_do_not_take_the_cap_of_self_play(tmp_path, capsys):
    results, tables = study(tmp_path, PLAN)
    assert [(row["unfinished"], row["max_moves"]) for row in results["matches"]] == [(0, 300)] * 3
    assert sum(row["wins"] + row["losses"] for row in results["matches"]) > 0
    # No game of self-play ends within the plan's four moves, and the checkpoints follow 0, 1 and 2 of them.
    assert [row["training_unfinished"] for row in results["matches"]] == [0, 1, 2]
    warnings = capsys.readouterr().err
    assert "a match's games were cut off" not in tables + warnings
    assert all("Most games of self-play were cut off in Tic-Tac-Toe" in text for text in (tables, warnings))

    results, tables = study(tmp_path, PLAN + "match_max_moves = 2", "--replan")
    assert [(row["draws"], row["unfinished"]) for row in results["matches"]] == [(4, 4)] * 3
    assert "| 0/0/0 | 4 |" in tables
    printed = capsys.readouterr()
    assert "0 draws, 0 losses, 4 cut off" in printed.out
    for text in (tables, printed.err):
        assert "100% of a match's games were cut off in Tic-Tac-Toe" in text
    assert "12 of 12 games" in (tmp_path / "out" / "figures" / "early.svg").read_text()


def test_a_study_of_the_first_release_resumes_with_its_meaning(tmp_path):
    shutil.copytree(EARLY / "jobs", tmp_path / "out" / "jobs")
    for _ in range(2):
        results, tables = study(tmp_path, PLAN, "--resume")
        # No game ends within the plan's four moves. Only the match that began here can say so.
        assert [(row["draws"], row["unfinished"]) for row in results["matches"]] == [(4, None), (4, None), (4, 4)]
    assert results["matches"][-1]["training_unfinished"] is None
    assert "Draws may include games cut off at 4 moves" in tables
    assert results["trainings"][0]["settings"]["negated_elements"]
    assert len(list((tmp_path / "out" / "jobs").glob("*.gz"))) == 4

    _, tables = study(tmp_path, PLAN.replace("[0, 1, 2]", "[0]"), "--replan")
    assert "| 0/4/0 | not counted |" in tables
    results, _ = study(tmp_path, PLAN + "match_max_moves = 300", "--replan")
    assert [row["unfinished"] for row in results["matches"]] == [0] * 3
    assert len(list((tmp_path / "out" / "jobs").glob("training-*"))) == 1
