"""Balance by seat and luck, where the truth is known."""

import time
import types

import numpy as np
import pytest
from naive import game_of

from ludjax.analysis._interrupts import Interrupts
from ludjax.analysis._luck import decided_by_rolls
from ludjax.analysis._measure import Plan, analyse
from ludjax.analysis._seats import share_of_wins, widening
from ludjax.analysis._subject import Variant
from ludjax.analysis.telling._page import analysis_page
from ludjax.analysis.telling._text import analysis_data, analysis_text

# Three players toss a coin in turn, and the first to get a 1 wins. Nobody ever has a choice.
TOSS = """(game "Toss" (players 3) (equipment {(board (rectangle 1 2)) (dice d:2 from:0 num:1) (piece "Disc" Each)})
    (rules (play (do (roll) next:(move Select (from 0)))) (end (if (= (count Pips) 1) (byScore {(score Mover 1)})))))"""


def test_a_game_of_pure_luck_has_its_known_odds():
    game = game_of(TOSS)
    (analysis,) = analyse([Variant(game, "Toss")], Plan(3600, 0, 8, 90, workers=1), time.monotonic(), Interrupts())
    level, data = analysis.strongest, analysis_data([analysis])
    for seat, truth in zip(level.seats, (4 / 7, 2 / 7, 1 / 7), strict=True):
        assert seat.share_interval[0] < truth < seat.share_interval[1]
    assert level.mean_length_interval[0] < 2 < level.mean_length_interval[1]  # rolls are no moves
    assert (analysis.luck.replays, analysis.luck.share) == (90, 1)
    # With the same rolls from every seat, each player of a round wins exactly one game of it.
    assert analysis.luck.random_players_share == pytest.approx(1 / 3)
    assert {step.score for step in analysis.depth.steps} == {0.5}
    assert data["verdict"]["balance"].startswith("P1 (White) has an advantage")
    assert "Equal seats would each take 33%" in data["verdict"]["balance"]
    assert data["verdict"]["luck"].startswith("The rolls alone decide 100%")
    assert not {"tension", "opening"} & set(data["verdict"]) and data["legal_first_moves"] is None
    assert "Elo" not in analysis_text([analysis]) and "Changes of lead" in analysis_text([analysis, analysis])
    assert "What the rolls decide" in analysis_page([game], [analysis])


@pytest.mark.parametrize(("truth", "chances"), [(0, (0.5, 0.5)), (0.3, (0.75, 0.25)), (0.7, (0.5, 0.3, 0.2))])
def test_the_share_of_luck_covers_the_truth(truth, chances):
    """The rolls name a winner. Each game keeps that one, or else draws its own."""
    random, found = np.random.default_rng(0), []
    for _ in range(300):
        by_rolls, own = (random.choice(len(chances), size, p=chances) for size in ((80, 1), (80, 2)))
        winners = np.where(random.random((80, 2)) < truth**0.5, by_rolls, own)
        found.append(decided_by_rolls([(frozenset([a]), frozenset([b])) for a, b in winners.tolist()]))
    assert np.mean([low <= truth <= high for _, (low, high) in found]) >= 0.92
    assert np.mean([share for share, _ in found]) == pytest.approx(truth, abs=0.06)


def test_luck_is_not_measured_where_one_player_always_wins():
    assert decided_by_rolls([(frozenset([0]), frozenset([0]))] * 50) == (None, None)


def test_six_equal_seats_seldom_look_uneven():
    random, alarms = np.random.default_rng(0), []
    for _ in range(300):
        games = [types.SimpleNamespace(winners={seat}) for seat in random.integers(6, size=120).tolist()]
        intervals = [share_of_wins(games, [seat] * 120, 6, widening(6))[1] for seat in range(6)]
        alarms.append(any(not low < 1 / 6 < high for low, high in intervals))
    assert np.mean(alarms) < 0.08


def test_a_game_that_was_cut_off_may_have_gone_to_any_seat():
    share, interval = share_of_wins([types.SimpleNamespace(winners=set())] * 9, [0] * 9, 3)
    assert (share, *interval) == pytest.approx((1 / 3, 0, 1))
