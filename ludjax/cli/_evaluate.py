"""`ludjax evaluate`."""

import dataclasses
import json
from pathlib import Path

from absl import flags as absl_flags
from tqdm import tqdm

from ludjax._errors import LudjaxError
from ludjax.arena._agents import KINDS, trained_agent
from ludjax.arena._match import play_match
from ludjax.cli._run_flags import define_run_flags, subject_of
from ludjax.learning._run import Run, load_policy

FORMAT = 1
DEFAULT_SECONDS = 0.02


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_run_flags(flags)
    absl_flags.DEFINE_enum("agent", "biased", KINDS, "The agent whose score is given.", flag_values=flags)
    absl_flags.DEFINE_enum("opponent", "uct", KINDS, "Its opponent.", flag_values=flags)
    absl_flags.DEFINE_string("opponent_run", None, "Another run or policy file for the opponent.", flag_values=flags)
    absl_flags.DEFINE_integer("num_games", 200, "Games to play; seats alternate.", lower_bound=1, flag_values=flags)
    absl_flags.DEFINE_float("seconds_per_move", DEFAULT_SECONDS, "Time for each move.", flag_values=flags)
    absl_flags.DEFINE_integer(
        "iterations_per_move", None, "Simulations for each move, in place of time.", flag_values=flags
    )
    absl_flags.DEFINE_integer(
        "policy_moves", None, "Play-out moves that follow the policy; -1 for all.", flag_values=flags
    )
    absl_flags.DEFINE_float("exploration", None, "The constant of PUCT. UCT keeps the paper's.", flag_values=flags)
    absl_flags.DEFINE_integer("max_moves", 100, "A longer game is a draw.", lower_bound=1, flag_values=flags)
    absl_flags.DEFINE_integer(
        "seed", 0, "Fixes the match, with a budget in simulations.", lower_bound=0, flag_values=flags
    )
    absl_flags.DEFINE_integer(
        "workers", None, "Games at once. By default one a core.", lower_bound=1, flag_values=flags
    )
    absl_flags.DEFINE_bool("json", False, "Print the result as one JSON object.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if flags["iterations_per_move"].present and flags["seconds_per_move"].present:
        raise LudjaxError("give --iterations_per_move or --seconds_per_move, not both")
    game, policy, settings = subject_of(flags)
    has_own_run = flags.opponent_run and Path(flags.opponent_run).expanduser().is_dir()
    other_settings = Run.open(flags.opponent_run).settings if has_own_run else settings
    given = {"match_policy_moves": flags.policy_moves, "match_exploration": flags.exploration}
    changes = {name: value for name, value in given.items() if value is not None}
    settings, other_settings = (dataclasses.replace(own, **changes) for own in (settings, other_settings))
    is_counted = flags.iterations_per_move is not None
    budget = {"iterations": flags.iterations_per_move} if is_counted else {"seconds": flags.seconds_per_move}
    other_policy = load_policy(flags.opponent_run) if flags.opponent_run else policy
    if any(
        kind in ("biased", "greedy") and own is None
        for kind, own in ((flags.agent, policy), (flags.opponent, other_policy))
    ):
        raise LudjaxError("the biased and greedy agents need --run or --policy")
    agent = trained_agent(flags.agent, policy, settings, **budget)
    opponent = trained_agent(flags.opponent, other_policy, other_settings, **budget)
    limits = {"num_games": flags.num_games, "seed": flags.seed, "max_moves": flags.max_moves}
    with tqdm(total=flags.num_games, unit="game", leave=False, disable=None) as bar:
        result = play_match(game, agent, opponent, workers=flags.workers, progress=bar.update, **limits)
    if flags.json:
        names = {"format": FORMAT, "game": game.name, "agent": flags.agent, "opponent": flags.opponent}
        print(
            json.dumps(names | {f"{unit}_per_move": size for unit, size in budget.items()} | limits | result.as_dict())
        )
        return
    each = f"{flags.iterations_per_move} simulations" if is_counted else f"{flags.seconds_per_move} s"
    print(f"{game.name}, {flags.agent} against {flags.opponent}, {each} a move: {result}")
    for kind, rate in (
        (flags.agent, result.simulations_per_second),
        (flags.opponent, result.opponent_simulations_per_second),
    ):
        if rate:
            print(f"{kind}: {rate:,.0f} simulations a second")
    if result.slowdown:
        print(f"Slowdown in the first two moves: {result.slowdown:.2f}")
