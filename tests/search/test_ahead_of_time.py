"""What the commands keep between runs."""

from typing import NamedTuple

import jax
import numpy as np
import pytest
from naive import policy_of

import ludjax
from ludjax import _kept
from ludjax.rules._game import Game
from ludjax.search._ahead_of_time import compiled_once


class Memory(NamedTuple):
    words: jax.Array


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(_kept, "folder", tmp_path / "kept")
    return tmp_path / "kept"


def as_in_a_new_process(name, *options):
    return Game(ludjax.load_game(name, options)._engine.description)


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-1], lambda data: data[:-1] + b"?"])
def test_a_damaged_file_is_replaced(folder, damage):
    assert _kept.kept("test", "key", lambda: b"first") == _kept.kept("test", "key", lambda: b"unused") == b"first"
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert _kept.kept("test", "key", lambda: b"again") == _kept.kept("test", "key", lambda: b"unused") == b"again"


def test_other_source_or_no_folder_makes_it_again(folder, monkeypatch):
    _kept.kept("test", "key", lambda: b"old")
    monkeypatch.setattr(_kept, "_source_digest", lambda: b"edited")
    assert _kept.kept("test", "key", lambda: b"new") == b"new"
    monkeypatch.setattr(_kept, "folder", next(folder.iterdir()) / "below a file")
    assert _kept.kept("test", "key", lambda: b"unkept") == b"unkept"


def test_a_program_is_traced_once_for_its_rules_name_and_shapes():
    pytest.importorskip("flatbuffers")
    traces = []

    def run(game, name, size):
        def double(memory):
            traces.append(name)
            return Memory(memory.words * 2), memory.words.sum()

        memory = Memory(jax.numpy.full(size, 2**40, np.uint64))
        doubled, total = compiled_once(game, name, jax.jit(double), memory)(memory)
        assert doubled.words.tolist() == [2**41] * size and total == size * 2**40
        return len(traces)

    cases = [("3x3", "a", 2), ("3x3", "a", 2), ("3x3", "b", 2), ("3x3", "a", 3), ("5x5", "a", 2)]
    with jax.enable_x64(True):
        counts = [run(as_in_a_new_process("hex", f"Board Size/{board}"), *rest) for board, *rest in cases]
    assert counts == [1, 1, 2, 3, 4]


def test_a_stored_search_gives_the_same_results(folder, monkeypatch):
    pytest.importorskip("flatbuffers")
    policy = policy_of((2.0, "rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"))

    def visits(game):
        return ludjax.MCTS(game, policy, memory_mb=8).search(game.init(), iterations=300).visits.tolist()

    first, second = as_in_a_new_process("tic_tac_toe"), as_in_a_new_process("tic_tac_toe")
    stored = visits(first)
    monkeypatch.setattr(second._engine, "advance", None)  # tracing would fail
    assert visits(second) == stored
    programs = [program.as_text() for program in second._engine.kernels.values() if hasattr(program, "as_text")]
    assert len(programs) == 2 and all('inlineable="false"' in text and "may-alias" in text for text in programs)
    monkeypatch.setattr(_kept, "folder", None)
    assert visits(ludjax.load_game("tic_tac_toe")) == stored
