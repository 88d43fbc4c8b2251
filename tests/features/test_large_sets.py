"""Large sets of features: the work is announced, and a set past a limit is refused before most of it."""

import logging

import pytest

import ludjax
from ludjax import _progress
from ludjax.features import _tables

LONG = ludjax.parse_features("rel:to=<{}>:pat=<els=[!f{0}, !e{0,1/4}, !f{0,1/4,1/4}, !e{1/4,0}]>")


@pytest.fixture
def placed(monkeypatch):
    """The features that have been laid on the board, each with whether that work was announced."""
    calls, share = [], _tables._share
    monkeypatch.setattr(_tables, "_share", lambda *given: (calls.append(_progress.is_announced()), share(*given))[1])
    return calls


def test_the_work_is_announced(placed, caplog):
    caplog.set_level(logging.INFO, "ludjax")
    ludjax.compile_features(ludjax.load_game("tic_tac_toe"), LONG * 3)
    assert placed == [True] * 3


def test_a_set_that_is_too_large_is_refused_from_a_sample(placed, monkeypatch):
    game = ludjax.load_game("tic_tac_toe")
    size = ludjax.compile_features(game, LONG * 120)._tables.rows.nbytes
    monkeypatch.setattr(_tables, "MAX_TABLE_BYTES", size)
    ludjax.compile_features(game, LONG * 120)  # what just fits is not refused
    placed.clear()
    with pytest.raises(ludjax.LudjaxError, match="MB of tables"):
        ludjax.compile_features(game, LONG * 500)
    assert len(placed) == 100


def test_a_missing_region_is_refused_before_any_work(placed):
    last = ludjax.parse_features("rel:to=<{}>:pat=<els=[R0{0}]>")
    with pytest.raises(ludjax.LudjaxError, match="R0"):
        ludjax.compile_features(ludjax.load_game("tic_tac_toe"), LONG * 5000 + last)
    assert placed == []
