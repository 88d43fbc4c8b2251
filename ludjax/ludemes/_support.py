"""Finding all that a description needs and ludjax lacks, so that one message can list it."""

import importlib
import pkgutil
from collections.abc import Iterable, Iterator

from ludjax import ludemes
from ludjax._errors import LudjaxError, Place
from ludjax.core._rules import Rules
from ludjax.language._defines import MissingDefinesError, missing_define_message
from ludjax.language._node import Node
from ludjax.language._vocabulary import unsupported_message
from ludjax.ludemes._game import rules_of
from ludjax.ludemes._items import refusal_of_players
from ludjax.ludemes._registry import UNITS, full_name
from ludjax.ludemes.shapes._board import SHAPES

# Importing a module enters its ludemes in the registry.
for _module in pkgutil.walk_packages(ludemes.__path__, f"{ludemes.__name__}."):
    importlib.import_module(_module.name)

# Ludemes that another one reads as its argument.
PARTS = (
    *("game", "players", "player", "mode", "equipment", "board", "rules", "meta", "swap", "start", "play", "phase"),
    *("nextPhase", "directions", "exact", "range", "piece", "hand", "tile", "flips", "pair", "passEnd"),
    *("dice", "track", "mancalaBoard"),
)
# For these, the first symbol is a part of the name even though the bare name is a ludeme too.
_FAMILIES = ("move", "sites", "forEach", "place", "count", "value", "max")
# These take no text, so a string in them can only be a define.
_WITHOUT_STRINGS = ("play", "start", "end", "equipment", "board", "then", "apply", "and", "or", "not", "priority")

_OUT_OF_SCOPE = {
    "cards or dominoes": ("deck", "deal", "card", "dominoes", "domino"),
    "chance other than dice": ("random", "place Random", "sites Random", "value Random"),
    "hidden information": ("set Hidden", "is Hidden", "sites Hidden"),
}


class UnsupportedError(LudjaxError):
    """`missing` names each ludeme, define or property that keeps the game from loading."""

    def __init__(self, message: str, place: Place | None = None, missing: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.place, self.missing = place, tuple(missing)


def supported_names() -> set[str]:
    return {*PARTS, *SHAPES, *(name for units in UNITS.values() for name in units)}


def supported_rules(game: Node) -> Rules:
    refuse_unsupported(game)
    return rules_of(game)


def refuse_unsupported(game: Node, absent: MissingDefinesError | None = None) -> None:
    """Raise one error for all that `game` lacks, the defines of `absent` included."""
    known, problems = supported_names(), dict[str, LudjaxError]()
    families = {*_FAMILIES, *(name.split()[0] for name in known if " " in name and name.split()[0] not in known)}
    for node in game.descendants():
        if beyond := _beyond_scope(node, families):
            problems.setdefault(beyond[0], node.error(beyond[1]))
        elif node.is_call() and node.value and (name := _name(node, families)) not in known and name not in problems:
            problems[name] = node.error(unsupported_message(name, known, with_hint=len(problems) < 50))
    errors, strings = list(problems.values()), list(_strings_that_must_be_defines(game))
    defines = dict.fromkeys([*(absent.names if absent else ()), *(node.value for node in strings)])
    if absent and len(defines) == len(absent.names):
        errors.append(absent)
    elif defines:
        errors.append(LudjaxError(missing_define_message(defines), absent.place if absent else strings[0].place))
    if errors:
        missing = [*problems, *(f'define "{name}"' for name in defines)]
        raise UnsupportedError("\n".join(map(str, errors)), errors[0].place, missing)


def _name(node: Node, families: set[str]) -> str:
    is_operand = node.value in ("max", "value") and full_name(node).split()[-1] in ("Off", "Undefined", "Infinity")
    return full_name(node) if node.value in families and not is_operand else node.value


def _beyond_scope(node: Node, families: set[str]) -> tuple[str, str] | None:
    """Return the property that `node` gives the game and ludjax does not cover, and a message."""
    symbols = {child.value for child in node.children if child.is_symbol() and not child.label}
    name = _name(node, families) if node.is_call() else None
    if name == "players" and node.children and (refusal := refusal_of_players(node.children[0])):
        return "this number of players", refusal
    reason = next((reason for reason, names in _OUT_OF_SCOPE.items() if name in names), None)
    if name == "mode" and symbols & {"Simultaneous", "Simulation"}:
        reason = "simultaneous moves"
    shown = f"({name} ...)" if name else node.brief()
    return (reason, f"{shown}: games with {reason} are outside ludjax's scope") if reason else None


def _strings_that_must_be_defines(game: Node) -> Iterator[Node]:
    for node in game.descendants():
        if node.label == "if" and node.kind == "string":
            yield node
        if node.is_call(*_WITHOUT_STRINGS):
            yield from (item for child in node.children for item in child.items() if item.kind == "string")
        elif node.is_call("if", "piece"):
            strings = [child for child in node.children if child.kind == "string"]
            yield from strings[1:] if node.value == "piece" else (s for s in strings if s is node.children[0])
