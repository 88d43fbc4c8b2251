"""Ludemes that find pieces by how others stand around them, and apply an effect to each."""

from ludjax.core._building import any_, contains, count, each, flood, get, if_, image, let, range_, row, union, where
from ludjax.core._moves import siteless
from ludjax.core._terms import FALSE, NOWHERE, OFF, TRUE, Term, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._changes import moved, noted
from ludjax.ludemes._directions import along, relation, take_directions, towards, ways
from ludjax.ludemes._geometry import Rays
from ludjax.ludemes._groups import liberties
from ludjax.ludemes._parts import FAR, Part, call, read_between, read_from, read_range, read_to
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope


def _origin(scope: Scope, args: Arguments, default: Node | None = None) -> Term:
    start = read_from(args)
    if start.condition:
        raise start.condition.error(f"({args.node.value} ...) supports no (from if:...)")
    return scope.site_or_last(start.where or default)


def _meeting(scope: Scope, args: Arguments, variable: str, part: Part, near: Term, side: str = "Enemy") -> Term:
    """Return sites that meet a part's condition. By default Ludii takes a site's number for that of a player."""
    condition = part.condition or call(args.node, "is", side, call(args.node, variable))
    if part.condition is None:
        wanted = f"({variable} if:(is {side} (who at:({variable}))))"
        scope.equipment.warn(
            args.node, f"as in Ludii, by default this tests a site's number and not its piece; write {wanted}"
        )
    return scope.at_least_in(near, lambda site: scope.binding(**{variable: site}).truth(condition))


def _closers(scope: Scope, args: Arguments, to: Part, near: Term) -> Term:
    if to.apply:
        raise to.apply.error("an effect on the piece that closes a capture is not supported")
    return _meeting(scope, args, "to", to, near, "Friend")


def _affect(scope: Scope, args: Arguments, variable: str, sites: Term, part: Part) -> Term:
    effect = part.apply or call(args.node, "remove", call(args.node, variable))
    return each(sites, lambda site: scope.binding(**{variable: site}).moves(effect))


def _run(scope: Scope, heading: Rays, origin: Term, victims: Term, most: Term) -> tuple[Term, Term]:
    """Return the unbroken run of at most so many victims next to the origin, and the site after it."""
    victims = victims if most is FAR else victims & scope.geometry.up_to(heading, origin, most)
    reached = make("reach", heading, origin, scope.equipment.everywhere - victims)
    return reached & victims, reached - victims


@ludeme("moves", "custodial")
def custodial(scope: Scope, args: Arguments) -> Term:
    origin, between, to, geometry = _origin(scope, args), read_between(args), read_to(args), scope.geometry
    direction, (least, most) = relation(args), read_range(scope, between.range, 1, FAR)
    victims = _meeting(scope, args, "between", between, geometry.up_to(geometry.rays(direction), origin, most))
    runs = [_run(scope, heading, origin, victims, most) for heading in geometry.headings(direction)]
    closers = _closers(scope, args, to, union(if_(any_(run), end) for run, end in runs))
    closes_at_edge = scope.binding(target=OFF).truth(to.condition) if to.condition and most.value != 1 else FALSE
    taken = union(
        if_((any_(end & closers) | (closes_at_edge & ~any_(end))) & (least.below(2) | ~count(run).below(least)), run)
        for run, end in runs
    )
    return _affect(scope, args, "between", taken, between)


@ludeme("moves", "intervene")
def intervene(scope: Scope, args: Arguments) -> Term:
    origin, between, to, geometry = _origin(scope, args), read_between(args), read_to(args), scope.geometry
    if between.condition or between.apply:
        raise args.node.error("in (intervene ...), (between ...) takes only a range")
    direction, (least, most) = relation(args), read_range(scope, between.range, 1, 1)
    victims, taken = _meeting(scope, args, "to", to, geometry.up_to(geometry.rays(direction), origin, most)), NOWHERE
    for axis in geometry.axes(direction):
        (a, _), (b, _) = (_run(scope, heading, origin, victims, most) for heading in axis)
        goes_on = [any_(row(geometry.between(heading, 0, 1), origin)) for heading in axis]
        taken |= if_(goes_on[0] & goes_on[1] & ~count(a).below(least) & ~count(b).below(least), a | b)
    return _affect(scope, args, "to", taken, to)


@ludeme("moves", "surround")
def surround(scope: Scope, args: Arguments) -> Term:
    origin = _origin(scope, args, call(args.node, "from"))
    between = read_between(args, has_range=False)
    to = read_to(args)
    rows = scope.geometry.neighbours(relation(args))
    spared = args.named("except")
    needed = args.named("with")
    equipment = scope.equipment

    def is_surrounded(site: Term) -> Term:
        others = row(rows, site) - equipment.only(origin)
        gaps = others - _closers(scope.binding(between=site), args, to, others)
        has_piece = any_(row(rows, site) & equipment.with_piece(scope.number(needed))) if needed else TRUE
        return count(gaps).below((scope.number(spared) if spared else term_of(0)) + 1) & has_piece

    near = row(rows, origin)
    return _affect(
        scope, args, "between", where(near & _meeting(scope, args, "between", between, near), is_surrounded), between
    )


@ludeme("moves", "enclose")
def enclose(scope: Scope, args: Arguments) -> Term:
    origin, between, direction = _origin(scope, args), read_between(args, has_range=False), relation(args)
    spared, equipment, rows = args.named("numException"), scope.equipment, scope.geometry.neighbours(direction)
    if between.condition and any(node.is_symbol("Empty") for node in between.condition.descendants()):
        raise between.condition.error("(enclose ...) is not supported for groups with empty sites")
    victims = _meeting(scope, args, "between", between, equipment.on_board)
    inside = victims | scope.empty if spared else victims
    near = if_(contains(equipment.occupied, origin), row(rows, origin))

    def if_enclosed(seed: Term) -> Term:
        group = flood(rows, equipment.only(seed), inside)
        if spared:
            return if_(count(group & scope.empty).below(scope.number(spared) + 1), group)
        return if_(~any_(liberties(scope, group, direction)), group)

    seeds = near & inside if spared else (near & inside) - image(rows, scope.empty)
    return _affect(scope, args, "between", each(seeds, if_enclosed), between)


@ludeme("moves", "directional")
def directional(scope: Scope, args: Arguments) -> Term:
    origin, to, directions, schema = _origin(scope, args), read_to(args), take_directions(args), scope.equipment.schema
    given = (
        ways(scope, directions, origin)
        if directions
        else towards(scope, get(schema.last_from), get(schema.last_to), "Adjacent")
    )
    victims = _meeting(scope, args, "to", to, along(scope, given, lambda rays: scope.geometry.up_to(rays, origin, FAR)))
    taken = along(scope, given, lambda rays: _run(scope, rays, origin, victims, FAR)[0])
    if to.apply is None:
        scope.equipment.warn(
            args.node, "as in Ludii, by default this takes nothing; write (to ... (apply (remove (to))))"
        )
    return _affect(scope.binding(source=OFF), args, "to", taken if to.apply else NOWHERE, to)


@ludeme("moves", "push")
def push(scope: Scope, args: Arguments) -> Term:
    origin, geometry = _origin(scope, args), scope.geometry
    given = ways(scope, args.need(take_directions(args), "a direction"), origin)
    if len(headings := geometry.headings(*given)) != 1:
        raise args.node.error("(push ...) needs one compass direction")

    def shift(steps: Term) -> Term:
        source = if_(steps.equals(0), origin, geometry.nth(headings[0], origin, steps))
        return let(
            source, lambda s: let(geometry.nth(headings[0], origin, steps + 1), lambda t: moved(scope.equipment, s, t))
        )

    length = count(_run(scope, headings[0], origin, scope.equipment.occupied, FAR)[0])
    shifts = each(range_(0, length), lambda n: shift(length - n))
    return siteless("effect", shifts | noted(scope.equipment, scope.equipment.only(origin)))


@ludeme("moves", "attract")
def attract(scope: Scope, args: Arguments) -> Term:
    origin, geometry, equipment = _origin(scope, args), scope.geometry, scope.equipment

    def close_up(heading: Rays, steps: Term) -> Term:
        """The pieces that are nearer have moved already, but they are as many as before."""
        place = count(geometry.up_to(heading, origin, steps - 1) & equipment.occupied) + 1
        source, target = geometry.nth(heading, origin, steps), geometry.nth(heading, origin, place)
        return let(source, lambda s: let(target, lambda t: if_(~s.equals(t), moved(equipment, s, t))))

    def along_ray(heading: Rays) -> Term:
        return each(range_(1, count(geometry.up_to(heading, origin, FAR))), lambda steps: close_up(heading, steps))

    return siteless("effect", union(map(along_ray, geometry.headings(relation(args))), "effect"))
