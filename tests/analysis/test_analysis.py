"""The analysis on games whose results are known, and on one with planted faults."""

import concurrent.futures
import contextlib
import functools
import io
import itertools
import json
import re
import shutil
import signal
import threading
import time
import types

import numpy as np
import pytest
from conftest import ROOT

import ludjax
from ludjax.analysis import _estimates, _interrupts, _measure
from ludjax.analysis._end_rules import EndRules
from ludjax.analysis._games import OutOfTimeError, play_game
from ludjax.analysis._levels import Pilot, common_strength, ladder
from ludjax.analysis._referee import Referee
from ludjax.analysis._schedule import Clock, Series, play_series
from ludjax.analysis._subject import Subject, Variant
from ludjax.cli._main import main

# The counts end these runs, and never the clock.
FIXED = ("--minutes=60", "--simulations=512", "--num_games=8")
FEW = ("--minutes=60", "--simulations=8", "--num_games=6")
# Each Walker steps along its own row for ever. Nothing else that the rules provide for can happen.
FAULTY = """(game "<b>Stuck</script>"
    (players 2)
    (equipment {
        (board (rectangle 3 2))
        (piece "Walker" Each (move Step (directions {E W}) (to if:(is Empty (to)))))
        (piece "Statue" P1 (move Step N (to if:(is Enemy (who at:(to))))))
        (piece "Ghost" Each)
    })
    (rules
        (start {(place "Walker1" coord:"A1") (place "Walker2" coord:"A3") (place "Statue1" coord:"A2")})
        (play (forEach Piece "Walker"))
        (end (if (no Pieces Next) (result Mover Win)))
    )
)"""


def analysed(folder, *words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["analyse", *map(str, words), f"--out={folder}"]) == 0
    return json.loads((folder / "analysis.json").read_text()), printed.getvalue()


def kinds(data):
    return {warning["kind"] for warning in data["warnings"]}


@pytest.fixture(scope="module")
def hexes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hex")
    return *analysed(folder, "hex", "--option=Board Size/3x3", "--compare=swap rules", *FIXED), folder


def test_tic_tac_toe_is_drawn(tmp_path):
    data, printed = analysed(tmp_path, "tic_tac_toe", "--minutes=60", "--simulations=2048", "--num_games=16", "--json")
    assert json.loads(printed) == data
    assert (data["format"], data["first_player_score"], data["draw_rate"], data["mean_length"]) == (1, 0.5, 1, 9)
    assert data["solution"]["value"] == "draw" and kinds(data) == {"solved", "drawish"}
    assert [(move["score"], move["is_proven"]) for move in data["first_moves"]] == [(0.5, True)] * 9
    assert data["verdict"]["balance"].startswith("Neither side can force a win")
    strong = data["levels"][-1]
    assert strong["mean_choices"] == 5 and strong["endings"][0]["how"] == "it is a draw since the board is full"
    assert data["depth"]["steps"][0]["interval"][0] > 0.5
    game = ludjax.load_game("tic_tac_toe")
    end = game.play(data["typical_game"]["moves"])
    assert end.terminated and game.owners(end).tolist() == data["typical_game"]["boards"][-1]


def test_random_play_has_the_known_odds_of_tic_tac_toe():
    game = ludjax.load_game("tic_tac_toe")
    subject = Subject(Variant(game, ""), Referee(game), None)
    rewards = [play_game(subject, (0, 0), [seed], lambda: False).reward for seed in range(630)]
    # The exact chances are 737, 160 and 363 in 1260.
    assert [2 * rewards.count(reward) for reward in (1, 0, -1)] == pytest.approx([737, 160, 363], abs=60)


def test_the_first_player_wins_small_hex_and_the_swap_rule_changes_that(hexes):
    data, printed, _ = hexes
    plain, swap = data["games"]
    assert (plain["first_player_score"], plain["draw_rate"], plain["mean_length"]) == (1, 0, 5)
    assert (swap["first_player_score"], swap["draw_rate"]) == (0, 0)
    assert (plain["solution"]["value"], swap["solution"]["value"]) == ("win", "loss")
    assert kinds(plain) == kinds(swap) == {"solved", "one_sided"}
    assert "The first player always wins" in printed and "The second player always wins" in printed
    assert data["headline"] == (
        "With perfect play the first player wins in Swap Rules/Off. "
        "With perfect play the second player wins in Swap Rules/On."
    )
    assert "the first player's score falls from 100% to 0%" in data["changes"][0]


def test_the_first_moves_of_hex_agree_with_a_plain_minimax(hexes):
    def joins(stones, axis):
        reached = [stone for stone in stones if stone[axis] == 0]
        for x, y in reached:
            around = {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1), (x + 1, y + 1), (x - 1, y - 1)}
            reached += (around & stones) - set(reached)
        return any(stone[axis] == 2 for stone in reached)

    @functools.cache
    def value(first, second):
        """For the first player, given each player's stones."""
        if joins(first, 0) or joins(second, 1):
            return 1 if joins(first, 0) else -1
        moves = [site for site in itertools.product(range(3), repeat=2) if site not in first | second]
        if len(first) == len(second):
            return 1 if any(value(first | {move}, second) > 0 for move in moves) else -1
        return -1 if any(value(first, second | {move}) < 0 for move in moves) else 1

    plain, swap = hexes[0]["games"]
    # The board is a wide diamond. The first player's chains run up to the right, and the other's up to the left.
    game = ludjax.load_game("hex", ["Board Size/3x3"])
    across, up = game._engine.layout.board.positions.T
    across, up = (across - across.mean()) / np.ptp(across) * 2, (up - up.min()) / np.ptp(up) * 2
    sites = zip(np.rint(up + across).tolist(), np.rint(up - across).tolist(), strict=True)
    scores = [(1 + value(frozenset([site]), frozenset())) / 2 for site in sites]
    assert sorted(scores) == [0] * 4 + [1] * 5
    for data, with_swap in ((plain, None), (swap, 0)):
        assert {move["name"]: move["score"] for move in data["first_moves"]} == dict(
            zip(game.site_names, scores, strict=True)
        )
        assert {move["score_with_swap"] for move in data["first_moves"]} == {with_swap}


def test_a_seed_fixes_counted_games_on_any_number_of_threads(tmp_path):
    words = ("tic_tac_toe", *FEW)
    one, three, other = (analysed(tmp_path, *words, last)[0] for last in ("--workers=1", "--workers=3", "--seed=1"))
    assert one == three != other


def test_with_no_time_every_level_still_has_a_game(tmp_path):
    data, printed = analysed(tmp_path, "tic_tac_toe", "--minutes=1e-9")
    assert [level["games"] for level in data["levels"]] == [1] * 4
    assert "rough" in kinds(data) and "There was no time to measure it" in printed
    assert re.match(r"Unclear from 1 game\..* takes about (\d+) minutes? .*--minutes=\1\)", data["verdict"]["balance"])


def press_ctrl_c(monkeypatch, name, *calls):
    """Send the signal when the function `name` has returned so often, and wait until it has arrived."""
    function, numbers, seen = getattr(_measure, name), itertools.count(1), threading.Semaphore(0)
    note = _interrupts.Interrupts._note

    def pressing(*arguments):
        result = function(*arguments)
        if next(numbers) in calls:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            assert seen.acquire(timeout=60)
        return result

    monkeypatch.setattr(_measure, name, pressing)
    monkeypatch.setattr(_interrupts, "_ONE_PRESS", -1)
    monkeypatch.setattr(_interrupts.Interrupts, "_note", lambda *arguments: (note(*arguments), seen.release()))


@pytest.fixture
def interruptible(tmp_path):
    """A background job inherits that Ctrl-C is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield ["analyse", "tic_tac_toe", "--minutes=600", *FEW[1:], "--workers=1", f"--out={tmp_path}", "--json"]
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize(("name", "call", "games", "first_moves"), [("play_game", 30, 29, 0), ("judge", 3, 42, 3)])
def test_ctrl_c_keeps_what_was_measured(interruptible, tmp_path, monkeypatch, capsys, name, call, games, first_moves):
    press_ctrl_c(monkeypatch, name, call)
    assert main(interruptible) == 130
    printed, data = capsys.readouterr(), json.loads((tmp_path / "analysis.json").read_text())
    assert json.loads(printed.out) == data and "What was measured is in" in printed.err
    assert games <= data["unused"]["games"] <= games + 1
    assert first_moves <= len(data["first_moves"]) <= first_moves + 1  # the solver may add its own
    assert data["is_interrupted"] and "interrupted" in kinds(data)
    assert "was interrupted after" in (tmp_path / "analysis.html").read_text()


def test_a_second_ctrl_c_gives_up_and_leaves_the_last_analysis(interruptible, tmp_path, monkeypatch, capsys):
    (tmp_path / "analysis.json").write_text("earlier")
    press_ctrl_c(monkeypatch, "play_game", 1, 2)
    assert main(interruptible) == 130
    assert "nothing was written" in capsys.readouterr().err and (tmp_path / "analysis.json").read_text() == "earlier"


def test_planted_faults_are_named_and_cut_off_games_are_no_draws(tmp_path):
    (tmp_path / "stuck.lud").write_text(FAULTY)
    data, printed = analysed(tmp_path, tmp_path / "stuck.lud", *FEW, "--max_moves=6")
    assert (data["draw_rate"], data["unfinished_rate"], data["solution"]) == (0, 1, None)
    assert data["levels"][-1]["first_player_score_interval"] == pytest.approx([0, 1], abs=1e-9)
    for words in ("No game ended", "Ghost never came", "Statue never moved", "(no Pieces Next) on line 12", "on B2"):
        assert words in printed
    assert "Walker" not in printed and data["verdict"]["balance"].startswith("Unknown")
    page = (tmp_path / "analysis.html").read_text()
    assert "<b>Stuck" not in page and "&lt;b&gt;Stuck&lt;/script&gt;" in page


def test_the_referee_tells_which_end_rule_ended_a_game(tmp_path):
    (tmp_path / "three.lud").write_text("""(game "Three" (players 2) (equipment {(board (square 3)) (piece "X" Each)})
        (rules (meta (swap)) (play (move Add (to (sites Empty))))
            (end {(if (or (is Line 3) (is In (last To) (sites {"C3"}))) (result Mover Win))
                  (if (is In (last To) (sites {"A3"})) (result Mover Draw))})))""")
    game = ludjax.load_game(tmp_path / "three.lud")
    rules = EndRules(game)
    assert [(rule.text[:6], rule.line) for rule in rules.listed] == [("(is Li", 3), ("(is In", 3), ("(is In", 4)]
    for moves, rule in (("A1 A2 B1 B2 C1", 1), ("A1 swap A2 B1 B2 C1", 1), ("A1 C3", 2), ("A1 swap C3", 2), ("A3", 3)):
        *earlier, last = moves.split()
        before = game.play(earlier)
        assert rules.number(before, game.action_named(before, last), game.play(moves)) == rule


# Tables that scroll sideways, and words on the page whose brightness is too near that of what they lie on.
HARD_TO_READ = """() => {
    const brightness = (colour) => colour.match(/\\d+/g).slice(0, 3).reduce((sum, part) => sum + part / 765, 0);
    const ground = (element) => {
        const colour = getComputedStyle(element).backgroundColor;
        return colour === "rgba(0, 0, 0, 0)" ? ground(element.parentElement) : colour;
    };
    const ink = (element) => getComputedStyle(element)[element.tagName === "text" ? "fill" : "color"];
    const words = [...document.querySelectorAll("h1, h2, h3, p, a, li, dd, td, button, text")].filter(
        (element) => element.tagName !== "text" || /^(first wins|strong|moves played)$/.test(element.textContent));
    return [
        ...words.filter((element) => Math.abs(brightness(ink(element)) - brightness(ground(element))) < 0.4),
        ...[...document.querySelectorAll(".card, .card div")].filter((box) => box.scrollWidth > box.clientWidth),
    ].map((element) => element.outerHTML.slice(0, 80));
}"""


def test_the_page_needs_no_network_steps_through_a_game_and_suits_a_phone_in_the_dark(hexes):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    data, _, folder = hexes
    with playwright.sync_playwright() as driver:
        page, faults, requests = (
            driver.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"]).new_page(),
            [],
            [],
        )
        page.on("pageerror", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        page.set_viewport_size({"width": 380, "height": 700})
        page.goto((folder / "analysis.html").as_uri())
        assert page.locator("h3", has_text=re.compile("With(out)? the swap rule")).count() == 2
        replay = page.locator(".replay").first
        assert "The first player wins" in replay.locator(".caption").inner_text()
        last = replay.locator(".frame").inner_html()
        replay.get_by_text(f"4. {data['games'][0]['typical_game']['moves'][3]}").click()
        assert "After move 4" in replay.locator(".caption").inner_text()
        assert replay.locator(".frame").inner_html() != last
        page.keyboard.press("ArrowRight")
        assert replay.locator(".frame").inner_html() == last
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        grounds = set()
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            grounds.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
            assert page.evaluate(HARD_TO_READ) == []
        assert len(grounds) == 2
    assert not faults and [url for url in requests if not url.startswith(("file:", "data:"))] == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "give a .lud file"),
        (["hex", "--minutes=0"], "--minutes must be above 0"),
        (["hex", "--minutes=nan"], "--minutes must be above 0"),
        (["hex", "--compare=Colour"], "no option 'Colour'"),
        (["hex", "--compare=Board Size", "--compare=Swap Rules"], "16 games to compare"),
        (["hex", "--run=nowhere"], "nowhere"),
        (["tic_tac_toe", f"--out={__file__}"], "cannot write to the directory"),
    ],
)
def test_bad_input_is_refused_before_any_game(words, message, capsys):
    assert main(["analyze", *words]) == 2
    assert message in capsys.readouterr().err


def test_a_run_lends_its_game_and_its_agent(tmp_path):
    run = tmp_path / "run"
    shutil.copytree(ROOT / "tests" / "released" / "fixtures" / "finished", run)
    data, _ = analysed(tmp_path, f"--run={run}", "--minutes=60", "--simulations=16", "--num_games=2")
    assert data["agent"] == "trained" and data["game"] == ludjax.load_game(run / "game.lud").name


def test_the_course_of_a_game_is_read_from_its_estimates():
    values = np.array([0, 0.3, 0.1, 0.5, -0.1, -0.3, 0.1, 0.6, 0.3, 0.7, 1, 1])
    assert _estimates.lead_changes(values) == 2
    assert _estimates.decided_at(values) == 9 / 12
    assert _estimates.lead_changes(_estimates.smoothed(np.tile([0.3, -0.3], 10))) == 0


@pytest.mark.parametrize("size", [2, 5, 12, 100])
def test_intervals_of_means_cover_the_truth_19_times_in_20(size):
    samples = np.random.default_rng(size).normal(100, 3, (2000, size))
    assert 0.935 < np.mean([low < 100 < high for low, high in map(_estimates.mean_interval, samples)]) < 0.965


def test_variants_share_the_levels_of_the_slowest_that_is_not_solved():
    assert common_strength([Pilot(64, True), Pilot(4096, False), Pilot(512, False)]) == 512
    assert common_strength([Pilot(64, True), Pilot(256, True)]) == 256
    assert ladder(8) == [2, 4, 8] and ladder(4096) == [64, 128, 256, 512, 1024, 2048, 4096]


@pytest.fixture
def lasting(monkeypatch):
    """Make rounds that take so many seconds of a pretended clock."""
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def rounds(seconds):
        def play(number, is_late):
            now[0] += seconds
            if is_late():
                raise OutOfTimeError
            return [number]

        return play

    return rounds


def test_time_is_shared_as_asked_and_no_game_starts_that_cannot_end(lasting):
    quick, slow = Series(lasting(1), 1, 10**6, False), Series(lasting(30), 3, 10**6, True)
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        play_series([quick, slow], Clock(1000), pool, 1)
    assert time.monotonic() <= 1000 and (len(quick.games), len(slow.games)) == (quick.started, slow.started)
    assert 220 <= quick.seconds <= 280 and 720 <= slow.seconds <= 780


def test_short_of_time_balance_gets_the_most_games_and_its_pace_says_how_long_more_take(lasting, monkeypatch):
    """The cost of a game grows with its simulations."""
    monkeypatch.setattr(_measure, "even_openings", lambda *_: [])
    monkeypatch.setattr(
        _measure, "play_game", lambda _, seats, seed, is_late, *__: lasting(0.01 + sum(seats) / 4096)(0, is_late)
    )

    subject = types.SimpleNamespace(game=ludjax.load_game("tic_tac_toe"))

    def played(seconds):
        clock = Clock(time.monotonic() + seconds)
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            levels, steps, _ = _measure._Run(_measure.Plan(), clock, pool, 1, seconds).series(
                subject, 2048, None, [], []
            )
            play_series(levels + steps, clock, pool, 1)
        return levels, steps

    levels, steps = played(30)
    assert len(levels[-1].games) == max(len(own.games) for own in levels + steps) >= 15
    pace = _measure._pace(0, levels[-1], steps[1:], 1)
    assert 440 <= len(played(440 * pace.strong_game)[0][-1].games) <= 600
    doublings = played(1500 * pace.doubling_game)[1][1:]
    assert 1500 <= len(doublings) ** 2 / sum(1 / len(own.games) for own in doublings) <= 2000
