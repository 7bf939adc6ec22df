"""Playing a table whose rows may repeat."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from amaranth import Const, Module, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, layout_of, read_table
from ldpcforge_hdl.wires import bits_for, choose_constant, named
from ldpcforge_model.arrays import Ints


class RunReader(Block):
    """From `start` on, offers the rows of one code's table, each as often as it repeats.

    `repeats` and each of `columns` have a table for each code. A column becomes a field of `o`, as
    wide as its values need, or an array of such.
    """

    latency = 1 + TABLE_LATENCY

    def __init__(self, repeats: Sequence[Ints], **columns: Sequence[np.ndarray]) -> None:
        self._first_row = list(accumulate(map(len, repeats), initial=0))
        self._last_repeat = np.concatenate(repeats) - 1
        self._columns = {name: np.concatenate(tables) for name, tables in columns.items()}
        super().__init__(
            {
                "start": In(1),
                "code": In(bits_for(len(repeats))),
                "o": Out(stream.Signature(layout_of(self._columns))),
                "continues": Out(1),  # the row on offer is a repeat
                "last": Out(1),
            }
        )

    def build(self, m: Module) -> None:
        first_row, valid = self._first_row, self.o.valid
        row = Signal(range(first_row[-1]), reset_less=True)
        last_row = Signal()
        last_repeat = Signal(range(int(self._last_repeat.max()) + 1))
        row_ends = Const(1)
        if len(last_repeat):
            played = Signal(len(last_repeat), reset_less=True)
            row_ends = named(m, played == last_repeat, "row_ends")
            with m.If(~valid | (self.o.ready & row_ends)):
                m.d.sync += [played.eq(0), self.continues.eq(0)]
            with m.Elif(self.o.ready):
                m.d.sync += [played.eq(played + 1), self.continues.eq(1)]
        m.d.comb += self.last.eq(row_ends & last_row)

        fetching = Signal()
        fetched = Signal()
        advance = named(m, ~valid | (self.o.ready & row_ends), "advance")
        with m.If(self.start):
            m.d.sync += row.eq(choose_constant(self.code, first_row[:-1]))
            m.d.sync += [fetching.eq(1), fetched.eq(0), valid.eq(0)]
        with m.Elif(advance):
            m.d.sync += [fetched.eq(fetching), valid.eq(fetched)]
            with m.If(row == choose_constant(self.code, [end - 1 for end in first_row[1:]])):
                m.d.sync += fetching.eq(0)
            with m.Elif(fetching):
                m.d.sync += row.eq(row + 1)

        columns = [(self.o.payload[name], table) for name, table in self._columns.items()]
        columns += [
            (last_repeat, self._last_repeat),
            (last_row, np.isin(np.arange(first_row[-1]) + 1, first_row)),
        ]
        read_table(m, "runs", row, columns, enable=advance)
