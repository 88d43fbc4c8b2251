"""What a training run can be told. Each field is a flag of `ludjax train`."""

import dataclasses
import math
import numbers
from collections.abc import Mapping
from typing import Any

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.learning._optimizer_choice import Call, checked_optimizer, full_call, optimizer_from

STRATEGIES = ("correlation", "add_random", "combine_random", "combine_max")
MAX_FEATURES = 5000
PAPERS_CAP = 100  # the paper calls a longer game a tie, in self-play and in evaluation
ALL = -1  # as a number of policy moves


class ScaledBudget(int):
    """A default that reads as its least value. Training raises it for a game with many choices, or a long one."""


def _setting(default: Any, kind: type, help: str, least: float = 0, most: float = 10**9, choices: Any = ()) -> Any:
    rules = {"kind": kind, "help": help, "least": least, "most": most, "choices": tuple(choices)}
    return dataclasses.field(default=default, metadata=rules)


@dataclasses.dataclass(frozen=True, kw_only=True)
class TrainSettings:
    """The defaults are the paper's, but for the differences in docs/training.md. See `ludjax train --help`."""

    num_games: int = _setting(200, int, "Games of self-play.", 0, 100_000)
    seed: int = _setting(0, int, "With a budget in simulations, it fixes the whole run.", 0, 2**63)
    max_moves: int = _setting(
        ScaledBudget(PAPERS_CAP),
        int,
        "A longer game of self-play is cut off. By default more with dice, piles or over two players.",
        1,
    )
    parallel_games: int = _setting(
        4, int, "Games that can be played side by side. With 1, each search uses the very latest weights.", 1, 256
    )

    iterations_per_move: int = _setting(
        ScaledBudget(1000), int, "Simulations for each move. By default up to 12,000 in games with many choices.", 1
    )
    seconds_per_move: float | None = _setting(None, float, "Time for each move, in place of simulations.", 1e-4, 3600)
    exploration: float = _setting(math.sqrt(2), float, "The constant of PUCT.")
    match_exploration: float | None = _setting(None, float, "The constant of PUCT in matches, if it is to differ.")
    policy_moves: int = _setting(1, int, "Play-out moves that follow the policy; -1 for all.", ALL)
    match_policy_moves: int | None = _setting(None, int, "Policy moves in matches, if they are to differ.", ALL)
    unvisited: str = _setting("win", str, "The value of a move before its first visit.", choices=("win", "parent"))
    memory_mb: int = _setting(256, int, "The size of the search tree.", 1, 32_000)

    optimizer: str = _setting("sgd", str, "Any of optax's, with its arguments if you like: 'lion(b1=0.8)'.")
    learning_rate: float | None = _setting(None, float, "The step size: 0.05 for sgd, and each optimiser has its own.")
    momentum: float = _setting(0.9, float, "Decay of the mean gradient: momentum, nesterov, adam, amsgrad.", 0, 0.9999)
    square_decay: float | None = _setting(
        None, float, "Decay of the mean squared gradient: 0.9 for rmsprop, 0.999 for adam and amsgrad.", 0, 0.999999
    )
    epsilon: float = _setting(1e-8, float, "Keeps adaptive optimisers from dividing by 0.", 1e-30)
    l2: float = _setting(1e-6, float, "The weight of the L2 penalty.")
    batch_size: int = _setting(20, int, "Positions in an update.", 1, 1000)
    buffer_size: int = _setting(200, int, "Positions that the experience buffer holds.", 1, 20_000)
    updates_per_move: int = _setting(1, int, "Updates after each move.", 0, 1000)
    per_player: bool = _setting(False, bool, "Give each player weights of their own.")
    decisive_weight: float = _setting(
        0.0, float, "If above 0, teach moves that win or lose at once exactly, and weigh their positions by this."
    )

    strategy: str = _setting("correlation", str, "How new features are found.", choices=STRATEGIES)
    features_per_game: int = _setting(1, int, "New features after each game; 0 freezes the set.", 0, 100)
    feature_room: int = _setting(
        200, int, "New features that the search is compiled for at a time; 0 for all of the run's.", 0, MAX_FEATURES
    )
    discovery_batch_size: int = _setting(30, int, "Positions that are searched for a new feature.", 1, 1000)
    min_pair_count: int = _setting(3, int, "Correlation skips pairs that are active for fewer moves of the batch.", 1)
    straight_steps: int = _setting(2, int, "How far atomic features look along a straight line.", 2, 8)
    negated_elements: bool = _setting(False, bool, "Atomic features also test what a site does not hold.")
    owner_elements: bool = _setting(False, bool, "Atomic features also test for each player's pieces.")
    last_move: bool = _setting(False, bool, "Features may also ask where the last move ended.")
    prune_after: int | None = _setting(None, int, "Prune and freeze the features after this many games.", 1)
    prune_to: int = _setting(15, int, "Features that pruning keeps.", 1)
    prune_by: str = _setting(
        "weight", str, "Keep the greatest weights, or what the policy uses most.", choices=("weight", "use")
    )
    checkpoints: tuple[int, ...] = _setting((1, 25, 50, 100, 200), tuple, "Also keep the policy after these games.")

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, _checked(field.name, value, field.metadata))
        if self.num_new_features > MAX_FEATURES:
            raise LudjaxError(f"a run may add up to {MAX_FEATURES} features, and this one {self.num_new_features}")
        optimizer_from(self.optimizer_call)

    @property
    def optimizer_call(self) -> Call:
        momentum = None if self.momentum == TrainSettings.momentum else self.momentum
        epsilon = None if self.epsilon == TrainSettings.epsilon else self.epsilon
        return full_call(self.optimizer, self.learning_rate, momentum, self.square_decay, epsilon, self.seed)

    @property
    def num_new_features(self) -> int:
        return self.features_per_game * min(self.num_games, self.prune_after or self.num_games)

    @property
    def first_room(self) -> int:
        """Spare places in a new run's tables. They affect rounding, so by default they do not follow `num_games`."""
        if not self.feature_room:
            return self.num_new_features
        return min(self.feature_room, self.features_per_game * (self.prune_after or self.feature_room))

    @property
    def budget(self) -> dict[str, Any]:
        """The keyword for `MCTS.search`."""
        return {"seconds": self.seconds_per_move} if self.seconds_per_move else {"iterations": self.iterations_per_move}


def _checked(name: str, value: Any, rules: Mapping[str, Any]) -> Any:
    kind = rules["kind"]
    if name == "optimizer":
        if not isinstance(value, str):
            raise LudjaxError("optimizer must be text; give an optax transformation to train(optimizer=...)")
        return checked_optimizer(value)
    if kind is str:
        if (choice := one_reading(str(value), rules["choices"])) is None:
            raise LudjaxError(f"{name} cannot be {value!r}{suggest(str(value), rules['choices'])}")
        return choice
    if kind is tuple:
        if not isinstance(value, list | tuple):
            raise LudjaxError(f"{name} must be a list of whole numbers, not {value!r}")
        return tuple(sorted({_checked(name, item, {**rules, "kind": int}) for item in value}))
    is_number = isinstance(value, numbers.Real if kind is float else numbers.Integral)
    if not is_number or not rules["least"] <= value <= rules["most"]:
        noun = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
        raise LudjaxError(f"{name} must be {noun} from {rules['least']:g} to {rules['most']:g}, not {value!r}")
    return value if isinstance(value, ScaledBudget) else kind(value)


PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": {
        "seconds_per_move": 5.0,
        "memory_mb": 1000,
        "parallel_games": 1,
        "min_pair_count": 1,
        "owner_elements": True,
    },
    # Matches compute features only where a node is expanded, and follow the prior for longer.
    "strong": {"iterations_per_move": 1000, "match_policy_moves": 0, "match_exploration": 6.0},
}


def changed(settings: TrainSettings, **changes: Any) -> TrainSettings:
    """Return `settings` with `changes`. A budget in simulations replaces one in seconds."""
    if "iterations_per_move" in changes:
        changes = {"seconds_per_move": None} | changes
    return dataclasses.replace(settings, **changes)


def preset_changes(preset: str) -> dict[str, Any]:
    if (name := one_reading(preset, PRESETS)) is None:
        raise LudjaxError(f"unknown preset '{preset}'{suggest(preset, PRESETS)}")
    return PRESETS[name]


def preset_settings(preset: str, **changes: Any) -> TrainSettings:
    return changed(TrainSettings(**preset_changes(preset)), **changes)
