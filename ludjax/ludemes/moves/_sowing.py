"""The (sow ...) ludeme. As in Ludii, where the seeds go is settled before the first of them falls."""

import dataclasses
import functools
from collections.abc import Callable, Sequence

from ludjax.core._building import (
    contains,
    count,
    each,
    fixed,
    get,
    greater,
    if_,
    join,
    let,
    meet,
    named,
    now,
    range_,
    repeat,
    set_,
    smaller,
    suppose,
    where,
)
from ludjax.core._fields import MOST_PIECES
from ludjax.core._interpreter import View
from ludjax.core._moves import play
from ludjax.core._rules import Track
from ludjax.core._terms import FALSE, NOTHING, NOWHERE, OFF, Term, build, fresh, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._changes import landing, removed
from ludjax.ludemes._equipment import Need
from ludjax.ludemes._parts import mentions
from ludjax.ludemes._piles import heaped, thinned
from ludjax.ludemes._scope import Scope
from ludjax.ludemes._tracks import named_track, on_track, passes_twice, remainder, site_after, sites_after, take_name
from ludjax.ludemes.moves._effects import effect

_LOST = f"(sow ...) must start on its track, find a hole there for every seed, and sow at most {MOST_PIECES:,}"


@effect("sow")
def sow(scope: Scope, args: Arguments) -> Term:
    scope.equipment.need(Need.PILES)
    name, start = take_name(scope, args), scope.site_or_last(args.optional())
    manner = _read_manner(scope, args, name, start)
    given, origin, per_hole = map(args.named, ("count", "origin", "numPerHole"))
    if mentions("to", per_hole) or mentions("value", per_hole):
        raise args.node.error("(sow ...) supports no numPerHole: that differs from hole to hole")
    seeds = greater(scope.number(given), 0) if given else scope.equipment.count_at(start)
    each_hole = scope.number(per_hole) if per_hole else term_of(1)
    from_origin = scope.binding(source=start).truth(origin) if origin else FALSE
    sowing = _knowing([start, seeds, each_hole, from_origin], lambda *known: _Sowing(scope, manner, *known).effect())
    routes, skipped = zip(*(_route(scope, manner, player) for player in scope.equipment.players), strict=True)
    return named("sowing", sowing, routes, manner.includes_start, from_origin is not FALSE, skipped)


def _as_last_move(scope: Scope, capture: Node) -> Term:
    """As in Ludii, a (then ...) inside a capture takes that for the last move."""
    if not any(part.is_call("then") for part in capture.descendants()):
        return scope.effect(capture)
    fields = scope.equipment.schema.last_from, scope.equipment.schema.last_to

    def marked(source: Term, target: Term) -> Term:
        return join(set_(fields[0], 0, if_(source.below(0), target, source)), set_(fields[1], 0, target))

    captures = play(scope.replace(is_choice=False).moves(capture), marked)
    return join(captures, *(set_(field, 0, get(field)) for field in fields))


def _knowing(values: Sequence[Term], body: Callable[..., Term]) -> Term:
    """Give `body` the values as they are now."""
    if not values:
        return body()
    return let(values[0], lambda value: _knowing(values[1:], functools.partial(body, value)))


@dataclasses.dataclass(frozen=True)
class _Manner:
    """All of a sowing that does not depend on the position."""

    node: Node
    track_name: str | None
    owner: Term | None
    tracks: tuple[Track, ...]  # those that it may follow
    includes_start: bool  # when the sowing comes round to it
    misreads_start: bool  # as Ludii does after includeSelf:False: at the hole after the start, (to) is the start
    skip: Node | None
    at_each_hole: Node | None
    condition: Node | None
    capture: Node | None
    backward: Node | None
    forward: Node | None

    @property
    def is_ring(self) -> bool:
        return all(track.loops and not passes_twice(track) for track in self.tracks)


def _read_manner(scope: Scope, args: Arguments, name: str | None, start: Term) -> _Manner:
    equipment, given = scope.equipment, args.named("owner")
    if equipment.has_stacks:
        raise args.node.error("(sow ...) is not supported in a game with stacks")
    firsts = (next(iter(named_track(scope, name, player)), None) for player in (equipment.players if given else [None]))
    if not (tracks := tuple(dict.fromkeys(filter(None, firsts)))):
        raise args.node.error("the board has no such track to sow on; without owner:, give its whole name")
    includes_self, skip, hole = args.flag("includeSelf", True), args.named("skipIf"), fresh(equipment.everywhere)
    skipping = scope.binding(target=hole, value=fresh(get(equipment.schema.count))).truth(skip) if skip else FALSE
    skips_start = skipping in (hole.equals(start), start.equals(hole))
    rules = list(map(args.named, ("sowEffect", "if", "apply", "backtracking", "forward")))
    if all(rules[-2:]):
        raise args.node.error("(sow ...) takes backtracking: or forward:, but not both")
    return _Manner(
        args.node,
        name,
        scope.number(given) if given else None,
        tracks,
        includes_self and not skips_start,
        not includes_self and not skips_start,
        None if skips_start else skip,
        *rules,
    )


def _route(scope: Scope, manner: _Manner, player: int) -> tuple[tuple[Track, ...], frozenset[int]]:
    """Tell the patterns which tracks a player may sow along, and which sites are skipped whatever the board holds."""
    equipment, owner, tracks = scope.equipment, manner.owner, manner.tracks
    view = View({equipment.schema.mover: (player,)})

    def is_settled(term: Term) -> bool:
        return not term.free and term.reads <= equipment.next.reads

    if owner is not None and is_settled(owner):
        tracks = (*named_track(scope, manner.track_name, view.value(owner)),)[:1]
    unknown = scope.binding(value=fresh(get(equipment.schema.count)))
    skipped = unknown.where("to", equipment.on_board, manner.skip) if manner.skip else NOWHERE
    return tracks, view.value(skipped) if is_settled(skipped) else frozenset()


@dataclasses.dataclass(frozen=True)
class _Sowing:
    """Places on the track are counted in steps from `start`."""

    scope: Scope
    manner: _Manner
    start: Term
    seeds: Term
    each_hole: Term
    from_origin: Term  # the first seeds fall back into `start`

    def effect(self) -> Term:
        equipment, manner, seeds = self.scope.equipment, self.manner, self.seeds
        onward = seeds - if_(self.from_origin, smaller(self.each_hole, seeds), 0)
        is_uneven = manner.skip and (mentions("value", manner.skip) or not manner.includes_start)
        has_even_laps = manner.is_ring and self.each_hole.value == 1 and not manner.at_each_hole and not is_uneven

        def up_to(holes: Term, steps: Term) -> Term:
            last, has_seeds = self._site(steps), term_of(0).below(seeds)
            is_lost = ~contains(self._lap, self.start) | steps.below(0) | last.below(0) | self.each_hole.below(1)
            is_lost |= term_of(MOST_PIECES).below(seeds)
            dropping = self._by_laps(holes) if has_even_laps else if_(~is_lost, self._hole_by_hole(holes, onward))
            dropping = join(dropping, if_(has_seeds, landing(equipment, last, self.start)))
            stop = if_(has_seeds & is_lost, equipment.limit(manner.node, _LOST))
            target = if_(has_seeds | self.from_origin, self._seen(steps), self.scope.variables.get("to", OFF))
            return join(stop, dropping, let(target, lambda to: suppose(dropping, self._captures(steps, to))))

        holes = build("divide", onward + (self.each_hole - 1), self.each_hole)
        return let(holes, lambda holes: let(self._steps_to(holes), functools.partial(up_to, holes)))

    # Where the seeds go.

    def _on_track(self, body: Callable[[Track], Term], otherwise: Term) -> Term:
        candidates = functools.partial(named_track, self.scope, self.manner.track_name)
        return on_track(self.scope, self.manner.owner, candidates, body, otherwise)

    @property
    def _length(self) -> Term:
        return self._on_track(lambda track: term_of(len(track.sites)), term_of(2))

    @property
    def _lap(self) -> Term:
        return self._on_track(lambda track: fixed(site for site in track.sites if site >= 0), NOWHERE)

    def _site(self, steps: Term) -> Term:
        return self._on_track(lambda track: site_after(track, self.start, steps), OFF)

    def _seen(self, steps: Term) -> Term:
        """Return (to) at a hole."""
        if not self.manner.misreads_start:
            return self._site(steps)
        is_after_start = term_of(1).below(steps) & self._site(steps - 1).equals(self.start)
        return if_(is_after_start & ~self._skips(self.start), self.start, self._site(steps))

    def _skips(self, site: Term, sown: Term | int = 0) -> Term:
        skip = self.manner.skip
        return self.scope.binding(target=site, value=self.seeds - sown).truth(skip) if skip else FALSE

    def _steps_to(self, hole: Term) -> Term:
        """Return the place of a hole, if those that get seeds are counted from 1. It is -1 if all are skipped."""
        manner = self.manner
        if manner.skip is None and manner.includes_start:
            return hole
        if manner.skip is None and manner.is_ring:
            return hole + build("divide", hole - if_(hole.equals(0), 0, 1), self._length - 1)
        return self._walked(hole, self._skips)

    def _walked(self, hole: Term, skips: Callable[[Term, Term], Term]) -> Term:
        steps, sown = (self.scope.equipment.schema.scratch(name) for name in ("steps", "holes"))

        def step_onto(site: Term) -> Term:
            is_passed = site.equals(self.start) & term_of(not self.manner.includes_start)
            sowing = join(set_(steps, 0, get(steps) + if_(is_passed, 2, 1)), set_(sown, 0, get(sown) + 1))
            return if_(skips(site, get(sown)), set_(steps, 0, get(steps) + 1), sowing)

        most = smaller(hole, MOST_PIECES) * self._length
        walk = repeat(most, get(sown).below(hole), let(self._site(get(steps) + 1), step_onto))
        return suppose(join(set_(steps, 0, 0), set_(sown, 0, 0), walk), if_(get(sown).below(hole), -1, get(steps)))

    # Dropping them. Earlier effects of the move may have left fewer seeds than are to be sown.

    def _by_laps(self, holes: Term) -> Term:
        """Raise all the holes by the number of whole laps, and the first few by one more."""
        equipment, has_gaps = self.scope.equipment, self.manner.skip is not None

        def spread(others: Term, number: Term, seed: Term, seeds: Term) -> Term:
            steps = remainder(seeds, number)
            if has_gaps:
                steps = let(steps, lambda hole: self._walked(hole, lambda site, _: ~contains(others, site)))
            first = let(steps, lambda n: self._on_track(lambda track: sites_after(track, self.start, n), NOWHERE))
            return join(
                thinned(equipment, equipment.only(self.start), seeds),
                if_(~seeds.below(number), self._added(others, seed, build("divide", seeds, number))),
                self._added(first & others, seed, term_of(1)),
            )

        def drop(others: Term, number: Term, leaving: Term) -> Term:
            there = equipment.count_at(self.start)
            seeds = if_(there.equals(self.seeds), leaving, smaller(leaving, there))  # the first case is often known
            return now(_knowing([self._seed, seeds], functools.partial(spread, others, number)))

        others = where(self._lap, lambda site: ~self._skips(site)) - equipment.only(self.start)
        number = count(others) if has_gaps else self._length - 1
        returns = term_of(self.manner.includes_start) & ~self._skips(self.start)
        return _knowing([others, number, holes - if_(returns, build("divide", holes, number + 1), 0)], drop)

    def _hole_by_hole(self, holes: Term, onward: Term) -> Term:
        scope, equipment, at_each_hole = self.scope, self.scope.equipment, self.manner.at_each_hole

        def drop(site: Term, wanted: Term) -> Term:
            def move(seeds: Term) -> Term:
                arrival = self._added(equipment.only(site), self._seed, seeds)
                return if_(
                    term_of(0).below(seeds), join(arrival, thinned(equipment, equipment.only(self.start), seeds))
                )

            return now(let(if_(site.equals(self.start), 0, smaller(wanted, equipment.count_at(self.start))), move))

        def at_hole(hole: Term, steps: Term) -> Term:
            inner = scope.binding(target=self._seen(steps), value=self.seeds - (hole - 1))
            wanted = smaller(self.each_hole, onward - (hole - 1) * self.each_hole)
            return join(inner.effect(at_each_hole), _knowing([self._site(steps), wanted], drop))

        at_origin = NOTHING if self.from_origin is FALSE else scope.binding(source=self.start).effect(at_each_hole)
        others = each(range_(1, holes), lambda hole: let(self._steps_to(hole), functools.partial(at_hole, hole)))
        return join(if_(self.from_origin, at_origin), others)

    @property
    def _seed(self) -> Term:
        equipment = self.scope.equipment
        return equipment.what(self.start) if len(equipment.components) > 1 else term_of(1)

    def _added(self, sites: Term, seed: Term, seeds: Term) -> Term:
        """Seeds take the place of pieces of another kind."""
        equipment = self.scope.equipment
        others = (sites & equipment.occupied) - equipment.with_piece(seed) if equipment.components[1:] else NOWHERE
        return join(removed(equipment, others), heaped(equipment, sites, seed, seeds))

    # Capturing.

    def _captures(self, steps: Term, last: Term) -> Term:
        """Every capture of a chain is judged by the position that the sowing has left."""
        manner, scope = self.manner, self.scope.binding(source=self.start)
        if (node := manner.capture) is None:
            return NOTHING
        holds = self.scope.binding(target=last).truth(manner.condition)

        def capture(to: Term) -> Term:
            return _as_last_move(scope.binding(target=to), node)

        if (goes_on := manner.backward or manner.forward) is None:
            return if_(holds, capture(last))

        def site(link: Term) -> Term:
            lap = self._on_track(lambda track: term_of(len(track.sites) * track.loops), OFF)
            return self._site(steps + link if manner.forward else steps + lap - link)

        def is_linked(to: Term) -> Term:
            inner, is_start = scope.binding(target=to), to.equals(self.start) & term_of(manner.backward is not None)
            return meet(~to.below(0), ~is_start, inner.truth(goes_on), inner.truth(manner.condition))

        links = scope.equipment.schema.scratch("links")
        longer = repeat(self._length - 1, let(site(get(links) + 1), is_linked), set_(links, 0, get(links) + 1))
        further = suppose(join(set_(links, 0, 0), longer), get(links))
        chain = range_(0, if_(scope.binding(target=last).truth(goes_on), further, 0))
        return if_(holds, each(chain, lambda link: let(if_(link.equals(0), last, site(link)), capture)))
