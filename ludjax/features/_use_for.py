"""Finding the `(features ...)` of one of Ludii's files, which may have one for each ruleset or choice of options."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from ludjax._errors import LudjaxError
from ludjax._text_files import read_text
from ludjax.language import _syntax
from ludjax.language._description import description_from_text
from ludjax.language._node import Node
from ludjax.language._options import readings
from ludjax.rules._game import Game, engine_of

_Choice = tuple[tuple[str, ...], Node]  # the options and rulesets that must all be in force, and the features


def features_node(path: Path, game: Game | None, options: Iterable[str]) -> Node:
    """Return the `(features ...)` for these options, or else for those of `game`."""
    text = read_text(path, _syntax.MAX_FILE_BYTES)
    roots = _syntax.parse(text, str(path))
    options = [options] if isinstance(options, str) else list(options)
    choices = _choices(roots)
    conditional = any(node.is_call("useFor", "define") for root in roots for node in root.descendants())
    if conditional and any(root.is_call("game") for root in roots) and (game is None or len(choices) < 2):
        metadata = description_from_text(text, str(path), options).metadata
        choices = _choices([metadata] if metadata else [])
    if not choices:
        raise LudjaxError(f"{path} holds no (features ...); Ludii keeps most games' features in NAME_ai.def")
    return choices[0][1] if len(choices) == 1 else _choose(path, choices, game, options)


def _choices(roots: Iterable[Node]) -> list[_Choice]:
    found = list(_all_choices(roots, ()))
    # Features that someone wrote win over trained ones.
    written = {conditions for conditions, node in found if node.label != "trainedFeatures"}
    return [(needs, node) for needs, node in found if node.label != "trainedFeatures" or needs not in written]


def _all_choices(nodes: Iterable[Node], conditions: tuple[str, ...]) -> Iterator[_Choice]:
    for node in nodes:
        if node.is_call("features"):
            yield conditions, node
        elif node.is_call("useFor") and node.children:
            own = (str(option.value) for option in node.children[0].items())
            yield from _all_choices(node.children[1:], (*conditions, *own))
        else:
            yield from _all_choices(node.children, conditions)


def _choose(path: Path, choices: list[_Choice], game: Game | None, options: list[str]) -> Node:
    names = list(dict.fromkeys(name for conditions, _ in choices for name in conditions))
    typed = {name for option in options for name in readings(option, names)}
    replaced = {_category(name) for name in [*typed, *options]}
    own = [*game.options, engine_of(game).description.ruleset] if game else []
    in_force = typed | {name for name in own if name and _category(name) not in replaced}
    fitting = [choice for choice in choices if set(choice[0]) <= in_force]
    best = [choice for choice in fitting if len(choice[0]) == max(len(conditions) for conditions, _ in fitting)]
    if len(best) == 1:
        return best[0][1]
    if best and set(best[0][0]) == set(best[1][0]):
        raise best[1][1].error(f"a second (features ...), after the one at line {best[0][1].place.line}; keep one")
    asked = ", ".join([*options, *sorted(in_force - typed)])
    cause = f", and {'several are' if best else 'none is'} for {asked}" if asked else ""
    listed = "".join(f"\n  {' and '.join(map(repr, needs))} (line {node.place.line})" for needs, node in choices)
    raise LudjaxError(
        f"{path} holds {len(choices)} sets of features{cause}. Choose one with --game and --option "
        f"(game= or options= of load_policy). They are for:{listed}"
    )


def _category(name: str) -> str:
    return name.partition("/")[0]
