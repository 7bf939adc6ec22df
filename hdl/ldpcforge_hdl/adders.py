"""The sums of a variable node, with no registers. Messages are in ones' complement: the sign enters
each adder as its carry, so there is no negation."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value

from ldpcforge_hdl.wires import look_up, named, registered
from ldpcforge_model.decoding.arithmetic import Arithmetic


def marked(m: Module, wide: Value, overflows: Value, name: str) -> Value:
    """A signed value whose second bit from the top now says whether it is to go to its rail: if it
    does not fit one bit fewer, or if `overflows`."""
    return Cat(
        wide[:-2], named(m, (wide[-1] ^ wide[-2]) | overflows, f"{name}_saturates"), wide[-1]
    )


def saturate(m: Module, value: Value, name: str) -> Value:
    """A `marked` value, one bit narrower."""
    rail = named(m, ~value[-1], f"{name}_positive").replicate(len(value) - 2)
    low = named(m, Mux(value[-2], rail, value[:-2]), f"{name}_saturated")
    return Cat(low, value[-1]).as_signed()


def is_held(m: Module, arithmetic: Arithmetic, value: Value, clocks: int, name: str) -> Value:
    """After 0 or 1 `clocks`, whether the rule "hold" keeps `value` at its rail."""
    if arithmetic.saturation != "hold":
        return Const(0)
    held = value.matches(*arithmetic.fixed.rails)
    return registered(m, held, name) if clocks else held


def value_of(m: Module, arithmetic: Arithmetic, message: Value, name: str) -> Value:
    """What a level with its sign stands for."""
    if arithmetic.message_scale is None:
        return message.as_signed()
    values = arithmetic.values
    table = np.concatenate([values, ~values[::-1]])
    bits = int(values[-1]).bit_length() + 1
    return look_up(m, table, message, bits, f"{name}_value").as_signed()


def addend(
    m: Module, arithmetic: Arithmetic, message: Value, absent: Value, name: str
) -> tuple[Value, Value]:
    """A clock later: `message`, and its value. One that is `absent` has the value 0."""
    message = registered(m, Mux(absent, 0, message), name)
    value = value_of(m, arithmetic, message, name)
    if arithmetic.values[0]:
        value = Mux(registered(m, absent, f"{name}_absent"), 0, value).as_signed()
    return message, value


def difference_of(m: Module, posterior: Value, old: Value) -> Value:
    """A bit wider than the `posterior`."""
    doubled = Cat(0, posterior).as_signed() - Cat(old[-1], old).as_signed()
    return named(m, doubled[: len(posterior) + 2], "twice_difference")[1:]


def total_of(m: Module, extrinsic: Value, new: Value, *, clips_late: bool) -> Value:
    """A bit wider than the `extrinsic`, which comes out of its saturation if it `clips_late`."""
    terms = [Cat(1, extrinsic).as_signed(), Cat(new[-1], new).as_signed()]
    # The carry chain takes the first term as it is, so that must not be the one behind a LUT.
    doubled = terms[1] + terms[0] if clips_late else terms[0] + terms[1]
    return named(m, doubled[: len(extrinsic) + 2], "twice_total")[1:]
