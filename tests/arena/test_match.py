import pytest
from naive import game_of

import ludjax

RANDOM = ludjax.Agent("random")


def short_game(verdict):
    return game_of(f"""(game "Short" (players 2) (equipment {{(board (square 2)) (piece "Disc" Each)}})
        (rules (play (move Add (to (sites Empty)))) (end (if (= (count Moves) 3) (result P1 {verdict})))))""")


def test_seats_alternate_and_long_games_are_draws():
    result = ludjax.play_match(short_game("Win"), RANDOM, RANDOM, num_games=7)
    assert (result.wins, result.draws, result.losses) == (4, 0, 3)
    assert result.simulations_per_second is result.slowdown is None
    assert ludjax.play_match(short_game("Win"), RANDOM, RANDOM, num_games=7, max_moves=2).score == 0.5


def test_the_interval_is_wilsons():
    # Each end is where the normal test of that score only just rejects: (p - s)^2 = z^2 p (1 - p) / n.
    for end in ludjax.MatchResult(81, 0, 182).interval:
        assert (end - 81 / 263) ** 2 == pytest.approx(1.96**2 * end * (1 - end) / 263, rel=1e-3)
    assert ludjax.MatchResult(0, 0, 20).interval == pytest.approx((0, 0.1611), abs=1e-4)
    assert ludjax.MatchResult(1, 2, 1).score == 0.5


def test_an_agent_is_checked():
    with pytest.raises(ludjax.LudjaxError, match="needs a policy"):
        ludjax.Agent("greedy")
    with pytest.raises(ludjax.LudjaxError, match="'uct'"):
        ludjax.Agent("utc")
