"""Planning the bursts that verify a core, and judging what came out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.decoding.arithmetic import WIDEST
from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import (
    MALFORMED,
    SUCCESS,
    Answer,
    Frame,
    answers_to,
    as_sent,
    difference,
    expected_beats,
)
from ldpcforge_sim.rtl.plan import Burst, Outcome
from ldpcforge_sim.rtl.traffic import Traffic

Player = Callable[[Sequence[Sequence[Burst]]], list[list[Outcome]]]

BLOCKED, LONE = "output blocked", "lone frame"
# More frames than a core can hold, so that it must push back.
FRAMES_WHILE_BLOCKED = 11
FRAMES_A_BURST = 24
STALLS = {
    "random stalls": (0.3, 0.3),
    "back to back": (0.0, 0.0),
    "slow output": (0.05, 0.7),
    "slow input": (0.7, 0.05),
}


class Scene(NamedTuple):
    """A burst with its frames and the model's answers. The first frame has the number `first`."""

    burst: Burst
    frames: list[Frame]
    answers: list[Answer]
    first: int | None  # None for frames that a reset cuts off, which are not counted

    def part(self, frames: slice) -> "Scene":
        burst = replace(self.burst, frames=self.burst.frames[frames])
        return Scene(burst, self.frames[frames], self.answers[frames], self.first)


class Mismatch(NamedTuple):
    frame: int | None
    sent: Frame
    burst: str
    detail: str
    bit: int | None
    # Runs that lead to it, shortest first: alone, in its burst, and since the simulator started.
    replays: list[list[Scene]]

    def __str__(self) -> str:
        name = "a frame before a reset" if self.frame is None else f"frame {self.frame}"
        return f"{name} ({self.sent.case}; {self.burst}): {self.detail}"


@dataclass
class Findings:
    frames: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    cases: Counter[str] = field(default_factory=Counter)
    latency_clocks: int | None = None


class Planner:
    """`frame_clocks` bounds the clocks of one lone frame at the design's iteration limit."""

    def __init__(self, design: Design, frame_clocks: int, seed: int) -> None:
        self.design, self._frame_clocks = design, frame_clocks
        self._random = np.random.default_rng(seed)
        self.traffic = [
            Traffic(design, index, self._random) for index in range(len(design.decoders))
        ]
        self._numbered = 0

    def scene(
        self, name: str, frames: list[Frame], *, counted: bool = True, **settings: float
    ) -> Scene:
        sent = [as_sent(self.design.shape, frame, self._random) for frame in frames]
        slowest = max(frame.limit for frame in frames) / self.design.decoders[0].iterations
        # Frames share the lanes, stalls slow a port threefold, and a late tlast doubles a frame.
        patience = int(self._frame_clocks * (10 + 3 * slowest)) + 200
        burst = Burst(name, sent, patience, **settings)  # type: ignore[arg-type]
        first = self._numbered if counted else None
        self._numbered += len(frames) * counted
        return Scene(burst, frames, answers_to(self.design, frames), first)

    def _cut_by_reset(self, during_output: bool) -> Scene:
        frames = [self.traffic[0].hopeless(limit) for limit in (1, 3, 2)]
        scene = self.scene("reset in mid-frame", frames, counted=False, output_stalls=0.2)
        if during_output:
            scene.burst.reset_after_out = -(
                -len(expected_beats(self.design.shape, scene.answers[0])) // 2
            )
        else:
            beats = len(scene.burst.frames[0].data)
            scene.burst.reset_after_in = 2 * beats + -(-beats // 2)
        return scene

    def plan(self, count: int, shards: int) -> list[list[Scene]]:
        """`count` frames in all, dealt to at most `shards` simulators."""
        streams = [traffic.mixed() for traffic in self.traffic]
        # Runs of one code and changes of code both matter.
        codes = np.repeat(np.arange(count) % len(streams), self._random.choice([1, 1, 3], count))
        frames = [next(streams[code]) for code in codes[:count]]
        acts: list[list[Scene]] = []
        if count >= 8:
            frames.pop()
            acts.append([self.scene(LONE, [self.traffic[0].hopeless()])])
        if count >= 3 * FRAMES_WHILE_BLOCKED:
            quick = [replace(frames.pop(), limit=2) for _ in range(FRAMES_WHILE_BLOCKED)]
            acts.append([self.scene(BLOCKED, quick, blocked_clocks=self._time_to_fill(quick))])
        size = min(FRAMES_A_BURST, -(-len(frames) // len(STALLS)))
        for turn, start in enumerate(range(0, len(frames), size)):
            name, (at_input, at_output) = list(STALLS.items())[turn % len(STALLS)]
            act = (
                [self._cut_by_reset(during_output=bool(turn))]
                if turn < min(2, 1 + count // 16)
                else []
            )
            batch = frames[start : start + size]
            acts.append(
                [*act, self.scene(name, batch, input_stalls=at_input, output_stalls=at_output)]
            )
        return _deal(acts, shards)

    def _time_to_fill(self, frames: list[Frame]) -> int:
        beats = len(frames[0].values) // (self.design.shape.llrs_per_beat or 1)
        a_pass = self._frame_clocks // (self.design.decoders[0].iterations + 1)
        return len(frames) * (beats + 2 * a_pass)

    def replay(self, values: Ints, shards: int) -> list[list[Scene]]:
        reach = 1 << self.design.shape.input_bits - 1
        frames = [self.traffic[0].frame("replayed", row) for row in values.clip(-reach, reach - 1)]
        starts = range(0, len(frames), FRAMES_A_BURST)
        return _deal(
            [[self.scene("back to back", frames[at : at + FRAMES_A_BURST])] for at in starts],
            shards,
        )


def _deal(acts: list[list[Scene]], shards: int) -> list[list[Scene]]:
    def work(scenes: list[Scene]) -> int:
        return sum(answer.iterations + 3 for scene in scenes for answer in scene.answers)

    hands: list[list[Scene]] = [[] for _ in range(min(shards, len(acts)))]
    for act in acts:
        min(hands, key=work).extend(act)
    return hands


def judge(design: Design, shards: list[list[Scene]], play: Player) -> Findings:
    findings = Findings()
    bursts = [[scene.burst for scene in scenes] for scenes in shards]
    for scenes, outcomes in zip(shards, play(bursts), strict=True):
        for index, (scene, outcome) in enumerate(zip(scenes, outcomes, strict=False)):
            _compare(design, scene, outcome, scenes[:index], findings)
            _tally(design, scene, outcome, findings)
    findings.mismatches.sort(key=lambda mismatch: (mismatch.frame is None, mismatch.frame))
    return findings


def _compare(
    design: Design, scene: Scene, outcome: Outcome, before: list[Scene], findings: Findings
) -> None:
    differences = {
        index: found
        for index, (answer, received) in enumerate(
            zip(scene.answers, outcome.received, strict=False)
        )
        if (found := difference(design.shape, answer, received))
    }
    reached = len(outcome.received)
    if outcome.fault:
        reached = min(reached + 1, len(scene.frames))
        differences.setdefault(reached - 1, (outcome.fault, None))
    findings.frames += len(differences) if scene.first is None else reached
    for index, (detail, bit) in differences.items():
        number = None if scene.first is None else scene.first + index
        replays = [
            [scene.part(slice(index, index + 1))],
            [scene.part(slice(index + 1))],
            [*before, scene],
        ]
        findings.mismatches.append(
            Mismatch(number, scene.frames[index], scene.burst.name, detail, bit, replays)
        )


def _tally(design: Design, scene: Scene, outcome: Outcome, findings: Findings) -> None:
    cases = findings.cases
    cases["resets in mid-frame"] += outcome.was_reset
    cases["clocks with the input pushed back"] += outcome.pushed_back
    cases["clocks with the output stalled"] += outcome.output_stalled
    if scene.first is None:
        return
    frames = scene.frames[: len(outcome.received)]
    cases[f"frames with {scene.burst.name}" if scene.burst.name != LONE else LONE] += len(frames)
    if scene.burst.name == LONE and frames:
        findings.latency_clocks = outcome.received[0].clock
    unclipped = answers_to(_with_headroom(design), frames)
    for frame, answer, wide in zip(frames, scene.answers, unclipped, strict=False):
        cases[frame.case] += 1
        cases["limit set by tuser"] += frame.limit > 0
        cases["output shaped by saturation"] += answer.user != wide.user or not np.array_equal(
            answer.bits, wide.bits
        )
        if not answer.user & MALFORMED:
            passes = "in one pass" if answer.iterations == 1 else "in several passes"
            cases[f"decoded {passes}" if answer.user & SUCCESS else "not decoded"] += 1


def _with_headroom(design: Design) -> Design:
    arithmetic = design.decoders[0].arithmetic
    wide = replace(arithmetic, widths=arithmetic.fixed._replace(posterior=WIDEST))
    return replace(
        design, decoders=tuple(replace(each, arithmetic=wide) for each in design.decoders)
    )
