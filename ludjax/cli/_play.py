"""`ludjax play`."""

import contextlib
import functools

from absl import flags as absl_flags

from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax.arena._agents import KINDS, trained_agent
from ludjax.arena._own_agents import Budgeted
from ludjax.arena.strong._stored import agent_of_run
from ludjax.cli._agent_flags import define_agent_flag, own_agent
from ludjax.cli._position_flags import define_position_flags, read_position, state_of
from ludjax.cli._run_flags import define_run_flags, define_threads_flag, raced_run_of, subject_of
from ludjax.play._analysis import analyst_for
from ludjax.play._server import PlayServer
from ludjax.play._table import Table
from ludjax.search._rolls import CHANCE


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_run_flags(flags)
    text = "The opponent at first. By default biased, which is the run's own agent, or uct without a policy."
    define_agent_flag(flags, "agent", None, text)
    define_position_flags(flags)
    absl_flags.DEFINE_float("seconds_per_move", 0.5, "The agent's time for each move.", flag_values=flags)
    text = "Simulations for each move, in place of time."
    absl_flags.DEFINE_integer("iterations_per_move", None, text, 1, 10**8, flag_values=flags)
    define_threads_flag(flags, "Cores for each move. By default all, up to 4, or one with a budget in simulations.")
    text = "Offer the evaluation, the best moves and hints. They need a second search, which takes time to compile."
    absl_flags.DEFINE_boolean("analysis", True, text, flag_values=flags)
    absl_flags.DEFINE_integer("seed", 0, "Seeds the agents.", lower_bound=0, flag_values=flags)
    absl_flags.DEFINE_integer("port", 8765, "The port on 127.0.0.1; 0 for any free one.", 0, 65535, flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if flags["iterations_per_move"].present and flags["seconds_per_move"].present:
        raise LudjaxError("give --iterations_per_move or --seconds_per_move, not both")
    if not 0 < flags.seconds_per_move <= 3600:
        raise LudjaxError(f"--seconds_per_move must be above 0 and at most 3600, not {flags.seconds_per_move}")
    game, policy, settings = subject_of(flags)
    users = own_agent(flags, "agent")
    kinds = KINDS if policy else ("uct", "random")
    if users is None and flags.agent not in (None, *kinds):
        raise LudjaxError("the biased and greedy agents need --run or --policy")
    is_counted = flags.iterations_per_move is not None
    budget = {"iterations": flags.iterations_per_move} if is_counted else {"seconds": flags.seconds_per_move}
    offered = (
        {} if users is None else {flags.agent.rpartition(":")[2].lower() + " (yours)": Budgeted(users, dict(budget))}
    )
    budget["threads"] = flags.threads or (1 if is_counted else min(4, available_cores()))
    agents = {
        kind: trained_agent(kind, policy, settings, **budget)
        for kind in sorted(kinds, key=lambda kind: kind != flags.agent)
    }
    if own := raced_run_of(flags, game):
        agents["biased"] = agent_of_run(own, **budget)
    analyst = analyst_for(policy, agents.get("biased"), flags.threads or min(4, available_cores()))
    start = game.to_text(state_of(flags, game)) if flags.position is not None or flags.moves else ""
    reader = functools.partial(read_position, game)
    table = Table(game, policy, {**offered, **agents}, flags.seed, analyst if flags.analysis else None, start, reader)
    # A policy that does not fit the game is refused here, not in the page.
    opening = [table.roll({"actions": [], "dice": 0})["action"]] if game.init().current_player == CHANCE else []
    first_moves = table.position({"actions": opening})["moves"]
    # Compile the rules' step now, so that the first click is answered at once.
    table.position({"actions": opening + [move["action"] for move in first_moves[:1]]})
    with PlayServer(table, flags.port) as server, contextlib.suppress(KeyboardInterrupt):
        print(f"Play at {server.url} (Ctrl-C stops)", flush=True)
        server.serve_forever()
