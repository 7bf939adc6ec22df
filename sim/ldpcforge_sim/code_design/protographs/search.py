"""Differential evolution (rand/1/bin) over the free values of a tiling, for a low threshold.

SciPy's version wants the value of every trial. Here a trial need only be shown to lose to its
target, which takes one run of PEXIT where a threshold takes sixteen.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.permanents import has_bound
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError
from ldpcforge_sim.code_design.protographs.floors import distance_bound, has_rings
from ldpcforge_sim.code_design.protographs.information import EXACT
from ldpcforge_sim.code_design.protographs.pexit import HIGHEST_DB, ITERATIONS, Pexit
from ldpcforge_sim.code_design.protographs.tilings import Tiling

WEIGHT, CROSSOVER, MEMBERS_PER_VALUE, GENERATIONS = 0.5, 0.9, 10, 200
MOST_CELLS, MOST_EDGES = 400, 9
# Costs above every threshold. A matrix that breaks a constraint still leads towards one that holds.
SHORT_OF_DISTANCE, USELESS = 2 * HIGHEST_DB, 4 * HIGHEST_DB


@dataclass(frozen=True)
class Space:
    """The base matrices that may win. The first of the heaviest columns is punctured, if any."""

    rows: int
    columns: int
    max_edges: int = 3
    puncture: bool = True
    min_distance: int = 0
    rings: bool = True
    iterations: int = ITERATIONS
    j_function: str = EXACT

    def __post_init__(self) -> None:
        if not self.puncture < self.rows < self.columns:
            raise InputError(
                f"{self.rows} rows and {self.columns} columns give no rate between 0 and 1"
            )
        if self.rows * self.columns > MOST_CELLS:
            raise InputError(f"the search takes up to {MOST_CELLS} cells")
        if not 1 <= self.max_edges <= MOST_EDGES:
            raise InputError(f"--max-edges must be from 1 to {MOST_EDGES}, not {self.max_edges}")
        if self.min_distance and not has_bound(self.rows, self.columns):
            raise InputError("a protograph this large has no distance bound to constrain")

    def protograph(self, counts: Ints) -> Protograph:
        punctured = (int(counts.sum(axis=0).argmax()),) * self.puncture
        return Protograph(f"searched-{self.rows}x{self.columns}", counts, punctured)

    def analysis(self, protograph: Protograph) -> Pexit:
        return Pexit(protograph, self.iterations, self.j_function)

    def cost(self, counts: Ints, to_beat: float) -> float:
        """The threshold; or any figure above `to_beat`, if it is that."""
        if not counts.any(axis=0).all() or counts.sum(axis=1).min() < 2:
            return USELESS
        protograph = self.protograph(counts)
        faults = float(not self.rings and has_rings(protograph))
        if self.min_distance:
            faults += max(1 - (distance_bound(protograph) or 0) / self.min_distance, 0)
        if faults:
            return SHORT_OF_DISTANCE + faults
        return min(self.analysis(protograph).threshold(to_beat), USELESS)


class Found(NamedTuple):
    """`threshold` is infinite if no matrix met the constraints. `history` is by generation."""

    tiling: Tiling
    counts: Ints
    threshold: float
    evaluations: int
    history: tuple[float, ...]


def differential_evolution(
    space: Space, tiling: Tiling, seed: int, generations: int = GENERATIONS
) -> Found:
    rng, values = np.random.default_rng(seed), tiling.free_values
    size = MEMBERS_PER_VALUE * values
    # For each matrix met: its cost, and the figure up to which that is exact.
    known: dict[bytes, tuple[float, float]] = {}

    def cost(member: Ints, to_beat: float) -> float:
        figure, exact_to = known.get(key := member.tobytes(), (math.inf, -math.inf))
        if figure > exact_to < to_beat:
            figure = space.cost(tiling.filled(member), to_beat)
            known[key] = figure, to_beat
        return figure

    members = rng.integers(space.max_edges + 1, size=(size, values))
    costs = np.array([cost(member, USELESS) for member in members])
    history = [costs.min()]
    for _ in range(generations):
        others = rng.random((size, size)) + np.eye(size)
        first, second, third = members[np.argpartition(others, range(3))[:, :3].T]
        # Half of all mutants lie midway between two counts, and are rounded either way.
        mutants = np.floor(first + WEIGHT * (second - third) + rng.random(members.shape))
        crossed = rng.random(members.shape) < CROSSOVER
        crossed[np.arange(size), rng.integers(values, size=size)] = True
        trials = np.where(crossed, mutants.clip(0, space.max_edges).astype(np.int64), members)
        for at, trial in enumerate(trials):
            if (figure := cost(trial, costs[at])) <= costs[at]:
                members[at], costs[at] = trial, figure
        history.append(costs.min())
        if (members == members[0]).all():
            break
    thresholds = tuple(float(each) if each <= HIGHEST_DB else math.inf for each in history)
    return Found(
        tiling, tiling.filled(members[costs.argmin()]), thresholds[-1], len(known), thresholds
    )
