"""The loop from the posterior banks through the lanes and back."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.check.unit import check_unit_of
from ldpcforge_hdl.control.schedule_source import ScheduleSource, layer_port
from ldpcforge_hdl.control.sequencer import Sequencer
from ldpcforge_hdl.correction_counter import CorrectionCounter
from ldpcforge_hdl.dimensions import when_valid
from ldpcforge_hdl.lanes import Lanes, LanesClocks
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.shifters import BenesNetwork, CyclicShifter, Shifter, split_into_clocks
from ldpcforge_hdl.storage.messages import MessageStore
from ldpcforge_hdl.storage.posteriors import PosteriorStore
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import Stages, delayed, named, registered, split
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.schedule.networks import benes_radices, cyclic_radices

# Yosys spares no area on the deepest logic of a design. Let that be the decisions' network, one bit
# wide, and not the posteriors': on ECP5 it halves the core.
DECISION_RANKS_A_CLOCK = 3


@dataclass(frozen=True)
class Pipeline:
    """Where the datapath has its registers, and the clock of each stage.

    Clock 0 is that of a slot's read address. A write slot counts from its layer's last read.
    """

    lanes: LanesClocks
    read_groups: tuple[int, ...]
    write_groups: tuple[int, ...]
    decision_groups: tuple[int, ...]

    issued = -ScheduleSource.latency
    fetched = PosteriorStore.latency

    @classmethod
    def of(cls, arithmetic: Arithmetic, lanes: int, is_cyclic: bool) -> "Pipeline":
        radices = cyclic_radices(lanes) if is_cyclic else benes_radices(lanes)
        # Choosing between channel and posterior is a rank more, unless it joins a 2:1 rank.
        choice = int(not is_cyclic or radices[:1] != [2])
        first, *later = split_into_clocks(len(radices) + choice)
        write = () if is_cyclic else split_into_clocks(len(radices))
        decision = split_into_clocks(len(radices), DECISION_RANKS_A_CLOCK) if is_cyclic else ()
        clocks = LanesClocks.of(check_unit_of(arithmetic))
        return cls(clocks, (first - choice, *later, 0), (0, *write), (*decision, 0))

    @property
    def at_lanes(self) -> int:
        return self.fetched + Shifter.latency_of(self.read_groups)

    @property
    def verdict(self) -> int:
        return self.at_lanes + self.lanes.unsatisfied

    @property
    def written(self) -> int:
        return self.at_lanes + self.lanes.updated + Shifter.latency_of(self.write_groups)

    @property
    def decided(self) -> int:
        return self.fetched + Shifter.latency_of(self.decision_groups)


class Datapath(Block):
    """The pipeline that a slot runs through: posterior RAM, read network, lanes, and back. A first
    pass reads the channel values in place of posteriors. A pass that tests the decisions also
    writes them to the output buffer."""

    def __init__(
        self, source: ScheduleSource, arithmetic: Arithmetic, buffers: Buffers, input_bits: int
    ) -> None:
        """An item of the input buffer has `input_bits`: the channel value, and its sign on top."""
        self._source, self._arithmetic, self._style = source, arithmetic, buffers.style
        self._buffers, self._input_bits = buffers, input_bits
        self._dimensions = dimensions = source.dimensions
        self.pipeline = Pipeline.of(arithmetic, dimensions.lanes, bool(dimensions.sizes))
        super().__init__(
            {
                "layers": In(layer_port(dimensions)).array(dimensions.frames),
                "read": In(when_valid(dimensions.read_slot)),
                "write": In(when_valid(dimensions.write_slot)),
                "verdict": Out(when_valid(dimensions.verdict)),
                "channel": Out(buffers.read_port(input_bits)),
                "decisions": Out(buffers.write_port()),
            }
        )

    def build(self, m: Module) -> None:
        dimensions, widths, issued = self._dimensions, self._arithmetic.fixed, self.pipeline.issued
        m.submodules.schedule = self._source
        for own, source in zip(self.layers, self._source.layers, strict=True):
            wiring.connect(m, wiring.flipped(own), source)
        self._reads = Stages(m, "read", self.read.payload, issued)
        self._reading = Stages(m, "reading", self.read.valid, issued, reset=True)
        self._writes = Stages(m, "write", self.write.payload, issued + Sequencer.write_latency)
        self._writing = Stages(
            m, "writing", self.write.valid, issued + Sequencer.write_latency, reset=True
        )
        m.submodules.banks = banks = PosteriorStore(dimensions, widths.posterior, self._style)
        m.submodules.lanes = lanes = Lanes(
            self._arithmetic, dimensions.lanes, dimensions.longest_layer, self._style
        )
        self._fetch(m, banks, lanes)
        self._control_lanes(m, lanes)
        self._keep_messages(m, lanes)
        self._write_back(m, banks, lanes)

    def _look_up(self, m: Module, port: wiring.PureInterface, slots: Stages, clock: int) -> None:
        """Have a port of the schedule answer for the slot that is at `clock`."""
        m.d.comb += port.slot.eq(slots.at(clock - ScheduleSource.latency).slot)

    def _shifter(self, item_bits: int, groups: tuple[int, ...], choices: int = 0) -> Shifter:
        if sizes := self._dimensions.sizes:
            return CyclicShifter(sizes, item_bits, groups, choices)
        return BenesNetwork(self._dimensions.lanes, item_bits, groups, choices)

    def _channel_value(self, item: Value) -> Value:
        """The bits of its two's complement. Of a hard decision the buffer holds only the sign."""
        if not self._arithmetic.is_hard:
            return item[: self._arithmetic.fixed.channel]
        size = self._arithmetic.channel_limit
        bits = size.bit_length() + 1
        return Mux(item, Const((1 << bits) - size, bits), Const(size, bits))

    def _fetch(self, m: Module, banks: PosteriorStore, lanes: Lanes) -> None:
        pipeline, reads, widths = self.pipeline, self._reads, self._arithmetic.fixed
        fetch, route = self._source.fetch, self._source.route
        self._look_up(m, fetch, reads, 0)
        routed = reads.at(pipeline.fetched - self._source.route_latency)
        m.d.comb += [
            banks.read_context.eq(reads.at(0).context),
            banks.read_address.eq(fetch.address),
            self.channel.buffer.eq(Cat(reads.at(0).context, reads.at(0).kind.buffer)),
            self.channel.address.eq(fetch.address),
            route.slot.eq(routed.slot),
            route.in_first_pass.eq(routed.kind.is_first),
        ]

        first = Stages(m, "first_read", fetch.first)
        punctured = delayed(m, fetch.punctured, Ram.latency, "punctured")
        inputs = split(self.channel.data, self._input_bits)
        received = [self._channel_value(item) for item in inputs]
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
        self, m: Module, signs: Value, posteriors: Value, first: Stages, inputs: list[Value]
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
                Cat(slot.context, slot.kind.buffer ^ slot.kind.tests_previous)
            ),
            self.decisions.address.eq(home.at(clock)),
            self.decisions.enable.eq(first.at(clock) & tests.replicate(self._dimensions.rams)),
            self.decisions.data.eq(outputs),
        ]
        if self._dimensions.corrected_bits:
            self._count_corrected(m, home, first.at(pipeline.decided), inputs, signs)

    def _count_corrected(
        self, m: Module, home: Stages, first: Value, inputs: list[Value], decisions: Value
    ) -> None:
        clock, count = self.pipeline.decided, self._source.count
        m.submodules.statistics = counter = CorrectionCounter(
            self._dimensions, self._buffers, self.pipeline.verdict - clock
        )
        self._look_up(m, count, self._reads, clock)
        slot, valid, asking = self._reads.at(clock), self._reading.at(clock), clock - counter.lead
        input_signs = Cat(item[-1] for item in inputs)
        m.d.comb += [
            counter.read_home.eq(home.at(asking)),
            counter.read_context.eq(self._reads.at(asking).context),
            counter.write_home.eq(home.at(clock)),
            counter.write_context.eq(slot.context),
            counter.stores.eq(first & (valid & slot.kind.is_first).replicate(len(first))),
            counter.input_signs.eq(delayed(m, input_signs, clock - Ram.latency, "input_signs")),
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
        self._look_up(m, source.read, self._reads, reading)
        self._look_up(m, source.order, self._writes, writing)
        slot, tested = self._reads.at(reading), self._reads.at(pipeline.verdict)
        verdict = self.verdict.payload
        m.d.comb += [
            lanes.read.valid.eq(self._reading.at(reading)),
            lanes.read.half.eq(slot.half),
            lanes.read.edge.opens.eq(slot.opens),
            lanes.read.edge.closes.eq(slot.closes),
            lanes.read.edge.position.eq(slot.position),
            lanes.read.no_old_messages.eq(slot.kind.is_first | source.read.bypass),
            lanes.read.live.eq(source.read.live),
            lanes.read.corrections.eq(source.read.corrections),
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
        store = MessageStore(self._dimensions, self._arithmetic.fixed.message, self._style)
        m.submodules.message_store = store
        at_lanes, clocks = self.pipeline.at_lanes, lanes.clocks
        writing = clocks.messages - store.write_lead
        position = delayed(m, self._source.order.position, writing - clocks.write, "position")
        m.d.comb += [
            store.read.eq(self._reads.at(at_lanes + clocks.read - store.latency)),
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
            m.submodules.write_network = network = self._shifter(item_bits, pipeline.write_groups)
            self._look_up(m, source.write_route, self._writes, leaves_lanes)
            m.d.comb += [network.i.eq(updated), network.setting.eq(source.write_route.setting)]
            updated = network.o
        self._look_up(m, source.store, self._writes, pipeline.written)
        writes = self._writing.at(pipeline.written).replicate(self._dimensions.rams)
        m.d.comb += [
            banks.write_context.eq(self._writes.at(pipeline.written).context),
            banks.write_address.eq(source.store.address),
            banks.write_enable.eq(source.store.enable & writes),
            banks.write_data.eq(updated),
        ]
