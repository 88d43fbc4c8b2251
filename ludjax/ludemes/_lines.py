"""Lines and patterns of pieces."""

from collections.abc import Iterator

from ludjax.core._building import contains, count, each, fold, let, named, row, union
from ludjax.core._terms import OFF, Table, Term, make
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._directions import relation
from ludjax.ludemes._parts import read_walks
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
    whose = scope.role(Node("symbol", role, args.node.place)) if role else None
    given = None if whose is None else equipment.owned(whose)
    if numbers:
        given = union(equipment.with_piece(scope.number(node)) for node in numbers.items())

    def figures(site: int) -> Iterator[Figure]:
        for ahead, behind in equipment.board.axes(site, direction):
            line, size = (*behind[::-1], site, *ahead), length.value
            for first in range(max(0, len(behind) - size + 1), min(len(behind), len(line) - size) + 1):
                ends = line[max(first - 1, 0) : first] + line[first + size : first + size + 1]
                yield frozenset(line[first : first + size]), frozenset(ends if is_exact else ())

    def has_line(site: Term) -> Term:
        pieces = scope.where("to", equipment.like(site) if given is None else given, condition)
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
    is_plain = is_contiguous and not condition and (not numbers or scope.number(numbers.items()[0]) is equipment.mover)
    return named("line", has_line(site), length, direction, is_exact, site, whose) if is_plain else has_line(site)


@ludeme("condition", "is Pattern")
def is_pattern(scope: Scope, args: Arguments) -> Term:
    equipment, walks, site = scope.equipment, read_walks(args), scope.site_or_last(args.named("from"))
    figures = Table(
        tuple((frozenset((s, *path)), frozenset()) for walk in walks for path in equipment.board.turtle(s, walk))
        for s in scope.geometry.sites
    )
    return named("pattern", make("covers", figures, site, equipment.like(site) & equipment.occupied), walks, site)
