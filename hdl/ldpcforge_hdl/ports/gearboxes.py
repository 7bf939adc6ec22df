"""From the beats of a port to the steps of a buffer, and back."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.ports.buffers import member_ports, pass_member
from ldpcforge_hdl.ports.segments import SegmentCounter
from ldpcforge_hdl.wires import by_item, named, split
from ldpcforge_model.schedule.transfers import CountedTransfer


class InputGearbox(Block):
    """Cuts beats into steps, at a segment a clock. A segment may reach back into the beat before.
    Places in a step that the frame does not fill keep stale values, and those of the bits that it
    leaves out get the `absent_item`."""

    latency = 1

    def __init__(self, transfer: CountedTransfer, item_bits: int, absent_item: int) -> None:
        self._transfer, self._item_bits, self._absent_item = transfer, item_bits, absent_item
        super().__init__(
            member_ports(transfer)
            | {
                "beats": In(stream.Signature(transfer.beat * item_bits)),
                "steps": Out(stream.Signature(transfer.step * item_bits)),
            }
        )

    def build(self, m: Module) -> None:
        transfer, item_bits, beat = self._transfer, self._item_bits, self.beats.payload
        carried = transfer.step - transfer.unit
        counter = SegmentCounter(transfer, carried // transfer.unit, is_output=False)
        m.submodules.segments = counter
        pass_member(m, self, counter)
        segment, step = counter.o.payload, self.steps.payload
        has_room = named(m, ~self.steps.valid | self.steps.ready, "has_room")
        moves = named(m, counter.o.valid & self.beats.valid & has_room, "moves")
        m.d.comb += [
            counter.o.ready.eq(self.beats.valid & has_room),
            self.beats.ready.eq(counter.o.valid & segment.ends_beat & has_room),
        ]
        earlier = Signal(carried * item_bits, reset_less=True)
        with m.If(moves & segment.ends_beat):
            m.d.sync += earlier.eq(beat[len(beat) - len(earlier) :])
        aligned = Cat(Const(0, transfer.most_offset * item_bits), earlier, beat)
        # The longest shift comes first, and narrows the rest.
        for bit in reversed(range(len(segment.shift))):
            amount = transfer.unit * item_bits << bit
            needed = len(step) + amount - transfer.unit * item_bits
            aligned = Mux(segment.shift[bit], aligned[amount:][:needed], aligned[:needed])
            aligned = named(m, aligned, f"shifted{bit}")

        items = Signal(len(step), reset_less=True)
        offered = split(aligned, item_bits)[: transfer.step]
        if transfer.trim:
            offered = list(map(Mux, segment.kept, offered, [self._absent_item] * len(offered)))
        for held, item, wanted in zip(split(items, item_bits), offered, segment.mask, strict=True):
            with m.If(moves & wanted):
                m.d.sync += held.eq(item)
        m.d.sync += self.steps.valid.eq((moves & segment.ends_step) | ~has_room)
        m.d.comb += step.eq(items)


class OutputGearbox(Block):
    """Packs the bits of steps into beats, at a segment a clock. A segment may run on into the next
    beat. Masked bits, and all bits of a frame that is to be blank, are zero."""

    latency = 2

    def __init__(self, transfer: CountedTransfer, item_bits: int) -> None:
        self._transfer, self._item_bits = transfer, item_bits
        beat = StructLayout({"bits": transfer.beat * item_bits, "last": 1})
        super().__init__(
            member_ports(transfer)
            | {
                "blank": In(1),
                "steps": In(stream.Signature(transfer.step * item_bits)),
                "beats": Out(stream.Signature(beat)),
            }
        )

    def build(self, m: Module) -> None:
        transfer, advance = self._transfer, self.beats.ready
        m.submodules.segments = counter = SegmentCounter(transfer, 0, is_output=True)
        pass_member(m, self, counter)
        segment = counter.o.payload
        moves = named(m, counter.o.valid & self.steps.valid, "moves")
        m.d.comb += [
            counter.o.ready.eq(advance & self.steps.valid),
            self.steps.ready.eq(advance & counter.o.valid & segment.ends_step),
        ]
        sizes = transfer.step, transfer.beat, transfer.unit, transfer.most_offset
        step, beat, unit, most_offset = (items * self._item_bits for items in sizes)
        mask = by_item(
            segment.mask & segment.kept if transfer.trim else segment.mask, self._item_bits
        )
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
