"""The core language. Ludemes are built from its terms, and `_interpreter` says what each means.

Terms are pure, and equal terms are one object. Make them with the functions of `_building`, which simplify as they go.
"""

import functools
import itertools
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ludjax.core._fields import GREATEST, LEAST, MERIT, Field

# Each operation's type, and those of its arguments. A site is a number, "numbers" is a list, and "-" is no term but a
# field, a table or a name. "x" is any one type, and "f:x" is a function that gives it. See `_interpreter`.
SIGNATURES = {
    "constant": "- <- - -",
    "variable": "- <- - - - -",
    "named": "x <- - x ...",
    "if": "x <- truth x x",
    "let": "x <- any f:x",
    "each": "x <- numbers f:x",
    "suppose": "x <- effect x",
    "join": "x <- x ...",
    "meet": "x <- x ...",
    # Truths.
    "not": "truth <- truth",
    "equal": "truth <- number number",
    "less": "truth <- number number",
    "any": "truth <- any",
    "contains": "truth <- region number",
    "covers": "truth <- - number region",
    # Numbers.
    "get": "number <- - number",
    "table": "number <- - - number",
    "add": "number <- number number",
    "subtract": "number <- number number",
    "multiply": "number <- number number",
    "divide": "number <- number number",
    "count": "number <- region",
    "fold": "number <- - numbers",
    "digest": "number <- - number",
    "tally": "number <- - number",
    "total": "number <- - region",
    "longest": "number <- truth effect moves number",
    # Regions.
    "only": "region <- - number",
    "holding": "region <- - number",
    "fewer": "region <- - number",
    "row": "region <- - number",
    "image": "region <- - region",
    "reach": "region <- - number region",
    "flood": "region <- - region region number",
    "leaders": "region <- - region region",
    "without": "region <- region region",
    "filter": "region <- region f:truth",
    "ends": "region <- - moves",
    # Lists of numbers.
    "single": "numbers <- number",
    "members": "numbers <- region",
    "range": "numbers <- number number",
    # Effects.
    "set": "effect <- - number number",
    "put": "effect <- - region number",
    "raise": "effect <- - region number",
    "insert": "effect <- - number number",
    "delete": "effect <- - number",
    "now": "effect <- effect",
    "repeat": "effect <- number truth effect",
    "play": "effect <- moves",
    # Moves.
    "offer": "moves <- - number region f:effect",
    "then": "moves <- moves effect",
    "before": "moves <- effect moves",
    "priority": "moves <- moves moves",
    "best": "moves <- moves number",
}
_TYPES = {op: (text.split()[0], text.replace("f:", "").split()[2:]) for op, text in SIGNATURES.items()}

WRITERS = ("set", "put", "raise", "insert", "delete")  # the effects that change the field which they name
BUILDERS: dict[str, Callable[..., "Term"]] = {}  # `_building` enters one for each operation that it can simplify
_interned: "weakref.WeakValueDictionary[tuple, Term]" = weakref.WeakValueDictionary()
_interning = threading.Lock()  # several threads may load games at once
_placeholders = itertools.count(-1, -1)


class Table(tuple):
    """Facts about the board, such as each site's neighbours. It is hashed once."""

    @functools.cached_property
    def _hash(self) -> int:
        return tuple.__hash__(self)

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def span(self) -> tuple[int, int]:
        """The least and the greatest number in it, however deep."""
        numbers = set(self)
        while numbers and not isinstance(next(iter(numbers)), int):
            numbers = set(itertools.chain.from_iterable(numbers))
        return min(numbers, default=0), max(numbers, default=-1)


class Label(NamedTuple):
    """What people see of a move, beside its sites."""

    act: str  # "move", "add", "remove", "promote", "select", "pass", "swap", "roll", or "effect" if it is no choice
    way: str = ""  # how a piece moves, such as "step" or "slide"
    suffix: str = ""  # ends its name, as "a" or ":Queen" do

    @property
    def has_sites(self) -> bool:
        return self.act not in ("pass", "swap", "roll", "effect")


class Term:
    """`low` and `high` bound a number, or the members of a region or a list."""

    __slots__ = ("__weakref__", "args", "depth", "free", "high", "low", "op", "reads", "type", "writes")
    __match_args__ = ("op", "args")
    op: str
    args: tuple[Any, ...]
    type: str
    free: frozenset["Term"]  # the variables that it does not bind
    reads: frozenset[Field]
    writes: frozenset[Field]  # of an effect, or of the effects of moves
    depth: int  # the greatest number of a variable that it binds
    low: int
    high: int

    @property
    def value(self) -> Any:
        """The value of a constant, and else None."""
        return self.args[1] if self.op == "constant" else None

    def __bool__(self) -> bool:
        raise TypeError("a term has no value before there is a position")

    def __repr__(self) -> str:
        shown = ("..." if isinstance(a, Table) else a.name if isinstance(a, Field) else repr(a) for a in self.args)
        return repr(self.value) if self.op == "constant" else f"{self.op}({', '.join(shown)})"

    def __and__(self, other: "Term") -> "Term":
        return build("meet", self, other)

    def __or__(self, other: "Term") -> "Term":
        return build("join", self, other)

    def __invert__(self) -> "Term":
        return build("not", self)

    def __add__(self, other: "Term | int") -> "Term":
        return build("add", self, term_of(other))

    def __sub__(self, other: "Term | int") -> "Term":
        return build("without" if self.type == "region" else "subtract", self, term_of(other))

    def __mul__(self, other: "Term | int") -> "Term":
        return build("multiply", self, term_of(other))

    def equals(self, other: "Term | int") -> "Term":
        return build("equal", self, term_of(other))

    def below(self, other: "Term | int") -> "Term":
        return build("less", self, term_of(other))


def build(op: str, *args: Any) -> Term:
    """Return the simplest term for an operation. A function among the arguments is one of Python's."""
    return BUILDERS[op](*args) if op in BUILDERS else make(op, *args)


def make(op: str, *args: Any) -> Term:
    """Return exactly this term."""
    if (known := _interned.get(key := (op, *args))) is not None:
        return known
    term, parts = Term(), [arg for arg in args if isinstance(arg, Term)]
    term.op, term.args, term.type = op, args, args[-1].type if op == "function" else _checked_type(op, args)
    term.free, term.reads, term.writes = (_union(parts, name) for name in ("free", "reads", "writes"))
    term.depth = max((part.depth for part in parts), default=0)
    if op == "variable":
        term.free = frozenset([term])
    elif op == "function":
        term.free, term.depth = term.free - {*args[:-1]}, max(term.depth, *(name.args[1] for name in args[:-1]))
    elif op in ("get", "holding", "fewer", "tally", "total", "digest"):
        term.reads |= {*args[0]} if op == "digest" else {args[0]}
    elif op in (*WRITERS, "best"):
        term.writes |= {MERIT if op == "best" else args[0]}
    if op == "suppose" or term.type not in ("effect", "moves"):
        term.writes = args[1].writes if op == "suppose" else frozenset()
    low, high = _bounds(op, args) if term.type in ("number", "region", "numbers") else (0, 1)
    term.low, term.high = (low, high) if low >= LEAST and high <= GREATEST else (LEAST, GREATEST)
    with _interning:
        return _interned.setdefault(key, term)


def _union(parts: list[Term], name: str) -> frozenset:
    return frozenset().union(*(getattr(part, name) for part in parts))


def _checked_type(op: str, args: tuple) -> str:
    result, wanted = _TYPES[op]
    alike = args[wanted.index("x")].type if "x" in wanted else None
    for type, arg in zip(wanted, args, strict=False):
        assert type in ("-", "any", "...") or arg.type == (alike if type == "x" else type), f"{op} got {arg!r}"
    return args[0] if result == "-" else alike or result


def _bounds(op: str, args: tuple) -> tuple[int, int]:
    match op, args:
        case "constant", (_, value):
            numbers = [value] if isinstance(value, int) else value
            return min(numbers, default=0), max(numbers, default=-1)
        case "variable", (_, _, low, high):
            return low, high
        case ("if", (_, *parts)) | ("join", parts):
            parts = [part for part in parts if part.low <= part.high] or parts
            return min(part.low for part in parts), max(part.high for part in parts)
        case "meet", _:
            return max(part.low for part in args), min(part.high for part in args)
        case "get", (field, key):
            is_inside = key.low >= 0 and key.high < field.size
            return (field.low, field.high) if is_inside else (min(field.low, 0), max(field.high, 0))
        case "table", (values, missing, index):
            reached = [*values[max(index.low, 0) : index.high + 1 or None]]
            reached += [missing] * (index.low < 0 or index.high >= len(values))
            return min(reached), max(reached)
        case "add" | "subtract" | "multiply", (a, b):
            corners = [OPERATORS[op](x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
            return min(corners), max(corners)
        case "count", (region,):
            return 0, max(region.high - region.low + 1, 0)
        case "fold", ("min" | "max" | "first", numbers):
            return min(numbers.low, -1), max(numbers.high, -1)
        case ("fold", ("sum", numbers)) if numbers.low >= 0:
            return 0, GREATEST
        case "only", (size, site):
            return max(site.low, 0), min(site.high, size - 1)
        case "holding" | "fewer" | "tally", (field, _):
            return 0, field.size - (op != "tally")
        case "total", (field, _):
            return 0, field.high * field.size
        case "row" | "image" | "reach", (table, *_):
            return table.span
        case "flood", (_, seeds, inside, _):
            return _bounds("join", (seeds, inside))
        case "range", (first, last):
            return first.low, last.high
        case ("named" | "suppose" | "let" | "each" | "leaders", (_, part, *_)) | (
            "without" | "filter" | "single" | "members",
            (part, *_),
        ):
            return part.low, part.high
        case "function", (*_, body):
            return body.low, body.high
        case "ends", ((_, size), _):
            return 0, size - 1
    return LEAST, GREATEST


OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: int(a / b) if b else -1,
    "equal": lambda a, b: a == b,
    "less": lambda a, b: a < b,
}


def wrapped(number: int) -> int:
    return (number - LEAST) % 2**32 + LEAST


def term_of(value: "Term | bool | int | frozenset[int]") -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, frozenset):
        return make("constant", "region", value)
    return make("constant", "truth", value) if isinstance(value, bool) else make("constant", "number", int(value))


TRUE, FALSE, OFF = term_of(True), term_of(False), term_of(-1)
# What `join` makes of no parts, for each type.
EMPTY = {"truth": FALSE, "region": term_of(frozenset())}
EMPTY |= {type: make("constant", type, ()) for type in ("numbers", "effect", "moves")}
NOWHERE, NOTHING = EMPTY["region"], EMPTY["effect"]


def fresh(like: Term, type: str = "number") -> Term:
    """Return a new variable with the bounds of `like`."""
    return make("variable", type, next(_placeholders), like.low, like.high)


def function(body: Term, *variables: Term) -> Term:
    """Bind variables. They are numbered by what lies inside, so that equal functions are one object too."""
    taken = {name.args[1] for name in body.free - {*variables}}
    numbers = (number for number in itertools.count(body.depth + 1) if number not in taken)
    names = {name: make("variable", name.type, next(numbers), name.low, name.high) for name in variables}
    return make("function", *names.values(), _replaced(body, names, dict(names), is_plain=True))


def applied(bound: Term, *values: Term) -> Term:
    """Return the body of a function, with these for its variables."""
    return substituted(bound.args[-1], dict(zip(bound.args[:-1], values, strict=True)))


def opened(bound: Term) -> tuple[Term, Term]:
    """Return a new variable, and the body of a function of one."""
    variable = fresh(bound.args[0], bound.args[0].type)
    return variable, applied(bound, variable)


def substituted(term: Term, values: Mapping[Term, Term]) -> Term:
    """Return the term with these for its variables, and simplified again."""
    return _replaced(term, values, dict(values), is_plain=False)


def _replaced(term: Any, values: Mapping[Term, Term], done: dict[Term, Term], is_plain: bool) -> Any:
    def inside(arg: Any) -> Any:
        if is_plain or not isinstance(arg, Term) or arg.op != "function":
            return _replaced(arg, values, done, is_plain)
        return lambda *own: substituted(arg.args[-1], {**values, **dict(zip(arg.args[:-1], own, strict=True))})

    if not isinstance(term, Term) or term.free.isdisjoint(values):
        return term
    if term not in done:
        done[term] = (make if is_plain else build)(term.op, *map(inside, term.args))
    return done[term]


def subterms(*terms: Term) -> Iterator[Term]:
    """Yield each term in these once, outer ones first."""
    seen, waiting = set[Term](), list(terms)[::-1]
    while waiting:
        if (term := waiting.pop()) not in seen:
            seen.add(term)
            yield term
            waiting += [arg for arg in term.args[::-1] if isinstance(arg, Term)]
