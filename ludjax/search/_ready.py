"""Programs that are compiled ahead of a search, once for each game and shape of their arguments."""

from collections.abc import Callable
from typing import Any

import jax

from ludjax.rules._game import Game


def ready(game: Game, name: str, program: Any, *arguments: Any) -> Callable[..., Any]:
    """Return the jitted `program`, which donates its first argument, compiled for `arguments`.

    It must depend on nothing but the game's rules, its `name` and its arguments. Call this in 64-bit mode.
    """
    leaves, structure = jax.tree.flatten(arguments)
    key = (name, structure, tuple(map(jax.typeof, leaves)))
    if key not in game._kernels:
        game._kernels[key] = program.lower(*arguments).compile()
    return game._kernels[key]
