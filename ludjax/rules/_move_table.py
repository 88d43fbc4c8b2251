"""Numbers for moves. A move is a rule and a route; an action is what users see of it."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ludjax.circuits._wire import Type, Wire, constant, lookup, select, shift
from ludjax.ludemes._bits import WORD
from ludjax.ludemes._channels import NO_SITE, Channel, Route, Rule
from ludjax.ludemes._layout import Layout
from ludjax.rules._engine import Action

MAX_WORDS = 250  # move numbers must fit in 15 bits


@dataclasses.dataclass(frozen=True)
class Move:
    rule: Rule
    route: Route
    action: int


class MoveTable:
    """Packs each player's channels into words. A move's number is its bit in them, and P2's follow P1's if they differ.

    `legal` holds the mover's words. `forced_pass`, the last number, is the move of a player who has none.
    """

    def __init__(self, layout: Layout, channels: Sequence[list[Channel]], second: Wire) -> None:
        self.actions, action_of = _number_actions(layout, channels)
        packed = [_pack(layout, own, action_of[player]) for player, own in enumerate(channels)]
        size = max(1, *(len(words) for words, _ in packed))
        first, other = (words + [constant(0, "u64")] * (size - len(words)) for words, _ in packed)
        self.legal = [select(second, b, a) for a, b in zip(first, other, strict=True)]
        self.num_bits = size * WORD
        self.second_offset = 0 if packed[0][1] == packed[1][1] else self.num_bits
        self.forced_pass = self.second_offset + self.num_bits
        self.moves = packed[0][1] | {number + self.second_offset: move for number, move in packed[1][1].items()}
        self.moves_of = [list(moves.values()) for _, moves in packed]
        self.pass_action = [action.name for action in self.actions].index("pass")
        self.moves[self.forced_pass] = Move(Rule("pass"), Route(NO_SITE), self.pass_action)
        self.max_legal = max(1, *(len(moves) for _, moves in packed))
        # [M]: each move's action. Numbers that are no move give the pass.
        self.action_of = np.array(self._column(lambda move: move.action, self.pass_action), np.int32)

    def _column(self, get: Callable[[Move], int], filler: int) -> list[int]:
        return [get(self.moves[n]) if n in self.moves else filler for n in range(self.forced_pass + 1)]

    def read(self, move: Wire, get: Callable[[Move], int], type: Type = "int") -> Wire:
        """Return `get` of the move with this number."""
        return lookup(self._column(get, get(self.moves[self.forced_pass])), move, type)

    def is_one_of(self, move: Wire, test: Callable[[Move], bool]) -> Wire:
        """Return whether the move passes `test`, by a comparison where one will do."""
        passing = [number for number, candidate in self.moves.items() if test(candidate)]
        failing = sorted(self.moves.keys() - passing)
        if len(passing) == 1:
            return move.equals(passing[0])
        if passing and failing and max(passing) < failing[0]:
            return move.below(failing[0])
        return self.read(move, test, "bool")


def live_routes(layout: Layout, channel: Channel) -> list[tuple[int, Route]]:
    """Return the routes that can ever be legal, each with its lane."""
    possible = channel.lanes.possible
    lanes = ((0 if route.target == NO_SITE else layout.bit_of[route.target], route) for route in channel.routes)
    return [(lane, route) for lane, route in lanes if possible >> lane & 1]


def _number_actions(
    layout: Layout, channels: Sequence[list[Channel]]
) -> tuple[list[Action], list[dict[tuple[Channel, Route], int]]]:
    """Give moves of one name one action, unless they lie in branches that do not exclude each other.

    A further action has a number in its name, as in "A2-A3:2", if it may be legal together with an earlier one.
    """
    keys: list[dict[tuple[Channel, Route], tuple]] = []
    numbered: set[tuple] = set()
    excludes, may_meet = functools.cache(Channel.excludes), functools.cache(Channel.may_meet)
    for own in channels:
        keys.append({})
        sharers: dict[tuple, list[list[Channel]]] = {}
        for channel in own:
            for _, route in live_routes(layout, channel):
                word = channel.rule.act if route.target == NO_SITE else channel.rule.suffix
                key = (route.target == NO_SITE, route.source, route.target, word)
                copies = sharers.setdefault(key, [])
                free = (i for i, others in enumerate(copies) if all(excludes(channel, other) for other in others))
                copy = next(free, len(copies))
                copies += [[]] * (copy == len(copies))
                copies[copy].append(channel)
                keys[-1][channel, route] = (*key, copy)
        for key, copies in sharers.items():
            for (_, earlier), (copy, later) in itertools.combinations(enumerate(copies), 2):
                if any(may_meet(a, b) for a in earlier for b in later):
                    numbered.add((*key, copy))
    ordered = sorted({(True, NO_SITE, NO_SITE, "pass", 0), *keys[0].values(), *keys[1].values()})
    number = {key: index for index, key in enumerate(ordered)}
    labels = layout.board.labels
    actions = []
    for action in ordered:
        _, source, target, word, copy = action
        name = "-".join(labels[site] for site in (source, target) if site != NO_SITE) + word
        actions.append(Action(name + f":{copy + 1}" * (action in numbered), source, target))
    return actions, [{move: number[key] for move, key in own.items()} for own in keys]


def _pack(
    layout: Layout, channels: list[Channel], action_of: dict[tuple[Channel, Route], int]
) -> tuple[list[Wire], dict[int, Move]]:
    words: list[Wire] = []
    moves: dict[int, Move] = {}
    for channel in channels:
        routes = live_routes(layout, channel)
        for index, word in enumerate(channel.lanes.words):
            if not word.possible:
                continue
            lowest, span = (word.possible & -word.possible).bit_length() - 1, word.possible.bit_length()
            room = (i for i, other in enumerate(words) if other.possible.bit_length() + span - lowest <= WORD)
            home = next(room, len(words))
            places = words[home].possible.bit_length() - lowest if home < len(words) else 0
            words += [constant(0, "u64")] * (home == len(words))
            words[home] |= shift(word, places)
            for lane, route in routes:
                if lane // WORD == index:
                    moves[home * WORD + lane % WORD + places] = Move(channel.rule, route, action_of[channel, route])
    return words, moves
