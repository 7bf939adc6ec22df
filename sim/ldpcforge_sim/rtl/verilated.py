"""A core compiled by Verilator together with bench.cpp, which plays bursts without Python."""

import io
import os
import shutil
import struct
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ldpcforge_model.design import Design, Shape, field_bits
from ldpcforge_model.errors import MissingToolError
from ldpcforge_sim.montecarlo.workers import usable_cores
from ldpcforge_sim.programs import process_group, run_program
from ldpcforge_sim.rtl.coverage import Coverage
from ldpcforge_sim.rtl.frames import words_of
from ldpcforge_sim.rtl.plan import CHANGED, HANG, TOO_MANY, Burst, Outcome, Received
from ldpcforge_sim.rtl.simulators import copied_sources, require_built, verilator_version

GET_VERILATOR = "Verilator 5, make and a C++ compiler, as with `apt install verilator make g++`"
# As the structs and the enum of bench.cpp.
LAYOUTS, BURST, OUTCOME = struct.Struct("6q"), struct.Struct("8q2d"), struct.Struct("7q")
FAULTS = (None, CHANGED, TOO_MANY, HANG)


def lacking_for_verilator() -> str | None:
    """What keeps this machine from compiling a core, if anything does."""
    if (verilator_version() or (0, 0)) < (5, 0):
        return "verilator"
    if not shutil.which("make"):
        return "make"
    return None if shutil.which("c++") or shutil.which("g++") else "a C++ compiler"


def require_verilator() -> None:
    if lacking := lacking_for_verilator():
        raise MissingToolError(f"a compiled simulation needs {lacking}: get {GET_VERILATOR}")


class BeatLayout(NamedTuple):
    """The bytes of `tdata`, `tkeep` and `tuser`. One more byte holds `tlast`."""

    data: int
    keep: int
    user: int

    @classmethod
    def of(cls, shape: Shape, data_bits: int, user_bits: int) -> "BeatLayout":
        data = -(-data_bits // 8)
        return cls(data, -(-data // 8) if shape.tkeep else 0, -(-user_bits // 8))


def _layouts(design: Design, is_encoder: bool) -> tuple[BeatLayout, BeatLayout]:
    shape, items = design.shape, design.shape.bits_per_beat or 1
    taken = items if is_encoder else shape.input_data_bits
    given = items if is_encoder else items * field_bits(design.output_bits)
    return (
        BeatLayout.of(shape, taken, design.user.input_width),
        BeatLayout.of(shape, given, design.user.output_width),
    )


@dataclass(frozen=True, eq=False)
class VerilatedBench:
    """`coverage` grows with each run, if the program was compiled to measure it."""

    program: Path
    inlet: BeatLayout
    outlet: BeatLayout
    coverage: Coverage | None

    def play(self, shards: Sequence[Sequence[Burst]]) -> list[list[Outcome]]:
        """Run each shard in a process of its own, from a reset."""
        with tempfile.TemporaryDirectory(dir=self.program.parent) as scratch:
            folders = [Path(scratch, str(index)) for index in range(len(shards))]
            with ThreadPoolExecutor(usable_cores()) as pool, process_group() as group:
                jobs = zip(shards, folders, strict=True)
                runs = [pool.submit(self._run, *job, group) for job in jobs]
                try:
                    outcomes = [run.result() for run in runs]
                finally:
                    pool.shutdown(wait=False, cancel_futures=True)
            for folder, played in zip(folders, outcomes, strict=True):
                if self.coverage and not played[-1].fault:
                    self.coverage.add_run(folder)
        return outcomes

    def _run(self, bursts: Sequence[Burst], folder: Path, group: int | None) -> list[Outcome]:
        folder.mkdir()
        layouts = LAYOUTS.pack(*self.inlet, *self.outlet)
        (folder / "plan.bin").write_bytes(b"".join([layouts, *map(self._packed, bursts)]))
        ended = run_program([str(self.program)], folder, group)
        if ended.line_with("did not converge|DIDNOTCONVERGE"):
            return [Outcome(fault="hang: a loop without delay has stopped the time")]
        if ended.status:
            raise ended.broke("the Verilated core")
        results, outcomes = io.BytesIO((folder / "outcomes.bin").read_bytes()), []
        for burst in bursts:
            outcomes.append(self._outcome(burst, results))
            if outcomes[-1].fault:
                break
        return outcomes

    def _packed(self, burst: Burst) -> bytes:
        user_at, size = 8 * (self.inlet.data + self.inlet.keep), sum(self.inlet) + 1
        beats = []
        for frame in burst.frames:
            words = [
                word | user << user_at for word, user in zip(frame.data, frame.user, strict=True)
            ]
            words[-1] |= 1 << 8 * sum(self.inlet)
            beats += [word.to_bytes(size, "little") for word in words]
        resets = burst.reset_after_in, burst.reset_after_out, burst.reset_after_clocks
        head = BURST.pack(
            *(len(beats), len(burst.frames)),
            *(burst.timeout, burst.blocked_clocks, burst.quiet_clocks),
            *(-1 if count is None else count for count in resets),
            *(burst.input_stalls, burst.output_stalls),
        )
        return head + b"".join(beats)

    def _outcome(self, burst: Burst, results: io.BytesIO) -> Outcome:
        head = OUTCOME.unpack(results.read(OUTCOME.size))
        fault, pushed_back, stalled, was_reset, was_full, frames, count = head
        clocks = np.frombuffer(results.read(16 * frames), np.int64).reshape(-1, 2).tolist()
        size, user_at = sum(self.outlet) + 1, self.outlet.data + self.outlet.keep
        beats = np.frombuffer(results.read(count * size), np.uint8).reshape(-1, size)
        ends = np.flatnonzero(beats[:, -1]) + 1
        data, users = words_of(beats[:, :user_at]), words_of(beats[ends - 1, user_at:-1])
        received = [
            Received(data[first:end], user, clock, start)
            for (first, end), user, (start, clock) in zip(
                pairwise([0, *ends]), users, clocks, strict=True
            )
        ]
        message = FAULTS[fault]
        return Outcome(
            received,
            message.format(burst.timeout) if message else None,
            pushed_back,
            stalled,
            bool(was_reset),
            bool(was_full),
        )


def compile_core(
    top: str,
    sources: Sequence[Path],
    design: Design,
    folder: Path,
    *,
    is_encoder: bool = False,
    optimized: bool = True,
    covered: bool = False,
    group: int | None = None,
) -> VerilatedBench:
    """Built in `folder`. For a few frames it is sooner done if not `optimized`. The compilers end
    with the process `group`, if one is given."""
    names = [str(copy.relative_to(folder)) for copy in copied_sources(sources, folder)]
    for name in ("bench.cpp", "toggles.h"):
        shutil.copyfile(Path(__file__).with_name(name), folder / name)
    shape = design.shape
    macros = {
        "INPUT_TLAST": int(shape.framing == "tlast"),
        "TKEEP": int(shape.tkeep),
        "CLOCK": shape.clock_port,
        "RESET": shape.reset_port,
        "ACTIVE": int(shape.reset == "high"),
    }
    # Not as flags, so that a compiler cache serves Verilator's runtime to every core.
    (folder / "ports.h").write_text("".join(f"#define {x} {macros[x]}\n" for x in macros))
    command = ["verilator", "--cc", "--exe", "--build", "-j", str(os.cpu_count() or 1), "-O3"]
    command += ["-Wno-fatal", "-Wno-lint", "--x-initial", "unique"]
    command += ["--top-module", top, "--prefix", "Vcore"]
    command += ["-MAKEFLAGS", f"OPT_FAST=-O{int(optimized)} OPT_GLOBAL=-O0"]
    if shutil.which("c++"):
        # conda-forge's Verilator names a compiler that is on the PATH only in its environment.
        command += ["-MAKEFLAGS", "CXX=c++ LINK=c++ AR=ar"]
    if not optimized:
        # Reading the headers again for each file would take most of the time.
        command += ["-MAKEFLAGS", "VM_PARALLEL_BUILDS=0"]
    if covered:
        visible = folder / "visible.vlt"
        visible.write_text('`verilator_config\npublic_flat_rd -module "*" -var "*"\n')
        command += ["--coverage-line", visible.name]
    with process_group() as own:
        ended = run_program([*command, *names, "bench.cpp"], folder, group or own)
    require_built(ended, "Verilator")
    program = folder.resolve() / "obj_dir" / "Vcore"
    return VerilatedBench(program, *_layouts(design, is_encoder), Coverage() if covered else None)
