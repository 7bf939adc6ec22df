"""The test of a whole frame's decisions."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Cat, Module
from amaranth.lib.wiring import In, Out
from scipy.sparse import csr_array

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.lanes import PARITIES_A_CLOCK
from ldpcforge_hdl.wires import bits_for, choose, delayed, registered, split


class ParityTest(Block):
    """Tests a frame's decisions against all the checks of its code at once."""

    latency = 3

    def __init__(self, graphs: Sequence[csr_array]) -> None:
        self._graphs, columns = graphs, max(graph.shape[1] for graph in graphs)
        super().__init__(
            {"code": In(bits_for(len(graphs))), "decisions": In(columns), "unsatisfied": Out(1)}
        )

    def build(self, m: Module) -> None:
        decisions, by_code = list(self.decisions), []
        for index, graph in enumerate(self._graphs):
            checks = (graph.indices[start:end] for start, end in pairwise(graph.indptr))
            sums = Cat(Cat(decisions[at] for at in check).xor() for check in checks if len(check))
            parts = split(registered(m, sums, f"parities{index}"), PARITIES_A_CLOCK)
            by_part = registered(m, Cat(part.any() for part in parts), f"by_part{index}")
            by_code.append(by_part.any())
        fails = choose(delayed(m, self.code, self.latency - 1, "code"), by_code)
        m.d.comb += self.unsatisfied.eq(registered(m, fails, "fails"))
