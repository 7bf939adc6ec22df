"""The clocks that a decoder takes for a frame, counted at its ports, with frames back to back."""

from itertools import chain
from typing import NamedTuple

from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.rtl.frames import Frame
from ldpcforge_sim.rtl.judging import Player, judge
from ldpcforge_sim.rtl.scenes import FRAMES_A_BURST, Planner
from ldpcforge_sim.rtl.units import DecoderUnit

# Frames leave in pairs. The first pair finds the core empty, and the last has none behind it.
FRAMES_AT_THE_LIMIT, DRAWS = 6, 64


class Pace(NamedTuple):
    """Clocks a frame: at the iteration limit, and over `noisy_frames` that may stop early."""

    at_the_limit: float
    with_early_stop: float | None
    noisy_frames: int


def measure_pace(
    unit: DecoderUnit, latency: int, play: Player, ebn0: float = 0.0, noisy_frames: int = 0
) -> Pace:
    """The noisy frames go in bursts that each start with an empty core, which counts against it."""
    drawn = [unit.laborious() for _ in range(DRAWS)]
    passes = [answer.iterations for answer in unit.answers(drawn)]
    slowest = sorted(range(DRAWS), key=lambda index: -passes[index])[:FRAMES_AT_THE_LIMIT]
    noisy = [unit.traffic[0].at(ebn0) for _ in range(noisy_frames)]
    starts = range(0, noisy_frames, FRAMES_A_BURST)
    bursts = [[drawn[index] for index in slowest]]
    bursts += [noisy[start : start + FRAMES_A_BURST] for start in starts]
    steady, *others = _clocks_of(unit, latency, bursts, play)
    mean = sum(clocks[-1] for clocks in others) / noisy_frames if others else None
    return Pace((steady[3] - steady[1]) / 2, mean, noisy_frames)


def _clocks_of(
    unit: DecoderUnit, latency: int, bursts: list[list[Frame]], play: Player
) -> list[list[int]]:
    """When each frame has left, from the first input beat of its burst."""
    planner = Planner(unit, latency)
    shards = list(chain.from_iterable(planner.replay(frames, 1) for frames in bursts))
    findings = judge(unit, shards, play)
    if findings.mismatches:
        raise CheckFailedError(f"the Verilog differs from the model: {findings.mismatches[0]}")
    clocks = (received.clock for _, received in findings.outputs)
    return [[next(clocks) for _ in frames] for frames in bursts]
