import gc
import json
import re
import weakref

import pytest
from helpers_games import game_of, text_of

import ludjax
from ludjax.arena import _check
from ludjax.cli import _main

ONE_MOVE = text_of(board="(square 1)", pieces='(piece "Man" Each)', end="(if (is Full) (result Next Win))")


@pytest.fixture
def command(capsys, monkeypatch):
    monkeypatch.setattr(_main, "use_compilation_cache", lambda: None)
    # Clearing JAX's caches would make every later test compile again.
    monkeypatch.setattr(_check.jax, "clear_caches", lambda: None)
    return lambda *words: (_main.main([str(word) for word in words]), *capsys.readouterr())


def test_games_lists_options_and_defaults(command):
    assert "Swap Rules: Off*, On" in command("games")[1]
    games = {game["game"]: game for game in json.loads(command("games", "--json")[1])["games"]}
    assert len(games) == 25
    assert games["hex"]["options"][0]["default"] == "11x11"


def test_random_games_of_tic_tac_toe_have_the_known_results(command):
    status, out, _ = command("check", "tic_tac_toe", "--num_games=2000", "--json")
    played = json.loads(out)["random_games"]
    assert (status, played["shortest"], played["longest"], played["cut_off"]) == (0, 5, 9, 0)
    shares = [played[key] / 2000 for key in ("first_player_wins", "draws", "second_player_wins")]
    assert shares == pytest.approx([0.585, 0.127, 0.288], abs=0.04)
    assert played["mean_length"] == pytest.approx(7.63, abs=0.12)


def test_lengths_count_the_moves_that_game_step_takes():
    # Three moves fill the board, and then two forced passes end the game.
    game = game_of(text_of(board="(rectangle 1 3)", end="(if (is Line 3) (result Mover Win))"))
    assert game.play("a1 b1 c1").terminated
    played = _check.play_random_games(game, 5, seed=0)
    assert (played.shortest, played.longest, played.draws, played.cut_off, played.mean_legal_moves) == (3, 3, 5, 0, 2)


def test_a_game_without_any_move_is_checked_and_searched(command, tmp_path):
    (tmp_path / "stuck.lud").write_text(text_of("(or)"))
    status, out, _ = command("check", tmp_path / "stuck.lud", "--num_games=3", "--uct_relative_to=tic_tac_toe")
    assert status == 0
    assert "first player 0, second player 0, draws 3" in out
    assert "times tic_tac_toe" in out


def test_a_refused_file_fails(command, tmp_path):
    (tmp_path / "bad.lud").write_text(text_of("(move PlayCard)"))
    status, out, err = command("check", tmp_path / "bad.lud", "--json")
    assert (status, json.loads(out)["missing"]) == (2, ["move PlayCard"])
    assert "bad.lud:4:7" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [([], "give one"), (["hexx"], "'hex'"), (["{}"], "no .lud file"), (["{}", "--option=A/B"], "not to a folder")],
)
def test_bad_arguments(command, tmp_path, words, message):
    status, _, err = command("check", *(word.format(tmp_path) for word in words))
    assert status == 2 and message in err


def test_a_folder_ranks_what_is_missing(command, tmp_path):
    (tmp_path / "deeper").mkdir()
    files = {
        "a": text_of("(move PlayCard)"),
        "b": text_of("(or (move Bet) (move PlayCard))"),
        "c": "(",
        "deeper/d": ONE_MOVE,
    }
    for name, text in files.items():
        (tmp_path / f"{name}.lud").write_text(text)
    status, out, _ = command("check", tmp_path, "--num_games=2", "--json")
    report = json.loads(out)
    assert (status, report["files"], report["loaded"], report["refused_for_other_faults"]) == (0, 4, 1, 1)
    assert report["blockers"] == [
        {"name": "move PlayCard", "files": 2, "alone": 1},
        {"name": "move Bet", "files": 1, "alone": 0},
    ]
    assert report["games"][3]["random_games"]["second_player_wins"] == 2
    assert "refused  b.lud: move Bet, move PlayCard" in command("check", tmp_path, "--num_games=0")[1]


def test_a_checked_game_is_freed():
    game = game_of(text_of(pieces='(piece "Man" Each)', end="(if (is Line 3) (result Mover Win))"))
    ludjax.MCTS(game, memory_mb=1).search(game.init(), iterations=1)
    layout = weakref.ref(game._engine.layout)
    del game
    _check._free_compiled_code()
    gc.collect()
    assert layout() is None


def test_the_sample_game_is_a_real_one(command):
    out = command("check", "hex", "--option=Board Size/6x6", "--num_games=0", "--seed=3")[1]
    first, moves, verdict = re.search("first position:(.*)A random game:(.*)After move (.*?),", out, re.DOTALL).groups()
    last = ludjax.load_game("hex", ["6x6"]).play(moves.split())
    assert (first.count("."), int(verdict), bool(last.terminated)) == (36, len(moves.split()), True)
    assert f"P{1 + int(last.rewards.argmax())} has won, by the rule at" in out


def test_the_explanation_gives_the_choice_for_each_rule(command, tmp_path):
    end = "(if (is Line 3) (result Mover Win)) (if (> (count Groups) 8) (result Mover Loss))"
    (tmp_path / "mixed.lud").write_text(text_of(end=end))
    out = command("check", tmp_path / "mixed.lud", "--num_games=0", "--explain")[1]
    choices = dict(re.findall(r"mixed.lud:\d+:\d+: \((\S+ \S+).*\n +(Bit operations|A loop, because \w+)", out))
    assert choices == {"move Add": "Bit operations", "is Line": "Bit operations", "> (count": "A loop, because it"}
    assert "held as a table" in out
    assert "held as a list, because moves have to be tried" in command("check", "go", "--num_games=0", "--explain")[1]
