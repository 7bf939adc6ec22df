"""One format's evidence: its curve, its loss, and what it does above the waterfall."""

import math
from dataclasses import dataclass, replace

from ldpcforge_model.channel.base import Channel
from ldpcforge_model.decoding.arithmetic import Widths
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.loss import Loss, bracket, crossing, loss_between, reference_for
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.montecarlo.workers import Workers
from ldpcforge_sim.waterfall import WORK_PER_SECOND, Survey, frame_work

# A format is not followed further than this beyond the reference, in dB.
WORST_LOSS = 3.0
# A floor is looked for where the reference's slope would take a curve down so many decades.
FLOOR_DECADES = (3, 6)
FLOOR_ERRORS = 30
FLOOR_WORK = WORK_PER_SECOND
# How many times the reference's BLER makes a floor the format's and not the code's.
FLOOR_EXCESS = 4


@dataclass(frozen=True)
class Baseline:
    """Float BP's curve at `bler` under one seed, against which formats are measured."""

    run: Run
    bler: float
    ebn0: float
    db_per_decade: float
    channel: Channel

    @classmethod
    def of(cls, survey: Survey, bler: float, errors: int, start: float | None = None) -> "Baseline":
        survey.find(bler, errors, start)
        (before, after), found = bracket(survey.run.points, bler), crossing(survey.run.points, bler)
        if not (found and before and after):
            raise CheckFailedError(
                f"even float BP does not cross BLER {bler:g} below {survey.highest:g} dB"
            )
        slope = (after.ebn0 - before.ebn0) / math.log10(before.bler / after.bler)
        return cls(
            survey.run, bler, found.ebn0, min(slope, 8 * survey.step), survey.experiment.channel
        )

    def experiment(self, decoder: Decoder) -> Experiment:
        """On the same noise."""
        return Experiment(decoder, self.run.settings["seed"], self.channel)


@dataclass(frozen=True)
class Candidate:
    """`loss` is None if the curve does not reach the target, and `floor` if it was not looked for.

    `probes` are the points above the waterfall. A `confirmed` curve is on noise that had no part
    in choosing the format. There is an `estimate` only under a floor target.
    """

    decoder: Decoder
    run: Run
    loss: Loss | None
    ebn0: float
    channel: Channel
    probes: tuple[Point, ...] = ()
    floor: bool | None = None
    confirmed: bool = False
    estimate: Estimate | None = None

    @property
    def widths(self) -> Widths:
        return self.decoder.arithmetic.fixed

    @property
    def loss_db(self) -> float:
        return self.loss.loss_db if self.loss else math.inf

    @property
    def floor_bler(self) -> float:
        return self.estimate.bler if self.estimate else math.inf

    @property
    def loss_interval(self) -> tuple[float, float]:
        return self.loss.loss_interval if self.loss else (math.inf, math.inf)


def reference_survey(decoder: Decoder, seed: int, channel: Channel, workers: Workers) -> Survey:
    return Survey(Experiment(reference_for(decoder), seed, channel), workers=workers)


def measure(
    experiment: Experiment, baseline: Baseline, errors: int, workers: Workers = HERE
) -> Candidate:
    """The loss of an experiment that has the baseline's noise."""
    survey = Survey(experiment, workers=workers, highest=baseline.ebn0 + WORST_LOSS)
    survey.find(baseline.bler, errors, baseline.ebn0)
    loss = loss_between(survey.run.points, baseline.run.points, baseline.bler)
    ebn0 = baseline.ebn0 + (loss.loss_db if loss else 0)
    return Candidate(experiment.decoder, survey.run, loss, ebn0, experiment.channel)


def floor_level(decoder: Decoder, bler: float) -> float:
    """The lowest floor that is looked for: two decades below `bler` if that is cheap, else one."""
    return min(max(10 * frame_work(decoder, 3) / FLOOR_WORK, bler / 100), bler / 10)


def probed(candidate: Candidate, baseline: Baseline) -> Candidate:
    survey = Survey(baseline.experiment(candidate.decoder))
    frames = 10 / floor_level(candidate.decoder, baseline.bler)
    for decades in FLOOR_DECADES:
        places = math.ceil((candidate.ebn0 + decades * baseline.db_per_decade) / survey.step)
        survey.measure(places * survey.step, FLOOR_ERRORS, frames)
    return replace(candidate, probes=survey.run.points)


def judged_for_floor(candidate: Candidate, reference: Survey, bler: float) -> Candidate:
    """A floor is a probe that is surely above the level, and far above float BP at that Eb/N0."""
    if not candidate.probes:
        return candidate
    level = floor_level(candidate.decoder, bler)
    suspects = [probe for probe in candidate.probes if probe.interval[0] > level]
    floor = any(
        probe.bler > FLOOR_EXCESS * reference.measure(probe.ebn0, FLOOR_ERRORS, probe.frames).bler
        for probe in sorted(suspects, key=lambda probe: probe.frames)
    )
    return replace(candidate, floor=floor)
