"""One move, from the position before it to the position after it."""

import functools
from collections.abc import Callable
from typing import TypeVar

from ludjax.circuits._wire import FALSE, TRUE, Wire, select
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._channels import NO_SITE, Channel
from ludjax.ludemes._position import Position, choose
from ludjax.ludemes._scope import Scope
from ludjax.rules._move_table import Move, MoveTable
from ludjax.rules._rules import Rules

Compiled = TypeVar("Compiled")


class Transition:
    """Follows Ludii's order: (apply ...), the move, (then ...), the end rules, the phases, the next player."""

    def __init__(
        self, rules: Rules, table: MoveTable, channels: list[list[Channel]], before: Position, move: Wire
    ) -> None:
        self._rules, self._table, self._before, self._move = rules, table, before, move
        self._layout = rules.equipment.layout
        self._sites = {"from": self._site("source"), "to": self._site("target"), "between": self._site("between")}
        self._lands_own_piece = all(_lands_own_piece(channel) for own in channels for channel in own)

    def after(self, can_move: Callable[[Position], Wire]) -> Position:
        before, is_swap = self._before, self._is(lambda move: move.rule.act == "swap")
        position = self._effects(before.replace(again=FALSE), "applies")
        position = self._effects(self._carry_out(position), "thens")
        position = self._finish_move(position)
        keeps_turn = position.again | is_swap
        next_can_move = can_move(position.handed_over(keeps_turn))
        done, outcome = self._by_player(position, self._rules.ending, next_can_move=next_can_move)
        position = self._by_player(position, self._rules.next_phases)
        position = position.replace(
            turns=position.turns + select(position.again, 0, 1),
            moves_this_turn=select(position.again, position.moves_this_turn + 1, 0),
            counter=position.counter + 1,
        )
        return position.replace(done=done, outcome=outcome, swapped=before.swapped | is_swap).handed_over(keeps_turn)

    def _is(self, test: Callable[[Move], bool]) -> Wire:
        return self._table.is_one_of(self._move, test)

    def _bit(self, site: int) -> int:
        return self._layout.nowhere if site == NO_SITE else self._layout.bit_of[site]

    def _site(self, field: str) -> Wire:
        return self._table.read(self._move, lambda move: self._bit(getattr(move.route, field)))

    def _only(self, get_site: Callable[[Move], int]) -> Bits:
        """Return a set of up to one site. On a board of one word, a table of masks saves the shift."""
        if self._layout.num_words > 1:
            return self._layout.only(self._table.read(self._move, lambda move: self._bit(get_site(move))))
        return Bits((self._table.read(self._move, lambda move: 1 << self._bit(get_site(move)) & (1 << 64) - 1, "u64"),))

    def _target_of(self, test: Callable[[Move], bool]) -> Bits:
        return self._only(lambda move: move.route.target if test(move) else NO_SITE)

    def _by_player(self, position: Position, compile: Callable[[Scope], Compiled], **extra: Wire) -> Compiled:
        scope = Scope(self._rules.equipment, position, 0, after_move=True, same_turn=self._before.same_turn)
        scope = scope.replace(lands_own_piece=self._lands_own_piece, **extra)
        return choose(position.second, compile(scope.replace(player=1)), compile(scope))

    def _effects(self, position: Position, stage: str) -> Position:
        depth = max(len(getattr(move.rule, stage)) for move in self._table.moves.values())
        for level in range(depth):
            position = self._by_player(position, functools.partial(self._effects_at, stage, level))
        return position

    def _effects_at(self, stage: str, level: int, scope: Scope) -> Position:
        def effect_of(move: Move) -> Node | None:
            effects = getattr(move.rule, stage)
            return effects[level] if level < len(effects) else None

        def has(node: Node, move: Move) -> bool:
            return effect_of(move) == node

        if stage == "applies":
            scope = scope.replace(variables=self._sites, after_move=False, lands_own_piece=False)
        rules = {move.rule: move for move in self._table.moves_of[scope.player]}
        position = scope.position
        for node in filter(None, dict.fromkeys(map(effect_of, rules.values()))):
            position = scope.effect(node, position, self._is(functools.partial(has, node)))
        return position

    def _carry_out(self, position: Position) -> Position:
        source = self._only(lambda move: move.route.source)
        arrival = self._target_of(lambda move: move.rule.act == "move")
        emptied = self._target_of(lambda move: move.rule.act in ("move", "add", "remove") and not move.rule.yields)
        result = self._sweep(position).without(source | emptied)
        is_simple = len(position.own.pieces) == 1 and self._lands_own_piece
        for is_own, side in ((True, position.own), (False, position.other)):
            for kind, pieces in enumerate(side.pieces if is_own or not self._lands_own_piece else ()):
                result = result.adding(is_own, kind, arrival.when(TRUE if is_simple else (pieces & source).any()))
        blocked = self._target_of(lambda move: move.rule.yields) & (position.own.occupied | position.other.occupied)
        for kind in range(len(position.own.pieces)):
            result = result.adding(True, kind, self._target_of(functools.partial(_adds, kind)) - blocked)
        hand = tuple(
            count - select(self._is(functools.partial(_leaves_hand, index)), 1, 0)
            for index, count in enumerate(position.own.hand)
        )
        # As in Ludii, a move that names one site both starts and ends there, unless it comes from a hand.
        last_from = self._table.read(self._move, lambda move: self._bit(_start_of(move)))
        is_pass = self._is(lambda move: move.rule.act == "pass")
        result = result.with_side(True, hand=hand, stalemated=self._move.equals(self._table.forced_pass))
        passes = select(is_pass & ~self._before.again, position.passes + 1, 0)
        return result.replace(last_from=last_from, last_to=self._sites["to"], moves=position.moves + 1, passes=passes)

    def _sweep(self, position: Position) -> Position:
        """Capture the run of enemies that the move's sweep starts with."""
        taken, unbroken = self._layout.nothing, TRUE
        for n in range(max(len(move.route.sweep) for move in self._table.moves.values())):
            nth = self._only(functools.partial(_swept, n)) & position.other.occupied
            taken |= nth.when(unbroken)
            unbroken &= nth.any()
        return position.with_side(False, pieces=tuple(pieces - taken for pieces in position.other.pieces))

    def _finish_move(self, position: Position) -> Position:
        touched = self._only(lambda move: move.route.source) | self._target_of(lambda move: True)
        return position.without(position.to_clear.when(~position.again)).replace(
            to_clear=position.to_clear.when(position.again), visited=(position.visited | touched).when(position.again)
        )


def _adds(kind: int, move: Move) -> bool:
    return move.rule.act == "add" and move.rule.kind == kind


def _leaves_hand(index: int, move: Move) -> bool:
    return move.rule.hand == index


def _swept(n: int, move: Move) -> int:
    return move.route.sweep[n] if n < len(move.route.sweep) else NO_SITE


def _start_of(move: Move) -> int:
    return move.route.source if move.rule.act == "move" or move.rule.hand is not None else move.route.target


def _lands_own_piece(channel: Channel) -> bool:
    if channel.rule.act == "move":
        return channel.source_holds <= {"f"}
    return channel.rule.act != "select" and not channel.rule.yields
