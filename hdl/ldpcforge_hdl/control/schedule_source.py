"""The schedule in ROM: for a slot's number, what each stage of the datapath must do."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.shifters import BenesNetwork, CyclicShifter
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, Rom, read_table
from ldpcforge_hdl.wires import bits_for, delayed, registered
from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.tables import QcSchedule, RoutedSchedule, Schedule
from ldpcforge_model.schedule.transfers import NONE

Kind = TypeVar("Kind", bound=Schedule)


def joined(schedules: Sequence[Kind], table: Callable[[Kind], np.ndarray]) -> np.ndarray:
    """A table of every code, end to end."""
    return np.concatenate([table(schedule) for schedule in schedules])


def layer_port(dimensions: Dimensions) -> wiring.Signature:
    """As a context sees it. The answer comes `ScheduleSource.layer_latency` after the `index`."""
    return wiring.Signature(
        {
            "index": Out(bits_for(dimensions.first_layer[-1])),
            "length": In(dimensions.longest_layer.bit_length()),
            "gap": In(dimensions.longest_gap.bit_length()),
            "ends_pass": In(1),
        }
    )


class ScheduleSource(Block):
    """Each stage has a port of its own, so that no wide word waits in registers for its turn.

    A port answers `latency` clocks after its `slot`, and `route` after `route_latency`. `gaps` has
    an entry for each layer, and `corrections` for each check, of each code.
    """

    latency = TABLE_LATENCY
    layer_latency = Rom.latency
    route_latency: int

    def __init__(
        self,
        dimensions: Dimensions,
        schedules: Sequence[Schedule],
        gaps: Sequence[Ints],
        corrections: Sequence[Ints],
        setting: StructLayout,
    ) -> None:
        self.dimensions, self._schedules, self._gaps = dimensions, schedules, gaps
        self._corrections = np.concatenate(list(map(_corrections_by_slot, schedules, corrections)))
        lanes, rams = dimensions.lanes, dimensions.rams

        def port(**members: wiring.Member) -> wiring.Member:
            return Out(wiring.Signature({"slot": In(dimensions.slot_bits), **members}))

        super().__init__(
            {
                "layers": In(layer_port(dimensions)).array(dimensions.frames),
                "fetch": port(
                    address=Out(dimensions.addresses), first=Out(rams), punctured=Out(lanes)
                ),
                "route": port(
                    in_first_pass=In(1),
                    posteriors=Out(setting),
                    snapshots=Out(setting),
                    decisions=Out(setting),
                ),
                "read": port(
                    live=Out(lanes),
                    corrections=Out(ArrayLayout(bits_for(dimensions.corrections), lanes)),
                    bypass=Out(1),
                ),
                "order": port(position=Out(dimensions.position_bits), bypass=Out(1)),
                "write_route": port(setting=Out(setting)),
                "store": port(address=Out(dimensions.addresses), enable=Out(rams)),
            }
            | ({"count": port(transmitted=Out(lanes))} if dimensions.corrected_bits else {})
        )

    def build_routes(self, m: Module) -> None:
        raise NotImplementedError

    def build(self, m: Module) -> None:
        codes, first_layer = self._schedules, self.dimensions.first_layer
        for index, port in enumerate(self.layers):
            columns = [
                (port.length, joined(codes, lambda code: code.lengths)),
                (port.gap, np.concatenate(self._gaps)),
                (port.ends_pass, np.isin(np.arange(first_layer[-1]) + 1, first_layer)),
            ]
            name, latency = f"layers{index}", self.layer_latency
            read_table(m, "layers", port.index, columns, latency=latency, name=name)
        bypasses = joined(codes, lambda code: code.bypasses)
        fetch = [
            (self.fetch.address, joined(codes, lambda code: code.address)),
            (self.fetch.first, joined(codes, lambda code: code.first)),
            (self.fetch.punctured, joined(codes, lambda code: code.punctured)),
        ]
        read = [
            (self.read.live, joined(codes, lambda code: code.live)),
            (self.read.corrections, self._corrections),
            (self.read.bypass, bypasses),
        ]
        order = [
            (self.order.position, joined(codes, lambda code: code.write_position)),
            (self.order.bypass, bypasses),
        ]
        store = [
            (self.store.address, joined(codes, lambda code: code.write_address)),
            (self.store.enable, joined(codes, lambda code: code.write_enable)),
        ]
        read_table(m, "fetch", self.fetch.slot, fetch)
        read_table(m, "read", self.read.slot, read)
        read_table(m, "order", self.order.slot, order)
        read_table(m, "store", self.store.slot, store)
        if self.dimensions.corrected_bits:
            count = [(self.count.transmitted, joined(codes, lambda code: code.transmitted))]
            read_table(m, "count", self.count.slot, count)
        self.build_routes(m)


def _corrections_by_slot(schedule: Schedule, corrections: Ints) -> Ints:
    """Idle lanes repeat lane 0, so that equal columns can share ROM bits."""
    checks = np.where(schedule.checks == NONE, schedule.checks[:, :1], schedule.checks)
    return np.repeat(corrections[checks], schedule.lengths, axis=0)


class QcScheduleSource(ScheduleSource):
    """The schedule of quasi-cyclic codes: for each block an address, a shift and a mask."""

    route_latency = TABLE_LATENCY + 1

    def __init__(
        self,
        dimensions: Dimensions,
        schedules: Sequence[QcSchedule],
        gaps: Sequence[Ints],
        corrections: Sequence[Ints],
    ) -> None:
        self._codes = schedules
        setting = CyclicShifter.setting_for(dimensions.sizes)
        super().__init__(dimensions, schedules, gaps, corrections, setting)

    def build_routes(self, m: Module) -> None:
        codes, route, sizes = self._codes, self.route, self.dimensions.sizes
        usual, first_pass, decision = (
            Signal.like(route.posteriors, name=name) for name in ("usual", "first_pass", "decision")
        )
        size = joined(codes, lambda code: np.full(len(code.shift), sizes.index(code.size)))
        columns = [
            (usual.shift, joined(codes, lambda code: code.shift)),
            (first_pass.shift, joined(codes, lambda code: code.first_pass_shift)),
            (decision.shift, joined(codes, lambda code: code.decision_shift)),
            *((setting.size, size) for setting in (usual, first_pass, decision)),
        ]
        read_table(m, "route", route.slot, columns)
        is_first = delayed(m, route.in_first_pass, TABLE_LATENCY, "in_first_pass")
        # In a first pass the snapshots are the previous frame's, and keep the usual shift.
        m.d.comb += [
            route.posteriors.eq(registered(m, Mux(is_first, first_pass, usual), "chosen")),
            route.snapshots.eq(registered(m, usual, "usual_1")),
            route.decisions.eq(registered(m, decision, "decision_1")),
        ]


class RoutedScheduleSource(ScheduleSource):
    """The schedule of any H: for each slot an address for each bank, and two permutations."""

    route_latency = TABLE_LATENCY

    def __init__(
        self,
        dimensions: Dimensions,
        schedules: Sequence[RoutedSchedule],
        gaps: Sequence[Ints],
        corrections: Sequence[Ints],
    ) -> None:
        self._codes = schedules
        setting = BenesNetwork.setting_for(dimensions.lanes)
        super().__init__(dimensions, schedules, gaps, corrections, setting)

    def build_routes(self, m: Module) -> None:
        route, write = self.route, self.write_route
        for name, slot, setting, by_code in (
            ("route", route.slot, route.posteriors, [code.read_selects for code in self._codes]),
            (
                "write_route",
                write.slot,
                write.setting,
                [code.write_selects for code in self._codes],
            ),
        ):
            ranks = enumerate(map(np.concatenate, zip(*by_code, strict=True)))
            columns = [(setting[f"rank{rank}"], selects) for rank, selects in ranks]
            read_table(m, "route", slot, columns, name=name)
        m.d.comb += route.snapshots.eq(route.posteriors)
