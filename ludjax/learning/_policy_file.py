"""A policy as readable text: one feature a line, after its weight."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ludjax._errors import LudjaxError, Place
from ludjax._text_files import read_text
from ludjax.features._policy import MAX_WEIGHT, LinearPolicy
from ludjax.features._text import parse_feature
from ludjax.learning._snapshot import check_format

FORMAT = 1
_HEADING = "# ludjax policy, format "
_MAX_BYTES = 16 << 20


def policy_text(lines: Sequence[str], weights: np.ndarray) -> str:
    columns = "P1's weight, P2's weight" if weights.ndim == 2 else "Weight"
    # NumPy prints the shortest text that reads back as the same float32.
    rows = (
        " ".join(f"{weight!s:>14}" for weight in own) + f"  {line}"
        for own, line in zip(np.atleast_2d(weights).T, lines, strict=True)
    )
    return "\n".join([f"{_HEADING}{FORMAT}", f"# {columns}, feature", *rows]) + "\n"


def is_policy_file(path: Path) -> bool:
    return read_text(path, _MAX_BYTES).lstrip().startswith(_HEADING)


def read_policy(path: Path) -> LinearPolicy:
    lines = [(n, line) for n, line in enumerate(read_text(path, _MAX_BYTES).split("\n"), start=1) if line.strip()]
    if not lines or not lines[0][1].strip().startswith(_HEADING):
        raise LudjaxError(f"a policy starts with the line '{_HEADING}{FORMAT}'", Place(str(path), 1))
    version = lines[0][1].strip().removeprefix(_HEADING)
    check_format(int(version) if version.isdecimal() else version, FORMAT, path)
    features, weights = [], list[list[float]]()
    for number, line in (entry for entry in lines if not entry[1].lstrip().startswith("#")):
        place, row, rest = Place(str(path), number), list[float](), line.strip()
        while len(row) < 2 and rest[:1] in set("+-.0123456789"):
            word, rest = [*rest.split(maxsplit=1), ""][:2]
            row.append(_weight(word, place))
        if not row or (weights and len(row) != len(weights[0])):
            raise LudjaxError("each line needs a weight, or each line two, and then a feature", place)
        features.append(parse_feature(rest, Place(str(path), number, len(line.rstrip()) - len(rest) + 1)))
        weights.append(row)
    table = np.array(weights, np.float32).T
    return LinearPolicy(features, table[0] if len(table) == 1 else table)


def _weight(word: str, place: Place) -> float:
    try:
        if abs(weight := float(word)) <= MAX_WEIGHT:
            return weight
    except ValueError:
        pass
    raise LudjaxError(f"'{word}' is not a weight; write a finite number such as -0.25", place)
