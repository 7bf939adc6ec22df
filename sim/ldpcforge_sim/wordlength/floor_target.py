"""A BLER too low to count as a target, and the formats near a tuned one that may reach it."""

import math
from dataclasses import dataclass, replace

from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_sim.floors.aiming import Structure
from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.floors.rounds import Limits, estimate
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.montecarlo.workers import Workers
from ldpcforge_sim.wordlength.space import Space

RANKING_BATCHES, CONFIRMING_BATCHES = 24, 200
# An estimate that is in doubt must stay so many times below the target.
MARGIN_IN_DOUBT = 100
# Places on the ladder of steps, of which 6 make an octave.
COARSER_STEPS = (3, 6)


@dataclass(frozen=True)
class FloorTarget:
    """At most `bler` at the empty point `at`."""

    bler: float
    at: Point
    structure: Structure

    def __str__(self) -> str:
        return f"BLER {self.bler:g} at {self.at.place}"

    def estimate_for(
        self, experiment: Experiment, batches: int, workers: Workers = HERE
    ) -> Estimate:
        limits = Limits(batches=batches, bler=self.bler)
        return estimate(experiment, self.at, self.structure, limits, workers)

    def may_be_met(self, found: Estimate) -> bool:
        """An estimate errs on the low side, so its interval gives it no benefit of the doubt."""
        return found.bler <= self.bler

    def is_met(self, found: Estimate | None) -> bool:
        highest = found.interval[1] if found else math.inf
        return highest * (MARGIN_IN_DOUBT if found and found.doubt else 1) <= self.bler


def with_more_range(space: Space, tuned: Arithmetic) -> list[Arithmetic]:
    """A format that is tuned in the waterfall clips early, and its floor is often due to that."""
    coarser = [each for places in COARSER_STEPS for each in space.at_step(tuned, places)]
    # Plain min-sum has the strongest messages, and the coarsest start the widest range.
    plain = max(space.starts(tuned.fixed), key=lambda each: each.step)
    others = [plain, *space.at_step(plain, COARSER_STEPS[0])]
    if "saturation" not in space.pinned:
        others.append(replace(tuned, saturation="clip" if tuned.saturation == "hold" else "hold"))
    return [each for each in dict.fromkeys(coarser + others) if each != tuned]
