"""What a core is made of, as far as that does not depend on its number format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ldpcforge_hdl.core import DecoderCore, channel_item, pipeline_of
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.inventory import Inventory
from ldpcforge_hdl.wires import bits_for
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.compiler import AnyProgram
from ldpcforge_model.schedule.networks import benes_radices, cyclic_radices
from ldpcforge_model.schedule.transfers import TableTransfer, Transfer

# No tool makes logic of a deeper ROM.
DEEPEST_LOGIC = 16_384
# Yosys seldom fills six inputs of a LUT from a ROM, so four fit its results on every family.
LEAF_BITS = 4


class PortParts(NamedTuple):
    """Multiplexers are two-way ones, for one bit of each item."""

    items: int
    multiplexers: int
    table_paths: int  # between an item of a beat and a bank, where a table chooses

    @classmethod
    def of(cls, transfer: Transfer, lanes: int) -> "PortParts":
        if isinstance(transfer, TableTransfer):
            return cls(transfer.beat, 0, (transfer.beat - 1) * lanes)
        shifts = bits_for((transfer.beat + transfer.most_offset) // transfer.unit)
        tile = transfer.banks * (transfer.frames[0].parts - 1) if transfer.transposes else 0
        return cls(transfer.beat, shifts * transfer.step + tile, 0)


class RamParts(NamedTuple):
    """In items and not in bits, so that it holds for every format."""

    kind: str
    items: int
    depth: int


class RomParts(NamedTuple):
    """As logic a ROM is a tree of multiplexers in which equal branches are one: `branches[k]`
    counts those that k address bits decide, the last of them included."""

    kind: str
    width: int
    depth: int
    branches: tuple[int, ...]

    @classmethod
    def of(cls, kind: str, width: int, words: Sequence[int]) -> "RomParts":
        # Yosys makes a ROM of a case statement as deep as its address reaches.
        depth = 1 << bits_for(len(words))
        if depth > DEEPEST_LOGIC:
            return cls(kind, width, depth, ())
        size, words = -(-width // 8), [*words, *[words[-1]] * (depth - len(words))]
        octets = np.frombuffer(b"".join(word.to_bytes(size) for word in words), np.uint8)
        level = np.unpackbits(octets.reshape(depth, size), axis=1).astype(np.int64)
        branches = [0]
        while len(level) > 1:
            pairs = level[::2] << 32 | level[1::2]
            distinct, numbers = np.unique(pairs, return_inverse=True)
            branches.append(int((distinct >> 32 != distinct & 0xFFFFFFFF).sum()))
            level = numbers.reshape(pairs.shape)
        return cls(kind, width, depth, tuple(branches))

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
    multiplexers: int  # of one network
    stacked_multiplexers: int
    evenly_stacked: bool
    load: PortParts
    unload: PortParts
    roms: tuple[RomParts, ...]
    rams: tuple[RamParts, ...]
    soft: bool
    corrected_bits: int
    keeps_input_signs: bool

    @classmethod
    def of(cls, program: AnyProgram) -> "Census":
        require_estimate(program.design)
        lanes, routed = program.lanes, not program.is_cyclic
        dimensions, inventory = Dimensions.of(program), Inventory(DecoderCore(program))
        pipeline = pipeline_of(program)
        radices = benes_radices(lanes) if routed else cyclic_radices(lanes)
        stacked = [
            *_stacked(radices, pipeline.read_groups),
            *_stacked(radices, pipeline.write_groups),
        ]
        return cls(
            lanes=lanes,
            frames=program.frames_in_flight,
            routed=routed,
            ram_style=program.design.shape.ram,
            position_bits=dimensions.position_bits,
            address_bits=bits_for(max(dimensions.words)),
            ranks=sum(pipeline.read_groups) + sum(pipeline.write_groups),
            multiplexers=lanes * sum(radix - 1 for radix in radices),
            stacked_multiplexers=lanes * sum(radix - 1 for radix in stacked),
            # Where all paths are equally deep, Yosys trades area for speed on every one.
            evenly_stacked=all(radix.bit_count() == 1 for radix in stacked),
            load=PortParts.of(program.load, lanes),
            unload=PortParts.of(program.unload, lanes),
            roms=tuple(RomParts.of(rom.kind, rom.width, rom.words) for rom in inventory.roms),
            rams=tuple(RamParts(ram.kind, ram.items, ram.depth) for ram in inventory.rams),
            soft=program.design.shape.output == "soft",
            corrected_bits=dimensions.corrected_bits,
            keeps_input_signs=bool(channel_item(program.design)["sign"].width),
        )


def require_estimate(design: Design) -> None:
    """The weights were fitted to cores without these options, none of which changes a bit."""
    for flag, is_given in (
        ("--variable-length", design.shape.variable_length),
        ("--messages compressed", design.compresses_messages),
        ("--blocks-per-clock", design.shape.blocks_per_clock != 1),
    ):
        if is_given:
            raise InputError(
                f"there is no estimate of the area under {flag}: explore one code without it, then "
                "add it with `generate` and measure with `synth`"
            )


def _stacked(radices: list[int], groups: tuple[int, ...]) -> Iterator[int]:
    for start, end in pairwise(accumulate(groups, initial=0)):
        if end - start > 1:
            yield from radices[start:end]
