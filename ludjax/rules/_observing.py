"""A position as planes of numbers, for a network."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.lowering._layout import Layout
from ludjax.rules._engine import Engine, State
from ludjax.rules._fields import Field

FORBIDDEN = "forbidden"
_WHO = ("own", "other")

LegalMask = Callable[[State], jax.Array]


def channel_names(engine: Engine) -> tuple[str, ...]:
    names = [name for name, _ in _channels(engine, engine.start, np.False_)]
    return (*names, *[FORBIDDEN] * engine.forbids_repeats)


def observe(legal_mask: LegalMask, engine: Engine, state: State, is_for_other: Any) -> jax.Array:
    """Return float32[S, C], as the player to move sees the position, or as the other does."""
    planes = [plane for _, plane in _channels(engine, jnp.asarray(state._packed), is_for_other)]
    size = engine.layout.board.num_sites
    if engine.forbids_repeats:
        targets = np.array([action.target for action in engine.actions])
        planes.append(jnp.zeros(size + 1, bool).at[targets].max(forbidden_actions(legal_mask, engine, state))[:size])
    return jnp.stack([jnp.broadcast_to(plane, size).astype(np.float32) for plane in planes], axis=1)


def forbidden_actions(legal_mask: LegalMask, engine: Engine, state: State) -> jax.Array:
    """Return bool[A]: the actions that are illegal only because they would repeat an earlier position."""
    return legal_mask(dataclasses.replace(state, _packed=state._packed & engine.fields.mask)) & ~legal_mask(state)


def _channels(engine: Engine, packed: Any, is_for_other: Any) -> list[tuple[str, Any]]:
    """Return each channel's name, and its numbers: one for each site, or one for all."""
    always = ("piece", "mover")
    fields = [f for f in engine.fields.named.values() if f.name in always or (f.is_read and f.holds != "result")]
    values, arrays = engine.fields.read(packed, [field.name for field in fields]), packed.__array_namespace__()
    is_second = (values["mover"] != 0) ^ is_for_other

    def by_player(name: str, pair: Sequence[Any]) -> list[tuple[str, Any]]:
        return [(f"{who} {name}", arrays.where(is_second, pair[1 - n], pair[n])) for n, who in enumerate(_WHO)]

    def of_pieces(numbers: Any) -> list[tuple[str, Any]]:
        def sites(name: str, owner: int) -> Any:
            wanted = [False, *((piece.name, piece.owner) == (name, owner) for piece in engine.pieces)]
            return (numbers[:, None] == np.flatnonzero(wanted)).any(1)

        owned, neutral = (dict.fromkeys(p.name for p in engine.pieces if (p.owner > 0) == has) for has in (True, False))
        pairs = [by_player(name, [sites(name, 1), sites(name, 2)]) for name in owned]
        return [pair[n] for n in (0, 1) for pair in pairs] + [(f"neutral {name}", sites(name, 0)) for name in neutral]

    def of_field(field: Field, numbers: Any) -> list[tuple[str, Any]]:
        if field.name == "piece":
            return of_pieces(numbers)
        if field.name == "mover":
            return [("plays P2", is_second)]
        if field.holds == "player":
            return by_player(field.name, [numbers == list(field.codes).index(player) for player in ("P1", "P2")])
        if field.holds == "site":
            return [(field.name, numbers == np.arange(1, engine.layout.board.num_sites + 1))]
        return by_player(field.name, numbers) if field.per == "player" else [(field.name, numbers)]

    return [channel for field in fields for channel in of_field(field, values[field.name])]


def grid_of(layout: Layout) -> np.ndarray | None:
    """Return int32[H, W] of sites, and -1 for none, in which neighbours on the board are neighbours too."""
    board = layout.board
    pairs = np.array([(a, b) for a, around in enumerate(board.around) for b in around if b >= 0], int).reshape(-1, 2)
    for places in [np.stack([board.rows, board.columns], axis=1), *(own[0] for own in [layout.lattice] if own)]:
        grid = np.full(places.max(0) + 1, -1, np.int32)
        grid[tuple(places.T)] = np.arange(board.num_sites)
        if (grid >= 0).sum() == board.num_sites and (np.abs(places[pairs[:, 0]] - places[pairs[:, 1]]) <= 1).all():
            return grid
    return None
