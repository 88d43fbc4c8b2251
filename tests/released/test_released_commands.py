"""Every command and flag of the first release, and the scripts in experiments/."""

import collections
import json
import re
import shlex
from pathlib import Path

import pytest
from helpers_released import FIXTURES, assert_policy, broken_keys, command, enter_copy, read_json

import ludjax

FLAGS = read_json(FIXTURES / "interface.json")["flags"]
EXPECTED = read_json(FIXTURES / "expected.json")
GAME = "--game=tic_tac_toe --def_folder=rules"
HEX = '--game=hex --option="Board Size/3x3" --option="Swap Rules/On" --def_folder=rules'
SMALL = "--iterations_per_move=30 --memory_mb=4 --buffer_size=12 --batch_size=4"
# Each differs from its default.
SETTINGS = {
    "num_games": 0,
    "max_moves": 50,
    "seconds_per_move": 0.002,
    "exploration": 1.5,
    "match_exploration": 2.5,
    "policy_moves": -1,
    "match_policy_moves": 2,
    "unvisited": "parent",
    "memory_mb": 4,
    "learning_rate": 0.01,
    "momentum": 0.8,
    "square_decay": 0.95,
    "epsilon": 1e-6,
    "l2": 1e-5,
    "batch_size": 4,
    "buffer_size": 12,
    "updates_per_move": 2,
    "per_player": True,
    "decisive_weight": 2.0,
    "strategy": "combine_max",
    "features_per_game": 2,
    "discovery_batch_size": 5,
    "min_pair_count": 2,
    "straight_steps": 3,
    "prune_after": 9,
    "prune_to": 6,
    "prune_by": "use",
}
SETTINGS_FLAGS = " ".join(f"--{name}={value}" for name, value in SETTINGS.items())


@pytest.fixture
def run(request, tmp_path, monkeypatch):
    """Run the command that the test is named after, and note its flags."""
    enter_copy(tmp_path, monkeypatch)
    return Recorder(request.node.name.removeprefix("test_"))


class Recorder:
    def __init__(self, name):
        self.name, self.unused = name, set(FLAGS[name])

    def __call__(self, flags, **how):
        self.unused -= {word[2:].split("=")[0] for word in shlex.split(flags) if word.startswith("--")}
        return command(flags if "script" in how else f"{self.name} {flags}", **how)


@pytest.mark.parametrize("name", FLAGS)
def test_help_lists_the_command_and_its_flags_and_this_file_uses_them(name):
    assert name in command("--help")
    assert set(FLAGS[name]) <= set(re.findall(r"--(\w+)", command(f"{name} --help")))
    assert f"test_{name}" in globals()


def test_bad_input_has_the_status_2(capsys):
    command("train --game=no_such_game", status=2)
    assert "no_such_game" in capsys.readouterr().err


def test_train(run):
    run("--out=strong --resume --iterations_per_move=30 --match_games=2")
    assert broken_keys(read_json("finished/matches.json"), read_json("strong/matches.json")) == []

    others = "--seed=5 --optimizer=rmsprop --checkpoints=1,3 --init_from=finished --preset=strong --match_games=0"
    run(f"{GAME} {SETTINGS_FLAGS} {others}", script="train.py")
    new = Path("runs/tic_tac_toe")
    files = {"run.json", "game.lud", "policy.txt", "checkpoints", "metrics.csv", "report.html", "state.npz"}
    assert files <= {path.name for path in new.iterdir()}
    assert broken_keys(read_json("strong/run.json"), read_json(new / "run.json")) == []
    given = SETTINGS | {"seed": 5, "optimizer": "rmsprop", "checkpoints": [1, 3]}
    assert read_json(new / "run.json")["settings"].items() >= given.items()
    assert set(ludjax.load_policy(new).features) >= set(ludjax.load_policy("finished").features)

    # Other rules are refused, which shows that the option arrived.
    run('--game=hex --option="Board Size/5x5" --out=per_player --resume --preset=paper', status=2)
    assert_policy(ludjax.load_policy("per_player"), EXPECTED["runs"]["per_player"]["policy"])
    assert not run.unused


def test_evaluate(run):
    match = "--num_games=2 --max_moves=2 --seed=1 --workers=2 --json"
    search = "--iterations_per_move=20 --policy_moves=-1 --exploration=2"
    printed = run(f"--run=finished --opponent=biased --opponent_run=strong {search} {match}", script="evaluate.py")
    assert json.loads(printed).items() >= {"draws": 2, "seed": 1, "max_moves": 2, "iterations_per_move": 20}.items()
    result = json.loads(run(f"--run=finished --checkpoint=2 --agent=greedy --opponent=random {match}"))
    assert (result["agent"], result["opponent"], result["games"]) == ("greedy", "random", 2)
    printed = run(f"--policy=ludii/finished.fs {HEX} --agent=random --opponent=random --seconds_per_move=0.01 {match}")
    assert json.loads(printed).items() >= {"game": "Hex", "seconds_per_move": 0.01}.items()
    assert not run.unused


def test_prune(run):
    line = "--run=finished --out=small --keep=5 --by=use --num_games=0 --match_games=0"
    run(line)
    run(line, status=2)
    run(f"{line} --resume")
    kept = ludjax.load_policy("small").features
    assert len(kept) == 5 and set(kept) < set(ludjax.load_policy("finished").features)
    assert not run.unused


def test_report(run):
    Path("finished/report.html").unlink()
    run("--run=finished --top=1 --out=pictures")
    assert "<svg" in Path("finished/report.html").read_text(encoding="utf-8")
    figures = ("features", "feature_01", "legend", "loss", "strength")
    expected = {f"{name}.{suffix}" for name in figures for suffix in ("svg", "pdf", "png")}
    assert expected <= {path.name for path in Path("pictures").iterdir()}
    assert not run.unused


def test_explain(run):
    assert "A3" in run("--run=finished --checkpoint=2 --moves=B2,A1 --top=1 --out=heat.svg")
    assert "<svg" in Path("heat.svg").read_text(encoding="utf-8")
    result = json.loads(run(f"--policy=per_player/policy.txt {HEX} --moves=B2 --top=0 --json --out=page.html"))
    logits = {move["move"]: move["logit"] for move in result["moves"]}
    assert logits == pytest.approx(EXPECTED["runs"]["per_player"]["logits"]["B2"], abs=1e-4)
    assert "<svg" in Path("page.html").read_text(encoding="utf-8")
    assert not run.unused


def test_play(run):
    for flags in (
        "--run=finished --checkpoint=2 --agent=greedy --iterations_per_move=20 --seed=1",
        f"--policy=per_player/policy.txt {HEX} --agent=random --seconds_per_move=0.01",
    ):
        assert re.search(r"http://127\.0\.0\.1:\d+/", run(f"{flags} --port=0", interrupt_at="http://"))
    assert not run.unused


def test_export(run):
    run("--run=finished --checkpoint=2 --out=early.fs")
    assert_policy(ludjax.load_policy("early.fs"), EXPECTED["checkpoint"])
    assert not run.unused


def test_games(run):
    text, listed = run(""), {game["game"]: game for game in json.loads(run("--json"))["games"]}
    for game in read_json("outputs/games.json")["games"]:
        assert game["game"] in text
        assert broken_keys(game, listed[game["game"]]) == []
    assert not run.unused


def test_check(run):
    assert json.loads(run(f"{HEX} --num_games=0 --json"))["sites"] == 9
    assert "Tic-Tac-Toe" in run("tic_tac_toe --num_games=4 --seed=1 --uct_relative_to=tic_tac_toe")
    run("rules/unsupported.lud", status=2)
    assert not run.unused


def test_benchmark(run):
    """test_released_outputs.py measures each section."""
    work = read_json("outputs/benchmark.json")["workload"]
    flags = " ".join(f"--{name}={value}" for name, value in work.items())
    run(f"{HEX} {flags} --sections= --out=speed.json")
    assert read_json("speed.json")["workload"].items() >= work.items()
    assert read_json("speed.json")["games"]["hex"]["options"] == ["Board Size/3x3", "Swap Rules/On"]
    chosen = json.loads(run("--games=hex_7,teeko --sections= --json", script="benchmark.py"))
    assert list(chosen["games"]) == ["hex_7", "teeko"]
    assert "hex_11" in json.loads(run("--suite=third_party.benchmark_suite --sections= --json"))["games"]
    assert not run.unused


def test_study(run):
    run("--plan=plan.toml --out=study --stage=report")
    statuses = collections.Counter(row["status"] for row in read_json("study/results.json")["matches"])
    assert statuses == {"finished": 1, "missing": 1}
    assert Path("study/tables.md").is_file() and Path("study/figures/steps.png").is_file()

    assert "steps" in run("--plan=plan.toml --out=study --stage=train --resume --replan --piece_seconds=1 --dry_run")
    assert "curves" in run(f"{HEX} --only=curves --stage=all --workers=1 --scheduler=inproc://unused --dry_run")
    Path("plan.toml").rename("paper.toml")
    assert "steps" in run("--plan_folder=. --preset=paper --dry_run")
    assert "main" in run("--preset=paper --only=main --dry_run", script="study.py")
    assert not Path("studies").exists()
    assert not run.unused


def test_compare_optimizers(run):
    optimizers = "sgd,momentum,nesterov,rmsprop,adam,amsgrad,adagrad,sgd_x10"
    running = "--stage=all --scheduler=inproc://unused --resume --replan --piece_seconds=1 --dry_run"
    assert "optimizers" in run(f"{HEX} --optimizers={optimizers} {SETTINGS_FLAGS} --preset=strong {running}")

    plan = "--optimizers=sgd,adam --seeds=4,5 --checkpoints=0,1 --match_games=2 --match_seconds=0.002"
    printed = run(f"{GAME} {SMALL} {plan} --workers=1 --out=compared --dry_run", script="compare_optimizers.py")
    assert "12 jobs" in printed  # a training, a measure and a match for each optimiser and seed
    assert not run.unused
