"""The outline of a game on the general path: its equipment, start, phases and end."""

import dataclasses
import functools

from ludjax.circuits._flow import both
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint
from ludjax.ludemes._registry import full_name
from ludjax.ludemes.general._endings import Ending, ending_if, first_ending
from ludjax.ludemes.general._items import compile_setting
from ludjax.ludemes.general._position import Position, of_player
from ludjax.ludemes.general._scope import Scope
from ludjax.rules._parts import Parts
from ludjax.rules._site_types import without_any_site_type


class Outline:
    def __init__(self, game: Node) -> None:
        game = without_any_site_type(game)
        self.parts = parts = Parts(game)
        self.setting = compile_setting(game, parts.players, parts.equipment)
        self.setting.plays, self.setting.phases_after = [phase.play for phase in parts.phases], self._next_phases
        self.has_swap, self._passes_draw = False, parts.passes_draw
        self.no_repeat: Node | None = None  # as a check on each move
        for rule in parts.meta:
            self._read_meta(rule)
        self.start = self.setting.blank_position().replace(phases=(*(constant(parts.first_phase(p)) for p in (1, 2)),))
        for node in parts.start:
            self.start = Scope(self.setting, self.start).compile("start", node)

    def _read_meta(self, rule: Node) -> None:
        if rule.is_call() and full_name(rule) == "no Repeat":
            self.no_repeat = dataclasses.replace(rule, label="ifAfterwards")
            return
        if not rule.is_call("swap", "passEnd"):
            hint = ludeme_hint(str(rule.value), ["swap", "passEnd"])
            raise rule.error(f"{rule.brief()} is not supported in (meta ...){hint}")
        with Arguments(rule) as args:
            self.has_swap |= rule.value == "swap"
            if rule.value == "passEnd" and args.symbol("Draw", "NoEnd") == "NoEnd":
                self._passes_draw = False

    def _is_in(self, position: Position, player: Wire, index: int) -> Wire:
        return of_player(position.phases, player).equals(index) | (len(self.parts.phases) == 1)

    def ending(self, position: Position) -> Ending:
        """Return whether the move just made ends the game, and how."""
        scope, phases = Scope(self.setting, position), enumerate(self.parts.phases)
        ends = [(self._is_in(position, position.mover, index), phase.end) for index, phase in phases]
        endings = [lambda h=h, end=end: ending_if(h, scope, [end]) for h, end in [*ends, (TRUE, self.parts.end)] if end]
        return first_ending([*endings, lambda: (constant(1).below(position.passes) & self._passes_draw, constant(0))])

    def _next_phases(self, position: Position) -> Position:
        scope, phases = Scope(self.setting, position), list(position.phases)
        for index, phase in enumerate(self.parts.phases):
            is_settled = [FALSE, FALSE]
            for change in phase.changes:
                who = scope.role(change.who) if change.who else None
                applies = [
                    self._is_in(position, constant(p), index)
                    & ~is_settled[p - 1]
                    & (TRUE if who is None else who.equals(p))
                    for p in (1, 2)
                ]
                holds = both(applies[0] | applies[1], functools.partial(scope.truth, change.condition))
                target = self.parts.target(index, change)
                phases = [select(own & holds, target, old) for own, old in zip(applies, phases, strict=True)]
                is_settled = [old | (own & holds) for old, own in zip(is_settled, applies, strict=True)]
        return position.replace(phases=tuple(phases))
