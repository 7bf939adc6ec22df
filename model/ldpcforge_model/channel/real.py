"""Unquantized LLRs, from the same uniforms as the quantized ones, by the inverse normal CDF."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from ldpcforge_model.arrays import Floats, Ints
from ldpcforge_model.channel.uniforms import (
    FINE,
    STATE_WORDS,
    draw_bytes,
    hashed,
    seed_group,
    whole_uniform,
)
from ldpcforge_model.simd.compiling import kernel, part
from ldpcforge_model.simd.operations import load, lowest_bit, to_word
from ldpcforge_model.simd.packing import GROUP, WORDS_PER_VECTOR, Words

CELLS = 1 << 16
# So many cells at each end are too curved for a parabola to be within 2e-6.
TAIL_CELLS = 32


@cache
def deviate_table() -> Floats:
    """The deviate at each cell's lower edge, and then at the last one's upper edge."""
    return np.asarray(ndtri(np.arange(CELLS + 1).clip(1, CELLS - 1) / CELLS), np.float32)


@part
def tail_deviate(uniform: np.uint64) -> float:
    """Newton's method on the logarithm of the tail's probability."""
    upper = uniform >> np.uint64(63)
    wanted = math.log((float(~uniform if upper else uniform) + 0.5) / 2.0**64)
    x = math.sqrt(-2 * wanted - math.log(-4 * math.pi * wanted))
    for _ in range(2):
        tail = math.erfc(x / math.sqrt(2)) / 2
        x += (math.log(tail) - wanted) * tail * math.sqrt(2 * math.pi) * math.exp(x * x / 2)
    return x if upper else -x


@kernel
def draw_real(
    key: Words,
    first_group: int,
    table: Floats,
    mean: np.float32,
    deviation: np.float32,
    sent: Ints,
    codewords: Words,
    llrs: Floats,
) -> None:
    """Fill grouped float32 `llrs`. `codewords` is groups x columns, with a bit for each frame."""
    state, draws = np.empty((STATE_WORDS, WORDS_PER_VECTOR), np.uint64), np.empty((2, 64), np.uint8)
    lower, upper = np.empty(GROUP, np.float32), np.empty(GROUP, np.float32)
    fine_key, half, one = key[FINE], np.float32(0.5), np.float32(1)
    for group in range(len(llrs)):
        seed_group(key, first_group + group, state)
        for row in range(len(sent)):
            draw_bytes(state, 2, draws)
            first_sample = ((first_group + group) * len(sent) + row) * GROUP
            for lane in range(GROUP):
                cell = np.uint64(draws[0, lane]) << np.uint64(8) | np.uint64(draws[1, lane])
                lower[lane], upper[lane] = table[cell], table[cell + np.uint64(1)]
            for lane in range(GROUP):
                fine = np.int32(hashed(fine_key, first_sample + lane) >> np.uint64(40))
                within = np.float32(fine) * np.float32(2.0**-24)
                width = upper[lane] - lower[lane]
                # The inverse CDF has x'' = x x'^2, so a cell's ends also give its curvature.
                sag = half * (one - within) * (lower[lane] + half * width) * width
                lower[lane] += within * width * (one - sag)
            high, low = load(draws, 0), load(draws, 1)
            tails = to_word(
                (high == 0) & (low < TAIL_CELLS) | (high == 255) & (low > 255 - TAIL_CELLS)
            )
            while tails:
                lane = lowest_bit(tails)
                tails &= tails - np.uint64(1)
                lower[lane] = tail_deviate(
                    whole_uniform(fine_key, first_sample + lane, draws[0, lane], draws[1, lane])
                )
            ones = codewords[group, sent[row]]
            for lane in range(GROUP):
                llr = mean + deviation * lower[lane]
                llrs[group, row, lane] = -llr if ones >> np.uint64(lane) & np.uint64(1) else llr
