"""An error rate from importance sampling, with its interval and the sets that cause it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from scipy.special import gammaincinv

from ldpcforge_model.codes.code import Code
from ldpcforge_sim.floors.aiming import LEAST_PLAIN_SHARE
from ldpcforge_sim.floors.listing import odd_checks_of
from ldpcforge_sim.floors.sampling import Sums
from ldpcforge_sim.floors.traps import Orbit, Traps
from ldpcforge_sim.montecarlo.point import TAIL, Point, clopper_pearson

MOST_CAUSES = 20
# With fewer effective errors, a frame that outweighs all others may well be yet to come.
FEWEST_TO_TRUST = 30
SAFE_MARGIN = 3


@dataclass(frozen=True)
class Cause:
    """A class of sets, of which `count` are known to trap, and its `share` of the error rate.

    `columns` is the set that has the largest part of that share, and `mean_llr` what its bits had
    when it trapped. With `b` = 0 it is a codeword.
    """

    a: int
    b: int
    count: int
    share: float
    columns: tuple[int, ...]
    mean_llr: float


@dataclass(frozen=True)
class Estimate:
    """`at` is an empty point, which says where. The `unexplained` share is due to no small set.

    If the search for sets is `unfinished`, that says how.
    """

    at: Point
    sums: Sums
    causes: tuple[Cause, ...] = ()
    unexplained: float = 0.0
    unfinished: str | None = None
    seconds: float = field(default=0.0, compare=False)

    def __str__(self) -> str:
        low, high = self.interval
        return (
            f"{self.at.place}: BLER {self.bler:.2e} ({low:.2e} to {high:.2e}), from "
            f"{self.sums.frame_errors:,} errors in {self.sums.frames:,} biased frames"
        )

    @property
    def bler(self) -> float:
        return min(self.sums.weights / max(self.sums.frames, 1), 1)

    @property
    def effective_errors(self) -> float:
        """A plain count of so many errors would be as precise."""
        return self.sums.weights**2 / self.sums.squares if self.sums.squares else 0

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of a Poisson count of the effective errors."""
        if not (errors := self.effective_errors):
            # No weight exceeds the inverse of the share of frames that get no tilt.
            return 0, min(clopper_pearson(0, self.sums.frames)[1] / LEAST_PLAIN_SHARE, 1)
        low, high = gammaincinv([errors, errors + 1], [TAIL, 1 - TAIL]) / errors * self.bler
        return float(low), min(float(high), 1)

    @property
    def doubt(self) -> str | None:
        """Why its interval cannot be taken at its word, if so."""
        if not self.sums.frame_errors:
            return "no biased frame has failed"
        if self.effective_errors < FEWEST_TO_TRUST:
            errors = math.floor(self.effective_errors + 1e-9)
            return f"it is worth only {errors} counted error{'' if errors == 1 else 's'}"
        return self.unfinished

    def is_clear_of(self, bler: float) -> bool:
        """What an estimate misses can only add to it, so a rate too high needs less proof."""
        low, high = self.interval
        return low > bler or (not self.doubt and SAFE_MARGIN * high < bler)


def causes_in(code: Code, traps: Traps, most: int = MOST_CAUSES) -> tuple[Cause, ...]:
    """The heaviest classes, heaviest first."""
    orbits, total = traps.heaviest, traps.weight
    classes: dict[tuple[int, int], list[Orbit]] = defaultdict(list)
    for orbit, odd in zip(orbits, odd_checks_of(code, [at.columns for at in orbits]), strict=True):
        classes[len(orbit.columns), odd].append(orbit)
    shares = {kind: sum(each.weight for each in own) / total for kind, own in classes.items()}
    return tuple(
        Cause(
            *kind,
            count=sum(len(set(traps.hashes(each.columns).tolist())) for each in classes[kind]),
            share=shares[kind],
            columns=tuple(classes[kind][0].columns.tolist()),
            mean_llr=classes[kind][0].mean_llr,
        )
        for kind in sorted(shares, key=lambda kind: -shares[kind])[:most]
    )
