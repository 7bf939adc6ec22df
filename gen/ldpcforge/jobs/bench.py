"""Playing a plan on one core of a bundle, and keeping the evidence of a mismatch."""

import io
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from ldpcforge.arguments import OnProgress
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import Bundle
from ldpcforge.bundle.records import EVIDENCE, BenchRecord
from ldpcforge.reports import MismatchReport
from ldpcforge_hdl.core import whole_core
from ldpcforge_hdl.encoder import EncoderCore
from ldpcforge_hdl.timing import compile_decoder, compile_encoder
from ldpcforge_model.errors import BrokenToolError, warn
from ldpcforge_sim.rtl.amaranth_bench import play_in_amaranth
from ldpcforge_sim.rtl.measuring import excerpts
from ldpcforge_sim.rtl.scenarios import RECORDED, Scenario, Unit
from ldpcforge_sim.rtl.scoreboard import Mismatch, Scoreboard, run_and_compare
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import EncoderUnit

AMARANTH = "amaranth"
PROGRESS_LINES = 20


def run_bench(
    bundle: Bundle,
    unit: Unit,
    plan: list[list[Scenario]],
    simulator: str,
    on_progress: OnProgress | None,
) -> tuple[Scoreboard, BenchRecord]:
    """Play `plan` on the bundle's decoder or its encoder, whichever `unit` models."""
    is_encoder = isinstance(unit, EncoderUnit)
    part = bundle.core["encoder"] if is_encoder else bundle.core
    done, total = 0, sum(len(scenario.frames) for scenarios in plan for scenario in scenarios)

    def progress(more: int) -> None:
        nonlocal done
        before, done = done, done + more
        if on_progress and done * PROGRESS_LINES // total > before * PROGRESS_LINES // total:
            on_progress(f"verifying: {done / total:.0%} of {part['top']}")

    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        build = partial(CocotbBench, simulator, part["top"], bundle.files(part["sources"]))
        if simulator == AMARANTH:
            core = (
                EncoderCore(compile_encoder(unit.design))
                if is_encoder
                else whole_core(compile_decoder(unit.design))
            )
            scoreboard = run_and_compare(
                unit, plan, lambda bursts: [play_in_amaranth(core, bursts[0], progress)]
            )
        else:
            play = partial(build(Path(scratch, "run")).play, progress=progress)
            scoreboard = run_and_compare(unit, plan, play)
        found = BenchRecord(
            frames=scoreboard.frames,
            mismatches=len(scoreboard.mismatches),
            cases=dict(sorted(scoreboard.cases.items(), key=lambda case: case[0].lower())),
            latency_clocks=scoreboard.latency_clocks,
            timing=[],
        )
        recorded = [
            outcome for scenario, outcome in scoreboard.played if scenario.burst.name == RECORDED
        ]
        if scoreboard.mismatches:
            first, waveform = scoreboard.mismatches[0], None
            try:
                if simulator != AMARANTH:
                    waveform = _waveform(unit, first, build(Path(scratch, "waves"), waves=True))
            except BrokenToolError as error:
                warn(f"the mismatch has no waveform: {error}")
            found["first_mismatch"] = _keep_evidence(bundle, unit, first, waveform)
        elif recorded:
            found["timing"] = excerpts(recorded[0].samples)
    return scoreboard, found


def _waveform(unit: Unit, mismatch: Mismatch, bench: CocotbBench) -> Path | None:
    """That of the shortest run that shows the fault again."""
    for scenarios in mismatch.replays:
        if run_and_compare(unit, [scenarios], bench.play).mismatches:
            break
    return bench.waveform if bench.waveform.is_file() else None


def _keep_evidence(
    bundle: Bundle, unit: Unit, mismatch: Mismatch, waveform: Path | None
) -> MismatchReport:
    text = io.StringIO()
    np.savetxt(text, mismatch.sent.values[None], "%d")
    prefix = "encoder " if isinstance(unit, EncoderUnit) else ""
    stem = f"{EVIDENCE}/{prefix.replace(' ', '_')}"
    files: dict[str, str | bytes] = {f"{stem}input.txt": text.getvalue()}
    if waveform:
        files[f"{stem}waveform{waveform.suffix}"] = waveform.read_bytes()
    folder, home = bundle.path, bundle.home
    if OutputFolder(home).foreign(files) or not os.access(folder, os.W_OK):
        folder = home = Path(tempfile.mkdtemp(prefix="ldpcforge-"))
    OutputFolder(folder).write(files)
    paths = [str(home / name) for name in files]
    report = MismatchReport(
        frame=mismatch.frame,
        bit=mismatch.bit,
        case=mismatch.sent.case,
        code_index=mismatch.sent.code,
        iteration_limit=mismatch.sent.limit or bundle.design.decoders[0].iterations,
        message=f"{prefix}{mismatch}",
        input=paths[0],
        waveform=paths[1] if paths[1:] else None,
    )
    if bundle.design.shape.variable_length:
        report["length"] = mismatch.sent.length._asdict()
    return report
