"""What a core is made of, as far as that does not depend on its number format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ldpcforge_hdl.core import DecoderCore, channel_item, pipeline_of
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.encoder import EncoderCore
from ldpcforge_hdl.inventory import Inventory
from ldpcforge_hdl.row.sizes import RowSizes
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import bits_for
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.compiler import AnyProgram
from ldpcforge_model.schedule.encoding import EncoderProgram
from ldpcforge_model.schedule.networks import benes_radices, cyclic_radices
from ldpcforge_model.schedule.rows import CoreProgram, RowProgram
from ldpcforge_model.schedule.transfers import NONE, TableTransfer, Transfer, WordTransfer

# No tool makes logic of a deeper ROM.
DEEPEST_LOGIC = 16_384
# Yosys seldom fills six inputs of a LUT from a ROM, so four fit its results on every family.
LEAF_BITS = 4


class PortParts(NamedTuple):
    """Multiplexers are two-way ones, for one bit of each item."""

    items: int
    banks: int
    multiplexers: int
    table_paths: int  # between an item of a beat and a bank, where a table chooses

    @classmethod
    def of(cls, transfer: Transfer, lanes: int) -> "PortParts":
        if isinstance(transfer, TableTransfer):
            return cls(transfer.beat, lanes, 0, (transfer.beat - 1) * lanes)
        shifts = bits_for((transfer.beat + transfer.most_offset) // transfer.unit)
        tile = transfer.banks * (transfer.frames[0].parts - 1) if transfer.transposes else 0
        if isinstance(transfer, WordTransfer) and transfer.is_strided:
            shifts += 2 * bits_for(transfer.step) + 1
        return cls(transfer.beat, lanes, shifts * transfer.step + tile, 0)


class RamParts(NamedTuple):
    """Where the items are LLRs or messages, another format has other `item_bits`."""

    kind: str
    items: int
    item_bits: int
    depth: int
    style: str

    @classmethod
    def of(cls, ram: Ram) -> "RamParts":
        return cls(ram.kind, ram.items, ram.width // ram.items, ram.depth, ram.style)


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


class Networks(NamedTuple):
    """Counted in two-way multiplexers, for one bit of each lane. `stacked` ones share their clock
    with another rank."""

    routed: bool = False
    ranks: int = 0
    multiplexers: int = 0  # of one network
    stacked: int = 0
    evenly_stacked: bool = False

    @classmethod
    def of(cls, program: AnyProgram) -> "Networks":
        lanes, routed = program.lanes * program.design.shape.ways, not program.is_cyclic
        pipeline = pipeline_of(program)
        radices = benes_radices(lanes) if routed else cyclic_radices(program.lanes)
        stacked = [
            *_stacked(radices, pipeline.read_groups),
            *_stacked(radices, pipeline.write_groups),
        ]
        return cls(
            routed=routed,
            ranks=sum(pipeline.read_groups) + sum(pipeline.write_groups),
            multiplexers=lanes * sum(radix - 1 for radix in radices),
            stacked=lanes * sum(radix - 1 for radix in stacked),
            # Where all paths are equally deep, Yosys trades area for speed on every one.
            evenly_stacked=all(radix.bit_count() == 1 for radix in stacked),
        )


class Wiring(NamedTuple):
    """The loop of a row core. Multiplexers are two-way ones, for one bit of each posterior."""

    places: int
    multiplexers: int
    edges: int
    output_buffers: int

    @classmethod
    def of(cls, program: RowProgram) -> "Wiring":
        sources = np.concatenate([each.sources for each in program.schedules])
        inputs = (len(set(place) - {NONE}) for place in sources.T.tolist())
        return cls(
            places=program.places,
            multiplexers=sum(max(count - 1, 0) for count in inputs),
            edges=sum(code.edges for code in program.design.codes),
            output_buffers=RowSizes.of(program).output_buffers,
        )


@dataclass(frozen=True)
class CoreStructure:
    """Of one of the `copies`. Its `lanes` take an edge each, and so many `ways` share a check."""

    copies: int
    lanes: int
    ways: int
    frames: int
    merges: bool
    position_bits: int
    address_bits: int
    networks: Networks
    wiring: Wiring | None
    load: PortParts
    unload: PortParts
    roms: tuple[RomParts, ...]
    rams: tuple[RamParts, ...]
    soft: bool
    corrected_bits: int
    keeps_input_signs: bool

    @classmethod
    def of(cls, program: CoreProgram) -> "CoreStructure":
        design, shape = program.design, program.design.shape
        require_estimate(design)
        if isinstance(program, RowProgram):
            ways, networks, wiring = program.seats, Networks(), Wiring.of(program)
            position_bits, address_bits = bits_for(ways), 0
        else:
            ways, networks, wiring = shape.ways, Networks.of(program), None
            dimensions = Dimensions.of(program)
            position_bits = dimensions.position_bits + bits_for(ways)
            address_bits = bits_for(max(dimensions.words))
        lanes, inventory = program.lanes * ways, Inventory(DecoderCore(program))
        return cls(
            copies=shape.copies,
            lanes=lanes,
            ways=ways,
            frames=program.frames_in_flight,
            merges=design.merges,
            position_bits=position_bits,
            address_bits=address_bits,
            networks=networks,
            wiring=wiring,
            load=PortParts.of(program.load, lanes),
            unload=PortParts.of(program.unload, design.codes[0].n if wiring else lanes),
            roms=tuple(RomParts.of(rom.kind, rom.width, rom.words) for rom in inventory.roms),
            rams=tuple(map(RamParts.of, inventory.rams)),
            soft=shape.output == "soft",
            corrected_bits=design.user.output.corrected.width,
            keeps_input_signs=bool(channel_item(design)["sign"].width),
        )


class EncoderStructure(NamedTuple):
    """In a clock it shifts so many `operands` of `lanes` bits, and adds `taps` turns of each."""

    lanes: int
    operands: int
    taps: int
    shifter_multiplexers: int
    load: PortParts
    unload: PortParts
    roms: tuple[RomParts, ...]
    rams: tuple[RamParts, ...]

    @classmethod
    def of(cls, program: EncoderProgram) -> "EncoderStructure":
        lanes, inventory = program.lanes, Inventory(EncoderCore(program))
        # With a tap for every turn there is nothing to shift.
        radices = cyclic_radices(lanes) if program.taps < lanes else []
        return cls(
            lanes=lanes,
            operands=len(program.tables.operands),
            taps=program.taps,
            shifter_multiplexers=lanes * sum(radix - 1 for radix in radices),
            load=PortParts.of(program.load, lanes),
            unload=PortParts.of(program.unload, lanes),
            roms=tuple(RomParts.of(rom.kind, rom.width, rom.words) for rom in inventory.roms),
            rams=tuple(map(RamParts.of, inventory.rams)),
        )


def require_estimate(design: Design) -> None:
    """The weights were fitted to cores without these options, neither of which changes a bit."""
    for flag, is_given in (
        ("--variable-length", design.shape.variable_length),
        ("--messages compressed", design.compresses_messages),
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
