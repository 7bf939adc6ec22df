"""Mapper, noise and demapper in vector lanes: a symbol of each of 64 frames at once.

The receiver knows each gain, so only its magnitude matters. N0 is 1, and the points are scaled.
Each step is a short loop over a tile of symbols, so that the processor overlaps their long chains.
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
from ldpcforge_model.simd.vector import VECTOR_BYTES

LANES = VECTOR_BYTES // np.dtype(np.float32).itemsize
VECTORS = GROUP // LANES
# Symbols times labels in a tile: few enough for its distances to stay in the first-level cache.
TILE_LABELS = 16
# The random vectors that a vector of symbols takes.
DRAWS_FOR_NOISE, DRAWS_IN_FADING = 3, 5
# Single precision has no weight for a point that is further than this beyond the nearest. So an
# LLR above the second figure is the max-log one.
FARTHEST_WEIGHED, LARGEST_EXACT = 80, 64
FILLER = -1


class Tile(NamedTuple):
    """Scratch for some symbols of 64 frames. `noise` and `sent` hold I and Q, `distances` and
    `weights` each label, and `totals` the weights of a bit's 0 and of its 1."""

    draws: Bits
    gains: Floats
    noise: Floats
    senders: Words
    sent: Floats
    distances: Floats
    nearest: Floats
    weights: Floats
    totals: Floats
    llrs: Floats


class Link(NamedTuple):
    """`points` is parts x labels x 2. `rows` and `columns` are parts x symbols x bits: the place of
    each bit among those sent, and in the codeword."""

    points: Floats
    rows: Ints
    columns: Ints
    fading: bool
    exact: bool
    llr_gain: np.float32
    state: Words
    tile: Tile


def make_tile(labels: int) -> Tile:
    symbols = max(TILE_LABELS // labels, 1)
    gains, nearest, llrs = aligned((3, symbols, GROUP), np.float32)
    noise, sent, totals = aligned((3, 2, symbols, GROUP), np.float32)
    distances, weights = aligned((2, labels, symbols, GROUP), np.float32)
    draws = aligned((symbols * VECTORS * DRAWS_IN_FADING, VECTOR_BYTES), np.uint8)
    senders = np.zeros(labels, np.uint64)
    # Only fading draws others.
    gains[:] = 1
    return Tile(draws, gains, noise, senders, sent, distances, nearest, weights, totals, llrs)


def make_link(modem: Modem, esn0: float, *, fading: bool, exact: bool, llr_gain: float) -> Link:
    parts, sent = modem.constellation.parts, modem.code.transmitted_positions
    points = np.array([each.points for each in parts]) * 10 ** (esn0 / 20)
    places = np.array([modem.places[:, each.bits] for each in parts])
    labels, is_sent = points.shape[1], places < len(sent)
    return Link(
        np.stack([points.real, points.imag], axis=2).astype(np.float32),
        np.ascontiguousarray(np.where(is_sent, places, FILLER)),
        np.ascontiguousarray(np.where(is_sent, sent.take(places, mode="clip"), FILLER)),
        fading,
        # Between two points, max-log is exact.
        exact and labels > 2,
        np.float32(min(llr_gain, FLOAT_CAP**2)),
        aligned((STATE_WORDS, WORDS_PER_VECTOR), np.uint64),
        make_tile(labels),
    )


@inlined
def draw_noise(tile: Tile, state: Words, fading: bool, vectors: int) -> None:
    draws, in_phase, quadrature = tile.draws, tile.noise[0], tile.noise[1]
    count = DRAWS_IN_FADING if fading else DRAWS_FOR_NOISE
    draw_bytes(state, count * vectors, draws)
    for at in range(vectors):
        store(in_phase, at, rayleigh(load(draws, count * at), load(draws, count * at + 1)))
    for at in range(vectors):
        cosine, sine = direction(load(draws, count * at + 2))
        radius = load(in_phase, at)
        store(in_phase, at, radius * cosine)
        store(quadrature, at, radius * sine)
    for at in range(vectors if fading else 0):
        store(tile.gains, at, rayleigh(load(draws, count * at + 3), load(draws, count * at + 4)))


@inlined
def find_senders(columns: Ints, codewords: Words, senders: Words) -> None:
    """For each label, a word with a 1 for each frame that sends it."""
    senders[0] = ~np.uint64(0)
    for bit in range(len(columns)):
        ones = np.uint64(0) if columns[bit] == FILLER else codewords[columns[bit]]
        for label in range((1 << bit) - 1, -1, -1):
            frames = senders[label]
            senders[2 * label], senders[2 * label + 1] = frames & ~ones, frames & ones


@inlined
def map_symbols(tile: Tile, points: Floats, columns: Ints, codewords: Words) -> None:
    for symbol in range(len(columns)):
        find_senders(columns[symbol], codewords, tile.senders)
        for vector in range(VECTORS):
            x, y = fill(points, 0), fill(points, 0)
            for label in range(len(points)):
                sends = from_word(tile.senders[label] >> np.uint64(vector * LANES), points)
                x, y = where(sends, points[label, 0], x), where(sends, points[label, 1], y)
            store(tile.sent[0], symbol * VECTORS + vector, x)
            store(tile.sent[1], symbol * VECTORS + vector, y)


@inlined
def weigh_points(tile: Tile, points: Floats, exact: bool, vectors: int) -> None:
    """The squared distance from what is received to each point, and its relative likelihood."""
    sent, noise, nearest = tile.sent, tile.noise, tile.nearest
    for at in range(vectors):
        store(nearest, at, np.inf)
    for label in range(len(points)):
        x, y = points[label, 0], points[label, 1]
        for at in range(vectors):
            i = fused(load(tile.gains, at), load(sent[0], at) - x, load(noise[0], at))
            q = fused(load(tile.gains, at), load(sent[1], at) - y, load(noise[1], at))
            distance = fused(i, i, q * q)
            store(tile.distances[label], at, distance)
            store(nearest, at, smaller(load(nearest, at), distance))
    for label in range(len(points) if exact else 0):
        for at in range(vectors):
            beyond = load(tile.distances[label], at) - load(nearest, at)
            store(tile.weights[label], at, exp_negative(smaller(beyond, FARTHEST_WEIGHED)))


@inlined
def demap_bit(tile: Tile, mask: int, exact: bool, vectors: int) -> None:
    """Fill `tile.llrs` for the bit `mask` of a label."""
    distances, weights, totals = tile.distances, tile.weights, tile.totals
    for at in range(vectors):
        to_zero, to_one = load(distances[0], at), load(distances[mask], at)
        of_zero, of_one = load(weights[0], at), load(weights[mask], at)
        for pair in range(1, len(distances) // 2):
            zero = np.uint64(pair + (pair & -mask))
            one = zero + np.uint64(mask)
            to_zero = smaller(to_zero, load(distances[zero], at))
            to_one = smaller(to_one, load(distances[one], at))
            of_zero, of_one = of_zero + load(weights[zero], at), of_one + load(weights[one], at)
        store(tile.llrs, at, to_one - to_zero)
        store(totals[0], at, of_zero)
        store(totals[1], at, of_one)
    for at in range(vectors if exact else 0):
        llr, of_zero, of_one = load(tile.llrs, at), load(totals[0], at), load(totals[1], at)
        size = log_ratio(larger(of_zero, of_one), smaller(of_zero, of_one))
        is_far = magnitude(llr) > LARGEST_EXACT
        store(tile.llrs, at, where(is_far, llr, with_sign(size, of_zero - of_one)))


@inlined
def store_bit(tile: Tile, rows: Ints, bit: int, llr_gain: np.float32, llrs: Floats) -> None:
    for symbol in range(len(rows)):
        row = rows[symbol, bit]
        if row != FILLER:
            for vector in range(VECTORS):
                llr = load(tile.llrs, symbol * VECTORS + vector) * llr_gain
                store(llrs, row * VECTORS + vector, larger(smaller(llr, FLOAT_CAP), -FLOAT_CAP))


@part
def draw_group(link: Link, codewords: Words, llrs: Floats) -> None:
    (parts, symbols, bits), tile = link.rows.shape, link.tile
    for first in range(0, symbols, len(tile.gains)):
        end = min(first + len(tile.gains), symbols)
        vectors = (end - first) * VECTORS
        draw_noise(tile, link.state, link.fading, vectors)
        for index in range(parts):
            map_symbols(tile, link.points[index], link.columns[index, first:end], codewords)
            weigh_points(tile, link.points[index], link.exact, vectors)
            for bit in range(bits):
                demap_bit(tile, 1 << bits - 1 - bit, link.exact, vectors)
                store_bit(tile, link.rows[index, first:end], bit, link.llr_gain, llrs)


@kernel
def draw_symbols(key: Words, first_group: int, link: Link, codewords: Words, llrs: Floats) -> None:
    """Fill grouped float32 `llrs`. `codewords` is groups x columns, with a bit for each frame."""
    for group in range(len(llrs)):
        seed_group(key, first_group + group, link.state)
        draw_group(link, codewords[group], llrs[group])
