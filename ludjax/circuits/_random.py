"""A generator of a few integer operations, since JAX's own cannot run inside one native function."""

import jax
import numpy as np
from jax import lax


def scramble(value: jax.Array) -> jax.Array:
    """Hash uint32 values one to one."""
    for places, factor in ((16, 0x21F0AAAD), (15, 0x735A2D97)):
        value = (value ^ (value >> np.uint32(places))) * np.uint32(factor)
    return value ^ (value >> np.uint32(15))


def draw(generator: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return the next state and 32 random bits: a congruential generator for uint64, a hashed counter for uint32."""
    if generator.dtype == np.uint32:
        generator = generator + np.uint32(0x9E3779B9)
        return generator, scramble(generator)
    generator = lax.add(lax.mul(generator, np.uint64(6364136223846793005)), np.uint64(1442695040888963407))
    return generator, lax.convert_element_type(lax.shift_right_logical(generator, np.uint64(32)), np.uint32)
