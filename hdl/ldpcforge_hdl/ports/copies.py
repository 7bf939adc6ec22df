"""One pair of ports for several cores, which take the frames in turn and so keep their order."""

from collections.abc import Sequence

from amaranth import Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import successor
from ldpcforge_hdl.ports.framing import Framing
from ldpcforge_hdl.ports.unloader import SkidBuffer
from ldpcforge_hdl.wires import bits_for, choose, choose_constant, named


class Dealer(Block):
    """Gives each input frame to the next core. With no tlast, it counts its `beats`."""

    latency = SkidBuffer.latency

    def __init__(
        self, port: wiring.Signature, copies: int, framing: Framing, beats: Sequence[int]
    ) -> None:
        self._port, self._framing, self._beats = port, framing, beats
        super().__init__({"i": In(port), "o": Out(port).array(copies)})

    def _is_last(self, m: Module, beat: data.View, moves: Value) -> Value:
        if self._framing.has_tlast:
            return beat.last
        code = beat.user[self._framing.user.input.code.bits]
        if len(self._beats) < 1 << len(code):
            code = Mux(code > len(self._beats) - 1, 0, code)
        code = named(m, code[: bits_for(len(self._beats))], "code")
        is_first = Signal(init=1)
        left = Signal(range(max(self._beats) + 1), reset_less=True)
        is_alone = choose_constant(code, [each == 1 for each in self._beats])
        is_last = named(m, Mux(is_first, is_alone, left == 1), "is_last")
        with m.If(moves):
            later = choose_constant(code, [each - 1 for each in self._beats])
            m.d.sync += [is_first.eq(is_last), left.eq(Mux(is_first, later, left - 1))]
        return is_last

    def build(self, m: Module) -> None:
        m.submodules.skid = skid = SkidBuffer(self._port)
        turn = Signal(range(len(self.o)))
        m.d.comb += [
            skid.i.valid.eq(self.i.valid),
            skid.i.payload.eq(self.i.payload),
            self.i.ready.eq(skid.i.ready & ~ResetSignal(allow_reset_less=True)),
            skid.o.ready.eq(choose(turn, [each.ready for each in self.o])),
        ]
        for index, core in enumerate(self.o):
            m.d.comb += [
                core.valid.eq(skid.o.valid & (turn == index)),
                core.payload.eq(skid.o.payload),
            ]
        moves = named(m, skid.o.valid & skid.o.ready, "moves")
        is_last = self._is_last(m, skid.o.payload, moves)
        with m.If(moves & is_last):
            m.d.sync += turn.eq(successor(turn, len(self.o)))


class Collector(Block):
    """Takes each output frame from the next core."""

    latency = SkidBuffer.latency

    def __init__(self, port: wiring.Signature, copies: int) -> None:
        self._port = port
        super().__init__({"i": In(port).array(copies), "o": Out(port)})

    def build(self, m: Module) -> None:
        m.submodules.skid = skid = SkidBuffer(self._port)
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        turn = Signal(range(len(self.i)))
        m.d.comb += [
            skid.i.valid.eq(choose(turn, [each.valid for each in self.i])),
            skid.i.payload.eq(choose(turn, [each.payload for each in self.i])),
            *(core.ready.eq(skid.i.ready & (turn == index)) for index, core in enumerate(self.i)),
        ]
        with m.If(skid.i.valid & skid.i.ready & skid.i.payload.last):
            m.d.sync += turn.eq(successor(turn, len(self.i)))
