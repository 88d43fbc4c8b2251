"""The answers to the playing page. The page keeps the game, as a list of actions, so each tab has its own."""

import base64
import functools
import itertools
import json
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent
from ludjax.arena._own_agents import Budgeted
from ludjax.core._rules import Piece
from ludjax.features._policy import LinearPolicy
from ludjax.language._syntax import indented
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._explanation import why_html
from ludjax.pictures._page import asset, legend_html, page, title_of
from ludjax.pictures._pieces import piece_picture
from ludjax.pictures._position import Position, position_of
from ludjax.play._analysis import Analyst
from ludjax.play._authors_words import as_written, condition_names, rules_text
from ludjax.play._columns import drop_columns
from ludjax.play._commentary import Commentary
from ludjax.play._goals import goal_of
from ludjax.play._line import Moment, Replayer
from ludjax.play._marks import Marker
from ludjax.play._opponents import LEVELS, Opponents, has_levels
from ludjax.play._record import SEATS, history, read_record, record_text, result_text, text_of_file
from ludjax.play._scene import scene
from ludjax.rules._engine import State
from ludjax.rules._game import MAX_MOVES, Game, engine_of

Request = Mapping[str, Any]


class Table:
    """The first of `agents` is the page's first choice. Without an `analyst`, the page has no analysis.

    Games begin in the position `start`, unless the page's address has another. `read_position` reads those.
    """

    def __init__(
        self,
        game: Game,
        policy: LinearPolicy | None,
        agents: Mapping[str, Agent | Budgeted],
        seed: int = 0,
        analyst: Agent | None = None,
        start: str = "",
        read_position: Callable[[str], State] | None = None,
    ) -> None:
        self._game, self._policy, self._start, read = game, policy, start, read_position or game.from_text
        self._replayer_from = functools.lru_cache(16)(lambda text: Replayer(game, read(text) if text else None))
        self._opponents = Opponents(game, agents, seed)
        self._analyst = Analyst(game, analyst, seed) if analyst else None
        self._marker = Marker(game, analyst, seed) if analyst else None
        self._written = as_written(engine_of(game).description)
        self._commentary = Commentary(game, condition_names(self._written))
        self._has_drops = bool(drop_columns(game, position_of(game, None, game.init())))
        self._goals = [goal_of(game, side) for side in (1, 2)]
        self._thinking = threading.Lock()  # one search at a time, while the board still answers

    def page(self) -> str:
        game = self._game
        setup = {
            "rules": engine_of(game).tag,
            "name": game.name,
            "start": self._start,
            "agents": {name: has_levels(agent) for name, agent in self._opponents.agents.items()},
            "levels": list(LEVELS),
            "has_policy": self._policy is not None,
            "has_analyst": self._analyst is not None,
            "has_swap": any(action.name == "swap" for action in engine_of(game).actions),
            "has_home_sides": len({piece.facing for piece in engine_of(game).pieces if piece.owner}) > 1,
            "rules_text": rules_text(self._written),
            "goals": [goal.sentences for goal in self._goals],
            "are_goals_whole": all(goal.is_whole for goal in self._goals),
            "has_goal_marks": any(goal.parts for goal in self._goals),
            "end_rules": "\n".join(
                indented(node) for node in engine_of(game).description.game.descendants() if node.is_call("end")
            ),
            "pieces": [{"name": p.name, "owner": p.owner, "icon": self._icon(p)} for p in engine_of(game).pieces],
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
        hands, scores = engine_of(game).tallies(moment.state)
        last_turn = _last_turn(moments[: ply + 1])
        reason = self._commentary.reason(moments[-2], end) if end.reward is not None and moments[1:] else None
        return {
            "board": svg(scene(game, position, self._goals, last_turn, is_flipped), game.name, 64),
            "checked": self._commentary.checked_sites(moment, position),
            "text": game.to_text(moment.state),
            "count": self._commentary.count(moment),
            "reason": reason,
            "moves": self._moves(moment, position),
            "player": moment.player,
            "swapped": moment.is_swapped,
            "pieces": (position.pieces - 1).tolist(),  # on each site, or -1
            "hands": [{"owner": o, "piece": engine_of(game).pieces.index(piece), "count": n} for o, piece, n in hands],
            "scores": scores,
            "history": [{"name": name, "player": at.player, "side": at.side} for at, name in history(moments)],
            "end": {"player": end.player, "swapped": end.is_swapped, "reward": end.reward, "result": result_text(end)},
        }

    def reply(self, request: Request) -> dict[str, Any]:
        moment = self._moments(request)[-1]
        if moment.is_over:
            raise LudjaxError("the game has ended")
        with self._thinking:
            who = request.get("agent"), request.get("level", "full")
            return {"action": self._opponents.reply(moment.state, request["actions"], *who)}

    def analysis(self, request: Request) -> dict[str, Any]:
        if self._analyst is None:
            raise LudjaxError("there is no analysis; leave out --noanalysis")
        moment = self._moments(request)[-1]
        with self._thinking:
            return self._analyst.analysis(moment, request.get("effort", "normal"))

    def mark(self, request: Request) -> dict[str, Any]:
        """Return the last move's mark, or None if the work on it goes on and the page must ask again."""
        if self._marker is None:
            raise LudjaxError("there is no analysis; leave out --noanalysis")
        moments = self._moments(request)
        if len(moments) < 2:
            raise LudjaxError("there is no move to mark")
        with self._thinking:
            return {"mark": self._marker.mark((request.get("start", ""), tuple(request["actions"])), moments[-2])}

    def why(self, request: Request) -> dict[str, Any]:
        if self._policy is None:
            raise LudjaxError("there is no policy to explain; give --run")
        moment, action = self._moments(request)[-1], request.get("action")
        if type(action) is not int or action not in moment.names:
            raise LudjaxError("'action' must be a legal action")
        position = position_of(self._game, self._policy, moment.state)
        return {"html": why_html(self._game, self._policy, position, position.actions.tolist().index(action))}

    def save(self, request: Request) -> dict[str, Any]:
        players = {key: request[key] for key in ("seat", "agent", "level") if key in request}
        if not all(isinstance(value, str) for value in players.values()):
            raise LudjaxError("'seat', 'agent' and 'level' must be strings")
        if players.get("seat", "both") not in SEATS.values():
            raise LudjaxError(f"'seat' must be one of {', '.join(SEATS.values())}")
        moments, start = self._moments(request), self._replayer_from(request.get("start", "")).start
        return {"text": record_text(self._game, moments, players, start)}

    def read(self, request: Request) -> dict[str, Any]:
        """Return the actions that `text`, or a `file` in Base64, adds to the given ones, and who played them."""
        text = request.get("text")
        if "file" in request:
            try:
                data = base64.b64decode(request["file"], validate=True)
            except (TypeError, ValueError):
                raise LudjaxError("'file' must be a string in Base64") from None
            text = text_of_file(data)
        if not isinstance(text, str):
            raise LudjaxError("'text' must be a string")
        self._moments(request)  # checks the actions
        reading = read_record(self._game, text, self._replayer_from, request.get("start", ""), request["actions"])
        is_elsewhere = reading.start != self._replayer_from(request.get("start", "")).start
        return vars(reading) | {"text": text, "is_elsewhere": is_elsewhere}

    def _moments(self, request: Request) -> list[Moment]:
        actions = request.get("actions")
        if request.get("rules", engine_of(self._game).tag) != engine_of(self._game).tag:
            raise LudjaxError("the server now plays another game; reload the page")
        if not isinstance(actions, list) or len(actions) > MAX_MOVES or any(type(a) is not int for a in actions):
            raise LudjaxError(f"'actions' must be a list of up to {MAX_MOVES} whole numbers")
        if not isinstance(start := request.get("start", ""), str):
            raise LudjaxError("'start' must be a string")
        return self._replayer_from(start).moments(actions)

    def _moves(self, moment: Moment, position: Position) -> list[dict[str, Any]]:
        """Return the legal moves, the policy's likeliest first."""
        moves, columns = [], drop_columns(self._game, position) if self._has_drops else {}
        for row in position.ranking:
            action, chance = int(position.actions[row]), float(position.probabilities[row])
            move = engine_of(self._game).actions[action]
            sites = {"source": move.source, "target": move.target, "column": columns.get(move.target, [])}
            moves.append({"action": action, "name": moment.names[action], "chance": chance} | sites)
        return moves

    def _icon(self, piece: Piece) -> str:
        return svg(piece_picture(engine_of(self._game).pieces, piece, np.zeros(2)), piece.name, 26)


def _last_turn(moments: list[Moment]) -> list[int]:
    """Return the actions that one player has just made in a row, the latest first."""
    steps = list(itertools.pairwise(moments))[::-1]
    own = itertools.takewhile(lambda step: step[0].player == steps[0][0].player, steps)
    return [after.last_action for _, after in own if after.last_action is not None]
