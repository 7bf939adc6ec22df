"""The constellations of 5G NR (TS 38.211, 5.1) and DVB-S2 (EN 302 307-1, 5.4).

They agree with py3gpp, NeoRadium and python_5gtoolbox for NR, and with GNU Radio for DVB-S2.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Bits, Symbols
from ldpcforge_model.errors import InputError

QAM_BITS = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
# By label: the angle in degrees, and the ring from the inside.
PSK_8 = (45, 0, 180, -135, 90, -45, 135, -90)
APSK_16 = (45, -45, 135, -135, 15, -15, 165, -165, 75, -75, 105, -105, 45, -45, 135, -135)
RINGS_16 = (1,) * 12 + (0,) * 4
APSK_32 = (
    *(45, 75, -45, -75, 135, 105, -135, -105, 22.5, 67.5, -45, -90, 135, 90, -157.5, -112.5),
    *(15, 45, -15, -45, 165, 135, -165, -135, 0, 45, -22.5, -67.5, 157.5, 112.5, 180, -135),
)
RINGS_32 = (1,) * 8 + (2,) * 8 + (1, 0) * 4 + (2,) * 8
# By code rate: the outer radii over the innermost.
RADII_16 = {"2/3": 3.15, "3/4": 2.85, "4/5": 2.75, "5/6": 2.7, "8/9": 2.6, "9/10": 2.57}
RADII_32 = {
    "3/4": (2.84, 5.27),
    "4/5": (2.72, 4.87),
    "5/6": (2.64, 4.64),
    "8/9": (2.54, 4.33),
    "9/10": (2.53, 4.3),
}


class Part(NamedTuple):
    """Some `bits` of a symbol, and by their label the `points` that they add to it."""

    bits: tuple[int, ...]
    points: Symbols


def label_bits(count: int) -> Bits:
    """A row for each label of `count` bits, the most significant first."""
    return np.asarray(np.arange(1 << count)[:, None] >> np.arange(count)[::-1] & 1, np.uint8)


@dataclass(frozen=True, eq=False)
class Constellation:
    """`points` go by label, whose most significant bit is the first of a symbol."""

    name: str
    points: Symbols

    @property
    def bits(self) -> int:
        return len(self.points).bit_length() - 1

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """What can be demapped alone: each axis of a square QAM, and else the whole symbol."""
        if self.bits % 2 == 0:
            even, odd = tuple(range(0, self.bits, 2)), tuple(range(1, self.bits, 2))
            grid = self.points.reshape((2,) * self.bits).transpose(even + odd)
            grid = grid.reshape(1 << len(even), -1)
            in_phase, quadrature = grid[:, 0].real.astype(complex), grid[0] - grid[0].real
            if np.array_equal(grid, in_phase[:, None] + quadrature):
                return Part(even, in_phase), Part(odd, quadrature)
        return (Part(tuple(range(self.bits)), self.points),)


def square_qam(bits: int) -> Symbols:
    """Gray on each axis: the even bits give I, and the odd ones Q."""
    signs = 1.0 - 2 * label_bits(bits).reshape(1 << bits, -1, 2)
    levels = np.zeros((1 << bits, 2))
    for rank in range(bits // 2):
        levels = signs[:, -1 - rank] * (2**rank - levels)
    return np.asarray(levels[:, 0] + 1j * levels[:, 1])


def on_rings(angles: tuple[float, ...], rings: tuple[int, ...], *radii: float) -> Symbols:
    return np.asarray(np.take((1, *radii), rings) * np.exp(1j * np.radians(angles)))


@cache
def constellations() -> dict[str, Constellation]:
    """By name, at a mean energy of 1."""
    points = {"bpsk": np.array([1, -1], complex)}
    points |= {f"nr-{name}": square_qam(bits) for name, bits in QAM_BITS.items()}
    points |= {"dvbs2-qpsk": square_qam(2), "dvbs2-8psk": on_rings(PSK_8, (0,) * 8)}
    for rate, radius in RADII_16.items():
        points[f"dvbs2-16apsk-{rate}"] = on_rings(APSK_16, RINGS_16, radius)
    for rate, radii in RADII_32.items():
        points[f"dvbs2-32apsk-{rate}"] = on_rings(APSK_32, RINGS_32, *radii)
    return {
        name: Constellation(name, each / np.sqrt(np.mean(abs(each) ** 2)))
        for name, each in points.items()
    }


def find_constellation(name: str) -> Constellation:
    known, given = constellations(), name.lower()
    if found := known.get(f"nr-{given}" if given in QAM_BITS else given):
        return found
    stem = given.removeprefix("dvbs2-").removeprefix("nr-").replace("-", "")[:6]
    similar = [each for each in known if stem and stem in each]
    choices = similar or [
        *("bpsk", *QAM_BITS, "dvbs2-qpsk", "dvbs2-8psk"),
        *("dvbs2-16apsk-RATE", "dvbs2-32apsk-RATE"),
    ]
    raise InputError(f"unknown modulation {name!r}: choose from {', '.join(choices)}")
