"""From the games that were played to the figures of an analysis."""

import collections
import itertools
from collections.abc import Sequence

import numpy as np

from ludjax.analysis import _estimates
from ludjax.analysis._first_moves import FirstMove, Solution
from ludjax.analysis._games import Played
from ludjax.analysis._levels import LEVELS, ladder, simulations_of_levels
from ludjax.analysis._results import Analysis, Course, Depth, Ending, Level, Pace, Step, TypicalGame
from ludjax.analysis._subject import Subject
from ludjax.analysis._unused import piece_name, unused_in
from ludjax.arena._statistics import wilson_interval
from ludjax.rules._game import engine_of

_RESULTS = {1: "The first player wins", 0: "A draw", -1: "The second player wins", None: "Cut off before its end"}


def summarise(
    subject: Subject,
    strongest: int,
    levels: Sequence[list[Played]],
    steps: Sequence[list[Played]],
    solution: Solution | None,
    first_moves: list[FirstMove],
    pace: Pace | None,
    is_interrupted: bool,
) -> Analysis:
    game = subject.game
    return Analysis(
        game=game.name,
        options=list(game.options),
        label=subject.variant.label,
        agent="trained" if subject.variant.trained else "general",
        max_moves=subject.max_moves,
        pieces=list(map(piece_name, engine_of(game).pieces)),
        solution=solution,
        levels=[_level(subject, *own) for own in zip(LEVELS, simulations_of_levels(strongest), levels, strict=True)],
        depth=_depth(strongest, steps),
        course=_course(levels[-1]),
        legal_first_moves=len(subject.referee.start.legal),
        first_moves=first_moves,
        unused=unused_in(subject, list(itertools.chain(*levels, *steps))),
        typical_game=_typical(subject, levels[-1]),
        pace=pace,
        is_interrupted=is_interrupted,
    )


def _level(subject: Subject, name: str, simulations: int, games: Sequence[Played]) -> Level:
    count, rewards, lengths = len(games), [game.reward for game in games], [len(game.actions) for game in games]
    score, interval = _estimates.score_of(rewards)
    draws, unfinished, swap = rewards.count(0), rewards.count(None), subject.referee.swap
    choices = np.concatenate([game.choices for game in games])
    shortest, longest = np.quantile(lengths, (0.1, 0.9), method="nearest").tolist()
    endings = collections.Counter(_ending(subject, game) for game in games)
    return Level(
        name=name,
        simulations=simulations,
        games=count,
        distinct_games=len({game.actions for game in games}),
        first_player_wins=rewards.count(1),
        draws=draws,
        second_player_wins=rewards.count(-1),
        unfinished=unfinished,
        first_player_score=score,
        first_player_score_interval=interval,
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
    )


def _ending(subject: Subject, game: Played) -> str:
    if game.reward is None:
        return f"play is cut off at {subject.max_moves} moves"
    is_movers = game.reward * (1 - 2 * game.last_mover) > 0
    outcome = "it is a draw" if not game.reward else "the last mover wins" if is_movers else "the last mover loses"
    if game.end_rule == 0 and not game.reward:
        return f"{outcome} since {'the board is full' if game.ends_full else 'both players pass or have no move'}"
    if not game.end_rule:
        return outcome
    rule = subject.end_rules.listed[game.end_rule - 1]
    if rule.is_by_score:
        return f"the score {'decides' if game.reward else 'is tied'} after {rule.text}"
    return f"{outcome} by {rule.text}"


def _depth(strongest: int, matches: Sequence[list[Played]]) -> Depth:
    steps = []
    for (less, more), games in zip(itertools.pairwise([0, *ladder(strongest)]), matches, strict=True):
        # The longer thinker begins the first game of each pair.
        rewards = [game.reward and game.reward * (-1) ** index for index, game in enumerate(games)]
        if rewards:
            steps.append(Step(more, less, len(rewards), rewards.count(None), *_estimates.score_of(rewards, 2)))
    doublings = [step for step in steps if step.opponent_simulations]
    return Depth(steps, _estimates.mean_gain(doublings), _estimates.mean_gain(doublings[len(doublings) // 2 :]))


def _course(games: Sequence[Played]) -> Course:
    values = [_estimates.smoothed(game.estimates) for game in games]
    winners = [own * game.reward for own, game in zip(values, games, strict=True) if game.reward]
    changes, decided = list(map(_estimates.lead_changes, values)), list(map(_estimates.decided_at, winners))
    curves = [(1 + _estimates.stretched(own)) / 2 for own in winners]
    comebacks = [own.min() <= -_estimates.CLEARLY_AHEAD for own in winners]
    return Course(
        lengths=sorted(len(game.actions) for game in games),
        choices=np.mean([_estimates.stretched(game.choices) for game in games], axis=0).tolist(),
        lead_changes=float(np.mean(changes)),
        lead_changes_interval=_estimates.mean_interval(changes),
        won_games=len(winners),
        decided_at=float(np.mean(decided)) if winners else None,
        decided_at_interval=_estimates.mean_interval(decided, most=1.0),
        comeback_rate=float(np.mean(comebacks)) if winners else None,
        winner_estimates=list(map(tuple, np.quantile(curves, (0.25, 0.5, 0.75), axis=0).T.tolist())) if curves else [],
    )


def _typical(subject: Subject, games: Sequence[Played]) -> TypicalGame:
    """Of the games with the commonest result, take the one of median length."""
    reward = collections.Counter(game.reward for game in games).most_common(1)[0][0]
    alike = sorted((game for game in games if game.reward == reward), key=lambda game: len(game.actions))
    game = alike[len(alike) // 2]
    views = list(itertools.accumulate(game.actions, subject.referee.after, initial=subject.referee.start))
    return TypicalGame(
        moves=list(map(subject.game.action_name, game.actions)),
        actions=list(game.actions),
        result=_RESULTS[reward],
        estimates=((1 + _estimates.smoothed(game.estimates.astype(float))) / 2).round(3).tolist(),
        boards=[view.pieces.tolist() for view in views],
        sides=[view.side for view in views],
    )
