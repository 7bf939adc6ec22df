"""The control of a decoder: hands the lanes to the frames in flight, a layer at a time."""

from typing import NamedTuple

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.context import BUFFERS_A_CONTEXT, Context
from ldpcforge_hdl.control.schedule_source import layer_port
from ldpcforge_hdl.dimensions import Dimensions, when_valid
from ldpcforge_hdl.ports.framing import Framing, handover
from ldpcforge_hdl.wires import choose, named


class SequencerClocks(NamedTuple):
    """The periods are the least clocks from one of a frame's layers to the next."""

    layer_period: int
    pass_period: int
    start: int  # from a full buffer to the frame's first read slot
    finish: int  # from the last verdict to a full output buffer
    verdict: int  # to a read slot that depends on it

    @classmethod
    def of(cls, layer_latency: int) -> "SequencerClocks":
        period, finish = layer_latency + 1, 1
        return cls(period, period + 2, period + 1, finish, finish + period + 2)


class Sequencer(Block):
    """Issues a read slot and a write slot in each clock. The frames in flight take layers in turn,
    and a layer's write slots follow its last read slot. All that comes after has a fixed latency.

    Frame f uses context f mod the number of contexts. `schedule.timing.pass_ends` is its model.
    """

    def __init__(self, dimensions: Dimensions, framing: Framing, early_stop: bool) -> None:
        self._dimensions, self._framing, self._early_stop = dimensions, framing, early_stop
        buffers = BUFFERS_A_CONTEXT * dimensions.frames
        super().__init__(
            {
                "loaded": In(handover(framing.header, buffers)),
                "decoded": Out(handover(framing.result, buffers)),
                "layers": Out(layer_port(dimensions)).array(dimensions.frames),
                "read": Out(when_valid(dimensions.read_slot)),
                "write": Out(when_valid(dimensions.write_slot)),
                "verdict": In(when_valid(dimensions.verdict)),
            }
        )

    def _contexts(self, m: Module) -> list[Context]:
        count, loaded, decoded = self._dimensions.frames, self.loaded, self.decoded
        contexts = [
            Context(self._dimensions, self._framing, self._early_stop) for _ in range(count)
        ]
        for index, context in enumerate(contexts):
            m.submodules[f"context{index}"] = context
            wiring.connect(m, context.layer, wiring.flipped(self.layers[index]))
            for turn in range(BUFFERS_A_CONTEXT):
                m.d.comb += [
                    context.loaded.frames[turn].eq(loaded.frames[turn * count + index]),
                    decoded.frames[turn * count + index].eq(context.decoded.frames[turn]),
                ]
            # Frames in step run layers of equal length back to back, which wastes no clock. So a
            # frame joins when the one whose turn follows its own has ended a pass.
            may_join: Value = Const(1)
            for other in reversed(contexts[index + 1 :] + contexts[:index]):
                may_join = Mux(other.running, other.between_passes, may_join)
            verdict = self.verdict.payload
            m.d.comb += [
                context.loaded.full.eq(loaded.full[index::count]),
                loaded.freed[index::count].eq(context.loaded.freed),
                decoded.full[index::count].eq(context.decoded.full),
                context.decoded.freed.eq(decoded.freed[index::count]),
                context.may_join.eq(may_join),
                context.verdict.payload.eq(verdict),
                context.verdict.valid.eq(self.verdict.valid & (verdict.context == index)),
            ]
        return contexts

    def build(self, m: Module) -> None:
        contexts, layout = self._contexts(m), self._dimensions.layer
        read, write = self.read.payload, self.write.payload

        busy = Signal()
        closing = Signal()
        writes_pending = Signal()
        current = Signal(layout, reset_less=True)
        reads_left = Signal(len(current.length), reset_less=True)
        writes_left = Signal(len(current.length), reset_less=True)
        # The lanes keep one finished check, so a layer cannot end before the last is written.
        ends = named(m, busy & closing & ~writes_pending, "ends")
        free = named(m, ~busy | ends, "free")

        turn = read.context
        if len(contexts) > 1:
            following = [_next_running(contexts, index) for index in range(len(contexts))]
            turn = named(m, choose(read.context, following)[: len(turn)], "turn")
        offer = named(m, layout(choose(turn, [context.offer for context in contexts])), "offer")
        wants = named(m, choose(turn, [context.wants for context in contexts]), "wants")
        for index, context in enumerate(contexts):
            m.d.comb += context.granted.eq(free & context.wants & (turn == index))
            m.d.comb += context.reading.eq(~free & (read.context == index))

        with m.If(free):
            m.d.sync += [
                busy.eq(wants),
                current.eq(offer),
                closing.eq(offer.length == 1),
                reads_left.eq(offer.length),
                read.slot.eq(offer.slot),
                read.block.eq(offer.block),
                read.position.eq(0),
                read.opens.eq(1),
            ]
            with m.If(wants):
                m.d.sync += read.context.eq(turn)
        with m.Elif(~closing):
            m.d.sync += [
                closing.eq(reads_left == 2),
                reads_left.eq(reads_left - 1),
                read.slot.eq(read.slot + 1),
                read.block.eq(read.block + 1),
                read.position.eq(read.position + 1),
                read.opens.eq(0),
            ]
        m.d.comb += [
            self.read.valid.eq(busy & ~(closing & writes_pending)),
            read.closes.eq(ends),
            read.member.eq(current.member),
            read.layer.eq(current.layer),
            read.part.eq(current.part),
            read.ends_pass.eq(current.ends_pass),
            read.kind.eq(current.kind),
        ]

        with m.If(ends):
            m.d.sync += [
                read.half.eq(~read.half),
                self.write.valid.eq(1),
                write.half.eq(read.half),
                write.context.eq(read.context),
                write.member.eq(current.member),
                write.layer.eq(current.layer),
                write.block.eq(current.block),
                write.part.eq(current.part),
                write.slot.eq(current.slot),
                write.layer_slot.eq(current.slot),
                writes_left.eq(current.length),
                writes_pending.eq(current.length != 1),
            ]
        with m.Elif(writes_pending):
            m.d.sync += [
                write.slot.eq(write.slot + 1),
                write.block.eq(write.block + 1),
                writes_left.eq(writes_left - 1),
                writes_pending.eq(writes_left != 2),
            ]
        with m.Else():
            m.d.sync += self.write.valid.eq(0)


def _next_running(contexts: list[Context], index: int) -> Value:
    """The first context after `index` that has a frame, or else that one again."""
    found: Value = Const(index, range(len(contexts)))
    for distance in reversed(range(1, len(contexts))):
        other = (index + distance) % len(contexts)
        found = Mux(contexts[other].running, other, found)
    return found
