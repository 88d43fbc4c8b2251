import jax
import numpy as np

from ludjax.circuits._native import as_one_function


def test_a_native_function_may_return_one_large_array():
    # On several cores, XLA would share out an operation of this size. Legal masks of large games are such results.
    values = np.arange(1 << 20, dtype=np.int32)
    program = jax.jit(as_one_function(lambda _, values, number: 3 * values + number))
    np.testing.assert_array_equal(program(None, values, np.int32(5)), 3 * values + 5)
