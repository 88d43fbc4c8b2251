"""A policy as files that Ludii reads."""

from collections.abc import Iterable
from pathlib import Path

from ludjax._errors import LudjaxError
from ludjax._progress import announced
from ludjax.features._instances import geometry_of
from ludjax.features._ludii_files import _create_all, features_metadata, write_fs
from ludjax.features._pattern import Feature, as_in_ludii, is_known_to_ludii
from ludjax.features._policy import LinearPolicy
from ludjax.rules._game import Game


def for_ludii(policy: LinearPolicy) -> tuple[LinearPolicy, list[Feature]]:
    """Return the part of a policy that Ludii can read, and the other features."""
    kept = [index for index, feature in enumerate(policy.features) if is_known_to_ludii(feature)]
    others = [feature for feature in policy.features if not is_known_to_ludii(feature)]
    return LinearPolicy([policy.features[index] for index in kept], policy.weights[..., kept]), others


def export_policy(policy: LinearPolicy, path: Path) -> tuple[Path, ...]:
    """Write the form that the suffix names, over nothing that exists. Return the new files."""
    if path.suffix.lower() == ".fs":
        return write_fs(path, policy.features, policy.weights)
    if path.suffix.lower() not in (".def", ".lud"):
        raise LudjaxError(f"{path}: the name must end in .fs, or in .def or .lud for (features ...) metadata")
    if path.exists():
        raise LudjaxError(f"{path} already exists; choose another name")
    _create_all({path: features_metadata(policy.features, policy.weights)})
    return (path,)


def different_in_ludii(game: Game, features: Iterable[Feature]) -> list[Feature]:
    """Return the features that Ludii would lay on this game's board in other ways than ludjax does."""
    signature = geometry_of(game).signature
    with announced("Comparing each feature with Ludii's reading of it"):
        return [feature for feature in features if signature(feature) != signature(as_in_ludii(feature))]
