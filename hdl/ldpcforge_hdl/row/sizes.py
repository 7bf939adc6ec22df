"""The sizes of a row core, and the clocks that its sequencer and its datapath agree on."""

from dataclasses import dataclass

from amaranth.lib.data import ArrayLayout, StructLayout

from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.row.stages import RowClocks
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import bits_for
from ldpcforge_model.schedule.rows import RowProgram

# A frame leaves its input buffer in one clock, so a few serve any number of frames in flight.
INPUT_BUFFERS = 4
# From a pass's posteriors to its decisions in a register, and to their test and their count.
DECIDING, TESTING, COUNTING = 1, 4, 6


@dataclass(frozen=True)
class RowSizes:
    frames: int
    clocks: RowClocks
    layers: tuple[int, ...]  # of each code
    corrected_bits: int = 0

    # An old message needs its address, its RAM and a register before clock 0.
    issued = -(Ram.latency + 2)

    @classmethod
    def of(cls, program: RowProgram) -> "RowSizes":
        frames, layers = program.frames_in_flight, [len(each.checks) for each in program.schedules]
        corrected = program.design.user.output.corrected.width
        return cls(frames, RowClocks.of(program.seats, frames), tuple(layers), corrected)

    @property
    def decided(self) -> int:
        return self.clocks.stages + DECIDING

    @property
    def verdict(self) -> int:
        return self.clocks.stages + (COUNTING if self.corrected_bits else TESTING)

    @property
    def layers_in_vain(self) -> int:
        """Those that a frame begins while the pass that has decoded it is tested."""
        return (self.verdict - self.issued) // self.clocks.stages

    @property
    def output_buffers(self) -> int:
        """Frames leave in order, so the quick ones need room to wait for a slow one."""
        return max(1 << bits_for(2 * self.frames), INPUT_BUFFERS)

    @property
    def slot(self) -> StructLayout:
        """A layer of one frame. Slots that no frame can have are not `in_turn`."""
        return StructLayout(
            {
                "in_turn": 1,
                "context": bits_for(self.frames),
                "buffer": bits_for(self.output_buffers),
                "code": bits_for(len(self.layers)),
                "layer": bits_for(max(self.layers)),
                "is_first": 1,  # of the frame's passes
                "enters": 1,  # the first layer of the first pass
            }
        )


def row_buffers(program: RowProgram) -> tuple[Buffers, Buffers]:
    """At the input and at the output. Each holds a frame in one word, in the order of its port."""
    design, address = program.design, ArrayLayout(0, 1)
    sent, given = (each.shape[1] for each in (program.transmitted, program.given))
    outputs = RowSizes.of(program).output_buffers
    return (
        Buffers(INPUT_BUFFERS, sent, 1, address, design.shape.ram),
        Buffers(outputs, given, 1, address, design.shape.ram, design.output_bits),
    )
