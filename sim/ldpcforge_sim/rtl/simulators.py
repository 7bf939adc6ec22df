"""Finding a Verilog simulator, and playing bursts on it through cocotb."""

import copy
import logging
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from cocotb_tools.runner import Icarus, Runner, Verilator

from ldpcforge_model.errors import BrokenToolError, CheckFailedError, InputError, MissingToolError
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_sim.montecarlo.workers import usable_cores
from ldpcforge_sim.programs import Ended, process_group, run_program
from ldpcforge_sim.rtl.plan import Burst, Outcome

SIMULATORS = ("icarus", "verilator")
OLDEST_VERILATOR_FOR_COCOTB = (5, 36)
GET_ICARUS = "`apt install iverilog`, `brew install icarus-verilog` or conda-forge's `iverilog`"
# An error at a line of the Verilog, or the lack of its top module.
FAULT_IN_THE_VERILOG = (
    r"\.v:\d+: *(syntax error|error|sorry|Include file)|^%Error[-\w]*: \S+\.v:\d+"
    r"|Unable to find the root module|--top-module .* was not found|No top level module"
)
# Processor time without a heartbeat of the bench, so that a pause of the machine is no hang.
STUCK_SECONDS = 120
SECONDS_TO_STOP = 3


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


def check_simulator(name: str | None) -> None:
    if name is not None and name not in SIMULATORS:
        raise InputError(f"unknown simulator {name!r}: choose {' or '.join(SIMULATORS)}")


def require_simulator(name: str | None) -> str:
    """For cocotb. Icarus comes first, since it starts at once and shows X."""
    check_simulator(name)
    installed = [each for each in installed_simulators() if name in (None, each)]
    if installed:
        return installed[0]
    if name == "verilator":
        raise MissingToolError(
            "cocotb needs Verilator 5.036 or later on the PATH: conda-forge's `verilator` is new "
            "enough; or use --simulator icarus"
        )
    raise MissingToolError(f"no Verilog simulator was found: get Icarus with {GET_ICARUS}")


def copied_sources(sources: Sequence[Path], folder: Path) -> list[Path]:
    """Copies with plain names, since the tools write paths into scripts and do not quote them."""
    copies = []
    for index, source in enumerate(sources):
        name = re.sub(r"[^A-Za-z0-9_]", "_", source.stem)
        copies.append(folder / "rtl" / str(index or "") / f"{name}.v")
        write_atomically(copies[-1], source.read_bytes())
    return copies


def require_built(ended: Ended, simulator: str) -> None:
    """Only a complaint about the Verilog counts against it."""
    if ended.status > 0 and (complaint := ended.line_with(FAULT_IN_THE_VERILOG)):
        raise CheckFailedError(f"{simulator} cannot build the Verilog: {complaint}")
    if ended.status:
        raise ended.broke(simulator)


class Planning(Runner):
    """cocotb's runner, which only notes its commands: we run them, to know how each one ends."""

    commands: Sequence[Sequence[str]] = ()

    def _execute(self, cmds: Sequence[Sequence[str]], cwd: object) -> None:
        self.commands = cmds


class PlanningIcarus(Planning, Icarus):
    pass


class PlanningVerilator(Planning, Verilator):
    pass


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
        folder = folder.resolve()
        self._simulator, self._top, self._folder, self._waves = simulator, top, folder, waves
        self.waveform = folder / "run0" / "dump.vcd"
        sources = copied_sources(sources, folder)
        self._runner = PlanningIcarus() if simulator == "icarus" else PlanningVerilator()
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
        try:
            self._runner.build(
                sources=sources,
                hdl_toplevel=top,
                build_dir=folder,
                build_args=arguments,
                timescale=("1ns", "1ps"),
                waves=waves and simulator == "verilator",
            )
        except ValueError as error:
            raise BrokenToolError(f"cocotb cannot start: {error}") from None
        with process_group() as group:
            for command in self._runner.commands:
                # The scratch folder's own path may have any character too.
                relative = [word.replace(str(folder), ".") for word in command]
                require_built(run_program(relative, folder, group, self._runner.env), simulator)

    def play(
        self, shards: Sequence[Sequence[Burst]], progress: Callable[[int], object] = lambda _: None
    ) -> list[list[Outcome]]:
        """Run each shard in a simulator of its own. `progress` is told of new output frames."""
        folders = [self._folder / f"run{index}" for index in range(len(shards))]
        for bursts, folder in zip(shards, folders, strict=True):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            (folder / "plan.pickle").write_bytes(pickle.dumps((list(bursts), STUCK_SECONDS)))
        with ThreadPoolExecutor(usable_cores()) as pool, process_group() as group:
            runs = [
                pool.submit(self._run, *job, group) for job in zip(shards, folders, strict=True)
            ]
            try:
                reported = 0
                while wait(runs, timeout=0.2).not_done:
                    for run in filter(Future.done, runs):
                        run.result()  # One broken simulator ends them all.
                    marks = [folder / "progress" for folder in folders]
                    frames = sum(mark.stat().st_size for mark in marks if mark.exists())
                    progress(frames - reported)
                    reported = frames
            finally:
                # A simulator stops once its plan is gone. One that is stuck ends with the group.
                for folder in folders:
                    (folder / "plan.pickle").unlink()
                wait([run for run in runs if not run.cancel()], timeout=SECONDS_TO_STOP)
        return [run.result() for run in runs]

    def _run(self, bursts: Sequence[Burst], folder: Path, group: int | None) -> list[Outcome]:
        runner, record = copy.copy(self._runner), folder / "outcomes.pickle"
        # Under pytest, cocotb exits when it finds no results.
        with suppress(SystemExit):
            runner.test(
                test_module="ldpcforge_sim.rtl.cocotb_bench",
                hdl_toplevel=self._top,
                test_dir=folder,
                waves=self._waves,
                extra_env={"PYTHONWARNINGS": "ignore", "COCOTB_REWRITE_ASSERTION_FILES": ""},
            )
        (command,) = runner.commands
        ended = run_program(command, folder, group, runner.env)
        # The record decides, not the exit status, which is 0 after most failures.
        outcomes: list[Outcome] = pickle.loads(record.read_bytes()) if record.exists() else []
        if len(outcomes) == len(bursts) or (outcomes and outcomes[-1].fault):
            return outcomes
        stuck = sys.platform != "win32" and ended.status == -signal.SIGVTALRM
        if stuck or ended.line_with("did not converge|DIDNOTCONVERGE"):
            return [*outcomes, Outcome(fault="hang: a loop without delay has stopped the time")]
        raise ended.broke(self._simulator)
