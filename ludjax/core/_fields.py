"""All that a position can hold. Sites are numbered as in Ludii: the board's, then the hands'. -1 is no site."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Literal

LEAST, GREATEST = -(2**31), 2**31 - 1  # numbers have 32 bits
HISTORY = 512  # the positions that a rule on repetition remembers
MOST_PLAYERS = 6
MOST_PIECES, MOST_STACKED = 4095, 256  # in play at once, in a game with piles and in one with stacks


@dataclasses.dataclass(frozen=True, eq=False)
class Field:
    """A row of numbers: one for the game, or one for each player, site, die and so on."""

    name: str
    per: Literal["game", "player", "site", "hand", "past", "die", "buried"] = "game"
    size: int = 1
    low: int = LEAST
    high: int = GREATEST
    start: int = 0
    holds: Literal["number", "site", "player"] = "number"
    is_kept: bool = True  # if not, it has a meaning only while a move is made

    @functools.cached_property
    def blank(self) -> tuple[int, ...]:
        return (self.start,) * self.size


_field = functools.cache(Field)  # equal fields are one object, in any game

# A move whose effects set this is not legal.
REFUSED = Field("refused", low=0, high=1, is_kept=False)
# What a move is worth, where only the best are legal.
MERIT = Field("merit", is_kept=False)


class Schema:
    """The fields of one game. One that no rule reads costs nothing."""

    def __init__(
        self,
        num_players: int,
        num_board_sites: int,
        num_hand_sites: int,
        has_unowned: bool,
        dice: Sequence[Sequence[int]] = (),
    ) -> None:
        """`dice` has the faces of each die."""
        self.num_players, self.size, self.all = num_players, num_board_sites + num_hand_sites, dict[str, Field]()
        self.nobody = num_players + 1  # holds the neutral and the shared pieces
        self.holder = self._on_sites("holder", num_players + has_unowned)  # 0 on an empty site
        self.kind = self._on_sites("kind", 255)  # counts the holder's kinds of piece from 0
        self.state, self.value = self._on_sites("state", 255), self._on_sites("value", 4095)
        # `pending` has the pending values that are sites. `to_clear` is captured, but stays until the turn ends.
        self.pending, self.visited, self.to_clear = (self._on_sites(n, 1) for n in ("pending", "visited", "to_clear"))
        self.changed = self._on_sites("changed", 1)  # the last move has put a piece there, or has taken one away
        self.passed = self._on_sites("passed", 1)  # the last move has hopped or slid over it
        self.in_hand = self._add(_field("hand", "hand", num_hand_sites, 0))  # how many pieces
        self.mover = self._add(_field("mover", low=1, high=num_players, start=1, holds="player"))
        self.again = self._add(_field("again", low=0, high=1, is_kept=False))  # the mover also makes the next move
        self.done = self._number("done", 0, 1)
        self.outcome = (
            self._number("outcome", -1, 1) if num_players == 2 else self._number("outcome")
        )  # see `_outcomes`
        self.ending = self._add(_field("ending", is_kept=False))  # the end rule that has applied, from 1
        self.limit = self._number("limit", 0)  # the limit that has stopped the game, from 1
        self.last_from, self.last_to = (
            self._add(_field(name, low=-1, high=self.size - 1, start=-1, holds="site"))
            for name in ("last_from", "last_to")
        )
        self.swapped = self._number("swapped", 0, 1)  # the agents have exchanged P1 and P2
        self.moves, self.turns = self._number("moves", 0), self._number("turns", 0, start=1)
        self.moves_this_turn, self.counter = self._number("moves_this_turn", 0), self._number("counter", start=-1)
        self.passes = self._number("passes", 0)  # turns in a row that were a pass alone
        self.previous = self._add(_field("previous", low=0, high=num_players, holds="player"))  # who moved last
        self.was_pass = self._number("was_pass", 0, 1)
        self.was_forced = self._add(_field("was_forced", low=0, high=1, is_kept=False))  # the mover had no other move
        self.taken = self._add(_field("taken", is_kept=False))  # pieces, or their value, where the most must be taken
        self.pending_value, self.num_pending = self._number("pending_value"), self._number("num_pending", 0, 2)
        self.repeats = self._number("repeats", 0, HISTORY)  # how many earlier positions were the same
        self.phase, self.score = self._of_players("phase", 0), self._of_players("score")
        self.player_value = self._of_players("player_value", start=-1)
        self.stalemated = self._of_players("stalemated", 0, 1)  # the player's last move was a forced pass
        self.triggered = self._of_players("triggered", 0, 1)
        self.history = self._add(_field("history", "past", HISTORY))  # digests of positions, and 0 for none
        self.trail = self._number("trail")  # their sum
        self.count = self._on_sites("count", MOST_PIECES)  # in a game with piles, where it replaces `in_hand`
        # In a game with stacks, `buried` has the pieces under the top ones: by site, and then from the bottom up.
        self.buried = {
            top: self._add(_field(f"buried {top.name}", "buried", MOST_STACKED, 0, top.high, 0, holds))
            for top, holds in [(self.holder, "player"), *((f, "number") for f in (self.kind, self.state, self.value))]
        }
        self.last_level = self._number("last_level", 0, MOST_STACKED)  # that the last move has selected
        # Where the last move, or one of its consequences, has put a piece last.
        self.landed = self._add(_field("landed", low=-1, high=self.size - 1, start=-1, holds="site"))
        self.departed = self._add(_field("departed", low=-1, high=self.size - 1, start=-1, holds="site"))  # from where
        most_pips = max([2, *(face for faces in dice for face in faces)])
        self.dice = self._add(_field("dice", "die", len(dice), 0, most_pips))  # the faces that are up
        self.dice_left = self._add(_field("dice_left", "die", len(dice), 0, most_pips))  # the same, and 0 once used
        # A bit for each die that the move uses, and then one that says they were a double.
        self.dice_in_use = self._add(_field("dice_in_use", low=0, high=(4 << len(dice)) - 1, is_kept=False))
        self.rolling = self._number("rolling", 0, 1)  # chance moves, and then the mover
        # With more than two players: 0 for one who is still playing. Of those who have left, the greater is ahead.
        self.rank = self._of_players("rank", -num_players, num_players)
        self.were_playing = self._add(
            _field("were_playing", low=0, high=num_players, is_kept=False)
        )  # before this move
        self.named_next = self._add(
            _field("named_next", low=0, high=num_players, is_kept=False)
        )  # 0: the next in order

    def scratch(self, name: str, low: int = LEAST, high: int = GREATEST) -> Field:
        """Return a number that an effect can work with. It must write it before it reads it."""
        return self._add(_field(f"scratch {name}", low=low, high=high, start=max(low, 0), is_kept=False))

    def variable(self, name: str) -> Field:
        return self._number(f"var {name}".strip(), start=-1)

    def own(self, name: str) -> Field:
        """Return a number that one ludeme keeps for itself from move to move. It starts as 0."""
        return self._number(name.replace(" ", "_"))

    def remembered(self, name: str) -> Field:
        """How often each number is remembered, with sites standing for numbers."""
        return self._on_sites(f"remembered {name}".strip(), 31)

    def tally(self, name: str, most: int) -> Field:
        """Return a count for each site that the rules keep for themselves."""
        return self._on_sites(name, most)

    def _add(self, field: Field) -> Field:
        return self.all.setdefault(field.name, field)

    def _number(self, name: str, low: int = LEAST, high: int = GREATEST, start: int = 0) -> Field:
        return self._add(_field(name, "game", 1, low, high, start))

    def _of_players(self, name: str, low: int = LEAST, high: int = GREATEST, start: int = 0) -> Field:
        return self._add(_field(name, "player", self.num_players, low, high, start))

    def _on_sites(self, name: str, high: int) -> Field:
        return self._add(_field(name, "site", self.size, 0, high))
