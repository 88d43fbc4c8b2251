"""From the games that were played to the figures of an analysis."""

import collections
import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from ludjax.analysis import _estimates
from ludjax.analysis._first_moves import FirstMove, Solution
from ludjax.analysis._games import Played
from ludjax.analysis._levels import LEVELS, ladder, simulations_of_levels
from ludjax.analysis._luck import luck_in
from ludjax.analysis._results import Analysis, Course, Depth, Ending, Level, Pace, Step, TypicalGame
from ludjax.analysis._seats import seats_in
from ludjax.analysis._subject import Subject
from ludjax.analysis._unused import piece_name, unused_in
from ludjax.arena._statistics import wilson_interval
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._places import places_text
from ludjax.rules._game import Game, engine_of

_RESULTS = {1: "The first player wins", 0: "A draw", -1: "The second player wins", None: "Cut off before its end"}


def summarise(
    subject: Subject,
    strongest: int,
    levels: Sequence[list[Played]],
    steps: Sequence[list[Played]],
    replays: Sequence[tuple[Played, Played]],
    upsets: Sequence[Played],
    solution: Solution | None,
    first_moves: list[FirstMove],
    pace: Pace | None,
    is_interrupted: bool,
) -> Analysis:
    game, start = subject.game, subject.referee.start
    return Analysis(
        game=game.name,
        options=list(game.options),
        label=subject.variant.label,
        agent="trained" if subject.variant.trained else "general",
        max_moves=subject.max_moves,
        pieces=list(map(piece_name, engine_of(game).pieces)),
        solution=solution,
        levels=[_level(subject, *own) for own in zip(LEVELS, simulations_of_levels(strongest), levels, strict=True)],
        depth=_depth(game, strongest, steps),
        course=_course(levels[-1], game.num_players),
        legal_first_moves=None if start.is_chance else len(start.legal),
        first_moves=first_moves,
        unused=unused_in(subject, list(itertools.chain(*levels, *steps, (again for _, again in replays), upsets))),
        typical_game=_typical(subject, levels[-1]),
        pace=pace,
        is_interrupted=is_interrupted,
        num_players=game.num_players,
        equal_share=1 / game.num_players,
        luck=luck_in(replays, upsets, game.num_players) if engine_of(game).has_chance else None,
    )


def _level(subject: Subject, name: str, simulations: int, games: Sequence[Played]) -> Level:
    count, lengths, seats = len(games), [game.length for game in games], seats_in(games, subject.game.num_players)
    decided, swap = [game.winners for game in games if any(game.points or ())], subject.referee.swap
    unfinished = sum(game.points is None for game in games)
    draws = count - unfinished - len(decided)
    choices = np.concatenate([game.choices for game in games])
    shortest, longest = np.quantile(lengths, (0.1, 0.9), method="nearest").tolist()
    endings = collections.Counter(_ending(subject, game) for game in games)
    return Level(
        name=name,
        simulations=simulations,
        games=count,
        distinct_games=len({game.actions for game in games}),
        first_player_wins=sum(0 in winners for winners in decided),
        draws=draws,
        second_player_wins=sum(1 in winners for winners in decided),
        unfinished=unfinished,
        first_player_score=seats[0].score,
        first_player_score_interval=seats[0].score_interval,
        draw_rate=draws / count,
        draw_rate_interval=wilson_interval(draws / count, count),
        unfinished_rate=unfinished / count,
        unfinished_rate_interval=wilson_interval(unfinished / count, count),
        mean_length=float(np.mean(lengths)),
        mean_length_interval=_estimates.mean_interval(lengths),
        usual_lengths=(shortest, longest),
        mean_choices=float(choices.mean()),
        forced_rate=float((choices == 1).mean()),
        swap_rate=None if swap is None else sum(swap in game.actions for game in games) / count,
        endings=[Ending(*ending) for ending in endings.most_common()],
        seats=seats,
        limits=[Ending(*own) for own in collections.Counter(game.limit for game in games if game.limit).most_common()],
    )


def _ending(subject: Subject, game: Played) -> str:
    if game.points is None:
        return "play is cut off at a limit" if game.limit else f"play is cut off at {subject.max_moves} moves"
    is_pair, is_drawn = len(game.points) == 2, not any(game.points)
    movers = f"the last mover {'wins' if game.last_mover in game.winners else 'loses'}"
    outcome = "it is a draw" if is_drawn else movers if is_pair else "the last places are settled"
    if game.end_rule == 0 and is_drawn:
        passes = f"{'both' if is_pair else 'all'} players pass or have no move"
        return f"{outcome} since {'the board is full' if game.ends_full else passes}"
    if not game.end_rule:
        return outcome
    rule = subject.end_rules.listed[game.end_rule - 1]
    if rule.is_by_score:
        return f"the score {'is tied' if is_drawn else 'decides'} after {rule.text}"
    return f"{outcome} by {rule.text}"


def _depth(game: Game, strongest: int, matches: Sequence[list[Played]]) -> Depth:
    steps, seats = [], game.num_players
    for (less, more), games in zip(itertools.pairwise([0, *ladder(strongest)]), matches, strict=True):
        # The longer thinker takes each seat in turn.
        points = [own.points[index % seats] if own.points else None for index, own in enumerate(games)]
        if points:
            score = _estimates.score_of(points, seats, most=seats - 1, share_rolls=engine_of(game).has_chance)
            steps.append(Step(more, less, len(points), points.count(None), *score))
    doublings = [step for step in steps if step.opponent_simulations]
    gains = map(_estimates.mean_gain, (doublings, doublings[len(doublings) // 2 :]))
    return Depth(steps, *(dataclasses.replace(gain, elo=None) if gain and seats > 2 else gain for gain in gains))


def _course(games: Sequence[Played], num_players: int) -> Course:
    values = [_estimates.smoothed(game.estimates) for game in games if num_players == 2]
    winners = [own * game.reward for own, game in zip(values, games, strict=False) if game.reward]
    changes, decided = list(map(_estimates.lead_changes, values)), list(map(_estimates.decided_at, winners))
    curves = [(1 + _estimates.stretched(own)) / 2 for own in winners]
    comebacks = [own.min() <= -_estimates.CLEARLY_AHEAD for own in winners]
    return Course(
        lengths=sorted(game.length for game in games),
        choices=np.mean([_estimates.stretched(game.choices) for game in games], axis=0).tolist(),
        lead_changes=float(np.mean(changes)) if changes else None,
        lead_changes_interval=_estimates.mean_interval(changes),
        won_games=len(winners),
        decided_at=float(np.mean(decided)) if winners else None,
        decided_at_interval=_estimates.mean_interval(decided, most=1.0),
        comeback_rate=float(np.mean(comebacks)) if winners else None,
        winner_estimates=list(map(tuple, np.quantile(curves, (0.25, 0.5, 0.75), axis=0).T.tolist())) if curves else [],
    )


def _typical(subject: Subject, games: Sequence[Played]) -> TypicalGame:
    """Of the games with the commonest result, take the one of median length."""
    points = collections.Counter(game.points for game in games).most_common(1)[0][0]
    alike = sorted((game for game in games if game.points == points), key=lambda game: game.length)
    game = alike[len(alike) // 2]
    views = list(itertools.accumulate(game.actions, subject.referee.after, initial=subject.referee.start))
    # A roll has the estimate of the move before it.
    last_moves = np.cumsum([not view.is_chance for view in views[:-1]]).clip(1) - 1
    estimates = (1 + _estimates.smoothed(game.estimates.astype(float))[last_moves]) / 2
    is_pair = subject.game.num_players == 2
    return TypicalGame(
        moves=list(map(subject.game.action_name, game.actions)),
        actions=list(game.actions),
        result=places_text(points, COLOURS) if points and any(points) and not is_pair else _RESULTS[game.reward],
        estimates=estimates.round(3).tolist() if is_pair else [],
        boards=[view.pieces.tolist() for view in views],
        sides=[view.side for view in views],
    )
