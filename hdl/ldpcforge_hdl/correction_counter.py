"""Counting the bits that a decoder has corrected."""

import math

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import interleaved, registered, split

# So many bits are counted by one rank of the widest LUTs.
BITS_A_LUT = 6


def _sum(terms: list[Value]) -> Value:
    """As a balanced tree."""
    half = len(terms) // 2
    return _sum(terms[:half]) + _sum(terms[half:]) if half else terms[0]


def count_ones(m: Module, bits: Value, clocks: int) -> Value:
    """So many `clocks` later."""
    terms = [(bit, 1) for bit in bits]
    for clock in range(1, clocks + 1):
        fan_in = max(math.ceil(len(terms) ** (1 / (clocks + 1 - clock))), BITS_A_LUT * (clock == 1))
        groups = [terms[start : start + fan_in] for start in range(0, len(terms), fan_in)]
        terms = []
        for index, group in enumerate(groups):
            most = sum(most for _, most in group)
            total = _sum([term for term, _ in group])[: most.bit_length()]
            terms.append((registered(m, total, f"count{index}_{clock}"), most))
    [(count, _)] = terms
    return count


class CorrectionCounter(Block):
    """Counts a layer's decisions that differ from the signs that came in. The input buffer is free
    after a frame's first iteration, so that iteration copies the signs into a RAM of their own. It
    reads the previous frame's sign a clock before it replaces it, which saves a second buffer.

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
                "input_absent": In(lanes if buffers.absent_item else 0),
                "counted": In(lanes),
                "decisions": In(lanes),
                "opens": In(1),
                "corrected": Out(dimensions.corrected_bits),
            }
        )

    def build(self, m: Module) -> None:
        differs = (self._kept(m, self.input_signs, "signs") ^ self.decisions) & self.counted
        if len(self.input_absent):
            differs &= ~self._kept(m, self.input_absent, "absent")
        differs = registered(m, differs, "differs")
        count = count_ones(m, differs, self.latency - 2)
        layer_sum = Signal(len(self.corrected), reset_less=True)
        m.d.sync += layer_sum.eq(Mux(self.opens, 0, layer_sum) + count)
        m.d.comb += self.corrected.eq(layer_sum)

    def _kept(self, m: Module, bits: Value, name: str) -> Value:
        """What `bits` were in the first pass."""
        dimensions, words, kept = self._dimensions, self._buffers.words, []
        banks, frames = dimensions.lanes // dimensions.rams, dimensions.frames
        for index, written in enumerate(split(bits, banks)):
            ram = Ram("signs", banks, 1, words * frames, self._buffers.style)
            m.submodules[f"{name}{index}"] = ram
            read_at = interleaved(self.read_context, frames, self.read_home[index], words)
            write_at = interleaved(self.write_context, frames, self.write_home[index], words)
            m.d.comb += [
                ram.read_address.eq(read_at),
                ram.write_address.eq(write_at),
                ram.write_enable.eq(self.stores[index]),
                ram.write_data.eq(written),
            ]
            kept.append(ram.read_data)
        return Cat(kept)
