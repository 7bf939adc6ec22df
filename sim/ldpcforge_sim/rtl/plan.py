"""What a bench sends and what it saw, as plain values that any simulator's process can load."""

import random
from collections import deque
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TypedDict

# The value of each stream port, by its name, at one edge of the clock.
Sample = dict[str, int]
CHANGED = "the output changed or withdrew a beat before it was taken"
TOO_MANY = "more frames came out than went in"
HANG = "hang: no frame came out in {} clocks"


class Excerpt(TypedDict):
    """Consecutive samples. A port's values are in hex, with spaces between clocks."""

    first_clock: int
    values: dict[str, str]


@dataclass
class Sent:
    """An input frame: `{tkeep, tdata}` and `tuser` for each beat. Most cores have no `tkeep`."""

    data: list[int]
    user: list[int]


@dataclass
class Received:
    """An output frame, as `Sent`, with the `tuser` and the clock of its last beat.

    Its first beat went in at the clock `start`.
    """

    data: list[int]
    user: int
    clock: int
    start: int


@dataclass
class Burst:
    """Frames sent back to back. Stalls are the chance of a pause in each clock.

    The output is not ready for the first `blocked_clocks`. A reset comes after `reset_after_in`
    input beats, `reset_after_out` output beats or `reset_after_clocks`, and ends the burst.
    """

    name: str
    frames: list[Sent]
    timeout: int  # clocks without an output frame that count as a hang
    input_stalls: float = 0.0
    output_stalls: float = 0.0
    blocked_clocks: int = 0
    reset_after_in: int | None = None
    reset_after_out: int | None = None
    reset_after_clocks: int | None = None
    quiet_clocks: int = 40  # after the last frame, in which nothing more may come out
    recorded: bool = False  # whether the outcome is to have a sample for each clock


@dataclass
class Outcome:
    """Clocks count from the burst's first input beat."""

    received: list[Received] = field(default_factory=list)
    fault: str | None = None
    pushed_back: int = 0
    output_stalled: int = 0
    was_reset: bool = False
    was_full: bool = False  # whether frames still waited at the input when a blocked output opened
    samples: list[Sample] = field(default_factory=list)


class Monitor:
    """Watches the ports through one burst, a clock at a time, and says when to pause or stop."""

    def __init__(self, burst: Burst) -> None:
        self.burst, self.outcome = burst, Outcome()
        self._random = random.Random(len(burst.frames))
        self._clock = self._beats_in = self._beats_out = 0
        self._waited = -burst.blocked_clocks
        self._offered: tuple[int, int, int] | None = None
        self._beats: list[int] = []
        self._first_beats = {0, *accumulate(len(frame.data) for frame in burst.frames)}
        self._starts: deque[int] = deque()

    def pauses(self) -> tuple[bool, bool]:
        """Whether the source and the sink pause in the next clock."""
        burst, draw = self.burst, self._random.random
        blocked = self._clock < burst.blocked_clocks
        return draw() < burst.input_stalls, blocked or draw() < burst.output_stalls

    def clock_edge(
        self, in_valid: int, in_ready: int, out_ready: int, beat: tuple[int, int, int] | None
    ) -> bool:
        """Take one clock edge; `beat` is the output's data, user and last. False ends the burst."""
        burst, outcome = self.burst, self.outcome
        self._clock += self._beats_in > 0
        self._waited += 1
        if in_valid and in_ready and self._beats_in in self._first_beats:
            self._starts.append(self._clock)
        outcome.was_full |= bool(in_valid) and 0 < self._clock == burst.blocked_clocks
        self._beats_in += in_valid & in_ready
        outcome.pushed_back += in_valid and not in_ready
        finished = len(outcome.received) == len(burst.frames)
        if self._offered is not None and beat != self._offered:
            outcome.fault = CHANGED
        elif beat is not None and finished:
            outcome.fault = TOO_MANY
        elif self._waited > burst.timeout:
            outcome.fault = HANG.format(burst.timeout)
        self._offered = None if out_ready else beat
        outcome.output_stalled += self._offered is not None
        if beat is not None and out_ready and not outcome.fault:
            self._beats_out += 1
            self._beats.append(beat[0])
            if beat[2]:
                start = self._starts.popleft() if self._starts else 0
                outcome.received.append(Received(self._beats, beat[1], self._clock, start))
                self._beats, self._waited = [], 0
        outcome.was_reset = (
            self._beats_in == burst.reset_after_in
            or self._beats_out == burst.reset_after_out
            or self._clock == burst.reset_after_clocks
        )
        quiet = finished and self._waited >= burst.quiet_clocks
        return not (outcome.fault or outcome.was_reset or quiet)
