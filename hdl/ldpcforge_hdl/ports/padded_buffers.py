"""Frames of variable length in a routed core, whose tables know only whole frames."""

from amaranth import Module, Signal
from amaranth.lib import wiring

from ldpcforge_hdl.ports.buffers import Buffers, InputBuffer, OutputBuffer, pass_member
from ldpcforge_hdl.ports.gearboxes import InputGearbox, OutputGearbox
from ldpcforge_hdl.ports.table_buffers import TableInputBuffer, TableOutputBuffer
from ldpcforge_hdl.wires import named
from ldpcforge_model.schedule.transfers import TableTransfer


class PaddedInputBuffer(InputBuffer):
    """Puts zeros in the place of what a frame leaves out, and stores it whole."""

    def __init__(self, transfer: TableTransfer, buffers: Buffers, item_bits: int) -> None:
        assert transfer.padded
        self._transfer, self._padded = transfer, transfer.padded
        super().__init__(transfer, buffers, item_bits)

    def build(self, m: Module) -> None:
        m.submodules.gearbox = gearbox = InputGearbox(
            self._padded, self.item_bits, self.buffers.absent_item
        )
        m.submodules.whole = whole = TableInputBuffer(self._transfer, self.buffers, self.item_bits)
        pass_member(m, self, gearbox, whole)
        wiring.connect(m, wiring.flipped(self.beats), gearbox.beats)
        wiring.connect(m, gearbox.steps, whole.beats)
        wiring.connect(m, wiring.flipped(self.read), whole.read)
        m.d.comb += [whole.buffer.eq(self.buffer), self.done.eq(whole.done)]


class PaddedOutputBuffer(OutputBuffer):
    """Reads a whole frame, and drops what it leaves out. The last beat waits for the rest."""

    def __init__(self, transfer: TableTransfer, buffers: Buffers) -> None:
        assert transfer.padded
        self._transfer, self._padded = transfer, transfer.padded
        super().__init__(transfer, buffers)

    def build(self, m: Module) -> None:
        m.submodules.whole = whole = TableOutputBuffer(self._transfer, self.buffers)
        m.submodules.gearbox = gearbox = OutputGearbox(self._padded, self.item_bits)
        pass_member(m, self, gearbox, whole)
        wiring.connect(m, wiring.flipped(self.write), whole.write)
        is_read = Signal()
        with m.If(self.start):
            m.d.sync += is_read.eq(0)
        with m.Elif(whole.beats.valid & whole.beats.ready & whole.beats.payload.last):
            m.d.sync += is_read.eq(1)
        waits = named(m, gearbox.beats.valid & gearbox.beats.payload.last & ~is_read, "waits")
        m.d.comb += [
            whole.buffer.eq(self.buffer),
            whole.beats.ready.eq(~whole.beats.valid | gearbox.steps.ready | waits),
            gearbox.blank.eq(self.blank),
            gearbox.steps.valid.eq(whole.beats.valid),
            gearbox.steps.payload.eq(whole.beats.payload.bits),
            gearbox.beats.ready.eq(self.beats.ready & ~waits),
            self.beats.valid.eq(gearbox.beats.valid & ~waits),
            self.beats.payload.eq(gearbox.beats.payload),
        ]
