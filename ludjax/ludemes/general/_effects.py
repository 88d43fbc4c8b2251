"""Effects that change what the rules remember, and the numbers that read it."""

from collections.abc import Callable
from typing import Any

from ludjax.circuits._flow import loop
from ludjax.circuits._wire import TRUE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._changes import with_number
from ludjax.ludemes.general._offers import Change, Sink
from ludjax.ludemes.general._parts import call
from ludjax.ludemes.general._position import Planes, Position, bits_of, of_player, written
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._space import OFF, within

Effect = Callable[[Scope, Arguments], Change]


def effect(*names: str, at_start: bool = False) -> Callable[[Effect], Effect]:
    """Register a function that reads its arguments, and returns the change that they ask for."""

    def register(unit: Effect) -> Effect:
        ludeme("moves", *names)(
            lambda scope, args, sink, result: sink.effect(scope, result, args.node, unit(scope, args))
        )
        if at_start:
            ludeme("start", *names)(lambda scope, args: unit(scope, args)(scope.position))
        return unit

    return register


def _for_players(scope: Scope, args: Arguments, field: str, change: Callable[[Wire, Wire], Wire]) -> Change:
    is_each = args.symbol("Each", "All")
    players = [constant(1), constant(2)] if is_each else [scope.number(args.required("a player"))]
    number = scope.number(args.required("a number"))

    def changed(position: Position) -> Position:
        for player in players:
            position = position.with_player(field, player, lambda old: change(old, number))
        return position

    return changed


@effect("moveAgain")
def move_again(scope: Scope, args: Arguments) -> Change:
    return lambda position: position.replace(again=TRUE)


@effect("set NextPlayer")
def set_next_player(scope: Scope, args: Arguments) -> Change:
    again = scope.equal(scope.number(args.required("a player")), scope.position.mover)
    return lambda position: position.replace(again=again)


@effect("set Score", at_start=True)
def set_score(scope: Scope, args: Arguments) -> Change:
    return _for_players(scope, args, "scores", lambda _, number: number)


@effect("addScore")
def add_score(scope: Scope, args: Arguments) -> Change:
    return _for_players(scope, args, "scores", Wire.__add__)


@ludeme("number", "score", "value Player")
def score_or_value(scope: Scope, args: Arguments) -> Wire:
    pair = scope.position.scores if args.node.value == "score" else scope.position.player_values
    return of_player(pair, scope.number(args.required("a player")))


@effect("set State", "set Value")
def set_state_or_value(scope: Scope, args: Arguments) -> Change:
    field, at = args.node.children[0].value.lower() + "s", args.named("at")
    if at is None and field == "values":
        return _for_players(scope, args, "player_values", lambda _, number: number)
    sites, number = scope.space.only(scope.site(args.need(at, "at:"))), scope.number(args.required("a number"))
    return lambda position: with_number(position, field, sites, number)


@ludeme("number", "state", "value Piece")
def state_or_value(scope: Scope, args: Arguments) -> Wire:
    planes = scope.position.states if args.node.value == "state" else scope.position.values
    return scope.read(planes, scope.site(args.need(args.named("at"), "at:")))


@effect("flip")
def flip(scope: Scope, args: Arguments) -> Change:
    site = scope.site(args.optional() or call(args.node, "to"))
    old = new = scope.read(scope.position.states, site)
    for component in scope.setting.components:
        is_it = scope.space.has(scope.with_piece(constant(component.piece.number)), site)
        for a, b in zip(component.flips, component.flips[::-1], strict=True):
            new = select(is_it & old.equals(a), b, new)
    return lambda position: with_number(position, "states", scope.space.only(site), new)


@effect("set Counter", at_start=True)
def set_counter(scope: Scope, args: Arguments) -> Change:
    given = args.optional()
    number = scope.number(given) if given else OFF
    return lambda position: position.replace(counter=number)


def _name(args: Arguments) -> str:
    name = args.optional("string")
    return name.value if name else ""


@effect("set Var")
def set_variable(scope: Scope, args: Arguments) -> Change:
    name, given = _name(args), args.optional()
    number = scope.number(given) if given else OFF
    return lambda position: position.replace(variables=position.variables | {name: number})


@ludeme("number", "var")
def variable(scope: Scope, args: Arguments) -> Wire:
    return scope.position.variables.get(_name(args), OFF)


@effect("trigger")
def trigger(scope: Scope, args: Arguments) -> Change:
    args.required("the event's name", "string")  # Ludii keeps one flag for each player, whatever the event
    player = scope.number(args.required("a player"))
    return lambda position: position.with_player("triggered", player, lambda _: TRUE)


@ludeme("condition", "is Triggered")
def is_triggered(scope: Scope, args: Arguments) -> Wire:
    args.required("the event's name", "string")
    return of_player(scope.position.triggered, scope.number(args.required("a player")))


@ludeme("moves", "set Pending")
def set_pending(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    given, space = args.optional(), scope.space
    if given and scope.is_region(given):
        sites = scope.region(given)
        value, number = space.first(sites), sites.count()
    else:
        value = scope.number(given) if given else OFF
        value, number = select(value.equals(-1), 1, value), constant(1)
        sites = space.only(within(value, space.size))

    def add(position: Position) -> Position:
        is_known = position.num_pending.equals(1) & position.pending_value.equals(value) & number.equals(1)
        total = position.num_pending + select(is_known, 0, number)
        return position.replace(
            pending=position.pending | sites,
            pending_value=select(number.equals(0), position.pending_value, value),
            num_pending=select(total.below(2), total, 2),
        )

    return sink.effect(scope, result, args.node, add)


@ludeme("condition", "is Pending")
def is_pending(scope: Scope, args: Arguments) -> Wire:
    return scope.position.num_pending.nonzero()


@ludeme("number", "value Pending")
def pending_value(scope: Scope, args: Arguments) -> Wire:
    return select(scope.position.num_pending.equals(1), scope.position.pending_value, 0)


def _tallied(scope: Scope, name: str, node: Node, change: Callable[[Wire], Wire]) -> Change:
    """Change how often a number is remembered."""
    if not node.is_call(
        "from", "to", "between", "site", "last", "where", "what", "who", "id", "mover", "next", "value"
    ):
        raise node.error("only sites, players and pieces can be remembered")
    if len(scope.setting.components) >= scope.space.size:
        raise node.error("remembering needs a board with more sites than the game has kinds of piece")
    site = within(scope.number(node), scope.space.size)

    def changed(position: Position) -> Position:
        if name not in position.remembered:
            return position
        planes = position.remembered[name]
        tally = bits_of(change(scope.read(planes, site)), planes)
        return position.replace(remembered=position.remembered | {name: written(planes, scope.space.only(site), tally)})

    return changed


@effect("remember Value")
def remember(scope: Scope, args: Arguments) -> Change:
    name, is_unique = _name(args), args.flag("unique")
    return _tallied(scope, name, args.required("a number"), lambda tally: constant(1) if is_unique else tally + 1)


@effect("forget Value")
def forget(scope: Scope, args: Arguments) -> Change:
    name = _name(args)
    if not args.symbol("All"):
        return _tallied(scope, name, args.required("a number"), lambda tally: tally - select(tally.nonzero(), 1, 0))

    def emptied(key: str, planes: Planes) -> Planes:
        return tuple(plane & 0 for plane in planes) if name in ("", key) else planes

    return lambda p: p.replace(remembered={key: emptied(key, planes) for key, planes in p.remembered.items()})


def remembered_sites(scope: Scope, node: Node) -> Bits:
    """Compile `(values Remembered ...)` as a set."""
    with Arguments(node) as args:
        args.optional()
        return scope.space.union(scope.position.remembered.get(_name(args), ()))


@ludeme("numbers", "values Remembered")
def remembered(scope: Scope, args: Arguments, result: Any, body: Callable[[Wire, Any], Any]) -> Any:
    planes = scope.position.remembered.get(_name(args), ())

    def repeat(site: Wire, result: Any) -> Any:
        first = (scope.read(planes, site), result)
        return loop(first, lambda carry: constant(0).below(carry[0]), lambda c: (c[0] - 1, body(site, c[1])))[1]

    return scope.space.each(scope.space.union(planes), result, repeat)
