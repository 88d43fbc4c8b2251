"""Lines and patterns of pieces."""

from collections.abc import Callable, Iterator

from ludjax.core._building import contains, count, each, fold, if_, let, named, range_, row, union
from ludjax.core._terms import FALSE, OFF, Table, Term, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._directions import relation
from ludjax.ludemes._equipment import Need
from ludjax.ludemes._parts import read_walks
from ludjax.ludemes._piles import PieceTest, piece_at_level, stacks_with, top_level
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import ROLES, Scope

Figure = tuple[frozenset[int], frozenset[int]]  # the sites to fill, and those that must not be filled


@ludeme("condition", "is Line")
def is_line(scope: Scope, args: Arguments) -> Term:
    role, direction, equipment, geometry = args.symbol(*ROLES), relation(args), scope.equipment, scope.geometry
    length, through, among = scope.number(args.required("a length")), args.named("through"), args.named("throughAny")
    numbers, condition = args.named("what") or args.named("whats"), args.named("if")
    if role and numbers:
        raise numbers.error("(is Line ...) takes a player or what:, but not both")
    is_exact, is_contiguous = args.flag("exact") or length.value == 1, args.flag("contiguous", True)
    by_level, is_top = args.flag("byLevel"), args.flag("top")
    if by_level:
        equipment.need(Need.STACKS)
    whose = scope.role(Node("symbol", role, args.node.place)) if role else None
    given = None if whose is None else equipment.owned(whose)
    if numbers:
        given = union(equipment.with_piece(scope.number(node)) for node in numbers.items())

    if by_level or (equipment.has_stacks and not is_top):
        if among or not is_contiguous or (by_level and (is_exact or condition or length.value is None)):
            raise args.node.error("with stacks, this form of (is Line ...) is not supported")
        site = scope.site_or_last(through)
        wanted = (
            [equipment.what(site)] if given is None else list(map(scope.number, numbers.items() if numbers else ()))
        )

        def is_wanted(number: Term) -> Term:
            is_owned = equipment.of_piece(number, lambda own: own.owner).equals(whose) if whose is not None else FALSE
            return ~number.equals(0) & (is_owned | union(map(number.equals, wanted), "truth"))

        if by_level:
            return _line_of_levels(scope, site, direction, length.value, is_wanted)
        given = (equipment.like(site) if given is None else given) | stacks_with(
            equipment, equipment.on_board, is_wanted
        )

    def figures(site: int) -> Iterator[Figure]:
        for ahead, behind in equipment.board.axes(site, direction):
            line, size = (*behind[::-1], site, *ahead), length.value
            for first in range(max(0, len(behind) - size + 1), min(len(behind), len(line) - size) + 1):
                ends = line[max(first - 1, 0) : first] + line[first + size : first + size + 1]
                yield frozenset(line[first : first + size]), frozenset(ends if is_exact else ())

    def has_line(site: Term) -> Term:
        alike = equipment.like(site) if given is None else given
        pieces = scope.where("to", alike, condition)
        if equipment.has_stacks:  # Ludii then leaves the condition out for the site itself
            pieces |= alike & equipment.only(site)
        if is_contiguous and length.value is not None and length.value > 0:
            return make("covers", Table((*figures(s),) for s in geometry.sites), site, pieces)

        def run(rays: Table) -> Term:
            whole = row(geometry.between(rays, 0, None), site)
            return pieces & (make("reach", rays, site, equipment.everywhere - pieces) if is_contiguous else whole)

        sizes = (count(union(map(run, axis))) + 1 for axis in geometry.axes(direction))
        is_long = union((size.equals(length) if is_exact else ~size.below(length) for size in sizes), "truth")
        return contains(pieces, site) & is_long

    if among:
        # Ludii gives up at the first of these sites that fails the condition.
        pivots = scope.region(among) & (given if numbers and given is not None else equipment.everywhere)
        failing = fold("first", pivots - scope.where("to", pivots, condition))
        return let(failing, lambda end: each(pivots, lambda site: (end.equals(OFF) | site.below(end)) & has_line(site)))
    site = scope.site_or_last(through)
    is_own = not numbers or [scope.number(node) is equipment.mover for node in numbers.items()] == [True]
    is_plain = is_contiguous and not condition and is_own and not equipment.has_stacks
    return named("line", has_line(site), length, direction, is_exact, site, whose) if is_plain else has_line(site)


def _line_of_levels(scope: Scope, site: Term, direction: str, length: int, is_wanted: PieceTest) -> Term:
    """Return whether a line goes through the site's top piece: upright, level, or rising by one level a site."""
    equipment, geometry, top = scope.equipment, scope.geometry, top_level(scope.equipment, site)

    def is_filled(first: Term, site_at: Callable[[Term], Term], slope: Term) -> Term:
        steps = range_(first, first + (length - 1))
        return ~each(steps, lambda n: ~is_wanted(piece_at_level(equipment, site_at(n), top + n * slope)))

    def along(ahead: Table, behind: Table) -> Term:
        def site_at(n: Term) -> Term:
            return if_(
                n.below(0),
                geometry.nth(behind, site, term_of(0) - n),
                if_(n.equals(0), site, geometry.nth(ahead, site, n)),
            )

        return each(range_(-1, 1), lambda slope: each(range_(1 - length, 0), lambda n: is_filled(n, site_at, slope)))

    upright = is_filled(term_of(1 - length), lambda _: site, term_of(1))
    return upright | union((along(*axis) for axis in geometry.axes(direction)), "truth")


@ludeme("condition", "is Pattern")
def is_pattern(scope: Scope, args: Arguments) -> Term:
    equipment, walks, site = scope.equipment, read_walks(args), scope.site_or_last(args.named("from"))
    figures = Table(
        tuple((frozenset((s, *path)), frozenset()) for walk in walks for path in equipment.board.turtle(s, walk))
        for s in scope.geometry.sites
    )
    return named("pattern", make("covers", figures, site, equipment.like(site) & equipment.occupied), walks, site)
