"""The one place that reads users' text files, however their editor saved them."""

import codecs
import os
import re
from pathlib import Path

from ludjax._errors import LudjaxError
from ludjax._progress import LOG

MAX_BYTES = 16 * 2**20

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WIDE_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
_INVISIBLE = "\ufeff\u200b\u2060"
_BEFORE_COMMENT = re.compile(r'^((?:"[^"]*+"|(?!//).)*+)')
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 26), *range(28, 32))]


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES, *, quiet: bool = False) -> str:
    """Return a file's text with plain spaces and line ends. Unless `quiet`, warn of letters that had to be guessed."""
    path = Path(path)
    try:
        if path.is_dir():
            raise LudjaxError(f"{path} is a directory, not a file")
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except FileNotFoundError:
        raise LudjaxError(f"{path}: no such file") from None
    except OSError as error:
        raise LudjaxError(f"{path} cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise LudjaxError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    if (text := text_in(data)) is None:
        raise LudjaxError(f"{path} is not a text file, or is cut short; save it as plain UTF-8 text")
    if not quiet and not _wide_encoding(data):
        _warn_of_guesses(path, data)
    return text


def text_in(data: bytes) -> str | None:
    """Return a file's plain text, or None if it is not text."""
    text = _decode(data)
    return None if text is None or any(control in text for control in _CONTROLS) else plain_text(text)


def plain_text(text: str) -> str:
    """Undo what editors and web pages do to line ends and spaces."""
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for space in _WIDE_SPACES:
        text = text.replace(space, " ")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return text


def _decode(data: bytes) -> str | None:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            return None
    # Line by line, so that a stray byte in a comment does not garble the title.
    return "".join(_decode_line(line)[0] for line in data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True))


def _decode_line(line: bytes) -> tuple[str, bool]:
    """Return the text, and whether its code page is a guess."""
    try:
        return line.decode("utf-8"), False
    except UnicodeDecodeError:
        # Our formats are ASCII outside names and comments, so a wrong code page cannot change a rule.
        return line.decode("cp1252", errors="replace"), True


def _warn_of_guesses(path: Path, data: bytes) -> None:
    for number, line in enumerate([] if data.isascii() else data.splitlines(), start=1):
        text, is_guess = _decode_line(line)
        content = _BEFORE_COMMENT.split(plain_text(text).strip())[1] if is_guess else ""
        if not content.isascii() and not content.startswith("#"):
            message = "%s:%d is not UTF-8, and was read as Windows-1252: %s. If that is wrong, save the file as UTF-8"
            LOG.warning(message, path, number, content.strip()[:80])
            return


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, mostly ASCII text shows its width and byte order by where its zero bytes lie.
    lanes = [data[start:4096:4] for start in range(4)]
    zeros = tuple(2 * lane.count(0) > len(lane) for lane in lanes)
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))
