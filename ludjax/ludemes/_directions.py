"""Direction arguments, which may depend on the piece, on the last move or on a condition."""

from collections.abc import Callable, Iterable

from ludjax._errors import suggest
from ludjax.boards._board import ABSOLUTE, COMPASS, DIRECTIONS
from ludjax.core._building import contains, fixed, get, if_, row, union
from ludjax.core._terms import FALSE, TRUE, Term
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._geometry import Rays
from ludjax.ludemes._scope import Scope

Ways = dict[str, Term]  # absolute directions, each with whether it applies

_NAMES = (*DIRECTIONS, "SameDirection", "OppositeDirection")


def take_directions(args: Arguments) -> Node | None:
    """Take `Orthogonal`, `(directions {FL FR})` or the like."""
    if name := args.symbol(*_NAMES):
        return Node("symbol", name, args.node.place)
    child = next((c for c in args.node.children if c.label is None and c.is_call() and _is_direction(c)), None)
    return child and args.this(child)


def _is_direction(node: Node) -> bool:
    is_compound = node.is_call("if", "difference", "union") and len(node.children) > 1
    return node.is_symbol(*_NAMES) or node.is_call("directions") or (is_compound and _is_direction(node.children[1]))


def relation(args: Arguments) -> str:
    """Take an absolute direction. The default is Adjacent."""
    return args.symbol(*ABSOLUTE) or "Adjacent"


def ways(scope: Scope, node: Node | None, site: Term, facings: Ways | None = None) -> Ways:
    """Resolve directions for the piece on `site`, or for one that faces as `facings` says."""
    if node is None:
        return {"Adjacent": TRUE}
    if node.is_symbol():
        return _named(scope, node, "Adjacent", site, facings)
    with Arguments(node) as args:
        if node.value == "if":
            holds = scope.truth(args.required("a condition"))
            yes, no = (ways(scope, args.required("directions"), site, facings) for _ in range(2))
            return _joined([_guarded(yes, holds), _guarded(no, ~holds)])
        if node.value in ("union", "difference"):
            a, b = (_as_points(scope, ways(scope, args.required("directions"), site, facings), site) for _ in range(2))
            return _joined([a, b]) if node.value == "union" else {n: a[n] & ~b.get(n, FALSE) for n in a}
        if source := args.named("from"):
            return towards(scope, scope.site(source), scope.site(args.need(args.named("to"), "to:")))
        of = args.choice("of", "Adjacent", "Orthogonal", "Diagonal", "All") or "Adjacent"
        given = args.rest() or [args.need(None, "a direction")]
        return _joined(_named(scope, item, of, site, facings) for item in given)


def towards(scope: Scope, source: Term, target: Term, of: str = "All") -> Ways:
    bearing = scope.geometry.bearing(source, target)
    return {name: bearing.equals(COMPASS.index(name)) for name in scope.geometry.points(of)}


def facings_at(scope: Scope, site: Term) -> Ways:
    """Return the way that the piece on `site` faces."""
    equipment = scope.equipment
    if scope.pieces and site is scope.variables.get("from"):
        by_owner = {component.owner: component.piece.facing for component in scope.pieces}
        if len({component.piece.facing for component in scope.pieces}) == 1:
            return {scope.pieces[0].piece.facing: TRUE}
        if all(by_owner[component.owner] == component.piece.facing for component in scope.pieces):
            return _joined({way: equipment.mover.equals(owner)} for owner, way in by_owner.items())
    return {
        way: contains(equipment.with_any(c for c in equipment.components if c.piece.facing == way), site)
        for way in dict.fromkeys(component.piece.facing for component in equipment.components)
    }


def _named(scope: Scope, node: Node, of: str, site: Term, facings: Ways | None) -> Ways:
    if not node.is_symbol(*_NAMES):
        raise node.error(f"{node.brief()} is not supported as a direction{suggest(str(node.value), _NAMES)}")
    if node.value in ABSOLUTE:
        return {node.value: TRUE}
    facings, schema = facings or facings_at(scope, site), scope.equipment.schema
    if node.value not in DIRECTIONS:
        first, second = (get(schema.last_from), get(schema.last_to))[:: 1 if node.value == "SameDirection" else -1]
        return _guarded(towards(scope, first, second, of), union(facings.values(), "truth"))
    resolve = scope.equipment.board.resolve
    return _joined(dict.fromkeys(resolve(node.value, facing, of), holds) for facing, holds in facings.items())


def _as_points(scope: Scope, given: Ways, site: Term) -> Ways:
    """Replace names such as Diagonal by the compass points that they have at `site`."""
    board, parts = scope.equipment.board, []
    for name, holds in given.items():
        for point in [name] if name in COMPASS else scope.geometry.points(name):
            others = [s for s in scope.geometry.sites if not set(board.steps(s, point)) <= set(board.steps(s, name))]
            parts.append({point: holds & ~contains(fixed(others), site)})
    return _joined(parts)


def _guarded(given: Ways, holds: Term) -> Ways:
    return {name: own & holds for name, own in given.items()}


def _joined(parts: Iterable[Ways]) -> Ways:
    joined: Ways = {}
    for name, holds in (item for part in parts for item in part.items()):
        joined[name] = joined.get(name, FALSE) | holds
    return joined


def along(scope: Scope, given: Ways, sites_on: Callable[[Rays], Term], *, one_by_one: bool = False) -> Term:
    """Unite the sites that `sites_on` finds on the rays that apply. With `one_by_one` it gets one heading at a time."""
    alike: dict[Term, list[str]] = {}
    for name, holds in given.items():
        alike.setdefault(holds, []).append(name)
    return union(
        if_(
            holds,
            union(map(sites_on, scope.geometry.headings(*names) if one_by_one else [scope.geometry.rays(*names)])),
        )
        for holds, names in alike.items()
        if holds is not FALSE
    )


def steps_from(scope: Scope, given: Ways, site: Term, distance: int = 1) -> Term:
    """Return the sites that are so many steps from `site` in these directions."""
    return along(scope, given, lambda rays: row(scope.geometry.between(rays, distance - 1, distance), site))
