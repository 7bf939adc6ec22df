"""Buffers with an address for each bank, in which a table lists the homes."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from ldpcforge_hdl.ports.buffers import Buffers, InputBuffer, OutputBuffer
from ldpcforge_hdl.ports.runs import RunReader
from ldpcforge_hdl.wires import by_item, choose, delayed, named, one_of, registered, split
from ldpcforge_model.schedule.transfers import TableTransfer


def _step_reader(m: Module, transfer: TableTransfer, start: Value, code: Value) -> RunReader:
    frames = transfer.frames
    m.submodules.steps = steps = RunReader(
        [np.ones(len(each.moves), np.int64) for each in frames],
        moves=[each.moves for each in frames],
        bank=[each.bank for each in frames],
        address=[each.address for each in frames],
        ends_beat=[each.ends_beat for each in frames],
    )
    m.d.comb += [steps.start.eq(start), steps.code.eq(code)]
    return steps


def _items_for(m: Module, steps: RunReader, bank: int) -> Signal:
    """A bit for each item of the beat: whether this step moves it to or from `bank`."""
    step = steps.o.payload
    hits = (moves & (home == bank) for moves, home in zip(step.moves, step.bank, strict=True))
    return named(m, Cat(hits), f"items_for{bank}")


class TableInputBuffer(InputBuffer):
    """The channel values of the frames that wait or are in their first iteration, in a RAM for each
    bank. Items of a beat that share a bank take a step each."""

    def __init__(self, transfer: TableTransfer, buffers: Buffers, item_bits: int) -> None:
        self._transfer = transfer
        super().__init__(transfer, buffers, item_bits)

    def build(self, m: Module) -> None:
        steps = _step_reader(m, self._transfer, self.start, self.code)
        step, items = steps.o.payload, split(self.beats.payload, self.item_bits)
        moves = named(m, steps.o.valid & self.beats.valid, "moves")
        m.d.comb += [
            steps.o.ready.eq(self.beats.valid),
            self.beats.ready.eq(steps.o.valid & step.ends_beat),
        ]
        m.d.sync += self.done.eq((self.done & ~self.start) | (moves & steps.last))
        for bank in range(self.buffers.lanes):
            ram = self.add_ram(m, bank, slice(bank, bank + 1), self.read.address[bank])
            hits = _items_for(m, steps, bank)
            address = self.buffers.place(self.buffer, one_of(hits, list(step.address)))[
                : len(ram.write_address)
            ]
            m.d.comb += [
                ram.write_enable.eq(registered(m, moves & hits.any(), f"write_enable{bank}")),
                ram.write_address.eq(registered(m, address, f"write_address{bank}")),
                ram.write_data.eq(registered(m, one_of(hits, items), f"write_data{bank}")),
            ]


class TableOutputBuffer(OutputBuffer):
    """The decisions of the frames that are done, in a RAM for each bank. Bits of a beat that share
    a bank take a step each."""

    def __init__(self, transfer: TableTransfer, buffers: Buffers) -> None:
        self._transfer = transfer
        super().__init__(transfer, buffers)

    def build(self, m: Module) -> None:
        steps = _step_reader(m, self._transfer, self.start, self.code)
        step, advance, beat = steps.o.payload, self.beats.ready, self.beats.payload
        m.d.comb += steps.o.ready.eq(advance)
        rams = [self.add_ram(m, bank) for bank in range(self.buffers.lanes)]
        for bank, ram in enumerate(rams):
            address = self.buffers.place(
                self.buffer, one_of(_items_for(m, steps, bank), list(step.address))
            )
            with m.If(advance):
                address = registered(m, address[: len(ram.read_address)], f"read_address{bank}")
            m.d.comb += [ram.read_enable.eq(advance), ram.read_address.eq(address)]

        moves = Mux(steps.o.valid & ~self.blank, step.moves, 0)
        with m.If(advance):
            word = registered(m, Cat(ram.read_data for ram in rams), "word")
            moves = delayed(m, moves, self.read_latency, "moves", reset=True)
            banks = delayed(m, step.bank, self.read_latency, "bank")
            ends_beat = steps.o.valid & step.ends_beat
            items = Cat(choose(bank, split(word, self.item_bits)) for bank in banks)
            bits = by_item(moves, self.item_bits) & items
            m.d.sync += [
                beat.bits.eq(bits | Mux(self.beats.valid, 0, beat.bits)),
                beat.last.eq(delayed(m, steps.last, self.read_latency, "last")),
                self.beats.valid.eq(
                    delayed(m, ends_beat, self.read_latency, "ends_beat", reset=True)
                ),
            ]
