"""Comparing what came out of a core with the model, and counting the cases reached."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import Frame, difference
from ldpcforge_sim.rtl.members import of_member
from ldpcforge_sim.rtl.plan import Burst, Outcome, Received
from ldpcforge_sim.rtl.scenarios import BLOCKED, LONE, QUEUED, Scenario, Unit

Player = Callable[[Sequence[Sequence[Burst]]], list[list[Outcome]]]


class Mismatch(NamedTuple):
    frame: int | None
    sent: Frame
    burst: str
    detail: str
    bit: int | None
    # Runs that lead to it, shortest first: alone, in its burst, and since the simulator started.
    replays: list[list[Scenario]]

    def __str__(self) -> str:
        name = "an unnumbered frame" if self.frame is None else f"frame {self.frame}"
        member = of_member(self.sent.member)
        return f"{name}{member} ({self.sent.case}; {self.burst}): {self.detail}"


@dataclass
class Scoreboard:
    frames: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    cases: Counter[str] = field(default_factory=Counter)
    latency_clocks: int | None = None
    queued_latency_clocks: int | None = None
    outputs: list[tuple[Frame, Received]] = field(default_factory=list)
    played: list[tuple[Scenario, Outcome]] = field(default_factory=list)


def case_label(case: str) -> str:
    """The keys of the first release call an iteration a pass."""
    return case.replace(" passes", " iterations").replace(" pass", " iteration")


def run_and_compare(
    unit: Unit, shards: list[list[Scenario]], play: Player, earlier: Scoreboard | None = None
) -> Scoreboard:
    """The counts go on from an `earlier` run, but `outputs` and `played` are of this one alone."""
    scoreboard = earlier or Scoreboard()
    scoreboard.outputs, scoreboard.played = [], []
    bursts = [[scenario.burst for scenario in scenarios] for scenarios in shards]
    for scenarios, outcomes in zip(shards, play(bursts), strict=True):
        for index, (scenario, outcome) in enumerate(zip(scenarios, outcomes, strict=False)):
            _compare(unit.design, scenario, outcome, scenarios[:index], scoreboard)
            _tally(unit, scenario, outcome, scoreboard)
            scoreboard.played.append((scenario, outcome))
    scoreboard.mismatches.sort(key=lambda mismatch: (mismatch.frame is None, mismatch.frame))
    return scoreboard


def _compare(
    design: Design,
    scenario: Scenario,
    outcome: Outcome,
    before: list[Scenario],
    scoreboard: Scoreboard,
) -> None:
    differences = {
        index: found
        for index, (answer, received) in enumerate(
            zip(scenario.answers, outcome.received, strict=False)
        )
        if (found := difference(design.shape, answer, received))
    }
    reached = len(outcome.received)
    if outcome.fault:
        reached = min(reached + 1, len(scenario.frames))
        differences.setdefault(reached - 1, (outcome.fault, None))
    scoreboard.frames += len(differences) if scenario.first is None else reached
    for index, (detail, bit) in differences.items():
        number = None if scenario.first is None else scenario.first + index
        replays = [
            [scenario.part(slice(index, index + 1))],
            [scenario.part(slice(index + 1))],
            [*before, scenario],
        ]
        scoreboard.mismatches.append(
            Mismatch(number, scenario.frames[index], scenario.burst.name, detail, bit, replays)
        )


def _tally(unit: Unit, scenario: Scenario, outcome: Outcome, scoreboard: Scoreboard) -> None:
    cases = scoreboard.cases
    cases["resets in mid-frame"] += outcome.was_reset
    cases["clocks with the input pushed back"] += outcome.pushed_back
    cases["clocks with the output stalled"] += outcome.output_stalled
    if scenario.first is None:
        return
    frames, answers = (
        scenario.frames[: len(outcome.received)],
        scenario.answers[: len(outcome.received)],
    )
    scoreboard.outputs += zip(frames, outcome.received, strict=True)
    if scenario.burst.name == LONE and frames:
        scoreboard.latency_clocks = outcome.received[0].clock
    if scenario.burst.name == QUEUED and frames:
        longest = max(each.clock - each.start for each in outcome.received)
        scoreboard.queued_latency_clocks = max(scoreboard.queued_latency_clocks or 0, longest)
    if scenario.burst.name == BLOCKED:
        cases["every buffer full"] += outcome.was_full
    cases[f"sent: {scenario.burst.name}"] += len(frames)
    cases.update(frame.case for frame in frames)
    cases.update(unit.cases(frames, answers))
