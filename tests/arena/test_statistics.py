"""A match's interval, against closed forms and against simulated matches whose true score is known."""

import functools
import math

import numpy as np
import pytest

import ludjax
from ludjax.arena._statistics import result_of, wilson_interval

Z = 1.959964


def test_without_draws_the_interval_is_wilsons():
    # Each end is where the normal test of that score only just rejects: (p - s)^2 = z^2 p (1 - p) / n.
    for end in (*ludjax.MatchResult(81, 0, 182).interval, *wilson_interval(81 / 263, 263)):
        assert (end - 81 / 263) ** 2 == pytest.approx(Z**2 * end * (1 - end) / 263)
    for games in (1, 20, 10**5):
        assert ludjax.MatchResult(0, 0, games).interval == (0, pytest.approx(Z**2 / (games + Z**2), rel=1e-3))
        assert result_of([1] * games).interval == (pytest.approx(games / (games + Z**2)), 1)


@pytest.mark.parametrize(("wins", "draws", "losses"), [(4, 3, 3), (0, 400, 0), (30, 8, 0), (1, 50, 9)])
def test_with_draws_the_interval_is_tangos(wins, draws, losses):
    games, (low, high) = wins + draws + losses, ludjax.MatchResult(wins, draws, losses).interval
    for lead, sign in ((2 * low - 1, 1), (2 * high - 1, -1)):
        # The likeliest chance of a loss, if that of a win is greater by `lead`, solves a quadratic.
        b, c = (2 * games - wins + losses) * lead - wins - losses, -losses * lead * (1 - lead)
        loss = (math.sqrt(b * b - 8 * games * c) - b) / (4 * games)
        error = math.sqrt(games * (2 * loss + lead * (1 - lead)))
        assert (wins - losses - games * lead) / error == pytest.approx(sign * Z, rel=1e-5)


def test_draws_are_no_coin_flips():
    assert "50.0% (95% interval 49.5% to 50.5%" in str(ludjax.MatchResult(0, 400, 0))


@functools.cache
def interval_of(*fields):
    return ludjax.MatchResult(*fields[:3], pairs=fields[3], first_seat=fields[4]).interval


def coverage(openings, games, is_paired):
    """Each opening has the chances of a win, a draw and a loss in each seat. Each pair of games draws one."""
    random, chances = np.random.default_rng(games), np.array(openings)
    truth = (chances @ (1, 0.5, 0)).mean()
    drawn = chances[random.integers(len(chances), size=(500, games // 2))].reshape(-1, games, 3)
    rewards = 1 - (random.random((*drawn.shape[:2], 1)) > drawn.cumsum(-1)[..., :2]).sum(-1)
    results = (result_of(own, is_paired=is_paired) for own in rewards.tolist())
    ends = (interval_of(own.wins, own.draws, own.losses, own.pairs, own.first_seat) for own in results)
    return np.mean([low <= truth <= high for low, high in ends])


EVEN, DRAWISH, WON, LOST = (0.5, 0, 0.5), (0.06, 0.9, 0.04), (0.95, 0.02, 0.03), (0.05, 0.05, 0.9)
MATCHES = {
    "even": [(EVEN, EVEN)],
    "drawish": [(DRAWISH, DRAWISH)],
    "lopsided": [(WON, WON)],
    "the seat decides": [(WON, LOST)],
    "openings favour a seat": [(WON, LOST), (LOST, WON), (EVEN, DRAWISH)],
    "openings favour an agent": [(WON, WON), (LOST, LOST)],
}


@pytest.mark.parametrize("games", [6, 20, 100])
@pytest.mark.parametrize("name", MATCHES)
def test_the_interval_holds_the_true_score_19_times_in_20(name, games):
    found = coverage(MATCHES[name], games, is_paired=name.startswith("openings"))
    assert 0.92 <= found <= (0.98 if games == 100 else 1)


def test_games_that_share_an_opening_are_not_independent():
    assert coverage(MATCHES["openings favour an agent"], 20, is_paired=False) < 0.92
