"""The control of a core: hands the lanes to the frames in flight, a layer at a time."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.context import Context
from ldpcforge_hdl.layouts import Layouts
from ldpcforge_hdl.wires import choose, named


class Sequencer(wiring.Component):
    """Issues a read slot and a write slot in each clock; `schedule.timing.pass_ends` is its model.

    Everything after it has a fixed latency. A layer's write slots follow its last read slot at
    once. Frame f uses context f mod the number of contexts.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                **layouts.buffer_members(),
                "read": Out(layouts.read),
                "write": Out(layouts.write),
                "verdict": In(layouts.verdict),
            }
        )

    def _contexts(self, m: Module) -> list[Context]:
        count = self._layouts.program.frames_in_flight
        contexts = [Context(self._layouts) for _ in range(count)]
        for index, context in enumerate(contexts):
            m.submodules[f"context{index}"] = context
            other = contexts[index - 1]
            for turn in range(2):
                m.d.comb += [
                    context.loaded[turn].eq(self.loaded[turn * count + index]),
                    self.results[turn * count + index].eq(context.results[turn]),
                ]
            m.d.comb += [
                context.full.eq(self.full[index::count]),
                context.unloaded.eq(self.unloaded[index::count]),
                self.consumed[index::count].eq(context.consumed),
                self.done[index::count].eq(context.done),
                # Frames in step run layers of equal length back to back, which wastes no clock.
                context.may_join.eq(~other.running | other.between_passes),
                context.verdict.eq(self.verdict),
                context.verdict.valid.eq(self.verdict.valid & (self.verdict.context == index)),
            ]
        return contexts

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        contexts = self._contexts(m)
        read, write = self.read, self.write

        busy, closing, draining = Signal(), Signal(), Signal()
        current = Signal(self._layouts.layer, reset_less=True)
        reads_left = Signal.like(current.length, reset_less=True)
        writes_left = Signal.like(current.length, reset_less=True)
        # The lanes keep one finished check, so a layer cannot end before the last is written.
        ends = named(m, busy & closing & ~draining, "ends")
        free = named(m, ~busy | ends, "free")

        owner = Signal.like(read.context, name="owner")
        turn = owner
        if len(contexts) == 2:
            other_runs = Mux(owner, contexts[0].running, contexts[1].running)
            turn = named(m, owner ^ other_runs, "turn")
        offer = self._layouts.layer(choose(turn, [each.offer.as_value() for each in contexts]))
        wants = choose(turn, [context.wants for context in contexts])
        for index, context in enumerate(contexts):
            m.d.comb += context.granted.eq(free & context.wants & (turn == index))
            m.d.comb += context.reading.eq(~free & (owner == index))

        with m.If(free):
            m.d.sync += [
                busy.eq(wants),
                current.eq(offer),
                closing.eq(offer.length == 1),
                reads_left.eq(offer.length),
                read.slot.eq(offer.slot),
                read.position.eq(0),
                read.opens.eq(1),
            ]
            with m.If(wants):
                m.d.sync += owner.eq(turn)
        with m.Elif(~closing):
            m.d.sync += [
                closing.eq(reads_left == 2),
                reads_left.eq(reads_left - 1),
                read.slot.eq(read.slot + 1),
                read.position.eq(read.position + 1),
                read.opens.eq(0),
            ]
        m.d.comb += [
            read.valid.eq(busy & ~(closing & draining)),
            read.closes.eq(ends),
            read.context.eq(owner),
            read.code.eq(current.code),
            read.last.eq(current.last),
            *(read[name].eq(current.kind[name]) for name, _ in current.kind.shape()),
        ]

        with m.If(ends):
            m.d.sync += [
                read.half.eq(~read.half),
                write.valid.eq(1),
                write.half.eq(read.half),
                write.context.eq(owner),
                write.code.eq(current.code),
                write.slot.eq(current.slot),
                write.layer_slot.eq(current.slot),
                writes_left.eq(current.length),
                draining.eq(current.length != 1),
            ]
        with m.Elif(draining):
            m.d.sync += [
                write.slot.eq(write.slot + 1),
                writes_left.eq(writes_left - 1),
                draining.eq(writes_left != 2),
            ]
        with m.Else():
            m.d.sync += write.valid.eq(0)
        return m
