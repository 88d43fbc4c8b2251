"""Words for a move from one site to another."""

import cmath
import math

from ludjax.pictures.sentences._things import (
    EDGE,
    EMPTY,
    ENEMY,
    FRIEND,
    JUST_MOVED,
    LAST,
    LAST_START,
    Thing,
    distance_text,
    edge_text,
    is_near,
    steps_text,
)

_START, _END = "its start", "its target"
_AT_TARGET = {LAST: f"ends where {LAST} ended", LAST_START: f"ends where {LAST} began"}
_OBVIOUS_AT_TARGET = (EMPTY, ENEMY, "no friendly piece", *_AT_TARGET)


def move_phrase(
    source: complex, target: complex | None, things: list[Thing], sides: int, can_capture: bool
) -> tuple[str, list[str]]:
    """Return the main words, and the details that can follow "with". `can_capture` is about moves of this shape."""
    at_source = [thing.noun for thing in things if is_near(thing.at, source) and thing.noun != FRIEND]
    at_source = [JUST_MOVED if noun == LAST else noun for noun in at_source]
    at_target = [thing.noun for thing in things if target is not None and is_near(thing.at, target)]
    words = ["a move" if target is None else _shape(target - source, sides)]
    words += [f"of {noun}" for noun in at_source if _is_piece(noun) or noun == JUST_MOVED][:1]
    victims = [noun for noun in at_target if noun.startswith("an enemy") or _is_piece(noun)]
    clauses = ["captures" if n == ENEMY else f"{'lands on' if _is_piece(n) else 'captures'} {n}" for n in victims]
    if any(
        thing.name == LAST and thing.noun == ENEMY and is_near(thing.at, target)
        for thing in things
        if target is not None
    ):
        clauses[clauses.index("captures")] += f" {JUST_MOVED}"
    clauses += [_AT_TARGET[noun] for noun in at_target if noun in _AT_TARGET]
    clauses += ["lands on an empty site"] * (EMPTY in at_target and can_capture)
    edges = [thing for thing in things if thing.noun == EDGE]
    clauses += [_edge(source, target, edges)] if edges else []
    words += ["that " + " and ".join(clauses)] if clauses else []
    details = [f"{noun} at {_START}" for noun in at_source if f"of {noun}" not in words]
    details += [f"{noun} at {_END}" for noun in at_target if noun not in (*_OBVIOUS_AT_TARGET, *victims)]
    ends = [end for end in (source, target) if end is not None]
    rest = [t for t in things if t.noun != EDGE and not any(is_near(t.at, end) for end in ends)]
    rest.sort(key=lambda thing: thing.noun == EMPTY or thing.noun.startswith("no "))
    return " ".join(words), details + [f"{t.name} {_where(t, source, target, sides)}" for t in rest]


def _is_piece(noun: str) -> bool:
    return noun.startswith(("a friendly", "a neutral", "a piece", "a lone", "a stack", "P"))


def _shape(offset: complex, sides: int) -> str:
    length = round(abs(offset) ** 2, 1)
    if sides == 4 and length in (1, 2, 5):
        return {1: "a straight step", 2: "a diagonal step", 5: "a knight's move"}[int(length)]
    return "a step" if length == 1 else "a jump" if length in (4, 8) else "a move"


def _edge(source: complex, target: complex | None, edges: list[Thing]) -> str:
    """Walks begin at the anchor, so the edge is near whichever end of the move lies there."""
    if not is_near(source, 0) and not (target is not None and is_near(target, 0)):
        return "is near the edge"
    words = f"{'starts' if is_near(source, 0) else 'ends'} {edge_text(edges)}"
    edge = min(edges, key=lambda edge: edge.steps)
    if target is None or not is_near(abs(edge.at), edge.steps):
        return words
    angle = _angle(edge.at, target - source)
    if angle == is_near(source, 0) and edge.steps <= 2:  # straight behind the start, or straight beyond the target
        verb, which = ("starts", "back") if angle else ("ends", "far")
        return f"{verb} on the {which} row" if edge.steps == 1 else f"{verb} on one of the two {which} rows"
    return words + {0: " ahead", 0.5: " at its side", 1: " behind"}.get(angle, "")


def _angle(offset: complex, heading: complex) -> float:
    """Return 0 for straight ahead, and 1 for straight behind."""
    return round(abs(cmath.phase(offset / heading)) / math.pi, 3)


def _where(thing: Thing, source: complex, target: complex | None, sides: int) -> str:
    if target is None:
        return f"{distance_text(thing.at - source, sides, thing.steps if is_near(source, 0) else None)} {_START}"
    to_start, to_end, heading = abs(thing.at - source), abs(thing.at - target), target - source
    if is_near(to_start + to_end, abs(heading)):
        return "on its way"
    if sides and is_near(to_start, 1) and is_near(to_end, 1):
        return f"next to both {_START} and {_END}"
    is_in_line = is_near(abs(to_start - to_end), abs(heading))
    from_start = to_start < to_end - 0.01 if sides or is_in_line else is_near(source, 0)
    end, name = (source, _START) if from_start else (target, _END)
    offset = thing.at - end
    angle, distance = _angle(offset, heading), distance_text(offset, sides, thing.steps if is_near(end, 0) else None)
    side = "beyond" if angle < 0.5 else "behind"
    if angle in (0, 1):
        count = round(abs(offset) / min(abs(heading), math.sqrt(2) if abs(heading) % 1 > 0.01 else 1))
        return f"{'straight' if count == 1 else steps_text(count)} {side} {name}"
    if distance == "diagonally next to":
        return f"diagonally {'to the side of' if angle == 0.5 else side} {name}"
    if angle == 0.5 and is_near(abs(offset), round(abs(offset))):
        return f"beside {name}" if distance == "next to" else f"{steps_text(round(abs(offset)))} to the side of {name}"
    if sides == 4 and angle in (0.25, 0.75) and is_near(abs(offset), round(abs(offset))):
        # A diagonal move is its own mirror image, which takes the column to the row.
        return f"{'just' if distance == 'next to' else steps_text(round(abs(offset)))} {side} or beside {name}"
    return f"{distance} {name}" + ("" if angle == 0.5 else " on the far side" if angle < 0.5 else " on the rear side")
