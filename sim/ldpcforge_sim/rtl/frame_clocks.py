"""The clocks that a decoder takes for a frame, counted at its ports, with frames back to back."""

from typing import NamedTuple

from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.rtl.measuring import curve_frames
from ldpcforge_sim.rtl.members import frames_sharing
from ldpcforge_sim.rtl.scenarios import FRAMES_A_BURST, ScenarioPlanner
from ldpcforge_sim.rtl.scoreboard import Player, run_and_compare
from ldpcforge_sim.rtl.units import DecoderUnit

# The frames in flight leave as a group. The middle group is timed: the first finds the core empty,
# and the last ends early, with none behind it.
GROUPS, DRAWS = 3, 64
SHARDS = 2


class FrameClocks(NamedTuple):
    """Clocks a frame: at the iteration limit, and over `noisy_frames` that may stop early."""

    at_the_limit: float
    with_early_stop: float | None
    noisy_frames: int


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
    scoreboard = run_and_compare(
        unit,
        shards + planner.replay(noisy, SHARDS, FRAMES_A_BURST * unit.design.shape.copies),
        play,
    )
    if scoreboard.mismatches:
        raise CheckFailedError(f"the Verilog differs from the model: {scoreboard.mismatches[0]}")
    steady, *bursts = (outcome.received for _, outcome in scoreboard.played)
    mean = sum(burst[-1].clock for burst in bursts) / noisy_frames if bursts else None
    middle = steady[2 * group - 1].clock - steady[group - 1].clock
    return FrameClocks(middle / group, mean, noisy_frames)
