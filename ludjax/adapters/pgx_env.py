"""A ludjax game behind pgx's `Env` interface."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp

import ludjax
from ludjax.adapters._peers import installed_by
from ludjax.rules._game import engine_of, observed

with installed_by("pgx"):
    import pgx


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class LudjaxState(pgx.State):
    """pgx's fields, and the position for ludjax's own functions."""

    _position: ludjax.State
    _env_id: str = dataclasses.field(metadata={"static": True})

    @property
    def env_id(self) -> str:
        return self._env_id

    @property
    def position(self) -> ludjax.State:
        return self._position

    def replace(self, **changes: Any) -> "LudjaxState":
        return dataclasses.replace(self, **changes)


class LudjaxEnv(pgx.Env):
    """Player 0 always starts. An observation is bool[S, 2]: the observer's pieces, then the opponent's.

    With `full_observation` it is that of `Game.observe`, float32[S, C].
    `pgx.Env.step` adds pgx's conventions: once a game has ended every action is legal and further rewards are zero.
    """

    def __init__(self, game: ludjax.Game, env_id: str | None = None, *, full_observation: bool = False) -> None:
        self.game, self._id, self._is_full = game, env_id or f"ludjax/{game.name}", full_observation

    @property
    def id(self) -> str:
        return self._id

    @property
    def version(self) -> str:
        return "v0"

    @property
    def num_players(self) -> int:
        return 2

    def _init(self, key: jax.Array) -> LudjaxState:
        return self._wrap(self.game.init(), jnp.int32(0))

    def _step(self, state: LudjaxState, action: jax.Array, key: jax.Array | None) -> LudjaxState:
        return self._wrap(self.game.step(state.position, action), state._step_count)

    def _observe(self, state: LudjaxState, player_id: jax.Array) -> jax.Array:
        if self._is_full:
            return observed(self.game, state.position, player_id - state.current_player)
        # After a swap, player 0 owns P2's pieces.
        side = engine_of(self.game).side(state.position) ^ state.current_player ^ player_id
        return self.game.owners(state.position)[:, None] == jnp.stack([1 + side, 2 - side])

    def _wrap(self, position: ludjax.State, step_count: jax.Array) -> LudjaxState:
        num_channels, dtype = (len(self.game.channel_names), jnp.float32) if self._is_full else (2, jnp.bool_)
        return LudjaxState(
            current_player=position.current_player,
            observation=jnp.zeros((len(self.game.site_names), num_channels), dtype),  # `pgx.Env` fills it in
            rewards=position.rewards,
            terminated=position.terminated,
            truncated=jnp.bool_(False),
            legal_action_mask=self.game.legal_mask(position),
            _step_count=step_count,
            _position=position,
            _env_id=self.id,
        )
