"""What a core is made of, as far as that does not depend on its number format."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, cycle, pairwise
from typing import NamedTuple

import numpy as np

from ldpcforge_hdl.inventory import Ram, Rom, memories_of
from ldpcforge_hdl.layouts import Layouts, bits_for
from ldpcforge_model.schedule.tables import Network, Program, Steps

# No tool makes logic of a deeper ROM.
DEEPEST_LOGIC = 16_384
# Yosys seldom fills six inputs of a LUT from a ROM, so four fit its results on every family.
LEAF_BITS = 4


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

    def in_luts(self) -> tuple[int, int]:
        """The leaves, which each fill a LUT, and the branches above them."""
        leaves = max(self.width, sum(self.branches[LEAF_BITS : LEAF_BITS + 1]))
        return leaves, sum(self.branches[LEAF_BITS + 1 :])


@dataclass(frozen=True)
class Census:
    """A network is counted in two-way multiplexers, for one bit of each lane. `stacked` ones share
    their clock with another rank."""

    lanes: int
    frames: int
    routed: bool
    ram_style: str
    position_bits: int
    address_bits: int
    ranks: int
    read_multiplexers: int
    write_multiplexers: int
    decision_multiplexers: int
    stacked_multiplexers: int
    evenly_stacked: bool
    load: Port
    unload: Port
    roms: tuple[Table, ...]
    rams: tuple[Ram, ...]

    @classmethod
    def of(cls, program: Program) -> "Census":
        layouts, pipeline = Layouts(program), program.pipeline
        roms, rams = memories_of(program)
        stacked = [
            *_clocks(program.read_network, pipeline.read_groups),
            *_clocks(program.write_network, pipeline.write_groups),
        ]
        return cls(
            lanes=program.lanes,
            frames=program.frames_in_flight,
            routed=bool(program.write_network),
            ram_style=program.design.shape.ram,
            position_bits=layouts.position_bits,
            address_bits=bits_for(layouts.homes),
            ranks=len(program.read_network) + len(program.write_network),
            read_multiplexers=_multiplexers(program.read_network),
            write_multiplexers=_multiplexers(program.write_network),
            decision_multiplexers=_multiplexers(program.decision_network),
            stacked_multiplexers=sum(map(_multiplexers, stacked)),
            evenly_stacked=all(map(_is_even, stacked)),
            load=Port.of(program.load),
            unload=Port.of(program.unload),
            roms=tuple(map(Table.of, roms)),
            rams=tuple(_as_addressed(rams, program)),
        )


def _multiplexers(network: Network) -> int:
    """An input that no slot selects needs none."""
    count = 0
    for sources, select in network:
        chosen = [np.unique(column) for column in select.T]
        for output, choices in zip(sources.T, cycle(chosen)):
            count += len(set(output[choices].tolist())) - 1
    return count


def _as_addressed(rams: list[Ram], program: Program) -> Iterator[Ram]:
    """A bank whose highest address bits never change loses the words that they would reach."""
    reaches = iter(program.table("read_address").max(axis=0).tolist())
    for ram in rams:
        if ram.kind == "posteriors":
            words = program.frames_in_flight << int(next(reaches)).bit_length()
            ram = ram._replace(depth=min(ram.depth, words))
        yield ram


def _clocks(network: Network, groups: tuple[int, ...]) -> Iterator[Network]:
    """The ranks of each clock that has several."""
    cuts = pairwise(accumulate(groups, initial=0))
    return (network[start:end] for start, end in cuts if end - start > 1)


def _is_even(ranks: Network) -> bool:
    """Whether all paths are equally deep, so that Yosys trades area for speed on every one."""
    return all(len(rank.sources).bit_count() == 1 for rank in ranks)
