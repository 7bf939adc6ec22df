"""The clocks that a decoder takes for a frame, counted at its ports, with frames back to back."""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.rtl.frames import Frame
from ldpcforge_sim.rtl.measuring import curve_frames
from ldpcforge_sim.rtl.members import frames_sharing
from ldpcforge_sim.rtl.plan import Received
from ldpcforge_sim.rtl.scenarios import FRAMES_A_BURST, Scenario, ScenarioPlanner
from ldpcforge_sim.rtl.scoreboard import Player, run_and_compare
from ldpcforge_sim.rtl.units import DecoderUnit

# The frames in flight leave as a group. The middle group is timed: the first finds the core empty,
# and the last ends early, with none behind it.
GROUPS, DRAWS = 3, 64
SHARDS = 2
# A mean is timed over so many groups at least, between those that fill and drain the buffers.
TIMED_GROUPS, UNTIMED_GROUPS = 8, 2


class FrameClocks(NamedTuple):
    """Clocks a frame: at the iteration limit, and over `noisy_frames` that may stop early. `mean`
    is in the steady state, at a point that was asked for."""

    at_the_limit: float
    with_early_stop: float | None
    noisy_frames: int
    mean: float | None = None


def mean_passes(iterations: Ints, limit: int, test_passes: float) -> float:
    """A frame runs on while the pass that decoded it is tested."""
    return float(np.minimum(iterations + test_passes, limit).mean())


def _received(
    unit: DecoderUnit, shards: list[list[Scenario]], play: Player
) -> list[list[Received]]:
    scoreboard = run_and_compare(unit, shards, play)
    if scoreboard.mismatches:
        raise CheckFailedError(f"the Verilog differs from the model: {scoreboard.mismatches[0]}")
    return [outcome.received for _, outcome in scoreboard.played]


def mean_frames(unit: DecoderUnit, timed: int) -> int:
    """How many to send for `measure_mean_clocks`, if so many or more are to be timed."""
    group = frames_sharing(unit.design)
    return (max(-(-timed // group), TIMED_GROUPS) + 2 * UNTIMED_GROUPS) * group


def measure_mean_clocks(
    unit: DecoderUnit, latency: int, play: Player, frames: list[Frame]
) -> tuple[float, Ints]:
    """The clocks a frame in the middle of one burst, and the iterations of the frames there."""
    ends = UNTIMED_GROUPS * frames_sharing(unit.design)
    shards = ScenarioPlanner(unit, latency).replay(frames, 1, len(frames))
    [received], timed = _received(unit, shards, play), shards[0][0].answers[ends:-ends]
    clocks = received[-ends - 1].clock - received[ends - 1].clock
    return clocks / len(timed), np.array([each.iterations for each in timed])


def measure_frame_clocks(
    unit: DecoderUnit,
    latency: int,
    play: Player,
    ebn0: float = 0.0,
    noisy_frames: int = 0,
    seed: int = 0,
    channel: Channel = BPSK_AWGN,
) -> FrameClocks:
    """The noisy frames go in bursts that each start with an empty core, which counts against it."""
    group = frames_sharing(unit.design)
    drawn = [unit.slowest_frame() for _ in range(max(DRAWS, 2 * GROUPS * group))]
    passes = [answer.iterations for answer in unit.answers(drawn)]
    slowest = sorted(range(len(drawn)), key=lambda index: -passes[index])[: GROUPS * group]
    noisy = curve_frames(unit.design, ebn0, noisy_frames, seed, channel) if noisy_frames else []
    planner = ScenarioPlanner(unit, latency)
    shards = planner.replay([drawn[index] for index in slowest], 1, len(slowest))
    shards += planner.replay(noisy, SHARDS, FRAMES_A_BURST * unit.design.shape.copies)
    steady, *bursts = _received(unit, shards, play)
    mean = sum(burst[-1].clock for burst in bursts) / noisy_frames if bursts else None
    middle = steady[2 * group - 1].clock - steady[group - 1].clock
    return FrameClocks(middle / group, mean, noisy_frames)
