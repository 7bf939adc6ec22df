"""The loop from the posterior banks through the lanes and back."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux

from ldpcforge_hdl.lane import Lane
from ldpcforge_hdl.layouts import Layouts
from ldpcforge_hdl.memories import ROM_LATENCY, ram, rom
from ldpcforge_hdl.network import clocks_of, either, permute, settings, split
from ldpcforge_hdl.wires import (
    BankPort,
    Timeline,
    Vector,
    choose_constant,
    delayed,
    named,
    per_lane,
    registered,
)
from ldpcforge_model.schedule.networks import split_into_clocks

PARITIES_A_CLOCK = 32


def assemble_datapath(m: Module, layouts: Layouts, sequencer: Any, load: BankPort) -> BankPort:
    """Build the datapath into `m`. It takes the channel values, and gives the decisions."""
    return _Datapath(m, layouts, sequencer).assemble(load)


class _Datapath:
    """Clock 0 is that of a read address. Write slots count from their layer's last read."""

    def __init__(self, m: Module, layouts: Layouts, sequencer: Any) -> None:
        self.m, self.layouts, self.program = m, layouts, layouts.program
        self.verdict = sequencer.verdict
        self.reads = Timeline(m, sequencer.read, -ROM_LATENCY, "read")
        self.writes = Timeline(m, sequencer.write, 1 - ROM_LATENCY, "write")
        self.to_lanes = self.program.pipeline.to_lanes
        self.style = self.program.design.shape.ram
        arithmetic = self.program.design.decoders[0].arithmetic
        self.width = arithmetic.fixed.posterior
        self.lanes = [Lane(arithmetic, layouts.position_bits) for _ in range(self.program.lanes)]
        for index, lane in enumerate(self.lanes):
            m.submodules[f"lane{index}"] = lane

    def block(self, name: str) -> Module:
        """A module of its own, so that area reports show it apart."""
        self.m.submodules[name] = block = Module()
        return block

    def drive(self, port: str, values: Any) -> None:
        values = values if isinstance(values, list) else [values] * len(self.lanes)
        self.m.d.comb += [
            getattr(lane, port).eq(x) for lane, x in zip(self.lanes, values, strict=True)
        ]

    def table_at(self, slots: Timeline, clock: int, name: str, **tables: Any) -> list[list[Any]]:
        return list(rom(self.m, name, slots.at(clock - ROM_LATENCY, "slot"), tables).values())

    def within(self, name: str, addresses: Vector, *low_bits: Any) -> list[Any]:
        """Frames interleave in a RAM, so that none is padded to a power of two."""
        return per_lane(lambda address: named(self.m, Cat(*low_bits, address), name), addresses)

    def assemble(self, load: BankPort) -> BankPort:
        m, program, reads = self.m, self.program, self.reads
        address, first, blank = self.table_at(
            reads,
            0,
            "read_rom",
            address=program.table("read_address"),
            first=program.table("first"),
            blank=program.blank,
        )
        write = self.write_back()
        depth = int(program.table("read_address").max()) + 1
        stored = ram(
            m,
            "posteriors",
            depth * program.frames_in_flight,
            self.style,
            write,
            self.within("posterior_address", address, reads.at(0, "context")),
        )
        channel = ram(
            m,
            "channel",
            self.layouts.homes * self.layouts.buffers,
            self.style,
            load,
            self.within("channel_address", address, reads.at(0, "context"), reads.at(0, "buffer")),
        )
        fresh = reads.at(0, "fresh")
        from_channel = per_lane(
            lambda is_first: registered(m, is_first & fresh, "from_channel"), first
        )
        values = [
            Mux(take, Mux(zero, 0, llr.as_signed()), word[:-1].as_signed())[: self.width]
            for take, zero, llr, word in zip(
                from_channel, delayed(m, blank, 1, "blank"), channel, stored, strict=True
            )
        ]
        first = delayed(m, first, 1, "first")
        # At a posterior's first read in a pass, its sign is the decision that ended the last one.
        snapshots = [Mux(new, word[-2], word[-1]) for new, word in zip(first, stored, strict=True)]
        self.route_to_lanes(values, snapshots)
        self.control_lanes()
        self.queue_extrinsics_and_messages()
        self.report_parities()
        return self.decisions([word[-2] for word in stored], delayed(m, address, 1, "home"), first)

    def route_to_lanes(self, values: Vector, snapshots: Vector) -> None:
        m, program, reads = self.block("read_network"), self.program, self.reads
        groups = program.pipeline.read_groups
        clocks = clocks_of(groups, 1)
        if program.fresh_network is program.read_network:
            usual = for_values = settings(m, "route", program.read_network, clocks, reads)
        else:
            sooner = [clock - 1 for clock in clocks]
            early = settings(m, "route", program.read_network, sooner, reads)
            fresh = settings(m, "fresh_route", program.fresh_network, sooner, reads)
            usual = [delayed(m, select, 1, "select") for select in early]
            for_values = [
                either(m, reads.at(clock, "fresh"), *selects)
                for clock, *selects in zip(sooner, fresh, early, strict=True)
            ]
        for port, items, selects in (
            ("posterior", values, for_values),
            ("snapshot", snapshots, usual),
        ):
            routed = permute(m, port, items, program.read_network, selects, [*groups, 0])
            self.drive(port, routed)

    def control_lanes(self) -> None:
        m, program, reads, at = self.m, self.program, self.reads, self.to_lanes
        live, factor = self.table_at(
            reads, at, "lane_rom", live=program.table("live"), factor=program.factor
        )
        idle = per_lane(lambda edge: registered(m, ~(edge & reads.at(at, "valid")), "idle"), live)
        ((carries,),) = self.table_at(reads, at - 1, "carry_rom", carries=program.carries)
        self.drive("forget", named(m, reads.at(at - 1, "fresh") | carries, "forget"))
        self.drive("idle", idle)
        self.drive("factor", delayed(m, factor, 1, "factor"))
        self.drive("counted", per_lane(lambda rests: registered(m, ~rests, "counted"), idle))
        self.drive("opens", reads.at(at + 2, "opens"))
        self.drive("position", reads.at(at + 2, "position"))
        self.drive("closes", reads.at(at + 3, "closes"))

    def in_all_lanes(
        self, name: str, depth: int, data: str, write: Any, enable: Any, read: Any
    ) -> Vector:
        count = len(self.lanes)
        port = BankPort(
            [write] * count, [getattr(lane, data) for lane in self.lanes], [enable] * count
        )
        return ram(self.m, name, depth, self.style, port, [read] * count)

    def queue_extrinsics_and_messages(self) -> None:
        m, program, reads, writes, at = self.m, self.program, self.reads, self.writes, self.to_lanes
        (position,), (mute,) = self.table_at(
            writes,
            at + 3,
            "order_rom",
            position=program.table("write_position"),
            mute=program.carries,
        )
        queued = self.in_all_lanes(
            "extrinsics",
            2 * int(program.table("lengths").max()),
            "extrinsic",
            Cat(reads.at(at + 2, "half"), reads.at(at + 2, "position")),
            reads.at(at + 2, "valid"),
            Cat(writes.at(at + 3, "half"), position),
        )
        self.drive("queued", queued)
        self.drive("queued_position", registered(m, position, "queued_position"))
        self.drive("mute", registered(m, mute, "mute"))

        def within_code(slots: Timeline, clock: int, slot: Any) -> Any:
            """Codes take turns in the message RAM, so each counts its slots from zero."""
            base = choose_constant(slots.at(clock, "code"), program.first_slot[:-1])
            local = (slot - base)[: len(slots.at(clock, "slot"))]
            return registered(m, Cat(slots.at(clock, "context"), local), "message_address")

        written = registered(m, writes.at(at + 3, "layer_slot") + position, "written_slot")
        depth = int(np.diff(program.first_slot).max()) * program.frames_in_flight
        old = self.in_all_lanes(
            "messages",
            depth,
            "message",
            within_code(writes, at + 4, written),
            writes.at(at + 5, "valid"),
            within_code(reads, at - 3, reads.at(at - 3, "slot")),
        )
        self.drive("old_message", old)

    def write_back(self) -> BankPort:
        m, program, writes = self.m, self.program, self.writes
        network = self.block("write_network") if program.write_network else m
        groups, lands = program.pipeline.write_groups, program.pipeline.to_write
        selects = settings(
            network, "return", program.write_network, clocks_of(groups, self.to_lanes + 7), writes
        )
        updated = [lane.updated for lane in self.lanes]
        words = permute(network, "updated", updated, program.write_network, selects, [0, *groups])
        address, enable = self.table_at(
            writes,
            lands,
            "write_rom",
            address=program.table("write_address"),
            enable=program.table("write_enable"),
        )
        return BankPort(
            self.within("write_address", address, writes.at(lands, "context")),
            words,
            per_lane(
                lambda used: named(m, used & writes.at(lands, "valid"), "write_enable"), enable
            ),
        )

    def report_parities(self) -> None:
        m, verdict = self.m, self.verdict
        parities = Cat(lane.unsatisfied for lane in self.lanes)
        partial = registered(
            m, Cat(part.any() for part in split(parities, PARITIES_A_CLOCK)), "partial"
        )
        clock = self.to_lanes + 5
        m.d.comb += [
            verdict.unsatisfied.eq(registered(m, partial.any(), "unsatisfied")),
            verdict.valid.eq(self.reads.at(clock, "closes")),
            verdict.context.eq(self.reads.at(clock, "context")),
            verdict.last.eq(self.reads.at(clock, "last")),
            *(
                verdict.kind[name].eq(self.reads.at(clock, name))
                for name, _ in verdict.kind.shape()
            ),
        ]

    def decisions(self, signs: Vector, home: Vector, first: Vector) -> BankPort:
        """A pass that tests a snapshot also writes it to the output buffer, from clock 1 on."""
        m, reads, network = self.m, self.reads, self.program.decision_network
        groups = split_into_clocks(len(network))
        block = self.block("decision_network")
        selects = settings(block, "home_route", network, clocks_of(groups, 2), reads)
        bits = permute(block, "decision", signs, network, selects, [0, *groups, 0])
        clock = 2 + len(groups)
        before = {name: reads.at(clock - 1, name) for name in ("valid", "tests", "buffer", "final")}
        buffer = registered(m, before["buffer"] ^ before["final"], "decided_buffer")
        enable = per_lane(
            lambda new: registered(m, new & before["valid"] & before["tests"], "decided"),
            delayed(m, first, clock - 2, "first"),
        )
        home = delayed(m, home, clock - 1, "home")
        return BankPort(
            self.within("decided_address", home, reads.at(clock, "context"), buffer), bits, enable
        )
