"""Any agent in a match and in the commands, and self-play as arrays."""

import json

import numpy as np
import pytest

import ludjax
from ludjax.cli._main import main

RANDOM = ludjax.Agent("random")
MINE = """
import numpy as np
import ludjax

class First:
    def __init__(self, game):
        self.game = game

    def search(self, state, iterations):
        assert iterations == 7
        return np.argmax(self.game.legal_mask(state))

def searching(game):
    return ludjax.MCTS(game, memory_mb=4)

described, number = ludjax.Agent("uct", seconds=60, memory_mb=4), 3
"""


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


def test_an_mcts_plays_as_the_agent_that_describes_it(game):
    opponent, terms = ludjax.Agent("uct", iterations=20, memory_mb=4), {"num_games": 30, "workers": 2}
    expected = ludjax.play_match(game, opponent, opponent, **terms)
    search = ludjax.MCTS(game, memory_mb=4)
    for found in (
        ludjax.play_match(game, search, opponent, **terms),
        ludjax.play_match(game, search, search, iterations=20, **terms),
        ludjax.play_match(game, lambda game: search, ludjax.Agent("uct", memory_mb=4), iterations=20, **terms),
    ):
        assert (found.wins, found.draws, found.losses) == (expected.wins, expected.draws, expected.losses)


def test_one_object_plays_one_game_at_a_time(game):
    class Counting:
        moves = None

        def reset(self, seed):
            self.moves = 0

        def search(self, state):
            assert np.count_nonzero(game.owners(state)) // 2 == self.moves
            self.moves += 1
            return np.argmax(game.legal_mask(state))

    agent = Counting()
    for given in (agent, lambda game: agent):
        assert ludjax.play_match(game, given, RANDOM, num_games=40, workers=4).games == 40


def test_what_is_no_agent_is_refused(game):
    class Timed:
        def search(self, state, seconds):
            raise AssertionError

    for agent, budget, message in (
        ("uct", {}, "agent must be an Agent, an MCTS"),
        (lambda state, key: 0, {}, "must take the game alone"),
        (lambda game: 3, {}, "must return an agent that has search"),
        (ludjax.MCTS(game, memory_mb=4), {}, "no budget of its own"),
        (Timed(), {"iterations": 5}, "takes a budget in seconds"),
    ):
        with pytest.raises(ludjax.LudjaxError, match=message):
            ludjax.play_match(game, agent, RANDOM, **budget)


def test_a_tiny_budget_draws_a_warning(game):
    found = [
        ludjax.play_match(game, ludjax.Agent("uct", iterations=n, memory_mb=4), RANDOM, num_games=2) for n in (2, 3)
    ]
    assert "only 2 simulations a move" in found[0].warning and found[1].warning is None


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "broken.py").write_text("x = 1\ny = x / 0\n")
    (tmp_path / "slip.py").write_text("\n\ndef f(:\n")


@pytest.mark.parametrize("path", ["mine.py:First", "mine:searching", "./mine.py:described"])
def test_evaluate_takes_an_import_path(mine, capsys, path):
    words = ["tic_tac_toe", f"--agent={path}", "--opponent=mine:First", "--iterations_per_move=7", "--num_games=2"]
    assert main(["evaluate", *words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["agent"], found["games"]) == (path, 2) and found["simulations_per_move"] in (None, 7)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("mine.py:Frist", "the nearest supported name is 'First'"),
        ("mine.py", "as in mine.py:my_function"),
        ("mine.py:number", "must be an Agent"),
        ("other.py:First", "other.py"),
        ("no_such_module:First", "ModuleNotFoundError"),
        ("broken.py:x", "broken.py:2:1: broken.py cannot be imported (ZeroDivisionError"),
        ("slip.py:f", "slip.py:3:"),
        ("uctt", "the nearest supported name is 'uct'"),
    ],
)
def test_a_wrong_import_path_is_explained(mine, capsys, path, message):
    assert main(["evaluate", "tic_tac_toe", f"--agent={path}"]) == 2
    assert message in capsys.readouterr().err


def test_self_play_replays_and_depends_on_its_seed_alone(game):
    agent = ludjax.Agent("uct", iterations=30, memory_mb=4)
    data, again = (ludjax.self_play(game, agent, num_games=12, max_moves=8, workers=n) for n in (1, 2))
    assert all(np.array_equal(own, getattr(again, name)) for name, own in vars(data).items())
    assert 0 < data.finished.mean() < 1
    for number in range(12):
        rows, state = np.flatnonzero(data.games == number), game.init()
        for row in rows:
            assert (data.observations[row] == game.observe(state)).all() and data.players[row] == state.current_player
            assert (data.legal[row] == game.legal_mask(state)).all() and data.shares[row, data.actions[row]] > 0
            assert data.shares[row, data.legal[row]].sum() == pytest.approx(1)
            state = game.step(state, data.actions[row])
        assert (data.finished[rows] == state.terminated).all()
        assert (data.outcomes[rows] == state.rewards[data.players[rows]]).all()
    with pytest.raises(ludjax.LudjaxError, match="over 4 GB"):
        ludjax.self_play(game, agent, num_games=10**8)


def test_the_command_writes_a_versioned_file_and_keeps_one_that_exists(tmp_path, capsys):
    words = ["self_play", "tic_tac_toe", "--num_games=2", "--iterations_per_move=10", f"--out={tmp_path / 'a.npz'}"]
    assert (main(words), main(words)) == (0, 2) and "exists already" in capsys.readouterr().err
    with np.load(tmp_path / "a.npz", allow_pickle=False) as file:
        assert set(file) == {"format", *ludjax.SelfPlayData.__annotations__} and file["format"] == 1
        assert list(file["channel_names"]) == list(ludjax.load_game("tic_tac_toe").channel_names)
