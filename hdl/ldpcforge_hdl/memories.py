"""Inferred ROM and RAM, shared between lanes wherever their tables agree."""

from collections.abc import Mapping
from itertools import groupby
from math import gcd
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Signal
from amaranth.lib.memory import Memory
from numpy.typing import ArrayLike

from ldpcforge_hdl.wires import BankPort, Timeline, Vector, named

ROM_LATENCY = 2
# Tools put a wide, shallow RAM in LUTs, where beyond this depth it costs as much as a rotator.
DEEPEST_LUT_RAM, SMALLEST_BLOCK_RAM = 32, 16_384
# No used read meets a write to its address (the schedule checker proves it), so tools need not
# build logic for that case. The first attribute tells Yosys, the second Vivado.
NO_COLLISIONS = {"no_rw_check": 1, "rw_addr_collision": "no"}
QUARTUS_STYLES = {"auto": "no_rw_check", "block": "no_rw_check", "distributed": "MLAB, no_rw_check"}


def rom(
    m: Module,
    name: str,
    address: Any,
    tables: Mapping[str, ArrayLike],
    *,
    enable: Any = 1,
    latency: int = ROM_LATENCY,
) -> dict[str, list[Any]]:
    """Each table's row at `address`, `latency` (1 or 2) enabled clocks later: a value a column.

    A bit that never changes is a constant, and bits that always agree are stored once.
    """
    planes: dict[bytes, int] = {}
    stored: list[np.ndarray] = []

    def place(plane: np.ndarray) -> int | bool:
        if plane.all() or not plane.any():
            return bool(plane[0])
        index = planes.setdefault(np.packbits(plane).tobytes(), len(planes))
        if index == len(stored):
            stored.append(plane)
        return index

    layout = {}
    for field, table in tables.items():
        cells = np.asarray(table)
        cells = cells.reshape(len(cells), -1)
        bits = range(max(int(cells.max()).bit_length(), 1))
        layout[field] = [
            [place(column.astype(np.int64) >> bit & 1 == 1) for bit in bits] for column in cells.T
        ]

    word = Signal(len(stored), name=f"{name}_word", reset_less=True)
    if stored:
        rows = np.packbits(np.column_stack(stored), axis=1, bitorder="little")
        words = [int.from_bytes(row.tobytes(), "little") for row in rows]
        m.submodules[name] = memory = Memory(shape=len(stored), depth=len(words), init=words)
        port = memory.read_port()
        m.d.comb += [port.addr.eq(address), port.en.eq(enable)]
        if latency == 1:
            m.d.comb += word.eq(port.data)
        else:
            with m.If(enable):
                m.d.sync += word.eq(port.data)

    def wires(field: str) -> list[Any]:
        distinct: dict[str, Any] = {}
        for bits in layout[field]:
            if repr(bits) not in distinct:
                value = Cat(Const(bit, 1) if isinstance(bit, bool) else word[bit] for bit in bits)
                distinct[repr(bits)] = named(m, value, f"{name}_{field}")
        return [distinct[repr(bits)] for bits in layout[field]]

    return {field: wires(field) for field in layout}


def rom_at(
    m: Module, slots: Timeline, clock: int, name: str, **tables: ArrayLike
) -> list[list[Any]]:
    """The row of each table for the slot that is at `clock` of the pipeline."""
    return list(rom(m, name, slots.at(clock - ROM_LATENCY, "slot"), tables).values())


def stated_style(style: str, width: int, depth: int) -> str:
    """What the Verilog tells the tools of a RAM, when the design asks for `style`."""
    large = depth > DEEPEST_LUT_RAM and width * depth >= SMALLEST_BLOCK_RAM
    return "block" if style == "auto" and large else style


def _attributes(style: str, width: int, depth: int) -> dict[str, Any]:
    style = stated_style(style, width, depth)
    stated = {} if style == "auto" else {"ram_style": style}
    return NO_COLLISIONS | {"ramstyle": QUARTUS_STYLES[style]} | stated


def ram(
    m: Module,
    name: str,
    depth: int,
    style: str,
    write: BankPort,
    read_address: Vector,
    read_enable: Any = 1,
) -> list[Any]:
    """A bank for each lane, with a write port and a read port that answers in the next clock.

    Banks that share both addresses are one wide memory.
    """
    write_address, write_data, write_enable = write
    groups: dict[tuple[int, int], list[int]] = {}
    for lane, pair in enumerate(zip(write_address, read_address, strict=True)):
        groups.setdefault((id(pair[0]), id(pair[1])), []).append(lane)
    width = len(write_data[0])
    read_data: list[Any] = [None] * len(write_data)
    for index, lanes in enumerate(groups.values()):
        attributes = _attributes(style, width * len(lanes), depth)
        memory = Memory(shape=width * len(lanes), depth=max(depth, 2), init=[], attrs=attributes)
        m.submodules[name if len(groups) == 1 else f"{name}_{index}"] = memory
        runs = groupby(lanes, key=lambda lane: id(write_enable[lane]))
        together = gcd(*(len(list(run)) for _, run in runs))
        writer, reader = memory.write_port(granularity=width * together), memory.read_port()
        m.d.comb += [
            writer.addr.eq(write_address[lanes[0]]),
            writer.data.eq(Cat(write_data[lane] for lane in lanes)),
            writer.en.eq(Cat(write_enable[lane] for lane in lanes[::together])),
            reader.addr.eq(read_address[lanes[0]]),
            reader.en.eq(read_enable),
        ]
        for place, lane in enumerate(lanes):
            read_data[lane] = reader.data.word_select(place, width)
    return read_data
