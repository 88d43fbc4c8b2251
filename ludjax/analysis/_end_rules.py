"""Which end rule ended a game.

A compiled game tells only who won. So the game is compiled again with other results: each rule's win, draw or loss
spells one digit of that rule's number in base 3. Replaying a game in these probes reads the number.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import numpy as np
from jax import lax

from ludjax._errors import LudjaxError
from ludjax.language._node import Node
from ludjax.rules._game import MAX_MOVES, Game

_LONGEST_TEXT = 70
_RESULTS = (("All", "Draw"), ("P1", "Win"), ("P2", "Win"))  # of the digits 0, 1 and 2


class EndRule(NamedTuple):
    text: str  # its condition
    line: int | None  # None if it stands in another file than the game's
    is_by_score: bool
    can_draw: bool


def _rewritten(node: Node, replace: Callable[[Node, Node], Node], condition: Node | None = None) -> Node:
    """Put `replace(condition, result)` for each result. Each part of an (or ...) becomes a rule of its own."""
    if condition is not None and node.is_call("result", "byScore"):
        return replace(condition, node)
    children = node.children
    if condition is not None and node.is_call("if") and len(children) > 1:
        condition, results = children[0], children[1:]
        if condition.is_call("or"):
            parts = (part for child in condition.children for part in child.items())
            results = tuple(Node("call", "if", part.place, (part, *results)) for part in parts)
        children = (condition, *(_rewritten(result, replace, condition) for result in results))
    else:
        named = (dataclasses.replace(child, label=None) for child in children if child.label == "if")
        inner = node if node.is_call("end") else condition and next(named, condition)
        children = tuple(_rewritten(child, replace, inner) for child in children)
    return dataclasses.replace(node, children=children)


def end_rules(game: Game) -> list[EndRule]:
    """Return the game's end rules in reading order."""
    rules = []

    def note(condition: Node, result: Node) -> Node:
        text, place = str(condition), condition.place
        text = text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 5] + " ...)"
        is_by_score, says_draw = result.is_call("byScore"), any(c.is_symbol("Draw", "Tie") for c in result.children)
        line = place.line if place.file == game._description.file else None
        rules.append(EndRule(text, line, is_by_score, is_by_score or says_draw))
        return result

    _rewritten(game._description.game, note)
    return rules


def probes_needed(rules: Sequence[EndRule]) -> int:
    """A lone rule that cannot draw ended just those games that were won."""
    if not rules or (len(rules) == 1 and not rules[0].can_draw):
        return 0
    return len(np.base_repr(len(rules), 3))


class Probe:
    """Making one compiles the rules again."""

    def __init__(self, game: Game, place: int) -> None:
        self._worth, numbers = 3**place, iter(range(1, 2**31))

        def spell(_: Node, result: Node) -> Node:
            words = _RESULTS[next(numbers) // self._worth % 3]
            return Node("call", "result", result.place, tuple(Node("symbol", word, result.place) for word in words))

        probe = Game(dataclasses.replace(game._description, game=_rewritten(game._description.game, spell)))
        if list(probe._engine.actions) != list(game._engine.actions):
            raise LudjaxError("the probe was compiled in another way than the game, and numbers its moves differently")

        def digit(actions: jax.Array, length: jax.Array) -> jax.Array:
            state = lax.fori_loop(0, length, lambda index, state: probe.step(state, actions[index]), probe.init())
            # P1 is the one who began, unless they have swapped.
            return state.rewards[state.current_player ^ probe._engine.side(state)].astype(np.int32) % 3

        self._digit = jax.jit(digit)
        self.read([])

    def read(self, actions: Sequence[int]) -> int:
        """Return this probe's part of the number of the rule that ended a game. Rules count from 1."""
        padded = np.zeros(MAX_MOVES, np.int32)
        padded[: len(actions)] = actions
        return int(self._digit(padded, np.int32(len(actions)))) * self._worth
