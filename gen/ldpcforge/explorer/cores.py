"""The shapes that a core of one code can have: lanes, and frames in flight."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from ldpcforge.synthesis.census import Census
from ldpcforge_hdl.timing import Speed, compile_decoder, speed_of
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.compiler import AnyProgram
from ldpcforge_model.schedule.folding import clash_free_sizes, word_sizes_of
from ldpcforge_model.schedule.planner import buildable_lanes, may_merge, order_checks
from ldpcforge_model.schedule.rows import RowProgram

# A routed lane costs at least this many rotated ones.
ROUTED_LANE_COST = 1.5
# More lanes that gain less than this share have run into the code's own limit.
LEAST_GAIN = 0.03
# The front shows cores from this many times fewer lanes than the pick's to this many times more.
FRONT_SPAN = 4


@dataclass(frozen=True, eq=False)
class CompiledCore:
    """A compiled schedule. Neither its clocks nor its tables depend on the format or the limit."""

    program: AnyProgram

    @property
    def lanes(self) -> int:
        return self.program.lanes

    @property
    def frames(self) -> int:
        return self.program.frames_in_flight

    @property
    def decoder(self) -> Decoder:
        return self.program.design.decoder

    @cached_property
    def speed(self) -> Speed:
        return speed_of(self.program, 0)

    @cached_property
    def census(self) -> Census:
        return Census.of(self.program)

    def throughput(self, passes: float, mhz: float) -> float:
        return self.decoder.code.k * mhz / self.speed.clocks_a_frame(passes)

    def distance_to(self, other: "CompiledCore") -> tuple[bool, float, bool]:
        """For finding the most similar of several."""
        lanes = abs(math.log(other.lanes / self.lanes))
        return other.census.routed != self.census.routed, lanes, other is not self

    def design_of(self, decoder: Decoder) -> Design:
        return replace(
            self.program.design,
            decoders=(replace(decoder, code=self.decoder.code).in_order(self.decoder.ordering),),
        )


class CoreSpace:
    """Compiles cores for `design` as they are asked for, with the lanes and frames it pins."""

    def __init__(self, design: Design, on_progress: Callable[[str], object]) -> None:
        self._design, self._on_progress = design, on_progress
        self._built: dict[tuple[int, int], CompiledCore] = {}
        self.code, shape = design.decoder.code, design.shape
        self._frames = [shape.frames_in_flight] if shape.frames_in_flight else [1, 2]
        lanes = [each for each in buildable_lanes([self.code]) if each <= self.code.m]
        self.lanes = [shape.parallelism] if shape.parallelism else lanes
        rotating = (word_sizes_of if may_merge(design) else clash_free_sizes)(self.code)
        self._rotating = [each for each in self.lanes if each in rotating]
        self._routed = [each for each in self.lanes if each not in rotating]
        doublings = [each for each in self.lanes if each.bit_count() == 1] or self.lanes
        self._usual = self._rotating if self._rotating[1:] else doublings

    @property
    def compiled(self) -> list[CompiledCore]:
        return [self._built[key] for key in sorted(self._built)]

    def compile(self, lanes: int, frames: int) -> CompiledCore:
        if (lanes, frames) not in self._built:
            self._on_progress(f"scheduling --parallelism {lanes} --frames-in-flight {frames}")
            shape = replace(self._design.shape, parallelism=lanes, frames_in_flight=frames)
            program = compile_decoder(order_checks(replace(self._design, shape=shape)))
            assert not isinstance(program, RowProgram)
            self._built[lanes, frames] = CompiledCore(program)
        return self._built[lanes, frames]

    def least_clock(self, lanes: int, passes: int, throughput: float) -> float:
        """The MHz that `lanes` need if they are never idle: a bound for any schedule."""
        return throughput * passes * int(self.code.graph.nnz) / (lanes * self.code.k)

    def just_fast_enough(
        self, passes: int, throughput: float, mhz: float, clock_of: Callable[[CompiledCore], float]
    ) -> list[CompiledCore]:
        """Of each kind that may be the smallest, the one of fewest lanes. `mhz` bounds clocks."""
        fewest = self.least_clock(1, passes, throughput) / mhz

        def first(choices: Iterable[int], frames: int, fewer_than: float) -> CompiledCore | None:
            wanted, fastest = fewest, 0.0
            for lanes in choices:
                if not wanted <= lanes < fewer_than:
                    continue
                core = self.compile(lanes, frames)
                if core.throughput(passes, clock_of(core)) >= throughput:
                    return core
                if (rate := core.throughput(passes, mhz)) < fastest * (1 + LEAST_GAIN):
                    break
                if rate < throughput:
                    wanted, fastest = max(lanes * throughput / rate - 1, lanes), rate
            return None

        found = [first(self._rotating, frames, math.inf) for frames in self._frames]
        rotated = min((each.lanes for each in found if each), default=math.inf)
        found += [first(self._routed, each, rotated / ROUTED_LANE_COST) for each in self._frames]
        return [each for each in found if each]

    def fill_in_around(self, lanes: float) -> None:
        """Compile slower and faster cores too, for the front."""
        for each in self._usual:
            if lanes / FRONT_SPAN <= each <= lanes * FRONT_SPAN:
                self.compile(each, self._frames[-1])

    def add_the_extremes(self) -> None:
        """Compile the smallest core and a fastest, for a need that cannot be met."""
        self.compile(self._usual[0], self._frames[0])
        self.compile(self._usual[-1], self._frames[-1])
