"""The sampler of a symmetric channel that has only a few outputs."""

import numpy as np

from ldpcforge_model.arrays import Bits, Floats, Ints, Llrs
from ldpcforge_model.channel.awgn import uniform_thresholds
from ldpcforge_model.channel.discrete import TILE, Search, draw_tile, make_search
from ldpcforge_model.channel.law import LlrLaw
from ldpcforge_model.channel.uniforms import seed_group
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP, Arithmetic
from ldpcforge_model.decoding.kernel.tables import lane_type
from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.compiling import Reused, kernel
from ldpcforge_model.simd.lookup import lookup_64
from ldpcforge_model.simd.operations import from_word, load, store, where
from ldpcforge_model.simd.packing import GROUP, Words

MOST_LEVELS = 64


class LevelSampler:
    """`llrs` ascend. A bit 0 has each with its chance, and a bit 1 with the chances reversed."""

    def __init__(
        self, code: Transmission, arithmetic: Arithmetic, llrs: Floats, chances: Floats
    ) -> None:
        self._sent, self._arithmetic, self._chances = (
            code.transmitted_positions,
            arithmetic,
            chances,
        )
        self._true = llrs.clip(-FLOAT_CAP, FLOAT_CAP).astype(np.float32)
        values = arithmetic.quantize(self._true) if arithmetic.widths else self._true
        self._values = values.astype(lane_type(arithmetic))
        below, above = np.cumsum(chances)[:-1], np.cumsum(chances[::-1])[-2::-1]
        self._search = make_search(uniform_thresholds(below, above))
        self._bytes, self._llrs = Reused(), Reused()

    def clipped_and_zeroed(self) -> tuple[float, float]:
        clipped = self._arithmetic.clips(self._true)
        return float(self._chances @ clipped), float(self._chances @ (self._values == 0))

    def law(self) -> LlrLaw:
        if not np.array_equal(self._values, -self._values[::-1]):
            raise InputError(
                "a 1-bit input takes an LLR of 0 for bit 0, but a floor is estimated only where 0 "
                "and 1 fare alike: give a wider input, or a channel with no LLR of 0"
            )
        return LlrLaw.of(self._values, self._chances)

    def draw(self, key: Words, first_group: int, codewords: Words) -> Llrs:
        values, shape = self._values, (len(codewords), len(self._sent), GROUP)
        drawn, fits = self._bytes.take(shape, np.uint8), values.itemsize == 1
        table = np.resize(values if fits else np.arange(len(values)), MOST_LEVELS).astype(np.uint8)
        draw_levels(
            key, first_group, self._search, table, len(values), self._sent, codewords, drawn
        )
        if fits:
            return drawn.view(values.dtype)
        llrs = self._llrs.take(shape, values.dtype)
        look_up(values, drawn.ravel(), llrs.ravel())
        return llrs


@kernel
def draw_levels(
    key: Words,
    first_group: int,
    search: Search,
    table: Bits,
    levels: int,
    sent: Ints,
    codewords: Words,
    drawn: Bits,
) -> None:
    """Fill grouped `drawn` with the entry of `table` for each output of the channel."""
    top, found, entries = len(search.thresholds), search.found, load(table, 0)
    for group in range(len(drawn)):
        seed_group(key, first_group + group, search.state)
        for first in range(0, len(sent), TILE):
            rows = min(TILE, len(sent) - first)
            draw_tile(search, key, (first_group + group) * len(sent) + first, rows)
            for row in range(rows):
                from_top = top - load(found, row)
                ones = from_word(codewords[group, np.uint64(sent[first + row])], found)
                level = where(ones, from_top, levels - 1 - from_top)
                store(drawn, group * len(sent) + first + row, lookup_64(entries, level))


@kernel
def look_up(values: Llrs, levels: Bits, llrs: Llrs) -> None:
    for place in range(len(levels)):
        llrs[place] = values[levels[place]]
