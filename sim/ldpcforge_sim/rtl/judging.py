"""Comparing what came out of a core with the model, and counting the cases reached."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import Frame, difference
from ldpcforge_sim.rtl.plan import Burst, Outcome, Received
from ldpcforge_sim.rtl.scenes import LONE, Scene, Unit

Player = Callable[[Sequence[Sequence[Burst]]], list[list[Outcome]]]


class Mismatch(NamedTuple):
    frame: int | None
    sent: Frame
    burst: str
    detail: str
    bit: int | None
    # Runs that lead to it, shortest first: alone, in its burst, and since the simulator started.
    replays: list[list[Scene]]

    def __str__(self) -> str:
        name = "an unnumbered frame" if self.frame is None else f"frame {self.frame}"
        return f"{name} ({self.sent.case}; {self.burst}): {self.detail}"


@dataclass
class Findings:
    frames: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    cases: Counter[str] = field(default_factory=Counter)
    latency_clocks: int | None = None
    outputs: list[tuple[Frame, Received]] = field(default_factory=list)
    played: list[tuple[Scene, Outcome]] = field(default_factory=list)


def judge(unit: Unit, shards: list[list[Scene]], play: Player) -> Findings:
    findings = Findings()
    bursts = [[scene.burst for scene in scenes] for scenes in shards]
    for scenes, outcomes in zip(shards, play(bursts), strict=True):
        for index, (scene, outcome) in enumerate(zip(scenes, outcomes, strict=False)):
            _compare(unit.design, scene, outcome, scenes[:index], findings)
            _tally(unit, scene, outcome, findings)
            findings.played.append((scene, outcome))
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


def _tally(unit: Unit, scene: Scene, outcome: Outcome, findings: Findings) -> None:
    cases = findings.cases
    cases["resets in mid-frame"] += outcome.was_reset
    cases["clocks with the input pushed back"] += outcome.pushed_back
    cases["clocks with the output stalled"] += outcome.output_stalled
    if scene.first is None:
        return
    frames, answers = scene.frames[: len(outcome.received)], scene.answers[: len(outcome.received)]
    findings.outputs += zip(frames, outcome.received, strict=True)
    if scene.burst.name == LONE and frames:
        findings.latency_clocks = outcome.received[0].clock
    cases[f"sent: {scene.burst.name}"] += len(frames)
    cases.update(frame.case for frame in frames)
    cases.update(unit.cases(frames, answers))
