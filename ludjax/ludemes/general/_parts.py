"""The (from ...), (between ...), (to ...) and (piece ...) arguments that ludemes for moves share."""

import dataclasses
from collections.abc import Callable
from typing import Any

from ludjax.circuits._flow import when
from ludjax.circuits._wire import Wire, constant
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.general._offers import Sink, each_site
from ludjax.ludemes.general._scope import Scope

FAR = constant(1000)


@dataclasses.dataclass(frozen=True)
class Part:
    where: Node | None = None
    condition: Node | None = None
    apply: Node | None = None
    range: Node | None = None
    before: Node | None = None
    after: Node | None = None

    def split_apply(self) -> tuple[Node | None, Node | None]:
        """Return the condition of (apply if:...), and its effect by itself."""
        if self.apply is None:
            return None, None
        with Arguments(self.apply) as args:
            return args.named("if"), args.optional()


def read_from(args: Arguments) -> Part:
    node = args.call("from")
    if node is None:
        return Part()
    with Arguments(node) as inner:
        return Part(inner.optional(), inner.named("if"))


def read_to(args: Arguments, *, has_region: bool = False) -> Part:
    node = args.call("to")
    if node is None:
        return Part()
    with Arguments(node) as inner:
        effect = inner.call("apply")
        return Part(inner.optional() if has_region else None, inner.named("if"), effect)


def read_between(args: Arguments, *, has_range: bool = True, has_gaps: bool = False) -> Part:
    node = args.call("between")
    if node is None:
        return Part()
    with Arguments(node) as inner:
        lengths = inner.call("min", "max", "exact", "range") if has_range else None
        gaps = (inner.named("before"), inner.named("after")) if has_gaps else ()
        return Part(None, inner.named("if"), inner.call("apply"), lengths, *gaps)


def read_range(scope: Scope, node: Node | None, least: Wire, most: Wire) -> tuple[Wire, Wire]:
    """Compile `(min n)`, `(max n)`, `(exact n)` or `(range a b)`. Without one, the defaults hold."""
    if node is None:
        return least, most
    with Arguments(node) as inner:
        first = scope.number(inner.required("a number"))
        second = inner.optional() if node.value == "range" else None
    ranges = {"min": (first, FAR), "max": (constant(-1), first)}
    return ranges.get(node.value, (first, scope.number(second) if second else first))


def call(at: Node, name: str, *children: Node | str) -> Node:
    """Return a node as if it stood in the text where `at` does."""
    nodes = (Node("symbol", child, at.place) if isinstance(child, str) else child for child in children)
    return Node("call", name, at.place, tuple(nodes))


def last_to(at: Node) -> Node:
    return call(at, "last", "To")


def each_source(
    scope: Scope, args: Arguments, part: Part, sink: Sink, result: Any, body: Callable[[Scope, Wire, Any], Any]
) -> Any:
    """Call `body` with (from) bound to each site that `part` allows. By default that is (from) itself."""
    where = part.where or call(args.node, "from")

    def from_site(scope: Scope, site: Wire, result: Any) -> Any:
        return body(scope.binding(source=site), site, result)

    if scope.is_region(where):
        sites = scope.where("from", scope.region(where), part.condition)
        return each_site(scope, args.node, sites, sink, result, from_site)
    site = scope.site(where)
    is_allowed = scope.binding(source=site).truth(part.condition)
    return when(
        is_allowed if site in scope.space.ranges else is_allowed & ~site.equals(-1),
        result,
        lambda r: from_site(scope, site, r),
    )
