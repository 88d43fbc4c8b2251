"""The conditions of end rules in plain words. What has no wording here is `UNKNOWN`, and is never guessed."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from ludjax.core._fields import REFUSED
from ludjax.core._interpreter import View
from ludjax.core._rules import Rules
from ludjax.core._terms import Term, subterms
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._places import in_a_row

Clause = str | bool  # a bool if the condition is the same throughout the game

UNKNOWN = "\0"  # stands in a clause for a condition without words; such a clause is not shown
_COMPARISONS = {"=": "is", "!=": "is not", "<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"}
_AMOUNTS = {"=": "exactly", "<": "fewer than", "<=": "at most", ">": "more than", ">=": "at least"}
_LINES = {"Adjacent": "", "All": "", "Orthogonal": ", not diagonally", "Diagonal": ", diagonally"}
_SQUARES = (tuple("FRFRF"),), (tuple("FLFLF"),)
_MOST_NAMED = 4  # sites


def joined(clauses: Sequence[Clause], word: str) -> Clause:
    """`word` is "and" or "or"."""
    deciding = word == "or"
    if any(clause is deciding for clause in clauses):
        return deciding
    texts = list(dict.fromkeys(clause for clause in clauses if isinstance(clause, str)))
    if not deciding and len(texts) > 1:
        texts = [f"either {text}," if ", or " in text else text for text in texts]
    return (", or " if deciding else " and ").join(texts).rstrip(",") or not deciding


def word_of(connective: Term) -> str:
    return "and" if connective.op == "meet" else "or"


def name_of(term: Term) -> str | None:
    return term.args[0] if term.op == "named" else None


def is_escape(term: Term) -> bool:
    """Return whether this asks for a move after which a piece is no longer threatened."""
    return (
        name_of(term) == "can move" and REFUSED in term.args[2].writes and "threatened" in map(name_of, subterms(term))
    )


@dataclasses.dataclass(frozen=True)
class Wording:
    """Speaks to `side`, from 1, which has just moved."""

    rules: Rules
    side: int
    marked: list[tuple[int, ...]] | None = None  # collects the sites that the words call marked; None if none may be
    by_colour: bool = False  # names every side, in place of "you" and "the opponent"
    playing: frozenset[int] = frozenset()  # of these it goes without saying that they have not left the game

    def known(self, term: Term | None) -> Any:
        """Return a term's value, if it depends on nothing but who has moved."""
        schema = self.rules.schema
        steady = {schema.mover, schema.again} | ({schema.score} - self.rules.written)
        if term is None or term.free or not term.reads <= steady:
            return None
        return View(self.rules.start | {schema.mover: (self.side,), schema.again: (0,)}).value(term)

    def _player(self, term: Term | None) -> int | None:
        number = self.known(term)
        return number if number in range(1, self.rules.schema.num_players + 1) else None

    def _is_named(self, player: int) -> bool:
        """With more than two players, "the opponent" would not say who is meant."""
        return self.by_colour or (player != self.side and self.rules.schema.num_players > 2)

    def clause(self, term: Term) -> Clause:
        if (truth := self.known(term)) is not None:
            return truth
        match term:
            case Term("meet" | "join", parts):
                return joined([self.clause(part) for part in parts], word_of(term))
            case Term("equal", (Term("get", (field, seat)), zero) | (zero, Term("get", (field, seat)))) if (
                field is self.rules.schema.rank and zero.value == 0 and self.known(seat) is not None
            ):
                player = self.known(seat) + 1
                return player in self.playing | {self.side} or f"{COLOURS[player - 1]} is still playing"
            case Term("equal" | "less") | Term("not", (Term("equal" | "less"),)):
                return self._comparison(term)
            case Term("not", (Term("any", (sites,)),)) if owner := self._owner(sites):
                return f"{self._has(owner)} no pieces"
            case Term("not", (Term("any", (Term("join", (Term("without", ends), Term("without", others))),)),)) if (
                ends == others[::-1]
            ):
                return self._filling(*ends) or self._filling(*others) or UNKNOWN
            case Term("contains", (Term("without", (sites, Term("fewer", (field, least)))), site)) if (
                field is self.rules.schema.count and self.known(site) in (sites.value or ()) and least.value
            ):
                place = self._site_names([self.known(site)])
                return f"{place} holds at least {least.value} pieces" if place else UNKNOWN
            case Term("not", (part,)):
                return self._negated(part)
            case Term("named", (name, meaning, *facts)):
                return self._named(name, meaning, facts)
        return UNKNOWN

    def _named(self, name: str, meaning: Term, facts: list[Any]) -> Clause:
        match name, facts:
            case "line", _:
                return self._line(*facts)
            case "connected", (_, site, *more) if self._is_last(site):
                return self._connection(*more)
            case "in", (site, sites) if self._is_last(site) and (place := self._place(sites)):
                return f"{self._does(self.side, 'reach')} {place}"
            case "within", (number, sites) if piece := self._piece(number):
                place = self._place(sites, piece.startswith(self._whose(self.side)))
                return f"{piece} reaches {place}" if place else UNKNOWN
            case "loop", _:
                return f"{self._does(self.side, 'make')} a ring"
            case "pattern", (walks, site) if walks in _SQUARES and self._is_last(site):
                is_square = all(len(around) == 4 for around in self.rules.board.around)
                return f"{self._does(self.side, 'make')} a square of four" if is_square else UNKNOWN
            case "threatened", (number, where_it_stands) if meaning is where_it_stands and (
                piece := self._piece(number)
            ):
                return f"{piece} is threatened"
            case "no pieces", (whose, kind) if player := self._player(whose):
                self._mark_exits(player)
                return f"{self._has(player)} no {kind and kind + ' '}pieces left"
            case "no pieces", _:
                return self._emptiness(meaning)
            case "no moves", (whose,) if player := self._player(whose):
                return f"{self._has(player)} no move"
        everyone = "both" if self.rules.schema.num_players == 2 else "all"
        return {"full": "the board is full", "all passed": f"{everyone} players pass"}.get(name, UNKNOWN)

    def _mark_exits(self, player: int) -> None:
        """A player who is to get rid of all pieces heads for the end of the track."""
        tracks = (track for track in self.rules.tracks if track.owner == player == self.side)
        if self.marked is not None:
            self.marked.extend(track.sites[-2:-1] for track in tracks if track.sites[-1] < 0)

    def _emptiness(self, term: Term) -> Clause:
        match term:
            case Term("not", (Term("any", (sites,)),)) if owner := self._owner(sites):
                self._mark_exits(owner)
                return f"{self._has(owner)} no pieces on the board"
            case Term("not", (Term("any", (Term("meet", (Term("without", (_, empty)), region)),)),)) if (
                empty.op == "holding" and empty.args[0] is self.rules.schema.holder and empty.args[1].value == 0
            ):
                sites = sorted(self.known(region) or ())
                if place := self._site_names(sites):
                    return f"{place} {'are' if sites[1:] else 'is'} empty"
        return UNKNOWN

    def _site_names(self, sites: Sequence[int]) -> str | None:
        """Return "B1 to G1" for a stretch of one row, or a few sites one by one."""
        board = self.rules.board
        if not sites or sites[-1] >= board.num_sites:
            return None
        if len(sites) <= _MOST_NAMED:
            return in_a_row([board.labels[site] for site in sites])
        is_stretch = sites[-1] - sites[0] == len(sites) - 1 and len({board.rows[site] for site in sites}) == 1
        return f"{board.labels[sites[0]]} to {board.labels[sites[-1]]}" if is_stretch else None

    def _filling(self, pieces: Term, region: Term) -> str | None:
        sites = self.known(region)
        if self._owner(pieces) != self.side or not sites or self.marked is None:
            return None
        self.marked.append(tuple(sorted(sites)))
        return f"{self._whose(self.side)} pieces fill just the sites marked in {self._own_colour}"

    def _is_last(self, site: Term) -> bool:
        return site.op == "get" and site.args[0] is self.rules.schema.last_to

    def _does(self, player: int, verb: str) -> str:
        if player == self.side and not self.by_colour:
            return f"you {verb}"
        subject = COLOURS[player - 1] if self._is_named(player) else "the opponent"
        return f"{subject} { {'have': 'has', 'reach': 'reaches'}.get(verb, verb + 's') }"

    def _has(self, player: int) -> str:
        return self._does(player, "have")

    @property
    def _own_colour(self) -> str:
        return COLOURS[self.side - 1].lower() if self.by_colour else "your colour"

    def _whose(self, player: int) -> str:
        if self._is_named(player):
            return f"{COLOURS[player - 1]}'s"
        return "your" if player == self.side else "the opponent's"

    def _negated(self, term: Term) -> Clause:
        if is_escape(term):
            return "no move can save it"
        if name_of(term) == "no moves" and (player := self._player(term.args[2])):
            return f"{self._has(player)} a move"
        inner = dataclasses.replace(self, marked=None).clause(term)
        if isinstance(inner, bool):
            return not inner
        return UNKNOWN if UNKNOWN in inner or term.op in ("meet", "join") else f"it is not so that {inner}"

    def _comparison(self, term: Term) -> Clause:
        holds, term = (False, term.args[0]) if term.op == "not" else (True, term)
        is_turned = term.args[0].op == "constant"
        (left, right), schema = term.args[:: -1 if is_turned else 1], self.rules.schema
        sign = (("!=", "=") if term.op == "equal" else ("<=", ">") if is_turned else (">=", "<"))[holds]
        if name_of(left) == "groups" and (sign, right.value) == ("=", 1) and (owner := self._owner(left.args[2])):
            return f"{self._whose(owner)} pieces form one group"
        if (counted := self.pieces_counted(left)) and right.value is not None and sign in _AMOUNTS:
            amount = "no" if (sign, right.value) in (("=", 0), ("<=", 0)) else f"{_AMOUNTS[sign]} {right.value}"
            return f"{self._has(counted[0])} {amount} {counted[1]}piece{'s' * (right.value != 1)}"
        if left.op == "get" and right.value is not None and sign in ("=", ">=", ">"):
            least = right.value + (sign == ">")
            if left.args[0] is schema.counter:
                return self._lull(least)
            if left.args[0] is schema.repeats:
                return f"the same position has occurred {'twice' if least == 1 else f'{least + 1} times'}"
        first, second = self._number(left), self._number(right)
        return f"{first} {_COMPARISONS[sign]} {second}" if first and second else UNKNOWN

    def _lull(self, counter: int) -> Clause:
        """The counter starts at -1, and each move raises it after the end rules have looked."""
        settings = {
            t.args[2].value
            for t in subterms(self.rules.moves)
            if t.op == "set" and t.args[0] is self.rules.schema.counter
        }
        if not settings:
            return f"{counter + 2} moves have been played"
        value = settings.pop() if len(settings) == 1 else None
        return UNKNOWN if value is None else f"{counter - value} moves in a row bring no progress"

    def _owner(self, sites: Term) -> int | None:
        """Return the player all of whose pieces these sites are."""
        parts = [
            part
            for part in (sites.args if sites.op == "meet" else [sites])
            if len(part.value or ()) < self.rules.board.num_sites
        ]
        is_plain = len(parts) == 1 and parts[0].op == "holding" and parts[0].args[0] is self.rules.schema.holder
        return self._player(parts[0].args[1]) if is_plain and not self.rules.has_stacks else None

    def pieces_counted(self, number: Term) -> tuple[int, str] | None:
        """Return the player whose pieces a number counts, wherever they stand, and a word for their kind, or none."""
        if name_of(number) == "pieces" and (player := self._player(number.args[2])):
            return player, number.args[3] and number.args[3] + " "
        counts_pieces = number.op == "count" and not self.rules.has_piles  # else it counts their sites
        return (owner, "") if counts_pieces and (owner := self._owner(number.args[0])) else None

    def _piece(self, number: Term) -> str | None:
        piece = next((piece for piece in self.rules.pieces if piece.number == self.known(number) and piece.owner), None)
        return f"{self._whose(piece.owner)} {piece.name}" if piece else None

    def _number(self, number: Term) -> str | None:
        if number.value is not None:
            return str(number.value)
        if name_of(number) == "score" and (player := self._player(number.args[2])):
            return f"{self._whose(player)} score"
        if counted := self.pieces_counted(number):
            return f"the number of {self._whose(counted[0])} {counted[1]}pieces"
        return (
            f"the number of {number.args[0].name}"
            if number.op == "get" and number.args[0].name in ("moves", "turns")
            else None
        )

    def _line(self, length: Term, direction: str, is_exact: bool, site: Term, whose: Term | None) -> Clause:
        is_central = site.value == self.rules.board.centre_point
        if length.value is None or direction not in _LINES or not (is_central or self._is_last(site)):
            return UNKNOWN
        player = self._player(whose) or self.side
        if whose is not None and self._player(whose) is None and self.rules.schema.num_players > 2:
            return UNKNOWN
        maker = self._does(player, "make" if player == self.side else "have")
        where = " through the centre" * is_central + _LINES[direction]
        return f"{maker} a line of {'exactly ' * is_exact}{length.value}{where}"

    def _connection(self, whose: Term | None, needed: int | None, word: str, *pairs: Term) -> Clause:
        connects = self._does(self.side, "connect")
        if word:
            return f"{connects} {needed or 'all'} {'corners' if word == 'Corners' else 'sides'} of the board"
        parts = [self.known(sites) for sites, counts in zip(pairs[::2], pairs[1::2], strict=True) if self.known(counts)]
        if not parts or not all(parts) or self.marked is None or (whose is not None and self.known(whose) != self.side):
            return UNKNOWN
        self.marked.extend(tuple(sorted(part)) for part in parts)
        which = f"{needed} of the" if needed else "both" if len(parts) == 2 else "all the"
        return f"{connects} {which} regions marked in {self._own_colour}"

    def _place(self, region: Term, may_mark: bool = True) -> str | None:
        """Return words for any one site of a region."""
        board = self.rules.board
        sites = tuple(sorted(site for site in self.known(region) or () if site < board.num_sites))
        if sites and may_mark and self.marked is not None:
            self.marked.append(sites)
            return f"a site marked in {self._own_colour}"
        if 0 < len(sites) <= _MOST_NAMED:
            return " or ".join(board.labels[site] for site in sites)
        return "the edge of the board" if {*sites} == board.region("Outer") else None
