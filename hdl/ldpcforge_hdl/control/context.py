"""The control of one frame in flight: which pass comes next, and when the frame is done."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, enum
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.control.schedule_source import layer_port
from ldpcforge_hdl.dimensions import Dimensions, when_valid
from ldpcforge_hdl.ports.framing import Framing, handover
from ldpcforge_hdl.wires import choose, choose_constant, delayed, named, registered

BUFFERS_A_CONTEXT = 2


class State(enum.Enum, shape=2):  # type: ignore[call-arg]
    START, FETCH, OFFER, DECIDE = range(4)


def _member(header: data.View) -> Value:
    frame = header.frame
    return Cat(frame.code, frame.length.rows, frame.length.shortened)


class Context(Block):
    """Walks through the layers of one frame after another, and offers each to the sequencer. An
    iteration tests the decisions that ended the one before it. So a frame stops early one iteration
    after it has converged, and a frame that reaches its limit is tested during the first iteration
    of the next frame, or during an iteration of its own (a flush) if no frame with the same checks
    is waiting.

    The context has two input buffers and two output buffers, which its frames use in turn.
    """

    def __init__(self, dimensions: Dimensions, framing: Framing, early_stop: bool) -> None:
        self._dimensions, self._early_stop = dimensions, early_stop
        super().__init__(
            {
                "loaded": In(handover(framing.header, BUFFERS_A_CONTEXT)),
                "decoded": Out(handover(framing.result, BUFFERS_A_CONTEXT)),
                "layer": Out(layer_port(dimensions)),
                "may_join": In(1),
                "running": Out(1),
                "between_passes": Out(1),
                "offer": Out(dimensions.layer),
                "wants": Out(1),
                "granted": In(1),
                "reading": In(1),  # the layer last granted has slots left after this clock
                "verdict": In(when_valid(dimensions.verdict)),
            }
        )

    def build(self, m: Module) -> None:
        dimensions, offer, layer = self._dimensions, self.offer, self.layer
        m.d.comb += [
            layer.member.eq(offer.member),
            offer.layer.eq(layer.index),
            *(
                offer[name].eq(getattr(layer, name))
                for name in ("length", "ends_pass", "block", "part")
            ),
        ]
        in_gap = self._count_gap(m)
        parity_failed, parity_known = self._gather_parities(m)

        state = Signal(State)
        buffer = Signal()  # of the frame being decoded, or else of the next
        header = self.loaded.frames[0].shape()
        arrival = named(m, header(choose(buffer, self.loaded.frames)), "arrival")
        passes = Signal(len(arrival.limit), reset_less=True)
        limit = Signal(len(arrival.limit), reset_less=True)
        at_limit = registered(m, passes == limit, "at_limit")
        flushing = Signal()
        test_pending = Signal()  # the last frame's last pass is still to be tested
        claimed = Signal(BUFFERS_A_CONTEXT)
        m.d.sync += claimed.eq(claimed & ~self.decoded.freed)
        waiting = named(m, choose(buffer, list(self.loaded.full & ~claimed)), "waiting")

        # A header stands in its buffer for some clocks before the frame is in.
        has_same_checks = [
            registered(m, _member(each) == Value.cast(offer.member), f"has_same_checks{index}")
            for index, each in enumerate(self.loaded.frames)
        ]
        is_fetched: Value = Const(1)
        if dimensions.layer_latency > 1:
            is_fetched = delayed(
                m, state == State.FETCH, dimensions.layer_latency - 1, "is_fetched"
            )

        def begin_pass(code: Value, *, is_first: bool, tests: Value, tests_previous: Value) -> None:
            m.d.comb += layer.restarts.eq(1)
            m.d.sync += [
                layer.index.eq(choose_constant(code, dimensions.first_layer[:-1])),
                offer.slot.eq(choose_constant(code, dimensions.first_slot[:-1])),
                offer.kind.is_first.eq(is_first),
                offer.kind.tests.eq(tests),
                offer.kind.tests_previous.eq(tests_previous),
                offer.kind.buffer.eq(buffer),
                offer.kind.number.eq(offer.kind.number + 1),
                parity_failed.eq(0),
                parity_known.eq(0),
                state.eq(State.FETCH),
            ]

        with m.Switch(state):
            with m.Case(State.START):
                m.d.sync += test_pending.eq(0)
                begins = waiting & (self.running | self.may_join)
                if dimensions.member.size:
                    begins &= ~test_pending | choose(buffer, has_same_checks)
                with m.If(begins):
                    m.d.sync += [passes.eq(1), limit.eq(arrival.limit), flushing.eq(0)]
                    m.d.sync += [claimed.bit_select(buffer, 1).eq(1), self.running.eq(1)]
                    for index, result in enumerate(self.decoded.frames):
                        with m.If(buffer == index):
                            m.d.sync += result.frame.eq(arrival.frame)
                    m.d.sync += offer.member.eq(_member(arrival))
                    pending = test_pending
                    begin_pass(
                        arrival.frame.code, is_first=True, tests=pending, tests_previous=pending
                    )
                with m.Elif(test_pending):
                    m.d.sync += flushing.eq(1)
                    begin_pass(
                        offer.member.code, is_first=False, tests=Const(1), tests_previous=Const(1)
                    )
                with m.Else():
                    m.d.sync += self.running.eq(0)
            with m.Case(State.FETCH), m.If(is_fetched):
                m.d.sync += state.eq(State.OFFER)
            with m.Case(State.OFFER):
                with m.If(self.granted & layer.ends_pass):
                    m.d.sync += state.eq(State.DECIDE)
                with m.Elif(self.granted):
                    m.d.comb += layer.advances.eq(1)
                    m.d.sync += [
                        layer.index.eq(layer.index + 1),
                        offer.slot.eq(offer.slot + layer.length),
                        state.eq(State.FETCH),
                    ]
            with m.Case(State.DECIDE):
                with m.If(flushing):
                    m.d.sync += state.eq(State.START)
                with m.Elif(offer.kind.tests & ~offer.kind.tests_previous & ~parity_failed):
                    with m.If(parity_known):
                        m.d.sync += [buffer.eq(~buffer), state.eq(State.START)]
                with m.Else():
                    for index, result in enumerate(self.decoded.frames):
                        with m.If(buffer == index):
                            m.d.sync += result.iterations.eq(passes)
                    with m.If(at_limit):
                        m.d.sync += [test_pending.eq(1), buffer.eq(~buffer), state.eq(State.START)]
                    with m.Else():
                        m.d.sync += passes.eq(passes + 1)
                        tests = Const(self._early_stop, 1)
                        begin_pass(
                            offer.member.code, is_first=False, tests=tests, tests_previous=Const(0)
                        )
        m.d.comb += [
            self.wants.eq((state == State.OFFER) & ~in_gap),
            self.between_passes.eq(state == State.DECIDE),
        ]

    def _count_gap(self, m: Module) -> Signal:
        """After a layer, the frame waits until what its next layers read has been written."""
        gap_left = Signal(len(self.layer.gap))
        in_gap = Signal()
        with m.If(self.granted):
            m.d.sync += [gap_left.eq(self.layer.gap), in_gap.eq(self.layer.gap.any())]
        with m.Elif(~self.reading & in_gap):
            m.d.sync += [gap_left.eq(gap_left - 1), in_gap.eq(gap_left != 1)]
        return in_gap

    def _gather_parities(self, m: Module) -> tuple[Signal, Signal]:
        """Whether the present pass has failed its test, and whether all of that test is in.

        A frame is handed over when its test passes, or is its last.
        """
        verdict, kind, decoded = self.verdict.payload, self.verdict.payload.kind, self.decoded
        failed_so_far = Signal()
        parity_failed = Signal()
        parity_known = Signal()
        fails = named(m, failed_so_far | verdict.unsatisfied, "fails")
        pass_ends = named(m, self.verdict.valid & verdict.ends_pass, "pass_ends")
        with m.If(self.verdict.valid):
            m.d.sync += failed_so_far.eq(fails & ~verdict.ends_pass)
            with m.If(kind.number == self.offer.kind.number):
                m.d.sync += [parity_failed.eq(fails), parity_known.eq(verdict.ends_pass)]
        m.d.sync += decoded.full.eq(decoded.full & ~decoded.freed)
        finishes = named(m, pass_ends & kind.tests & (kind.tests_previous | ~fails), "finishes")
        corrected = self._count_corrected(m) if self._dimensions.corrected_bits else None
        for index, result in enumerate(decoded.frames):
            m.d.comb += self.loaded.freed[index].eq(
                pass_ends & kind.is_first & (kind.buffer == index)
            )
            with m.If(finishes & ((kind.buffer ^ kind.tests_previous) == index)):
                m.d.sync += [decoded.full[index].eq(1), result.success.eq(~fails)]
                if corrected is not None:
                    m.d.sync += result.corrected.eq(corrected)
        return parity_failed, parity_known

    def _count_corrected(self, m: Module) -> Value:
        """The corrected bits of the present pass, up to and with this verdict."""
        verdict = self.verdict.payload
        so_far = Signal(len(verdict.corrected), name="corrected_so_far")
        corrected = named(m, (so_far + verdict.corrected)[: len(so_far)], "corrected")
        with m.If(self.verdict.valid):
            m.d.sync += so_far.eq(Mux(verdict.ends_pass, 0, corrected))
        return corrected
