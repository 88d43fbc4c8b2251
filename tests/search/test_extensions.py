import functools

import jax
import numpy as np
import pytest
from helpers_search import assert_fast, random_value
from naive import game_of, policy_of

import ludjax
from ludjax import Extensions
from ludjax.search._tree import HEADER, Field
from ludjax.search.extensions._graph import Extra

TWICE = """(game "Twice" (players 2) (equipment {(board (rectangle 2 4)) (piece "Disc" Each)})
    (rules (play (move Add (to (sites Empty)) (then (if (is In (last To) (sites {0 7})) (moveAgain)))))
        (end (if (is Line 3) (result Mover Win)))))"""
GAMES = {
    "twice": lambda: game_of(TWICE),
    "swap": lambda: ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"]),
    "draws": lambda: ludjax.load_game("tic_tac_toe"),
}


def agent_for(game, extensions, policy=None, **options):
    return ludjax.MCTS(game, policy, extensions=extensions, **{"memory_mb": 16, "exploration": 0.5} | options)


@functools.cache
def minimax_of(game):
    """Return a function from a state to the exact score of each legal action: 100 less the moves for a win."""
    known = {}

    @jax.jit
    def identity(state):
        return jax.numpy.append(game.owners(state), jax.numpy.array([state.current_player, game._engine.side(state)]))

    @jax.jit
    def children(state):
        following = jax.vmap(game.step, (None, 0))(state, np.arange(game.num_actions))
        return game.legal_mask(state), following, jax.vmap(identity)(following)

    def scores(key, make_state):
        if key not in known:
            state = make_state()
            legal, following, keys = jax.device_get(children(state))
            known[key] = {int(a): score(int(state.current_player), following, keys, a) for a in np.flatnonzero(legal)}
        return known[key]

    def score(mover, following, keys, action):
        if following.terminated[action]:
            return 99 * int(following.rewards[action, mover])
        best = max(scores(keys[action].tobytes(), lambda: jax.tree.map(lambda x: x[action], following)).values())
        return (best - np.sign(best)) * (1 if following.current_player[action] == mover else -1)

    return lambda state: scores(np.asarray(identity(state)).tobytes(), lambda: state)


@pytest.mark.parametrize(("name", "kind"), [("twice", "value"), ("swap", "grave"), ("draws", "plain")])
def test_proofs_agree_with_exhaustive_minimax(name, kind):
    game, random = GAMES[name](), np.random.default_rng(0)
    extensions = {
        "plain": Extensions(),
        "grave": Extensions(grave=True, replies=True),
        "value": Extensions(value=random_value(game), minimax=1, play_out_moves=0),
    }[kind]
    agent, scores, proofs = agent_for(game, extensions), minimax_of(game), set()
    for _ in range(8):
        state = game.init()
        while not state.terminated:
            exact, result = scores(state), agent.search(state, iterations=300_000)
            best = max(exact.values())
            assert result.iterations < 300_000
            assert result.proof == ("loss", "draw", "win")[np.sign(best) + 1]
            assert result.proof_length == (100 - abs(best) if best else None)
            assert exact[result.action] == best
            proofs.add(result.proof)
            state = game.step(state, random.choice(list(exact)))
    assert len(proofs) > 1
    assert_fast(agent)


def test_an_unfinished_search_claims_nothing_false_and_takes_a_win_that_it_sees():
    game, random = GAMES["draws"](), np.random.default_rng(1)
    agent, scores, claims = agent_for(game, Extensions(), reuse_tree=False), minimax_of(game), []
    for _ in range(30):
        state = game.init()
        while not state.terminated:
            exact, result = scores(state), agent.search(state, iterations=int(random.integers(1, 60)))
            claims.append(result.proof)
            if result.proof:
                assert result.proof == ("loss", "draw", "win")[np.sign(exact[result.action]) + 1]
                assert np.sign(exact[result.action]) == np.sign(max(exact.values()))
            state = game.step(state, random.choice(list(exact)))
    assert {None, "win", "draw"} <= set(claims)


def test_transpositions_make_a_proof_smaller():
    game = GAMES["draws"]()
    shared, apart = (
        agent_for(game, Extensions(transpositions=t)).search(game.init(), iterations=10**6) for t in (True, False)
    )
    assert shared.proof == apart.proof == "draw"
    assert shared.num_nodes < 5478 < apart.num_nodes  # the game has 5,478 positions


def test_a_seed_gives_the_same_for_any_call_size_and_after_a_reset():
    game = GAMES["swap"]()
    agent, results = agent_for(game, Extensions(grave=True, replies=True)), []
    for size in (1, 7, None):
        agent.reset(3)
        results.append(agent.search(game.init(), iterations=300, simulations_per_call=size).visits)
    assert results[0].sum() == 300
    np.testing.assert_array_equal(results, [results[0]] * 3)


def nodes_of(agent):
    tree = jax.tree.map(np.array, agent._workers[0].search.tree)
    for row in tree.rows.reshape(-1, tree.row_size)[: tree.num_nodes]:
        edges = slice(row[Field.FIRST_EDGE], row[Field.FIRST_EDGE] + row[Field.NUM_EDGES])
        yield row, {name: column[edges] for name, column in tree.edges.items()}, tree


def test_the_incremental_value_is_the_fresh_sum_and_is_backed_up_by_minimax():
    game = ludjax.load_game("othello")  # a move changes many sites
    value, engine = random_value(game), game._engine
    agent = agent_for(game, Extensions(value=value, minimax=1, play_out_moves=0, transpositions=False))
    agent.search(game.init(), iterations=300)
    after = jax.jit(lambda packed, action: value.evaluate(game, game.step(ludjax.State._of_packed(packed), action)))
    nodes, checked = list(nodes_of(agent)), 0
    for row, edges, _ in nodes:
        for move, link, estimate in zip(edges["moves"], edges["links"], edges["estimates"], strict=True):
            if link >= 0:
                assert estimate == -nodes[link][1]["estimates"].max()
            else:
                packed = row[HEADER : HEADER + len(engine.start)].astype(np.uint32)
                assert estimate == pytest.approx(-float(after(packed, engine.action_of[move])), abs=1e-6)
                checked += 1
    assert checked > 500
    assert_fast(agent)


def test_graves_table_counts_each_move_that_a_player_made():
    game = game_of("""(game "Corner" (players 2) (equipment {(board (rectangle 2 4)) (piece "Disc" Each)})
        (rules (play (move Add (to (sites Empty))))
            (end (if (= (count Moves) 8) {(if (= (who at:0) 1) (result P1 Win))} (result P2 Win)))))""")
    agent = agent_for(game, Extensions(grave=True), policy_of((0.0, "rel:to=<{}>:pat=<els=[f{0}]>")))
    assert game.action_name(agent.search(game.init(), iterations=200).action) == "A1"
    row, edges, tree = next(nodes_of(agent))
    table = tree.stores["tables"][row[Extra.TABLE] :][: 2 * game._engine.num_bits].reshape(2, -1)[:, edges["moves"]]
    counts, points = table >> 32, table & 0xFFFFFFFF
    assert counts.sum(0).tolist() == [200] * 8
    assert counts.sum(1).tolist() == [800, 800]
    assert points[:, 0].tolist() == (2 * counts[:, 0]).tolist()  # whoever takes A1 wins
    assert_fast(agent)


@functools.cache
def recorded(game, replies):
    def one(packed, generator):
        position = game._engine.unpack(list(packed), wide=True)
        return game._engine.recorded_play_out(position, game._engine.legal(position), generator, replies=replies)

    return jax.jit(lambda packed, generators: jax.lax.map(functools.partial(one, packed), generators))


def play_outs(game, moves, replies):
    """Return the outcomes, and for each player how often each move was played."""
    packed, engine = game.play(moves.split())._packed, game._engine
    with jax.enable_x64(True):
        generators = np.random.default_rng(0).integers(2**64, size=2000, dtype=np.uint64)
        record = jax.device_get(recorded(game, replies)(packed, generators))
    shares = np.unpackbits(record.played.view(np.uint8), axis=1, bitorder="little").mean(0).reshape(2, -1)
    names = [
        [game.action_name(a) for a in engine.action_of[start : start + engine.num_bits]]
        for start in (0, engine.second_offset)
    ]
    return record.value, [dict(zip(*both, strict=True)) for both in zip(names, shares, strict=True)]


def test_play_outs_take_and_block_wins():
    game = GAMES["draws"]()
    outcomes, played = play_outs(game, "A1 A2 B1 B2", True)
    assert set(outcomes) == {1}
    assert played[0]["C1"] == sum(played[0].values()) == 1
    assert play_outs(game, "A1 B2 B1", True)[1][1]["C1"] == 1
    assert set(play_outs(game, "A1 B1 B2 C3 A3", True)[0]) == {1}  # two threats at once
    # Without replies they are uniformly random, and the first player's mean is 0.585 - 0.288.
    assert play_outs(game, "", False)[0].mean() == pytest.approx(0.297, abs=0.06)


def test_play_outs_save_bridges():
    game = GAMES["swap"]()
    # The centre has a bridge to each of P1's edges, so it wins whenever they are saved.
    assert set(play_outs(game, "B2 A1", True)[0]) == {1}
    assert play_outs(game, "B2 A1", False)[0].mean() < 0.9


def test_settings_that_do_not_go_together_are_refused():
    value = random_value(GAMES["draws"]())
    for wrong in (
        {"minimax": 1},
        {"value": value, "minimax": 2},
        {"expand_after": -1},
        {"value": value, "play_out_moves": 0, "grave": True},
    ):
        with pytest.raises(ludjax.LudjaxError, match=next(reversed(wrong))):
            Extensions(**wrong)
    with pytest.raises(ludjax.LudjaxError, match="another board"):
        ludjax.MCTS(GAMES["twice"](), extensions=Extensions(value=value))
