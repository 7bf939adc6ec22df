"""Complex Gaussian noise and Rayleigh gains in float lanes, by Box and Muller's method."""

import math

import numpy as np

from ldpcforge_model.simd.compiling import inlined
from ldpcforge_model.simd.maths import MANTISSA_BITS, log_ratio
from ldpcforge_model.simd.operations import fill, fused, square_root, view
from ldpcforge_model.simd.vector import Lanes

ONE_BITS = int(np.float32(1).view(np.int32))
LAST_PLACE = 2.0**-MANTISSA_BITS


@inlined
def uniform(bits: Lanes) -> Lanes:
    """From 0 up to 1, by the top 23 of each lane's 32 random bits."""
    return view(view(bits, np.int32) >> 32 - MANTISSA_BITS | ONE_BITS, np.float32) - 1


@inlined
def rayleigh(coarse: Lanes, fine: Lanes) -> Lanes:
    """A magnitude of mean power 1. With 46 random bits, the tail reaches 8 deviations."""
    chance = fused(uniform(fine) + LAST_PLACE / 2, LAST_PLACE, uniform(coarse))
    return square_root(log_ratio(fill(chance, 1), chance))


@inlined
def direction(bits: Lanes) -> tuple[Lanes, Lanes]:
    """The cosine and the sine of a uniform angle."""
    # A half angle is small enough for short series. The lowest bit picks the half plane.
    half = (uniform(bits) - (0.5 - LAST_PLACE / 2)) * (math.pi / 2)
    square = half * half
    sine = half * fused(fused(fused(square, -1 / 5040, 1 / 120), square, -1 / 6), square, 1)
    cosine = fused(fused(fused(square, 1 / 40320, -1 / 720), square, 1 / 24), square, -1 / 2)
    cosine = fused(cosine, square, 1)
    side = view(view(bits, np.int32) << 31, np.float32)
    return fused(sine * -2, sine, 1) ^ side, sine * cosine * 2
