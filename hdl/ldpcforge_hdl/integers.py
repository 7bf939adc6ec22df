"""Pipelined arithmetic on the small whole numbers of a schedule, with no DSP block."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import bits_for, named, registered

# The inputs of one LUT.
WIDEST_TABLE = 6


class Divider(Block):
    """Long division, with a clock for each bit of the quotient. The quotient must fit them."""

    def __init__(self, dividend_bits: int, divisor_bits: int, quotient_bits: int) -> None:
        self.latency = quotient_bits
        super().__init__(
            {
                "dividend": In(dividend_bits),
                "divisor": In(divisor_bits),
                "quotient": Out(quotient_bits),
                "remainder": Out(divisor_bits),
            }
        )

    def build(self, m: Module) -> None:
        rest, divisor, quotient = self.dividend, self.divisor, Const(0, 0)
        for bit in reversed(range(self.latency)):
            high = rest[bit:][: len(divisor) + 1]
            less = named(m, (high - divisor)[: max(len(high), len(divisor)) + 1], f"less{bit}")
            kept = Mux(less[-1], high, less)[: min(len(high), len(divisor))]
            rest = registered(m, Cat(rest[:bit], kept), f"rest{bit}")
            quotient = registered(m, Cat(~less[-1], quotient), f"quotient{bit}")
            divisor = registered(m, divisor, f"divisor{bit}")
        m.d.comb += [self.quotient.eq(quotient), self.remainder.eq(rest)]


class Multiplier(Block):
    """Adds up a shifted `multiplicand` for each bit of the `multiplier`, in a tree of adders."""

    def __init__(self, multiplicand_bits: int, multiplier_bits: int) -> None:
        self.latency = self.latency_of(multiplier_bits)
        super().__init__(
            {
                "multiplicand": In(multiplicand_bits),
                "multiplier": In(multiplier_bits),
                "product": Out(multiplicand_bits + multiplier_bits),
            }
        )

    @staticmethod
    def latency_of(multiplier_bits: int) -> int:
        return bits_for(multiplier_bits)

    def build(self, m: Module) -> None:
        terms = [Mux(bit, self.multiplicand, 0) for bit in self.multiplier]
        for rank in range(self.latency):
            pairs, apart = (terms[at : at + 2] for at in range(0, len(terms), 2)), 1 << rank
            sums = [Cat(low[:apart], sum(high, low[apart:])) for low, *high in pairs]
            terms = [registered(m, each, f"sum{rank}_{at}") for at, each in enumerate(sums)]
        m.d.comb += self.product.eq(terms[0])


class Thermometer(Block):
    """Sets the first `count` bits of a mask. It decodes the high and the low half of the count in
    one clock, so that a bit of the mask is then a function of three registers."""

    latency = 1

    def __init__(self, bits: int) -> None:
        super().__init__({"count": In(bits.bit_length()), "mask": Out(bits)})

    def build(self, m: Module) -> None:
        within, whole = _halves_below(self.count, len(self.mask))
        within, whole = registered(m, within, "within"), registered(m, whole, "whole")
        m.d.comb += self.mask.eq(_joined(within, whole))


def is_below(count: Value, bits: int) -> Value:
    """A mask of so many `bits`, of which the first `count` are set. It needs no carry chain."""
    if len(count) > WIDEST_TABLE:
        return _joined(*_halves_below(count, bits))[:bits]
    if not len(count):
        return Const(0, bits)
    values = 1 << len(count)
    tables = (((1 << values) - 1) >> at + 1 << at + 1 for at in range(bits))
    return Cat(Const(table, values).bit_select(count, 1) for table in tables)


def _halves_below(count: Value, bits: int) -> tuple[Value, Value]:
    """The mask within the group of bits where the count ends, and that of the whole groups."""
    low_bits = len(count) // 2
    group = 1 << low_bits
    return is_below(count[:low_bits], group), is_below(count[low_bits:], -(-bits // group))


def _joined(within: Value, whole: Value) -> Value:
    reached = Cat(1, whole[:-1])
    return Cat(
        is_whole.replicate(len(within)) | Mux(is_reached, within, 0)
        for is_whole, is_reached in zip(whole, reached, strict=True)
    )


def successor(index: Signal, count: int) -> Value:
    """The next of `count` in turn."""
    return index + 1 if count.bit_count() == 1 else Mux(index == count - 1, 0, index + 1)
