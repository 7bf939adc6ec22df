"""Upper bounds on the minimum distance: light codewords that a short search finds."""

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes import gf2
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.cycles import girth_of
from ldpcforge_model.codes.encoder import encode_sliced

LONGEST_SEARCHED = 100_000
# A search tries fewer information sets as n grows, so that it takes a second or two at most.
SEARCHED_COLUMNS = 200_000
MOST_TRIALS = 40
BITS_PER_TRIAL = 1 << 24


def shortest_ring(code: Code) -> int | None:
    """The fewest columns of degree 2 that close a ring. Every such ring is a codeword."""
    of_degree_2 = np.bincount(code.graph.indices, minlength=code.n) == 2
    if not of_degree_2.any():
        return None
    z = 1 if code.shortened else code.z
    girth = girth_of(Code(code.name, code.graph[:, np.flatnonzero(of_degree_2)], z))
    return girth and girth // 2


def lightest_word(code: Code, seed: int = 0, trials: int = MOST_TRIALS) -> Ints | None:
    """The columns of the codeword with the fewest transmitted ones found; None if n is too large.

    Each trial encodes single bits on a random information set (Prange's method). A word of weight
    w is found when it has one 1 in that set, which is likely for w up to 30 or so.
    """
    if code.n > LONGEST_SEARCHED:
        return None
    rng = np.random.default_rng(seed)
    sent = np.isin(np.arange(code.n), code.transmitted_positions)
    open_columns = np.setdiff1d(np.arange(code.n), code.shortened)
    best, least = None, code.n + 1
    for _ in range(min(trials, SEARCHED_COLUMNS // code.n)):
        order = rng.permutation(open_columns)
        shuffled = Code(code.name, code.graph[:, order])
        ones = shuffled.message_positions[: BITS_PER_TRIAL // code.n]
        if not len(ones):
            break
        words = np.zeros((len(order), gf2.words_for(len(ones))), np.uint64)
        words[ones] = gf2.identity(len(ones))
        encode_sliced(shuffled.encoder, words)
        bits = gf2.unpack(words, len(ones))
        weights = bits[sent[order]].sum(axis=0, dtype=np.int32)
        if weights.min() < least:
            best, least = np.sort(order[bits[:, weights.argmin()] == 1]), weights.min()
    return best


def transmitted_weight(code: Code, word: Ints) -> int:
    return int(np.isin(word, code.transmitted_positions).sum())
