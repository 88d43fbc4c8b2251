"""Settings in files: a stored run or study keeps its meaning when a setting is added or a default changes."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from ludjax.learning._settings import TrainSettings, changed, preset_changes

# Each setting that came after the first release, with the value that it has in a file that lacks it.
WHEN_ABSENT: dict[str, Any] = {"negated_elements": True, "parallel_games": 1, "feature_room": 0}
# What the first release did unless told otherwise, wherever that differs from today.
FIRST_DEFAULTS: dict[str, Any] = WHEN_ABSENT | {"iterations_per_move": 2200}


def settings_from_stored(stored: Mapping[str, Any]) -> TrainSettings:
    return TrainSettings(**{**WHEN_ABSENT, **stored})


def shortest_stored(settings: TrainSettings) -> dict[str, Any]:
    """Leave out what absence says, so that a digest of the result outlasts new settings."""
    fields = dataclasses.asdict(settings)
    return {name: value for name, value in fields.items() if name not in WHEN_ABSENT or value != WHEN_ABSENT[name]}


def first_release_settings(preset: str, **changes: Any) -> TrainSettings:
    """Return `preset_settings`, over the defaults of the first release."""
    return changed(TrainSettings(**FIRST_DEFAULTS | preset_changes(preset)), **changes)


def with_first_defaults(wanted: TrainSettings, stored: TrainSettings, given: Collection[str] = ()) -> TrainSettings:
    """Return what the call that now gives `wanted` gave when it began a run of the first release."""
    today = TrainSettings()
    kept = {
        name: value
        for name, value in FIRST_DEFAULTS.items()
        if name not in given and getattr(wanted, name) == getattr(today, name) and getattr(stored, name) == value
    }
    return dataclasses.replace(wanted, **kept)
