"""The control of one frame in flight: which pass comes next, and when the frame is done."""

from typing import Any

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.layouts import Layouts
from ldpcforge_hdl.memories import rom
from ldpcforge_hdl.wires import choose_constant


class Context(wiring.Component):
    """Walks through the layers of one frame after another, and offers each to the sequencer.

    A pass tests the decisions that ended the pass before it. So a frame stops early one pass
    after it has converged, and a frame that reaches its limit is tested during the first pass of
    the next frame, or during a pass of its own (a *flush*) if none is waiting.

    The context has two input buffers and two output buffers, which its frames use in turn.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "loaded": In(layouts.header).array(2),
                "full": In(2),  # an input buffer holds a frame
                "consumed": Out(2),
                "results": Out(layouts.result).array(2),
                "done": Out(2),  # an output buffer holds a frame
                "unloaded": In(2),
                "may_join": In(1),
                "running": Out(1),
                "between_passes": Out(1),
                "offer": Out(layouts.layer),
                "wants": Out(1),
                "granted": In(1),
                "reading": In(1),  # the layer last granted has slots left after this clock
                "verdict": In(layouts.verdict),
            }
        )

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        program, offer = self._layouts.program, self.offer
        first_layer = program.first_layer
        early_stop = program.design.decoders[0].early_stop

        layer = Signal(range(first_layer[-1]))
        last = np.isin(np.arange(first_layer[-1]) + 1, first_layer)
        tables = {"length": program.table("lengths"), "gap": program.gaps, "last": last}
        fetched = rom(m, "layers", layer, tables, latency=1)
        (length,), (gap,), (is_last,) = fetched.values()
        m.d.comb += [offer.length.eq(length), offer.last.eq(is_last)]

        rest = Signal(len(gap))
        rested = Signal(init=1)
        with m.If(self.granted):
            m.d.sync += [rest.eq(gap), rested.eq(gap == 0)]
        with m.Elif(~self.reading & ~rested):
            m.d.sync += [rest.eq(rest - 1), rested.eq(rest == 1)]

        buffer = Signal()  # of the frame being decoded, or else of the next
        passes = Signal(8, reset_less=True)
        limit = Signal(8, reset_less=True)
        at_limit = Signal(reset_less=True)
        m.d.sync += at_limit.eq(passes == limit)
        flushing = Signal()
        owed = Signal()  # the last frame's last pass is still to be tested
        dirty, judged = Signal(), Signal()
        claimed = Signal(2)
        m.d.sync += claimed.eq(claimed & ~self.unloaded)
        self._judge(m, dirty, judged)

        arrival = Signal(self._layouts.header)
        m.d.comb += arrival.eq(self.loaded[0])
        with m.If(buffer):
            m.d.comb += arrival.eq(self.loaded[1])
        waiting = (self.full & ~claimed).bit_select(buffer, 1)

        def begin_pass(code: Any, *, fresh: Any, tests: Any, final: Any) -> None:
            m.d.sync += [
                layer.eq(choose_constant(code, first_layer[:-1])),
                offer.slot.eq(choose_constant(code, program.first_slot[:-1])),
                offer.code.eq(code),
                offer.kind.fresh.eq(fresh),
                offer.kind.tests.eq(tests),
                offer.kind.final.eq(final),
                offer.kind.buffer.eq(buffer),
                offer.kind.phase.eq(offer.kind.phase + 1),
                dirty.eq(0),
                judged.eq(0),
            ]
            m.next = "FETCH"

        def of_this_frame(field: str, value: Any) -> None:
            for index, result in enumerate(self.results):
                with m.If(buffer == index):
                    m.d.sync += result[field].eq(value)

        with m.FSM():
            with m.State("START"):
                same_code = ~owed | (arrival.code == offer.code)
                with m.If(waiting & same_code & (self.running | self.may_join)):
                    m.d.sync += [passes.eq(1), limit.eq(arrival.limit), flushing.eq(0)]
                    m.d.sync += [claimed.bit_select(buffer, 1).eq(1), self.running.eq(1)]
                    for field in ("code", "malformed", "tag"):
                        of_this_frame(field, arrival[field])
                    begin_pass(arrival.code, fresh=1, tests=owed, final=owed)
                with m.Elif(owed):
                    m.d.sync += flushing.eq(1)
                    begin_pass(offer.code, fresh=0, tests=1, final=1)
                with m.Else():
                    m.d.sync += self.running.eq(0)
                m.d.sync += owed.eq(0)
            with m.State("FETCH"):
                m.next = "OFFER"
            with m.State("OFFER"):
                m.d.comb += self.wants.eq(rested)
                with m.If(self.granted & is_last):
                    m.next = "DECIDE"
                with m.Elif(self.granted):
                    m.d.sync += [layer.eq(layer + 1), offer.slot.eq(offer.slot + length)]
                    m.next = "FETCH"
            with m.State("DECIDE"):
                m.d.comb += self.between_passes.eq(1)
                with m.If(flushing):
                    m.next = "START"
                with m.Elif(offer.kind.tests & ~offer.kind.final & ~dirty):
                    with m.If(judged):
                        m.d.sync += buffer.eq(~buffer)
                        m.next = "START"
                with m.Else():
                    of_this_frame("iterations", passes)
                    with m.If(at_limit):
                        m.d.sync += [owed.eq(1), buffer.eq(~buffer)]
                        m.next = "START"
                    with m.Else():
                        m.d.sync += passes.eq(passes + 1)
                        begin_pass(offer.code, fresh=0, tests=early_stop, final=0)
        return m

    def _judge(self, m: Module, dirty: Any, judged: Any) -> None:
        """Gather the layers' parities, and hand a frame over when its test is the last."""
        verdict, kind = self.verdict, self.verdict.kind
        failed = Signal()
        fails = failed | verdict.unsatisfied
        m.d.sync += self.done.eq(self.done & ~self.unloaded)
        with m.If(verdict.valid):
            m.d.sync += failed.eq(fails & ~verdict.last)
            with m.If(kind.phase == self.offer.kind.phase):
                m.d.sync += [dirty.eq(fails), judged.eq(verdict.last)]
            with m.If(verdict.last):
                m.d.comb += self.consumed.bit_select(kind.buffer, 1).eq(kind.fresh)
                for index, result in enumerate(self.results):
                    tested = kind.tests & ((kind.buffer ^ kind.final) == index)
                    with m.If(tested & (kind.final | ~fails)):
                        m.d.sync += [self.done[index].eq(1), result.success.eq(~fails)]
