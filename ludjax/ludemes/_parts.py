"""Arguments that several ludemes share: (from ...), (between ...), (to ...), (piece ...), lengths and walks."""

import dataclasses
from collections.abc import Callable

from ludjax.core._building import each
from ludjax.core._terms import OFF, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Need
from ludjax.ludemes._scope import Scope

FAR = term_of(1000)
MAX_STEPS = 32  # of a walk


@dataclasses.dataclass(frozen=True)
class Part:
    node: Node | None = None
    where: Node | None = None
    condition: Node | None = None
    apply: Node | None = None
    range: Node | None = None
    before: Node | None = None
    after: Node | None = None
    level: Node | None = None

    def split_apply(self) -> tuple[Node | None, Node | None]:
        """Return the condition of (apply if:...), and its effect by itself."""
        if self.apply is None:
            return None, None
        with Arguments(self.apply) as args:
            return args.named("if"), args.optional()


def read_from(args: Arguments, *, has_level: bool = False) -> Part:
    node = args.call("from")
    if node is None:
        return Part()
    with Arguments(node) as inner:
        return Part(
            node,
            inner.optional() or call(node, "from"),
            inner.named("if"),
            level=inner.named("level") if has_level else None,
        )


def read_to(args: Arguments, *, has_region: bool = False, has_level: bool = False) -> Part:
    node = args.call("to")
    if node is None:
        return Part()
    with Arguments(node) as inner:
        effect, level = inner.call("apply"), inner.named("level") if has_level else None
        return Part(node, inner.optional() if has_region else None, inner.named("if"), effect, level=level)


def read_between(args: Arguments, *, has_range: bool = True, has_gaps: bool = False) -> Part:
    node = args.call("between")
    if node is None:
        return Part()
    with Arguments(node) as inner:
        lengths = inner.call("min", "max", "exact", "range") if has_range else None
        gaps = (inner.named("before"), inner.named("after")) if has_gaps else ()
        return Part(node, None, inner.named("if"), inner.call("apply"), lengths, *gaps)


def level_of(scope: Scope, node: Node | None) -> Term | None:
    if node is None:
        return None
    scope.equipment.need(Need.STACKS)
    return scope.number(node)


def read_level(scope: Scope, args: Arguments) -> Term | None:
    return level_of(scope, args.named("level"))


def read_stack(scope: Scope, args: Arguments) -> bool:
    """Take `stack:True`."""
    if is_whole := args.flag("stack"):
        scope.equipment.need(Need.STACKS)
    return is_whole


def read_range(scope: Scope, node: Node | None, least: Term | int, most: Term | int) -> tuple[Term, Term]:
    """Take `(min n)`, `(max n)`, `(exact n)` or `(range a b)`. Without one, the defaults hold."""
    if node is None:
        return term_of(least), term_of(most)
    with Arguments(node) as inner:
        first = scope.number(inner.required("a number"))
        second = inner.optional() if node.value == "range" else None
    ranges = {"min": (first, FAR), "max": (OFF, first)}
    return ranges.get(node.value, (first, scope.number(second) if second else first))


def read_pieces(args: Arguments) -> tuple[list[Node], Node | None]:
    """Take `(piece ...)`. Return an expression for the number of each piece, and its state."""
    node = args.call("piece")
    if node is None:
        return [], None
    with Arguments(node) as inner:
        given, state = inner.required("a piece's name or number"), inner.named("state")
    return [call(item, "id", item) if item.kind == "string" else item for item in given.items()], state


def read_walks(args: Arguments) -> tuple[tuple[str, ...], ...]:
    """Take one walk such as {F F R F}, or a list of walks."""
    node = args.required("a walk such as {F F R F}", "list")
    walks = node.children if node.children and node.children[0].kind == "list" else (node,)
    for walk in walks:
        steps = [step.value for step in walk.children if step.is_symbol("F", "L", "R")]
        if "F" not in steps or len(steps) != len(walk.children) or len(steps) > MAX_STEPS:
            raise walk.error(f"a walk is a list of up to {MAX_STEPS} of F, L and R, with at least one F")
    return tuple(tuple(step.value for step in walk.children) for walk in walks)


def call(at: Node, name: str, *children: Node | str) -> Node:
    """Return a node as if it stood in the text where `at` does."""
    nodes = (Node("symbol", child, at.place) if isinstance(child, str) else child for child in children)
    return Node("call", name, at.place, tuple(nodes))


def given_name(node: Node) -> str:
    """Return the name in a call such as (remember Value "Name" ...), or "" if it has none."""
    return next((child.value for child in node.children if child.kind == "string"), "")


def mentions(name: str, *nodes: Node | None) -> bool:
    """Return whether the nodes read this variable."""
    return any(part.is_call(name) and not part.children for node in nodes if node for part in node.descendants())


def each_source(scope: Scope, args: Arguments, part: Part, body: Callable[[Scope, Term], Term]) -> Term:
    """Join the moves from each site that `part` allows, with (from) bound to it. By default that is (from) itself."""
    where = part.where or call(args.node, "from")
    if where == call(where, "from") and part.condition is None and scope.variable("from", where).low >= 0:
        return body(scope, scope.variables["from"])
    sites = scope.where("from", scope.region(where), part.condition)
    return each(sites, lambda site: body(scope.binding(source=site), site))
