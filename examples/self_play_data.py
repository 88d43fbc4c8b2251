"""Self-play as arrays, and a model of your own that learns from them. `ludjax self_play` writes the same file."""

import tempfile
from pathlib import Path

import numpy as np

import ludjax

game = ludjax.load_game("tic_tac_toe")
with tempfile.TemporaryDirectory() as folder:
    ludjax.self_play(game, num_games=200, iterations=50).save(path := Path(folder, "games.npz"))
    data = dict(np.load(path))

# Predict each game's outcome from one position by least squares, and test that on other games.
inputs, outcomes = data["observations"].reshape(len(data["games"]), -1), data["outcomes"]
is_seen, is_new = (data["finished"] & (data["games"] % 2 == half) for half in (0, 1))
weights = np.linalg.lstsq(inputs[is_seen], outcomes[is_seen], rcond=None)[0]
fit = np.corrcoef(inputs[is_new] @ weights, outcomes[is_new])[0, 1]
print(f"{len(inputs)} positions with the channels {data['channel_names']}; the correlation in new games is {fit:.2f}")
assert fit > 0.2
