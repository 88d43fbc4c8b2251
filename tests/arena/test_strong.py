import contextlib
import io
import json
import shutil
import time

import numpy as np
import pytest

import ludjax
from ludjax.arena.strong import _race, _stages
from ludjax.arena.strong._candidates import BY_VALUE, teachers, without_policy
from ludjax.arena.strong._race import Race, Result, ratings_of
from ludjax.arena.strong._stored import record_of
from ludjax.arena.strong._timed_learning import TimedLearning
from ludjax.cli import _evaluate, _train
from ludjax.cli._main import main
from ludjax.learning._run import Run
from ludjax.learning.value._self_play import NUM_LESSONS

TRAIN = ["train", "--game=tic_tac_toe", "--preset=strong", "--num_games=2", "--iterations_per_move=20"]


def test_ratings_give_the_scores_and_their_errors_back():
    results = [Result("a", "b", 1)] * 300 + [Result("a", "b", 0)] * 100 + [Result("b", "c", 0.5)] * 400
    (a, b, c), covariance = ratings_of(["a", "b", "c"], results)
    assert (a - b, b - c) == pytest.approx((400 * np.log10(3), 0), abs=2)
    # The standard error of a log odds ratio is sqrt(1 / wins + 1 / losses).
    error = np.sqrt(covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1])
    assert error == pytest.approx(400 / np.log(10) * np.sqrt(1 / 300 + 1 / 100), rel=0.02)


def simulated_race(monkeypatch, strengths, games, seed=0, earlier=None):
    """Race made-up players of known Elo ratings, for so many games."""
    random, field = np.random.default_rng(seed), {name: ludjax.Agent("random") for name in strengths}

    def round_of_games(race, players, number):
        first, second = players
        if len(race._results) >= games:
            race._stop.set()
        chance = 1 / (1 + 10 ** ((strengths[second] - strengths[first]) / 400))
        return [Result(first, second, float(random.random() < chance)) for _ in range(2)]

    monkeypatch.setattr(Race, "_round_of_games", round_of_games)
    monkeypatch.setattr(_race, "variations", lambda *_: {})
    return Race(ludjax.load_game("tic_tac_toe"), field, 0, 1).run(time.perf_counter() + 600, 9, earlier)


def test_a_race_spends_its_games_on_the_close_pairings_and_finds_the_best(monkeypatch):
    strengths = {"favourite": 0, "best": 100, **{f"weak {number}": -400 for number in range(5)}}
    records = [simulated_race(monkeypatch, strengths, 300, seed) for seed in range(10)]
    assert sum(record["winner"] == "best" for record in records) >= 9
    results = [result for record in records for result in record["results"]]
    assert np.mean([set(result[:2]) == {"favourite", "best"} for result in results]) > 0.4
    assert sum("weak 0" in result[:2] for result in results) < 10 * 14


def test_a_race_with_too_few_games_keeps_the_favourite_and_can_go_on(monkeypatch):
    strengths = {"favourite": 0, "best": 300, "other": 0}
    short = simulated_race(monkeypatch, strengths, 4)
    assert (short["winner"], short["has_too_few_games"]) == ("favourite", True)
    whole = simulated_race(monkeypatch, strengths, 200, earlier=json.loads(json.dumps(short)))
    assert (whole["winner"], whole["has_too_few_games"], whole["results"][:4]) == ("best", False, short["results"])


def test_a_game_that_proofs_solve_needs_no_race(tmp_path, capsys):
    assert main([*TRAIN, f"--out={tmp_path / 'run'}", "--match_games=2", "--minutes=5"]) == 0
    assert "solves the game" in capsys.readouterr().out
    agent = ludjax.load_agent(tmp_path / "run")
    assert agent.search(agent.game.init(), iterations=100_000).proof == "draw"


@pytest.fixture(scope="module")
def raced(tmp_path_factory):
    """A run that learnt a policy and a value, whose race had no time, and that was resumed to finish it."""
    directory, said = tmp_path_factory.mktemp("strong") / "run", io.StringIO()

    def two_searches(game, policy, value, favourite):
        by_value = teachers(game, policy, value)[BY_VALUE]
        return {BY_VALUE: by_value} | without_policy(by_value)

    def share_done(lessons):  # by the work, and not by the clock
        return min(len(lessons._pupil.metrics) / 8, lessons._value.num_rounds / 2)

    def race_until(seconds):
        return lambda race, _, *more, whole=Race.run: whole(race, time.perf_counter() + seconds, *more)

    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stderr(said):
        for module in (_stages, _train):
            patch.setattr(module, "is_trivial", lambda _: False)
        patch.setattr(_stages, "candidates", two_searches)
        patch.setattr(_stages, "WORTH_GAMES", 4)
        patch.setattr(TimedLearning, "_share_done", property(share_done))
        patch.setattr(TimedLearning, "_is_trial_due", lambda own: own._has_value and not own._num_trials)
        patch.setattr(TimedLearning, "_duel", lambda *_: ludjax.MatchResult(1, 0, 0))
        patch.setattr(TimedLearning, "_games_wanted", lambda own: min(own._games_left, int(own._has_value)))
        short, long = race_until(0), race_until(600)
        patch.setattr(Race, "run", short)
        assert main([*TRAIN, f"--out={directory}", "--num_games=8", "--minutes=30", "--match_games=0"]) == 0
        assert "had time for only 0 games" in said.getvalue()
        assert "To finish the race" in (directory / "report.html").read_text()
        patch.setattr(Race, "run", long)
        patch.setattr(Race, "_round_of_games", lambda _, players, __: [Result(*players, 1)] * 2)
        assert main(["train", f"--out={directory}", "--resume", "--match_games=2"]) == 0
    return directory


def test_the_best_search_teaches_a_policy_that_knows_the_last_move(raced):
    run = Run.open(raced)
    record, policy = record_of(run), run.policy()
    assert (record["training"]["teacher"], len(run.snapshot().metrics)) == (BY_VALUE, 8)
    assert record["value"]["positions"] > (1 + 2 * record["value"]["rounds"]) * NUM_LESSONS  # some are the teacher's
    assert any(weight for own, weight in zip(policy.features, policy.weights, strict=True) if own.last_target)


def test_the_winner_is_stored_shown_and_plays(raced):
    agent = ludjax.load_agent(raced, seed=3)
    result = agent.search(agent.game.play(["A1", "A2", "B1", "B2"]), iterations=100)
    assert (result.proof, result.proof_length, result.iterations) == ("win", 1, 1)
    report = (raced / "report.html").read_text()
    assert "value alone" in report and "An entry of the value" in report and "To finish the race" not in report
    assert "Against the same search without the patterns" in report and "4 games at" in report
    assert Run.open(raced).matches()[0]["games"] == 2


def test_evaluate_plays_the_winner_unless_another_search_is_asked_for(raced, monkeypatch):
    played = []

    def note(game, agent, opponent, **terms):
        played.append([bool(own.extensions and own.extensions.value) for own in (agent, opponent)])
        return ludjax.MatchResult(1, 0, 0)

    monkeypatch.setattr(_evaluate, "play_match", note)
    others = (f"--policy={raced / 'policy.txt'}", "--exploration=2", "--checkpoint=1", "--agent=uct")
    for flag in ("--opponent=uct", "--opponent=biased", *others):
        assert main(["evaluate", f"--run={raced}", flag]) == 0
    assert played == [[True, False], [True, True]] + [[False, False]] * 4


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("value.npz", None, "missing"),
        ("agent.json", '{"format": 2}', "format 2"),
        ("agent.json", '{"format": 1, "agent": {}}', "damaged"),
    ],
)
def test_damage_is_named(raced, tmp_path, name, text, message):
    copy = shutil.copytree(raced, tmp_path / "run")
    (copy / name).unlink() if text is None else (copy / name).write_text(text)
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.load_agent(copy)


def test_a_study_plays_the_winner(tmp_path):
    plan = """format = 1
        [[experiments]]
        name = "strong"
        games = ["tic_tac_toe"]
        preset = "strong"
        settings = { num_games = 1, iterations_per_move = 20 }
        checkpoints = [0, 1]
        iterations = 20000
        match_games = 2"""
    (tmp_path / "plan.toml").write_text(plan)
    assert main(["study", f"--plan={tmp_path / 'plan.toml'}", f"--out={tmp_path / 'study'}", "--workers=1"]) == 0
    rows = json.loads((tmp_path / "study" / "results.json").read_text())["matches"]
    assert [(row["race_winner"], row["draws"]) for row in rows] == [(None, 2), ("GRAVE", 2)]
