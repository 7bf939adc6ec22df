"""Small helpers for wires, registers and multiplexers."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ldpcforge_model.arrays import Ints


def bits_for(count: int) -> int:
    return (count - 1).bit_length()


def split(word: Value, width: int) -> list[Value]:
    word = Value.cast(word)
    return [word[start : start + width] for start in range(0, len(word), width)]


def by_item(mask: Value, item_bits: int) -> Value:
    """Each bit of `mask` repeated, to mask a word of such items."""
    return mask if item_bits == 1 else Cat(bit.replicate(item_bits) for bit in mask)


def named(m: Module, value: Value, name: str) -> Signal:
    """`value` on a wire of its own, which is how the Verilog then refers to it."""
    wire = Signal(value.shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def registered(m: Module, value: Value, name: str, *, reset: bool = False) -> Signal:
    """`value` a clock later."""
    register = Signal(value.shape(), name=name, reset_less=not reset)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, value: Value, clocks: int, name: str, *, reset: bool = False) -> Value:
    return Stages(m, name, value, reset=reset).at(clocks)


class Stages:
    """A value, often a struct of control signals, as it travels beside the data from clock `start`.

    Synthesis and the exporter drop the fields that no later stage reads.
    """

    def __init__(
        self, m: Module, name: str, value: Value, start: int = 0, *, reset: bool = False
    ) -> None:
        self._m, self._name, self._start, self._reset = m, name, start, reset
        self._stages = [value]

    def at(self, clock: int) -> data.View:
        assert clock >= self._start, f"{self._name} is not known before clock {self._start}"
        while len(self._stages) <= clock - self._start:
            name = f"{self._name}_{len(self._stages)}"
            self._stages.append(registered(self._m, self._stages[-1], name, reset=self._reset))
        return self._stages[clock - self._start]


def choose(select: Value, choices: Sequence[Value]) -> Value:
    """`choices[select]` as a tree of two-way multiplexers; past the end it repeats earlier ones."""
    for bit in select:
        pairs = [choices[index : index + 2] for index in range(0, len(choices), 2)]
        choices = [Mux(bit, pair[1], pair[0]) if pair[1:] else pair[0] for pair in pairs]
    return choices[0]


def choose_constant(select: Value, numbers: Sequence[int]) -> Value:
    width = max(int(max(numbers)).bit_length(), 1)
    if len(set(numbers)) == 1:
        return Const(int(numbers[0]), width)
    return choose(select, [Const(int(number), width) for number in numbers])


def interleaved(part: Value, parts: int, address: Value, depth: int) -> Value:
    """Where a word is in a RAM of several equal `parts`, none padded to a power of two."""
    if parts.bit_count() == 1:
        return Cat(part, address)
    return choose_constant(part, range(0, parts * depth, depth)) + address


def one_of(conditions: Sequence[Value], values: Sequence[Value]) -> Value:
    """The value whose condition holds, as a sum of products. At most one may hold."""
    if len(values) == 1:
        return values[0]
    return reduce(or_, (Mux(hit, value, 0) for hit, value in zip(conditions, values, strict=True)))


def signed_values(bits: int) -> Ints:
    """What each pattern of so many bits means in two's complement, to make a table of them."""
    half = 1 << (bits - 1)
    return np.roll(np.arange(-half, half), half)


def look_up(m: Module, table: Ints, index: Value, width: int, name: str) -> Value:
    """`table[index]`, as a truth table for each bit that is not simply a bit of the index."""

    def plane(entries: Iterable[int], bit: int) -> int:
        return sum((int(entry) >> bit & 1) << at for at, entry in enumerate(entries))

    copies = {plane(range(len(table)), at): bit for at, bit in enumerate(index)}
    bits = []
    for bit in range(width):
        truth = plane(table, bit)
        found = copies.get(truth, Const(truth, len(table)).bit_select(index.as_unsigned(), 1))
        bits.append(named(m, found, f"{name}_bit{bit}"))
    return Cat(bits)
