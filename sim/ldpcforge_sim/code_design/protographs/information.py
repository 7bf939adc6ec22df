"""The J function, and the capacity of BPSK over AWGN.

A consistent Gaussian LLR has mean s²/2 and variance s². Here a message is that variance, since
variances add at a variable node, and those of the dual messages add at a check.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge_model.arrays import Floats
from ldpcforge_model.errors import InputError

# Variances are held between these, at which the information is within 1e-11 of 0 and of 1.
LEAST, MOST = 1e-11, 200.0
LOG_LEAST, STEPS = math.log(LEAST), 4096
STEPS_PER_LOG = STEPS / math.log(MOST / LEAST)
CERTAIN = 1 - 1e-5
EXACT, TEN_BRINK = "exact", "ten-brink"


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


def fitted_information(variance: ArrayLike) -> Floats:
    """J as fitted by ten Brink, Kramer and Ashikhmin (2004). The fit dips below 0 near s = 0."""
    s = np.sqrt(np.asarray(variance, np.float64))
    low = np.polyval([-0.0421061, 0.209252, -0.00640081, 0], s)
    high = 1 - np.exp(np.polyval([0.00181491, -0.142675, -0.0822054, 0.0549608], s.clip(max=10)))
    return np.select([s <= 1.6363, s < 10], [low.clip(min=0), high], 1.0)


def fitted_variance(known: Floats) -> Floats:
    """Their fit of the inverse of J, which does not quite undo their fit of J."""
    low = 1.09542 * known**2 + 0.214217 * known + 2.33727 * np.sqrt(known)
    with np.errstate(divide="ignore"):
        high = -0.706692 * np.log(0.386013 * (1 - known)) + 1.75017 * known
    return np.asarray(np.clip(np.where(known <= 0.3646, low, high) ** 2, LEAST, MOST))


class JFunction(NamedTuple):
    """J as PEXIT needs it.

    `duals` has, for each tabulated variance, the one whose information is 1 - J. A column is
    decoded once its variance is above `certain`.
    """

    information: Callable[[ArrayLike], Floats]
    duals: Floats
    certain: float


@cache
def j_function_named(name: str) -> JFunction:
    logs, odds = tabulated()
    if name == EXACT:
        return JFunction(information, np.exp(np.interp(-odds, odds, logs)), variance_for(CERTAIN))
    if name == TEN_BRINK:
        known = fitted_information(np.exp(logs))
        certain = math.exp(logs[np.argmax(known > CERTAIN)])
        return JFunction(fitted_information, fitted_variance(1 - known), certain)
    raise InputError(f"unknown J function {name!r}: choose {EXACT} or {TEN_BRINK}")


def channel_variance(ebn0: float, rate: float) -> float:
    return float(8 * rate * 10 ** (ebn0 / 10))


def capacity_db(rate: float) -> float:
    """The least Eb/N0 at which any code of this rate works over BPSK and AWGN."""
    return 10 * math.log10(variance_for(rate) / (8 * rate))
