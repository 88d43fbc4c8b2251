import json
import shutil
import time

import numpy as np
import pytest

import ludjax
from ludjax.arena.strong import _stages
from ludjax.arena.strong._race import Race, ratings_of
from ludjax.arena.strong._stored import agent_of_run
from ludjax.cli import _evaluate
from ludjax.cli._main import main
from ludjax.learning._run import Run

TRAIN = ["train", "--game=tic_tac_toe", "--preset=strong", "--num_games=2", "--iterations_per_move=20"]


def test_ratings_give_the_scores_back():
    results = [("a", "b", 1)] * 300 + [("a", "b", 0)] * 100 + [("b", "c", 0.5)] * 400
    ratings = ratings_of(["a", "b", "c"], results)
    assert ratings["a"] - ratings["b"] == pytest.approx(400 * np.log10(3), abs=2)
    assert ratings["b"] == pytest.approx(ratings["c"], abs=2)


def test_a_race_drops_the_weak_and_keeps_the_strong():
    weak = {f"random {number}": ludjax.Agent("random") for number in range(5)}
    race = Race(ludjax.load_game("tic_tac_toe"), {"UCT": ludjax.Agent("uct"), **weak}, seed=0, workers=2)
    ludjax.play_match(race._game, ludjax.Agent("uct", seconds=0.01), weak["random 0"], num_games=2)  # compiles
    record = race.run(time.perf_counter() + 4, lambda _: None)
    assert record["winner"].startswith("UCT")
    assert [len(heat) for heat in record["heats"]] == [6, 4, 4, 2]
    for heat in record["heats"]:
        assert sum(row["wins"] for row in heat) == sum(row["losses"] for row in heat)
    assert sum(row["wins"] for heat in record["heats"] for row in heat) > 0


def test_a_game_that_proofs_solve_needs_no_race(tmp_path, capsys):
    assert main([*TRAIN, f"--out={tmp_path / 'run'}", "--match_games=2", "--minutes=5"]) == 0
    assert "solves the game" in capsys.readouterr().out
    agent = ludjax.load_agent(tmp_path / "run")
    assert agent.search(agent.game.init(), iterations=100_000).proof == "draw"


@pytest.fixture(scope="module")
def raced(tmp_path_factory):
    """A run with a value that was interrupted in its race, and resumed."""
    directory, trainings = tmp_path_factory.mktemp("strong") / "run", []

    def train_briefly(game, seconds, **options):
        trainings.append(seconds)
        return ludjax.train_value(game, rounds=2, **options)

    def interrupt(*_):
        raise KeyboardInterrupt

    def race_briefly(race, _, announce, whole=Race.run):
        race.field = {name: race.field[name] for name in ("value, minimax", "UCT")}
        return whole(race, time.perf_counter() + 1, announce) | {"winner": "value, minimax"}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_stages, "is_trivial", lambda _: False)
        patch.setattr(_stages, "compile_searches", lambda *_: [])
        patch.setattr(_stages, "train_value", train_briefly)
        patch.setattr(Race, "run", interrupt)
        assert main([*TRAIN, f"--out={directory}", "--minutes=30", "--workers=1"]) == 130
        assert agent_of_run(Run.open(directory)).extensions is None
        patch.setattr(Race, "run", race_briefly)
        assert main(["train", f"--out={directory}", "--resume", "--match_games=2"]) == 0
    assert len(trainings) == 1 and trainings[0] < 0.8 * 30 * 60
    return directory


def test_the_winner_is_stored_shown_and_plays(raced):
    agent = ludjax.load_agent(raced, seed=3)
    result = agent.search(agent.game.play(["A1", "A2", "B1", "B2"]), iterations=100)
    assert (result.proof, result.proof_length, result.iterations) == ("win", 1, 1)
    report = (raced / "report.html").read_text()
    assert "Heat 4" in report and "An entry of the value" in report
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
