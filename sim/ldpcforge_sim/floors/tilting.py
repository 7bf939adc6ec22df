"""Noise that is made worse on purpose, and the weights that undo it.

A tilt multiplies the chance of each input value by a factor. On a set of bits that factor is
exp(-θ LLR), which over AWGN moves the mean, to 0 at θ = 1/2. On a whole frame it is Gallager's
(1 + exp(-LLR))^ρ, which gives frames that carry too little information.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ldpcforge_model.arrays import Floats, Ints, Llrs
from ldpcforge_model.channel.law import BINS, LlrLaw
from ldpcforge_model.jit import compiled
from ldpcforge_model.simd.compiling import aligned, kernel
from ldpcforge_model.simd.operations import fill, load, lowest_bit, store, to_word
from ldpcforge_model.simd.packing import GROUP, Words
from ldpcforge_model.simd.vector import VECTOR_BYTES

# θ of the tilts of sets.
SET_TILTS = np.geomspace(0.1, 3, 80)
# A tilt of the whole frame gives frames that are about e^-d likely, for these d. The first is no
# tilt at all, which puts a bound on every weight.
FRAME_DIVERGENCES = (0, 2, 5, 9, 14, 20)
FRAME_TILTS = len(FRAME_DIVERGENCES)
# An LLR beyond this, as on an erasure channel, counts as this.
SUREST_LLR = 30
# A term of a weight that is e to this less than the others together is left out.
NEGLIGIBLE = 13
LANES = VECTOR_BYTES // 4


class Mixture(NamedTuple):
    """Each frame gets one tilt, by these `shares`: first those of whole frames, then of the sets.

    Set i has the transmitted `places` from `starts[i]` on, and the tilt `SET_TILTS[tilts[i]]`.
    """

    shares: Floats
    starts: Ints
    places: Ints
    tilts: Ints


class Sent(NamedTuple):
    """Packed `codewords`, of which these `columns` are transmitted."""

    codewords: Words
    columns: Ints


class Tilts:
    """The tilts of a `law`, for frames of so many `transmitted` bits."""

    def __init__(self, law: LlrLaw, transmitted: int) -> None:
        self.values = law.values
        logs = np.log(np.maximum(law.chances, np.finfo(float).tiny))
        self._llrs = np.clip(logs - logs[::-1], -SUREST_LLR, SUREST_LLR)
        losses = np.logaddexp(0, -self._llrs)
        strengths = strengths_for(logs, losses, np.array(FRAME_DIVERGENCES) / transmitted)
        exponents = np.vstack([np.outer(strengths, losses), np.outer(-SET_TILTS, self._llrs)])
        self._norms = logsumexp(logs + exponents, axis=1)
        chances = np.exp(logs + exponents - self._norms[:, None])
        self._cumulative = np.cumsum(chances, axis=1)[:, :-1].copy()
        self._strengths = strengths
        # The values of a narrow fixed-point format are their own bins.
        top = float(law.values[-1])
        is_narrow = law.values.dtype.kind != "f" and top < BINS
        self._half = int(top) if is_narrow else BINS
        self._bin = np.float32(top / self._half if top else 1)
        centres = np.arange(-self._half, self._half + 1) * self._bin
        borders = (law.values[:-1].astype(float) + law.values[1:]) / 2
        self._llr_of_bin = self._llrs[np.searchsorted(borders, centres)].astype(np.float32)
        self._mean_llrs = chances[FRAME_TILTS:] @ self._llrs

    def with_mean(self, llrs: Floats) -> Floats:
        """The θ that give a set these mean LLRs."""
        return np.asarray(np.interp(-llrs, -self._mean_llrs, SET_TILTS))

    def redraw(
        self, mixture: Mixture, random: np.random.Generator, sent: Sent, grouped: Llrs
    ) -> None:
        """Turn frames of the plain channel into frames of the `mixture`."""
        ends = np.cumsum(mixture.shares)
        frames = len(grouped) * GROUP
        # One draw in each stratum, so that a tilt gets its share of frames more evenly.
        chosen = np.searchsorted(ends[:-1], (np.arange(frames) + random.random(frames)) / frames)
        values = self.values.astype(grouped.dtype)
        redraw(mixture, chosen, self._cumulative, values, random, sent, grouped)

    def llrs(self, inputs: Llrs) -> Floats:
        """The true LLRs of some inputs of the decoder."""
        bins = np.rint(inputs / self._bin).astype(np.intp) + self._half
        return np.asarray(self._llr_of_bin.take(bins, mode="clip"))

    def weights(self, mixture: Mixture, llrs: Floats) -> Floats:
        """For each frame, its chance on the plain channel over its chance in the `mixture`.

        `llrs` are frames x transmitted, and as if every bit were 0.
        """
        (frames, transmitted), log_shares = llrs.shape, np.log(mixture.shares)
        of_frames = np.outer(self._strengths, np.log1p(np.exp(-llrs)).sum(axis=1))
        of_frames += (log_shares[:FRAME_TILTS] - transmitted * self._norms[:FRAME_TILTS])[:, None]
        norms = np.diff(mixture.starts) * self._norms[FRAME_TILTS + mixture.tilts]
        constants = (log_shares[FRAME_TILTS:] - norms).astype(np.float32)
        slopes = -SET_TILTS[mixture.tilts].astype(np.float32)
        logs = np.asarray(logsumexp(of_frames, axis=0) if frames else [], np.float64)
        tile, scratch = aligned((transmitted, LANES), np.float32), aligned((2, LANES), np.float32)
        add_sets(mixture, constants, slopes, llrs, tile, scratch, logs)
        return np.exp(-logs)


def strengths_for(logs: Floats, losses: Floats, divergences: Floats) -> Floats:
    """The ρ that take the law so far from itself, in nats a bit, or as far as they can."""
    grid = np.append(0, np.geomspace(1e-3, 30, 200))
    tilted = logs + np.outer(grid, losses)
    tilted -= logsumexp(tilted, axis=1, keepdims=True)
    reached = np.maximum.accumulate((np.exp(tilted) * (tilted - logs)).sum(axis=1))
    return np.where(divergences > 0, np.interp(divergences, reached, grid), 0)


@compiled
def redraw(
    mixture: Mixture,
    chosen: Ints,
    cumulative: Floats,
    values: Llrs,
    random: np.random.Generator,
    sent: Sent,
    grouped: Llrs,
) -> None:
    everywhere, words = np.arange(len(sent.columns)).astype(np.int32), sent.codewords.shape[1]
    for frame, choice in enumerate(chosen):
        if choice == 0:
            continue
        tilt, places = choice, everywhere
        if choice >= FRAME_TILTS:
            index = choice - FRAME_TILTS
            tilt = FRAME_TILTS + mixture.tilts[index]
            places = mixture.places[mixture.starts[index] : mixture.starts[index + 1]]
        ends = cumulative[tilt]
        for place in places:
            value, column = values[np.searchsorted(ends, random.random())], sent.columns[place]
            is_one = sent.codewords[frame, column % words] >> np.uint64(
                column // words
            ) & np.uint64(1)
            grouped[frame // GROUP, place, frame % GROUP] = -value if is_one else value


@kernel
def add_sets(
    mixture: Mixture,
    constants: Floats,
    slopes: Floats,
    llrs: Floats,
    tile: Floats,
    scratch: Floats,
    logs: Floats,
) -> None:
    """Add each set's term, exp(constant + slope x its sum of LLRs), to each of exp(`logs`)."""
    starts, places = mixture.starts, mixture.places
    for first in range(0, len(llrs), LANES):
        scratch[0] = np.inf
        for lane in range(min(LANES, len(llrs) - first)):
            tile[:, lane], scratch[0, lane] = llrs[first + lane], logs[first + lane] - NEGLIGIBLE
        for index in range(len(slopes)):
            total = fill(tile, 0)
            for place in range(starts[index], starts[index + 1]):
                total = total + load(tile, places[np.uint64(place)])
            exponents = total * slopes[index] + constants[index]
            counting = to_word(exponents > load(scratch, 0))
            store(scratch, 1, exponents)
            while counting:
                lane = lowest_bit(counting)
                counting &= counting - np.uint64(1)
                logs[first + lane] = np.logaddexp(logs[first + lane], scratch[1, lane])
                scratch[0, lane] = logs[first + lane] - NEGLIGIBLE
