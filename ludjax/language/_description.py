"""From a `.lud` file to the tree of its game, with options and defines expanded."""

import contextlib
import dataclasses
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ludjax._errors import LudjaxError, one_reading, typo_hint
from ludjax._text_files import read_text
from ludjax.language import _options, _syntax
from ludjax.language._defines import DefFolder, Expander, read_defines
from ludjax.language._legacy import modernise
from ludjax.language._node import Node
from ludjax.language._options import Category, Ruleset

PathLike = str | os.PathLike[str]
_GAMES = Path(__file__).resolve().parents[1] / "games"


@dataclasses.dataclass(frozen=True)
class Description:
    """A game's description under one choice of options."""

    name: str
    game: Node = dataclasses.field(repr=False)
    file: str
    source_text: str = dataclasses.field(repr=False)
    categories: tuple[Category, ...] = dataclasses.field(repr=False)
    rulesets: tuple[Ruleset, ...] = dataclasses.field(repr=False)
    chosen: tuple[str, ...]  # the "Category/Item" in force for each category
    metadata: Node | None = dataclasses.field(repr=False)
    ruleset: str | None = None  # the one that was named, or that the chosen options amount to

    @property
    def standalone_text(self) -> str:
        """A `.lud` text of the expanded game, which needs no options and no defines."""
        header = "".join(f"// Option: {' '.join(option.split())}\n" for option in self.chosen)
        return f"{header}{_syntax.indented(self.game)}\n"


def bundled_games() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _GAMES.glob("*.lud")))


def bundled_name(typed: str) -> str | None:
    """Return "connect_four" for "Connect Four", and None for what is no bundled game."""
    return one_reading(typed, bundled_games())


def full_option_names(source: PathLike, options: Iterable[str]) -> list[str]:
    """Return typed options as the game's file spells them."""
    path = _locate(source)
    _, categories, rulesets = _read_choices(read_text(path, _syntax.MAX_FILE_BYTES), str(path))
    options = list(options)
    return _options.full_names(_options.with_typed_numbers(categories, options), rulesets, options, str(path))


def read_description(
    source: PathLike, options: Iterable[str] = (), *, ruleset: str | None = None, def_folders: Iterable[PathLike] = ()
) -> Description:
    """Read a bundled game by its name, or a `.lud` file by its path."""
    path = _locate(source)
    text = read_text(path, _syntax.MAX_FILE_BYTES)
    return description_from_text(text, str(path), options, ruleset=ruleset, def_folders=def_folders)


def description_from_text(
    text: str,
    file: str = "<text>",
    options: Iterable[str] = (),
    *,
    ruleset: str | None = None,
    def_folders: Iterable[PathLike] = (),
) -> Description:
    """Like `read_description`. `file` names the text in messages and, if it exists, leads to `def` folders."""
    wanted = [options] if isinstance(options, str) else list(options)
    if ruleset is not None:
        wanted.append(_options.RULESET_PREFIX + ruleset.removeprefix(_options.RULESET_PREFIX))
    folders = _def_folders(file, def_folders)

    nodes, categories, rulesets = _read_choices(text, file)
    categories = _options.with_typed_numbers(categories, wanted)
    wanted = _options.full_names(categories, rulesets, wanted, file)
    items = _options.choose(categories, rulesets, wanted, file)
    chosen = tuple(f"{category.name}/{item.name}" for category, item in zip(categories, items, strict=True))

    # Options come first: they may hold defines, and a define may hold their placeholders.
    found: dict[str, list[Node]] = {"define": [], "metadata": []}
    placeholders = _options.Placeholders(categories, items)
    nodes = _syntax.extract(placeholders.fill(nodes), "define", found["define"])
    nodes = _syntax.extract(nodes, "metadata", found["metadata"])
    defines = read_defines(found["define"], ranked=True)
    expander = Expander(defines, folders)
    nodes = expander.expand(nodes)
    expander.refuse_missing(nodes)
    game = _only_game(nodes, file)
    placeholders.refuse_unknown(game)
    _refuse_leftovers(game)

    ruleset = next(iter(_rulesets_in_force(rulesets, wanted, chosen)), None)
    metadata = _metadata(found["metadata"], Expander(defines, folders), {*chosen, *filter(None, [ruleset])})
    name = game.children[0].value
    return Description(name, modernise(game), file, text, categories, rulesets, chosen, metadata, ruleset)


def _read_choices(text: str, file: str) -> tuple[list[Node], tuple[Category, ...], tuple[Ruleset, ...]]:
    """Return the file's other nodes, its options and its rulesets."""
    options: list[Node] = []
    rulesets: list[Node] = []
    nodes = _syntax.extract(_syntax.extract(_syntax.parse(text, file), "option", options), "rulesets", rulesets)
    categories = tuple(map(_options.read_category, options))
    return nodes, categories, tuple(each for node in rulesets for each in _options.read_rulesets(node))


def _locate(source: PathLike) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise LudjaxError(f"a game is given by a bundled name or the path of a .lud file, not by {source!r}")
    names, path = bundled_games(), Path(os.path.expanduser(source))
    # Only the exact name wins over a file of the user's.
    if isinstance(source, str) and (name := bundled_name(source)) and (name == source or not os.path.isfile(path)):
        return _GAMES / f"{name}.lud"
    if not os.path.exists(path) and os.path.isfile(f"{path}.lud"):
        return Path(f"{path}.lud")
    if isinstance(source, str) and not path.suffix and len(path.parts) <= 1 and not os.path.isfile(path):
        raise LudjaxError(
            f"unknown game '{source}'{typo_hint(source, names)}. "
            f"Give the path of a .lud file, or one of the bundled games: {', '.join(names)}"
        )
    if not os.path.exists(path) and len(path.parts) == 1 and (name := bundled_name(path.stem)):
        raise LudjaxError(f"{path}: no such file; the bundled game is named '{name}'")
    return path


def _def_folders(file: str, named: Iterable[PathLike]) -> list[DefFolder]:
    folders = [Path(os.path.expanduser(name)) for name in ([named] if isinstance(named, str | os.PathLike) else named)]
    for folder in folders:
        if not os.path.isdir(folder):
            raise LudjaxError(f"the def folder {folder} is not a directory")
    # A bundled game must not depend on what lies around the installation.
    if os.path.isfile(file) and (path := Path(file).resolve()).parent != _GAMES:
        folders += [parent / "def" for parent in path.parents if os.path.isdir(parent / "def")]
    return [DefFolder(folder) for folder in folders]


def _only_game(nodes: Sequence[Node], file: str) -> Node:
    for index, node in enumerate(nodes):
        if node.is_call("match"):
            raise node.error("(match ...) is not supported; load one of its games")
        if not node.is_call("game"):
            outer = ("game", "define", "option", "rulesets", "metadata")
            hint = typo_hint(node.value, outer) if node.is_call() else ""
            if index:
                hint = f"; check that the game's brackets do not close early{hint}"
            raise node.error(f"{node.brief()} cannot stand outside (game ...){hint}")
        if index:
            raise node.error("a file describes one game, and this is a second (game ...)")
    if not nodes:
        raise LudjaxError(f"{file} holds no (game ...)")
    if not nodes[0].children or nodes[0].children[0].kind != "string":
        raise nodes[0].error('a game starts with its name in quotes, as in (game "Name" ...)')
    return nodes[0]


def _refuse_leftovers(game: Node) -> None:
    for count, node in enumerate(game.descendants(), start=1):
        if count > _syntax.MAX_NODES:
            raise _syntax.too_many_nodes(node.place)
        if node.is_call(_syntax.HEADLESS):
            raise node.error("this bracket must start with the name of a ludeme or of a define")
        if node.is_symbol() and "#" in node.value:
            raise node.error(f"{node.value} is a parameter, and has a meaning only inside a define")
        if node.is_symbol("~"):
            raise node.error("~ skips an argument of a define, and has no meaning here")


def _rulesets_in_force(rulesets: Sequence[Ruleset], wanted: Sequence[str], chosen: Sequence[str]) -> list[str]:
    named = [ruleset.name for ruleset in rulesets if ruleset.name in wanted]
    implied = [ruleset.name for ruleset in rulesets if ruleset.options and set(ruleset.options) <= set(chosen)]
    return named or implied[:1]


def _metadata(nodes: list[Node], expander: Expander, in_force: set[str]) -> Node | None:
    # Metadata changes no rule, so a fault in its defines must not keep the game from loading.
    with contextlib.suppress(LudjaxError):
        nodes = expander.expand(nodes[:1])
    return _options.select_metadata(nodes[:1], in_force)[0] if nodes else None
