"""Telling a ludeme of Ludii's from a word that is none."""

import functools
from collections.abc import Iterable
from pathlib import Path

from ludjax._errors import likely_meant, typo_hint


@functools.cache
def ludii_names() -> frozenset[str]:
    """Return names such as "do" and "is Loop"."""
    names: set[str] = set()
    for line in Path(__file__).with_name("ludii_names.txt").read_text(encoding="utf-8").splitlines():
        family, _, words = line.rpartition(":")
        if not line.startswith("#"):
            names.update(f"{family} {word}".strip() for word in words.split())
    return frozenset(names)


def ludeme_hint(name: str, known: Iterable[str]) -> str:
    """Like `typo_hint`, but a real ludeme is never taken for a misspelling of another."""
    return "" if name in ludii_names() else typo_hint(name, known)


def unsupported_message(name: str, supported: Iterable[str], *, with_hint: bool = True) -> str:
    """Say whether ludjax lacks this ludeme or nobody has it."""
    if name in ludii_names():
        return f"({name} ...) is not supported, though it is one of Ludii's ludemes"
    known = set(supported)
    meant = likely_meant(name, known | ludii_names()) if with_hint else None
    hint = ""
    if meant:
        hint = typo_hint(name, [meant]) if meant in known else f"; Ludii has '{meant}', which ludjax lacks"
    return f"({name} ...) is an unknown word, and no ludeme of Ludii's or ours{hint}"
