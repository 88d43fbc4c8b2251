"""How states, games and search results show themselves, as text and in Jupyter.

A notebook has no style sheet of ours, so these carry their own few styles.
"""

import dataclasses

import jax
import numpy as np

from ludjax._display import html_of, svg_of, text_of
from ludjax._errors import LudjaxError
from ludjax.pictures._board import board_picture, percent
from ludjax.pictures._borders import borders
from ludjax.pictures._contents import contents_of
from ludjax.pictures._drawing import Drawing, bounds, escaped, printable, svg
from ludjax.pictures._page import table, title_of
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._places import places_text
from ludjax.pictures._position import Position, position_of
from ludjax.pictures._text_board import contents_text
from ludjax.rules._engine import State
from ludjax.rules._game import Game, _games, engine_of
from ludjax.search._result import SearchResult

_MOVES_SHOWN = 6
_MOVE_HEADS = ("move", "visits", "share", "value")
_UNIT, _WIDEST = 48, 560  # pixels
_ARRAYS = (jax.Array, np.ndarray, np.generic)


def _seen(state: State | None) -> tuple[Game, Position] | None:
    """Return None for a batch, a tracer, a tree of other leaves, or a state whose game this process has not loaded."""
    leaves = jax.tree.leaves(state)
    if state is None or any(isinstance(x, jax.core.Tracer) or not isinstance(x, _ARRAYS) for x in leaves):
        return None
    game = next((game for game in _games.values() if engine_of(game).tag == state._tag), None)
    if game is None or not engine_of(game).owns(state) or state._packed.dtype != np.uint32:
        return None
    with jax.core.eval_context():  # a traced function may print a state from outside
        return game, position_of(game, None, state)


def _status(game: Game, state: State, position: Position) -> str:
    agent, rewards = int(state.current_player), np.asarray(state.rewards).tolist()
    names = [f"{colour} (P{number})" for number, colour in enumerate(COLOURS, start=1)]
    if not state.terminated:
        return f"{names[position.side]} to {'roll' if agent < 0 else 'move'}"
    if engine_of(game).passed_limit(state):
        return "the game was cut off at a limit"
    if not any(rewards):
        return "the game has ended without a winner"
    if len(rewards) > 2:
        return places_text(rewards, names)
    # Rewards count agents, who change colours at a swap.
    return f"{names[position.side if rewards[agent] > 0 else 1 - position.side]} has won"


def _board_svg(game: Game, drawing: Drawing, title: str) -> str:
    drawing = drawing + borders(game)
    low, high = bounds(drawing)
    return svg(drawing, title, min(_UNIT, _WIDEST / (high - low).max()))


def _beside(picture: str, words: str) -> str:
    return f'<div style="display:flex;flex-wrap:wrap;align-items:center;gap:16px">{picture}<div>{words}</div></div>'


@text_of.register
def _state_text(state: State) -> str:
    if (seen := _seen(state)) is None:
        shown = ", ".join(f"{name}={getattr(state, name)!r}" for name in ("current_player", "terminated", "rewards"))
        return f"State({shown})"
    game, position = seen
    lines = contents_text(game, contents_of(game, state))
    return "\n".join(map(printable, [f"{game.name}: {_status(game, state, position)}.", *lines]))


@svg_of.register
def _state_svg(state: State) -> str:
    if (seen := _seen(state)) is None:
        raise LudjaxError("a picture needs one state of a game that is loaded, not a batch or a state under jit")
    game, position = seen
    title = f"{game.name}: {_status(game, state, position)}"
    return _board_svg(game, board_picture(game, position, labels=True), title)


@html_of.register
def _state_html(state: State) -> str | None:
    if (seen := _seen(state)) is None:
        return None
    return _beside(_state_svg(state), f"<b>{escaped(seen[0].name)}</b>: {_status(seen[0], state, seen[1])}.")


@html_of.register
def _game_html(game: Game) -> str:
    with_start = board_picture(game, position_of(game, None, game.init()), labels=True)
    names = ", ".join(dict.fromkeys(piece.name for piece in engine_of(game).pieces))
    facts = f"{len(game.site_names)} sites, {game.num_actions} actions<br>Pieces: {escaped(names)}"
    return _beside(_board_svg(game, with_start, game.name), f"<b>{escaped(title_of(game))}</b><br>{facts}")


def _verdict(game: Game, result: SearchResult) -> str:
    proof = f" The position is a proven {result.proof} for the player to move." if result.proof else ""
    return f"{game.action_name(result.action)} is chosen after {result.iterations:,} simulations.{proof}"


def _best_moves(game: Game, position: Position, result: SearchResult) -> list[tuple[str, ...]]:
    best = sorted(position.actions, key=lambda action: (action != result.action, -result.visits[action]))
    shares = result.visits / max(result.visits.sum(), 1)
    return [
        (game.action_name(a), f"{result.visits[a]:,}", percent(shares[a]), f"{result.values[a]:+.2f}")
        for a in best[:_MOVES_SHOWN]
    ]


@text_of.register
def _result_text(result: SearchResult) -> str:
    if (seen := _seen(result._state)) is None:
        return repr(result)
    rows = [_MOVE_HEADS, *_best_moves(*seen, result)]
    return "\n".join([_verdict(seen[0], result), *("{:<12}{:>10}{:>8}{:>8}".format(*row) for row in rows)])


@html_of.register
def _result_html(result: SearchResult) -> str | None:
    if (seen := _seen(result._state)) is None:
        return None
    game, position = seen
    # With one feature for each move, weighted by the logarithm of its visits, the heat map shows their shares.
    visited = position.actions[result.visits[position.actions] > 0]
    visits = dataclasses.replace(
        position, actions=visited, active=np.eye(len(visited), dtype=bool), weights=np.log(result.visits[visited])
    )
    picture = _board_svg(game, board_picture(game, visits, heat=True, labels=True), "The search's visits")
    worst, best = ("a loss", "a win") if engine_of(game).rules.schema.num_players == 2 else ("last place", "first")
    note = f"{COLOURS[position.side]} is to move. A value runs from -1, {worst}, to +1, {best}."
    return _beside(picture, f"{escaped(_verdict(game, result))}{table(_MOVE_HEADS, _best_moves(*seen, result))}{note}")
