"""What the ports of a core carry, and how frames are handed from block to block."""

from dataclasses import dataclass

from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.ports.keep import FrameSizes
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


def _axi_stream(data_bits: int, keep_bits: int, user_bits: int) -> wiring.Signature:
    """An AXI4-Stream port, as a stream whose payload has a field for each of its signals."""
    keep = {"keep": keep_bits} if keep_bits else {}
    return stream.Signature(StructLayout({"data": data_bits, **keep, "user": user_bits, "last": 1}))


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
    sizes: FrameSizes | None = None  # only with tkeep

    @classmethod
    def of(cls, design: Design, *, is_encoder: bool = False) -> "Framing":
        shape, sizes_of = (
            design.shape,
            FrameSizes.of_encoder if is_encoder else FrameSizes.of_decoder,
        )
        return cls(
            codes=len(design.decoders),
            iterations=design.decoders[0].iterations,
            tag_bits=shape.tag_bits,
            has_tlast=shape.framing == "tlast",
            msb_first=shape.bit_order == "msb",
            corrected_bits=0 if is_encoder else design.user.output.corrected.width,
            length_bits=design.user.input.shortened.width,
            limits=limits_of(design),
            sizes=sizes_of(design) if shape.tkeep else None,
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

    @property
    def sideband(self) -> tuple[str, ...]:
        """The fields of a beat beside its data."""
        return ("user", "last", "keep") if self.sizes else ("user", "last")

    def input_stream(self, data_bits: int) -> wiring.Signature:
        return _axi_stream(
            data_bits, self.sizes.input_bytes if self.sizes else 0, self.user.input_width
        )

    def output_stream(self, bits: int) -> wiring.Signature:
        """Of whole bytes."""
        return _axi_stream(
            -(-bits // 8) * 8, bits // 8 if self.sizes else 0, self.user.output_width
        )

    def place_of(self, bit: int) -> int:
        """Where the `bit`-th bit of a beat stands in `tdata`."""
        return bit ^ 7 if self.msb_first else bit
