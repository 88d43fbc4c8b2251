"""A feature as the paper draws it: the few cells of its pattern, white for the mover, and a sign for its weight."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ludjax.boards._board import Board
from ludjax.core._rules import Piece
from ludjax.features._pattern import Element, Feature
from ludjax.features._walks import OFF
from ludjax.pictures import _marks
from ludjax.pictures._drawing import INK, WHITE, Drawing, bounds, circle, fitted, line, polygon, text
from ludjax.pictures._last_move import with_last_piece, with_moving_piece
from ludjax.pictures._pieces import piece_picture
from ludjax.pictures._piles import number_tag
from ludjax.pictures._placing import Placing, Spot, Test, lies_on_paths, placing_of, sows_in, telling
from ludjax.pictures._plane import plane_placing, sides_of
from ludjax.pictures._position import Position
from ludjax.pictures._strip import strip_picture
from ludjax.rules._game import Game, engine_of

_HEXAGON = np.array([(math.cos(k * math.pi / 3), math.sin(k * math.pi / 3)) for k in range(6)]) / math.sqrt(3)
_OFF_BOARD = Element((), "#")
_CORNER_TO_CORNER = 1.45  # cells nearer than this touch


def feature_picture(game: Game, feature: Feature, weight: float, seen: tuple[Position, int] | None = None) -> Drawing:
    """`seen`, a position and an action for which the feature is active, gives the orientation."""
    if feature.special:
        return _words(feature.special, weight)
    engine, mover = engine_of(game), seen[0].side + 1 if seen else None
    if lies_on_paths(game, feature):
        return _strip(game, feature, weight, mover)
    placing = placing_of(game, with_last_piece(game, feature), seen)
    if not placing:
        return _words("does not fit this board" if placing is None else "any move", weight)
    ground = _ground(placing, engine.layout.board, sides_of(game))
    drawing = _on_ground(ground, placing, weight, engine.pieces, mover)
    return _above(drawing, _strip(game, feature, weight, mover)) if feature.probes else drawing


def plane_picture(feature: Feature, weight: float, sides: int, pieces: Sequence[Piece] = ()) -> Drawing:
    """Draw a feature without a board, on cells with 4 or 6 `sides`, or for 0 on points."""
    if lies_on_paths(None, feature):
        return _strip(None, feature, weight, None)
    placing = plane_placing(feature)
    if not placing:
        return _words(feature.special or "any move", weight)
    drawing = _on_ground(_ground(placing, None, sides), placing, weight, pieces, None)
    return _above(drawing, _strip(None, feature, weight, None)) if feature.probes else drawing


def _strip(game: Game | None, feature: Feature, weight: float, mover: int | None) -> Drawing:
    pieces, is_sowing = engine_of(game).pieces if game else (), sows_in(game, feature)

    def marks_at(at: np.ndarray, tests: list[Element]) -> Drawing:
        return _site_marks(at, [*tests], pieces, mover or 1, is_signed=False)

    shown = feature if is_sowing else with_moving_piece(feature)
    return strip_picture(shown, weight, marks_at, is_sowing=is_sowing)


def _above(upper: Drawing, lower: Drawing) -> Drawing:
    (low, high), height = bounds(upper), np.ptp(bounds(lower), axis=0)[1]
    return upper + fitted(lower, ((low[0] + high[0]) / 2, low[1] - height / 2 - 0.1), math.inf)


def weights_text(weights: np.ndarray) -> str:
    """`weights` is float[1], or has one for each player."""
    words = [f"{weight:+.2f}".replace("-", "\N{MINUS SIGN}") for weight in weights]
    return words[0] if len(words) == 1 else ", ".join(f"P{n} {own}" for n, own in enumerate(words, start=1))


def _mover(tests: Iterable[list[Test]], pieces: Sequence[Piece]) -> int:
    """Return the owner of a kind that the pattern calls friendly, 2 if it calls one of P1's an enemy, and else 1."""
    for own in map(telling, tests):
        for piece in _named(own, pieces).values():
            if piece.owner and Element((), "f" if piece.owner > 1 else "e") in own:
                return max(piece.owner, 2)
    return 1


def _named(elements: list[Element], pieces: Sequence[Piece]) -> dict[Element, Piece]:
    return {e: piece for e in elements for piece in pieces if e == Element((), "I", piece.number)}


def _on_ground(ground: Drawing, placing: Placing, weight: float, pieces: Sequence[Piece], mover: int | None) -> Drawing:
    tests: dict[Spot, list[Test]] = {}
    for test, way in placing:
        tests.setdefault(way[-1], []).append(test)
    drawing, mover = list(ground), mover or _mover(tests.values(), pieces)
    ends = {test: way[-1] for test, way in placing if test in ("source", "target")}
    signed = ends.get("target") or ends.get("source")
    for spot, own in tests.items():
        drawing += _site_marks(np.array(spot.point), own, pieces, mover, is_signed=spot == signed)
    if signed is None:
        x, y = min(tests, key=lambda spot: spot.point[1]).point
        return [*drawing, text((x, y - 0.8), "any move", 0.3, _marks.colour_of(weight))]
    at = np.array(signed.point)
    if len(set(ends.values())) == 2:
        drawing += _marks.arrow(np.array(ends["source"].point), at, _marks.colour_of(weight))
    elif "target" not in ends:
        drawing += _marks.arrow(at, at + np.array((-0.7, 0.7)), _marks.colour_of(weight))
    is_taken = any(e.kind != "-" or e.negated for e in telling(tests[signed]))
    # The badge keeps clear of the arrow's head.
    corner = -1 if ends.get("source", signed).point[0] > at[0] + 0.01 else 1
    return drawing + _marks.sign(at, weight, corner * is_taken)


def _site_marks(at: np.ndarray, tests: list[Test], pieces: Sequence[Piece], mover: int, *, is_signed: bool) -> Drawing:
    """A kind of piece is drawn as it is on the board, in place of the plain disc and the kind's number."""
    named = _named(telling(tests), pieces)
    drawing = [shape for piece in named.values() for shape in piece_picture(pieces, piece, at, mover)]
    rest = [test for test in tests if not (named and isinstance(test, Element) and test.kind in "Ife")]
    return drawing + _marks_at(at, rest, is_signed)


def legend() -> list[tuple[str, Drawing]]:
    at, right = np.zeros(2), np.array([1.0, 0.0])
    cell = polygon(_marks.SQUARE, _marks.CELL, _marks.EDGE)
    off = polygon(_marks.SQUARE, _marks.OFF_CELL, _marks.OFF_EDGE, dashed=True)
    tests: dict[str, Test] = {
        "the mover's piece": Element((), "f"),
        "the opponent's": Element((), "e"),
        "empty": Element((), "-"),
        "not the mover's": Element((), "f", negated=True),
        "not the opponent's": Element((), "e", negated=True),
        "not empty": Element((), "-", negated=True),
        "on the board": Element((), "#", negated=True),
        "owned by player 1": Element((), "P", 1),
        "not piece kind 2": Element((), "I", 2, negated=True),
        "exactly 2 pieces": Element((), "C", 2),
        "3 or more": Element((), "C+", 3),
        "nearer to region 0": Element((), "R", 0),
        "has 4 neighbours": Element((), "N", 4),
        "the last move began here": "last_source",
        "the last move ended here": "last_target",
    }
    return [
        ("encouraged", [cell, *_marks.sign(at, 1)]),
        ("discouraged", [cell, *_marks.sign(at, -1)]),
        ("the move", [cell, *_marks.arrow(-0.55 * right, 0.7 * right, _marks.colour_of(1))]),
        ("off the board", [off, *_marks_at(at, [_OFF_BOARD], False)]),
        ("not tested", [polygon(_marks.SQUARE, _marks.FAINT_CELL, _marks.FAINT_EDGE)]),
        *((name, [cell, *_marks_at(at, [test], False)]) for name, test in tests.items()),
    ]


def _words(words: str, weight: float) -> Drawing:
    return [text((0, -0.55), words, 0.36), *_marks.sign(np.zeros(2), weight)]


def _ground(placing: Placing, board: Board | None, sides: int) -> Drawing:
    """Draw the tested sites, and faintly those that join them."""
    ends, is_lattice = {way[-1] for _, way in placing}, sides > 0
    on_cells = board.on_cells if board else is_lattice
    spots: dict[Spot, None] = {}
    joins = set()
    for _, way in sorted(placing, key=lambda pair: len(pair[1])):
        reach = _CORNER_TO_CORNER if on_cells else 1.05
        touches = is_lattice and any(math.dist(way[-1].point, spot.point) < reach for spot in spots)
        spots |= dict.fromkeys(way[-1:] if touches else way)
        joins |= {pair for pair in itertools.pairwise(way) if pair[0] in spots and (pair[1].site == OFF or not board)}
    asked = {way[-1] for test, way in placing if test not in ("source", "target")}
    # A negation may hold because its site is off the board here, which the pattern does not ask for.
    off = {way[-1] for test, way in placing if isinstance(test, Element) and telling([test]) == [_OFF_BOARD]}
    by_site = {spot.site: spot for spot in spots}
    drawing = [
        line([by_site[a].point, by_site[b].point], _marks.EDGE, 0.04)
        for a, b in (board.edges if board else ())
        if a in by_site and b in by_site
    ]
    if not on_cells:
        drawing += [
            line(pair, _marks.OFF_EDGE, 0.04, dashed=True) for pair in sorted((a.point, b.point) for a, b in joins)
        ]
    for spot in sorted(spots, key=lambda spot: (spot in asked, spot not in off)):
        fill, edge = (_marks.OFF_CELL, _marks.OFF_EDGE) if spot in off else (_marks.CELL, _marks.EDGE)
        if spot not in asked:
            fill, edge = _marks.FAINT_CELL, _marks.FAINT_EDGE
        if not on_cells or (spot.site == OFF and not is_lattice):
            drawing.append(circle(spot.point, 0.41 if spot in ends else 0.15, fill, edge, dashed=spot in off))
        elif board is None:
            drawing.append(
                polygon((_marks.SQUARE if sides == 4 else _HEXAGON) + spot.point, fill, edge, dashed=spot in off)
            )
        else:
            like = max(spot.site, 0)
            outline = (board.outlines[like] - board.positions[like]) / _marks.unit_of(board) + spot.point
            drawing.append(polygon(outline, fill, edge, dashed=spot in off))
    return drawing


def _marks_at(at: np.ndarray, tests: list[Test], is_signed: bool) -> Drawing:
    elements, drawing = telling(tests), []
    contents = [e for e in elements if e.kind in "-fe"]
    if _OFF_BOARD in elements:
        drawing += [line(at + 0.18 * _marks.SQUARE[[k, k + 2]] * 2, _marks.OFF_EDGE, 0.06) for k in (0, 1)]
    for index, element in enumerate(contents):
        radius = (0.24 if element.negated else _marks.PIECE_RADIUS) / max(1, 0.7 * len(contents))
        centre = at + np.array((2.3 * radius * (index - (len(contents) - 1) / 2), 0))
        if element.kind != "-":
            drawing += _marks.piece(centre, element.kind == "f", radius)
        elif element.negated or not is_signed or len(elements) > 1:
            drawing.append(circle(centre, radius * (1 if element.negated else 0.66), "none", _marks.EDGE, 0.04, True))
        if element.negated:
            slash = centre + radius * np.array([(-1.05, 1.05), (1.05, -1.05)])
            drawing += [line(slash, WHITE, 0.12), line(slash, _marks.NEGATION, 0.07)]
    others = [e for e in elements if e.kind in "PIRN" or (e.kind == "#" and e.negated)]
    if others:
        words = " ".join("on" if e.kind == "#" else f"{'!' * e.negated}{e.kind}{e.index}" for e in others)
        size, centre = min(0.32, 1.4 / len(words)), at - np.array((0, 0.26 * bool(contents)))
        drawing.append(polygon(centre + _marks.SQUARE * size * (0.62 * len(words) + 0.4, 1.25), WHITE, _marks.OFF_EDGE))
        drawing.append(text(centre, words, size, INK))
    if counts := [f"{'!' * e.negated}{e.index}{e.kind[1:]}" for e in elements if e.kind in ("C", "C+")]:
        drawing += number_tag(at + np.array((0.22, -0.28)), " ".join(counts), 0.32)
    for end in ("last_source", "last_target"):
        drawing += _marks.recent_ring(at, end == "last_target") if end in tests else []
    return drawing
