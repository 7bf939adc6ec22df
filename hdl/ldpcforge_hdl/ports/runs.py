"""Playing a table whose rows may repeat."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from amaranth import Const, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, layout_of, read_table
from ldpcforge_hdl.wires import bits_for, choose_constant, named, registered
from ldpcforge_model.arrays import Ints

# A loop that saves fewer rows is not worth its counter.
FEWEST_SAVED_ROWS = 64
LONGEST_LOOP = 1024


class Loop(NamedTuple):
    """The `rows` from `first` on are played `again` so many times."""

    first: int = 0
    rows: int = 1
    again: int = 0

    @classmethod
    def longest(cls, table: Ints) -> "Loop":
        """The one that saves the most. The last row stays outside it, since that ends a frame."""
        kinds, best = np.unique(table, axis=0, return_inverse=True)[1].ravel()[:-1], cls()
        for rows in range(1, min(len(kinds) // 2, LONGEST_LOOP) + 1):
            breaks = np.flatnonzero(np.r_[True, kinds[rows:] != kinds[:-rows], True])
            at = np.diff(breaks).argmax()
            found = cls(int(breaks[at]), rows, int(breaks[at + 1] - breaks[at] - 1) // rows)
            best = max(best, found, key=lambda each: each.saved)
        return best if best.saved >= FEWEST_SAVED_ROWS else cls()

    @property
    def saved(self) -> int:
        return self.rows * self.again

    def cut_from(self, table: np.ndarray) -> np.ndarray:
        return np.delete(table, slice(self.first, self.first + self.saved), axis=0)


class RunReader(Block):
    """From `start` on, offers the rows of one code's table, each as often as it repeats.

    `repeats` and each of `columns` have a table for each code. A column becomes a field of `o`, as
    wide as its values need, or an array of such. If it `may_loop`, a code's longest stretch of
    rows that repeat is stored once.
    """

    latency = 1 + TABLE_LATENCY

    def __init__(
        self, repeats: Sequence[Ints], *, may_loop: bool = False, **columns: Sequence[np.ndarray]
    ) -> None:
        self._loops = [
            Loop.longest(np.column_stack(tables)) if may_loop else Loop()
            for tables in zip(repeats, *columns.values(), strict=True)
        ]

        def stored(tables: Sequence[np.ndarray]) -> list[np.ndarray]:
            return list(map(Loop.cut_from, self._loops, tables))

        self._first_row = list(accumulate(map(len, stored(repeats)), initial=0))
        self._last_repeat = np.concatenate(stored(repeats)) - 1
        self._columns = {name: np.concatenate(stored(tables)) for name, tables in columns.items()}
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
        if any(loop.again for loop in self._loops):
            self._loop(m, row, advance)

        columns = [(self.o.payload[name], table) for name, table in self._columns.items()]
        columns += [
            (last_repeat, self._last_repeat),
            (last_row, np.isin(np.arange(first_row[-1]) + 1, first_row)),
        ]
        read_table(m, "runs", row, columns, enable=advance)

    def _loop(self, m: Module, row: Signal, advance: Value) -> None:
        loops = self._loops
        firsts = [base + loop.first for base, loop in zip(self._first_row, loops, strict=False)]
        lasts = [first + loop.rows - 1 for first, loop in zip(firsts, loops, strict=True)]
        last = registered(m, choose_constant(self.code, lasts), "loop_end")
        again = choose_constant(self.code, [loop.again for loop in loops])
        laps_left = Signal(len(again), reset_less=True)
        with m.If(self.start):
            m.d.sync += laps_left.eq(again)
        with m.Elif(advance & (row == last) & laps_left.any()):
            m.d.sync += [row.eq(choose_constant(self.code, firsts)), laps_left.eq(laps_left - 1)]
