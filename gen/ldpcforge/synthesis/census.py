"""What a core is made of, as far as that does not depend on its number format."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, cycle, pairwise
from typing import NamedTuple

import numpy as np

from ldpcforge_hdl.inventory import Ram, Rom, memories_of
from ldpcforge_hdl.layouts import Layouts, bits_for
from ldpcforge_model.schedule.tables import NONE, Network, Program, Steps

# No tool makes logic of a deeper ROM.
DEEPEST_LOGIC = 16_384


class Port(NamedTuple):
    """`paths` join an item of a beat to a bank; `shared` of them end in a bank that has several."""

    items: int
    paths: int
    shared: int
    ways: int

    @classmethod
    def of(cls, steps: Steps) -> "Port":
        banks = [np.unique(column[column >= 0]) for column in steps.bank.T]
        into = np.bincount(np.concatenate(banks))
        return cls(len(banks), int(into.sum()), int(into[into > 1].sum()), steps.ways)


class Table(NamedTuple):
    """A ROM. As logic it is a tree of multiplexers in which equal branches are one: `branches[k]`
    counts those that k address bits decide, the last of them included."""

    name: str
    width: int
    depth: int
    branches: tuple[int, ...]

    @classmethod
    def of(cls, rom: Rom) -> "Table":
        if (depth := len(rom.words)) > DEEPEST_LOGIC:
            return cls(rom.name, rom.width, depth, ())
        size = -(-rom.width // 8)
        octets = np.frombuffer(b"".join(word.to_bytes(size) for word in rom.words), np.uint8)
        level = np.unpackbits(octets.reshape(depth, size), axis=1).astype(np.int64)
        branches = [0]
        while len(level) > 1:
            level = np.vstack([level, level[-1:]]) if len(level) % 2 else level
            pairs = level[::2] << 32 | level[1::2]
            distinct, numbers = np.unique(pairs, return_inverse=True)
            branches.append(int((distinct >> 32 != distinct & 0xFFFFFFFF).sum()))
            level = numbers.reshape(pairs.shape)
        return cls(rom.name, rom.width, depth, tuple(branches))


@dataclass(frozen=True)
class Census:
    """Lanes that never hold an edge are left out, as synthesis drops them. A network is counted in
    two-way multiplexers, for one bit of each lane."""

    lanes: int
    frames: int
    routed: bool
    ram_style: str
    position_bits: int
    address_bits: int
    read_multiplexers: int
    write_multiplexers: int
    decision_multiplexers: int
    stacked_multiplexers: int
    load: Port
    unload: Port
    roms: tuple[Table, ...]
    rams: tuple[Ram, ...]

    @classmethod
    def of(cls, program: Program) -> "Census":
        layouts, pipeline = Layouts(program), program.pipeline
        roms, rams = memories_of(program)
        lanes = int((program.table("columns") != NONE).any(axis=0).sum())
        return cls(
            lanes=lanes,
            frames=program.frames_in_flight,
            routed=bool(program.write_network),
            ram_style=program.design.shape.ram,
            position_bits=layouts.position_bits,
            address_bits=bits_for(layouts.homes),
            read_multiplexers=_multiplexers(program.read_network),
            write_multiplexers=_multiplexers(program.write_network),
            decision_multiplexers=_multiplexers(program.decision_network),
            stacked_multiplexers=_stacked(program.read_network, pipeline.read_groups)
            + _stacked(program.write_network, pipeline.write_groups),
            load=Port.of(program.load),
            unload=Port.of(program.unload),
            roms=tuple(map(Table.of, roms)),
            rams=tuple(_in_use(rams, program, lanes)),
        )


def _multiplexers(network: Network) -> int:
    """An input that no slot selects needs none."""
    count = 0
    for sources, select in network:
        chosen = [np.unique(column) for column in select.T]
        for output, choices in zip(sources.T, cycle(chosen)):
            count += len(set(output[choices].tolist())) - 1
    return count


def _in_use(rams: list[Ram], program: Program, lanes: int) -> Iterator[Ram]:
    banks = len(np.unique(program.table("home_bank")))
    left = {"messages": lanes, "extrinsics": lanes, "channel": banks, "decisions": banks}
    for ram in rams:
        items = min(ram.items, left.get(ram.kind, ram.items))
        if ram.kind in left:
            left[ram.kind] -= items
        if items:
            yield ram._replace(items=items, items_an_enable=min(ram.items_an_enable, items))


def _stacked(network: Network, groups: tuple[int, ...]) -> int:
    """Those in ranks that share their clock with another."""
    cuts = pairwise(accumulate(groups, initial=0))
    return sum(_multiplexers(network[start:end]) for start, end in cuts if end - start > 1)
