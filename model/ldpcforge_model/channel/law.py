"""The distribution of a decoder's input, on a channel that treats every bit alike and apart."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ldpcforge_model.arrays import Floats, Llrs
from ldpcforge_model.channel.awgn import Awgn
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP, Arithmetic

# Floats and wide integers are taken in so many bins, out to so many deviations beyond the mean.
BINS, DEVIATIONS = 2048, 7


class LlrLaw(NamedTuple):
    """A bit 0 gives each of the ascending `values` with its chance, and a bit 1 its negative."""

    values: Llrs
    chances: Floats

    @classmethod
    def of(cls, values: Llrs, chances: Floats) -> "LlrLaw":
        """Values that are equal, as a quantizer makes them, become one."""
        distinct, places = np.unique(values, return_inverse=True)
        return cls(distinct, np.bincount(places, chances).astype(np.float64))


def awgn_law(awgn: Awgn, arithmetic: Arithmetic) -> LlrLaw:
    if arithmetic.widths and 1 << arithmetic.widths.channel <= BINS:
        # Every threshold of the quantizer is at a multiple of half a step.
        half, width = 1 << arithmetic.widths.channel, arithmetic.step / 2
    else:
        half = BINS // 2
        width = min(awgn.llr_mean + DEVIATIONS * awgn.llr_deviation, FLOAT_CAP) / half
    edges = np.concatenate([[-np.inf], np.arange(1 - half, half) * width, [np.inf]])
    deviates = (edges - awgn.llr_mean) / awgn.llr_deviation
    # A bin above the mean is mirrored, since only the lower tail has the precision.
    chances = np.where(deviates[:-1] < 0, np.diff(ndtr(deviates)), -np.diff(ndtr(-deviates)))
    centres = ((np.arange(-half, half) + 0.5) * width).astype(np.float32)
    return LlrLaw.of(arithmetic.quantize(centres) if arithmetic.widths else centres, chances)
