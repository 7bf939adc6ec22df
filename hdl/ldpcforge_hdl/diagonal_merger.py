"""Adding up the diagonals of a block, on their way back to the posterior RAM."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.adders import marked, saturate
from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import named, registered
from ldpcforge_model.decoding.arithmetic import Arithmetic


class DiagonalMerger(Block):
    """One bank's accumulator. A `value` is a new posterior, or a change that is to be added to the
    posterior of the clock before. `merges` tells of a change a clock ahead."""

    latency = 1

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.variant = self._arithmetic = arithmetic
        bits = arithmetic.fixed.posterior
        super().__init__({"merges": In(1), "value": In(signed(bits)), "posterior": Out(bits)})

    def build(self, m: Module) -> None:
        earlier = Signal(self.value.shape(), reset_less=True)
        total = named(m, earlier + self.value, "total")
        result = saturate(m, marked(m, total, Cat(0), "total"), "total")
        if self._arithmetic.saturation == "hold":
            result = Mux(earlier.matches(*self._arithmetic.fixed.rails), earlier, result)
        result = named(m, result, "result")
        m.d.sync += earlier.eq(Mux(self.merges, result, 0))
        m.d.comb += self.posterior.eq(registered(m, result, "merged"))
