"""What a designer should look into."""

import collections
from collections.abc import Iterator
from typing import NamedTuple

from ludjax.analysis._first_moves import Solution
from ludjax.analysis._levels import ENOUGH_GAMES
from ludjax.analysis._results import Analysis, Level
from ludjax.analysis.telling._balance import favoured, leads, uneven_seats
from ludjax.analysis.telling._words import as_shown, counted, listed, percent, perfect_play, seat_name

_NEARLY_ALWAYS = 0.85


class Alert(NamedTuple):
    kind: str  # for programs
    text: str


def warnings_of(analysis: Analysis) -> list[Alert]:
    solved = [Alert("solved", _solved(analysis.solution))] if analysis.solution else []
    return [*solved, *_results(analysis), *_cut_off(analysis), *_unused(analysis), *_doubts(analysis)]


def _solved(solution: Solution) -> str:
    within = f" within {counted(solution.moves, 'move')}" if solution.moves else ""
    start = f", starting with {solution.first_move}" if solution.first_move else ""
    return f"The game is solved: with perfect play {perfect_play(solution)}{within}{start}."


def _results(analysis: Analysis) -> Iterator[Alert]:
    level = analysis.strongest
    of_games, proof = f"of {counted(level.games, 'strong game')}", analysis.solution and analysis.solution.value
    side, (least_lead, _) = favoured(level), leads(level)
    wins, result = (level.first_player_wins, "win") if side == "first" else (level.second_player_wins, "loss")
    is_swap_apt = not analysis.has_swap and analysis.luck is None
    # Games that go against a proof show the players' faults, and not those of the rules.
    if analysis.num_players > 2:
        for seat in uneven_seats(level)[0]:
            if (won := level.seats[seat].wins) >= _NEARLY_ALWAYS * level.games:
                yield Alert("one_sided", f"{seat_name(seat)} wins far more than an equal share: {won:,.0f} {of_games}.")
    elif wins >= _NEARLY_ALWAYS * level.games and least_lead and proof in (None, result):
        advice = " A swap rule, (meta (swap)), may help." * (side == "first" and is_swap_apt)
        claim = "nearly always wins" if 0.5 + least_lead >= _NEARLY_ALWAYS else "wins most games"
        claim = "always wins" if proof and wins == level.games else claim
        yield Alert("one_sided", f"The {side} player {claim}: {wins:,} {of_games}.{advice}")
    if as_shown(level.draw_rate_interval)[0] > 0.5 and proof in (None, "draw"):
        yield Alert("drawish", f"Good players mostly draw: {level.draws:,} {of_games}.")
    first = next((step for step in analysis.depth.steps if not step.opponent_simulations), None)
    gain = analysis.depth.per_doubling
    if first and gain and first.interval[1] < 0.6 and gain.interval[1] < 0.56:
        yield Alert("no_skill", f"Skill hardly counts: a search scores {percent(first.score)} against random moves.")


def _cut_off(analysis: Analysis) -> Iterator[Alert]:
    def too_long(level: Level) -> int:
        return level.unfinished - sum(limit.games for limit in level.limits)

    worst = max(reversed(analysis.levels), key=lambda own: too_long(own) / own.games)
    if too_long(worst) >= 0.05 * worst.games:
        claim = "No game ended" if all(own.unfinished == own.games for own in analysis.levels) else "Games drag on"
        yield Alert(
            "unfinished",
            f"{claim}: {too_long(worst):,} of {counted(worst.games, f'{worst.name} game')} had no result after "
            f"{counted(analysis.max_moves, 'move')}. The rules may need to force progress; --max_moves waits longer.",
        )
    limits = collections.Counter[str]()
    for level in analysis.levels:
        limits.update({limit.how: limit.games for limit in level.limits})
    for cause, games in limits.items():
        yield Alert("limit", f"A limit cut off {counted(games, 'game')} between equal players: {cause}.")


def _unused(analysis: Analysis) -> Iterator[Alert]:
    unused = analysis.unused
    if unused.games < ENOUGH_GAMES:
        return
    in_games = f"in {unused.games:,} games"
    for name in unused.pieces:
        yield Alert("unused_piece", f"The piece {name} never came onto the board {in_games}.")
    for name in unused.unmoved_pieces:
        yield Alert("unused_piece", f"The piece {name} never moved {in_games}.")
    for kind in unused.kinds_of_move:
        yield Alert("unused_rule", f"One kind of move was never played {in_games}: it {kind}.")
    for rule in unused.end_rules:
        yield Alert("unused_rule", f"The end rule {rule} was never used {in_games}.")
    is_tempting = any(move.score > 0.5 for move in analysis.first_moves)
    if analysis.has_swap and not is_tempting and not any(level.swap_rate for level in analysis.levels[1:]):
        yield Alert("unused_rule", "The swap rule was used only in random play: no first move seems worth taking.")
    if unused.sites:
        yield Alert("unused_site", f"No piece ever stood on {listed(unused.sites)} {in_games}.")


def _doubts(analysis: Analysis) -> Iterator[Alert]:
    """Yield warnings about the analysis itself."""
    level = analysis.strongest
    if analysis.is_interrupted:
        yield Alert("interrupted", f"The analysis was interrupted after {counted(analysis.unused.games, 'game')}.")
    if analysis.solution:
        return
    faults = [f"played only {counted(level.games, 'game')}"] * (level.games < ENOUGH_GAMES)
    if analysis.is_short_sighted:
        faults.append(f"had only {level.simulations} simulations for {level.mean_choices:.0f} choices a move")
    if faults:
        yield Alert("rough", f"This is a rough sketch: the strong level {listed(faults)}. Give it more --minutes.")
    if level.distinct_games < level.games / 2:
        yield Alert(
            "repetitive",
            f"Only {level.distinct_games:,} of the {level.games:,} strong games differ, so the figures may show this "
            "agent's habits more than the game.",
        )
