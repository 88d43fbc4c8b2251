"""A policy as readable text: one feature a line, after its weight."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ludjax._errors import LudjaxError, Place, plain
from ludjax._text_files import read_text
from ludjax.core._fields import MOST_PLAYERS
from ludjax.features._ludii_files import read_ludii
from ludjax.features._policy import MAX_WEIGHT, LinearPolicy
from ludjax.features._text import content_lines, parse_feature
from ludjax.learning._snapshot import check_format
from ludjax.rules._game import Game

FORMAT = 1
_HEADING = "# ludjax policy, format "
_ANY_HEADING = re.compile(r"^[ \t]*+#[ \t]*+ludjax\s+policy,\s+format(.*)", re.IGNORECASE | re.MULTILINE)
# A last line, and not a count, so that people can still add and remove features.
_PROMISE, _END = "# Keep the last line: it shows that this file is whole.", "# end of the policy"
_WEIGHTED_FEATURE = re.compile(r"([-+\u2212.0-9]\S*+\s++){1,6}[A-Za-z]")
_MAX_BYTES = 16 << 20


def policy_text(lines: Sequence[str], weights: np.ndarray) -> str:
    return "\n".join([f"{_HEADING}{FORMAT}", _PROMISE, *_table(lines, weights), _END, ""])


def policy_digest(policy: LinearPolicy) -> str:
    """Stored runs know their initial policy by this, so its text stays that of the first release."""
    text = "\n".join([f"{_HEADING}1", *_table(list(map(str, policy.features)), policy.weights), ""])
    return hashlib.sha256(text.encode()).hexdigest()


def _table(lines: Sequence[str], weights: np.ndarray) -> list[str]:
    columns = ", ".join(f"P{n + 1}'s weight" for n in range(len(weights))) if weights.ndim == 2 else "Weight"
    # NumPy prints the shortest text that reads back as the same float32.
    rows = (
        " ".join(f"{weight!s:>14}" for weight in own) + f"  {line}"
        for own, line in zip(np.atleast_2d(weights).T, lines, strict=True)
    )
    return [f"# {columns}, feature", *rows]


def policy_in_file(path: Path, game: Game | None = None, options: Iterable[str] = ()) -> LinearPolicy:
    """Read a file of ours or of Ludii's. `game` and `options` choose among several `(useFor ...)`."""
    return read_policy(path) if is_policy_file(path) else LinearPolicy(*read_ludii(path, game, options))


def is_policy_file(path: Path) -> bool:
    """Return whether the file has our heading, or starts with a weight and a feature, as one that has lost it does."""
    text = read_text(path, _MAX_BYTES, quiet=True)
    first, _ = next(content_lines(text, str(path)), ("", None))
    return bool(_ANY_HEADING.search(text) or _WEIGHTED_FEATURE.match(first))


def read_policy(path: Path) -> LinearPolicy:
    text = read_text(path, _MAX_BYTES)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    lines = [(n, line) for n, line in lines if not line.lstrip().startswith(("#", "//"))]
    # Every format but the first will need its heading.
    if heading := _ANY_HEADING.search(text):
        version = heading[1].strip()
        check_format(int(version) if version.isdecimal() else version, FORMAT, path)
    elif not lines:
        raise LudjaxError("this policy is empty; each line needs a weight and then a feature", Place(str(path), 1))
    _refuse_if_cut_short(text, path, has_features=bool(lines))
    features, weights = [], list[list[float]]()
    for number, line in lines:
        place, row, rest = Place(str(path), number), list[float](), line.strip()
        while len(row) < MOST_PLAYERS and rest[:1] in set("+-\N{MINUS SIGN}.0123456789"):
            word, rest = [*rest.split(maxsplit=1), ""][:2]
            row.append(_weight(word, place))
        if not row or (weights and len(row) != len(weights[0])):
            raise LudjaxError("each line needs a weight, or each line one for each player, and then a feature", place)
        features.append(parse_feature(rest, Place(str(path), number, len(line.rstrip()) - len(rest) + 1)))
        weights.append(row)
    table = np.array(weights, np.float32).T
    return LinearPolicy(features, table[0] if len(table) == 1 else table)


def _refuse_if_cut_short(text: str, path: Path, *, has_features: bool) -> None:
    """Typed files, and those of earlier releases, promise no last line. An empty one of those names its columns."""
    lines = text.rstrip().split("\n")
    comments = {plain(line) for line in lines if line.lstrip().startswith("#")}
    needs_end = plain(_PROMISE) in comments or not (has_features or lines[-1].endswith(", feature"))
    if needs_end and plain(_END) not in comments:
        advice = f"restore it from a copy, or if you shortened it yourself, add the line '{_END}'"
        raise LudjaxError(f"this policy is cut short; {advice}", Place(str(path), len(lines)))


def _weight(word: str, place: Place) -> float:
    try:
        if abs(weight := float(word.replace("\N{MINUS SIGN}", "-"))) <= MAX_WEIGHT:
            return weight
    except ValueError:
        pass
    raise LudjaxError(f"'{word}' is not a weight; write a finite number such as -0.25", place)
