"""Counting the bits that a decoder has corrected."""

import math

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import registered, split

# So many bits are counted by one rank of the widest LUTs.
BITS_A_LUT = 6


def _sum(terms: list[Value]) -> Value:
    """As a balanced tree."""
    half = len(terms) // 2
    return _sum(terms[:half]) + _sum(terms[half:]) if half else terms[0]


class CorrectionCounter(Block):
    """Counts a layer's decisions that differ from the signs that came in. The input buffer is free
    after a frame's first pass, so that pass copies the signs into a RAM of their own. It reads the
    previous frame's sign a clock before it replaces it, which saves a second buffer.

    `read_home` comes `lead` clocks before the other ports of its slot. `corrected` is the layer's
    sum up to a slot, `latency` clocks after it, and `opens` comes a clock before that.
    """

    lead = Ram.latency

    def __init__(self, dimensions: Dimensions, buffers: Buffers, latency: int) -> None:
        self._dimensions, self._buffers, self.latency = dimensions, buffers, latency
        lanes = dimensions.lanes
        super().__init__(
            {
                "read_context": In(dimensions.context_bits),
                "read_home": In(dimensions.addresses),
                "write_context": In(dimensions.context_bits),
                "write_home": In(dimensions.addresses),
                "stores": In(dimensions.rams),
                "input_signs": In(lanes),
                "counted": In(lanes),
                "decisions": In(lanes),
                "opens": In(1),
                "corrected": Out(dimensions.corrected_bits),
            }
        )

    def build(self, m: Module) -> None:
        differs = registered(m, (self._signs(m) ^ self.decisions) & self.counted, "differs")
        terms = [(bit, 1) for bit in differs]
        for clock in range(1, self.latency - 1):
            clocks_left = self.latency - 1 - clock
            fan_in = max(math.ceil(len(terms) ** (1 / clocks_left)), BITS_A_LUT * (clock == 1))
            groups = [terms[start : start + fan_in] for start in range(0, len(terms), fan_in)]
            terms = []
            for index, group in enumerate(groups):
                most = sum(most for _, most in group)
                total = _sum([term for term, _ in group])[: most.bit_length()]
                terms.append((registered(m, total, f"count{index}_{clock}"), most))
        [(count, _)] = terms
        layer_sum = Signal(len(self.corrected), reset_less=True)
        m.d.sync += layer_sum.eq(Mux(self.opens, 0, layer_sum) + count)
        m.d.comb += self.corrected.eq(layer_sum)

    def _signs(self, m: Module) -> Value:
        dimensions, signs = self._dimensions, []
        banks, depth = dimensions.lanes // dimensions.rams, self._buffers.words * dimensions.frames
        for index, written in enumerate(split(self.input_signs, banks)):
            m.submodules[f"signs{index}"] = ram = Ram("signs", banks, 1, depth, self._buffers.style)
            m.d.comb += [
                ram.read_address.eq(Cat(self.read_context, self.read_home[index])),
                ram.write_address.eq(Cat(self.write_context, self.write_home[index])),
                ram.write_enable.eq(self.stores[index]),
                ram.write_data.eq(written),
            ]
            signs.append(ram.read_data)
        return Cat(signs)
