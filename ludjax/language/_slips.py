"""Slips in the text of a description that Ludii reads past, and that published files therefore have."""

import re

from ludjax._errors import Place
from ludjax._progress import LOG

_ARGUMENT_NAMES = re.compile(r"args:\s*+\{[^{}]*+\}")


def without_slips(text: str, file: str) -> str:
    """Return `text` as Ludii reads it. Everything keeps its line and column."""

    def single_closers(names: re.Match[str]) -> str:
        if ">>" in names[0]:
            line = text.count("\n", 0, names.start()) + 1
            LOG.warning("%s: a '>' too many in args: is ignored.", Place(file, line))
        return re.sub("(?<=>)>", " ", names[0])

    # To Ludii any backslash before a quotation mark escapes it, even one that is itself escaped.
    return _ARGUMENT_NAMES.sub(single_closers, text).replace('\\\\"', ' \\"')
