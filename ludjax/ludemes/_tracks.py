"""A board's tracks, and the ludemes that follow them."""

import itertools
import re
from collections.abc import Callable, Iterable

from ludjax._errors import suggest
from ludjax.boards._board import COMPASS, Board
from ludjax.core._building import each, fixed, fold, greater, if_, let, range_, row, single, table
from ludjax.core._moves import NO_MOVES, can_move
from ludjax.core._rules import Track
from ludjax.core._terms import NOWHERE, OFF, Table, Term, build, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope
from ludjax.ludemes._visits import is_ambiguous, place_of_piece
from ludjax.ludemes.shapes._board import track_arguments

END = -2  # the place after a track's last site
MAX_TRACKS, MAX_LENGTH = 64, 1024
_STEP = re.compile(r"(?P<site>\d{1,9})|(?P<end>End)|(?P<direction>[A-Z]+)(?P<most>\d{0,9})", re.ASCII)

# Reading them.


def read_tracks(scope: Scope, board: Node) -> tuple[Track, ...]:
    """Return the tracks of a (board ...), less those of players who take no part."""
    nodes = [node for listed in track_arguments(board) for node in listed.items()]
    if len(nodes) > MAX_TRACKS:
        raise board.error(f"a board may have up to {MAX_TRACKS} tracks")
    return tuple(filter(None, (_read_track(scope, node) for node in nodes)))


def _read_track(scope: Scope, node: Node) -> Track | None:
    equipment = scope.equipment
    with Arguments(node) as args:
        name, given = args.required("a name", "string").value, args.required("its sites", "list", "string")
        loops, owner = args.flag("loop"), _owner(args.optional("int", "symbol"))
        args.flag("directed")  # no supported ludeme moves a piece backwards
    if owner and owner not in equipment.players:
        return None
    listed = _walked(equipment.board, given) if given.kind == "string" else map(_listed_site, given.children)
    # A site that is given twice in a row is a bump, which only a piece that slides along the track would notice.
    sites = tuple(site for site, _ in itertools.groupby(listed))
    if not 2 <= len(sites) <= MAX_LENGTH:
        raise given.error(f"a track has from 2 to {MAX_LENGTH:,} sites")
    if max(sites) >= equipment.size:
        raise given.error(f"there is no site {max(sites)}: the board and the hands have 0 to {equipment.size - 1}")
    if END in sites[: None if loops else -1]:
        raise given.error("End must come last, and a track that loops has none")
    return Track(name, owner, sites, loops)


def _owner(node: Node | None) -> int:
    if node is None or node.is_symbol("Neutral"):
        return 0
    if not re.fullmatch(r"P?\d{1,2}", str(node.value), re.ASCII):
        raise node.error(f"a track's owner is a player such as P1, and not {node.brief()}")
    return int(str(node.value).removeprefix("P"))


def _listed_site(node: Node) -> int:
    if not (node.is_symbol("End") or (node.kind == "int" and node.value >= 0)):
        raise node.error(f"a track lists numbers of sites and End, and not {node.brief()}")
    return END if node.is_symbol() else node.value


def _walked(board: Board, node: Node) -> list[int]:
    """Return the sites of a text such as "0,E,N1,W": a site, then east to the edge, one step north, and so on."""
    sites: list[int] = []
    for text in node.value.rstrip(",").split(",")[: MAX_LENGTH + 1]:
        step = _STEP.fullmatch(text.strip())
        if step is None or step["direction"] not in (None, *COMPASS):
            raise node.error(
                f'"{text}" is no step of a track; write a site\'s number, a direction such as N or N2, or End'
            )
        if not step["direction"]:
            sites.append(END if step["end"] else int(step["site"]))
        elif sites and 0 <= sites[-1] < board.num_sites:
            most = int(step["most"]) if step["most"] else None
            sites += [site for ray in board.rays(sites[-1], step["direction"]) for site in ray[:most]]
        else:
            raise node.error(f'the step "{text}" must follow a site of the board')
    return sites


# Choosing one. Ludii's ludemes each do so in a way of their own.


def take_track(scope: Scope, args: Arguments) -> tuple[str | None, Term | None]:
    """Take a track's name and its player, which may both be missing."""
    name, who = take_name(scope, args), args.optional("symbol") or args.call("player")
    return name, scope.number(who) if who else None


def take_name(scope: Scope, args: Arguments) -> str | None:
    name, names = args.optional("string"), [track.name for track in scope.equipment.tracks]
    if not names:
        raise args.node.error(f"{args.node.brief()} needs a board with a (track ...)")
    if name and not any(name.value in own for own in names):
        scope.equipment.warn(name, f"no track is named {name.brief()}{suggest(name.value, names)}")
    return name.value if name else None


def named_track(scope: Scope, name: str | None, player: int | None) -> Iterable[Track]:
    """As in Ludii, no name means the first track, whoever owns it. With a player, a part of the name will do."""
    tracks = scope.equipment.tracks
    if name is None:
        return tracks
    return (t for t in tracks if (t.name == name if player is None else t.owner == player and name in t.name))


def on_track(
    scope: Scope,
    player: Term | None,
    candidates: Callable[[int | None], Iterable[Track]],
    body: Callable[[Track], Term],
    otherwise: Term,
) -> Term:
    """Return what `body` makes of the first of a player's candidates."""
    terms: dict[Track | None, Term] = {None: otherwise}

    def of_player(number: int | None) -> Term:
        track = next(iter(candidates(number)), None)
        if track is not None and track not in terms:
            terms[track] = body(track)
        return terms[track]

    if player is None:
        return of_player(None)
    numbers = [n for n in (0, *scope.equipment.players) if player.low <= n <= player.high]
    is_covered = len(numbers) == player.high - player.low + 1
    result = of_player(numbers.pop() if is_covered else -1)
    for number in reversed(numbers):
        result = if_(player.equals(number), of_player(number), result)
    return result


# Places on one.


def place_of(track: Track, site: Term, missing: int) -> Term:
    """Return how far along the track a site first comes."""
    places = {own: place for place, own in reversed(list(enumerate(track.sites)))}
    return table([places.get(own, missing) for own in range(max(track.sites) + 1)], missing, site)


def remainder(number: Term, divisor: Term | int) -> Term:
    return number - build("divide", number, term_of(divisor)) * divisor


def site_after(track: Track, site: Term, steps: Term) -> Term:
    """Return the site so many steps on, or -1. As in Ludii, a site beside a looped track counts as its first."""
    length, outside = len(track.sites), 0 if track.loops else len(track.sites)
    if steps.value is not None:
        places = (place + max(steps.value, 0) for place in range(length + 1))
        sites = [track.sites[place % length] if track.loops or place < length else -1 for place in places]
        return table(sites, -1, place_of(track, site, outside))
    place = place_of(track, site, outside) + greater(steps, 0)
    if track.loops and not 0 <= steps.high <= MAX_LENGTH:
        return table(track.sites, track.sites[0], remainder(place, length))
    laps = 2 + steps.high // length if track.loops else 1
    return table(track.sites * laps, track.sites[0] if track.loops else -1, place)


def sites_after(track: Track, site: Term, steps: Term) -> Term:
    """Return the sites that less than a lap of steps come to, on a looped track that passes none twice."""
    place, length = place_of(track, site, 0), len(track.sites)
    this_lap = Table(frozenset(track.sites[: n + 1]) for n in range(2 * length))
    next_lap = Table([frozenset()] * length + list(this_lap[:length]))
    return (row(this_lap, place + steps) - row(this_lap, place)) | row(next_lap, place + steps)


def passes_twice(track: Track) -> bool:
    return len(set(track.sites)) < len(track.sites)


@ludeme("number", "trackSite Move")
def ahead_on_track(scope: Scope, args: Arguments) -> Term:
    (name, player), start, tracks = take_track(scope, args), args.named("from"), scope.equipment.tracks
    site = scope.site(start) if start else scope.variable("from", args.node)
    steps = scope.number(args.need(args.named("steps"), "steps:"))

    def candidates(player: int | None) -> list[Track]:
        named = [track for track in tracks if name is not None and name in track.name]
        own, common = ([track for track in tracks if track.owner == owner] for owner in (player, 0))
        return [track for track in named if track in own] + named + own + common

    def ahead(track: Track) -> Term:
        if is_ambiguous(track):
            whose, first = scope.equipment.mover if player is None else player, place_of(track, site, len(track.sites))
            scope.equipment.warn(
                args.node, "as in Ludii, where a track passes a site twice, a capture there can trap a later piece"
            )
            place = place_of_piece(scope.equipment, track, site, whose, first)
            return table(track.sites, -1, place + greater(steps, 0))
        return site_after(track, site, steps)

    return on_track(scope, scope.equipment.mover if player is None else player, candidates, ahead, OFF)


@ludeme("number", "trackSite FirstSite", "trackSite EndSite")
def first_or_last_site(scope: Scope, args: Arguments) -> Term:
    (name, player), tracks = take_track(scope, args), scope.equipment.tracks

    def candidates(player: int | None) -> list[Track]:
        if name is None:
            return [*(track for track in tracks if track.owner in (player, 0)), *tracks]
        return [*(track for track in tracks if name in track.name and (not player or track.owner == player)), *tracks]

    if args.node.children[0].value == "EndSite":
        return on_track(scope, player, candidates, lambda track: term_of(track.sites[-1]), OFF)
    given, condition = args.named("from"), args.named("if")
    start = scope.site(given) if given else OFF

    def first(track: Track) -> Term:
        place = if_(start.equals(-1), 0, place_of(track, start, -1))
        found = _first_site(track, place, lambda site: scope.binding(target=site).truth(condition))
        return if_(place.below(0), -1, found)

    return on_track(scope, player, candidates, first, OFF)


def _first_site(track: Track, place: Term, test: Callable[[Term], Term]) -> Term:
    """Return the first site from this place on that passes a test, or -1. It goes round, even if the track ends."""

    def passing(steps: Term) -> Term:
        site = table(track.sites * 2, -1, place + steps)
        return if_(test(site), single(site))

    return fold("first", each(range_(0, len(track.sites) - 1), passing))


@ludeme("region", "sites Track")
def sites_of_track(scope: Scope, args: Arguments) -> Term:
    (name, player), equipment = take_track(scope, args), scope.equipment
    start, end = (scope.site(node) if node else OFF for node in (args.named("from"), args.named("to")))

    def candidates(player: int | None) -> Iterable[Track]:
        return (t for t in equipment.tracks if t.name == name or ((name or "") in t.name and t.owner in (player, 0)))

    def stretch(track: Track) -> Term:
        """As in Ludii, it goes round until it meets `end`, even if the track is no loop."""
        length, place = len(track.sites), if_(start.equals(-1), 0, place_of(track, start, -1))
        if end is OFF:
            return if_(~place.below(0), fixed(set(track.sites) - {END}))
        rows = []
        for first, last in itertools.product(range(length), range(length + 1)):
            onward = track.sites[first:] + track.sites[:first]
            reached = onward[: onward.index(track.sites[last]) + 1] if last < length else onward
            rows.append(frozenset(reached) - {END})
        return row(Table(rows), place * (length + 1) + place_of(track, end, length))

    if end is not OFF and (longest := max(len(track.sites) for track in equipment.tracks)) > 128:
        raise args.node.error(f"(sites Track to:...) is limited to tracks of 128 sites, and one has {longest}")
    return on_track(scope, player, candidates, stretch, NOWHERE)


@ludeme("moves", "firstMoveOnTrack")
def first_moves_on_track(scope: Scope, args: Arguments) -> Term:
    (name, player), moves = take_track(scope, args), args.required("moves")

    def moves_at(site: Term) -> Term:
        return if_(~site.below(0), scope.binding(site=site).moves(moves))

    def first(track: Track) -> Term:
        return _first_site(track, term_of(0), lambda site: can_move(moves_at(site)))

    site = on_track(scope, player, lambda number: named_track(scope, name, number), first, OFF)
    return let(site, moves_at) if site is not OFF else NO_MOVES
