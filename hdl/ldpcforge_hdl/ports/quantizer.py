"""From a soft value at the port to a channel value."""

from amaranth import Const, Module, Mux, Value, signed
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import named
from ldpcforge_model.decoding.arithmetic import Arithmetic


def channel_value(arithmetic: Arithmetic, item: data.View) -> Value:
    """The bits of its two's complement. Of a hard decision the buffer holds only the sign."""
    if not arithmetic.is_hard:
        return item.llr
    size = arithmetic.channel_limit
    bits = size.bit_length() + 1
    value = Mux(item.llr, Const((1 << bits) - size, bits), Const(size, bits))
    return Mux(item.absent, 0, value) if len(item.absent) else value


class InputQuantizer(Block):
    """Rounds a soft value's low bits away, with ties away from zero, and clips it to the symmetric
    range of a channel value."""

    latency = 0

    def __init__(self, input_bits: int, shift: int, channel_bits: int) -> None:
        self.variant = input_bits, shift, channel_bits
        self._shift = shift
        super().__init__({"value": In(signed(input_bits)), "llr": Out(signed(channel_bits))})

    def build(self, m: Module) -> None:
        value, width = self.value, len(self.llr)
        if width == 1:  # A hard decision is the sign alone.
            m.d.comb += self.llr.eq(value[-1])
            return
        if self._shift:
            half = 1 << (self._shift - 1)
            value = named(m, value + Mux(value[-1], half - 1, half), "biased")[self._shift :]
        sign, high, low = value[-1], value[width - 1 :], value[: width - 1]
        clips = named(m, (high.any() & ~high.all()) | (sign & ~low.any()), "clips")
        limit = (1 << (width - 1)) - 1
        m.d.comb += self.llr.eq(Mux(clips, Mux(sign, -limit, limit), value))
