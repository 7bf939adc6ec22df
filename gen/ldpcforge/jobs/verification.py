"""Showing that the Verilog of a bundle is the machine that its design describes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from ldpcforge.arguments import FilePath, OnProgress
from ldpcforge.bundle import records
from ldpcforge.bundle.datasheet import keep_failure, keep_record, withdraw_stale_results
from ldpcforge.bundle.manifest import Bundle, open_bundle
from ldpcforge.jobs.bench import CoreBench, open_bench
from ldpcforge.jobs.depth import (
    AMARANTH,
    FEWEST_SHARDS,
    SHARED_FRAMES,
    SHORT_WORK,
    Depth,
    check_bench_options,
    choose_depth,
    frame_work,
    shards_for,
)
from ldpcforge.reports import VerifyReport, brief
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.design import Design
from ldpcforge_model.files.frames import read_llrs
from ldpcforge_model.schedule.compiler import check_buildable
from ldpcforge_sim.failed_frames import failed_member, holds_failed_frames, read_failed_frames
from ldpcforge_sim.rtl.frames import Frame, bits_of, code_of, is_malformed
from ldpcforge_sim.rtl.measuring import clocks_per_frame, count_errors, curve_frames
from ldpcforge_sim.rtl.scenarios import ScenarioPlanner
from ldpcforge_sim.rtl.units import DecoderUnit, EncoderUnit

# A long run goes in rounds, so that its memory is bounded.
FRAMES_A_ROUND, VALUES_A_ROUND, COMPILED_SHARDS = 2000, 8_000_000, 4
MOST_ENCODER_FRAMES = 1000
# Of cocotb's frames beside a compiled run, where whole frames would take it too long.
FEW_ITERATIONS = 2
REPLAYED = "replayed"


class CurvePoint(NamedTuple):
    ebn0: float
    frames: int


def verify(
    folder: FilePath,
    *,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    replay: FilePath | None = None,
    on_progress: OnProgress | None = None,
) -> VerifyReport:
    """Drive the Verilog in `folder` and compare each frame with the model.

    `frames` is 5,000 by default, and fewer for a large core. Most go through compiled Verilator,
    and some through cocotb. With `simulator="icarus"`, or without Verilator, the default is 200.
    `replay` is a file of failed frames, or of quantized LLRs, to send in place of the usual
    traffic. The result has `frames`, `mismatches` and `cases`, and is kept in the bundle as
    `verification.json`.
    """
    check_bench_options(frames, simulator, seed)
    bundle = open_bundle(Path(folder))
    withdraw_stale_results(bundle)
    check_buildable(bundle.design)
    if replay is None:
        found = run_verification(bundle, frames, simulator, seed, on_progress)
    else:
        found = _replay(
            bundle, _replayed(Path(replay), bundle.design), simulator, seed, on_progress
        )
    if found["mismatches"]:
        keep_failure(bundle, "verify", found["first_mismatch"]["message"])
    if replay is None:
        keep_record(bundle, records.VERIFICATION, found)
    return brief(reported(found))


def reported(found: records.VerificationRecord) -> VerifyReport:
    """Without the keys that serve only the datasheet."""
    return msgspec.convert(found, VerifyReport)


def run_verification(
    bundle: Bundle,
    frames: int | None,
    simulator: str | None,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> records.VerificationRecord:
    depth = choose_depth(bundle, frames, simulator)
    with open_verification(bundle, depth, seed, on_progress) as verification:
        return verification.run()


def _planner(bundle: Bundle, bench: CoreBench) -> ScenarioPlanner:
    if isinstance(bench.unit, EncoderUnit):
        return ScenarioPlanner(bench.unit, 3 * max(bundle.core["encoder"]["clocks_per_frame"]))
    return ScenarioPlanner(bench.unit, max(code["latency_clocks"] for code in bundle.core["codes"]))


def _record(bench: CoreBench, seed: int) -> records.VerificationRecord:
    depth, found = bench.depth, bench.record()
    run = records.VerificationRun(
        simulator=depth.simulator or "verilator",
        verilog_was_run=depth.simulator != AMARANTH,
        seed=seed,
        asked=records.BenchSettings(
            frames=depth.frames, seed=seed, simulator=depth.asked_simulator
        ),
    )
    if "compiled_frames" in found and depth.simulator:
        run["simulator"], run["cocotb_simulator"] = "verilator", depth.simulator
    return {**found, **run}


class Verification(NamedTuple):
    """The benches of a bundle's decoder, and of its encoder if it has one."""

    bundle: Bundle
    seed: int
    decoder: CoreBench
    encoder: CoreBench | None

    def run(
        self, curve: Sequence[CurvePoint] = (), channel: Channel = BPSK_AWGN
    ) -> records.VerificationRecord:
        """An encoder goes first, and some of its frames go on to the decoder.

        More frames are sent over `channel` at each point of `curve`, for the RTL's own error curve.
        """
        looped = []
        if self.encoder:
            self._send(self.encoder)
            looped = self._through_channel(self.encoder)
        self._send(self.decoder, looped)
        if curve and not self.decoder.scoreboard.mismatches:
            self._measure_curve(curve, channel)
        found = _record(self.decoder, self.seed)
        if self.encoder:
            found["encoder"] = encoded = self.encoder.record()
            found["mismatches"] += encoded["mismatches"]
            if encoded["mismatches"]:
                found.setdefault("first_mismatch", encoded["first_mismatch"])
        return found

    def _send(self, bench: CoreBench, given: Sequence[Frame] = ()) -> None:
        """cocotb goes first, while Verilator compiles. A mismatch ends the run."""
        depth, planner = bench.depth, _planner(self.bundle, bench)
        if count := depth.frames - depth.compiled_frames:
            work = count * frame_work(self.bundle)
            if depth.compiled_frames and work > SHORT_WORK and bench is self.decoder:
                planner.most_iterations = FEW_ITERATIONS
            shards = shards_for(work) if bench is self.decoder else FEWEST_SHARDS
            shards = 1 if depth.simulator == AMARANTH else shards
            plan = planner.plan(count, shards, () if depth.compiled_frames else given)
            plan[0].append(planner.recorded())
            bench.play(plan)
            planner.most_iterations = None
        longest = max(code.n for code in self.bundle.design.codes)
        a_round = min(
            max(VALUES_A_ROUND // longest, 4 * len(self.bundle.core["codes"])), FRAMES_A_ROUND
        )
        for done in range(0, depth.compiled_frames, a_round):
            if not bench.scoreboard.mismatches:
                count = min(a_round, depth.compiled_frames - done)
                bench.play_compiled(planner.plan(count, COMPILED_SHARDS, () if done else given))

    def _through_channel(self, encoder: CoreBench) -> list[Frame]:
        design, unit = self.bundle.design, self.decoder.unit
        assert isinstance(unit, DecoderUnit)
        outputs = [] if encoder.scoreboard.mismatches else encoder.scoreboard.outputs
        sound = [(frame, output) for frame, output in outputs if not is_malformed(design, frame)]
        looped = []
        for frame, output in sound[: min(-(-self.decoder.depth.frames // 5), SHARED_FRAMES)]:
            bits = bits_of(design.shape, output, code_of(design, frame.member).transmitted)
            message = frame.values.astype(np.uint8)
            looped.append(unit.traffic(frame.member).through_channel(bits, message))
        return looped

    def _measure_curve(self, curve: Sequence[CurvePoint], channel: Channel) -> None:
        bundle, bench, design = self.bundle, self.decoder, self.bundle.design
        planner, simulator = _planner(bundle, bench), bench.depth.main_simulator
        plan = [
            [planner.curve_point(curve_frames(design, ebn0, frames, self.seed, channel))]
            for ebn0, frames in curve
        ]
        scoreboard = bench.play_compiled(plan) if bench.depth.compiled_frames else bench.play(plan)
        if scoreboard.mismatches:
            return
        points, bursts = [], []
        for (ebn0, _), (scenario, outcome) in zip(curve, scoreboard.played, strict=True):
            point = count_errors(design, ebn0, channel, scenario, outcome)
            points.append(records.curve_entry(point, 0, simulator, self.seed, channel.key))
            burst = records.TimedBurst(
                ebn0=point.ebn0,
                frames=point.frames,
                mean_iterations=point.mean_iterations,
                clocks_per_frame=clocks_per_frame(outcome),
            )
            if point.probability is not None:
                burst["probability"] = point.probability
            bursts.append(burst)
        bundle.save_record(records.RTL_CURVE, records.extended_curve(bundle, points, bursts))


@contextmanager
def open_verification(
    bundle: Bundle, depth: Depth, seed: int, on_progress: OnProgress | None
) -> Iterator[Verification]:
    with ExitStack() as stack:
        unit, encoder = DecoderUnit(bundle.design, seed), None
        decoder = stack.enter_context(open_bench(bundle, unit, depth, on_progress))
        if "encoder" in bundle.core:
            shared = min(depth.frames - depth.compiled_frames, SHARED_FRAMES)
            compiled = min(depth.compiled_frames, MOST_ENCODER_FRAMES - shared)
            own = Depth(depth.simulator, shared + compiled, compiled)
            encoder = stack.enter_context(
                open_bench(bundle, EncoderUnit(bundle.design, seed), own, on_progress)
            )
        yield Verification(bundle, seed, decoder, encoder)


def _replay(
    bundle: Bundle,
    frames: list[Frame],
    simulator: str | None,
    seed: int,
    on_progress: OnProgress | None,
) -> records.VerificationRecord:
    depth = choose_depth(bundle, len(frames), simulator)
    with open_bench(bundle, DecoderUnit(bundle.design, seed), depth, on_progress) as bench:
        plan = _planner(bundle, bench).replay(frames, shards_for(len(frames) * frame_work(bundle)))
        (bench.play_compiled if depth.compiled_frames else bench.play)(plan)
        return _record(bench, seed)


def _replayed(path: Path, design: Design) -> list[Frame]:
    """Plain values are of code 0. A file of failed frames knows its code, and what was sent."""
    if holds_failed_frames(path):
        index, length = failed_member(path, design)
        _, failed = read_failed_frames(path, Design((design.member(index, length),), design.shape))
        return [
            Frame(REPLAYED, values, index, codeword=codeword, length=length)
            for values, codeword in zip(design.at_port(failed.llrs), failed.codewords, strict=True)
        ]
    values = read_llrs(path, design.decoders[0].code.transmitted, quantized=True)
    if design.shape.input_bits == 1:
        values = design.shape.hard_decisions(values)
    reach = 1 << design.shape.input_bits - 1
    return [Frame(REPLAYED, row) for row in values.clip(-reach, reach - 1)]
