"""The rounds of an estimate: each aims at the sets that have trapped frames in those before it.

The mixture of a batch is fixed before its frames are drawn, so each batch is unbiased. Rounds have
fixed sizes, so that only the clock, and never the number of workers, can change a result.
"""

import hashlib
import math
import pickle
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from ldpcforge_model.arrays import Bits, Llrs
from ldpcforge_sim.checkpoint import MAIN, Section, current_section, remembered
from ldpcforge_sim.floors.aiming import (
    Aim,
    Structure,
    aims_at,
    aims_at_suspects,
    aims_like,
    mixture_of,
    room_for_orbits,
)
from ldpcforge_sim.floors.estimate import Estimate, causes_in
from ldpcforge_sim.floors.listing import Listing, is_absorbing, sets_up_to
from ldpcforge_sim.floors.sampling import Batch, Sums, TiltedChain, tilts_of
from ldpcforge_sim.floors.tilting import Mixture
from ldpcforge_sim.floors.traps import Traps
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.montecarlo.workers import Workers, kept_on_worker

ROUND_GROWTH = 1.15
# The frames for H's suspects over those for the sets that have trapped: until each suspect has had
# its trials, and after that.
SUSPECT_SHARES, TRIALS_OF_A_SUSPECT = (1.5, 0.1), 8
# The early batches aim badly, and would only add their variance.
COUNTED_SHARE = 2 / 3
# An estimate still creeps up as sets are met, so an interval of 10% each way is not enough.
ENOUGH_ERRORS, FEWEST_BATCHES, ENOUGH_BATCHES = 400, 20, 120
# Once a class of sets has this share of the weight, H is searched for the rest of the class.
DOMINANT_SHARE, FEWEST_TO_DOMINATE = 0.3, 10
SIBLING_SHARE = 0.3
# That search may take this share of the time, or these steps for each batch that is allowed.
SEARCH_SHARE, STEPS_FOR_A_BATCH = 0.6, 1_000_000


@dataclass(frozen=True)
class Limits:
    """An estimate ends when it is precise, at these limits, or once it is clear of `bler`."""

    seconds: float = math.inf
    batches: float = math.inf
    bler: float | None = None


def run_remotely(setting: bytes, mixture: Mixture, number: int) -> Batch:
    return kept_on_worker(TiltedChain, setting).run(mixture, number)


class Rounds:
    """Of one experiment at one point."""

    def __init__(
        self,
        experiment: Experiment,
        at: Point,
        structure: Structure,
        limits: Limits,
        workers: Workers,
    ) -> None:
        self._experiment, self._code, self._at = experiment, experiment.decoder.code, at
        self._structure, self._limits, self._workers = structure, limits, workers
        self._tilts, self._traps = tilts_of(experiment, at.ebn0), Traps(structure.group)
        self._run = TiltedChain(experiment, at.ebn0).run
        self._search_seconds = SEARCH_SHARE * limits.seconds
        self._listings: dict[tuple[int, int], Listing] = {}
        self._siblings: list[Aim] = []
        self._first_counted = 0
        self.batches: list[Batch] = []

    def _seek_siblings(self) -> None:
        """Sets of one class trap about equally, but a tilt on one does not lead to the others."""
        heaviest = causes_in(self._code, self._traps, 1)
        if not heaviest or heaviest[0].share < DOMINANT_SHARE:
            return
        cause, group = heaviest[0], self._structure.group
        orbit, kind = self._traps.orbit_of(cause.columns), (cause.a, cause.b)
        if kind in self._listings or not (orbit and orbit.frames >= FEWEST_TO_DOMINATE):
            return
        if not is_absorbing(self._code, orbit.columns):
            return
        steps = STEPS_FOR_A_BATCH * self._limits.batches
        deadline = time.time() + self._search_seconds
        search = partial(sets_up_to, self._code, group, kind, steps, deadline)
        key = f"sets {self._code.sha256} {len(group)} {kind} {steps}"
        self._listings[kind] = listing = remembered(key, Listing, search)
        self._search_seconds = deadline - time.time()
        distinct = {self._traps.hashes(each).min(): each for each in listing.sets}.values()
        new = [np.array(each) for each in distinct if not self._traps.orbit_of(each)]
        self._siblings += aims_like(orbit, new[: room_for_orbits(group)], self._tilts)
        # The batches so far could hardly have met these sets.
        if len(new) * len(group) > cause.count:
            self._first_counted = len(self.batches)

    def _mixture(self, number: int) -> Mixture:
        """Of the round with this `number`."""
        self._seek_siblings()
        self._siblings = [aim for aim in self._siblings if not self._traps.orbit_of(aim.columns)]
        suspects = aims_at_suspects(self._structure.suspects, self._tilts, number)
        lists = [
            (1.0, aims_at(self._traps, self._tilts)),
            (SIBLING_SHARE, self._siblings),
            (SUSPECT_SHARES[self._has_tried_suspects], suspects),
        ]
        return mixture_of(self._code, self._traps, lists)

    @property
    def _has_tried_suspects(self) -> bool:
        frames = sum(batch.sums.frames for batch in self.batches)
        return frames / 2 >= TRIALS_OF_A_SUSPECT * len(self._structure.suspects)

    @property
    def _unfinished(self) -> str | None:
        if any(each.is_cut_short for each in self._listings.values()):
            return "the search for more sets of its main class was cut short"
        if not self._has_tried_suspects or len(self._counted) < FEWEST_BATCHES:
            return "it ended while it was still looking for sets"
        return None

    def _draw(self, mixture: Mixture, size: int) -> Iterator[Batch]:
        """One job at a time for each worker, so that little is under way when time is up."""
        section = current_section.get() or Section(MAIN)
        digest = hashlib.sha256(b"".join(each.tobytes() for each in mixture)).hexdigest()[:16]
        name = f"floor {self._experiment.settings['run']} {self._at.ebn0} {digest}"
        run = self._run
        # The first batch runs here, so that every worker finds the kernels compiled.
        if self._workers.remote and self.batches:
            run = partial(run_remotely, pickle.dumps((self._experiment, self._at.ebn0)))
        workers = HERE if run is self._run else self._workers
        end = len(self.batches) + size
        while (first := len(self.batches)) < end:
            if stored := section.get(f"{name} {first}", Batch):
                yield stored
                continue
            numbers = range(first, min(first + workers.count, end))
            started = [workers.start(partial(run, mixture, number)) for number in numbers]
            for number, finish in zip(numbers, started, strict=True):
                section.put(f"{name} {number}", batch := finish())
                yield batch

    def __iter__(self) -> Iterator[bool]:
        """After each batch, whether it has ended a round."""
        for number in count():
            size = math.ceil(ROUND_GROWTH**number)
            for done, batch in enumerate(self._draw(self._mixture(number), size), 1):
                self.batches.append(batch)
                self._traps.note(batch.trapped)
                yield done == size

    @property
    def _counted(self) -> list[Batch]:
        useful = self.batches[self._first_counted :] or self.batches
        return useful[-math.ceil(COUNTED_SHARE * len(useful)) :]

    @property
    def are_done(self) -> bool:
        found, limits = self.so_far, self._limits
        if limits.bler and found.is_clear_of(limits.bler):
            return True
        is_mature = self._has_tried_suspects and len(self._counted) >= ENOUGH_BATCHES
        is_precise = is_mature and found.effective_errors >= ENOUGH_ERRORS
        return is_precise or len(self.batches) >= limits.batches

    @property
    def so_far(self) -> Estimate:
        sums = sum((batch.sums for batch in self._counted), Sums())
        return Estimate(self._at, sums, unfinished=self._unfinished)

    def with_causes(self) -> Estimate:
        traps = Traps(self._structure.group)
        for batch in self._counted:
            traps.note(batch.trapped)
        return replace(
            self.so_far,
            causes=causes_in(self._code, traps),
            unexplained=traps.unexplained / (traps.weight or 1),
        )


def estimate(
    experiment: Experiment,
    at: Point,
    structure: Structure,
    limits: Limits,
    workers: Workers = HERE,
    on_progress: Callable[[Estimate], object] | None = None,
) -> Estimate:
    def measure() -> Estimate:
        rounds = Rounds(experiment, at, structure, limits, workers)
        progress = iter(rounds)
        # The first batch may have to compile, which is not held against the limit.
        next(progress)
        began = time.monotonic()
        for has_ended in progress:
            if time.monotonic() - began > limits.seconds:
                break
            if has_ended and rounds.are_done:
                break
            if on_progress:
                on_progress(rounds.so_far)
        return replace(rounds.with_causes(), seconds=time.monotonic() - began)

    key = f"floor {experiment.settings['run']} {at.place} {limits}"
    return remembered(key, Estimate, measure)


def trapped_frames(experiment: Experiment, found: Estimate) -> tuple[Llrs, Bits]:
    """The inputs and codewords of wrong frames, from noise aimed at the worst set of each cause."""
    code, ebn0 = experiment.decoder.code, found.at.ebn0
    tilts = tilts_of(experiment, ebn0).with_mean(np.array([at.mean_llr for at in found.causes]))
    aims = [
        Aim(np.array(at.columns), tilt, at.share)
        for at, tilt in zip(found.causes, tilts, strict=True)
    ]
    mixture = mixture_of(code, Traps(np.arange(code.n)[None]), [(1, aims)])
    return TiltedChain(experiment, ebn0).wrong_frames(mixture, 0)
