"""Putting a plan to the test: its real Verilog, synthesized, routed and timed at the ports."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ldpcforge.bundle.contents import bundle_files
from ldpcforge.explorer.planner import Plan, Planner
from ldpcforge.explorer.specification import Specification
from ldpcforge.reports import Area as CellCounts
from ldpcforge.reports import CoreReport, SynthReport
from ldpcforge.synthesis.estimate import NO_AREA, Area
from ldpcforge.synthesis.flow import DoesNotFitError, count_cells, measure, tool_versions
from ldpcforge_hdl.timing import compile_decoder
from ldpcforge_model.design import Design
from ldpcforge_sim.checkpoint import remembered
from ldpcforge_sim.montecarlo.experiment import fingerprint
from ldpcforge_sim.rtl.frame_clocks import (
    FrameClocks,
    mean_frames,
    measure_frame_clocks,
    measure_mean_clocks,
)
from ldpcforge_sim.rtl.measuring import curve_frames
from ldpcforge_sim.rtl.scenarios import FRAMES_A_BURST
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import DecoderUnit

MOST_TRIALS = 6
# Edges of H times frames, for the figure with early stop: some ten seconds of Icarus.
NOISY_WORK, FEWEST_NOISY_FRAMES = 100_000, 8


class Synthesis(NamedTuple):
    """The `report`, or else why the core does not fit."""

    report: SynthReport | None
    fault: str | None = None


class Trial(NamedTuple):
    """`synthesis` is None if the core does not fit, or if there is no Yosys. `port_clocks` is
    None if the core had failed before it was simulated. `fault` says which requirement it misses.
    `encoder` is the synthesized area of any encoder."""

    plan: Plan
    synthesis: SynthReport | None = None
    mhz: float | None = None
    port_clocks: FrameClocks | None = None
    fault: str | None = None
    encoder: Area | None = None

    @property
    def design(self) -> Design:
        return self.plan.core.design_of(self.plan.format.decoder)

    @property
    def area(self) -> Area:
        if not self.synthesis:
            return self.plan.area
        return _area_of(self.synthesis).plus(self.encoder or NO_AREA)

    @property
    def clocks_a_frame(self) -> float:
        """Those that the throughput is about. A short burst can outrun a slow port for a while, so
        the schedule is the least."""
        speed, counted = self.plan.core.speed, self.port_clocks
        scheduled = speed.clocks_a_frame(self.plan.demand.passes(speed))
        return max(scheduled, (counted.mean or counted.at_the_limit) if counted else 0)

    @property
    def needed_mhz(self) -> float:
        return self.plan.core.needed_mhz(self.plan.demand, self.clocks_a_frame)

    def throughput(self, mhz: float) -> float:
        return self.plan.demand.k * mhz / self.clocks_a_frame

    def latency_us(self, mhz: float) -> float:
        return self.plan.core.latency(self.plan.limit) / mhz


def _area_of(found: CellCounts) -> Area:
    return Area(found["luts"], found["memory_luts"], found["brams"])


def best_of(trials: list[Trial]) -> Trial | None:
    met = (trial for trial in trials if not trial.fault)
    return min(
        met, key=lambda trial: (bool(trial.plan.format.floor), trial.area.luts), default=None
    )


class TrialRunner(NamedTuple):
    spec: Specification
    top: str
    simulator: str
    seed: int
    synthesizes: bool
    on_progress: Callable[[str], object]

    def run(self, planner: Planner) -> list[Trial]:
        """Try the smallest plan, learn from it, and plan again until none is left or smaller."""
        trials: list[Trial] = []
        met: Plan | None = None
        while len(trials) < MOST_TRIALS and (plan := planner.smallest(met)):
            trials.append(trial := self._try(plan))
            if trial.fault:
                self.on_progress(trial.fault)
            if trial.synthesis:
                decoder = _area_of(trial.synthesis)
                planner.areas.learn(plan.core, plan.format.decoder.arithmetic, decoder)
            if trial.encoder:
                planner.areas.learn_encoder(plan.core, trial.encoder)
            if best := best_of(trials):
                met = planner.plan(best.plan.core, best.plan.format)
            planner.learn_clock(plan, trial.mhz or 0, trial.needed_mhz)
        return trials

    def _try(self, plan: Plan) -> Trial:
        spec, trial = self.spec, Trial(plan, mhz=self.spec.clock)
        wanted = trial.needed_mhz
        self.on_progress(
            f"trying {plan.core.geometry}, bits {plan.format.widths}, {plan.limit} "
            f"iterations: about {plan.area.luts:,} LUTs, and it must reach {wanted:.1f} MHz"
        )
        # The very text of the bundle, since a router's result depends even on line numbers.
        manifest, files = bundle_files(compile_decoder(trial.design), self.top)
        verilog = files[manifest["sources"][0]]
        with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
            source = Path(scratch, "core.v")
            source.write_text(verilog)
            if self.synthesizes:
                encoder = self._encoder_cells(manifest, files)
                trial = trial._replace(encoder=_area_of(encoder) if encoder else None)
                tools = tool_versions(spec.family, spec.device)
                beside = [encoder] if encoder else []
                key = fingerprint([verilog, tools, spec.family, spec.device, wanted, *beside])
                synthesize = partial(self._synthesize, source, wanted, encoder)
                found, fault = remembered(key, Synthesis, synthesize)
                if found is None:
                    return trial._replace(mhz=None, fault=fault)
                trial = trial._replace(synthesis=found, mhz=spec.clock or found["fmax_mhz"])
            if (trial.mhz or 0) >= wanted:
                self.on_progress(
                    f"counting clocks at the ports, some {trial.clocks_a_frame:,.0f} a frame"
                )
                latency = manifest["codes"][0]["latency_clocks"]
                noise = self.seed, plan.format.ebn0, plan.format.channel.key
                mean_at = [spec.mean_at.ebn0] if spec.mean_at else []
                key = fingerprint([verilog, self.simulator, *noise, *mean_at])
                count = partial(self._measure_clocks, trial, latency, source)
                trial = trial._replace(port_clocks=remembered(key, FrameClocks, count))
        if (mhz := trial.mhz or 0) < trial.needed_mhz:
            late = f", with a latency of {trial.latency_us(mhz):.4g} us" if spec.max_latency else ""
            return trial._replace(
                fault=f"at {mhz} MHz it gives {trial.throughput(mhz):.4g} Mb/s{late}"
            )
        return trial

    def _encoder_cells(self, manifest: CoreReport, files: dict[str, str]) -> CellCounts | None:
        if not (part := manifest.get("encoder")):
            return None
        spec, verilog = self.spec, files[part["sources"][0]]
        key = fingerprint([verilog, tool_versions(spec.family, spec.device), spec.family])
        return remembered(key, CellCounts, partial(count_cells, verilog, part["top"], spec.family))

    def _synthesize(self, source: Path, mhz: float, encoder: CellCounts | None) -> Synthesis:
        family, device = self.spec.family, self.spec.device
        try:
            return Synthesis(measure([source], self.top, family, device, 1, mhz, encoder))
        except DoesNotFitError as error:
            return Synthesis(None, str(error).partition(". Try")[0])

    def _measure_clocks(self, trial: Trial, latency: int, source: Path) -> FrameClocks:
        bench = CocotbBench(self.simulator, self.top, [source], source.with_name("run"))
        decoder = trial.design.decoder
        frames = min(max(NOISY_WORK // decoder.code.edges, FEWEST_NOISY_FRAMES), 2 * FRAMES_A_BURST)
        unit, format = DecoderUnit(trial.design, self.seed), trial.plan.format
        noisy = frames if decoder.early_stop else 0
        found = measure_frame_clocks(
            unit, latency, bench.play, format.ebn0, noisy, self.seed, format.channel
        )
        if not (place := self.spec.mean_at):
            return found
        # A rare slow frame holds up those behind it, so a short code gets all that time allows.
        count = mean_frames(unit, max(frames, NOISY_WORK // decoder.code.edges))
        sent = curve_frames(unit.design, place.ebn0, count, self.seed, format.channel)
        clocks, iterations = measure_mean_clocks(unit, latency, bench.play, sent)
        # These few frames may have been quick or slow ones, which the model's many frames tell.
        speed, demand = trial.plan.core.speed, trial.plan.demand
        usual, drawn = (
            speed.clocks_a_frame(each.passes(speed))
            for each in (demand, demand._replace(iterations=iterations))
        )
        return found._replace(mean=round(clocks * usual / drawn, 2))
