import sys
from pathlib import Path

import jax
import numpy as np
import pytest
from naive import policy_of

import ludjax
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


@on_linux
def test_further_agents_take_little_memory():
    game = ludjax.load_game("tic_tac_toe")
    ludjax.MCTS(game).search(game.init(), iterations=1)
    before, agents = resident_mb(), [ludjax.MCTS(game) for _ in range(4)]
    assert all(agent.search(game.init(), iterations=1).iterations == 1 for agent in agents)
    assert resident_mb() - before < 256  # the four trees have room for 1,024 MB


def test_without_the_callback_the_memory_is_zeros(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax.experimental.buffer_callback", None)
    arrays = _memory.unwritten({"words": jax.ShapeDtypeStruct((12345,), np.uint64)})
    np.testing.assert_array_equal(arrays["words"], np.zeros(12345, np.uint64), strict=True)


@pytest.mark.parametrize("policy", [None, policy_of((2.0, "rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"))])
def test_a_search_gives_the_same_whatever_its_memory_held(policy):
    game, random = ludjax.load_game("tic_tac_toe"), np.random.default_rng(0)
    agent, results = ludjax.MCTS(game, policy, memory_mb=8), []
    agent.search(game.init(), iterations=1)
    for low, high in ((0, 1), (-1, 0), (-3, 20), (-(2**31), 2**31)):

        def filled(array, low=low, high=high):
            words = random.integers(low, high, array.nbytes // 4, np.int32)
            return jax.numpy.array(words.view(array.dtype).reshape(array.shape)) if array.ndim else array

        (worker,) = agent._workers
        worker.search = worker.search._replace(tree=jax.tree.map(filled, worker.search.tree))
        agent.reset(1)
        searches = [agent.search(game.play(moves), iterations=2000) for moves in ([], ["B2"], ["B2", "A1", "A2"])]
        results.append([(result.visits, result.values, result.num_nodes) for result in searches])
    for other in results[1:]:
        jax.tree.map(np.testing.assert_array_equal, results[0], other)
