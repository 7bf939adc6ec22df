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
from ldpcforge_model.simd.lookup import lookup_16, lookup_64
from ldpcforge_model.simd.operations import (
    fill,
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
    ties: Words


def make_search(thresholds: Words) -> Search:
    # A first threshold that all reach fills the tree, and makes a count the LLR plus 2**(bits-1).
    thresholds = np.concatenate([np.zeros(1, np.uint64), thresholds])
    bits = len(thresholds).bit_length()
    tree = aligned((bits, 2, 2 * GROUP), np.uint8)
    for depth in range(bits):
        span = 1 << (bits - depth)
        nodes = thresholds[span // 2 - 1 :: span]
        tree[depth, :, : len(nodes)] = nodes >> 56, nodes >> 48 & 255
    state = aligned((STATE_WORDS, WORDS_PER_VECTOR), np.uint64)
    draws, found = aligned((TILE, 2, GROUP), np.uint8), aligned((TILE, GROUP), np.uint8)
    return Search(thresholds, tree, state, draws, found, np.zeros(TILE, np.uint64))


@inlined
def node_bytes(tree: Bits, depth: int, nodes: Any) -> tuple[Any, Any]:
    highs, lows = load(tree, 4 * depth), load(tree, 4 * depth + 2)
    if depth <= 4:
        return lookup_16(highs, nodes), lookup_16(lows, nodes)
    if depth <= 6:
        return lookup_64(highs, nodes), lookup_64(lows, nodes)
    upper, nodes = nodes > 63, nodes & 63
    high = where(upper, lookup_64(load(tree, 4 * depth + 1), nodes), lookup_64(highs, nodes))
    return high, where(upper, lookup_64(load(tree, 4 * depth + 3), nodes), lookup_64(lows, nodes))


@inlined
def descend(tree: Bits, depth: int, draws: Bits, row: int, at: tuple[Any, Any]) -> tuple[Any, Any]:
    """One step of the search. `at` is the node, and a distance that is 0 once a node has tied."""
    nodes, distance = at
    high, low = load(draws, 2 * row), load(draws, 2 * row + 1)
    node_high, node_low = node_bytes(tree, depth, nodes)
    above = (high > node_high) | (high == node_high) & (low > node_low)
    distance = smaller(distance, high ^ node_high | low ^ node_low)
    return where(above, nodes + nodes + 1, nodes + nodes), distance


@part
def search_tile(search: Search, fine_key: np.uint64, first_sample: int, rows: int) -> None:
    thresholds, tree, _, draws, found, ties = search
    for row in range(0, rows, 4):
        # Each step waits for the last, so four searches run abreast.
        a = b = c = d = fill(found, 0), fill(found, 1)
        for depth in range(len(tree)):
            a, b = descend(tree, depth, draws, row, a), descend(tree, depth, draws, row + 1, b)
            c, d = descend(tree, depth, draws, row + 2, c), descend(tree, depth, draws, row + 3, d)
        for offset, (nodes, distance) in enumerate((a, b, c, d)):
            store(found, row + offset, nodes)
            ties[row + offset] = to_word(distance == 0)
    for row in range(rows):
        tied = ties[row]
        while tied:
            lane = lowest_bit(tied)
            tied &= tied - np.uint64(1)
            sample = first_sample + row * GROUP + lane
            uniform = whole_uniform(fine_key, sample, draws[row, 0, lane], draws[row, 1, lane])
            while found[row, lane] < len(thresholds) and thresholds[found[row, lane]] <= uniform:
                found[row, lane] += 1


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
            draw_bytes(search.state, 2 * rows, search.draws)
            search_tile(
                search, key[FINE], ((first_group + group) * len(sent) + first) * GROUP, rows
            )
            for row in range(rows):
                count = load(found, row)
                ones = from_word(codewords[group, np.uint64(sent[first + row])], found)
                llr = where(ones, middle - count, count - middle)
                store(llrs, group * len(sent) + first + row, llr)
