"""The schedule in ROM, with a row for each slot of each code."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout
from numpy.typing import ArrayLike

from ldpcforge_hdl.control.live_lanes import LiveLanes
from ldpcforge_hdl.control.schedule_source import AnswerClocks, ScheduleSource
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.shifters import BankedShifter, BenesNetwork, CyclicShifter
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, read_fields, read_table
from ldpcforge_hdl.wires import delayed, registered
from ldpcforge_model.arrays import Ints
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.expansion import expand
from ldpcforge_model.schedule.tables import (
    Program,
    QcSchedule,
    RoutedSchedule,
    Schedule,
    cyclic_ways,
)
from ldpcforge_model.schedule.transfers import NONE
from ldpcforge_model.schedule.trimming import shortened_after, shortens_by_blocks

Kind = TypeVar("Kind", bound=Schedule)


def joined(schedules: Sequence[Kind], table: Callable[[Kind], np.ndarray]) -> np.ndarray:
    """A table of every code, end to end."""
    return np.concatenate([table(schedule) for schedule in schedules])


class TableSource(ScheduleSource):
    """Looks each slot up shortly before a stage needs it."""

    def __init__(self, program: Program, clocks: AnswerClocks, setting: StructLayout) -> None:
        self._program = program
        super().__init__(Dimensions.of(program), clocks, setting)

    @staticmethod
    def lead(design: Design, lanes: int, lanes_clock: int) -> int:
        """The clocks from a slot's issue to its read address."""
        if not design.shape.variable_length:
            return TABLE_LATENCY
        live = TABLE_LATENCY + 1 + LiveLanes.latency_of(lanes, is_folded=True)
        return max(TABLE_LATENCY, live - lanes_clock)

    def build_routes(self, m: Module) -> None:
        raise NotImplementedError

    def for_read(
        self, m: Module, kind: str, clock: int, columns: Iterable[tuple[Value, ArrayLike]]
    ) -> None:
        """Drive `columns` for the read slot that is at `clock`."""
        read_table(m, kind, self.reads.at(clock - TABLE_LATENCY).slot, columns)

    def build(self, m: Module) -> None:
        program, clocks, first_layer = self._program, self.clocks, self.dimensions.first_layer
        codes: Sequence[Schedule] = program.schedules
        self.reads, self.writes = self.slots(m)
        for index, port in enumerate(self.layers):
            columns = [
                (port.length, joined(codes, lambda code: code.lengths)),
                (port.gap, np.concatenate(program.gaps)),
                (port.ends_pass, np.isin(np.arange(first_layer[-1]) + 1, first_layer)),
            ]
            name, latency = f"layers{index}", self.dimensions.layer_latency
            read_table(m, "layers", port.index, columns, latency=latency, name=name)
        fetch = [
            (self.fetch.address, joined(codes, lambda code: code.address)),
            (self.fetch.first, joined(codes, lambda code: code.first)),
            (self.fetch.punctured, joined(codes, lambda code: code.punctured)),
        ]
        live = Signal.like(self.lanes.live, name="live")
        corrections = (decoder.correction_index for decoder in program.design.decoders)
        read = [
            (live, joined(codes, lambda code: code.live)),
            (
                self.lanes.corrections,
                np.concatenate(list(map(corrections_by_slot, codes, corrections))),
            ),
            (self.lanes.bypass, joined(codes, self.bypasses)),
        ]
        order = [
            (self.order.position, joined(codes, lambda code: code.write_position)),
            (self.order.bypass, joined(codes, lambda code: self.bypasses(code)[code.answered])),
        ]
        store = [
            (self.store.address, joined(codes, lambda code: code.write_address)),
            (self.store.enable, joined(codes, lambda code: code.write_enable)),
        ]
        self.for_read(m, "fetch", 0, fetch)
        self.for_read(m, "read", clocks.lanes, read)
        read_table(m, "order", self.writes.at(clocks.order - TABLE_LATENCY).slot, order)
        read_table(m, "store", self.writes.at(clocks.store - TABLE_LATENCY).slot, store)
        if self.dimensions.corrected_bits:
            count = [(self.count.transmitted, joined(codes, lambda code: code.transmitted))]
            self.for_read(m, "count", clocks.counted, count)
        if self.dimensions.shortened_bits:
            live &= self.unshortened(m)
        m.d.comb += self.lanes.live.eq(live)
        self.build_routes(m)

    def unshortened(self, m: Module) -> Value:
        """The lanes whose columns the frame keeps. Any code can do with a number for each edge."""
        program, dimensions, clock = self._program, self.dimensions, self.clocks.lanes - 1
        by_slot = [
            shortened_after(code)[expand(program.schedules[index], code).columns]
            for index, code in enumerate(program.design.codes)
        ]
        most = Signal(ArrayLayout(dimensions.shortened_bits, dimensions.lanes), name="kept_up_to")
        self.for_read(m, "shortening", clock, [(most, np.concatenate(by_slot))])
        shortened = self.reads.at(clock).member.shortened
        return registered(m, Cat(shortened <= each for each in most), "unshortened")


def corrections_by_slot(schedule: Schedule, corrections: Ints) -> Ints:
    """Idle lanes repeat lane 0, so that equal columns can share ROM bits."""
    checks = np.where(schedule.checks == NONE, schedule.checks[:, :1], schedule.checks)
    return np.repeat(corrections[checks], schedule.lengths, axis=0)


class QcScheduleSource(TableSource):
    """The schedule of quasi-cyclic codes: for each block an address, a shift and a mask."""

    def __init__(self, program: Program, clocks: AnswerClocks) -> None:
        # For each way, its schedule of each code.
        self._ways = list(zip(*map(cyclic_ways, program.schedules), strict=True))
        sizes = sorted({code.size for code in self._ways[0]})
        super().__init__(program, clocks, BankedShifter.setting_for(sizes, len(self._ways)))

    def build_routes(self, m: Module) -> None:
        route, sizes = self.route, self.dimensions.sizes
        usual, first_pass, decision = (
            Signal.like(route.posteriors, name=name) for name in ("usual", "first_pass", "decision")
        )
        size = joined(self._ways[0], lambda code: np.full(len(code.shift), sizes.index(code.size)))
        by_way, columns = ArrayLayout(CyclicShifter.setting_for(sizes), len(self._ways)), []
        for way, codes in enumerate(self._ways):
            own = [by_way(each.as_value())[way] for each in (usual, first_pass, decision)]
            columns += [
                (own[0].shift, joined(codes, lambda code: code.shift)),
                (own[1].shift, joined(codes, lambda code: code.first_pass_shift)),
                (own[2].shift, joined(codes, lambda code: code.decision_shift)),
                *((setting.size, size) for setting in own),
            ]
        self.for_read(m, "route", self.clocks.route - 1, columns)
        is_first = self.reads.at(self.clocks.route - 1).kind.is_first
        # In a first pass the snapshots are the previous frame's, and keep the usual shift.
        m.d.comb += [
            route.posteriors.eq(registered(m, Mux(is_first, first_pass, usual), "chosen")),
            route.snapshots.eq(registered(m, usual, "usual_1")),
            route.decisions.eq(registered(m, decision, "decision_1")),
        ]
        if self.dimensions.merges:
            merged = [(self.lanes.merged, joined(codes, lambda code: code.merged))]
            self.for_read(m, "merged", self.clocks.lanes, merged)
            columns = [
                (self.write_route.setting.shift, joined(codes, lambda code: code.write_shift)),
                (self.write_route.setting.size, size),
                (self.write_route.merged, joined(codes, lambda code: code.merged[code.answered])),
            ]
            slot = self.writes.at(self.clocks.write_route - TABLE_LATENCY).slot
            read_table(m, "route", slot, columns, name="write_route")

    def unshortened(self, m: Module) -> Value:
        codes = self._program.design.codes
        if not all(shortens_by_blocks(code) and not code.near_z for code in codes):
            return super().unshortened(m)
        names = [str(way) if self._ways[1:] else "" for way in range(len(self._ways))]
        return Cat(self._live_lanes(m, *each) for each in zip(self._ways, names, strict=True))

    def _live_lanes(self, m: Module, schedules: Sequence[QcSchedule], way: str) -> Value:
        rows = []
        for code, schedule in zip(self._program.design.codes, schedules, strict=True):
            parts, shift = code.z // schedule.size, schedule.block_shift
            block, part = np.divmod(np.maximum(schedule.word, 0), parts)
            ahead = code.message_positions[-1] - block * code.z - part
            sizes = np.broadcast_to([code.z, schedule.size, parts], (len(shift), 3))
            rows.append(np.column_stack([np.maximum(ahead, 0), ahead < 0, shift, sizes]))
        ahead, is_parity, shift, z, size, parts = np.concatenate(rows).T
        # A way may have only late blocks, which shortening then passes by more than `ahead`.
        farthest = max(int(code.message_positions[-1]) for code in self._program.design.codes)
        m.submodules[f"live_lanes{way}"] = lanes = LiveLanes(
            self.dimensions.checks, int(z.max()), int(parts.max()), farthest
        )
        clock = self.clocks.lanes - lanes.latency - 1
        slot = self.reads.at(clock - TABLE_LATENCY).slot
        word = read_fields(
            m,
            "shortening",
            slot,
            way,
            ahead=ahead,
            is_parity=is_parity,
            shift=shift,
            z=z,
            size=size,
            parts=parts,
        )
        kept = registered(m, word.ahead - self.reads.at(clock).member.shortened, "last_kept")
        word = delayed(m, word, 1, "shortening")
        m.d.comb += lanes.last_kept.eq(kept)
        for name in ("is_parity", "shift", "z", "size", "parts"):
            m.d.comb += lanes.word[name].eq(word[name])
        return lanes.live


class RoutedScheduleSource(TableSource):
    """The schedule of any H: for each slot an address for each bank, and two permutations."""

    def __init__(self, program: Program, clocks: AnswerClocks) -> None:
        self._codes = [each for each in program.schedules if isinstance(each, RoutedSchedule)]
        super().__init__(
            program, clocks, BenesNetwork.setting_for(program.lanes * program.design.shape.ways)
        )

    def build_routes(self, m: Module) -> None:
        route, clocks = self.route, self.clocks
        for name, slot, setting, by_code in (
            (
                "route",
                self.reads.at(clocks.route - TABLE_LATENCY).slot,
                route.posteriors,
                [code.read_selects for code in self._codes],
            ),
            (
                "write_route",
                self.writes.at(clocks.write_route - TABLE_LATENCY).slot,
                self.write_route.setting,
                [code.write_selects for code in self._codes],
            ),
        ):
            ranks = enumerate(map(np.concatenate, zip(*by_code, strict=True)))
            columns = [(setting[f"rank{rank}"], selects) for rank, selects in ranks]
            read_table(m, "route", slot, columns, name=name)
        m.d.comb += route.snapshots.eq(route.posteriors)
