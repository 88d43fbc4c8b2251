import sys
from pathlib import Path

import jax
import numpy as np
import pytest

from ludjax.search import _memory

on_linux = pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads the resident size from /proc")


def resident_mb():
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


@on_linux
def test_memory_is_committed_only_where_it_is_written_even_after_donation():
    shape = jax.ShapeDtypeStruct((2**27,), np.int32)  # 512 MB
    mark = jax.jit(lambda array: array.at[7].set(5), donate_argnums=0).lower(shape).compile()
    before = resident_mb()
    marked = mark(_memory.unwritten(shape))
    assert np.asarray(marked)[7] == 5
    assert resident_mb() - before < 100


def test_without_the_callback_the_memory_is_zeros(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax.experimental.buffer_callback", None)
    arrays = _memory.unwritten({"words": jax.ShapeDtypeStruct((12345,), np.uint64)})
    np.testing.assert_array_equal(arrays["words"], np.zeros(12345, np.uint64), strict=True)
