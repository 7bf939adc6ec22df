"""The decoder core."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.context import BUFFERS_A_CONTEXT
from ldpcforge_hdl.control.schedule_source import (
    QcScheduleSource,
    RoutedScheduleSource,
    ScheduleSource,
)
from ldpcforge_hdl.control.sequencer import Sequencer
from ldpcforge_hdl.datapath import Datapath
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.ports.framing import Framing
from ldpcforge_hdl.ports.loader import Loader
from ldpcforge_hdl.ports.quantizer import InputQuantizer
from ldpcforge_hdl.ports.unloader import Unloader
from ldpcforge_hdl.wires import split
from ldpcforge_model.design import Shape, field_bits
from ldpcforge_model.schedule.tables import Program, QcSchedule, RoutedSchedule


def schedule_source(program: Program) -> ScheduleSource:
    dimensions = Dimensions.of(program)
    corrections = [decoder.correction_index for decoder in program.design.decoders]
    if cyclic := [each for each in program.schedules if isinstance(each, QcSchedule)]:
        return QcScheduleSource(dimensions, cyclic, program.gaps, corrections)
    routed = [each for each in program.schedules if isinstance(each, RoutedSchedule)]
    return RoutedScheduleSource(dimensions, routed, program.gaps, corrections)


def buffers_of(program: Program) -> Buffers:
    dimensions = Dimensions.of(program)
    homes = max(int(each.address[each.first].max()) for each in program.schedules) + 1
    return Buffers(
        count=BUFFERS_A_CONTEXT * dimensions.frames,
        lanes=dimensions.lanes,
        words=max(homes, program.load.words, program.unload.words),
        addresses=dimensions.addresses,
        style=program.design.shape.ram,
        output_bits=program.design.output_bits,
    )


def keeps_input_signs(shape: Shape) -> bool:
    """Whether a channel value has one more bit: rounding to 0 loses a sign that is to count."""
    return shape.statistics and shape.input_shift > 0


class DecoderCore(Block):
    """An LDPC decoder: a loader, a sequencer, a datapath and an unloader.

    It works in the `sync` domain. `s_axis` and `m_axis` are streams whose payloads have the fields
    `data`, `user` and `last` of the AXI4-Stream ports.
    """

    def __init__(self, program: Program) -> None:
        design = program.design
        self._program = program
        self.framing = Framing.of(design, design.user.output.corrected.width)
        llr_bits = program.load.beat * design.shape.llr_field_bits
        output_bits = program.unload.beat * field_bits(design.output_bits)
        super().__init__(
            {
                "s_axis": In(self.framing.input_stream(llr_bits)),
                "m_axis": Out(self.framing.output_stream(output_bits)),
            }
        )

    def build(self, m: Module) -> None:
        program, framing, source = self._program, self.framing, schedule_source(self._program)
        shape, decoder = program.design.shape, program.design.decoders[0]
        dimensions, buffers = source.dimensions, buffers_of(program)
        channel_bits = decoder.arithmetic.fixed.channel
        item_bits = channel_bits + keeps_input_signs(shape)
        m.submodules.loader = loader = Loader(framing, program.load, buffers, item_bits)
        m.submodules.sequencer = sequencer = Sequencer(dimensions, framing, decoder.early_stop)
        m.submodules.datapath = datapath = Datapath(source, decoder.arithmetic, buffers, item_bits)
        m.submodules.unloader = unloader = Unloader(framing, program.unload, buffers)

        beat, offered = loader.i.payload, self.s_axis.payload
        fields = zip(
            split(offered.data, shape.llr_field_bits), split(beat.data, item_bits), strict=True
        )
        for index, (field, llr) in enumerate(fields):
            quantizer = InputQuantizer(shape.input_bits, shape.input_shift, channel_bits)
            m.submodules[f"quantizer{index}"] = quantizer
            m.d.comb += [quantizer.value.eq(field), llr[:channel_bits].eq(quantizer.llr)]
            if item_bits > channel_bits:
                m.d.comb += llr[-1].eq(field[shape.input_bits - 1])
        m.d.comb += [
            beat.user.eq(offered.user),
            beat.last.eq(offered.last),
            loader.i.valid.eq(self.s_axis.valid),
            self.s_axis.ready.eq(loader.i.ready),
        ]
        wiring.connect(m, loader.loaded, sequencer.loaded)
        wiring.connect(m, datapath.channel, loader.read)
        for port, table in zip(sequencer.layers, datapath.layers, strict=True):
            wiring.connect(m, port, table)
        wiring.connect(m, sequencer.read, datapath.read)
        wiring.connect(m, sequencer.write, datapath.write)
        wiring.connect(m, datapath.verdict, sequencer.verdict)
        wiring.connect(m, datapath.decisions, unloader.write)
        wiring.connect(m, sequencer.decoded, unloader.decoded)
        wiring.connect(m, unloader.o, wiring.flipped(self.m_axis))
