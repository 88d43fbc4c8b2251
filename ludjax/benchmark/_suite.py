"""What a benchmark measures: game variants, their peers, and the amount of work."""

import dataclasses
import importlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path

import jax
import numpy as np

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.language._description import bundled_games
from ludjax.rules._engine import State
from ludjax.rules._game import Game, load_game


@dataclasses.dataclass(frozen=True)
class Variant:
    name: str
    game: str  # as for `load_game`
    options: tuple[str, ...] = ()
    def_folders: tuple[str, ...] = ()
    target: float | None = None  # the least ratio of UCT's rate to the search peer's, or to that of `baseline`
    baseline: "Variant | None" = None

    def load(self) -> Game:
        return load_game(self.game, self.options, def_folders=self.def_folders)


@dataclasses.dataclass(frozen=True)
class SearchPeer:
    name: str  # of its Python distribution
    # (its game, our names of the moves so far, simulations) -> a function from a seed to the simulations it ran
    prepare: Callable[[str, Sequence[str], int], Callable[[int], int]]
    games: Mapping[str, str]  # its name for each variant that it has
    # (its game, a generator) -> who makes each move of one of its play-outs, with -1 for chance
    random_game: Callable[[str, np.random.Generator], Iterable[int]] | None = None


@dataclasses.dataclass(frozen=True)
class PlayoutPeer:
    name: str
    prepare: Callable[[str], Callable[[jax.Array], jax.Array]]  # its game -> a function from B keys to rewards [B, 2]
    games: Mapping[str, str]


@dataclasses.dataclass(frozen=True)
class BatchPeer:
    name: str
    # (our game, simulations) -> a pure function from B states and a key to the B actions that its search chooses
    # A network and its parameters may follow.
    prepare: Callable[..., Callable[[State, jax.Array], jax.Array]]
    takes_network: bool = False


@dataclasses.dataclass(frozen=True)
class Suite:
    variants: tuple[Variant, ...]
    search_peer: SearchPeer | None = None
    playout_peers: tuple[PlayoutPeer, ...] = ()
    batch_peer: BatchPeer | None = None
    policies: Path | None = None  # a folder with learnt policies
    large_rules: Path | None = None  # a description that is slow to compile, for timing `ludjax check`
    classics: tuple[Variant, ...] = ()  # further games, of which only UCT is measured
    network_game: Variant | None = None  # for the search with a network; by default the first
    by_turns: tuple[Variant, ...] = ()  # games whose UCT is compared with the peer's in whole turns

    @property
    def peer_names(self) -> list[str]:
        return [peer.name for peer in (self.search_peer, *self.playout_peers, self.batch_peer) if peer]

    def only(self, names: Sequence[str]) -> "Suite":
        known = {variant.name: variant for variant in (*self.variants, *self.classics, *self.by_turns)}
        wanted = [known[name] for name in chosen(names, known, "game")]
        classics, by_turns = (tuple(v for v in wanted if v in own) for own in (self.classics, self.by_turns))
        return dataclasses.replace(self, variants=tuple(wanted), classics=classics, by_turns=by_turns)


def chosen(typed: Sequence[str], known: Collection[str], kind: str) -> list[str]:
    """Return the names that were meant, each once."""
    names = []
    for text in typed:
        if (name := one_reading(text, known)) is None:
            raise LudjaxError(f"the benchmark has no {kind} '{text}'{suggest(text, known)}")
        names.append(name)
    return list(dict.fromkeys(names))


@dataclasses.dataclass(frozen=True)
class Workload:
    simulations: int = 20_000
    repeats: int = 3
    batch_size: int = 1024  # of vmapped play-outs
    many_features: int = 300
    few_features: int = 15
    long_search_seconds: float = 5.0
    seconds_per_move: float = 0.005
    match_games: int = 8
    match_simulations: int = 4000  # for each move
    seed: int = 0
    cores_games: int = 200  # of two threads against one, at `seconds_per_move`


def bundled_suite() -> Suite:
    return Suite(tuple(Variant(name, name) for name in bundled_games()))


def import_suite(module_name: str) -> Suite:
    """Return the `SUITE` of a Python module."""
    try:
        suite = getattr(importlib.import_module(module_name), "SUITE", None)
    except (ImportError, TypeError) as error:
        raise LudjaxError(f"cannot import the suite '{module_name}': {error}") from None
    if not isinstance(suite, Suite):
        raise LudjaxError(f"the module '{module_name}' has no SUITE")
    return suite
