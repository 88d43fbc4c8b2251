"""The answers to the playing page. The page keeps the game, as a list of actions, so each tab has its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent, Player
from ludjax.features._policy import LinearPolicy
from ludjax.pictures._board import board_picture, click_targets, percent
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._explanation import why_html
from ludjax.pictures._page import asset, legend_html, page, title_of
from ludjax.pictures._position import position_of
from ludjax.rules._engine import State
from ludjax.rules._game import MAX_MOVES, Game


class Table:
    """For one thread at a time. The first of `agents` is the page's first choice."""

    def __init__(self, game: Game, policy: LinearPolicy | None, agents: Mapping[str, Agent], seed: int = 0) -> None:
        self._game, self._policy, self._random = game, policy, np.random.default_rng(seed)
        self._players = {name: Player(game, agent) for name, agent in agents.items()}
        self._actions: list[int] = []
        self._states = [game.init()]  # before and after each of the actions last asked about

    def page(self) -> str:
        options = "".join(f"<option>{escaped(name)}</option>" for name in self._players)
        body = asset("ludjax.play", "play.html").replace("<!-- agents -->", options)
        return page(title_of(self._game), body.replace("<!-- legend -->", legend_html()))

    def position(self, request: Mapping[str, Any]) -> dict[str, Any]:
        game, state, heat = self._game, self._state(request), request.get("heat", False)
        if not isinstance(heat, bool):
            raise LudjaxError("'heat' must be true or false")
        position = position_of(game, self._policy, state)
        drawing = board_picture(game, position, heat=heat and self._policy is not None, labels=True)
        moves = []
        for row in position.ranking:
            action, chance = int(position.actions[row]), percent(position.probabilities[row])
            moves.append(vars(game._engine.actions[action]) | {"action": action, "chance": chance})
        return {
            "board": svg(drawing + click_targets(game), game.name, 64),
            "moves": moves,
            "history": list(map(game.action_name, self._actions)),
            "player": int(state.current_player),
            "side": position.side,
            "rewards": np.asarray(state.rewards).tolist() if state.terminated else None,
            "has_policy": self._policy is not None,
        }

    def reply(self, request: Mapping[str, Any]) -> dict[str, Any]:
        state, name = self._state(request), request.get("agent")
        if not isinstance(name, str) or name not in self._players:
            raise LudjaxError(f"'agent' must be one of {', '.join(self._players)}")
        if state.terminated:
            raise LudjaxError("the game has ended")
        self._players[name].reset(int(self._random.integers(2**63)))
        return {"action": int(self._players[name].decide(state).action)}

    def why(self, request: Mapping[str, Any]) -> dict[str, Any]:
        if self._policy is None:
            raise LudjaxError("there is no policy to explain; give --run")
        position, action = position_of(self._game, self._policy, self._state(request)), request.get("action")
        if type(action) is not int or action not in position.actions.tolist():
            raise LudjaxError("'action' must be a legal action")
        return {"html": why_html(self._game, self._policy, position, position.actions.tolist().index(action))}

    def _state(self, request: Mapping[str, Any]) -> State:
        actions = request.get("actions")
        if not isinstance(actions, list) or len(actions) > MAX_MOVES or any(type(a) is not int for a in actions):
            raise LudjaxError(f"'actions' must be a list of up to {MAX_MOVES} whole numbers")
        while self._actions != actions[: len(self._actions)]:
            del self._actions[-1], self._states[-1]
        for action in actions[len(self._actions) :]:
            if action not in np.flatnonzero(self._game.legal_mask(self._states[-1])).tolist():
                raise LudjaxError(f"move {len(self._states)} is not legal")
            self._states.append(self._game.step(self._states[-1], action))
            self._actions.append(action)
        return self._states[-1]
