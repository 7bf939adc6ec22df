"""Counting through the block columns of an NR frame."""

import numpy as np
from amaranth import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.ports.buffers import member_ports
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, read_fields
from ldpcforge_hdl.wires import bits_for, delayed, named
from ldpcforge_model.schedule.block_transfers import BlockTransfer


class BlockCounter(Block):
    """Counts through the steps of an NR frame: for the RAM the words of a tile, the groups of banks
    and the block columns, and for the port how many items of the column each step has."""

    latency = TABLE_LATENCY + 1

    def __init__(self, transfer: BlockTransfer) -> None:
        self._transfer = transfer
        step = {
            "address": bits_for(transfer.words),
            "group": bits_for(max(frame.groups for frame in transfer.frames)),
            "last": 1,
            "items": transfer.step.bit_length(),
            "is_message": 1,
            "has_last_item": 1,
        }
        super().__init__(member_ports(transfer) | {"o": Out(stream.Signature(StructLayout(step)))})

    def build(self, m: Module) -> None:
        transfer, step = self._transfer, self.o.payload
        z, parts, groups, first, message_blocks, rows = np.array(transfer.frames).T
        code = read_fields(
            m,
            "runs",
            self.code,
            z=z,
            last_part=parts - 1,
            last_group=groups - 1,
            first_address=first * parts,
            last_message=message_blocks - first - 1,
        )
        parity_columns = self.length.rows if rows.any() else 0
        columns_left = Signal(range(int((message_blocks + rows).max())), reset_less=True)
        later_items = Signal(len(code.z), reset_less=True)  # of the column, after this step
        part = Signal(range(int(parts.max())), reset_less=True)
        ends_tile = named(m, part == code.last_part, "ends_tile")
        ends_column = named(m, ends_tile & (step.group == code.last_group), "ends_column")
        in_last_column = named(m, ~columns_left.any(), "in_last_column")
        m.d.comb += [
            step.last.eq(in_last_column & ends_column),
            step.has_last_item.eq(in_last_column & ~later_items.any()),
            step.is_message.eq(columns_left >= parity_columns if rows.any() else 1),
        ]

        begins = delayed(m, self.start, TABLE_LATENCY, "begins", reset=True)
        moves = named(m, self.o.valid & self.o.ready, "moves")
        with m.If(begins | moves):
            left = named(m, Mux(begins | ends_column, code.z, later_items), "items_left")
            fills = named(m, left >= transfer.step, "fills_step")
            m.d.sync += [
                step.items.eq(Mux(fills, transfer.step, left)),
                later_items.eq(Mux(fills, left - transfer.step, 0)),
                part.eq(Mux(begins | ends_tile, 0, part + 1)),
            ]
        with m.If(self.start):
            m.d.sync += self.o.valid.eq(0)
        with m.Elif(begins):
            m.d.sync += [
                self.o.valid.eq(1),
                step.address.eq(code.first_address),
                step.group.eq(0),
                columns_left.eq(code.last_message + parity_columns),
            ]
        with m.Elif(moves & ends_column):
            m.d.sync += [
                self.o.valid.eq(~in_last_column),
                step.address.eq(step.address + 1),
                step.group.eq(0),
                columns_left.eq(columns_left - 1),
            ]
        with m.Elif(moves & ends_tile):
            m.d.sync += [step.address.eq(step.address - part), step.group.eq(step.group + 1)]
        with m.Elif(moves):
            m.d.sync += step.address.eq(step.address + 1)
