"""Between the order of a frame and the order of words, where a block column is several words."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.ports.buffers import member_ports
from ldpcforge_hdl.wires import choose, choose_constant, named, split
from ldpcforge_model.schedule.transfers import CountedTransfer


class Transposer(Block):
    """Collects a tile, and gives it out transposed while it collects the next. In a frame, the
    items of one bank stand together, and in the RAM those of one word do.

    It turns steps into accesses to the RAM if `to_words`, and else accesses into steps.
    """

    latency = 1  # beyond a clock for each word of a tile

    def __init__(self, transfer: CountedTransfer, item_bits: int, *, to_words: bool) -> None:
        self._transfer, self._item_bits, self._to_words = transfer, item_bits, to_words
        super().__init__(
            member_ports(transfer)
            | {
                "i": In(stream.Signature(transfer.step * item_bits)),
                "o": Out(stream.Signature(transfer.banks * item_bits)),
            }
        )

    def build(self, m: Module) -> None:
        transfer = self._transfer
        parts = [frame.parts for frame in transfer.frames]
        steps = [each * transfer.banks // transfer.step for each in parts]
        collected = Signal(max(parts) * len(self.o.payload), reset_less=True)
        tile = Signal(len(collected), reset_less=True)
        taken = Signal(range(max(steps)))
        given = Signal(range(max(parts)))
        is_whole = Signal()
        fills = named(m, taken == choose_constant(self.code, [each - 1 for each in steps]), "fills")
        empties = given == choose_constant(self.code, [each - 1 for each in parts])
        has_room = named(m, ~self.o.valid | (self.o.ready & empties), "has_room")
        m.d.comb += self.i.ready.eq(~is_whole | has_room)

        with m.If(has_room):
            m.d.sync += [tile.eq(collected), given.eq(0), self.o.valid.eq(is_whole), is_whole.eq(0)]
        with m.Elif(self.o.ready):
            m.d.sync += given.eq(given + 1)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [
                collected.eq(Cat(collected[len(self.i.payload) :], self.i.payload)),
                taken.eq(Mux(fills, 0, taken + 1)),
                is_whole.eq(fills),
            ]
        with m.If(self.start):
            m.d.sync += [taken.eq(0), is_whole.eq(0), self.o.valid.eq(0)]

        kinds, by_kind = sorted(set(parts)), []
        for words in kinds:
            items = split(tile[-words * len(self.o.payload) :], self._item_bits)
            rows = transfer.banks if self._to_words else words
            order = np.arange(len(items)).reshape(rows, -1).T.reshape(words, -1).tolist()
            outputs = [Cat(items[at] for at in output) for output in order]
            by_kind.append(named(m, choose(given, outputs), f"from_{words}_words"))
        kind = named(m, choose_constant(self.code, list(map(kinds.index, parts))), "kind")
        m.d.comb += self.o.payload.eq(choose(kind, by_kind))
