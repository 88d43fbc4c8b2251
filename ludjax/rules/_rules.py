"""The outline of a game: its equipment, start, phases and end."""

from ludjax.circuits._wire import FALSE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint
from ludjax.ludemes._channels import Channel, Rule, in_branch, merged
from ludjax.ludemes._endings import Ending, first_ending
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._items import compile_equipment
from ludjax.ludemes._position import Position
from ludjax.ludemes._scope import Scope
from ludjax.ludemes.moves._basic import siteless
from ludjax.rules._parts import Parts
from ludjax.rules._site_types import without_site_types


class Rules:
    def __init__(self, game: Node) -> None:
        self.node = without_site_types(game)
        self._parts = parts = Parts(self.node)
        self.equipment: Equipment = compile_equipment(parts.players, parts.equipment)
        self.has_swap, self.phases, self.end, self.target = (
            _read_meta(parts.meta),
            parts.phases,
            parts.end,
            parts.target,
        )
        self.last_placed: int | None = None  # the site that the start rules fill last
        self.start = self._start_position()

    def _start_position(self) -> Position:
        position = self.equipment.blank_position()
        for node in self._parts.start:
            scope = Scope(self.equipment, position, 0)
            position = scope.compile("start", node)
            self.last_placed = _last_filled(scope, position, node)
        for player in (1, 2):
            first = self._parts.first_phase(player)
            position = position.with_side(player == 1, phase=constant(first))
        return position

    def _phases_of(self, player: int) -> list[int]:
        """Return the phases that player 1 or 2 can reach."""
        reached = [self._parts.first_phase(player)]
        for index in reached:
            changes = [c for c in self.phases[index].changes if not (c.who and c.who.value == f"P{3 - player}")]
            reached += sorted({self.target(index, change) for change in changes} - set(reached))
        return sorted(reached)

    def _is_in(self, scope: Scope, player: int) -> dict[int, Wire]:
        phases = self._phases_of(player)
        return {index: scope.side(player).phase.equals(index) | (len(phases) == 1) for index in phases}

    def channels(self, scope: Scope) -> list[Channel]:
        """Return the mover's moves."""
        channels = []
        for index, is_in in self._is_in(scope, scope.player + 1).items():
            channels += in_branch(scope.moves(self.phases[index].play), self.node, index, is_in)
        if self.has_swap:
            swap = siteless(scope, Rule("swap"))
            channels.append(swap.replace(lanes=swap.lanes.when(scope.position.moves.equals(1) & scope.position.second)))
        return merged(channels)

    def ending(self, scope: Scope) -> Ending:
        """Return whether the move just made ends the game, and how."""
        endings = []
        for index, is_in in self._is_in(scope, scope.player + 1).items():
            if end := self.phases[index].end:
                ends, outcome = scope.compile("end", end)
                endings.append((ends & is_in, outcome))
        endings.append(scope.compile("end", self.end) if self.end else (FALSE, constant(0)))
        return first_ending(
            [*endings, (constant(1).below(scope.position.passes) & self._parts.passes_draw, constant(0))]
        )

    def next_phases(self, scope: Scope) -> Position:
        """Return the position with each player in the phase that follows the move just made."""
        position = scope.position
        for player in (1, 2):
            phase = scope.side(player).phase
            for index, is_in in self._is_in(scope, player).items():
                for change in reversed(self.phases[index].changes):
                    applies = is_in & (scope.role(change.who).equals(player) if change.who else True)
                    phase = select(applies & scope.truth(change.condition), self.target(index, change), phase)
            position = position.with_side(player == scope.player + 1, phase=phase)
        return position


def _last_filled(scope: Scope, position: Position, rule: Node) -> int | None:
    """Return the site that a start rule fills last: a list goes in its order, and a region by site number."""
    filled = scope.replace(position=position).occupied - scope.occupied
    for listed in (child for child in rule.children if child.kind == "list" and child.children):
        filled &= scope.region(listed.children[-1])
    return max(scope.layout.sites(filled.value or 0), default=None)


def _read_meta(rules: list[Node]) -> bool:
    for rule in rules:
        if not rule.is_call("swap"):
            raise rule.error(f"{rule.brief()} is not supported in (meta ...){ludeme_hint(str(rule.value), ['swap'])}")
        Arguments(rule).finish()
    return bool(rules)
