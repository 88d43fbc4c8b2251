"""A description taken apart: its players, equipment, start, phases and end, all still as text."""

import dataclasses

from ludjax._errors import suggest
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint
from ludjax.ludemes._registry import full_name
from ludjax.ludemes._scope import ROLES, SEATS


@dataclasses.dataclass(frozen=True)
class PhaseChange:
    who: Node | None  # None stands for all players
    condition: Node | None
    name: Node | None  # None stands for the following phase


@dataclasses.dataclass(frozen=True)
class Phase:
    name: str
    owner: str | None
    play: Node
    end: Node | None = None
    changes: tuple[PhaseChange, ...] = ()


class Outline:
    def __init__(self, game: Node) -> None:
        # As in Ludii, a game that asks (all Passed) anywhere decides for itself what two passes mean.
        self.passes_draw = not any(node.is_call() and full_name(node) == "all Passed" for node in game.descendants())
        with Arguments(game) as args:
            args.required("a name", "string")
            self.players, self.equipment, rules = (
                args.need(args.call(n), f"({n} ...)") for n in ("players", "equipment", "rules")
            )
            if mode := args.call("mode"):
                with Arguments(mode) as inner:
                    inner.symbol("Alternating")
        with Arguments(rules) as args:
            self.meta, self.start = _items_of(args.call("meta")), _items_of(args.call("start"))
            play, phases, self.end = args.call("play"), args.named("phases"), args.call("end")
            if phases and play:
                raise play.error("(play ...) beside phases: is not supported; put its moves in each phase")
            self.phases = [_read_phase(node) for node in phases.items()] if phases else []
            self.phases = self.phases or [Phase("", None, _moves_of(args.need(play, "(play ...)")))]

    def first_phase(self, player: int) -> int:
        owned = [index for index, phase in enumerate(self.phases) if phase.owner in (None, f"P{player}")]
        if not owned:
            raise self.phases[0].play.error(f"P{player} has no phase to start in")
        return owned[0]

    def phases_of(self, player: int) -> list[int]:
        """Return the phases that a player can reach."""
        reached = [self.first_phase(player)]
        for index in reached:
            changes = [c for c in self.phases[index].changes if not c.who or SEATS.get(c.who.value, player) == player]
            reached += sorted({self.target(index, change) for change in changes} - set(reached))
        return reached

    def target(self, index: int, change: PhaseChange) -> int:
        """Return the phase that `change` leads to from phase `index`."""
        names = [phase.name for phase in self.phases]
        if change.name is None:
            return (index + 1) % len(names)
        if change.name.value not in names:
            raise change.name.error(f"no phase is named {change.name.brief()}{suggest(change.name.value, names)}")
        return names.index(change.name.value)


def _items_of(node: Node | None) -> list[Node]:
    if node is None:
        return []
    with Arguments(node) as args:
        return args.rest()


def _moves_of(play: Node) -> Node:
    with Arguments(play) as args:
        return args.required("moves")


def _read_phase(node: Node) -> Phase:
    if not node.is_call("phase"):
        raise node.error(f"expected (phase ...), found {node.brief()}")
    with Arguments(node) as args:
        name, owner = args.required("a name", "string").value, args.symbol(*SEATS, "Shared")
        play, end = _moves_of(args.need(args.call("play"), "(play ...)")), args.call("end")
        return Phase(name, None if owner == "Shared" else owner, play, end, tuple(map(_read_change, args.rest())))


def _read_change(node: Node) -> PhaseChange:
    if not node.is_call("nextPhase"):
        raise node.error(f"{node.brief()} is not supported in (phase ...){ludeme_hint(str(node.value), ['nextPhase'])}")
    with Arguments(node) as args:
        role = args.symbol(*ROLES, "Shared")
        who = None if role in (None, "Shared") else Node("symbol", role, node.place)
        return PhaseChange(who, args.optional("call", "symbol"), args.optional("string"))
