"""Tables in ROM, which holds only the bits that tell one row from another."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout, View
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import bits_for, registered
from ldpcforge_model.arrays import Flags

LEAST_SPLIT_DEPTH, TAIL_SHARE = 8192, 1 / 4


class Rom(Block):
    """A ROM that answers in the next enabled clock.

    `kind` says what it holds.
    """

    latency = 1

    def __init__(self, kind: str, width: int, words: Sequence[int]) -> None:
        self.kind, self.width, self.words = kind, width, words
        address_bits = bits_for(len(words))
        super().__init__({"enable": In(1, init=1), "address": In(address_bits), "data": Out(width)})

    def build(self, m: Module) -> None:
        m.submodules.words = memory = Memory(
            shape=self.width, depth=len(self.words), init=self.words
        )
        port = memory.read_port()
        m.d.comb += [port.en.eq(self.enable), port.addr.eq(self.address), self.data.eq(port.data)]


# Block RAM is slow to answer, so a register follows it.
TABLE_LATENCY = Rom.latency + 1


def layout_of(columns: Mapping[str, np.ndarray]) -> StructLayout:
    """A field for each table, as wide as its values need, or an array of such."""
    fields = {}
    for name, table in columns.items():
        bits = max(int(table.max()).bit_length(), 1)
        fields[name] = ArrayLayout(bits, table.shape[1]) if table.ndim == 2 else bits
    return StructLayout(fields)


def read_fields(
    m: Module, kind: str, address: Value, suffix: str = "", /, **columns: np.ndarray
) -> View:
    """The row of each table at `address`, `TABLE_LATENCY` clocks later."""
    row = Signal(layout_of(columns), name=f"{kind}_row")
    fields = [(row[name], table) for name, table in columns.items()]
    read_table(m, kind, address, fields, name=kind + suffix)
    return row


def read_table(
    m: Module,
    kind: str,
    address: Value,
    columns: Iterable[tuple[Value, ArrayLike]],
    *,
    enable: Value | None = None,
    latency: int = TABLE_LATENCY,
    name: str | None = None,
) -> None:
    """Drive each signal of `columns` with its table's row at `address`, `latency` clocks later.

    The cells of a row share the signal's bits evenly. A bit that never changes is a constant, and
    bits that always agree are stored once.
    """
    stored: dict[bytes, int] = {}
    planes: list[Flags] = []

    def place(plane: Flags) -> int | Const:
        if plane.all() or not plane.any():
            return Const(int(plane[0]), 1)
        index = stored.setdefault(np.packbits(plane).tobytes(), len(stored))
        if index == len(planes):
            planes.append(plane)
        return index

    places = []
    for signal, table in columns:
        cells = np.asarray(table)
        cells = cells.reshape(len(cells), -1)
        bits = range(len(Value.cast(signal)) // cells.shape[1])
        assert not int(cells.max()) >> len(bits), f"a table of {kind} is too wide for its signal"
        by_bit = (column.astype(np.int64) >> bit & 1 == 1 for column in cells.T for bit in bits)
        places.append((signal, [place(plane) for plane in by_bit]))

    word = Signal(len(planes), name=f"{name or kind}_word", reset_less=True)
    for signal, sources in places:
        m.d.comb += signal.eq(Cat(word[at] if isinstance(at, int) else at for at in sources))
    if not planes:
        return
    rows = np.packbits(np.column_stack(planes), axis=1, bitorder="little")
    words = [int.from_bytes(row.tobytes(), "little") for row in rows]
    data = _read_roms(m, kind, name or kind, len(planes), words, address, enable)
    if latency == Rom.latency:
        m.d.comb += word.eq(data)
    elif enable is None:
        m.d.sync += word.eq(data)
    else:
        with m.If(enable):
            m.d.sync += word.eq(data)


def _read_roms(
    m: Module,
    kind: str,
    name: str,
    width: int,
    words: list[int],
    address: Value,
    enable: Value | None,
) -> Value:
    """Tools round a ROM's depth up to a power of two, so a few words beyond one go to a second."""
    bit = bits_for(len(words)) - 1
    has_tail = len(words) > LEAST_SPLIT_DEPTH and len(words) - (1 << bit) <= TAIL_SHARE * (1 << bit)
    parts = (
        {name: words[: 1 << bit], f"{name}_tail": words[1 << bit :]} if has_tail else {name: words}
    )
    roms = [Rom(kind, width, each) for each in parts.values()]
    for part, rom in zip(parts, roms, strict=True):
        m.submodules[f"{part}_rom"] = rom
        m.d.comb += rom.address.eq(address)
        if enable is not None:
            m.d.comb += rom.enable.eq(enable)
    if not has_tail:
        return roms[0].data
    with m.If(1 if enable is None else enable):
        in_tail = registered(m, address[bit], f"{name}_in_tail")
    return Mux(in_tail, roms[1].data, roms[0].data)
