"""The schedule of an NR core, worked out at run time from the two base graphs."""

from typing import NamedTuple

import numpy as np
from amaranth import Const, Module, Mux, Value
from amaranth.lib import data, wiring

from ldpcforge_hdl.control.address_queue import queued_for_write
from ldpcforge_hdl.control.live_lanes import LiveLanes
from ldpcforge_hdl.control.row_walker import RowWalker
from ldpcforge_hdl.control.schedule_source import AnswerClocks, ScheduleSource
from ldpcforge_hdl.control.shift_reducer import ShiftReducer
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.integers import Divider, Multiplier, Thermometer
from ldpcforge_hdl.run_time_shifter import RunTimeShifter
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, read_fields, read_table
from ldpcforge_hdl.wires import Stages, bits_for, choose, delayed, interleaved, registered
from ldpcforge_model.codes.base_graphs import PUNCTURED_BLOCKS
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.base_graph import BaseGraphProgram, word_sizes
from ldpcforge_model.schedule.lifting_sets import LiftingSets

COLUMN_BITS = 7


class Steps(NamedTuple):
    """The clocks from a slot's issue until each of these is known."""

    shift: int  # of the small block, and the part of its word
    address: int
    last_kept: int
    setting: int

    @classmethod
    def of(cls, design: Design) -> "Steps":
        sizes = word_sizes(design)
        parts = [code.z // size for code, size in zip(design.codes, sizes, strict=True)]
        reduced = ShiftReducer.latency_of(max(parts), LiftingSets(design).quotient_bits(parts))
        shift, address = TABLE_LATENCY + reduced, TABLE_LATENCY
        product = TABLE_LATENCY + Multiplier.latency_of(COLUMN_BITS)
        if max(parts) > 1:
            shift += bits_for(max(sizes))
            address = max(shift, product) + 1
        # The word's present shift is read between registers; then come a difference and a setting.
        setting = max(shift, address + Ram.latency + 2) + 2
        return cls(shift, address, max(shift, product) + 1, setting)


class BaseGraphSource(ScheduleSource):
    """The schedule of every lift of a base graph. A ROM has the column of each block and its shift
    for each lifting set. The frame's z, rows and fillers turn those into an address, a shift and a
    mask, and a RAM remembers by how much each word stands shifted."""

    def __init__(self, program: BaseGraphProgram, clocks: AnswerClocks) -> None:
        self._program, self._most_parts = program, max(program.parts)
        self._most_z = max(code.z for code in program.design.codes)
        self._known = Steps(*(clocks.issued + step for step in Steps.of(program.design)))
        super().__init__(Dimensions.of(program), clocks, RunTimeShifter.setting_for(program.lanes))

    @staticmethod
    def lead(design: Design, lanes: int, lanes_clock: int, route_clock: int) -> int:
        """The clocks from a slot's issue to its read address."""
        steps, is_folded = Steps.of(design), word_sizes(design) != tuple(c.z for c in design.codes)
        live = steps.last_kept + LiveLanes.latency_of(lanes, is_folded)
        return max(steps.address, steps.setting - route_clock, live - lanes_clock)

    def build(self, m: Module) -> None:
        clocks, known = self.clocks, self._known
        for index, port in enumerate(self.layers):
            m.submodules[f"rows{index}"] = walker = RowWalker(self._program)
            wiring.connect(m, wiring.flipped(port), walker.layer)
        self._reads, writes = self.slots(m)
        self._reading = Stages(m, "reading", self.read.valid, clocks.issued, reset=True)
        self._found = clocks.issued + TABLE_LATENCY
        block, code = self._look_up(m)
        self._blocks = Stages(m, "block", block, self._found)
        self._codes = Stages(m, "code", code, self._found)

        shift, word_part = self._small_block(m)
        self._shifts = Stages(m, "shift", shift, known.shift)
        self._word_parts = Stages(m, "word_part", word_part, known.shift)
        self._addresses = Stages(m, "address", self._address(m), known.address)
        self._route(m)
        self._write_back(m, writes)

        is_unsent = Stages(m, "is_unsent", block.column < PUNCTURED_BLOCKS, self._found)
        correction = choose(code.corrections, list(block.corrections))
        correction = delayed(m, correction, clocks.lanes - self._found, "correction")
        m.d.comb += [
            self.fetch.address.eq(self._addresses.at(0)),
            self.fetch.first.eq(self._blocks.at(0).first),
            self.fetch.punctured.eq(is_unsent.at(0).replicate(self.dimensions.lanes)),
            self.lanes.live.eq(self._live(m)),
            *(each.eq(correction) for each in self.lanes.corrections),
        ]
        if self.dimensions.corrected_bits:
            m.submodules.transmitted = banks = Thermometer(self.dimensions.lanes)
            clock = clocks.counted - banks.latency
            counts = self._blocks.at(clock).first & ~is_unsent.at(clock)
            m.d.comb += [
                banks.count.eq(Mux(counts, self._codes.at(clock).size, 0)),
                self.count.transmitted.eq(banks.mask),
            ]

    def _look_up(self, m: Module) -> tuple[data.View, data.View]:
        """Codes whose rows have the same corrections share a column of them."""
        program, design, slot = self._program, self._program.design, self.read.payload
        sets, most_rows = LiftingSets(design), max(each.graph.rows for each in program.tables)
        by_row = [
            np.resize(each.correction_index[:: each.code.z], most_rows) for each in design.decoders
        ]
        corrections, corrections_of_code = np.unique(by_row, axis=0, return_inverse=True)
        tables = program.tables
        block = read_fields(
            m,
            "fetch",
            slot.block,
            column=np.concatenate([each.graph.column[each.by_read] for each in tables]),
            first=np.concatenate([each.first[each.by_read] for each in tables]),
            shifts=np.concatenate([sets.shifts(each.graph)[each.by_read] for each in tables]),
            corrections=np.concatenate([corrections.T[each.graph.row] for each in tables]),
        )
        z = np.array([code.z for code in design.codes])
        message_blocks = np.array([graph.message_blocks for graph in design.base_graphs])
        code = read_fields(
            m,
            "codes",
            slot.member.code,
            lifting_set=sets.of_code,
            corrections=corrections_of_code.ravel(),
            z=z,
            size=np.array(program.sizes),
            parts=np.array(program.parts),
            message_blocks=message_blocks,
            last_message=message_blocks * z - 1,
        )
        return block, code

    def _small_block(self, m: Module) -> tuple[Value, Value]:
        """The shift of the block on the lanes, and which word of its block column it meets."""
        sets, lanes = LiftingSets(self._program.design), self.dimensions.lanes
        quotient_bits = sets.quotient_bits(self._program.parts)
        reducer = ShiftReducer(sets.count, self._most_z, self._most_parts, quotient_bits)
        m.submodules.reducer = reducer
        block, code = self._blocks.at(self._found), self._codes.at(self._found)
        m.d.comb += [
            *(own.eq(each) for own, each in zip(reducer.shifts, block.shifts, strict=True)),
            reducer.lifting_set.eq(code.lifting_set),
            reducer.part.eq(self._reads.at(self._found).part),
            reducer.z.eq(code.z),
        ]
        if self._most_parts == 1:
            return reducer.shift, Const(0)
        m.submodules.folding = folding = Divider(
            len(reducer.shift), len(code.parts), bits_for(lanes)
        )
        m.d.comb += [
            folding.dividend.eq(reducer.shift),
            folding.divisor.eq(self._codes.at(self._found + reducer.latency).parts),
        ]
        return folding.quotient, folding.remainder

    def _column_times(self, m: Module, field: str, clock: int) -> Value:
        """The block's column times a field of its code, at `clock`."""
        start = clock - Multiplier.latency_of(COLUMN_BITS)
        factor = self._codes.at(start)[field]
        m.submodules[f"column_times_{field}"] = multiplier = Multiplier(len(factor), COLUMN_BITS)
        m.d.comb += [
            multiplier.multiplicand.eq(factor),
            multiplier.multiplier.eq(self._blocks.at(start).column),
        ]
        return multiplier.product

    def _address(self, m: Module) -> Value:
        if self._most_parts == 1:
            return self._blocks.at(self._known.address).column
        clock = self._known.address - 1
        address = self._column_times(m, "parts", clock) + self._word_parts.at(clock)
        return registered(m, address[: self.dimensions.addresses.size], "word")

    def _live(self, m: Module) -> Value:
        farthest = max(
            graph.message_blocks * code.z
            for graph, code in zip(
                self._program.design.base_graphs, self._program.design.codes, strict=True
            )
        )
        lanes = LiveLanes(self.dimensions.lanes, self._most_z, self._most_parts, farthest)
        m.submodules.live_lanes = lanes
        clock = self.clocks.lanes - lanes.latency
        early, code = self._codes.at(clock - 2), self._codes.at(clock)
        last = early.last_message - self._reads.at(clock - 2).member.shortened
        last = registered(m, last, "last_message_kept")
        first = self._column_times(m, "z", clock - 1) + self._word_parts.at(clock - 1)
        m.d.comb += [
            lanes.last_kept.eq(registered(m, (last - first)[: len(lanes.last_kept)], "last_kept")),
            lanes.word.is_parity.eq(self._blocks.at(clock).column >= code.message_blocks),
            lanes.word.shift.eq(self._shifts.at(clock)),
            lanes.word.z.eq(code.z),
            lanes.word.size.eq(code.size),
            lanes.word.parts.eq(code.parts),
        ]
        return lanes.live

    def _route(self, m: Module) -> None:
        """A word stays as the lanes left it, and which row left it depends on the frame's rows."""
        dimensions, clock = self.dimensions, self.clocks.route - 2
        if dimensions.lanes == 1:
            return
        shift, (words,) = self._shifts.at(clock), dimensions.words
        ram = Ram(
            "shifts", 1, len(shift), words * dimensions.frames, self._program.design.shape.ram
        )
        m.submodules.word_shifts = ram
        asking = clock - Ram.latency - 2
        context, address = self._reads.at(asking).context, self._addresses.at(asking)
        read_at = interleaved(context, dimensions.frames, address, words)[: len(ram.read_address)]
        read_at = registered(m, read_at, "shift_place")
        m.d.comb += [
            ram.read_address.eq(read_at),
            ram.write_address.eq(delayed(m, read_at, Ram.latency + 1, "shift_address")),
            ram.write_enable.eq(self._reading.at(clock)),
            ram.write_data.eq(shift),
        ]
        present = registered(m, ram.read_data, "present_shift")
        # A channel value stands unshifted, beside the snapshot of the frame before.
        from_channel = self._reads.at(clock).kind.is_first & self._blocks.at(clock).first
        differences = {
            "posteriors": shift - Mux(from_channel, 0, present),
            "snapshots": shift - present,
            "decisions": -present,
        }
        size = self._codes.at(clock + 1).size
        for name, difference in differences.items():
            difference = registered(m, difference, f"{name}_difference")
            m.d.sync += RunTimeShifter.set(getattr(self.route, name), difference, size)

    def _write_back(self, m: Module, writes: Stages) -> None:
        clocks, style = self.clocks, self._program.design.shape.ram
        position = np.concatenate([each.write_position for each in self._program.tables])
        block = writes.at(clocks.order - TABLE_LATENCY).block
        read_table(m, "order", block, [(self.order.position, position)])
        address = self._addresses.at(clocks.order - 1)
        kept = queued_for_write(m, self, self._reads, writes, address, style)
        m.d.comb += [self.store.address.eq(kept.at(clocks.store)), self.store.enable.eq(1)]
