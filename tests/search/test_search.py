import dataclasses
import itertools
import math

import jax
import numpy as np
import pytest
from helpers_search import assert_fast
from naive import game_of, policy_of, random_features, random_positions

import ludjax
from ludjax.search import _tree

CORNERS = (2.0, "rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>")
BESIDE_ENEMY = (-1.0, "rel:to=<{}>:pat=<els=[e{0}]>")


def agent_for(game, policy=None, seed=0, **options):
    return ludjax.MCTS(game, policy, seed, **{"memory_mb": 8} | options)


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


@pytest.fixture(scope="module", params=["uct", "biased"])
def policy(request):
    return policy_of(CORNERS, BESIDE_ENEMY) if request.param == "biased" else None


def arrays(agent):
    tree = jax.tree.map(np.array, agent._workers[0].search.tree)
    return tree, tree.rows[: tree.num_nodes * tree.row_size].reshape(tree.num_nodes, -1)


def edges_of(row):
    return slice(row[_tree.Field.FIRST_EDGE], row[_tree.Field.FIRST_EDGE] + row[_tree.Field.NUM_EDGES])


def assert_consistent(agent):
    """Each node's edges add up to the edge that leads to it."""
    tree, rows = arrays(agent)
    for number, row in enumerate(rows):
        edge = (
            rows[row[_tree.Field.PARENT], _tree.Field.FIRST_EDGE] + row[_tree.Field.PLACE]
            if number
            else _tree.ROOT_EDGE
        )
        assert tree.edges["visits"][edges_of(row)].sum() == tree.edges["visits"][edge] - row[_tree.Field.VISITS_BEFORE]
        assert (
            abs(tree.edges["totals"][edges_of(row)].sum() - tree.edges["totals"][edge])
            <= row[_tree.Field.VISITS_BEFORE]
        )
        assert number == 0 or tree.edges["links"][edge] == number


@pytest.mark.parametrize(
    ("moves", "best"), [("A1 A2 B1 B2", "C1"), ("A1 B2 B1", "C1"), ("A1 A2 B1 B2 C3", "C2"), ("A1", "B2")]
)
def test_search_finds_wins_and_blocks(game, policy, moves, best):
    result = agent_for(game, policy).search(game.play(moves.split()), iterations=20_000)
    assert game.action_name(result.action) == best


def test_values_go_to_the_player_who_moved_when_a_player_moves_twice():
    game = game_of("""(game "Twice" (players 2) (equipment {(board (rectangle 1 5)) (piece "Disc" Each)})
        (rules (play (move Add (to (sites Empty)) (then (if (= (last To) 0) (moveAgain)))))
            (end (if (is Line 2) (result Mover Win)))))""")
    result = agent_for(game).search(game.play(["E1", "C1"]), iterations=2000)
    values = {game.action_name(action): result.values[action] for action in np.flatnonzero(result.visits)}
    assert values["A1"] > 0.9
    assert values["D1"] == 1


def test_the_second_agent_swaps_a_winning_opening():
    game = ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"])
    result = agent_for(game).search(game.play(["B2"]), iterations=20_000)
    assert game.action_name(result.action) == "swap"
    assert result.values[result.action] > 0.8


def test_a_seed_gives_the_same_tree_for_any_call_size(game, policy):
    trees = []
    for size in (1, 7, None):
        agent, seen = agent_for(game, policy, seed=3), []
        result = agent.search(game.init(), iterations=200, simulations_per_call=size, watch=seen.append)
        assert result.visits.sum() == result.iterations == 200
        assert size is None or len(seen) == math.ceil(200 / size)
        tree, rows = arrays(agent)
        trees.append((result.action, rows, [{k: v[edges_of(row)] for k, v in tree.edges.items()} for row in rows]))
    for other in trees[1:]:
        jax.tree.map(np.testing.assert_array_equal, trees[0], other)
    assert not np.array_equal(agent_for(game, policy, seed=4).search(game.init(), iterations=200).visits, result.visits)


def test_each_simulation_takes_the_edge_that_the_papers_formula_gives(game, policy):
    state, results = game.play(["A2"]), []
    agent_for(game, policy).search(state, iterations=150, simulations_per_call=1, watch=results.append)
    legal = np.asarray(game.legal_mask(state))
    for before, after in itertools.pairwise(results[1:]):
        visits, total = before.visits, before.visits.sum()
        if policy is None:
            unvisited, bonus = (before.values * visits).sum() / total, np.sqrt(np.log(total) / np.maximum(visits, 1))
        else:
            unvisited, bonus = 1, np.asarray(jax.nn.softmax(policy.logits(game, state))) * np.sqrt(total) / (1 + visits)
        scores = np.where(visits > 0, before.values, unvisited) + math.sqrt(2) * bonus
        assert scores[np.argmax(after.visits - visits)] > scores[legal].max() - 1e-4


def test_ties_break_evenly(game):
    agent, counts = agent_for(game), np.zeros(game.num_actions)
    for seed in range(450):
        agent.reset(seed)
        counts[agent.search(game.init(), iterations=1).action] += 1
    assert ((counts[:9] - 50) ** 2 / 50).sum() < 26  # chi-squared with 8 degrees of freedom, at 0.1%


def test_the_first_playout_move_follows_the_policy_and_joins_the_tree():
    # The first move is forced, so each search of one simulation samples a reply. 80 replies span several words.
    game = game_of("""(game "Reply" (players 2) (equipment {(board (square 9)) (piece "Disc" Each)})
        (rules (play (move Add (to (if (= (count Moves) 0) (sites {40}) (sites Empty)))))))""")
    policy = policy_of(CORNERS, (3.0, BESIDE_ENEMY[1]), (0.5, "rel:to=<{}>:pat=<els=[#{0,0}]>"))
    agent, counts, samples = agent_for(game, policy, memory_mb=0.1), np.zeros(game.num_actions), 2000
    for seed in range(samples):
        agent.reset(seed)
        agent.search(game.init(), iterations=1)
        counts[game._engine.action_of[-2 - np.array(agent._workers[0].search.tree.edges["links"])[_tree.CHUNK]]] += 1
    expected = samples * np.asarray(jax.nn.softmax(policy.logits(game, game.play(["E5"]))))
    assert counts[expected == 0].sum() == 0
    assert ((counts - expected)[expected > 0] ** 2 / expected[expected > 0]).sum() < 125  # 79 degrees, at 0.1%
    agent.search(game.init(), iterations=1)
    tree, rows = arrays(agent)
    assert tree.edges["visits"][edges_of(rows[1])].sum() == 2


def test_priors_in_the_tree_are_the_policys():
    game, random = ludjax.load_game("breakthrough", ["Board Size/9x9"]), np.random.default_rng(0)
    features = random_features(random, 40, 4, True, kinds="-fe#P")
    features += ludjax.parse_features("rel:last_to=<{0,0,0,0}>:to=<{}>:pat=<els=[-{0}]>")
    policy = ludjax.LinearPolicy(features, random.normal(size=(2, len(features))))
    agent, state = agent_for(game, policy), list(random_positions(game, 0, 20))[-1][0]
    agent.search(state, iterations=1500)
    tree, rows = arrays(agent)
    assert len(rows) > 100
    for row in rows[::3]:
        logits = policy.logits(game, ludjax.State(0, False, None, row[_tree.HEADER :].astype(np.uint32)))
        expected = np.asarray(jax.nn.softmax(logits))[game._engine.action_of[tree.edges["moves"][edges_of(row)]]]
        assert expected.sum() == pytest.approx(1, abs=1e-5)
        np.testing.assert_allclose(tree.edges["priors"][edges_of(row)], expected, rtol=1e-3, atol=1e-7)
    assert_fast(agent)


def test_huge_weights_through_whole_playouts_give_no_nan(game):
    policy = policy_of((3000.0, CORNERS[1]), (-1000.0, BESIDE_ENEMY[1]))
    agent = agent_for(game, policy, policy_moves="all")
    result = agent.search(game.init(), iterations=500)
    assert np.isfinite(result.values).all()
    tree, rows = arrays(agent)
    assert all(np.isfinite(tree.edges["priors"][edges_of(row)]).all() for row in rows)
    assert not np.array_equal(result.visits, agent_for(game, policy).search(game.init(), iterations=500).visits)


def test_the_subtree_is_reused(game, policy):
    agent = agent_for(game, policy)
    agent.search(game.init(), iterations=3000)
    assert_consistent(agent)
    state = game.play(["B2", "A1"])
    result = agent.search(state, iterations=10)
    assert result.visits.sum() > 10
    assert not result.visits[~np.asarray(game.legal_mask(state))].any()
    assert_consistent(agent)
    assert agent.search(game.play(["A2"]), iterations=10).visits.sum() == 10
    forgetful = agent_for(game, policy, reuse_tree=False)
    forgetful.search(game.init(), iterations=3000)
    assert forgetful.search(state, iterations=10).visits.sum() == 10


def test_a_full_tree_keeps_searching_within_its_memory(game):
    agent = agent_for(game, memory_mb=0.01)
    result = agent.search(game.play(["A1", "B2", "B1"]), iterations=20_000)
    assert result.visits.sum() == 20_000
    assert game.action_name(result.action) == "C1"
    assert sum(array.nbytes for array in jax.tree.leaves(agent._workers[0].search.tree)) <= 0.01 * 2**20 + 16
    assert result.num_nodes == len(agent._workers[0].search.tree.numbers)
    assert_consistent(agent)


def test_a_budget_in_seconds_ends(game):
    result = agent_for(game).search(game.init(), seconds=0.01)
    assert result.visits.sum() == result.iterations > 0


def test_the_fast_path_holds(game, policy):
    agent = agent_for(game, policy)
    agent.search(game.init(), iterations=1)
    assert_fast(agent)


@pytest.mark.parametrize("name", ["fanorona", "hex", "othello"])
def test_the_fast_path_holds_in_other_kinds_of_game(name):
    game = ludjax.load_game(name)
    agent = agent_for(game)
    agent.search(game.init(), iterations=500)
    assert_fast(agent)
    assert_consistent(agent)


def test_results_do_not_depend_on_the_request_to_xla(game):
    fast, plain = agent_for(game), agent_for(game)
    plain._workers[0].programs = dataclasses.replace(plain._workers[0].programs, native=False)
    assert np.array_equal(*(agent.search(game.init(), iterations=100).visits for agent in (fast, plain)))
    texts = [agent._workers[0].simulate.as_text() for agent in (fast, plain)]
    assert ["using_all" in text for text in texts] == [True, False]


def test_bad_requests_are_refused(game):
    agent = agent_for(game)
    for budget in ({}, {"iterations": 0}, {"seconds": -1}, {"seconds": math.nan}, {"iterations": 1.5}):
        with pytest.raises(ludjax.LudjaxError, match=r"iterations|seconds"):
            agent.search(game.init(), **budget)
    with pytest.raises(ludjax.LudjaxError, match="has ended"):
        agent.search(game.play(["A1", "A2", "B1", "B2", "C1"]), iterations=1)
    with pytest.raises(ludjax.LudjaxError, match="memory_mb"):
        ludjax.MCTS(game, memory_mb=0)


@pytest.mark.parametrize(("jit_prior", "from_move"), [(True, 0), (True, 2), (False, 2)])
def test_a_prior_that_returns_nan_is_an_error(game, jit_prior, from_move):
    def prior(state):
        # NaN for an illegal action does no harm.
        is_bad = ~game.legal_mask(state) | ((game.owners(state) > 0).sum() >= from_move)
        return jax.numpy.where(is_bad, np.nan, 0.0)

    agent = agent_for(game, prior=prior, jit_prior=jit_prior, policy_moves=0)
    if from_move:
        assert agent.search(game.init(), iterations=3).visits.sum() == 3
    with pytest.raises(ludjax.LudjaxError, match=f"NaN for .* {9 - from_move} legal moves"):
        agent.search(game.init(), iterations=200)


def test_threads_add_up_their_trees_and_are_reproducible(game):
    state, seen = game.play(["A1", "B2", "B1"]), []
    first, second = (agent_for(game, threads=3).search(state, iterations=3001, watch=seen.append) for _ in range(2))
    assert first.visits.sum() == first.iterations == seen[-1].iterations == 3001
    assert game.action_name(first.action) == "C1"
    np.testing.assert_array_equal(first.visits, second.visits)
    assert (first.visits >= agent_for(game).search(state, iterations=1001).visits).all()  # the first thread's tree
    assert agent_for(game, threads=3).search(state, iterations=2).iterations == 2
    assert agent_for(game, threads=2).search(state, seconds=0.01).iterations >= 2
    with pytest.raises(ludjax.LudjaxError, match="threads"):
        agent_for(game, threads=0)
