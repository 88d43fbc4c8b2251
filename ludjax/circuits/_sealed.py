"""Calling a function that needs 64-bit mode from a program that may not have it."""

from collections.abc import Callable
from typing import Any

import jax


def sealed(programs: dict[Any, Any], name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Return `function(*arguments)`, whose arguments and results have at most 32 bits.

    JAX lowers and transforms a traced function in its caller's mode, which would narrow its words. So it is lowered
    here, once for each `name` and shape, and kept in `programs`. The caller's program holds the finished module.
    """
    leaves, structure = jax.tree.flatten(arguments)
    shapes = tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)
    key = (sealed, name, structure, shapes)
    if key not in programs:
        with jax.enable_x64(True):
            flat = jax.jit(lambda *leaves: function(*jax.tree.unflatten(structure, leaves)))
            exported = jax.export.export(flat)(*shapes)
        # `vmap` becomes a loop, which is also the fast way to run a search.
        programs[key] = jax.jit(jax.custom_batching.sequential_vmap(exported.call))
    return programs[key](*leaves)
