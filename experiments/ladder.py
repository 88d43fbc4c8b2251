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
from ludjax.arena._seats import in_whole_rounds
from ludjax.arena.strong._candidates import GRAVE, without_policy
from ludjax.arena.strong._race import OPENING_MOVES
from ludjax.arena.strong._stored import agent_of_run, record_of
from ludjax.cli._cache import use_compilation_cache
from ludjax.cli._main import main as command
from ludjax.learning._run import HEAD, Run, read_json, write_json
from ludjax.learning._settings import PAPERS_CAP

FORMAT, SECONDS, SEED = 1, 0.02, 1000
CONSTANTS, TUNING_SIMULATIONS, TUNING_GAMES, TUNING_SEED = (0.6, 1.0), 2000, 60, 900
VARIANTS = {
    **{name: [f"--game={name}"] for name in ("breakthrough", "connect_four", "fanorona", "gomoku")},
    **{f"hex_{n}": ["--game=hex", f"--option=Board Size/{n}x{n}"] for n in (7, 11)},
    **{name: [f"--game={name}"] for name in ("knightthrough", "othello", "teeko", "yavalath")},
}
CLASSICS = ("amazons", "clobber", "english_draughts", "go", "havannah", "lines_of_action", "chess")
OTHER_KINDS = ("oware", "kalah", "lasca", "backgammon", "royal_game_of_ur", "einstein", "chinese_checkers", "yavalade")
KNOWN = VARIANTS | {name: [f"--game={name}"] for name in (*CLASSICS, *OTHER_KINDS)}
TIME = "command_time.json"
GRAVE_CONSTANTS = (0.03, 0.25)
RUNGS = (
    *("tuned_uct", "no_learning", "paper", "strong"),
    *("strong_against_tenfold", "strong_against_grave", "strong_against_no_policy"),
    *("strong_against_rival", "greedy"),
)

OUT = flags.DEFINE_string("out", "studies/ladder", "Where the runs and results.json go.")
GAMES = flags.DEFINE_list("games", list(VARIANTS), f"Some of {', '.join(KNOWN)}.")
WANTED = flags.DEFINE_multi_enum(
    "rung", list(RUNGS[:-2]), RUNGS, "Which agents play. The opponent is the paper's UCT, unless the name has another."
)
MINUTES = flags.DEFINE_float("minutes", 9.5, "Of each strong run.")
NUM_GAMES = flags.DEFINE_integer("num_games", 200, "Of each match. With 0, the runs are only trained.")
MATCH_SECONDS = flags.DEFINE_float(
    "match_seconds", 3600, "A match ends after the round of games that passes this time."
)
SIMULATIONS = flags.DEFINE_multi_integer("simulations", [], "The paper's method also plays with these budgets.")
RIVALS = flags.DEFINE_string("rivals", "", "For strong_against_rival: a folder of runs, named after the games.")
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
    words, began = (f"--out={directory}", *["--resume"] * (directory / HEAD).is_file(), *words), time.perf_counter()
    if not (directory / TIME).is_file():
        if command(["train", *words]):
            raise SystemExit(f"training {directory} failed")
        write_json(directory / TIME, {"seconds": None if "--resume" in words else time.perf_counter() - began}, FORMAT)
    return Run.open(directory)


def tuned_uct(game: ludjax.Game) -> dict[str, Any]:
    """Find UCT's constant that scores best against the paper's, which may be the paper's own."""
    papers, scores = ludjax.Agent("uct", iterations=TUNING_SIMULATIONS), {math.sqrt(2): 0.5}
    for constant in CONSTANTS:
        agent = dataclasses.replace(papers, exploration=constant)
        scores[constant] = ludjax.play_match(game, agent, papers, num_games=TUNING_GAMES, seed=TUNING_SEED).score
    best = max(scores, key=scores.__getitem__)
    return {"agent": f"UCT, C = {best:.2g}", "exploration": best, "tuning": [*scores.items()]}


def tuned_grave(game: ludjax.Game) -> tuple[ludjax.Agent, dict[str, Any]]:
    """Find the constant with which GRAVE scores best against its usual one."""
    usual, scores = dataclasses.replace(GRAVE, seconds=SECONDS / 2), {GRAVE.exploration: 0.5}
    for constant in GRAVE_CONSTANTS:
        agent = dataclasses.replace(usual, exploration=constant)
        scores[constant] = ludjax.play_match(game, agent, usual, num_games=TUNING_GAMES, seed=TUNING_SEED).score
    best = max(scores, key=scores.__getitem__)
    return dataclasses.replace(GRAVE, exploration=best), {"opponent": f"GRAVE, C = {best}", "tuning": [*scores.items()]}


def terms_for(
    rung: str, name: str, game: ludjax.Game, agent: ludjax.Agent
) -> tuple[ludjax.Agent, dict[str, Any], dict[str, Any]]:
    """Return the opponent, what is to be said of it, and further arguments of the match."""
    if rung == "strong_against_grave":
        opponent, facts = tuned_grave(game)
        return dataclasses.replace(opponent, seconds=SECONDS), facts, {"random_moves": OPENING_MOVES}
    if rung == "strong_against_no_policy":
        ((twin, opponent),) = without_policy(agent).items()
        return dataclasses.replace(opponent, seconds=SECONDS), {"opponent": twin}, {"random_moves": OPENING_MOVES}
    if rung == "strong_against_rival":
        run = Run.open(Path(RIVALS.value, name))
        facts = {"opponent": (record_of(run) or {}).get("race", {}).get("winner", "Biased MCTS")}
        return agent_of_run(run, seconds=SECONDS), facts, {"random_moves": OPENING_MOVES}
    uct = ludjax.Agent("uct", **({"seconds": 10 * SECONDS} if "tenfold" in rung else budget_of(rung)))
    return uct, {}, {"max_moves": PAPERS_CAP} if rung.startswith("paper") else {}


def budget_of(rung: str) -> dict[str, Any]:
    return {"iterations": int(rung.split("_at_")[1])} if "_at_" in rung else {"seconds": SECONDS}


def best_without_learning(game: ludjax.Game, tuned: dict[str, Any]) -> tuple[ludjax.Agent, dict[str, Any]]:
    """Return GRAVE with proofs if it beats the tuned UCT at equal time, and else that UCT."""
    uct = ludjax.Agent("uct", exploration=tuned["exploration"])
    both = (dataclasses.replace(agent, seconds=SECONDS / 4) for agent in (GRAVE, uct))
    score = ludjax.play_match(game, *both, num_games=TUNING_GAMES // 2, seed=TUNING_SEED).score
    return (GRAVE, {"agent": "GRAVE", "tuning": score}) if score > 0.5 else (uct, tuned | {"tuning": score})


def agent_for(rung: str, name: str, game_flags: list[str]) -> tuple[ludjax.Game, ludjax.Agent, dict[str, Any]]:
    if rung.startswith(("paper", "greedy")):
        run = trained(Path(OUT.value, "paper", name), *game_flags)
        facts = {"training_seconds": read_json(run.directory / TIME, FORMAT)["seconds"]}
        facts["training_simulations"] = run.settings.iterations_per_move
        return run.game, ludjax.Agent("greedy", run.policy()) if rung == "greedy" else agent_of_run(run), facts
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
    """Each cell has the score in percent, its 95% interval and the number of games. Equal players get 50."""
    rungs = list(dict.fromkeys(rung for own in results.values() for rung in own))
    rows = [["game", *rungs, "strong agent"], ["---"] * (len(rungs) + 2)]
    for name, own in results.items():
        strong = next((result["agent"] for rung, result in own.items() if rung.startswith("strong")), "-")
        rows.append([name, *(cell(own.get(rung)) for rung in rungs), strong])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main(_: list[str]) -> None:
    use_compilation_cache()
    path, games = Path(OUT.value, "results.json"), {name: KNOWN[name] for name in GAMES.value}
    results = read_json(path, FORMAT)["results"] if path.is_file() else {}
    if LIBRARY.value:
        files = [*drawn_from(Path(LIBRARY.value)), *(Path(LIBRARY.value, name) for name in ALSO.value)]
        games = {file.stem: [f"--game={file}"] for file in files}
    wanted = [*WANTED.value, *(f"paper_at_{count}" for count in SIMULATIONS.value)]
    for name, game_flags in games.items():
        for rung in (rung for rung in wanted if rung not in results.get(name, {})):
            game, agent, facts = agent_for(rung, name, game_flags)
            # Where the best search without learning is the tuned UCT, its match is not played twice.
            if rung == "no_learning" and "exploration" in facts and "tuned_uct" in results.get(name, {}):
                results[name][rung] = results[name]["tuned_uct"]
                write_json(path, {"results": results}, FORMAT)
            elif NUM_GAMES.value:
                opponent, more_facts, terms = terms_for(rung, name, game, agent)
                facts |= more_facts
                ends: list[float] = []
                result = ludjax.play_match(
                    game,
                    agent if rung == "greedy" else dataclasses.replace(agent, **budget_of(rung)),
                    opponent,
                    num_games=in_whole_rounds(game, NUM_GAMES.value),
                    seed=SEED,
                    progress=lambda ends=ends: ends.append(time.perf_counter()),  # type: ignore[misc]
                    should_stop=lambda ends=ends: ends[-1] - ends[0] > MATCH_SECONDS.value,  # type: ignore[misc]
                    **terms,
                )
                results.setdefault(name, {})[rung] = facts | result.as_dict()
                write_json(path, {"results": results}, FORMAT)
                print(f"{name}, {rung} ({json.dumps(facts)}): {result}", flush=True)
    print(as_table(results))


if __name__ == "__main__":
    app.run(main)
