import functools

import jax
import numpy as np
import pytest

import ludjax
from ludjax.circuits import _internals
from ludjax.circuits._native import as_one_function
from ludjax.rules._game import Game, describe, engine_of


def test_a_native_function_may_return_one_large_array():
    # On several cores, XLA would share out an operation of this size. Legal masks of large games are such results.
    values = np.arange(1 << 20, dtype=np.int32)
    program = jax.jit(as_one_function(lambda _, values, number: 3 * values + number))
    np.testing.assert_array_equal(program(None, values, np.int32(5)), 3 * values + 5)


def test_the_switch_turns_off_xlas_internals_and_keeps_the_results(monkeypatch):
    def searched():
        game = Game(describe("tic_tac_toe"))
        visits = ludjax.MCTS(game, seed=3, memory_mb=1).search(game.init(), iterations=300).visits
        texts = [kernel.as_text() for kernel in engine_of(game).kernels.values() if hasattr(kernel, "as_text")]
        return (
            visits.tolist(),
            any('inlineable="false"' in text for text in texts),
            bool(engine_of(game).compiler_options),
        )

    visits, *uses = searched()
    monkeypatch.setenv(_internals.SWITCH, "1")
    assert (uses, searched()) == ([True, True], (visits, False, False))


@pytest.mark.parametrize("fault", [None, "ignored", "unknown option"])
def test_an_untested_jax_is_tried_once(monkeypatch, caplog, fault):
    monkeypatch.setattr(_internals, "TESTED_JAX", ("0.0.",))
    monkeypatch.setattr(_internals, "_still_work", functools.cache(_internals._still_work.__wrapped__))
    if fault == "ignored":
        monkeypatch.setattr(_internals, "_marked", lambda results: results)
    elif fault:
        monkeypatch.setattr(_internals, "_WIDEST_VECTORS", {"xla_no_such_option": 1})
    assert [_internals.are_used(), _internals.are_used()] == [fault is None] * 2
    assert caplog.text.count("searches are much slower") == bool(fault)
