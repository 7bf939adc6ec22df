"""The BCH decoder against what theory says of a bounded-distance decoder."""

import math

import numpy as np
import pytest
from scipy import stats

from ldpcforge_model.packets.bch import UNCORRECTABLE, Bch

NORMAL, MEDIUM, SHORT = 0x1002D, 0x802D, 0x402B


def codewords(code, frames, generator):
    messages = generator.integers(0, 2, (code.n - code.parity.width, frames), np.uint8)
    return code.parity.attach(messages).T


def with_errors(words, weights, generator):
    received = words.copy()
    for word, weight in zip(received, weights, strict=True):
        word[generator.choice(len(word), weight, replace=False)] ^= 1
    return received


@pytest.mark.parametrize(("t", "generator"), [(1, 0o23), (2, 0o721), (3, 0o2467)])
def test_the_generators_of_length_15_are_those_of_the_textbooks(t, generator):
    parity = Bch(0o23, t, 15).parity
    assert 1 << parity.width | parity.polynomial == generator


@pytest.mark.parametrize("code", [Bch(0o23, 2, 15), Bch(0o23, 3, 15), Bch(0o23, 2, 12)], ids=str)
def test_every_word_goes_to_the_codeword_within_t_bits_or_is_flagged(code):
    words = (np.arange(1 << code.n)[:, None] >> np.arange(code.n) & 1).astype(np.uint8)
    decided = words.copy()
    counts = code.correct(decided)
    is_found = counts != UNCORRECTABLE
    assert np.array_equal(code.parity.holds(decided.T), is_found)
    assert np.array_equal((decided != words).sum(axis=1), np.where(is_found, counts, 0))
    # The spheres around the codewords do not overlap, and each is full.
    spheres = 1 << code.n - code.parity.width
    shells = [spheres * math.comb(code.n, weight) for weight in range(code.t + 1)]
    assert np.bincount(counts[is_found]).tolist() == shells


@pytest.mark.parametrize(
    "code",
    [Bch(NORMAL, 12, 32400), Bch(NORMAL, 8, 58320), Bch(MEDIUM, 12, 5840), Bch(SHORT, 12, 14400)],
    ids=str,
)
def test_up_to_t_errors_are_corrected_and_more_are_flagged(code):
    generator = np.random.default_rng(code.n)
    weights = np.r_[np.arange(code.t + 5).repeat(3), 100, code.n // 2, 0]
    sent = codewords(code, len(weights), generator)
    received = with_errors(sent, weights, generator)
    received[-1, [0, -1]] ^= 1
    weights[-1] = 2
    decided, is_near = received.copy(), weights <= code.t
    # A far word lies in another codeword's sphere less than once in t! times.
    assert np.array_equal(code.correct(decided), np.where(is_near, weights, UNCORRECTABLE))
    assert np.array_equal(decided, np.where(is_near[:, None], sent, received))


def test_far_words_are_miscorrected_as_often_as_the_spheres_fill_the_space():
    code, frames, generator = Bch(0o435, 3, 200), 4000, np.random.default_rng(2)
    decided = with_errors(codewords(code, frames, generator), [20] * frames, generator)
    miscorrected = code.correct(decided) != UNCORRECTABLE
    filled = sum(math.comb(code.n, weight) for weight in range(4)) / 2**code.parity.width
    assert stats.binomtest(int(miscorrected.sum()), frames, filled).pvalue > 0.001
    assert code.parity.holds(decided[miscorrected].T).all()
