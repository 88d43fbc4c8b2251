import re

import jax
import numpy as np

import ludjax
from ludjax.value._windows import choose_windows


def assert_fast(agent):
    """The loop is one native function, and nothing copies a large array of the tree or the cache."""
    worker = agent._workers[0]
    sizes = {array.size for array in jax.tree.leaves(worker.search) if array.size > 2048}
    assert len(sizes) > 2
    for program in (worker.start, worker.simulate):
        text = program.as_text()
        entry = text[text.index("\nENTRY") :]
        assert " while(" not in entry
        assert re.search(r' call\(.*xla_cpu_small_call="true"', entry)
        assert not sizes & {int(size) for size in re.findall(r"= \w+\[(\d+)\]\S* copy\(", text)}


def random_value(game, size=4):
    base = 1 + 2 * game._engine.num_kinds
    windows = choose_windows(game._engine.layout, base, size)
    shape = (2, sum(base ** len(window) for window in windows))
    return ludjax.PatternValue(windows, base, np.random.default_rng(0).integers(-200, 200, shape, np.int16))
