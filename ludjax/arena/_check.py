"""Trying descriptions out: whether they load, how random games go, and how fast they run."""

import collections
import dataclasses
import gc
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import jax

from ludjax._errors import LudjaxError
from ludjax.arena._random_games import RandomGames, play_random_games
from ludjax.language._description import PathLike, bundled_games, read_description
from ludjax.ludemes._support import UnsupportedError
from ludjax.rules._game import Game, describe
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import first_choice

_SEARCH_SECONDS = 0.5
_BLOCKERS_SHOWN = 20
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


@dataclasses.dataclass(frozen=True)
class SearchSpeed:
    seconds_to_first_search: float  # loading and compiling
    simulations_per_second: float  # of UCT, from the first position
    relative_rate: float  # to the yardstick's


@dataclasses.dataclass(frozen=True)
class Outcome:
    """What became of one file. If it is refused, `error` says why and `missing` names what it lacks."""

    file: str
    loads: bool
    error: str | None = None
    missing: tuple[str, ...] = ()
    name: str | None = None
    options: tuple[str, ...] = ()
    sites: int | None = None
    actions: int | None = None
    load_seconds: float | None = None
    random_games: RandomGames | None = None
    search: SearchSpeed | None = None


def time_search(game: Game, seed: int) -> tuple[float, float]:
    """Return the seconds until a first search has run, and then UCT's simulations a second."""
    began = time.perf_counter()
    agent = MCTS(game, seed=seed, memory_mb=64, reuse_tree=False)
    agent.search(state := first_choice(game), iterations=100)
    waited = time.perf_counter() - began
    result = agent.search(state, seconds=_SEARCH_SECONDS)
    return waited, result.iterations / result.seconds


class Checker:
    """Checks files one after another. With a `yardstick` game it also times UCT, relative to that game."""

    def __init__(
        self, num_games: int, seed: int = 0, def_folders: Sequence[PathLike] = (), yardstick: str | None = None
    ) -> None:
        if num_games < 0:
            raise LudjaxError(f"the number of games must be at least 0, not {num_games}")
        self._num_games, self._seed, self._def_folders = num_games, seed, def_folders
        self.yardstick = yardstick
        self.yardstick_rate = time_search(Game(describe(yardstick, (), def_folders)), seed)[1] if yardstick else None

    def check(self, source: str, options: Iterable[str] = (), show: Callable[[Game], None] | None = None) -> Outcome:
        """`show` gets the game before anything is compiled."""
        began = time.perf_counter()
        try:
            # Not `load_game`, which would keep every game of a library.
            game = Game(describe(source, options, self._def_folders))
        except (LudjaxError, OSError) as error:
            return Outcome(source, False, str(error), error.missing if isinstance(error, UnsupportedError) else ())
        load_seconds, search = time.perf_counter() - began, None
        if show:
            show(game)
        if self.yardstick_rate:
            waited, rate = time_search(game, self._seed)
            search = SearchSpeed(load_seconds + waited, rate, rate / self.yardstick_rate)
        return Outcome(
            source,
            loads=True,
            name=game.name,
            options=game.options,
            sites=len(game.site_names),
            actions=game.num_actions,
            load_seconds=load_seconds,
            random_games=play_random_games(game, self._num_games, self._seed) if self._num_games else None,
            search=search,
        )

    def check_folder(self, folder: Path) -> Iterator[Outcome]:
        files = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".lud" and path.is_file())
        if not files:
            raise LudjaxError(f"{folder} holds no .lud file")
        for path in files:
            outcome = self.check(str(path))
            yield outcome
            if outcome.loads:
                _free_compiled_code()


def _free_compiled_code() -> None:
    jax.clear_caches()
    gc.collect()


def summarise(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """`blockers` lists what is missing: in how many files, and in how many of them as the only thing known."""
    blocked = collections.Counter(name for outcome in outcomes for name in outcome.missing)
    alone = collections.Counter(outcome.missing[0] for outcome in outcomes if len(outcome.missing) == 1)
    searches = [outcome.search for outcome in outcomes if outcome.search]
    return {
        "files": len(outcomes),
        "loaded": sum(outcome.loads for outcome in outcomes),
        "refused_for_other_faults": sum(not outcome.loads and not outcome.missing for outcome in outcomes),
        "blockers": [{"name": name, "files": count, "alone": alone[name]} for name, count in blocked.most_common()],
        "median_relative_rate": statistics.median(s.relative_rate for s in searches) if searches else None,
        "longest_seconds_to_first_search": max((s.seconds_to_first_search for s in searches), default=None),
    }


def outcome_text(outcome: Outcome, yardstick: str | None) -> str:
    """Describe a game that loads."""
    options = f" ({', '.join(outcome.options)})" if outcome.options else ""
    lines = [
        f"{outcome.name}{options}: {outcome.sites} sites, {outcome.actions} actions, "
        f"loaded in {outcome.load_seconds:.2f} s"
    ]
    if played := outcome.random_games:
        cut_off = f" ({played.cut_off} of them cut off, and not drawn by the rules)" if played.cut_off else ""
        wins = ", ".join(f"{place} player {count}" for place, count in zip(_ORDINALS, played.wins, strict=False))
        lines += [
            f"{played.games} random games",
            f"  results  {wins}, draws {played.draws}{cut_off}",
            f"  length   {played.mean_length:.1f} moves on average, from {played.shortest} to {played.longest}",
            f"  choices  {played.mean_legal_moves:.1f} legal moves on average",
            f"  speed    {played.moves_per_second:,.0f} moves/s",
        ]
    if search := outcome.search:
        lines.append(
            f"UCT: first search after {search.seconds_to_first_search:.1f} s, then "
            f"{search.simulations_per_second:,.0f} simulations/s, {search.relative_rate:.2f} times {yardstick}"
        )
    return "\n".join(lines)


def outcome_line(outcome: Outcome, folder: Path) -> str:
    name = str(Path(outcome.file).relative_to(folder))
    if not outcome.loads:
        return f"refused  {name}: {', '.join(outcome.missing) or outcome.error}"
    parts = [f"{outcome.load_seconds:.2f} s"]
    if played := outcome.random_games:
        first, second, *others = played.wins
        by_seat = f"+{'/'.join(map(str, played.wins))} ={played.draws}"
        parts += [
            by_seat if others else f"+{first} ={played.draws} -{second}",
            f"{played.mean_length:.0f} moves",
            f"{played.moves_per_second:,.0f} moves/s",
        ]
    if search := outcome.search:
        parts += [f"first search {search.seconds_to_first_search:.1f} s", f"UCT x{search.relative_rate:.2f}"]
    return f"loads    {name}: {', '.join(parts)}"


def summary_text(summary: dict[str, Any], yardstick: str | None) -> str:
    lines = [f"{summary['loaded']} of {summary['files']} files load"]
    if summary["median_relative_rate"] is not None:
        lines.append(
            f"UCT: a median of {summary['median_relative_rate']:.2f} times the rate of {yardstick}; "
            f"the slowest first search came after {summary['longest_seconds_to_first_search']:.1f} s"
        )
    if summary["blockers"]:
        lines.append("files  alone  missing")
        lines += [f"{row['files']:5}  {row['alone']:5}  {row['name']}" for row in summary["blockers"][:_BLOCKERS_SHOWN]]
    if summary["refused_for_other_faults"]:
        lines.append(f"refused for other faults: {summary['refused_for_other_faults']}")
    return "\n".join(lines)


def list_games() -> list[dict[str, Any]]:
    """Return each bundled game with its options."""
    descriptions = {name: read_description(name) for name in bundled_games()}
    return [
        {
            "game": name,
            "title": description.name,
            "options": [
                {"name": category.name, "items": [item.name for item in category.items], "default": category.default}
                for category in description.categories
            ],
        }
        for name, description in descriptions.items()
    ]
