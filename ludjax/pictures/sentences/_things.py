"""What a pattern asks of each place, as a noun."""

import dataclasses
import itertools
from collections.abc import Sequence

from ludjax.core._rules import Piece
from ludjax.features._pattern import Element, Feature
from ludjax.pictures._placing import Test, telling
from ludjax.pictures._plane import plane_placing

FRIEND, ENEMY, EMPTY, EDGE = "a friendly piece", "an enemy piece", "an empty site", "the edge"
LAST, LAST_START, JUST_MOVED = "the last move", "the start of the last move", "the piece that has just moved"
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_NEGATED = {"f": "no friendly piece", "e": "no enemy piece", "-": "no empty site", "#": "a site of the board"}


@dataclasses.dataclass(frozen=True)
class Thing:
    noun: str
    at: complex  # neighbours are 1 apart
    steps: int  # of the shortest walk to it from the anchor, which lies at 0
    is_last: bool = False  # the last move ended here

    @property
    def name(self) -> str:
        return LAST if self.is_last and self.noun == ENEMY else self.noun


def number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def steps_text(count: int) -> str:
    return f"{number(count)} step{'s' * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def is_near(a: complex, b: complex) -> bool:
    return abs(a - b) < 0.01


def things_of(feature: Feature, pieces: Sequence[Piece]) -> tuple[complex | None, complex | None, list[Thing]]:
    """Return where the move starts and ends, if the pattern says, and all that it asks for."""
    tests: dict[complex, list[Test]] = {}
    steps: dict[complex, int] = {}
    for test, way in plane_placing(feature):
        at = complex(*way[-1].point)
        tests.setdefault(at, []).append(test)
        steps[at] = min(steps.get(at, len(way)), len(way) - 1)
    source, target = (next((at for at in tests if end in tests[at]), None) for end in ("source", "target"))
    nouns = ((at, noun) for at in tests for noun in _nouns(tests[at], pieces))
    return source, target, [Thing(noun, at, steps[at], "last_target" in tests[at]) for at, noun in nouns]


def _nouns(tests: list[Test], pieces: Sequence[Piece]) -> list[str]:
    nouns = nouns_of(telling(tests), pieces)
    if "last_target" in tests:
        return nouns + [LAST] * (ENEMY not in nouns)
    return [*(noun for noun in nouns if noun != EMPTY), LAST_START] if "last_source" in tests else nouns


def nouns_of(elements: list[Element], pieces: Sequence[Piece]) -> list[str]:
    """Return what the elements of one site ask for. Its count joins the words for its top piece."""
    counts = [element for element in elements if element.kind in ("C", "C+")]
    elements = [element for element in elements if element not in counts]
    asked = {element.kind for element in elements if not element.negated}
    # A kind of piece has one owner, so it says all that "friendly" or "enemy" would.
    whose = "a friendly" if "f" in asked else "an enemy" if "e" in asked else None
    nouns = [_noun(e, whose, pieces) for e in elements if not ("I" in asked and e.kind in "fe" and not e.negated)]
    if not counts or "-" in asked:
        return nouns
    amount = count_text(counts)
    if amount == "no":
        return [EMPTY]
    if nouns in ([FRIEND], [ENEMY]):
        return [f"{whose} lone piece" if amount == "one" else f"{whose} stack of {amount}"]
    if nouns and not nouns[0].startswith("no "):
        return [f"{nouns[0]} {'by itself' if amount == 'one' else f'on a stack of {amount}'}", *nouns[1:]]
    return ["a lone piece" if amount == "one" else f"a stack of {amount}", *nouns]


def count_text(tests: Sequence[Element]) -> str:
    """Return words such as "two or more" for what these tests of a count allow, or "" for no tests."""
    beyond = max((test.index for test in tests), default=-1) + 1  # stands for all greater counts

    def holds(test: Element, count: int) -> bool:
        return (count == test.index if test.kind == "C" else count >= test.index) != test.negated

    allowed = [count for count in range(beyond + 1) if all(holds(test, count) for test in tests)]
    runs = [
        [count for _, count in run] for _, run in itertools.groupby(enumerate(allowed), lambda own: own[1] - own[0])
    ]

    def words(run: list[int]) -> str:
        if run[-1] == beyond:
            return f"{number(run[0])} or more"
        return (
            number(run[0])
            if len(run) == 1
            else f"{number(run[0])} to {number(run[-1])}"
            if run[0]
            else f"at most {number(run[-1])}"
        )

    return " or ".join(map(words, runs)) if tests else ""


def _noun(element: Element, whose: str | None, pieces: Sequence[Piece]) -> str:
    kind, index, negated = element.kind, element.index, element.negated
    if kind == "I" and index == 0:
        kind = "-"
    if kind in _NEGATED:
        return _NEGATED[kind] if negated else {"f": FRIEND, "e": ENEMY, "-": EMPTY, "#": EDGE}[kind]
    if kind == "R":
        return f"a site {'no ' * negated}nearer to region {index}"
    if kind == "N":
        return f"a site {'without' if negated else 'with'} {index} neighbours"
    if kind == "P":
        return f"{'no' if negated else 'a'} piece of P{index}"
    piece = next((piece for piece in pieces if piece.number == index), None)
    if piece is None:
        return f"{'no' if negated else 'a'} piece of kind {index}"
    if piece.owner == 0:
        return f"{'no' if negated else 'a'} neutral {piece.name}"
    if negated:
        return f"no {piece.name} of P{piece.owner}"
    return f"{whose} {piece.name} (P{piece.owner}'s)" if whose else f"P{piece.owner}'s {piece.name}"


def distance_text(offset: complex, sides: int, steps: int | None) -> str:
    """Return words such as "two steps from". Off a lattice only the `steps` of a walk are sure."""
    length = round(abs(offset) ** 2, 1)
    if not sides and steps is not None:
        return "next to" if steps == 1 else f"{steps_text(steps)} from"
    names = {4: {2: "diagonally next to", 5: "a knight's move from"}, 6: {3: "a diagonal step from"}}.get(sides, {})
    if length == 1:
        return "next to"
    if length in names:
        return names[int(length)]
    whole = round(abs(offset))
    if is_near(abs(offset), whole):
        return f"{steps_text(whole)} in line from"
    return f"about {steps_text(max(whole, 1))} from"


def edge_text(edges: Sequence[Thing]) -> str:
    """Say where the anchor is. A walk that leaves the board may do so at any of its steps."""
    steps = min(edge.steps for edge in edges)
    return "on the edge" if steps <= 1 else "on or next to the edge" if steps == 2 else "near the edge"
