"""Between the order of DVB's parity bits and that of their block columns.

Parity bit t q + r is position t of block column r. So q steps of a port, of G items each, are a
*chunk*: the same G positions of all q block columns. A *corner turner* holds it in G RAMs, skewed
so that neither a step nor the positions of one block column need a RAM twice. Item i of a chunk
has the place i + i div lcm(G, q), which is its row x G + its RAM.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints

# A corner turner delays a step by those of a tile, and by so many more.
TURNER_STAGES = 5


class Stride(NamedTuple):
    """A frame has `plain_steps` before its strided columns, which are `apart` in each block."""

    plain_steps: int
    apart: int

    def delay(self, parts: int) -> int:
        """In steps. A tile is a chunk for each word of a block column."""
        return self.apart * parts + TURNER_STAGES

    def skews(self, step: int) -> int:
        """How many rotations the steps of a chunk have among them."""
        return math.gcd(step, self.apart)

    def first_places(self, step: int) -> Ints:
        """Of each position of the first block column. Those of the next are one more."""
        items = np.arange(step) * self.apart
        return np.asarray(items + items // math.lcm(step, self.apart))
