"""Ludii's feature files: a `.fs` with its weights file, and `(features ...)` metadata."""

import collections
import contextlib
import dataclasses
import itertools
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ludjax._errors import LudjaxError, Place
from ludjax._text_files import read_text
from ludjax.core._fields import MOST_PLAYERS
from ludjax.features._pattern import Feature, as_in_ludii
from ludjax.features._policy import weight_shapes
from ludjax.features._text import content_lines, parse_feature
from ludjax.features._use_for import features_node
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.rules._game import Game

_Weighted = list[tuple[Feature, float]]

# It adds the same to every move's logit, so a policy is unchanged without it.
_INTERCEPT = "Intercept"
_SET_LINE = re.compile(r"FeatureSet\s*=\s*(.*)", re.IGNORECASE)
_TOTALS_LINE = "Effective Params:"
_NUMBER = re.compile(r"[-+]?(([0-9]++\.?[0-9]*+|\.[0-9]++)(e[-+]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)
_PLAYERS = range(1, MOST_PLAYERS + 1)
_PLAYER_MARK = re.compile(r"(?<=_P)[1-6](?![0-9A-Za-z])")


def read_ludii(
    path: str | os.PathLike[str], game: Game | None = None, options: Iterable[str] = ()
) -> tuple[tuple[Feature, ...], np.ndarray]:
    """Read a weights file, a `.fs`, or a `.def` or `.lud` that holds `(features ...)`.

    The weights are float32[F], or float32[N, F] over the union of the players' sets if those are separate.
    Files whose names differ only in `_P1`, `_P2` and so on are such sets, and each name reads them all.
    `game` and `options` choose among several `(useFor ...)`. The features get Ludii's meaning.
    """
    path = Path(path)
    if path.suffix.lower() in (".def", ".lud"):
        sets = _read_features(features_node(path, game, options))
    else:
        sets = [_read_set(each) for each in _player_files(path)]
    return _united(sets)


def write_fs(path: str | os.PathLike[str], features: Sequence[Feature], weights: ArrayLike) -> tuple[Path, ...]:
    """Write `NAME.fs` and `NAME_weights.txt`, or such a pair for each player, as `NAME_P1`. Return the new files."""
    path = Path(path)
    if path.suffix.lower() != ".fs":
        raise LudjaxError(f"{path}: the name of a feature set must end in .fs")
    rows = _weight_rows(features, weights)
    targets = [path] if len(rows) == 1 else _marked(path)[: len(rows)]
    order = _weight_order(features)
    texts = {}
    for target, row in zip(targets, rows, strict=True):
        texts[target] = "".join(f"{feature}\n" for feature in features)
        lines = [*(_weight_text(row[index]) for index in order), f"FeatureSet={target.name}"]
        texts[target.with_name(f"{target.stem}_weights.txt")] = "\n".join(lines) + "\n"
    # An older set under this name, shared or per player, would be read back in place of the new one.
    for taken in (path, *_marked(path), *texts):
        if os.path.lexists(taken):
            raise LudjaxError(f"{taken} already exists; choose another name")
    _create_all(texts)
    return tuple(texts)


def features_metadata(features: Sequence[Feature], weights: ArrayLike) -> str:
    """Return a `(features ...)` for the `(ai ...)` of a game's metadata, with pass and swap first and no comments."""
    rows = _weight_rows(features, weights)
    lines = ["(features {"]
    for role, row in zip(["Shared"] if len(rows) == 1 else [f"P{n + 1}" for n in range(len(rows))], rows, strict=True):
        lines.append(f"    (featureSet {role} {{")
        for index in _weight_order(features):
            feature = dataclasses.replace(features[index], comment="")
            lines.append(f'        (pair "{feature}" {_weight_text(row[index])})')
        lines.append("    })")
    return "\n".join([*lines, "})", ""])


def _weight_order(features: Sequence[Feature | None]) -> list[int]:
    """Ludii keeps the weights of features without a pattern first, wherever the set lists them."""
    has_pattern = [feature is not None and feature.special is None for feature in features]
    return sorted(range(len(features)), key=has_pattern.__getitem__)


def _united(sets: Sequence[_Weighted]) -> tuple[tuple[Feature, ...], np.ndarray]:
    # A feature listed twice in one set counts twice, so each repeat has a column of its own.
    columns: dict[tuple[Feature, int], list[float]] = {}
    for player, weighted in enumerate(sets):
        repeats: collections.Counter[Feature] = collections.Counter()
        for feature, weight in weighted:
            repeats[feature] += 1
            columns.setdefault((feature, repeats[feature]), [0.0] * len(sets))[player] = weight
    weights = np.array(list(columns.values()), np.float32).reshape(-1, len(sets)).T.copy()
    return tuple(feature for feature, _ in columns), weights[0] if len(sets) == 1 else weights


def _marked(path: Path) -> list[Path]:
    return [path.with_name(f"{path.stem}_P{player}{path.suffix}") for player in _PLAYERS]


def _player_files(path: Path) -> list[Path]:
    if not path.name:
        return [path]
    if not os.path.exists(path):
        names = _marked(path)
    elif marks := list(_PLAYER_MARK.finditer(path.name)):
        at = marks[-1].start()
        names = [path.with_name(f"{path.name[:at]}{player}{path.name[at + 1 :]}") for player in _PLAYERS]
    else:
        return [path]
    found = list(itertools.takewhile(os.path.isfile, names))
    return found if len(found) > 1 and (path in found or not os.path.exists(path)) else [path]


def _read_set(path: Path) -> _Weighted:
    if path.suffix.lower() == ".fs" or not read_text(path, quiet=True).strip():
        set_file, weights_file = path, _weights_beside(path)
    else:
        set_file, weights_file = _set_named_by(path), path
    lines = list(content_lines(read_text(set_file), str(set_file)))
    if not lines:
        raise LudjaxError(f"{set_file} holds no features")
    features = [_feature(text, place) for text, place in lines]
    weights = [0.0] * len(features) if weights_file is None else _read_weights(weights_file, set_file, len(features))
    by_index = dict(zip(_weight_order(features), weights, strict=True))
    return [(feature, by_index[index]) for index, feature in enumerate(features) if feature is not None]


def _feature(text: str, place: Place) -> Feature | None:
    return None if text.strip() == _INTERCEPT else as_in_ludii(parse_feature(text, place))


def _set_names(weights_file: Path) -> list[tuple[str, Place]]:
    lines = content_lines(read_text(weights_file, quiet=True), str(weights_file))
    matches = ((_SET_LINE.fullmatch(text), place) for text, place in lines)
    return [(match[1].strip('"').replace("\\", "/"), place) for match, place in matches if match]


def _set_named_by(weights_file: Path) -> Path:
    names = _set_names(weights_file)
    if not names:
        raise LudjaxError(
            f"{weights_file} has no 'FeatureSet=NAME.fs' line, so it is not a weights file; a policy starts each "
            "line with a weight, a file of features must end in .fs, and one with (features ...) in .def or .lud"
        )
    name, place = names[-1]
    if len({each for each, _ in names}) > 1:
        raise LudjaxError("a weights file must name one feature set, and this one names several", place)
    for candidate in (weights_file.parent / name, weights_file.parent / Path(name).name):
        if os.path.isfile(candidate):
            return candidate
    raise LudjaxError(f"the feature set '{name}' is not beside this weights file", place)


def _weights_beside(set_file: Path) -> Path | None:
    found = []
    for candidate in sorted(set_file.parent.glob("*.[tT][xX][tT]")):
        with contextlib.suppress(LudjaxError):
            if any(Path(name).name == set_file.name for name, _ in _set_names(candidate)):
                found.append(candidate)
    found = [path for path in found if "selection" in path.name.lower()] or found
    if len(found) > 1:
        names = ", ".join(path.name for path in found)
        raise LudjaxError(f"several weights files name {set_file} ({names}); give the path of the one to use")
    return found[0] if found else None


def _read_weights(path: Path, set_file: Path, count: int) -> list[float]:
    weights: list[float] = []
    places: list[Place] = []
    place = Place(str(path), 1)
    for text, place in content_lines(read_text(path), str(path)):
        if text == _TOTALS_LINE:
            # The numbers so far were offsets from another policy's weights. The sums follow.
            weights, places = [], []
        elif not _SET_LINE.fullmatch(text):
            weights.append(_weight(text, place))
            places.append(place)
    if len(weights) != count:
        message = f"there are {len(weights)} weights, but {set_file.name} has {count} features"
        raise LudjaxError(message, places[count] if len(weights) > count else place)
    return weights


def _weight(text: str, place: Place) -> float:
    text = text.replace("\u2212", "-")
    if not _NUMBER.fullmatch(text):
        raise LudjaxError(f"expected one weight, such as -1234.5, but found '{text[:40]}'", place)
    with np.errstate(over="ignore"):
        weight = np.float32(text)
    if not np.isfinite(weight):
        raise LudjaxError(f"the weight {text[:40]} is not a finite float32", place)
    return float(weight)


def _read_features(node: Node) -> list[_Weighted]:
    with Arguments(node) as arguments:
        members = arguments.rest()
    sets: dict[str, _Weighted] = {}
    for member in members:
        if not member.is_call("featureSet"):
            raise member.error(f"expected (featureSet ...), but found {member.brief()}")
        role, weighted = _read_feature_set(member)
        if role in sets or (sets and "All" in (role, *sets)):
            raise member.error("give one (featureSet Shared ...), or one set for each player")
        sets[role] = weighted
    if not any(sets.values()):
        raise node.error("this (features ...) holds no features")
    if "All" in sets:
        return [sets["All"]]
    return [sets.get(f"P{player}", []) for player in range(1, max(2, int(max(sets)[1:])) + 1)]


def _read_feature_set(node: Node) -> tuple[str, _Weighted]:
    with Arguments(node) as arguments:
        role = arguments.symbol("All", "Shared", *(f"P{player}" for player in _PLAYERS))
        if role is None:
            raise node.error(f"a feature set is for Shared, or for one of P1 to P{MOST_PLAYERS}")
        lists = [
            arguments.named("selectionFeatures"),
            arguments.optional("list", "call"),
            arguments.named("playoutFeatures"),
            arguments.named("tspgFeatures"),
        ]
        pairs = arguments.need(next(filter(None, lists), None), "a list of (pair ...)").items()
    read = map(_read_pair, pairs)
    return role.replace("Shared", "All"), [(feature, weight) for feature, weight in read if feature is not None]


def _read_pair(node: Node) -> tuple[Feature | None, float]:
    if not node.is_call("pair") or len(node.children) != 2 or node.children[0].kind != "string":
        raise node.error('expected (pair "feature" weight)')
    text, weight = node.children
    inside_quotes = dataclasses.replace(text.place, column=text.place.column + 1)
    return _feature(text.value.replace('\\"', '"'), inside_quotes), _weight(str(weight), weight.place)


def _weight_rows(features: Sequence[Feature], weights: ArrayLike) -> np.ndarray:
    with np.errstate(over="ignore"):
        array = np.asarray(weights, np.float32)
    count = len(features)
    if count == 0:
        raise LudjaxError("there are no features to write")
    if array.shape not in weight_shapes(count):
        raise LudjaxError(f"{count} features need weights of shape ({count},) or (players, {count}), not {array.shape}")
    rows = np.atleast_2d(array)
    if not np.isfinite(rows).all():
        index = int(np.isfinite(rows).all(axis=0).argmin())
        raise LudjaxError(f"the weight of feature {index + 1}, {features[index]}, is not a finite float32")
    return rows


def _weight_text(weight: np.float32) -> str:
    return np.format_float_positional(weight, trim="0")


def _create_all(texts: dict[Path, str]) -> None:
    """Create every file or none, since a set without its weights would read back as zeros."""
    created = []
    for path, text in texts.items():
        try:
            with path.open("x", encoding="utf-8", newline="\n") as stream:
                created.append(path)
                stream.write(text)
        except OSError as error:
            for each in created:
                each.unlink(missing_ok=True)
            raise LudjaxError(f"{path} cannot be written: {error.strerror}") from None
