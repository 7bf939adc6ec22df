"""The two layouts that frames have between compiled stages.

*Grouped* LLRs are groups x columns x 64: frame f is lane f % 64 of group f // 64.

*Packed* bits are frames x words of 64 bits: column c is bit c // words of word c % words. That is
what transposing a word for each column, with a bit for each lane, gives most cheaply.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ldpcforge_model.arrays import Bits, Llrs
from ldpcforge_model.simd.compiling import aligned, inlined, kernel, part
from ldpcforge_model.simd.operations import load, store

GROUP = 64
WORDS_PER_VECTOR = 8

Words: TypeAlias = NDArray[np.uint64]


def groups_for(frames: int) -> int:
    return -(-frames // GROUP)


def words_for(columns: int) -> int:
    return -(-columns // (64 * WORDS_PER_VECTOR)) * WORDS_PER_VECTOR


def group(llrs: Llrs, dtype: DTypeLike) -> Llrs:
    frames, columns = llrs.shape
    grouped = aligned((groups_for(frames), columns, GROUP), dtype)
    for index, lanes in enumerate(grouped):
        members = llrs[index * GROUP : (index + 1) * GROUP]
        lanes[:, : len(members)] = members.T
    return grouped


def ungroup(grouped: Llrs, frames: int) -> Llrs:
    return grouped.transpose(0, 2, 1).reshape(-1, grouped.shape[1])[:frames]


def pack(bits: Bits) -> Words:
    frames, columns = bits.shape
    words = words_for(columns)
    padded = np.pad(bits, ((0, 0), (0, 64 * words - columns))).reshape(frames, 64, words)
    packed = np.packbits(padded.transpose(0, 2, 1), axis=2, bitorder="little")
    return np.ascontiguousarray(packed).view(np.uint64)[:, :, 0]


@kernel
def unpack(packed: Words, columns: int) -> Bits:
    frames, words = packed.shape
    bits = np.empty((frames, columns), np.uint8)
    for frame in range(frames):
        for first in range(0, columns, words):
            shift = np.uint64(first // words)
            for word in range(min(words, columns - first)):
                bits[frame, first + word] = packed[frame, word] >> shift & np.uint64(1)
    return bits


@inlined
def exchange(a: Any, b: Any, distance: int, mask: int) -> tuple[Any, Any]:
    moved = ((a >> distance) ^ b) & mask
    return a ^ (moved << distance), b ^ moved


@inlined
def transpose_eight(
    source: Words, target: Words, row: int, step: int, distance: int, masks: tuple[int, int, int]
) -> None:
    """Three of the six rounds of a transposition, on the eight vectors that they mix."""
    a, e = exchange(load(source, row), load(source, row + 4 * step), 4 * distance, masks[0])
    b, f = exchange(load(source, row + step), load(source, row + 5 * step), 4 * distance, masks[0])
    c, g = load(source, row + 2 * step), load(source, row + 6 * step)
    d, h = load(source, row + 3 * step), load(source, row + 7 * step)
    c, g = exchange(c, g, 4 * distance, masks[0])
    d, h = exchange(d, h, 4 * distance, masks[0])
    a, c = exchange(a, c, 2 * distance, masks[1])
    b, d = exchange(b, d, 2 * distance, masks[1])
    e, g = exchange(e, g, 2 * distance, masks[1])
    f, h = exchange(f, h, 2 * distance, masks[1])
    for pair, (low, high) in enumerate(((a, b), (c, d), (e, f), (g, h))):
        low, high = exchange(low, high, distance, masks[2])
        store(target, row + 2 * pair * step, low)
        store(target, row + (2 * pair + 1) * step, high)


@part
def transpose(sliced: Words, packed: Words) -> None:
    """From a word for each column, padded to the size of `packed`, to 64 packed frames."""
    vectors = packed.shape[1] // WORDS_PER_VECTOR
    far = (0x00000000FFFFFFFF, 0x0000FFFF0000FFFF, 0x00FF00FF00FF00FF)
    near = (0x0F0F0F0F0F0F0F0F, 0x3333333333333333, 0x5555555555555555)
    for row in range(8 * vectors):
        transpose_eight(sliced, packed, row, 8 * vectors, 8, far)
    for eight in range(8):
        for vector in range(vectors):
            transpose_eight(packed, packed, 8 * eight * vectors + vector, vectors, 1, near)


@kernel
def pack_sliced(sliced: Words, by_group: Words, packed: Words) -> None:
    """From columns x groups of words, make groups x padded columns, and packed frames."""
    columns, groups = sliced.shape
    for index in range(groups):
        for column in range(columns):
            by_group[index, column] = sliced[column, index]
        by_group[index, columns:] = 0
        transpose(by_group[index], packed[index * GROUP : (index + 1) * GROUP])
