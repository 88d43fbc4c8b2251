"""Memory that costs nothing until it is used, so that a tree grows inside arrays whose shapes never change."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


def unwritten(shapes: Any) -> Any:
    """Return arrays for a pytree of `jax.ShapeDtypeStruct`s. They may hold anything, and can be donated.

    The system commits a page when it is first written. `lax.empty` fills its result on the CPU, and donating imported
    memory copies it, so these are the results of a callback that leaves them alone.
    """
    leaves, structure = jax.tree.flatten(shapes)
    allocate = _allocator(tuple((leaf.shape, np.dtype(leaf.dtype)) for leaf in leaves))
    return jax.tree.unflatten(structure, allocate())


@functools.lru_cache(maxsize=32)
def _allocator(layout: tuple[tuple[tuple[int, ...], np.dtype], ...]) -> Callable[[], list[jax.Array]]:
    try:
        from jax.experimental.buffer_callback import buffer_callback

        leave_alone = buffer_callback(lambda *_: None, [jax.ShapeDtypeStruct(*entry) for entry in layout])
        with jax.enable_x64(True):
            return jax.jit(leave_alone).lower().compile()
    except Exception:  # the callback is experimental, and not every backend has it
        return jax.enable_x64(True)(lambda: [jnp.zeros(*entry) for entry in layout])
