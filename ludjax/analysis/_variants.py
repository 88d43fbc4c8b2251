"""Reading which games stand side by side."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.analysis._subject import Variant
from ludjax.language._description import full_option_names
from ludjax.rules._game import describe, load_game

MOST_VARIANTS = 8


def variants_of(
    sources: Sequence[str], options: Sequence[str], compared: Sequence[str], def_folders: Sequence[str]
) -> list[Variant]:
    """Return each file with each combination of options. `compared` names options all of whose items are wanted."""
    sources = list(dict.fromkeys(sources))
    choices = [_choices(source, options, compared, def_folders) for source in sources]
    if (count := sum(math.prod(map(len, own)) for own in choices)) > MOST_VARIANTS:
        raise LudjaxError(f"that makes {count} games to compare, and at most {MOST_VARIANTS} fit side by side")
    stems = [Path(source).stem for source in sources]
    names = stems if len(set(stems)) == len(stems) else sources
    variants = []
    for source, name, own in zip(sources, names, choices, strict=True):
        for chosen in itertools.product(*own):
            game = load_game(source, chosen, def_folders=def_folders)
            differences = [name] * (len(sources) > 1) + [c for c, items in zip(chosen, own, strict=True) if items[1:]]
            variants.append(Variant(game, ", ".join(differences) or game.name))
    return variants


def _choices(source: str, options: Sequence[str], compared: Sequence[str], folders: Sequence[str]) -> list[list[str]]:
    """Return the items that were asked for, option by option."""
    names = [name for option in options for name in full_option_names(source, [option])]
    by_option: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        by_option.setdefault(name.partition("/")[0], []).append(name)
    if compared:
        description = describe(source, [items[0] for items in by_option.values()], folders)
        known = {category.name: category.items for category in description.categories}
        for typed in compared:
            if (option := one_reading(typed, known)) is None:
                raise LudjaxError(f"{description.name} has no option '{typed}' to compare{suggest(typed, known)}")
            by_option[option] = [f"{option}/{item.name}" for item in known[option]]
    return list(by_option.values())
