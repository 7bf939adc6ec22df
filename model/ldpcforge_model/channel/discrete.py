"""Quantized LLRs of up to 8 bits, drawn straight from their discrete distribution.

The LLR is the number of thresholds that a 64-bit uniform reaches. A binary search on the top 16
bits finds it in 64 lanes at once; the few lanes that tie with a threshold then use all 64 bits.
"""

from typing import Any, NamedTuple

import numpy as np

from ldpcforge_model.arrays import Bits, Ints, Llrs
from ldpcforge_model.channel.uniforms import (
    FINE,
    STATE_WORDS,
    draw_bytes,
    seed_group,
    whole_uniform,
)
from ldpcforge_model.simd.compiling import aligned, inlined, kernel, part
from ldpcforge_model.simd.lookup import lookup_16, lookup_32, lookup_64
from ldpcforge_model.simd.operations import (
    from_word,
    load,
    lowest_bit,
    smaller,
    store,
    to_word,
    where,
)
from ldpcforge_model.simd.packing import GROUP, WORDS_PER_VECTOR, Words

WIDEST_DISCRETE = 8
# Columns that go through each step together: few enough to stay in the first-level cache.
TILE = 64


class Search(NamedTuple):
    """`tree[depth, byte, node]` holds the top two bytes of the thresholds. The rest is scratch."""

    thresholds: Words
    tree: Bits
    state: Words
    draws: Bits
    found: Bits
    distances: Bits


def make_search(thresholds: Words) -> Search:
    # Thresholds that all reach fill the tree. One such makes a count the LLR plus 2**(bits-1).
    bits = len(thresholds).bit_length()
    thresholds = np.pad(thresholds, ((1 << bits) - 1 - len(thresholds), 0))
    tree = aligned((bits, 2, 2 * GROUP), np.uint8)
    for depth in range(bits):
        span = 1 << (bits - depth)
        nodes = thresholds[span // 2 - 1 :: span]
        tree[depth, :, : len(nodes)] = nodes >> 56, nodes >> 48 & 255
    state = aligned((STATE_WORDS, WORDS_PER_VECTOR), np.uint64)
    draws = aligned((TILE, 2, GROUP), np.uint8)
    found, distances = aligned((2, TILE, GROUP), np.uint8)
    return Search(thresholds, tree, state, draws, found, distances)


@inlined
def lookup_128(tables: tuple[Any, Any], nodes: Any) -> Any:
    return where(nodes > 63, lookup_64(tables[1], nodes & 63), lookup_64(tables[0], nodes & 63))


@inlined
def descend(search: Search, row: int, node_high: Any, node_low: Any) -> None:
    """One step of the search in one row. Its distance becomes 0 where a node ties."""
    nodes, distance = load(search.found, row), load(search.distances, row)
    high, low = load(search.draws, 2 * row), load(search.draws, 2 * row + 1)
    above = (high > node_high) | (high == node_high) & (low > node_low)
    store(search.found, row, where(above, nodes + nodes + 1, nodes + nodes))
    store(search.distances, row, smaller(distance, high ^ node_high | low ^ node_low))


@part
def search_tile(search: Search, fine_key: np.uint64, first_sample: int, rows: int) -> None:
    thresholds, tree, _, draws, found, distances = search
    for row in range(rows):
        store(found, row, 0)
        store(distances, row, 1)
    for depth in range(len(tree)):
        highs = load(tree, 4 * depth), load(tree, 4 * depth + 1)
        lows = load(tree, 4 * depth + 2), load(tree, 4 * depth + 3)
        if depth <= 4:
            for row in range(rows):
                nodes = load(found, row)
                descend(search, row, lookup_16(highs[0], nodes), lookup_16(lows[0], nodes))
        elif depth == 5:
            for row in range(rows):
                nodes = load(found, row)
                descend(search, row, lookup_32(highs[0], nodes), lookup_32(lows[0], nodes))
        else:
            for row in range(rows):
                nodes = load(found, row)
                descend(search, row, lookup_128(highs, nodes), lookup_128(lows, nodes))
    for row in range(rows):
        tied = to_word(load(distances, row) == 0)
        while tied:
            lane = lowest_bit(tied)
            tied &= tied - np.uint64(1)
            sample = first_sample + row * GROUP + lane
            uniform = whole_uniform(fine_key, sample, draws[row, 0, lane], draws[row, 1, lane])
            while found[row, lane] < len(thresholds) and thresholds[found[row, lane]] <= uniform:
                found[row, lane] += 1


@inlined
def draw_tile(search: Search, key: Words, first_row: int, rows: int) -> None:
    """Fill `found` for the next `rows` of a group. Rows are numbered on through all groups."""
    draw_bytes(search.state, 2 * rows, search.draws)
    search_tile(search, key[FINE], first_row * GROUP, rows)


@kernel
def draw_quantized(
    key: Words, first_group: int, search: Search, sent: Ints, codewords: Words, llrs: Llrs
) -> None:
    """Fill grouped int8 `llrs`. `codewords` is groups x columns, with a bit for each frame."""
    middle, found = 1 << (len(search.tree) - 1), search.found
    for group in range(len(llrs)):
        seed_group(key, first_group + group, search.state)
        for first in range(0, len(sent), TILE):
            rows = min(TILE, len(sent) - first)
            draw_tile(search, key, (first_group + group) * len(sent) + first, rows)
            for row in range(rows):
                count = load(found, row)
                ones = from_word(codewords[group, np.uint64(sent[first + row])], found)
                llr = where(ones, middle - count, count - middle)
                store(llrs, group * len(sent) + first + row, llr)
