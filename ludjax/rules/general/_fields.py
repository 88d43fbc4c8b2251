"""The fields of a position on the general path."""

import jax

from ludjax.circuits._flow import is_array
from ludjax.circuits._wire import Wire
from ludjax.rules._fields import NONE, Fields, piece_codes
from ludjax.rules.general._program import Program


def fields_of(program: Program, size: int) -> Fields:
    seen, setting, space = program.position, program.setting, program.setting.space
    fields = Fields([field for field in program.fields if not is_array(field)], size, _read_by_rules(program))
    pieces = [component.piece for component in setting.components]
    codes = piece_codes(pieces, [1 << (piece.owner + 2) % 3 | piece.kind << len(seen.owners) for piece in pieces])
    planes = {"piece": (*seen.owners, *seen.kinds), "state": seen.states, "value": seen.values}
    planes |= {name: (getattr(seen, name),) for name in ("pending", "visited", "to_clear")}
    planes |= {f"remembered {name}".strip(): sets for name, sets in seen.remembered.items()}
    meanings: dict[str, dict] = {"piece": {"holds": "piece", "codes": codes}}
    for name, sets in planes.items():
        fields.add(name, "site", fields.of_sites(sets, space.layout.bit_of), **meanings.get(name, {}))

    hand_sites: dict[str, int] = {}
    for owners, title in (((1, 2), "hand"), ((0,), "neutral_hand"), ((3,), "shared_hand")):
        hands = [setting.hands.get(owner, ()) for owner in owners]
        for place in range(max(map(len, hands))):
            hand, per = title + str(place + 1) * (place > 0), "player" if len(owners) > 1 else "game"
            sites = [own[place] if place < len(own) else None for own in hands]
            hand_sites |= {f"{hand}_P{p}": site for p, site in zip(owners, sites, strict=True) if site is not None}
            counts = [[-1] * 32 if s is None else fields.bits(seen.counts[s - space.num_board_sites]) for s in sites]
            fields.add(hand, per, counts)
            for name, sets in planes.items():
                rows = [[-1] * len(sets) if s is None else fields.of_sites(sets, [space.bit_of[s]])[0] for s in sites]
                fields.add(f"{hand}_{name}", per, rows, **meanings.get(name, {}))

    fields.add_turn(seen, {NONE: -1} | {label: site for site, label in enumerate(setting.board.labels)} | hand_sites)
    fields.add("previous", "game", [fields.bits(seen.previous)], holds="player", codes={NONE: 0, "P1": 1, "P2": 2})
    numbers = {name: getattr(seen, name) for name in ("was_pass", "pending_value", "num_pending", "repeats")}
    for name, wire in (numbers | {f"var {name}".strip(): wire for name, wire in seen.variables.items()}).items():
        fields.add(name, "game", [fields.bits(wire)])
    pairs = {"phase": seen.phases, "score": seen.scores, "player_value": seen.player_values}
    for name, pair in (pairs | {"stalemated": seen.stalemated, "triggered": seen.triggered}).items():
        fields.add(name, "player", list(map(fields.bits, pair)))
    return fields


def _read_by_rules(program: Program) -> set[Wire]:
    """Return the variables that moves or results can depend on, other than by way of the history."""
    seen, following, read = program.position, program.paired(program.following), set[Wire]()
    waiting = [*jax.tree.leaves([seen.owners, seen.kinds, seen.done, seen.outcome]), program.legal]
    while waiting:
        if (wire := waiting.pop()) not in read and wire.type != "u32[]":
            read.add(wire)
            waiting += [following[wire]] if wire in following else wire.args
    return read & following.keys()
