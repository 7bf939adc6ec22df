"""The structs that pass between the blocks of a core."""

from typing import Any

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_model.design import Design
from ldpcforge_model.schedule.tables import Program, Steps

USER_BITS = 16


def bits_for(count: int) -> int:
    return (count - 1).bit_length()


def axi_stream(data_bits: int, user_bits: int) -> wiring.Signature:
    """An AXI4-Stream port, as an Amaranth stream whose payload has `data`, `user` and `last`."""
    return stream.Signature(data.StructLayout({"data": data_bits, "user": user_bits, "last": 1}))


class PortLayouts:
    """What the loader and the unloader share with the block between them, in any kind of core."""

    def __init__(
        self, design: Design, load: Steps, unload: Steps, lanes: int, buffers: int
    ) -> None:
        self.design, self.load, self.unload = design, load, unload
        self.lanes, self.buffers = lanes, buffers
        self.code_bits = bits_for(len(design.decoders))
        self.user_bits = USER_BITS + design.shape.tag_bits
        self.bits_per_beat = unload.moves.shape[1]
        self.bit_stream = axi_stream(-(-self.bits_per_beat // 8) * 8, self.user_bits)
        frame = {"code": self.code_bits, "malformed": 1, "tag": design.shape.tag_bits}
        self.header = data.StructLayout({**frame, "limit": 8})
        self.result = data.StructLayout({**frame, "iterations": 8, "success": 1})

    def place_of(self, bit: int) -> int:
        """Where the `bit`-th bit of a beat stands in `tdata`."""
        return bit ^ 7 if self.design.shape.bit_order == "msb" else bit

    def buffer_members(self) -> dict[str, Any]:
        """The hand-over of input and output buffers. Frame f uses buffer f mod `buffers`."""
        return {
            "loaded": In(self.header).array(self.buffers),
            "full": In(self.buffers),
            "consumed": Out(self.buffers),
            "results": Out(self.result).array(self.buffers),
            "done": Out(self.buffers),
            "unloaded": In(self.buffers),
        }


class Layouts(PortLayouts):
    """The structs of a decoder."""

    def __init__(self, program: Program) -> None:
        design, frames = program.design, program.frames_in_flight
        super().__init__(design, program.load, program.unload, program.lanes, 2 * frames)
        self.program = program
        longest = int(program.table("lengths").max())
        self.position_bits = max(bits_for(longest), 1)
        self.context_bits = bits_for(frames)
        self.homes = int(program.table("home_address").max()) + 1
        llr_bits = program.load.moves.shape[1] * design.shape.llr_field_bits
        self.llr_stream = axi_stream(llr_bits, self.user_bits)
        code, slot = self.code_bits, max(bits_for(program.first_slot[-1]), 1)
        # `fresh` reads the channel. `tests` checks a snapshot: the previous frame's if `final`.
        # `phase` counts passes: in a tiny code, verdicts of two earlier ones can be under way.
        kind = data.StructLayout({"fresh": 1, "tests": 1, "final": 1, "buffer": 1, "phase": 2})
        self.layer = data.StructLayout(
            {"slot": slot, "length": longest.bit_length(), "code": code, "last": 1, "kind": kind}
        )
        where = {"valid": 1, "context": self.context_bits, "slot": slot, "code": code, "half": 1}
        self.read = data.StructLayout(
            {**where, "position": self.position_bits, "opens": 1, "closes": 1, "last": 1}
            | {name: field.shape for name, field in kind}
        )
        self.write = data.StructLayout({**where, "layer_slot": slot})
        self.verdict = data.StructLayout(
            {"valid": 1, "context": self.context_bits, "unsatisfied": 1, "last": 1, "kind": kind}
        )
