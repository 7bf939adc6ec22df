"""Where the datapath has its registers, and the clock of each stage."""

from dataclasses import dataclass

from ldpcforge_hdl.check.unit import check_unit_of
from ldpcforge_hdl.control.base_graph_source import BaseGraphSource
from ldpcforge_hdl.control.schedule_source import AnswerClocks
from ldpcforge_hdl.control.sweep_source import SweepSource
from ldpcforge_hdl.control.table_source import TableSource
from ldpcforge_hdl.diagonal_merger import DiagonalMerger
from ldpcforge_hdl.lanes import LanesClocks
from ldpcforge_hdl.run_time_shifter import RunTimeShifter
from ldpcforge_hdl.shifters import RANKS_A_CLOCK, Shifter, split_into_clocks
from ldpcforge_hdl.storage.compressed_messages import CompressedMessageStore
from ldpcforge_hdl.storage.messages import MessageStore
from ldpcforge_hdl.storage.posteriors import PosteriorStore
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.networks import benes_radices, cyclic_radices, run_time_radices

# Yosys spares no area on the deepest logic of a design. Let that be the decisions' network, one bit
# wide, and not the posteriors': on ECP5 it halves the core.
DECISION_RANKS_A_CLOCK = 3


@dataclass(frozen=True)
class Pipeline:
    """Clock 0 is that of a slot's read address. A write slot counts from its layer's last read."""

    lanes: LanesClocks
    read_groups: tuple[int, ...]
    write_groups: tuple[int, ...]
    decision_groups: tuple[int, ...]
    issued: int
    merging: int  # the clocks that adding up diagonals takes
    routed: int  # when the networks that follow the RAM get their settings

    fetched = PosteriorStore.latency

    @classmethod
    def of(cls, design: Design, lanes: int, is_cyclic: bool) -> "Pipeline":
        """`lanes` are those of one way."""
        ways = design.shape.ways
        if design.base_graphs:
            radices, merges = run_time_radices(lanes), RunTimeShifter.merges_choice(lanes)
        else:
            radices = cyclic_radices(lanes) if is_cyclic else benes_radices(lanes * ways)
            merges = is_cyclic and radices[:1] == [2]
        # Choosing between channel and posterior is a rank more, unless it joins a 2:1 rank.
        choice = int(not merges)
        # Ways spread a core over its device, and their frames in flight hide a longer pipeline.
        most = 1 if is_cyclic and ways > 1 else RANKS_A_CLOCK
        first, *later = split_into_clocks(len(radices) + choice, most)
        read = first - choice, *later, 0
        write = () if is_cyclic else split_into_clocks(len(radices))
        decision = split_into_clocks(len(radices), DECISION_RANKS_A_CLOCK) if is_cyclic else ()
        if design.merges:
            # Changes can be added only to a word that stands unshifted, and then so do decisions.
            # A 2:1 rank shares the LUTs of the adder.
            shares = int(radices[:1] == [2])
            write, decision = (*split_into_clocks(len(radices) - shares), shares), ()

        clocks = LanesClocks.of(check_unit_of(design.decoders[0].arithmetic), ways)
        lanes_clock, routed = cls.fetched + Shifter.latency_of(read) + clocks.read, cls.fetched
        lead = TableSource.lead(design, lanes, lanes_clock)
        if design.prefers_sweeps:
            lead = max(lead, SweepSource.lead)
        if design.base_graphs:
            routed -= RunTimeShifter.setting_lead
            lead = BaseGraphSource.lead(design, lanes, lanes_clock, routed)
        store = CompressedMessageStore if design.compresses_messages else MessageStore
        issued = min(-lead, lanes_clock - store.latency)
        merging = DiagonalMerger.latency * design.merges
        return cls(clocks, read, (0, *write), (*decision, 0), issued, merging, routed)

    @property
    def at_lanes(self) -> int:
        return self.fetched + Shifter.latency_of(self.read_groups)

    @property
    def verdict(self) -> int:
        return self.at_lanes + self.lanes.unsatisfied

    @property
    def written(self) -> int:
        shifted = self.at_lanes + self.lanes.updated + Shifter.latency_of(self.write_groups)
        return shifted + self.merging

    @property
    def decided(self) -> int:
        return self.fetched + Shifter.latency_of(self.decision_groups)

    @property
    def answers(self) -> AnswerClocks:
        return AnswerClocks(
            issued=self.issued,
            route=self.routed,
            lanes=self.at_lanes + self.lanes.read,
            counted=self.decided,
            order=self.at_lanes + self.lanes.write,
            write_route=self.at_lanes + self.lanes.updated,
            store=self.written,
        )
