"""The places at the end of a game, in words."""

from collections.abc import Sequence

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


def in_a_row(names: Sequence[str]) -> str:
    """Return "A, B and C"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def place_of(rewards: Sequence[float], player: int) -> str:
    """Return "second", or "joint second" for a place that is shared."""
    ahead, level = sum(other > rewards[player] for other in rewards), list(rewards).count(rewards[player])
    return "joint " * (level > 1) + ORDINALS[ahead]


def places_text(rewards: Sequence[float], names: Sequence[str]) -> str:
    """Return "Red is first, White and Black are joint second"."""
    clauses = []
    for reward in sorted(set(rewards), reverse=True):
        players = [player for player, own in enumerate(rewards) if own == reward]
        verb = "are" if players[1:] else "is"
        clauses.append(f"{in_a_row([names[player] for player in players])} {verb} {place_of(rewards, players[0])}")
    return ", ".join(clauses)
