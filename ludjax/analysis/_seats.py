"""How each seat fares."""

import statistics
from collections.abc import Sequence

from ludjax.analysis._estimates import score_of
from ludjax.analysis._games import Played
from ludjax.analysis._results import Interval, Seat
from ludjax.arena._statistics import wilson_interval


def widening(num_players: int) -> float:
    """Return how much wider intervals must be to hold for all seats at once. Of two seats, one says it all."""
    claims, normal = 1 if num_players == 2 else num_players, statistics.NormalDist()
    return normal.inv_cdf(0.025 / claims) / normal.inv_cdf(0.025)


def share_of_wins(
    games: Sequence[Played], seats: Sequence[int], num_players: int, wider: float = 1.0
) -> tuple[float, Interval]:
    """Return the share that went to one of the `seats` in each game. Those who are first together split the win.

    An unfinished game is split among all. The interval reaches from all of them lost to all of them won.
    """
    won = sum(1 / len(game.winners) for game, seat in zip(games, seats, strict=True) if seat in game.winners)
    unfinished, count = sum(not game.winners for game in games), len(games)
    # Wilson's interval widens by some factor as if there were fewer trials by its square.
    trials = max(1, int(count / wider**2))
    low, high = (wilson_interval(min(1, own / count), trials) for own in (won, won + unfinished))
    return (won + unfinished / num_players) / count, (low[0], high[1])


def seats_in(games: Sequence[Played], num_players: int) -> list[Seat]:
    seats = []
    for seat in range(num_players):
        points = [game.points[seat] if game.points else None for game in games]
        score = score_of(points, most=num_players - 1)
        share = share_of_wins(games, [seat] * len(games), num_players, widening(num_players))
        wins = sum(1 / len(game.winners) for game in games if seat in game.winners and any(game.points or ()))
        places = [(num_players + 1 - own) / 2 for own in points if own is not None]
        mean_place = statistics.mean(places) if places else None
        seats.append(Seat(wins, *(score if num_players == 2 else share), *score, mean_place))
    return seats
