"""Commands, flags and their values, as people type them."""

import importlib
import importlib.metadata

import pytest
from absl import flags as absl_flags

from ludjax import LudjaxError
from ludjax.cli._main import COMMANDS, main
from ludjax.cli._words import parse


def flags_of(command):
    flags = absl_flags.FlagValues()
    importlib.import_module(f"ludjax.cli._{command}").define_flags(flags)
    return flags


def given(command, *words):
    flags = flags_of(command)
    assert parse(flags, words, False) == []
    return {name: flags[name].value for name in flags if flags[name].present}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--game=Breakthrough", "--num-games=2"], {"game": "breakthrough", "num_games": 2}),
        (["--Game", "Connect-Four", "\N{EM DASH}numGames", "1,000"], {"game": "connect_four", "num_games": 1000}),
        (["connect", "four", "seed=3"], {"game": "connect_four", "seed": 3}),
        (["--no-resume", "tictactoe"], {"game": "tic_tac_toe", "resume": False}),
        (["--resume=yes", "--iterations-per-move=2e3"], {"resume": True, "iterations_per_move": 2000}),
        (["--strategy=add-random", "--seconds_per_move=0,5"], {"strategy": "add_random", "seconds_per_move": 0.5}),
        (["Hex", "--option=7X7", "--option", "on"], {"game": "hex", "option": ["Board Size/7x7", "Swap Rules/On"]}),
        (["--out", "--My-Run", "games/My-Game.lud"], {"out": "--My-Run", "game": "games/My-Game.lud"}),
    ],
)
def test_what_has_one_reading_is_taken(words, expected):
    assert given("train", *words) == expected


def test_every_flag_takes_hyphens_and_every_choice_any_case():
    choices = 0
    for command in COMMANDS:
        known = flags_of(command)
        for name in known:
            for value in getattr(known[name].parser, "enum_values", ()):
                flags = flags_of(command)
                parse(flags, [f"--{name}={value.upper()}".replace("_", "-")], False)
                assert flags[name].value == value
                choices += 1
    assert choices > 15


def test_a_bare_word_goes_to_the_flag_that_it_fits(tmp_path):
    (tmp_path / "run.json").write_text("{}")
    run = str(tmp_path)
    for command in ("evaluate", "explain", "play", "report", "prune", "export"):
        assert given(command, run) == {"run": run}
    assert given("train", run, "--resume") == {"out": run, "resume": True}
    assert given("explain", "policy.txt", "Hex") == {"policy": "policy.txt", "game": "hex"}
    assert given("export", "policy.txt") == {"run": "policy.txt"}
    assert given("study", "mine.toml") == {"plan": "mine.toml"}
    for command in ("study", "compare_optimizers", "benchmark", "play"):
        assert given(command, "hex") == {"game": "hex"}


def test_a_users_file_wins_over_a_loose_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "Hex").write_text("")
    assert given("train", "Hex") == {"game": "Hex"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["hex", "--game=gomoku"], "unexpected argument 'hex': --game is already 'gomoku'"),
        (["--num_gmaes=2"], "nearest supported name is 'num_games'"),
        (["--colour=red"], "unknown flag --colour; --help lists"),
        (["--seconds_per_move=1,500"], "1,500"),
        (["--num_games=1,5"], "1,5"),
    ],
)
def test_what_has_none_or_several_is_refused(words, message):
    with pytest.raises((LudjaxError, absl_flags.Error), match=message):
        given("train", *words)


def test_commands(capsys):
    for words in (["compare-optimizers", "--help"], ["help", "Compare_Optimizers"]):
        assert main(words) == 0
        assert capsys.readouterr().out.startswith("ludjax compare_optimizers:")
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"ludjax {importlib.metadata.version('ludjax')}\n"
    assert main(["trian"]) == 2
    assert "'train'" in capsys.readouterr().err
