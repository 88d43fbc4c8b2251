"""What a value sees beside the top pieces: counts, stacks, numbered pieces, hands, scores and dice."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import settle, vector
from ludjax.rules import _readings
from ludjax.rules._engine import Engine, Position

# These have a number for each site, which is negative where the top piece is P2's: the site's pieces, those of them
# that belong to the top one's owner, and the number that the top one bears.
OF_SITES = ("pile", "own", "number")


class Quantity(NamedTuple):
    """One number of a position. Beyond `low` and `high` it counts as they do."""

    name: str  # one of OF_SITES, or a key of `_readings.counters`, or "numbers": as bits, those that a player has left
    place: int  # a site, or which of its name it is
    low: int
    high: int

    @property
    def size(self) -> int:
        return self.high - self.low + 1


Group = tuple[Quantity, ...]  # one or two, which share a table


def offered(engine: Engine) -> dict[str, int]:
    """Return the names of a game's quantities, with how many there are of each."""
    num_sites, is_numbered = len(engine.layout.bit_of), bool(_readings.numbered_sets(engine))
    sizes = {"pile": num_sites * engine.has_piles, "own": num_sites * engine.has_stacks}
    sizes |= {"number": num_sites * is_numbered, "numbers": 2 * is_numbered}
    sizes |= {name: len(wires) for name, wires in _readings.counters(engine).items()}
    return {name: size for name, size in sizes.items() if size}


def quantities_of(engine: Engine, position: Position, names: Sequence[str]) -> jax.Array:
    """Return int32[Q]: all the quantities of these names."""
    second = _readings.by_bit(engine, [_readings.union(engine.player_words(position)[1])])
    parts, counters = list[jax.Array](), _readings.counters(engine)
    for name in names:
        if name in OF_SITES:
            numbers = _SITE_READERS[name](engine, position)
            parts.append(jnp.where(second != 0, -numbers, numbers))
        elif name == "numbers":
            parts.append(vector(_readings.numbers_left(engine, position)))
        else:
            parts.append(vector([jnp.asarray(own, np.int32) for own in engine.read(counters[name], position)]))
    return settle(lax.concatenate([settle(part) for part in parts], 0))


def place_of(engine: Engine, quantity: Quantity, names: Sequence[str]) -> int:
    """Return where `quantities_of` has it."""
    before = names[: names.index(quantity.name)]
    start = sum(_readings.num_lanes(engine) if name in OF_SITES else offered(engine)[name] for name in before)
    return start + (engine.layout.bit_of[quantity.place] if quantity.name in OF_SITES else quantity.place)


_SITE_READERS = {"pile": _readings.counts, "own": _readings.owned_in_stacks, "number": _readings.piece_numbers}
