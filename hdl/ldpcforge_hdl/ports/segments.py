"""The segments of a frame: which of its items a gearbox moves in each clock."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import is_below
from ldpcforge_hdl.ports.block_counter import BlockCounter
from ldpcforge_hdl.ports.buffers import member_ports, pass_member
from ldpcforge_hdl.ports.runs import RunReader
from ldpcforge_hdl.wires import bits_for, choose_constant, named, registered
from ldpcforge_model.schedule.block_transfers import BlockTransfer
from ldpcforge_model.schedule.transfers import CountedTransfer


def _segment_stream(transfer: CountedTransfer) -> wiring.Signature:
    """It moves so many `units`. `shift` is `transfer.most_offset` less its offset, and `kept` is
    the places of the step that come before the first bit that the frame leaves out."""
    fields = {
        "shift": (transfer.most_offset // transfer.unit).bit_length(),
        "units": (-(-transfer.step // transfer.unit)).bit_length(),
        "mask": transfer.step,
        "kept": transfer.step if transfer.trim else 0,
    }
    return stream.Signature(StructLayout(fields | {"ends_step": 1, "is_message": 1, "last": 1}))


class WholeSegments(Block):
    """The segments of a frame that leaves out no bit, from a table or from counters."""

    latency = RunReader.latency

    def __init__(self, transfer: CountedTransfer) -> None:
        self._transfer = transfer
        super().__init__(member_ports(transfer) | {"o": Out(_segment_stream(transfer))})

    def build(self, m: Module) -> None:
        transfer, segment = self._transfer, self.o.payload
        if isinstance(transfer, BlockTransfer):
            m.submodules.steps = steps = BlockCounter(transfer)
            pass_member(m, self, steps)
            m.d.comb += [
                self.o.valid.eq(steps.o.valid),
                steps.o.ready.eq(self.o.ready),
                segment.units.eq(steps.o.payload.items),
                segment.mask.eq(-1),
                segment.ends_step.eq(1),
                segment.is_message.eq(steps.o.payload.is_message),
                segment.last.eq(steps.o.payload.has_last_item),
            ]
            return
        unit, tables = transfer.unit, [frame.segments for frame in transfer.frames]
        m.submodules.runs = runs = RunReader(
            [each.repeats for each in tables],
            may_loop=transfer.is_strided,
            shift=[(transfer.most_offset - each.offset) // unit for each in tables],
            units=[-(-each.items // unit) for each in tables],
            mask=[each.mask for each in tables],
            ends_step=[each.ends_step for each in tables],
            is_message=[each.is_message for each in tables],
        )
        m.d.comb += [
            runs.start.eq(self.start),
            runs.code.eq(self.code),
            runs.o.ready.eq(self.o.ready),
            self.o.valid.eq(runs.o.valid),
            segment.last.eq(runs.last),
            *(segment[name].eq(runs.o.payload[name]) for name, _ in runs.o.payload.shape()),
        ]


class Trimmer(Block):
    """Cuts segments down to the message bits and the parity bits that a frame has. It counts each
    kind down, since those that are left out are the last. An output ends with its last item."""

    latency = 1

    def __init__(self, transfer: CountedTransfer, *, is_output: bool) -> None:
        assert transfer.trim
        self._transfer, self._trim, self._is_output = transfer, transfer.trim, is_output
        segments = _segment_stream(transfer)
        super().__init__(member_ports(transfer) | {"i": In(segments), "o": Out(segments)})

    def build(self, m: Module) -> None:
        transfer, content, whole, segment = (
            self._transfer,
            self._trim.content,
            self.i.payload,
            self.o.payload,
        )
        advance = named(m, ~self.o.valid | self.o.ready, "advance")
        ended = Signal()
        moves = named(m, self.i.valid & advance & ~ended, "moves")
        loads = registered(m, self.start, "loads")

        def count_down(name: str, count: Value, is_of_kind: Value) -> tuple[Value, Value]:
            """The items that a segment of this kind keeps, and whether none follow it."""
            left = Signal(len(count), name=f"{name}_left", reset_less=True)
            later = named(m, left - whole.units, f"{name}_later")
            runs_out = named(m, left <= whole.units, f"{name}_runs_out")
            with m.If(loads):
                m.d.sync += left.eq(count)
            with m.Elif(moves & is_of_kind):
                m.d.sync += left.eq(Mux(later[-1], 0, later))
            return Mux(later[-1], left, whole.units), Mux(is_of_kind, runs_out, ~left.any())

        message = registered(m, choose_constant(self.code, self._trim.message), "message_items")
        message = (message - self.length.shortened)[: len(message)]
        kept, is_last = count_down("message", message, whole.is_message)
        if content == "sent":
            parity, parity_ends = count_down("parity", self.length.parity, ~whole.is_message)
            kept, is_last = Mux(whole.is_message, kept, parity), is_last & parity_ends
        elif content == "codeword":
            kept = Mux(whole.is_message, kept, whole.units)
        if content == "codeword" or not self._is_output:
            is_last = whole.last

        kept_units = Signal(len(whole.units), reset_less=True)
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(self.i.valid & ~ended),
                kept_units.eq(kept),
                segment.units.eq(whole.units if content == "codeword" else kept),
                segment.shift.eq(whole.shift),
                segment.mask.eq(whole.mask),
                segment.ends_step.eq(whole.ends_step),
                segment.last.eq(is_last),
            ]
        if self._is_output:
            with m.If(self.start):
                m.d.sync += [ended.eq(0), self.o.valid.eq(0)]
            with m.Elif(moves):
                m.d.sync += ended.eq(is_last)
        end = named(
            m, (transfer.most_offset + kept_units - segment.shift)[: len(kept_units)], "end"
        )
        m.d.comb += [self.i.ready.eq(advance), segment.kept.eq(is_below(end, transfer.step))]


class SegmentCounter(Block):
    """Counts through a frame's segments, and keeps their place in the beat.

    Places count in units of `transfer.unit` items, and the first is `start_at`. A segment's
    `shift` is its place, less its offset, plus `transfer.most_offset`.
    """

    def __init__(self, transfer: CountedTransfer, start_at: int, *, is_output: bool) -> None:
        self._transfer, self._start_at, self._is_output = transfer, start_at, is_output
        shifts = (transfer.beat + transfer.most_offset) // transfer.unit
        masks = {"mask": transfer.step, "kept": transfer.step if transfer.trim else 0}
        flags = {"ends_step": 1, "ends_beat": 1, "last": 1}
        segment = StructLayout({"shift": bits_for(shifts), **masks, **flags})
        super().__init__(member_ports(transfer) | {"o": Out(stream.Signature(segment))})

    @staticmethod
    def latency_of(transfer: CountedTransfer) -> int:
        return WholeSegments.latency + (Trimmer.latency if transfer.trim else 0) + 1

    def _rows(self, m: Module) -> wiring.PureInterface:
        m.submodules.whole = whole = WholeSegments(self._transfer)
        pass_member(m, self, whole)
        if not self._transfer.trim:
            return whole.o
        m.submodules.trimmer = trimmer = Trimmer(self._transfer, is_output=self._is_output)
        pass_member(m, self, trimmer)
        wiring.connect(m, whole.o, trimmer.i)
        return trimmer.o

    def build(self, m: Module) -> None:
        transfer, segment, rows = self._transfer, self.o.payload, self._rows(m)
        row, beat = rows.payload, transfer.beat // transfer.unit
        place = Signal(range(beat), reset_less=True)
        end = named(m, place + row.units, "next_place")
        fills_beat = named(m, end >= beat, "fills_beat")
        advance = named(m, ~self.o.valid | self.o.ready, "advance")
        m.d.comb += rows.ready.eq(advance)
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(rows.valid),
                segment.shift.eq(place + row.shift),
                segment.mask.eq(row.mask),
                segment.kept.eq(row.kept),
                segment.ends_step.eq(row.ends_step),
                segment.ends_beat.eq(fills_beat | row.last),
                segment.last.eq(row.last),
            ]
            with m.If(rows.valid):
                m.d.sync += place.eq(Mux(fills_beat, end - beat, end))
            if transfer.trim and self._is_output:
                self._spill(m, rows.valid & row.last & (end > beat))
        with m.If(self.start):
            m.d.sync += place.eq(self._start_at)

    def _spill(self, m: Module, spills: Value) -> None:
        """A last segment that runs on into another beat is followed by an empty one."""
        segment, spilled = self.o.payload, Signal()
        m.d.sync += spilled.eq(spills)
        with m.If(spills):
            m.d.sync += [segment.last.eq(0), segment.ends_step.eq(0)]
        with m.If(spilled):
            m.d.sync += [
                self.o.valid.eq(1),
                segment.kept.eq(0),
                segment.ends_beat.eq(1),
                segment.last.eq(1),
            ]
