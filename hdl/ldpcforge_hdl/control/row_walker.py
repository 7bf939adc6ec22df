"""The layers of an NR frame."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.schedule_source import layer_port
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.storage.rom import read_fields
from ldpcforge_hdl.wires import choose_constant, named, registered
from ldpcforge_model.schedule.base_graph import BaseGraphProgram


class RowWalker(Block):
    """Counts through the rows that a frame has, and the parts into which its code folds each."""

    def __init__(self, program: BaseGraphProgram) -> None:
        self._program = program
        super().__init__({"layer": In(layer_port(Dimensions.of(program)))})

    def build(self, m: Module) -> None:
        program, layer, member = self._program, self.layer, self.layer.member
        row = Signal(len(member.rows), reset_less=True)
        last_part = choose_constant(member.code, [parts - 1 for parts in program.parts])
        last_part = registered(m, last_part, "last_part")
        ends_row = registered(m, layer.part == last_part, "ends_row")
        is_last_row = registered(m, row + 1 == member.rows, "is_last_row")
        with m.If(layer.restarts):
            m.d.sync += [row.eq(0), layer.part.eq(0)]
        with m.Elif(layer.advances):
            m.d.sync += [row.eq(row + ends_row), layer.part.eq(Mux(ends_row, 0, layer.part + 1))]

        rows, first_block = [], 0
        for tables in program.tables:
            lengths = tables.lengths
            starts = first_block + np.cumsum(lengths) - lengths
            table = np.column_stack([starts, lengths, tables.gaps, tables.last_gaps])
            rows.append(np.pad(table, ((0, (1 << len(row)) - len(table)), (0, 0))))
            first_block += int(lengths.sum())
        block, length, gap, last_gap = np.concatenate(rows).T
        address = named(m, Cat(row, choose_constant(member.code, program.table_of_code)), "address")
        found = read_fields(
            m, "layers", address, block=block, length=length, gap=gap, last_gap=last_gap
        )
        m.d.comb += [
            layer.block.eq(found.block),
            layer.length.eq(found.length),
            layer.gap.eq(Mux(ends_row, Mux(is_last_row, found.last_gap, found.gap), 0)),
            layer.ends_pass.eq(ends_row & is_last_row),
        ]
