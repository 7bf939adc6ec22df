"""The decoder core: a loader, a sequencer, a datapath and an unloader."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.datapath import assemble_datapath
from ldpcforge_hdl.layouts import Layouts
from ldpcforge_hdl.loader import assemble_loader
from ldpcforge_hdl.network import split
from ldpcforge_hdl.sequencer import Sequencer
from ldpcforge_hdl.unloader import assemble_unloader
from ldpcforge_hdl.wires import named
from ldpcforge_model.schedule.tables import Program


def receive(m: Module, value: Any, shift: int, width: int) -> Any:
    """`Shape.receive`, then the clip to a symmetric range of `width` bits."""
    if shift:
        half = Mux(value[-1], (1 << (shift - 1)) - 1, 1 << (shift - 1))
        value = named(m, (value + half).shift_right(shift), "rounded")
    sign, high, low = value[-1], value[width - 1 :], value[: width - 1]
    beyond = (high.any() & ~high.all()) | (sign & ~low.any())
    limit = (1 << (width - 1)) - 1
    return Mux(beyond, Mux(sign, -limit, limit), value)[:width]


class DecoderCore(wiring.Component):
    """The decoder of `program`, in the `sync` domain.

    `s_axis` and `m_axis` are streams whose payloads have the fields `data`, `user` and `last` of
    the AXI4-Stream ports. No output depends on an input within a clock.
    """

    def __init__(self, program: Program) -> None:
        self._layouts = layouts = Layouts(program)
        super().__init__({"s_axis": In(layouts.llr_stream), "m_axis": Out(layouts.bit_stream)})

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        layouts = self._layouts
        m.submodules.sequencer = sequencer = Sequencer(layouts)
        for block in ("loader", "datapath", "unloader"):
            m.submodules[block] = Module()
        shape, arithmetic = layouts.design.shape, layouts.design.decoders[0].arithmetic
        llrs = [
            receive(
                m.submodules.loader,
                field[: shape.input_bits].as_signed(),
                shape.input_shift,
                arithmetic.fixed.channel,
            )
            for field in split(self.s_axis.payload.data, shape.llr_field_bits)
        ]
        load = assemble_loader(m.submodules.loader, layouts, self.s_axis, llrs, sequencer)
        decided = assemble_datapath(m.submodules.datapath, layouts, sequencer, load)
        assemble_unloader(
            m.submodules.unloader, layouts, self.m_axis, sequencer, decided, layouts.homes
        )
        return m
