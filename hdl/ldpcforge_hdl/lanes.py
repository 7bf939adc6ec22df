"""All lanes side by side, with the control that they share."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.check.tree import CheckMerger
from ldpcforge_hdl.check.unit import (
    CheckUnit,
    check_unit_of,
    correction_bits,
    edge_layout,
    minima_layout,
)
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.lane import Lane, LaneClocks, LaneKind
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import Stages, bits_for, delayed, registered, split
from ldpcforge_model.decoding.arithmetic import Arithmetic

PARITIES_A_CLOCK = 32


class LanesClocks(NamedTuple):
    """When the ports of `Lanes` count, as in `LaneClocks`."""

    read: int  # also `old_messages`
    unsatisfied: int
    write: int
    messages: int
    updated: int

    @classmethod
    def of(cls, unit: type[CheckUnit], ways: int) -> "LanesClocks":
        lane = LaneClocks.of(unit, ways)
        write = lane.queued - Ram.latency
        unsatisfied = lane.unsatisfied + 2 + (ways > 1)
        return cls(lane.old_message, unsatisfied, write, lane.message, lane.updated)


class Lanes(Block):
    """The lanes, and the queue in which a layer's extrinsics wait for its messages. While the lanes
    read one layer, they write back the one before."""

    def __init__(self, arithmetic: Arithmetic, dimensions: Dimensions, style: str) -> None:
        self._arithmetic, self._dimensions, self._style = arithmetic, dimensions, style
        self.clocks = LanesClocks.of(check_unit_of(arithmetic), dimensions.ways)
        lanes, position_bits = dimensions.lanes, dimensions.position_bits
        _, message, posterior = arithmetic.fixed
        read = {
            "valid": 1,
            "half": 1,
            "edge": edge_layout(position_bits),
            "no_old_messages": dimensions.bypass_bits,
            "merged": int(dimensions.merges),
            "live": lanes,
            "corrections": ArrayLayout(correction_bits(arithmetic), lanes),
        }
        write = {"half": 1, "position": position_bits, "bypass": dimensions.bypass_bits}
        super().__init__(
            {
                "read": In(StructLayout(read)),
                "old_messages": In(lanes * message),
                "posteriors": In(lanes * posterior),
                "snapshots": In(lanes),
                "unsatisfied": Out(1),
                "write": In(StructLayout(write)),
                "messages": Out(lanes * message),
                "minima": Out(lanes * minima_layout(message, position_bits).size),
                "updated": Out(lanes * (posterior + 1)),
            }
        )

    def build(self, m: Module) -> None:
        dimensions, ways = self._dimensions, self._dimensions.ways
        # The way is part of an edge's position in its check.
        position_bits = dimensions.position_bits + bits_for(ways)
        kind = LaneKind(dimensions.is_nr, dimensions.merges, dimensions.lacks_edges)
        lanes = [Lane(self._arithmetic, position_bits, kind, ways) for _ in range(dimensions.lanes)]
        clocks, widths = lanes[0].clocks, self._arithmetic.fixed
        read = Stages(m, "read", self.read, self.clocks.read)
        write = Stages(m, "write", self.write, self.clocks.write).at(clocks.queued)
        idle = Signal(len(lanes), reset_less=True)
        before = read.at(clocks.check - 1)
        m.d.sync += idle.eq(~(before.live & before.valid.replicate(len(lanes))))

        queued_bits = len(lanes[0].queued)
        # DVB's cores have no block RAM to spare, and its slow read would set their clock.
        is_like_dvb = self._style == "auto" and dimensions.lacks_edges
        style = "distributed" if is_like_dvb else self._style
        queue = Ram("extrinsics", len(lanes), queued_bits, dimensions.queue_depth, style)
        m.submodules.extrinsics = queue
        # As late as can be, or the next layer but one would overwrite what is still to be read.
        queued_at = self.clocks.write - 1
        queued = read.at(queued_at)
        extrinsics = Cat(lane.extrinsic for lane in lanes)
        m.d.comb += [
            queue.write_enable.eq(queued.valid),
            queue.write_address.eq(dimensions.queue_place(queued.half, queued.edge.position)),
            queue.write_data.eq(delayed(m, extrinsics, queued_at - clocks.extrinsic, "extrinsics")),
            queue.read_address.eq(dimensions.queue_place(self.write.half, self.write.position)),
        ]

        for index, lane in enumerate(lanes):
            m.submodules[f"lane{index}"] = lane
            way = Const(index // dimensions.checks, bits_for(ways))
            m.d.comb += [
                lane.old_message.eq(self.old_messages.word_select(index, widths.message)),
                lane.no_old_message.eq(self.read.no_old_messages[index % dimensions.bypass_bits]),
                lane.posterior.eq(self.posteriors.word_select(index, widths.posterior)),
                lane.snapshot.eq(self.snapshots[index]),
                lane.idle.eq(idle[index]),
                lane.correction.eq(read.at(clocks.check).corrections[index]),
                *(
                    edge.eq(Cat(read.at(at).edge, way))
                    for at, edge in enumerate(lane.edges, clocks.check)
                ),
                lane.queued.eq(queue.read_data.word_select(index, queued_bits)),
                lane.queued_position.eq(Cat(write.position, way)),
                lane.bypass.eq(write.bypass[index % dimensions.bypass_bits]),
                lane.merged.eq(read.at(clocks.check).merged),
            ]

        unsatisfied = Cat(lane.unsatisfied for lane in lanes)
        if ways > 1:
            unsatisfied = self._share_checks(m, lanes)
        parts = split(unsatisfied, PARITIES_A_CLOCK)
        by_part = registered(m, Cat(part.any() for part in parts), "unsatisfied_by_part")
        m.d.comb += [
            self.unsatisfied.eq(registered(m, by_part.any(), "any_unsatisfied")),
            self.messages.eq(Cat(lane.message for lane in lanes)),
            self.minima.eq(Cat(lane.minima for lane in lanes)),
            self.updated.eq(Cat(lane.updated for lane in lanes)),
        ]

    def _share_checks(self, m: Module, lanes: list[Lane]) -> Value:
        """Join the lanes of each check. Whether it is unsatisfied comes a clock after theirs."""
        checks, parities = self._dimensions.checks, []
        for index in range(checks):
            sharing = lanes[index::checks]
            merger = CheckMerger(self._arithmetic, len(lanes[0].queued_position), len(sharing))
            m.submodules[f"merger{index}"] = merger
            for lane, partial in zip(sharing, merger.partials, strict=True):
                m.d.comb += [partial.eq(lane.partial), lane.whole.eq(merger.whole)]
            parities.append(Cat(lane.unsatisfied for lane in sharing).xor())
        return registered(m, Cat(parities), "unsatisfied_checks")
