"""The distribution of the LLRs of BPSK over AWGN, at one Eb/N0."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ldpcforge_model.arrays import Floats
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declaring import scalar
from ldpcforge_model.simd.packing import Words

EBN0_DECIMALS = 6
EBN0_LIMIT = 100


def checked_ebn0(ebn0: float) -> float:
    """Eb/N0 as it keys noise and results, so that 0.1 + 0.2 and 0.3 are one point."""
    ebn0 = scalar(ebn0)
    if not abs(ebn0) <= EBN0_LIMIT:
        raise InputError(f"Eb/N0 must be from -{EBN0_LIMIT} to {EBN0_LIMIT} dB, not {ebn0}")
    return round(float(ebn0), EBN0_DECIMALS) + 0.0


def uniform_thresholds(below: Floats, above: Floats) -> Words:
    """The values that a 64-bit uniform is `below`, and `above`, with these chances."""
    # Each tail is measured from its own end, where a double has the precision for it.
    tails = np.rint(np.minimum(below, above) * 2.0**64).astype(np.uint64)
    return np.asarray(np.where(below <= above, tails, -np.maximum(tails, np.uint64(1))))


@dataclass(frozen=True)
class Awgn:
    """`rate` is message bits over transmitted bits. The receiver scales its LLRs by `llr_gain`."""

    ebn0: float
    rate: float
    llr_gain: float = 1.0

    @property
    def sigma(self) -> float:
        return math.sqrt(1 / (2 * self.rate * 10 ** (self.ebn0 / 10)))

    @property
    def llr_mean(self) -> float:
        """The mean LLR of a bit 0."""
        return 2 * self.llr_gain / self.sigma**2

    @property
    def llr_deviation(self) -> float:
        return 2 * self.llr_gain / self.sigma

    def deviates(self, steps: Floats, arithmetic: Arithmetic) -> Floats:
        """The noise, in standard deviations, that gives a bit 0 an LLR of so many steps."""
        return np.asarray((steps * arithmetic.step - self.llr_mean) / self.llr_deviation)

    def thresholds(self, arithmetic: Arithmetic) -> Words:
        """The quantized LLR of a bit 0 rises by 1 at each of these values of a 64-bit uniform."""
        limit = arithmetic.fixed.channel_limit
        deviates = self.deviates(np.arange(-limit, limit) + 0.5, arithmetic)
        return uniform_thresholds(ndtr(deviates), ndtr(-deviates))

    def clipped_and_zeroed(self, arithmetic: Arithmetic) -> tuple[float, float]:
        """The shares of LLRs that the quantizer clips, and that it turns into 0."""
        edge = arithmetic.fixed.channel_limit + 0.5
        low, minus, plus, high = ndtr(self.deviates(np.array([-edge, -0.5, 0.5, edge]), arithmetic))
        return float(low + 1 - high), float(plus - minus)
