"""How many frames verify a core, and on which simulators.

Work is counted and never timed, so that every machine with the same simulators plays the same plan.
"""

import math
import tempfile
from typing import NamedTuple

import numpy as np

from ldpcforge.bundle.manifest import Bundle
from ldpcforge_model.errors import InputError
from ldpcforge_sim.rtl.simulators import check_simulator, installed_simulators, require_simulator
from ldpcforge_sim.rtl.verilated import lacking_for_verilator

AMARANTH = "amaranth"
# With cocotb alone; with Verilator; and cocotb's part beside Verilator.
COCOTB_FRAMES, DEEP_FRAMES, SHARED_FRAMES = 200, 5000, 48
FEWEST_FRAMES = 4
# In the units of `frame_work`. On two cores, Icarus takes about two minutes for the first, and half
# a minute for the second, which is also what a compilation costs.
LONG_WORK, SHORT_WORK = 1_200_000, 170_000
SHARED_WORK, AMARANTH_WORK, DEEP_WORK = 50_000, 25_000, 25_000_000
FEWEST_SHARDS, MOST_SHARDS, WORK_A_SHARD = 2, 8, 40_000


class Depth(NamedTuple):
    """`simulator` runs under cocotb or is Amaranth's own. It is None where there is no such one."""

    simulator: str | None
    frames: int
    compiled_frames: int = 0  # of the `frames`, those that go through compiled Verilator

    @property
    def main_simulator(self) -> str:
        return self.simulator if self.simulator and not self.compiled_frames else "verilator"

    @property
    def asked_simulator(self) -> str:
        """What `--simulator` gives this depth again."""
        return (
            "both" if self.simulator == "icarus" and self.compiled_frames else self.main_simulator
        )


def check_bench_options(frames: int | None, simulator: str | None, seed: int) -> None:
    if frames is not None and frames < 1:
        raise InputError(f"--frames must be 1 or more, not {frames}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")
    check_simulator(simulator)
    if simulator and not _compiles(simulator):
        require_simulator(simulator)


def frame_work(bundle: Bundle) -> float:
    """A routed lane is slower to simulate than a shifted one, and each clock has its own cost."""
    core, shape = bundle.core, bundle.design.shape
    lanes = core["parallelism"] * shape.ways * (2 if core["network"] == "routed" else 1) + 8
    if shape.takes_rows:
        lanes = max(code["n"] for code in core["codes"]) // core["frames_in_flight"] + 8
    latency = np.mean([code["latency_clocks"] for code in core["codes"]])
    # An idle copy costs a simulator less than one at work.
    return float(lanes * math.sqrt(shape.copies) * latency / 40)


def shards_for(work: float) -> int:
    return min(max(int(work / WORK_A_SHARD), FEWEST_SHARDS), MOST_SHARDS)


def affordable_frames(bundle: Bundle, work: float, most: int) -> int:
    design = bundle.design
    fewest = FEWEST_FRAMES * (1 if design.shape.variable_length else len(design.decoders))
    return max(min(most, int(work / frame_work(bundle))), fewest)


def _compiles(simulator: str | None) -> bool:
    # make cannot work in a folder whose path has a space.
    has_folder = len(tempfile.gettempdir().split()) == 1
    return simulator != "icarus" and has_folder and not lacking_for_verilator()


def choose_depth(
    bundle: Bundle, frames: int | None, simulator: str | None, *, in_build: bool = False
) -> Depth:
    """A `build` is to be quick, and to work with no simulator at all."""
    installed = [each for each in installed_simulators() if simulator in (None, each)]
    is_short = frames is not None and frames * frame_work(bundle) <= SHORT_WORK
    is_short = is_short and (frames or 0) <= COCOTB_FRAMES
    if _compiles(simulator) and not (installed and is_short):
        frames = frames or affordable_frames(bundle, DEEP_WORK, DEEP_FRAMES)
        shared = min(max(int(SHARED_WORK / frame_work(bundle)), FEWEST_FRAMES), SHARED_FRAMES)
        shared = min(shared, frames // 2) if installed else 0
        return Depth(installed[0] if shared else None, frames, frames - shared)
    if in_build and not installed:
        return Depth(AMARANTH, frames or affordable_frames(bundle, AMARANTH_WORK, COCOTB_FRAMES))
    work = SHORT_WORK if in_build else LONG_WORK
    frames = frames or affordable_frames(bundle, work, COCOTB_FRAMES)
    return Depth(require_simulator(simulator), frames)
