"""Where Yosys puts a memory: in block RAM, in LUT RAM, or in logic, whichever it rates cheapest.

The geometries and ratings are those of the memory libraries that come with Yosys.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

# The rating of one input of a multiplexer between tiles, and of one more write enable.
MULTIPLEXER_RATING = 0.5


class Tile(NamedTuple):
    """One way to set up a RAM cell. `byte` bits share a write enable, and `amount` counts the
    LUTs or block RAMs that it takes. The share `prorated` of its rating goes by the bits in use."""

    kind: str
    depth: int
    width: int
    byte: int
    rating: float
    amount: float
    prorated: float = 0.0


class Library(NamedTuple):
    tiles: tuple[Tile, ...]
    rom_bit_rating: float


class Tiling(NamedTuple):
    """`kind` is block, distributed or logic. A read chooses among `rows` of tiles."""

    kind: str
    amount: float
    rows: int
    rating: float


def _blocks(depth: int, widths: tuple[int, ...], rating: float, amount: float) -> Iterator[Tile]:
    for halvings, width in enumerate(widths):
        yield Tile("block", depth >> halvings, width, min(width, 9), rating, amount)


XILINX_BLOCKS = (
    *_blocks(16_384, (1, 2, 4, 9, 18, 36), 129, 0.5),
    *_blocks(32_768, (1, 2, 4, 9, 18, 36, 72), 257, 1),
)
BLOCKS_OF_18_KB = tuple(_blocks(16_384, (1, 2, 4, 9, 18, 36), 128, 1))
# Intel's flow has no ratings. It takes the first kind of cell that is filled to this share.
LEAST_FILL = 0.05
M10K_SHAPES = ((8192, 1), (4096, 2), (2048, 5), (1024, 10), (512, 20), (256, 40))
MLAB_DEPTH = 32

LIBRARIES = {
    "xilinx": Library(
        (
            *XILINX_BLOCKS,
            Tile("distributed", 32, 6, 6, 8, 4, 7 / 8),
            Tile("distributed", 64, 3, 3, 8, 4, 7 / 8),
            Tile("distributed", 128, 1, 1, 8, 4),
        ),
        1 / 64,
    ),
    "ultrascale": Library(
        (
            *XILINX_BLOCKS,
            Tile("distributed", 32, 14, 14, 16, 8, 1),
            Tile("distributed", 64, 7, 7, 16, 8, 1),
            Tile("distributed", 128, 1, 1, 8, 4),
            Tile("distributed", 256, 1, 1, 16, 8),
        ),
        1 / 64,
    ),
    "ecp5": Library((Tile("distributed", 16, 4, 4, 4, 6), *BLOCKS_OF_18_KB), 1 / 16),
    "gowin": Library((Tile("distributed", 16, 4, 4, 4, 8, 1), *BLOCKS_OF_18_KB), 1 / 16),
    "ice40": Library(
        (*_blocks(2048, (2, 4, 8), 64, 1), Tile("block", 256, 16, 1, 64, 1)),
        1 / 16,
    ),
}


def tile_rom(family: str, width: int, depth: int) -> Tiling:
    if family == "intel":
        return _in_m10ks(width, depth) or Tiling("logic", 0, depth, 0)
    library = LIBRARIES[family]
    options = [Tiling("logic", 0, depth, width * depth * library.rom_bit_rating)]
    options += [_tiled(tile, width, depth, 1) for tile in library.tiles if tile.kind == "block"]
    return min(options, key=lambda each: each.rating)


def tile_ram(family: str, width: int, depth: int, style: str) -> Tiling:
    if family == "intel":
        rows = math.ceil(depth / MLAB_DEPTH)
        return _in_m10ks(width, depth) or Tiling("distributed", rows * width, rows, 0)
    tiles = [tile for tile in LIBRARIES[family].tiles if style in ("auto", tile.kind)]
    options = [_tiled(tile, width, depth, tile.byte) for tile in tiles]
    if style == "auto" or not options:
        options.append(Tiling("logic", 0, depth, width * depth))
    return min(options, key=lambda each: each.rating)


def _in_m10ks(width: int, depth: int) -> Tiling | None:
    """In the shape that wastes the least, by whole percents."""
    options = []
    for words, bits in M10K_SHAPES:
        rows = math.ceil(depth / words)
        count = rows * math.ceil(width / bits)
        if (fill := width * depth / (count * words * bits)) >= LEAST_FILL:
            options.append(Tiling("block", count, rows, -math.floor(100 * fill)))
    return min(options, key=lambda each: (each.rating, each.amount, each.rows), default=None)


def _tiled(tile: Tile, width: int, depth: int, byte: int) -> Tiling:
    """Rows lie side by side in a tile's width wherever its write enables allow."""
    rows = math.ceil(depth / tile.depth)
    padded = math.ceil(width / byte) * byte
    count = math.ceil(rows * padded / tile.width)
    used = rows * width / tile.width
    rating = tile.rating * (count * (1 - tile.prorated) + used * tile.prorated)
    rating += MULTIPLEXER_RATING * (rows - 1) * (width + 1)
    return Tiling(tile.kind, count * tile.amount, rows, rating)
