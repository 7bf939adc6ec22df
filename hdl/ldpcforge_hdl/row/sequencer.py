"""The control of a row core."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.dimensions import when_valid
from ldpcforge_hdl.integers import successor
from ldpcforge_hdl.ports.framing import Framing, handover
from ldpcforge_hdl.row.sizes import INPUT_BUFFERS, RowSizes
from ldpcforge_hdl.wires import Stages, bits_for, choose, choose_constant, named, registered


class RowSequencer(Block):
    """Issues a layer in each clock. The state of a frame circles beside its posteriors, and comes
    round for its next layer. A new frame takes the first place that comes round empty.

    It tells the datapath when to `store` a pass's decisions, and gets their verdict, at the clocks
    that `RowSizes` gives. A frame that is then done is struck out wherever it has gone on.
    """

    # From a full input buffer to the frame's first slot, and from a verdict to a full output one.
    start, finish = 2, 1

    def __init__(self, sizes: RowSizes, framing: Framing, early_stop: bool) -> None:
        self._sizes, self._framing, self._early_stop = sizes, framing, early_stop
        super().__init__(
            {
                "loaded": In(handover(framing.header, INPUT_BUFFERS)),
                "decoded": Out(handover(framing.result, sizes.output_buffers)),
                "slot": Out(when_valid(sizes.slot)),
                "store": Out(1),
                "unsatisfied": In(1),
                "corrected": In(sizes.corrected_bits),
            }
        )

    def build(self, m: Module) -> None:
        sizes, count = self._sizes, self._framing.header["limit"].width
        layout = StructLayout({"slot": sizes.slot, "passes": count, "limit": count})
        state = Signal(layout, reset_less=True)
        # All of these go by the clocks since a slot's issue.
        states, slot = Stages(m, "state", state), state.slot
        last_layer = choose_constant(slot.code, [each - 1 for each in sizes.layers])
        ends_pass = Stages(m, "ends_pass", slot.layer == last_layer)
        at_limit = Stages(m, "at_limit", state.passes == state.limit)
        stored, tested = sizes.decided - sizes.issued, sizes.verdict - sizes.issued
        valid = [Signal(name=f"valid_{age}") for age in range(tested + 1)]

        is_decoded = ~self.unsatisfied if self._early_stop else 0
        finishes = valid[tested] & ends_pass.at(tested) & (at_limit.at(tested) | is_decoded)
        finishes, result = named(m, finishes, "finishes"), states.at(tested)
        alive: list[Value] = list(valid[:-1])
        for age in range(tested % sizes.clocks.stages, tested, sizes.clocks.stages):
            is_same = states.at(age).slot.buffer == result.slot.buffer
            alive[age] = named(m, valid[age] & ~(finishes & is_same), f"alive_{age}")
        m.d.sync += Cat(valid[1:]).eq(Cat(alive))
        m.d.comb += [
            self.slot.valid.eq(valid[0]),
            self.slot.payload.eq(slot),
            self.store.eq(valid[stored] & ends_pass.at(stored)),
        ]
        self._hand_over(m, finishes, result)

        age = sizes.clocks.stages - 1
        before, ends = states.at(age), ends_pass.at(age)
        goes_on = named(m, alive[age] & ~(ends & at_limit.at(age)), "goes_on")
        # An empty core waits at its first turn, so that a lone frame starts at once.
        turn = Signal(range(sizes.clocks.stages))
        in_turn = turn < sizes.frames if sizes.frames < sizes.clocks.stages else 1
        enters, buffer, arrival = self._admit(m, ~goes_on & in_turn)
        is_busy = enters | Cat(valid[: age + 1]).any()
        m.d.sync += [
            turn.eq(Mux(is_busy, successor(turn, sizes.clocks.stages), 0)),
            valid[0].eq(goes_on | enters),
            slot.in_turn.eq(in_turn),
            slot.context.eq(turn),
            slot.enters.eq(~goes_on),
            slot.buffer.eq(Mux(goes_on, before.slot.buffer, buffer)),
            slot.code.eq(Mux(goes_on, before.slot.code, arrival.frame.code)),
            slot.layer.eq(Mux(goes_on & ~ends, before.slot.layer + 1, 0)),
            slot.is_first.eq(~goes_on | (before.slot.is_first & ~ends)),
            state.passes.eq(Mux(goes_on, before.passes + ends, 1)),
            state.limit.eq(Mux(goes_on, before.limit, arrival.limit)),
        ]

    def _admit(self, m: Module, has_room: Value) -> tuple[Value, Value, data.View]:
        """Whether the next frame enters, its output buffer, and its header."""
        loaded, decoded, buffers = self.loaded, self.decoded, self._sizes.output_buffers
        buffer = Signal(range(buffers))
        claimed = Signal(buffers)
        waiting = Signal()
        source = buffer[: bits_for(INPUT_BUFFERS)]
        arrival = registered(m, self._framing.header(choose(source, loaded.frames)), "arrival")
        enters = named(m, waiting & has_room, "enters")
        is_ready = choose(source, list(loaded.full)) & ~choose(buffer, list(claimed))
        m.d.sync += [waiting.eq(is_ready & ~enters), claimed.eq(claimed & ~decoded.freed)]
        with m.If(enters):
            m.d.sync += buffer.eq(buffer + 1)
        for index, result in enumerate(decoded.frames):
            with m.If(enters & (buffer == index)):
                m.d.sync += [claimed[index].eq(1), result.frame.eq(arrival.frame)]
        m.d.comb += loaded.freed.eq(Cat(enters & (source == at) for at in range(INPUT_BUFFERS)))
        return enters, buffer, arrival

    def _hand_over(self, m: Module, finishes: Value, state: data.View) -> None:
        decoded = self.decoded
        m.d.sync += decoded.full.eq(decoded.full & ~decoded.freed)
        for index, result in enumerate(decoded.frames):
            with m.If(finishes & (state.slot.buffer == index)):
                m.d.sync += [
                    decoded.full[index].eq(1),
                    result.iterations.eq(state.passes),
                    result.success.eq(~self.unsatisfied),
                    result.corrected.eq(self.corrected),
                ]
