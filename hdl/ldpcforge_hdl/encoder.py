"""The encoder core: the decoder's loader and unloader around an accumulator of shifted words."""

from collections.abc import Sequence
from functools import reduce
from operator import xor

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.shift_reducer import ShiftReducer
from ldpcforge_hdl.dimensions import when_valid
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.ports.framing import Framing, handover
from ldpcforge_hdl.ports.loader import Loader
from ldpcforge_hdl.ports.unloader import Unloader
from ldpcforge_hdl.run_time_shifter import RunTimeShifter
from ldpcforge_hdl.shifters import CyclicShifter, Shifter, split_into_clocks
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, read_fields, read_table
from ldpcforge_hdl.wires import (
    Stages,
    bits_for,
    choose,
    choose_constant,
    delayed,
    named,
    registered,
)
from ldpcforge_model.arrays import Ints
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.encoding import EncoderClocks, EncoderProgram, Operand
from ldpcforge_model.schedule.lifting_sets import LiftingSets
from ldpcforge_model.schedule.networks import cyclic_radices, run_time_radices

BUFFERS = 2


def operation_port(program: EncoderProgram) -> wiring.Signature:
    """`buffer` and `code` hold until the frame is finished."""
    index_bits, code_bits = bits_for(len(program.tables.target)), bits_for(len(program.spans))
    return when_valid(
        StructLayout({"index": index_bits, "buffer": 1, "code": code_bits, "last": 1})
    )


class State(enum.Enum, shape=2):  # type: ignore[call-arg]
    WAIT, START, RUN, DRAIN = range(4)


class EncoderSequencer(Block):
    """Counts through the operations of each loaded frame, once its output buffer is free."""

    rest = 2  # clocks between the end of one frame and the first operation of the next

    def __init__(self, framing: Framing, program: EncoderProgram) -> None:
        self._spans = program.spans
        super().__init__(
            {
                "loaded": In(handover(framing.header, BUFFERS)),
                "encoded": Out(handover(framing.result, BUFFERS)),
                "operation": Out(operation_port(program)),
                "finished": In(1),
            }
        )

    def _last(self, m: Module, code: Value, rows: Value) -> Value:
        if not len(rows):
            return choose_constant(code, [span.last[0] for span in self._spans])
        graphs = list(dict.fromkeys(self._spans))
        graph = choose_constant(code, list(map(graphs.index, self._spans)))
        return registered(
            m, choose(graph, [choose_constant(rows, each.last) for each in graphs]), "last"
        )

    def build(self, m: Module) -> None:
        loaded, encoded, operation = self.loaded, self.encoded, self.operation.payload
        state = Signal(State)
        frame = Signal.like(loaded.frames[0].frame, name="frame")
        last = self._last(m, frame.code, frame.length.rows)
        m.d.comb += [
            self.operation.valid.eq(state == State.RUN),
            operation.code.eq(frame.code),
            operation.last.eq(operation.index == last),
        ]
        m.d.sync += encoded.full.eq(encoded.full & ~encoded.freed)
        with m.Switch(state):
            with m.Case(State.WAIT):
                m.d.sync += frame.eq(
                    choose(operation.buffer, [each.frame for each in loaded.frames])
                )
                with m.If(choose(operation.buffer, list(loaded.full & ~encoded.full))):
                    m.d.sync += state.eq(State.START)
            with m.Case(State.START):
                m.d.sync += [
                    operation.index.eq(
                        choose_constant(frame.code, [each.first for each in self._spans])
                    ),
                    state.eq(State.RUN),
                ]
            with m.Case(State.RUN):
                with m.If(operation.last):
                    m.d.sync += state.eq(State.DRAIN)
                with m.Else():
                    m.d.sync += operation.index.eq(operation.index + 1)
            with m.Case(State.DRAIN), m.If(self.finished):
                m.d.sync += [operation.buffer.eq(~operation.buffer), state.eq(State.WAIT)]
        for index, (header, result) in enumerate(zip(loaded.frames, encoded.frames, strict=True)):
            m.d.comb += loaded.freed[index].eq(self.finished & (operation.buffer == index))
            with m.If(loaded.freed[index]):
                m.d.sync += [encoded.full[index].eq(1), result.frame.eq(header.frame)]


class Taps(Block):
    """Multiplies a word by a band of a circulant: lane i gets the sum of the lanes i + j, modulo
    the size, for which tap j is set. `size` is an index into `sizes`, which ascend."""

    latency = 1

    def __init__(self, sizes: Sequence[int], taps: int) -> None:
        self._sizes, self.variant = sizes, (*sizes, taps)
        words = {"i": In(sizes[-1]), "o": Out(sizes[-1])}
        super().__init__(words | {"taps": In(taps), "size": In(bits_for(len(sizes)))})

    def build(self, m: Module) -> None:
        lanes, reach, word = len(self.i), len(self.taps) - 1, self.i
        # Past its last lane each size starts again, and past that it copies the next size up.
        words, larger = list[Value](), Cat(word, word)[: lanes + reach]
        for size in reversed(self._sizes):
            again = Cat(word[at % size] for at in range(reach))
            larger = Cat(word[:size], again, larger[size + reach :])
            words.insert(0, larger)
        wrapped = named(m, choose(self.size, words), "wrapped")
        terms = [Mux(tap, wrapped[at : at + lanes], 0) for at, tap in enumerate(self.taps)]
        while terms[1:]:
            terms = [reduce(xor, terms[at : at + 3]) for at in range(0, len(terms), 3)]
        m.d.comb += self.o.eq(registered(m, terms[0], "product"))


class Accumulator(Block):
    """Adds up cyclically shifted words of the message or of earlier sums, one a clock for each
    operand. Each sum goes to the work RAMs, and to the output buffer if it is sent."""

    def __init__(self, program: EncoderProgram, inputs: Buffers, outputs: Buffers) -> None:
        self._program = program
        super().__init__(
            {
                "operation": In(operation_port(program)),
                "finished": Out(1),
                "message": Out(inputs.read_port(1)),
                "codeword": Out(outputs.write_port()),
            }
        )

    @staticmethod
    def _groups(design: Design, lanes: int) -> tuple[int, ...]:
        radices = run_time_radices(lanes) if design.base_graphs else cyclic_radices(lanes)
        return 0, *split_into_clocks(len(radices)), 0

    @classmethod
    def clocks_of(cls, design: Design, lanes: int, taps: int) -> EncoderClocks:
        """The latency is from an operation's read address to the first read that sees its sum."""
        latency = Ram.latency + Shifter.latency_of(cls._groups(design, lanes)) + 2
        latency += Taps.latency if taps > 1 else 0
        return EncoderClocks(latency, cls.lead(design) + latency - 1 + EncoderSequencer.rest)

    @staticmethod
    def lead(design: Design) -> int:
        """From an operation's issue to its read address."""
        if not design.base_graphs:
            return TABLE_LATENCY
        reduced = ShiftReducer.latency_of(1, LiftingSets(design).quotient_bits([1]))
        return TABLE_LATENCY + reduced + 1 + RunTimeShifter.setting_lead - Ram.latency

    def _listed_shifter(self, m: Module, operations: Stages, shift: Ints, suffix: str) -> Shifter:
        program, sizes = self._program, np.unique(self._program.size)
        shifter = CyclicShifter(sizes.tolist(), 1, self._groups(program.design, program.lanes))
        setting = shifter.setting
        columns = [
            (setting.shift, shift),
            (setting.size, np.searchsorted(sizes, program.size)),
        ]
        index = operations.at(Ram.latency - TABLE_LATENCY).index
        read_table(m, "route", index, columns, name=f"route{suffix}")
        return shifter

    def _run_time_shifter(self, m: Module, shifts: Ints) -> Shifter:
        program, operation, sets = (
            self._program,
            self.operation.payload,
            LiftingSets(self._program.design),
        )
        sizes = np.unique(program.size).tolist()
        shifter = RunTimeShifter(sizes, 1, self._groups(program.design, program.lanes))
        m.submodules.reducer = reducer = ShiftReducer(
            sets.count, sizes[-1], 1, sets.quotient_bits([1])
        )
        code = read_fields(m, "codes", operation.code, lifting_set=sets.of_code, z=program.size)
        read_table(m, "route", operation.index, [(reducer.shifts, shifts)])
        m.d.comb += [reducer.lifting_set.eq(code.lifting_set), reducer.z.eq(code.z)]
        m.d.sync += RunTimeShifter.set(shifter.setting, Cat(reducer.shift, 0), code.z)
        return shifter

    def _add_operand(
        self, m: Module, operations: Stages, operand: Operand, suffix: str
    ) -> tuple[Ram, Value]:
        """Its copy of the work RAM, and what it adds. The first alone can read the message."""
        program, design, lanes = self._program, self._program.design, self._program.lanes
        work = Ram("work", lanes, 1, int(program.tables.target.max()) + 1, design.shape.ram)
        m.submodules[f"work{suffix}"] = work
        m.submodules[f"shifter{suffix}"] = shifter = (
            self._run_time_shifter(m, operand.shift)
            if design.base_graphs
            else self._listed_shifter(m, operations, operand.shift, suffix)
        )
        source = Signal(len(work.read_address), name=f"source{suffix}")
        zeroed = Signal(lanes, name=f"zeroed{suffix}")
        fetch, word = [(source, operand.source), (zeroed, operand.zeroed)], work.read_data
        if operand is program.tables.operands[0]:
            from_message = Signal()
            fetch.insert(1, (from_message, program.tables.from_message))
            word = Mux(
                delayed(m, from_message, Ram.latency, "from_message"), self.message.data, word
            )
            m.d.comb += self.message.address.eq(source)
        read_table(m, "fetch", operations.at(-TABLE_LATENCY).index, fetch, name=f"fetch{suffix}")
        m.d.comb += [
            work.read_address.eq(source),
            shifter.i.eq(word & ~delayed(m, zeroed, Ram.latency, f"zeroed{suffix}")),
        ]
        if program.taps == 1:
            return work, shifter.o

        sizes, size = np.unique(program.size, return_inverse=True)
        m.submodules[f"taps{suffix}"] = taps = Taps(sizes.tolist(), program.taps)
        index = operations.at(Ram.latency + shifter.latency - TABLE_LATENCY).index
        columns = [(taps.taps, operand.taps), (taps.size, size)]
        read_table(m, "route", index, columns, name=f"taps{suffix}")
        m.d.comb += taps.i.eq(shifter.o)
        return work, taps.o

    def build(self, m: Module) -> None:
        program, design, tables = self._program, self._program.design, self._program.tables
        issued = -self.lead(design)
        written = self.clocks_of(design, program.lanes, program.taps).latency - 1
        operations = Stages(m, "operation", self.operation.payload, issued)
        writes = Stages(m, "valid", self.operation.valid, issued, reset=True).at(written)
        operands = [
            self._add_operand(m, operations, operand, str(at or ""))
            for at, operand in enumerate(tables.operands)
        ]

        target = Signal(len(operands[0][0].write_address))
        closes = Signal()
        clears = Signal()
        sent = Signal()
        total = Signal(program.lanes, reset_less=True)
        store = [(closes, tables.closes), (target, tables.target), (sent, tables.sent)]
        store += [(clears, tables.closes & ~tables.keeps)]
        read_table(m, "store", operations.at(written - TABLE_LATENCY).index, store)

        added = reduce(xor, (word for _, word in operands))
        m.d.sync += total.eq(Mux(clears | ~writes, 0, total) ^ added)
        for work, _ in operands:
            m.d.comb += [
                work.write_enable.eq(writes & closes),
                work.write_address.eq(target),
                work.write_data.eq(total),
            ]
        m.d.comb += [
            self.message.buffer.eq(self.operation.payload.buffer),
            self.codeword.buffer.eq(self.operation.payload.buffer),
            self.codeword.enable.eq(writes & sent),
            self.codeword.address.eq(target),
            self.codeword.data.eq(total),
            self.finished.eq(writes & operations.at(written).last),
        ]


class EncoderCore(Block):
    """An LDPC encoder: message bits go into s_axis, and transmitted bits come out of m_axis."""

    def __init__(self, program: EncoderProgram) -> None:
        self._program, self.framing = program, Framing.of(program.design, is_encoder=True)
        bits = -(-program.load.beat // 8) * 8
        taken, given = self.framing.input_stream(bits), self.framing.output_stream(bits)
        super().__init__({"s_axis": In(taken), "m_axis": Out(given)})

    def build(self, m: Module) -> None:
        program, framing = self._program, self.framing
        address = ArrayLayout(max(int(program.tables.target.max()).bit_length(), 1), 1)
        inputs, outputs = (
            Buffers(BUFFERS, program.lanes, transfer.words, address, program.design.shape.ram)
            for transfer in (program.load, program.unload)
        )
        m.submodules.loader = loader = Loader(framing, program.load, inputs, 1)
        m.submodules.sequencer = sequencer = EncoderSequencer(framing, program)
        m.submodules.datapath = accumulator = Accumulator(program, inputs, outputs)
        m.submodules.unloader = unloader = Unloader(framing, program.unload, outputs)
        beat, offered = loader.i.payload, self.s_axis.payload
        m.d.comb += [
            beat.data.eq(Cat(offered.data[framing.place_of(bit)] for bit in range(len(beat.data)))),
            *(beat[name].eq(offered[name]) for name in framing.sideband),
            loader.i.valid.eq(self.s_axis.valid),
            self.s_axis.ready.eq(loader.i.ready),
            sequencer.finished.eq(accumulator.finished),
        ]
        wiring.connect(m, loader.loaded, sequencer.loaded)
        wiring.connect(m, sequencer.operation, accumulator.operation)
        wiring.connect(m, accumulator.message, loader.read)
        wiring.connect(m, accumulator.codeword, unloader.write)
        wiring.connect(m, sequencer.encoded, unloader.decoded)
        wiring.connect(m, unloader.o, wiring.flipped(self.m_axis))
