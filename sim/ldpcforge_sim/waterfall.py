"""Finding a decoder's waterfall with no Eb/N0 given, for any code, within bounded work.

Work is counted and never timed, so a seed gives the same points on every machine.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN, BpskAwgn
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.tables import lane_type
from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.packing import GROUP
from ldpcforge_sim.curves import Progress
from ldpcforge_sim.loss import Loss, bracket, loss_between, reference_for
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.montecarlo.resuming import resume
from ldpcforge_sim.montecarlo.workers import Workers

# The unit of work is an edge update in a byte lane; a core with AVX-512 does about this many.
WORK_PER_SECOND = 2.5e10
CHANNEL_COST_IN_PASSES = 2
LOWEST_EBN0, HIGHEST_EBN0 = -20, 25
SCOUTING_ERRORS = 20
# A bracket is split while its points are further apart than this in BLER, down to a finest gap.
WIDEST_FALL = 8
FINEST_SPLIT = 8


def check_bler(bler: float) -> None:
    if not 1e-15 <= bler <= 0.5:
        raise InputError(f"the target BLER must be from 1e-15 to 0.5, not {bler}")


def grid_step(code: Code) -> float:
    """A waterfall narrows as the root of the length; this puts some eight points on it."""
    return next(
        (step for k, step in ((100, 0.5), (1500, 0.25), (10_000, 0.1)) if code.k <= k), 0.05
    )


def shannon_limit(code: Code, channel: Channel) -> float:
    """Of AWGN, at the channel's bits a dimension."""
    rate = min(code.on_air.rate, 1.0) * max(channel.bits_per_symbol / 2, 1)
    return 10 * math.log10((4**rate - 1) / (2 * rate))


def highest_ebn0(channel: Channel) -> float:
    """Where a search gives up. A dense constellation in fading needs some 30 dB more than BPSK."""
    return HIGHEST_EBN0 if isinstance(channel, BpskAwgn) else HIGHEST_EBN0 + 30


def frame_work(decoder: Decoder, iterations: float) -> float:
    cost = lane_type(decoder.arithmetic).itemsize * decoder.arithmetic.check_rule.cost
    size = decoder.code.blocks * max(decoder.code.edges, decoder.code.n)
    return cost * (iterations + CHANNEL_COST_IN_PASSES) * size


class Survey:
    """One experiment's points so far, none above `highest`, and the `work` left to spend."""

    def __init__(
        self,
        experiment: Experiment,
        work: float = math.inf,
        workers: Workers = HERE,
        on_progress: Progress | None = None,
        highest: float | None = None,
    ) -> None:
        self.experiment, self.work = experiment, work
        self.highest = highest_ebn0(experiment.channel) if highest is None else highest
        self.step = grid_step(experiment.decoder.code)
        self.points: dict[float, Point] = {}
        self._workers, self._on_progress = workers, on_progress

    @property
    def run(self) -> Run:
        return Run(self.experiment.settings, tuple(self.points[x] for x in sorted(self.points)))

    def measure(self, ebn0: float, errors: int, max_frames: float) -> Point:
        """Extend a point, with at most half of the work that is left."""
        decoder, empty = self.experiment.decoder, self.experiment.empty_point(ebn0)
        old = self.points.get(empty.ebn0, empty)
        noisier = [point.mean_iterations for x, point in self.points.items() if x <= ebn0]
        affordable = self.work / 2 / frame_work(decoder, min(noisier, default=decoder.iterations))
        limit = math.ceil(min(max_frames, max(old.frames + affordable, GROUP)))
        point = resume(self.experiment, old, errors, limit, self._workers)
        self.work -= (point.frames - old.frames) * frame_work(decoder, point.mean_iterations)
        self.points[point.ebn0] = point
        if self._on_progress:
            self._on_progress(point, True)
        return point

    def find(self, bler: float, errors: int, start: float | None = None) -> None:
        """Put a point of about `errors` errors close on each side of `bler`, if the work lasts."""
        if start is None:
            start = shannon_limit(self.experiment.decoder.code, self.experiment.channel)
        if not self.points:
            first = round(start / self.step) * self.step
            self.measure(first, SCOUTING_ERRORS, 2 * SCOUTING_ERRORS / bler)
        for wanted in (min(errors, SCOUTING_ERRORS), errors):
            done: set[float] = set()
            while (ebn0 := self._next_point(bler, done)) is not None:
                done.add(self.measure(ebn0, wanted, 2 * wanted / bler).ebn0)

    def _next_point(self, bler: float, done: set[float]) -> float | None:
        before, after = bracket(self.points.values(), bler)
        if before and after:
            gap = after.ebn0 - before.ebn0
            steep = before.bler > WIDEST_FALL * after.bler and gap > 1.5 * self.step / FINEST_SPLIT
            if gap > 1.5 * self.step:
                return before.ebn0 + round(gap / self.step) // 2 * self.step
            if steep and before.frame_errors >= SCOUTING_ERRORS / 2:
                return before.ebn0 + gap / 2
            return next((point.ebn0 for point in (before, after) if point.ebn0 not in done), None)
        if before:
            # A flat stretch, above the waterfall or on a floor, is crossed in longer strides.
            flat = sum(point.bler < 1.5 * before.bler for point in self.points.values()) > 1
            ebn0 = before.ebn0 + self.step * (4 if flat else 1)
            return ebn0 if ebn0 <= self.highest else None
        assert after
        ebn0 = after.ebn0 - self.step * (1 if after.frame_errors else 2)
        return ebn0 if ebn0 >= LOWEST_EBN0 else None

    def fill_in(self, errors: int, bler: float) -> None:
        """Give the curve each grid point from a BLER near 1 down to `bler`, and no earlier one."""
        before, after = bracket(self.points.values(), bler)
        index = math.floor((before.ebn0 if before else min(self.points)) / self.step + 1e-6)
        while index * self.step > LOWEST_EBN0:
            point = self.measure(index * self.step, errors, errors / bler)
            if point.bler > (0.9 if self.experiment.decoder.code.k > 16 else 0.3):
                break
            index -= 1
        self.points = {
            x: point
            for x, point in self.points.items()
            if x >= (index - 0.01) * self.step
            and (not after or x <= after.ebn0 or point.frame_errors >= SCOUTING_ERRORS)
        }


class Waterfall(NamedTuple):
    """`loss.bler` is the target, or else the lowest power of ten that both curves crossed."""

    model: Run
    reference: Run
    loss: Loss | None


def find_waterfall(
    decoder: Decoder,
    bler: float = 1e-3,
    *,
    seed: int = 0,
    channel: Channel = BPSK_AWGN,
    errors: int = 400,
    reference_iterations: int | None = None,
    work: float = 12 * WORK_PER_SECOND,
    workers: Workers = HERE,
    on_progress: Progress | None = None,
) -> Waterfall:
    """The curves of `decoder` and of layered float BP down to `bler`, and the loss between them.

    The points beside `bler` get `errors` errors each, and the others 100. The two curves share
    `work`; a long code that runs out of it has wider intervals, or stops at a higher BLER.
    """
    check_bler(bler)
    limit = reference_iterations or decoder.iterations
    reference = replace(reference_for(decoder), iterations=limit)
    # Aim no lower than a power of ten at which the work buys a useful number of errors.
    frames = work / sum(frame_work(each, min(each.iterations, 8)) for each in (decoder, reference))
    targets = [bler, *(10.0**-power for power in range(14, 0, -1) if 10.0**-power > bler)]
    targets = [each for each in targets if each * frames > 6 * SCOUTING_ERRORS] or targets[-1:]
    errors = min(errors, max(int(frames * targets[0] / 4), SCOUTING_ERRORS))
    runs = []
    for each in (decoder, reference):
        share = frames * frame_work(each, min(each.iterations, 8))
        survey = Survey(Experiment(each, seed, channel), share, workers, on_progress)
        survey.find(targets[0], errors)
        survey.fill_in(min(errors, 100), targets[0])
        runs.append(survey.run)
    losses = (loss_between(runs[0].points, runs[1].points, target) for target in targets)
    return Waterfall(runs[0], runs[1], next(filter(None, losses), None))


def quick_curve(experiment: Experiment, work: float = 4 * WORK_PER_SECOND) -> Run:
    """From a BLER near 1 to about as far down as `work` reaches."""
    frames = work / frame_work(experiment.decoder, min(experiment.decoder.iterations, 4))
    # A frame of a tiny code costs more than its edges tell.
    bler, survey = min(max(8 * SCOUTING_ERRORS / frames, 1e-5), 0.1), Survey(experiment, work)
    survey.find(bler, SCOUTING_ERRORS)
    survey.fill_in(100, bler)
    return survey.run
