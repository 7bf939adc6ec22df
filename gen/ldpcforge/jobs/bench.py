"""Playing plans on one core of a bundle, and keeping the evidence of a mismatch."""

import io
import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from ldpcforge.arguments import OnProgress
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import Bundle
from ldpcforge.bundle.records import EVIDENCE, BenchRecord
from ldpcforge.jobs.depth import AMARANTH, LONG_WORK, Depth, frame_work
from ldpcforge.reports import MismatchReport
from ldpcforge_hdl.core import whole_core
from ldpcforge_hdl.encoder import EncoderCore
from ldpcforge_hdl.timing import compile_decoder, compile_encoder
from ldpcforge_model.errors import BrokenToolError, warn
from ldpcforge_sim.programs import process_group
from ldpcforge_sim.rtl.amaranth_bench import play_in_amaranth
from ldpcforge_sim.rtl.coverage import Coverage
from ldpcforge_sim.rtl.measuring import excerpts
from ldpcforge_sim.rtl.plan import Excerpt
from ldpcforge_sim.rtl.scenarios import RECORDED, Scenario, Unit
from ldpcforge_sim.rtl.scoreboard import Mismatch, Player, Scoreboard, run_and_compare
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import EncoderUnit
from ldpcforge_sim.rtl.verilated import VerilatedBench, compile_core

PROGRESS_LINES = 20
# In frames, of a mismatch that the compiled run has found.
LONGEST_REPLAY = 100


class CoreBench:
    """The bundle's decoder or its encoder, whichever `unit` models, and all that it has shown."""

    def __init__(
        self,
        bundle: Bundle,
        unit: Unit,
        depth: Depth,
        scratch: Path,
        on_progress: OnProgress | None,
    ) -> None:
        self.unit, self.depth, self.scoreboard = unit, depth, Scoreboard()
        self._bundle, self._scratch, self._on_progress = bundle, scratch, on_progress
        self._is_encoder = isinstance(unit, EncoderUnit)
        part = bundle.core["encoder"] if self._is_encoder else bundle.core
        self._top, self._sources = part["top"], bundle.files(part["sources"])
        self._compiling: Future[VerilatedBench] | None = None
        self._compiled_frames = 0
        self._coverage: Coverage | None = None
        self._timing: list[Excerpt] = []

    def start_compiling(self, pool: ThreadPoolExecutor, group: int | None) -> None:
        arguments = self._top, self._sources, self.unit.design, self._scratch / "compiled"
        self._compiling = pool.submit(
            compile_core, *arguments, is_encoder=self._is_encoder, covered=True, group=group
        )

    def _say(self, news: str) -> None:
        if self._on_progress:
            self._on_progress(f"verifying: {news}")

    def _cocotb(self, folder: str, *, waves: bool = False) -> CocotbBench:
        assert self.depth.simulator
        arguments = self.depth.simulator, self._top, self._sources, self._scratch / folder
        return CocotbBench(*arguments, waves=waves)

    def _player(self, total: int) -> Player:
        done = 0

        def progress(more: int) -> None:
            nonlocal done
            before, done = done, done + more
            if done * PROGRESS_LINES // total > before * PROGRESS_LINES // total:
                self._say(f"{done / total:.0%} of {self._top} in {self.depth.simulator}")

        if self.depth.simulator != AMARANTH:
            return partial(self._cocotb("run").play, progress=progress)
        design = self.unit.design
        core = (
            EncoderCore(compile_encoder(design))
            if self._is_encoder
            else whole_core(compile_decoder(design))
        )
        return lambda shards: [play_in_amaranth(core, bursts, progress) for bursts in shards]

    def play(self, plan: list[list[Scenario]]) -> Scoreboard:
        """Under cocotb, or in Amaranth's simulator."""
        total = sum(len(scenario.frames) for scenarios in plan for scenario in scenarios)
        run_and_compare(self.unit, plan, self._player(total), self.scoreboard)
        for scenario, outcome in self.scoreboard.played:
            if scenario.burst.name == RECORDED and not self.scoreboard.mismatches:
                self._timing = excerpts(outcome.samples)
        return self.scoreboard

    def play_compiled(self, plan: list[list[Scenario]]) -> Scoreboard:
        assert self._compiling
        if not self._compiling.done():
            self._say(f"compiling {self._top} with Verilator")
        try:
            bench = self._compiling.result()
        except BrokenToolError as error:
            raise BrokenToolError(f"{error}; --simulator icarus does without it") from None
        before, self._coverage = self.scoreboard.frames, bench.coverage
        run_and_compare(self.unit, plan, bench.play, self.scoreboard)
        self._compiled_frames += self.scoreboard.frames - before
        self._say(f"{self.scoreboard.frames:,} of {self.depth.frames:,} frames of {self._top}")
        return self.scoreboard

    def record(self) -> BenchRecord:
        scoreboard = self.scoreboard
        found = BenchRecord(
            frames=scoreboard.frames,
            mismatches=len(scoreboard.mismatches),
            cases=dict(sorted(scoreboard.cases.items(), key=lambda case: case[0].lower())),
            latency_clocks=scoreboard.latency_clocks,
            timing=self._timing,
        )
        if self._compiled_frames:
            found["compiled_frames"] = self._compiled_frames
        if scoreboard.queued_latency_clocks:
            found["queued_latency_clocks"] = scoreboard.queued_latency_clocks
        if scoreboard.mismatches:
            first, waveform = scoreboard.mismatches[0], None
            try:
                waveform = self._waveform(first)
            except BrokenToolError as error:
                warn(f"the mismatch has no waveform: {error}")
            found["first_mismatch"] = _keep_evidence(self._bundle, self.unit, first, waveform)
        elif self._coverage:
            found["coverage"] = self._coverage.report()
        return found

    def _waveform(self, mismatch: Mismatch) -> Path | None:
        """That of the shortest run that shows the fault again, if cocotb has the time for one."""
        if self.depth.simulator in (None, AMARANTH):
            return None
        bench, affordable = self._cocotb("waves", waves=True), LONG_WORK / frame_work(self._bundle)
        for scenarios in mismatch.replays:
            frames = sum(len(each.frames) for each in scenarios)
            if self._compiled_frames and frames > min(affordable, LONGEST_REPLAY):
                break
            if run_and_compare(self.unit, [scenarios], bench.play).mismatches:
                return bench.waveform if bench.waveform.is_file() else None
        return None


@contextmanager
def open_bench(
    bundle: Bundle, unit: Unit, depth: Depth, on_progress: OnProgress | None = None
) -> Iterator[CoreBench]:
    """Verilator compiles from the start, beside other work, and is stopped at the end."""
    with (
        tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch,
        ThreadPoolExecutor(1) as pool,
        process_group() as group,
    ):
        bench = CoreBench(bundle, unit, depth, Path(scratch), on_progress)
        if depth.compiled_frames:
            bench.start_compiling(pool, group)
        yield bench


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
