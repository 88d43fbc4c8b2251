"""The tables that the terminal and the page both show. The first row of each is its head."""

from collections.abc import Callable, Sequence

from ludjax.analysis._results import Analysis, Interval, Luck
from ludjax.analysis.telling._words import (
    number,
    number_with_interval,
    percent,
    perfect_play,
    score_text,
    seat_name,
    shares_text,
    with_interval,
)

Rows = list[list[str]]


def levels_table(analysis: Analysis) -> Rows:
    first = "First player" if analysis.num_players == 2 else "P1's score"
    return [["Level", "Simulations", "Games", first, "Draws", "Unfinished", "Moves"]] + [
        [
            level.name,
            f"{level.simulations:,}",
            f"{level.games:,}",
            score_text(level),
            with_interval(level.draw_rate, level.draw_rate_interval),
            with_interval(level.unfinished_rate, level.unfinished_rate_interval),
            number_with_interval(level.mean_length, level.mean_length_interval),
        ]
        for level in analysis.levels
    ]


def seats_table(analysis: Analysis) -> Rows:
    """Each seat's share of the wins at each level, and its mean place in strong play."""
    head = ["Share of wins", *(level.name for level in analysis.levels), "Mean place, strong"]
    rows = [
        [
            seat_name(seat),
            *(with_interval(level.seats[seat].share, level.seats[seat].share_interval) for level in analysis.levels),
            "-" if own.mean_place is None else f"{own.mean_place:.1f}",
        ]
        for seat, own in enumerate(analysis.strongest.seats)
    ]
    middle = (analysis.num_players + 1) / 2
    return [head, *rows, ["Equal seats", *[percent(analysis.equal_share)] * len(analysis.levels), f"{middle:.1f}"]]


def luck_table(luck: Luck) -> Rows:
    def share(value: float | None, interval: Interval | None = None) -> str:
        return "-" if value is None else with_interval(value, interval)

    return [
        ["Strong play", "Share"],
        [f"Same winner with the same rolls, in {luck.replays:,} pairs", share(luck.same_winner_rate)],
        ["Same winner in unrelated games", share(luck.unrelated_rate)],
        ["Decided by the rolls alone", share(luck.share, luck.share_interval)],
        [
            f"Won by a random player, in {luck.games_of_a_random_player:,} games",
            share(luck.random_players_share, luck.random_players_share_interval),
        ],
    ]


def depth_table(analysis: Analysis) -> Rows:
    return [["Simulations", "Against", "Games", "Unfinished", "Score"]] + [
        [
            f"{step.simulations:,}",
            f"{step.opponent_simulations:,}" if step.opponent_simulations else "random",
            f"{step.games:,}",
            f"{step.unfinished:,}",
            with_interval(step.score, step.interval),
        ]
        for step in analysis.depth.steps
    ]


def endings_table(analysis: Analysis) -> Rows:
    shares = [{ending.how: ending.games / level.games for ending in level.endings} for level in analysis.levels]
    hows = dict.fromkeys(how for own in reversed(shares) for how in own)
    head = ["Ending", *(level.name for level in analysis.levels)]
    return [head] + [[how, *(percent(own.get(how, 0)) for own in shares)] for how in hows]


def _doubling(analysis: Analysis) -> str:
    gain = analysis.depth.per_doubling
    return with_interval(gain.score, gain.interval) if gain else "-"


def _decided(analysis: Analysis) -> str:
    course = analysis.course
    return "-" if course.decided_at is None else with_interval(course.decided_at, course.decided_at_interval)


def _lead_changes(analysis: Analysis) -> str:
    course = analysis.course
    return (
        "-" if course.lead_changes is None else number_with_interval(course.lead_changes, course.lead_changes_interval)
    )


def _luck(analysis: Analysis) -> str:
    luck = analysis.luck
    return "no dice" if luck is None else "-" if luck.share is None else with_interval(luck.share, luck.share_interval)


def comparison_table(analyses: Sequence[Analysis]) -> Rows:
    rows: dict[str, Callable[[Analysis], str]] = {
        "With perfect play": lambda a: perfect_play(a.solution) if a.solution else "not solved",
        "Strong games": lambda a: f"{a.strongest.games:,}",
        "First player": lambda a: score_text(a.strongest),
        "First player, at random": lambda a: score_text(a.levels[0]),
        "Draws": lambda a: with_interval(a.strongest.draw_rate, a.strongest.draw_rate_interval),
        "Unfinished": lambda a: with_interval(a.strongest.unfinished_rate, a.strongest.unfinished_rate_interval),
        "Moves": lambda a: number_with_interval(a.strongest.mean_length, a.strongest.mean_length_interval),
        "Choices a move": lambda a: number(a.strongest.mean_choices),
        "Twice the time scores": _doubling,
        "Changes of lead": _lead_changes,
        "Decided after": _decided,
    }
    if any(analysis.num_players > 2 for analysis in analyses):
        rows["Shares of the wins"] = lambda a: shares_text(a.strongest)
    if any(analysis.luck for analysis in analyses):
        rows["Decided by the rolls alone"] = _luck
    return [["", *(a.label for a in analyses)]] + [[name, *map(cell, analyses)] for name, cell in rows.items()]
