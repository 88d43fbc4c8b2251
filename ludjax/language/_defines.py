"""Defines: where they are found, and how calls to them expand."""

import collections
import contextlib
import dataclasses
import functools
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ludjax._errors import LudjaxError, Place, typo_hint
from ludjax._progress import LOG
from ludjax._text_files import read_text
from ludjax.language import _syntax
from ludjax.language._node import Node

MAX_DEFINE_DEPTH = 50
MAX_EXPANSION_STEPS = 60_000

_CHARACTERS_PER_STEP = 10  # so that copies of a long string count for their size
_MOST_WARNINGS = 10
_PARAMETER = re.compile(r"#[1-9][0-9]?")
_DEFINED_NAME = re.compile(r'\(\s*define\s+"([^"\n]*)"')


@dataclasses.dataclass(frozen=True)
class Define:
    name: str
    body: tuple[Node, ...]
    rank: float = math.inf  # its position in the game's own file

    @functools.cached_property
    def parameters(self) -> set[str]:
        words = (part for node in self.body for part in node.descendants() if part.kind in ("symbol", "string"))
        return {name for word in words for name in _PARAMETER.findall(word.value)}


def read_defines(nodes: Iterable[Node], *, ranked: bool = False) -> dict[str, Define]:
    """Return `(define "Name" ...)` nodes by name. As in Ludii, the first of two namesakes wins."""
    defines: dict[str, Define] = {}
    for rank, node in enumerate(nodes):
        if not node.children or node.children[0].kind != "string":
            raise node.error('a define starts with its name in quotes, as in (define "Name" ...)')
        name = node.children[0].value
        defines.setdefault(name, Define(name, node.children[1:], rank if ranked else math.inf))
    return defines


def _defines_in(path: Path) -> dict[str, Define]:
    nodes = _syntax.parse(read_text(path, _syntax.MAX_FILE_BYTES), str(path))
    return read_defines(node for node in nodes if node.is_call("define"))


@functools.cache
def builtin_defines() -> dict[str, Define]:
    return _defines_in(Path(__file__).with_name("builtin.def"))


class DefFolder:
    """The `.def` files in and below a folder. A file is parsed only when a define in it is used."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._parsed: dict[Path, dict[str, Define]] = {}

    @functools.cached_property
    def _files(self) -> list[Path]:
        walk = os.walk(self._folder)
        return sorted(Path(root, name) for root, _, names in walk for name in names if name.lower().endswith(".def"))

    @functools.cached_property
    def _files_by_define(self) -> dict[str, list[Path]]:
        """A file may hold several defines, and some of Ludii's are not named after the one they hold."""
        files = collections.defaultdict(list)
        for path in self._files:
            with contextlib.suppress(LudjaxError):
                for name in _DEFINED_NAME.findall(read_text(path, _syntax.MAX_FILE_BYTES, quiet=True)):
                    files[name].append(path)
        return files

    def find(self, name: str) -> Define | None:
        namesakes = [path for path in self._files if path.stem == name]
        return self._first(name, namesakes) or self._first(name, self._files_by_define.get(name, []))

    def _first(self, name: str, paths: Iterable[Path]) -> Define | None:
        for path in paths:
            if path not in self._parsed:
                self._parsed[path] = _defines_in(path)
            if name in self._parsed[path]:
                return self._parsed[path][name]
        return None


def missing_define_message(names: Iterable[str]) -> str:
    """Name the missing defines, and say how to supply them."""
    quoted = [f'"{name}"' for name in dict.fromkeys(names)]
    subject, them = (
        (f"define {quoted[0]} is", "it") if len(quoted) == 1 else (f"defines {', '.join(quoted)} are", "them")
    )
    return (
        f"the {subject} missing. Write {them} in the file, or supply Ludii's .def files (Common/res/def in a Ludii "
        "checkout): name their folder with --def_folder (def_folders= in Python), or put it, named 'def', beside "
        "the file or in a folder above it"
    )


class MissingDefinesError(LudjaxError):
    """Also holds the description as far as it expands, so that its other faults can be listed too."""

    names: tuple[str, ...] = ()
    nodes: tuple[Node, ...] = ()


class Expander:
    """Expands the define calls of one description. Calls to unknown defines stay, and are noted."""

    def __init__(self, own: dict[str, Define], folders: Sequence[DefFolder]) -> None:
        self._own = own
        self._folders = folders
        self._known: dict[str, Define | None] = dict(own)
        self._missing: list[Node] = []
        self._warned: set[Place] = set()
        self._steps = 0

    def expand(self, nodes: Iterable[Node], depth: int = 0, calls: tuple[str, ...] = ()) -> list[Node]:
        expanded = []
        for node in nodes:
            self._spend(1, node)
            if define := self._called_by(node):
                chain = _deeper(calls, define, node)
                body = self._substitute(define.body, self._arguments(node, define, depth, chain))
                expanded += _syntax.in_place_of(node, self.expand(body, depth, chain))
            elif node.kind not in ("call", "list"):
                self._spend(len(str(node.value)) // _CHARACTERS_PER_STEP, node)
                expanded.append(node)
            elif depth >= _syntax.MAX_NESTING:
                raise _recursion_error(calls, node) if len(set(calls)) < len(calls) else _syntax.too_deep(node.place)
            else:
                # A game's name is never a call, even if a define shares it.
                kept = int(node.is_call("game") and any(first.kind == "string" for first in node.children[:1]))
                if node.is_call(_syntax.HEADLESS) and node.children and node.children[0].kind == "string":
                    self._missing.append(node)
                children = [*node.children[:kept], *self.expand(node.children[kept:], depth + 1, calls)]
                expanded += self._without_doubled_brackets(_syntax.with_children(node, children))
        return expanded

    def refuse_missing(self, expanded: Iterable[Node] = ()) -> None:
        if not self._missing:
            return
        names = [node.children[0].value for node in self._missing]
        known = {*self._own, *builtin_defines()}
        hint = typo_hint(names[0], known) if len(set(names)) == 1 else ""
        error = MissingDefinesError(missing_define_message(names) + hint, self._missing[0].place)
        error.names, error.nodes = tuple(dict.fromkeys(names)), tuple(expanded)
        raise error

    def _warn(self, node: Node, message: str) -> None:
        """Tell of a likely slip that Ludii lets pass, once for each place."""
        if node.place not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(node.place)
            LOG.warning("%s: %s, as in Ludii.", node.place, message)

    def _without_doubled_brackets(self, node: Node) -> list[Node]:
        if not (node.is_call(_syntax.HEADLESS) and node.children and node.children[0].is_call()):
            return [node]
        if len(node.children) > 1:
            self._warn(node, "this pair of brackets has no ludeme and is ignored")
        return _syntax.in_place_of(node, node.children)

    def _spend(self, steps: int, node: Node) -> None:
        self._steps += steps
        if self._steps > MAX_EXPANSION_STEPS:
            raise node.error(f"defines expand past the limit of {MAX_EXPANSION_STEPS:,} steps")

    def _called_by(self, node: Node) -> Define | None:
        head = node.children[0] if node.is_call(_syntax.HEADLESS) and node.children else node
        if head.kind != "string":
            return None
        if head.value not in self._known:
            in_folders = (folder.find(head.value) for folder in self._folders)
            self._known[head.value] = next(filter(None, in_folders), None) or builtin_defines().get(head.value)
        return self._known[head.value]

    def _arguments(self, call: Node, define: Define, depth: int, calls: tuple[str, ...]) -> list[Node]:
        arguments = []
        for argument in call.children[1:]:
            # Ludii expands the file's defines first and in order, so an earlier one may fill several parameters.
            inner = self._called_by(argument)
            arguments += self.expand([argument], depth, calls) if inner and inner.rank < define.rank else [argument]
        for number, argument in enumerate(arguments, start=1):
            if f"#{number}" not in define.parameters and not argument.is_symbol("~"):
                self._warn(argument, f'the define "{define.name}" has no #{number}, so {argument.brief()} is ignored')
        return arguments

    def _substitute(self, body: Iterable[Node], arguments: Sequence[Node]) -> list[Node]:
        def lookup(parameter: str) -> list[Node]:
            number = int(parameter[1:])
            return [argument for argument in arguments[number - 1 : number] if not argument.is_symbol("~")]

        result = []
        for node in body:
            self._spend(1, node)
            if node.children:
                result.append(_syntax.with_children(node, self._substitute(node.children, arguments)))
            elif node.kind not in ("symbol", "string") or "#" not in node.value:
                result.append(node)
            elif node.kind == "symbol" and _PARAMETER.fullmatch(node.value):
                result += _syntax.in_place_of(node, lookup(node.value))
            else:
                joined = _syntax.fill_in(node, _PARAMETER, lookup)
                self._spend(len(joined), node)
                result += joined
        return result


def _deeper(calls: tuple[str, ...], define: Define, node: Node) -> tuple[str, ...]:
    if len(calls) >= MAX_DEFINE_DEPTH:
        raise _recursion_error(calls, node)
    return (*calls, define.name)


def _recursion_error(calls: tuple[str, ...], node: Node) -> LudjaxError:
    name, count = collections.Counter(calls).most_common(1)[0]
    if count > 1:
        return node.error(f'the define "{name}" calls itself, and goes past the limit on nesting')
    return node.error(f"defines call each other deeper than the limit of {MAX_DEFINE_DEPTH}")
