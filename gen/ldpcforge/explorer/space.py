"""The cores that are worth a try for the requirements, compiled as they are asked for."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from ldpcforge.explorer.cores import CompiledCore, Geometry
from ldpcforge.explorer.pace import Demand
from ldpcforge_hdl.timing import compile_decoder
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.folding import clash_free_sizes, word_sizes_of
from ldpcforge_model.schedule.planner import (
    buildable_lanes,
    default_parallelism,
    may_merge,
    order_checks,
)
from ldpcforge_model.schedule.rows import CoreProgram

# A routed lane costs at least this many behind a cyclic shifter.
ROUTED_LANE_COST = 1.5
# More lanes that gain less than this share have run into the code's own limit.
LEAST_GAIN = 0.03
# The front shows cores from this many times fewer lanes than the chosen one to as many times more.
FRONT_SPAN = 4
WAYS, COPIED_BLOCKS = (2, 3, 4, 6, 8), (2, 4, "row")
# Another kind of core has a chance only with fewer edge updates a clock than so many times those of
# a serial core that will do, or of the least of the other kinds.
BESIDE_SERIAL, BESIDE_OTHERS = 0.85, 1.5
# A copy of fewer updates is mostly ports and control.
FEWEST_COPIED_UPDATES = 8
# No format takes fewer LUTs for an edge update.
LUTS_AN_UPDATE = 35
# Below this share of busy clocks, more frames in flight than two are worth a try.
STALLING, MOST_SERIAL_FRAMES = 0.9, 4
# The fewer frames a row core has, the fewer clocks a lone one takes.
QUICK_ROW_FRAMES = (3, 5)
MOST_COPIES = 64


class CoreSpace:
    """Compiles cores for `design` as they are asked for. It keeps the options that are `pinned`,
    and leaves out wide cores that `luts` could never hold."""

    def __init__(
        self,
        design: Design,
        pinned: Collection[str],
        luts: float,
        on_progress: Callable[[str], object],
    ) -> None:
        self._design, self._pinned, self._on_progress = design, pinned, on_progress
        self._most_updates = luts / LUTS_AN_UPDATE
        self._built: dict[Geometry, CompiledCore | None] = {}
        self._ordered: dict[tuple[int | None, int | None, bool], Design] = {}
        self.code, shape = design.decoder.code, design.shape
        self._frames = [shape.frames_in_flight] if shape.frames_in_flight else [1, 2]
        self._plain = Geometry(
            shape.parallelism, shape.frames_in_flight, shape.blocks_per_clock, shape.copies
        )
        lanes = [each for each in buildable_lanes([self.code]) if each <= self.code.m]
        self.lanes = [shape.parallelism] if shape.parallelism else lanes
        cyclic = (word_sizes_of if may_merge(design) else clash_free_sizes)(self.code)
        self._cyclic = [each for each in self.lanes if each in cyclic]
        self._routed = [each for each in self.lanes if each not in cyclic]
        doublings = [each for each in self.lanes if each.bit_count() == 1] or self.lanes
        degree = int(np.diff(self.code.graph.indptr).max())
        self._ways = [each for each in WAYS if 2 * each <= degree + 1]
        self._usual = self._cyclic if self._cyclic[1:] else doublings

    @property
    def compiled(self) -> list[CompiledCore]:
        cores = filter(None, self._built.values())
        return sorted(cores, key=lambda each: (each.updates, each.frames))

    def compile(self, geometry: Geometry) -> CompiledCore | None:
        """None if the code has no such core."""
        usual = geometry.wide_ports and self.compile(geometry._replace(wide_ports=False))
        if usual and min(usual.program.load.beat, usual.program.unload.beat) >= usual.lanes:
            return usual
        if geometry not in self._built:
            self._on_progress(f"scheduling {geometry}")
            try:
                self._built[geometry] = CompiledCore(geometry, self._program(geometry))
            except InputError:
                if geometry == self._plain:
                    raise
                self._built[geometry] = None
        return self._built[geometry]

    def _program(self, geometry: Geometry) -> CoreProgram:
        """The order of checks takes longest, and many geometries have the same."""
        shape, frames = geometry.applied(self._design.shape), geometry.frames
        key = geometry.lanes, frames and min(frames, 2), shape.takes_rows
        if key not in self._ordered:
            self._ordered[key] = order_checks(replace(self._design, shape=shape))
        ordered = self._ordered[key]
        shape = replace(shape, parallelism=ordered.shape.parallelism)
        return compile_decoder(replace(ordered, shape=shape))

    def fewest_updates(self, demand: Demand, mhz: float, copies: int = 1) -> float:
        """Of each copy, were it never idle: a bound for any schedule."""
        return demand.least_mhz(int(self.code.graph.nnz), copies) / mhz

    def just_fast_enough(
        self, demand: Demand, mhz: float, clock_of: Callable[[CompiledCore], float]
    ) -> list[CompiledCore]:
        """Of each kind that may be the smallest, the one of fewest lanes. `mhz` bounds clocks."""
        scan = _LaneSearch(self, demand, mhz, clock_of)
        found = list(self._of_blocks(scan, self._plain.blocks, math.inf))
        bound = min([self._most_updates, *(each.updates * BESIDE_SERIAL for each in found)])
        # Where a serial core will do, only narrow cores are worth more blocks, or copies.
        wider: list[int | str] = [*self._ways[:1]] if found else [*self._ways, "row"]
        wider = [] if "blocks_per_clock" in self._pinned else wider
        for blocks in wider:
            found += self._of_blocks(scan, blocks, bound)
            bound = min([bound, *(each.updates * BESIDE_OTHERS for each in found)])
        copied = [self._plain.blocks, *(each for each in wider if each in COPIED_BLOCKS)]
        for blocks in [] if "copies" in self._pinned else copied:
            found += self._copied(scan, blocks, bound)
        return found

    def _variants(self, demand: Demand, blocks: int | str) -> Iterator[Geometry]:
        """The frames and the ports that are worth a try, with the lanes left open."""
        is_urgent, shape = demand.spec.max_latency is not None, self._design.shape
        frames: list[int | None] = [*self._frames]
        if blocks != 1 and not shape.frames_in_flight:
            quick = QUICK_ROW_FRAMES if blocks == "row" else (1,)
            frames = [*(quick if is_urgent else ()), None]
        may_widen = (
            is_urgent and blocks != "row" and not (shape.llrs_per_beat and shape.bits_per_beat)
        )
        for count, wide in product(frames, [False, True] if may_widen else [False]):
            yield self._plain._replace(frames=count, blocks=blocks, wide_ports=wide)

    def _of_blocks(
        self, scan: "_LaneSearch", blocks: int | str, bound: float
    ) -> Iterator[CompiledCore]:
        variants = list(self._variants(scan.demand, blocks))
        if isinstance(blocks, str):
            if scan.fewest(self._plain.copies) * self._plain.copies < bound:
                cores = filter(None, map(self.compile, variants))
                yield from (each for each in cores if each.updates < bound and scan.will_do(each))
            return
        most = bound / blocks / self._plain.copies
        shifted = [core for each in variants if (core := scan.first(each, self._cyclic, most))]
        yield from shifted
        most = min([most, *(each.lanes / ROUTED_LANE_COST for each in shifted)])
        # Ordering the checks for a routed core takes long, so few are tried with more blocks.
        routed = [each for each in self._routed if blocks == 1 or each in self._busy_lanes]
        yield from (core for each in variants if (core := scan.first(each, routed, most)))

    def with_more_frames(self, core: CompiledCore) -> Iterator[CompiledCore]:
        """While it stalls, and each further frame helps."""
        if self._design.shape.frames_in_flight or core.geometry.frames != self._frames[-1]:
            return
        while core.speed.lanes_busy < STALLING and core.frames < MOST_SERIAL_FRAMES:
            busier = self.compile(core.geometry._replace(frames=core.frames + 1))
            if not busier or busier.speed.lanes_busy < core.speed.lanes_busy * (1 + LEAST_GAIN):
                return
            yield (core := busier)

    def _copied(
        self, scan: "_LaneSearch", blocks: int | str, bound: float
    ) -> Iterator[CompiledCore]:
        """Copies of the largest core of its kind that is too slow alone."""
        lanes = self._plain.lanes
        if isinstance(blocks, int):
            lanes = max((each for each in self._busy_lanes if 2 * each * blocks < bound), default=0)
            if lanes < min(FEWEST_COPIED_UPDATES / blocks, self._busy_lanes[-1]):
                return
        if scan.fewest(1) >= bound:
            return
        for geometry in self._variants(scan.demand, blocks):
            if not (one := self.compile(geometry._replace(lanes=lanes))) or scan.will_do(one):
                continue
            demand, mhz = scan.demand, scan.clock_of(one)
            decoding = demand.passes(one.speed) * one.speed.clocks_per_iteration
            copies = max(math.ceil(demand.mhz_for_throughput(decoding) / mhz), 2)
            is_quick = demand.mhz_for_latency(one.latency(demand.limit)) <= mhz
            if is_quick and copies <= MOST_COPIES and one.updates * copies < bound:
                core = self.compile(one.geometry._replace(copies=copies))
                yield from [core] if core and scan.will_do(core) else []

    @cached_property
    def _busy_lanes(self) -> list[int]:
        """A routed core of more lanes than by default is mostly idle."""
        if self._cyclic[1:] or self._plain.lanes:
            return self._usual
        most = default_parallelism([self.code], merges=False)
        return [each for each in self._usual if each <= most]

    def _usual_core(self, lanes: int, frames: int) -> CompiledCore | None:
        if self._plain.blocks == "row":
            return self.compile(self._plain)
        count = frames if self._plain.blocks == 1 else self._plain.frames
        return self.compile(self._plain._replace(lanes=lanes, frames=count))

    def fill_in_around(self, lanes: float) -> None:
        """Compile slower and faster cores too, for the front."""
        for each in self._usual:
            if lanes / FRONT_SPAN <= each <= lanes * FRONT_SPAN:
                self._usual_core(each, self._frames[-1])

    def add_the_extremes(self, demand: Demand) -> None:
        """Compile the smallest core and some of the fastest, for requirements that are not met."""
        self._usual_core(self._usual[0], self._frames[0])
        self._usual_core(self._usual[-1], self._frames[-1])
        lanes = self._busy_lanes[-1]
        fitting = [each for each in self._ways[:3] if each * lanes < self._most_updates]
        for blocks in [] if "blocks_per_clock" in self._pinned else fitting[::2]:
            for geometry in self._variants(demand, blocks):
                self.compile(geometry._replace(lanes=lanes))


class _LaneSearch(NamedTuple):
    """The search for the fewest lanes that meet a `demand`. `mhz` bounds every clock."""

    space: CoreSpace
    demand: Demand
    mhz: float
    clock_of: Callable[[CompiledCore], float]

    def fewest(self, copies: int) -> float:
        return self.space.fewest_updates(self.demand, self.mhz, copies)

    def will_do(self, core: CompiledCore) -> bool:
        return core.needed_mhz(self.demand) <= self.clock_of(core)

    def first(
        self, kind: Geometry, choices: Iterable[int], fewer_than: float
    ) -> CompiledCore | None:
        wanted, fastest = self.fewest(kind.copies) / int(kind.blocks), 0.0
        for lanes in choices:
            if not wanted <= lanes < fewer_than:
                continue
            if not (core := self.space.compile(kind._replace(lanes=lanes))):
                break
            cores = chain([core], self.space.with_more_frames(core))
            if found := next(filter(self.will_do, cores), None):
                return found
            if (share := self.mhz / core.needed_mhz(self.demand)) < fastest * (1 + LEAST_GAIN):
                break
            if share < 1:
                wanted, fastest = max(lanes / share - 1, lanes), share
        return None
