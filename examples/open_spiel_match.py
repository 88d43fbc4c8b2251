"""Our agent as a bot in OpenSpiel's own match loop."""

import sys
from pathlib import Path

import pyspiel

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # third_party is not installed with the package

import ludjax
from third_party.open_spiel_bot import LudjaxBot

peer_game = pyspiel.load_game("tic_tac_toe")
ours = LudjaxBot(ludjax.MCTS(ludjax.load_game("tic_tac_toe"), memory_mb=4), iterations=3000)

outcomes = []
for seed in range(10):
    seat = seed % 2
    bots = [pyspiel.make_uniform_random_bot(1 - seat, seed)]
    bots.insert(seat, ours)
    outcomes.append(pyspiel.evaluate_bots(peer_game.new_initial_state(), bots, seed)[seat])

print("outcomes against a random bot:", outcomes)
assert min(outcomes) >= 0 and sum(outcomes) >= 6
