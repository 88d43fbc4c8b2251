"""Tracks that pass a site twice and then end. A piece's site does not say how far it has come, so positions count.

For each such track, player and visit there is a field with the player's pieces that are on each site for that visit.
"""

import itertools
from collections.abc import Iterator

from ludjax.core._building import fixed, get, holding, if_, join, put, smaller, table, union
from ludjax.core._fields import Field
from ludjax.core._rules import Track
from ludjax.core._terms import NOTHING, Term, term_of
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._piles import known


def is_ambiguous(track: Track) -> bool:
    return not track.loops and len(set(track.sites)) < len(track.sites)


def _places(track: Track) -> list[list[int]]:
    """Return, for each visit and site, how far along the track that is, or -1."""
    by_site = [[n for n, own in enumerate(track.sites) if own == site] for site in range(max(track.sites) + 1)]
    return [list(places) for places in itertools.zip_longest(*by_site, fillvalue=-1)]


def _fields(equipment: Equipment, track: Track, player: int) -> list[Field]:
    name = f"track {equipment.tracks.index(track) + 1} P{player}"
    most = equipment.tallest(own for own in equipment.components if own.owner == player) if equipment.has_piles else 1
    return [equipment.schema.tally(f"{name} visit {n + 1}", most) for n in range(len(_places(track)))]


def _followed(equipment: Equipment) -> Iterator[tuple[Track, int]]:
    """Yield each track that needs counting, with each player who can move along it."""
    tracks = filter(is_ambiguous, equipment.tracks) if equipment.calls("trackSite Move") else ()
    return ((track, player) for track in tracks for player in equipment.players if track.owner in (0, player))


def _twice_passed(track: Track) -> Term:
    return fixed(site for site, place in enumerate(_places(track)[1]) if place >= 0)


def _visit(equipment: Equipment, track: Track, player: int, site: Term) -> Term:
    """Return the earliest visit for which the player has a piece on the site, or else the first."""
    visit = term_of(0)
    for number, field in reversed(list(enumerate(_fields(equipment, track, player)))):
        visit = if_(get(field, site).equals(0), visit, number)
    return visit


def _place(track: Track, site: Term, visit: Term, missing: int) -> Term:
    place = term_of(missing)
    for number, places in enumerate(_places(track)):
        place = if_(visit.equals(number), table([missing if own < 0 else own for own in places], missing, site), place)
    return place


def place_of_piece(equipment: Equipment, track: Track, site: Term, player: Term) -> Term:
    """Return how far a piece on this site has come. As in Ludii, of several it is the one that is furthest behind."""
    visit = term_of(0)
    for own in (own for followed, own in _followed(equipment) if followed == track):
        is_meant = player.equals(own) | term_of(track.owner == own)
        visit = if_(is_meant, _visit(equipment, track, own, site), visit)
    return _place(track, site, visit, len(track.sites))


def counting_visits(equipment: Equipment, holder: Term, source: Term, target: Term, amount: Term) -> Term:
    """Return the effect that follows so many pieces from one site to another. Either site may be -1."""
    if equipment.most_pieces is None:  # see `visits_at_start`
        return NOTHING

    def follow(track: Track, player: int, source: Term, target: Term, amount: Term) -> Term:
        visit, changes = _visit(equipment, track, player, source), []
        # The piece comes to the target's first visit that lies ahead, or else to the first of all.
        place, arrival = _place(track, source, visit, -1), term_of(0)
        for number, places in reversed(list(enumerate(_places(track)))):
            arrival = if_(place.below(table(places, -1, target)), number, arrival)
        for number, field in enumerate(_fields(equipment, track, player)):
            left = if_(visit.equals(number), equipment.only(source) & _twice_passed(track))
            reached = if_(arrival.equals(number), equipment.only(target) & _twice_passed(track))
            changes.append(put(field, left, get(field, source) - smaller(amount, get(field, source))))
            changes.append(put(field, reached, smaller(get(field, target) + amount, field.high)))
        return join(*changes)

    def follow_all(holder: Term, source: Term, target: Term, amount: Term) -> Term:
        effects = (if_(holder.equals(own), follow(track, own, source, target, amount)) for track, own in followed)
        return if_(~source.equals(target), union(effects, "effect"))

    followed = list(_followed(equipment))
    return known(holder, source, target, amount, then=follow_all) if followed else NOTHING


def forgetting_visits(equipment: Equipment, sites: Term) -> Term:
    """Return the effect that follows the removal of all pieces from these sites."""
    fields = (field for track, own in _followed(equipment) for field in _fields(equipment, track, own))
    return NOTHING if equipment.most_pieces is None else union((put(field, sites, 0) for field in fields), "effect")


def visits_at_start(equipment: Equipment) -> Term:
    """Pieces start on their sites' first visits."""
    changes = []
    for track, player in _followed(equipment):
        owned = _twice_passed(track) & holding(equipment.schema.holder, player)
        first = _fields(equipment, track, player)[0]
        sites = sorted(_twice_passed(track).value)
        changes += [
            put(first, owned & fixed([site]), smaller(equipment.count_at(term_of(site)), first.high)) for site in sites
        ]
    return union(changes, "effect")
