"""Direction arguments, which may depend on the piece, on the last move or on a condition."""

from collections.abc import Iterable

from ludjax._errors import suggest
from ludjax.boards._board import ABSOLUTE, COMPASS, DIRECTIONS
from ludjax.circuits._wire import FALSE, TRUE, Wire, any_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._rays import Heading
from ludjax.ludemes.general._scope import Scope

Ways = dict[str, Wire]  # absolute directions, each with whether it applies

_NAMES = (*DIRECTIONS, "SameDirection", "OppositeDirection")


def take_directions(args: Arguments) -> Node | None:
    """Take `Orthogonal`, `(directions {FL FR})` or the like."""
    name = args.symbol(*_NAMES)
    if name:
        return Node("symbol", name, args.node.place)
    for child in args.node.children:
        if child.label is None and child.is_call() and _is_direction(child):
            return args.this(child)
    return None


def _is_direction(node: Node) -> bool:
    is_compound = node.is_call("if", "difference", "union") and len(node.children) > 1
    return node.is_symbol(*_NAMES) or node.is_call("directions") or (is_compound and _is_direction(node.children[1]))


def relation(args: Arguments) -> str:
    """Take an absolute direction. The default is Adjacent."""
    return args.symbol(*ABSOLUTE) or "Adjacent"


def ways(scope: Scope, node: Node | None, site: Wire, facings: Ways | None = None) -> Ways:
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
        return _joined(
            _named(scope, item, of, site, facings) for item in args.rest() or [args.need(None, "a direction")]
        )


def towards(scope: Scope, source: Wire, target: Wire) -> Ways:
    bearing = scope.setting.compass.bearing(source, target)
    return {name: bearing.equals(COMPASS.index(name)) for name in scope.setting.compass.names("All")}


def facings_at(scope: Scope, site: Wire) -> Ways:
    """Return the way that the piece on `site` faces."""
    if scope.pieces and site is scope.variables.get("from"):
        by_owner = {component.owner: component.piece.facing for component in scope.pieces}
        if len(set(by_owner.values())) == 1:
            return {scope.pieces[0].piece.facing: TRUE}
        if len(by_owner) == len(scope.pieces):
            return _joined({way: scope.position.mover.equals(owner)} for owner, way in by_owner.items())
    return {
        way: scope.space.has(scope.pieces_where(lambda c, way=way: c.piece.facing == way), site)  # type: ignore[misc]
        for way in dict.fromkeys(component.piece.facing for component in scope.setting.components)
    }


def _named(scope: Scope, node: Node, of: str, site: Wire, facings: Ways | None) -> Ways:
    if not node.is_symbol(*_NAMES):
        raise node.error(f"{node.brief()} is not supported as a direction{suggest(str(node.value), _NAMES)}")
    if node.value in ABSOLUTE:
        return {node.value: TRUE}
    facings, ends = facings or facings_at(scope, site), (scope.position.last_from, scope.position.last_to)
    if node.value not in DIRECTIONS:
        return _guarded(towards(scope, *ends[:: 1 if node.value == "SameDirection" else -1]), any_of(facings.values()))
    resolve = scope.setting.board.resolve
    return _joined(dict.fromkeys(resolve(node.value, facing, of), holds) for facing, holds in facings.items())


def _as_points(scope: Scope, given: Ways, site: Wire) -> Ways:
    """Replace names such as Diagonal by the compass points that they have at `site`."""
    board, parts = scope.setting.board, []
    for name, holds in given.items():
        for point in [name] if name in COMPASS else scope.setting.compass.names(name):
            sites = range(board.num_sites)
            others = [s for s in sites if not set(board.steps(s, point)) <= set(board.steps(s, name))]
            parts.append({point: holds & ~scope.space.has(scope.space.fixed(others), site)})
    return _joined(parts)


def _guarded(given: Ways, holds: Wire) -> Ways:
    return {name: own & holds for name, own in given.items()}


def _joined(parts: Iterable[Ways]) -> Ways:
    joined: Ways = {}
    for name, holds in (item for part in parts for item in part.items()):
        joined[name] = joined.get(name, FALSE) | holds
    return joined


def headings(scope: Scope, given: Ways) -> dict[Heading, Wire]:
    found: dict[Heading, Wire] = {}
    for name, holds in given.items():
        for heading in scope.setting.compass.headings(name) if holds is not FALSE else ():
            found[heading] = found.get(heading, FALSE) | holds
    return found


def spans(scope: Scope, given: Ways, site: Wire, skipped: int, last: int | None) -> Bits:
    """Return the sites in these directions that are more than `skipped` steps from `site`, and at most `last`."""
    alike: dict[Wire, list[Heading]] = {}
    for heading, holds in headings(scope, given).items():
        alike.setdefault(holds, []).append(heading)
    return scope.space.union(
        scope.space.by_site(lambda s, own=own: (t for h in own for t in h.rays[s][skipped:last]), site).when(holds)  # type: ignore[misc]
        for holds, own in alike.items()
    )
