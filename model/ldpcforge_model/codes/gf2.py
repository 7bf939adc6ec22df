"""Linear algebra over GF(2), on rows of bits packed into uint64 words, lowest bit first."""

import numpy as np
from numpy.typing import NDArray

from ldpcforge_model.arrays import Bits, Ints
from ldpcforge_model.jit import compiled

Words = NDArray[np.uint64]
Indices = NDArray[np.uint32]

# Words of a row that are updated together, so that the tables of `eliminate` stay in the cache.
STRIP = 32


def words_for(bits: int) -> int:
    return -(-bits // 64)


def identity(size: int) -> Words:
    rows = np.zeros((size, words_for(size)), np.uint64)
    place = np.arange(size, dtype=np.uint64)
    rows[place, place // 64] = np.uint64(1) << place % 64
    return rows


def unpack(rows: Words, bits: int) -> Bits:
    return np.unpackbits(rows.view(np.uint8), axis=1, count=bits, bitorder="little")


def select_bits(rows: Words, bits: Ints) -> Words:
    """`rows`, narrowed to the bit columns `bits`."""
    narrow = np.zeros((len(rows), words_for(len(bits)) * 8), np.uint8)
    for first in range(0, len(rows), 1024):
        wide = unpack(rows[first : first + 1024], 64 * rows.shape[1])
        packed = np.packbits(wide.take(bits, axis=1), axis=1, bitorder="little")
        narrow[first : first + 1024, : packed.shape[1]] = packed
    return narrow.view(np.uint64)


@compiled
def xor_rows(targets: Indices, starts: Indices, sources: Indices, given: Words, out: Words) -> None:
    """Step by step, set a target row of `out` to the XOR of its source rows of `given`.

    The two arrays may be one. Eight words at a time stay in registers.
    """
    words = given.shape[1]
    whole = words - words % 8
    for first in range(0, whole, 8):
        at = np.uint64(first)
        for step in range(len(targets)):
            a = b = c = d = e = f = g = h = np.uint64(0)
            for edge in range(starts[step], starts[step + 1]):
                row = sources[edge]
                a ^= given[row, at]
                b ^= given[row, at + np.uint64(1)]
                c ^= given[row, at + np.uint64(2)]
                d ^= given[row, at + np.uint64(3)]
                e ^= given[row, at + np.uint64(4)]
                f ^= given[row, at + np.uint64(5)]
                g ^= given[row, at + np.uint64(6)]
                h ^= given[row, at + np.uint64(7)]
            row = targets[step]
            out[row, at] = a
            out[row, at + np.uint64(1)] = b
            out[row, at + np.uint64(2)] = c
            out[row, at + np.uint64(3)] = d
            out[row, at + np.uint64(4)] = e
            out[row, at + np.uint64(5)] = f
            out[row, at + np.uint64(6)] = g
            out[row, at + np.uint64(7)] = h
    for word in range(whole, words):
        for step in range(len(targets)):
            a = np.uint64(0)
            for edge in range(starts[step], starts[step + 1]):
                a ^= given[sources[edge], word]
            out[targets[step], word] = a


@compiled
def add_row(rows: Words, target: int, source: int, first_word: int) -> None:
    into, other = rows[target, first_word:], rows[source, first_word:]
    for word in range(len(into)):
        into[word] ^= other[word]


@compiled
def find_pivots(rows: Words, word: int, candidates: int, pivot_bit: Ints, owner: Ints) -> int:
    """Give each bit of `word` the earliest free row that can own it, and clear it in the others."""
    owner[:] = -1
    found = 0
    for row in range(candidates):
        if pivot_bit[row] >= 0 or rows[row, word] == 0:
            continue
        rest = rows[row, word]
        for bit in range(64):
            if owner[bit] >= 0 and rest >> np.uint64(bit) & np.uint64(1):
                rest ^= rows[owner[bit], word]
        if rest == 0:
            continue
        for bit in range(64):
            if owner[bit] >= 0 and rows[row, word] >> np.uint64(bit) & np.uint64(1):
                add_row(rows, row, owner[bit], word)
        lowest = 0
        while not rest >> np.uint64(lowest) & np.uint64(1):
            lowest += 1
        for other in owner:
            if other >= 0 and rows[other, word] >> np.uint64(lowest) & np.uint64(1):
                add_row(rows, other, row, word)
        owner[lowest] = row
        pivot_bit[row] = 64 * word + lowest
        found += 1
        if found == 64:
            break
    return found


@compiled
def clear_word(rows: Words, word: int, pivot_bit: Ints, owner: Ints, table: Words) -> None:
    """Clear the owned bits of `word` in every free row, a byte a look-up (the four Russians)."""
    keys = rows[:, word].copy()
    for first in range(word, rows.shape[1], STRIP):
        width = min(STRIP, rows.shape[1] - first)
        for bit in range(64):
            base, half = 256 * (bit // 8), 1 << bit % 8
            added = rows[owner[bit], first:] if owner[bit] >= 0 else table[0]
            for entry in range(base, base + half):
                for at in range(width):
                    table[entry + half, at] = table[entry, at] ^ added[at]
        for row in range(len(rows)):
            key = np.int64(keys[row])
            if key == 0 or pivot_bit[row] >= 0:
                continue
            a, b = table[key & 255], table[256 + (key >> 8 & 255)]
            c, d = table[512 + (key >> 16 & 255)], table[768 + (key >> 24 & 255)]
            e, f = table[1024 + (key >> 32 & 255)], table[1280 + (key >> 40 & 255)]
            g, h = table[1536 + (key >> 48 & 255)], table[1792 + (key >> 56 & 255)]
            into = rows[row, first:]
            for at in range(width):
                into[at] ^= a[at] ^ b[at] ^ c[at] ^ d[at] ^ e[at] ^ f[at] ^ g[at] ^ h[at]


def eliminate(rows: Words, candidates: int, pivot_words: int) -> Ints:
    """Gaussian elimination in place, with pivots in the first `candidates` rows and `pivot_words`.

    Returns each candidate's pivot bit, or -1 if it depends on earlier rows. The rows after the
    candidates end up reduced: zero at every pivot bit.
    """
    pivot_bit = np.full(len(rows), -1, np.int64)
    owner = np.empty(64, np.int64)
    table = np.zeros((8 * 256, STRIP), np.uint64)
    for word in range(pivot_words):
        if find_pivots(rows, word, candidates, pivot_bit, owner):
            clear_word(rows, word, pivot_bit, owner, table)
    return pivot_bit[:candidates]
