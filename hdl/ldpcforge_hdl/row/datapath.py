"""The loop of a row core, in which whole frames circle."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.correction_counter import count_ones
from ldpcforge_hdl.dimensions import when_valid
from ldpcforge_hdl.ports.quantizer import channel_value
from ldpcforge_hdl.row.lane import RowLane
from ldpcforge_hdl.row.parity import ParityTest
from ldpcforge_hdl.row.sizes import RowSizes, row_buffers
from ldpcforge_hdl.row.wiring import CHOICE_LEAD, wired
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.storage.rom import Rom, read_table
from ldpcforge_hdl.wires import Stages, bits_for, delayed, interleaved, named, registered, split
from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.rows import RowProgram
from ldpcforge_model.schedule.transfers import NONE

# An extrinsic that waits so many clocks is smaller in a RAM than in registers.
SHORTEST_QUEUE = 4


class RowDatapath(Block):
    """A loop of registers with a whole frame in each stage. For each layer, fixed wires take every
    posterior from its last place to an input of a lane, or to a delay line. At the end of an
    iteration all stand in known places, from which the decisions are stored and tested."""

    def __init__(self, program: RowProgram, item: StructLayout) -> None:
        """`item` is that of the input buffer."""
        self._program, self._item, self._sizes = program, item, RowSizes.of(program)
        self._arithmetic = program.design.decoders[0].arithmetic
        self._style = program.design.shape.ram
        inputs, outputs = row_buffers(program)
        super().__init__(
            {
                "slot": In(when_valid(self._sizes.slot)),
                "store": In(1),
                "unsatisfied": Out(1),
                "corrected": Out(self._sizes.corrected_bits),
                "channel": Out(inputs.read_port(item.size)),
                "decisions": Out(outputs.write_port()),
            }
        )

    def build(self, m: Module) -> None:
        program, sizes, bits = self._program, self._sizes, self._arithmetic.fixed.posterior
        self._slots = Stages(m, "slot", self.slot.payload, sizes.issued)
        self._valid = Stages(m, "valid", self.slot.valid, sizes.issued, reset=True)
        lanes = [
            RowLane(self._arithmetic, program.seats, sizes.clocks) for _ in range(program.lanes)
        ]
        for index, lane in enumerate(lanes):
            m.submodules[f"lane{index}"] = lane
        seated = program.lanes * program.seats
        rested = [
            Signal(bits, name=f"rested{place}", reset_less=True)
            for place in range(seated, program.places)
        ]
        by_seat = zip(*(split(lane.updated, bits) for lane in lanes), strict=True)
        updated = [*(each for seat in by_seat for each in seat), *rested]

        inputs = list(map(self._item, split(self.channel.data, self._item.size)))
        enters = self._slots.at(0).enters
        posteriors = [
            named(m, Mux(enters, received.as_signed(), own)[:bits], f"posterior{place}")
            for place, (received, own) in enumerate(
                zip(self._receive(m, inputs), updated, strict=True)
            )
        ]
        sources = self._by_layer([each.sources for each in program.schedules], NONE)
        placed = wired(m, "placed", posteriors, sources, self._layer_at(-CHOICE_LEAD))
        for index, lane in enumerate(lanes):
            m.d.comb += lane.posteriors.eq(Cat(placed[index : seated : len(lanes)]))
        # Only slots that can have a frame move these, so they need a register for each frame.
        with m.If(self._slots.at(0).in_turn if sizes.frames < sizes.clocks.stages else 1):
            for place, (register, value) in enumerate(
                zip(rested, placed[seated:], strict=True), seated
            ):
                m.d.sync += register.eq(delayed(m, value, sizes.frames - 1, f"resting{place}"))
        self._control_lanes(m, lanes)
        self._keep_messages(m, lanes)
        self._queue_extrinsics(m, lanes)
        self._decide(m, updated, inputs)

    def _layer_at(self, clock: int) -> Value:
        slot = self._slots.at(clock)
        return Cat(slot.layer, slot.code)

    def _by_layer(self, tables: Sequence[np.ndarray], unused: int) -> np.ndarray:
        """The codes' tables as one, with a row for each value of `_layer_at`."""
        rows = 1 << self._sizes.slot["layer"].width
        padded = (
            np.pad(each, ((0, rows - len(each)), (0, 0)), constant_values=unused) for each in tables
        )
        return np.concatenate([*padded])[: rows * (len(tables) - 1) + len(tables[-1])]

    def _by_code(
        self, m: Module, name: str, items: Sequence[Value], sources: Ints, clock: int
    ) -> list[Value]:
        return wired(m, name, items, sources, self._slots.at(clock - CHOICE_LEAD).code)

    def _receive(self, m: Module, inputs: list[data.View]) -> list[Value]:
        """At clock 0, the channel values in the places where a pass would have left them."""
        m.d.comb += self.channel.buffer.eq(self._slots.at(-1 - Ram.latency).buffer)
        values = [channel_value(self._arithmetic, item) for item in inputs]
        sources = np.array([each.entering for each in self._program.schedules])
        entering = self._by_code(m, "entering", values, sources, -1)
        return [registered(m, each, f"received{place}") for place, each in enumerate(entering)]

    def _control_lanes(self, m: Module, lanes: list[RowLane]) -> None:
        program, clocks = self._program, self._sizes.clocks
        idle = self._by_layer([~each.live for each in program.schedules], False)
        corrections = []
        for schedule, decoder in zip(program.schedules, program.design.decoders, strict=True):
            # Idle lanes repeat lane 0, so that equal columns can share ROM bits.
            checks = np.where(schedule.checks == NONE, schedule.checks[:, :1], schedule.checks)
            corrections.append(decoder.correction_index[checks])
        correction = self._by_layer(corrections, 0)
        columns = []
        for index, lane in enumerate(lanes):
            m.d.comb += lane.no_old_messages.eq(self._slots.at(clocks.difference - 1).is_first)
            columns += [
                (lane.idle, idle[:, index :: len(lanes)]),
                (lane.correction, correction[:, index]),
            ]
        read_table(
            m, "read", self._layer_at(clocks.rating - Rom.latency), columns, latency=Rom.latency
        )

    def _keep_messages(self, m: Module, lanes: list[RowLane]) -> None:
        sizes, bits = self._sizes, self._arithmetic.fixed.message
        depth, written = sizes.frames * max(sizes.layers), sizes.clocks.answer + 1

        def address(clock: int, name: str) -> Value:
            slot = self._slots.at(clock - 1)
            word = interleaved(slot.context, sizes.frames, slot.layer, max(sizes.layers))
            return registered(m, word[: bits_for(depth)], name)

        read_address = address(sizes.clocks.difference - 1 - Ram.latency, "read_address")
        write_address = address(written, "write_address")
        for index, lane in enumerate(lanes):
            ram = Ram("messages", self._program.seats, bits, depth, self._style)
            m.submodules[f"messages{index}"] = ram
            m.d.comb += [
                ram.read_address.eq(read_address),
                lane.old_messages.eq(ram.read_data),
                ram.write_enable.eq(self._valid.at(written)),
                ram.write_address.eq(write_address),
                ram.write_data.eq(lane.messages),
            ]

    def _queue_extrinsics(self, m: Module, lanes: list[RowLane]) -> None:
        waits = self._sizes.clocks.answer - self._sizes.clocks.rating
        if waits < SHORTEST_QUEUE:
            for index, lane in enumerate(lanes):
                # A reset keeps a short delay out of shift-register LUTs.
                queued = delayed(m, lane.extrinsics, waits, f"queued{index}", reset=waits > 2)
                m.d.comb += lane.queued.eq(queued)
            return
        tail = Signal(range(waits))
        head = Signal(range(waits), init=waits - Ram.latency)
        m.d.sync += [tail.eq(tail + 1), head.eq(head + 1)]
        for index, lane in enumerate(lanes):
            ram = Ram(
                "extrinsics", self._program.seats, lane.queued_bits, 1 << len(head), self._style
            )
            m.submodules[f"extrinsics{index}"] = ram
            m.d.comb += [
                ram.write_enable.eq(1),
                ram.write_address.eq(head),
                ram.write_data.eq(lane.extrinsics),
                ram.read_address.eq(tail),
                lane.queued.eq(ram.read_data),
            ]

    def _decide(self, m: Module, updated: list[Value], inputs: list[data.View]) -> None:
        program, sizes, bits = self._program, self._sizes, self._program.design.output_bits
        sources = np.array([each.leaving for each in program.schedules])
        outputs = [posterior[-bits:] for posterior in updated]
        leaving = self._by_code(m, "leaving", outputs, sources, sizes.clocks.stages)
        decided = [registered(m, each, f"decided{column}") for column, each in enumerate(leaving)]
        signs, slot = [each[-1] for each in decided], self._slots.at(sizes.decided)
        m.submodules.test = test = ParityTest([code.graph for code in program.design.codes])
        waits = sizes.verdict - sizes.decided - test.latency
        m.d.comb += [
            self.decisions.enable.eq(self.store),
            self.decisions.buffer.eq(slot.buffer),
            self.decisions.data.eq(
                Cat(self._by_code(m, "given", decided, program.given, sizes.decided))
            ),
            test.code.eq(slot.code),
            test.decisions.eq(Cat(signs)),
            self.unsatisfied.eq(delayed(m, test.unsatisfied, waits, "unsatisfied")),
        ]
        if sizes.corrected_bits:
            self._count_corrected(m, signs, inputs)

    def _count_corrected(self, m: Module, signs: list[Value], inputs: list[data.View]) -> None:
        """A frame frees its input buffer as it enters, so the signs get a RAM of their own."""
        sizes, transmitted, entering = self._sizes, self._program.transmitted, self._slots.at(-1)
        m.submodules.signs = ram = Ram("signs", len(inputs), 1, sizes.output_buffers, self._style)
        counted = Signal(len(inputs))
        code = self._slots.at(sizes.decided - Rom.latency).code
        read_table(m, "count", code, [(counted, transmitted != NONE)], latency=Rom.latency)
        decisions = Cat(self._by_code(m, "sent", signs, transmitted, sizes.decided))
        differs = registered(m, (decisions ^ ram.read_data) & counted, "differs")
        m.d.comb += [
            ram.write_enable.eq(self._valid.at(-1) & entering.enters),
            ram.write_address.eq(entering.buffer),
            ram.write_data.eq(Cat(Cat(item.llr, item.sign)[-1] for item in inputs)),
            ram.read_address.eq(self._slots.at(sizes.decided - Ram.latency).buffer),
            self.corrected.eq(count_ones(m, differs, sizes.verdict - sizes.decided - 1)),
        ]
