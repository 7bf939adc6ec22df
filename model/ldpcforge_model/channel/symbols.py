"""Mapper, noise and demapper in vector lanes: a symbol of each of 64 frames at once.

The receiver knows each gain, so only its magnitude matters. N0 is 1, and the points are scaled.
"""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Bits, Floats, Ints
from ldpcforge_model.channel.gaussian import direction, rayleigh
from ldpcforge_model.channel.modem import Modem
from ldpcforge_model.channel.uniforms import STATE_WORDS, draw_bytes, seed_group
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP
from ldpcforge_model.simd.compiling import aligned, inlined, kernel, part
from ldpcforge_model.simd.maths import exp_negative, log_ratio
from ldpcforge_model.simd.operations import (
    fill,
    from_word,
    fused,
    larger,
    load,
    magnitude,
    smaller,
    store,
    where,
    with_sign,
)
from ldpcforge_model.simd.packing import GROUP, WORDS_PER_VECTOR, Words
from ldpcforge_model.simd.vector import VECTOR_BYTES, Lanes

LANES = VECTOR_BYTES // np.dtype(np.float32).itemsize
VECTORS = GROUP // LANES
# The rows of `Link.noise`, and the random vectors that the first two and all three take.
IN_PHASE, QUADRATURE, GAIN = range(3)
DRAWS_FOR_NOISE, DRAWS_IN_FADING = 3, 5
# Single precision has no weight for a point that is further than this beyond the nearest. So an
# LLR above the second figure is the max-log one.
FARTHEST_WEIGHED, LARGEST_EXACT = 80, 64
FILLER = -1


class Link(NamedTuple):
    """`points` is parts x labels x 2. `rows` and `columns` are symbols x parts x bits: the place of
    each bit among those sent, and in the codeword. The arrays after `llr_gain` are scratch."""

    points: Floats
    rows: Ints
    columns: Ints
    fading: bool
    exact: bool
    llr_gain: np.float32
    state: Words
    draws: Bits
    noise: Floats
    senders: Words
    distances: Floats
    weights: Floats


def make_link(modem: Modem, esn0: float, *, fading: bool, exact: bool, llr_gain: float) -> Link:
    parts, sent = modem.constellation.parts, modem.code.transmitted_positions
    points = np.array([each.points for each in parts]) * 10 ** (esn0 / 20)
    places = modem.places[:, [each.bits for each in parts]]
    labels, is_sent = points.shape[1], places < len(sent)
    return Link(
        np.stack([points.real, points.imag], axis=2).astype(np.float32),
        np.ascontiguousarray(np.where(is_sent, places, FILLER)),
        np.ascontiguousarray(np.where(is_sent, sent.take(places, mode="clip"), FILLER)),
        fading,
        exact,
        np.float32(min(llr_gain, FLOAT_CAP**2)),
        state=aligned((STATE_WORDS, WORDS_PER_VECTOR), np.uint64),
        draws=aligned((DRAWS_IN_FADING * VECTORS, VECTOR_BYTES), np.uint8),
        noise=aligned((3, GROUP), np.float32),
        senders=np.zeros(labels, np.uint64),
        distances=aligned((labels, GROUP), np.float32),
        weights=aligned((labels, GROUP), np.float32),
    )


@part
def draw_noise(link: Link) -> None:
    draws, noise = link.draws, link.noise
    count = DRAWS_IN_FADING if link.fading else DRAWS_FOR_NOISE
    draw_bytes(link.state, count * VECTORS, draws)
    for vector in range(VECTORS):
        first = count * vector
        radius = rayleigh(load(draws, first), load(draws, first + 1))
        cosine, sine = direction(load(draws, first + 2))
        store(noise, IN_PHASE * VECTORS + vector, radius * cosine)
        store(noise, QUADRATURE * VECTORS + vector, radius * sine)
        gain = fill(noise, 1)
        if link.fading:
            gain = rayleigh(load(draws, first + 3), load(draws, first + 4))
        store(noise, GAIN * VECTORS + vector, gain)


@inlined
def find_senders(columns: Ints, codewords: Words, senders: Words) -> None:
    """For each label, a word with a 1 for each frame that sends it."""
    senders[0] = ~np.uint64(0)
    for bit in range(len(columns)):
        ones = np.uint64(0) if columns[bit] == FILLER else codewords[columns[bit]]
        for label in range((1 << bit) - 1, -1, -1):
            frames = senders[label]
            senders[2 * label], senders[2 * label + 1] = frames & ~ones, frames & ones


@part
def weigh_points(link: Link, points: Floats) -> None:
    """The squared distance from what is received to each point, and its relative likelihood."""
    noise, distances = link.noise, link.distances
    for vector in range(VECTORS):
        x, y = fill(noise, 0), fill(noise, 0)
        for label in range(len(points)):
            sends = from_word(link.senders[label] >> np.uint64(vector * LANES), noise)
            x, y = where(sends, points[label, 0], x), where(sends, points[label, 1], y)
        gain, nearest = load(noise, GAIN * VECTORS + vector), fill(noise, np.inf)
        for label in range(len(points)):
            i = fused(gain, x - points[label, 0], load(noise, IN_PHASE * VECTORS + vector))
            q = fused(gain, y - points[label, 1], load(noise, QUADRATURE * VECTORS + vector))
            distance = fused(i, i, q * q)
            store(distances, label * VECTORS + vector, distance)
            nearest = smaller(nearest, distance)
        for label in range(len(points) if link.exact else 0):
            beyond = load(distances, label * VECTORS + vector) - nearest
            weight = exp_negative(smaller(beyond, FARTHEST_WEIGHED))
            store(link.weights, label * VECTORS + vector, weight)


@inlined
def bit_llr(link: Link, mask: int, vector: int) -> Lanes:
    """Of the bit `mask` of a label."""
    distances, weights = link.distances, link.weights
    to_zero = to_one = fill(distances, np.inf)
    of_zero = of_one = fill(weights, 0)
    for pair in range(len(distances) // 2):
        zero = (pair + (pair & -mask)) * VECTORS + vector
        one = zero + mask * VECTORS
        to_zero = smaller(to_zero, load(distances, zero))
        to_one = smaller(to_one, load(distances, one))
        of_zero, of_one = of_zero + load(weights, zero), of_one + load(weights, one)
    llr = to_one - to_zero
    if link.exact:
        size = log_ratio(larger(of_zero, of_one), smaller(of_zero, of_one))
        llr = where(magnitude(llr) > LARGEST_EXACT, llr, with_sign(size, of_zero - of_one))
    return larger(smaller(llr * link.llr_gain, FLOAT_CAP), -FLOAT_CAP)


@part
def draw_group(link: Link, codewords: Words, llrs: Floats) -> None:
    symbols, parts, bits = link.rows.shape
    for symbol in range(symbols):
        draw_noise(link)
        for index in range(parts):
            find_senders(link.columns[symbol, index], codewords, link.senders)
            weigh_points(link, link.points[index])
            for bit in range(bits):
                row = link.rows[symbol, index, bit]
                for vector in range(0 if row == FILLER else VECTORS):
                    store(llrs, row * VECTORS + vector, bit_llr(link, 1 << bits - 1 - bit, vector))


@kernel
def draw_symbols(key: Words, first_group: int, link: Link, codewords: Words, llrs: Floats) -> None:
    """Fill grouped float32 `llrs`. `codewords` is groups x columns, with a bit for each frame."""
    for group in range(len(llrs)):
        seed_group(key, first_group + group, link.state)
        draw_group(link, codewords[group], llrs[group])
