"""A position as planes of numbers, for a network."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.lowering._layout import Layout
from ludjax.rules._engine import Engine, State
from ludjax.rules._fields import UNDER, Field

FORBIDDEN = "forbidden"

LegalMask = Callable[[State], jax.Array]


def channel_names(engine: Engine) -> tuple[str, ...]:
    names = [name for name, _ in _channels(engine, engine.start, 0)]
    return (*names, *[FORBIDDEN] * engine.forbids_repeats)


def observe(legal_mask: LegalMask, engine: Engine, state: State, seats_on: Any) -> jax.Array:
    """Return float32[S, C], as the player sees the position who sits so many seats after the one to move."""
    planes = [plane for _, plane in _channels(engine, jnp.asarray(state._packed), seats_on)]
    size = engine.layout.board.num_sites
    if engine.forbids_repeats:
        targets = np.array([action.target for action in engine.actions])
        planes.append(jnp.zeros(size + 1, bool).at[targets].max(forbidden_actions(legal_mask, engine, state))[:size])
    return jnp.stack([jnp.broadcast_to(plane, size).astype(np.float32) for plane in planes], axis=1)


def forbidden_actions(legal_mask: LegalMask, engine: Engine, state: State) -> jax.Array:
    """Return bool[A]: the actions that are illegal only because they would repeat an earlier position."""
    return legal_mask(dataclasses.replace(state, _packed=state._packed & engine.fields.mask)) & ~legal_mask(state)


def _channels(engine: Engine, packed: Any, seats_on: Any) -> list[tuple[str, Any]]:
    """Return each channel's name, and its numbers: one for each site, or one for all."""
    always, size = ("piece", "mover", "count"), engine.num_players
    fields = [f for f in engine.fields.named.values() if f.name in always or (f.is_read and f.holds != "result")]
    values, arrays = engine.fields.read(packed, [field.name for field in fields]), packed.__array_namespace__()
    side, players = (values["mover"] + seats_on) % size, range(1, size + 1)
    seats = ["own", "other"] if size == 2 else ["own", *(f"other{n}" for n in range(1, size))]

    def by_player(name: str, each: Sequence[Any]) -> list[tuple[str, Any]]:
        def at_seat(seat: int) -> Any:
            found = each[seat]
            for own in range(1, size):
                found = arrays.where(side == own, each[(own + seat) % size], found)
            return found

        return [(f"{who} {name}", at_seat(seat)) for seat, who in enumerate(seats)]

    def of_pieces(numbers: Any) -> list[tuple[str, Any]]:
        def sites(name: str, owner: int) -> Any:
            wanted = [False, *((piece.name, piece.owner) == (name, owner) for piece in engine.pieces)]
            return (numbers[:, None] == np.flatnonzero(wanted)).any(1)

        owned, neutral = (dict.fromkeys(p.name for p in engine.pieces if (p.owner > 0) == has) for has in (True, False))
        rows = [by_player(name, [sites(name, player) for player in players]) for name in owned]
        return [row[n] for n in range(size) for row in rows] + [(f"neutral {n}", sites(n, 0)) for n in neutral]

    def of_buried(field: Field, numbers: Any) -> list[tuple[str, Any]]:
        """Return channels for the first piece under the top of each site, for the second, and so on."""
        buried, depths = arrays.maximum(values["count"] - 1, 0), np.arange(1, len(numbers))[:, None]
        layers = arrays.where(depths <= buried, numbers[arrays.maximum(buried.cumsum() - depths, 0)], 0)
        named = of_pieces(layers.ravel()) if field.name == UNDER else [(field.name.removeprefix(f"{UNDER}_"), layers)]
        planes = [(name, own.reshape(layers.shape)) for name, own in named]
        return [(f"{name} {n + 1} {UNDER}", own[n]) for n in range(len(depths)) for name, own in planes]

    def of_field(field: Field, numbers: Any) -> list[tuple[str, Any]]:
        if field.per == "buried":
            return of_buried(field, numbers)
        if field.name == "piece":
            return of_pieces(numbers)
        if field.name == "mover":
            return [(f"plays P{player}", side == player - 1) for player in players[1:]]
        if field.holds == "player":
            return by_player(field.name, [numbers == list(field.codes).index(f"P{player}") for player in players])
        if field.holds == "site":
            return [(field.name, numbers == np.arange(1, engine.layout.board.num_sites + 1))]
        if field.per == "die":
            return [(f"{field.name} {n + 1}", numbers[n]) for n in range(len(numbers))]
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
