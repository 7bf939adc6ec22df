"""From a target to the narrowest format that meets it.

A ladder of balanced formats finds the first that may do. The triples up to its total width are then
studied, the narrowest first, unless one that is as wide in every way has plainly failed. Each that
may pass is measured again on fresh noise, until one holds.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from operator import ge

from ldpcforge_model.decoding.arithmetic import Widths
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import DEFAULT_WIDTHS
from ldpcforge_model.errors import InputError
from ldpcforge_sim.loss import reference_for
from ldpcforge_sim.montecarlo.counting import Chain
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.point import Run
from ldpcforge_sim.montecarlo.workers import Workers, run_all
from ldpcforge_sim.waterfall import WORK_PER_SECOND, Survey, check_bler, frame_work
from ldpcforge_sim.wordlength.candidates import (
    Baseline,
    Candidate,
    judged_for_floor,
    measure,
    probed,
    reference_survey,
)
from ldpcforge_sim.wordlength.space import Space
from ldpcforge_sim.wordlength.tuning import tune
from ldpcforge_sim.wordlength.widths import PinnedWidths, cost

# The errors at each point of a confirmation, between these two as the work allows.
FEWEST_ERRORS, MOST_ERRORS = 100, 2000
CONFIRMING_WORK = 4 * WORK_PER_SECOND
# A format that misses by this many dB rules out the narrower ones, and is not probed for a floor.
PLAIN_MISS = 0.2


@dataclass(frozen=True)
class Target:
    bler: float
    max_loss: float

    def __post_init__(self) -> None:
        check_bler(self.bler)
        if not math.isfinite(self.max_loss):
            raise InputError(f"the greatest loss must be a number of dB, not {self.max_loss}")


def study(
    decoder: Decoder, space: Space, baseline: Baseline, max_loss: float, seed: int, errors: int
) -> Candidate:
    """A worker's job: tune the widths of `decoder`, measure them, and look above the waterfall."""
    arithmetic = tune(decoder, space, seed, baseline.ebn0 + min(max(max_loss, 0), 1), baseline.bler)
    candidate = measure(replace(decoder, arithmetic=arithmetic), baseline, errors)
    return probed(candidate, baseline) if candidate.loss_db < max_loss + PLAIN_MISS else candidate


class Search:
    """Formats are tuned under `seed`, ranked under the next seed, and confirmed under the third."""

    def __init__(
        self,
        decoder: Decoder,
        target: Target,
        space: Space,
        seed: int,
        workers: Workers,
        tell: Callable[[str | Candidate], None],
    ) -> None:
        self.decoder, self.target, self.workers = decoder, target, workers
        self.studied: dict[Widths, Candidate] = {}
        self._space, self._seed, self._tell = space, seed, tell
        affordable = CONFIRMING_WORK * target.bler / frame_work(reference_for(decoder), 5)
        self.errors = int(min(max(affordable, FEWEST_ERRORS), MOST_ERRORS))
        self._ranking_errors = max(self.errors // 4, FEWEST_ERRORS // 2)
        tell("measuring float BP")
        self._reference = reference_survey(decoder, seed + 1, workers)
        self.baseline = Baseline.of(self._reference, target.bler, 2 * self._ranking_errors)
        self.fresh_baseline: Baseline | None = None

    @property
    def candidates(self) -> list[Candidate]:
        """Cheapest first."""
        return sorted(self.studied.values(), key=lambda each: cost(self.decoder.code, each.widths))

    def run(self, pins: PinnedWidths) -> Candidate | None:
        """The cheapest format that meets the target: one without a floor, if there is such."""
        ladder, triples = pins.ladder(), pins.all()
        usual = sum(pins.around(DEFAULT_WIDTHS.channel, DEFAULT_WIDTHS.message, 2))
        self._study(rung for rung in ladder if sum(rung) <= usual)
        for rung in [*ladder, max(triples, key=lambda widths: (sum(widths), widths))]:
            self._study([rung])
            if not self._may_pass(self.studied[rung]):
                continue
            for total in range(sum(rung) + 1):
                level = (widths for widths in triples if sum(widths) == total)
                self._study(widths for widths in level if not self._ruled_out(widths))
                if winner := self._first_to_hold(floor=False, total=total):
                    return winner
        return self._first_to_hold(floor=False) or self._first_to_hold(floor=True)

    def full_curves(self, shown: list[Candidate]) -> tuple[Run, list[Candidate]]:
        """Float BP's curve and those of `shown`, with the top of the waterfall filled in."""
        runs = []
        for decoder, run in [
            (reference_for(self.decoder), self._reference.run),
            *((each.decoder, each.run) for each in shown),
        ]:
            survey = Survey(Experiment(decoder, run.settings["seed"]))
            survey.points = {point.ebn0: point for point in run.points}
            survey.fill_in(FEWEST_ERRORS // 2, self.target.bler)
            runs.append(survey.run)
        return runs[0], [replace(each, run=run) for each, run in zip(shown, runs[1:], strict=True)]

    def _may_pass(self, candidate: Candidate) -> bool:
        return candidate.loss_interval[0] <= self.target.max_loss

    def _ruled_out(self, widths: Widths) -> bool:
        return any(
            all(map(ge, other, widths))
            and each.loss_interval[0] > self.target.max_loss + PLAIN_MISS
            for other, each in self.studied.items()
        )

    def _study(self, triples: Iterable[Widths]) -> None:
        jobs = []
        for widths in [each for each in triples if each not in self.studied]:
            decoder = replace(self.decoder, arithmetic=self._space.starts(widths)[0])
            if self.workers.remote:
                # Compiled once here, the kernel is in the cache for every worker.
                Chain(Experiment(decoder), self.baseline.ebn0).warm_up()
            settings = self._space, self.baseline, self.target.max_loss, self._seed
            jobs.append(partial(study, decoder, *settings, self._ranking_errors))
        for found in run_all(self.workers, jobs):
            found = judged_for_floor(found, self._reference, self.target.bler)
            self.studied[found.widths] = found
            self._tell(found)

    def _first_to_hold(self, *, floor: bool, total: float = math.inf) -> Candidate | None:
        for candidate in self.candidates:
            eligible = bool(candidate.floor) == floor and sum(candidate.widths) <= total
            if eligible and self._may_pass(candidate):
                candidate = candidate if candidate.confirmed else self._confirm(candidate)
                if candidate.loss_interval[1] <= self.target.max_loss:
                    return candidate
        return None

    def _confirm(self, candidate: Candidate) -> Candidate:
        if self.fresh_baseline is None:
            self._tell("measuring float BP on fresh noise")
            survey = reference_survey(self.decoder, self._seed + 2, self.workers)
            self.fresh_baseline = Baseline.of(
                survey, self.target.bler, self.errors, self.baseline.ebn0
            )
        fresh = measure(candidate.decoder, self.fresh_baseline, self.errors, workers=self.workers)
        fresh = replace(fresh, probes=candidate.probes, floor=candidate.floor, confirmed=True)
        self.studied[fresh.widths] = fresh
        self._tell(fresh)
        return fresh
