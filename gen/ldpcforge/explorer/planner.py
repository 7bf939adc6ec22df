"""The smallest core that should meet the requirements, by what is known so far.

More iterations cost no area, and may spare a bit. So each core that is just fast enough for some
limit takes the highest limit that it can, and the word-length search finds its smallest format.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ldpcforge.explorer.cores import CompiledCore
from ldpcforge.explorer.forecasts import Areas, Clocks
from ldpcforge.explorer.pace import Demand, Demands
from ldpcforge.explorer.space import CoreSpace
from ldpcforge.explorer.specification import Specification
from ldpcforge.synthesis.estimate import Area
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_sim.wordlength.candidates import Candidate, measure
from ldpcforge_sim.wordlength.search import Aim, Search
from ldpcforge_sim.wordlength.widths import PinnedWidths

LIMITS = (*range(2, 13), 14, 16, 18, 20, 25, 30, 40, 50)
# Estimates this close are one size: their formats are studied side by side.
SIZE_STEP = 1.02
# A core is tried while its estimate is within this many times the device.
MAY_FIT = 1.1
# A plan is given up only for one that promises this share of its LUTs.
WORTH_A_CHANGE = 0.99


class Plan(NamedTuple):
    """The `area` includes that of the `encoder`."""

    core: CompiledCore
    format: Candidate
    area: Area
    encoder: Area
    demand: Demand

    @property
    def limit(self) -> int:
        return self.format.decoder.iterations

    @property
    def merit(self) -> tuple[bool, int]:
        """The less the better: a plan without an error floor beats any that has one."""
        return bool(self.format.floor), self.area.luts


class Planner:
    """`search` has the highest of `limits`."""

    def __init__(
        self,
        spec: Specification,
        space: CoreSpace,
        demands: Demands,
        search: Search,
        pins: PinnedWidths,
        limits: tuple[int, ...],
        on_progress: Callable[[Candidate], None],
    ) -> None:
        self.spec, self.space, self._demands = spec, space, demands
        self.clocks, self.areas = Clocks(spec), Areas(spec.family)
        self.limits, self._pins, self._on_progress = limits, pins, on_progress
        self._longest, self.channel = search, search.channel
        self._searches = {limits[-1]: search}
        self._probes: list[Candidate] = []

    @property
    def formats(self) -> list[Candidate]:
        """Every format and limit whose loss was measured."""
        studied = [each for search in self._searches.values() for each in search.candidates]
        # A probe has no estimate of its floor, and would seem to meet a target for one.
        probes = [] if self.spec.loss.floor else self._probes
        return [each for each in studied + probes if each.loss]

    def plan(self, core: CompiledCore, format: Candidate) -> Plan:
        arithmetic = format.decoder.arithmetic
        demand = self._demands.of(arithmetic, format.decoder.iterations)
        area = self.areas.likely(core, arithmetic)
        return Plan(core, format, area, self.areas.likely_encoder(core), demand)

    def smallest(self, to_beat: Plan | None = None) -> Plan | None:
        """None if no plan has more merit than `to_beat`."""
        best = to_beat
        tried: set[CompiledCore] = set()
        for cores in map(self._just_fast_enough, self._useful_limits):
            if all(self._luts(each, self._narrowest) >= _bound(best) for each in cores):
                break
            for core in sorted(cores, key=lambda each: self._luts(each, self._narrowest)):
                if core not in tried and self._luts(core, self._narrowest) < _bound(best):
                    tried.add(core)
                    found = self._smallest_on(core, _bound(best))
                    if found and (best is None or found.merit < best.merit):
                        best = found
        return None if best is to_beat else best

    def survey(self, chosen: Plan | None) -> None:
        """Add designs around the chosen one, or else the material for the nearest ones."""
        space = self.space
        if chosen:
            space.fill_in_around(chosen.core.lanes)
            return
        self._longest.run(self._pins)
        limit = (self._useful_limits or self.limits[-1:])[0]
        lanes = space.fewest_updates(self._demand(limit), self.clocks.highest)
        space.fill_in_around(min(max(lanes, space.lanes[0]), space.lanes[-1]))
        self._just_fast_enough(limit)
        space.add_the_extremes(self._demand(limit))

    def _just_fast_enough(self, limit: int) -> list[CompiledCore]:
        return self.space.just_fast_enough(
            self._demand(limit), self.clocks.highest, self.clocks.optimistic
        )

    def _demand(self, limit: int) -> Demand:
        return self._demands.of(self._typical, limit)

    @cached_property
    def _typical(self) -> Arithmetic:
        """A mean of iterations depends a little on the format, which is chosen after the core."""
        found = self._longest.run(self._pins) if self.spec.mean_at else None
        return (found or self._longest).decoder.arithmetic

    @cached_property
    def _useful_limits(self) -> tuple[int, ...]:
        """Those at which the best format known may meet the loss."""
        if len(self.limits) == 1:
            return self.limits
        if not self._longest.run(self._pins):
            return ()
        search = self._longest
        finest = min(search.candidates, key=lambda each: each.loss_db).decoder

        def may_pass(limit: int) -> bool:
            decoder, errors = replace(finest, iterations=limit), search.reference.ranking_errors
            probe = measure(
                search.baseline.experiment(decoder), search.baseline, errors, search.workers
            )
            self._probes.append(probe)
            self._on_progress(probe)
            return search.may_pass(probe)

        return self.limits[bisect_left(self.limits[:-1], True, key=may_pass) :]

    @property
    def _narrowest(self) -> list[Arithmetic]:
        """Formats no larger than any that can still meet the loss."""
        search = self._longest
        if passing := [each for each in search.candidates if search.may_pass(each)]:
            return [each.decoder.arithmetic for each in passing]
        return [search.decoder.arithmetic]

    def _luts(self, core: CompiledCore, formats: list[Arithmetic]) -> float:
        """Of the smallest of `formats`; infinite if that cannot fit the device."""
        areas = [self.areas.likely(core, each) for each in formats]
        fitting = (area.luts for area in areas if area.fits(self.spec.device, MAY_FIT))
        return min(fitting, default=math.inf)

    def _smallest_on(self, core: CompiledCore, below: float) -> Plan | None:
        mhz, order = self.clocks.optimistic(core), core.decoder.ordering
        limit = max(each for each in self.limits if core.needed_mhz(self._demand(each)) <= mhz)
        if limit not in self._searches:
            self._searches[limit] = self._longest.with_fewer_passes(limit, order)
        shape = core.program.design.shape

        def size(arithmetic: Arithmetic) -> float:
            if arithmetic.fixed.channel + shape.input_shift > shape.input_bits:
                return math.inf
            return _size(self._luts(core, [arithmetic]))

        found = self._searches[limit].run(self._pins, Aim(size, _size(below), order))
        return self.plan(core, found) if found else None

    def learn_clock(self, plan: Plan, mhz: float, needed: float) -> None:
        """A trial ran at `mhz`, and found that it `needed` so many."""
        foreseen = plan.core.needed_mhz(self._demand(plan.limit))
        self.clocks.learn(plan.core, None if self.spec.clock else mhz, mhz * foreseen / needed)


def _size(luts: float) -> float:
    return round(math.log(luts, SIZE_STEP)) if math.isfinite(luts) else luts


def _bound(best: Plan | None) -> float:
    return best.area.luts * WORTH_A_CHANGE if best and not best.format.floor else math.inf
