"""The ways in which a move changes sites."""

from ludjax.circuits._wire import FALSE, Wire, constant, select
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._position import Position, bits_of, written
from ludjax.ludemes.general._scope import Scope

_ON_A_SITE = ("owners", "kinds", "states", "values")


def count_at(scope: Scope, site: Wire) -> Wire:
    number = select(scope.space.has(scope.occupied, site), 1, 0)
    for own, count in _hand_sites(scope):
        number = select(site.equals(own), count, number)
    return number


def removed(scope: Scope, sites: Bits) -> Position:
    """Empty `sites`. Like the other changes, this starts from the scope's position."""
    position = scope.position
    counts = tuple(select(scope.space.has(sites, own), 0, count) for own, count in _hand_sites(scope))
    return position.replace(counts=counts, **{f: tuple(p - sites for p in getattr(position, f)) for f in _ON_A_SITE})


def placed(scope: Scope, sites: Bits, number: Wire, count: Wire) -> Position:
    """Put the piece of this number on `sites`, whatever is there. A number that is no piece's changes nothing."""
    position, owner = scope.position, scope.of_piece(number, lambda component: component.piece.owner)
    sites, kind = sites.when(~owner.equals(-1)), scope.of_piece(number, lambda component: component.piece.kind)
    return position.replace(
        owners=written(position.owners, sites, [owner.equals(p) for p in (1, 2, 0)][: len(position.owners)]),
        kinds=written(position.kinds, sites, bits_of(kind, position.kinds)),
        counts=tuple(select(scope.space.has(sites, own), count, old) for own, old in _hand_sites(scope)),
    )


def added(scope: Scope, sites: Bits, number: Wire, count: Wire) -> Position:
    """As in Ludii, a piece that is there already stays, and in a hand its count grows."""
    counts = tuple(old + select(scope.space.has(sites, own), count, 0) for own, old in _hand_sites(scope))
    return placed(scope, sites - scope.occupied, number, count).replace(counts=counts)


def with_number(position: Position, field: str, sites: Bits, number: Wire) -> Position:
    """Set the state or the value of `sites`."""
    planes = getattr(position, field)
    return position.replace(**{field: written(planes, sites.when(~number.below(0)), bits_of(number, planes))})


def moved(scope: Scope, source: Wire, target: Wire, copies: Wire = FALSE) -> Position:
    """Move one piece, with its state and value, in place of what is on `target`."""
    position, space = scope.position, scope.space
    is_real = space.has(scope.occupied, source)
    arrival, stays, counts = space.only(target).when(is_real), copies, []
    joins = scope.what(source).equals(scope.what(target))
    for own, count in _hand_sites(scope):
        stays |= source.equals(own) & ~count.below(2)
        left = count - select(source.equals(own) & is_real & ~copies, 1, 0)
        counts.append(select(target.equals(own) & is_real, select(joins, left, 0) + 1, left))
    departure, changes = space.only(source).when(~stays), {}
    for field in _ON_A_SITE:
        planes = getattr(position, field)
        changes[field] = written(tuple(p - departure for p in planes), arrival, [space.has(p, source) for p in planes])
    return position.replace(counts=tuple(counts), **changes)


def without_captured(scope: Scope) -> Position:
    """Remove the pieces that were captured `at:EndOfTurn`, if the turn ends."""
    position = scope.position
    if not scope.setting.has_late_captures:
        return position
    cleared = removed(scope, position.to_clear.when(~position.again))
    return cleared.replace(to_clear=position.to_clear.when(position.again))


def _hand_sites(scope: Scope) -> list[tuple[Wire, Wire]]:
    return [(constant(scope.space.num_board_sites + i), count) for i, count in enumerate(scope.position.counts)]
