"""The loop from the posterior banks through the lanes and back."""

from itertools import repeat
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux

from ldpcforge_hdl.lane import Lane
from ldpcforge_hdl.layouts import Layouts
from ldpcforge_hdl.memories import ROM_LATENCY, ram, rom_at
from ldpcforge_hdl.network import split
from ldpcforge_hdl.routes import Fetched, route_home, route_to_banks, route_to_lanes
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
from ldpcforge_model.schedule.tables import FETCHED

PARITIES_A_CLOCK = 32


def assemble_datapath(m: Module, layouts: Layouts, sequencer: Any, load: BankPort) -> BankPort:
    """Build the datapath into `m`. It takes the channel values, and gives the decisions."""
    datapath = _Datapath(m, layouts, sequencer)
    fetched, home = datapath.fetch(load, datapath.write_back())
    posteriors, snapshots = route_to_lanes(m, layouts.program, datapath.reads, fetched)
    datapath.drive("posterior", posteriors)
    datapath.drive("snapshot", snapshots)
    datapath.control_lanes()
    datapath.queue_extrinsics_and_messages()
    datapath.report_parities(sequencer.verdict)
    return datapath.decisions(fetched, home)


def _sign_extended(value: Any, bits: int) -> Any:
    return Cat(value, value[-1].replicate(bits))


class _Datapath:
    """Clock 0 is that of a read address. Write slots count from their layer's last read."""

    def __init__(self, m: Module, layouts: Layouts, sequencer: Any) -> None:
        self.m, self.layouts, self.program = m, layouts, layouts.program
        self.reads = Timeline(m, sequencer.read, -ROM_LATENCY, "read")
        self.writes = Timeline(m, sequencer.write, 1 - ROM_LATENCY, "write")
        self.to_lanes = self.program.pipeline.to_lanes
        self.style = self.program.design.shape.ram
        arithmetic = self.program.design.decoders[0].arithmetic
        self.widths = arithmetic.fixed
        self.lanes = [Lane(arithmetic, layouts.position_bits) for _ in range(self.program.lanes)]
        for index, lane in enumerate(self.lanes):
            m.submodules[f"lane{index}"] = lane

    def drive(self, port: str, values: Any) -> None:
        values = values if isinstance(values, list) else [values] * len(self.lanes)
        for lane, value in zip(self.lanes, values, strict=True):
            self.m.d.comb += getattr(lane, port).eq(value)

    def within(self, name: str, addresses: Vector, *low_bits: Any) -> list[Any]:
        """Frames interleave in a RAM, so that none is padded to a power of two."""
        return per_lane(lambda address: named(self.m, Cat(*low_bits, address), name), addresses)

    def fetch(self, load: BankPort, write: BankPort) -> tuple[Fetched, Vector]:
        """What the banks hold, and the addresses of clock 0 that it comes from."""
        m, program, reads = self.m, self.program, self.reads
        tables = {name: program.table(name) for name in ("read_address", "first")}
        address, first, blank = rom_at(m, reads, 0, "read_rom", **tables, blank=program.blank)
        context = reads.at(0, "context")

        depth = (int(tables["read_address"].max()) + 1) * program.frames_in_flight
        at = self.within("posterior_address", address, context)
        stored = ram(m, "posteriors", depth, self.style, write, at)
        at = self.within("channel_address", address, context, reads.at(0, "buffer"))
        llrs = ram(m, "channel", self.layouts.homes * self.layouts.buffers, self.style, load, at)

        def held(name: str, items: Vector) -> Vector:
            """One register for each kind of item, which a simulator can then rotate as a whole."""
            return split(registered(m, Cat(items), name), len(items[0]))

        extension = self.widths.posterior - self.widths.channel
        filled = map(Mux, delayed(m, blank, 1, "blank"), repeat(0), llrs)
        first, fresh = delayed(m, first, 1, "first"), reads.at(1, "fresh")
        fetched = Fetched(
            posteriors=held("stored", [word[:-1] for word in stored]),
            snapshots=held("snapshots", [word[-1] for word in stored]),
            channel=held(
                "llrs", [_sign_extended(named(m, llr, "llr"), extension) for llr in filled]
            ),
            first=delayed(m, first, 1, "first"),
            from_channel=per_lane(lambda new: registered(m, new & fresh, "from_channel"), first),
        )
        return fetched, address

    def control_lanes(self) -> None:
        m, program, reads, at = self.m, self.program, self.reads, self.to_lanes
        ((carries,),) = rom_at(m, reads, at - 1, "carry_rom", carries=program.carries)
        tables = {"live": program.table("live"), "factor": program.factor}
        live, factor = rom_at(m, reads, at, "lane_rom", **tables)
        idle = per_lane(lambda edge: registered(m, ~(edge & reads.at(at, "valid")), "idle"), live)
        self.drive("forget", named(m, reads.at(at - 1, "fresh") | carries, "forget"))
        self.drive("idle", idle)
        self.drive("factor", delayed(m, factor, 1, "factor"))
        self.drive("counted", per_lane(lambda rests: registered(m, ~rests, "counted"), idle))
        self.drive("opens", reads.at(at + 2, "opens"))
        self.drive("position", reads.at(at + 2, "position"))
        self.drive("closes", reads.at(at + 3, "closes"))

    def wide_ram(self, name: str, depth: int, port: str, *controls: Any) -> Vector:
        """One RAM for `port` of all lanes; `controls` are write address, enable, read address."""
        write, enable, read = ([control] * len(self.lanes) for control in controls)
        data = [getattr(lane, port) for lane in self.lanes]
        return ram(self.m, name, depth, self.style, BankPort(write, data, enable), read)

    def queue_extrinsics_and_messages(self) -> None:
        m, program, reads, writes, at = self.m, self.program, self.reads, self.writes, self.to_lanes
        tables = {"position": program.table("write_position"), "mute": program.carries}
        (position,), (mute,) = rom_at(m, writes, at + 3, "order_rom", **tables)
        queued = self.wide_ram(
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
        old = self.wide_ram(
            "messages",
            int(np.diff(program.first_slot).max()) * program.frames_in_flight,
            "message",
            within_code(writes, at + 4, written),
            writes.at(at + 5, "valid"),
            within_code(reads, at - 3, reads.at(at - 3, "slot")),
        )
        self.drive("old_message", old)

    def write_back(self) -> BankPort:
        m, program, writes = self.m, self.program, self.writes
        lands = program.pipeline.to_write
        tables = {name: program.table(name) for name in ("write_address", "write_enable")}
        address, used = rom_at(m, writes, lands, "write_rom", **tables)
        return BankPort(
            self.within("write_address", address, writes.at(lands, "context")),
            route_to_banks(m, program, writes, [lane.updated for lane in self.lanes]),
            per_lane(lambda bank: named(m, bank & writes.at(lands, "valid"), "write_enable"), used),
        )

    def report_parities(self, verdict: Any) -> None:
        m, clock = self.m, self.to_lanes + 5
        parts = split(Cat(lane.unsatisfied for lane in self.lanes), PARITIES_A_CLOCK)
        partial = registered(m, Cat(part.any() for part in parts), "partial")
        m.d.comb += [
            verdict.unsatisfied.eq(registered(m, partial.any(), "unsatisfied")),
            verdict.valid.eq(self.reads.at(clock, "closes")),
            verdict.context.eq(self.reads.at(clock, "context")),
            verdict.last.eq(self.reads.at(clock, "last")),
        ]
        for name, _ in verdict.kind.shape():
            m.d.comb += verdict.kind[name].eq(self.reads.at(clock, name))

    def decisions(self, fetched: Fetched, home: Vector) -> BankPort:
        """A pass that tests a snapshot also writes it to the output buffer."""
        m, reads = self.m, self.reads
        signs = [posterior[-1] for posterior in fetched.posteriors]
        bits, clock = route_home(m, self.program, reads, signs)
        buffer = named(m, reads.at(clock, "buffer") ^ reads.at(clock, "final"), "decided_buffer")
        testing = reads.at(clock, "valid") & reads.at(clock, "tests")
        first = delayed(m, fetched.first, clock - FETCHED, "first")
        home = delayed(m, home, clock, "home")
        return BankPort(
            self.within("decided_address", home, reads.at(clock, "context"), buffer),
            bits,
            per_lane(lambda new: named(m, new & testing, "decided"), first),
        )
