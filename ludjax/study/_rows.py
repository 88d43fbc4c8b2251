"""A study's results as flat rows, and their means over seeds. What has not finished is None."""

import dataclasses
import math
import statistics
from collections.abc import Sequence

from ludjax.arena._statistics import (
    MatchResult,
    cut_off_warning,
    result_of,
    score_interval,
    tiny_budget_warning,
    wilson_interval,
)
from ludjax.study._jobs import Cell, Data, Experiment, Job
from ludjax.study._store import Store

_MATCH_FIELDS = (
    *("games", "wins", "draws", "losses", "score", "interval_low", "interval_high"),
    *("simulations_per_second", "opponent_simulations_per_second", "slowdown"),
)
WINNING_FIELDS = ("probability", "margin", "largest_weight")
# Student's t for 95%, by degrees of freedom. Those between take the wider value.
_T = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571, 6: 2.447, 7: 2.365, 8: 2.306, 9: 2.262, 14: 2.145, 29: 2.045}
HELD_OUT_FIELDS = ("loss", "agreement")
PERCENTAGES = ("score", "probability", "agreement")


def match_result(state: Data) -> MatchResult:
    rates, opening = (
        [count / seconds if count else None for count, seconds in state[name]] for name in ("effort", "opening_effort")
    )
    return result_of(
        state["rewards"],
        is_paired=state.get("shares_rolls", False),
        teams=state.get("teams", (1, 2)),
        simulations_per_second=rates[0],
        opponent_simulations_per_second=rates[1],
        slowdown=opening[1] / opening[0] if opening[0] and opening[1] else None,
        unfinished=state.get("unfinished"),
    )


def _seconds(training: Data | None, checkpoint: int) -> float | None:
    return round(sum(training["game_seconds"][:checkpoint]), 2) if training else None


def _match_row(job: Job, state: Data | None, training: Data | None) -> Data:
    spec, checkpoint = job.spec, job.spec["checkpoint"]
    row = {"checkpoint": checkpoint, "agent": spec["agent"], "seconds_per_move": spec["seconds"]}
    row |= {"iterations_per_move": spec["iterations"], "evaluation_seed": spec["seed"]}
    row |= {"status": "finished" if state else "missing"} | dict.fromkeys(_MATCH_FIELDS)
    if state:
        result = match_result(state)
        found = result.as_dict()
        found["interval_low"], found["interval_high"] = found["interval"]
        row |= {name: found[name] and round(found[name], 6) for name in _MATCH_FIELDS}
    row |= {"training_seconds": None, "features": len(spec["policy"]["lines"]) if "policy" in spec else None}
    if training:
        row["training_seconds"] = _seconds(training, checkpoint)
        row["features"] = training["history"][checkpoint]["shape"][-1]
    row |= {"shared_features": spec["shared_features"], "max_moves": job.max_moves}
    cut_off = training.get("game_unfinished", [None])[:checkpoint] if training else [None]
    row["unfinished"] = state.get("unfinished") if state else None
    return row | {"training_unfinished": None if None in cut_off else sum(cut_off)}


def rows_of(experiment: Experiment, cell: Cell, store: Store) -> tuple[list[Data], list[Data]]:
    """Return a cell's rows: one for each match, and one for each checkpoint at which winning moves are measured."""
    head = {"experiment": experiment.name, "game": cell.game, "variant": cell.variant, "seed": cell.seed}
    training, winning = store.finished(cell.training), []
    if cell.winning_moves is not None:
        state = store.finished(cell.winning_moves)
        fields = ("positions", *WINNING_FIELDS, *HELD_OUT_FIELDS * ("held_out" in cell.winning_moves.spec))
        for index, checkpoint in enumerate(cell.winning_moves.spec["checkpoints"]):
            when = {"checkpoint": checkpoint, "training_seconds": _seconds(training, checkpoint)}
            winning.append(head | when | (state["measures"][index] if state else dict.fromkeys(fields)))
    matches = [head | _match_row(job, store.finished(job), training) for job in cell.matches.values()]
    for row, job in zip(matches, cell.matches.values(), strict=True):
        race = None if job.source is cell.training else store.finished(job.source)
        row["race_winner"] = race and race["race"]["winner"]
    return matches, winning


def tidy(rows: Sequence[Data]) -> list[Data]:
    """Return one row for each number that was measured."""
    names = ("experiment", "game", "variant", "step_size", "seed", "checkpoint", "training_seconds")
    return [
        {name: row[name] for name in names if name in row} | {"measure": measure, "value": row[measure]}
        for row in rows
        for measure in ("score", *HELD_OUT_FIELDS, *WINNING_FIELDS)
        if row.get(measure) is not None
    ]


@dataclasses.dataclass(frozen=True)
class Estimate:
    mean: float
    interval: tuple[float, float] | None  # 95%


def estimate(rows: Sequence[Data], field: str) -> Estimate | None:
    """Return the mean over the rows, one for each seed, or None unless all of them have a value."""
    values = [row[field] for row in rows]
    if not values or None in values:
        return None
    mean, ends = statistics.fmean(values), list[float]()
    if len(values) > 1:
        half = _T[max(key for key in _T if key < len(values))] * statistics.stdev(values) / math.sqrt(len(values))
        ends += [mean - half, mean + half]
    if field == "score" and len(rows) == 1:
        ends += [rows[0]["interval_low"], rows[0]["interval_high"]]
    elif field == "score":
        # Seeds can agree by luck, and games alone miss how trainings differ, so the interval covers both.
        ends += _interval_of_all_games(rows, mean)
    # Student's interval knows no bounds, but only a margin can be negative, and a share is at most 1.
    least = -math.inf if field == "margin" else 0.0
    most = 1.0 if field in PERCENTAGES else math.inf
    ends = [min(most, max(least, end)) for end in ends]
    return Estimate(mean, (min(ends), max(ends)) if ends else None)


def _interval_of_all_games(rows: Sequence[Data], mean: float) -> tuple[float, float]:
    counts = [[row[name] for name in ("losses", "draws", "wins")] for row in rows]
    by_counts = statistics.fmean((wins + draws / 2) / (wins + draws + losses) for losses, draws, wins in counts)
    # With more than two players the counts may not tell the score. Wilson's interval holds for any scores.
    if not math.isclose(mean, by_counts, abs_tol=1e-5):
        return wilson_interval(mean, sum(map(sum, counts)))
    return score_interval([sum(column) for column in zip(*counts, strict=True)])


def distinct(rows: Sequence[Data], field: str) -> list:
    return list(dict.fromkeys(row[field] for row in rows))


def where(rows: Sequence[Data], **wanted: object) -> list[Data]:
    return [row for row in rows if all(row[field] == value for field, value in wanted.items())]


def at_last_checkpoint(rows: Sequence[Data]) -> list[Data]:
    return where(rows, checkpoint=max((row["checkpoint"] for row in rows), default=0))


def warnings_of(matches: Sequence[Data]) -> list[str]:
    """Name the games in which many games of a match, or most of self-play, were cut off, and a tiny budget."""
    doubtful = [row for row in matches if cut_off_warning(row["unfinished"], row["games"])]
    capped = [row for row in matches if 2 * (row["training_unfinished"] or 0) > row["checkpoint"]]
    warnings = []
    if doubtful:
        worst = max(row["unfinished"] / row["games"] for row in doubtful)
        names = ", ".join(distinct(doubtful, "game"))
        warnings.append(f"Up to {worst:.0%} of a match's games were cut off in {names}, so those scores are in doubt.")
    if capped:
        warnings.append(f"Most games of self-play were cut off in {', '.join(distinct(capped, 'game'))}.")
    efforts = (
        row["iterations_per_move"] or row["seconds_per_move"] * row[rate]
        for row in matches
        for rate in ("simulations_per_second", "opponent_simulations_per_second")
        if row[rate]
    )
    return [*warnings, *filter(None, [tiny_budget_warning(min(efforts, default=None))])]


def _cut_off_notes(matches: Sequence[Data]) -> list[str]:
    finished, notes = where(matches, status="finished"), []
    if unfinished := sum(row["unfinished"] or 0 for row in finished):
        total = sum(row["games"] for row in finished if row["unfinished"] is not None)
        notes.append(f"Cut off before their end, and scored a half: {unfinished} of {total} games.")
    if uncounted := [row for row in where(finished, unfinished=None) if row["draws"]]:
        caps = " or ".join(map(str, distinct(uncounted, "max_moves")))
        notes.append(f"Draws may include games cut off at {caps} moves, which were not counted.")
    return notes + [f"Warning: {warning}" for warning in warnings_of(matches)]


def caption(matches: Sequence[Data], winning: Sequence[Data], *, has_winning_moves: bool = True) -> str:
    """Say how the numbers came about, and how many are missing."""
    notes = []
    if matches:
        agents = [
            {"biased": "Biased MCTS", "greedy": "Greedy", "uct": "UCT"}.get(agent, agent)
            for agent in distinct(matches, "agent")
        ]
        budgets = [f"{seconds:g} s" for seconds in distinct(matches, "seconds_per_move") if seconds]
        budgets += [f"{count} simulations" for count in distinct(matches, "iterations_per_move") if count]
        games = " or ".join(str(count) for count in distinct(matches, "games") if count)
        notes.append(f"{' or '.join(agents)} against UCT at {' or '.join(budgets)} a move")
        notes[-1] += f", {games} games a match." if games else "."
    seeds = len(distinct([*matches, *winning], "seed"))
    notes.append("95% intervals" + (f" over {seeds} seeds." if seeds > 1 else "; one training seed."))
    notes += _cut_off_notes(matches)
    if any(row["shared_features"] for row in matches):
        notes.append("Earlier checkpoints carry the later features at weight 0, and pay for matching them.")
    if sizes := [size for size in dict.fromkeys(row.get("held_out_positions") for row in winning) if size]:
        counts = " or ".join(f"{size:,}" for size in sizes)
        notes.append(
            f"Loss and agreement: on {counts} positions that no variant learnt from, against one expert's visits."
        )
    if winning and has_winning_moves:
        notes.append("Winning moves: in positions from random play where some but not all moves win at once.")
    if missing := len(where(matches, status="missing")):
        notes.append(f"Missing: {missing} of {len(matches)} matches.")
    if missing := len(where(winning, positions=None)):
        notes.append(f"Missing: {missing} of {len(winning)} measures of winning moves.")
    return " ".join(notes)
