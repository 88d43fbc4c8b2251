"""The answers to the playing page. The page keeps the game, as a list of actions, so each tab has its own."""

import base64
import functools
import itertools
import json
import threading
from collections.abc import Callable, Mapping
from typing import Any

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent
from ludjax.arena._own_agents import Budgeted
from ludjax.features._policy import LinearPolicy
from ludjax.language._syntax import indented
from ludjax.pictures._contents import Token, contents_of
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._explanation import why_html
from ludjax.pictures._page import asset, legend_html, page, title_of
from ludjax.pictures._pieces import COLOURS, FILLS
from ludjax.pictures._places import ORDINALS
from ludjax.pictures._position import Position, position_of
from ludjax.play._analysis import Analyst
from ludjax.play._authors_words import as_written, condition_names, rules_text
from ludjax.play._columns import drop_columns
from ludjax.play._commentary import Commentary
from ludjax.play._deeds import Deed, deeds_of, stack_words
from ludjax.play._goals import goal_of
from ludjax.play._line import Moment, Replayer, next_roll
from ludjax.play._marks import Marker, can_mark
from ludjax.play._opponents import LEVELS, Opponents, has_levels
from ludjax.play._record import MOST_SEED, history, read_record, record_text, result_text, seats_of, text_of_file
from ludjax.play._scene import near_side, scene
from ludjax.play._tallies import icon, in_hands, on_board, places
from ludjax.rules._engine import State
from ludjax.rules._game import MAX_MOVES, Game, engine_of
from ludjax.search._rolls import count_moves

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
        self._marker = Marker(game, analyst, seed) if analyst and can_mark(game) else None
        self._written = as_written(engine_of(game).description)
        self._has_drops = bool(drop_columns(game, position_of(game, None, game.init())))
        self._first_contents = contents_of(game, game.init())
        self._goals = [goal_of(game, side) for side in range(1, game.num_players + 1)]
        self._commentary = Commentary(game, condition_names(self._written), self._goals)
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
            "has_marks": self._marker is not None,
            "has_dice": engine_of(game).has_chance,
            "players": [
                {"colour": COLOURS[seat], "fill": FILLS[seat], "ordinal": ORDINALS[seat], "team": team}
                for seat, team in enumerate(engine_of(game).teams)
            ],
            "has_swap": any(action.name == "swap" for action in engine_of(game).actions),
            "near_side": near_side(game),
            "rules_text": rules_text(self._written),
            "goals": [goal.sentences for goal in self._goals],
            "are_goals_whole": all(goal.is_whole for goal in self._goals),
            "has_goal_marks": any(goal.parts for goal in self._goals),
            "end_rules": "\n".join(
                indented(node) for node in engine_of(game).description.game.descendants() if node.is_call("end")
            ),
            "pieces": [
                {"name": p.name, "owner": p.owner, "icon": icon(game, Token(p))} for p in engine_of(game).pieces
            ],
        }
        body = asset("ludjax.play", "play.html").replace("<!-- legend -->", legend_html())
        return page(title_of(game), f'<div id="setup" hidden data-json="{escaped(json.dumps(setup))}"></div>{body}')

    def position(self, request: Request) -> dict[str, Any]:
        """Describe the game, and the position after `ply` of its actions."""
        game, moments = self._game, self._moments(request)
        ply, is_flipped, end = request.get("ply", len(moments) - 1), request.get("flipped", False), moments[-1]
        if type(ply) is not int or not 0 <= ply < len(moments):
            raise LudjaxError(f"'ply' must be a whole number from 0 to {len(moments) - 1}")
        if not isinstance(is_flipped, bool):
            raise LudjaxError("'flipped' must be true or false")
        moment = moments[ply]
        position = position_of(game, self._policy, moment.state)
        contents, recent = contents_of(game, moment.state), _recent_moves(moments[: ply + 1], game.num_players)
        return {
            "board": svg(scene(game, position, contents, self._goals, recent, is_flipped), game.name, 64),
            "checked": self._commentary.checked_sites(moment, position),
            "text": game.to_text(moment.state),
            "count": self._commentary.count(moment),
            "reason": self._commentary.reason(moments[-2], end) if end.is_over and moments[1:] else None,
            "moves": self._moves(moment, position),
            "player": moment.player,
            "is_chance": moment.is_chance,
            "swapped": moment.is_swapped,
            "pieces": (position.pieces - 1).tolist(),  # the top one on each site, or -1
            "stacks": [stack_words(game, stack) for stack in contents.stacks],
            "on_board": on_board(game, contents),
            "hands": in_hands(game, contents, self._first_contents),
            "scores": engine_of(game).tallies(moment.state).scores,
            "places": places(game, moment),
            "history": [
                {"name": name, "player": at.player, "side": at.side}
                | {"is_roll": at.is_chance, "is_forced": len(at.names) == 1}
                for at, name in history(moments)
            ],
            "end": {
                "player": end.player,
                "is_chance": end.is_chance,
                "swapped": end.is_swapped,
                "reward": end.reward,
                "result": result_text(end),
            },
        }

    def reply(self, request: Request) -> dict[str, Any]:
        moment = self._moments(request)[-1]
        if moment.is_over or moment.is_chance:
            raise LudjaxError("the game has ended" if moment.is_over else "the dice must be rolled first")
        with self._thinking:
            who = request.get("agent"), request.get("level", "full")
            return {"action": self._opponents.reply(moment.state, request["actions"], *who)}

    def roll(self, request: Request) -> dict[str, Any]:
        """Return the next roll of a game with the seed `dice`. Taking moves back does not change it."""
        moments = self._moments(request)
        if not moments[-1].is_chance:
            raise LudjaxError("no dice are to be rolled")
        return {"action": next_roll(self._game, moments, _seed_in(request))}

    def analysis(self, request: Request) -> dict[str, Any]:
        if self._analyst is None:
            raise LudjaxError("there is no analysis; leave out --noanalysis")
        moment = self._moments(request)[-1]
        with self._thinking:
            return self._analyst.analysis(moment, request.get("effort", "normal"))

    def mark(self, request: Request) -> dict[str, Any]:
        """Return the last move's mark, or None if the work on it goes on and the page must ask again."""
        if not can_mark(self._game):
            raise LudjaxError("moves are marked only in games of two players without dice")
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
        if type(action) is not int or action not in moment.names or moment.is_chance:
            raise LudjaxError("'action' must be a legal action of a player")
        position = position_of(self._game, self._policy, moment.state)
        return {"html": why_html(self._game, self._policy, position, position.actions.tolist().index(action))}

    def save(self, request: Request) -> dict[str, Any]:
        players = {key: request[key] for key in ("seat", "agent", "level") if key in request}
        if not all(isinstance(value, str) for value in players.values()):
            raise LudjaxError("'seat', 'agent' and 'level' must be strings")
        if players.get("seat", "both") not in seats_of(self._game).values():
            raise LudjaxError(f"'seat' must be one of {', '.join(seats_of(self._game).values())}")
        moments, start = self._moments(request), self._replayer_from(request.get("start", "")).start
        dice = _seed_in(request) if "dice" in request else None
        return {"text": record_text(self._game, moments, players, start, dice)}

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
        has_rolls = count_moves(self._game, reading.actions) < len(reading.actions)
        return vars(reading) | {"text": text, "is_elsewhere": is_elsewhere, "has_rolls": has_rolls}

    def _moments(self, request: Request) -> list[Moment]:
        actions, most = request.get("actions"), MAX_MOVES * (2 if engine_of(self._game).has_chance else 1)
        if request.get("rules", engine_of(self._game).tag) != engine_of(self._game).tag:
            raise LudjaxError("the server now plays another game; reload the page")
        if not isinstance(actions, list) or len(actions) > most or any(type(a) is not int for a in actions):
            raise LudjaxError(f"'actions' must be a list of up to {most} whole numbers")
        if not isinstance(start := request.get("start", ""), str):
            raise LudjaxError("'start' must be a string")
        return self._replayer_from(start).moments(actions)

    def _moves(self, moment: Moment, position: Position) -> list[dict[str, Any]]:
        """Return the player's legal moves, the policy's likeliest first."""
        if moment.is_chance:
            return []
        moves, columns = [], drop_columns(self._game, position) if self._has_drops else {}
        deeds = deeds_of(self._game, moment)
        for row in position.ranking:
            action, chance = int(position.actions[row]), float(position.probabilities[row])
            move, deed = engine_of(self._game).actions[action], deeds.get(action, Deed())
            sites = {"source": move.source, "target": move.target, "column": columns.get(move.target, [])}
            moves.append({"action": action, "name": moment.names[action], "chance": chance} | sites | vars(deed))
        return moves


def _seed_in(request: Request) -> int:
    if type(seed := request.get("dice")) is not int or not 0 <= seed <= MOST_SEED:
        raise LudjaxError(f"'dice' must be a whole number from 0 to {MOST_SEED}")
    return seed


def _recent_moves(moments: list[Moment], num_players: int) -> list[int]:
    """Return the moves that the player to move has just made, or else the others' since that player's last turn."""
    steps = [(at.player, after.last_action) for at, after in itertools.pairwise(moments) if not at.is_chance]
    turns = itertools.groupby(reversed(steps), key=lambda step: step[0])
    actions = list[int]()
    for player, turn in itertools.islice(turns, num_players - 1):
        if player != moments[-1].player or not actions:
            actions += [action for _, action in turn if action is not None]
        if player == moments[-1].player:
            break
    return actions
