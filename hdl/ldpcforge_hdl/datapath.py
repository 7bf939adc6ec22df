"""The loop from the posterior banks through the lanes and back."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.schedule_source import WRITE_LATENCY, ScheduleSource, layer_port
from ldpcforge_hdl.correction_counter import CorrectionCounter
from ldpcforge_hdl.diagonal_merger import DiagonalMerger
from ldpcforge_hdl.dimensions import when_valid
from ldpcforge_hdl.lanes import Lanes
from ldpcforge_hdl.pipeline import Pipeline
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.ports.quantizer import channel_value
from ldpcforge_hdl.run_time_shifter import RunTimeShifter
from ldpcforge_hdl.shifters import (
    BankedShifter,
    BenesNetwork,
    CyclicShifter,
    Shifter,
    split_into_clocks,
)
from ldpcforge_hdl.storage.compressed_messages import CompressedMessageStore
from ldpcforge_hdl.storage.messages import MessageStore
from ldpcforge_hdl.storage.posteriors import PosteriorStore
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import Stages, delayed, named, registered, split
from ldpcforge_model.decoding.arithmetic import Arithmetic


class Datapath(Block):
    """The pipeline that a slot runs through: posterior RAM, read network, lanes, and back. A first
    iteration reads the channel values in place of posteriors. An iteration that tests the decisions
    also writes them to the output buffer."""

    def __init__(
        self,
        pipeline: Pipeline,
        source: ScheduleSource,
        arithmetic: Arithmetic,
        buffers: Buffers,
        item: StructLayout,
    ) -> None:
        """`item` is that of the input buffer."""
        self._source, self._arithmetic, self._style = source, arithmetic, buffers.style
        self.pipeline, self._buffers, self._item = pipeline, buffers, item
        self._dimensions = dimensions = source.dimensions
        super().__init__(
            {
                "layers": In(layer_port(dimensions)).array(dimensions.frames),
                "read": In(when_valid(dimensions.read_slot)),
                "write": In(when_valid(dimensions.write_slot)),
                "verdict": Out(when_valid(dimensions.verdict)),
                "channel": Out(buffers.read_port(item.size)),
                "decisions": Out(buffers.write_port()),
            }
        )

    def build(self, m: Module) -> None:
        dimensions, widths, issued = self._dimensions, self._arithmetic.fixed, self.pipeline.issued
        m.submodules.schedule = self._source
        for own, source in zip(self.layers, self._source.layers, strict=True):
            wiring.connect(m, wiring.flipped(own), source)
        wiring.connect(m, wiring.flipped(self.read), self._source.read)
        wiring.connect(m, wiring.flipped(self.write), self._source.write)
        self._reads = Stages(m, "read", self.read.payload, issued)
        self._reading = Stages(m, "reading", self.read.valid, issued, reset=True)
        self._writes = Stages(m, "write", self.write.payload, issued + WRITE_LATENCY)
        self._writing = Stages(m, "writing", self.write.valid, issued + WRITE_LATENCY, reset=True)
        m.submodules.banks = banks = PosteriorStore(dimensions, widths.posterior, self._style)
        m.submodules.lanes = lanes = Lanes(self._arithmetic, dimensions, self._style)
        self._fetch(m, banks, lanes)
        self._control_lanes(m, lanes)
        self._keep_messages(m, lanes)
        self._write_back(m, banks, lanes)

    def _shifter(self, item_bits: int, groups: tuple[int, ...], choices: int = 0) -> Shifter:
        if self._dimensions.is_nr:
            return RunTimeShifter(self._dimensions.sizes, item_bits, groups, choices)
        sizes, ways = self._dimensions.sizes, self._dimensions.ways
        if sizes and ways > 1:
            return BankedShifter(sizes, ways, item_bits, groups, choices)
        if sizes:
            return CyclicShifter(sizes, item_bits, groups, choices)
        return BenesNetwork(self._dimensions.lanes, item_bits, groups, choices)

    def _fetch(self, m: Module, banks: PosteriorStore, lanes: Lanes) -> None:
        pipeline, reads, widths = self.pipeline, self._reads, self._arithmetic.fixed
        fetch, route = self._source.fetch, self._source.route
        m.d.comb += [
            banks.read_context.eq(reads.at(0).context),
            banks.read_address.eq(fetch.address),
            self.channel.buffer.eq(
                self._dimensions.buffer_of(reads.at(0).context, reads.at(0).kind.buffer)
            ),
            self.channel.address.eq(fetch.address),
        ]

        first = Stages(m, "first_read", fetch.first)
        punctured = delayed(m, fetch.punctured, Ram.latency, "punctured")
        inputs = list(map(self._item, split(self.channel.data, self._item.size)))
        received = [channel_value(self._arithmetic, item) for item in inputs]
        llrs = Cat(map(Mux, punctured, [0] * len(punctured), received))
        llrs = split(delayed(m, llrs, pipeline.fetched - Ram.latency, "llrs"), len(received[0]))
        extension = widths.posterior - len(received[0])
        in_first_pass = reads.at(pipeline.fetched - 1).kind.is_first.replicate(len(fetch.first))
        from_channel = registered(m, first.at(pipeline.fetched - 1) & in_first_pass, "from_channel")

        # At a posterior's first read in a pass, its sign is the decision that ended the last one.
        signs = Cat(posterior[-1] for posterior in split(banks.posteriors, widths.posterior))
        signs, share = named(m, signs, "signs"), len(signs) // len(fetch.first)
        by_ram = first.at(pipeline.fetched), split(signs, share), split(banks.snapshots, share)
        m.submodules.read_network = values = self._shifter(
            widths.posterior, pipeline.read_groups, len(fetch.first)
        )
        m.submodules.snapshot_network = snapshots = self._shifter(1, pipeline.read_groups)
        m.d.comb += [
            values.i.eq(banks.posteriors),
            values.alternative.eq(Cat(Cat(llr, llr[-1].replicate(extension)) for llr in llrs)),
            values.takes_alternative.eq(from_channel),
            values.setting.eq(route.posteriors),
            snapshots.i.eq(Cat(map(Mux, *by_ram))),
            snapshots.setting.eq(route.snapshots),
            lanes.posteriors.eq(values.o),
            lanes.snapshots.eq(snapshots.o),
        ]
        self._write_decisions(m, signs, banks.posteriors, first, inputs)

    def _in_home_order(self, m: Module, name: str, items: Value, groups: tuple[int, ...]) -> Value:
        """`items` of the banks, `Shifter.latency_of(groups)` clocks later."""
        if not Shifter.latency_of(groups):
            return items
        m.submodules[name] = network = self._shifter(len(items) // self._dimensions.lanes, groups)
        m.d.comb += [network.i.eq(items), network.setting.eq(self._source.route.decisions)]
        return network.o

    def _write_decisions(
        self, m: Module, signs: Value, posteriors: Value, first: Stages, inputs: list[data.View]
    ) -> None:
        pipeline, bits = self.pipeline, self._buffers.output_bits
        outputs = signs = self._in_home_order(
            m, "decision_network", signs, pipeline.decision_groups
        )
        clock = pipeline.decided
        if bits > 1:
            # At the depth of the decisions' network, these bits would take twice the LUTs.
            groups = (*split_into_clocks(sum(pipeline.decision_groups)), 0)
            rest = Cat(posterior[:-1] for posterior in split(posteriors, bits))
            rest = self._in_home_order(m, "soft_network", rest, groups)
            clock = pipeline.fetched + Shifter.latency_of(groups)
            late_signs = delayed(m, signs, clock - pipeline.decided, "soft_signs")
            outputs = Cat(map(Cat, split(rest, bits - 1), late_signs))
        slot, home = self._reads.at(clock), Stages(m, "home", self._source.fetch.address)
        tests = self._reading.at(clock) & slot.kind.tests
        m.d.comb += [
            self.decisions.buffer.eq(
                self._dimensions.buffer_of(
                    slot.context, slot.kind.buffer ^ slot.kind.tests_previous
                )
            ),
            self.decisions.address.eq(home.at(clock)),
            self.decisions.enable.eq(first.at(clock) & tests.replicate(self._dimensions.rams)),
            self.decisions.data.eq(outputs),
        ]
        if self._dimensions.corrected_bits:
            self._count_corrected(m, home, first.at(pipeline.decided), inputs, signs)

    def _count_corrected(
        self, m: Module, home: Stages, first: Value, inputs: list[data.View], decisions: Value
    ) -> None:
        clock, count = self.pipeline.decided, self._source.count
        m.submodules.statistics = counter = CorrectionCounter(
            self._dimensions, self._buffers, self.pipeline.verdict - clock
        )
        slot, valid, asking = self._reads.at(clock), self._reading.at(clock), clock - counter.lead
        input_signs = Cat(Cat(item.llr, item.sign)[-1] for item in inputs)
        absent = Cat(item.absent for item in inputs)
        m.d.comb += [
            counter.read_home.eq(home.at(asking)),
            counter.read_context.eq(self._reads.at(asking).context),
            counter.write_home.eq(home.at(clock)),
            counter.write_context.eq(slot.context),
            counter.stores.eq(first & (valid & slot.kind.is_first).replicate(len(first))),
            counter.input_signs.eq(delayed(m, input_signs, clock - Ram.latency, "input_signs")),
            counter.input_absent.eq(delayed(m, absent, clock - Ram.latency, "input_absent")),
            counter.counted.eq(Mux(valid & slot.kind.tests, count.transmitted, 0)),
            counter.decisions.eq(decisions),
            counter.opens.eq(self._reads.at(self.pipeline.verdict - 1).opens),
            self.verdict.payload.corrected.eq(counter.corrected),
        ]

    def _control_lanes(self, m: Module, lanes: Lanes) -> None:
        pipeline, source = self.pipeline, self._source
        reading, writing = (
            pipeline.at_lanes + clock for clock in (lanes.clocks.read, lanes.clocks.write)
        )
        slot, tested = self._reads.at(reading), self._reads.at(pipeline.verdict)
        verdict = self.verdict.payload
        m.d.comb += [
            lanes.read.valid.eq(self._reading.at(reading)),
            lanes.read.half.eq(slot.half),
            lanes.read.edge.opens.eq(slot.opens),
            lanes.read.edge.closes.eq(slot.closes),
            lanes.read.edge.position.eq(slot.position),
            lanes.read.no_old_messages.eq(
                slot.kind.is_first.replicate(len(source.lanes.bypass)) | source.lanes.bypass
            ),
            lanes.read.merged.eq(source.lanes.merged),
            lanes.read.live.eq(source.lanes.live),
            lanes.read.corrections.eq(source.lanes.corrections),
            lanes.write.half.eq(self._writes.at(writing).half),
            lanes.write.position.eq(source.order.position),
            lanes.write.bypass.eq(source.order.bypass),
            self.verdict.valid.eq(self._reading.at(pipeline.verdict) & tested.closes),
            verdict.unsatisfied.eq(lanes.unsatisfied),
            verdict.context.eq(tested.context),
            verdict.ends_pass.eq(tested.ends_pass),
            verdict.kind.eq(tested.kind),
        ]

    def _keep_messages(self, m: Module, lanes: Lanes) -> None:
        kind = CompressedMessageStore if self._dimensions.compresses else MessageStore
        store = kind(self._dimensions, self._arithmetic.fixed.message, self._style)
        m.submodules.message_store = store
        at_lanes, clocks = self.pipeline.at_lanes, lanes.clocks
        reading, writing = clocks.read - store.latency, clocks.messages - store.write_lead
        waits = clocks.messages - store.position_lead - clocks.write
        position = delayed(m, self._source.order.position, waits, "position")
        if isinstance(store, CompressedMessageStore):
            m.d.comb += store.minima.eq(lanes.minima)
        m.d.comb += [
            store.reads.eq(self._reading.at(at_lanes + reading)),
            store.read.eq(self._reads.at(at_lanes + reading)),
            lanes.old_messages.eq(store.old_messages),
            store.writes.eq(self._writing.at(at_lanes + writing)),
            store.write.eq(self._writes.at(at_lanes + writing)),
            store.position.eq(position),
            store.new_messages.eq(lanes.messages),
        ]

    def _write_back(self, m: Module, banks: PosteriorStore, lanes: Lanes) -> None:
        pipeline, source, updated = self.pipeline, self._source, lanes.updated
        leaves_lanes = pipeline.at_lanes + lanes.clocks.updated
        if pipeline.written > leaves_lanes:
            item_bits = len(updated) // self._dimensions.lanes
            m.submodules.write_network = network = self._write_network(item_bits)
            m.d.comb += [network.i.eq(updated), network.setting.eq(source.write_route.setting)]
            updated = network.o
        if self._dimensions.merges:
            updated = self._merge_diagonals(m, updated)
        writes = self._writing.at(pipeline.written).replicate(self._dimensions.rams)
        m.d.comb += [
            banks.write_context.eq(self._writes.at(pipeline.written).context),
            banks.write_address.eq(source.store.address),
            banks.write_enable.eq(source.store.enable & writes),
            banks.write_data.eq(updated),
        ]

    def _write_network(self, item_bits: int) -> Shifter:
        groups = self.pipeline.write_groups
        if self._dimensions.merges:
            return CyclicShifter(self._dimensions.sizes, item_bits, groups, narrow_last=True)
        return self._shifter(item_bits, groups)

    def _merge_diagonals(self, m: Module, updated: Value) -> Value:
        """`updated` has left the write network, with a snapshot on top of each item."""
        waits = Shifter.latency_of(self.pipeline.write_groups) - 1
        merges = delayed(m, self._source.write_route.merged, waits, "merges")
        items = split(updated, self._arithmetic.fixed.posterior + 1)
        mergers = [DiagonalMerger(self._arithmetic) for _ in items]
        for index, (merger, item) in enumerate(zip(mergers, items, strict=True)):
            m.submodules[f"merger{index}"] = merger
            m.d.comb += [merger.merges.eq(merges), merger.value.eq(item[:-1])]
        snapshots = Cat(item[-1] for item in items)
        snapshots = delayed(m, snapshots, DiagonalMerger.latency, "merged_snapshots", reset=True)
        return Cat(map(Cat, (merger.posterior for merger in mergers), snapshots))
