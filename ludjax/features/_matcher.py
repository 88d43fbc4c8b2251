"""Matching features by table.

Every instance of a feature is one bit of a row. For each window of a few sites near a move, and each thing the window
can hold, a row says which instances are not ruled out. Matching is an AND of one row a window, then an OR over the
layers in which a feature's instances lie. What a window cannot tell, such as a count, is read by a *gauge*:
one more row for one site.
"""

import dataclasses
import functools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._arguments import checked
from ludjax._errors import LudjaxError
from ludjax.circuits._native import halves, read_row, settle, vector
from ludjax.features._aspects import Aspect
from ludjax.features._sweep import Sweep
from ludjax.rules import _readings
from ludjax.rules._engine import Engine, Position, State
from ludjax.rules._game import Game, engine_of

MARGIN = 8  # a window may start this many bits before the board
_STATIC = {"static": True}
READERS: dict[Aspect, Any] = {"count": _readings.counts, "piece": _readings.top_pieces}


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Gauges:
    """K slots, each of which reads one aspect of one site.

    Those at the ends of walks have rows for each family, and places for each action. Those on paths have rows for each
    player, and places for each player and starting site; their rows apply once the layers are united.
    """

    rows: Any  # uint32[groups, K, codes, L or words]; the last code is for a place off the board
    places: Any  # uint16[P, K, 2]: the bit to read, and what is known of the code without reading
    aspect: Aspect = dataclasses.field(metadata=_STATIC)
    start: str | None = dataclasses.field(metadata=_STATIC)  # of the paths


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Tables:
    """A row has L = layers * words words. Actions of one family, such as steps in one direction, share rows."""

    rows: jax.Array  # uint32[views * families, windows, codes, L]; there are two views if the mover matters
    enabled: jax.Array  # uint32[A, L]: the instances that lie on the board for this action
    # uint16[A, 1 + 2 * windows]: its family; where each window starts on the bitboard, plus MARGIN; and each window's
    # code for its sites beyond the board
    places: jax.Array
    footprints: jax.Array  # uint32[A, 2 * board words]: the sites that matter
    recent_rows: jax.Array | None  # uint32[R, L]
    recent_numbers: jax.Array | None  # int32[A, 2, bits]: the row for each last source and last target
    gauges: tuple[Gauges, ...]
    # uint16[N, A, 3], if there are paths: each move's `from` and `to`, where S is no site, and the bit of its `from`
    ends: jax.Array | None
    landings: jax.Array | None  # uint16[N, S + 1, counts]: the site of the last seed, if paths start there
    layers: int = dataclasses.field(metadata=_STATIC)
    used_words: int = dataclasses.field(metadata=_STATIC)  # of each layer; the others fill up a vector
    width: int = dataclasses.field(metadata=_STATIC)  # sites in a window
    by_mover: bool = dataclasses.field(metadata=_STATIC)
    target_at_start: int | None = dataclasses.field(metadata=_STATIC)  # the last target's bit at the start


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Matcher:
    """Features compiled for one game: a pytree of arrays. Make one with `compile_features`."""

    _tables: Tables
    _bytes: jax.Array  # int32[F]: the byte of a layer in which each feature lies
    _masks: jax.Array  # uint32[F]: its bits there
    _sweep: Sweep | None = None  # the same features for the search, where that is quicker


class View(NamedTuple):
    """What matching reads of a position."""

    side: jax.Array  # int32[]
    codes: jax.Array  # uint32[at least MARGIN + bits]: what the window that starts at each bit holds
    recent: tuple[jax.Array, jax.Array]  # the bits of the last move's source and target
    numbers: dict[Aspect, jax.Array]  # int32[bits] each: what the gauges read


def view_of(engine: Engine, tables: Tables, position: Position) -> View:
    codes = _window_codes(tables.width, list(map(halves, content_planes(engine, position))))
    aspects = {gauges.aspect for gauges in tables.gauges} | ({"count"} if tables.landings is not None else set())
    numbers = {aspect: read(engine, position) for aspect, read in READERS.items() if aspect in aspects}
    return View(engine.facts(position).side, codes, recent_sites(engine, position, tables.target_at_start), numbers)


def recent_sites(engine: Engine, position: Position, target_at_start: int | None) -> tuple[jax.Array, jax.Array]:
    """Return the bits of the last move's source and target. For features, a move that names one site has no source."""
    facts = engine.facts(position)
    source, target = facts.last_source, facts.last_target
    source = lax.select(source == target, np.int32(engine.layout.nowhere), source)
    if target_at_start is not None:
        target = lax.select((engine.pack(position) == engine.start).all(), np.int32(target_at_start), target)
    return source, target


def content_planes(engine: Engine, position: Position) -> list[list[jax.Array]]:
    """Return the words of each bit of a site's contents. The code with all bits set means "beyond the board"."""
    kinds = engine.piece_words(position)
    with_bit = (
        [p for code, p in enumerate(kinds, 1) if code >> bit & 1] for bit in range((len(kinds) + 1).bit_length())
    )
    return [[functools.reduce(operator.or_, words) for words in zip(*sets, strict=True)] for sets in with_bit]


def _window_codes(width: int, planes: Sequence[Sequence[jax.Array]]) -> jax.Array:
    def from_bit(words: Sequence[jax.Array], start: int) -> Any:
        index, places = divmod(start, 32)
        low, high = (words[i] if 0 <= i < len(words) else np.uint32(0) for i in (index, index + 1))
        return low >> np.uint32(places) | high << np.uint32(32 - places) if places else low

    places, parts = lax.iota(np.uint32, 32), []
    for bit, words in enumerate(planes):
        pieces = settle(vector([from_bit(words, 32 * index - MARGIN) for index in range(len(words) + 2)]))[:, None]
        windows = (pieces[:-1] >> places | (pieces[1:] << 1) << 31 - places) & np.uint32((1 << width) - 1)
        parts.append(windows << np.uint32(bit * width))
    return settle(functools.reduce(operator.or_, parts)).ravel()


def active_bits(tables: Tables, view: View, action: jax.Array) -> jax.Array:
    """Return uint32[words], in which an active feature has a bit set."""
    num_tables, windows, num_codes, _ = tables.rows.shape

    def place(column: int) -> jax.Array:
        return read_row(tables.places, action, np.uint32(column)).astype(np.uint32)

    table = place(0) + view.side.astype(np.uint32) * np.uint32(num_tables // 2) if tables.by_mover else place(0)
    live = read_row(tables.enabled, action)
    for window in range(windows):
        code = read_row(view.codes, place(1 + window)) | place(1 + windows + window)
        live &= read_row(tables.rows, table, np.uint32(window), code & np.uint32(num_codes - 1))
    if tables.recent_rows is not None:
        for which, bit in enumerate(view.recent):
            live &= read_row(tables.recent_rows, read_row(tables.recent_numbers, action, np.uint32(which), bit))
    for gauges in (gauges for gauges in tables.gauges if gauges.start is None):
        live &= _passing(gauges, view, place(0), action)
    active = functools.reduce(operator.or_, jnp.split(live, tables.layers))
    for gauges in (gauges for gauges in tables.gauges if gauges.start is not None):
        places_a_side = np.int32(len(gauges.places) // len(gauges.rows))
        active &= _passing(gauges, view, view.side, view.side * places_a_side + _start(tables, view, action, gauges))
    return settle(active)


def _start(tables: Tables, view: View, action: jax.Array, gauges: Gauges) -> jax.Array:
    """Return int32[]: the site at which the gauges' paths start."""
    site = read_row(tables.ends, view.side, action, np.uint32(gauges.start == "to"))
    if gauges.start == "sow":
        seeds = read_row(view.numbers["count"], read_row(tables.ends, view.side, action, np.uint32(2)))
        site = read_row(tables.landings, view.side, site, seeds)
    return site.astype(np.int32)


def _passing(gauges: Gauges, view: View, group: jax.Array, placing: jax.Array) -> jax.Array:
    """Return the AND of the gauges' rows."""
    _, num_slots, num_codes, _ = gauges.rows.shape
    rows = []
    for slot in map(np.uint32, range(num_slots)):
        bit, code = (read_row(gauges.places, placing, slot, np.uint32(column)).astype(np.int32) for column in (0, 1))
        if gauges.aspect != "site":
            code |= lax.min(read_row(view.numbers[gauges.aspect], bit), np.int32(num_codes - 2))
        rows.append(read_row(gauges.rows, group, slot, code))
    return functools.reduce(operator.and_, rows)


def summed_weights(weights: jax.Array, side: jax.Array, active: jax.Array) -> jax.Array:
    """Return a move's logit, from `weights_by_byte` and `active_bits`."""
    terms = []
    for word in range(weights.shape[1] // 4):
        bits = lax.index_in_dim(active, word, keepdims=False)
        for byte in range(4):
            value = lax.bitwise_and(lax.shift_right_logical(bits, np.uint32(8 * byte)), np.uint32(255))
            terms.append(read_row(weights, side, np.uint32(4 * word + byte), value))
    while len(terms) > 1:
        terms = [*terms[2:], lax.add(terms[0], terms[1])]
    return terms[0]


@functools.partial(jax.jit, static_argnums=0)
def vectors_of(game: Game, matcher: Matcher, state: State, actions: jax.Array) -> jax.Array:
    """Return bool[N, F] for int32[N] actions, legal or not."""
    view = view_of(engine_of(game), matcher._tables, engine_of(game).position_of(state))
    words = jax.vmap(functools.partial(active_bits, matcher._tables, view))(actions)[:, matcher._bytes >> 2]
    return words >> (8 * (matcher._bytes & 3)).astype(np.uint32) & matcher._masks != 0


@checked()
def feature_vectors(game: Game, matcher: Matcher, state: State) -> jax.Array:
    """Return bool[A, F]: which features are active for each action. Illegal actions have none. Pure.

    >>> game = ludjax.load_game("tic_tac_toe")
    >>> matcher = ludjax.compile_features(game, ludjax.parse_features("rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"))
    >>> int(ludjax.feature_vectors(game, matcher, game.init()).sum())  # the corners
    4
    """
    if len(matcher._tables.places) != game.num_actions:
        raise LudjaxError(f"this matcher was compiled for another game than {game.name}")
    actions = np.arange(game.num_actions, dtype=np.int32)
    return vectors_of(game, matcher, state, actions) & game.legal_mask(state)[:, None]


@functools.partial(jax.jit, static_argnums=2)
def weights_by_byte(matcher: Matcher, weights: jax.Array, num_players: int) -> jax.Array:
    """Return float32[N, bytes, 256]: for each player, the summed weights of the features set in each byte."""
    values, shape = np.arange(256, dtype=np.uint32), (num_players, len(matcher._bytes))
    terms = jnp.broadcast_to(weights, shape)[..., None] * (matcher._masks[:, None] & values != 0)
    return jnp.zeros((num_players, 4 * matcher._tables.used_words, 256), np.float32).at[:, matcher._bytes].add(terms)
