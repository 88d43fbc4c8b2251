"""Dice: how they can fall, when they are rolled, and the ludemes that use them."""

import collections
import itertools
import math

from ludjax.core._building import (
    apart,
    bare,
    each,
    get,
    if_,
    is_set,
    join,
    meet,
    now,
    range_,
    set_,
    suppose,
    table,
    union,
)
from ludjax.core._moves import can_move, siteless
from ludjax.core._rules import Roll
from ludjax.core._terms import FALSE, NOTHING, TRUE, Term, fresh, function, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope

MOST_ROLLS = 1296


def rolls_of(equipment: Equipment) -> tuple[Roll, ...]:
    """Rolls that differ only in which die shows which face are one, unless a rule can tell the dice apart."""
    dice = equipment.dice
    is_ordered = len(set(dice)) > 1 or bool(equipment.calls("face"))
    weights = collections.Counter({tuple[int, ...](): 1})
    for die in dice:
        earlier, weights = weights, collections.Counter()
        for (faces, weight), face in itertools.product(earlier.items(), die):
            weights[(*faces, face) if is_ordered else tuple(sorted((*faces, face)))] += weight
        if len(weights) > MOST_ROLLS:
            raise equipment.calls("dice")[0].error(f"dice may fall in at most {MOST_ROLLS:,} different ways")
    divisor = math.gcd(*weights.values())
    return tuple(Roll(faces, weight // divisor) for faces, weight in sorted(weights.items())) if dice else ()


def rolling(equipment: Equipment, rolls: tuple[Roll, ...]) -> Term:
    """Return the effect of a roll, as a function of its index."""
    schema, index = equipment.schema, fresh(range_(0, max(len(rolls) - 1, 0)))
    faces = [table(column, 0, index) for column in zip(*(roll.faces for roll in rolls), strict=True)]
    changes = (set_(field, die, face) for die, face in enumerate(faces) for field in (schema.dice, schema.dice_left))
    return function(join(*changes, set_(schema.rolling, 0, 0)) if rolls else NOTHING, index)


def calling_for_a_roll(equipment: Equipment, moves: Term) -> Term:
    """Return the effect that lets chance move first, if finding these moves would roll the dice."""
    field = equipment.schema.rolling
    if field not in moves.writes:
        return NOTHING
    return join(set_(field, 0, 0), now(set_(field, 0, _rolls(equipment, moves))))


def _rolls(equipment: Equipment, moves: Term) -> Term:
    """Ludii rolls while it finds the moves. Rolling first is the same, as long as nothing sees the old dice."""
    schema = equipment.schema
    faces = {schema.dice, schema.dice_left}
    if schema.rolling not in moves.writes:
        return FALSE

    def refuse_if(is_unsupported: bool) -> None:
        if is_unsupported:
            raise equipment.calls("roll")[0].error(
                "(roll) is supported as (do (roll) next:...) or (do (if ... (roll)) next:...), "
                "around all the moves that use the dice"
            )

    def check(*earlier: Term) -> None:
        refuse_if(any(schema.rolling in term.writes or not term.reads.isdisjoint(faces) for term in earlier))

    match moves:
        case Term("before", (effect, part)) if schema.rolling in effect.writes:
            sees_old_dice = effect.writes != {schema.rolling} and not effect.reads.isdisjoint(faces)
            refuse_if(sees_old_dice or schema.rolling in part.writes)
            return suppose(effect, is_set(schema.rolling))
        case Term("before" | "suppose", (effect, part)):
            check(effect)
            return suppose(effect, _rolls(equipment, part))
        case Term("then" | "best", (part, later)):
            refuse_if(schema.rolling in later.writes)
            return _rolls(equipment, part)
        case Term("if", (condition, yes, no)):
            check(bare(condition))
            return if_(condition, _rolls(equipment, yes), _rolls(equipment, no))
        case Term("priority", (first, second)) if schema.rolling not in first.writes:
            check(first)
            return ~can_move(first) & _rolls(equipment, second)
        case Term("join" | "priority", parts):
            first = next(part for part in parts if schema.rolling in part.writes)
            check(*(part for part in parts if part is not first))
            return _rolls(equipment, first)
    check(moves)
    return FALSE


def _dice_of(scope: Scope, args: Arguments) -> range:
    if not scope.equipment.dice:
        raise args.node.error(f"{args.node.brief()} needs (dice ...) in the equipment")
    return range(len(scope.equipment.dice))


@ludeme("moves", "roll")
def roll(scope: Scope, args: Arguments) -> Term:
    """This only marks the place. Chance has moved before the moves are found: see `calling_for_a_roll`."""
    _dice_of(scope, args)
    if scope.is_choice:
        raise args.node.error("(roll) is no move to choose; write (do (roll) next:...)")
    return siteless("effect", set_(scope.equipment.schema.rolling, 0, 1))


@ludeme("number", "count Pips")
def count_pips(scope: Scope, args: Arguments) -> Term:
    return sum((get(scope.equipment.schema.dice, die) for die in _dice_of(scope, args)), term_of(0))


@ludeme("number", "pips")
def pips(scope: Scope, args: Arguments) -> Term:
    return scope.variable("pips", args.node)


@ludeme("number", "face")
def face(scope: Scope, args: Arguments) -> Term:
    """As in Ludii, the dice lie on the sites that follow the hands'."""
    dice, first = _dice_of(scope, args), scope.equipment.size
    die = scope.number(args.required("a die's site")) - first
    if die.high < 0 or die.low >= len(dice):
        raise args.node.error(f"the dice lie on the sites {first} to {first + len(dice) - 1}")
    return if_(~die.below(0) & die.below(len(dice)), get(scope.equipment.schema.dice, die), -1)


@ludeme("condition", "all DiceUsed")
def all_used(scope: Scope, args: Arguments) -> Term:
    return meet(*(get(scope.equipment.schema.dice_left, die).equals(0) for die in _dice_of(scope, args)))


@ludeme("condition", "all DiceEqual")
def all_equal(scope: Scope, args: Arguments) -> Term:
    faces = scope.equipment.schema.dice
    return meet(*(get(faces, die).equals(get(faces, 0)) for die in _dice_of(scope, args)))


@ludeme("condition", "is AnyDie")
def any_die(scope: Scope, args: Arguments) -> Term:
    wanted = scope.number(args.required("a number"))
    return union((get(scope.equipment.schema.dice_left, die).equals(wanted) for die in _dice_of(scope, args)), "truth")


@ludeme("moves", "forEach Die")
def for_each_die(scope: Scope, args: Arguments) -> Term:
    dice, schema = _dice_of(scope, args), scope.equipment.schema
    replays, combines, condition = args.named("replayDouble"), args.named("combined"), args.named("if")
    moves, left = args.required("moves"), [get(schema.dice_left, die) for die in dice]
    is_double = scope.truth(replays) & meet(*(own.equals(left[0]) for own in left)) if replays else FALSE
    groups: list[tuple[int, ...]] = [(die,) for die in dice]
    if combines and len(dice) in (2, 3):
        groups += [group for size in (2, 3) for group in itertools.combinations(dice, size)]

    def of_groups(values: list[Term], index: Term) -> Term:
        found = values[-1]
        for number, value in reversed(list(enumerate(values[:-1]))):
            found = if_(index.equals(number), value, found)
        return found

    def is_offered(group: tuple[int, ...]) -> Term:
        if len(group) > 1:
            return scope.truth(combines) & meet(*(~left[die].equals(0) for die in group))
        # A die that shows the same as an earlier one has the same moves.
        return meet(TRUE, *(~earlier.equals(left[group[0]]) for earlier in left[: group[0]]))

    def with_group(index: Term) -> Term:
        inner = scope.binding(pips=of_groups([sum((left[die] for die in own), term_of(0)) for own in groups], index))
        bits = table([sum(1 << die for die in group) for group in groups], 0, index)
        noting = set_(schema.dice_in_use, 0, bits + if_(is_double & index.below(len(dice)), 1 << len(dice), 0))
        offers = make("before", noting, inner.moves(moves))
        return if_(of_groups(list(map(is_offered, groups)), index) & inner.truth(condition), offers)

    return each(apart(range_(0, len(groups) - 1)), with_group)


def using_dice(equipment: Equipment) -> Term:
    """Return the effect that uses up the dice of a move from (forEach Die ...), before the move's consequences."""
    calls, schema, size = equipment.calls("forEach Die"), equipment.schema, len(equipment.dice)
    if not calls:
        return NOTHING
    bits = get(schema.dice_in_use)

    def has(bit: int) -> Term:
        return table([number >> bit & 1 for number in range(2 << size)], 0, bits).equals(1)

    used = [if_(has(die), set_(schema.dice_left, die, 0)) for die in range(size)]
    # As in Ludii, the unnamed (var) holds the pips of a double until its dice have been given back.
    waiting = schema.variable("")
    noted = set_(waiting, 0, if_(get(waiting).equals(-1), get(schema.dice_left, 0), -1))
    given_back = (
        set_(field, die, table(faces, 0, get(waiting) - 1))
        for die, faces in enumerate(equipment.dice)
        for field in (schema.dice, schema.dice_left)
    )
    is_single = table([number in {1 << die for die in range(size)} for number in range(2 << size)], 0, bits).equals(1)
    is_waiting = ~get(waiting).below(1) & get(waiting).below(len(equipment.dice[0]) + 1)
    doubles = if_(has(size), noted, if_(is_single & is_waiting, join(*given_back)))
    replays = [child for node in calls for child in node.children if child.label == "replayDouble"]
    is_set = any(node.children[1:2] and node.children[1].kind != "string" for node in equipment.calls("set Var"))
    if replays and not is_set:
        advice = "write (and (set Var Off) (roll)) for (roll) to drop it"
        equipment.warn(replays[0], f"as in Ludii, a double that is left unfinished goes to the next player; {advice}")
    return now(join(*used, doubles if replays or is_set else NOTHING, set_(schema.dice_in_use, 0, 0)))
