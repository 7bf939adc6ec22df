"""From the beats of a port to the steps of a buffer, and back."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.ports.runs import RunReader
from ldpcforge_hdl.wires import bits_for, by_item, named, split
from ldpcforge_model.schedule.transfers import WordTransfer


class SegmentCounter(Block):
    """Counts through a frame's segments, and keeps their place in the beat.

    Places count in units of `transfer.unit` items, and the first is `start_at`. A segment's
    `shift` is its place, less its offset, plus `transfer.most_offset`.
    """

    latency = RunReader.latency + 1

    def __init__(self, transfer: WordTransfer, start_at: int) -> None:
        self._transfer, self._start_at = transfer, start_at
        shifts = (transfer.beat + transfer.most_offset) // transfer.unit
        flags = {"ends_step": 1, "ends_beat": 1, "last": 1}
        segment = StructLayout({"shift": bits_for(shifts), "mask": transfer.step, **flags})
        code_bits = bits_for(len(transfer.frames))
        super().__init__(
            {"start": In(1), "code": In(code_bits), "o": Out(stream.Signature(segment))}
        )

    def build(self, m: Module) -> None:
        transfer, segment = self._transfer, self.o.payload
        unit, tables = transfer.unit, [frame.segments for frame in transfer.frames]
        m.submodules.runs = runs = RunReader(
            [each.repeats for each in tables],
            shift=[(transfer.most_offset - each.offset) // unit for each in tables],
            units=[-(-each.items // unit) for each in tables],
            mask=[each.mask for each in tables],
            ends_step=[each.ends_step for each in tables],
        )
        row, beat = runs.o.payload, transfer.beat // unit
        place = Signal(range(beat), reset_less=True)
        end = named(m, place + row.units, "next_place")
        fills_beat = named(m, end >= beat, "fills_beat")
        advance = named(m, ~self.o.valid | self.o.ready, "advance")
        m.d.comb += [runs.start.eq(self.start), runs.code.eq(self.code), runs.o.ready.eq(advance)]
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(runs.o.valid),
                segment.shift.eq(place + row.shift),
                segment.mask.eq(row.mask),
                segment.ends_step.eq(row.ends_step),
                segment.ends_beat.eq(fills_beat | runs.last),
                segment.last.eq(runs.last),
            ]
            with m.If(runs.o.valid):
                m.d.sync += place.eq(Mux(fills_beat, end - beat, end))
        with m.If(self.start):
            m.d.sync += place.eq(self._start_at)


class InputGearbox(Block):
    """Cuts beats into steps, at a segment a clock. A segment may reach back into the beat before.
    Places in a step that the frame does not fill keep stale values."""

    latency = 1

    def __init__(self, transfer: WordTransfer, item_bits: int) -> None:
        self._transfer, self._item_bits = transfer, item_bits
        super().__init__(
            {
                "start": In(1),
                "code": In(bits_for(len(transfer.frames))),
                "beats": In(stream.Signature(transfer.beat * item_bits)),
                "step_valid": Out(1),
                "step": Out(transfer.step * item_bits),
            }
        )

    def build(self, m: Module) -> None:
        transfer, item_bits, beat = self._transfer, self._item_bits, self.beats.payload
        carried = transfer.step - transfer.unit
        m.submodules.segments = counter = SegmentCounter(transfer, carried // transfer.unit)
        segment = counter.o.payload
        moves = named(m, counter.o.valid & self.beats.valid, "moves")
        m.d.comb += [
            counter.start.eq(self.start),
            counter.code.eq(self.code),
            counter.o.ready.eq(self.beats.valid),
            self.beats.ready.eq(counter.o.valid & segment.ends_beat),
        ]
        earlier = Signal(carried * item_bits, reset_less=True)
        with m.If(moves & segment.ends_beat):
            m.d.sync += earlier.eq(beat[len(beat) - len(earlier) :])
        aligned = Cat(Const(0, transfer.most_offset * item_bits), earlier, beat)
        # The longest shift comes first, and narrows the rest.
        for bit in reversed(range(len(segment.shift))):
            amount = transfer.unit * item_bits << bit
            needed = len(self.step) + amount - transfer.unit * item_bits
            aligned = Mux(segment.shift[bit], aligned[amount:][:needed], aligned[:needed])
            aligned = named(m, aligned, f"shifted{bit}")

        items = Signal(len(self.step), reset_less=True)
        for held, item, wanted in zip(
            split(items, item_bits), split(aligned, item_bits), segment.mask, strict=True
        ):
            with m.If(moves & wanted):
                m.d.sync += held.eq(item)
        m.d.sync += self.step_valid.eq(moves & segment.ends_step)
        m.d.comb += self.step.eq(items)


class OutputGearbox(Block):
    """Packs the bits of steps into beats, at a segment a clock. A segment may run on into the next
    beat. Masked bits, and all bits of a frame that is to be blank, are zero."""

    latency = 2

    def __init__(self, transfer: WordTransfer, item_bits: int) -> None:
        self._transfer, self._item_bits = transfer, item_bits
        beat = StructLayout({"bits": transfer.beat * item_bits, "last": 1})
        super().__init__(
            {
                "start": In(1),
                "code": In(bits_for(len(transfer.frames))),
                "blank": In(1),
                "steps": In(stream.Signature(transfer.step * item_bits)),
                "beats": Out(stream.Signature(beat)),
            }
        )

    def build(self, m: Module) -> None:
        transfer, advance = self._transfer, self.beats.ready
        m.submodules.segments = counter = SegmentCounter(transfer, start_at=0)
        segment = counter.o.payload
        moves = named(m, counter.o.valid & self.steps.valid, "moves")
        m.d.comb += [
            counter.start.eq(self.start),
            counter.code.eq(self.code),
            counter.o.ready.eq(advance & self.steps.valid),
            self.steps.ready.eq(advance & counter.o.valid & segment.ends_step),
        ]
        sizes = transfer.step, transfer.beat, transfer.unit, transfer.most_offset
        step, beat, unit, most_offset = (items * self._item_bits for items in sizes)
        mask = by_item(segment.mask, self._item_bits)
        bits = Signal(step)
        shift = Signal(len(segment.shift))
        ends_beat = Signal()
        last = Signal()
        with m.If(advance):
            m.d.sync += [
                bits.eq(Mux(moves & ~self.blank, self.steps.payload & mask, 0)),
                shift.eq(segment.shift),
                ends_beat.eq(moves & segment.ends_beat),
                last.eq(segment.last),
            ]

        gathered = Signal(beat + step - unit)
        placed = bits
        for bit, shifts in enumerate(shift):
            further = placed.shift_left(unit << bit)[: most_offset + len(gathered)]
            placed = named(m, Mux(shifts, further, placed), f"shifted{bit}")
        placed = placed[most_offset:]
        if beat > unit:
            placed |= Mux(self.beats.valid, gathered[beat:], gathered)
        with m.If(advance):
            m.d.sync += [
                gathered.eq(placed),
                self.beats.valid.eq(ends_beat),
                self.beats.payload.last.eq(last),
            ]
        m.d.comb += self.beats.payload.bits.eq(gathered)
