"""The schedule of long folded codes, counted from a row for each block of H."""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.address_queue import queued_for_write
from ldpcforge_hdl.control.schedule_source import AnswerClocks, ScheduleSource, layer_port
from ldpcforge_hdl.control.table_source import corrections_by_slot
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.shifters import CyclicShifter
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, read_fields, read_table
from ldpcforge_hdl.wires import Stages, bits_for, choose_constant, named, registered
from ldpcforge_model.schedule.tables import Program, QcSchedule


class SweepWalker(Block):
    """Counts through the block rows of a frame's code, once for each part."""

    def __init__(self, program: Program, dimensions: Dimensions) -> None:
        self._program = program
        super().__init__({"layer": In(layer_port(dimensions))})

    def build(self, m: Module) -> None:
        program, layer, parts = self._program, self.layer, self._program.sweeps[0].parts
        lengths = [np.split(each.lengths, parts)[0] for each in program.schedules]
        first_row = list(accumulate(map(len, lengths), initial=0))
        length = np.concatenate(lengths)
        row = Signal(range(max(map(len, lengths))), reset_less=True)
        address = choose_constant(layer.member.code, first_row[:-1]) + row
        found = read_fields(
            m,
            "layers",
            named(m, address[: bits_for(len(length))], "address"),
            block=np.cumsum(length) - length,
            length=length,
            gap=np.concatenate([np.split(gaps, parts)[0] for gaps in program.gaps]),
            ends_sweep=np.isin(np.arange(len(length)) + 1, first_row),
        )
        with m.If(layer.restarts):
            m.d.sync += [row.eq(0), layer.part.eq(0)]
        with m.Elif(layer.advances & found.ends_sweep):
            m.d.sync += [row.eq(0), layer.part.eq(layer.part + 1)]
        with m.Elif(layer.advances):
            m.d.sync += row.eq(row + 1)
        is_last_sweep = registered(m, layer.part == parts - 1, "is_last_sweep")
        m.d.comb += [
            *(getattr(layer, name).eq(found[name]) for name in ("block", "length", "gap")),
            layer.ends_pass.eq(found.ends_sweep & is_last_sweep),
        ]


class SweepSource(ScheduleSource):
    """An iteration takes one part of every block row in each of several sweeps. A ROM has each
    circulant's word and shift in the first sweep, and the number of the sweep is added to both.
    `schedule.sweeps.counted_slots` is its model."""

    # From a slot's issue to its read address: a table, and then two sums or a second table.
    lead = 2 * TABLE_LATENCY

    def __init__(self, program: Program, clocks: AnswerClocks) -> None:
        self._program, self._parts = program, program.sweeps[0].parts
        self._codes = [each for each in program.schedules if isinstance(each, QcSchedule)]
        setting = CyclicShifter.setting_for([program.lanes])
        super().__init__(Dimensions.of(program), clocks, setting)

    def _table(self, column: Callable[[QcSchedule], np.ndarray]) -> list[np.ndarray]:
        return [column(code) for code in self._codes]

    def _first_sweep(self, tables: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([np.split(table, self._parts)[0] for table in tables])

    def build(self, m: Module) -> None:
        program, clocks = self._program, self.clocks
        for index, port in enumerate(self.layers):
            m.submodules[f"sweeps{index}"] = walker = SweepWalker(program, self.dimensions)
            wiring.connect(m, wiring.flipped(port), walker.layer)
        self._reads, self._writes = self.slots(m)
        columns = {
            name: np.concatenate([getattr(sweep, name) for sweep in program.sweeps])
            for name in ("first_word", "part", "block_shift", "shift", "first_sweeps")
        }
        merged = self._first_sweep(self._table(lambda code: code.merged))
        found = read_fields(m, "fetch", self._reads.at(-self.lead).block, **columns, merged=merged)
        self._blocks = Stages(m, "block", found, TABLE_LATENCY - self.lead)
        self._count(m)
        if program.lanes > 1:
            self._route(m)
        self._write_back(m)

        corrections = (decoder.correction_index for decoder in program.design.decoders)
        by_lane = [
            (self.lanes.live, self._table(lambda code: code.live)),
            (self.lanes.bypass, self._table(self.bypasses)),
            (self.lanes.corrections, list(map(corrections_by_slot, self._codes, corrections))),
        ]
        punctured = [(self.fetch.punctured, self._table(lambda code: code.punctured))]
        bypass = [(self.order.bypass, self._table(lambda code: self.bypasses(code)[code.answered]))]
        self._masks(m, "read", self._reads, clocks.lanes, by_lane)
        self._masks(m, "punctured", self._reads, 0, punctured)
        self._masks(m, "bypass", self._writes, clocks.order, bypass)
        if self.dimensions.corrected_bits:
            transmitted = [(self.count.transmitted, self._table(lambda code: code.transmitted))]
            self._masks(m, "count", self._reads, clocks.counted, transmitted)
        m.d.comb += [
            self.fetch.address.eq(self._addresses.at(0)),
            self.fetch.first.eq(self._first.at(0)),
            self.lanes.merged.eq(self._blocks.at(clocks.lanes).merged),
        ]

    def _count(self, m: Module) -> None:
        """The slot's address and its block's shift at clock 0, and whether it is a first read."""
        block, sweep = self._blocks.at(-2), self._reads.at(-2).part
        first = registered(m, sweep < block.first_sweeps, "is_first_read")
        total = named(m, block.part + sweep, "total_part")
        carry = named(m, total >= self._parts, "carry")
        part = registered(m, Mux(carry, total - self._parts, total)[: len(sweep)], "word_part")
        block, carry = self._blocks.at(-1), registered(m, carry, "carry_1")
        address = (block.first_word + part)[: self.dimensions.addresses.size]
        wraps = carry & (block.block_shift == self._program.lanes - 1)
        shift = Mux(wraps, 0, block.block_shift + carry)[: len(self.route.posteriors.shift)]
        self._first = Stages(m, "first", first, -1)
        self._addresses = Stages(m, "address", registered(m, address, "word"), 0)
        self._shifts = Stages(m, "shift", registered(m, shift, "block_shift"), 0)

    def _difference(self, m: Module, shift: Value, other: Value, name: str) -> Value:
        """A clock later, modulo the lanes."""
        signed = named(m, shift - other, f"{name}_difference")
        wrapped = signed + Mux(signed[-1], self._program.lanes, 0)
        return registered(m, wrapped[: len(self.route.posteriors.shift)], name)

    def _route(self, m: Module) -> None:
        route, clock = self.route, self.clocks.route
        if self.dimensions.merges:
            shift = self._shifts.at(clock)
            m.d.comb += [route.posteriors.shift.eq(shift), route.snapshots.shift.eq(shift)]
            return
        block, first = self._blocks.at(clock - 2), self._first.at(clock - 2)
        usual = self._difference(m, block.shift, first, "usual")
        first, unshifted = self._first.at(clock - 1), self._shifts.at(clock - 1)
        from_channel = first & self._reads.at(clock - 1).kind.is_first
        # In a first pass the snapshots are the previous frame's, and keep the usual shift.
        m.d.comb += [
            route.posteriors.shift.eq(registered(m, Mux(from_channel, unshifted, usual), "chosen")),
            route.snapshots.shift.eq(registered(m, usual, "usual_1")),
            route.decisions.shift.eq(self._difference(m, usual, unshifted, "decision")),
        ]

    def _write_back(self, m: Module) -> None:
        clocks, merges = self.clocks, self.dimensions.merges
        position = self._first_sweep(self._table(lambda code: code.write_position))
        block = self._writes.at(clocks.order - TABLE_LATENCY).block
        read_table(m, "order", block, [(self.order.position, position)])
        read_at = clocks.order - 1
        fields = {"address": self._addresses.at(read_at)}
        if merges:
            unshifted = Cat(0), self._shifts.at(read_at - 1)
            fields["shift"] = self._difference(m, *unshifted, "write_shift")
            fields["merged"] = self._blocks.at(read_at).merged
        layout = data.StructLayout({name: len(value) for name, value in fields.items()})
        style = self._program.design.shape.ram
        kept = queued_for_write(m, self, self._reads, self._writes, Cat(fields.values()), style)
        m.d.comb += [
            self.store.address.eq(layout(kept.at(clocks.store)).address),
            self.store.enable.eq(1),
        ]
        if merges:
            m.d.comb += [
                self.write_route.setting.shift.eq(layout(kept.at(clocks.write_route)).shift),
                self.write_route.merged.eq(layout(kept.at(clocks.write_route)).merged),
            ]

    def _masks(
        self,
        m: Module,
        name: str,
        slots: Stages,
        clock: int,
        columns: list[tuple[Value, list[np.ndarray]]],
    ) -> None:
        """Drive `columns` for the slot at `clock`, each from a table by lane for every code. Few
        blocks differ in those, so a block only names its *kind*, which has a row for each sweep."""
        by_block = [
            np.concatenate([np.stack(np.split(table, self._parts), axis=1) for table in tables])
            for _, tables in columns
        ]
        whole = np.concatenate(by_block, axis=2).reshape(len(by_block[0]), -1)
        numbers: dict[bytes, int] = {}
        kinds = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in whole])
        examples = np.unique(kinds, return_index=True)[1]
        kind = Signal(bits_for(len(examples)), name=f"{name}_kind")
        block = slots.at(clock - 2 * TABLE_LATENCY).block
        read_table(m, "masks", block, [(kind, kinds)], name=f"{name}_kinds")
        sweep = slots.at(clock - TABLE_LATENCY).part
        sweeps = np.minimum(np.arange(1 << len(sweep)), self._parts - 1)
        rows = [np.concatenate(table[examples][:, sweeps]) for table in by_block]
        signals = (signal for signal, _ in columns)
        read_table(m, "masks", Cat(sweep, kind), zip(signals, rows, strict=True), name=name)
