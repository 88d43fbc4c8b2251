import json

import pytest

import ludjax
from ludjax.arena import _match
from ludjax.cli._main import main

RANDOM = ["evaluate", "--game=tic_tac_toe", "--agent=random", "--opponent=random"]


def test_games_that_are_cut_off_are_named_and_warned_of(capsys):
    assert main([*RANDOM, "--num_games=4", "--max_moves=3", "--json"]) == 0
    printed = capsys.readouterr()
    assert [json.loads(printed.out)[key] for key in ("draws", "unfinished", "score")] == [4, 4, 0.5]
    assert "warning: 4 of 4 games were cut off" in printed.err
    assert main([*RANDOM, "--num_games=4", "--json"]) == 0
    printed = capsys.readouterr()
    assert (json.loads(printed.out)["unfinished"], json.loads(printed.out)["max_moves"], printed.err) == (0, 300, "")


@pytest.mark.parametrize(
    ("flags", "budgets", "words"),
    [
        (["--opponent_seconds_per_move=0.2"], [(None, 0.02), (None, 0.2)], "0.02 s against 0.2 s a move"),
        (["--iterations_per_move=5"], [(5, None), (5, None)], ", 5 simulations a move"),
        (["--opponent_iterations_per_move=7"], [(None, 0.02), (7, None)], "0.02 s against 7 simulations"),
        (["--iterations_per_move=5", "--opponent_seconds_per_move=1"], [(5, None), (None, 1)], "against 1.0 s"),
    ],
)
def test_each_side_has_its_budget(monkeypatch, capsys, flags, budgets, words):
    seen = []

    def note(game, *agents, **terms):
        seen.extend((agent.iterations, agent.seconds) for agent in agents)
        return ludjax.MatchResult(1, 0, 0)

    monkeypatch.setattr("ludjax.cli._evaluate.play_match", note)
    assert main(["evaluate", "--game=tic_tac_toe", "--agent=uct", *flags]) == 0
    assert seen == budgets
    assert words in capsys.readouterr().out


def test_ctrl_c_reports_the_pairs_that_had_ended(monkeypatch, capsys):
    play_game = _match._play_game

    def interrupted(game, players, number, *rest):
        if number == 7:
            raise KeyboardInterrupt
        return play_game(game, players, number, *rest)

    assert main([*RANDOM, "--num_games=6", "--random_moves=1", "--json"]) == 0
    whole = json.loads(capsys.readouterr().out)
    monkeypatch.setattr(_match, "_play_game", interrupted)
    assert main([*RANDOM, "--num_games=20", "--random_moves=1", "--json"]) == 130
    printed = capsys.readouterr()
    assert json.loads(printed.out) == whole | {"num_games": 20} and "first 6 of 20 games" in printed.err


def test_openings_come_from_flags_and_files(tmp_path, capsys):
    # One site is left. It completes the first player's line, or else fills the board.
    won, drawn = "A1 B1 C1 A2 B2 C2 B3 A3", "B2 A1 C1 A3 A2 C2 B1 B3"
    (tmp_path / "book.txt").write_text(f"# two of them\n{drawn}\n\n{drawn.replace(' ', ', ')}  # again\n")
    assert main([*RANDOM, f"--opening={won}", f"--openings={tmp_path / 'book.txt'}"]) == 0
    assert "from 3 openings: 50.0%" in (out := capsys.readouterr().out)
    assert "34 wins, 136 draws, 34 losses" in out
    (tmp_path / "book.txt").write_text("A1\nB2 B2\n")
    assert main([*RANDOM, f"--openings={tmp_path / 'book.txt'}"]) == 2
    assert "book.txt:2:1: the opening 'B2 B2'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--opponent_seconds_per_move=1", "--opponent_iterations_per_move=1"], "not both"),
        (["--opponent_seconds_per_move=0"], "--opponent_seconds_per_move must be above 0"),
        (["--seconds_per_move=nan"], "--seconds_per_move must be above 0"),
        (["--random_moves=2", "--num_games=5"], "must be even"),
    ],
)
def test_bad_flags_are_refused(capsys, flags, message):
    assert main([*RANDOM, *flags]) == 2
    assert message in capsys.readouterr().err
