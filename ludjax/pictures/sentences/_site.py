"""Words for a move that has one site, such as a placement."""

import cmath
import dataclasses
import itertools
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
    number,
)

_PLURALS = {FRIEND: "friendly pieces", ENEMY: "enemy pieces"}


def site_phrase(
    at: complex, things: list[Thing], sides: int, has_bridges: bool, *, pieces_move: bool = False
) -> tuple[str, list[str]]:
    """Return the main words, and the details that can follow "with". If `pieces_move`, the site is a move's target."""
    words, is_anchor = ["a site"], is_near(at, 0)
    # From here on the site lies at 0. A number of steps counts only if it is from the site.
    things = [
        dataclasses.replace(t, at=t.at - at, steps=t.steps if is_anchor else round(abs(t.at - at))) for t in things
    ]
    own = [thing.noun for thing in things if is_near(thing.at, 0) and thing.noun != EMPTY]
    edges = [thing for thing in things if thing.noun == EDGE]
    rest = [thing for thing in things if not is_near(thing.at, 0) and thing.noun != EDGE]
    rest.sort(key=lambda t: (not t.is_last, t.noun == EMPTY or t.noun.startswith("no "), round(abs(t.at), 2)))
    if edges:
        words.append(_edge(edges, sides) if is_anchor else "near the edge")
    head, used = _bridge(rest, sides, has_bridges) or _row(rest, sides) or _pair(rest, sides) or _single(rest, sides)
    if any(thing.is_last for thing in used) and LAST not in head:
        head = head.replace(ENEMY, LAST) if ENEMY in head else f"{head}, in reply to {LAST}"
    for noun, end in ((LAST, "ended"), (LAST_START, "began")):
        if noun in own:
            own.remove(noun)
            words.insert(1, f"where {LAST} {end}{',' * bool(edges or head)}")
    words += ["and"] * bool(edges and head and not head.startswith("that")) + [head] * bool(head)
    if pieces_move:
        victim = f" {JUST_MOVED}" * any(thing.is_last and is_near(thing.at, 0) for thing in things)
        capture = [f"a move that captures{victim}", *["on a site"] * bool(words[1:])]
        piles = [noun for noun in own if " lone piece" in noun or " stack of " in noun][: not words[1:]]
        words[:1] = capture if ENEMY in own else [f"a move onto {piles[0]}" if piles else "a move to a site"]
        own = [noun for noun in own if noun not in (ENEMY, "no friendly piece", *piles)]
    details = [f"{noun} on it" for noun in own]
    details += [f"{thing.name} {_where(thing, used, sides)}" for thing in rest if thing not in used]
    return " ".join(words), details


def _edge(edges: list[Thing], sides: int) -> str:
    pairs = list(itertools.combinations(edges, 2))
    straight = [(a, b) for a, b in pairs if is_near(abs(a.at), a.steps) and is_near(abs(b.at), b.steps)]
    corners = [max(a.steps, b.steps) for a, b in straight if sides == 4 and is_near((a.at / b.at).real, 0)]
    if corners:
        return {1: "in a corner", 2: "in or next to a corner"}.get(min(corners), "near a corner")
    if any(is_near(a.at, -b.at) for a, b in pairs):
        return "near a corner" if sides == 6 else "near the edge in two opposite directions"
    return edge_text(edges)


Head = tuple[str, list[Thing]]  # words, and the things that they account for


def _neighbours(things: list[Thing]) -> list[Thing]:
    return [thing for thing in things if is_near(abs(thing.at), 1)]


def _bridge(things: list[Thing], sides: int, has_bridges: bool) -> Head | None:
    """Find three neighbours of a hexagon in an arc, the middle one of the other colour."""
    for left, middle, right in itertools.permutations(_neighbours(things) if sides == 6 else (), 3):
        is_arc = is_near(left.at + right.at, middle.at)
        if is_arc and left.noun == right.noun and {left.noun, middle.noun} == {FRIEND, ENEMY}:
            words = f"next to two {_PLURALS[left.noun]} that have {middle.noun} between them"
            if has_bridges and middle.name == LAST:
                words = f"that saves a bridge which {LAST} has entered"
            elif has_bridges:
                words = "that saves a bridge" if left.noun == FRIEND else "that cuts an enemy bridge"
                words += f" (two {_PLURALS[left.noun]} with {middle.noun} between them)"
            return words, [left, middle, right]
    for left, right in itertools.combinations(_neighbours(things) if has_bridges else (), 2):
        if left.noun == right.noun == EMPTY and is_near(abs(left.at - right.at), 1):
            for far in (thing for thing in things if thing.noun == FRIEND and is_near(thing.at, left.at + right.at)):
                return "that makes a bridge (two empty sites lie between it and a friendly piece)", [left, far, right]
    return None


def _row(things: list[Thing], sides: int) -> Head | None:
    """Find the longest straight row of one colour that the site extends or completes, with one gap at most."""
    found: list[tuple[int, Head]] = []
    for first in things:
        if first.noun not in _PLURALS or abs(first.at) > (1.5 if sides == 4 else 1.01):
            continue
        plural, row = _PLURALS[first.noun], "row" if is_near(abs(first.at), 1) else "diagonal row"
        ahead, behind = (_run(things, first.noun, way * first.at, 1) for way in (1, -1))
        count, beyond_gap = len(ahead) + len(behind), _run(things, first.noun, -first.at, 2)
        if behind and count == 2:
            found.append((2 * count, (f"between two {plural} in a {row}", ahead + behind)))
        elif behind:
            words = "that makes {0} in a {1}" if first.noun == FRIEND else "that blocks an enemy {1} of {0}"
            found.append((2 * count, (words.format(number(count + 1), row), ahead + behind)))
        elif count > 1:
            found.append((2 * count, (f"next to {number(count)} {plural} in a {row}", ahead)))
        elif beyond_gap:
            words = f"in line between two {plural}, next to one and two steps from the other"
            found.append((3, (words, ahead + beyond_gap[:1])))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _run(things: list[Thing], noun: str, step: complex, first: int) -> list[Thing]:
    run: list[Thing] = []
    while found := [t for t in things if t.noun == noun and is_near(t.at, step * (first + len(run)))]:
        run.append(found[0])
    return run


def _pair(things: list[Thing], sides: int) -> Head | None:
    for a, b in itertools.permutations(things, 2):
        if (a.noun, b.noun) == (FRIEND, ENEMY) and is_near(a.at, -b.at) and abs(a.at) < (1.5 if sides == 4 else 1.01):
            return f"{'in line' if is_near(abs(a.at), 1) else 'diagonally'} between {FRIEND} and {ENEMY}", [a, b]
    for a, b in itertools.combinations(_neighbours(things), 2):
        if a.noun == b.noun and a.noun in _PLURALS:
            touch = " that touch" if is_near(abs(a.at - b.at), 1) else " that are apart" if sides == 6 else ""
            return f"next to two {_PLURALS[a.noun]}{touch}", [a, b]
    return None


def _single(things: list[Thing], sides: int) -> Head:
    if not things or things[0].noun.startswith("no "):
        return "", []
    distances = [distance_text(thing.at, sides, thing.steps) for thing in things]
    noun, plural = things[0].name, (_PLURALS | {EMPTY: "empty sites"}).get(things[0].name)
    alike = [t for t, distance in zip(things, distances, strict=True) if (t.name, distance) == (noun, distances[0])]
    if plural and len(alike) > 1:
        return f"{distances[0]} {number(len(alike))} {plural}", alike
    return f"{distances[0]} {noun}", things[:1]


def _where(thing: Thing, used: list[Thing], sides: int) -> str:
    """Place a thing by the site, and by what has been named already."""
    words = f"{distance_text(thing.at, sides, thing.steps)} the site"
    if len(used) == 1 and not is_near(thing.at, used[0].at):
        angle = abs(cmath.phase(thing.at / used[0].at)) / math.pi
        if angle > 0.99:
            return f"{words} on the opposite side"
        if angle < 0.01:
            return f"{words} on the same side"
        if sides and is_near(abs(thing.at - used[0].at), 1) and is_near(abs(thing.at), 1):
            return "next to both"
    return f"also {words}" if words.startswith("next") and _neighbours(used) else words
