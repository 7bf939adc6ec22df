"""Showing that the Verilog of a bundle is the machine that its design describes."""

import io
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ldpcforge.bundle.datasheet import VERIFICATION, keep_record
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import Bundle, open_bundle
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.frames import read_llrs
from ldpcforge_model.schedule.compiler import check_buildable, compile_design
from ldpcforge_sim.montecarlo.workers import usable_cores
from ldpcforge_sim.rtl.amaranth_bench import play_in_amaranth
from ldpcforge_sim.rtl.simulators import CocotbBench, require_simulator
from ldpcforge_sim.rtl.verification import Findings, Mismatch, Planner, judge

AMARANTH = "amaranth"
EVIDENCE = "mismatch"
USUAL_FRAMES, FEWEST_FRAMES = 200, 4
MOST_SHARDS = 8
# Frames times the lane-clocks of an iteration: about two minutes of Icarus on two cores.
USUAL_WORK = 1_200_000

# Takes the frames done and the frames in all.
Progress = Callable[[int, int], object]


def verify(
    folder: str | Path,
    *,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    replay: str | Path | None = None,
    on_progress: Progress | None = None,
) -> dict[str, Any]:
    """Drive the Verilog in `folder` and compare each frame with the model.

    `frames` is 200 by default, and fewer for a large core. `replay` is a file of quantized LLRs
    to send in place of the usual traffic. The result has `frames`, `mismatches` and `cases`, and
    is kept in the bundle as `verification.json`.
    """
    bundle = open_bundle(Path(folder))
    check_buildable(bundle.design)
    if (frames is not None and frames < 1) or seed < 0:
        raise InputError("--frames must be 1 or more, and --seed 0 or more")
    frames = frames or affordable_frames(bundle, USUAL_WORK)
    simulator = require_simulator(simulator, long_run=frames * frame_work(bundle) > USUAL_WORK / 2)
    found = run_verification(bundle, frames, simulator, seed, replay, on_progress)
    if replay is None:
        keep_record(bundle, VERIFICATION, found)
    return found


def frame_work(bundle: Bundle) -> float:
    """A routed lane is slower to simulate than a rotated one, and each clock has its own cost."""
    core = bundle.core
    lanes = core["parallelism"] * (2 if core.get("network") == "routed" else 1) + 8
    latency = np.mean([code["latency_clocks"] for code in core["codes"]])
    return float(lanes * latency / 40)


def affordable_frames(bundle: Bundle, work: float) -> int:
    fewest = FEWEST_FRAMES * len(bundle.design.decoders)
    return max(min(USUAL_FRAMES, int(work / frame_work(bundle))), fewest)


def run_verification(
    bundle: Bundle,
    frames: int,
    simulator: str,
    seed: int = 0,
    replay: str | Path | None = None,
    on_progress: Progress | None = None,
) -> dict[str, Any]:
    design, top = bundle.design, bundle.core["top"]
    planner = Planner(design, max(code["latency_clocks"] for code in bundle.core["codes"]), seed)
    shards = 1 if simulator == AMARANTH else min(usable_cores(), MOST_SHARDS)
    if replay is None:
        plan = planner.plan(frames, shards)
    else:
        values = read_llrs(Path(replay), design.decoders[0].code.transmitted, quantized=True)
        plan, frames = planner.replay(values, shards), len(values)
    done = 0

    def progress(more: int) -> None:
        nonlocal done
        done += more
        if on_progress and more:
            on_progress(min(done, frames), frames)

    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        if simulator == AMARANTH:
            program = compile_design(design)
            findings = judge(
                design, plan, lambda bursts: [play_in_amaranth(program, bursts[0], progress)]
            )
        else:
            bench = CocotbBench(simulator, top, bundle.sources, Path(scratch, "build"))
            findings = judge(design, plan, partial(bench.play, progress=progress))
        found = _summary(findings, simulator, seed)
        if findings.mismatches:
            found["first_mismatch"] = _keep_evidence(
                bundle, findings.mismatches[0], simulator, Path(scratch)
            )
    return found


def _summary(findings: Findings, simulator: str, seed: int) -> dict[str, Any]:
    return {
        "frames": findings.frames,
        "mismatches": len(findings.mismatches),
        "simulator": simulator,
        "verilog_was_run": simulator != AMARANTH,
        "seed": seed,
        "cases": dict(sorted(findings.cases.items(), key=lambda case: case[0].lower())),
        "latency_clocks": findings.latency_clocks,
    }


def _keep_evidence(
    bundle: Bundle, mismatch: Mismatch, simulator: str, scratch: Path
) -> dict[str, Any]:
    """Keep the frame's input, and a waveform of the shortest run that shows the fault again."""
    text = io.StringIO()
    np.savetxt(text, mismatch.sent.values[None], "%d")
    files: dict[str, str | bytes] = {f"{EVIDENCE}/input.txt": text.getvalue()}
    if simulator != AMARANTH:
        bench = CocotbBench(
            simulator, bundle.core["top"], bundle.sources, scratch / "waves", waves=True
        )
        for scenes in mismatch.replays:
            if judge(bundle.design, [scenes], bench.play).mismatches:
                break
        if bench.waveform.is_file():
            files[f"{EVIDENCE}/waveform{bench.waveform.suffix}"] = bench.waveform.read_bytes()
    folder = OutputFolder(bundle.path)
    if folder.foreign(files) or not os.access(bundle.path, os.W_OK):
        folder = OutputFolder(Path(tempfile.mkdtemp(prefix="ldpcforge-")))
    folder.remove(folder.ours_under(EVIDENCE))
    folder.write(files)
    paths = [str(folder.path / name) for name in files]
    return {
        "frame": mismatch.frame,
        "bit": mismatch.bit,
        "case": mismatch.sent.case,
        "code_index": mismatch.sent.code,
        "iteration_limit": mismatch.sent.limit or bundle.design.decoders[0].iterations,
        "message": str(mismatch),
        "input": paths[0],
        "waveform": paths[1] if paths[1:] else None,
    }
