"""Exponential and logarithm in float lanes, to a few units in the last place.

They use only operations that IEEE 754 defines exactly, so every processor gives the same bits.
"""

import math
from typing import Any

import numpy as np

from ldpcforge_model.simd.compiling import inlined
from ldpcforge_model.simd.operations import fill, fused, view

LN2 = math.log(2)
MANTISSA_BITS = 23
# Adding this rounds a small float to an integer, which it leaves in the low mantissa bits.
ROUNDER = 1.5 * 2**MANTISSA_BITS
ROUNDER_BITS = int(np.float32(ROUNDER).view(np.int32))


@inlined
def exp_negative(x: Any) -> Any:
    """exp(-x), for x from 0 to 87."""
    rounded = fused(x, -1 / LN2, ROUNDER)
    rest = fused(ROUNDER - rounded, LN2, fill(x, 0) - x)
    series = fused(fused(fused(rest, 1 / 720, 1 / 120), rest, 1 / 24), rest, 1 / 6)
    series = fused(fused(fused(series, rest, 1 / 2), rest, 1), rest, 1)
    return view(view(series, np.int32) + (view(rounded, np.int32) << MANTISSA_BITS), x)


@inlined
def log_ratio(a: Any, b: Any) -> Any:
    """log(a / b), for a ratio from just below 1 to 1e38, with one division."""
    # The bits of a float are nearly its logarithm: this power of 2 brings b within 1.6 of a.
    half = 1 << (MANTISSA_BITS - 1)
    power = (view(a, np.int32) - view(b, np.int32) + half) >> MANTISSA_BITS
    near = view(view(b, np.int32) + (power << MANTISSA_BITS), b)
    t = (a - near) / (a + near)
    square = t * t
    series = fused(fused(fused(square, 2 / 7, 2 / 5), square, 2 / 3), square, 2)
    return fused(view(power + ROUNDER_BITS, a) - ROUNDER, LN2, series * t)
