"""From a plan, in TOML, to experiments and their jobs."""

import contextlib
import dataclasses
import itertools
import re
import tomllib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from ludjax._errors import LudjaxError, suggest
from ludjax._text_files import read_text
from ludjax.language._description import bundled_games
from ludjax.learning._pruning import settings_after_pruning
from ludjax.learning._run import load_policy
from ludjax.learning._settings import TrainSettings, preset_settings
from ludjax.learning._snapshot import check_format
from ludjax.rules._game import Game, load_game
from ludjax.study._jobs import MATCH, TRAINING, WINNING_MOVES, Cell, Data, Experiment, Job, training_spec
from ludjax.study._policies import policy_data

FORMAT = 1
FIGURES = ("scores", "slowdown", "curves", "winning_moves")

# Each key's type. `[int]` is a list of whole numbers.
_PLAN = {"format": int, "evaluation_seed": int, "defaults": dict, "games": dict, "experiments": [dict]}
_GAME = {"game": str, "options": [str], "def_folders": [str], "label": str}
_PRUNE = {"keep": int, "by": str, "num_games": int}
_INIT_FROM = {"policy": str, "game": str, "preset": str, "settings": dict}
# A variant inherits these from its experiment, and that from the plan's defaults.
_INHERITED = {
    **{"games": [str], "preset": str, "settings": dict, "seeds": [int]},
    **{"prune": dict, "init_from": dict, "policy": str},
    **{"checkpoints": [int], "agent": str, "seconds": float, "iterations": int, "match_games": int},
    **{"shared_features": bool, "winning_checkpoints": [int], "winning_positions": int},
}
_EXPERIMENT = _INHERITED | {"name": str, "title": str, "figure": str, "variants": [dict]}
_VARIANT = _INHERITED | {"label": str}
_DEFAULTS: Data = {
    **{"preset": "default", "settings": {}, "seeds": [0], "agent": "biased", "seconds": 0.02, "match_games": 200},
    **{"shared_features": False, "winning_positions": 200},
}
_NOUNS = {int: "a whole number of at least 0", float: "a number", str: "text", bool: "true or false", dict: "a table"}
_AGENT_SETTINGS = ("exploration", "match_exploration", "policy_moves", "match_policy_moves", "unvisited", "max_moves")


def read_plan(path: Path) -> list[Experiment]:
    """Files that the plan names are looked for beside it."""
    text = read_text(path)
    with _within(str(path)):
        try:
            plan = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise LudjaxError(f"not valid TOML: {error}") from None
        return experiments_of(plan, path.parent)


def experiments_of(plan: Data, folder: Path) -> list[Experiment]:
    _require(plan, "format")
    check_format(plan["format"], FORMAT, "the plan")
    _check(plan, _PLAN)
    _require(plan, "experiments")
    with _within("defaults"):
        defaults = _overridden(_DEFAULTS, _check(plan.get("defaults", {}), _INHERITED))
    reader, experiments = _Reader(plan, folder), []
    for number, table in enumerate(plan["experiments"], start=1):
        with _within(f"experiment {table.get('name', number)!r}"):
            experiments.append(reader.experiment(_overridden(defaults, _check(table, _EXPERIMENT))))
    _refuse_repeats([experiment.name.lower() for experiment in experiments], "the experiment")
    return experiments


@contextlib.contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except LudjaxError as error:
        raise LudjaxError(f"{place}: {error}") from None


def _fits(value: Any, kind: Any) -> bool:
    if isinstance(kind, list):
        return isinstance(value, list | tuple) and all(_fits(item, kind[0]) for item in value)
    return (kind in (int, float) and value >= 0) if type(value) is int else type(value) is kind


def _check(table: Any, kinds: Data) -> Data:
    if not isinstance(table, dict):
        raise LudjaxError(f"expected a table, not {table!r}")
    for key, value in table.items():
        _choose(key, kinds, "key")
        if not _fits(value, kind := kinds[key]):
            noun = f"a list, each item {_NOUNS[kind[0]]}" if isinstance(kind, list) else _NOUNS[kind]
            raise LudjaxError(f"{key} must be {noun}, not {value!r}")
    return table


def _require(table: Data, *keys: str) -> None:
    for key in keys:
        if table.get(key) in (None, []):
            raise LudjaxError(f"'{key}' is missing or empty")


def _choose(value: str, known: Collection[str], noun: str) -> str:
    if value not in known:
        raise LudjaxError(f"unknown {noun} '{value}'{suggest(value, known)}")
    return value


def _refuse_repeats(items: list[Any], noun: str) -> None:
    for item in items:
        if items.count(item) > 1:
            raise LudjaxError(f"{noun} {item!r} appears twice")


def _merged(outer: Data, inner: Data, *budgets: str) -> Data:
    """A budget of one kind replaces an inherited budget of the other."""
    if set(budgets) <= inner.keys():
        raise LudjaxError(f"give {' or '.join(budgets)}, not both")
    replaced = budgets if inner.keys() & budgets else ()
    return {key: value for key, value in outer.items() if key not in replaced} | inner


def _overridden(outer: Data, inner: Data) -> Data:
    settings = _merged(outer["settings"], inner.get("settings", {}), "seconds_per_move", "iterations_per_move")
    return _merged(outer, inner, "seconds", "iterations") | {"settings": settings}


def _settings_of(table: Data, seed: int) -> TrainSettings:
    for name in table["settings"]:
        _choose(name, [field.name for field in dataclasses.fields(TrainSettings)], "setting")
        if name in ("seed", "checkpoints"):
            raise LudjaxError(f"{name} is not given in settings; use the keys seeds and checkpoints beside it")
    return preset_settings(table["preset"], **table["settings"], seed=seed)


def _checkpoints(wanted: list[int], last: int) -> list[int]:
    if max(wanted, default=0) > last:
        raise LudjaxError(f"checkpoint {max(wanted)} lies beyond the {last} games of training")
    return sorted(set(wanted))


class _Reader:
    def __init__(self, plan: Data, folder: Path) -> None:
        self._folder, self._named_games = folder, plan.get("games", {})
        self._evaluation_seed = plan.get("evaluation_seed", 1000)
        self._games: dict[str, tuple[str, Game]] = {}

    def _path(self, name: str) -> Path:
        return self._folder / Path(name).expanduser()

    def _game(self, name: str) -> tuple[str, Game]:
        """Return a label and the game."""
        if name not in self._games:
            with _within(f"game '{name}'"):
                entry = {"game": name} | _check(self._named_games.get(name, {}), _GAME)
                source, options = entry["game"], entry.get("options", [])
                is_file = source not in bundled_games() and (Path(source).suffix or self._path(source).is_file())
                folders = [self._path(folder) for folder in entry.get("def_folders", [])]
                game = load_game(self._path(source) if is_file else source, options, def_folders=folders)
            label = " ".join([game.name, *(option.split("/")[-1] for option in options)])
            self._games[name] = entry.get("label", label), game
        return self._games[name]

    def _job(self, kind: str, game_name: str, label: str, source: Job | None, **spec: Any) -> Job:
        game_label, game = self._game(game_name)
        spec["rules"] = game._description.standalone_text
        return Job(kind, spec, source, f"{game_label}, {label}", len(game.site_names))

    def experiment(self, table: Data) -> Experiment:
        _require(table, "name")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", table["name"]):
            raise LudjaxError("the name becomes a file's name, so use up to 60 letters, digits, - and _")
        figure, cells = _choose(table.get("figure", "scores"), FIGURES, "figure"), []
        variants: list[Data] = table.get("variants") or [{}]
        for number, own in enumerate(variants, start=1):
            with _within(f"variant {own.get('label', number)!r}") if own else contextlib.nullcontext():
                variant = _overridden(table, _check(own, _VARIANT))
                variant.setdefault("label", "given" if "policy" in variant else variant["preset"])
                _require(variant, "games", "seeds", *["winning_checkpoints"] * (figure == "winning_moves"))
                cells += [self._cell(variant, *pair) for pair in itertools.product(variant["games"], variant["seeds"])]
        _refuse_repeats([(cell.game, cell.variant, cell.seed) for cell in cells], "the game, label and seed")
        # One game after another, since a worker keeps what it has compiled for a game.
        games = list(dict.fromkeys(cell.game for cell in cells))
        cells.sort(key=lambda cell: games.index(cell.game))
        return Experiment(table["name"], table.get("title") or table["name"], figure, tuple(cells))

    def _cell(self, variant: Data, game: str, seed: int) -> Cell:
        settings, label = _settings_of(variant, seed), f"{variant['label']}, seed {seed}"
        spec = self._match_spec(variant, settings)
        if "policy" in variant:
            if clash := sorted(variant.keys() & {"prune", "init_from", "winning_checkpoints"}):
                raise LudjaxError(f"a given policy is not trained, so it takes no {clash[0]}; see init_from")
            training, last, spec["policy"] = None, 0, policy_data(load_policy(self._path(variant["policy"])))
        else:
            training = self._training(variant, game, settings, label)
            last = training.spec["settings"]["num_games"]
        matches = {}
        for games in _checkpoints(variant.get("checkpoints", [last]), last):
            own = spec | {"checkpoint": games, "shared_features": variant["shared_features"] and games < last}
            matches[games] = self._job(MATCH, game, f"{label}, checkpoint {games}", training, **own)
        winning = None
        if checkpoints := _checkpoints(variant.get("winning_checkpoints", []), last):
            if not 1 <= variant["winning_positions"] <= 10_000:
                raise LudjaxError("winning_positions must be from 1 to 10000")
            own = {"checkpoints": checkpoints, "positions": variant["winning_positions"], "seed": self._evaluation_seed}
            winning = self._job(WINNING_MOVES, game, label, training, **own)
        return Cell(self._game(game)[0], variant["label"], seed, training, matches, winning)

    def _match_spec(self, variant: Data, settings: TrainSettings) -> Data:
        for key, least, most in (("seconds", 1e-4, 3600), ("iterations", 1, 10**9), ("match_games", 1, 10**6)):
            if not least <= variant.get(key, least) <= most:
                raise LudjaxError(f"{key} must be from {least:g} to {most:g}, not {variant[key]}")
        return {
            "agent": _choose(variant["agent"], ("biased", "greedy"), "agent"),
            "settings": {name: getattr(settings, name) for name in _AGENT_SETTINGS},
            "seconds": float(variant["seconds"]) if "seconds" in variant else None,
            "iterations": variant.get("iterations"),
            "games": variant["match_games"],
            "seed": self._evaluation_seed + settings.seed,
        }

    def _training(self, variant: Data, game: str, settings: TrainSettings, label: str) -> Job:
        source, spec = None, {"settings": training_spec(settings)}
        if "init_from" in variant:
            with _within("init_from"):
                origin = _check(variant["init_from"], _INIT_FROM)
                if "policy" in origin and len(origin) > 1:
                    raise LudjaxError("give a policy file or a training, not both")
                if "policy" in origin:
                    spec["policy"] = policy_data(load_policy(self._path(origin["policy"])))
                else:
                    origin = {"game": game, "preset": variant["preset"], "settings": {}} | origin
                    source = self._training(
                        {}, origin["game"], _settings_of(origin, settings.seed), f"source of {label}"
                    )
        if "prune" not in variant:
            return self._job(TRAINING, game, label, source, **spec)
        with _within("prune"):
            pruning: Data = {"num_games": 100} | _check(variant["prune"], _PRUNE)
            pruned = settings_after_pruning(settings, **pruning)
        whole = self._job(TRAINING, game, f"source of {label}", source, **spec)
        return self._job(TRAINING, game, label, whole, settings=training_spec(pruned), prunes=True)
