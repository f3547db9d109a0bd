"""A logarithm that XLA vectorises. Its own calls the C library for each double, on a CPU."""

import math

import jax.numpy as jnp
from jax import Array, lax

_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of sqrt(1/2)
_TERMS = 10  # the next is below 1e-16 of the sum


def log(x: Array) -> Array:
    """Of positive, normal doubles: x = 2^k m, m near 1, and ln m = 2 atanh((m - 1) / (m + 1))."""
    bits = lax.bitcast_convert_type(x, jnp.int64)
    k = (bits - _ROOT_HALF) >> 52
    m = lax.bitcast_convert_type(bits - (k << 52), jnp.float64)
    s = (m - 1) / (m + 1)
    series: Array | float = 0.0
    for term in reversed(range(_TERMS)):
        series = series * (s * s) + 2 / (2 * term + 1)
    return k.astype(jnp.int32) * math.log(2) + s * series
