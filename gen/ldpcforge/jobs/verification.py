"""Showing that the Verilog of a bundle is the machine that its design describes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np

from ldpcforge.arguments import FilePath, OnProgress
from ldpcforge.bundle import records
from ldpcforge.bundle.datasheet import keep_failure, keep_record, withdraw_stale_results
from ldpcforge.bundle.manifest import Bundle, open_bundle
from ldpcforge.jobs.bench import AMARANTH, run_bench
from ldpcforge.reports import VerifyReport, brief
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.frames import read_llrs
from ldpcforge_model.schedule.compiler import check_buildable
from ldpcforge_sim.failed_frames import failed_member, holds_failed_frames, read_failed_frames
from ldpcforge_sim.rtl.frames import Frame, bits_of, code_of, is_malformed
from ldpcforge_sim.rtl.measuring import case_at, clocks_per_frame, count_errors, curve_frames
from ldpcforge_sim.rtl.scenarios import CURVE, ScenarioPlanner
from ldpcforge_sim.rtl.scoreboard import Scoreboard
from ldpcforge_sim.rtl.simulators import require_simulator
from ldpcforge_sim.rtl.units import DecoderUnit, EncoderUnit

USUAL_FRAMES, FEWEST_FRAMES = 200, 4
FEWEST_SHARDS, MOST_SHARDS = 2, 8
CURVE_SHARE = 0.2  # of the frames asked for, at each point of a curve
# In the units of `frame_work`: about two minutes of Icarus on two cores.
USUAL_WORK = 1_200_000
WORK_A_SHARD = 40_000
REPLAYED = "replayed"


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

    `frames` is 200 by default, and fewer for a large core. `simulator` is "icarus" or "verilator".
    `replay` is a file of failed frames, or of quantized LLRs, to send in place of the usual
    traffic. The result has `frames`, `mismatches` and `cases`, and is kept in the bundle as
    `verification.json`.
    """
    check_bench_options(frames, seed)
    bundle = open_bundle(Path(folder))
    withdraw_stale_results(bundle)
    check_buildable(bundle.design)
    frames = frames or affordable_frames(bundle, USUAL_WORK)
    simulator = require_simulator(simulator, long_run=frames * frame_work(bundle) > USUAL_WORK / 2)
    found = run_verification(bundle, frames, simulator, seed, replay, on_progress)
    if found["mismatches"]:
        keep_failure(bundle, "verify", found["first_mismatch"]["message"])
    if replay is None:
        keep_record(bundle, records.VERIFICATION, found)
    return brief(reported(found))


def reported(found: records.VerificationRecord) -> VerifyReport:
    """Without the keys that serve only the datasheet."""
    return msgspec.convert(found, VerifyReport)


def check_bench_options(frames: int | None, seed: int) -> None:
    if frames is not None and frames < 1:
        raise InputError(f"--frames must be 1 or more, not {frames}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")


def frame_work(bundle: Bundle) -> float:
    """A routed lane is slower to simulate than a rotated one, and each clock has its own cost."""
    core = bundle.core
    lanes = (
        core["parallelism"] * bundle.design.shape.ways * (2 if core["network"] == "routed" else 1)
        + 8
    )
    if bundle.design.shape.takes_rows:
        lanes = max(code["n"] for code in core["codes"]) // core["frames_in_flight"] + 8
    latency = np.mean([code["latency_clocks"] for code in core["codes"]])
    # An idle copy costs a simulator less than one at work.
    return float(lanes * math.sqrt(bundle.design.shape.copies) * latency / 40)


def affordable_frames(bundle: Bundle, work: float) -> int:
    design = bundle.design
    fewest = FEWEST_FRAMES * (1 if design.shape.variable_length else len(design.decoders))
    return max(min(USUAL_FRAMES, int(work / frame_work(bundle))), fewest)


def _shards(work: float) -> int:
    """By the work and not by the processor, so that every machine plays the same plan."""
    return min(max(int(work / WORK_A_SHARD), FEWEST_SHARDS), MOST_SHARDS)


def run_verification(
    bundle: Bundle,
    frames: int,
    simulator: str,
    seed: int = 0,
    replay: FilePath | None = None,
    on_progress: OnProgress | None = None,
    curve: Sequence[float] = (),
    channel: Channel = BPSK_AWGN,
) -> records.VerificationRecord:
    """An encoder, if there is one, goes first, and some of its frames go on to the decoder.

    More frames are sent over `channel` at each Eb/N0 of `curve`, for the RTL's own error curve.
    """
    design = bundle.design
    shards = 1 if simulator == AMARANTH else _shards(frames * frame_work(bundle))
    decoder = DecoderUnit(design, seed)
    planner = ScenarioPlanner(decoder, max(code["latency_clocks"] for code in bundle.core["codes"]))
    looped: list[Frame] = []
    encoded = None
    if replay is None and (part := bundle.core.get("encoder")):
        encoder = EncoderUnit(design, seed)
        plan = ScenarioPlanner(encoder, 3 * max(part["clocks_per_frame"])).plan(
            min(frames, 48), min(shards, FEWEST_SHARDS)
        )
        scoreboard, encoded = run_bench(bundle, encoder, plan, simulator, on_progress)
        sound = [pair for pair in scoreboard.outputs if not is_malformed(design, pair[0])]
        for frame, output in [] if scoreboard.mismatches else sound[: -(-frames // 5)]:
            bits = bits_of(design.shape, output, code_of(design, frame.member).transmitted)
            looped.append(
                decoder.traffic(frame.member).through_channel(bits, frame.values.astype(np.uint8))
            )
    if replay is None:
        count = math.ceil(frames * CURVE_SHARE)
        points = [curve_frames(design, ebn0, count, seed, channel) for ebn0 in curve]
        plan = planner.plan(frames, shards, looped, points)
    else:
        plan = planner.replay(_replayed(Path(replay), design), shards)
    scoreboard, decoded = run_bench(bundle, decoder, plan, simulator, on_progress)
    run = records.VerificationRun(
        simulator=simulator,
        verilog_was_run=simulator != AMARANTH,
        seed=seed,
        asked=records.BenchSettings(frames=frames, seed=seed, simulator=simulator),
    )
    found: records.VerificationRecord = {**decoded, **run}
    if curve and not scoreboard.mismatches:
        _save_curve(bundle, curve, channel, scoreboard, simulator, seed)
    if encoded:
        found["encoder"] = encoded
        found["mismatches"] += encoded["mismatches"]
        if encoded["mismatches"]:
            found.setdefault("first_mismatch", encoded["first_mismatch"])
    return found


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


def _save_curve(
    bundle: Bundle,
    curve: Sequence[float],
    channel: Channel,
    scoreboard: Scoreboard,
    simulator: str,
    seed: int,
) -> None:
    played = {
        pair[0].frames[0].case: pair for pair in scoreboard.played if pair[0].burst.name == CURVE
    }
    points, bursts = [], []
    for ebn0 in curve:
        scenario, outcome = played[case_at(bundle.design, ebn0, channel)]
        point = count_errors(bundle.design, ebn0, channel, scenario, outcome)
        points.append(records.curve_entry(point, 0, simulator, seed, channel.key))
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
