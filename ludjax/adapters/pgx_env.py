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
    """Player 0 always starts. An observation is bool[S, N]: the observer's pieces, then each later player's.

    With `full_observation` it is that of `Game.observe`, float32[S, C], which has counts and dice too.
    As in pgx's own games, `init` and `step` roll the dice with their key, so a player is always to move.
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
        return self.game.num_players

    def _init(self, key: jax.Array) -> LudjaxState:
        return self._wrap(self._rolled(self.game.init(), key), jnp.int32(0))

    def _step(self, state: LudjaxState, action: jax.Array, key: jax.Array | None) -> LudjaxState:
        return self._wrap(self._rolled(self.game.step(state.position, action), key), state._step_count)

    def _rolled(self, position: ludjax.State, key: jax.Array | None) -> ludjax.State:
        if not engine_of(self.game).has_chance:
            return position
        if key is None:
            raise ludjax.LudjaxError(f"{self.game.name} has dice, so a step needs a key: env.step(state, action, key)")
        roll = jax.random.categorical(key, jnp.log(self.game.chance_probabilities(position)))
        is_chance = position.current_player < 0
        return jax.tree.map(lambda new, old: jnp.where(is_chance, new, old), self.game.step(position, roll), position)

    def _observe(self, state: LudjaxState, player_id: jax.Array) -> jax.Array:
        if self._is_full:
            return observed(self.game, state.position, player_id - state.current_player)
        # After a swap, player 0 owns P2's pieces.
        side = engine_of(self.game).side(state.position) + player_id - state.current_player
        return self.game.owners(state.position)[:, None] == 1 + (side + jnp.arange(self.num_players)) % self.num_players

    def _wrap(self, position: ludjax.State, step_count: jax.Array) -> LudjaxState:
        num_channels = len(self.game.channel_names) if self._is_full else self.num_players
        dtype = jnp.float32 if self._is_full else jnp.bool_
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
