"""How games of self-play ended, and which were cut off before their end."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ludjax.learning._settings import TrainSettings
from ludjax.rules._engine import State
from ludjax.rules._game import MAX_MOVES, Game, was_cut_off


def outcome_columns(last: State) -> dict[str, Any]:
    """Return P1's reward as `outcome`, and with more than two players the others' too."""
    first, *others = (round(reward, 4) for reward in np.asarray(last.rewards).tolist())
    if len(others) == 1:
        return {"outcome": int(first)}
    return {"outcome": first} | {f"outcome_p{player}": reward for player, reward in enumerate(others, start=2)}


def rewards_in(row: Mapping[str, Any]) -> list[float]:
    """Return each player's reward from a game's metrics."""
    others = [value for name, value in row.items() if name.startswith("outcome_p")]
    return [row["outcome"], *(others or [-row["outcome"]])]


def is_unfinished(game: Game, settings: TrainSettings, row: Mapping[str, Any]) -> bool:
    """The first release did not record it, so those of its games that can have been cut off are replayed."""
    if "unfinished" in row:
        return bool(row["unfinished"])
    is_in_doubt = row["outcome"] == 0 and row["num_moves"] >= min(settings.max_moves, MAX_MOVES)
    return is_in_doubt and was_cut_off(game, game.play(row["moves"].split()), row["num_moves"])


def num_unfinished(game: Game, settings: TrainSettings, metrics: Sequence[Mapping[str, Any]]) -> int:
    return sum(is_unfinished(game, settings, row) for row in metrics)


def cap_warning(game: Game, settings: TrainSettings, metrics: Sequence[Mapping[str, Any]]) -> str | None:
    """Return a sentence if most of these games were cut off."""
    count = num_unfinished(game, settings, metrics)
    if 2 * count <= len(metrics):
        return None
    return (
        f"{count} of {len(metrics)} games of self-play were cut off at {settings.max_moves} moves, so the policy "
        "seldom learns from an ending. For longer games, train afresh with a higher --max_moves."
    )
