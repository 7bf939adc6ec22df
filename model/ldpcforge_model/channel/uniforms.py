"""Keyed random bits.

Each noise sample is a function of one 64-bit uniform. Its top 16 bits nearly always decide a
quantized LLR, and come from xoshiro256++ (Blackman and Vigna), seeded anew for each group of 64
frames. The other 48 bits, the seeds and the message bits are SplitMix64 (Steele, Lea and Flood)
of their place, so any of them can be had alone.
"""

from typing import Any

import numpy as np

from ldpcforge_model.arrays import Bits, Ints
from ldpcforge_model.channel.awgn import EBN0_DECIMALS, EBN0_LIMIT
from ldpcforge_model.simd.compiling import inlined, kernel, part
from ldpcforge_model.simd.operations import load, store
from ldpcforge_model.simd.packing import WORDS_PER_VECTOR, Words

# A key has a word for each word of xoshiro's state, and then these two.
STATE_WORDS, FINE, MESSAGE = 4, 4, 5


def make_key(seed: int, ebn0: float) -> Words:
    point = round((ebn0 + EBN0_LIMIT) * 10**EBN0_DECIMALS)
    sequence = np.random.SeedSequence(seed, spawn_key=(point,))
    return np.asarray(sequence.generate_state(MESSAGE + 1, np.uint64), np.uint64)


@inlined
def hashed(key: np.uint64, place: Any) -> np.uint64:
    word = key + np.uint64(place) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@inlined
def whole_uniform(fine_key: np.uint64, sample: int, high: np.uint8, low: np.uint8) -> np.uint64:
    top = np.uint64(high) << np.uint64(56) | np.uint64(low) << np.uint64(48)
    return top | hashed(fine_key, sample) >> np.uint64(16)


@part
def seed_group(key: Words, group: int, state: Words) -> None:
    for word in range(STATE_WORDS):
        for lane in range(WORDS_PER_VECTOR):
            state[word, lane] = hashed(key[word], group * WORDS_PER_VECTOR + lane)


@part
def draw_bytes(state: Words, rows: int, out: Bits) -> None:
    """Fill `rows` vectors of `out`, from eight generators side by side."""
    a, b, c, d = load(state, 0), load(state, 1), load(state, 2), load(state, 3)
    for row in range(rows):
        total = a + d
        store(out, row, (total << 23 | total >> 41) + a)
        c, d = c ^ a, d ^ b
        a, b, c, d = a ^ d, b ^ c, c ^ b << 17, d << 45 | d >> 19
    store(state, 0, a)
    store(state, 1, b)
    store(state, 2, c)
    store(state, 3, d)


@kernel
def draw_messages(key: Words, first_group: int, positions: Ints, sliced: Words) -> None:
    """Fill the message rows of `sliced`, which is columns x groups with a bit for each frame."""
    message_key, count = key[MESSAGE], len(positions)
    for index in range(count):
        row = sliced[positions[index]]
        for group in range(len(row)):
            row[group] = hashed(message_key, (first_group + group) * count + index)
