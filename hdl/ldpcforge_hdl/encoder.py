"""The encoder core: the decoder's loader and unloader around an accumulator of rotated words."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.layouts import PortLayouts, bits_for
from ldpcforge_hdl.loader import assemble_loader
from ldpcforge_hdl.memories import ROM_LATENCY, ram, rom_at
from ldpcforge_hdl.network import clocks_of, permute, settings
from ldpcforge_hdl.unloader import assemble_unloader
from ldpcforge_hdl.wires import BankPort, Timeline, choose_constant, delayed, named, registered
from ldpcforge_model.schedule.encoding import EncoderProgram

BUFFERS = 2


class _Walker(wiring.Component):
    """Counts through the operations of each loaded frame, once its output buffer is free."""

    def __init__(self, program: EncoderProgram, layouts: PortLayouts) -> None:
        self._first = program.first_operation.tolist()
        slot = max(bits_for(self._first[-1]), 1)
        operation = data.StructLayout({"valid": 1, "slot": slot, "last": 1})
        own = {"operation": Out(operation), "buffer": Out(1), "finished": In(1)}
        super().__init__(layouts.buffer_members() | own)

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        operation = self.operation
        code = Signal.like(self.loaded[0].code, name="code")
        m.d.sync += self.done.eq(self.done & ~self.unloaded)
        with m.FSM():
            with m.State("WAIT"):
                m.d.sync += code.eq(Mux(self.buffer, self.loaded[1].code, self.loaded[0].code))
                with m.If((self.full & ~self.done).bit_select(self.buffer, 1)):
                    m.next = "START"
            with m.State("START"):
                m.d.sync += operation.slot.eq(choose_constant(code, self._first[:-1]))
                m.next = "RUN"
            with m.State("RUN"):
                last = choose_constant(code, [end - 1 for end in self._first[1:]])
                m.d.comb += [operation.valid.eq(1), operation.last.eq(operation.slot == last)]
                with m.If(operation.last):
                    m.next = "DRAIN"
                with m.Else():
                    m.d.sync += operation.slot.eq(operation.slot + 1)
            with m.State("DRAIN"), m.If(self.finished):
                for index, (loaded, result) in enumerate(
                    zip(self.loaded, self.results, strict=True)
                ):
                    with m.If(self.buffer == index):
                        m.d.comb += self.consumed[index].eq(1)
                        m.d.sync += self.done[index].eq(1)
                        m.d.sync += [
                            result[key].eq(loaded[key]) for key in ("code", "malformed", "tag")
                        ]
                m.d.sync += self.buffer.eq(~self.buffer)
                m.next = "WAIT"
        return m


class EncoderCore(wiring.Component):
    """The encoder of `program`: message bits in `s_axis`, transmitted bits out of `m_axis`."""

    def __init__(self, program: EncoderProgram) -> None:
        self._program = program
        self._layouts = PortLayouts(
            program.design, program.load, program.unload, program.lanes, BUFFERS
        )
        super().__init__(
            {"s_axis": In(self._layouts.bit_stream), "m_axis": Out(self._layouts.bit_stream)}
        )

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        layouts = self._layouts
        m.submodules.sequencer = walker = _Walker(self._program, layouts)
        for block in ("loader", "datapath", "unloader"):
            m.submodules[block] = Module()
        bits = [
            self.s_axis.payload.data[layouts.place_of(bit)] for bit in range(layouts.bits_per_beat)
        ]
        load = assemble_loader(m.submodules.loader, layouts, self.s_axis, bits, walker)
        encoded = self._accumulate(m.submodules.datapath, walker, load)
        homes = int(self._program.unload.address.max()) + 1
        assemble_unloader(m.submodules.unloader, layouts, self.m_axis, walker, encoded, homes)
        return m

    def _accumulate(self, m: Module, walker: _Walker, load: BankPort) -> BankPort:
        """Clock 0 is that of an operation's read address."""
        program, lanes = self._program, self._program.lanes
        style = program.design.shape.ram
        slots = Timeline(m, walker.operation, -ROM_LATENCY, "operation")
        adds = 2 + len(program.groups)
        tables = {"source": program.source, "from_message": program.from_message}
        (source,), (from_message,), blank = rom_at(
            m, slots, 0, "read_rom", **tables, blank=program.blank
        )
        tables = {"closes": program.closes, "target": program.target, "sent": program.sent}
        (closes,), (target,), (sent,) = rom_at(m, slots, adds + 1, "write_rom", **tables)
        writes = slots.at(adds + 1, "valid")
        total = Signal(lanes, reset_less=True)

        def port(address: Any, enable: Any) -> BankPort:
            return BankPort([address] * lanes, list(total), [named(m, enable, "enable")] * lanes)

        depth = (int(program.load.address.max()) + 1) * BUFFERS
        message = ram(m, "message", depth, style, load, [Cat(walker.buffer, source)] * lanes)
        depth = int(program.target.max()) + 1
        work = ram(m, "work", depth, style, port(target, writes & closes), [source] * lanes)
        from_message = registered(m, from_message, "from_message")
        word = [
            ~zero & Mux(from_message, new, old)
            for zero, new, old in zip(delayed(m, blank, 1, "blank"), message, work, strict=True)
        ]
        selects = settings(m, "route", program.network, clocks_of(program.groups, 2), slots)
        turned = permute(m, "word", word, program.network, selects, [0, *program.groups, 0])
        m.d.sync += total.eq(Mux(closes | ~writes, 0, total) ^ Cat(turned))
        m.d.comb += walker.finished.eq(writes & slots.at(adds + 1, "last"))
        return port(Cat(walker.buffer, target), writes & sent)
