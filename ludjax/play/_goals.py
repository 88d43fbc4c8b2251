"""Each side's goal, read from the end rules."""

import dataclasses

from ludjax.core._terms import Term
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._places import in_a_row
from ludjax.play._wording import UNKNOWN, Clause, Wording, joined, name_of, word_of
from ludjax.rules._game import Game, engine_of
from ludjax.rules._referee import operands


@dataclasses.dataclass(frozen=True)
class Goal:
    sentences: list[str]  # addressed to the side, in the order in which the rules apply
    parts: list[tuple[int, ...]]  # the sets of sites that it must reach or connect
    is_whole: bool  # whether the sentences tell every way to end the game


def goal_of(game: Game, side: int) -> Goal:
    """`side` counts from 1. The rules are read as they apply after that side's move."""
    rules, sentences, parts, is_whole = engine_of(game).rules, [], [], True
    for case in rules.endings:
        if case.node is None or (case.phase is not None and side not in rules.phases[case.phase].players):
            continue
        when = "" if case.phase is None else f" (in the phase {rules.phases[case.phase].name})"
        outcome = _outcome(Wording(rules, side), case.outcome)
        concerned = frozenset(_concerned(Wording(rules, side), case.outcome))
        wording = Wording(rules, side, [] if outcome == "Win" else None, playing=concerned)
        if (whole := joined([wording.clause(condition) for condition in case.conditions], "and")) is False:
            continue
        is_whole &= UNKNOWN not in f"{outcome}{whole}"
        if outcome == UNKNOWN:
            continue
        if (clause := joined([_known_part(wording, condition) for condition in case.conditions], "and")) is False:
            continue
        parts += wording.marked or []
        if outcome.startswith("Have"):
            sentences.append(f"{outcome}{'' if clause is True else f' when {clause}'}{when}.")
        else:
            sentences.append(f"{outcome} {'after your move' if clause is True else f'if {clause}'}{when}.")
    return Goal(list(dict.fromkeys(sentences)), list(dict.fromkeys(parts)), is_whole)


def _known_part(wording: Wording, condition: Term) -> Clause:
    """Return the ways to meet a condition that have words, and False if none has."""
    if parts := operands(condition):
        return joined([_known_part(wording, part) for part in parts], word_of(condition))
    clause = wording.clause(condition)
    return UNKNOWN not in str(clause) and clause


def _concerned(wording: Wording, outcome: Term) -> list[int]:
    """Return who wins or loses by a result among more than two players, or nobody if that depends on the position."""
    players = [wording.known(player) for player in outcome.args[3:]] if name_of(outcome) == "result" else []
    return [] if None in players else [player for player in players if 0 < player <= len(wording.rules.teams)]


def _outcome(wording: Wording, outcome: Term) -> str:
    if name_of(outcome) == "by score":
        sign, *scores = outcome.args[2:]
        is_pair, fixed = len(scores) == 2, list(map(wording.known, scores))
        if None not in fixed:  # scores that only name the winners
            best = max(sign * score for score in fixed)
            winners = [player for player, score in enumerate(fixed, start=1) if sign * score == best]
            return _leaving(wording.side, 1, winners) if len(winners) < len(scores) else "Draw"
        if list(map(wording.pieces_counted, scores)) == [(player, "") for player in range(1, len(scores) + 1)]:
            return f"Have {(('the most', 'the fewest'), ('more', 'fewer'))[is_pair][sign < 0]} pieces"
        return f"Have the {'low' if sign < 0 else 'high'}{'er' if is_pair else 'est'} score"
    if name_of(outcome) == "result":
        return _leaving(wording.side, outcome.args[2], _concerned(wording, outcome))
    value = wording.known(outcome)
    return "The game ends" if value is None else "Draw" if not value else "Win" if value % 3 == wording.side else "Lose"


def _leaving(side: int, sign: int, players: list[int]) -> str:
    if not sign:
        return "Those still playing draw"
    if not players:
        return UNKNOWN
    verb = "win" if sign > 0 else "lose"
    if side in players:
        return verb.capitalize()
    return f"{in_a_row([COLOURS[player - 1] for player in players])} {verb}{'s' * (len(players) == 1)}"
