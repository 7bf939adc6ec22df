"""The input port."""

from amaranth import Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import successor
from ldpcforge_hdl.ports.buffers import Buffers, InputBuffer
from ldpcforge_hdl.ports.framing import Framing, handover
from ldpcforge_hdl.ports.keep import bytes_in_use
from ldpcforge_hdl.ports.lengths import LengthCheck
from ldpcforge_hdl.ports.padded_buffers import PaddedInputBuffer
from ldpcforge_hdl.ports.table_buffers import TableInputBuffer
from ldpcforge_hdl.ports.word_buffers import WordInputBuffer
from ldpcforge_hdl.wires import choose, choose_constant, named, registered
from ldpcforge_model.schedule.block_transfers import BlockTransfer
from ldpcforge_model.schedule.transfers import TableTransfer, Transfer


class State(enum.Enum, shape=3):  # type: ignore[call-arg]
    HEADER, START, FEED, DISCARD, FINISH, CHECK = range(6)


class Loader(Block):
    """Takes each frame into the next input buffer, reads its tuser, and checks its length. A
    malformed frame keeps its place in the queue, at the cost of one iteration."""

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
    def clocks(transfer: Transfer, code: int, rows: int = 0) -> int:
        """Of a frame with no bit shortened or punctured. Those take their clocks all the same."""
        checking = LengthCheck.latency if transfer.trim else 0
        if not isinstance(transfer, TableTransfer):
            return checking + WordInputBuffer.clocks(transfer, code, rows)
        if not transfer.padded:
            return transfer.steps(code)
        # At worst the gearbox and the table never split a beat in the same clock.
        padding = WordInputBuffer.clocks(transfer.padded, code, rows) - transfer.frames[code].beats
        return checking + padding + transfer.steps(code)

    def _store(self) -> InputBuffer:
        transfer, arguments = self._transfer, (self._buffers, self._item_bits)
        if not isinstance(transfer, TableTransfer):
            return WordInputBuffer(transfer, *arguments)
        return (PaddedInputBuffer if transfer.padded else TableInputBuffer)(transfer, *arguments)

    def _check_length(self, m: Module, state: Signal, header: data.View, user: Value) -> Value:
        """The frame's items. A length that its code cannot have gives way to the whole code's."""
        assert self._transfer.trim
        fields, frame = self._framing.user.input, header.frame
        m.submodules.length_check = check = LengthCheck(self._transfer.trim, fields)
        m.d.comb += check.code.eq(frame.code)
        for name in ("rows", "shortened", "punctured"):
            asked = user[getattr(fields, name).bits]
            m.d.comb += getattr(check, name).eq(
                registered(m, Mux(frame.malformed, 0, asked), f"asked_{name}")
            )
        waited = Signal(range(check.latency))
        with m.If(state == State.CHECK):
            m.d.sync += [waited.eq(successor(waited, check.latency)), frame.length.eq(check.length)]
            with m.If((waited == check.latency - 1) & check.fits):
                m.d.sync += state.eq(State.START)
            with m.Elif(waited == check.latency - 1):
                m.d.sync += frame.malformed.eq(1)
        return check.items

    def _lacks_bytes(self, beat: data.View, left: Value) -> Value | int:
        """A byte that is kept past the frame's end is only padding."""
        if not (sizes := self._framing.sizes):
            return 0
        return (bytes_in_use(left, sizes.input_bytes, sizes.input_field_bits) & ~beat.keep).any()

    def build(self, m: Module) -> None:
        framing, transfer, loaded = self._framing, self._transfer, self.loaded
        m.submodules.buffers = store = self._store()
        wiring.connect(m, wiring.flipped(self.read), store.read)
        state = Signal(State)
        held = Signal()
        beat = Signal.like(self.i.payload, name="beat", reset_less=True)
        header = Signal(framing.header, reset_less=True)
        buffer = Signal(range(self._buffers.count))
        # What is left of a frame after its next item counts in beats, if that will do.
        if isinstance(transfer, BlockTransfer) or transfer.trim:
            items = self._check_length(m, state, header, beat.user)
            whole, a_beat = (items - 1)[: len(items)], transfer.beat
        elif framing.sizes:
            last_items = [items - 1 for items in framing.sizes.inputs]
            whole, a_beat = choose_constant(header.frame.code, last_items), transfer.beat
        else:
            beats = [frame.beats - 1 for frame in transfer.frames]
            whole, a_beat = choose_constant(header.frame.code, beats), 1
        left = Signal(len(whole), reset_less=True)

        feeding = named(m, state == State.FEED, "feeding")
        spent = (feeding & store.beats.ready) | (state == State.DISCARD)
        has_room = named(m, ~held | spent, "has_room")
        with m.If(has_room):
            m.d.sync += [held.eq(self.i.valid), beat.eq(self.i.payload)]
        m.d.comb += [
            self.i.ready.eq(has_room & ~ResetSignal(allow_reset_less=True)),
            store.start.eq(state == State.START),
            store.code.eq(header.frame.code),
            store.length.eq(header.frame.length),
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
                taken = loaded.full
                if self._buffers.paired:
                    taken |= loaded.full.rotate_left(self._buffers.held)
                with m.If(held & ~choose(buffer, list(taken))):
                    m.d.sync += state.eq(State.CHECK if transfer.trim else State.START)
            with m.Case(State.START):
                m.d.sync += [left.eq(whole), state.eq(State.FEED)]
            with m.Case(State.FEED), m.If(held & store.beats.ready):
                is_due = left < a_beat if a_beat > 1 else ~left.any()
                is_last = beat.last if framing.has_tlast else is_due
                m.d.sync += left.eq(left - a_beat)
                with m.If((is_last ^ is_due) | self._lacks_bytes(beat, left)):
                    m.d.sync += header.frame.malformed.eq(1)
                with m.If(is_last):
                    m.d.sync += state.eq(State.FINISH)
                with m.Elif(is_due):
                    m.d.sync += state.eq(State.DISCARD)
            with m.Case(State.DISCARD), m.If(held & beat.last if framing.has_tlast else 1):
                m.d.sync += state.eq(State.FINISH)
            with m.Case(State.FINISH), m.If(store.done):
                m.d.sync += [
                    buffer.eq(successor(buffer, self._buffers.count)),
                    state.eq(State.HEADER),
                ]
        for index, stored in enumerate(loaded.frames):
            with m.If((state == State.FINISH) & store.done & (buffer == index)):
                m.d.sync += loaded.full[index].eq(1)
            with m.If((state != State.HEADER) & (buffer == index)):
                m.d.sync += [
                    stored.frame.eq(header.frame),
                    stored.limit.eq(Mux(header.frame.malformed, 1, header.limit)),
                ]
