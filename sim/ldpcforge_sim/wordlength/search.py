"""From a target to the smallest format that meets it.

A ladder of balanced formats finds the first that may do. The triples up to its size are then
studied, the smallest first, unless one that is as wide in every way has plainly failed. Each that
may pass is measured again on fresh noise, until one holds.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from operator import ge
from typing import NamedTuple

from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.decoding.arithmetic import Arithmetic, Widths
from ldpcforge_model.decoding.decoder import CheckOrder, Decoder
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.orders import same_bits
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
from ldpcforge_sim.wordlength.floor_target import (
    CONFIRMING_BATCHES,
    RANKING_BATCHES,
    FloorTarget,
    with_more_range,
)
from ldpcforge_sim.wordlength.space import Space
from ldpcforge_sim.wordlength.tuning import tune
from ldpcforge_sim.wordlength.widths import USUAL_BITS, USUAL_HEADROOM, PinnedWidths, cost

# The errors at each point of a confirmation, between these two as the work allows.
FEWEST_ERRORS, MOST_ERRORS = 100, 2000
CONFIRMING_WORK = 4 * WORK_PER_SECOND
# A format that misses by this many dB rules out the narrower ones, and is not probed for a floor.
PLAIN_MISS = 0.2


@dataclass(frozen=True)
class Target:
    """A `max_loss` that is no bound only says where formats are first compared."""

    bler: float
    max_loss: float
    is_bound: bool = True
    floor: FloorTarget | None = None

    def __post_init__(self) -> None:
        check_bler(self.bler)
        if not math.isfinite(self.max_loss):
            raise InputError(f"the greatest loss must be a number of dB, not {self.max_loss}")

    def may_be_met(self, candidate: Candidate) -> bool:
        if self.floor and candidate.estimate and not self.floor.may_be_met(candidate.estimate):
            return False
        return self.allows(candidate.loss_interval[0])

    def is_met(self, candidate: Candidate) -> bool:
        return self.allows(candidate.loss_interval[1]) and not self.misses_floor(candidate)

    def allows(self, loss: float) -> bool:
        return loss <= self.max_loss if self.is_bound else math.isfinite(loss)

    def misses_floor(self, candidate: Candidate) -> bool:
        return bool(self.floor and not self.floor.is_met(candidate.estimate))


def study(
    decoder: Decoder, space: Space, baseline: Baseline, target: Target, seed: int, errors: int
) -> Candidate:
    """A worker's job: tune the widths of `decoder`, measure them, and look above the waterfall."""

    def measured(arithmetic: Arithmetic) -> Candidate:
        experiment = baseline.experiment(replace(decoder, arithmetic=arithmetic))
        found = measure(experiment, baseline, errors)
        if target.floor and target.may_be_met(found):
            return replace(found, estimate=target.floor.estimate_for(experiment, RANKING_BATCHES))
        return found

    near = baseline.ebn0 + min(max(target.max_loss, 0), 1)
    tuned = tune(Experiment(decoder, seed, baseline.channel), space, near, baseline.bler)
    best = measured(tuned)
    for arithmetic in with_more_range(space, tuned) if best.estimate else []:
        if best.estimate and target.floor and best.estimate.interval[1] > target.floor.bler:
            best = min(best, measured(arithmetic), key=lambda each: each.floor_bler)
    return probed(best, baseline) if best.loss_db < target.max_loss + PLAIN_MISS else best


class Reference:
    """Float BP with the limit of `decoder`: on the noise that ranks formats, and on fresh noise."""

    def __init__(
        self,
        decoder: Decoder,
        bler: float,
        seed: int,
        channel: Channel,
        workers: Workers,
        tell: Callable[[str], None],
    ) -> None:
        self._decoder, self._seed, self._workers, self._tell = decoder, seed, workers, tell
        affordable = CONFIRMING_WORK * bler / frame_work(reference_for(decoder), 5)
        self.errors = int(min(max(affordable, FEWEST_ERRORS), MOST_ERRORS))
        self.ranking_errors = max(self.errors // 4, FEWEST_ERRORS // 2)
        tell("measuring float BP")
        self.survey = reference_survey(decoder, seed + 1, channel, workers)
        self.baseline = Baseline.of(self.survey, bler, 2 * self.ranking_errors)
        self.fresh: dict[tuple[bytes, int], Baseline] = {}

    def on_fresh_noise(self, order: CheckOrder) -> Baseline:
        if (key := order.key) not in self.fresh:
            self._tell("measuring float BP on fresh noise")
            decoder = self._decoder.in_order(order)
            survey = reference_survey(decoder, self._seed + 2, self.baseline.channel, self._workers)
            self.fresh[key] = Baseline.of(
                survey, self.baseline.bler, self.errors, self.baseline.ebn0
            )
        return self.fresh[key]


def total_width(arithmetic: Arithmetic) -> float:
    return sum(arithmetic.fixed)


class Aim(NamedTuple):
    """What `size` a search makes least, which must end `below` a bound. Formats of one size are
    studied side by side. The winner is confirmed with the checks in `order`, if that is given.
    Against such a bound, a format with an error floor is no winner."""

    size: Callable[[Arithmetic], float] = total_width
    below: float = math.inf
    order: CheckOrder | None = None


NARROWEST = Aim()


class Search:
    """Formats are tuned under `seed`, ranked under the next seed, and confirmed under the third.

    A search with a `parent`, of a higher iteration limit, has the same reference, and skips
    the formats that failed there.
    """

    def __init__(
        self,
        decoder: Decoder,
        target: Target,
        space: Space,
        seed: int,
        workers: Workers,
        tell: Callable[[str | Candidate], None],
        channel: Channel = BPSK_AWGN,
        parent: "Search | None" = None,
    ) -> None:
        self.decoder, self.target, self.channel, self.workers = decoder, target, channel, workers
        self.studied: dict[Widths, Candidate] = {}
        self._space, self._seed, self._tell, self._parent = space, seed, tell, parent
        self.reference: Reference = (
            parent.reference
            if parent
            else Reference(decoder, target.bler, seed, channel, workers, tell)
        )
        self.baseline = self.reference.baseline
        # A low limit flattens any decoder's curve, which is no floor of the format's.
        self._own_bp = (
            reference_survey(decoder, seed + 1, channel, workers)
            if parent
            else self.reference.survey
        )

    def with_fewer_passes(self, iterations: int, order: CheckOrder) -> "Search":
        decoder = replace(self.decoder, iterations=iterations).in_order(order)
        return Search(
            decoder,
            self.target,
            self._space,
            self._seed,
            self.workers,
            self._tell,
            self.channel,
            self,
        )

    @property
    def fresh_baseline(self) -> Baseline | None:
        return self.reference.fresh.get(self.decoder.ordering.key)

    @property
    def candidates(self) -> list[Candidate]:
        """Narrowest first."""
        return sorted(self.studied.values(), key=lambda each: cost(self.decoder.code, each.widths))

    def run(self, pins: PinnedWidths, aim: Aim = NARROWEST) -> Candidate | None:
        """The smallest format that meets the target: one without a floor, if there is such."""
        ladder, triples = pins.ladder(), list(filter(self._space.has, pins.all()))
        sizes = {each: min(map(aim.size, self._space.starts(each))) for each in triples}
        usual = sum(pins.around(USUAL_BITS, USUAL_BITS, USUAL_HEADROOM))
        self._study(rung for rung in ladder if sum(rung) <= usual)
        for rung in [*ladder, max(triples, key=lambda widths: (sum(widths), widths))]:
            self._study([rung])
            if rung not in self.studied or not self.may_pass(self.studied[rung]):
                continue
            most = aim.size(self.studied[rung].decoder.arithmetic)
            for size in sorted({most, *sizes.values()}):
                if size > most or size >= aim.below:
                    break
                level = (widths for widths in triples if sizes[widths] == size)
                self._study(widths for widths in level if not self._ruled_out(widths))
                if winner := self._first_to_hold(aim, floor=False, most=size):
                    return winner
            if most >= aim.below:
                break
        winner = self._first_to_hold(aim, floor=False)
        return winner or (self._first_to_hold(aim, floor=True) if math.isinf(aim.below) else None)

    def least_loss(self, widths: Widths) -> Candidate | None:
        """The best format of these widths, if it reaches the BLER and any floor target."""
        self._study([widths])
        found = self._confirmed(self.studied[widths], self.decoder.ordering)
        return found if self.target.is_met(found) else None

    def full_curves(self, shown: list[Candidate]) -> tuple[Run, list[Candidate]]:
        """Float BP's curve and those of `shown`, with the top of the waterfall filled in."""
        runs = []
        for decoder, run in [
            (reference_for(self.decoder), self.reference.survey.run),
            *((each.decoder, each.run) for each in shown),
        ]:
            survey = Survey(Experiment(decoder, run.settings["seed"], self.channel))
            survey.points = {point.ebn0: point for point in run.points}
            survey.fill_in(FEWEST_ERRORS // 2, self.target.bler)
            runs.append(survey.run)
        return runs[0], [replace(each, run=run) for each, run in zip(shown, runs[1:], strict=True)]

    def may_pass(self, candidate: Candidate) -> bool:
        return self.target.may_be_met(candidate)

    def _failed_with_more_passes(self, widths: Widths) -> bool:
        if self._parent is None:
            return False
        earlier = self._parent.studied.get(widths)
        return not self.may_pass(earlier) if earlier else self._parent._ruled_out(widths)

    def _ruled_out(self, widths: Widths) -> bool:
        return any(
            all(map(ge, other, widths))
            and each.loss_interval[0] > self.target.max_loss + PLAIN_MISS
            for other, each in self.studied.items()
        )

    def _study(self, triples: Iterable[Widths]) -> None:
        jobs = []
        for widths in triples:
            if widths in self.studied or self._failed_with_more_passes(widths):
                continue
            decoder = replace(self.decoder, arithmetic=self._space.starts(widths)[0])
            if self.workers.remote:
                # Compiled once here, the kernel is in the cache for every worker.
                Chain(self.baseline.experiment(decoder), self.baseline.ebn0).warm_up()
            settings = self._space, self.baseline, self.target, self._seed
            jobs.append(partial(study, decoder, *settings, self.reference.ranking_errors))
        for found in run_all(self.workers, jobs):
            found = judged_for_floor(found, self._own_bp, self.target.bler)
            self.studied[found.widths] = found
            self._tell(found)

    def _first_to_hold(self, aim: Aim, *, floor: bool, most: float = math.inf) -> Candidate | None:
        order = self.decoder.ordering if aim.order is None else aim.order
        for candidate in sorted(
            self.candidates, key=lambda each: aim.size(each.decoder.arithmetic)
        ):
            size = aim.size(candidate.decoder.arithmetic)
            eligible = bool(candidate.floor) == floor and size <= most and size < aim.below
            if eligible and self.may_pass(candidate):
                candidate = self._confirmed(candidate, order)
                if self.target.is_met(candidate):
                    return candidate
        return None

    def _confirmed(self, candidate: Candidate, order: CheckOrder) -> Candidate:
        decoder = candidate.decoder
        if not same_bits(decoder.code, decoder.ordering, order):
            decoder = decoder.in_order(order)
        elif candidate.confirmed:
            return candidate
        baseline = self.reference.on_fresh_noise(decoder.ordering)
        experiment, estimate = baseline.experiment(decoder), candidate.estimate
        fresh = measure(experiment, baseline, self.reference.errors, self.workers)
        if self.target.floor and self.target.allows(fresh.loss_interval[1]):
            estimate = self.target.floor.estimate_for(experiment, CONFIRMING_BATCHES, self.workers)
        fresh = replace(
            fresh, probes=candidate.probes, floor=candidate.floor, confirmed=True, estimate=estimate
        )
        self.studied[fresh.widths] = fresh
        self._tell(fresh)
        return fresh
