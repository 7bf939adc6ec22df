"""What a protograph says about the error floor of its lifts, which its threshold does not show."""

from functools import cache
from itertools import combinations
from math import comb

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.jit import compiled

MOST_SUBSETS, MOST_STEPS = 300_000, 100_000_000


def has_bound(rows: int, columns: int) -> bool:
    """Whether the bound can be had in seconds."""
    subsets = [comb(columns, size) for size in range(rows + 2)]
    steps = sum(count << size for size, count in enumerate(subsets))
    return sum(subsets) <= MOST_SUBSETS and steps <= MOST_STEPS


@cache
def column_subsets(columns: int, size: int) -> Ints:
    return np.array(list(combinations(range(columns), size)), np.int64).reshape(-1, size)


@compiled
def least_permanent_sum(counts: Ints, sent: Flags, subsets: Ints) -> int:
    """Over the subsets that have one column more than they touch rows; 0 if there is none."""
    size, least = subsets.shape[1], 0
    rows, whole = np.empty(len(counts), np.int64), (1 << size) - 1
    # `permanents[mask]` is that of the columns in `mask` with as many of the first rows.
    permanents, members = np.ones(whole + 1, np.int64), np.zeros(whole + 1, np.int64)
    for subset in subsets:
        touched = 0
        for row in range(len(counts)):
            rows[touched], edges = row, 0
            for column in subset:
                edges += counts[row, column]
            touched += edges > 0
        if touched != size - 1:
            continue
        for mask in range(1, whole):
            members[mask], permanents[mask] = members[mask >> 1] + (mask & 1), 0
            for place in range(size):
                if mask >> place & 1:
                    edges = counts[rows[members[mask] - 1], subset[place]]
                    permanents[mask] += edges * permanents[mask ^ 1 << place]
        weight = 0
        for place in range(size):
            weight += permanents[whole ^ 1 << place] * sent[subset[place]]
        if weight and (weight < least or not least):
            least = weight
    return least


def distance_bound(protograph: Protograph) -> int | None:
    """No lift by one step of circulants has a greater minimum distance, whatever its size.

    The permanent bound of Smarandache and Vontobel (2012), with punctured columns and the rows
    that a subset misses left out (Butler and Siegel, 2013). None if the protograph is too large.
    """
    counts = protograph.counts
    rows, columns = counts.shape
    if not has_bound(rows, columns):
        return None
    sent = np.ones(columns, np.bool_)
    sent[list(protograph.punctured)] = False
    sums = (
        least_permanent_sum(counts, sent, column_subsets(columns, size))
        for size in range(1, rows + 2)
    )
    return min(filter(None, sums), default=None)


def has_rings(protograph: Protograph) -> bool:
    """Whether the columns of degree 1 and 2 alone hold codewords, in every lift.

    Such a column is a link between two checks, or between a check and the outside. Links that
    close a loop lift to rings of bits, and each ring is a codeword.
    """
    counts = protograph.counts
    outside = len(counts)
    group = np.arange(outside + 1)
    for column in counts.T[counts.sum(axis=0) <= 2]:
        one, other, *_ = group[[*np.repeat(np.arange(outside), column), outside, outside]]
        if one == other:
            return True
        group[group == one] = other
    return False
