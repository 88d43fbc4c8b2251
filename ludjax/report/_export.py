"""A policy as files that Ludii reads."""

from pathlib import Path

from ludjax._errors import LudjaxError
from ludjax.features._ludii_files import _create_all, features_metadata, write_fs
from ludjax.features._policy import LinearPolicy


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
