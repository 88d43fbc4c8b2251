"""The syntax of `.lud` text: from characters to trees and back.

Until options and defines are expanded, a tree may hold three passing forms: `<...>` is a call to `ANGLES`; a
bracket that does not start with a name, such as `("Define" ...)`, is a call to `HEADLESS` whose first child is
that start; and `#1`, `~` and stars are symbols.
"""

import contextlib
import dataclasses
import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import cast

import lark

from ludjax._errors import LudjaxError, Place
from ludjax._text_files import plain_text
from ludjax.language._brackets import CLOSERS, misplaced_bracket
from ludjax.language._node import Node
from ludjax.language._slips import without_slips

MAX_FILE_BYTES = 2**20
MAX_NODES = 20_000
MAX_NESTING = 100
MAX_RANGE = 1_000
MAX_JOINED_LENGTH = 10_000

ANGLES = "<>"
HEADLESS = ""

# A comparison takes its opening bracket into its token, which sets it apart from an option's angle brackets.
_GRAMMAR = r"""
start: _item*
_item: labelled | _value
labelled: LABEL _value
_value: call | list | angles | atom
call: (OPEN | COMPARISON) _item* ")"
list: OPEN_LIST _item* "}"
angles: OPEN_ANGLES _item* ">"
atom: STRING | WORD | JOINED

OPEN: "("
OPEN_LIST: "{"
OPEN_ANGLES: "<"
COMPARISON.2: /\(\s*(<=|>=|>|<(?![A-Za-z]))/
LABEL.2: /[A-Za-z]\w*+[ \t]*+:/
STRING: /"(\\.|[^"\\])*+"(\.\."\w*+")?/s
WORD: /\*+|~|([\w#.+\-=!%^]|\/(?!\/))([\w#.+\-=]|<[A-Za-z][\w:]*+>)*+/
JOINED.2: /<[A-Za-z][\w:]*+>\.\.([\w#]|<[A-Za-z][\w:]*+>)++/
%ignore /\s+/
%ignore /\/\/[^\n]*/
"""
_INTEGER = re.compile(r"[-+]?[0-9]+")
_FLOAT = re.compile(r"[-+]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][-+]?[0-9]+)?")
_NUMBER_RANGE = re.compile(r"(-?[0-9]{1,18})\.\.(-?[0-9]{1,18})")
_SITE_RANGE = re.compile(r'"([A-Za-z])([0-9]{1,9})"\.\."([A-Za-z])([0-9]{1,9})"')
_STRING = re.compile(r'"(\\.|[^"\\])*+"', re.DOTALL)
_LINE_WIDTH = 100


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic")


def parse(text: str, file: str = "<text>") -> tuple[Node, ...]:
    """Return the top-level nodes of `text`, with ranges expanded."""
    if len(text) > MAX_FILE_BYTES:
        raise LudjaxError(f"{file} is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    text = plain_text(text)
    try:
        tree = _checked_tree(text, file)
    except LudjaxError:
        if (mended := without_slips(text, file)) == text:
            raise
        tree = _checked_tree(mended, file)
    return tuple(_TreeReader(file).read(tree.children))


def _place(token: lark.Token, file: str) -> Place:
    return Place(file, token.line or 1, token.column or 1)


def _checked_tree(text: str, file: str) -> lark.Tree:
    """Parse token by token, so that a fault is explained by the brackets that are open at the time."""
    parser = _parser().parse_interactive(text)
    opened: list[lark.Token] = []
    previous: lark.Token | None = None
    count = 0
    try:
        for token in parser.iter_parse():
            is_closer = token in (")", "}", ">")
            if is_closer or token.type == "LABEL":
                _refuse_bare_label(previous, file)
            if is_closer:
                _check_match(opened.pop() if opened else None, token, text, file)
            elif token.type in CLOSERS:
                opened.append(token)
                if len(opened) > MAX_NESTING:
                    raise too_deep(_place(token, file))
            # The name at the head of a call belongs to the node of its bracket.
            count += not is_closer and token.type != "LABEL" and not (previous == "(" and token.type == "WORD")
            if count > MAX_NODES:
                raise too_many_nodes(_place(token, file))
            previous = token
    except lark.UnexpectedCharacters as error:
        raise LudjaxError(_explain(error.char), Place(file, error.line, error.column)) from None
    _refuse_bare_label(previous, file)
    if opened:
        raise _unbalanced(f"the '{opened[-1][0]}' that opens here is never closed", opened[-1], text, file)
    return parser.feed_eof(previous)


def _refuse_bare_label(token: lark.Token | None, file: str) -> None:
    if token is not None and token.type == "LABEL":
        raise LudjaxError(f"'{token}' needs a value after it", _place(token, file))


def _check_match(opener: lark.Token | None, closer: lark.Token, text: str, file: str) -> None:
    if opener is None:
        raise _unbalanced(f"this '{closer}' closes nothing", closer, text, file)
    if CLOSERS[opener.type] != closer:
        where = f"line {opener.line}, column {opener.column}"
        raise _unbalanced(f"this '{closer}' does not match the '{opener[0]}' opened at {where}", closer, text, file)


def _unbalanced(message: str, token: lark.Token, text: str, file: str) -> LudjaxError:
    """Return the error at the likely fault, or else at the `token` where the parser noticed it."""
    with contextlib.suppress(lark.UnexpectedCharacters):
        tokens = list(itertools.islice(_parser().lex(text), 3 * MAX_NODES))
        message, token = misplaced_bracket(tokens, text) or (message, token)
    return LudjaxError(message, _place(token, file))


def _explain(character: str) -> str:
    if character == '"':
        return "the string that starts here is never closed; a quotation mark is missing here or earlier"
    if character in "'\u2018\u2019\u201c\u201d\u201e":
        return f'unexpected character {character!r}; strings take straight double quotes, as in "Pawn"'
    hint = "; arguments are separated by spaces, and comments start with //" if character in ",;" else ""
    return f"unexpected character {character!r}{hint}"


def too_deep(place: Place) -> LudjaxError:
    return LudjaxError(f"brackets are nested deeper than the limit of {MAX_NESTING}", place)


def too_many_nodes(place: Place) -> LudjaxError:
    return LudjaxError(f"the description has more than the limit of {MAX_NODES:,} ludemes and values", place)


class _TreeReader:
    """Turns Lark's tree into nodes."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._atoms = 0

    def read(self, branches: Sequence[lark.Tree]) -> list[Node]:
        nodes = []
        for branch in branches:
            token, rest = cast(lark.Token, branch.children[0]), cast(list[lark.Tree], branch.children[1:])
            place = _place(token, self._file)
            if branch.data == "atom":
                found = atoms(str(token), place)
                self._atoms += len(found)
                if self._atoms > MAX_NODES:
                    raise too_many_nodes(place)
                nodes += found
            elif branch.data == "labelled":
                first, *others = self.read(rest)
                nodes += [dataclasses.replace(first, label=token[:-1].strip(), place=place), *others]
            elif branch.data == "list":
                nodes.append(Node("list", None, place, tuple(self.read(rest))))
            elif branch.data == "angles":
                nodes.append(Node("call", ANGLES, place, tuple(self.read(rest))))
            else:
                nodes.append(with_children(Node("call", token[1:].strip(), place), self.read(rest)))
        return nodes


def with_children(node: Node, children: Sequence[Node]) -> Node:
    """Return `node` with other children. A headless call that now starts with a name takes it as its head."""
    if node.is_call(HEADLESS) and children and _is_name(children[0]):
        return Node("call", children[0].value, node.place, tuple(children[1:]), node.label)
    return Node(node.kind, node.value, node.place, tuple(children), node.label)


def _is_name(node: Node) -> bool:
    return node.kind == "symbol" and node.label is None and "#" not in node.value and "<" not in node.value


def atoms(text: str, place: Place) -> list[Node]:
    """Return the string, number or symbol that `text` spells, or the members of a range."""
    if text.startswith('"'):
        return [Node("string", text[1:-1], place)] if _STRING.fullmatch(text) else _site_range(text, place)
    if _FLOAT.fullmatch(text):
        if len(text) > 100 or not math.isfinite(float(text)):
            raise LudjaxError("this number is too large", place)
        return [Node("int", int(text), place) if _INTEGER.fullmatch(text) else Node("float", float(text), place)]
    if match := _NUMBER_RANGE.fullmatch(text):
        first, last = int(match[1]), int(match[2])
        _check_range_length(abs(last - first) + 1, text, place)
        step = 1 if first <= last else -1
        return [Node("int", number, place) for number in range(first, last + step, step)]
    if ".." in text and "#" not in text and "<" not in text:
        raise LudjaxError(f"{text} is not a range; write one as 2..5, with no spaces", place)
    return [Node("symbol", text, place)]


def _site_range(text: str, place: Place) -> list[Node]:
    """Return the rectangle between two corners, column by column."""
    if match := _SITE_RANGE.fullmatch(text.upper()):
        columns = range(ord(match[1]), ord(match[3]) + 1)
        rows = range(int(match[2]), int(match[4]) + 1)
        _check_range_length(len(columns) * len(rows), text, place)
        if columns and rows:
            return [Node("string", f"{chr(column)}{row}", place) for column in columns for row in rows]
    raise LudjaxError(f'{text} is not a range of sites; write the lower left corner first, as in "A1".."C4"', place)


def _check_range_length(length: int, text: str, place: Place) -> None:
    if length > MAX_RANGE:
        raise LudjaxError(f"the range {text} is longer than the limit of {MAX_RANGE:,}", place)


def in_place_of(old: Node, new: Sequence[Node]) -> list[Node]:
    """Return what stands where `old` stood: `new`, with the label of `old` on its first node."""
    if old.label is None:
        return list(new)
    if not new:
        raise old.error(f"'{old.label}:' is left with no value, because what follows it expands to nothing")
    if new[0].label is not None:
        raise new[0].error(f"'{new[0].label}:' cannot follow the '{old.label}:' at {old.place}")
    return [dataclasses.replace(new[0], label=old.label), *new[1:]]


def fill_in(node: Node, marker: re.Pattern[str], lookup: Callable[[str], Sequence[Node] | None]) -> list[Node]:
    """Replace markers inside a word or string, as in `P#1`, `"Pawn<Owner>"` or `1..#2`."""
    length = 0

    def spell(match: re.Match[str]) -> str:
        nonlocal length
        found = lookup(match[0])
        if found is None:
            return match[0]
        if len(found) > 1 or any(part.label or part.kind in ("call", "list") for part in found):
            raise node.error(f"{match[0]} is part of a word here, so it must stand for one name or number")
        spelling = str(found[0].value) if found else ""
        length += len(spelling)
        if length > MAX_JOINED_LENGTH:
            raise node.error(f"this word grows past the limit of {MAX_JOINED_LENGTH:,} characters")
        return spelling

    text = marker.sub(spell, node.value)
    if node.kind == "string":
        return [dataclasses.replace(node, value=text)]
    return in_place_of(node, atoms(text, node.place) if text else [])


def extract(nodes: Iterable[Node], head: str, found: list[Node]) -> list[Node]:
    """Return `nodes` without the calls to `head` at any depth, which go to `found` in reading order."""
    kept = []
    for node in nodes:
        if node.is_call(head):
            found.append(node)
        elif node.children:
            kept.append(with_children(node, extract(node.children, head, found)))
        else:
            kept.append(node)
    return kept


def indented(node: Node, indent: str = "") -> str:
    """Return text that parses to `node`, broken into lines where it is long."""
    if not node.children or _fits(node, _LINE_WIDTH - len(indent)):
        return str(node)
    label = f"{node.label}:" if node.label else ""
    opener, closer = (f"({node.value}", ")") if node.kind == "call" else ("{", "}")
    inner = indent + "  "
    lines = [label + opener]
    line_takes_atoms = node.kind == "call"
    for child in node.children:
        text = indented(child, inner)
        if line_takes_atoms and not child.children and len(lines[-1]) + len(text) < _LINE_WIDTH:
            lines[-1] += " " + text
        else:
            lines.append(inner + text)
            line_takes_atoms = not child.children
    return "\n".join([*lines, indent + closer])


def _fits(node: Node, width: int) -> bool:
    for part in node.descendants():
        width -= len(str(part.value or "")) + len(part.label or "") + 2
        if width < 0:
            return False
    return True
