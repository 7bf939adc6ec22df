"""A core of one code: its lanes, blocks a clock, frames in flight and copies, and its speed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ldpcforge.explorer.pace import Demand
from ldpcforge.synthesis.structure import CoreStructure
from ldpcforge_hdl.timing import Speed, speed_of
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.design import Design, Shape
from ldpcforge_model.schedule.compiler import with_usual_beat
from ldpcforge_model.schedule.rows import WIDEST_BEAT, CoreProgram, RowProgram


class Geometry(NamedTuple):
    """The compiler chooses what is None. `wide_ports` have an item a beat for each lane."""

    lanes: int | None
    frames: int | None
    blocks: int | str = 1
    copies: int = 1
    wide_ports: bool = False

    def applied(self, shape: Shape) -> Shape:
        shape = replace(
            shape,
            parallelism=self.lanes,
            frames_in_flight=self.frames,
            blocks_per_clock=self.blocks,
            copies=self.copies,
        )
        return (
            with_usual_beat(shape, min(self.lanes or 1, WIDEST_BEAT)) if self.wide_ports else shape
        )

    def __str__(self) -> str:
        flags = {"parallelism": self.lanes, "frames-in-flight": self.frames}
        others = {"blocks-per-clock": self.blocks, "copies": self.copies}
        given = {**flags, **{name: value for name, value in others.items() if value != 1}}
        text = " ".join(f"--{name} {value}" for name, value in given.items() if value)
        return f"{text}, with wide ports" if self.wide_ports else text


@dataclass(frozen=True, eq=False)
class CompiledCore:
    """A compiled schedule. Neither its clocks nor its tables depend on the format or the limit."""

    geometry: Geometry
    program: CoreProgram

    @property
    def lanes(self) -> int:
        return self.program.lanes

    @property
    def frames(self) -> int:
        return self.program.frames_in_flight

    @property
    def bits_per_beat(self) -> int:
        return self.program.design.shape.bits_per_beat or 1

    @property
    def updates(self) -> int:
        """The most edges that it takes in a clock."""
        program, shape = self.program, self.program.design.shape
        a_lane = program.seats if isinstance(program, RowProgram) else shape.ways
        return self.lanes * a_lane * shape.copies

    @property
    def decoder(self) -> Decoder:
        return self.program.design.decoder

    @cached_property
    def speed(self) -> Speed:
        return speed_of(self.program, 0)

    @cached_property
    def structure(self) -> CoreStructure:
        return CoreStructure.of(self.program)

    def latency(self, limit: int) -> int:
        """In clocks, of a lone frame that runs to `limit`."""
        fewer = self.decoder.iterations - limit
        return self.speed.latency_clocks - fewer * int(self.speed.lone_clocks_per_iteration)

    def needed_mhz(self, demand: Demand, clocks_a_frame: float | None = None) -> float:
        """By the schedule, unless the clocks of a frame have been counted."""
        clocks = clocks_a_frame or self.speed.clocks_a_frame(demand.passes(self.speed))
        latency = self.latency(demand.limit)
        return max(demand.mhz_for_throughput(clocks), demand.mhz_for_latency(latency))

    def distance_to(self, other: "CompiledCore") -> tuple[bool, float, bool]:
        """For finding the most similar of several."""
        size = abs(math.log(other.updates / self.updates))
        return not self.is_like(other), size, other is not self

    def is_like(self, other: "CompiledCore") -> bool:
        """Whether both have one kind of network. A single lane counts as a cyclic shifter."""
        networks = {each.program.network.replace("none", "rotator") for each in (self, other)}
        return len(networks) == 1

    def design_of(self, decoder: Decoder) -> Design:
        return replace(
            self.program.design,
            decoders=(replace(decoder, code=self.decoder.code).in_order(self.decoder.ordering),),
        )
