"""Our agent as a bot in OpenSpiel's own match loop."""

import pyspiel

import ludjax
from ludjax.adapters.open_spiel_bot import LudjaxBot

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
