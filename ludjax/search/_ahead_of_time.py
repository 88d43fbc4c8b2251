"""Programs that are compiled ahead of a search, once for each game and shape of their arguments."""

import concurrent.futures
import importlib.util
from collections.abc import Callable, Sequence
from typing import Any

import jax

from ludjax import _kept
from ludjax.circuits._internals import are_used
from ludjax.rules._game import Game, engine_of


def compiled_once(game: Game, name: str, program: Any, *arguments: Any) -> Callable[..., Any]:
    """Return the jitted `program`, which donates its first argument, compiled for `arguments`.

    It must depend on nothing but the game's rules, its `name` and its arguments. It returns arrays and things like its
    first argument, alone or in plain tuples. Call this in 64-bit mode.
    """
    return compiled_side_by_side(game, [(name, program, arguments)])[0]


def compiled_side_by_side(game: Game, programs: Sequence[tuple[str, Any, tuple[Any, ...]]]) -> list[Callable[..., Any]]:
    """Like `compiled_once`, for each (name, program, arguments). While the last is traced and compiled here, another
    thread compiles those before it."""
    engine, keys, others = engine_of(game), [], []

    def keep(key: Any, lowered: Any) -> None:
        with jax.enable_x64(True):
            engine.kernels[key] = lowered.compile(engine.compiler_options)

    with concurrent.futures.ThreadPoolExecutor(1, "compiling") as pool:
        for name, program, arguments in programs:
            leaves, structure = jax.tree.flatten(arguments)
            keys.append(key := (name, structure, tuple(map(jax.typeof, leaves))))
            if key in engine.kernels:
                continue
            if _kept.folder is not None and importlib.util.find_spec("flatbuffers"):
                rules = (engine.description.standalone_text, engine.short_cut is None)
                program = _traced_once(repr((rules, key, jax.default_backend(), are_used())), program, arguments)
            if len(keys) < len(programs):
                others.append(pool.submit(keep, key, program.lower(*arguments)))
            else:
                keep(key, program.lower(*arguments))
    for other in others:
        other.result()
    return [engine.kernels[key] for key in keys]


def _traced_once(key: str, program: Any, arguments: tuple[Any, ...]) -> Any:
    """Return the program from its stored module. JAX's own cache spares the compiling, but not the tracing."""
    leaves, structure = jax.tree.flatten(arguments)
    first = jax.tree.structure(arguments[0])

    # Only Python's own containers can be stored, so a list stands for the type of the first argument.
    def plain(result: Any) -> Any:
        if type(result) is tuple:
            return tuple(map(plain, result))
        return jax.tree.leaves(result) if isinstance(result, type(arguments[0])) else result

    def restored(result: Any) -> Any:
        if type(result) is tuple:
            return tuple(map(restored, result))
        return jax.tree.unflatten(first, result) if isinstance(result, list) else result

    def export() -> bytes:
        flat = jax.jit(lambda *leaves: plain(program(*jax.tree.unflatten(structure, leaves))))
        return bytes(jax.export.export(flat)(*leaves).serialize())

    stored = jax.export.deserialize(bytearray(_kept.kept("program", key, export)))

    def search_program(*arguments: Any) -> Any:
        return restored(stored.call(*jax.tree.leaves(arguments)))

    return jax.jit(search_program, donate_argnums=0)
