"""Upper bounds on the minimum distance: light codewords that a short search finds."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Bits, Ints
from ldpcforge_model.codes import gf2
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.cycles import column_on_shortest_cycle, girth_of
from ldpcforge_model.codes.encoder import encode_sliced
from ldpcforge_model.codes.permanents import word_of_minors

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


def ring_word(code: Code) -> Ints | None:
    """The lightest codeword among the columns of degree 1 and 2.

    Such a column links two checks, or a check and the outside, which is one more row here.
    """
    from scipy.sparse.csgraph import breadth_first_order

    degrees = np.bincount(code.graph.indices, minlength=code.n)
    if not len(columns := np.flatnonzero((degrees == 1) | (degrees == 2))):
        return None
    outside = sparse.csr_array(degrees[None, columns] == 1)
    links = sparse.vstack([code.graph[:, columns], outside], format="csc")
    if (closing := column_on_shortest_cycle(Code(code.name, links))) is None:
        return None
    # The rest of the ring is the shortest way between the two checks of that column.
    node, start = len(columns) + links.indices[2 * closing : 2 * closing + 2]
    links.data[2 * closing : 2 * closing + 2] = 0
    links.eliminate_zeros()
    _, previous = breadth_first_order(sparse.block_array([[None, links.T], [links, None]]), start)
    ring = [closing]
    while node != start:
        ring.append(previous[node])
        node = previous[previous[node]]
    return np.asarray(np.sort(columns[ring]))


def twin_word(code: Code) -> Ints | None:
    """A column without ones, or two equal columns, found by a hash of each."""
    columns = open_columns(code)
    keys = np.random.default_rng(0).integers(1 << 63, size=code.m, dtype=np.uint64)
    hashes = (keys @ code.graph)[columns]
    if not hashes.all():
        return np.asarray(columns[hashes == 0][:1])
    order = np.argsort(hashes, kind="stable")
    twins = np.flatnonzero(np.diff(hashes[order]) == 0)
    return np.asarray(columns[order[twins[0] : twins[0] + 2]]) if len(twins) else None


def open_columns(code: Code) -> Ints:
    return np.delete(np.arange(code.n), np.array(code.shortened, np.int64))


def single_bit_words(code: Code, order: Ints, most_bits: int) -> Bits:
    """As columns, in `order`: words with one 1 in the information set that comes first in it."""
    shuffled = Code(code.name, code.graph[:, order])
    ones = shuffled.message_positions[: most_bits // code.n]
    words = np.zeros((len(order), gf2.words_for(len(ones))), np.uint64)
    if len(ones):
        words[ones] = gf2.identity(len(ones))
        encode_sliced(shuffled.encoder, words)
    return gf2.unpack(words, len(ones))


def single_bit_word(code: Code, order: Ints) -> Ints | None:
    """The lightest of them."""
    if not (bits := single_bit_words(code, order, BITS_PER_TRIAL)).size:
        return None
    weights = bits[np.isin(order, code.transmitted_positions)].sum(axis=0, dtype=np.int32)
    return np.sort(order[bits[:, weights.argmin()] == 1])


def lightest_word(code: Code, seed: int = 0, trials: int = MOST_TRIALS) -> Ints | None:
    """The columns of the codeword with the fewest transmitted ones found; None if n is too large.

    Each trial encodes single bits on a random information set (Prange's method). A word of weight
    w is found when it has one 1 in that set, which is likely for w up to 30 or so.
    """
    if code.n > LONGEST_SEARCHED:
        return None
    rng, count = np.random.default_rng(seed), min(trials, SEARCHED_COLUMNS // code.n)
    orders = (rng.permutation(open_columns(code)) for _ in range(count))
    return lightest_of(code, (single_bit_word(code, order) for order in orders))


def lightest_known_word(code: Code) -> Ints | None:
    """The lightest word of the search, and of the kinds that can be found at any length."""
    words = [lightest_word(code), twin_word(code), ring_word(code), word_of_minors(code)]
    if code.n <= LONGEST_SEARCHED:
        # With the lightest columns as parities, a message bit often sets only short chains of them.
        columns = open_columns(code)
        degrees = np.bincount(code.graph.indices, minlength=code.n)[columns]
        words.append(single_bit_word(code, columns[np.argsort(-degrees, kind="stable")]))
    return lightest_of(code, (word for word in words if is_codeword(code, word)))


def is_codeword(code: Code, word: Ints | None) -> bool:
    """Whether the word has ones, and suits the code's shortening and further checks too."""
    if word is None or not len(word) or np.isin(word, code.shortened).any():
        return False
    further = [np.isin(word, check).sum() for check in code.subcode_checks]
    return not (np.append(code.matrix[:, word].sum(axis=1), further) % 2).any()


def lightest_of(code: Code, words: Iterable[Ints | None]) -> Ints | None:
    found = (word for word in words if word is not None)
    return min(found, key=lambda word: transmitted_weight(code, word), default=None)


def transmitted_weight(code: Code, word: Ints) -> int:
    return int(np.isin(word, code.transmitted_positions).sum())
