"""The check unit of `approx-bp`."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from ldpcforge_hdl.check.unit import CheckUnit
from ldpcforge_hdl.wires import look_up, named, registered, signed_values
from ldpcforge_model.rules.approx_bp import STRONG_LLRS, weights_of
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
        self._weights = weights_of(self.arithmetic.fixed, self.arithmetic.step)
        weight, weak = self._weigh(m)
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
        with m.If(self.edges[2].closes):
            state = [
                registered(m, each, f"final_{each.name}")
                for each in (total, overflowed, one_weak, two_weak, parity)
            ]
        self._answer(m, *state)

    def _weigh(self, m: Module) -> tuple[Signal, Signal]:
        """A clock later: the edge's weight, and for each strong size whether it is below."""
        weights, value, is_strong = self._weights, self.extrinsic, self.idle
        if weights.strong_sizes[-1] <= self.arithmetic.fixed.rails[1]:
            # All that saturates is strong, so the tables need not wait for the saturation.
            value, is_strong = self.difference, named(m, self.idle | self.held, "is_strong")
        if weights.shift:
            size = named(m, abs(value), "size")[weights.shift :]
            near, table, far = size[:BIN_BITS], weights.of_bin, size[BIN_BITS:].any()
        else:
            near, high = value[: BIN_BITS + 1], value[BIN_BITS:]
            sizes = np.abs(signed_values(len(near)))
            table, far = weights.of_bin[np.minimum(sizes, BINS - 1)], high.any() & ~high.all()
        weight = look_up(m, table[: 1 << len(near)], near, WEIGHT_BITS, "table")
        weightless = named(m, far | is_strong, "weightless")
        weak = Cat(self._is_below(m, value, int(size)) for size in weights.strong_sizes)
        return (
            registered(m, Mux(weightless, 0, weight), "weight"),
            registered(m, Mux(is_strong, 0, weak), "is_weak"),
        )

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

    def _answer(
        self, m: Module, total: Value, overflowed: Value, one: Value, two: Value, parity: Value
    ) -> None:
        arithmetic, weights = self.arithmetic, self._weights
        own, weak = self.queued_note[:WEIGHT_BITS], self.queued_note[WEIGHT_BITS:]
        rest = named(m, (total - own)[: len(total)], "rest")
        levels = arithmetic.levels_of(weights.magnitudes)
        soft = look_up(m, levels, rest[:WEIGHT_BITS], len(self.message) - 1, "soft")
        level: Value = named(m, Mux(overflowed | rest[-1], 0, soft), "soft_level")
        others_strong = named(m, ~two & (~one | weak), "others_strong")
        strong_levels = arithmetic.levels_of(weights.strong_magnitudes).tolist()
        for is_strong, strong_level in zip(others_strong, strong_levels, strict=True):
            level = Mux(is_strong, strong_level, level)
        level = named(m, level, "message_level")
        sign = named(m, parity ^ self.queued[-1], "message_sign")
        m.d.comb += self.message.eq(Cat(level ^ sign.replicate(len(level)), sign))
