"""Putting a plan to the test: its real Verilog, synthesized, routed and timed at the ports."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ldpcforge.bundle.contents import bundle_files
from ldpcforge.explorer.need import Need
from ldpcforge.explorer.planner import Plan, Planner
from ldpcforge.synthesis.estimate import Area
from ldpcforge.synthesis.flow import DoesNotFitError, measure
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.compiler import compile_design
from ldpcforge_sim.rtl.pace import Pace, measure_pace
from ldpcforge_sim.rtl.scenes import FRAMES_A_BURST
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import DecoderUnit

MOST_TRIALS = 6
# Edges of H times frames, for the figure with early stop: some ten seconds of Icarus.
NOISY_WORK, FEWEST_NOISY_FRAMES = 100_000, 8


class Trial(NamedTuple):
    """`synthesis` is None if the core does not fit, or if there is no Yosys. `pace` is None if
    the core had failed before it was simulated. `fault` says why it misses the need."""

    plan: Plan
    synthesis: dict[str, Any] | None = None
    mhz: float | None = None
    pace: Pace | None = None
    fault: str | None = None

    @property
    def design(self) -> Design:
        return self.plan.machine.design_of(self.plan.format.decoder)

    @property
    def luts(self) -> float:
        return float(self.synthesis["luts"] if self.synthesis else self.plan.area.luts)

    @property
    def clocks_a_frame(self) -> float:
        """A short burst can outrun a slow port for a while, so the schedule is the least."""
        scheduled = self.plan.machine.speed.clocks_a_frame(self.plan.limit)
        return max(scheduled, self.pace.at_the_limit if self.pace else 0)

    @property
    def throughput(self) -> float:
        return self.design.decoder.code.k * (self.mhz or 0) / self.clocks_a_frame


def best_of(trials: list[Trial]) -> Trial | None:
    met = (trial for trial in trials if not trial.fault)
    return min(met, key=lambda trial: (bool(trial.plan.format.floor), trial.luts), default=None)


class Tester(NamedTuple):
    need: Need
    top: str
    simulator: str
    seed: int
    synthesizes: bool
    tell: Callable[[str], object]

    def run(self, planner: Planner) -> list[Trial]:
        """Try the smallest plan, learn from it, and plan again until none is left or smaller."""
        trials: list[Trial] = []
        met: Plan | None = None
        while len(trials) < MOST_TRIALS and (plan := planner.smallest(met)):
            trials.append(trial := self._try(plan))
            if trial.fault:
                self.tell(trial.fault)
            if found := trial.synthesis:
                area = Area(found["luts"], found["brams"])
                planner.areas.learn(plan.machine, plan.format.decoder.arithmetic, area)
            if best := best_of(trials):
                met = planner.plan(best.plan.machine, best.plan.format)
            effective = trial.throughput / plan.machine.throughput(plan.limit, 1)
            routed = None if self.need.clock else trial.mhz
            planner.clocks.learn(plan.machine, routed, effective)
        return trials

    def _try(self, plan: Plan) -> Trial:
        need, trial = self.need, Trial(plan, mhz=self.need.clock)
        wanted = need.throughput / plan.machine.throughput(plan.limit, 1)
        self.tell(
            f"trying {plan.machine.lanes} lanes, bits {plan.format.widths}, {plan.limit} "
            f"iterations: about {plan.area.luts:,} LUTs, and it needs {wanted:.1f} MHz"
        )
        # The very text of the bundle, since a router's result depends even on line numbers.
        core, files = bundle_files(compile_design(trial.design), self.top)
        with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
            source = Path(scratch, "core.v")
            source.write_text(files[core["sources"][0]])
            if self.synthesizes:
                try:
                    found = measure([source], self.top, need.family, need.device, 1, wanted)
                except DoesNotFitError as error:
                    return Trial(plan, fault=str(error).partition(". Try")[0])
                trial = trial._replace(synthesis=found, mhz=need.clock or found["fmax_mhz"])
            if trial.throughput >= need.throughput:
                self.tell(f"counting clocks at the ports, some {trial.clocks_a_frame:,.0f} a frame")
                bench = CocotbBench(self.simulator, self.top, [source], Path(scratch, "run"))
                trial = trial._replace(pace=self._pace(trial, core, bench))
        if trial.throughput < need.throughput:
            return trial._replace(fault=f"at {trial.mhz} MHz it gives {trial.throughput:.4g} Mb/s")
        return trial

    def _pace(self, trial: Trial, core: dict[str, Any], bench: CocotbBench) -> Pace:
        decoder = trial.design.decoder
        frames = min(max(NOISY_WORK // decoder.code.edges, FEWEST_NOISY_FRAMES), 2 * FRAMES_A_BURST)
        return measure_pace(
            DecoderUnit(trial.design, self.seed),
            core["codes"][0]["latency_clocks"],
            bench.play,
            trial.plan.format.ebn0,
            frames if decoder.early_stop else 0,
            self.seed,
        )
