"""From the shifts of NR's lifting sets to that of one code."""

from amaranth import Module
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import Divider
from ldpcforge_hdl.wires import bits_for, choose, delayed, registered


class ShiftReducer(Block):
    """Takes the shift of a code's lifting set, adds the layer's part, and reduces it modulo z."""

    def __init__(self, sets: int, most_z: int, most_parts: int, quotient_bits: int) -> None:
        self._quotient_bits = quotient_bits
        self.latency = self.latency_of(most_parts, quotient_bits)
        super().__init__(
            {
                "shifts": In(ArrayLayout(bits_for(most_z), sets)),
                "lifting_set": In(bits_for(sets)),
                "part": In(bits_for(most_parts)),
                "z": In(most_z.bit_length()),
                "shift": Out(bits_for(most_z)),
            }
        )

    @staticmethod
    def latency_of(most_parts: int, quotient_bits: int) -> int:
        return 1 + (most_parts > 1) + quotient_bits

    def build(self, m: Module) -> None:
        shift = registered(m, choose(self.lifting_set, list(self.shifts)), "of_set")
        if len(self.part):
            shift = registered(m, shift + registered(m, self.part, "part_1"), "of_part")
        m.submodules.modulo = modulo = Divider(len(shift), len(self.z), self._quotient_bits)
        m.d.comb += [
            modulo.dividend.eq(shift),
            modulo.divisor.eq(delayed(m, self.z, self.latency - modulo.latency, "z")),
            self.shift.eq(modulo.remainder),
        ]
