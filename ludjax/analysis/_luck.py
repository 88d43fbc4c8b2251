"""How much the dice decide."""

import collections
from collections.abc import Sequence

from ludjax.analysis._games import Played
from ludjax.analysis._results import Interval, Luck
from ludjax.analysis._seats import share_of_wins
from ludjax.arena._statistics import wilson_interval

_NEARLY_ALWAYS = 0.95  # if unrelated games agree this often, there is too little variety to explain

Winners = frozenset[int]


def luck_in(replays: Sequence[tuple[Played, Played]], upsets: Sequence[Played], num_players: int) -> Luck:
    """`replays` are pairs of games with the same rolls. In the `upsets`, each seat in turn moved at random."""
    pairs = [(first.winners, second.winners) for first, second in replays if first.winners and second.winners]
    same, unrelated = _agreements(pairs) if pairs[1:] else (None, None)
    share, share_interval = decided_by_rolls(pairs)
    seats = [number % num_players for number in range(len(upsets))]
    upset, upset_interval = share_of_wins(upsets, seats, num_players) if upsets else (None, None)
    return Luck(
        replays=len(pairs),
        unfinished_replays=len(replays) - len(pairs),
        same_winner_rate=same,
        unrelated_rate=unrelated,
        share=share,
        share_interval=share_interval,
        games_of_a_random_player=len(upsets),
        random_players_share=upset,
        random_players_share_interval=upset_interval,
    )


def _agreements(pairs: Sequence[tuple[Winners, Winners]]) -> tuple[float, float]:
    """Return how often the games of a pair have the same winners, and how often games of different pairs do."""
    firsts, seconds = (collections.Counter(own) for own in zip(*pairs, strict=True))
    same, count = sum(first == second for first, second in pairs), len(pairs)
    return same / count, (sum(firsts[own] * seconds[own] for own in firsts) - same) / (count * (count - 1))


def decided_by_rolls(pairs: Sequence[tuple[Winners, Winners]]) -> tuple[float | None, Interval | None]:
    """Return Cohen's kappa of the pairs, which is the share of the variance of who wins that the rolls explain."""
    if len(pairs) < 2:
        return None, None
    same, unrelated = _agreements(pairs)
    if unrelated > _NEARLY_ALWAYS:
        return None, None
    share, low, high = (
        max(0.0, (rate - unrelated) / (1 - unrelated)) for rate in (same, *wilson_interval(same, len(pairs)))
    )
    return share, (low, high)
