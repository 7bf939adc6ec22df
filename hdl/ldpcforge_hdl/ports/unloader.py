"""The output port."""

from amaranth import Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import successor
from ldpcforge_hdl.ports.buffers import Buffers, OutputBuffer, pass_member
from ldpcforge_hdl.ports.framing import Framing, handover
from ldpcforge_hdl.ports.gearboxes import OutputGearbox
from ldpcforge_hdl.ports.keep import OutputKeep
from ldpcforge_hdl.ports.padded_buffers import PaddedOutputBuffer
from ldpcforge_hdl.ports.table_buffers import TableOutputBuffer
from ldpcforge_hdl.ports.word_buffers import WordOutputBuffer
from ldpcforge_hdl.wires import choose, split
from ldpcforge_model.design import field_bits
from ldpcforge_model.schedule.transfers import TableTransfer, Transfer


class State(enum.Enum, shape=2):  # type: ignore[call-arg]
    WAIT, START, SEND, RELEASE = range(4)


class SkidBuffer(Block):
    """Drives a stream from registers, with a spare one so that the ready signal is a register too.

    In reset it offers nothing, as AXI asks.
    """

    latency = 1

    def __init__(self, signature: wiring.Signature) -> None:
        super().__init__({"i": In(signature), "o": Out(signature)})

    def build(self, m: Module) -> None:
        spare = Signal.like(self.i.payload, name="spare", reset_less=True)
        spare_full = Signal()
        offering = Signal()
        with m.If(~spare_full):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(self.o.ready | ~offering):
            m.d.sync += [offering.eq(self.i.valid | spare_full), spare_full.eq(0)]
            with m.If(spare_full):
                m.d.sync += self.o.payload.eq(spare)
            with m.Elif(self.i.valid):
                m.d.sync += self.o.payload.eq(self.i.payload)
        with m.Elif(self.i.valid):
            m.d.sync += spare_full.eq(1)
        m.d.comb += [
            self.i.ready.eq(~spare_full),
            self.o.valid.eq(offering & ~ResetSignal(allow_reset_less=True)),
        ]


class Unloader(Block):
    """Sends the frames of the output buffers in the order in which they came, each with its status
    in tuser."""

    # Beyond the `clocks` of a frame: with frames back to back, and from `full` to its last beat.
    rest = OutputBuffer.latency + 3
    latency = 1 + OutputBuffer.latency + SkidBuffer.latency

    def __init__(self, framing: Framing, transfer: Transfer, buffers: Buffers) -> None:
        self._framing, self._transfer, self._buffers = framing, transfer, buffers
        self._port = framing.output_stream(transfer.beat * field_bits(buffers.output_bits))
        super().__init__(
            {
                "decoded": In(handover(framing.result, buffers.count)),
                "write": In(buffers.write_port()),
                "o": Out(self._port),
            }
        )

    @staticmethod
    def clocks(transfer: Transfer, code: int, rows: int = 0) -> int:
        """Of a frame with no bit shortened or punctured, which takes the most."""
        if not isinstance(transfer, TableTransfer):
            return WordOutputBuffer.clocks(transfer, code, rows)
        if not transfer.padded:
            return transfer.steps(code)
        padding = transfer.padded.output_steps(code) - transfer.frames[code].beats
        return transfer.steps(code) + padding + OutputGearbox.latency

    def _store(self) -> OutputBuffer:
        transfer, buffers = self._transfer, self._buffers
        if not isinstance(transfer, TableTransfer):
            return WordOutputBuffer(transfer, buffers)
        return (PaddedOutputBuffer if transfer.padded else TableOutputBuffer)(transfer, buffers)

    def _fields(self, data: Value, items: Value) -> list[tuple[Value, Value]]:
        """Each item of a beat with its place in `data`. A soft value is extended by its sign."""
        if (item_bits := self._buffers.output_bits) == 1:
            return [(data[self._framing.place_of(at)], bit) for at, bit in enumerate(items)]
        values = (item.as_signed() for item in split(items, item_bits))
        return list(zip(split(data, field_bits(item_bits)), values, strict=True))

    def build(self, m: Module) -> None:
        framing, decoded = self._framing, self.decoded
        m.submodules.buffers = store = self._store()
        m.submodules.skid = skid = SkidBuffer(self._port)
        wiring.connect(m, wiring.flipped(self.write), store.write)
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        state = Signal(State)
        buffer = Signal(range(self._buffers.count))
        result = Signal(framing.result, reset_less=True)

        beat, fields, malformed = skid.i.payload, framing.user.output, result.frame.malformed
        m.d.comb += [
            store.start.eq(state == State.START),
            store.code.eq(result.frame.code),
            store.length.eq(result.frame.length),
            store.buffer.eq(buffer),
            store.blank.eq(malformed),
            store.beats.ready.eq(skid.i.ready),
            skid.i.valid.eq(store.beats.valid),
            *(field.eq(item) for field, item in self._fields(beat.data, store.beats.payload.bits)),
            beat.last.eq(store.beats.payload.last),
            beat.user[fields.success.bits].eq(result.success & ~malformed),
            beat.user[fields.malformed.bits].eq(malformed),
            beat.user[fields.iterations.bits].eq(Mux(malformed, 0, result.iterations)),
            beat.user[fields.tag.bits].eq(result.frame.tag),
        ]
        if framing.sizes:
            keep = OutputKeep(framing.sizes, self._transfer, field_bits(self._buffers.output_bits))
            m.submodules.keep = keep
            pass_member(m, store, keep)
            m.d.comb += [keep.moves.eq(skid.i.valid & skid.i.ready), beat.keep.eq(keep.keep)]
        if fields.corrected.width:
            m.d.comb += beat.user[fields.corrected.bits].eq(Mux(malformed, 0, result.corrected))
        for index, freed in enumerate(decoded.freed):
            m.d.comb += freed.eq((state == State.RELEASE) & (buffer == index))

        with m.Switch(state):
            with m.Case(State.WAIT):
                m.d.sync += result.eq(choose(buffer, decoded.frames))
                with m.If(choose(buffer, list(decoded.full))):
                    m.d.sync += state.eq(State.START)
            with m.Case(State.START):
                m.d.sync += state.eq(State.SEND)
            with m.Case(State.SEND), m.If(skid.i.valid & skid.i.ready & beat.last):
                m.d.sync += state.eq(State.RELEASE)
            with m.Case(State.RELEASE):
                m.d.sync += [
                    buffer.eq(successor(buffer, self._buffers.count)),
                    state.eq(State.WAIT),
                ]
