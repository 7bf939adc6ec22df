"""Buffers whose banks share an address, so that counters find the homes."""

from itertools import product

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.ports.block_counter import BlockCounter
from ldpcforge_hdl.ports.buffers import (
    Buffers,
    InputBuffer,
    OutputBuffer,
    member_ports,
    pass_member,
)
from ldpcforge_hdl.ports.corner_turner import CornerTurner
from ldpcforge_hdl.ports.gearboxes import InputGearbox, OutputGearbox
from ldpcforge_hdl.ports.runs import RunReader
from ldpcforge_hdl.ports.segments import SegmentCounter
from ldpcforge_hdl.ports.transposer import Transposer
from ldpcforge_hdl.wires import bits_for, choose, delayed, named, registered, split
from ldpcforge_model.schedule.block_transfers import BlockTransfer
from ldpcforge_model.schedule.transfers import CountedTransfer, WordTransfer


class WordCounter(Block):
    """Counts through the RAM accesses of a frame: the words of a tile, then the groups of banks,
    then the block columns. A table tells it where to jump."""

    latency = RunReader.latency + 1

    def __init__(self, transfer: WordTransfer) -> None:
        self._frames = transfer.frames
        groups = max(frame.groups for frame in self._frames)
        step = StructLayout(
            {"address": bits_for(transfer.words), "group": bits_for(groups), "last": 1}
        )
        super().__init__(member_ports(transfer) | {"o": Out(stream.Signature(step))})

    def build(self, m: Module) -> None:
        frames, step = self._frames, self.o.payload
        m.submodules.runs = runs = RunReader(
            [each.tiles.repeats * each.tiles.words for each in frames],
            address=[each.tiles.address for each in frames],
            group=[each.tiles.group for each in frames],
            last_part=[each.tiles.words - 1 for each in frames],
            last_group=[np.full_like(each.tiles.group, each.groups - 1) for each in frames],
        )
        run = runs.o.payload
        part = Signal(range(max(int(each.tiles.words.max()) for each in frames)), reset_less=True)
        advance = named(m, ~self.o.valid | self.o.ready, "advance")
        m.d.comb += [runs.start.eq(self.start), runs.code.eq(self.code), runs.o.ready.eq(advance)]
        with m.If(advance):
            m.d.sync += [self.o.valid.eq(runs.o.valid), step.last.eq(runs.last), part.eq(0)]
            with m.If(~runs.continues):
                m.d.sync += [step.address.eq(run.address), step.group.eq(run.group)]
            with m.Elif(part != run.last_part):
                m.d.sync += [step.address.eq(step.address + 1), part.eq(part + 1)]
            with m.Elif(step.group != run.last_group):
                m.d.sync += [step.address.eq(step.address - part), step.group.eq(step.group + 1)]
            with m.Else():
                m.d.sync += [step.address.eq(step.address + 1), step.group.eq(0)]
        with m.If(self.start):
            m.d.sync += self.o.valid.eq(0)


class ReadyRegister(Block):
    """Passes a stream on in the same clock, but its ready signal is a register. A spare register
    takes the item that comes while the output waits, and `start` drops it."""

    latency = 0

    def __init__(self, bits: int) -> None:
        signature = stream.Signature(bits)
        super().__init__({"start": In(1), "i": In(signature), "o": Out(signature)})

    def build(self, m: Module) -> None:
        spare = Signal(len(self.i.payload), reset_less=True)
        is_empty = Signal(init=1)
        with m.If(is_empty):
            m.d.sync += spare.eq(self.i.payload)
        m.d.sync += is_empty.eq(self.start | self.o.ready | ~self.o.valid)
        m.d.comb += [
            self.i.ready.eq(is_empty),
            self.o.valid.eq(self.i.valid | ~is_empty),
            self.o.payload.eq(Mux(is_empty, self.i.payload, spare)),
        ]


def _word_counter(transfer: CountedTransfer) -> WordCounter | BlockCounter:
    return BlockCounter(transfer) if isinstance(transfer, BlockTransfer) else WordCounter(transfer)


def _transposing(transfer: CountedTransfer, code: int) -> int:
    """The clocks that a tile spends in the transposer."""
    return transfer.frames[code].parts + Transposer.latency if transfer.transposes else 0


class WordInputBuffer(InputBuffer):
    """The channel values of the frames that wait or are in their first iteration. Each group of
    banks is a RAM of its own, so that none is written in part."""

    def __init__(self, transfer: CountedTransfer, buffers: Buffers, item_bits: int) -> None:
        self._transfer = transfer
        super().__init__(transfer, buffers, item_bits)

    @classmethod
    def clocks(cls, transfer: CountedTransfer, code: int, rows: int) -> int:
        """From `start` to `done`, less `latency`."""
        first_step = SegmentCounter.latency_of(transfer) + InputGearbox.latency
        return first_step + _transposing(transfer, code) + transfer.steps(code, rows) - cls.latency

    def build(self, m: Module) -> None:
        transfer = self._transfer
        m.submodules.gearbox = gearbox = InputGearbox(
            transfer, self.item_bits, self.buffers.absent_item
        )
        m.submodules.words = counter = _word_counter(transfer)
        wiring.connect(m, wiring.flipped(self.beats), gearbox.beats)
        m.d.comb += gearbox.steps.ready.eq(1)
        blocks, valid, items = [gearbox, counter], gearbox.steps.valid, gearbox.steps.payload
        if isinstance(transfer, WordTransfer) and transfer.is_strided:
            m.submodules.turner = turner = CornerTurner(
                transfer, self.item_bits, "channel", self.buffers.style
            )
            m.d.comb += [turner.i.valid.eq(valid), turner.i.payload.eq(items), turner.o.ready.eq(1)]
            blocks, valid, items = [*blocks, turner], turner.o.valid, turner.o.payload
        if transfer.transposes:
            m.submodules.transposer = transposer = Transposer(
                transfer, self.item_bits, to_words=True
            )
            # Its output never waits, so neither does its input.
            m.d.comb += [
                transposer.i.valid.eq(valid),
                transposer.i.payload.eq(items),
                transposer.o.ready.eq(1),
            ]
            blocks, valid, items = [*blocks, transposer], transposer.o.valid, transposer.o.payload
        pass_member(m, self, *blocks)

        step = counter.o.payload
        m.d.comb += counter.o.ready.eq(valid)
        m.d.sync += self.done.eq((self.done & ~self.start) | (valid & step.last))
        way, word = self.buffers.way_and_word(step.address)
        address = registered(m, self.buffers.place(self.buffer, word), "write_address")
        items = registered(m, items, "write_data")
        lanes = self.buffers.lanes // len(self.read.address)
        groups = product(range(len(self.read.address)), range(0, lanes, transfer.banks))
        for index, (own_way, bank) in enumerate(groups):
            first, end = (own_way * lanes + at for at in (bank, min(bank + transfer.banks, lanes)))
            ram = self.add_ram(m, index, slice(first, end), self.read.address[own_way])
            is_meant = step.group == bank // transfer.banks
            if len(self.read.address) > 1:
                is_meant &= way == own_way
            enable = registered(m, valid & is_meant, f"write_enable{index}")
            m.d.comb += [
                ram.write_enable.eq(enable),
                ram.write_address.eq(address),
                ram.write_data.eq(items),
            ]


class WordOutputBuffer(OutputBuffer):
    """The decisions of the frames that are done, read a step at a time."""

    def __init__(self, transfer: CountedTransfer, buffers: Buffers) -> None:
        self._transfer = transfer
        super().__init__(transfer, buffers)

    @classmethod
    def clocks(cls, transfer: CountedTransfer, code: int, rows: int) -> int:
        """From `start` to the last beat, less `latency`."""
        counter = BlockCounter if isinstance(transfer, BlockTransfer) else WordCounter
        first_step = counter.latency + cls.read_latency
        first_step += _transposing(transfer, code)
        return (
            first_step + transfer.output_steps(code, rows) - 1 + OutputGearbox.latency - cls.latency
        )

    def build(self, m: Module) -> None:
        transfer = self._transfer
        m.submodules.words = counter = _word_counter(transfer)
        m.submodules.gearbox = gearbox = OutputGearbox(transfer, self.item_bits)
        wiring.connect(m, gearbox.beats, wiring.flipped(self.beats))
        blocks, steps = [counter, gearbox], gearbox.steps
        if isinstance(transfer, WordTransfer) and transfer.is_strided:
            m.submodules.turner = turner = CornerTurner(
                transfer, self.item_bits, "decisions", self.buffers.style
            )
            m.submodules.turner_stall = stall = ReadyRegister(len(steps.payload))
            wiring.connect(m, turner.o, stall.i)
            wiring.connect(m, stall.o, steps)
            m.d.comb += stall.start.eq(self.start)
            blocks, steps = [*blocks, turner], turner.i
        if transfer.transposes:
            m.submodules.transposer = transposer = Transposer(
                transfer, self.item_bits, to_words=False
            )
            wiring.connect(m, transposer.o, steps)
            blocks, steps = [*blocks, transposer], transposer.i
        pass_member(m, self, *blocks)

        may_move = ~steps.valid | steps.ready
        if self.item_bits > 1:
            # A word of posteriors spans many block RAMs, which a stall could not reach in time.
            m.submodules.stall = stall = ReadyRegister(len(steps.payload))
            wiring.connect(m, stall.o, steps)
            m.d.comb += stall.start.eq(self.start)
            steps, may_move = stall.i, stall.i.ready

        rams = [self.add_ram(m, index) for index in range(len(self.write.address))]
        step = counter.o.payload
        way, address = self.buffers.way_and_word(step.address)
        valid = Signal(self.read_latency)
        advance = named(m, may_move, "advance")
        with m.If(advance):
            m.d.sync += valid.eq(Cat(counter.o.valid, valid))
            group = registered(m, registered(m, step.group, "group_1"), "group_2")
            words = [registered(m, ram.read_data, "word") for ram in rams]
            word = choose(delayed(m, way, 2, "way"), words)
            bits = registered(
                m, choose(group, split(word, transfer.banks * self.item_bits)), "step"
            )
        with m.If(self.start):
            m.d.sync += valid.eq(0)
        m.d.comb += [
            counter.o.ready.eq(advance),
            *(ram.read_enable.eq(advance) for ram in rams),
            *(ram.read_address.eq(self.buffers.place(self.buffer, address)) for ram in rams),
            steps.valid.eq(valid[-1]),
            steps.payload.eq(bits),
            gearbox.blank.eq(self.blank),
        ]
