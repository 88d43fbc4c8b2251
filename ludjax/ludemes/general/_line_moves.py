"""Moves that follow the board's lines: steps, leaps, slides, hops and shots."""

import dataclasses
from typing import Any

from ludjax.circuits._wire import Wire, constant
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._turtles import read_turtles
from ludjax.ludemes.general._offers import Passing, Rule, Sink, mentions, narrowed, offer
from ludjax.ludemes.general._parts import (
    FAR,
    Part,
    call,
    each_source,
    last_to,
    read_between,
    read_from,
    read_range,
    read_to,
)
from ludjax.ludemes.general._placing_moves import read_pieces, suffix_of
from ludjax.ludemes.general._rays import Heading
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._space import OFF
from ludjax.ludemes.general._ways import Ways, facings_at, headings, spans, take_directions, ways

ONE = constant(1)
_AHEAD = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}


@ludeme("moves", "move Step", "step")
def step(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    start, to, directions = read_from(args), read_to(args), take_directions(args)

    def from_site(scope: Scope, source: Wire, result: Any) -> Any:
        near = narrowed(sink, spans(scope, ways(scope, directions, source), source, 0, 1))
        return offer(scope, sink, result, Rule("move", before=to.apply), source, scope.where("to", near, to.condition))

    return each_source(scope, args, start, sink, result, from_site)


@ludeme("moves", "move Leap", "leap")
def leap(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    start, walks, to, board = read_from(args), read_turtles(args), read_to(args), scope.setting.board
    is_forward = args.flag("forward")
    ends = scope.setting.compass.ends_of_walks(tuple(walks))

    def ahead(scope: Scope, source: Wire, way: str) -> Bits:
        if way not in _AHEAD:
            raise args.node.error("forward:True needs pieces that face N, E, S or W")
        height = board.positions @ _AHEAD[way]
        return scope.space.by_site(lambda s: (end for end in ends[s] if height[end] > height[s] + 1e-6), source)

    def from_site(scope: Scope, source: Wire, result: Any) -> Any:
        reached = scope.space.by_site(ends.__getitem__, source)
        if is_forward:
            reached = scope.space.union(ahead(scope, source, w).when(h) for w, h in facings_at(scope, source).items())
        targets = scope.where("to", narrowed(sink, reached), to.condition)
        return offer(scope, sink, result, Rule("move", before=to.apply), source, targets)

    return each_source(scope, args, start, sink, result, from_site)


def _passing(effect: Node | None, condition: Node | None, given: Ways, *lengths: Wire) -> Passing | None:
    longest = sum(1000 if length.value is None else length.value for length in lengths)
    return Passing(effect, condition, tuple(given), longest) if effect else None


def _crossable(scope: Scope, sites: Bits, condition: Node | None) -> Bits:
    if condition is None:
        return sites & scope.empty
    return scope.space.where(sites, lambda site: scope.binding(between=site, target=site).truth(condition))


@ludeme("moves", "move Slide", "slide")
def slide(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    start, between, to, directions = read_from(args), read_between(args), read_to(args), take_directions(args)
    # The condition of (apply if:...) decides whether a move exists, not whether it has the effect.
    allowed, effect = to.split_apply()

    def from_site(scope: Scope, source: Wire, result: Any) -> Any:
        space, given = scope.space, ways(scope, directions, source)
        shortest, longest = read_range(scope, between.range, ONE, FAR)
        rays = {h: h.up_to(source, longest).when(holds) for h, holds in headings(scope, given).items()}
        within_reach, too_near = (_up_to(scope, given, source, steps) for steps in (longest, shortest - 1))
        # A slide ends on a site that meets (to if:...), or on any site that it could pass.
        crossable = _crossable(scope, space.board if _is_simple(between) else within_reach, between.condition)
        candidates = space.board if _is_simple(to) else within_reach
        stoppers = scope.where("to", candidates - too_near, to.condition) if to.condition else space.nothing
        obstacles = space.complement(crossable - stoppers)
        if sink.target is not None and scope.setting.compass.has_paths:
            is_clear = ~(scope.setting.compass.path(source, sink.target) & obstacles).any()
            reached = narrowed(sink, within_reach).when(is_clear)
        else:
            reached = space.union(heading.reach(source, ray, obstacles) for heading, ray in rays.items())
        ends = ((reached & crossable) - too_near) | (reached & stoppers)
        rule = Rule("move", before=effect, passing=_passing(between.apply, None, given, longest))
        # Ludii applies the effect at every end, and to remove from an empty site does nothing.
        return offer(scope, sink, result, rule, source, scope.where("to", narrowed(sink, ends), allowed))

    return each_source(scope, args, start, sink, result, from_site)


def _up_to(scope: Scope, given: Ways, source: Wire, steps: Wire) -> Bits:
    if steps.value is not None:
        return spans(scope, given, source, 0, max(steps.value, 0))
    return scope.space.union(h.up_to(source, steps).when(holds) for h, holds in headings(scope, given).items())


def _is_simple(part: Part) -> bool:
    """Return whether the condition is so short that it is surely tested for all sites at once."""
    return part.condition is None or all(
        node.value in ("is", "who", "to", "between", "not", "and", "or") and "Threatened" not in str(node)
        for node in part.condition.descendants()
        if node.is_call()
    )


@ludeme("moves", "move Shoot", "shoot")
def shoot(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    (pieces, state), start, between, to = (
        read_pieces(args),
        read_from(args),
        read_between(args, has_range=False),
        read_to(args),
    )
    source = scope.site(start.where or last_to(args.node))
    if start.condition or between.apply or to.apply:
        raise args.node.error("(move Shoot ...) supports no (from if:...) and no (apply ...)")
    rays = headings(scope, ways(scope, take_directions(args), source))
    crossable = _crossable(scope, scope.space.board, between.condition)
    obstacles = scope.space.complement(crossable)
    reached = scope.space.union(h.reach(source, h.span(source).when(holds), obstacles) for h, holds in rays.items())
    targets = (
        scope.where("to", reached & crossable, to.condition) if to.condition else reached & crossable & scope.empty
    )
    for piece in pieces:
        result = offer(
            scope, sink, result, Rule("add", piece, state=state, suffix=suffix_of(scope, piece)), OFF, targets
        )
    return result


@ludeme("moves", "move Hop", "hop")
def hop(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    start, between, to = read_from(args), read_between(args, has_gaps=True), read_to(args)
    directions, (stop, effect) = take_directions(args), to.split_apply()
    if effect and mentions("between", effect) and not (stop or between.range):  # there is one hurdle to mean
        both = call(effect, "and", *filter(None, [between.apply, effect]))
        between, effect = dataclasses.replace(between, apply=both), None

    def from_site(scope: Scope, source: Wire, result: Any) -> Any:
        given, one_hop = ways(scope, directions, source), _Hop(scope, args.node, source, between, to.condition, stop)
        rays = headings(scope, given)
        targets = scope.space.union(one_hop.targets(heading).when(holds) for heading, holds in rays.items())
        # Where (apply if:...) ends the hop, Ludii leaves out the effect on the hurdle.
        passing = _passing(
            None if stop else between.apply, between.condition, given, one_hop.before, one_hop.most, one_hop.after, ONE
        )
        result = offer(
            scope, sink, result, Rule("move", before=effect, passing=passing), source, one_hop.hinted(targets)
        )
        if one_hop.least.value is not None and one_hop.least.value != 0:
            return result
        steps = scope.where("to", spans(scope, given, source, 0, 1).when(one_hop.least.equals(0)), to.condition)
        return offer(scope, sink, result, Rule("move"), source, steps)

    return each_source(scope, args, start, sink, result, from_site)


class _Hop:
    """A run-up over sites that meet (to if:...), then the hurdle, then the sites on which the piece can land."""

    def __init__(
        self, scope: Scope, node: Node, source: Wire, between: Part, go: Node | None, stop: Node | None
    ) -> None:
        self.scope, self.source, self.go, self.stop = scope, source, go, stop
        self.least, self.most = read_range(scope, between.range, ONE, ONE)
        self.before, self.after = (scope.number(n) if n else constant(0) for n in (between.before, between.after))
        self.reads_hurdle = mentions("between", go, stop)
        self.hurdles = scope.where("between", scope.space.board, between.condition)
        self.free = None if self.reads_hurdle else scope.where("to", scope.space.board, go)
        if self.free is None and self.before.value != 0:
            raise node.error("a hop supports before: only if (to ...) does not ask about (between)")
        # A piece may land inside a long hurdle, unless no site of one is free.
        self.may_cut_short = self.least is not self.most and bool(
            stop or self.free is None or self.free.may_hold & self.hurdles.may_hold
        )
        if self.may_cut_short and self.after.value != 0:
            raise node.error("a hop supports after: only if it cannot land inside its hurdle")

    def hinted(self, targets: Bits) -> Bits:
        return targets & self.free if self.free is not None and not self.stop else targets

    def targets(self, heading: Heading) -> Bits:
        scope, source, space = self.scope, self.source, self.scope.space
        run, beyond = self._hurdle(heading)
        is_long_enough = run.any() if self.least.value in (-1, 0, 1) else run.any() & ~run.count().below(self.least)
        if self.may_cut_short:
            landings = (run - heading.take(source, run, _at_least_one(self.least))) | heading.take(source, beyond, ONE)
        elif self.before.value == 0 and self.least is self.most:
            landings = heading.up_to(source, self.most + self.after + 1) - heading.up_to(source, self.most)
        else:
            landings = heading.take(source, beyond, self.after + 1)
        if self.reads_hurdle:
            scope = scope.binding(between=heading.nth(source, run.count()))
        free = scope.where("to", landings, self.go) if self.free is None else self.free
        if self.after.value == 0:
            reached, blocked = landings & free, landings - free
        else:
            reached, blocked = heading.split(source, landings, space.complement(free))
        return (scope.where("to", blocked, self.stop) if self.stop else reached).when(is_long_enough)

    def _hurdle(self, heading: Heading) -> tuple[Bits, Bits]:
        """Return the hurdle, and the part of the ray behind it."""
        source, space, ray = self.source, self.scope.space, heading.span(self.source)
        if self.before.value == 0:
            start, part = ray, heading.up_to(source, self.most)
        else:
            assert self.free is not None
            near = heading.up_to(source, self.before + 1)
            run_up, first = heading.split(source, near, self.hurdles | space.complement(self.free))
            start = (ray - run_up).when(first.any())
            part = first if self.most.value == 1 else heading.take(source, start, self.most)
        if self.most.value == 1:
            run = part & self.hurdles
        else:
            run = heading.split(source, part, space.complement(self.hurdles))[0]
        return run, start - run


def _at_least_one(number: Wire) -> Wire:
    return constant(max(number.value, 1)) if number.value is not None else number
