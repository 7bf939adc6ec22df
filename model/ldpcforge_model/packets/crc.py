"""The CRCs of TS 38.212, 5.1: a register that starts at 0, and no inversion."""

from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

# A bit of one frame, or a word with a bit of each of 64 frames.
Bit = TypeVar("Bit", np.uint8, np.uint64)


class Crc(NamedTuple):
    """`polynomial` lacks its highest power."""

    name: str
    width: int
    polynomial: int

    def attach(self, bits: NDArray[Bit]) -> NDArray[Bit]:
        """The first axis is a frame's bits. The remainder follows them, highest power first."""
        parity = [np.bitwise_xor.reduce(bits[taps]) for taps in _taps(self, len(bits))]
        return np.concatenate([bits, np.array(parity, bits.dtype)]) if parity else bits

    def holds(self, bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
        return np.asarray((self.attach(bits[: len(bits) - self.width]) == bits).all(axis=0))


NO_CRC = Crc("none", 0, 0)
CRC16 = Crc("16", 16, 0x1021)
CRC24A = Crc("24A", 24, 0x864CFB)
CRC24B = Crc("24B", 24, 0x800063)


@lru_cache(maxsize=8)
def _taps(crc: Crc, length: int) -> NDArray[np.bool_]:
    """Width x length: the message bits of which each parity bit is the sum."""
    top, remainder, remainders = 1 << crc.width, crc.polynomial, []
    for _ in range(length):
        remainders.append(remainder)
        remainder <<= 1
        if remainder & top:
            remainder ^= top | crc.polynomial
    by_place = np.array(remainders[::-1], np.uint32)
    return np.array([by_place >> power & 1 for power in reversed(range(crc.width))], np.bool_)
