"""(sow ...) against a version that drops one seed at a time, and the votes that mancala games end by."""

import random

import pytest
from helpers_games import Table, game_of

from ludjax import LudjaxError

RING, EIGHT = [1, 2, 3, 6, 5, 4], [1, 2, 5, 6, 3, 2, 5, 4]  # 0 and 7 are the stores
SEEDS = [0, 1, 14, 2, 5, 6, 3, 0]
TAKE = "apply:(fromTo (from (to)) (to 0) count:(count at:(to)))"
IS_FEW = "(< (count at:(to)) 4)"


def table(sow, sites=RING, *, track="loop:True", play="{}", more=""):
    start = " ".join(f"(set Count {seeds} at:{site})" for site, seeds in enumerate(SEEDS) if seeds)
    select = f"(move Select (from (difference (sites {{1..6}}) (sites Empty))) (then {sow}))"
    return Table(
        game_of(f"""(game "Test" (players 2)
            (equipment {{(mancalaBoard 2 3 (track "Track" {{{" ".join(map(str, sites))}}} {track}))
                         (piece "Seed" Shared)}})
            (rules (start {{{start}}}) (play {play.format(select)}) {more}))""")
    )


def sown(before, start, sites=RING, *, seeds=None, each=1, origin=False, skips=None, takes=None, chain=0):
    """`skips` and `takes` are tests of a site, which see the counts before and after the sowing."""
    after, left, place = list(before), seeds or before[start], sites.index(start)
    left -= each * origin
    while left > 0:
        place = (place + 1) % len(sites)
        if not (skips and skips(sites[place], before, start, left)):
            number = min(each, left, after[start])
            after[start] -= number
            after[sites[place]] += number
            left -= each
    taken = []
    while takes and takes(sites[place], after) and len(taken) < (len(sites) if chain else 1):
        taken.append(sites[place])
        place = (place + chain) % len(sites)
        if chain < 0 and sites[place] == start:
            break
    for site in taken:
        after[0], after[site] = after[0] + after[site], 0
    return after


def is_start(site, counts, start, left):
    return site == start


def is_few(site, counts):
    return counts[site] < 4


@pytest.mark.parametrize(
    ("arguments", "meaning"),
    [
        ("", {}),
        ("includeSelf:False", {"skips": is_start}),
        (f"skipIf:(= (to) (last To)) if:{IS_FEW} {TAKE}", {"skips": is_start, "takes": is_few}),
        ("origin:True", {"origin": True}),
        ("count:9", {"seeds": 9}),
        ("numPerHole:2 origin:True", {"each": 2, "origin": True}),
        ("skipIf:(= 3 (count at:(to)))", {"skips": lambda site, counts, *_: counts[site] == 3}),
        ("skipIf:(and (= (to) 5) (> (value) 1))", {"skips": lambda site, _, __, left: site == 5 and left > 1}),
        (f"if:{IS_FEW} {TAKE} backtracking:True", {"takes": is_few, "chain": -1}),
        (f"if:{IS_FEW} {TAKE} forward:True", {"takes": is_few, "chain": 1}),
        ("", {"sites": EIGHT}),
        ("includeSelf:False", {"sites": EIGHT, "skips": is_start}),
    ],
)
def test_sowing_is_like_dropping_one_seed_at_a_time(arguments, meaning):
    first, rng = table(f"(sow {arguments})", meaning.get("sites", RING)), random.Random(0)
    for opening in first.legal.split():
        now, counts, name = first, SEEDS, opening
        for _ in range(6):
            now, counts = now.after(name), sown(counts, now.rules.board.site(name), **meaning)
            assert list(now.numbers("count")) == counts
            assert [holder > 0 for holder in now.numbers("holder")] == [seeds > 0 for seeds in counts]
            if not any(counts[1:]):
                break
            name = rng.choice(now.legal.split())


def test_an_effect_applies_at_each_hole_and_the_last_is_remembered():
    replay = "(if (is Prev Mover) (move Select (from (last To afterConsequence:True))) {})"
    now = table("(sow sowEffect:(fromTo (from 2) (to (- (to) 5))) apply:(moveAgain))", play=replay).after("D1")
    assert now.numbers("count") == (1, 2, 12, 0, 5, 7, 4, 0)
    assert now.legal == "C3"


def test_a_consequence_of_a_capture_takes_that_for_the_last_move():
    capture = "(fromTo (from (to)) (to 0) (then (fromTo (from (last From)) (to 7))))"
    assert table(f"(sow apply:{capture})").after("D1").numbers("count") == (1, 1, 14, 0, 5, 5, 4, 1)


@pytest.mark.parametrize(
    ("sow", "parts"),
    [("(sow skipIf:True)", {}), ("(sow)", {"track": ""}), ("(sow)", {"sites": [1, 3, 6]}), ("(sow count:9999)", {})],
)
def test_a_sowing_that_cannot_end_stops_the_game_and_says_so(sow, parts):
    stopped = table(sow, **parts).after("C1")
    assert stopped.numbers("done") == (1,)
    assert "(sow ...) must" in str(stopped.rules.limit_error(stopped.numbers("limit")[0]))


@pytest.mark.parametrize(
    ("sow", "message"),
    [
        ('(sow "Tra")', "no such track"),
        ("(sow numPerHole:(to))", "differs from hole to hole"),
        (f"(sow {TAKE} forward:True backtracking:True)", "not both"),
    ],
)
def test_refusals(sow, message):
    with pytest.raises(LudjaxError, match=message):
        table(sow)


def test_a_cycle_allows_a_proposal_and_only_a_majority_carries_it():
    votes = '(if (is Proposed "End") (move Vote {{"End" "No"}}) (or {} (if (is Cycle) (move Propose "End"))))'
    now = table("(set Var 1)", play=votes, more='(end (if (is Decided "End") (result P2 Win)))')
    for _ in range(12):
        assert "pass" not in now.legal
        now = now.after("B1")
    asked = now.after("pass:propose_End")
    assert asked.legal == "pass:vote_End pass:vote_No"
    assert asked.after("pass:vote_End pass:vote_End").winner == 2
    assert asked.after("pass:vote_End pass:vote_No").legal == now.legal
