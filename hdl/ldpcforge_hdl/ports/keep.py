"""`tkeep`: which bytes of a beat hold items of the frame."""

from typing import NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import Multiplier
from ldpcforge_hdl.ports.buffers import member_ports
from ldpcforge_hdl.wires import choose_constant, named, registered
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.transfers import Transfer, output_columns


class FrameSizes(NamedTuple):
    """What a core with `tkeep` must know: the items of each code's whole frame at both ports."""

    input_bytes: int  # of a beat
    input_field_bits: int
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]

    @classmethod
    def of_decoder(cls, design: Design) -> "FrameSizes":
        shape, codes = design.shape, design.codes
        outputs = tuple(len(output_columns(code, shape.output)) for code in codes)
        inputs = tuple(code.transmitted for code in codes)
        return cls(shape.input_data_bits // 8, shape.llr_field_bits, inputs, outputs)

    @classmethod
    def of_encoder(cls, design: Design) -> "FrameSizes":
        inputs, outputs = zip(*((code.k, code.transmitted) for code in design.codes), strict=True)
        return cls((design.shape.bits_per_beat or 1) // 8, 1, inputs, outputs)


def bytes_in_use(left: Value, count: int, field_bits: int) -> Value:
    """Of a beat of `count` bytes, where the frame has `left` items after the beat's first."""
    first_items = (8 * byte // field_bits for byte in range(count))
    return Cat(left >= item if 0 < item < 1 << len(left) else int(not item) for item in first_items)


class OutputKeep(Block):
    """Counts an output frame down, a beat at each `moves`. It has the frame's length before any
    buffer has its first beat."""

    def __init__(self, sizes: FrameSizes, transfer: Transfer, field_bits: int) -> None:
        self._outputs, self._transfer, self._field_bits = sizes.outputs, transfer, field_bits
        keep = Out(transfer.beat * field_bits // 8)
        super().__init__(member_ports(transfer) | {"moves": In(1), "keep": keep})

    def _items(self, m: Module) -> Value:
        trim, length = self._transfer.trim, self.length
        if not trim or (trim.content == "codeword" and not len(length.rows)):
            return choose_constant(self.code, self._outputs)
        message = registered(m, choose_constant(self.code, trim.message), "message")
        if trim.content != "codeword":
            parity = length.parity if trim.content == "sent" else 0
            kept = named(m, (message - length.shortened)[: len(message)], "kept")
            return registered(m, kept + parity, "items")
        a_row = choose_constant(self.code, [each.parity for each in trim.limits])
        m.submodules.parity = multiplier = Multiplier(len(a_row), len(length.rows))
        m.d.comb += [
            multiplier.multiplicand.eq(registered(m, a_row, "a_row")),
            multiplier.multiplier.eq(length.rows),
        ]
        return registered(m, message + multiplier.product, "items")

    def build(self, m: Module) -> None:
        left = Signal(range(max(self._outputs)), reset_less=True)
        has_begun = Signal(reset_less=True)
        items = named(m, self._items(m), "whole")
        m.d.sync += has_begun.eq((has_begun | self.moves) & ~self.start)
        with m.If(self.moves):
            m.d.sync += left.eq(left - self._transfer.beat)
        with m.Elif(self.start | ~has_begun):
            m.d.sync += left.eq(items - 1)
        m.d.comb += self.keep.eq(bytes_in_use(left, len(self.keep), self._field_bits))
