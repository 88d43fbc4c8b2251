"""Settings in files: a stored run or study keeps its meaning when a setting is added or a default changes.

An *edition* numbers a set of defaults. The first release had edition 1.
"""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from ludjax.learning._settings import TrainSettings, changed, preset_changes

# The settings that each later edition added, with the values that they have in a file that lacks them.
_ADDED: dict[int, dict[str, Any]] = {
    2: {"negated_elements": True, "parallel_games": 1, "feature_room": 0},
    3: {"last_move": False, "owner_elements": False},
}
EDITION = max(_ADDED)
WHEN_ABSENT: dict[str, Any] = _ADDED[2] | _ADDED[3]
# What each earlier edition did unless told otherwise, wherever today's default or a preset differs.
EARLIER_DEFAULTS: dict[int, dict[str, Any]] = {
    1: WHEN_ABSENT | {"iterations_per_move": 2200, "min_pair_count": 3},
    2: _ADDED[3] | {"iterations_per_move": 1000, "min_pair_count": 3},
}
_ADDED_TO_PRESETS = ("min_pair_count", "owner_elements")


def edition_of(stored: Mapping[str, Any]) -> int:
    """Return the edition that wrote all of a run's settings."""
    return max((edition for edition, added in _ADDED.items() if added.keys() & stored), default=1)


def settings_from_stored(stored: Mapping[str, Any]) -> TrainSettings:
    return TrainSettings(**{**WHEN_ABSENT, **stored})


def shortest_stored(settings: TrainSettings) -> dict[str, Any]:
    """Leave out what absence says, so that a digest of the result outlasts new settings."""
    fields = dataclasses.asdict(settings)
    return {name: value for name, value in fields.items() if name not in WHEN_ABSENT or value != WHEN_ABSENT[name]}


def settings_of_edition(edition: int, preset: str, **changes: Any) -> TrainSettings:
    """Return what `preset_settings` gave in an edition."""
    is_earlier = edition < EDITION
    own = {name: v for name, v in preset_changes(preset).items() if not (is_earlier and name in _ADDED_TO_PRESETS)}
    return changed(TrainSettings(**EARLIER_DEFAULTS.get(edition, {}) | own), **changes)


def with_earlier_defaults(
    edition: int, wanted: TrainSettings, stored: TrainSettings, today: TrainSettings, given: Collection[str]
) -> TrainSettings:
    """Return what the call that now gives `wanted` gave when it began a run. It changed `given` of `today`'s."""
    kept = {
        name: value
        for name, value in EARLIER_DEFAULTS.get(edition, {}).items()
        if name not in given and getattr(wanted, name) == getattr(today, name) and getattr(stored, name) == value
    }
    return dataclasses.replace(wanted, **kept)
