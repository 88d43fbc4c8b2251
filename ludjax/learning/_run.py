"""The directory of a training run.

`run.json` is written first, and says what is being trained. `state.npz` is replaced after every game and is all that
resuming reads. The other files are made from it, for people and for other programs.
"""

import dataclasses
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ludjax._arguments import checked
from ludjax._errors import LudjaxError, Place
from ludjax._files import csv_text, write_whole
from ludjax._text_files import read_text
from ludjax.features._policy import LinearPolicy
from ludjax.language._description import description_from_text
from ludjax.learning._policy_file import policy_in_file, policy_text, read_policy
from ludjax.learning._settings import TrainSettings
from ludjax.learning._snapshot import Snapshot, check_format
from ludjax.learning._stored_settings import EDITION, edition_of, settings_from_stored
from ludjax.rules._game import Game, game_from

FORMAT = 1
HEAD, RULES, STATE, POLICY, METRICS, MATCHES = (
    "run.json",
    "game.lud",
    "state.npz",
    "policy.txt",
    "metrics.csv",
    "matches.json",
)
_LENGTH_SETTINGS = ("num_games", "checkpoints")


def read_json(path: Path, format: int) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path, 64 << 20))
    except json.JSONDecodeError as error:
        raise LudjaxError(f"the file is damaged: {error.msg}", Place(str(path), error.lineno, error.colno)) from None
    except RecursionError:
        raise LudjaxError(f"{path} is damaged: it is nested too deeply") from None
    check_format(content.get("format") if isinstance(content, dict) else None, format, path)
    return content


def write_json(path: Path, content: dict[str, Any], format: int) -> None:
    write_whole(path, json.dumps({"format": format} | content, indent=2) + "\n")


@dataclasses.dataclass(frozen=True)
class Run:
    directory: Path
    rules: str  # the game's description, with options and defines expanded
    options: tuple[str, ...]
    settings: TrainSettings
    origin: str | None = None  # a digest of the features and weights it started from, if not the atomic ones
    has_own_optimizer: bool = False  # the user passed an optax transformation
    edition: int = EDITION  # of the defaults under which it began
    own_parts: tuple[str, ...] = ()  # which of `OwnMethod`'s the user passed. The functions themselves are not stored.

    @classmethod
    def open(cls, directory: str | os.PathLike[str]) -> "Run":
        directory = Path(directory).expanduser()
        if not (directory / HEAD).is_file():
            raise LudjaxError(
                f"{directory} is not a run: {f'it has no {HEAD}' if directory.is_dir() else 'no such directory'}"
            )
        head = read_json(directory / HEAD, FORMAT)
        try:
            settings, rules = settings_from_stored(head["settings"]), "\n".join(head["rules"])
            options, edition = tuple(head["options"]), edition_of(head["settings"])
            own = head["has_own_optimizer"], edition, tuple(head.get("own_parts", ()))
            return cls(directory, rules, options, settings, head["origin"], *own)
        except (KeyError, TypeError, LudjaxError) as error:
            raise LudjaxError(f"{directory / HEAD} is damaged ({error})") from None

    def create(self) -> None:
        head = {"options": self.options, "settings": dataclasses.asdict(self.settings), "origin": self.origin}
        head |= {"own_parts": self.own_parts} if self.own_parts else {}
        write_json(
            self.directory / HEAD,
            head | {"has_own_optimizer": self.has_own_optimizer, "rules": self.rules.split("\n")},
            FORMAT,
        )

    def lengthen(self) -> None:
        """Record this run's length, if the stored one is shorter, and leave the rest of `run.json` as it is."""
        head = read_json(self.directory / HEAD, FORMAT)
        if Run.open(self.directory).settings.num_games < self.settings.num_games:
            head["settings"] |= {name: getattr(self.settings, name) for name in _LENGTH_SETTINGS}
            write_json(self.directory / HEAD, head, FORMAT)

    def differences(self, other: "Run") -> list[str]:
        """Name what `other` would train differently."""
        ours, theirs = dataclasses.asdict(self.settings), dataclasses.asdict(other.settings)
        if other.settings.num_games > self.settings.num_games:  # a run can be made longer
            ours |= {name: theirs[name] for name in _LENGTH_SETTINGS}
        found = [f"{name}={ours[name]}, not {theirs[name]}" for name in ours if ours[name] != theirs[name]]
        found += ["other rules"] * (description_from_text(self.rules).game != description_from_text(other.rules).game)
        found += ["other initial features"] * (self.origin != other.origin)
        found += [f"its own {name}" for name in self.own_parts if name not in other.own_parts]
        found += [f"no {name} of its own" for name in other.own_parts if name not in self.own_parts]
        return found + ["another optimiser"] * (self.has_own_optimizer != other.has_own_optimizer)

    @property
    def game(self) -> Game:
        description = description_from_text(self.rules, f"{self.directory / HEAD} (rules)")
        return game_from(dataclasses.replace(description, chosen=self.options))

    def snapshot(self) -> Snapshot:
        path = self.directory / STATE
        if not path.is_file():
            raise LudjaxError(f"{self.directory} has no {STATE}")
        return Snapshot.from_bytes(path.read_bytes(), str(path))

    def checkpoint_path(self, games: int) -> Path:
        return self.directory / "checkpoints" / f"{games:04}.txt"

    def checkpoints(self) -> list[int]:
        """Return the numbers of games after which the policy was kept."""
        names = (path.stem for path in self.checkpoint_path(0).parent.glob("*.txt"))
        return sorted({int(name) for name in names if name.isdecimal() and self.checkpoint_path(int(name)).is_file()})

    def policy(self, games: int | None = None) -> LinearPolicy:
        """Return the policy at a checkpoint, or the latest."""
        if games is not None and games not in self.checkpoints():
            raise LudjaxError(f"{self.directory} has no checkpoint {games}; it has {self.checkpoints()}")
        return read_policy(self.directory / POLICY if games is None else self.checkpoint_path(games))

    def save(self, snapshot: Snapshot, lines: list[str]) -> None:
        """Store the state after a game. A checkpoint goes first, since a later state cannot give it again."""
        games, text = len(snapshot.metrics), policy_text(lines, snapshot.weights[..., : len(lines)])
        if games in (*self.settings.checkpoints, self.settings.num_games):
            self.checkpoint_path(games).parent.mkdir(exist_ok=True)
            write_whole(self.checkpoint_path(games), text)
        write_whole(self.directory / STATE, snapshot.to_bytes(lines))
        write_whole(self.directory / POLICY, text)
        write_whole(self.directory / METRICS, csv_text(snapshot.metrics, FORMAT))

    def matches(self) -> list[dict[str, Any]]:
        """Return the closing matches against UCT, one for each checkpoint, if they were played."""
        path = self.directory / MATCHES
        return read_json(path, FORMAT).get("matches", []) if path.is_file() else []

    def save_matches(self, matches: list[dict[str, Any]]) -> None:
        write_json(self.directory / MATCHES, {"matches": matches}, FORMAT)


@checked()
def load_policy(
    path: str | os.PathLike[str],
    *,
    checkpoint: int | None = None,
    game: Game | None = None,
    options: Iterable[str] = (),
) -> LinearPolicy:
    """Read the policy of a run directory, the latest or that after `checkpoint` games.

    `path` may also be a `policy.txt`, or one of Ludii's files: a `.fs`, its weights, or `(features ...)` metadata.
    Where that has several `(useFor ...)`, `game` or `options` choose one.
    """
    path = Path(path).expanduser()
    if path.is_dir() or checkpoint is not None:
        return Run.open(path).policy(checkpoint)
    return policy_in_file(path, game, options)
