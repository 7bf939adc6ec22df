"""The sizes of a decoder, and the structs that pass between its blocks."""

from dataclasses import dataclass

import numpy as np
from amaranth import Cat, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import Out

from ldpcforge_hdl.ports.lengths import length_layout
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, Rom
from ldpcforge_hdl.wires import bits_for
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.base_graph import QUEUE_DEPTH, BaseGraphProgram
from ldpcforge_model.schedule.compiler import AnyProgram
from ldpcforge_model.schedule.tables import cyclic_ways

PASS_KIND = StructLayout(
    {
        "is_first": 1,  # it reads the channel in place of posteriors
        "tests": 1,  # it checks the parities of a snapshot
        "tests_previous": 1,  # that snapshot is the previous frame's result
        "buffer": 1,  # which of the context's two buffers is this frame's
        "number": 2,  # in a tiny code, verdicts of two earlier passes can be under way
    }
)


def when_valid(layout: StructLayout) -> wiring.Signature:
    """A stream that cannot be stalled."""
    return wiring.Signature({"valid": Out(1), "payload": Out(layout)})


def layer_latency(design: Design) -> int:
    """From a context's new layer to its length and its gap."""
    return TABLE_LATENCY if design.base_graphs or design.prefers_sweeps else Rom.latency


@dataclass(frozen=True)
class Dimensions:
    """All that the blocks of a decoder need to know of its codes, apart from the tables."""

    lanes: int  # of all ways
    frames: int  # in flight, each in a *context* of its own
    sizes: tuple[int, ...]  # of the cyclic shifts, ascending; none where the networks are routed
    words: tuple[int, ...]  # for one frame, in each RAM of posteriors
    longest_layer: int
    longest_gap: int
    corrections: int  # how many the checks choose among
    first_layer: tuple[int, ...]  # of each code, and then the count of all
    first_slot: tuple[int, ...]
    corrected_bits: int = 0  # of the count of corrected bits, if the core keeps one
    compresses: bool = False
    shortest_layer: int = 1
    shortened_bits: int = 0
    layer_latency: int = Rom.latency
    merges: bool = False
    lacks_edges: bool = False
    # A core of NR or of sweeps counts every code's layers and slots from 0, and finds a slot by its
    # block and its part.
    rows_bits: int = 0
    block_bits: int = 0
    part_bits: int = 0
    ways: int = 1  # so many lanes share a check, and each takes one of its edges a clock

    @classmethod
    def of(cls, program: AnyProgram) -> "Dimensions":
        design, codes = program.design, len(program.design.decoders)
        layers = [program.layers(index) for index in range(codes)]
        length = length_layout(program.load.trim.limits if program.load.trim else ())
        first_layer = (0,) * codes + (max(len(lengths) for lengths, _ in layers),)
        first_slot = (0,) * codes + (max(int(lengths.sum()) for lengths, _ in layers),)
        if isinstance(program, BaseGraphProgram):
            sizes, words = set(program.sizes), [program.load.words]
            gaps = [np.maximum(each.gaps, each.last_gaps) for each in program.tables]
            blocks, parts = sum(len(each.read_at) for each in program.tables), max(program.parts)
        else:
            schedules = program.schedules
            sizes = {way.size for each in schedules for way in cyclic_ways(each)}
            words = (np.max([each.address.max(axis=0) for each in schedules], axis=0) + 1).tolist()
            gaps, blocks, parts = list(program.gaps), 1, 1
            if program.sweeps:
                blocks, parts = (
                    sum(len(each.part) for each in program.sweeps),
                    program.sweeps[0].parts,
                )
            else:
                first_layer, first_slot = program.first_layer, program.first_slot
        return cls(
            lanes=program.lanes * design.shape.ways,
            frames=program.frames_in_flight,
            sizes=tuple(sorted(sizes)),
            words=tuple(words),
            longest_layer=max(int(lengths.max()) for lengths, _ in layers),
            longest_gap=max(int(each.max()) for each in gaps),
            corrections=len(design.decoders[0].arithmetic.corrections),
            first_layer=first_layer,
            first_slot=first_slot,
            corrected_bits=design.user.output.corrected.width,
            compresses=design.compresses_messages,
            shortest_layer=min(int(lengths.min()) for lengths, _ in layers),
            shortened_bits=length["shortened"].width,
            layer_latency=layer_latency(design),
            merges=design.merges,
            lacks_edges=bool(sizes) and any(code.near_z for code in design.codes),
            rows_bits=length["rows"].width,
            block_bits=bits_for(blocks),
            part_bits=bits_for(parts),
            ways=design.shape.ways,
        )

    @property
    def checks(self) -> int:
        """At work at once: the lanes of one way."""
        return self.lanes // self.ways

    @property
    def is_nr(self) -> bool:
        return self.rows_bits > 0

    @property
    def bypass_bits(self) -> int:
        """Where a block lacks an edge, that lane alone hands its posterior back unchanged."""
        return self.lanes if self.lacks_edges else 1

    @property
    def queue_depth(self) -> int:
        """For what waits from a slot's read to its write."""
        return min(2 * self.longest_layer, QUEUE_DEPTH) if self.is_nr else 2 * self.longest_layer

    def queue_place(self, half: Value, position: Value) -> Value:
        if self.queue_depth < 2 * self.longest_layer:
            return position ^ half.replicate(len(position))
        return Cat(half, position)

    @property
    def codes(self) -> int:
        return len(self.first_slot) - 1

    @property
    def rams(self) -> int:
        """One for each way where its banks share their addresses, and else one for each bank."""
        return len(self.words)

    @property
    def most_slots(self) -> int:
        return int(np.diff(self.first_slot).max())

    @property
    def most_layers(self) -> int:
        return int(np.diff(self.first_layer).max())

    def buffer_of(self, context: Value, turn: Value) -> Value:
        """Frames take the contexts in turn, and so each context's two buffers."""
        if self.frames.bit_count() == 1:
            return Cat(context, turn)
        return context + Mux(turn, self.frames, 0)

    @property
    def context_bits(self) -> int:
        return bits_for(self.frames)

    @property
    def position_bits(self) -> int:
        return max(bits_for(self.longest_layer), 1)

    @property
    def slot_bits(self) -> int:
        return max(bits_for(self.first_slot[-1]), 1)

    @property
    def addresses(self) -> ArrayLayout:
        return ArrayLayout(max(bits_for(max(self.words)), 1), self.rams)

    @property
    def member(self) -> StructLayout:
        """All that decides which checks a frame has."""
        code_bits = bits_for(self.codes)
        return StructLayout(
            {"code": code_bits, "rows": self.rows_bits, "shortened": self.shortened_bits}
        )

    @property
    def _place(self) -> dict[str, int]:
        """Where a slot or a layer stands in the schedule."""
        return {
            "slot": self.slot_bits,
            "layer": bits_for(self.first_layer[-1]) if self.compresses else 0,
            "block": self.block_bits,
            "part": self.part_bits,
        }

    @property
    def layer(self) -> StructLayout:
        """What a context asks the lanes to run next."""
        return StructLayout(
            {
                **self._place,
                "length": self.longest_layer.bit_length(),
                "member": self.member,
                "ends_pass": 1,
                "kind": PASS_KIND,
            }
        )

    @property
    def read_slot(self) -> StructLayout:
        return StructLayout(
            {
                "context": self.context_bits,
                "member": self.member,
                **self._place,
                "half": 1,  # of the queue of extrinsics, which layers use in turn
                "position": self.position_bits,
                "opens": 1,  # the layer's first slot
                "closes": 1,  # its last
                "ends_pass": 1,
                "kind": PASS_KIND,
            }
        )

    @property
    def write_slot(self) -> StructLayout:
        return StructLayout(
            {
                "context": self.context_bits,
                "member": self.member,
                **self._place,
                "half": 1,
                "layer_slot": self.slot_bits,
            }
        )

    @property
    def verdict(self) -> StructLayout:
        """Whether a layer's checks were satisfied by the snapshots, and how many of the columns
        that it was the first to read differ from the input's signs."""
        return StructLayout(
            {
                "context": self.context_bits,
                "unsatisfied": 1,
                "ends_pass": 1,
                "kind": PASS_KIND,
                "corrected": self.corrected_bits,
            }
        )
