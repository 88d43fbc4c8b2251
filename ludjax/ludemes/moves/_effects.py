"""Effects that change what the rules remember, and the ludemes that read it."""

from collections.abc import Callable

from ludjax.core._building import (
    any_,
    contains,
    count,
    each,
    fold,
    get,
    holding,
    if_,
    is_set,
    join,
    let,
    named,
    now,
    put,
    range_,
    set_,
    single,
    smaller,
    table,
    union,
)
from ludjax.core._fields import Field
from ludjax.core._moves import siteless
from ludjax.core._terms import NOTHING, OFF, TRUE, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.ludemes._changes import landing, removed, replaced, with_number
from ludjax.ludemes._equipment import Need
from ludjax.ludemes._parts import call, given_name, read_level
from ludjax.ludemes._piles import at_level, heaped, if_there_is_room, known
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope

Effect = Callable[[Scope, Arguments], Term]


def effect(*names: str, at_start: bool = False) -> Callable[[Effect], Effect]:
    """Register a unit that gives an effect. Where that is `if_(condition, effect)`, there may be no move to follow."""

    def register(unit: Effect) -> Effect:
        def as_move(scope: Scope, args: Arguments) -> Term:
            if scope.is_choice:
                raise args.node.error(f"{args.node.brief()} is supported as an effect, but not as a move to choose")
            change = unit(scope, args)
            return (
                if_(change.args[0], siteless("effect", change.args[1]))
                if change.op == "if"
                else siteless("effect", change)
            )

        ludeme("moves", *names)(as_move)
        return ludeme("start", *names)(unit) if at_start else unit

    return register


def _players(scope: Scope, args: Arguments) -> list[Term]:
    return (
        list(map(term_of, scope.equipment.players))
        if args.symbol("Each", "All")
        else [scope.number(args.required("a player"))]
    )


def _set_for_players(scope: Scope, args: Arguments, field: Field) -> Term:
    players, number = _players(scope, args), scope.number(args.required("a number"))
    return join(*(set_(field, player - 1, number) for player in players))


def _name(args: Arguments) -> str:
    name = args.optional("string")
    return name.value if name else ""


@effect("moveAgain")
def move_again(scope: Scope, args: Arguments) -> Term:
    return set_(scope.equipment.schema.again, 0, 1)


@effect("set NextPlayer")
def set_next_player(scope: Scope, args: Arguments) -> Term:
    player, equipment = scope.number(args.required("a player")), scope.equipment
    naming = set_(equipment.schema.named_next, 0, player) if len(equipment.players) > 2 else NOTHING
    replaying = set_(equipment.schema.again, 0, scope.equal(player, equipment.mover))
    return if_(equipment.seats.is_player(player), join(replaying, naming))


@effect("set Score", at_start=True)
def set_score(scope: Scope, args: Arguments) -> Term:
    return _set_for_players(scope, args, scope.equipment.schema.score)


@effect("addScore")
def add_score(scope: Scope, args: Arguments) -> Term:
    players = _players(scope, args)
    number = scope.number(args.required("a number"))
    score = scope.equipment.schema.score

    def add(key: Term, gain: Term) -> Term:
        return now(set_(score, key, get(score, key) + gain))

    return let(number, lambda gain: join(*(let(player - 1, lambda key: add(key, gain)) for player in players)))


@ludeme("number", "score", "value Player")
def score_or_value(scope: Scope, args: Arguments) -> Term:
    schema, player = scope.equipment.schema, scope.number(args.required("a player"))
    if args.node.value == "score":
        return named("score", get(schema.score, player - 1), player)
    return get(schema.player_value, player - 1)


@effect("set State", "set Value")
def set_state_or_value(scope: Scope, args: Arguments) -> Term:
    equipment, at = scope.equipment, args.named("at")
    field = equipment.schema.all[args.node.children[0].value.lower()]
    if at is None and field.name == "value":
        return _set_for_players(scope, args, equipment.schema.player_value)
    site, number = scope.site(args.need(at, "at:")), scope.number(args.required("a number"))
    change = with_number(equipment, args.node, field, equipment.only(site), number, read_level(scope, args))
    return if_(~number.below(0), join(change, landing(equipment, site)))


@effect("set Count", at_start=True)
def set_count(scope: Scope, args: Arguments) -> Term:
    """On an empty site, the pile is of the equipment's last piece."""
    equipment, where = scope.equipment, args.need(args.named("at") or args.named("to"), "at: or to:")
    equipment.need(Need.PILES)
    equipment.need(Need.GROWTH)
    if equipment.has_stacks:
        raise args.node.error("(set Count ...) is not supported in a game with stacks; use (place Stack ...)")
    counts, last = equipment.schema.count, term_of(len(equipment.components))

    def change(sites: Term, amount: Term) -> Term:
        filled = join(put(counts, sites, 0), heaped(equipment, sites, last, amount))
        more = count(sites) * amount - equipment.count_in(sites)
        return if_(amount.below(1), removed(equipment, sites), if_there_is_room(equipment, args.node, more, filled))

    return known(scope.region(where), scope.number(args.required("a number")), then=change)


@ludeme("number", "state", "value Piece")
def state_or_value(scope: Scope, args: Arguments) -> Term:
    site = scope.site(args.need(args.named("at"), "at:"))
    field, level = scope.equipment.schema.all[args.node.value], read_level(scope, args)
    return named(field.name, get(field, site), site) if level is None else at_level(scope.equipment, field, site, level)


@effect("flip")
def flip(scope: Scope, args: Arguments) -> Term:
    equipment, site = scope.equipment, scope.site(args.optional() or call(args.node, "to"))
    state, flipping = equipment.schema.state, [component for component in equipment.components if component.flips]
    changes = (
        put(state, equipment.only(site) & equipment.with_any([component]) & holding(state, a), b)
        for component in flipping
        for a, b in zip(component.flips, component.flips[::-1], strict=True)
    )
    return if_(contains(equipment.with_any(flipping), site), union(changes, "effect"))


@effect("convert")
def convert(scope: Scope, args: Arguments) -> Term:
    """Replace the pieces on these sites by the mover's first kind."""
    equipment = scope.equipment
    firsts = [
        next((c.piece.number for c in equipment.components if c.owner == owner), -1) for owner in equipment.players
    ]
    if -1 in firsts:
        raise args.node.error("(convert ...) needs a piece for each player")
    sites = scope.region(args.required("a site or a region")) & equipment.occupied
    return replaced(equipment, sites, table([-1, *firsts], -1, equipment.mover))


@effect("set Counter", at_start=True)
def set_counter(scope: Scope, args: Arguments) -> Term:
    given = args.optional()
    return set_(scope.equipment.schema.counter, 0, scope.number(given) if given else OFF)


@effect("set Var")
def set_variable(scope: Scope, args: Arguments) -> Term:
    name, given = _name(args), args.optional()
    return set_(scope.equipment.schema.variable(name), 0, scope.number(given) if given else OFF)


@ludeme("number", "var")
def variable(scope: Scope, args: Arguments) -> Term:
    return get(scope.equipment.schema.variable(_name(args)))


@effect("trigger")
def trigger(scope: Scope, args: Arguments) -> Term:
    args.required("the event's name", "string")  # Ludii keeps one flag for each player, whatever the event
    return set_(scope.equipment.schema.triggered, scope.number(args.required("a player")) - 1, 1)


@ludeme("condition", "is Triggered")
def is_triggered(scope: Scope, args: Arguments) -> Term:
    args.required("the event's name", "string")
    return is_set(scope.equipment.schema.triggered, scope.number(args.required("a player")) - 1)


@effect("set Pending")
def set_pending(scope: Scope, args: Arguments) -> Term:
    given, equipment, schema = args.optional(), scope.equipment, scope.equipment.schema

    def note(value: Term, size: Term) -> Term:
        known = get(schema.num_pending)
        is_known = known.equals(1) & get(schema.pending_value).equals(value) & size.equals(1)
        total = smaller(known + if_(is_known, 0, size), 2)
        return now(join(set_(schema.pending_value, 0, value), set_(schema.num_pending, 0, total)))

    if given and scope.is_region(given):
        sites = scope.region(given)
        noted = let(fold("first", sites), lambda value: let(count(sites), lambda size: note(value, size)))
        return if_(any_(sites), join(put(schema.pending, sites, 1), noted))
    number = scope.number(given) if given else OFF
    value = if_(number.equals(-1), 1, number)
    return join(put(schema.pending, equipment.only(value), 1), let(value, lambda value: note(value, term_of(1))))


@ludeme("condition", "is Pending")
def is_pending(scope: Scope, args: Arguments) -> Term:
    return ~get(scope.equipment.schema.num_pending).equals(0)


@ludeme("number", "value Pending")
def pending_value(scope: Scope, args: Arguments) -> Term:
    return if_(get(scope.equipment.schema.num_pending).equals(1), get(scope.equipment.schema.pending_value), 0)


def _remembers_only_sites(scope: Scope) -> bool:
    """Return whether the rules take all that is remembered for regions, in which Off counts for nothing."""
    holders = scope.equipment.calls("sites", "is In")
    as_sites = sum(child.is_call("values") for holder in holders for child in holder.children)
    return as_sites == len(scope.equipment.calls("values"))


@effect("remember Value", "set RememberValue", at_start=True)
def remember(scope: Scope, args: Arguments) -> Term:
    equipment, is_unique = scope.equipment, args.flag("unique")
    field, numbers = equipment.schema.remembered(_name(args)), scope.numbers(args.required("a number"))
    stop = equipment.limit(
        args.node, f"only numbers from 0 to {field.size - 1} can be remembered, {field.high} times each"
    )

    def add(number: Term) -> Term:
        fits = contains(equipment.everywhere, number) & get(field, number).below(field.high)
        is_harmless = number.equals(-1) & term_of(_remembers_only_sites(scope))
        return now(if_(fits, put(field, equipment.only(number), get(field, number) + 1), if_(~is_harmless, stop)))

    def if_new(number: Term) -> Term:
        return if_(get(field, number).equals(0) if is_unique else TRUE, let(number, add))

    return if_new(numbers.args[0]) if numbers.op == "single" else each(numbers, if_new)


@effect("forget Value")
def forget(scope: Scope, args: Arguments) -> Term:
    equipment, name = scope.equipment, _name(args)
    if args.symbol("All"):
        stored = map(given_name, equipment.calls("remember Value", "set RememberValue"))
        fields = [equipment.schema.remembered(own) for own in dict.fromkeys(stored) if name in ("", own)]
        return union((put(field, equipment.everywhere - holding(field, 0), 0) for field in fields), "effect")
    field = equipment.schema.remembered(name)

    def drop(number: Term) -> Term:
        return now(put(field, equipment.only(number) - holding(field, 0), get(field, number) - 1))

    return let(scope.number(args.required("a number")), drop)


@ludeme("numbers", "values Remembered")
def remembered(scope: Scope, args: Arguments) -> Term:
    field = scope.equipment.schema.remembered(_name(args))
    return each(
        scope.equipment.everywhere - holding(field, 0), lambda n: each(range_(1, get(field, n)), lambda _: single(n))
    )
