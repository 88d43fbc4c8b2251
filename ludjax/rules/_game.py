"""A compiled game, as users see it."""

import functools
from collections.abc import Iterable
from typing import Any

import chex
import jax
import jax.numpy as jnp
import numpy as np

from ludjax._arguments import KEY, checked
from ludjax._display import Displayed
from ludjax._errors import LudjaxError
from ludjax._progress import LOG, announced, announced_at_first
from ludjax.language._defines import MissingDefinesError
from ludjax.language._description import Description, PathLike, read_description
from ludjax.ludemes._support import refuse_unsupported, supported_rules
from ludjax.rules._compiling import compiled
from ludjax.rules._engine import MAX_MOVES as MAX_MOVES
from ludjax.rules._engine import Engine, State
from ludjax.rules._game_symmetries import Functions, GameSymmetry, game_symmetries
from ludjax.rules._move_names import legal_move_named, split_moves
from ludjax.rules._observing import channel_names, forbidden_actions, grid_of, observe
from ludjax.rules._position_text import position_text, read_position


@checked(action="int[]", key=KEY)
class Game(Displayed):
    """A game's rules as pure functions, which work under `jit`, `vmap` and `scan`. Make one with `load_game`."""

    def __init__(self, description: Description) -> None:
        with announced(f"Working out the rules of {description.name}"):
            self._engine, self._steps = compiled(description, supported_rules(description.game))
        for warning in self._engine.rules.warnings:
            LOG.warning("%s", warning)
        self.name: str = description.name
        self.options: tuple[str, ...] = description.chosen
        self.site_names: tuple[str, ...] = self._engine.layout.board.labels
        self.num_players: int = self._engine.num_players
        self.num_actions: int = len(self._engine.actions)
        # int32[A]: the site that each action leaves, and the one where it ends; -1 for none.
        self.action_sources = np.array([action.source for action in self._engine.actions], np.int32)
        self.action_targets = np.array([action.target for action in self._engine.actions], np.int32)
        self._first = self._engine.plain_state(self._engine.start)
        self._observe, self._counts, self._chance_probabilities = map(
            jax.jit, (self._traced_observe, self._traced_counts, self._traced_chance_probabilities)
        )
        self._step, self._legal_mask, self._owners, self._playout = (
            announced_at_first(f"Compiling the rules of {self.name}", jax.jit(function))
            for function in (self._traced_step, self._traced_legal_mask, self._traced_owners, self._traced_playout)
        )

    def __repr__(self) -> str:
        return f"<Game {self.name!r} {list(self.options)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The description is all that travels. It needs no file, and the other process compiles it again.
        return game_from, (self._engine.description,)

    def __copy__(self) -> "Game":
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> "Game":
        return self

    def action_name(self, action: int) -> str:
        """Return "C3", "A2-A3", "pass", "swap" or "roll:3,5"."""
        if not 0 <= int(action) < self.num_actions:
            raise LudjaxError(f"{self.name} has the actions 0 to {self.num_actions - 1}, not {action}")
        return self._engine.actions[int(action)].name

    def legal_actions(self, state: State) -> dict[str, int]:
        """Return each legal move's name with its action. Not for use under `jit`."""
        return {self.action_name(action): action for action in np.flatnonzero(self.legal_mask(state)).tolist()}

    def action_named(self, state: State, name: str) -> int:
        """Return the legal action of this name, which is read as by `play`. Not for use under `jit`."""
        if not isinstance(name, str):
            raise LudjaxError(f"name must be a text such as 'A2-A3', not {type(name).__name__}")
        legal = self.legal_actions(state)
        return legal[legal_move_named(name, legal)]

    def init(self) -> State:
        """Return the first position."""
        return self._as_arrays(self._first)

    def step(self, state: State, action: chex.Numeric) -> State:
        """Play an action. An illegal one loses and ends the game, and a game that has ended stays as it is."""
        return self._step(state, action.astype(np.int32) if hasattr(action, "astype") else np.int32(action))

    def legal_mask(self, state: State) -> jax.Array:
        """Return bool[A]. A player without a move must pass; once the game has ended, nothing is legal."""
        return self._legal_mask(state)

    def owners(self, state: State) -> jax.Array:
        """Return int32[S]: 0 for an empty site, else the top piece's owner from 1. A swap changes no piece."""
        return self._owners(state)

    def counts(self, state: State) -> jax.Array:
        """Return int32[S]: how many pieces each site has."""
        return self._counts(state)

    def chance_probabilities(self, state: State) -> jax.Array:
        """Return float32[A]: each roll's probability if `current_player` is -1, and else zeros. The caller draws."""
        return self._chance_probabilities(state)

    def observe(self, state: State) -> jax.Array:
        """Return float32[S, C]: the pieces and all else that the rules read, as the player to move sees them."""
        return self._observe(state)

    @functools.cached_property
    def channel_names(self) -> tuple[str, ...]:
        """The C channels of `observe`, such as "own Pawn", "other Pawn" and "plays P2"."""
        return channel_names(self._engine)

    @functools.cached_property
    def grid(self) -> np.ndarray | None:
        """int32[H, W]: the site at each place of a grid, or -1. None if neighbours do not fit next to each other."""
        return grid_of(self._engine.layout)

    @functools.cached_property
    def symmetries(self) -> list[GameSymmetry]:
        """The turns and mirrorings that take every game to another, as (sites, actions), the identity first.

        Site s goes to `sites[s]`, and action a to `actions[a]`. They are found by trial, when first asked for.
        """
        with jax.core.eval_context(), announced(f"Finding the symmetries of {self.name}"):
            return game_symmetries(self._engine, Functions(self.init, self.step, self.legal_mask))

    def playout(self, state: State, key: chex.PRNGKey) -> jax.Array:
        """Play uniformly random moves, and fair rolls, to the end. Return the rewards, float32[N]."""
        return self._playout(state, key)

    def play(self, moves: Iterable[str], state: State | None = None) -> State:
        """Return the position after moves given by name, from `state` or the start. Not for use under `jit`.

        `moves` is a list of names, or one line such as "a2-a3, b7b6". Case and hyphens do not matter.
        """
        state = self.init() if state is None else state
        self._check(state)
        for number, move in enumerate(split_moves(moves) if isinstance(moves, str) else moves, start=1):
            legal = self.legal_actions(state)
            state = self.step(state, legal[legal_move_named(str(move), legal, number)])
        if limit := self._engine.passed_limit(state):
            LOG.warning("The game was cut off: %s", limit)
        return state

    def to_text(self, state: State) -> str:
        """Return the position as one line, such as "Mark1=B2 mover=P2 moves=1". Not for use under `jit`."""
        self._check(state)
        is_forbidden = self._engine.forbids_repeats and forbidden_actions(self.legal_mask, self._engine, state)
        forbidden = list(map(self.action_name, np.flatnonzero(is_forbidden).tolist()))
        return position_text(self._engine, np.asarray(state._packed), forbidden)

    def from_text(self, text: str) -> State:
        """Undo `to_text`. What the text leaves out is as in the first position, except that the board starts bare."""
        if not isinstance(text, str):
            raise LudjaxError(f"text must be a position such as 'Disc1=A1,B2 mover=P2', not {type(text).__name__}")
        packed, forbidden = read_position(self._engine, text)
        forgetful = self._state_of(packed)
        names = [self.action_name(self.action_named(forgetful, name)) for name in forbidden]
        return self._state_of(self._engine.packing.forbidding(packed, names))

    def _state_of(self, packed: np.ndarray) -> State:
        return self._as_arrays(self._engine.plain_state(packed))

    def _as_arrays(self, state: State) -> State:
        return jax.tree.map(self._steps.as_array, state)

    def _check(self, state: State) -> None:
        """This runs while tracing, so it costs a compiled call nothing."""
        if not isinstance(state, State):
            raise LudjaxError(f"expected a state from init, step or play, but got {type(state).__name__}")
        if np.ndim(state._packed) != 1:
            raise LudjaxError("this is a batch of states, and one is needed; map over a batch with jax.vmap")
        if not self._engine.owns(state):
            raise LudjaxError(f"this state is of another game, or of other options, than {self!r}")

    def _traced_legal_mask(self, state: State) -> jax.Array:
        self._check(state)
        return self._steps.legal_mask(state)

    def _traced_step(self, state: State, action: jax.Array) -> State:
        chex.assert_rank(action, 0)
        self._check(state)
        return self._steps.step(state, action)

    def _traced_playout(self, state: State, key: chex.PRNGKey) -> jax.Array:
        self._check(state)
        return self._engine.rewards(self._steps.playout(state, jax.random.bits(key, dtype=np.uint32)))

    def _traced_observe(self, state: State, seats_on: Any = 0) -> jax.Array:
        self._check(state)
        return observe(self.legal_mask, self._engine, state, seats_on)

    def _traced_counts(self, state: State) -> jax.Array:
        self._check(state)
        return self._engine.counts(state)

    def _traced_chance_probabilities(self, state: State) -> jax.Array:
        self._check(state)
        engine, probabilities = self._engine, np.zeros(self.num_actions, np.float32)
        probabilities[engine.action_of[engine.program.numbering.rolls]] = engine.roll_probabilities
        return jnp.where(engine.facts(engine.position_of(state)).is_chance, probabilities, np.float32(0))

    def _traced_owners(self, state: State) -> jax.Array:
        self._check(state)
        return self._engine.piece_numbers(state, self._engine.reported_owner)


def engine_of(game: Game) -> Engine:
    """Return what the rest of ludjax may know of a game, beside its public side."""
    return game._engine


def observed(game: Game, state: State, seats_on: Any = 0) -> jax.Array:
    """Like `Game.observe`, for the player who sits so many seats after the mover. It does not check its arguments."""
    return game._observe(state, seats_on)


def was_cut_off(game: Game, last: State, num_moves: int) -> bool:
    """Return whether the rules have not ended this game. At a limit, `Game.step` ends one whatever they say."""
    engine = game._engine
    if limit := engine.passed_limit(last):
        LOG.warning("A game was cut off at move %d: %s", num_moves, limit)
    if limit or not last.terminated:
        return True
    if num_moves < MAX_MOVES:
        return False
    # The caller may have counted rolls. With more than two players, some may have left with a reward.
    (moves,), ranks = engine.packing.numbers(
        np.asarray(last._packed), engine.rules.schema.moves, engine.rules.schema.rank
    )
    is_open = not np.asarray(last.rewards).any() if game.num_players == 2 else ranks.count(0) > 1
    return is_open and (moves >= MAX_MOVES or not engine.has_chance)


def move_by_move(game: Game) -> Game:
    """Return the same rules with play-outs that make one move at a time: `game` itself, if its own do."""
    if game._engine.short_cut is None:
        return game
    plain = Game(game._engine.description)
    plain._engine.short_cut = None
    return plain


_games: dict[tuple[str | None, ...], Game] = {}


def game_from(description: Description) -> Game:
    """Return the one `Game` of these rules, so that nothing is compiled twice."""
    key = (description.file, description.source_text, description.standalone_text, description.ruleset)
    if key not in _games:
        _games[key] = Game(description)
    return _games[key]


def describe(name: PathLike, options: Iterable[str] = (), def_folders: Iterable[PathLike] = ()) -> Description:
    """Read a description. If it lacks defines, the error lists the ludemes that it lacks too."""
    try:
        return read_description(name, options, def_folders=def_folders)
    except MissingDefinesError as error:
        absent = error
    for node in absent.nodes:
        if node.is_call("game"):
            refuse_unsupported(node, absent)
    raise absent


@checked()
def load_game(name: PathLike, options: Iterable[str] = (), *, def_folders: Iterable[PathLike] = ()) -> Game:
    """Compile a bundled game by its name, or a `.lud` file by its path.

    Args:
      name: "hex", say, or "my_game.lud".
      options: choices such as "Board Size/7x7", or a ruleset such as "Ruleset/Murray".
      def_folders: where to look for the defines that the file does not hold.

    Raises:
      LudjaxError: with the file, line and column of what is wrong or unsupported.
    """
    return game_from(describe(name, options, def_folders))
