"""Every public function, class and method refuses a wrong type or shape, and names the argument."""

import inspect
import pickle
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import ludjax

# ludjax makes these, and JAX fills the pytrees with whatever it likes.
NOT_CONSTRUCTED_BY_USERS = {"LudjaxError", "Matcher", "SearchResult", "SelfPlayData", "State", "parts"}
ANY_PYTREE = {"optimizer_state", "params"}


def public_calls():
    for name in ludjax.__all__:
        found = getattr(ludjax, name)
        if name not in NOT_CONSTRUCTED_BY_USERS:
            yield name
        for member, function in inspect.getmembers(found, inspect.isfunction) if inspect.isclass(found) else ():
            if not member.startswith("_") and len(inspect.signature(function).parameters) > 1:
                yield f"{name}.{member}"


def batch_of(state):
    return jax.tree.map(lambda leaf: np.stack([leaf, leaf]), state)


@pytest.fixture(scope="module")
def right():
    """A right value for each required argument, by its name or its function's, and an instance of each class."""
    game, features = ludjax.load_game("tic_tac_toe"), ludjax.parse_features("PassMove\nrel:to=<{}>:pat=<els=[#{0}]>")
    policy, entries, pairs = ludjax.LinearPolicy(features, [1, 2]), np.zeros((2, 3), np.int16), np.ones((1, 4), bool)
    batch = {"features": np.ones((1, 3, 2), bool), "legal": np.ones((1, 3), bool), "targets": np.eye(1, 3)}
    return {
        "SelfPlayData": ludjax.SelfPlayData(*np.zeros((10, 1))),
        **{"Game": game, "LinearPolicy": policy, "MCTS": ludjax.MCTS(game, memory_mb=4)},
        **{"PatternValue": ludjax.PatternValue([[0]], 3, entries), "windows": [[0]], "base": 3, "entries": entries},
        **{
            "game": game,
            "description": game._engine.description,
            "state": game.init(),
            "states": batch_of(game.init()),
        },
        **{"action": 0, "moves": [], "key": jax.random.key(0), "iterations": 1, "keep": 1, "num_sites": 9},
        **{"name": "hex", "text": "", "path": "policy.txt", "run": "run", "wins": 1, "draws": 0, "losses": 0},
        **{"kind": "uct", "agent": ludjax.Agent("random"), "opponent": ludjax.Agent("random")},
        **{"features": features, "matcher": policy.matcher(game), "weights": policy.weights},
        **{"together": pairs, "first": pairs, "second": pairs, "errors": np.arange(4.0)},
        **{"policy_loss": batch, "update_weights": batch | {"optimizer": optax.sgd(1), "optimizer_state": ((), ())}},
    }


def call_of(path, right):
    """Return the function, and right values for its required arguments."""
    owner, _, method = path.partition(".")
    function = getattr(right[owner], method) if method else getattr(ludjax, owner)
    own = right | (right.get(path, {}) if path.islower() else {})
    required = (each.name for each in inspect.signature(function).parameters.values() if each.default is each.empty)
    return function, {name: own[name] for name in required}


@pytest.mark.parametrize("path", list(public_calls()))
def test_each_argument_of_each_public_call_refuses_what_fits_nothing(path, right):
    function, arguments = call_of(path, right)
    names = [name for name in inspect.signature(function).parameters if name[0] != "_" and name not in ANY_PYTREE]
    assert names
    for name in names:
        for wrong in (object(), [object()], np.full((2, 1, 1, 2), 0.5), 1j):
            with pytest.raises(ludjax.LudjaxError, match=rf"^(each item of )?{name} (must|cannot) be"):
                function(**arguments | {name: wrong})


SLIPS = [
    ("Game.step", "action", 1.7, "action must be one whole number, not 1.7"),
    ("Game.step", "action", "A1", "action must be one whole number, not 'A1'"),
    ("Game.step", "action", np.True_, "action must be one whole number"),
    ("Game.step", "action", np.nan, "action must be one whole number"),
    ("Game.step", "action", None, "action must be one whole number, not None"),
    ("Game.step", "action", [1, 2], "action must be one whole number, not int64[2]"),
    ("Game.action_name", "action", np.float32(1.5), "action must be one whole number"),
    ("Game.playout", "key", 0, "key must be one key, as from jax.random.key(0), not 0"),
    ("Game.play", "moves", [4], "each item of moves must be text, not 4"),
    ("MCTS", "game", "hex", "game must be a Game, not 'hex'. Make one with `load_game`."),
    ("MCTS", "policy", "runs/hex", "policy must be a LinearPolicy, not 'runs/hex'"),
    ("MCTS", "seed", None, "seed must be a whole number, not None"),
    ("MCTS", "reuse_tree", "no", "reuse_tree must be True or False, not 'no'"),
    ("MCTS", "extensions", ludjax.Extensions, "not the class Extensions"),
    ("MCTS.search", "seconds", "1", "seconds must be a number, not '1'"),
    ("Agent", "iterations", 0.5, "iterations must be a whole number, not 0.5"),
    ("Feature", "special", "resign", "special must be 'pass' or 'swap', not 'resign'"),
    ("load_game", "options", {"Board Size": 7}.items(), "each item of options must be text, not a tuple"),
    ("parse_features", "text", Path("mine.fs"), "text must be text"),
    ("compile_features", "features", ["PassMove"], "each item of features must be a Feature, not 'PassMove'"),
    ("LinearPolicy", "weights", [[1, 2], [3]], "weights must be float[F] or float[N, F], not [[1, 2], [3]]"),
    ("policy_logits", "weights", np.ones(3), "with F = 2 as in matcher, not float64[3]"),
    ("policy_logits", "weights", np.ones((3, 2)), "these weights are for 3 players, and Tic-Tac-Toe has 2"),
    ("policy_loss", "targets", np.ones((1, 2)), "targets must be float[B, A], with B = 1 as in features and A = 3"),
    ("update_weights", "optimizer", optax.sgd, "optimizer must be a GradientTransformation, not a function"),
    ("update_weights", "sides", [0.0], "sides must be int[B] or int[]"),
    ("correlation_scores", "errors", np.ones(3), "errors must be float[N], with N = 4 as in together"),
    ("train", "settings", {"num_games": 1}, "settings must be a TrainSettings, not {'num_games': 1}"),
]


@pytest.mark.parametrize(("path", "name", "wrong", "message"), SLIPS, ids=[f"{row[0]} {row[1]}" for row in SLIPS])
def test_a_likely_slip_is_explained(path, name, wrong, message, right):
    function, arguments = call_of(path, right)
    with pytest.raises(ludjax.LudjaxError) as caught:
        function(**arguments | {name: wrong})
    assert message in str(caught.value)


def test_whatever_takes_one_state_refuses_a_batch_and_another_games(right):
    calls = [(function, given) for function, given in (call_of(path, right) for path in public_calls())]
    calls = [(function, given) for function, given in calls if "state" in given]
    assert len(calls) >= 9
    for function, arguments in calls:
        budget = {"iterations": 1} if function.__name__ == "search" else {}
        for wrong in (right["states"], ludjax.load_game("hex", ["Board Size/3x3"]).init()):
            with pytest.raises(ludjax.LudjaxError, match="state"):
                function(**arguments | budget | {"state": wrong})


def test_an_action_is_checked_and_accepted_under_transformations(right):
    game, state = right["game"], right["state"]
    for action in (4, 4.0, np.uint8(4), np.int64(4), np.array(4), jnp.asarray(4)):
        assert game.owners(game.step(state, action)).argmax() == 4 and game.action_name(action) == "B2"

    def line(actions):
        return jax.lax.scan(lambda state, action: (game.step(state, action), None), state, actions)[0]

    lines = jax.jit(jax.vmap(line))
    assert jax.eval_shape(lines, np.zeros((3, 2), np.uint8)).rewards.shape == (3, 2)
    for wrong, found in (
        (np.zeros((3, 2), np.float32), r"float32\[\]"),
        (np.zeros((3, 2, 5), np.int32), r"int32\[5\]"),
    ):
        with pytest.raises(ludjax.LudjaxError, match=f"action must be one whole number, not a traced {found}"):
            lines(wrong)


def test_what_is_as_good_as_the_stated_type_is_accepted(right):
    game, policy = right["game"], right["LinearPolicy"]
    assert ludjax.load_game("hex", "Board Size/3x3") is ludjax.load_game("hex", iter(np.array(["Board Size/3x3"])))
    assert ludjax.LinearPolicy(iter(policy.features), [[1, 2], [3, 4]]).pruned(np.int8(1)).weights.tolist() == [
        [2],
        [4],
    ]
    agent = ludjax.Agent("UCT", iterations=1e3, seconds=np.float32(0.5), unvisited="Win")
    assert (agent.kind, agent.iterations, agent.seconds, agent.unvisited) == ("uct", 1000, 0.5, "win")
    right["MCTS"].reset(np.int64(3))
    for key in (jax.random.PRNGKey(0), jax.random.key(0, impl="rbg")):
        assert jax.eval_shape(game.playout, right["state"], key).shape == (2,)

    batch, optimizer = right["policy_loss"], optax.MultiSteps(optax.sgd(1.0), 2)
    gradient = jax.grad(lambda one: ludjax.policy_loss([one, 0.0], **batch, l2=one))(2.0)
    assert gradient == pytest.approx(6)  # of x**3 / 2, since all moves have the same features
    _, _, loss = ludjax.update_weights(optimizer, policy.weights, optimizer.init(jnp.zeros(2)), **batch)
    assert loss == pytest.approx(np.log(3))
    pairs = right["together"]
    assert jax.vmap(ludjax.correlation_scores, (0, 0, 0, None))(pairs, pairs, pairs, right["errors"]).tolist() == [0]


def test_a_checked_function_is_still_an_ordinary_one(right):
    assert pickle.dumps(ludjax.load_game).count(b"load_game") == 1
    for call in (lambda: ludjax.atomic_features(right["game"], 3), lambda: ludjax.load_game("hex", name="hex")):
        with pytest.raises(TypeError, match="argument"):
            call()
