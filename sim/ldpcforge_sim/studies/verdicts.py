"""Judging a claim from counts, at the 95% level: True, False, or None for cannot tell."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.loss import NORMAL_95
from ldpcforge_sim.montecarlo.point import TAIL, Point, Run, clopper_pearson

Verdict: TypeAlias = bool | None
# How far apart two error rates may be, and still be equal in a plot.
EQUAL = 1.25
# Estimates of a floor have come within this factor of counts.
FLOOR_MARGIN = 2


class Span(NamedTuple):
    """A 95% interval. An end that the sample does not bound is infinite."""

    low: float
    high: float

    def above(self, level: float) -> Verdict:
        return True if self.low > level else False if self.high < level else None

    def below(self, level: float) -> Verdict:
        return True if self.high < level else False if self.low > level else None

    def within(self, low: float, high: float) -> Verdict:
        return all_of([self.above(low), self.below(high)])

    def reaches(self, gain: float) -> Verdict:
        """A gain holds if there surely is one, and it may be as large as claimed."""
        return False if self.high < gain else self.above(0)

    def minus(self, other: "Span") -> "Span":
        return Span(self.low - other.high, self.high - other.low)

    def text(self, style: str = ".2f", unit: str = "") -> str:
        low, high = (f"{end:{style}}" if math.isfinite(end) else "" for end in self)
        if low and high:
            return f"{low} to {high}{unit}"
        return f"above {low}{unit}" if low else f"below {high}{unit}" if high else "out of reach"


UNKNOWN = Span(-math.inf, math.inf)


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    seen = set(verdicts)
    return False if False in seen else None if None in seen or not seen else True


def any_of(verdicts: Iterable[Verdict]) -> Verdict:
    seen = set(verdicts)
    return True if True in seen else None if None in seen or not seen else False


def mean_of(samples: ArrayLike) -> Span:
    """Student's interval."""
    values = np.asarray(samples, np.float64)
    if len(values) < 2:
        return UNKNOWN
    margin = stdtrit(len(values) - 1, 1 - TAIL) * values.std(ddof=1) / math.sqrt(len(values))
    return Span(float(values.mean() - margin), float(values.mean() + margin))


def ratio_of_means(ours: Sequence[float], theirs: Sequence[float]) -> Span:
    """Of two sets of independent positive figures: Welch's interval, on their logarithms."""
    if min(len(ours), len(theirs)) < 2 or min(*ours, *theirs) <= 0:
        return UNKNOWN
    logs = np.log(ours), np.log(theirs)
    parts = [max(each.var(ddof=1) / len(each), 1e-30) for each in logs]
    spread = sum(part**2 / (len(each) - 1) for part, each in zip(parts, logs, strict=True))
    margin = stdtrit(sum(parts) ** 2 / spread, 1 - TAIL) * math.sqrt(sum(parts))
    middle = logs[0].mean() - logs[1].mean()
    return Span(math.exp(middle - margin), math.exp(middle + margin))


def bler_ratio(ours: Point, theirs: Point) -> Span:
    """From our share of the errors of both. Shared noise only makes the interval safer."""
    shares = clopper_pearson(ours.frame_errors, ours.frame_errors + theirs.frame_errors)
    scale = theirs.frames / ours.frames
    return Span(*(scale * share / (1 - share) if share < 1 else math.inf for share in shares))


def lone_failures(ours: Point, theirs: Point) -> tuple[int, int]:
    """Of the frames for which both list their failures: those that only one of them got wrong."""
    end = min(
        each.frames if len(each.failed_frames) == each.frame_errors else each.failed_frames[-1]
        for each in (ours, theirs)
    )
    one, other = ({at for at in each.failed_frames if at < end} for each in (ours, theirs))
    return len(one - other), len(other - one)


def fewer_frame_errors(ours: Point, theirs: Point) -> Verdict:
    """Frame by frame (McNemar's test), which gains from shared noise."""
    only_ours, only_theirs = lone_failures(ours, theirs)
    return Span(*clopper_pearson(only_ours, only_ours + only_theirs)).below(0.5)


def fewer_bit_errors(ours: Point, theirs: Point) -> Verdict:
    if min(ours.frame_errors, theirs.frame_errors) < 20:
        return Span(*ours.ber_interval).minus(Span(*theirs.ber_interval)).below(0)
    variance = sum(
        (each.bit_errors_squared - each.bit_errors**2 / each.frames)
        / (each.frames * each.counted_bits) ** 2
        for each in (ours, theirs)
    )
    difference, margin = ours.ber - theirs.ber, NORMAL_95 * math.sqrt(max(variance, 0))
    return Span(difference - margin, difference + margin).below(0)


def lower_floor(ours: Estimate, theirs: Estimate) -> Verdict:
    """An estimate may be too low, so the lower one must be in no doubt, and clearly lower."""
    for verdict, lower, higher in ((True, ours, theirs), (False, theirs, ours)):
        if not lower.doubt and FLOOR_MARGIN * lower.interval[1] < higher.interval[0]:
            return verdict
    return None


def floor_text(found: Estimate) -> str:
    return f"{found.bler:.1e} ({Span(*found.interval).text('.1e')})"


def ber_limits(points: Sequence[Point]) -> list[tuple[float, float]]:
    """A point without errors is taken to have bursts no longer than the one before it."""
    limits, burst = [], None
    for point in points:
        low, high = point.ber_interval
        if point.bit_errors:
            burst = point.bit_errors_squared / point.bit_errors
        elif burst:
            high *= burst / point.counted_bits
        limits.append((low, high))
    return limits


def ebn0_at_ber(run: Run, ber: float) -> Span:
    """Where the lower and the upper limits of the curve fall to `ber`."""
    points = sorted(run.points, key=lambda point: point.ebn0)
    ebn0s, ends = [point.ebn0 for point in points], []
    for is_upper, curve in enumerate(zip(*ber_limits(points), strict=True)):
        after = next((at for at, value in enumerate(curve) if value <= ber), None)
        if after is None:
            ends.append(math.inf if is_upper else ebn0s[-1])
        elif after == 0:
            ends.append(ebn0s[0] if is_upper else -math.inf)
        else:
            before = curve[after - 1]
            share = math.log(before / ber) / math.log(before / curve[after]) if curve[after] else 0
            ends.append(ebn0s[after - 1] + share * (ebn0s[after] - ebn0s[after - 1]))
    return Span(*ends)


def gain_at_ber(ours: Run, theirs: Run, ber: float) -> Span:
    return ebn0_at_ber(theirs, ber).minus(ebn0_at_ber(ours, ber))


def tally(*points: Point) -> str:
    """Frame errors, as `12 / 15 errors in 1,000 frames`."""
    if len({point.frames for point in points}) == 1:
        errors = " / ".join(f"{point.frame_errors:,}" for point in points)
        return f"{errors} errors in {points[0].frames:,} frames"
    return " / ".join(f"{point.frame_errors:,} in {point.frames:,}" for point in points) + " frames"
