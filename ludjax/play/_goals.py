"""Each side's goal, read from the end rules."""

import dataclasses

from ludjax.language._node import Node
from ludjax.play._wording import UNKNOWN, Clause, Wording, joined, plain_arguments
from ludjax.rules._end_cases import end_cases, operands
from ludjax.rules._game import Game


@dataclasses.dataclass(frozen=True)
class Goal:
    sentences: list[str]  # addressed to the side, in the order in which the rules apply
    parts: list[tuple[int, ...]]  # the sets of sites that it must reach or connect
    is_whole: bool  # whether the sentences tell every way to end the game


def end_rules(game: Game) -> list[tuple[Node | None, Node]]:
    """Return each `(end ...)`, with its phase if it has one."""
    tree = game._description.game
    owners = [node for node in tree.descendants() if node.is_call("phase")]
    owners += [node for node in tree.children if node.is_call("rules")]
    return [(o if o.is_call("phase") else None, end) for o in owners for end in o.children if end.is_call("end")]


def goal_of(game: Game, side: int) -> Goal:
    """`side` is 1 or 2. The rules are read as they apply after that side's move."""
    sentences, parts, is_whole = [], [], True
    for phase, end in end_rules(game):
        if phase and any(child.is_symbol(f"P{3 - side}") for child in phase.children):
            continue
        when = f" (in the phase {phase.children[0].value})" if phase else ""
        for case in end_cases(end):
            wording = Wording(game._engine, game._description.game, side, 3 - side if case.each == "NonMover" else side)
            outcome = _outcome(wording, case.verdict)
            wording = dataclasses.replace(wording, marked=[] if outcome == "Win" else None)
            if (whole := joined([wording.clause(condition) for condition in case.conditions], "and")) is False:
                continue
            is_whole &= UNKNOWN not in str(whole)
            clause = joined([_known_part(wording, condition) for condition in case.conditions], "and")
            if clause is False:
                continue
            parts += wording.marked or []
            if case.verdict.is_call("byScore"):
                sentences.append(f"{outcome}{'' if clause is True else f' when {clause}'}{when}.")
            else:
                sentences.append(f"{outcome} {'after your move' if clause is True else f'if {clause}'}{when}.")
    return Goal(list(dict.fromkeys(sentences)), list(dict.fromkeys(parts)), is_whole)


def _known_part(wording: Wording, condition: Node) -> Clause:
    """Return the ways to meet a condition that have words, and False if none has."""
    if parts := operands(condition):
        return joined([_known_part(wording, part) for part in parts], condition.value)
    clause = wording.clause(condition)
    return UNKNOWN not in str(clause) and clause


def _outcome(wording: Wording, verdict: Node) -> str:
    if verdict.is_call("byScore"):
        is_misere = any(child.label == "misere" and child.value == "True" for child in verdict.children)
        given = [item for child in plain_arguments(verdict) for item in child.items() if item.is_call("score")]
        if given and all(_counts_own_pieces(wording, score) for score in given):
            return f"Have {'fewer' if is_misere else 'more'} pieces"
        return f"Have the {'lower' if is_misere else 'higher'} score"
    who, result = verdict.children[0], verdict.children[-1]
    if not result.is_symbol("Win", "Loss"):
        return "Draw"
    if wording.player(who) is None:
        return "The game ends"
    return "Win" if (wording.player(who) == wording.side) == result.is_symbol("Win") else "Lose"


def _counts_own_pieces(wording: Wording, score: Node) -> bool:
    who, number = score.children[0], score.children[-1]
    is_any_kind = not any(child.kind == "string" for child in number.children)
    return is_any_kind and wording.pieces_counted(number) == (wording.player(who) or 0)
