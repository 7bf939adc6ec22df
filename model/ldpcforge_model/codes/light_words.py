"""Many light codewords, for they may be single ones that no symmetry or short cycle leads to."""

from collections.abc import Iterator

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes import distance
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.permanents import word_of_minors

MOST_TRIALS, SEARCHED_COLUMNS, BITS_PER_TRIAL = 24, 150_000, 1 << 25
# Two words are added if they agree in so many columns, and are this close once sorted by those.
WINDOW, NEIGHBOURS = 32, 3
# How far a trial keeps light columns, of which light words mostly consist, among the parities.
DEGREE_BIASES = (8, 3, 1)
WORDS_FROM_A_TRIAL = 200


def light_words(code: Code, heaviest: int) -> list[Ints]:
    """Distinct words of at most so many ones, lightest first."""
    words = [distance.twin_word(code), distance.ring_word(code), word_of_minors(code)]
    found = [word for word in words if word is not None and distance.is_codeword(code, word)]
    random, columns = np.random.default_rng(0), distance.open_columns(code)
    degrees = np.log1p(np.bincount(code.graph.indices, minlength=code.n)[columns])
    trials = SEARCHED_COLUMNS // code.n if code.n <= distance.LONGEST_SEARCHED else 0
    for trial in range(min(trials, MOST_TRIALS)):
        bias = DEGREE_BIASES[trial % len(DEGREE_BIASES)]
        order = columns[np.argsort(random.normal(size=len(columns)) - bias * degrees)]
        found += words_of_two_bits(code, order, heaviest, random)
    distinct = {tuple(word.tolist()): word for word in found if len(word) <= heaviest}
    return sorted(distinct.values(), key=len)


def words_of_two_bits(
    code: Code, order: Ints, heaviest: int, random: np.random.Generator
) -> Iterator[Ints]:
    """With one or two ones in the information set, as Stern's method finds them.

    A light word most likely has no 1 in a random window, so its two parts agree there.
    """
    bits = distance.single_bit_words(code, order, BITS_PER_TRIAL)
    parities = np.flatnonzero(bits.sum(axis=1, dtype=np.int32) > 1)
    window = bits[random.permutation(parities)[:WINDOW]]
    keys = (1 << np.arange(len(window))) @ window
    rows = np.packbits(bits, axis=0).T[np.argsort(keys, kind="stable")]
    sums = np.vstack([rows, *(rows[gap:] ^ rows[:-gap] for gap in range(1, NEIGHBOURS + 1))])
    weights = np.bitwise_count(sums).sum(axis=1, dtype=np.int32)
    for index in np.argsort(weights, kind="stable")[:WORDS_FROM_A_TRIAL]:
        if weights[index] <= heaviest:
            yield np.sort(order[np.flatnonzero(np.unpackbits(sums[index]))])
