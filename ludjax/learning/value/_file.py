"""A value as one file without a pickle."""

import io
import json
import zipfile
import zlib

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.learning._old_positions import kinds_by_name, kinds_by_owner
from ludjax.learning._snapshot import check_format
from ludjax.rules._engine import Engine
from ludjax.rules._game import Game, engine_of
from ludjax.value._value import PatternValue

FORMAT = 3  # format 2 has no groups, and format 1 also numbers the kinds of piece in one of two earlier ways


def value_bytes(value: PatternValue) -> bytes:
    head = json.dumps({"format": FORMAT, "base": value.base, "windows": value.windows, "groups": value.groups})
    file = io.BytesIO()
    np.savez_compressed(file, head=np.frombuffer(head.encode(), np.uint8), entries=value.entries)
    return file.getvalue()


def value_from_bytes(data: bytes, name: str, game: Game) -> PatternValue:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            head = json.loads(file["head"].tobytes())
            is_first = head["format"] == 1
            check_format(FORMAT if head["format"] in (1, 2) else head["format"], FORMAT, name)
            value = PatternValue(head["windows"], head["base"], file["entries"], head.get("groups", ()))
            return _with_todays_kinds(value, engine_of(game)) if is_first else value
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, TypeError, ValueError) as error:
        if isinstance(error, LudjaxError) and name in str(error):
            raise
        raise LudjaxError(f"{name} is damaged ({error}); restore it from a copy, or train afresh") from None


def _with_todays_kinds(value: PatternValue, engine: Engine) -> PatternValue:
    """An entry for a piece that does not exist was never learnt, so the right reading leaves out none but zeros."""
    pieces, base, readings = engine.pieces, 1 + 2 * engine.num_kinds, list[np.ndarray]()
    ways = [kinds_by_owner] * all(piece.owner for piece in pieces) + [kinds_by_name]
    for kinds in (way(pieces) for way in ways[:: 1 if engine.program.is_light else -1]):
        if 1 + 2 * (size := max(kinds) + 1) == value.base:
            old = np.zeros(base, int)  # each of today's contents
            is_real = np.arange(base) == 0
            for piece, kind in zip(pieces, kinds, strict=True):
                content = 1 + piece.kind + engine.num_kinds * (piece.holder - 1)
                old[content], is_real[content] = 1 + kind + size * (piece.holder - 1), True
            tables = []
            for start, window in zip(value.starts, value.windows, strict=True):
                digits = np.arange(base ** len(window))[:, None] // base ** np.arange(len(window)) % base
                places = start + old[digits] @ value.base ** np.arange(len(window))
                tables.append(value.entries[:, places] * is_real[digits].all(1))
            readings.append(np.concatenate(tables, 1))
    return PatternValue(value.windows, base, max(readings, key=np.count_nonzero)) if readings else value
