import functools
import json

import numpy as np
import pytest

import ludjax
from ludjax.arena._openings import read_opening
from third_party.bitbully_solver import BitBully
from third_party.fairy_stockfish import FairyStockfish, find_program
from third_party.hard_positions import FAR_OFF, HardPosition, hard_positions
from third_party.specialists import exact_moves, main

RANDOM = ludjax.Agent("random")
needs_stockfish = pytest.mark.skipif(find_program() is None, reason="needs fairy-stockfish")


@needs_stockfish
def test_fairy_stockfish_agrees_on_the_rules_and_beats_random_play():
    engine = functools.partial(FairyStockfish, seconds=0.005)
    result = ludjax.play_match(ludjax.load_game("breakthrough"), engine, RANDOM, num_games=4, random_moves=2, workers=1)
    assert result.wins == 4


@needs_stockfish
def test_fairy_stockfish_refuses_other_rules():
    with pytest.raises(ludjax.LudjaxError, match="disagrees with Tic-Tac-Toe"):
        FairyStockfish(ludjax.load_game("tic_tac_toe"), seconds=0.01)


def test_an_engine_that_ends_is_an_error(tmp_path):
    (program := tmp_path / "engine").write_text("#!/bin/sh\n")
    program.chmod(0o700)
    with pytest.raises(ludjax.LudjaxError, match="ended without answering 'uci'"):
        FairyStockfish(ludjax.load_game("tic_tac_toe"), seconds=0.01, program=str(program))


@pytest.mark.parametrize(
    ("line", "is_forced"), [("A1 D1 A2 D2 A3", True), ("A1 D1 A2 D2 G1 D3", True), ("A1 D1 A2 D2 G1", False)]
)
def test_a_forced_block_is_told_apart(line, is_forced):
    pytest.importorskip("bitbully")
    game = ludjax.load_game("connect_four")
    scores = BitBully(game).scores(game.play(line), read_opening(game, line))
    assert HardPosition(line.split(), {game.action_name(a): scores[a] for a in scores}).is_forced == is_forced


def test_hard_positions_end_as_the_solver_says_under_our_rules(tmp_path, capsys, monkeypatch):
    pytest.importorskip("bitbully")
    game, cache = ludjax.load_game("connect_four"), tmp_path / "positions.json"
    positions, solver = hard_positions(3, 5, cache), BitBully(game)
    for position in positions:
        assert 6 <= len(position.moves) <= 16
        assert 1 <= len(position.exact) <= 2
        lengths = []

        class Counting:
            reset, close = solver.reset, solver.close

            def choose(self, state, history, lengths=lengths):
                lengths.append(len(history))
                return solver.choose(state, history)

        both = [lambda game: Counting()] * 2
        result = ludjax.play_match(game, *both, num_games=2, openings=[position.moves], workers=1)
        assert result.draws == (0 if max(position.scores.values()) else 2)
        assert max(lengths) + 1 - len(position.moves) >= FAR_OFF

    monkeypatch.setattr("third_party.hard_positions.solve_positions", None)
    assert hard_positions(2, 5, cache) == positions[:2]
    assert main(["connect_four", f"--positions={cache}", "--seed=6"]) == 2
    assert "give --seed=5" in capsys.readouterr().err
    assert main(["Connect-Four", f"--positions={cache}", "--seed=5", "--num_positions=3", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["exact"] + len(found["missed"]) == found["positions"] == 3

    # Random play is exact as often as the exact moves' share of the legal ones.
    chance = np.mean([len(own.exact) / len(own.scores) for own in positions])
    low, high = exact_moves(game, RANDOM, positions * 30, seed=0)[0]["interval"]
    assert low < chance < high
