"""Rules about earlier positions, which a position remembers by their digests."""

from ludjax.core._building import get, if_, is_set, join, now, set_
from ludjax.core._fields import HISTORY
from ludjax.core._terms import NOTHING, Term, build, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope

_KINDS = ("Positional", "Situational", "PositionalInTurn", "SituationalInTurn")


def _digest(equipment: Equipment, tag: Term | int, *more: str) -> Term:
    schema = equipment.schema
    buried = [schema.buried[field] for field in equipment.carried] if equipment.has_stacks else []
    pieces = (*equipment.carried, schema.count if equipment.has_piles else schema.in_hand, *buried)
    return make("digest", (*pieces, *(schema.all[name] for name in more)), term_of(tag))


def _noting(equipment: Equipment, moves: Term, digest: Term) -> Term:
    schema, slot = equipment.schema, moves - build("divide", moves, term_of(HISTORY)) * HISTORY
    return join(set_(schema.history, slot, digest), set_(schema.trail, 0, get(schema.trail) + digest))


class NoRepeat:
    """`key` is the digest of the position that a move has just led to, before the turn is handed on."""

    def __init__(self, equipment: Equipment, node: Node) -> None:
        with Arguments(node) as args:
            args.optional()
            kind, schema = args.symbol(*_KINDS) or "Positional", equipment.schema
        situation = ("mover", "again", "previous", "stalemated", "passes", "moves_this_turn", "pending", "score")
        more = situation if kind.startswith("Situational") else ("swapped",)
        is_first, turns = ~equipment.mover.equals(get(schema.previous)), get(schema.turns)
        if kind.endswith("InTurn"):  # a turn's first move is compared with the turn before
            self.key, noted = (_digest(equipment, tag, *more) for tag in (if_(is_first, turns - 1, turns), turns))
        else:  # as in Ludii, only the first move of each turn is remembered
            self.key = _digest(equipment, 0, *more)
            noted = if_(is_first, self.key, 0)
        self.is_new = is_set(schema.was_pass) | make("tally", schema.history, self.key).equals(0)
        self.noting = now(_noting(equipment, get(schema.moves), noted))
        self.counts_start = kind.startswith("Positional")


@ludeme("condition", "no Repeat")
def is_new(scope: Scope, args: Arguments) -> Term:
    args.optional("symbol")
    return NoRepeat(scope.equipment, args.node).is_new


@ludeme("number", "count Repeats")
def count_repeats(scope: Scope, args: Arguments) -> Term:
    args.named("unless")
    return get(scope.equipment.schema.repeats)


def counting_repeats(scope: Scope) -> tuple[Term, Term]:
    """Return two effects: to remember the position that a move has left, and to count those like the one after it."""
    equipment, schema, calls = scope.equipment, scope.equipment.schema, scope.equipment.calls("count Repeats")
    if not calls:
        return NOTHING, NOTHING
    if others := equipment.calls("no Repeat") + [call for call in calls if call != calls[0]]:
        raise others[0].error("a game has one rule on repetition: (no Repeat), or one form of (count Repeats)")
    unless = next((child for child in calls[0].children if child.label == "unless"), None)
    digest = (
        if_(scope.truth(unless), 0, _digest(equipment, equipment.mover))
        if unless
        else _digest(equipment, equipment.mover)
    )
    alike = make("tally", schema.history, _digest(equipment, equipment.next))
    return _noting(equipment, get(schema.moves) + 1, digest), now(set_(schema.repeats, 0, alike))


@ludeme("condition", "is Cycle")
def is_cycle(scope: Scope, args: Arguments) -> Term:
    """As in Ludii, the last N * N positions of a game of N players must have come three times in a row."""
    return ~get(scope.equipment.schema.own("cycle")).below(2 * len(scope.equipment.players) ** 2)


def watching_for_cycles(equipment: Equipment) -> Term:
    """Return the effect that counts the positions in a row that were like the one a cycle earlier."""
    if not equipment.calls("is Cycle"):
        return NOTHING
    digest, alike = _digest(equipment, 0), equipment.schema.own("cycle")
    recent = [equipment.schema.own(f"digest {age}") for age in range(len(equipment.players) ** 2)]
    ageing = (set_(field, 0, newer) for field, newer in zip(recent, [digest, *map(get, recent)], strict=False))
    return now(join(set_(alike, 0, if_(get(recent[-1]).equals(digest), get(alike) + 1, 0)), *ageing))
