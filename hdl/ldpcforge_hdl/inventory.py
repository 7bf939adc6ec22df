"""The memories of a core, found by elaborating it, which is far quicker than exporting it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from amaranth.hdl import Fragment, MemoryInstance

from ldpcforge_hdl.core import DecoderCore
from ldpcforge_hdl.export import Library
from ldpcforge_model.schedule.figures import item_bits
from ldpcforge_model.schedule.tables import Program


class Rom(NamedTuple):
    name: str
    width: int
    words: tuple[int, ...]


class Ram(NamedTuple):
    """In items and not in bits, so that it holds for every format. `kind` is of `item_bits`."""

    kind: str
    items: int
    items_an_enable: int
    depth: int


def memories_of(program: Program) -> tuple[list[Rom], list[Ram]]:
    bits = item_bits(program.design.decoders[0].arithmetic.fixed)
    library = Library("core")
    roms, rams = [], []
    for name, memory in _memories(Fragment.get(DecoderCore(program), library)):
        # Amaranth 0.5 has no public view of an elaborated memory.
        width, depth, writers = memory._data.shape, memory._data.depth, memory._write_ports
        if writers:
            kind = name.partition("_")[0]
            items = width // bits[kind]
            rams.append(Ram(kind, items, items // len(writers[0]._en), depth))
        else:
            roms.append(Rom(name, width, tuple(memory._data.init)))
    return roms, rams


def _memories(fragment: Any) -> Iterator[tuple[str, Any]]:
    for part, name, _ in fragment.subfragments:
        if isinstance(part, MemoryInstance):
            yield name, part
        else:
            yield from _memories(part)
