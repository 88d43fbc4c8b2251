"""A user's own selection rule and leaf evaluation, made fit to run inside the search."""

import dataclasses
import hashlib
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._errors import LudjaxError, cause_of
from ludjax._progress import LOG
from ludjax.circuits._native import only_if, vector
from ludjax.rules._engine import Engine, State
from ludjax.rules._game import Game
from ludjax.search._selection import Edges, Selection
from ludjax.search._simulation import Leaf, Outcome, Search
from ludjax.search._tree import CHUNK, NO_MOVE

LeafValue = Callable[[State, jax.Array], Any]  # from a position and a key to its mover's value, or to all N

# StableHLO's names for what treats each entry of an array by itself.
_ENTRYWISE = frozenset(
    """abs add and atan2 bitcast_convert broadcast_in_dim cbrt ceil clamp compare constant convert cosine
    count_leading_zeros divide exponential exponential_minus_one floor is_finite log log_plus_one logistic maximum
    minimum multiply negate not or popcnt power reduce_precision remainder return round_nearest_afz round_nearest_even
    rsqrt select shift_left shift_right_arithmetic shift_right_logical sign sine sqrt subtract tan tanh xor""".split()  # noqa: SIM905
)
_NATIVE = _ENTRYWISE | {
    *("concatenate", "dynamic_slice", "dynamic_update_slice", "gather", "iota", "pad", "reduce", "reshape"),
    *("reverse", "slice", "transpose", "while", "case"),
}
_LARGEST_NATIVE = (
    4096  # entries of an array. XLA hands larger ones to libraries, which one native function cannot call.
)
_WORDS = {
    "reduce": "a sum or maximum",
    "reduce_window": "a running sum",
    "dot_general": "a matrix product",
    "iota": "a range of numbers",
    "custom_call": "a callback or a library's routine",
    **dict.fromkeys(("gather", "slice", "dynamic_slice", "scatter"), "indexing"),
    **dict.fromkeys(("while", "case"), "a loop, a branch or a random number"),
}


@dataclasses.dataclass(frozen=True)
class _Lowered:
    """A function as it was when it was given. It is lowered in the user's 64-bit mode, and runs in any."""

    digest: str
    is_native: bool
    call: Callable[..., jax.Array] = dataclasses.field(compare=False, repr=False)

    def __call__(self, *arguments: Any) -> jax.Array:
        return self.call(*jax.tree.leaves(arguments))


class OwnParts(NamedTuple):
    """Equal functions give equal parts, so they share a compiled search."""

    selection: _Lowered | None = None
    evaluation: _Lowered | None = None

    @classmethod
    def of(cls, game: Game, selection: Selection | None, evaluation: LeafValue | None) -> "OwnParts":
        return cls(selection and _lowered_selection(selection), evaluation and _lowered_evaluation(game, evaluation))

    @property
    def is_native(self) -> bool:
        return all(part.is_native for part in self if part)

    @property
    def columns(self) -> dict[str, Any]:
        return {"totals": np.float32} if self.evaluation else {}


def _lowered(name: str, function: Callable[..., Any], examples: Any, is_native: Callable[[str], bool]) -> _Lowered:
    """`is_native` gets the function's StableHLO, and may refuse it."""
    leaves, structure = jax.tree.flatten(examples)
    flat = jax.jit(lambda *leaves: function(*jax.tree.unflatten(structure, leaves)))
    shapes = [jax.ShapeDtypeStruct(np.shape(leaf), leaf.dtype) for leaf in leaves]
    try:
        text = flat.lower(*shapes).as_text()
        fits, exported = is_native(text), jax.export.export(flat)(*shapes)
    except LudjaxError:
        raise
    except (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError) as error:
        advice = "write jnp.where in place of if, and jax.numpy in place of math and numpy"
        raise LudjaxError(f"{name} must be written in jax.numpy, since it is compiled: {advice}") from error
    except Exception as error:  # whatever a user's own code raises
        raise LudjaxError(f"{name} cannot be compiled ({cause_of(error)})") from error
    return _Lowered(hashlib.sha256(text.encode()).hexdigest(), fits, exported.call)


def _beyond(allowed: frozenset[str], text: str) -> str:
    """Name the operations that are not allowed."""
    found = set(re.findall(r"stablehlo\.(\w+)", text)) | set(re.findall(r"chlo\.(top_k)", text))
    return " and ".join(sorted({_WORDS.get(name, name) for name in found - allowed}))


def _lowered_selection(selection: Selection) -> _Lowered:
    def scores(edges: Edges) -> jax.Array:
        found = jnp.asarray(selection(edges), np.float32)
        if found.shape != (CHUNK,):
            raise LudjaxError(f"selection must return one score for each edge, like edges.visits, not {found.shape}")
        return jnp.where(jnp.isnan(found), np.float32(np.inf), found)

    def refuse_mixing(text: str) -> bool:
        if forbidden := _beyond(_ENTRYWISE, text) or "a table" * bool(re.search(r'dense<["\[]', text)):
            raise LudjaxError(
                f"selection uses {forbidden}. It gets {CHUNK} of a node's edges at a time, so it must score each by "
                "itself, with arithmetic and jnp.where. The sum of the visits is edges.parent_visits."
            )
        return True

    return _lowered(
        "selection", scores, [Edges(*np.zeros((3, CHUNK), np.float32), *np.zeros(3, np.float32))], refuse_mixing
    )


def _lowered_evaluation(game: Game, evaluation: LeafValue) -> _Lowered:
    def value(state: State, seed: jax.Array) -> jax.Array:
        found = jnp.asarray(evaluation(state, jax.random.wrap_key_data(seed, impl="threefry2x32")), np.float32)
        if game.num_players > 2 and found.shape != (game.num_players,):
            raise LudjaxError(
                f"with {game.num_players} players, one's value does not tell the others', so evaluation must return "
                f"a reward for each, like state.rewards, and not the shape {found.shape}"
            )
        if game.num_players == 2 and found.shape:
            raise LudjaxError(f"evaluation must return one number, not the shape {found.shape}")
        return jnp.clip(found, -1, 1)

    def is_native(text: str) -> bool:
        shapes = re.findall(r"tensor<([\dx]*\d)x", text)
        largest = max((math.prod(map(int, shape.split("x"))) for shape in shapes), default=1)
        if cause := _beyond(_NATIVE, text) or f"an array of {largest:,} entries" * (largest > _LARGEST_NATIVE):
            LOG.warning("The evaluation uses %s, so the search is not one native function, and is far slower.", cause)
        return not cause

    return _lowered("evaluation", value, [game.init(), np.zeros(2, np.uint32)], is_native)


@dataclasses.dataclass(frozen=True)
class ByFunction:
    """Evaluate a leaf by a function of its position, unless the game has ended there. Any roll comes first."""

    engine: Engine
    function: LeafValue

    def __call__(self, search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
        engine, (position, _) = self.engine, self.engine.advance(leaf.position, leaf.move)
        if engine.has_chance:
            search, noise = search.with_seed()
            roll = engine.random_roll(noise)
            position = only_if(engine.facts(position).is_chance, lambda own: engine.advance(own, roll)[0], position)
        facts, (search, seed) = engine.facts(position), search.with_seed()
        value = self.function(engine.state_of(position), vector([seed, search.generator.astype(np.uint32)]))
        if engine.num_players == 2:
            value = lax.select(
                facts.is_over, facts.value.astype(np.float32), value * search.tree.turns.scale(facts.agent)
            )
        else:
            value = jnp.where(facts.is_over, engine.rewards(facts.value), value)
        return search, Outcome(value, np.int32(NO_MOVE), facts.is_over)  # type: ignore[arg-type]
