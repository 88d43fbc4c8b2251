"""All that training needs to go on, as one file without a pickle."""

import dataclasses
import io
import json
import zipfile
import zlib
from typing import Any, NamedTuple

import numpy as np

from ludjax._errors import LudjaxError
from ludjax._progress import LOG
from ludjax.features._pattern import Feature, stored_line
from ludjax.features._policy import LinearPolicy
from ludjax.features._text import parse_features
from ludjax.learning._experience import Stored
from ludjax.learning._old_positions import migrated
from ludjax.rules._fields import Values
from ludjax.rules._game import Game, engine_of

FORMAT = 2  # format 1 has packed states in place of their named fields
_FIELD = "field_"


class EarlierPolicy(NamedTuple):
    """The policy as it was some games ago. Its features are the first ones of today's."""

    weights: np.ndarray  # float32[C] or float32[players, C], for the room that there was; 0 beyond its features
    num_features: int
    num_compiled: int


@dataclasses.dataclass(frozen=True)
class Snapshot:
    """F features, and room for C."""

    features: tuple[Feature, ...]
    weights: np.ndarray  # float32[C] or float32[players, C]
    num_compiled: int  # the tables were built from this many features, and the others were added
    parents: tuple[tuple[str, ...], ...]  # [F]: the two features that each was merged from, as text, or none
    optimizer_state: tuple[np.ndarray, ...] | None  # its leaves; None before the first update
    buffer: tuple[Stored, ...]
    metrics: tuple[dict[str, Any], ...]  # one for each game
    earlier: tuple[EarlierPolicy, ...] = ()  # for the next games, where games are played side by side
    optimizer_weights: np.ndarray | None = None  # where the optimiser stands, if that is not at `weights`
    # int32[N, ...]: each field of the buffer's positions, by name. If None, their `packed` is that of format 1.
    fields: Values | None = None

    @property
    def policy(self) -> LinearPolicy:
        return LinearPolicy(self.features, self.weights[..., : len(self.features)])

    def entries(self, game: Game) -> tuple[Stored, ...]:
        """Return the buffer, with its positions packed as this release packs them."""
        if not self.buffer:
            return ()
        if self.fields is None:
            if (found := migrated(game, self.buffer)) is None:
                LOG.warning(
                    "The %d recent positions that an earlier release stored do not fit today's rules of %s. "
                    "Features, weights and the optimiser are kept, and new games will fill the buffer again.",
                    len(self.buffer),
                    game.name,
                )
            return found or ()
        fields = engine_of(game).fields
        usual = fields.read(np.tile(engine_of(game).start, (len(self.buffer), 1)))
        rows = fields.write(usual | self.fields)
        return tuple(entry._replace(packed=row) for entry, row in zip(self.buffer, rows, strict=True))

    def to_bytes(self, lines: list[str] | None = None) -> bytes:
        lines = [stored_line(feature) for feature in self.features] if lines is None else lines
        leaves = self.optimizer_state
        version = 1 if self.buffer and self.fields is None else FORMAT
        head = {"format": version, "features": lines, "num_compiled": self.num_compiled, "parents": self.parents}
        head |= {"metrics": self.metrics, "num_leaves": None if leaves is None else len(leaves)}
        arrays: dict[str, Any] = {f"optimizer_{index}": leaf for index, leaf in enumerate(leaves or ())}
        head["earlier"] = [(policy.num_features, policy.num_compiled) for policy in self.earlier]
        arrays |= {f"earlier_{index}": policy.weights for index, policy in enumerate(self.earlier)}
        if self.optimizer_weights is not None:
            arrays["optimizer_weights"] = self.optimizer_weights
        arrays["sizes"] = np.array([len(entry.actions) for entry in self.buffer], np.int32)
        if version == 1:
            arrays["states"] = np.array([entry.packed for entry in self.buffer], np.uint32)
        arrays |= {_FIELD + name: numbers for name, numbers in (self.fields or {}).items()}
        arrays["outcomes"] = np.array([entry.outcome for entry in self.buffer], np.float32)
        for key, field, dtype in (("actions", 1, np.int32), ("targets", 2, np.float32), ("values", 3, np.float32)):
            arrays[key] = np.concatenate([np.zeros(0, dtype), *(entry[field] for entry in self.buffer)], dtype=dtype)
        file = io.BytesIO()
        np.savez(file, head=np.frombuffer(json.dumps(head).encode(), np.uint8), weights=self.weights, **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "Snapshot":
        try:
            # The archive's checksums cover every array.
            with np.load(io.BytesIO(data), allow_pickle=False) as file:
                arrays = dict(file)
            head = json.loads(arrays["head"].tobytes())
            is_first = head["format"] == 1
            check_format(FORMAT if is_first else head["format"], FORMAT, name)
            count, ends = head["num_leaves"], np.cumsum(arrays["sizes"])
            # Earlier releases stored neither the moves' values nor the games' outcomes.
            arrays = {"values": 0 * arrays["targets"], "outcomes": np.full(len(ends), np.nan)} | arrays
            by_move = (np.split(arrays[key], ends)[:-1] for key in ("actions", "targets", "values"))
            states = arrays["states"] if is_first else np.zeros((len(ends), 0), np.uint32)
            fields = {key.removeprefix(_FIELD): own for key, own in arrays.items() if key.startswith(_FIELD)}
            return cls(
                parse_features("\n".join(head["features"]), name),
                arrays["weights"],
                head["num_compiled"],
                tuple(map(tuple, head["parents"])),
                None if count is None else tuple(arrays[f"optimizer_{index}"] for index in range(count)),
                tuple(map(Stored._make, zip(states, *by_move, arrays["outcomes"], strict=True))),
                tuple(head["metrics"]),
                tuple(EarlierPolicy(arrays[f"earlier_{i}"], *sizes) for i, sizes in enumerate(head.get("earlier", ()))),
                arrays.get("optimizer_weights"),
                None if is_first else fields,
            )
        except LudjaxError:
            raise
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            KeyError,
            TypeError,
            ValueError,
        ) as error:
            raise LudjaxError(f"{name} is damaged ({error}); restore it from a copy, or train afresh") from None


def check_format(found: Any, known: int, name: object) -> None:
    if found == str(known):
        raise LudjaxError(f"{name} has its format in quotes; write the number {known}")
    if found != known:
        raise LudjaxError(f"{name} has format {found!r}, and this ludjax reads format {known}; a newer one may open it")
