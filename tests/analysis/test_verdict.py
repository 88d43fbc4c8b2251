"""What the analysis says of figures that are given, and of a game whose proof goes against its play."""

import dataclasses
import functools
import re
import time
import types

import numpy as np
import pytest
from naive import game_of

from ludjax.analysis import _estimates, _summary
from ludjax.analysis._first_moves import Effort, FirstMove, Solution, concluded, judge
from ludjax.analysis._games import play_game
from ludjax.analysis._interrupts import Interrupts
from ludjax.analysis._measure import Plan, analyse
from ludjax.analysis._referee import Referee
from ludjax.analysis._results import Depth, Pace, Step
from ludjax.analysis._subject import Subject, Variant
from ludjax.analysis.telling._comparison import differences, headline
from ludjax.analysis.telling._page import analysis_page
from ludjax.analysis.telling._settling import games_to_settle
from ludjax.analysis.telling._tables import comparison_table
from ludjax.analysis.telling._verdict import verdict
from ludjax.analysis.telling._warnings import warnings_of
from ludjax.arena._statistics import wilson_interval

# Only the centre, and then mirroring the opponent, saves the first player.
MISERE = """(game "Misere" (players 2) (equipment {(board (square 3)) (piece "Mark" Each)})
    (rules (play (move Add (to (sites Empty)))) (end (if (is Line 3) (result Mover Loss)))))"""
DRAW, WIN = Solution("draw", None, None), Solution("win", None, "B2")


@pytest.fixture(scope="module")
def game():
    return game_of(MISERE)


@pytest.fixture(scope="module")
def misere(game):
    return analyse([Variant(game, "Misere")], Plan(3600, 0, 128, 6), time.monotonic(), Interrupts())[0]


@pytest.fixture
def given(misere):
    """Make an unsolved analysis whose strong games had these results. Each takes a second."""

    def make(wins, draws, losses, unfinished=0, **changes):
        rewards = [1] * wins + [0] * draws + [-1] * losses + [None] * unfinished
        score, interval = _estimates.score_of(rewards)
        level = dataclasses.replace(
            misere.strongest,
            games=len(rewards),
            first_player_wins=wins,
            draws=draws,
            second_player_wins=losses,
            unfinished=unfinished,
            unfinished_rate=unfinished / len(rewards),
            first_player_score=score,
            first_player_score_interval=interval,
            draw_rate_interval=wilson_interval(draws / len(rewards), len(rewards)),
        )
        fields = {"levels": [*misere.levels[:-1], level], "solution": None, "pace": Pace(10, 1, 2)}
        return dataclasses.replace(misere, **fields | changes)

    return make


def kinds(analysis):
    return {warning.kind for warning in warnings_of(analysis)}


def test_misere_is_a_draw_that_only_the_centre_keeps(misere):
    said = verdict(misere)
    assert said["Balance"].startswith("Neither side can force a win") and "advantage" not in said["Balance"]
    assert said["Opening"].startswith("B2 is proven to draw. A1, B1, C1, A2, C2 and 3 more are proven to lose")
    assert misere.strongest.games == 6 and misere.typical_game.moves[0] == "B2" and "one_sided" not in kinds(misere)


def test_a_proof_outranks_the_games(given):
    lost = given(0, 0, 200, solution=DRAW)
    said = verdict(lost)["Balance"]
    assert said.startswith("Neither side can force a win") and "advantage" not in said
    assert "A mistake changed the result of 200 of 200 strong games, mostly in the second player's favour" in said
    assert "one_sided" not in kinds(lost) and "one_sided" in kinds(given(0, 0, 200))
    for missed in (given(0, 0, 200, solution=WIN), given(0, 200, 0, solution=WIN), given(0, 0, 0, 9, solution=WIN)):
        assert verdict(missed)["Balance"].startswith("The first player can force a win")
        assert not kinds(missed) & {"one_sided", "drawish"}


def first_moves(*moves):
    return [FirstMove(n, f"M{n}", score, None, is_proven, 10**4) for n, (score, is_proven) in enumerate(moves)]


def test_a_proof_outranks_an_estimate_among_first_moves(game, given):
    moves = first_moves((0.0, True), (0.0, False), (0.7, False), (0.5, True))
    analysis = given(5, 0, 5, first_moves=moves, legal_first_moves=4)
    assert verdict(analysis)["Opening"] == (
        "M3 is proven to draw. M0 is proven to lose. "
        "Of the other moves, the search likes M2 best (70%), and M1 least (0%)."
    )
    rows = re.findall(r"<td>(M\d)</td><td>(.*?)</td>", analysis_page([game], [analysis]))
    assert rows == [("M3", "a proven draw"), ("M2", "70%"), ("M1", "0%"), ("M0", "a proven loss")]


@pytest.mark.parametrize(
    ("proof", "expected"),
    [
        ("win", [(0.7, False), (1, True), (0.2, False)]),
        ("draw", [(0.5, False), (0.5, True), (0.2, False)]),
        ("loss", [(0, True), (0, True), (0, True)]),
    ],
)
def test_no_estimate_of_a_first_move_contradicts_the_solution(game, proof, expected):
    subject = types.SimpleNamespace(game=game, referee=types.SimpleNamespace(swap=None))
    solved = types.SimpleNamespace(proof=proof, proof_length=None, action=1, iterations=9)
    solution, moves = concluded(subject, solved, first_moves((0.7, False), (0.4, False), (0.2, False)))
    assert solution.value == proof and [(move.score, move.is_proven) for move in moves] == expected


def test_a_reply_that_is_proven_to_win_proves_the_first_move_lost(game):
    subject = Subject(Variant(game, ""), Referee(game), None)
    moves = {budget: judge(subject, 0, Effort(budget, 3600, 0, lambda: False)) for budget in range(500, 4000, 250)}
    by_reply = [move for budget, move in moves.items() if move.is_proven and move.simulations > budget]
    assert by_reply and all(move.score == 0 for move in by_reply)


@pytest.mark.parametrize(
    ("results", "claim", "advice"),
    [
        ((3, 0, 0), "Unclear from 3 games", "To settle it takes about 7 minutes (--simulations=128 --minutes=7)."),
        ((5, 0, 0), "The first player has an advantage", "To tell its size takes about 6 minutes"),
        ((0, 0, 12), "The second player has a clear advantage", None),
        ((0, 0, 40), "The second player has an overwhelming advantage", None),
        ((40, 0, 30), "Unclear from 70 games", "To settle it takes about 8 minutes"),
        ((60, 0, 40), "Unclear from 100 games", "To settle it"),  # its interval is shown as 50-69
        ((0, 30, 0), "The sides are about even", None),
        ((1100, 0, 900), "The sides are about even, with a slight edge for the first player", None),
        ((20, 0, 20, 20), "Unclear, since so many games were cut off", "--max_moves"),
        ((20, 0, 20, 2), "Unclear from 42 games", "if a higher --max_moves lets all games end"),
    ],
)
def test_balance_is_no_firmer_than_its_interval(given, results, claim, advice):
    said = verdict(given(*results))["Balance"]
    assert said.startswith(f"{claim}. ")
    assert advice in said if advice else "takes" not in said


def test_the_games_that_are_asked_for_settle_any_score(given):
    games = games_to_settle(given(5, 0, 5).strongest)
    assert games < 500 and "--num_games=" + str(games) in verdict(given(5, 0, 5, pace=None))["Balance"]
    for wins in range(games // 2, games * 2 // 3):
        assert not verdict(given(wins, 0, games - wins))["Balance"].startswith("Unclear")


@pytest.mark.parametrize(
    ("wins", "losses", "claim"),
    [
        (6, 2, "Unclear from so few games."),
        (18, 2, "Thinking pays richly."),
        (12, 2, "Thinking pays well."),
        (8, 0, "Thinking pays well."),
        (30, 14, "Thinking pays."),
        (1100, 900, "Thinking pays a little."),
        (500, 500, "Thinking longer gains little or nothing."),
    ],
)
def test_depth_is_no_firmer_than_its_interval(given, wins, losses, claim):
    steps = [Step(2, 1, wins + losses, 0, *_estimates.score_of([1] * wins + [-1] * losses))]
    gain = _estimates.mean_gain(steps)
    said = verdict(given(5, 0, 5, depth=Depth(steps, gain, gain)))["Depth"]
    assert said.startswith(claim) and ("--minutes=24" in said) == claim.startswith("Unclear")


def test_the_mean_of_doublings_holds_the_truth_and_allows_for_games_that_were_cut_off():
    random, chances = np.random.default_rng(0), [(0.7, 0.1, 0.2), (0.4, 0.5, 0.1), (0.1, 0.85, 0.05)]
    truth, hits = np.mean(np.array(chances) @ (1, 0.5, 0)), []
    step = functools.cache(lambda *rewards: Step(2, 1, len(rewards), 0, *_estimates.score_of(rewards)))
    for _ in range(300):
        matches = [
            random.choice((1, 0, -1), size, p=own).tolist() for size, own in zip((30, 10, 4), chances, strict=True)
        ]
        low, high = _estimates.mean_gain([step(*sorted(own)) for own in matches]).interval
        hits.append(low <= truth <= high)
    assert np.mean(hits) >= 0.93
    unknown = Step(2, 1, 8, 8, *_estimates.score_of([None] * 8, seats=2))
    assert _estimates.mean_gain([unknown] * 6).interval == pytest.approx((0, 1))


def test_two_games_of_one_length_do_not_fix_the_mean():
    assert not _estimates.mean_interval([5, 5])[1] < _estimates.mean_interval([6, 6])[0]


def test_a_comparison_names_the_best_balanced_only_if_its_table_does(given):
    random, named = np.random.default_rng(0), 0
    for _ in range(30):
        results = [random.multinomial(random.choice([8, 60, 900]), random.dirichlet([3, 1, 3])) for _ in "ABC"]
        analyses = [given(*map(int, own), label=label) for own, label in zip(results, "ABC", strict=True)]
        cells = next(row[1:] for row in comparison_table(analyses) if row[0] == "First player")
        shown = {
            label: [int(n) - 50 for n in re.findall(r"\d+", cell)] for label, cell in zip("ABC", cells, strict=True)
        }
        if "is the best balanced" in (said := headline(analyses)):
            named, worst = named + 1, max(map(abs, shown.pop(said[0])))
            assert all(low > worst or high < -worst for _, low, high in shown.values())
        else:
            assert said.startswith("It is unclear which is best balanced")
    assert 0 < named < 30


def test_a_comparison_begins_with_the_proofs_and_says_what_would_settle_it(given):
    analyses = [given(0, 0, 9, solution=DRAW, label="A"), given(5, 0, 5, label="B"), given(7, 0, 3, label="C")]
    assert headline(analyses[:2]) == "With perfect play it is a draw in A. B is not solved."
    assert re.search("unclear which of the unsolved .* takes about 8 minutes", headline(analyses))


def test_a_comparison_names_every_change_of_strong_play_that_its_table_shows(given, misere):
    calm, wild = (
        given(5, 0, 5, course=dataclasses.replace(misere.course, lead_changes=n, lead_changes_interval=(n - 1, n + 1)))
        for n in (1, 4)
    )
    assert differences([calm, wild])[0].endswith("the number of changes of lead rises from 1 to 4.")
    assert "no change" in differences([calm, calm])[0]


def test_a_draw_on_a_board_with_room_is_not_put_down_to_a_full_one():
    for end_rule, ends_full, words in ((0, False, "pass or have no move"), (0, True, "the board is full")):
        played = types.SimpleNamespace(
            points=(0, 0), winners={0, 1}, last_mover=0, end_rule=end_rule, ends_full=ends_full
        )
        assert _summary._ending(None, played).endswith(words)


def test_a_game_that_passes_a_limit_is_unfinished_and_the_warning_names_the_limit(given):
    game = game_of(
        MISERE.replace("(sites Empty))", "(sites Empty)) (then (set State at:(last To) (* 200 (count Moves))))")
    )
    subject = Subject(Variant(game, ""), Referee(game), None)
    level = _summary._level(subject, "strong", 0, [play_game(subject, (0, 0), [0], lambda: False)])
    assert (level.unfinished, level.draws) == (1, 0)
    said = {warning.kind: warning.text for warning in warnings_of(given(1, 0, 0, levels=[level]))}
    assert "state is limited to 255" in said["limit"] and "unfinished" not in said
