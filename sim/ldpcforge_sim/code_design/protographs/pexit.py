"""The threshold of a protograph, by the protograph EXIT analysis of Liva and Chiani (2007)."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ldpcforge_model.arrays import Floats, Ints
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError
from ldpcforge_model.jit import compiled
from ldpcforge_sim.code_design.protographs.information import (
    EXACT,
    LEAST,
    LOG_LEAST,
    STEPS,
    STEPS_PER_LOG,
    capacity_db,
    channel_variance,
    j_function_named,
)
from ldpcforge_sim.code_design.protographs.stability import Stability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ITERATIONS = 2000
HIGHEST_DB, PRECISION_DB = 10.0, 0.0005
# Messages that grow by less than this in an iteration have met a fixed point.
STALLED = 1e-7


@compiled
def dual(variance: float, table: Floats) -> float:
    place = (math.log(max(variance, LEAST)) - LOG_LEAST) * STEPS_PER_LOG
    if place >= STEPS:
        return LEAST
    below = int(place)
    return float(table[below] + (place - below) * (table[below + 1] - table[below]))


@compiled
def iterate(
    cells: Ints, channel: Floats, table: Floats, goal: float, limit: int, posteriors: Floats
) -> int:
    """The iterations until each posterior's variance is above `goal`, or 0 if that never comes.

    A row of `cells` is a check, a variable and their edge count. `posteriors` takes a row for
    each iteration, as far as it has room.
    """
    to_check, to_variable = np.zeros(len(cells)), np.zeros(len(cells))
    at_check, at_variable = np.zeros(cells[-1, 0] + 1), channel.copy()
    for iteration in range(limit):
        at_check[:] = 0.0
        for cell in range(len(cells)):
            to_check[cell] = dual(at_variable[cells[cell, 1]] - to_variable[cell], table)
            at_check[cells[cell, 0]] += cells[cell, 2] * to_check[cell]
        growth = 0.0
        for cell in range(len(cells)):
            message = dual(at_check[cells[cell, 0]] - to_check[cell], table)
            growth = max(growth, message - to_variable[cell])
            at_variable[cells[cell, 1]] += cells[cell, 2] * (message - to_variable[cell])
            to_variable[cell] = message
        for column in range(len(channel) if iteration < len(posteriors) else 0):
            posteriors[iteration, column] = at_variable[column]
        if at_variable.min() > goal:
            return iteration + 1
        if growth < STALLED:
            break
    return 0


def design_rate(protograph: Protograph) -> float:
    counts = protograph.counts
    message = counts.shape[1] - int(counts.any(axis=1).sum())
    sent = counts.shape[1] - len(protograph.punctured)
    if not 0 < message < sent:
        raise InputError(
            f"{protograph.name} has {message} message columns for {sent} that are sent, "
            "so its rate is not between 0 and 1"
        )
    return float(message / sent)


class Pexit:
    """The analysis of one protograph, for a decoder with a limit on its flooding iterations."""

    def __init__(
        self, protograph: Protograph, limit: int = ITERATIONS, j_function: str = EXACT
    ) -> None:
        if not 1 <= limit <= 100_000:
            raise InputError(f"the iteration limit must be from 1 to 100000, not {limit}")
        counts = protograph.counts
        self.protograph, self.rate, self.limit = protograph, design_rate(protograph), limit
        self._cells = np.column_stack([*np.nonzero(counts), counts[counts > 0]])
        self._sent = np.ones(counts.shape[1])
        self._sent[list(protograph.punctured)] = 0
        self._j = j_function_named(j_function)

    def _run(self, ebn0: float, posteriors: Floats) -> int:
        channel = channel_variance(ebn0, self.rate) * self._sent
        return iterate(self._cells, channel, self._j.duals, self._j.certain, self.limit, posteriors)

    def iterations(self, ebn0: float) -> int:
        """How many it takes to decode, or 0 if the limit is not enough."""
        return self._run(ebn0, np.zeros((0, 0)))

    def trajectory(self, ebn0: float) -> Floats:
        """The information in each column's posterior: iterations x columns."""
        posteriors = np.zeros((self.limit, len(self._sent)))
        self._run(ebn0, posteriors)
        return self._j.information(posteriors[posteriors.any(axis=1)])

    def threshold(self, below: float = HIGHEST_DB) -> float:
        """The least Eb/N0 that decodes and is stable; infinite if not `below` the given one."""
        low, high = -2.0, HIGHEST_DB
        if not self.iterations(min(below, high)):
            return math.inf
        while high - low > PRECISION_DB:
            middle = (low + high) / 2
            low, high = (
                (low, middle) if middle >= below or self.iterations(middle) else (middle, high)
            )
        stability = Stability(self.protograph, self.rate)
        least = high if stability.is_stable(high) else stability.bound()
        return max(least, capacity_db(self.rate)) if least <= HIGHEST_DB else math.inf


def draw_chart(figure: "Figure", analysis: Pexit, threshold: float) -> None:
    """Each column's way through the tunnel, and what the last tenths of a decibel cost."""
    left, right = figure.subplots(1, 2)
    protograph, capacity = analysis.protograph, capacity_db(analysis.rate)
    above, below = (analysis.trajectory(threshold + offset) for offset in (0.05, -0.05))
    for column, degree in enumerate(protograph.counts.sum(axis=0)):
        unsent = ", punctured" if column in protograph.punctured else ""
        label = f"column {column}, degree {degree}{unsent}"
        left.plot(above[:, column], f"C{column % 10}", label=label if column < 10 else None)
        left.plot(below[: len(above) * 5 // 4, column], f"C{column % 10}:")
    left.set(xlabel="iteration", ylabel="information in the posterior", ylim=(0, 1.02))
    left.set_title("0.05 dB above the threshold, and (dotted) below", fontsize="medium")
    left.legend(fontsize="small", loc="lower right")
    ebn0s = threshold + np.geomspace(0.002, 3, 60)
    right.semilogy(ebn0s, [analysis.iterations(ebn0) for ebn0 in ebn0s])
    right.axvline(threshold, color="C1", linestyle="--", label=f"threshold {threshold:.3f} dB")
    right.axvline(capacity, color="grey", linestyle=":", label=f"capacity {capacity:.3f} dB")
    right.set(xlabel="$E_b/N_0$ (dB)", ylabel="flooding iterations to decode")
    right.legend(fontsize="small")
    for axes in left, right:
        axes.grid(alpha=0.4)
    figure.suptitle(
        f"{protograph.name}, rate {analysis.rate:.4g}", fontsize="medium", parse_math=False
    )
