"""From a plan, in TOML, to experiments and their jobs."""

import contextlib
import dataclasses
import functools
import itertools
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ludjax._errors import LudjaxError, one_reading
from ludjax._text_files import read_text
from ludjax._user_code import code_at, imported, is_import_path
from ludjax.arena._match import move_cap
from ludjax.arena._seats import in_whole_rounds
from ludjax.arena.strong._stages import MAX_MINUTES, default_minutes
from ludjax.language._description import bundled_games
from ludjax.learning._budget import for_game
from ludjax.learning._own_method import OwnMethod
from ludjax.learning._pruning import settings_after_pruning
from ludjax.learning._run import load_policy
from ludjax.learning._settings import PAPERS_CAP, TrainSettings
from ludjax.learning._snapshot import check_format
from ludjax.learning._stored_settings import EDITION, settings_of_edition
from ludjax.rules._game import MAX_MOVES, Game, engine_of, load_game
from ludjax.study import _plan_keys as keys
from ludjax.study._held_out import EXPERTS_SEED
from ludjax.study._jobs import MATCH, RACE, TRAINING, WINNING_MOVES, Cell, Data, Experiment, Job, training_spec
from ludjax.study._plan_keys import checked, chosen, refuse_repeats, require
from ludjax.study._policies import policy_data

FORMAT = 1
FIGURES = ("scores", "slowdown", "curves", "winning_moves", "learning")

_NEEDED_BY_FIGURE = {"winning_moves": ["winning_checkpoints"], "learning": ["winning_checkpoints", "held_out_games"]}
_DEFAULTS: Data = {
    **{"preset": "default", "settings": {}, "seeds": [0], "agent": "biased", "seconds": 0.02, "match_games": 200},
    **{"shared_features": False, "winning_positions": 200},
}
_MATCH_LIMITS = {
    "seconds": (1e-4, 3600),
    "iterations": (1, 10**9),
    "match_games": (1, 10**6),
    "match_max_moves": (1, MAX_MOVES),
}
_PATH_HINT = "write a path with / in place of \\, or in 'single quotes'"
# What people and their editors write, and TOML forbids.
_SLIPS = {
    r"\\": _PATH_HINT,
    r"[\u2018-\u201e]": "write straight quotes in place of curly ones",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*\d+,\d": "write a number as in 0.5 or 1000, and a list as in [1, 2]",
    r"^\s*```": "remove the lines with ```",
    r"^\s*//": "a comment begins with #",
}
_AGENT_SETTINGS = ("exploration", "match_exploration", "policy_moves", "match_policy_moves", "unvisited")


def read_plan(path: Path) -> list[Experiment]:
    """Files that the plan names are looked for beside it."""
    text = read_text(path)
    with _within(str(path)):
        try:
            plan = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise LudjaxError(f"not valid TOML: {error}{_toml_hint(text, str(error))}") from None
        return experiments_of(plan, path.parent)


def _toml_hint(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    return next((f"; {hint}" for slip, hint in _SLIPS.items() if re.search(slip, line)), "")


def experiments_of(plan: Data, folder: Path) -> list[Experiment]:
    # A later format may have other keys, so it is looked at first.
    if key := one_reading("format", plan):
        check_format(plan[key], FORMAT, "the plan")
    plan = checked(plan, keys.PLAN)
    require(plan, "format", "experiments")
    with _within("defaults"):
        defaults = _overridden(_DEFAULTS, checked(plan.get("defaults", {}), keys.INHERITED))
    reader_of, experiments = functools.cache(functools.partial(_Reader, plan, folder)), []

    def experiment(table: Data, edition: int) -> Experiment:
        return reader_of(edition).experiment(table)

    for number, table in enumerate(plan["experiments"], start=1):
        with _within(f"experiment {table.get('name', number)!r}"):
            whole = _overridden(defaults, checked(table, keys.EXPERIMENT))
            as_before = functools.partial(experiment, whole)
            experiments.append(dataclasses.replace(experiment(whole, EDITION), as_in_edition=as_before))
    refuse_repeats([experiment.name.lower() for experiment in experiments], "the experiment")
    return experiments


@contextlib.contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except LudjaxError as error:
        raise LudjaxError(f"{place}: {error}") from None


def _merged(outer: Data, inner: Data, *budgets: str) -> Data:
    """A budget of one kind replaces an inherited budget of the other."""
    if set(budgets) <= inner.keys():
        raise LudjaxError(f"give {' or '.join(budgets)}, not both")
    replaced = budgets if inner.keys() & budgets else ()
    return {key: value for key, value in outer.items() if key not in replaced} | inner


def _overridden(outer: Data, inner: Data) -> Data:
    settings = _merged(outer["settings"], inner.get("settings", {}), "seconds_per_move", "iterations_per_move")
    return _merged(outer, inner, "seconds", "iterations") | {"settings": settings}


def _checkpoints(wanted: list[int], last: int) -> list[int]:
    if max(wanted, default=0) > last:
        raise LudjaxError(f"checkpoint {max(wanted)} lies beyond the {last} games of training")
    return sorted(set(wanted))


class _Reader:
    def __init__(self, plan: Data, folder: Path, edition: int) -> None:
        self._edition, self._is_of_first_release = edition, edition == 1
        self._folder, self._named_games = folder, plan.get("games", {})
        self._evaluation_seed = plan.get("evaluation_seed", 1000)
        self._games: dict[str, tuple[str, Game]] = {}

    def _path(self, name: str) -> Path:
        if re.search(r"[\b\t\n\f\r]", name):  # TOML reads "runs\best" with a backspace in it
            raise LudjaxError(f"{name!r} holds a control character; {_PATH_HINT}")
        return self._folder / Path(name).expanduser()

    def _policy(self, name: str, game: str) -> Data:
        policy = load_policy(self._path(name), game=self._game(game)[1])
        if self._is_of_first_release:  # it gave Ludii's features the paper's meaning
            return policy_data(policy) | {"lines": [str(feature) for feature in policy.features]}
        return policy_data(policy)

    def _settings_of(self, table: Data, game: str, seed: int) -> TrainSettings:
        if misplaced := table["settings"].keys() & {"seed", "checkpoints"}:
            raise LudjaxError(f"{min(misplaced)} is not given in settings; use the keys seeds and checkpoints")
        settings = settings_of_edition(self._edition, table["preset"], **table["settings"], seed=seed)
        return for_game(settings, self._game(game)[1])

    def _game(self, name: str) -> tuple[str, Game]:
        """Return a label and the game."""
        if name not in self._games:
            with _within(f"game '{name}'"):
                # A bundled game's own name is never taken for a key that only looks like it.
                key = name if name in bundled_games() else one_reading(name, self._named_games) or name
                entry = {"game": key} | checked(self._named_games.get(key, {}), keys.GAME)
                source, options = entry["game"], entry.get("options", [])
                is_file = source not in bundled_games() and (Path(source).suffix or self._path(source).is_file())
                folders = [self._path(folder) for folder in entry.get("def_folders", [])]
                game = load_game(self._path(source) if is_file else source, options, def_folders=folders)
            label = " ".join([game.name, *(option.split("/")[-1] for option in options)])
            self._games[name] = entry.get("label", label), game
        return self._games[name]

    def _job(self, kind: str, game_name: str, label: str, source: Job | None, **spec: Any) -> Job:
        game_label, game = self._game(game_name)
        spec["rules"] = engine_of(game).description.standalone_text
        return Job(kind, spec, source, f"{game_label}, {label}", len(game.site_names))

    def experiment(self, table: Data) -> Experiment:
        require(table, "name")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", table["name"]):
            raise LudjaxError("the name becomes a file's name, so use up to 60 letters, digits, - and _")
        figure, cells = chosen(table.get("figure", "scores"), FIGURES, "figure"), []
        variants: list[Data] = table.get("variants") or [{}]
        for number, own in enumerate(variants, start=1):
            with _within(f"variant {own.get('label', number)!r}") if own else contextlib.nullcontext():
                variant = _overridden(table, checked(own, keys.VARIANT))
                untrained = (
                    variant["agent"]
                    if is_import_path(variant["agent"]) or one_reading(variant["agent"], ["uct"])
                    else None
                )
                variant.setdefault("label", "given" if "policy" in variant else untrained or variant["preset"])
                require(variant, "games", "seeds", *_NEEDED_BY_FIGURE.get(figure, ()))
                cells += [self._cell(variant, *pair) for pair in itertools.product(variant["games"], variant["seeds"])]
        refuse_repeats([(cell.game, cell.variant, cell.seed) for cell in cells], "the game, label and seed")
        # One game after another, since a worker keeps what it has compiled for a game.
        games = list(dict.fromkeys(cell.game for cell in cells))
        cells.sort(key=lambda cell: games.index(cell.game))
        return Experiment(table["name"], table.get("title") or table["name"], figure, tuple(cells))

    def _cell(self, variant: Data, game: str, seed: int) -> Cell:
        settings, label = self._settings_of(variant, game, seed), f"{variant['label']}, seed {seed}"
        spec = self._match_spec(variant, settings, self._game(game)[1])
        if "policy" in variant or spec["agent"] not in ("biased", "greedy"):
            if clash := sorted(variant.keys() & {"prune", "init_from", "winning_checkpoints", "loss", "strategy"}):
                what = "a given policy" if "policy" in variant else f"the agent {variant['agent']}"
                raise LudjaxError(f"{what} is not trained, so it takes no {clash[0]}; see init_from")
            training, last = None, 0
            spec["policy"] = (
                self._policy(variant["policy"], game) if "policy" in variant else {"lines": [], "weights": []}
            )
        else:
            training = self._training(variant, game, settings, label)
            last = training.spec["settings"]["num_games"]
        matches = {}
        for games in _checkpoints(variant.get("checkpoints", [last]), last):
            own = spec | {"checkpoint": games, "shared_features": variant["shared_features"] and games < last}
            source = self._race(variant, game, label, training) if games == last else training
            matches[games] = self._job(MATCH, game, f"{label}, checkpoint {games}", source, **own)
        winning = None
        if checkpoints := _checkpoints(variant.get("winning_checkpoints", []), last):
            if not 1 <= variant["winning_positions"] <= 10_000:
                raise LudjaxError("winning_positions must be from 1 to 10000")
            own = {"checkpoints": checkpoints, "positions": variant["winning_positions"], "seed": self._evaluation_seed}
            if variant.get("held_out_games"):
                own["held_out"] = self._held_out(variant, game, settings)
            winning = self._job(WINNING_MOVES, game, label, training, **own)
        return Cell(self._game(game)[0], variant["label"], seed, training, matches, winning)

    def _held_out(self, variant: Data, game: str, settings: TrainSettings) -> Data:
        """The expert depends on nothing that the variants of a comparison vary."""
        if variant["held_out_games"] > 1000:
            raise LudjaxError("held_out_games must be at most 1000")
        budget: Data = {} if settings.seconds_per_move else {"iterations_per_move": settings.iterations_per_move}
        kept = {name: getattr(settings, name) for name in ("num_games", "max_moves", "memory_mb")}
        expert = for_game(TrainSettings(seed=EXPERTS_SEED, **kept, **budget), self._game(game)[1])
        seed = variant.get("held_out_seed", self._evaluation_seed)
        return {"settings": training_spec(expert), "games": variant["held_out_games"], "seed": seed}

    def _code(self, variant: Data, *names: str) -> Data:
        """Return the entry of a spec that holds the user's own functions, if there are any."""
        found = {}
        for name in (name for name in names if name in variant):
            with _within(name):
                found[name] = code_at(variant[name], self._folder)
                if not callable(imported(found[name], self._folder)) and name != "agent":
                    raise LudjaxError(f"{variant[name]} is not a function")
        return {"code": found} if found else {}

    def _race(self, variant: Data, game: str, label: str, training: Job | None) -> Job | None:
        """Return the job that gives the final agent: a race after the training, or else the training itself."""
        if training is None or self._is_of_first_release or variant["agent"] == "greedy":
            return training
        settings, is_strong = training.spec["settings"], one_reading(variant["preset"], ["strong"])
        minutes = variant.get("minutes", default_minutes(settings["num_games"]) if is_strong else 0)
        if not 0 <= minutes <= MAX_MINUTES:
            raise LudjaxError(f"minutes must be from 0 to {MAX_MINUTES:,}, not {minutes}")
        if minutes and (own := sorted(variant.keys() & OwnMethod._fields)):
            raise LudjaxError(f"a race cannot use your own {own[0]}; set minutes = 0")
        spec = {"minutes": minutes, "seed": settings["seed"]} | ({"teaches": True} if self._edition > 2 else {})
        return self._job(RACE, game, label, training, **spec) if minutes else training

    def _match_spec(self, variant: Data, settings: TrainSettings, game: Game) -> Data:
        for key, (least, most) in _MATCH_LIMITS.items():
            if not least <= variant.get(key, least) <= most:
                raise LudjaxError(f"{key} must be from {least:g} to {most:g}, not {variant[key]}")
        is_own = is_import_path(variant["agent"])
        if is_own and (clash := sorted(variant.keys() & {"policy", "selection", "evaluation"})):
            raise LudjaxError(f"an agent of your own takes no {clash[0]}")
        spec: Data = self._code(variant, "selection", "evaluation", *["agent"] * is_own) | {
            "agent": variant["agent"] if is_own else chosen(variant["agent"], ("biased", "greedy", "uct"), "agent"),
            "settings": {name: getattr(settings, name) for name in _AGENT_SETTINGS},
            "seconds": float(variant["seconds"]) if "seconds" in variant else None,
            "iterations": variant.get("iterations"),
            "games": in_whole_rounds(game, variant["match_games"]),
            "seed": self._evaluation_seed + settings.seed,
        }
        if self._is_of_first_release and "match_max_moves" not in variant:  # its matches had the cap of self-play
            return spec | {"settings": spec["settings"] | {"max_moves": settings.max_moves}}
        is_papers = self._edition > 2 and one_reading(variant["preset"], ["paper"])
        return spec | {"max_moves": variant.get("match_max_moves", PAPERS_CAP if is_papers else move_cap(game))}

    def _training(self, variant: Data, game: str, settings: TrainSettings, label: str) -> Job:
        code = self._code(variant, *OwnMethod._fields)
        source, spec = None, {"settings": training_spec(settings)} | code
        if "init_from" in variant:
            with _within("init_from"):
                origin = checked(variant["init_from"], keys.INIT_FROM)
                if "policy" in origin and len(origin) > 1:
                    raise LudjaxError("give a policy file or a training, not both")
                if "policy" in origin:
                    spec["policy"] = self._policy(origin["policy"], game)
                else:
                    origin = {"game": game, "preset": variant["preset"], "settings": {}} | origin
                    source = self._training(
                        {},
                        origin["game"],
                        self._settings_of(origin, origin["game"], settings.seed),
                        f"source of {label}",
                    )
        if "prune" not in variant:
            return self._job(TRAINING, game, label, source, **spec)
        with _within("prune"):
            pruning: Data = {"num_games": 100} | checked(variant["prune"], keys.PRUNE)
            pruned = settings_after_pruning(settings, **pruning)
        whole = self._job(TRAINING, game, f"source of {label}", source, **spec)
        return self._job(TRAINING, game, label, whole, settings=training_spec(pruned), prunes=True, **code)
