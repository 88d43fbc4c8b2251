"""Tracks that pass a site twice and then end. A piece's site does not say how far it has come, so positions count.

For each such track, player and visit, a field has the player's pieces that are on each site for that visit.
Removing a piece takes one from every visit of its site, as in Ludii. So a count can be negative, and a later piece
may find no visit there, and never move on. The fields hold their counts in two's complement.
"""

import itertools
from collections.abc import Iterator

from ludjax.core._building import each, fixed, get, greater, holding, if_, join, put, smaller, table, union
from ludjax.core._fields import Field
from ludjax.core._rules import Track
from ludjax.core._terms import NOTHING, OFF, Term, term_of
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._piles import known


def is_ambiguous(track: Track) -> bool:
    return not track.loops and len(set(track.sites)) < len(track.sites)


def _times_counted(equipment: Equipment) -> int:
    """Ludii counts a new piece twice if it is put on a stack."""
    return 1 + equipment.has_stacks


class _Visits:
    """Where one player's pieces are on one track."""

    def __init__(self, equipment: Equipment, track: Track, player: int) -> None:
        self.equipment, self.track, self.player = equipment, track, player
        by_site = [[n for n, own in enumerate(track.sites) if own == site] for site in range(max(track.sites) + 1)]
        # For each visit and site: how far along the track that is, or -1.
        self.places = [list(places) for places in itertools.zip_longest(*by_site, fillvalue=-1)]
        most = equipment.tallest([own for own in equipment.components if own.owner == player])
        self.half = 1 << max(most * _times_counted(equipment), 1).bit_length()
        name = f"track {equipment.tracks.index(track) + 1} P{player} visit"
        self.fields = [equipment.schema.tally(f"{name} {n + 1}", 2 * self.half - 1) for n in range(len(self.places))]

    def _count(self, field: Field, site: Term) -> Term:
        return table([*range(self.half), *range(-self.half, 0)], 0, get(field, site))

    def changed(self, visit: int, site: Term, is_due: Term, more: Term) -> Term:
        field, sites = self.fields[visit], fixed(s for s, place in enumerate(self.places[visit]) if place >= 0)
        count = greater(smaller(self._count(field, site) + more, self.half - 1), -self.half)
        stored = table([*range(self.half, 2 * self.half), *range(self.half)], 0, count + self.half)
        return put(field, if_(is_due, self.equipment.only(site) & sites), stored)

    def place(self, site: Term) -> Term:
        """Return how far the piece on this site has come that is furthest behind, or -1."""
        place = OFF
        for field, places in reversed(list(zip(self.fields, self.places, strict=True))):
            place = if_(self._count(field, site).below(1), place, table(places, -1, site))
        return place

    def moved(self, source: Term, target: Term, amount: Term) -> Term:
        """Pieces come to the target's first visit that lies ahead of them, or else to the first of all."""
        place, enters = self.place(source), table(self.places[0], -1, source).below(0)
        arrival, changes = term_of(0), []
        for visit, places in reversed(list(enumerate(self.places))):
            arrival = if_(place.below(table(places, -1, target)), visit, arrival)
        for visit, places in enumerate(self.places):
            leaves = ~place.below(0) & place.equals(table(places, -1, source))
            arrives = (enters | ~place.below(0)) & arrival.equals(visit)
            net = if_(leaves & source.equals(target), 0, amount)
            changes += [
                self.changed(visit, source, leaves, term_of(0) - amount),
                self.changed(visit, target, arrives, net),
            ]
        return join(*changes)

    def removed(self, site: Term) -> Term:
        return join(*(self.changed(visit, site, term_of(True), OFF) for visit in range(len(self.places))))


def _followed(equipment: Equipment) -> Iterator[_Visits]:
    """Nothing is counted while the start rules are played: see `visits_at_start`."""
    is_needed = equipment.calls("trackSite Move") and equipment.most_pieces is not None
    for track in filter(is_ambiguous, equipment.tracks if is_needed else ()):
        yield from (_Visits(equipment, track, player) for player in equipment.players if track.owner in (0, player))


def place_of_piece(equipment: Equipment, track: Track, site: Term, player: Term, first: Term) -> Term:
    """Return how far the player's piece on this site has come. `first` is the place of the site's first visit."""
    place = first
    for visits in (own for own in _followed(equipment) if own.track == track):
        counted, holder = visits.place(site), get(equipment.schema.holder, site)
        has_piece = ~holder.equals(0) if equipment.has_stacks else holder.equals(visits.player)
        is_meant = player.equals(visits.player) | term_of(track.owner == visits.player)
        place = if_(is_meant & has_piece, if_(counted.below(0), len(track.sites), counted), place)
    return place


def counting_visits(equipment: Equipment, holder: Term, source: Term, target: Term, amount: Term) -> Term:
    """Return the effect that follows so many pieces from a site, or from -1, to another."""

    def follow(holder: Term, source: Term, target: Term, amount: Term) -> Term:
        moves = (if_(holder.equals(own.player), own.moved(source, target, amount)) for own in followed)
        stays = source.equals(target) & term_of(equipment.has_stacks)  # on a stack, Ludii does not make such a move
        return if_(~stays, union(moves, "effect"))

    followed, amount = list(_followed(equipment)), amount * (_times_counted(equipment) if source is OFF else 1)
    return known(holder, source, target, amount, then=follow) if followed else NOTHING


def forgetting_visit(equipment: Equipment, holder: Term, site: Term) -> Term:
    """Return the effect that follows the removal of a piece or a pile."""

    def forget(holder: Term, site: Term) -> Term:
        return union((if_(holder.equals(own.player), own.removed(site)) for own in followed), "effect")

    followed = list(_followed(equipment))
    return known(holder, site, then=forget) if followed else NOTHING


def visits_at_start(equipment: Equipment) -> Term:
    """Pieces start on their sites' first visits."""

    def counted(visits: _Visits) -> Term:
        owned = holding(equipment.schema.holder, visits.player)
        times = _times_counted(equipment)
        return each(owned, lambda site: visits.changed(0, site, term_of(True), equipment.count_at(site) * times))

    return union(map(counted, _followed(equipment)), "effect")
