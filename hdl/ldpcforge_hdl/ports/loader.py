"""The input port."""

from amaranth import Module, Mux, ResetSignal, Signal
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.ports.buffers import Buffers, InputBuffer
from ldpcforge_hdl.ports.framing import Framing, handover
from ldpcforge_hdl.ports.table_buffers import TableInputBuffer
from ldpcforge_hdl.ports.word_buffers import WordInputBuffer
from ldpcforge_hdl.wires import choose, choose_constant, named
from ldpcforge_model.schedule.transfers import Transfer, WordTransfer


class State(enum.Enum, shape=3):  # type: ignore[call-arg]
    HEADER, START, FEED, DISCARD, FINISH = range(5)


class Loader(Block):
    """Takes each frame into the next input buffer, reads its tuser, and checks its length. A
    malformed frame keeps its place in the queue, at the cost of one pass."""

    # Beyond the `clocks` of a frame: with frames back to back, and from its first beat to `full`.
    rest = InputBuffer.latency + 2
    latency = rest + 1

    def __init__(
        self, framing: Framing, transfer: Transfer, buffers: Buffers, item_bits: int
    ) -> None:
        self._framing, self._transfer = framing, transfer
        self._buffers, self._item_bits = buffers, item_bits
        super().__init__(
            {
                "i": In(framing.input_stream(transfer.beat * item_bits)),
                "loaded": Out(handover(framing.header, buffers.count)),
                "read": In(buffers.read_port(item_bits)),
            }
        )

    @staticmethod
    def clocks(transfer: Transfer, code: int) -> int:
        if isinstance(transfer, WordTransfer):
            return WordInputBuffer.clocks(transfer, code)
        return transfer.steps(code)

    def build(self, m: Module) -> None:
        framing, transfer, loaded = self._framing, self._transfer, self.loaded
        m.submodules.buffers = store = (
            WordInputBuffer(transfer, self._buffers, self._item_bits)
            if isinstance(transfer, WordTransfer)
            else TableInputBuffer(transfer, self._buffers, self._item_bits)
        )
        wiring.connect(m, wiring.flipped(self.read), store.read)
        state = Signal(State)
        held = Signal()
        beat = Signal.like(self.i.payload, name="beat", reset_less=True)
        header = Signal(framing.header, reset_less=True)
        buffer = Signal(range(self._buffers.count))
        beats_left = Signal(range(max(frame.beats for frame in transfer.frames)), reset_less=True)

        feeding = named(m, state == State.FEED, "feeding")
        spent = (feeding & store.beats.ready) | (state == State.DISCARD)
        has_room = named(m, ~held | spent, "has_room")
        with m.If(has_room):
            m.d.sync += [held.eq(self.i.valid), beat.eq(self.i.payload)]
        m.d.comb += [
            self.i.ready.eq(has_room & ~ResetSignal(allow_reset_less=True)),
            store.start.eq(state == State.START),
            store.code.eq(header.frame.code),
            store.buffer.eq(buffer),
            # Once a frame's beats are in, or cut short, the buffer runs on to its end without any.
            store.beats.valid.eq(held | ~feeding),
            store.beats.payload.eq(beat.data),
        ]

        limit, code, tag = (beat.user[field.bits] for field in framing.user.input[:3])
        m.d.sync += loaded.full.eq(loaded.full & ~loaded.freed)
        with m.Switch(state):
            with m.Case(State.HEADER):
                unknown = code > framing.codes - 1 if framing.codes < 1 << len(code) else 0
                m.d.sync += [
                    header.limit.eq(Mux(limit.any(), limit, framing.iterations)),
                    header.frame.code.eq(Mux(unknown, 0, code)),
                    header.frame.malformed.eq(unknown),
                    header.frame.tag.eq(tag),
                ]
                with m.If(held & ~choose(buffer, list(loaded.full))):
                    m.d.sync += state.eq(State.START)
            with m.Case(State.START):
                beats = choose_constant(store.code, [frame.beats - 1 for frame in transfer.frames])
                m.d.sync += [beats_left.eq(beats), state.eq(State.FEED)]
            with m.Case(State.FEED), m.If(held & store.beats.ready):
                is_due = ~beats_left.any()
                is_last = beat.last if framing.has_tlast else is_due
                m.d.sync += beats_left.eq(beats_left - 1)
                with m.If(is_last ^ is_due):
                    m.d.sync += header.frame.malformed.eq(1)
                with m.If(is_last):
                    m.d.sync += state.eq(State.FINISH)
                with m.Elif(is_due):
                    m.d.sync += state.eq(State.DISCARD)
            with m.Case(State.DISCARD), m.If(held & beat.last if framing.has_tlast else 1):
                m.d.sync += state.eq(State.FINISH)
            with m.Case(State.FINISH), m.If(store.done):
                for index, stored in enumerate(loaded.frames):
                    with m.If(buffer == index):
                        m.d.sync += [
                            stored.frame.eq(header.frame),
                            stored.limit.eq(Mux(header.frame.malformed, 1, header.limit)),
                            loaded.full[index].eq(1),
                        ]
                m.d.sync += [buffer.eq(buffer + 1), state.eq(State.HEADER)]
