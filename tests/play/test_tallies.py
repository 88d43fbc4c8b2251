from helpers_play import CAMP, game_of

import ludjax


def test_hands_and_scores_stay_with_their_owners():
    game = game_of(CAMP)
    state, found = game.init(), []
    for move in ("A1:Tower", "B1:Tent", "C1:Tent"):
        state = game.play([move], state)
        hands, scores = game._engine.tallies(state)
        found.append(([count for _, _, count in hands], scores))
    assert [(owner, piece.name) for owner, piece, _ in hands] == [(1, "Tower"), (1, "Tent"), (2, "Tower"), (2, "Tent")]
    assert found == [([0, 3, 2, 4], (3, 0)), ([0, 3, 2, 3], (3, 1)), ([0, 2, 2, 3], (4, 1))]


def test_a_game_without_hands_or_scores():
    game = ludjax.load_game("tic_tac_toe")
    assert game._engine.tallies(game.init()) == ([], None)
