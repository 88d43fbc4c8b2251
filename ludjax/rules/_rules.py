"""The outline of a game: its equipment, start, phases and end."""

import dataclasses

from ludjax._errors import suggest
from ludjax.circuits._wire import FALSE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint
from ludjax.ludemes._channels import Channel, Rule, in_branch, merged
from ludjax.ludemes._endings import Ending, first_ending
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._items import compile_equipment
from ludjax.ludemes._position import Position
from ludjax.ludemes._registry import full_name
from ludjax.ludemes._scope import ROLES, Scope
from ludjax.ludemes.moves._basic import siteless
from ludjax.rules._site_types import without_site_types


@dataclasses.dataclass(frozen=True)
class PhaseChange:
    who: Node | None  # None stands for both players
    condition: Node | None
    name: Node | None  # None stands for the following phase


@dataclasses.dataclass(frozen=True)
class Phase:
    name: str
    owner: str | None
    play: Node
    end: Node | None = None
    changes: tuple[PhaseChange, ...] = ()


class Rules:
    def __init__(self, game: Node) -> None:
        self.node = game = without_site_types(game)
        # As in Ludii, a game that asks (all Passed) anywhere decides for itself what two passes mean.
        self._passes_draw = not any(node.is_call() and full_name(node) == "all Passed" for node in game.descendants())
        with Arguments(game) as args:
            args.required("a name", "string")
            players, equipment, rules = (
                args.need(args.call(n), f"({n} ...)") for n in ("players", "equipment", "rules")
            )
            if mode := args.call("mode"):
                with Arguments(mode) as inner:
                    inner.symbol("Alternating")
        self.equipment: Equipment = compile_equipment(players, equipment)
        with Arguments(rules) as args:
            self.has_swap = _read_meta(args.call("meta"))
            start, play, phases, self.end = (
                args.call("start"),
                args.call("play"),
                args.named("phases"),
                args.call("end"),
            )
            if phases and play:
                raise play.error("(play ...) beside phases: is not supported; put its moves in each phase")
            self.phases = [_read_phase(node) for node in phases.items()] if phases else []
            self.phases = self.phases or [Phase("", None, _moves_of(args.need(play, "(play ...)")))]
        self.last_placed: int | None = None  # the site that the start rules fill last
        self.start = self._start_position(start)

    def _start_position(self, start: Node | None) -> Position:
        position = self.equipment.blank_position()
        if start:
            with Arguments(start) as args:
                for node in args.rest():
                    scope = Scope(self.equipment, position, 0)
                    position = scope.compile("start", node)
                    self.last_placed = _last_filled(scope, position, node)
        for player in (1, 2):
            first = self._first_phase(player)
            position = position.with_side(player == 1, phase=constant(first))
        return position

    def _first_phase(self, player: int) -> int:
        owned = [index for index, phase in enumerate(self.phases) if phase.owner in (None, f"P{player}")]
        if not owned:
            raise self.phases[0].play.error(f"P{player} has no phase to start in")
        return owned[0]

    def target(self, index: int, change: PhaseChange) -> int:
        """Return the phase that `change` leads to from phase `index`."""
        names = [phase.name for phase in self.phases]
        if change.name is None:
            return (index + 1) % len(names)
        if change.name.value not in names:
            raise change.name.error(f"no phase is named {change.name.brief()}{suggest(change.name.value, names)}")
        return names.index(change.name.value)

    def _phases_of(self, player: int) -> list[int]:
        """Return the phases that player 1 or 2 can reach."""
        reached = [self._first_phase(player)]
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
        return first_ending([*endings, (constant(1).below(scope.position.passes) & self._passes_draw, constant(0))])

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


def _moves_of(play: Node) -> Node:
    with Arguments(play) as args:
        return args.required("moves")


def _read_meta(node: Node | None) -> bool:
    if node is None:
        return False
    with Arguments(node) as args:
        rules = args.rest()
    for rule in rules:
        if not rule.is_call("swap"):
            raise rule.error(f"{rule.brief()} is not supported in (meta ...){ludeme_hint(str(rule.value), ['swap'])}")
        Arguments(rule).finish()
    return bool(rules)


def _read_phase(node: Node) -> Phase:
    if not node.is_call("phase"):
        raise node.error(f"expected (phase ...), found {node.brief()}")
    with Arguments(node) as args:
        name, owner = args.required("a name", "string").value, args.symbol("P1", "P2", "Shared")
        play, end = _moves_of(args.need(args.call("play"), "(play ...)")), args.call("end")
        return Phase(name, None if owner == "Shared" else owner, play, end, tuple(map(_read_change, args.rest())))


def _read_change(node: Node) -> PhaseChange:
    if not node.is_call("nextPhase"):
        raise node.error(f"{node.brief()} is not supported in (phase ...){ludeme_hint(str(node.value), ['nextPhase'])}")
    with Arguments(node) as args:
        role = args.symbol(*ROLES, "Shared")
        who = None if role in (None, "Shared") else Node("symbol", role, node.place)
        return PhaseChange(who, args.optional("call", "symbol"), args.optional("string"))
