"""Moves that follow the board's lines: steps, leaps, slides, hops and shots."""

import dataclasses
from collections.abc import Callable

from ludjax.core._building import (
    any_,
    contains,
    count,
    each,
    greater,
    if_,
    image,
    join,
    let,
    named,
    put,
    range_,
    row,
    union,
    where,
)
from ludjax.core._moves import offer
from ludjax.core._terms import NOTHING, NOWHERE, OFF, TRUE, Label, Table, Term, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._changes import removed
from ludjax.ludemes._directions import Ways, along, facings_at, steps_from, take_directions, ways
from ludjax.ludemes._geometry import Rays
from ludjax.ludemes._parts import (
    FAR,
    Part,
    call,
    each_source,
    mentions,
    read_between,
    read_from,
    read_pieces,
    read_range,
    read_stack,
    read_to,
    read_walks,
)
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope
from ludjax.ludemes.moves._placing import TOP_PIECE, Addition, Load

OnTheWay = Callable[[Scope, Term, Term], Term]  # an effect, given a move's two sites


def _moving(
    scope: Scope,
    label: Label,
    source: Term,
    targets: Term,
    apply: Node | None,
    first: OnTheWay | None = None,
    load: Load = TOP_PIECE,
) -> Term:
    """Offer to move the piece, after the effect on the sites that it passes and that on its target."""

    def effect(start: Term, end: Term) -> Term:
        inner = scope.binding(source=start, target=end).replace(pieces=scope.pieces)
        return join(
            first(inner, start, end) if first else NOTHING, inner.effect(apply), load.carried(inner, start, end)
        )

    return offer(label, source, targets, effect)


def _ways_from(outer: Scope, inner: Scope, start: Part, directions: Node | None, source: Term) -> Ways:
    """As in Ludii, the directions from one site still see the (from) of the ludeme around them."""
    is_outer = start.where and not outer.is_region(start.where) and mentions("from", directions)
    return ways(outer if is_outer else inner, directions, source)


@ludeme("moves", "move Step", "step")
def step(scope: Scope, args: Arguments) -> Term:
    start, to, directions = read_from(args, has_level=True), read_to(args, has_region=True), take_directions(args)
    load = Load(start.level, is_stack=read_stack(scope, args))
    if to.where:
        scope.equipment.warn(to.where, "as in Ludii, a step pays no heed to these sites; write if:(is In (to) ...)")

    def from_site(inner: Scope, source: Term) -> Term:
        near = steps_from(inner, _ways_from(scope, inner, start, directions, source), source)
        return _moving(inner, Label("move", "step"), source, inner.where("to", near, to.condition), to.apply, load=load)

    return each_source(scope, args, start, from_site)


@ludeme("moves", "move Leap", "leap")
def leap(scope: Scope, args: Arguments) -> Term:
    start, ends, to = read_from(args, has_level=True), scope.geometry.ends_of_walks(read_walks(args)), read_to(args)
    is_forward, board = args.flag("forward"), scope.equipment.board
    if is_forward and not any(component.has_facing for component in scope.equipment.components):
        scope.equipment.warn(args.node, "as in Ludii, forward:True does nothing unless players or pieces face some way")
        is_forward = False

    def ahead(way: str) -> Table:
        heights = [{"N": 1, "S": -1}.get(c, 0) * board.rows + {"E": 1, "W": -1}.get(c, 0) * board.columns for c in way]
        return scope.geometry.rows(lambda site: (end for end in ends[site] if all(h[end] > h[site] for h in heights)))

    def from_site(scope: Scope, source: Term) -> Term:
        reached = row(ends, source)
        if is_forward:
            reached = union(if_(holds, row(ahead(way), source)) for way, holds in facings_at(scope, source).items())
        targets = scope.where("to", reached, to.condition)
        return _moving(scope, Label("move", "leap"), source, targets, to.apply, load=Load(start.level))

    return each_source(scope, args, start, from_site)


def _on_the_way(scope: Scope, between: Part, given: Ways, longest: Term, *, tests: bool) -> OnTheWay | None:
    """Return the effect on each site between a move's ends. If it `tests`, only those that meet the condition count."""

    def effect(scope: Scope, source: Term, target: Term) -> Term:
        paths: dict[tuple[int, int], tuple[int, ...]] = {}
        for site, ray in ((s, ray) for s, own in enumerate(scope.geometry.rays(*given)) for ray in own):
            for n in range(1, min(longest.high, len(ray))):
                if paths.setdefault((site, ray[n]), ray[:n]) != ray[:n] and between.apply:
                    raise between.apply.error("an effect on the way is not supported where two ways lead to one site")
        if longest.high == 2:
            sites = scope.equipment.only(
                scope.geometry.by_pair({ends: p[0] for ends, p in paths.items()}, source, target)
            )
        else:
            number = scope.geometry.by_pair({ends: n for n, ends in enumerate(paths)}, source, target)
            sites = scope.where(
                "between", row(Table(map(frozenset, paths.values())), number), between.condition if tests else None
            )
        noting = put(scope.equipment.schema.passed, sites, 1) if is_asked else NOTHING
        return join(each(sites, lambda site: scope.binding(between=site).effect(between.apply)), noting)

    is_asked = bool(scope.equipment.calls("last Between"))
    return effect if between.apply or is_asked else None


def _arriving(scope: Scope, source: Term, site: Term, to: Part, is_stopped: Term = TRUE) -> Scope:
    """In (to ...), (between) is the site before the one that stops a ray, and any other site itself."""
    if not mentions("between", to.node):
        return scope.binding(target=site)
    earlier = scope.geometry.site_before(source, site)
    earlier = if_(earlier.equals(source), scope.variables.get("between", OFF), earlier)
    return scope.binding(target=site, between=if_(is_stopped, earlier, site))


def _along_track(scope: Scope, name: Node) -> Rays:
    """Return the stretches of the named track that follow each site. One ends where it would come to a site again."""
    tracks, rays = [track for track in scope.equipment.tracks if track.name == name.value], dict[int, list]()
    if not tracks:
        raise name.error(f"no track is named {name.brief()}")
    for track, (place, site) in ((own, stop) for own in tracks for stop in enumerate(own.sites)):
        ray = [site]
        for following in track.sites[place + 1 :] + track.sites[:place] * track.loops:
            if following < 0 or following in ray:
                break
            ray.append(following)
        rays.setdefault(site, []).append(tuple(ray[1:]))
    return Table(tuple(filter(None, rays.get(site, ()))) for site in scope.geometry.sites)


@ludeme("moves", "move Slide", "slide")
def slide(scope: Scope, args: Arguments) -> Term:
    start, between, to = read_from(args, has_level=True), read_between(args), read_to(args)
    track = args.optional("string")
    directions, load = take_directions(args), Load(start.level, is_stack=read_stack(scope, args))
    # The condition of (apply if:...) decides whether a move exists. The effect applies wherever the slide ends.
    (allowed, effect), geometry = to.split_apply(), scope.geometry
    if track and (directions or between.apply or mentions("between", to.node)):
        raise track.error("a slide along a track takes no direction, and has no effect on the sites between")

    def from_site(inner: Scope, source: Term) -> Term:
        given, (shortest, longest) = ways(inner, directions, source), read_range(inner, between.range, 1, FAR)

        def on_rays(sites_on: Callable[[Rays], Term]) -> Term:
            return sites_on(_along_track(scope, track)) if track else along(inner, given, sites_on)

        within = on_rays(lambda rays: geometry.up_to(rays, source, longest))
        too_near = on_rays(lambda rays: geometry.up_to(rays, source, shortest - 1))
        crossable, stoppers = inner.empty, NOWHERE

        if between.condition:
            crossable = inner.at_least_in(within, lambda s: inner.binding(between=s, target=s).truth(between.condition))
        if to.condition:
            stoppers = (
                inner.at_least_in(within, lambda s: _arriving(inner, source, s, to).truth(to.condition)) - too_near
            )
        # A slide ends on a site that meets (to if:...), or on any site that it could pass.
        obstacles = inner.equipment.everywhere - (crossable - stoppers)
        reached = on_rays(lambda rays: make("reach", geometry.cut(rays, longest.high), source, obstacles))
        ends = (reached if longest.value is not None else reached & within) & ((crossable - too_near) | stoppers)
        first = _on_the_way(inner, between, given, longest, tests=False)
        if allowed:
            ends = where(ends, lambda s: _arriving(inner, source, s, to, contains(stoppers, s)).truth(allowed))
        return _moving(inner, Label("move", "slide"), source, ends, effect, first, load)

    return each_source(scope, args, start, from_site)


@ludeme("moves", "move Shoot", "shoot")
def shoot(scope: Scope, args: Arguments) -> Term:
    """Each ray goes on while its sites meet (to if:...), which by default asks for empty ones."""
    pieces, _ = read_pieces(args)
    start = read_from(args)
    between = read_between(args, has_range=False)
    to = read_to(args)
    if start.condition or between.apply or to.apply:
        raise args.node.error("(move Shoot ...) supports no (from if:...) and no (apply ...)")
    if between.node:
        scope.equipment.warn(
            between.node, "as in Ludii, (move Shoot ...) leaves out its (between ...); use (to if:...)"
        )
    source, board = scope.site_or_last(start.where), scope.equipment.on_board
    free = where(board, lambda s: _arriving(scope, source, s, to).truth(to.condition)) if to.condition else scope.empty
    reached = along(
        scope, ways(scope, take_directions(args), source), lambda rays: make("reach", rays, source, board - free)
    )
    return union((Addition(scope, piece).onto(reached & free) for piece in pieces or [None]), "moves")  # type: ignore[list-item]


@ludeme("moves", "move Hop", "hop")
def hop(scope: Scope, args: Arguments) -> Term:
    start, between, to = read_from(args, has_level=True), read_between(args, has_gaps=True), read_to(args)
    directions, (stop, effect) = take_directions(args), to.split_apply()
    load = Load(start.level, is_stack=read_stack(scope, args))
    if effect and mentions("between", effect) and not (stop or between.range):  # there is one hurdle to mean
        between = dataclasses.replace(between, apply=call(effect, "and", *filter(None, [between.apply, effect])))
        effect = None
    if between.node and not between.condition:
        scope.equipment.warn(
            between.node, "as in Ludii, without if: no site is a hurdle; write if:(is Occupied (between))"
        )
        between = dataclasses.replace(between, condition=Node("symbol", "False", between.node.place))

    def from_site(inner: Scope, source: Term) -> Term:
        given, one = ways(inner, directions, source), _Hop(inner, source, between, to.condition, stop)
        targets, longest = along(inner, given, one.targets, one_by_one=True), one.before + one.most + one.after + 1
        if longest.value == 2 and not mentions("to", between.condition):
            targets = named("over", targets, one.hurdles)
        # Where (apply if:...) ends the hop, Ludii leaves out the effect on the hurdle.
        first = None if stop else _on_the_way(inner, between, given, longest, tests=True)
        steps = inner.where("to", if_(one.least.equals(0), steps_from(inner, given, source)), to.condition)
        label = Label("move", "hop")
        hops = _moving(inner, label, source, targets, effect, first, load)
        return join(hops, _moving(inner, label, source, steps, None, load=load))

    return each_source(scope, args, start, from_site)


class _Hop:
    """A run-up over sites that meet (to if:...), then the hurdle, then the sites on which the piece can land."""

    def __init__(self, scope: Scope, source: Term, between: Part, go: Node | None, stop: Node | None) -> None:
        self.scope, self.source, self.go, self.stop = scope, source, go, stop
        self.least, self.most = read_range(scope, between.range, 1, 1)
        self.before, self.after = (scope.number(n) if n else term_of(0) for n in (between.before, between.after))
        self.hurdles = scope.where("between", scope.equipment.on_board, between.condition)

    def targets(self, heading: Rays) -> Term:
        scope, source, geometry = self.scope, self.source, self.scope.geometry

        def run(skipped: Term, length: Term, sites: Term) -> Term:
            """Return a stretch of the ray as far as the first site that is not among `sites`, with that site."""
            stretch = geometry.span(heading, source, skipped, skipped + length)
            return stretch if length.value == 1 else stretch & make("reach", heading, source, stretch - sites)

        def landings(gap: Term, length: Term) -> Term:
            inner = scope.binding(between=geometry.nth(heading, source, gap + length))
            stretch = geometry.span(heading, source, gap + length, gap + length + self.after + 1)
            free = inner.at_least_in(stretch, lambda site: inner.binding(target=site).truth(self.go))
            reached = run(gap + length, self.after + 1, free)
            return inner.where("to", reached - free, self.stop) if self.stop else reached & free

        def over(gap: Term) -> Term:
            if self.least is not self.most:
                longest = count(run(gap, self.most, self.hurdles) & self.hurdles)
                return each(range_(greater(self.least, 1), longest), lambda length: landings(gap, length))
            if self.most.value == 1:
                return if_(contains(self.hurdles, geometry.nth(heading, source, gap + 1)), landings(gap, self.most))
            is_whole = ~self.most.below(1) & ~any_(geometry.span(heading, source, gap, gap + self.most) - self.hurdles)
            return if_(is_whole, landings(gap, self.most))

        if self.before.value == 0:
            return over(self.before)
        free = scope.where("to", scope.equipment.on_board, self.go) - self.hurdles
        return let(count(run(term_of(0), self.before, free) & free), over)


@ludeme("moves", "move Approach", "move Withdraw")
def step_and_sweep(scope: Scope, args: Arguments) -> Term:
    """Step, and capture the unbroken run of enemies straight ahead, or straight behind."""
    start = read_from(args)
    to = read_to(args)
    directions = take_directions(args)
    equipment = scope.equipment
    geometry = scope.geometry
    approaches, enemies = args.node.children[0].value == "Approach", equipment.hostile
    onward = {(site, ray[0]): ray[1:] for site, own in enumerate(geometry.rays("All")) for ray in own}
    sweeps = {(a, b): ray if approaches else onward.get((b, a), ()) for (a, b), ray in onward.items()}

    def from_site(inner: Scope, source: Term) -> Term:
        def if_it_captures(heading: Rays) -> Term:
            steps = [(site, own[0][0]) for site, own in enumerate(heading) if own and sweeps.get((site, own[0][0]))]
            if len({target for _, target in steps}) < len(steps):
                raise args.node.error("this ludeme is supported only on boards whose lines are straight")
            ends = geometry.rows(lambda enemy: (target for site, target in steps if sweeps[site, target][0] == enemy))
            return row(geometry.between(heading, 0, 1), source) & image(ends, enemies)

        def sweep(_: Scope, source: Term, target: Term) -> Term:
            number = geometry.by_pair({ends: n for n, ends in enumerate(sweeps)}, source, target)
            rays = Table((ray,) if ray else () for ray in sweeps.values())
            return removed(equipment, make("reach", rays, number, equipment.everywhere - enemies) & enemies)

        targets = along(inner, ways(inner, directions, source), if_it_captures, one_by_one=True)
        label = Label("move", "step", "wa"[approaches])
        return _moving(inner, label, source, inner.where("to", targets, to.condition), to.apply, sweep)

    return each_source(scope, args, start, from_site)
