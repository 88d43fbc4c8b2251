"""Numbers for moves. A move is a rule with two sites; an action is what users see of it."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ludjax.core._rules import Rules
from ludjax.core._terms import Term
from ludjax.lowering._catalogue import KIND, Branches, Catalogue, Offered
from ludjax.lowering._channels import Channel
from ludjax.lowering._contents import ANYTHING

NO_SITE = -1
MOST_DIFFERENT_MOVES = 60_000
TOO_MANY_MOVES = f"this game has too many different moves; the limit is about {MOST_DIFFERENT_MOVES:,}"

Name = tuple[bool, int, int, str]  # as from `Rules.shown`
PASS: Name = (True, NO_SITE, NO_SITE, "pass")


class Move(NamedTuple):
    rule: int
    source: int
    target: int  # site 0 for a move without a site


@dataclasses.dataclass(frozen=True)
class Action:
    name: str
    source: int  # sites of the board, or NO_SITE
    target: int


class Route(NamedTuple):
    """The sites of the board that one move touches."""

    target: int
    source: int = NO_SITE
    between: int = NO_SITE


class MoveKind(NamedTuple):
    """Moves that are alike, and what their sites can hold: "-" for nothing, "f" for a friend, "e" for an enemy."""

    act: str  # "move", "add", "remove", "select", "pass" or "swap"
    routes: list[Route]
    source_holds: frozenset[str]
    between_holds: frozenset[str]
    target_holds: frozenset[str]


@dataclasses.dataclass(frozen=True)
class Numbering:
    """Bit b of the mover's legal words is the move `b + side * second_offset`. The last number is the forced pass."""

    moves: dict[int, Move]
    actions: list[Action]
    action_of: np.ndarray  # int32[moves]: the first action of each move's name
    ranks: np.ndarray  # int32[A]: an action stands for the legal move of its name that has so many before it
    num_bits: int
    second_offset: int
    rolls: range = range(0)  # the moves of chance, which are not among `moves`

    @property
    def forced_pass(self) -> int:
        return self.second_offset + self.num_bits

    @functools.cached_property
    def max_legal(self) -> int:
        sides = [number >= self.num_bits for number in self.moves if number != self.forced_pass]
        return max(1, sides.count(True), sides.count(False), len(self.rolls))

    @functools.cached_property
    def candidates(self) -> np.ndarray:
        """int32[2, A, C]: for each side and action, the bits that it may stand for.

        `num_bits` is the forced pass, and the filler after it is never legal.
        """
        bits: list[list[list[int]]] = [[[] for _ in self.actions] for _ in (0, 1)]
        for side, number in itertools.product((0, 1), sorted([*self.moves, *self.rolls])):
            bit = self.num_bits if number == self.forced_pass else number - side * self.second_offset
            if 0 <= bit < self.num_bits or number == self.forced_pass:
                bits[side][self.action_of[number]].append(bit)
        bits = [[own[action - rank] for action, rank in enumerate(self.ranks.tolist())] for own in bits]
        width = max(len(row) for own in bits for row in own)
        return np.array([[row + [self.num_bits + 1] * (width - len(row)) for row in own] for own in bits], np.int32)


def _action(rules: Rules, name: Name, ending: str) -> Action:
    _, source, target, word = name
    return Action(
        "-".join(rules.board.labels[site] for site in (source, target) if site != NO_SITE) + word + ending,
        source,
        target,
    )


def by_rank(catalogue: Catalogue, moves: Iterable[Move], forced_pass: Move) -> Numbering:
    """Give moves of one name numbers in a row, and as many actions: one for the first that is legal, and so on."""
    names = name_giver(catalogue)
    ordered = sorted((names(move), move) for move in moves)
    rolls = range(len(ordered), len(ordered) + len(catalogue.game.rolls))
    num_bits = max(1, -(-rolls.stop // 64)) * 64
    groups = {name: [n for n, _ in own] for name, own in itertools.groupby(enumerate(ordered), lambda pair: pair[1][0])}
    actions, action_of, ranks = list[Action](), np.zeros(num_bits + 1, np.int32), list[int]()
    for name, numbers in sorted(({PASS: list[int]()} | groups).items()):
        action_of[numbers + [*range(len(ordered), num_bits + 1)] * (name == PASS)] = len(actions)
        ranks += range(max(len(numbers), 1))
        actions += [_action(catalogue.game, name, f":{n + 1}" * (n > 0)) for n in range(max(len(numbers), 1))]
    action_of[rolls] = range(len(actions), len(actions) + len(rolls))
    actions += [Action(roll.name, NO_SITE, NO_SITE) for roll in catalogue.game.rolls]
    ranks += [0] * len(rolls)
    numbered = dict(enumerate(move for _, move in ordered)) | {num_bits: forced_pass}
    return Numbering(numbered, actions, action_of, np.array(ranks, np.int32), num_bits, 0, rolls)


def by_branch(
    catalogue: Catalogue, sides: Sequence[dict[int, tuple[Channel, Move]]], num_bits: int, forced_pass: Move
) -> Numbering:
    """Give moves of one name one action, unless they lie in branches that do not exclude each other.

    A further action has a number in its name, as in "A2-A3:2", if it may be legal together with an earlier one.
    """
    names, keys, numbered = name_giver(catalogue), list[dict[int, tuple]](), set[tuple]()
    excludes, may_meet = functools.cache(_excludes), functools.cache(_may_meet)
    for own in sides:
        keys.append({})
        sharers: dict[Name, list[list[Channel]]] = {}
        for bit, (channel, move) in own.items():
            copies = sharers.setdefault(names(move), [])
            free = (n for n, others in enumerate(copies) if all(excludes(channel, other) for other in others))
            copy = next(free, len(copies))
            copies += [[]] * (copy == len(copies))
            copies[copy].append(channel)
            keys[-1][bit] = (names(move), copy)
        for name, copies in sharers.items():
            for (_, earlier), (copy, later) in itertools.combinations(enumerate(copies), 2):
                numbered.update([(name, copy)] * any(may_meet(a, b) for a in earlier for b in later))
    action = {key: n for n, key in enumerate(sorted({(PASS, 0), *keys[0].values(), *keys[1].values()}))}
    tables = [{bit: (move, keys[side][bit]) for bit, (_, move) in own.items()} for side, own in enumerate(sides)]
    offset = 0 if tables[0] == tables[1] else num_bits
    table = (
        tables[0]
        | {bit + offset: own for bit, own in tables[1].items()}
        | {offset + num_bits: (forced_pass, (PASS, 0))}
    )
    action_of = np.array(
        [action[table[n][1] if n in table else (PASS, 0)] for n in range(offset + num_bits + 1)], np.int32
    )
    actions = [_action(catalogue.game, key[0], f":{key[1] + 1}" * (key in numbered)) for key in action]
    return Numbering(
        {n: move for n, (move, _) in table.items()},
        actions,
        action_of,
        np.zeros(len(actions), np.int32),
        num_bits,
        offset,
    )


def _part(ours: Branches, theirs: Branches, *, by_kind: bool) -> bool:
    taken = dict(ours)
    kinds = by_kind and any(key == KIND and own.isdisjoint(taken.get(KIND, own)) for key, own in theirs)
    return kinds or any(key != KIND and taken.get(key, branch) != branch for key, branch in theirs)


def _excludes(a: Channel, b: Channel) -> bool:
    """Return whether the two part at one decision. Released games have their actions' numbers from this test."""
    ours, theirs = (frozenset.intersection(*(offered.branches for offered in own.offers)) for own in (a, b))
    return _part(ours, theirs, by_kind=False)


def _may_meet(a: Channel, b: Channel) -> bool:
    """Return whether both may offer a move between the same sites at once. This looks further than `_excludes`."""
    pairs = itertools.product(a.offers, b.offers)
    return any(x.target_holds & y.target_holds and not _part(x.branches, y.branches, by_kind=True) for x, y in pairs)


def name_giver(catalogue: Catalogue) -> "functools._lru_cache_wrapper[Name]":
    """A move that always promotes has the new piece in its name, if the game has a choice of those."""
    promotions = [next(filter(None, map(_promotion, rule.steps)), "") for rule in catalogue.rules]
    promotions = promotions if len(set(promotions) - {""}) > 1 else [""] * len(promotions)

    def name(move: Move) -> Name:
        *sites, word = catalogue.game.shown(catalogue.rules[move.rule].label, move.source, move.target)
        return (*sites, word or (promotions[move.rule] and f":{promotions[move.rule]}"))  # type: ignore[return-value]

    return functools.cache(name)


def _promotion(effect: Term) -> str:
    if effect.op == "named" and effect.args[0] == "promotion":
        return effect.args[2]
    parts = effect.args if effect.op in ("now", "join", "each", "let", "function") else ()
    return next(filter(None, (_promotion(part) for part in parts if part.type == "effect")), "")


def move_kinds(catalogue: Catalogue, offers: Iterator[tuple[Offered, Iterable[tuple[int, int]]]]) -> list[MoveKind]:
    rules, alike = catalogue.game, dict[tuple, tuple[dict[Route, None], set[str]]]()
    for offered, routes in offers:
        label = catalogue.rules[offered.rule].label
        for ends in routes:
            lacks_sites, source, target, word = rules.shown(label, *ends)
            if lacks_sites and label.has_sites:
                continue
            act = (
                "move"
                if source != NO_SITE
                else label.act
                if label.act in ("pass", "swap", "remove", "select")
                else "add"
            )
            hurdles = offered.between_holds if act == "move" else None
            holds = offered.target_holds if word != "-hand" else ANYTHING
            passed = (
                (ray[0] for ray in rules.board.rays(source, "All") if ray[1:2] == (target,))
                if hurdles is not None
                else ()
            )
            found, sources = alike.setdefault((act, hurdles, holds or ANYTHING), ({}, set()))
            found[Route(target, source, next(iter(passed), NO_SITE))] = None
            sources |= offered.source_holds if act == "move" else ANYTHING
    return [
        MoveKind(act, [*own], frozenset(sources), hurdles or ANYTHING, holds)
        for (act, hurdles, holds), (own, sources) in alike.items()
    ]
