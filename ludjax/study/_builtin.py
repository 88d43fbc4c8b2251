"""Plans for any one game, in the form that a TOML file has."""

from collections.abc import Sequence

from ludjax._errors import LudjaxError, one_reading
from ludjax.learning._optimizer_choice import LEARNING_RATES, checked_optimizer, default_rate
from ludjax.learning._settings import STRATEGIES, preset_settings
from ludjax.learning._stored_settings import EDITION
from ludjax.study._jobs import Data
from ludjax.study._plan import FORMAT

CONTROL = "sgd_x10"  # a momentum of 0.9 makes the effective step ten times as large, and this is that step alone
OPTIMIZERS = (*LEARNING_RATES, CONTROL)
COMPARED_GAMES, HELD_OUT_GAMES = 50, 20


def _plan(game: Data, defaults: Data, experiments: list[Data]) -> Data:
    defaults = defaults | {"games": [game["game"]]}
    return {"format": FORMAT, "games": {game["game"]: game}, "defaults": defaults, "experiments": experiments}


def paper_experiments(game: Data, preset: str) -> Data:
    """Return the experiments of the paper that need no knowledge of the game."""
    is_exact, last = preset == "paper", preset_settings(preset).num_games
    strategies = [{"label": name, "settings": {"strategy": name}} for name in STRATEGIES]
    curve = {"figure": "curves", "checkpoints": [games for games in (1, 25, 50, 100) if games < last] + [last]}
    pruning = {"figure": "curves", "prune": {}, "checkpoints": [0, 25, 50, 75, 100]}
    both = [{"label": "all features"}, {"label": "pruned", "prune": {}}]
    experiments: list[Data] = [
        {"name": "main", "title": "Score against slowdown", "figure": "slowdown", "variants": both},
        {"name": "curves", "title": "Discovery strategies", "variants": strategies} | curve,
        {"name": "pruning", "title": "After pruning", "variants": strategies if is_exact else strategies[:1]} | pruning,
        {"name": "greedy", "title": "The greedy agent", "agent": "greedy"} | curve,
    ]
    budget = {"seconds": 5.0, "match_games": 200} if is_exact else {"seconds": 0.005, "match_games": 100}
    return _plan(game, budget | {"preset": preset}, experiments)


def optimizer_variants(optimizers: Sequence[str], changes: Data) -> list[Data]:
    variants = []
    for name in optimizers:
        label = one_reading(name, [CONTROL]) or checked_optimizer(name)
        optimizer = "sgd" if label == CONTROL else label
        # A preset's step size suits its own optimiser alone.
        rate = changes.get("learning_rate", default_rate(optimizer))
        own = {"optimizer": optimizer, "learning_rate": rate * 10 if rate and label == CONTROL else rate}
        variants.append({"label": label, "settings": own})
    if not variants:
        raise LudjaxError("give at least one optimiser")
    return variants


def measured_after(changes: Data, last: int) -> list[int]:
    return changes.get("checkpoints", [games for games in (0, 1, 5, 10, 25, 50, 100) if games < last] + [last])


def optimizer_comparison(
    game: Data,
    variants: list[Data],
    seeds: Sequence[int | str],
    preset: str,
    changes: Data,
    terms: Data,
    edition: int = EDITION,
) -> Data:
    """`terms` are further keys of the plan. A study of an earlier `edition` goes on with the jobs that it had."""
    changes = {"num_games": COMPARED_GAMES} | changes
    last = preset_settings(preset, **changes).num_games
    experiment: Data = {"name": "optimizers", "title": "Optimisers", "figure": "winning_moves", "variants": variants}
    experiment["winning_checkpoints"] = checkpoints = measured_after(changes, last)
    if edition > 2:
        played = [games for games in checkpoints if isinstance(games, int) and last > games > 1 and 5 * games >= last]
        terms = {"checkpoints": [*played, last], "held_out_games": HELD_OUT_GAMES, "shared_features": True} | terms
        experiment["figure"] = "learning"
    changes.pop("checkpoints", None)
    return _plan(
        game, terms | {"preset": preset, "settings": changes, "seeds": list(seeds), "minutes": 0}, [experiment]
    )
