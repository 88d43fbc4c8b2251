"""The answers to the playing page. The page keeps the game, as a list of actions, so each tab has its own."""

import json
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent
from ludjax.features._policy import LinearPolicy
from ludjax.language._syntax import indented
from ludjax.ludemes._equipment import Piece
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._explanation import why_html
from ludjax.pictures._page import asset, legend_html, page, title_of
from ludjax.pictures._pieces import piece_picture
from ludjax.pictures._position import Position, position_of
from ludjax.play._analysis import Analyst
from ludjax.play._goals import end_rules, goal_of
from ludjax.play._line import Moment, Replayer
from ludjax.play._opponents import LEVELS, Opponents, has_levels
from ludjax.play._record import actions_in, history, record_text, result_text
from ludjax.play._scene import scene
from ludjax.rules._game import MAX_MOVES, Game

Request = Mapping[str, Any]


class Table:
    """The first of `agents` is the page's first choice. Without an `analyst`, the page has no analysis."""

    def __init__(
        self,
        game: Game,
        policy: LinearPolicy | None,
        agents: Mapping[str, Agent],
        seed: int = 0,
        analyst: Agent | None = None,
    ) -> None:
        self._game, self._policy, self._replayer = game, policy, Replayer(game)
        self._opponents = Opponents(game, agents, seed)
        self._analyst = Analyst(game, analyst, seed) if analyst else None
        self._goals = [goal_of(game, side) for side in (1, 2)]
        self._thinking = threading.Lock()  # one search at a time, while the board still answers

    def page(self) -> str:
        game = self._game
        setup = {
            "rules": game._engine.tag,
            "name": game.name,
            "agents": {name: has_levels(agent) for name, agent in self._opponents.agents.items()},
            "levels": list(LEVELS),
            "has_policy": self._policy is not None,
            "has_analyst": self._analyst is not None,
            "has_swap": any(action.name == "swap" for action in game._engine.actions),
            "has_home_sides": len({piece.facing for piece in game._engine.pieces if piece.owner}) > 1,
            "goals": [goal.sentences for goal in self._goals],
            "end_rules": "\n".join(indented(end) for _, end in end_rules(game)),
            "pieces": [{"name": p.name, "owner": p.owner, "icon": self._icon(p)} for p in game._engine.pieces],
        }
        body = asset("ludjax.play", "play.html").replace("<!-- legend -->", legend_html())
        return page(title_of(game), f'<div id="setup" hidden data-json="{escaped(json.dumps(setup))}"></div>{body}')

    def position(self, request: Request) -> dict[str, Any]:
        """Describe the game, and the position after `ply` of its moves."""
        game, moments = self._game, self._moments(request)
        ply, is_flipped, end = request.get("ply", len(moments) - 1), request.get("flipped", False), moments[-1]
        if type(ply) is not int or not 0 <= ply < len(moments):
            raise LudjaxError(f"'ply' must be a whole number from 0 to {len(moments) - 1}")
        if not isinstance(is_flipped, bool):
            raise LudjaxError("'flipped' must be true or false")
        moment = moments[ply]
        position = position_of(game, self._policy, moment.state)
        hands, scores = game._engine.tallies(moment.state)
        return {
            "board": svg(scene(game, position, self._goals, moment.last_action, is_flipped), game.name, 64),
            "moves": self._moves(moment, position),
            "player": moment.player,
            "swapped": moment.is_swapped,
            "pieces": (position.pieces - 1).tolist(),  # on each site, or -1
            "hands": [{"owner": o, "piece": game._engine.pieces.index(piece), "count": n} for o, piece, n in hands],
            "scores": scores,
            "history": [{"name": name, "player": at.player, "side": at.side} for at, name in history(moments)],
            "end": {"player": end.player, "swapped": end.is_swapped, "reward": end.reward, "result": result_text(end)},
        }

    def reply(self, request: Request) -> dict[str, Any]:
        moment = self._moments(request)[-1]
        if moment.is_over:
            raise LudjaxError("the game has ended")
        with self._thinking:
            return {"action": self._opponents.reply(moment.state, request.get("agent"), request.get("level", "full"))}

    def analysis(self, request: Request) -> dict[str, Any]:
        if self._analyst is None:
            raise LudjaxError("there is no analysis; leave out --noanalysis")
        moment = self._moments(request)[-1]
        with self._thinking:
            return self._analyst.analysis(moment, request.get("effort", "normal"))

    def why(self, request: Request) -> dict[str, Any]:
        if self._policy is None:
            raise LudjaxError("there is no policy to explain; give --run")
        moment, action = self._moments(request)[-1], request.get("action")
        if type(action) is not int or action not in moment.names:
            raise LudjaxError("'action' must be a legal action")
        position = position_of(self._game, self._policy, moment.state)
        return {"html": why_html(self._game, self._policy, position, position.actions.tolist().index(action))}

    def save(self, request: Request) -> dict[str, Any]:
        return {"text": record_text(self._game, self._moments(request))}

    def read(self, request: Request) -> dict[str, Any]:
        """Return the actions that `text` adds to the given ones."""
        if not isinstance(request.get("text"), str):
            raise LudjaxError("'text' must be a string")
        self._moments(request)  # checks the actions
        return {"actions": actions_in(self._game, request["text"], self._replayer, request["actions"])}

    def _moments(self, request: Request) -> list[Moment]:
        actions = request.get("actions")
        if request.get("rules", self._game._engine.tag) != self._game._engine.tag:
            raise LudjaxError("the server now plays another game; reload the page")
        if not isinstance(actions, list) or len(actions) > MAX_MOVES or any(type(a) is not int for a in actions):
            raise LudjaxError(f"'actions' must be a list of up to {MAX_MOVES} whole numbers")
        return self._replayer.moments(actions)

    def _moves(self, moment: Moment, position: Position) -> list[dict[str, Any]]:
        """Return the legal moves, the policy's likeliest first."""
        moves = []
        for row in position.ranking:
            action, chance = int(position.actions[row]), float(position.probabilities[row])
            move = self._game._engine.actions[action]
            sites = {"source": move.source, "target": move.target}
            moves.append({"action": action, "name": moment.names[action], "chance": chance} | sites)
        return moves

    def _icon(self, piece: Piece) -> str:
        return svg(piece_picture(self._game._engine.pieces, piece, np.zeros(2)), piece.name, 26)
