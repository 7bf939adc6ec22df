"""The check unit of the min-sum rules."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from ldpcforge_hdl.check.unit import Asking, CheckUnit, Edge, Summary, minima_layout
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
        level = registered(m, self.rating(m, self.arithmetic, self.edge)[0], "level")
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

        *minima, _ = self.answer_from(m, (least, second, least_at, parity))
        m.d.comb += self.minima.eq(Cat(minima))

    @classmethod
    def summary_layout(cls, arithmetic: Arithmetic, position_bits: int) -> StructLayout:
        minima = minima_layout(arithmetic.fixed.message, position_bits)
        return StructLayout({**minima.members, "parity": 1})

    @classmethod
    def of_edge(cls, rating: Sequence[Value], negative: Value, position: Value) -> Summary:
        return rating[0], Const(0, 0), position, negative

    @classmethod
    def merged(cls, m: Module, one: Summary, other: Summary, name: str) -> Summary:
        (least, second, at, parity), (rival, rival_second, rival_at, rival_parity) = one, other

        def lesser(level: Value, second: Value) -> Value:
            return Mux(second < level, second, level) if len(second) else level

        loses = named(m, rival < least, f"{name}_loses")
        runner_up = Mux(loses, lesser(least, rival_second), lesser(rival, second))
        return (
            named(m, Mux(loses, rival, least), f"{name}_least"),
            named(m, runner_up, f"{name}_second"),
            named(m, Mux(loses, rival_at, at), f"{name}_least_at"),
            named(m, parity ^ rival_parity, f"{name}_parity"),
        )

    @classmethod
    def answer(cls, m: Module, arithmetic: Arithmetic, whole: Summary, edge: Asking) -> Value:
        least, second, least_at, parity = whole
        sign = named(m, parity ^ edge.negative, "message_sign")
        level = named(m, Mux(edge.position == least_at, second, least), "message_level")
        return Cat(level ^ sign.replicate(len(level)), sign)

    @classmethod
    def rating(cls, m: Module, arithmetic: Arithmetic, edge: Edge) -> Sequence[Value]:
        """The edge's level."""
        widths, difference = arithmetic.fixed, edge.difference
        at_top, near = edge.idle, edge.extrinsic
        if (bits := bits_that_decide(arithmetic)) < widths.posterior:
            near = named(m, Cat(difference[: bits - 1], difference[-1]), "near")
            high = difference[bits - 1 :]
            at_top = named(m, (high.any() & ~high.all()) | edge.held | edge.idle, "at_top")
        if len(near) <= WIDEST_TABLE:
            tables = level_tables(arithmetic, bits)
            levels = [look_up(m, table, near, widths.message - 1, "level") for table in tables]
        else:
            magnitude = named(m, abs(near.as_signed()), "magnitude")
            levels = [
                cls._by_adders(m, arithmetic, magnitude, each) for each in arithmetic.corrections
            ]
        level = Mux(at_top, widths.top_level, choose(edge.correction, levels))
        return [level[: widths.message - 1]]

    @staticmethod
    def _by_adders(
        m: Module, arithmetic: Arithmetic, magnitude: Value, correction: Correction
    ) -> Value:
        """`Arithmetic.levels`, for formats too wide for a table."""
        top = arithmetic.fixed.top_level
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
