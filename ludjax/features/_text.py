"""Reading features from Ludii's text form. `str(feature)` writes it."""

import functools
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, TypeVar, cast

from ludjax._arguments import checked
from ludjax._errors import LudjaxError, Place, suggest
from ludjax._text_files import plain_text
from ludjax.core._fields import MOST_PLAYERS
from ludjax.features._pattern import STARTS, ZONES, Element, ElementKind, Feature, Path, Probe, Walk, normal_turn

MAX_STEPS = 32
MAX_ELEMENTS = 32
MAX_DENOMINATOR = 360
MAX_COUNT = 250

_Item = TypeVar("_Item")
_WALK_FIELDS = {"from": "source", "to": "target", "last_from": "last_source", "last_to": "last_target"}
_SPECIAL = {str(feature): feature for feature in (Feature(special="pass"), Feature(special="swap"))}
_REFUSED_FEATURES = {
    "abs": "absolute features (abs:) are not supported, only relative ones (rel:)",
    "Intercept": "the Intercept feature is not supported; it adds the same to every move, so leave it out",
}
_REFUSED_ELEMENTS = {"LOSO": "line-of-sight", "LOSD": "line-of-sight", "pos": "absolute position", "*": "any-site"}
_NAME = re.compile(r"[A-Za-z_]\w*")
_ELEMENT_NAME = re.compile(r"[^\s{}\[\],<>!]+")
_TURN = re.compile(r"[-+]?([0-9]{1,9}\s*/\s*[0-9]{1,9}|([0-9]{1,9}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE]-[0-9]{1,2})?)")
_PATH_AHEAD = re.compile(r"\s*\{\s*[A-Za-z]")
_TRACK_STEP = re.compile(r"across|[-+][1-9][0-9]{0,2}")
_MEANING = re.compile("paper|ludii", re.IGNORECASE)
_COMMENT = re.compile(r'".*"')


@checked()
def parse_features(text: str, file: str = "<text>") -> tuple[Feature, ...]:
    """Read one feature a line, in order. Blank lines, and lines that start with `#` or `//`, are skipped."""
    return tuple(parse_feature(line, place) for line, place in content_lines(text, file))


def content_lines(text: str, file: str) -> Iterator[tuple[str, Place]]:
    """Yield each line that is neither blank nor a comment, trimmed, with the place where it starts."""
    for number, line in enumerate(plain_text(text).split("\n"), start=1):
        content = line.strip()
        if content and not content.startswith(("#", "//")):
            yield content, Place(file, number, len(line) - len(line.lstrip()) + 1)


def parse_feature(text: str, place: Place) -> Feature:
    """Read the one feature in `text`, which starts at `place`."""
    return _Reader(text, place).feature()


@functools.lru_cache(maxsize=4096)
def _turn(text: str) -> Fraction | None:
    """Return the turn that `text` spells or, for a rounded decimal, the simplest one that it stands for."""
    try:
        exact = Fraction("".join(text.split()))
    except ZeroDivisionError:
        return None
    if exact.denominator <= MAX_DENOMINATOR:
        return normal_turn(exact)
    if "/" in text:
        return None
    # Ludii prints sums of float32 values, so its last digits are noise.
    digits = 9 if "e" in text.lower() else len(text.partition(".")[2])
    tolerance = max(10.0**-digits, 2e-6)
    value = float(exact % 1)
    for denominator in range(1, MAX_DENOMINATOR + 1):
        numerator = round(value * denominator)
        if abs(value - numerator / denominator) < tolerance:
            return normal_turn(Fraction(numerator, denominator))
    return None


class _Reader:
    """A cursor over one feature's text, which skips spaces between its parts."""

    def __init__(self, text: str, place: Place) -> None:
        self._text = text
        self._place = place
        self._at = 0
        self._part_start = 0
        self._fields: dict[str, Any] = {}

    def feature(self) -> Feature:
        name = self._read(_NAME, "a feature such as rel:to=<{}>:pat=<els=[f{0}]>")
        if name in _SPECIAL:
            self._end()
            return _SPECIAL[name]
        if name != "rel":
            unknown = f"a feature cannot start with '{name}'{suggest(name, ['rel', *_SPECIAL])}"
            raise self._error(_REFUSED_FEATURES.get(name, unknown))
        seen: set[str] = set()
        while self._accept(":"):
            key = self._key([*_WALK_FIELDS, "pat", "comment", "meaning"], seen)
            if key == "comment":
                self._fields["comment"] = self._read(_COMMENT, "a comment in double quotes")[1:-1]
                continue
            if key == "meaning":
                self._fields["meaning"] = self._read(_MEANING, "paper or ludii").lower()
                continue
            self._expect("<")
            if key == "pat":
                self._pattern()
            else:
                self._fields[_WALK_FIELDS[key]] = self._walk()
            self._expect(">")
        self._end()
        if "pat" not in seen:
            raise self._error("the feature has no pattern; an empty one is written :pat=<els=[]>")
        return Feature(**self._fields)

    def _pattern(self) -> None:
        seen: set[str] = set()
        while not seen or self._accept(","):
            key = self._key(["refl", "rots", "els"], seen)
            if key == "els":
                found = self._sequence("[]", self._element, MAX_ELEMENTS, "elements in a pattern")
                self._fields["elements"] = tuple(own for own in found if isinstance(own, Element))
                self._fields["probes"] = tuple(own for own in found if isinstance(own, Probe))
            elif key == "refl":
                value = self._read(_NAME, "true or false")
                if value.lower() not in ("true", "false"):
                    raise self._error(f"refl= takes true or false, not '{value}'")
                self._fields["reflect"] = value.lower() == "true"
            elif not self._accept("all"):
                self._fields["rotations"] = self._sequence("[]", self._turn, MAX_DENOMINATOR, "rotations")
                if not self._fields["rotations"]:
                    raise self._error("rots=[] allows no rotation, so the feature could never match")

    def _key(self, known: list[str], seen: set[str]) -> str:
        key = self._read(_NAME, f"one of {', '.join(known)}")
        if key not in known:
            raise self._error(f"'{key}' is not supported here{suggest(key, known)}")
        if key in seen:
            raise self._error(f"'{key}' is given twice")
        seen.add(key)
        self._expect("=")
        return key

    def _element(self) -> Element | Probe:
        negated = self._accept("!")
        name = self._read(_ELEMENT_NAME, "an element such as f{0}")
        kind, index = self._test(name)
        if _PATH_AHEAD.match(self._text, self._at):
            if kind in ("R", "N"):
                raise self._error(f"the element '{name}' needs a walk of turns, such as {name}{{0}}")
            return Probe(self._path(), Element((), kind, index, negated))
        if kind in ZONES:
            raise self._error(f"the element '{name}' needs a path, such as {name}{{to}}")
        return Element(self._walk(), kind, index, negated)

    def _test(self, name: str) -> tuple[ElementKind, int]:
        if name in ("-", "f", "e", "#", "home", "away", "store"):
            return cast(ElementKind, name), 0
        if re.fullmatch("[0-9]{1,4}", name):
            if not 1 <= int(name) <= MOST_PLAYERS:
                raise self._error(f"the element '{name}' tests for player {name}, but players are 1 to {MOST_PLAYERS}")
            return "P", int(name)
        if numbered := re.fullmatch(r"([IRN]|in)([0-9]{1,4})", name):
            return cast(ElementKind, numbered[1]), int(numbered[2])
        if count := re.fullmatch(r"C([0-9]{1,9})(\+?)", name):
            if int(count[1]) > MAX_COUNT:
                raise self._error(f"the element '{name}' counts beyond the limit of {MAX_COUNT}")
            return "C+" if count[2] else "C", int(count[1])
        meaning = "absolute position" if "abs" in name else _REFUSED_ELEMENTS.get(name.rstrip("0123456789"), "unknown")
        known = f"-, f, e, #, 1 to {MOST_PLAYERS}, In, Rn, Nn, Cn, Cn+, home, away, store or in0"
        raise self._error(f"the {meaning} element '{name}' is not supported; use {known}")

    def _path(self) -> Path:
        self._expect("{")
        path = [self._read(_NAME, "from, to or sow")]
        if path[0] not in STARTS:
            raise self._error(f"a path starts with from, to or sow, not '{path[0]}'{suggest(path[0], STARTS)}")
        while self._accept(","):
            if len(path) > MAX_STEPS:
                raise self._error(f"more than the limit of {MAX_STEPS} steps in a path")
            path.append(self._read(_TRACK_STEP, "a step along the track such as +2 or -1, or across"))
        self._expect("}")
        return tuple(path)

    def _walk(self) -> Walk:
        return self._sequence("{}", self._turn, MAX_STEPS, "steps in a walk")

    def _turn(self) -> Fraction:
        text = self._read(_TURN, "a turn such as 1/4 or 0.25")
        turn = _turn(text)
        if turn is None:
            raise self._error(f"the turn {text} is not a fraction with a denominator from 1 to {MAX_DENOMINATOR}")
        return turn

    def _sequence(self, brackets: str, read: Callable[[], _Item], limit: int, what: str) -> tuple[_Item, ...]:
        self._expect(brackets[0])
        items: list[_Item] = []
        while not self._accept(brackets[1]):
            if items and not self._accept(","):
                raise self._unexpected(f"',' or '{brackets[1]}'")
            if len(items) == limit:
                raise self._error(f"more than the limit of {limit} {what}")
            items.append(read())
        return tuple(items)

    def _skip_spaces(self) -> None:
        while self._text[self._at : self._at + 1].isspace():
            self._at += 1
        self._part_start = self._at

    def _accept(self, literal: str) -> bool:
        self._skip_spaces()
        found = self._text.startswith(literal, self._at)
        self._at += len(literal) * found
        return found

    def _expect(self, literal: str) -> None:
        if not self._accept(literal):
            raise self._unexpected(f"'{literal}'")

    def _read(self, pattern: re.Pattern[str], what: str) -> str:
        self._skip_spaces()
        match = pattern.match(self._text, self._at)
        if match is None:
            raise self._unexpected(what)
        self._at = match.end()
        return match[0]

    def _end(self) -> None:
        if not self._accept("//") and self._at < len(self._text):
            raise self._unexpected("the end of the feature")

    def _unexpected(self, wanted: str) -> LudjaxError:
        found = self._text[self._at : self._at + 12]
        return self._error(f"expected {wanted}, but " + (f"found '{found}'" if found else "the line ends"))

    def _error(self, message: str) -> LudjaxError:
        return LudjaxError(message, Place(self._place.file, self._place.line, self._place.column + self._part_start))
