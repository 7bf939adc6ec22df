"""Planning the bursts that verify a core."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import Answer, Frame, expected_beats
from ldpcforge_sim.rtl.members import frames_sharing
from ldpcforge_sim.rtl.plan import Burst, Sent

BLOCKED, LONE, QUEUED = "output blocked", "lone frame", "slowest frames back to back"
RECORDED, CURVE = "timing diagram", "error curve"
FRAMES_A_BURST = 24
# In a long plan. A register that lacks its reset shows only if one comes at the right clock.
RESETS_A_BURST, FEWEST_FOR_MANY_RESETS = 6, 200
# Its multiples spread evenly over 0 to 1.
GOLDEN_RATIO = 0.618034
STALLS = {
    "random stalls": (0.3, 0.3),
    "back to back": (0.0, 0.0),
    "slow output": (0.05, 0.7),
    "slow input": (0.7, 0.05),
}


class Unit(Protocol):
    """A decoder or an encoder: the frames that test it, and what it must answer."""

    design: Design

    def mixed(self, code: int) -> Iterator[Frame]: ...

    def varied(self, codes: Sequence[int] = ()) -> Iterator[Frame]:
        """Of a variable-length design: corners, and random members of `codes` or of all."""

    def slowest_frame(self, limit: int = 0) -> Frame:
        """A frame of code 0 that takes as long as any."""

    def typical_frame(self) -> Frame:
        """A frame of code 0 such as a working link brings."""

    def sent(self, frame: Frame) -> Sent: ...

    def answers(self, frames: Sequence[Frame]) -> list[Answer]: ...

    def cases(self, frames: Sequence[Frame], answers: Sequence[Answer]) -> dict[str, int]:
        """How many of the frames reach each of the unit's own cases."""


class Scenario(NamedTuple):
    """A burst with its frames and the model's answers. The first frame has the number `first`."""

    burst: Burst
    frames: list[Frame]
    answers: list[Answer]
    first: int | None  # None for frames that are compared but not counted, as before a reset

    def part(self, frames: slice) -> "Scenario":
        burst = replace(self.burst, frames=self.burst.frames[frames])
        return Scenario(burst, self.frames[frames], self.answers[frames], self.first)


def hang_clocks(design: Design, frame_clocks: int, slowest: float) -> int:
    """So long without an output frame is a hang, if no limit is above `slowest` times the usual.

    Frames share the lanes, stalls slow a port threefold, and a late tlast doubles a frame.
    """
    return int(frame_clocks * (10 + (frames_sharing(design) + 1) * slowest))


class ScenarioPlanner:
    """`frame_clocks` bounds the clocks of one lone frame at the design's iteration limit.

    `most_iterations`, where it is set, cuts every frame short, for a simulator that is too slow.
    """

    def __init__(self, unit: Unit, frame_clocks: int) -> None:
        self._unit, self._frame_clocks = unit, frame_clocks
        self._limit = unit.design.decoders[0].iterations
        self._numbered, self._timed_resets = 0, itertools.count(1)
        self.most_iterations: int | None = None

    def _scenario(
        self,
        name: str,
        frames: list[Frame],
        stalls: tuple[float, float] = (0.0, 0.0),
        *,
        counted: bool = True,
    ) -> Scenario:
        if most := self.most_iterations:
            frames = [replace(each, limit=min(each.limit or self._limit, most)) for each in frames]
        slowest = max(frame.limit for frame in frames) / self._limit
        timeout = hang_clocks(self._unit.design, self._frame_clocks, slowest) + 200
        burst = Burst(name, [self._unit.sent(frame) for frame in frames], timeout, *stalls)
        first = self._numbered if counted else None
        if counted:
            self._numbered += len(frames)
        return Scenario(burst, frames, self._unit.answers(frames), first)

    def _cut_by_reset(self, during_output: bool) -> Scenario:
        frames = [self._unit.slowest_frame(limit) for limit in (1, 3, 2)]
        scenario = self._scenario("reset in mid-frame", frames, (0.0, 0.2), counted=False)
        beats_in = len(scenario.burst.frames[0].data)
        beats_out = len(expected_beats(self._unit.design.shape, scenario.answers[0]))
        if during_output:
            scenario.burst.reset_after_out = (beats_out + 1) // 2
        else:
            scenario.burst.reset_after_in = 2 * beats_in + (beats_in + 1) // 2
        return scenario

    def _cut_at_any_clocks(self) -> list[Scenario]:
        frames = [self._unit.slowest_frame(2) for _ in range(2 * frames_sharing(self._unit.design))]
        whole = self._scenario("reset in mid-frame", frames, (0.0, 0.2), counted=False)
        clocks = len(frames) * max(len(whole.burst.frames[0].data), 2 * self._iteration_clocks)
        shares = (
            turn * GOLDEN_RATIO % 1 for turn in itertools.islice(self._timed_resets, RESETS_A_BURST)
        )
        return [
            whole._replace(burst=replace(whole.burst, reset_after_clocks=1 + int(share * clocks)))
            for share in shares
        ]

    def _reset_before(self, turn: int, frames: int) -> list[Scenario]:
        if turn < (1 if frames < 16 else 2):
            return [self._cut_by_reset(during_output=turn > 0)]
        return self._cut_at_any_clocks() if frames > FEWEST_FOR_MANY_RESETS else []

    @property
    def _iteration_clocks(self) -> int:
        return self._frame_clocks // (self._limit + 1)

    def _blocked(self, frames: list[Frame]) -> Scenario:
        scenario = self._scenario(BLOCKED, [replace(frame, limit=2) for frame in frames])
        scenario.burst.blocked_clocks = sum(
            len(each.data) + 2 * self._iteration_clocks for each in scenario.burst.frames
        )
        return scenario

    def _drawn(self, count: int) -> list[Frame]:
        design = self._unit.design
        if design.shape.variable_length:
            return list(itertools.islice(self._unit.varied(), count))
        streams = [self._unit.mixed(code) for code in range(len(design.decoders))]
        # Runs of one code and changes of code both matter.
        codes = np.repeat(np.arange(count) % len(streams), np.resize([1, 1, 3, 1, 2], count))
        return [next(streams[code]) for code in codes[:count]]

    def plan(self, count: int, shards: int, given: Sequence[Frame] = ()) -> list[list[Scenario]]:
        """`count` frames in all, `given` among them, spread over at most `shards` simulators."""
        frames = [*given, *self._drawn(count)][:count]
        sequences: list[list[Scenario]] = []
        if count >= 8 + len(given):
            frames.pop()
            sequences.append([self._scenario(LONE, [self._unit.slowest_frame()])])
        # More than the core's two input and two output buffers for each frame in flight can hold.
        too_many = 4 * frames_sharing(self._unit.design) + 3
        if count >= 3 * too_many + len(given):
            sequences.append([self._blocked([frames.pop() for _ in range(too_many)])])
        # Enough for the last of them to find every buffer taken.
        queued = 6 * frames_sharing(self._unit.design) + 2
        if count >= 10 * queued + len(given):
            del frames[-queued:]
            slowest = [self._unit.slowest_frame() for _ in range(queued)]
            sequences.append([self._scenario(QUEUED, slowest)])
        size = min(FRAMES_A_BURST * self._unit.design.shape.copies, -(-len(frames) // len(STALLS)))
        for turn, start in enumerate(range(0, len(frames), size)):
            name, stalls = list(STALLS.items())[turn % len(STALLS)]
            reset = self._reset_before(turn, count)
            sequences.append([*reset, self._scenario(name, frames[start : start + size], stalls)])
        return _distribute(sequences, shards)

    def recorded(self) -> Scenario:
        """A frame whose every clock is kept, for a timing diagram."""
        scenario = self._scenario(RECORDED, [self._unit.typical_frame()], (0.2, 0.3), counted=False)
        scenario.burst.recorded = True
        return scenario

    def curve_point(self, frames: list[Frame]) -> Scenario:
        return self._scenario(CURVE, frames, counted=False)

    def replay(
        self, frames: list[Frame], shards: int, a_burst: int = FRAMES_A_BURST
    ) -> list[list[Scenario]]:
        batches = (frames[at : at + a_burst] for at in range(0, len(frames), a_burst))
        return _distribute([[self._scenario("back to back", batch)] for batch in batches], shards)


def _distribute(sequences: list[list[Scenario]], shards: int) -> list[list[Scenario]]:
    def work(scenarios: list[Scenario]) -> int:
        return sum(answer.iterations + 3 for scenario in scenarios for answer in scenario.answers)

    by_shard: list[list[Scenario]] = [[] for _ in range(min(shards, len(sequences)))]
    for sequence in sequences:
        min(by_shard, key=work).extend(sequence)
    return by_shard
