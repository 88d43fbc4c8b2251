"""A game as text, to save and to load."""

import dataclasses
import itertools
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence

from ludjax._errors import LudjaxError, one_reading
from ludjax._text_files import plain_text, text_in
from ludjax.pictures._drawing import printable
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._places import ORDINALS, places_text
from ludjax.play._line import Moment, Replayer
from ludjax.rules._game import MAX_MOVES, Game, engine_of
from ludjax.rules._move_names import legal_move_named, split_moves

# Format 2 adds who played, format 3 the position that a game began in, and format 4 rolls, their seed and more seats.
# A game gets the lowest that holds it.
FORMATS = ("1", "2", "3", "4")
MOST_SEED = 2**53 - 1  # a browser holds no greater whole number
_HEADER = re.compile(r"(format|game|option|result|you|opponent|level|position|dice) ?:(.*)", re.IGNORECASE | re.ASCII)
_POSITION = re.compile(r"[A-Za-z_]{3,}\w* ?=.*|(\w+/){7}.*")  # a position's text, or a FEN
_UNFINISHED = "Unfinished"
_LONGEST_WORD = 200  # characters


@dataclasses.dataclass(frozen=True)
class Reading:
    actions: list[int]
    players: dict[str, str]  # those of "seat", "agent" and "level" that the text gives
    notes: list[str]  # what the reader should know of how the text was taken
    start: str  # the position that the actions follow, or "" for the first
    dice: int | None  # the seed of the rolls that are still to come


def seats_of(game: Game) -> dict[str, str]:
    """Return the seats that a person can take, as a saved game and as the page call them."""
    everyone = "both" if game.num_players == 2 else "all"
    return {ORDINALS[seat]: str(seat) for seat in range(game.num_players)} | {everyone: "both"}


def result_text(moment: Moment) -> str | None:
    if moment.is_cut_off:
        limit = f"the limit of {MAX_MOVES:,} moves" if moment.num_moves >= MAX_MOVES else "a limit"
        return f"Cut off at {limit}, with no result"
    if (rewards := moment.rewards) is None:
        return None
    if not any(rewards):
        return "Draw"
    if moment.has_two_players:
        return f"{COLOURS[(rewards[0] < 0) ^ moment.is_swapped]} wins"
    return places_text(rewards, COLOURS)


def history(moments: Sequence[Moment]) -> list[tuple[Moment, str]]:
    """Return each move's name, with the position that it was played in."""
    pairs = itertools.pairwise(moments)
    return [(before, before.names[after.last_action]) for before, after in pairs if after.last_action is not None]


def record_text(
    game: Game, moments: Sequence[Moment], players: Mapping[str, str], start: str = "", dice: int | None = None
) -> str:
    own = players.get("seat", "both")
    seat = next(word for word, value in seats_of(game).items() if value == own)
    who = [("You", seat), ("Opponent", players.get("agent")), ("Level", players.get("level"))] * (own != "both")
    has_chance = engine_of(game).has_chance
    header = [
        ("Format", FORMATS[3 if has_chance or game.num_players > 2 else 2 if start else bool(who)]),
        ("Game", game.name),
        *(("Option", o) for o in game.options),
        *who,
        ("Dice", str(dice) if has_chance and dice is not None else None),
    ]
    header += [("Position", start or None), ("Result", result_text(moments[-1]) or _UNFINISHED)]
    moves = " ".join(name for _, name in history(moments))
    lines = [f"{key}: {_plain(value)}" for key, value in header if value is not None]
    return "\n".join([*lines, "", *textwrap.wrap(moves, 80, break_long_words=False, break_on_hyphens=False)]) + "\n"


def text_of_file(data: bytes) -> str:
    if (text := text_in(data)) is None:
        raise LudjaxError("this is not a text file, or is cut short; save it as plain text")
    return text


def read_record(
    game: Game, text: str, replayer_from: Callable[[str], Replayer], start: str, before: Sequence[int]
) -> Reading:
    """Read a saved game, a position, or moves alone. Those are played after the actions `before`, from `start`."""
    header, words, is_one_line = dict[str, str](), list[tuple[str, str]](), "\n" not in plain_text(text).strip()
    for number, line in _lines(text):
        where = "" if is_one_line else f"line {number}: "
        if found := _HEADER.fullmatch(line):
            key, value = found[1].lower(), _plain(found[2])
            if fault := _fault(game, key, value):
                raise LudjaxError(where + fault)
            header[key] = value
        elif _POSITION.fullmatch(line):
            header["position"] = line
        else:
            words += [(where, word) for word in split_moves(line)]
    if before and "position" in header:
        raise LudjaxError('a position goes into the box under "Save and load"')
    replayer = replayer_from(header.get("position", "" if "format" in header else start))
    actions, notes = list(before), []
    moment = replayer.moments(actions)[-1]
    for count, (where, typed) in enumerate(words):
        # A release whose rules missed an ending let games go on past it.
        if moment.is_over and "format" in header:
            notes.append(
                f"The rules end this game at move {moment.num_moves}. The {len(words) - count} after it are left out."
            )
            break
        actions.append(_action_named(typed, moment, where))
        moment = replayer.moments(actions)[-1]
    result = result_text(moment) or _UNFINISHED
    if header.get("result", result).casefold() != result.casefold():
        notes.append(f'The text gives the result as "{header["result"]}", but its moves give "{result}".')
    seats = seats_of(game)
    seat = seats[one_reading(header["you"], seats) or ""] if "you" in header else None
    players = {"seat": seat, "agent": header.get("opponent"), "level": header.get("level")}
    given = {key: value.lower() for key, value in players.items() if value}
    dice = int(header["dice"]) if "dice" in header else None
    return Reading(actions[len(before) :], given, notes, replayer.start, dice)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line but for comments, with single spaces: the patterns that read it slow down on long runs."""
    for number, line in enumerate(plain_text(text).split("\n"), start=1):
        if not line.lstrip().startswith(("#", "//")):
            yield number, " ".join(line.split())


def _action_named(typed: str, moment: Moment, where: str) -> int:
    legal = {name: action for action, name in moment.names.items()}
    if len(typed) > _LONGEST_WORD and typed not in legal:
        raise LudjaxError(f"{where}move {moment.num_moves + 1}, '{typed[:20]}...', is too long to be a move")
    try:
        return legal[legal_move_named(typed, legal, moment.num_moves + 1)]
    except LudjaxError as error:
        raise LudjaxError(f"{where}{error}") from None


def _fault(game: Game, key: str, value: str) -> str | None:
    options = list(map(_plain, game.options))
    if key == "format" and value not in FORMATS:
        return f"this game was saved in format {value}, and this ludjax reads the formats {FORMATS[0]} to {FORMATS[-1]}"
    if key == "game" and not one_reading(value, [_plain(game.name)]):
        return f"this is a game of {value}, and the page plays {game.name}"
    if key == "option" and not one_reading(value, options):
        return f"this game has the option {value}, and the page has {', '.join(options) or 'none'}"
    if key == "you" and not one_reading(value, seats_of(game)):
        return f"'You' must be {', '.join(seats_of(game))}, not '{value}'"
    if key == "dice" and not (re.fullmatch("[0-9]{1,16}", value) and int(value) <= MOST_SEED):
        return f"'Dice' must be a whole number from 0 to {MOST_SEED}"
    return None


def _plain(words: str) -> str:
    return " ".join(printable(words).split())
