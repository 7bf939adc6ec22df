"""The check unit of the min-sum rules."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value

from ldpcforge_hdl.check.unit import CheckUnit
from ldpcforge_hdl.wires import choose, look_up, named, registered, signed_values
from ldpcforge_model.arrays import Ints
from ldpcforge_model.decoding.arithmetic import (
    FACTOR_FRACTION_BITS,
    FACTOR_GRID,
    Arithmetic,
    Correction,
)

# Up to this many input bits, a truth table is smaller and faster than adders.
WIDEST_TABLE = 8


def bits_that_decide(arithmetic: Arithmetic) -> int:
    """Beyond so many bits, sign included, a value is at the top level under every correction."""
    top = arithmetic.fixed.top_level
    tables = map(arithmetic.levels, arithmetic.corrections)
    flat_from = max(int(np.searchsorted(table, top)) for table in tables)
    return min(max(flat_from - 1, 1).bit_length() + 1, arithmetic.fixed.posterior)


def level_tables(arithmetic: Arithmetic, bits: int) -> list[Ints]:
    """For each correction, the level of each two's complement value of `bits` bits."""
    magnitudes = np.abs(signed_values(bits))
    return [arithmetic.levels(each)[magnitudes] for each in arithmetic.corrections]


class MinSumUnit(CheckUnit):
    """A serial min-sum check node. It turns each extrinsic into a level, with offset, factor and
    clipping applied, and keeps the two least levels, the place of the least, and the parity."""

    latency = 3  # the level, the running minima, and their copy for the write-back
    message_latency = 0

    def build(self, m: Module) -> None:
        level = self._level(m)
        negative = registered(m, Mux(self.idle, 0, self.extrinsic[-1]), "negative")
        edge = self.edges[1]

        least = Signal.like(level, name="least")
        second = Signal.like(level, name="second")
        least_at = Signal(len(edge.position), reset_less=True)
        parity = Signal(reset_less=True)
        beats_least = named(m, level < least, "beats_least")
        with m.If(edge.opens | beats_least):
            m.d.sync += [least.eq(level), least_at.eq(edge.position)]
        with m.If(edge.opens):
            m.d.sync += second.eq(-1)
        with m.Elif(level < second):
            m.d.sync += second.eq(Mux(beats_least, least, level))
        m.d.sync += parity.eq((parity & ~edge.opens) ^ negative)

        with m.If(self.edges[2].closes):
            least, second, least_at, parity = (
                registered(m, each, f"final_{each.name}")
                for each in (least, second, least_at, parity)
            )
        sign = named(m, parity ^ self.queued[-1], "message_sign")
        answer = named(m, Mux(self.queued_position == least_at, second, least), "message_level")
        m.d.comb += self.message.eq(Cat(answer ^ sign.replicate(len(answer)), sign))
        m.d.comb += self.minima.eq(Cat(least, second, least_at))

    def _level(self, m: Module) -> Value:
        arithmetic, widths, difference = self.arithmetic, self.arithmetic.fixed, self.difference
        at_top, near = self.idle, self.extrinsic
        if (bits := bits_that_decide(arithmetic)) < widths.posterior:
            near = named(m, Cat(difference[: bits - 1], difference[-1]), "near")
            high = difference[bits - 1 :]
            at_top = named(m, (high.any() & ~high.all()) | self.held | self.idle, "at_top")
        if len(near) <= WIDEST_TABLE:
            tables = level_tables(arithmetic, bits)
            levels = [look_up(m, table, near, widths.message - 1, "level") for table in tables]
        else:
            magnitude = named(m, abs(near.as_signed()), "magnitude")
            levels = [self._by_adders(m, magnitude, each) for each in arithmetic.corrections]
        level = Signal(widths.message - 1, reset_less=True)
        m.d.sync += level.eq(Mux(at_top, widths.top_level, choose(self.correction, levels)))
        return level

    def _by_adders(self, m: Module, magnitude: Value, correction: Correction) -> Value:
        """`Arithmetic.levels`, for formats too wide for a table."""
        arithmetic, top = self.arithmetic, self.arithmetic.fixed.top_level
        if correction.factor != 1:
            product = magnitude * round(correction.factor * FACTOR_GRID) + FACTOR_GRID // 2
            magnitude = named(m, product, "product")[FACTOR_FRACTION_BITS:]
        if offset := arithmetic.in_steps(correction.offset):
            lowered = (magnitude - offset)[: len(magnitude)]
            magnitude = named(m, Mux(magnitude > offset, lowered, 0), "lowered")
        if arithmetic.scale:
            reached = (magnitude >= threshold for threshold in arithmetic.scale.thresholds)
            return sum(reached, Const(0, 0))
        return Mux(magnitude > top, top, magnitude)
