"""The J function, and the capacity of BPSK over AWGN.

A consistent Gaussian LLR has mean s²/2 and variance s². Here a message is that variance, since
variances add at a variable node, and those of the dual messages add at a check.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge_model.arrays import Floats

# Variances are held between these, at which the information is within 1e-11 of 0 and of 1.
LEAST, MOST = 1e-11, 200.0
LOG_LEAST, STEPS = math.log(LEAST), 4096
STEPS_PER_LOG = STEPS / math.log(MOST / LEAST)


@cache
def tabulated() -> tuple[Floats, Floats]:
    """Logarithms of variances, and for each log(J / (1 - J)), which keeps both ends precise."""
    logs = np.linspace(LOG_LEAST, math.log(MOST), STEPS + 1)
    variance, deviates = np.exp(logs)[:, None], np.linspace(-12, 12, 481)
    weights = np.exp(-(deviates**2) / 2)
    loss = np.logaddexp(0, -variance / 2 - np.sqrt(variance) * deviates) / math.log(2)
    missing = loss @ weights / weights.sum()
    known = np.where(logs < math.log(1e-6), np.exp(logs) / (8 * math.log(2)), 1 - missing)
    return logs, np.log(known / missing)


def information(variance: ArrayLike) -> Floats:
    """J: the mutual information between a bit and an LLR of this variance."""
    odds = np.interp(np.log(np.clip(np.asarray(variance, np.float64), LEAST, MOST)), *tabulated())
    return np.asarray(1 / (1 + np.exp(-odds)))


def variance_for(mutual_information: float) -> float:
    logs, odds = tabulated()
    return math.exp(np.interp(math.log(mutual_information / (1 - mutual_information)), odds, logs))


@cache
def dual_table() -> Floats:
    """For each tabulated variance, the one whose information is 1 - J."""
    logs, odds = tabulated()
    return np.asarray(np.exp(np.interp(-odds, odds, logs)))


def channel_variance(ebn0: float, rate: float) -> float:
    return float(8 * rate * 10 ** (ebn0 / 10))


def capacity_db(rate: float) -> float:
    """The least Eb/N0 at which any code of this rate works over BPSK and AWGN."""
    return 10 * math.log10(variance_for(rate) / (8 * rate))
