"""Ludemes that combine or filter moves, or go through pieces, sites, directions and numbers."""

import functools
from collections.abc import Callable

from ludjax.boards._board import COMPASS
from ludjax.core._building import (
    apart,
    at_most,
    contains,
    each,
    fold,
    get,
    greater,
    if_,
    is_set,
    join,
    named,
    range_,
    row,
    set_,
    single,
    suppose,
    union,
)
from ludjax.core._fields import MOST_PIECES
from ludjax.core._moves import NO_MOVES, can_move, checked, ends, offer, play, priority, siteless, then
from ludjax.core._terms import FALSE, OFF, Label, Term, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._changes import without_captured
from ludjax.ludemes._conditions import passed_on
from ludjax.ludemes._directions import along, facings_at, relation, take_directions, ways
from ludjax.ludemes._equipment import Component, Need
from ludjax.ludemes._groups import each_group
from ludjax.ludemes._parts import mentions, read_between, read_from, read_range, read_to
from ludjax.ludemes._piles import PieceTest, length_of, levels_with, top_level
from ludjax.ludemes._registry import full_name, ludeme
from ludjax.ludemes._scope import ROLES, Scope

MOST_VALUES = 10_000  # that (forEach Value ...) goes through
MOST_APART = 16  # and that it can always tell moves apart by


@ludeme("moves", "or", "and", "then", "apply")
def all_of(scope: Scope, args: Arguments) -> Term:
    holds = scope.truth(args.named("if") if args.node.value == "apply" else None)
    return if_(holds, union(map(scope.moves, args.rest()), "moves"))


@ludeme("moves", "if")
def conditional(scope: Scope, args: Arguments) -> Term:
    holds, yes, no = scope.truth(args.required("a condition")), scope.moves(args.required("moves")), args.optional()
    return if_(holds, yes, scope.moves(no) if no else NO_MOVES)


@ludeme("moves", "priority")
def first_that_offers(scope: Scope, args: Arguments) -> Term:
    parts = list(map(scope.moves, args.rest() or [args.need(None, "moves")]))
    return functools.reduce(lambda rest, part: priority(part, rest), reversed(parts))


@ludeme("moves", "do")
def do(scope: Scope, args: Arguments) -> Term:
    first, following, condition = args.required("moves"), args.named("next"), args.named("ifAfterwards")
    if following is None:
        moves = scope.moves(first)
    else:
        prior, moves = scope.effect(first), scope.moves(following)
        # As in Ludii, in a game with dice a player without such a move passes, and the first effect still applies.
        moves = make("before", prior, priority(moves, siteless("pass")) if scope.equipment.dice else moves)
    if not following and not condition:
        scope.equipment.warn(args.node, "as in Ludii, (do ...) without next: or ifAfterwards: offers no move")
        return NO_MOVES
    return checked(moves, afterwards(scope, scope.replace(pieces=()).truth(condition)))


def afterwards(scope: Scope, condition: Term) -> Term:
    """Test a condition just after a move. Ludii then takes the previous player for the next, in place of a replay."""
    schema = scope.equipment.schema
    replays = set_(schema.again, 0, is_set(schema.again) & get(schema.previous).equals(scope.equipment.mover))
    return suppose(without_captured(scope.equipment), suppose(replays, condition))


@ludeme("moves", "max Moves", "max Captures")
def greatest(scope: Scope, args: Arguments) -> Term:
    is_chain, schema = args.node.children[0].value == "Moves", scope.equipment.schema
    by_value, moves = args.flag("withValue"), scope.moves(args.required("moves"))
    merit = get(schema.moves if is_chain and not by_value else schema.taken)
    # Whether there is a move, and how long the longest chain is, do not depend on dropping the shorter ones.
    if scope.asking & {"moves", "max" if is_chain else "moves"} or moves is NO_MOVES:
        return moves
    if is_chain:
        later = scope.later("max")
        merit = make("longest", is_set(schema.again), scope.hand_over(later), scope.turn(later), merit)
    return make("best", moves, merit)


@ludeme("moves", "max Distance")
def greatest_distance(scope: Scope, args: Arguments) -> Term:
    args.optional("string")
    args.symbol(*ROLES)
    scope.equipment.warn(args.node, "as in Ludii, (max Distance ...) keeps all the moves; use (max Moves ...)")
    return scope.moves(args.required("moves"))


def _leaves_level_changed(node: Node, is_changed: bool = False) -> bool:
    """Ludii does not put (level) back after an inner (forEach Level ...). Refuse rules that would then read it."""
    if node.is_call("level") and not node.children and is_changed:
        raise node.error("(level) is not supported after an inner (forEach Level ...), which changes it in Ludii")
    if node.is_call("then", "apply"):
        return is_changed
    if node.is_call("forEach") and full_name(node) == "forEach Level":
        return True
    if node.is_call("if") and node.children:
        condition, *arms = node.children
        is_changed = _leaves_level_changed(condition, is_changed)
        return max((_leaves_level_changed(arm, is_changed) for arm in arms), default=is_changed)
    for child in node.children:
        is_changed = _leaves_level_changed(child, is_changed)
    return is_changed


def _at_levels(scope: Scope, site: Term, test: PieceTest, most: int, moves: Callable[[Scope], Term]) -> Term:
    """Join the moves of each piece in a stack that passes the test. At most so many can."""
    levels = levels_with(scope.equipment, site, test)

    def nth_level(n: Term) -> Term:
        def is_nth(level: Term) -> Term:
            return length_of(each(levels, lambda other: if_(other.below(level), single(other)))).equals(n)

        return fold("first", each(levels, lambda level: if_(is_nth(level), single(level))))

    # Moves are told apart by the piece's place among those that pass, which takes fewer actions than its level would.
    places = apart(range_(0, at_most(length_of(levels), most) - 1))
    return each(places, lambda n: scope.given(nth_level(n), "level", moves))


@ludeme("moves", "forEach Level")
def for_each_level(scope: Scope, args: Arguments) -> Term:
    equipment, rises = scope.equipment, args.symbol("FromBottom", "FromTop") == "FromBottom"
    equipment.need(Need.STACKS)
    site, moves = scope.site(args.required("a site")), args.required("moves")
    top = at_most(equipment.count_at(site), equipment.tallest()) - 1
    _leaves_level_changed(moves)

    def of_step(n: Term) -> Term:
        return scope.given(n if rises else top - n, "level", lambda inner: inner.moves(moves))

    return each(apart(range_(0, top)), of_step)


@ludeme("moves", "forEach Piece")
def for_each_piece(scope: Scope, args: Arguments) -> Term:
    names, role, whose = args.optional("string", "list"), args.symbol(*ROLES), args.call("player")
    given, container, equipment = args.optional("call"), scope.container(args.named("container")), scope.equipment
    who = whose or Node("symbol", role or "Mover", args.node.place)
    if any(child.label == "top" for child in args.node.children):
        equipment.need(Need.STACKS)
    takes_buried = not args.flag("top") and equipment.has_stacks
    player, wanted = scope.number(who), scope.kinds_named(names) if names else equipment.components
    alike: dict[Node, list[Component]] = {}
    for component in wanted:
        if player.low <= component.owner <= player.high and (moves := given or component.moves):
            alike.setdefault(moves, []).append(component)
    if given and not alike:  # a fault in it is still found
        each(container, lambda site: scope.binding(source=site).moves(given))
    # The pieces of another player move as if that one were to move.
    if len(equipment.players) == 2:
        turning = if_(player.equals(equipment.seats.after_mover), passed_on(scope, equipment.seats.after_mover))
    else:
        turning = if_(equipment.seats.is_player(player) & ~player.equals(equipment.mover), passed_on(scope, player))

    def of_kinds(moves: Node, components: list[Component]) -> Term:
        def offered(inner: Scope) -> Term:
            return inner.moves(moves) if player is equipment.mover else suppose(turning, inner.moves(moves))

        def from_site(site: Term) -> Term:
            inner = scope.binding(source=site).replace(pieces=(*components,) if player is equipment.mover else ())
            if takes_buried and mentions("level", moves):
                test = scope.is_piece_of(who, components)  # read before the turn passes, which changes who `Next` is
                return _at_levels(inner, site, test, equipment.tallest(components), offered)
            return offered(inner.binding(level=greater(top_level(equipment, site), 0)))

        equipment.used.add(moves)
        _leaves_level_changed(moves)
        numbers = (frozenset(component.piece.number for component in own) for own in (wanted, components))
        sites = named("pieces of kinds", equipment.owned_among(player, components) & container, *numbers)
        sites = scope.pieces_at_any_level(who, components) & container if takes_buried else sites
        return scope.noting(each(sites, from_site), moves)

    return union((of_kinds(*item) for item in alike.items()), "moves")


@ludeme("moves", "forEach Site")
def for_each_site(scope: Scope, args: Arguments) -> Term:
    """As in Ludii, its (then ...) does not follow the moves of noMoveYet:."""
    consequence = args.call("then")
    sites, moves, otherwise = scope.region(args.required("a region")), args.required("moves"), args.named("noMoveYet")
    found = each(sites, lambda site: scope.binding(site=site, target=site).moves(moves))
    found = then(found, scope.later().effect(consequence))
    return priority(found, scope.moves(otherwise)) if otherwise else found


@ludeme("moves", "forEach Player")
def for_each_player(scope: Scope, args: Arguments) -> Term:
    moves = args.required("moves")
    return join(*(scope.binding(player=term_of(player)).moves(moves) for player in scope.equipment.players))


@ludeme("moves", "forEach Value")
def for_each_value(scope: Scope, args: Arguments) -> Term:
    least, most, equipment = args.named("min"), args.named("max"), scope.equipment
    # With piles, moves between the same sites often differ only in this value, such as how many pieces go.
    tells_apart = equipment.has_piles and scope.is_choice
    if least and most and tells_apart:
        first, last, bound = scope.number(least), scope.number(most), max(equipment.tallest(), MOST_APART)
        bound = min(bound, max(last.high, 0))
        numbers = range_(at_most(first, bound + 1), at_most(last + 1, bound + 1) - 1)
        is_too_long, limit = first.below(0) | term_of(bound).below(last), f"the values from 0 to {bound:,} here"
    elif least and most:
        numbers, limit = range_(scope.number(least), scope.number(most)), f"{MOST_VALUES:,} values"
        is_too_long = ~(scope.number(most) - scope.number(least)).below(MOST_VALUES)
    else:
        numbers, is_too_long = scope.numbers(args.required("numbers, or min: and max:")), FALSE
    moves = args.required("moves")
    tells_apart &= numbers.high - numbers.low <= MOST_PIECES
    found = each(apart(numbers) if tells_apart else numbers, lambda value: scope.binding(value=value).moves(moves))
    if is_too_long is FALSE:
        return found
    stop = equipment.limit(args.node, f"(forEach Value ...) is limited to {limit}")
    return if_(is_too_long, siteless("pass", stop), found)


@ludeme("moves", "forEach Group")
def for_each_group(scope: Scope, args: Arguments) -> Term:
    direction, condition, moves = relation(args), args.named("if"), args.required("moves")
    return each_group(scope, direction, condition, lambda inner: inner.moves(moves))


@ludeme("moves", "forEach Direction")
def for_each_direction(scope: Scope, args: Arguments) -> Term:
    start, between, to, directions = read_from(args), read_between(args), read_to(args), take_directions(args)
    moves, geometry = to.split_apply()[1] or args.required("moves"), scope.geometry
    if start.condition or between.apply or to.split_apply()[0]:
        raise args.node.error("(forEach Direction ...) supports no (from if:), (between (apply)) or (apply if:)")
    piece = scope.variable("from", args.node)
    source, facings = scope.site(start.where) if start.where else piece, facings_at(scope, piece)
    has_piece = union(facings.values(), "truth")
    if (last := scope.variables.get("to")) is not None:  # the piece faces the way that it has just come
        is_step, bearing = contains(row(geometry.neighbours("All"), piece), last), geometry.bearing(piece, last)
        turned = {name: is_step & bearing.equals(COMPASS.index(name)) for name in geometry.points("All")}
        facings = {w: turned.get(w, FALSE) | (facings.get(w, FALSE) & ~is_step) for w in {**turned, **facings}}
    given, (least, most) = ways(scope, directions, source, facings), read_range(scope, between.range, 1, 1)
    within, too_near = (along(scope, given, lambda r, n=n: geometry.up_to(r, source, n)) for n in (most, least - 1))  # type: ignore[misc]
    sites = scope.where("to", within, to.condition)
    if most.value != 1:
        blocked = (too_near - scope.where("between", too_near, between.condition)) | (scope.equipment.on_board - sites)
        sites = along(scope, given, lambda rays: make("reach", rays, source, blocked)) - blocked - too_near
    return each(if_(has_piece, sites), lambda site: scope.binding(target=site).moves(moves))


@ludeme("moves", "append", "allCombinations")
def as_one_move(scope: Scope, args: Arguments) -> Term:
    parts = list(map(scope.replace(is_choice=False).moves, args.rest() or [args.need(None, "moves")]))
    if args.node.value == "allCombinations" and len(parts) != 2:
        raise args.node.error("(allCombinations ...) needs two rules for moves")
    # The move has the name of its first part.
    targets = scope.equipment.only(fold("first", ends(parts[0], scope.equipment.size, sources=False)))
    targets = if_(can_move(parts[1]), targets) if args.node.value == "allCombinations" else targets
    return offer(Label("select"), OFF, targets, lambda *_: play(join(*parts)))
