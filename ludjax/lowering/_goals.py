"""Recognising games in which the players take turns to fill any empty site, and what wins them."""

from typing import Any, NamedTuple

from ludjax.core._building import fixed, get, holding, steps_of
from ludjax.core._terms import FALSE, Term
from ludjax.lowering._contents import for_each_mover
from ludjax.lowering._table import TableProgram


class Goal(NamedTuple):
    condition: Term  # a named one, about the piece that has just been placed
    outcomes: tuple[int, int]  # for P1, when P1 or P2 meets it

    @property
    def name(self) -> str:
        return self.condition.args[0]

    @property
    def facts(self) -> tuple:
        return self.condition.args[2:]


def placement_goals(program: TableProgram) -> list[Goal] | None:
    """Return such a game's end rules in order, or None for any other game. After them, a full board is a draw."""
    rules, schema, goals = program.rules, program.rules.schema, list[Goal]()
    if (
        sorted(piece.owner for piece in rules.pieces) != [1, 2]
        or rules.hands
        or rules.has_piles
        or not _only_fills(program)
    ):
        return None
    if not rules.endings or rules.endings[-1].node is not None:
        return None
    for case in (case for case in rules.endings[:-1] if FALSE not in case.conditions):
        outcomes = for_each_mover(schema, case.outcome)
        if len(case.conditions) != 1 or case.phase is not None or outcomes is None:
            return None
        goals += [Goal(condition, outcomes) for condition in _alternatives(case.conditions[0])]
    return goals if goals and all(goal.condition.op == "named" for goal in goals) else None


def _only_fills(program: TableProgram) -> bool:
    rules, catalogue = program.rules, program.catalogue
    empty = program.scope.value(holding(rules.schema.holder, 0) & fixed(range(rules.board.num_sites)))
    for player, channels in enumerate(program.channels):
        others = [channel for channel in channels if catalogue.rules[channel.offers[0].rule].label.act != "swap"]
        if [channel.lanes for channel in others] != [empty]:
            return False
        steps = [
            s
            for s in catalogue.rules[others[0].offers[0].rule].steps
            if s not in (catalogue.mark, *steps_of(rules.before_move))
        ]
        numbers = (
            for_each_mover(rules.schema, steps[0].args[2]) if len(steps) == 1 and steps[0].args[0] == "add" else None
        )
        if numbers is None or rules.pieces[numbers[player] - 1].owner != player + 1:
            return False
    return True


def _alternatives(condition: Term) -> list[Term]:
    return [own for part in condition.args for own in _alternatives(part)] if condition.op == "join" else [condition]


def is_of_new_piece(program: TableProgram, site: Term, whose: Term | None) -> bool:
    return site is get(program.rules.schema.last_to) and (whose is None or whose is get(program.rules.schema.mover))


def regions_to_join(program: TableProgram, goal: Goal) -> list[list[frozenset[int]]] | None:
    """Return each player's regions, if the goal is a plain connection."""
    _, site, whose, _, _, *pairs = goal.facts
    values: list[Any] = [for_each_mover(program.rules.schema, term) for term in pairs]
    if None in values or not is_of_new_piece(program, site, whose):
        return None
    return [
        [sites[side] for sites, counts in zip(values[::2], values[1::2], strict=True) if counts[side]]
        for side in (0, 1)
    ]
