"""Small helpers for pipelines and for vectors that have a value in each lane.

Lanes that behave alike hold the *same* Python object. That is how a quasi-cyclic code gets one
wide RAM and one control wire from the description that gives any other code one for each lane.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple, TypeAlias

from amaranth import Const, Module, Mux, Signal, Value

Vector: TypeAlias = Sequence[Any]


class BankPort(NamedTuple):
    """The write side of a RAM, by bank."""

    address: Vector
    data: Vector
    enable: Vector


def registered(m: Module, value: Any, name: str) -> Any:
    """`value` a clock later, in a register without reset."""
    register = Signal(Value.cast(value).shape(), name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def named(m: Module, value: Any, name: str) -> Any:
    """`value` on a wire of its own: an expression that is used twice would be built twice."""
    wire = Signal(Value.cast(value).shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def per_lane(build: Callable[..., Any], *vectors: Vector) -> list[Any]:
    """`build` for each lane, called once for each distinct set of arguments."""
    built: dict[tuple[int, ...], Any] = {}
    results = []
    for arguments in zip(*vectors, strict=True):
        key = tuple(map(id, arguments))
        if key not in built:
            built[key] = build(*arguments)
        results.append(built[key])
    return results


def delayed(m: Module, vector: Vector, clocks: int, name: str) -> list[Any]:
    for _ in range(clocks):
        vector = per_lane(lambda value: registered(m, value, name), vector)
    return list(vector)


def choose(select: Any, choices: Vector) -> Any:
    """`choices[select]` as a tree of two-way multiplexers; past the end it repeats earlier ones."""
    for bit in range(len(select)):
        pairs = [choices[index : index + 2] for index in range(0, len(choices), 2)]
        choices = [
            pair[0] if pair[0] is pair[-1] else Mux(select[bit], pair[1], pair[0]) for pair in pairs
        ]
    return choices[0]


def choose_constant(select: Any, numbers: Sequence[int]) -> Any:
    width = max(max(numbers).bit_length(), 1)
    return choose(select, [Const(int(number), width) for number in numbers])


def one_of(conditions: Vector, values: Vector) -> Any:
    """The value whose condition holds, where those that hold at once have equal values."""
    if all(value is values[0] for value in values):
        return values[0]
    return reduce(or_, (Mux(hit, value, 0) for hit, value in zip(conditions, values, strict=True)))


class Timeline:
    """The fields of a struct at later clocks; `source` is their value at clock `start`."""

    def __init__(self, m: Module, source: Any, start: int, name: str) -> None:
        self._m, self._source, self._start, self._name = m, source, start, name
        self._taps: dict[tuple[str, int], Any] = {}

    def at(self, clock: int, field: str) -> Any:
        if clock == self._start:
            return self._source[field]
        if (field, clock) not in self._taps:
            earlier = self.at(clock - 1, field)
            name = f"{self._name}_{field}_{clock - self._start}"
            # A reset need only empty the pipeline.
            tap = Signal(earlier.shape(), name=name, reset_less=field not in ("valid", "closes"))
            self._m.d.sync += tap.eq(earlier)
            self._taps[field, clock] = tap
        return self._taps[field, clock]
