"""Who plays: the order of turns, the teams, and who is still in the game."""

from collections.abc import Callable

from ludjax.core._building import get, if_, is_set, table
from ludjax.core._fields import Schema
from ludjax.core._terms import OFF, TRUE, Term, term_of


class Players:
    def __init__(self, schema: Schema) -> None:
        self._schema, self.count = schema, schema.num_players
        self.numbers, self.mover = range(1, self.count + 1), get(schema.mover)
        self.team_numbers: dict[int, int] = {}  # of the players whom the start rules have put in a team
        self.after_mover = self.first_active(table([0, *self.numbers[1:], 1], 0, self.mover))
        named = get(schema.named_next) if self.count > 2 else term_of(0)
        self.next = if_(is_set(schema.again), self.mover, if_(named.equals(0), self.after_mover, named))

    @property
    def teams(self) -> tuple[int, ...]:
        """For each player, the lowest player of the same team."""
        keys = [self.team_numbers.get(player, -player) for player in self.numbers]
        return tuple(keys.index(key) + 1 for key in keys)

    @property
    def has_teams(self) -> bool:
        return len(set(self.teams)) < self.count

    def team_of(self, player: Term) -> Term:
        return table([-1, *(self.team_numbers.get(own, -1) for own in self.numbers)], -1, player)

    def is_friend(self, player: Term) -> Term:
        """Return whether a player is the mover, or in the mover's team."""
        if not self.has_teams:
            return player.equals(self.mover)
        return table([-1, *self.teams], -1, player).equals(table([-1, *self.teams], -1, self.mover))

    def those(self, test: Callable[[Term], Term]) -> list[Term]:
        """Return each player's number where the test holds of it, and else -1."""
        return [if_(test(term_of(player)), player, OFF) for player in self.numbers]

    @property
    def friends(self) -> list[Term]:
        return self.those(self.is_friend) if self.has_teams else [self.mover]

    @property
    def enemies(self) -> list[Term]:
        is_duel = self.count == 2 and not self.has_teams
        return [self.after_mover] if is_duel else self.those(lambda player: ~self.is_friend(player))

    @property
    def others(self) -> list[Term]:
        return [self.after_mover] if self.count == 2 else self.those(lambda player: ~player.equals(self.mover))

    def is_player(self, number: Term) -> Term:
        return ~number.below(1) & number.below(self.count + 1)

    def is_active(self, player: Term) -> Term:
        """With two players, the game ends as soon as one leaves."""
        return self.is_player(player) & (TRUE if self.count == 2 else get(self._schema.rank, player - 1).equals(0))

    @property
    def num_active(self) -> Term:
        return sum((if_(self.is_active(term_of(player)), 1, 0) for player in self.numbers), term_of(0))

    def first_active(self, player: Term) -> Term:
        """Return this player, or else the next one who is still in the game."""
        if self.count == 2:
            return player

        def first(active: int, start: int) -> int:
            in_turn = (*self.numbers[start - 1 :], *self.numbers)
            return next((own for own in in_turn if active >> own - 1 & 1), start)

        active = sum((if_(self.is_active(term_of(own)), 1 << own - 1, 0) for own in self.numbers), term_of(0))
        firsts = [first(bits, start) for bits in range(1 << self.count) for start in self.numbers]
        return table(firsts, 1, active * self.count + (player - 1))
