"""What a move does beside its sites, found by playing it: which die it uses, which piece it takes, where that goes."""

import collections
import dataclasses
import itertools
from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np

from ludjax.core._rules import Position
from ludjax.pictures._contents import Contents, Stack, Token, contents_in
from ludjax.pictures._ground import ground_of
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._places import in_a_row
from ludjax.play._line import Moment
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of


@dataclasses.dataclass(frozen=True)
class Deed:
    detail: str = ""  # tells the move from others with the same sites
    crossing: Literal["enter", "off"] | None = None  # a piece comes onto a track from a hand, or leaves the board
    is_copy: bool = False  # an earlier move has the same sites and the same result, as with the two dice of a double


def token_words(token: Token) -> str:
    piece = token.piece
    return " ".join(filter(None, [COLOURS[piece.owner - 1] if piece.owner else "Neutral", piece.name, token.number]))


def stack_words(game: Game, stack: Stack) -> str:
    """Return "Black Officer on 2 White Soldiers", from the top down."""
    if not stack:
        return "empty"
    if ground_of(game).style == "pits" and not stack[-1].piece.owner:
        return _counted(len(stack), stack[-1].piece.name.lower())
    runs = ((token, len(list(run))) for token, run in itertools.groupby(reversed(stack)))
    return " on ".join(
        token_words(token) if count == 1 else _counted(count, token_words(token)) for token, count in runs
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def deeds_of(game: Game, moment: Moment) -> dict[int, Deed]:
    """Return the deeds of those legal actions whose name and sites do not say enough."""
    engine, groups = engine_of(game), collections.defaultdict(list)
    for action in moment.names:
        if (move := engine.actions[action]).target >= 0:
            groups[move.source, move.target].append(action)
    is_race = bool(engine.rules.tracks) and ground_of(game).style != "pits"
    before, deeds = _Seen(game, moment.state), dict[int, Deed]()
    # Elsewhere the names tell moves apart, and a board may have hundreds to play through.
    is_needed = engine.rules.has_piles or bool(engine.rules.rolls) or before.has_numbers
    for (source, target), actions in groups.items():
        if is_needed and (actions[1:] or (is_race and source < 0)):
            results = [_Seen(game, game.step(moment.state, action)) for action in actions]
            details, essences = _details(game, before, results, source, target), [own.essence for own in results]
            for number, (action, after) in enumerate(zip(actions, results, strict=True)):
                crossing = _crossing(before.contents, after.contents, target) if is_race and source < 0 else None
                deeds[action] = Deed(details[number], crossing, after.essence in essences[:number])
    return deeds


class _Seen:
    def __init__(self, game: Game, state: State) -> None:
        self._schema = engine_of(game).rules.schema
        self._position: Position = engine_of(game).packing.plain(np.asarray(state._packed))
        self.contents = contents_in(engine_of(game).rules, self._position)
        self.held = [stack for hand in self.contents.hands for stack in hand.stacks]
        self.has_numbers = any(stack and stack[-1].number for stack in self.held)
        self.pips = collections.Counter(filter(None, self._position.get(self._schema.dice_left, ())))

    @property
    def essence(self) -> Hashable:
        """All of the position, but for which of two equal dice is used."""
        rest = frozenset(item for item in self._position.items() if item[0] is not self._schema.dice_left)
        return rest, frozenset(self.pips.items())


def _crossing(before: Contents, after: Contents, site: int) -> Literal["enter", "off"] | None:
    def on_board(contents: Contents) -> int:
        return sum(map(len, contents.stacks))

    if len(after.stacks[site]) < len(before.stacks[site]):
        return "off" if on_board(after) < on_board(before) else None
    return "enter" if after.stacks[site] != before.stacks[site] and before.hands != after.hands else None


def _details(game: Game, before: _Seen, results: Sequence[_Seen], source: int, target: int) -> list[str]:
    """Say of each result what differs between them, and always its die."""
    start = target if source < 0 else source
    dice = [_die_words(before, after) for after in results]
    pieces = [_piece_words(before, after, start) for after in results]
    details = [
        ", ".join(filter(None, [die, piece * (len(set(pieces)) > 1)])) for die, piece in zip(dice, pieces, strict=True)
    ]
    boards = [after.contents.stacks for after in results]
    if len(set(details)) >= len(set(boards)):
        return details
    site = next(site for site, stacks in enumerate(zip(*boards, strict=True)) if len(set(stacks)) > 1)
    effects = (f"then {game.site_names[site]}: {stack_words(game, board[site])}" for board in boards)
    return [", ".join(filter(None, parts)) for parts in zip(details, effects, strict=True)]


def _die_words(before: _Seen, after: _Seen) -> str:
    used = sorted((before.pips - after.pips).elements())
    return f"with the {in_a_row(list(map(str, used)))}" if used else ""


def _piece_words(before: _Seen, after: _Seen, start: int) -> str:
    for old, new in zip(before.held, after.held, strict=True):
        if len(new) < len(old):
            return token_words(old[-1])
    old, new = before.contents.stacks[start], after.contents.stacks[start]
    if len(old) - len(new) != 1:
        return _counted(len(old) - len(new), "piece") if len(new) < len(old) else ""
    level = next((level for level, token in enumerate(new) if token != old[level]), len(new))
    return f"the {token_words(old[level])} " + ("on top" if level == len(new) else f"at level {level + 1}")
