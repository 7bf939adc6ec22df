"""The Eb/N0 that stands for a crossover or an erasure probability."""

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.special import erfcinv

from ldpcforge_model.channel.awgn import EBN0_LIMIT, checked_ebn0
from ldpcforge_model.errors import InputError


class ProbabilityScale(NamedTuple):
    """The two functions lead from the Es/N0 of BPSK, as a ratio, to a probability, and back."""

    most: float
    from_snr: Callable[[float], float]
    to_snr: Callable[[float], float]

    def ebn0(self, rate: float, probability: float) -> float:
        if not 0 <= probability <= self.most:
            raise InputError(f"--probability must be from 0 to {self.most:g}, not {probability}")
        if probability in (0, self.most):
            return float(-EBN0_LIMIT if probability else EBN0_LIMIT)
        return checked_ebn0(max(10 * math.log10(self.to_snr(probability) / rate), -EBN0_LIMIT))

    def probability(self, rate: float, ebn0: float) -> float:
        """The shortest decimal that has this Eb/N0, so that one that was given comes back."""
        exact = self.from_snr(rate * 10 ** (ebn0 / 10))
        rounded = (float(f"{exact:.{digits}e}") for digits in range(12))
        return next((each for each in rounded if self.ebn0(rate, each) == ebn0), exact)


# That of hard decisions on BPSK over AWGN.
CROSSOVER = ProbabilityScale(
    0.5, lambda snr: math.erfc(math.sqrt(snr)) / 2, lambda p: float(erfcinv(2 * p)) ** 2
)
# The Bhattacharyya parameter of BPSK over AWGN, which for an erasure channel is its probability.
ERASURE = ProbabilityScale(1, lambda snr: math.exp(-snr), lambda p: -math.log(p))
