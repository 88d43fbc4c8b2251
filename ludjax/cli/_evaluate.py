"""`ludjax evaluate`."""

import dataclasses
import json
import math
import sys
from pathlib import Path
from typing import Any

from absl import flags as absl_flags
from tqdm import tqdm

from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax.arena._agents import trained_agent
from ludjax.arena._match import MatchInterrupted, move_cap, play_match
from ludjax.arena._openings import openings_in_file
from ludjax.arena._own_agents import AnyAgent, Budgeted
from ludjax.arena._statistics import MatchResult, cut_off_warning
from ludjax.arena.strong._stored import agent_of_run
from ludjax.cli._agent_flags import define_agent_flag, own_agent
from ludjax.cli._run_flags import define_run_flags, define_threads_flag, raced_run, raced_run_of, subject_of
from ludjax.learning._run import Run, load_policy
from ludjax.rules._game import MAX_MOVES, Game, engine_of

FORMAT = 1
DEFAULT_SECONDS = 0.02


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_run_flags(flags)
    text = "The agent whose score is given. For a run of the strong preset, biased is the winner of its race."
    define_agent_flag(flags, "agent", "biased", text)
    define_agent_flag(flags, "opponent", "uct", "Its opponent.")
    absl_flags.DEFINE_string("opponent_run", None, "Another run or policy file for the opponent.", flag_values=flags)
    absl_flags.DEFINE_integer("num_games", 200, "Games to play; the seats rotate.", lower_bound=1, flag_values=flags)
    absl_flags.DEFINE_float("seconds_per_move", DEFAULT_SECONDS, "Time for each move.", flag_values=flags)
    absl_flags.DEFINE_integer(
        "iterations_per_move", None, "Simulations for each move, in place of time.", flag_values=flags
    )
    text = "The opponent's time for each move. By default it has the agent's budget."
    absl_flags.DEFINE_float("opponent_seconds_per_move", None, text, flag_values=flags)
    text = "The opponent's simulations for each move, in place of time."
    absl_flags.DEFINE_integer("opponent_iterations_per_move", None, text, flag_values=flags)
    absl_flags.DEFINE_integer(
        "policy_moves", None, "Play-out moves that follow the policy; -1 for all.", flag_values=flags
    )
    absl_flags.DEFINE_float("exploration", None, "The constant of PUCT. UCT keeps the paper's.", flag_values=flags)
    text = "A longer game is cut off, and scores a half. By default ten moves for each site, from 300 to 2,500."
    text += " Dice and more players raise that."
    absl_flags.DEFINE_integer("max_moves", None, text, lower_bound=1, flag_values=flags)
    text = 'Moves to start from, such as "A2-A3 B7-B6", played from every seat. Repeat it for more openings.'
    absl_flags.DEFINE_multi_string("opening", [], text, flag_values=flags)
    absl_flags.DEFINE_string("openings", None, "A text file with an opening on each line.", flag_values=flags)
    text = "Random moves that begin each round of games, after any given opening."
    absl_flags.DEFINE_integer("random_moves", 0, text, lower_bound=0, flag_values=flags)
    absl_flags.DEFINE_integer(
        "seed", 0, "Fixes the match, with a budget in simulations.", lower_bound=0, flag_values=flags
    )
    absl_flags.DEFINE_integer(
        "workers", None, "Games at once. By default one a core.", lower_bound=1, flag_values=flags
    )
    define_threads_flag(flags, "Cores for each move of the agent. The opponent has one.")
    absl_flags.DEFINE_bool("json", False, "Print the result as one JSON object.", flag_values=flags)


def _budget(flags: absl_flags.FlagValues, prefix: str) -> dict[str, Any]:
    """Return one side's budget as a keyword of `Agent`, or nothing if no flag gives it."""
    given = {unit: flags[f"{prefix}{unit}_per_move"] for unit in ("iterations", "seconds")}
    given = {unit: flag for unit, flag in given.items() if flag.present}
    if len(given) > 1:
        raise LudjaxError(f"give --{prefix}iterations_per_move or --{prefix}seconds_per_move, not both")
    for flag in given.values():
        if not 0 < (flag.value or 0) < math.inf:
            raise LudjaxError(f"--{flag.name} must be above 0, not {flag.value}")
    return {unit: flag.value for unit, flag in given.items()}


def _budget_text(budget: dict[str, Any]) -> str:
    return f"{budget['iterations']} simulations" if "iterations" in budget else f"{budget['seconds']} s"


def _openings(flags: absl_flags.FlagValues, game: Game) -> list[str]:
    return [*flags.opening, *(openings_in_file(game, Path(flags.openings).expanduser()) if flags.openings else ())]


def _sides(
    flags: absl_flags.FlagValues, budget: dict[str, Any], other_budget: dict[str, Any]
) -> tuple[Game, AnyAgent, AnyAgent]:
    users, others = own_agent(flags, "agent"), own_agent(flags, "opponent")
    if users is not None and flags.threads:
        raise LudjaxError("--threads is not for an agent of your own; give its MCTS threads=")
    game, policy, settings = subject_of(flags)
    has_own_run = flags.opponent_run and Path(flags.opponent_run).expanduser().is_dir()
    other_settings = Run.open(flags.opponent_run).settings if has_own_run else settings
    given = {"match_policy_moves": flags.policy_moves, "match_exploration": flags.exploration}
    changes = {name: value for name, value in given.items() if value is not None}
    settings, other_settings = (dataclasses.replace(own, **changes) for own in (settings, other_settings))
    other_policy = load_policy(flags.opponent_run, game=game) if flags.opponent_run else policy
    if any(
        kind in ("biased", "greedy") and own is None
        for kind, own in ((flags.agent, policy), (flags.opponent, other_policy))
    ):
        raise LudjaxError("the biased and greedy agents need --run or --policy")
    agent = trained_agent(flags.agent if users is None else "uct", policy, settings, **budget)
    opponent = trained_agent(flags.opponent if others is None else "uct", other_policy, other_settings, **other_budget)
    # Flags for the constants of Biased MCTS ask for that search, and not for a race's winner.
    own = None if changes else raced_run_of(flags, game)
    other = (
        own if not flags.opponent_run else raced_run(flags.opponent_run, game) if has_own_run and not changes else None
    )
    agent = agent_of_run(own, **budget) if own and flags.agent == "biased" else agent
    opponent = agent_of_run(other, **other_budget) if other and flags.opponent == "biased" else opponent
    return (
        game,
        dataclasses.replace(agent, threads=flags.threads or 1) if users is None else Budgeted(users, budget),
        opponent if others is None else Budgeted(others, other_budget),
    )


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    budget, threads = _budget(flags, "") or {"seconds": DEFAULT_SECONDS}, flags.threads or 1
    other_budget = _budget(flags, "opponent_") or budget
    game, agent, opponent = _sides(flags, budget, other_budget)
    workers = flags.workers or max(1, available_cores() // threads)
    openings, num_games = _openings(flags, game), flags.num_games
    if not flags["num_games"].present:
        num_games += -num_games % (game.num_players * max(1, len(openings)))  # all seats and openings equally often
    max_moves = min(flags.max_moves or move_cap(game), MAX_MOVES)
    terms = {"num_games": num_games, "seed": flags.seed, "max_moves": max_moves}
    terms |= {"openings": openings or None, "random_moves": flags.random_moves}
    with tqdm(total=num_games, unit="game", leave=False, disable=None) as bar:
        try:
            result, is_interrupted = (
                play_match(game, agent, opponent, workers=workers, progress=bar.update, **terms),
                False,
            )
        except MatchInterrupted as interrupt:
            result, is_interrupted = interrupt.result, True
    if result.warning:
        can_go_on = max_moves < MAX_MOVES and cut_off_warning(result.unfinished, result.games)
        advice = " A higher --max_moves lets them go on." if can_go_on else ""
        print(f"warning: {result.warning}{advice}", file=sys.stderr)
    if flags.json:
        names = {"format": FORMAT, "game": game.name, "agent": flags.agent, "opponent": flags.opponent}
        names |= {f"{unit}_per_move": size for unit, size in budget.items()}
        names |= {f"opponent_{unit}_per_move": size for unit, size in other_budget.items()}
        print(json.dumps(names | {"threads": threads} | terms | result.as_dict()))
    else:
        _print_result(flags, game, result, [budget, other_budget], openings)
    if is_interrupted:
        raise KeyboardInterrupt(f"The result is that of the first {result.games} of {num_games} games.")


def _print_result(
    flags: absl_flags.FlagValues, game: Game, result: MatchResult, budgets: list[dict[str, Any]], openings: list[str]
) -> None:
    each = " against ".join(dict.fromkeys(map(_budget_text, budgets)))
    starts = [f", from {len(openings)} opening{'s' * (len(openings) > 1)}"] if openings else []
    starts += [f", after {flags.random_moves} random move{'s' * (flags.random_moves > 1)}"] * bool(flags.random_moves)
    print(f"{game.name}, {flags.agent} against {flags.opponent}, {each} a move{''.join(starts)}: {result}")
    seats = "both seats" if game.num_players == 2 else f"all {game.num_players} seats"
    rolls = ", with the same rolls" * engine_of(game).has_chance
    print(f"The agent took {seats} in turn{rolls}. Equal players would score {result.equal_score:.0%}.")
    for kind, rate in (
        (flags.agent, result.simulations_per_second),
        (flags.opponent, result.opponent_simulations_per_second),
    ):
        if rate:
            print(f"{kind}: {rate:,.0f} simulations a second")
    if result.slowdown:
        print(f"Slowdown in the first two moves: {result.slowdown:.2f}")
