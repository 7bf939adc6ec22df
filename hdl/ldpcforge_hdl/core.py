"""The decoder core."""

from dataclasses import replace

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.base_graph_source import BaseGraphSource
from ldpcforge_hdl.control.context import BUFFERS_A_CONTEXT
from ldpcforge_hdl.control.schedule_source import ScheduleSource
from ldpcforge_hdl.control.sequencer import Sequencer
from ldpcforge_hdl.control.sweep_source import SweepSource
from ldpcforge_hdl.control.table_source import QcScheduleSource, RoutedScheduleSource
from ldpcforge_hdl.datapath import Datapath
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.pipeline import Pipeline
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.ports.copies import Collector, Dealer
from ldpcforge_hdl.ports.framing import Framing
from ldpcforge_hdl.ports.loader import Loader
from ldpcforge_hdl.ports.quantizer import InputQuantizer
from ldpcforge_hdl.ports.unloader import Unloader
from ldpcforge_hdl.row.datapath import RowDatapath
from ldpcforge_hdl.row.sequencer import RowSequencer
from ldpcforge_hdl.row.sizes import RowSizes, row_buffers
from ldpcforge_hdl.wires import split
from ldpcforge_model.design import Design, field_bits
from ldpcforge_model.schedule.base_graph import BaseGraphProgram
from ldpcforge_model.schedule.compiler import AnyProgram
from ldpcforge_model.schedule.rows import CoreProgram, RowProgram
from ldpcforge_model.schedule.tables import BankedSchedule
from ldpcforge_model.schedule.transfers import WordTransfer


def pipeline_of(program: AnyProgram) -> Pipeline:
    return Pipeline.of(program.design, program.lanes, program.is_cyclic)


def schedule_source(program: AnyProgram) -> ScheduleSource:
    clocks = pipeline_of(program).answers
    if isinstance(program, BaseGraphProgram):
        return BaseGraphSource(program, clocks)
    if program.sweeps:
        return SweepSource(program, clocks)
    return (QcScheduleSource if program.is_cyclic else RoutedScheduleSource)(program, clocks)


def channel_item(design: Design) -> StructLayout:
    """What the input buffer holds of a value. Rounding to 0 loses a `sign` that is to count, and
    neither a count nor a hard decision can tell an `absent` bit from a zero."""
    shape, arithmetic = design.shape, design.decoders[0].arithmetic
    return StructLayout(
        {
            "llr": arithmetic.fixed.channel,
            "sign": int(shape.statistics and shape.input_shift > 0),
            "absent": int(shape.variable_length and (shape.statistics or arithmetic.is_hard)),
        }
    )


def buffers_of(program: AnyProgram) -> Buffers:
    dimensions, absent = Dimensions.of(program), channel_item(program.design)["absent"]
    words = max(program.load.words, program.unload.words)
    if not isinstance(program, BaseGraphProgram):
        words = max(words, *(int(each.address[each.first].max()) + 1 for each in program.schedules))
        if isinstance(first := program.schedules[0], BankedSchedule):
            words = first.depth
    return Buffers(
        count=BUFFERS_A_CONTEXT * dimensions.frames,
        lanes=dimensions.lanes,
        words=words,
        addresses=dimensions.addresses,
        style=program.design.shape.ram,
        output_bits=program.design.output_bits,
        absent_item=absent.width << absent.offset,
    )


def has_single_buffers(program: AnyProgram) -> bool:
    return isinstance(program.load, WordTransfer) and program.load.has_single_buffers


def input_buffers_of(program: AnyProgram) -> Buffers:
    return replace(buffers_of(program), paired=has_single_buffers(program))


class DecoderCore(Block):
    """An LDPC decoder: a loader, a sequencer, a datapath and an unloader.

    It works in the `sync` domain. `s_axis` and `m_axis` are streams whose payloads have the fields
    `data`, `user`, `last` and perhaps `keep` of the AXI4-Stream ports.
    """

    def __init__(self, program: CoreProgram) -> None:
        design = program.design
        self._program = program
        self.framing = Framing.of(design)
        llr_bits = design.shape.input_data_bits
        output_bits = program.unload.beat * field_bits(design.output_bits)
        super().__init__(
            {
                "s_axis": In(self.framing.input_stream(llr_bits)),
                "m_axis": Out(self.framing.output_stream(output_bits)),
            }
        )

    def _by_slots(self, m: Module, program: AnyProgram) -> tuple[Sequencer, Datapath]:
        source, decoder = schedule_source(program), program.design.decoders[0]
        item, buffers = channel_item(program.design), buffers_of(program)
        sequencer = Sequencer(source.dimensions, self.framing, decoder.early_stop)
        datapath = Datapath(pipeline_of(program), source, decoder.arithmetic, buffers, item)
        for port, table in zip(sequencer.layers, datapath.layers, strict=True):
            wiring.connect(m, port, table)
        wiring.connect(m, sequencer.read, datapath.read)
        wiring.connect(m, sequencer.write, datapath.write)
        wiring.connect(m, datapath.verdict, sequencer.verdict)
        return sequencer, datapath

    def _by_rows(self, m: Module, program: RowProgram) -> tuple[RowSequencer, RowDatapath]:
        early_stop = program.design.decoders[0].early_stop
        sequencer = RowSequencer(RowSizes.of(program), self.framing, early_stop)
        datapath = RowDatapath(program, channel_item(program.design))
        wiring.connect(m, sequencer.slot, datapath.slot)
        m.d.comb += [
            datapath.store.eq(sequencer.store),
            sequencer.unsatisfied.eq(datapath.unsatisfied),
            sequencer.corrected.eq(datapath.corrected),
        ]
        return sequencer, datapath

    def build(self, m: Module) -> None:
        program, framing, shape = self._program, self.framing, self._program.design.shape
        channel_bits = program.design.decoders[0].arithmetic.fixed.channel
        item = channel_item(program.design)
        sequencer: Sequencer | RowSequencer
        datapath: Datapath | RowDatapath
        if isinstance(program, RowProgram):
            (sequencer, datapath), buffers = self._by_rows(m, program), row_buffers(program)
        else:
            sequencer, datapath = self._by_slots(m, program)
            buffers = input_buffers_of(program), buffers_of(program)
        m.submodules.loader = loader = Loader(framing, program.load, buffers[0], item.size)
        m.submodules.sequencer, m.submodules.datapath = sequencer, datapath
        m.submodules.unloader = unloader = Unloader(framing, program.unload, buffers[1])

        beat, offered = loader.i.payload, self.s_axis.payload
        fields = zip(
            split(offered.data, shape.llr_field_bits)[: program.load.beat],
            map(item, split(beat.data, item.size)),
            strict=True,
        )
        for index, (field, stored) in enumerate(fields):
            quantizer = InputQuantizer(shape.input_bits, shape.input_shift, channel_bits)
            m.submodules[f"quantizer{index}"] = quantizer
            m.d.comb += [
                quantizer.value.eq(field),
                stored.llr.eq(quantizer.llr),
                stored.sign.eq(field[shape.input_bits - 1]),
            ]
        m.d.comb += [
            *(beat[name].eq(offered[name]) for name in framing.sideband),
            loader.i.valid.eq(self.s_axis.valid),
            self.s_axis.ready.eq(loader.i.ready),
        ]
        wiring.connect(m, loader.loaded, sequencer.loaded)
        wiring.connect(m, datapath.channel, loader.read)
        wiring.connect(m, datapath.decisions, unloader.write)
        wiring.connect(m, sequencer.decoded, unloader.decoded)
        wiring.connect(m, unloader.o, wiring.flipped(self.m_axis))


class CopiedCore(DecoderCore):
    """Several LDPC decoders behind one pair of ports. They take the frames in turn."""

    def build(self, m: Module) -> None:
        design, beat = self._program.design, self._program.load.beat
        beats, copies = [-(-code.transmitted // beat) for code in design.codes], design.shape.copies
        m.submodules.dealer = dealer = Dealer(
            self.s_axis.signature.flip(), copies, self.framing, beats
        )
        m.submodules.collector = collector = Collector(self.m_axis.signature, copies)
        wiring.connect(m, wiring.flipped(self.s_axis), dealer.i)
        wiring.connect(m, collector.o, wiring.flipped(self.m_axis))
        for index in range(copies):
            m.submodules[f"copy{index}"] = core = DecoderCore(self._program)
            core.variant = self
            wiring.connect(m, dealer.o[index], core.s_axis)
            wiring.connect(m, core.m_axis, collector.i[index])


def whole_core(program: CoreProgram) -> DecoderCore:
    """With all its copies."""
    return (CopiedCore if program.design.shape.copies > 1 else DecoderCore)(program)
