"""Numbers for moves. A move is a rule with a source and a target; an action is what users see of it."""

import itertools
from typing import NamedTuple

import numpy as np

from ludjax.circuits._wire import Wire, constant, lookup
from ludjax.ludemes._bits import ANYTHING, WORD
from ludjax.ludemes._channels import NO_SITE, Route
from ludjax.ludemes.general._offers import Choice, Offer, Rule, rules_of
from ludjax.ludemes.general._position import Position
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._setting import Setting
from ludjax.ludemes.general._space import table
from ludjax.rules._engine import Action, MoveKind
from ludjax.rules.general._reach import routes_of

MAX_MOVES = 60_000
_MAX_TABLE = 4_000_000  # rules times pairs of sites

FORCED_PASS = Rule("pass", suffix="forced")


class _Name(NamedTuple):
    is_last: bool
    source: int  # a site of the board, or NO_SITE
    target: int
    suffix: str


class _Move(NamedTuple):
    name: _Name
    rule: int
    source: int
    target: int


class Numbering:
    """Moves of one name have numbers in a row, and as many actions. The first action stands for the first of them that
    is legal, the second for the second, and so on. The last number is the move of a player who has none.
    """

    def __init__(self, setting: Setting, start: Position, offers: list[Offer]) -> None:
        self._setting, self._start, space = setting, Scope(setting, start), setting.space
        self.forced_rule = setting.rule_numbers.setdefault(FORCED_PASS, len(setting.rule_numbers))
        self.rules = rules_of(offers) | {self.forced_rule: FORCED_PASS}
        self._routes: list[tuple[Offer, list[tuple[int, int]]]] = []
        found: set[tuple[int, int, int]] = set()
        for offer in {(id(o.number), id(o.source), o.targets.words): o for o in offers}.values():
            self._routes.append((offer, routes_of(space, offer)))
            found.update((offer.number.value or 0, *route) for route in self._routes[-1][1])
            if len(found) > MAX_MOVES:
                break
        self._pairs = {pair: n for n, pair in enumerate(sorted({move[1:] for move in found}))}
        if len(found) > MAX_MOVES or len(self._pairs) * len(self.rules) > _MAX_TABLE:
            raise setting.game.error(f"this game has too many different moves; the limit is about {MAX_MOVES:,}")
        self._suffixes = self._suffixes_of_hands({source for _, source, _ in found})
        promotions = {number: name for number, rule in self.rules.items() if (name := _promotion_of(rule))}
        self._promotions = promotions if len(set(promotions.values())) > 1 else {}
        self._moves = sorted(_Move(self._name(*move), *move) for move in found)
        self.num_bits = self.forced_pass = max(1, -(-len(self._moves) // WORD)) * WORD
        self._number_actions()

    def _suffixes_of_hands(self, sources: set[int]) -> dict[int, str]:
        """Name the site of a hand that a piece comes from, if a hand has several: by its first piece, or its place."""
        suffixes = {}
        for hand in (hand for hand in self._setting.hands.values() if len(sources.intersection(hand)) > 1):
            for place, site in enumerate(hand, start=1):
                number = self._start.what(constant(site)).value
                suffixes[site] = self._setting.components[number - 1].piece.name if number else f"hand{place}"
        return suffixes

    def _name(self, number: int, source: int, target: int) -> _Name:
        rule, size = self.rules[number], self._setting.board.num_sites
        if not rule.has_sites:
            return _Name(True, NO_SITE, NO_SITE, rule.act)
        suffix = rule.suffix or self._suffixes.get(source) or self._promotions.get(number, "")
        if target >= size:
            return (
                _Name(False, NO_SITE, source, "hand") if 0 <= source < size else _Name(True, NO_SITE, NO_SITE, "hand")
            )
        return _Name(False, source if source < size and source != target else NO_SITE, target, suffix)

    def _number_actions(self) -> None:
        groups = {n: [i for i, _ in own] for n, own in itertools.groupby(enumerate(self._moves), lambda m: m[1].name)}
        passing = _Name(True, NO_SITE, NO_SITE, "pass")
        groups = dict(sorted((groups | {passing: groups.get(passing, [])}).items()))
        self.actions: list[Action] = []
        self.action_of = np.zeros(self.forced_pass + 1, np.int32)  # the first action of each move's name
        candidates, ranks = list[list[int]](), list[int]()
        for name, moves in groups.items():
            sites = "-".join(self._setting.board.labels[site] for site in (name.source, name.target) if site != NO_SITE)
            text = ":".join(filter(None, [sites, name.suffix]))
            moves, size = moves + [self.forced_pass] * (name == passing), max(len(moves), 1)
            self.action_of[moves] = len(self.actions)
            self.actions += [Action(text + f":{n + 1}" * (n > 0), name.source, name.target) for n in range(size)]
            candidates += [moves] * size
            ranks += range(size)
        self.action_of[len(self._moves) :] = self.action_of[self.forced_pass]
        width = max(map(len, candidates))
        # [A, C]: the moves of each action's name, filled up with a number that is never legal. [A]: which of them.
        self.candidates = np.array([row + [self.forced_pass + 1] * (width - len(row)) for row in candidates], np.int32)
        self.ranks = np.array(ranks, np.int32)

    @property
    def size(self) -> int:
        return len(self._moves)

    @property
    def placing_rule(self) -> int:
        """The first rule that adds a piece, or -1."""
        return min((move.rule for move in self._moves if self.rules[move.rule].act == "add"), default=-1)

    def placements(self) -> np.ndarray:
        """Return int32[S]: the move by which `placing_rule` adds a piece on each site, or -1."""
        rule = self.placing_rule
        adding = {move.target: n for n, move in enumerate(self._moves) if (move.rule, move.source) == (rule, -1)}
        return np.array([adding.get(site, -1) for site in range(self._setting.board.num_sites)], np.int32)

    def choice(self, move: Wire) -> Choice:
        """Return the move of this number."""
        spare = [(self.forced_rule, -1, 0)] * (self.forced_pass + 1 - len(self._moves))
        columns = zip(*(move[1:] for move in self._moves), *spare, strict=True)
        return Choice(self.rules, *(lookup(column, move) for column in columns))

    def number(self, choice: Choice) -> Wire:
        """Undo `choice`."""
        rows = {rule: n * len(self._pairs) for n, rule in enumerate(self.rules)}
        numbers = [self.forced_pass] * (len(self._pairs) * len(rows))
        for number, move in enumerate(self._moves):
            numbers[rows[move.rule] + self._pairs[move.source, move.target]] = number
        pair = self._setting.compass.by_pair(self._pairs, choice.source, choice.target, 0)
        return table(numbers, table([rows.get(n, 0) for n in range(max(rows) + 1)], choice.number) + pair)

    def move_kinds(self) -> list[MoveKind]:
        size, alike = self._setting.board.num_sites, dict[tuple, dict[Route, None]]()
        for offer, routes in self._routes:
            rule = self.rules[offer.number.value or 0]
            for source, target in routes:
                is_move = 0 <= source < size and source != target
                act = "move" if is_move else rule.act if rule.act in ("pass", "swap", "remove") else "add"
                if target < size or 0 <= source < size:
                    holds = offer.targets.may_hold if target < size and rule.has_sites else ANYTHING
                    key = (act if target < size else "add", offer.source_holds, holds or ANYTHING)
                    route = Route(target, source if is_move else NO_SITE) if target < size else Route(source)
                    alike.setdefault(key, {})[route] = None
        return [
            MoveKind(act, list(routes), source, ANYTHING, target) for (act, source, target), routes in alike.items()
        ]


def _promotion_of(rule: Rule) -> str | None:
    """Return the name of the piece that a move always promotes to."""
    effects = (effect for then in rule.thens if then.is_call("then") for effect in then.children)
    parts = (part for effect in effects if effect.is_call("promote") for part in effect.descendants())
    return next((part.value for part in parts if part.kind == "string"), None)
