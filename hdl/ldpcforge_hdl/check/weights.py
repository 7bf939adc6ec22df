"""The check unit of `approx-bp`."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from ldpcforge_hdl.check.unit import Asking, CheckUnit, Edge, Summary
from ldpcforge_hdl.wires import look_up, named, registered, signed_values
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.rules.approx_bp import STRONG_LLRS, unscaled_weights
from ldpcforge_model.rules.families.weights_kernel import BINS, FULL_WEIGHT

BIN_BITS, WEIGHT_BITS = (BINS - 1).bit_length(), FULL_WEIGHT.bit_length()


class WeightSumUnit(CheckUnit):
    """A serial check node close to belief propagation. It adds up a weight for each extrinsic, and
    answers an edge from the sum without that edge's own weight. Where all the other edges are too
    strong to have a weight, it answers as min-sum would, on two coarse levels."""

    latency = 3  # the weight, the running sum, and its copy for the write-back
    message_latency = 0
    note_bits = WEIGHT_BITS + len(STRONG_LLRS)

    def build(self, m: Module) -> None:
        weight, weak = self.rating(m, self.arithmetic, self.edge)
        weight, weak = registered(m, weight, "weight"), registered(m, weak, "is_weak")
        m.d.comb += self.note.eq(Cat(weight, weak))
        negative = registered(m, Mux(self.idle, 0, self.extrinsic[-1]), "negative")
        continues = named(m, ~self.edges[1].opens, "continues")

        total = Signal(WEIGHT_BITS + 1, reset_less=True)
        overflowed = Signal(reset_less=True)
        one_weak, two_weak = Signal.like(weak, name="one_weak"), Signal.like(weak, name="two_weak")
        parity = Signal(reset_less=True)
        summed = named(m, weight + Mux(continues, total, 0), "summed")
        m.d.sync += [
            total.eq(summed),
            overflowed.eq((overflowed & continues) | summed[-1]),
            one_weak.eq(Mux(continues, one_weak, 0) | weak),
            two_weak.eq(Mux(continues, two_weak | (one_weak & weak), 0)),
            parity.eq((parity & continues) ^ negative),
        ]
        self.answer_from(m, (total, overflowed, one_weak, two_weak, parity))

    @classmethod
    def summary_layout(cls, arithmetic: Arithmetic, position_bits: int) -> StructLayout:
        weak = {"one_weak": len(STRONG_LLRS), "two_weak": len(STRONG_LLRS)}
        return StructLayout({"total": WEIGHT_BITS + 1, "overflowed": 1, **weak, "parity": 1})

    @classmethod
    def of_edge(cls, rating: Sequence[Value], negative: Value, position: Value) -> Summary:
        weight, weak = rating
        return weight, Const(0), weak, Const(0, len(weak)), negative

    @classmethod
    def merged(cls, m: Module, one: Summary, other: Summary, name: str) -> Summary:
        total, overflowed, one_weak, two_weak, parity = zip(one, other, strict=True)
        summed = named(m, total[0] + total[1], f"{name}_summed")
        overflows = Cat(*overflowed, summed[WEIGHT_BITS + 1 :]).any()
        are_two = two_weak[0] | two_weak[1] | (one_weak[0] & one_weak[1])
        return (
            summed[: WEIGHT_BITS + 1],
            named(m, overflows, f"{name}_overflowed"),
            named(m, one_weak[0] | one_weak[1], f"{name}_one_weak"),
            named(m, are_two, f"{name}_two_weak"),
            named(m, parity[0] ^ parity[1], f"{name}_parity"),
        )

    @classmethod
    def rating(cls, m: Module, arithmetic: Arithmetic, edge: Edge) -> Sequence[Value]:
        """The edge's weight, and for each strong size whether it is below."""
        weights = unscaled_weights(arithmetic)
        value, is_strong = edge.extrinsic, edge.idle
        if weights.strong_sizes[-1] <= arithmetic.fixed.rails[1]:
            # All that saturates is strong, so the tables need not wait for the saturation.
            value, is_strong = edge.difference, named(m, edge.idle | edge.held, "is_strong")
        if weights.shift:
            size = named(m, abs(value), "size")[weights.shift :]
            near, table, far = size[:BIN_BITS], weights.of_bin, size[BIN_BITS:].any()
        else:
            near, high = value[: BIN_BITS + 1], value[BIN_BITS:]
            sizes = np.abs(signed_values(len(near)))
            table, far = weights.of_bin[np.minimum(sizes, BINS - 1)], high.any() & ~high.all()
        weight = look_up(m, table[: 1 << len(near)], near, WEIGHT_BITS, "table")
        weightless = named(m, far | is_strong, "weightless")
        weak = Cat(cls._is_below(m, value, int(size)) for size in weights.strong_sizes)
        return Mux(weightless, 0, weight), Mux(is_strong, 0, weak)

    @staticmethod
    def _is_below(m: Module, value: Value, size: int) -> Value:
        """|value| < size, as a table of the bits above the size's trailing zeros. It needs no carry
        chain."""
        zeros = (size & -size).bit_length() - 1
        high = value[zeros:]
        if len(high) > BIN_BITS + 1:
            return (value < size) & (value > -size)
        floors = signed_values(len(high)) << zeros
        tables = np.concatenate([abs(floors) < size, (floors < size) & (floors >= -size)])
        return look_up(m, tables.astype(int), Cat(high, value[:zeros].any()), 1, f"below_{size}")

    @classmethod
    def answer(cls, m: Module, arithmetic: Arithmetic, whole: Summary, edge: Asking) -> Value:
        total, overflowed, one, two, parity = whole
        weights = unscaled_weights(arithmetic)
        own, weak = edge.note[:WEIGHT_BITS], edge.note[WEIGHT_BITS:]
        rest = named(m, (total - own)[: len(total)], "rest")
        levels = arithmetic.levels_of(weights.magnitudes)
        soft = look_up(m, levels, rest[:WEIGHT_BITS], arithmetic.fixed.message - 1, "soft")
        level: Value = named(m, Mux(overflowed | rest[-1], 0, soft), "soft_level")
        others_strong = named(m, ~two & (~one | weak), "others_strong")
        strong_levels = arithmetic.levels_of(weights.strong_magnitudes).tolist()
        for is_strong, strong_level in zip(others_strong, strong_levels, strict=True):
            level = Mux(is_strong, strong_level, level)
        level = named(m, level, "message_level")
        sign = named(m, parity ^ edge.negative, "message_sign")
        return Cat(level ^ sign.replicate(len(level)), sign)
