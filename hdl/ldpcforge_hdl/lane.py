"""One lane: a serial check node with its variable-node adders, taking an edge a clock."""

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.export import Library
from ldpcforge_hdl.wires import choose, named, registered
from ldpcforge_model.arrays import Ints
from ldpcforge_model.decoding.arithmetic import FACTOR_FRACTION_BITS, FACTOR_GRID, Arithmetic

# Up to this many input bits, a truth table is smaller and faster than adders.
WIDEST_TABLE = 8


def look_up(table: Ints, index: Any, width: int) -> Any:
    planes = (sum((int(x) >> bit & 1) << at for at, x in enumerate(table)) for bit in range(width))
    return Cat(Const(plane, len(table)).bit_select(index.as_unsigned(), 1) for plane in planes)


def saturate(m: Module, wide: Any, overflows: Any) -> Any:
    """A signed value, one bit narrower; at its rail if it does not fit, or if `overflows`."""
    sign = wide[-1]
    rail = named(m, ~sign, "positive").replicate(len(wide) - 2)
    low = Mux((sign ^ wide[-2]) | overflows, rail, wide[:-2])
    return Cat(low, sign)


def flop(m: Module, bit: Any, name: str) -> Any:
    """`bit` a clock later. The reset is there to keep a short delay out of a shift-register LUT."""
    register = Signal(name=name)
    m.d.sync += register.eq(bit)
    return register


def bits_that_decide(arithmetic: Arithmetic) -> int:
    """Beyond so many bits, sign included, a value is at the top level under every factor."""
    top = arithmetic.fixed.top_level
    tables = (arithmetic.levels(factor) for _, factor in arithmetic.factors)
    flat_from = max(int(np.searchsorted(table, top)) for table in tables)
    return min(max(flat_from - 1, 1).bit_length() + 1, arithmetic.fixed.posterior)


def level_tables(arithmetic: Arithmetic, bits: int) -> list[Ints]:
    """For each factor, the level of each two's complement value of `bits` bits."""
    half = 1 << (bits - 1)
    magnitudes = np.abs(np.roll(np.arange(-half, half), half))
    return [arithmetic.levels(factor)[magnitudes] for _, factor in arithmetic.factors]


class Lane(wiring.Component):
    """The layered update of docs/arithmetic.md for one check at a time.

    Port comments give the clock of a port, counted from an edge's `posterior` while the check is
    read. For the write-back they count from the `posterior` of its last edge, plus the place of
    the edge among the writes.

    A snapshot bit rides beside each posterior: the decision that ended the previous pass. The
    parity of a check's snapshots therefore tests a word that no longer changes.
    """

    def __init__(self, arithmetic: Arithmetic, position_bits: int) -> None:
        self._arithmetic = arithmetic
        _, message, posterior = arithmetic.fixed
        super().__init__(
            {
                "old_message": In(message),  # -1
                "forget": In(1),  # -1: there is no old message, as in a frame's first pass
                "posterior": In(signed(posterior)),  # 0
                "snapshot": In(1),  # 0
                "idle": In(1),  # 1: no edge of the graph is in this lane
                "factor": In(max((len(arithmetic.factors) - 1).bit_length(), 1)),  # 1
                "counted": In(1),  # 2: not `idle`
                "opens": In(1),  # 2: the check's first slot
                "position": In(position_bits),  # 2
                "extrinsic": Out(posterior + 1),  # 2: with the snapshot on top, to be queued
                "closes": In(1),  # 3: the check's last slot has passed
                "unsatisfied": Out(1),  # 3
                "queued": In(posterior + 1),  # 4: an `extrinsic` again
                "queued_position": In(position_bits),  # 4
                "mute": In(1),  # 4: hand the posterior back unchanged
                "message": Out(message),  # 5
                "updated": Out(posterior + 1),  # 6: the new posterior, with the snapshot on top
            }
        )

    def elaborate(self, platform: Any) -> Any:
        if isinstance(platform, Library):
            return platform.instance("lane", self)
        m = Module()
        level, extrinsic = self._subtract(m)
        self._write_back(m, *self._find_minima(m, level, extrinsic[-1]))
        return m

    def _addend(self, message: Any) -> Any:
        """A stored message in ones' complement: its sign, as a carry, completes the negation."""
        if self._arithmetic.scale is None:
            return message.as_signed()
        values = self._arithmetic.values
        table = np.concatenate([values, ~values[::-1]])
        return look_up(table, message, int(values[-1]).bit_length() + 1).as_signed()

    def _held(self, m: Module, value: Any) -> Any:
        """A clock later, whether the rule "hold" keeps `value` at its rail."""
        if self._arithmetic.saturation != "hold":
            return Const(0)
        return registered(m, value.matches(*self._arithmetic.fixed.rails), "held")

    def _subtract(self, m: Module) -> tuple[Any, Any]:
        widths = self._arithmetic.fixed
        addend = self._addend(self.old_message)
        old = Signal(addend.shape(), reset_less=True)
        m.d.sync += old.eq(Mux(self.forget, 0, addend))
        doubled = Cat(0, self.posterior).as_signed() - Cat(old[-1], old).as_signed()
        difference = registered(m, doubled[1 : widths.posterior + 2], "difference")
        held = self._held(m, self.posterior)
        clipped = named(m, saturate(m, difference, held), "clipped")
        extrinsic = registered(m, clipped, "q")
        snapshot = registered(m, flop(m, self.snapshot, "snapshot_1"), "snapshot_2")
        m.d.comb += self.extrinsic.eq(Cat(extrinsic, snapshot))
        return self._level(m, difference, held, clipped), extrinsic

    def _level(self, m: Module, difference: Any, held: Any, clipped: Any) -> Any:
        arithmetic, widths = self._arithmetic, self._arithmetic.fixed
        level = Signal(widths.message - 1, reset_less=True)
        if (bits := bits_that_decide(arithmetic)) < widths.posterior:
            near = named(m, Cat(difference[: bits - 1], difference[-1]), "near")
            high = difference[bits - 1 :]
            far = (high.any() & ~high.all()) | held
        else:
            near, far = clipped, Const(0)
        if len(near) <= WIDEST_TABLE:
            levels = [look_up(each, near, len(level)) for each in level_tables(arithmetic, bits)]
        else:
            magnitude = named(m, abs(near.as_signed()), "magnitude")
            levels = [self._correct(m, magnitude, factor) for _, factor in arithmetic.factors]
        m.d.sync += level.eq(Mux(far | self.idle, widths.top_level, choose(self.factor, levels)))
        return level

    def _correct(self, m: Module, magnitude: Any, factor: float) -> Any:
        """`Arithmetic.levels` by adders, for formats too wide for a table."""
        arithmetic, top = self._arithmetic, self._arithmetic.fixed.top_level
        if factor != 1:
            product = magnitude * round(factor * FACTOR_GRID) + FACTOR_GRID // 2
            magnitude = named(m, product[FACTOR_FRACTION_BITS:], "scaled")
        if offset := arithmetic.offset_steps:
            lowered = (magnitude - offset)[: len(magnitude)]
            magnitude = named(m, Mux(magnitude > offset, lowered, 0), "lowered")
        if arithmetic.scale:
            return sum(magnitude >= threshold for threshold in arithmetic.scale.thresholds)
        return Mux(magnitude > top, top, magnitude)

    def _find_minima(self, m: Module, level: Any, negative: Any) -> list[Any]:
        least = Signal.like(level, name="least")
        second = Signal.like(level, name="second")
        least_at = Signal.like(self.position, name="least_at", reset_less=True)
        parity = Signal(reset_less=True)
        unsatisfied = Signal(reset_less=True, name="snapshot_parity")
        beats_least = named(m, level < least, "beats_least")
        with m.If(self.opens | beats_least):
            m.d.sync += [least.eq(level), least_at.eq(self.position)]
        with m.If(self.opens):
            m.d.sync += second.eq(-1)
        with m.Elif(level < second):
            m.d.sync += second.eq(Mux(beats_least, least, level))
        for total, bit in ((parity, negative), (unsatisfied, self.extrinsic[-1])):
            m.d.sync += total.eq((total & ~self.opens) ^ (bit & self.counted))
        m.d.comb += self.unsatisfied.eq(unsatisfied)

        running = least, second, least_at, parity
        kept = [Signal.like(signal, name_suffix="_kept") for signal in running]
        with m.If(self.closes):
            m.d.sync += [copy.eq(signal) for copy, signal in zip(kept, running, strict=True)]
        return kept

    def _write_back(self, m: Module, least: Any, second: Any, least_at: Any, parity: Any) -> None:
        width = self._arithmetic.fixed.posterior
        negative = named(m, parity ^ self.queued[width - 1], "negative")
        level = Mux(self.queued_position == least_at, second, least)
        message = named(m, Cat(level ^ negative.replicate(len(level)), negative), "new_message")
        addend = registered(m, Mux(self.mute, 0, self._addend(message)), "addend")
        stored = registered(m, message, "stored") if self._arithmetic.scale else addend
        m.d.comb += self.message.eq(stored)
        queued = registered(m, self.queued, "queued_q")
        doubled = Cat(1, queued[:width]).as_signed() + Cat(addend[-1], addend).as_signed()
        total = registered(m, doubled[1 : width + 2], "total")
        clipped = saturate(m, total, self._held(m, queued[:width].as_signed()))
        m.d.comb += self.updated.eq(Cat(clipped, flop(m, queued[-1], "snapshot_6")))
