"""The sizes of a decoder, and the structs that pass between its blocks."""

from dataclasses import dataclass

import numpy as np
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import Out

from ldpcforge_hdl.wires import bits_for
from ldpcforge_model.schedule.tables import Program, QcSchedule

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


@dataclass(frozen=True)
class Dimensions:
    """All that the blocks of a decoder need to know of its codes, apart from the tables."""

    lanes: int
    frames: int  # in flight, each in a *context* of its own
    sizes: tuple[int, ...]  # of the cyclic shifts, ascending; none where the networks are routed
    words: tuple[int, ...]  # for one frame, in each RAM of posteriors
    longest_layer: int
    longest_gap: int
    corrections: int  # how many the checks choose among
    first_layer: tuple[int, ...]  # of each code, and then the count of all
    first_slot: tuple[int, ...]
    corrected_bits: int = 0  # of the count of corrected bits, if the core keeps one

    @classmethod
    def of(cls, program: Program) -> "Dimensions":
        schedules = program.schedules
        highest = np.max([each.address.max(axis=0) for each in schedules], axis=0)
        return cls(
            lanes=program.lanes,
            frames=program.frames_in_flight,
            sizes=tuple(sorted({each.size for each in schedules if isinstance(each, QcSchedule)})),
            words=tuple((highest + 1).tolist()),
            longest_layer=max(int(each.lengths.max()) for each in schedules),
            longest_gap=max(int(gaps.max()) for gaps in program.gaps),
            corrections=len(program.design.decoders[0].arithmetic.corrections),
            first_layer=program.first_layer,
            first_slot=program.first_slot,
            corrected_bits=program.design.user.output.corrected.width,
        )

    @property
    def codes(self) -> int:
        return len(self.first_slot) - 1

    @property
    def rams(self) -> int:
        """One where all banks share their addresses, and else one for each bank."""
        return len(self.words)

    @property
    def most_slots(self) -> int:
        return int(np.diff(self.first_slot).max())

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
    def layer(self) -> StructLayout:
        """What a context asks the lanes to run next."""
        return StructLayout(
            {
                "slot": self.slot_bits,
                "length": self.longest_layer.bit_length(),
                "code": bits_for(self.codes),
                "ends_pass": 1,
                "kind": PASS_KIND,
            }
        )

    @property
    def read_slot(self) -> StructLayout:
        return StructLayout(
            {
                "context": self.context_bits,
                "code": bits_for(self.codes),
                "slot": self.slot_bits,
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
                "code": bits_for(self.codes),
                "slot": self.slot_bits,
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
