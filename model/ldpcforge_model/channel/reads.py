"""BPSK over AWGN, seen through a few thresholds, as a flash memory is read."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr

from ldpcforge_model.arrays import Floats
from ldpcforge_model.channel.awgn import Awgn
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.levels import LevelSampler
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import Arithmetic

# Thresholds are placed for a deviation of the LLRs within these. Below, they shrink with it; above,
# they hardly move, and no bit is ever read wrong.
PLACED_DEVIATIONS = (0.05, 20.0)
TOLERANCE, MOST_ROUNDS = 1e-8, 20_000


@dataclass(frozen=True)
class FlashReads(Channel):
    def sampler(self, code: Transmission, arithmetic: Arithmetic, ebn0: float) -> LevelSampler:
        assert self.reads
        deviation = Awgn(ebn0, code.rate).llr_deviation
        logs = log_chances(best_thresholds(self.reads, deviation), deviation)
        return LevelSampler(code, arithmetic, self.llr_gain * (logs - logs[::-1]), np.exp(logs))


def log_chances(thresholds: Floats, deviation: float) -> Floats:
    """That the LLR of a bit 0 falls in each interval. Its mean is half of its variance."""
    edges = np.concatenate([[-np.inf], thresholds / deviation - deviation / 2, [np.inf]])
    # An interval above the mean is mirrored, since only the lower tail has the precision.
    low, high = np.minimum(edges[:-1], -edges[1:]), np.minimum(edges[1:], -edges[:-1])
    outer = log_ndtr(high)
    # At a huge deviation the two logarithms round to one number, and the chance to nothing.
    return np.asarray(outer + np.log(-np.expm1(np.minimum(log_ndtr(low) - outer, -1e-300))))


@lru_cache(maxsize=256)
def best_thresholds(reads: int, deviation: float) -> Floats:
    """The LLRs at which `reads` thresholds keep the most mutual information.

    This is Lloyd's iteration under the Kullback-Leibler divergence: each threshold moves to where
    the posterior is equally far from those of the two intervals beside it.
    """
    placed = float(np.clip(deviation, *PLACED_DEVIATIONS))
    thresholds = np.linspace(-2, 2, reads + 2)[1:-1] * placed
    for _ in range(MOST_ROUNDS):
        logs = log_chances(thresholds, placed)
        rises = np.log(np.diff(np.logaddexp(0, logs - logs[::-1])))
        thresholds, before = rises - rises[::-1], thresholds
        if abs(thresholds - before).max() < TOLERANCE * placed:
            break
    return np.asarray(thresholds * min(deviation / placed, 1))
