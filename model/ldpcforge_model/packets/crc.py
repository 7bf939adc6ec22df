"""The CRCs of TS 38.212, 5.1: a register that starts at 0, and no inversion."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ldpcforge_model.arrays import Ints
from ldpcforge_model.jit import compiled

# A bit of one frame, or a word with a bit of each of 64 frames.
Bit = TypeVar("Bit", np.uint8, np.uint64)


class Crc(NamedTuple):
    """`polynomial` lacks its highest power."""

    name: str
    width: int
    polynomial: int

    def attach(self, bits: NDArray[Bit]) -> NDArray[Bit]:
        """The first axis is a frame's bits. The remainder follows them, highest power first."""
        if not self.width:
            return bits
        attached = np.zeros((len(bits) + self.width, *bits.shape[1:]), bits.dtype)
        attached[: len(bits)] = bits
        taps = [self.width - power for power in range(self.width) if self.polynomial >> power & 1]
        _divide(attached.reshape(len(attached), bits[0].size), len(bits), np.array(taps))
        attached[: len(bits)] = bits
        return attached

    def holds(self, bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
        return np.asarray((self.attach(bits[: len(bits) - self.width]) == bits).all(axis=0))


NO_CRC = Crc("none", 0, 0)
CRC16 = Crc("16", 16, 0x1021)
CRC24A = Crc("24A", 24, 0x864CFB)
CRC24B = Crc("24B", 24, 0x800063)


@compiled
def _divide(rows: NDArray[Bit], count: int, taps: Ints) -> None:
    """Long division of each column, which leaves the remainder behind the first `count` rows."""
    for row in range(count):
        for tap in taps:
            for column in range(rows.shape[1]):
                rows[row + tap, column] ^= rows[row, column]
