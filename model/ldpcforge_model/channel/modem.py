"""Interleaver, mapper and demapper in plain NumPy: the twin of the simulator's vector kernel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldpcforge_model.arrays import Bits, Floats, Ints, Symbols
from ldpcforge_model.channel.constellations import Constellation, Part, label_bits
from ldpcforge_model.codes.code import Transmission

# Metrics that are held at once.
BATCH = 1 << 18


def interleaves(constellation: Constellation, interleaver: str) -> bool:
    """DVB-S2 leaves QPSK as it is."""
    return interleaver != "none" and constellation.bits > (2 if interleaver == "dvbs2" else 1)


@dataclass(frozen=True, eq=False)
class Modem:
    """Before the interleaver, zeros that the receiver does not know fill up the last symbol."""

    code: Transmission
    constellation: Constellation
    interleaver: str

    @cached_property
    def places(self) -> Ints:
        """Symbols x bits: which of the transmitted bits each is."""
        bits = self.constellation.bits
        places = np.arange(-(-self.code.transmitted // bits) * bits)
        if not interleaves(self.constellation, self.interleaver):
            return places.reshape(-1, bits)
        columns = places.reshape(bits, -1).T
        at_three_fifths = 5 * self.code.inner_k == 3 * self.code.transmitted
        backwards = self.interleaver == "dvbs2" and bits == 3 and at_three_fifths
        return columns[:, ::-1] if backwards else columns

    def _by_symbol(self, values: Bits | Floats) -> Floats:
        filled = np.zeros((len(values), self.places.size))
        filled[:, : self.code.transmitted] = values
        return filled[:, self.places]

    def modulate(self, bits: Bits) -> Symbols:
        """Frames x transmitted to frames x symbols."""
        labels = self._by_symbol(bits) @ 2 ** np.arange(self.constellation.bits)[::-1]
        return self.constellation.points[labels.astype(np.int64)]

    def demap(
        self, received: Symbols, gains: Symbols, n0: Floats, priors: Floats, *, exact: bool
    ) -> Floats:
        """Extrinsic LLRs, frames x transmitted as `priors` are. The others are frames x symbols."""
        matched, power = (received * gains.conj() / n0).ravel(), (abs(gains) ** 2 / n0).ravel()
        known = self._by_symbol(priors).reshape(-1, self.constellation.bits)
        found, count = np.empty_like(known), max(BATCH // len(self.constellation.points), 1)
        for part in self.constellation.parts:
            for first in range(0, len(known), count):
                some = slice(first, first + count)
                found[some, part.bits] = extrinsic_llrs(
                    part, matched[some], power[some], known[some, part.bits], exact
                )
        llrs = np.empty((len(received), self.places.size))
        llrs[:, self.places.ravel()] = found.reshape(llrs.shape)
        return llrs[:, : self.code.transmitted]


def extrinsic_llrs(
    part: Part, matched: Symbols, power: Floats, priors: Floats, exact: bool
) -> Floats:
    """For y = h x + noise, `matched` is y h* / N0 and `power` is |h|² / N0."""
    labels = label_bits(len(part.bits))
    metrics = 2 * np.outer(part.points.conj(), matched).real
    metrics -= np.outer(abs(part.points) ** 2, power)
    metrics += (0.5 - labels) @ priors.T

    def total(chosen: Floats) -> Floats:
        best = chosen.max(axis=0)
        return np.asarray(best + np.log(np.exp(chosen - best).sum(axis=0)) if exact else best)

    posteriors = [total(metrics[ones == 0]) - total(metrics[ones == 1]) for ones in labels.T]
    return np.asarray(np.transpose(posteriors) - priors)
