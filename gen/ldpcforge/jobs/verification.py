"""Showing that the Verilog of a bundle is the machine that its design describes."""

from __future__ import annotations

import io
import math
import os
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from ldpcforge.arguments import FilePath, OnProgress
from ldpcforge.bundle.datasheet import (
    VERIFICATION,
    keep_failure,
    keep_record,
    withdraw_stale_results,
)
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import Bundle, open_bundle
from ldpcforge.jobs.rtl_curve import curve_entry
from ldpcforge.reports import VerifyReport, brief
from ldpcforge_hdl.core import DecoderCore
from ldpcforge_hdl.encoder import EncoderCore
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.frames import read_llrs
from ldpcforge_model.schedule.compiler import check_buildable, compile_design
from ldpcforge_model.schedule.encoding import compile_encoder
from ldpcforge_sim.rtl.amaranth_bench import play_in_amaranth
from ldpcforge_sim.rtl.frames import Frame, bits_of, code_of, is_malformed
from ldpcforge_sim.rtl.judging import Findings, Mismatch, judge
from ldpcforge_sim.rtl.measuring import (
    case_at,
    clocks_per_frame,
    count_errors,
    curve_frames,
    excerpts,
)
from ldpcforge_sim.rtl.scenes import CURVE, RECORDED, Planner, Scene, Unit
from ldpcforge_sim.rtl.simulators import CocotbBench, require_simulator
from ldpcforge_sim.rtl.units import DecoderUnit, EncoderUnit

AMARANTH = "amaranth"
EVIDENCE = "mismatch"
USUAL_FRAMES, FEWEST_FRAMES = 200, 4
FEWEST_SHARDS, MOST_SHARDS = 2, 8
PROGRESS_LINES = 20
CURVE_SHARE = 0.2  # of the frames asked for, at each point of a curve
# In the units of `frame_work`: about two minutes of Icarus on two cores.
USUAL_WORK = 1_200_000
WORK_A_SHARD = 40_000
# Keys of a result that serve the datasheet, and are left out of what a job returns.
RECORD_ONLY = ("asked", "timing", "curve")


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
    `replay` is a file of quantized LLRs to send in place of the usual traffic. The result has
    `frames`, `mismatches` and `cases`, and is kept in the bundle as `verification.json`.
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
        keep_record(bundle, VERIFICATION, found)
    return brief(cast(VerifyReport, reported(found)))


def reported(found: dict[str, Any]) -> dict[str, Any]:
    shown = {key: value for key, value in found.items() if key not in RECORD_ONLY}
    return shown | ({"encoder": reported(shown["encoder"])} if "encoder" in shown else {})


def check_bench_options(frames: int | None, seed: int) -> None:
    if frames is not None and frames < 1:
        raise InputError(f"--frames must be 1 or more, not {frames}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")


def frame_work(bundle: Bundle) -> float:
    """A routed lane is slower to simulate than a rotated one, and each clock has its own cost."""
    core = bundle.core
    lanes = core["parallelism"] * (2 if core.get("network") == "routed" else 1) + 8
    latency = np.mean([code["latency_clocks"] for code in core["codes"]])
    return float(lanes * latency / 40)


def affordable_frames(bundle: Bundle, work: float) -> int:
    fewest = FEWEST_FRAMES * len(bundle.design.decoders)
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
) -> dict[str, Any]:
    """An encoder, if there is one, goes first, and some of its frames go on to the decoder.

    More frames are sent at each Eb/N0 of `curve`, and their errors are counted.
    """
    design = bundle.design
    shards = 1 if simulator == AMARANTH else _shards(frames * frame_work(bundle))
    decoder = DecoderUnit(design, seed)
    planner = Planner(decoder, max(code["latency_clocks"] for code in bundle.core["codes"]))
    found: dict[str, Any] = {
        "simulator": simulator,
        "verilog_was_run": simulator != AMARANTH,
        "seed": seed,
        "asked": {"frames": frames, "seed": seed, "simulator": simulator},
    }
    looped: list[Frame] = []
    encoded: dict[str, Any] = {}
    if replay is None and (part := bundle.core.get("encoder")):
        encoder = EncoderUnit(design, seed)
        plan = Planner(encoder, 3 * max(part["clocks_per_frame"])).plan(
            min(frames, 48), min(shards, FEWEST_SHARDS)
        )
        findings, encoded = _run(bundle, encoder, part, plan, simulator, on_progress)
        sound = [pair for pair in findings.outputs if not is_malformed(design, pair[0])]
        for frame, output in [] if findings.mismatches else sound[: -(-frames // 5)]:
            bits = bits_of(design.shape, output, code_of(design, frame).transmitted)
            looped.append(
                decoder.traffic[frame.code].through_channel(bits, frame.values.astype(np.uint8))
            )
    if replay is None:
        count = math.ceil(frames * CURVE_SHARE)
        points = [curve_frames(design, ebn0, count, seed) for ebn0 in curve]
        plan = planner.plan(frames, shards, looped, points)
    else:
        steps = read_llrs(Path(replay), design.decoders[0].code.transmitted, quantized=True)
        reach = 1 << design.shape.input_bits - 1
        plan = planner.replay(
            [Frame("replayed", row) for row in steps.clip(-reach, reach - 1)], shards
        )
    findings, decoded = _run(bundle, decoder, bundle.core, plan, simulator, on_progress)
    found = decoded | found
    if curve and not findings.mismatches:
        found["curve"] = _curve_record(decoder, curve, findings, simulator, seed)
    if encoded.get("mismatches"):
        found["mismatches"] += encoded["mismatches"]
        found.setdefault("first_mismatch", encoded["first_mismatch"])
    return found | ({"encoder": encoded} if encoded else {})


def _curve_record(
    unit: Unit, curve: Sequence[float], findings: Findings, simulator: str, seed: int
) -> dict[str, Any]:
    played = {
        pair[0].frames[0].case: pair for pair in findings.played if pair[0].burst.name == CURVE
    }
    points, bursts = [], []
    for ebn0 in curve:
        scene, outcome = played[case_at(ebn0)]
        point = count_errors(unit.design, ebn0, scene, outcome)
        points.append(curve_entry(point, 0, simulator, seed))
        figures = {key: getattr(point, key) for key in ("ebn0", "frames", "mean_iterations")}
        bursts.append(figures | {"clocks_per_frame": clocks_per_frame(outcome)})
    return {"points": points, "bursts": bursts}


def _run(
    bundle: Bundle,
    unit: Unit,
    part: dict[str, Any],
    plan: list[list[Scene]],
    simulator: str,
    on_progress: OnProgress | None,
) -> tuple[Findings, dict[str, Any]]:
    """Play `plan` on the core that `part` of the manifest describes."""
    done, total = 0, sum(len(scene.frames) for scenes in plan for scene in scenes)

    def progress(more: int) -> None:
        nonlocal done
        before, done = done, done + more
        if on_progress and done * PROGRESS_LINES // total > before * PROGRESS_LINES // total:
            on_progress(f"verifying: {done / total:.0%} of {part['top']}")

    is_decoder = isinstance(unit, DecoderUnit)
    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        build = partial(CocotbBench, simulator, part["top"], bundle.files(part["sources"]))
        if simulator != AMARANTH:
            findings = judge(
                unit, plan, partial(build(Path(scratch, "run")).play, progress=progress)
            )
        else:
            design = unit.design
            core = (
                DecoderCore(compile_design(design))
                if is_decoder
                else EncoderCore(compile_encoder(design))
            )
            findings = judge(
                unit, plan, lambda bursts: [play_in_amaranth(core, bursts[0], progress)]
            )
        found: dict[str, Any] = {
            "frames": findings.frames,
            "mismatches": len(findings.mismatches),
            "cases": dict(sorted(findings.cases.items(), key=lambda case: case[0].lower())),
            "latency_clocks": findings.latency_clocks,
        }
        recorded = [outcome for scene, outcome in findings.played if scene.burst.name == RECORDED]
        found["timing"] = (
            excerpts(recorded[0].samples) if recorded and not findings.mismatches else []
        )
        if findings.mismatches:
            bench = None if simulator == AMARANTH else build(Path(scratch, "waves"), waves=True)
            prefix = "" if is_decoder else "encoder "
            found["first_mismatch"] = _keep_evidence(
                bundle, unit, findings.mismatches[0], bench, prefix
            )
    return findings, found


def _keep_evidence(
    bundle: Bundle, unit: Unit, mismatch: Mismatch, bench: CocotbBench | None, prefix: str
) -> dict[str, Any]:
    """Keep the frame's input, and a waveform of the shortest run that shows the fault again."""
    text = io.StringIO()
    np.savetxt(text, mismatch.sent.values[None], "%d")
    stem = f"{EVIDENCE}/{prefix.replace(' ', '_')}"
    files: dict[str, str | bytes] = {f"{stem}input.txt": text.getvalue()}
    if bench:
        for scenes in mismatch.replays:
            if judge(unit, [scenes], bench.play).mismatches:
                break
        if bench.waveform.is_file():
            files[f"{stem}waveform{bench.waveform.suffix}"] = bench.waveform.read_bytes()
    folder = OutputFolder(bundle.path)
    if folder.foreign(files) or not os.access(bundle.path, os.W_OK):
        folder = OutputFolder(Path(tempfile.mkdtemp(prefix="ldpcforge-")))
    folder.write(files)
    paths = [str(folder.path / name) for name in files]
    return {
        "frame": mismatch.frame,
        "bit": mismatch.bit,
        "case": mismatch.sent.case,
        "code_index": mismatch.sent.code,
        "iteration_limit": mismatch.sent.limit or bundle.design.decoders[0].iterations,
        "message": f"{prefix}{mismatch}",
        "input": paths[0],
        "waveform": paths[1] if paths[1:] else None,
    }
