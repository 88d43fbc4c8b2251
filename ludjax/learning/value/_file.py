"""A value as one file without a pickle."""

import io
import json
import zipfile
import zlib

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.learning._snapshot import check_format
from ludjax.value._value import PatternValue

FORMAT = 1


def value_bytes(value: PatternValue) -> bytes:
    head, file = json.dumps({"format": FORMAT, "base": value.base, "windows": value.windows}), io.BytesIO()
    np.savez_compressed(file, head=np.frombuffer(head.encode(), np.uint8), entries=value.entries)
    return file.getvalue()


def value_from_bytes(data: bytes, name: str) -> PatternValue:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            head = json.loads(file["head"].tobytes())
            check_format(head["format"], FORMAT, name)
            return PatternValue(head["windows"], head["base"], file["entries"])
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, TypeError, ValueError) as error:
        if isinstance(error, LudjaxError) and name in str(error):
            raise
        raise LudjaxError(f"{name} is damaged ({error}); restore it from a copy, or train afresh") from None
