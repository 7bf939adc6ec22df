"""Planning the bursts that verify a core."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import Answer, Frame, expected_beats
from ldpcforge_sim.rtl.plan import Burst, Sent

BLOCKED, LONE = "output blocked", "lone frame"
RECORDED, CURVE = "timing diagram", "error curve"
# More frames than a core can hold, so that it must push back.
FRAMES_WHILE_BLOCKED = 11
FRAMES_A_BURST = 24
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

    def laborious(self, limit: int = 0) -> Frame:
        """A frame of code 0 that takes as long as any."""

    def ordinary(self) -> Frame:
        """A frame of code 0 such as a working link brings."""

    def sent(self, frame: Frame) -> Sent: ...

    def answers(self, frames: Sequence[Frame]) -> list[Answer]: ...

    def cases(self, frames: Sequence[Frame], answers: Sequence[Answer]) -> dict[str, int]:
        """How many of the frames reach each of the unit's own cases."""


class Scene(NamedTuple):
    """A burst with its frames and the model's answers. The first frame has the number `first`."""

    burst: Burst
    frames: list[Frame]
    answers: list[Answer]
    first: int | None  # None for frames that are compared but not counted, as before a reset

    def part(self, frames: slice) -> "Scene":
        burst = replace(self.burst, frames=self.burst.frames[frames])
        return Scene(burst, self.frames[frames], self.answers[frames], self.first)


class Planner:
    """`frame_clocks` bounds the clocks of one lone frame at the design's iteration limit."""

    def __init__(self, unit: Unit, frame_clocks: int) -> None:
        self._unit, self._frame_clocks = unit, frame_clocks
        self._limit = unit.design.decoders[0].iterations
        self._numbered = 0

    def _scene(
        self, name: str, frames: list[Frame], counted: bool = True, **settings: Any
    ) -> Scene:
        slowest = max(frame.limit for frame in frames) / self._limit
        # Frames share the lanes, stalls slow a port threefold, and a late tlast doubles a frame.
        patience = int(self._frame_clocks * (10 + 3 * slowest)) + 200
        burst = Burst(name, [self._unit.sent(frame) for frame in frames], patience, **settings)
        first = self._numbered if counted else None
        self._numbered += len(frames) * counted
        return Scene(burst, frames, self._unit.answers(frames), first)

    def _cut_by_reset(self, during_output: bool) -> Scene:
        frames = [self._unit.laborious(limit) for limit in (1, 3, 2)]
        scene = self._scene("reset in mid-frame", frames, counted=False, output_stalls=0.2)
        beats_in = len(scene.burst.frames[0].data)
        beats_out = len(expected_beats(self._unit.design.shape, scene.answers[0]))
        if during_output:
            scene.burst.reset_after_out = (beats_out + 1) // 2
        else:
            scene.burst.reset_after_in = 2 * beats_in + (beats_in + 1) // 2
        return scene

    def _blocked(self, frames: list[Frame]) -> Scene:
        scene = self._scene(BLOCKED, [replace(frame, limit=2) for frame in frames])
        a_pass = self._frame_clocks // (self._limit + 1)
        scene.burst.blocked_clocks = sum(len(each.data) + 2 * a_pass for each in scene.burst.frames)
        return scene

    def plan(
        self,
        count: int,
        shards: int,
        given: Sequence[Frame] = (),
        curve: Sequence[list[Frame]] = (),
    ) -> list[list[Scene]]:
        """`count` frames in all, `given` among them, dealt to at most `shards` simulators.

        Beyond the count go a frame whose every clock is recorded, and a burst for each of `curve`.
        """
        streams = [self._unit.mixed(code) for code in range(len(self._unit.design.decoders))]
        # Runs of one code and changes of code both matter.
        codes = np.repeat(np.arange(count) % len(streams), np.resize([1, 1, 3, 1, 2], count))
        frames = [*given, *(next(streams[code]) for code in codes[:count])][:count]
        acts: list[list[Scene]] = []
        if count >= 8 + len(given):
            frames.pop()
            acts.append([self._scene(LONE, [self._unit.laborious()])])
        if count >= 3 * FRAMES_WHILE_BLOCKED + len(given):
            acts.append([self._blocked([frames.pop() for _ in range(FRAMES_WHILE_BLOCKED)])])
        size = min(FRAMES_A_BURST, -(-len(frames) // len(STALLS)))
        resets = 1 if count < 16 else 2
        for turn, start in enumerate(range(0, len(frames), size)):
            name, (at_input, at_output) = list(STALLS.items())[turn % len(STALLS)]
            act = [self._cut_by_reset(during_output=turn > 0)] if turn < resets else []
            stalls = {"input_stalls": at_input, "output_stalls": at_output}
            acts.append([*act, self._scene(name, frames[start : start + size], True, **stalls)])
        watched = {"input_stalls": 0.2, "output_stalls": 0.3, "recorded": True}
        acts[0].append(self._scene(RECORDED, [self._unit.ordinary()], False, **watched))
        acts += [[self._scene(CURVE, point, counted=False)] for point in curve]
        return _deal(acts, shards)

    def replay(self, frames: list[Frame], shards: int) -> list[list[Scene]]:
        batches = (frames[at : at + FRAMES_A_BURST] for at in range(0, len(frames), FRAMES_A_BURST))
        return _deal([[self._scene("back to back", batch)] for batch in batches], shards)


def _deal(acts: list[list[Scene]], shards: int) -> list[list[Scene]]:
    def work(scenes: list[Scene]) -> int:
        return sum(answer.iterations + 3 for scene in scenes for answer in scene.answers)

    hands: list[list[Scene]] = [[] for _ in range(min(shards, len(acts)))]
    for act in acts:
        min(hands, key=work).extend(act)
    return hands
