"""Measure the tables of docs/results.md: each game's ladder of agents, and the strong preset on other people's games.

Every finished step is kept in --out, so the same command goes on after an interruption.
"""

import dataclasses
import json
import math
import random
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from absl import app, flags

import ludjax
from ludjax.arena.strong._candidates import GRAVE
from ludjax.arena.strong._stored import agent_of_run, record_of
from ludjax.cli._cache import use_compilation_cache
from ludjax.cli._main import main as command
from ludjax.learning._run import Run, read_json, write_json

FORMAT, SECONDS, SEED = 1, 0.02, 1000
CONSTANTS, TUNING_SIMULATIONS, TUNING_GAMES, TUNING_SEED = (0.6, 1.0), 2000, 60, 900
VARIANTS = {
    **{name: [f"--game={name}"] for name in ("breakthrough", "connect_four", "fanorona", "gomoku")},
    **{f"hex_{n}": ["--game=hex", f"--option=Board Size/{n}x{n}"] for n in (7, 11)},
    **{name: [f"--game={name}"] for name in ("knightthrough", "othello", "teeko", "yavalath")},
}
CLASSICS = ("amazons", "clobber", "english_draughts", "go", "havannah", "lines_of_action", "chess")
KNOWN = VARIANTS | {name: [f"--game={name}"] for name in CLASSICS}
RUNGS = ("tuned_uct", "no_learning", "paper", "strong", "strong_against_tenfold", "greedy")

OUT = flags.DEFINE_string("out", "studies/ladder", "Where the runs and results.json go.")
GAMES = flags.DEFINE_list("games", list(VARIANTS), f"Some of {', '.join(KNOWN)}.")
WANTED = flags.DEFINE_multi_enum("rung", list(RUNGS[:-1]), RUNGS, "Which agents play the paper's UCT.")
MINUTES = flags.DEFINE_float("minutes", 9.5, "Of each strong run.")
NUM_GAMES = flags.DEFINE_integer("num_games", 200, "Of each match. With 0, the runs are only trained.")
MATCH_SECONDS = flags.DEFINE_float("match_seconds", 3600, "A match ends after the pair of games that passes this time.")
LIBRARY = flags.DEFINE_string("library", None, "In place of the variants, draw 15 games of 25 sites or more from here.")
ALSO = flags.DEFINE_list("also", [], "Files of the library to add to those drawn.")


def drawn_from(folder: Path) -> Iterator[Path]:
    files, count = sorted(folder.glob("*.lud")), 0
    random.Random(SEED).shuffle(files)
    for file in files:
        if count < 15 and len(ludjax.load_game(file).site_names) >= 25:
            count += 1
            yield file


def trained(directory: Path, *words: str) -> Run:
    if not (directory / "report.html").is_file() and command(
        ["train", f"--out={directory}", "--resume", "--match_games=0", *words]
    ):
        raise SystemExit(f"training {directory} failed")
    return Run.open(directory)


def tuned_uct(game: ludjax.Game) -> dict[str, Any]:
    """Find UCT's constant that scores best against the paper's, which may be the paper's own."""
    papers, scores = ludjax.Agent("uct", iterations=TUNING_SIMULATIONS), {math.sqrt(2): 0.5}
    for constant in CONSTANTS:
        agent = dataclasses.replace(papers, exploration=constant)
        scores[constant] = ludjax.play_match(game, agent, papers, num_games=TUNING_GAMES, seed=TUNING_SEED).score
    best = max(scores, key=scores.__getitem__)
    return {"agent": f"UCT, C = {best:.2g}", "exploration": best, "tuning": [*scores.items()]}


def best_without_learning(game: ludjax.Game, tuned: dict[str, Any]) -> tuple[ludjax.Agent, dict[str, Any]]:
    """Return GRAVE with proofs if it beats the tuned UCT at equal time, and else that UCT."""
    uct = ludjax.Agent("uct", exploration=tuned["exploration"])
    both = (dataclasses.replace(agent, seconds=SECONDS / 4) for agent in (GRAVE, uct))
    score = ludjax.play_match(game, *both, num_games=TUNING_GAMES // 2, seed=TUNING_SEED).score
    return (GRAVE, {"agent": "GRAVE", "tuning": score}) if score > 0.5 else (uct, tuned | {"tuning": score})


def agent_for(rung: str, name: str, game_flags: list[str]) -> tuple[ludjax.Game, ludjax.Agent, dict[str, Any]]:
    if rung in ("paper", "greedy"):
        run = trained(Path(OUT.value, "paper", name), *game_flags)
        return run.game, agent_of_run(run) if rung == "paper" else ludjax.Agent("greedy", run.policy()), {}
    if rung.startswith("strong"):
        run = trained(Path(OUT.value, "strong", name), *game_flags, "--preset=strong", f"--minutes={MINUTES.value}")
        record = record_of(run) or {}
        return run.game, agent_of_run(run), {"agent": record["race"]["winner"], "minutes": record["minutes"]}
    source, *options = (flag.split("=", 1)[1] for flag in game_flags)
    game, path = ludjax.load_game(source, options=options), Path(OUT.value, f"tuned_uct_{name}.json")
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_json(path, {"tuned": tuned_uct(game)}, FORMAT)
    tuned = read_json(path, FORMAT)["tuned"]
    if rung == "tuned_uct":
        return game, ludjax.Agent("uct", exploration=tuned["exploration"]), tuned
    return game, *best_without_learning(game, tuned)


def cell(result: dict[str, Any] | None) -> str:
    if result is None:
        return "-"
    (low, high), cut = result["interval"], f", {result['unfinished']} cut off" if result["unfinished"] else ""
    return f"**{100 * result['score']:.0f}** ({100 * low:.0f} to {100 * high:.0f}; {result['games']}{cut})"


def as_table(results: dict[str, Any]) -> str:
    """Each cell has the score in percent, its 95% interval and the number of games."""
    rungs = [rung for rung in RUNGS if any(rung in own for own in results.values())]
    rows = [["game", *rungs, "strong agent"], ["---"] * (len(rungs) + 2)]
    for name, own in results.items():
        rows.append([name, *(cell(own.get(rung)) for rung in rungs), own.get("strong", {}).get("agent", "-")])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main(_: list[str]) -> None:
    use_compilation_cache()
    path, games = Path(OUT.value, "results.json"), {name: KNOWN[name] for name in GAMES.value}
    results = read_json(path, FORMAT)["results"] if path.is_file() else {}
    if LIBRARY.value:
        files = [*drawn_from(Path(LIBRARY.value)), *(Path(LIBRARY.value, name) for name in ALSO.value)]
        games = {file.stem: [f"--game={file}"] for file in files}
    for name, game_flags in games.items():
        for rung in (rung for rung in WANTED.value if rung not in results.get(name, {})):
            game, agent, facts = agent_for(rung, name, game_flags)
            # Where the best search without learning is the tuned UCT, its match is not played twice.
            if rung == "no_learning" and "exploration" in facts and "tuned_uct" in results.get(name, {}):
                results[name][rung] = results[name]["tuned_uct"]
                write_json(path, {"results": results}, FORMAT)
            elif NUM_GAMES.value:
                uct = ludjax.Agent("uct", seconds=SECONDS * (10 if "tenfold" in rung else 1))
                ends: list[float] = []
                result = ludjax.play_match(
                    game,
                    agent if rung == "greedy" else dataclasses.replace(agent, seconds=SECONDS),
                    uct,
                    num_games=NUM_GAMES.value,
                    seed=SEED,
                    progress=lambda ends=ends: ends.append(time.perf_counter()),  # type: ignore[misc]
                    should_stop=lambda ends=ends: ends[-1] - ends[0] > MATCH_SECONDS.value,  # type: ignore[misc]
                )
                results.setdefault(name, {})[rung] = facts | result.as_dict()
                write_json(path, {"results": results}, FORMAT)
                print(f"{name}, {rung} ({json.dumps(facts)}): {result}", flush=True)
    print(as_table(results))


if __name__ == "__main__":
    app.run(main)
