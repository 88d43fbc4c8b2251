"""Every use of XLA's internals. They change only the speed, and LUDJAX_NO_INTERNALS=1 turns them all off."""

import functools
import os
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax._progress import LOG

SWITCH = "LUDJAX_NO_INTERNALS"
TESTED_JAX = ("0.10.",)

_AS_ONE_CALL = {"xla_cpu_small_call": "true", "inlineable": "false"}
# XLA stops at 256 bits, even where the processor has more.
_WIDEST_VECTORS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
# In large programs this pass takes a third of the time to compile, for a few percent of speed.
_WITHOUT_RESHAPE_MOVER = {"xla_disable_hlo_passes": "reshape-mover"}


def are_allowed() -> bool:
    return os.environ.get(SWITCH, "") in ("", "0")


def are_used() -> bool:
    return are_allowed() and (jax.__version__.startswith(TESTED_JAX) or _still_work())


def as_one_call(results: Any) -> Any:
    """Mark the results of a jitted call, so that the CPU backend makes one native function of it."""
    return _marked(results) if are_used() else results


def compiler_options(*, is_large: bool) -> dict[str, Any]:
    return _WIDEST_VECTORS | (_WITHOUT_RESHAPE_MOVER if is_large else {}) if are_used() else {}


def _marked(results: Any) -> Any:
    from jax.experimental.xla_metadata import set_xla_metadata

    return set_xla_metadata(results, **_AS_ONE_CALL)


@functools.cache
def _still_work() -> bool:
    """Compile one small loop, and warn unless it has stayed a call with its mark."""

    def count_down(number: jax.Array) -> jax.Array:
        return lax.while_loop(lambda left: left > 1, lambda left: left // 3, number)

    program = jax.jit(lambda number: _marked(jax.jit(count_down, inline=False)(number)))
    try:
        with jax.core.eval_context(), jax.default_device(jax.devices("cpu")[0]):
            text = program.lower(np.int32(0)).compile(_WIDEST_VECTORS | _WITHOUT_RESHAPE_MOVER).as_text() or ""
        marks = [f'{name}="{value}"' for name, value in _AS_ONE_CALL.items()]
        is_kept = any(" call(" in line and all(mark in line for mark in marks) for line in text.splitlines())
        fault = None if is_kept else "it does not keep a loop as one function"
    except (ImportError, AttributeError, TypeError, ValueError, RuntimeError) as error:
        fault = str(error)
    if fault:
        advice = f"Results stay the same, but searches are much slower. JAX {TESTED_JAX[-1]}x is known to work."
        LOG.warning("JAX %s ignores ludjax's requests to XLA (%s). %s", jax.__version__, fault, advice)
    return fault is None
