"""The report as a player reads it, of policies written by hand and games that they played without search."""

import dataclasses
import shutil

import numpy as np
import pytest
from helpers_runs import CORNER, tiny_run

import ludjax
from ludjax.learning._run import Run
from ludjax.pictures._explanation import write_explanation
from ludjax.pictures._marks import RECENT
from ludjax.pictures._position import position_of
from ludjax.report._advice import advice, advice_text, merged_advice
from ludjax.report._cards import example_html
from ludjax.report._findings import Findings
from ludjax.report._prediction import Prediction
from ludjax.report._report_page import report_html, write_report
from ludjax.report._trial import Trial

STRAIGHT, DIAGONAL = "rel:from=<{0}>:to=<{}>:pat=<els=[%s]>", "rel:from=<{0,1/4}>:to=<{}>:pat=<els=[%s]>"
BREAKTHROUGH = {
    STRAIGHT % "#{1/2}": 4,
    DIAGONAL % "e{}": 2,
    DIAGONAL % "e{}, f{0}": 0.5,
    DIAGONAL % "-{}": -0.8,
    STRAIGHT % "e{1/4,1/4}": -2,
    DIAGONAL % "e{1/2,1/4}": -2,
    DIAGONAL % "e{1/4,1/4}": -2,
}
PLACE, BRIDGE = "rel:to=<{}>:pat=<els=[%s]>", "rel:to=<{}>:last_to=<{0}>:pat=<els=[f{1/6}, f{-1/6}]>"
HEX = {PLACE % "f{0}": 1, BRIDGE: 3, PLACE % "e{0}": 0.8, PLACE % "e{0}, -{}": 0.4}


def findings_of(folder, game, weights, num_games):
    policy = ludjax.LinearPolicy(ludjax.parse_features("\n".join(weights)), [*weights.values()])
    run, random, rows = Run.open(shutil.copytree(tiny_run().directory, folder / "run")), np.random.default_rng(0), []
    snapshot = run.snapshot()
    for number in range(1, num_games + 1):
        state, moves = game.init(), []
        while not state.terminated:
            position = position_of(game, policy, state)
            moves.append(random.choice(position.actions, p=position.probabilities))
            state = game.step(state, moves[-1])
        rows.append(snapshot.metrics[0] | {"game": number, "moves": " ".join(map(game.action_name, moves))})
    changes = {"features": policy.features, "weights": policy.weights, "parents": ((),) * len(weights), "metrics": rows}
    (run.directory / "state.npz").write_bytes(dataclasses.replace(snapshot, **changes).to_bytes())
    return Findings(run, game)


@pytest.fixture(scope="module")
def breakthrough(tmp_path_factory):
    return findings_of(tmp_path_factory.mktemp("advice"), ludjax.load_game("breakthrough"), BREAKTHROUGH, 12)


@pytest.fixture(scope="module")
def hex_7(tmp_path_factory):
    return findings_of(tmp_path_factory.mktemp("advice"), ludjax.load_game("hex", ["Board Size/7x7"]), HEX, 20)


def test_advice_that_means_the_same_is_merged(breakthrough):
    pieces = [{finding.index for finding in piece} for piece in merged_advice(breakthrough)]
    assert pieces[0] == {0} and sorted(pieces[1:], key=len) == [{1}, {4, 5, 6}]
    assert advice_text(breakthrough).count("it risks capture") == report_html(breakthrough).count("Likewise") == 1


def test_advice_on_the_same_moves_is_given_once_and_a_special_case_that_adds_is_kept(hex_7):
    assert [finding.index for finding in advice(hex_7)] == [1, 0, 2]
    assert "Prefer a site that saves a bridge which the last move has entered." in advice_text(hex_7)
    assert "A green ring marks where the last move ended" in report_html(hex_7)


def test_the_example_of_a_reply_marks_the_last_move(hex_7):
    example, shown = hex_7.finding(1).example, example_html(hex_7, hex_7.finding(1))
    last = hex_7.snapshot.metrics[example.game_number - 1]["moves"].split()[example.move_number - 2]
    board = hex_7.game._engine.layout.board
    assert board.site(last) in board.around[board.site(hex_7.game.action_name(example.action))]
    assert f"after {last} (green)" in shown and RECENT in shown


@pytest.mark.parametrize("index", range(len(BREAKTHROUGH)))
def test_an_example_is_a_position_that_the_feature_decides(breakthrough, index):
    game, example, weights = breakthrough.game, breakthrough.finding(index).example, breakthrough.policy.weights
    state = game.play(
        breakthrough.snapshot.metrics[example.game_number - 1]["moves"].split()[: example.move_number - 1]
    )
    position = position_of(game, breakthrough.policy, state)
    heeds = position.active[:, index] == (weights[index] > 0)
    without = position.logits - position.active[:, index] * weights[index]
    assert position.logits[heeds].max() > position.logits[~heeds].max()
    assert without[heeds].max() <= without[~heeds].max() + 1e-6
    assert example.played in position.actions[heeds]
    winning = [action for action in position.actions if game.step(state, action).rewards[position.side] > 0]
    chosen, spurned = (example.action, example.other)[:: 1 if weights[index] > 0 else -1]
    assert spurned not in winning and (not winning or chosen in winning)


def test_a_lean_is_the_root_of_twice_the_gain_in_likelihood(hex_7):
    evidence, prediction = hex_7.evidence, Prediction(hex_7.evidence)
    likelihoods = [
        np.log(evidence.softmax(w * evidence.active[2])[evidence.played]).sum() for w in np.arange(0, 3, 0.02)
    ]
    assert prediction.leans[2] == pytest.approx(np.sqrt(2 * (max(likelihoods) - likelihoods[0])), rel=0.01)
    prediction.add(2)
    assert abs(prediction.leans[3]) < 0.5


def test_a_policy_that_self_play_merely_echoes_gives_no_advice(tmp_path):
    # Self-play follows this weight closely, though corners are the better sites.
    findings = findings_of(tmp_path, tiny_run().game, {CORNER: -3}, 30)
    assert Prediction(findings.evidence).leans[0] < -5
    page = report_html(findings)
    assert advice(findings) == [] and "Avoid" not in page and "Prefer" not in page
    assert "It has learnt nothing" in advice_text(findings) and advice_text(findings) in page


def test_the_trial_seldom_mistakes_luck_for_skill_or_misses_skill():
    def passes(share, random):
        trial = Trial()
        while not trial.is_settled and trial.games < 200:
            won = random.random() < share
            trial = Trial(wins=trial.wins + won, losses=trial.losses + (not won))
        return trial.shows_skill

    random = np.random.default_rng(0)
    assert sum(passes(0.5, random) for _ in range(400)) <= 8
    assert sum(passes(0.75, random) for _ in range(100)) >= 95


def test_the_pages_fit_a_phone_and_follow_dark_mode(hex_7, tmp_path):
    api, chromium = pytest.importorskip("playwright.sync_api"), shutil.which("chromium")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    explained = tmp_path / "explained.html"
    position = position_of(hex_7.game, hex_7.policy, hex_7.game.play(["D4"]))
    write_explanation(explained, hex_7.game, hex_7.policy, position, 1)
    overflowing = """() => {
        document.querySelectorAll("details").forEach((each) => (each.open = true));
        const parts = [...document.querySelectorAll("td, svg")];
        return parts.filter((each) => each.getBoundingClientRect().right > 360).length;
    }"""
    brightness = "(node, paint) => Number(getComputedStyle(node)[paint].match(/\\d+/g)[1])"
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        tab = browser.new_page(viewport={"width": 360, "height": 740})
        tab.set_default_timeout(120_000)
        tab.goto(explained.as_uri())
        assert tab.evaluate(overflowing) == 0
        assert tab.locator(".board svg:visible polygon").nth(1).bounding_box()["width"] > 30
        tab.goto(write_report(hex_7).as_uri())
        assert tab.evaluate(overflowing) == 0
        assert tab.locator("article .example svg").first.bounding_box()["width"] > 300
        for scheme, sign in (("light", 1), ("dark", -1)):
            tab.emulate_media(color_scheme=scheme)
            ground = tab.locator(".curve").first.evaluate(brightness, "backgroundColor")
            for selector, paint in (("h1", "color"), (".curve text", "fill")):
                assert sign * (ground - tab.locator(selector).first.evaluate(brightness, paint)) > 150
        browser.close()
