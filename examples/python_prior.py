"""Our search with a plain Python function as its prior, watched one simulation at a time."""

import numpy as np

import ludjax

game = ludjax.load_game("tic_tac_toe")
LIKINGS = {"C3": 5.0, "B2": 1.0}
asked: list[ludjax.State] = []


def opening_book(state: ludjax.State) -> np.ndarray:
    """Return float[A]. Any Python may run here: a look-up, a file, another framework's model."""
    asked.append(state)
    num_pieces = int(np.count_nonzero(game.owners(state)))
    return np.array([LIKINGS.get(game.action_name(a), 0.0) / (1 + num_pieces) for a in range(game.num_actions)])


steps: list[ludjax.SearchResult] = []
agent = ludjax.MCTS(game, prior=opening_book, jit_prior=False, memory_mb=4)
result = agent.search(game.init(), iterations=40, simulations_per_call=1, watch=steps.append)
print(f"chose {game.action_name(result.action)} after asking about {len(asked)} positions")
assert game.action_name(result.action) == "C3"
assert [step.visits.sum() for step in steps] == list(range(1, 41))
assert len(asked) >= result.num_nodes > 1

# The size of the calls never changes the tree.
agent.reset(0)
assert np.array_equal(agent.search(game.init(), iterations=40, simulations_per_call=40).visits, result.visits)
