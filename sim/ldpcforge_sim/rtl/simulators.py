"""Finding a Verilog simulator, and playing bursts on it through cocotb."""

import copy
import logging
import os
import pickle
import re
import shutil
import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from cocotb_tools.runner import get_runner

from ldpcforge_model.errors import CheckFailedError, InputError, MissingToolError
from ldpcforge_sim.montecarlo.workers import usable_cores
from ldpcforge_sim.rtl.plan import Burst, Outcome

SIMULATORS = ("icarus", "verilator")
OLDEST_VERILATOR_FOR_COCOTB = (5, 36)
GET_ICARUS = "`apt install iverilog`, `brew install icarus-verilog` or conda-forge's `iverilog`"


def verilator_version() -> tuple[int, int] | None:
    if shutil.which("verilator") is None:
        return None
    banner = subprocess.run(["verilator", "--version"], capture_output=True, text=True, check=False)
    found = re.search(r"(\d+)\.(\d+)", banner.stdout)
    return (int(found[1]), int(found[2])) if found else None


def installed_simulators() -> list[str]:
    usable = (
        shutil.which("iverilog") and shutil.which("vvp"),
        (verilator_version() or (0, 0)) >= OLDEST_VERILATOR_FOR_COCOTB,
    )
    return [name for name, found in zip(SIMULATORS, usable, strict=True) if found]


def require_simulator(name: str | None, *, long_run: bool) -> str:
    """Icarus starts at once and shows X. Verilator repays its build on a long run."""
    if name is not None and name not in SIMULATORS:
        raise InputError(f"unknown simulator {name!r}: choose {' or '.join(SIMULATORS)}")
    installed = [each for each in installed_simulators() if name in (None, each)]
    if installed:
        return installed[-1 if long_run else 0]
    if name == "verilator":
        raise MissingToolError(
            "cocotb needs Verilator 5.036 or later on the PATH: conda-forge's `verilator` is new "
            "enough; or use --simulator icarus"
        )
    raise MissingToolError(f"no Verilog simulator was found: get Icarus with {GET_ICARUS}")


class CocotbBench:
    """The Verilog of `sources`, compiled in `folder`. With `waves`, a run leaves `waveform`."""

    def __init__(
        self,
        simulator: str,
        top: str,
        sources: Sequence[Path],
        folder: Path,
        *,
        waves: bool = False,
    ) -> None:
        self._top, self._folder, self._waves = top, folder, waves
        self.waveform = folder / "run0" / "dump.vcd"
        folder.mkdir(parents=True)
        self._runner = get_runner(simulator)
        self._runner.log.setLevel(logging.CRITICAL)
        if simulator == "icarus":
            # Under cocotb's default, SystemVerilog, an `always @*` can stay X after time 0.
            arguments = ["-g2005"]
            if waves:
                self.waveform = self.waveform.with_suffix(".fst")
                dump = folder / "dump.v"
                dump.write_text(
                    f'module {top}_dump; initial begin $dumpfile("dump.fst"); '
                    f"$dumpvars(0, {top}); end endmodule\n"
                )
                sources, arguments = [*sources, dump], [*arguments, "-s", f"{top}_dump"]
        else:
            arguments = ["-Wno-fatal", "-Wno-WIDTH", "--x-initial", "unique"]
            # cocotb makes every signal visible, which slows the build and the run.
            visible = folder / "ports.vlt"
            visible.write_text(f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n')
            arguments += [] if waves else ["--no-public-flat-rw", str(visible)]
            # The build may run another Python, which cocotb's PYTHONPATH would break.
            arguments += ["--build", "-j", str(os.cpu_count() or 1), "-MAKEFLAGS", "PYTHONPATH="]
        log = folder / "build.log"
        try:
            self._runner.build(
                sources=sources,
                hdl_toplevel=top,
                build_dir=folder,
                build_args=arguments,
                timescale=("1ns", "1ps"),
                waves=waves and simulator == "verilator",
                log_file=log,
            )
        except (RuntimeError, subprocess.CalledProcessError):
            raise CheckFailedError(
                f"{simulator} cannot build the Verilog: {first_error(log)}"
            ) from None

    def play(
        self, shards: Sequence[Sequence[Burst]], progress: Callable[[int], object] = lambda _: None
    ) -> list[list[Outcome]]:
        """Run each shard in a simulator of its own. `progress` is told of new output frames."""
        folders = [self._folder / f"run{index}" for index in range(len(shards))]
        for bursts, folder in zip(shards, folders, strict=True):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            (folder / "plan.pickle").write_bytes(pickle.dumps(list(bursts)))
        pool = ThreadPoolExecutor(usable_cores())
        try:
            runs = [pool.submit(self._run, *job) for job in zip(shards, folders, strict=True)]
            reported = 0
            while wait(runs, timeout=0.2).not_done:
                marks = [folder / "progress" for folder in folders]
                frames = sum(mark.stat().st_size for mark in marks if mark.exists())
                progress(frames - reported)
                reported = frames
        finally:
            # A simulator stops once its plan is gone, so Ctrl-C need not wait for it.
            for folder in folders:
                (folder / "plan.pickle").unlink()
            pool.shutdown(cancel_futures=True)
        return [run.result() for run in runs]

    def _run(self, bursts: Sequence[Burst], folder: Path) -> list[Outcome]:
        log, record = folder / "run.log", folder / "outcomes.pickle"
        # The record decides, not the exit status, which cocotb sets only under pytest.
        with suppress(RuntimeError, SystemExit):
            copy.copy(self._runner).test(
                test_module="ldpcforge_sim.rtl.cocotb_bench",
                hdl_toplevel=self._top,
                test_dir=folder,
                waves=self._waves,
                log_file=log,
                extra_env={"PYTHONWARNINGS": "ignore", "COCOTB_REWRITE_ASSERTION_FILES": ""},
            )
        outcomes: list[Outcome] = pickle.loads(record.read_bytes()) if record.exists() else []
        if len(outcomes) < len(bursts) and not (outcomes and outcomes[-1].fault):
            outcomes.append(Outcome(fault=f"the simulation broke off: {first_error(log)}"))
        return outcomes


def first_error(log: Path) -> str:
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    telling = [line for line in lines if re.search(r"error|timeout", line, re.IGNORECASE)]
    return " ".join((telling or lines[-1:] or ["it printed nothing"])[0].split())[:300]
