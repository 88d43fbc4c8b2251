"""Options and rulesets: reading them, choosing among them, and filling in their placeholders."""

import dataclasses
import re
from collections.abc import Iterable, Iterator, Sequence

from ludjax._errors import LudjaxError, likely_meant, one_reading, plain, suggest, typo_hint
from ludjax.language import _syntax
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node

RULESET_PREFIX = "Ruleset/"
_NUMBER = re.compile(r"[0-9]{1,6}")
_PLACEHOLDER = re.compile(r"<[A-Za-z][\w:]*+>")


@dataclasses.dataclass(frozen=True)
class Item:
    """One choice of a category."""

    name: str
    description: str
    values: tuple[tuple[Node, ...], ...] = dataclasses.field(repr=False)  # the contents of each <...>


@dataclasses.dataclass(frozen=True)
class Category:
    """One `(option ...)`. `default` is the name of an item."""

    name: str
    items: tuple[Item, ...]
    default: str
    tag: str
    parameters: tuple[str, ...]


@dataclasses.dataclass(frozen=True)
class Ruleset:
    """A named list of options. The name starts with "Ruleset/"."""

    name: str
    options: tuple[str, ...]


def read_category(node: Node) -> Category:
    with Arguments(node) as arguments:
        name = arguments.required("a name", "string").value
        tag = _bracketed_name(arguments.need(arguments.call(_syntax.ANGLES), "a tag such as <Board>"))
        declared = arguments.named("args")
        parameters = tuple(_bracketed_name(child) for child in declared.items()) if declared else ()
        starred = _with_stars(arguments.rest(), "item")
    if not starred:
        raise node.error(f'the option "{name}" has no (item ...)')
    items = tuple(_read_item(item, len(parameters)) for item, _ in starred)
    stars = [count for _, count in starred]
    return Category(name, items, items[stars.index(max(stars))].name, tag, parameters)


def _bracketed_name(node: Node) -> str:
    if not (node.is_call(_syntax.ANGLES) and len(node.children) == 1 and node.children[0].is_symbol()):
        raise node.error("expected one name in angle brackets, such as <size>")
    return node.children[0].value


def _with_stars(nodes: Iterable[Node], head: str) -> list[tuple[Node, int]]:
    """Pair each call to `head` with the number of stars after it."""
    starred: list[tuple[Node, int]] = []
    for node in nodes:
        if node.is_call(head):
            starred.append((node, 0))
        elif starred and node.is_symbol() and set(node.value) == {"*"}:
            starred[-1] = (starred[-1][0], starred[-1][1] + len(node.value))
        else:
            raise node.error(f"expected ({head} ...), but found {node.brief()}")
    return starred


def _read_item(node: Node, num_parameters: int) -> Item:
    with Arguments(node) as arguments:
        name = arguments.required("a name", "string").value
        values = tuple(value.children for value in iter(lambda: arguments.call(_syntax.ANGLES), None))
        description = arguments.optional("string")
    if len(values) > max(num_parameters, 1):
        raise node.error(f'the item "{name}" has {len(values)} values, but its option has {num_parameters} in args:')
    return Item(name, description.value.replace('\\"', '"') if description else "", values)


def read_rulesets(node: Node) -> list[Ruleset]:
    with Arguments(node) as arguments:
        starred = _with_stars(arguments.rest(), "ruleset")
    return [_read_ruleset(ruleset) for ruleset, _ in starred]


def _read_ruleset(node: Node) -> Ruleset:
    with Arguments(node) as arguments:
        name = arguments.required("a name", "string").value
        arguments.named("variations")  # lists alternatives for a menu, and selects none of them
        options = arguments.rest()
    for option in options:
        if option.kind != "string":
            raise option.error(f'a ruleset lists options such as "Board Size/9x9", not {option.brief()}')
    return Ruleset(RULESET_PREFIX + name.removeprefix(RULESET_PREFIX), tuple(option.value for option in options))


def with_typed_numbers(categories: Sequence[Category], typed: Iterable[str]) -> tuple[Category, ...]:
    """Add an item such as "6x6" to a list that lacks it, if the other items show what its numbers stand for."""
    found = list(categories)
    for part in (part for text in typed if isinstance(text, str) for part in text.split(",")):
        names = [f"{category.name}/{item.name}" for category in found for item in category.items]
        numbers = [int(number) for number in _NUMBER.findall(part.rpartition("/")[2])]
        items = [(n, item) for n, own in enumerate(found) for item in _items_with(own, numbers)]
        meant = [(n, item) for n, item in items if readings(part, [f"{found[n].name}/{item.name}"])]
        if len(meant) == 1 and not readings(part, names):
            number, item = meant[0]
            found[number] = dataclasses.replace(found[number], items=(*found[number].items, item))
    return tuple(found)


def _items_with(category: Category, numbers: Sequence[int]) -> Iterator[Item]:
    """Each value must be the same in all items of one form, or else be the same one of their names' numbers."""
    forms: dict[tuple[str, ...], list[Item]] = {}
    for item in category.items:
        forms.setdefault((*_NUMBER.split(item.name), str(len(item.values))), []).append(item)
    for (*words, _), items in forms.items():
        if len(items) < 2 or len(words) - 1 != len(numbers):
            continue
        columns = list(zip(*([str(int(n)) for n in _NUMBER.findall(item.name)] for item in items), strict=True))
        given, values = set(zip(columns, numbers, strict=True)), list[tuple[Node, ...]]()
        unused = dict(given)
        for own in zip(*(item.values for item in items), strict=True):
            texts = tuple(" ".join(map(str, nodes)) for nodes in own)
            if texts in columns:
                values.append((dataclasses.replace(own[0][0], value=numbers[columns.index(texts)]),))
                unused.pop(texts, None)
            elif len(set(texts)) == 1:
                values.append(own[0])
        if len(values) == len(items[0].values) and len(given) == len(set(columns)) and not unused:
            name = "".join(f"{word}{number}" for word, number in zip(words, [*numbers, ""], strict=True))
            yield Item(name, "", tuple(values))


def full_names(
    categories: Sequence[Category], rulesets: Sequence[Ruleset], typed: Iterable[str], file: str
) -> list[str]:
    """Return the options and rulesets that were typed, each as the file spells it: "Board Size/7x7" for "7X7"."""
    names = [f"{category.name}/{item.name}" for category in categories for item in category.items]
    names = list(dict.fromkeys([*names, *(ruleset.name for ruleset in rulesets)]))
    found = []
    for text in typed:
        if not isinstance(text, str):
            raise LudjaxError(f'an option is text such as "Board Size/9x9", not {text!r}')
        for part in [text] if readings(text, names) else text.split(","):
            meant = readings(part, names)
            if len(meant) > 1:
                raise LudjaxError(f"{file}: '{part}' could be {' or '.join(map(repr, meant))}; give the whole name")
            if not meant:
                raise _no_such_option(part.strip(), names, file)
            found += meant
    return found


def readings(typed: str, names: Sequence[str]) -> list[str]:
    """Return the options or rulesets that `typed` can mean, by the whole name or else by its end."""
    if name := one_reading(typed, names):
        return [name]

    def loose(text: str) -> str:
        return plain(re.sub(r"[/\\:=]", "", plain(text)).replace("\N{MULTIPLICATION SIGN}", "x"))

    def endings(name: str) -> list[str]:
        category, _, item = name.partition("/")
        words = category.split()
        return [" ".join([*words[first:], "/", item]) for first in range(len(words) + 1)]

    # A ruleset's name ends in a remark, as in "Ruleset/Murray (Suggested)".
    for spellings in (endings, lambda name: endings(re.sub(r"\s*\([^()]*\)$", "", name))):
        if found := [name for name in names if loose(typed) in map(loose, spellings(name))]:
            return found
    return []


def _no_such_option(typed: str, names: Sequence[str], file: str) -> LudjaxError:
    categories = list(dict.fromkeys(name.partition("/")[0] for name in names))
    if category := one_reading(typed.partition("/")[0], categories):
        items = [name.partition("/")[2] for name in names if name.startswith(f"{category}/")]
        hint = f"; {category} can be {', '.join(items)}"
        if meant := likely_meant(typed.partition("/")[2], items):
            hint = f"; the nearest supported name is '{category}/{meant}'{hint}"
    elif names:
        hint = suggest(typed, names) or f"; its options are for {', '.join(categories)}"
    else:
        hint = "; it has none"
    return LudjaxError(f"{file} has no {'ruleset' if typed.startswith(RULESET_PREFIX) else 'option'} '{typed}'{hint}")


def choose(categories: Sequence[Category], rulesets: Sequence[Ruleset], wanted: Sequence[str], file: str) -> list[Item]:
    """Return the item in force for each category, given the names of options and rulesets."""
    offered = {
        f"{category.name}/{item.name}": (index, item)
        for index, category in reversed(list(enumerate(categories)))
        for item in reversed(category.items)
    }
    bundles = {ruleset.name: ruleset.options for ruleset in rulesets}
    named_rulesets = list(dict.fromkeys(name for name in wanted if name in bundles))
    if len(named_rulesets) > 1:
        raise LudjaxError(f"{file}: choose one ruleset, not both '{named_rulesets[0]}' and '{named_rulesets[1]}'")
    picked: dict[int, Item] = {}
    for name in (option for entry in wanted for option in bundles.get(entry, (entry,))):
        if name not in offered:
            raise _no_such_option(name, [*offered, *bundles], file)
        index, item = offered[name]
        if picked.setdefault(index, item) is not item:
            other = f"{categories[index].name}/{picked[index].name}"
            raise LudjaxError(f"{file}: '{other}' and '{name}' are items of one category; choose one of them")
    return [
        picked.get(index) or next(item for item in category.items if item.name == category.default)
        for index, category in enumerate(categories)
    ]


class Placeholders:
    """Replaces `<Tag>` and `<Tag:name>` by the chosen values. Unknown ones stay, as they may never be used."""

    def __init__(self, categories: Sequence[Category], items: Sequence[Item]) -> None:
        self.values: dict[str, tuple[Node, ...]] = {}
        for category, item in zip(categories, items, strict=True):
            if item.values:
                self.values.setdefault(f"<{category.tag}>", item.values[0])
            for parameter, value in zip(category.parameters, item.values, strict=False):
                self.values.setdefault(f"<{category.tag}:{parameter}>", value)
        self._visited = 0

    def fill(self, nodes: Iterable[Node], depth: int = 0, inside: tuple[str, ...] = ()) -> list[Node]:
        filled = []
        for node in nodes:
            self._visited += 1
            if self._visited > _syntax.MAX_NODES:
                raise _syntax.too_many_nodes(node.place)
            if depth > _syntax.MAX_NESTING:
                raise _syntax.too_deep(node.place)
            if node.is_call(_syntax.ANGLES) and (name := placeholder_name(node)) in self.values:
                if name in inside:
                    raise node.error(f"the option value {name} contains itself")
                filled += _syntax.in_place_of(node, self.fill(self.values[name], depth + 1, (*inside, name)))
            elif node.children:
                filled.append(_syntax.with_children(node, self.fill(node.children, depth + 1, inside)))
            elif node.kind in ("symbol", "string") and "<" in node.value:
                joined = _syntax.fill_in(node, _PLACEHOLDER, self.values.get)
                self._visited += len(joined)
                filled += joined
            else:
                filled.append(node)
        return filled

    def refuse_unknown(self, tree: Node) -> None:
        for node in tree.descendants():
            if node.is_call(_syntax.ANGLES) or (node.is_symbol() and "<" in node.value):
                name = node.value if node.is_symbol() else placeholder_name(node)
                raise node.error(f"no chosen option item gives a value for {name}{typo_hint(name, self.values)}")


def placeholder_name(node: Node) -> str:
    return "<" + " ".join(str(child) for child in node.children[:3]) + ">"


def select_metadata(nodes: Iterable[Node], in_force: set[str]) -> list[Node]:
    """Open each `(useFor options ...)` whose options or ruleset are all in force, and drop the others."""
    kept = []
    for node in nodes:
        if node.is_call("useFor") and node.children:
            if all(option.value in in_force for option in node.children[0].items()):
                kept += select_metadata(node.children[1:], in_force)
        else:
            kept.append(_syntax.with_children(node, select_metadata(node.children, in_force)))
    return kept
