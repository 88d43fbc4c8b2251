"""Finding all that a description needs and ludjax lacks, so that one message can list it."""

import importlib

from ludjax._errors import LudjaxError, suggest
from ludjax.ludemes._node import Node
from ludjax.ludemes._registry import UNITS, full_name
from ludjax.ludemes._shapes import SHAPES

# Importing a module enters its ludemes in the registry.
for _name in ("conditions", "custody", "effects", "endings", "equipment", "lines", "move_logic", "moves", "numbers"):
    importlib.import_module(f"ludjax.ludemes._{_name}")
for _name in ("regions", "sites", "start"):
    importlib.import_module(f"ludjax.ludemes._{_name}")

# Ludemes that another one reads as its argument.
PARTS = (
    *("game", "players", "player", "mode", "equipment", "board", "rules", "meta", "swap", "start", "play", "phase"),
    *("nextPhase", "directions", "score", "min", "max", "exact", "range"),
)
# For these, the first symbol is a part of the name even though the bare name is a ludeme too.
_FAMILIES = ("move", "sites", "forEach", "place")

_OUT_OF_SCOPE = {
    "chance": ("dice", "die", "roll", "deck", "deal", "card", "dominoes", "domino", "random", "place Random"),
    "hidden information": ("set Hidden", "is Hidden", "sites Hidden"),
    "stacks": ("place Stack", "size Stack", "topLevel", "level", "count Stack", "mancalaBoard", "sow"),
}


class UnsupportedError(LudjaxError):
    """`missing` names each ludeme or property that keeps the game from loading."""

    def __init__(self, problems: dict[str, LudjaxError]) -> None:
        super().__init__("\n".join(map(str, problems.values())))
        self.missing = tuple(problems)
        self.place = next(iter(problems.values())).place


def supported_names() -> set[str]:
    return {*PARTS, *SHAPES, *(name for units in UNITS.values() for name in units)}


def refuse_unsupported(game: Node) -> None:
    known, problems = supported_names(), dict[str, LudjaxError]()
    families = {*_FAMILIES, *(name.split()[0] for name in known if " " in name and name.split()[0] not in known)}
    for node in game.descendants():
        if node.label == "stack" and node.value == "True":
            problems.setdefault("stacks", node.error("games with stacks are outside ludjax's scope"))
        if not node.is_call():
            continue
        name = full_name(node) if node.value in families or node.value == "set" else node.value
        if name == "players" and node.children and _player_count(node.children[0]) != 2:
            message = f"only games of two players are supported, and this one has {_player_count(node.children[0])}"
            problems.setdefault("other than two players", node.error(message))
        reason = next((reason for reason, names in _OUT_OF_SCOPE.items() if name in names), None)
        if reason:
            problems.setdefault(reason, node.error(f"({name} ...): games with {reason} are outside ludjax's scope"))
        elif name not in known and name not in problems:
            problems[name] = node.error(
                f"({name} ...) is not supported{suggest(name, known) if len(problems) < 50 else ''}"
            )
    if problems:
        raise UnsupportedError(problems)


def _player_count(node: Node) -> int:
    return node.value if node.kind == "int" else len(node.children) if node.kind == "list" else 2
