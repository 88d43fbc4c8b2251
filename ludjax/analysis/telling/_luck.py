"""How much is luck, in sentences."""

from ludjax.analysis._results import Analysis, Luck
from ludjax.analysis.telling._words import counted, percent, with_interval

_FEWEST_REPLAYS = 10

METHOD = (
    "Strong games are played again with the same rolls for each player, who think afresh. If the rolls decided "
    "everything, the winner would always be the same. If they decided nothing, it would be the same only as often as "
    "in unrelated games. The share decided by the rolls runs from 0% in that case to 100% in the first. It leaves out "
    "the luck of a roll that is good only in one line of play, so all luck together is more."
)


def luck(analysis: Analysis) -> str:
    if analysis.luck is None:
        return "None, since the rules have no dice."
    return " ".join(filter(None, [_replays(analysis.luck), _upsets(analysis.luck, analysis.equal_share)]))


def _replays(luck: Luck) -> str:
    left_out = f" That leaves out {luck.unfinished_replays:,} that were cut off." * bool(luck.unfinished_replays)
    if luck.replays < _FEWEST_REPLAYS or luck.same_winner_rate is None or luck.unrelated_rate is None:
        return f"Unclear from {counted(luck.replays, 'game')} played again with the same rolls.{left_out}"
    if luck.share is None:
        return "It cannot be measured, since nearly all strong games have the same result."
    return (
        f"The rolls alone decide {with_interval(luck.share, luck.share_interval)} of who wins: played again with the "
        f"same rolls, {percent(luck.same_winner_rate)} of {luck.replays:,} strong games had the same winner, against "
        f"{percent(luck.unrelated_rate)} of unrelated games.{left_out} Rolls that suit only one line of play add more."
    )


def _upsets(luck: Luck, equal_share: float) -> str:
    if luck.random_players_share is None:
        return ""
    share = with_interval(luck.random_players_share, luck.random_players_share_interval)
    return (
        f"A player who moves at random takes {share} of the wins from strong play, and would take "
        f"{percent(equal_share)} if all were luck."
    )
