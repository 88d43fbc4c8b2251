"""Finding where a bracket is missing, or is one too many.

A parser notices that only where the brackets stop adding up, which is often the first line or the last. The author's
indentation, and ludemes that stand inside the wrong one, show the real place.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import lark

CLOSERS = {"OPEN": ")", "COMPARISON": ")", "OPEN_LIST": "}", "OPEN_ANGLES": ">"}

_MOST_WORK = 100_000  # suspects times tokens
_MOST_MISSING = 3
# The ludemes of a game's outline, each with those that take it as an argument. "" stands for the file itself.
_PARENTS = {
    **dict.fromkeys(("game", "define", "option", "rulesets", "metadata"), ("",)),
    **dict.fromkeys(("players", "equipment"), ("game",)),
    **dict.fromkeys(("board", "piece", "hand", "regions"), ("equipment",)),
    **dict.fromkeys(("play", "end"), ("rules", "phase")),
    **dict.fromkeys(("start", "meta", "phase"), ("rules",)),
    "rules": ("game", "info"),
    "place": ("start",),
    "result": ("if", "end", "forEach"),
    "item": ("option",),
}


class _Mark(NamedTuple):
    text: str
    closer: str | None  # if it opens a bracket
    head: str | None  # of the ludeme that it opens
    indent: int  # of its line
    starts_line: bool
    token: lark.Token


class _Reading(NamedTuple):
    oddities: list[tuple[int, list[_Mark]]]  # where the layout disagrees with the brackets, and what is open there
    is_balanced: bool


def misplaced_bracket(tokens: Sequence[lark.Token], text: str) -> tuple[str, lark.Token] | None:
    """Return a message and its place, if one repair balances the brackets and fits the text better than none does."""
    marks = _marks(tokens, text)
    oddities = _read(marks).oddities
    fewest, best = len(oddities), None
    for index, opened in list(dict(oddities).items())[: max(1, _MOST_WORK // len(marks))]:
        for repaired, explanation in _repairs(marks, index, opened):
            reading = _read(repaired)
            if reading.is_balanced and len(reading.oddities) < fewest:
                fewest, best = len(reading.oddities), explanation
    return best


def _repairs(
    marks: list[_Mark], index: int, opened: list[_Mark]
) -> Iterator[tuple[list[_Mark], tuple[str, lark.Token]]]:
    """Yield the text without a bracket that closes just here or before, and with more closed here."""
    closers = itertools.takewhile(lambda at: marks[at].text in (")", "}", ">"), range(index - 1, -1, -1))
    for at in sorted([index, *itertools.islice(closers, _MOST_MISSING)]):
        # Of several alike in a row, the last is the spare one.
        is_followed = at < index and marks[at + 1].text == marks[at].text and not marks[at + 1].starts_line
        if marks[at].text in (")", "}") and not is_followed:
            yield marks[:at] + marks[at + 1 :], (f"there is a '{marks[at].text}' too many here", marks[at].token)
    for count in range(1, len(opened) + 1):
        added = [marks[index]._replace(text=str(mark.closer), closer=None, starts_line=False) for mark in opened[::-1]]
        yield [*marks[:index], *added[:count], *marks[index:]], _unclosed(opened[-count], *marks[index - 1 : index + 1])


def _unclosed(unclosed: _Mark, before: _Mark, after: _Mark) -> tuple[str, lark.Token]:
    name = f"({unclosed.head} ...)" if unclosed.head else f"'{unclosed.text[0]}'"
    where = f"by the end of line {before.token.line}"
    if not after.starts_line:
        where = f"before line {after.token.line}, column {after.token.column}"
    return f"the {name} that opens here is never closed; a '{unclosed.closer}' is missing {where}", unclosed.token


def _marks(tokens: Sequence[lark.Token], text: str) -> list[_Mark]:
    indents = [len(line) - len(line.lstrip()) for line in text.expandtabs(4).split("\n")]
    marks = []
    for index, token in enumerate(tokens):
        following = tokens[index + 1] if index + 1 < len(tokens) else None
        head = str(following) if token == "(" and following is not None and following.type == "WORD" else None
        starts_line = index == 0 or tokens[index - 1].end_line != token.line
        marks.append(
            _Mark(str(token), CLOSERS.get(token.type), head, indents[(token.line or 1) - 1], starts_line, token)
        )
    return marks


def _read(marks: Sequence[_Mark]) -> _Reading:
    oddities: list[tuple[int, list[_Mark]]] = []
    opened: list[_Mark] = []
    indents: list[int | None] = [None]  # for the file and each open bracket, that of its last argument to start a line
    is_balanced, only_closers = True, False
    for index, mark in enumerate(marks):
        is_closer = mark.text in (")", "}", ">")
        only_closers = is_closer and (mark.starts_line or only_closers)
        if is_closer and not opened:
            is_balanced = False
            continue
        if is_closer:
            is_balanced &= opened[-1].closer == mark.text
            count = (only_closers and mark.indent != opened[-1].indent) + (opened[-1].closer != mark.text)
        else:
            is_outdented = bool(opened) and mark.indent <= opened[-1].indent and mark.text != "{"
            count = int(mark.starts_line and (is_outdented or indents[-1] not in (None, mark.indent)))
            count += _is_in_wrong_ludeme(mark, opened)
            indents[-1] = mark.indent if mark.starts_line else indents[-1]
        oddities += [(index, opened[-_MOST_MISSING:])] * count
        if is_closer:
            opened.pop()
            indents.pop()
        elif mark.closer:
            opened.append(mark)
            indents.append(None)
    return _Reading(oddities, is_balanced and not opened)


def _is_in_wrong_ludeme(mark: _Mark, opened: Sequence[_Mark]) -> bool:
    if mark.head not in _PARENTS:
        return False
    parent = next((outer for outer in reversed(opened) if outer.text != "{"), None)
    # A define, an argument of one, or an option's value can hold anything.
    if parent is not None and parent.head in (None, "define") and "" not in _PARENTS[mark.head]:
        return False
    return (parent.head if parent else "") not in _PARENTS[mark.head]
