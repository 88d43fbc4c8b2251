"""Moves that name their sites outright: adding, removing, selecting, promoting, and going from one site to another."""

import dataclasses
import functools

from ludjax.core._building import (
    contains,
    each,
    get,
    greater,
    if_,
    join,
    let,
    named,
    now,
    put,
    range_,
    row,
    set_,
    table,
    union,
    where,
)
from ludjax.core._moves import offer, siteless
from ludjax.core._terms import FALSE, NOTHING, OFF, Label, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._changes import added, landing, moved, noted, removed, replaced, taken_from_stack, with_number
from ludjax.ludemes._equipment import COVERED, Component, Need
from ludjax.ludemes._parts import (
    call,
    each_source,
    level_of,
    mentions,
    read_from,
    read_level,
    read_pieces,
    read_stack,
    read_to,
)
from ludjax.ludemes._piles import at_level, level_moved, pile_moved, stack_moved
from ludjax.ludemes._registry import ludeme, misplaced
from ludjax.ludemes._scope import ROLES, Scope
from ludjax.ludemes._visits import counting_visits


def _names_in(scope: Scope, node: Node) -> list[str]:
    strings = {part.value for part in node.descendants() if part.kind == "string"}
    return sorted({c.piece.name for c in scope.equipment.components if strings & {c.name, c.piece.name}})


def _suffix_of(scope: Scope, piece: Node | None) -> str:
    """Name the piece in the move's name, if the game has a choice of pieces to add."""
    adds = [node for move in scope.equipment.calls("move Add", "move Shoot") for node in move.children]
    names = {name for node in adds if node.is_call("piece") for name in _names_in(scope, node)}
    own = _names_in(scope, piece) if piece else []
    return f":{own[0]}" if len(own) == 1 and len(names) > 1 else ""


@dataclasses.dataclass(frozen=True)
class Addition:
    """What (move Add ...) and (move Shoot ...) put on a site."""

    scope: Scope
    piece: Node | None  # by default, the piece whose number is the mover's
    state: Node | None = None
    count: Node | None = None
    apply: Node | None = None

    def onto(self, targets: Term) -> Term:
        scope, equipment = self.scope, self.scope.equipment
        number = scope.number(self.piece) if self.piece else equipment.mover
        count = scope.number(self.count) if self.count else term_of(1)
        exists = ~number.equals(-1) & number.below(len(equipment.components) + 1)
        targets, suffix = if_(exists & ~count.below(1), targets), _suffix_of(scope, self.piece)
        if self.count and count.high > 1 and targets.low < equipment.board.num_sites:
            equipment.need(Need.PILES)
        if not any(component.walks for component in equipment.components):
            return offer(Label("add", "", suffix), OFF, targets, lambda _, site: self._effect(site, number, count))
        tiles = (if_(number.equals(c.piece.number), self._tiles(c, targets, suffix)) for c in equipment.components)
        return union(tiles, "moves")

    def _effect(self, site: Term, number: Term, count: Term) -> Term:
        equipment, scope = self.scope.equipment, self.scope.binding(source=site, target=site)
        effect = named(
            "add", added(equipment, self.count or equipment.node, equipment.only(site), number, count), number
        )
        if self.state:
            state = with_number(
                equipment, self.state, equipment.schema.state, equipment.only(site), scope.number(self.state)
            )
            effect = join(effect, state)
        return join(scope.effect(self.apply), effect, landing(equipment, site))

    def _tiles(self, component: Component, room: Term, suffix: str) -> Term:
        """A large tile needs room for its whole walk. Its state says which walk, and how that is turned."""
        scope, equipment, geometry = self.scope, self.scope.equipment, self.scope.geometry
        number, turns, one = term_of(component.piece.number), len(geometry.points("Orthogonal")), term_of(1)
        cover = term_of(next(c.piece.number for c in equipment.components if c.piece.name == COVERED))

        def is_free(covered: list[int], site: Term) -> Term:
            return contains(room & scope.empty, table(covered, -1, site))

        def turned(state: int) -> Term:
            walk = component.walks[state // turns]
            paths = [equipment.board.turned_walk(site, walk, state % turns) or () for site in geometry.sites]
            fits, further = room, geometry.rows(lambda site: set(paths[site]) - {site})
            for n in range(walk.count("F")):
                nth = [path[n] if path else -1 for path in paths]
                fits = where(fits, functools.partial(is_free, nth))
            label = Label("add", "", suffix if self.state else f"{suffix or ':'}{state + 1}")
            return offer(
                label,
                OFF,
                fits,
                lambda _, s: join(self._effect(s, number, one), replaced(equipment, row(further, s), cover)),
            )

        if not component.walks:
            return offer(Label("add", "", suffix), OFF, room, lambda _, site: self._effect(site, number, one))
        states = range(len(component.walks) * turns)
        return union((turned(s) for s in states if self.state is None or s == scope.fixed_number(self.state)), "moves")


@ludeme("moves", "move Add", "add")
def add(scope: Scope, args: Arguments) -> Term:
    (pieces, state), to, count = read_pieces(args), read_to(args, has_region=True, has_level=True), args.named("count")
    read_stack(scope, args)
    if to.level:
        scope.equipment.warn(to.level, "as in Ludii, a piece is added on top, whatever the level")
    targets = scope.where("to", scope.region(args.need(to.where, "(to ...) with sites")), to.condition)
    return union((Addition(scope, piece, state, count, to.apply).onto(targets) for piece in pieces or [None]), "moves")  # type: ignore[list-item]


@ludeme("moves", "move Remove", "remove")
def remove(scope: Scope, args: Arguments) -> Term:
    equipment, schema = scope.equipment, scope.equipment.schema
    targets = scope.region(args.required("a site or a region")) & equipment.occupied
    is_late = args.choice("at", "StartOfTurn", "EndOfTurn") == "EndOfTurn"
    by_value = any(child.label == "withValue" for node in equipment.calls("max") for child in node.children)
    level, count = read_level(scope, args), args.named("count")
    amount = greater(scope.number(count), 1) if count else term_of(1)
    if is_late and equipment.has_stacks and (count or level is not None):
        raise args.node.error("at:EndOfTurn takes the top piece, so it supports no level: and no count:")

    def effect(_: Term, site: Term) -> Term:
        if is_late:
            change = put(schema.to_clear, equipment.only(site), 1)
        elif equipment.has_stacks:
            change = each(range_(1, amount), lambda _: taken_from_stack(equipment, site, level))
            change = join(change, noted(equipment, equipment.only(site)))
        else:
            change = removed(equipment, equipment.only(site))
        change = join(change, landing(equipment, site))
        if not (by_value or equipment.calls("max Captures")):
            return change
        worth = get(schema.value, site) if by_value else term_of(1)
        return join(let(worth, lambda worth: now(set_(schema.taken, 0, get(schema.taken) + worth))), change)

    return offer(Label("remove"), OFF, targets, effect)


@ludeme("moves", "move Promote", "promote")
def promote(scope: Scope, args: Arguments) -> Term:
    (pieces, _), role, equipment = read_pieces(args), args.symbol(*ROLES), scope.equipment
    sites = scope.region(args.optional() or call(args.node, "to"))

    def to_piece(piece: Node) -> Term:
        if role and piece.is_call("id") and len(piece.children) == 1:
            piece = dataclasses.replace(piece, children=(*piece.children, Node("symbol", role, piece.place)))
        name, number = "".join(_names_in(scope, piece)[:1]) if piece.is_call("id") else "", scope.number(piece)
        label = Label("promote", "", name and f":{name}")
        return offer(
            label, OFF, sites, lambda _, s: named("promotion", replaced(equipment, equipment.only(s), number), name)
        )

    return union(map(to_piece, pieces or [args.need(None, "(piece ...)")]), "moves")


@ludeme("moves", "move Select", "select")
def select_sites(scope: Scope, args: Arguments) -> Term:
    start, to = read_from(args, has_level=True), read_to(args, has_region=True)
    level, is_asked = level_of(scope, start.level), scope.equipment.calls("last LevelTo")
    noting = NOTHING if level is None or not is_asked else set_(scope.equipment.schema.last_level, 0, greater(level, 0))
    if to.apply:
        scope.effect(to.apply)
        scope.equipment.warn(to.apply, "as in Ludii, (move Select ...) leaves out its (apply ...); use (then ...)")
    sites = scope.region(start.where or call(args.node, "from"))
    sites = where(sites, lambda site: scope.binding(source=site, target=site).truth(start.condition))
    if to.node is None:
        return offer(Label("select"), OFF, sites, lambda *_: noting)

    def from_site(site: Term) -> Term:
        inner = scope.binding(source=site, target=site)
        targets = inner.where("to", inner.region(to.where or call(args.node, "to")), to.condition)
        return offer(Label("select"), site, targets, lambda *_: NOTHING)

    return each(sites, from_site)


@dataclasses.dataclass(frozen=True)
class Load:
    """What a move takes from one site to another. By default that is the top piece."""

    level: Node | None = None
    to_level: Node | None = None
    count: Node | None = None
    copies: Node | None = None
    is_stack: bool = False

    def carried(self, scope: Scope, source: Term, target: Term) -> Term:
        equipment, level, to_level = scope.equipment, level_of(scope, self.level), level_of(scope, self.to_level)
        if self.copies and (self.level or self.to_level or self.count or self.is_stack):
            raise self.copies.error("copy: is supported only for one top piece")
        if self.to_level and self.is_stack:
            raise self.to_level.error("a whole stack goes on top of another, so it takes no level:")
        if self.level or self.to_level:
            effect = level_moved(equipment, source, target, level, to_level)
        elif self.count and not equipment.has_stacks:
            equipment.need(Need.PILES)
            effect = pile_moved(equipment, self.count, source, target, scope.number(self.count))
        elif self.count or self.is_stack:
            effect = stack_moved(equipment, source, target, scope.number(self.count) if self.count else None)
        else:
            if equipment.has_stacks and equipment.carried[1 + equipment.has_kinds :]:
                problem = (
                    "in Ludii a piece that moves off a stack may lose its state and value; write (from ... level:)"
                )
                equipment.warn(equipment.calls("from", "forEach Piece", "game")[0], problem)
            effect = moved(equipment, source, target, scope.truth(self.copies) if self.copies else FALSE)
        amount = scope.number(self.count) if self.count else equipment.count_at(source) if self.is_stack else term_of(1)
        holder = at_level(equipment, equipment.schema.holder, source, None if level is None or level is OFF else level)
        visits = counting_visits(equipment, holder, OFF if self.copies else source, target, amount)
        return join(effect, visits, landing(equipment, target, source))


TOP_PIECE = Load()


@ludeme("moves", "move", "fromTo")
def from_to(scope: Scope, args: Arguments) -> Term:
    if args.optional("symbol"):
        raise misplaced("moves", args.node)
    start, to = read_from(args, has_level=True), read_to(args, has_region=True, has_level=True)
    load = Load(start.level, to.level, args.named("count"), args.named("copy"), read_stack(scope, args))
    equipment = scope.equipment
    sites = to.where or call(args.node, "to")
    if to.where is None and "to" not in scope.variables and not mentions("to", start.where):
        args.need(None, "(to ...) with sites")

    def effect(source: Term, target: Term) -> Term:
        inner = scope.binding(source=source, target=target)
        # As in Ludii, count: sees the move's own (from), but the (to) of the ludeme around it.
        carrying = scope.binding(source=source) if load.count else inner
        return join(inner.effect(to.apply), load.carried(carrying, source, target))

    def from_site(scope: Scope, source: Term) -> Term:
        targets = if_(contains(equipment.occupied, source), scope.where("to", scope.region(sites), to.condition))
        return offer(Label("move", "jump"), source, targets, effect)

    return each_source(scope, args, start, from_site)


@ludeme("moves", "move Swap", "swap Pieces")
def swap_pieces(scope: Scope, args: Arguments) -> Term:
    """As in Ludii, the first piece moves onto the second, and one like the second is then added where it stood."""
    if args.node.value == "move":
        pieces = args.node if args.symbol("Pieces") else None
        args.need(pieces, "Pieces, since players can swap only by (meta (swap))")
    equipment, schema, given = scope.equipment, scope.equipment.schema, args.rest()
    if equipment.has_stacks or len(given) > 2:
        raise args.node.error("(swap Pieces ...) takes two sites, and is not supported in a game with stacks")
    first, second = [*map(scope.site, given), *[get(schema.last_from), get(schema.last_to)][len(given) :]]

    def effect(source: Term, target: Term) -> Term:
        returned = added(equipment, args.node, equipment.only(source), equipment.what(target), term_of(1))
        return join(TOP_PIECE.carried(scope, source, target), returned)

    return let(first, lambda source: offer(Label("move", "jump"), source, equipment.only(second), effect))


@ludeme("moves", "move Pass", "pass")
def pass_turn(scope: Scope, args: Arguments) -> Term:
    return siteless("pass")
