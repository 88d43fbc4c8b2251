"""Seeded random games against OpenSpiel's independent rules: the mover, the legal moves and the result."""

import re

import numpy as np
import pytest

import ludjax

pyspiel = pytest.importorskip("pyspiel")


def label(column, row):
    return f"{chr(ord('A') + column)}{row + 1}"


def breakthrough_names(game, state):
    # OpenSpiel's first player starts at the top.
    def name(action):
        sites = re.findall(r"([a-h])([1-8])", state.action_to_string(action))
        return "-".join(f"{column.upper()}{9 - int(row)}" for column, row in sites)

    return name


def connect_four_names(game, state):
    return lambda column: label(column, state.history().count(column))


def gomoku_names(game, state):
    return lambda action: label(action % 15, action // 15)


def hex_names(game, state):
    # OpenSpiel's first player joins the first row to the last, and its cell 0 is a sharp corner.
    board = game._engine.layout.board
    (sharp,) = (site for site in board.region("Corners") & board.side("SW") if len(board.steps(site, "Adjacent")) == 2)
    neighbours = board.steps(sharp, "Adjacent")
    along, up = (
        board.positions[s] - board.positions[sharp] for s in sorted(neighbours, key=board.side("SW").__contains__)[::-1]
    )

    def name(action):
        point = board.positions[sharp] + along * (action % 11) + up * (action // 11)
        return game.site_names[np.linalg.norm(board.positions - point, axis=1).argmin()]

    return name


def othello_names(game, state):
    return lambda action: "pass" if action == 64 else label(action % 8, 7 - action // 8)


@pytest.mark.parametrize(
    ("name", "options", "names_of", "num_games"),
    [
        ("breakthrough", [], breakthrough_names, 10),
        ("connect_four", [], connect_four_names, 30),
        ("gomoku", ["Winning Line/Five or More"], gomoku_names, 5),
        ("hex", [], hex_names, 4),
        ("othello", [], othello_names, 20),
    ],
)
def test_random_games_agree_move_by_move(name, options, names_of, num_games):
    game, peer, rng = ludjax.load_game(name, options), pyspiel.load_game(name), np.random.default_rng(0)
    for _ in range(num_games):
        ours, theirs = game.init(), peer.new_initial_state()
        name_of = names_of(game, theirs)
        while not theirs.is_terminal():
            actions = {game.action_name(action): action for action in np.flatnonzero(game.legal_mask(ours))}
            assert sorted(actions) == sorted(map(name_of, theirs.legal_actions()))
            assert ours.current_player == theirs.current_player()
            action = int(rng.choice(theirs.legal_actions()))
            ours = game.step(ours, actions[name_of(action)])
            theirs.apply_action(action)
        assert ours.terminated and ours.rewards.tolist() == theirs.returns()
