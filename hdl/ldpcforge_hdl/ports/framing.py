"""What the ports of a core carry, and how frames are handed from block to block."""

from dataclasses import dataclass

from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.ports.lengths import length_layout
from ldpcforge_hdl.wires import bits_for
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.trimming import Limits, limits_of
from ldpcforge_model.tuser import UserLayout


def handover(layout: StructLayout, buffers: int) -> wiring.Signature:
    """Frame f uses buffer f mod `buffers`, which stays `full` until it is `freed`."""
    return wiring.Signature(
        {"full": Out(buffers), "frames": Out(layout).array(buffers), "freed": In(buffers)}
    )


def _axi_stream(data_bits: int, user_bits: int) -> wiring.Signature:
    """An AXI4-Stream port, as a stream whose payload has `data`, `user` and `last`."""
    return stream.Signature(StructLayout({"data": data_bits, "user": user_bits, "last": 1}))


@dataclass(frozen=True)
class Framing:
    codes: int = 1
    iterations: int = 1  # the limit of a frame that sets none
    tag_bits: int = 0
    has_tlast: bool = True  # at the input
    msb_first: bool = False
    corrected_bits: int = 0
    length_bits: int = 0  # of a field of tuser
    limits: tuple[Limits, ...] = ()

    @classmethod
    def of(cls, design: Design, corrected_bits: int = 0) -> "Framing":
        shape, iterations = design.shape, design.decoders[0].iterations
        has_tlast, msb_first = shape.framing == "tlast", shape.bit_order == "msb"
        codes, lengths = (
            len(design.decoders),
            (design.user.input.shortened.width, limits_of(design)),
        )
        return cls(
            codes, iterations, shape.tag_bits, has_tlast, msb_first, corrected_bits, *lengths
        )

    @property
    def user(self) -> UserLayout:
        return UserLayout.of(self.tag_bits, self.corrected_bits, self.length_bits)

    @property
    def _frame(self) -> StructLayout:
        return StructLayout(
            {
                "code": bits_for(self.codes),
                "malformed": 1,
                "tag": self.tag_bits,
                "length": length_layout(self.limits),
            }
        )

    @property
    def header(self) -> StructLayout:
        return StructLayout({"frame": self._frame, "limit": self.user.input.iterations.width})

    @property
    def result(self) -> StructLayout:
        status = {"iterations": self.user.output.iterations.width, "success": 1}
        return StructLayout({"frame": self._frame, **status, "corrected": self.corrected_bits})

    def input_stream(self, data_bits: int) -> wiring.Signature:
        return _axi_stream(data_bits, self.user.input_width)

    def output_stream(self, bits: int) -> wiring.Signature:
        """Of whole bytes."""
        return _axi_stream(-(-bits // 8) * 8, self.user.output_width)

    def place_of(self, bit: int) -> int:
        """Where the `bit`-th bit of a beat stands in `tdata`."""
        return bit ^ 7 if self.msb_first else bit
