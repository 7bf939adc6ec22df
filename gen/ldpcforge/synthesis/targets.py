"""The devices of each FPGA family, and what they have room for."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from ldpcforge.synthesis.families import ALM_FFS, ALM_LUTS
from ldpcforge_model.errors import InputError


class Capacity(NamedTuple):
    luts: float = math.inf
    memory_luts: float = math.inf
    ffs: float = math.inf
    brams: float = math.inf


class Device(NamedTuple):
    """`router` is nextpnr's arguments, and empty where there is no router. `usual_mhz` is about
    what a small core reaches, as a first guess."""

    name: str
    capacity: Capacity
    router: tuple[str, ...] = ()
    usual_mhz: float = 0


# LUTs, those of them that can be memory, and block RAMs, as Vivado reports them.
XILINX = {
    "xc7a35t": (20_800, 9_600, 50),
    "xc7a100t": (63_400, 19_000, 135),
    "xc7a200t": (134_600, 46_200, 365),
    "xc7k160t": (101_400, 35_000, 325),
    "xc7k325t": (203_800, 64_000, 445),
    "xc7k410t": (254_200, 90_600, 795),
    "xc7z010": (17_600, 6_000, 60),
    "xc7z020": (53_200, 17_400, 140),
    "xc7z045": (218_600, 70_400, 545),
}
ULTRASCALE = {
    "xczu3eg": (70_560, 28_800, 216),
    "xck26": (117_120, 57_600, 144),
    "xczu7ev": (230_400, 101_760, 312),
    "xczu9eg": (274_080, 144_000, 912),
}
# ALMs and M10K blocks, by a pattern that the ordering codes of one die match.
CYCLONE_V = {
    "5CEA4": (r"5ce[bf]?a4", 18_480, 308),
    "5CEA5": (r"5ce[bf]?a5", 29_080, 446),
    "5CSEA6": (r"5cse[bm]?a6", 41_910, 553),
}
ECP5 = {"12": (12_144, 32), "25": (24_288, 56), "45": (43_848, 108), "85": (83_640, 208)}
ECP5_USUAL_MHZ = {"6": 140, "7": 157, "8": 175}
# With a package, and the usual MHz.
ICE40 = {
    "up5k": (5280, 30, "sg48", 50),
    "hx1k": (1280, 16, "tq144", 130),
    "lp1k": (1280, 16, "cm81", 90),
    "hx8k": (7680, 32, "ct256", 130),
    "lp8k": (7680, 32, "cm225", 90),
}
# As nextpnr reports them. The parts are those of the Tang Nano 9K and the Tang Primer 20K.
GOWIN = {
    "GW1N-9": Device(
        "GW1NR-LV9QN88PC6/I5",
        Capacity(8640, 270 * 8, 6480, 26),
        ("--device", "GW1NR-LV9QN88PC6/I5", "--vopt", "family=GW1N-9C"),
        105,
    ),
    "GW2A-18": Device(
        "GW2A-LV18PG256C8/I7",
        Capacity(20_736, 648 * 8, 15_552, 46),
        ("--device", "GW2A-LV18PG256C8/I7", "--vopt", "family=GW2A-18"),
        250,
    ),
}


def _xilinx(series: str, parts: Mapping[str, tuple[int, int, int]], name: str) -> Device | None:
    if not name:
        return Device(series, Capacity())
    for part, (luts, memory_luts, brams) in parts.items():
        if name.startswith(part):
            return Device(part.upper(), Capacity(luts, memory_luts, 2 * luts, brams))
    return None


def _intel(name: str) -> Device | None:
    if not name:
        return Device("Intel Cyclone V", Capacity())
    for part, (pattern, alms, brams) in CYCLONE_V.items():
        if re.match(pattern, name):
            # About a quarter of the logic blocks can be memory.
            luts = alms * ALM_LUTS
            return Device(part, Capacity(luts, luts // 4, alms * ALM_FFS, brams))
    return None


def _ecp5(name: str) -> Device | None:
    pattern = r"(?:(?:lfe5um?|ecp5)-?)?(12|25|45|85)[fk]?(?:-([678])\w*)?"
    if not (found := re.fullmatch(pattern, name or "85")):
        return None
    size, speed = found[1], found[2] or "8"
    luts, brams = ECP5[size]
    router = (f"--{size}k", "--speed", speed, "--out-of-context")
    # Three of the four slices of a block make a RAM.
    room = Capacity(luts, luts * 3 // 4, luts, brams)
    return Device(f"LFE5U-{size}F-{speed}", room, router, ECP5_USUAL_MHZ[speed])


def _ice40(name: str) -> Device | None:
    part = re.sub(r"^ice40[-_ ]?", "", name) or "up5k"
    if part not in ICE40:
        return None
    luts, brams, package, mhz = ICE40[part]
    router = (f"--{part}", "--package", package, "--pcf-allow-unconstrained")
    return Device(f"iCE40{part.upper()}", Capacity(luts, 0, luts, brams), router, mhz)


def _gowin(name: str) -> Device | None:
    """An R adds RAM in the package, and a C is a revision.
    A datasheet gives the whole part number."""
    for part, device in GOWIN.items():
        series, size = part.lower().split("-")
        if re.fullmatch(rf"{series}r?-{size}c?", name or "gw2a-18") or name == device.name.lower():
            return device
    return None


# For each family, what finds a device by its name in lower case, and the names to suggest.
FINDERS: dict[str, tuple[Callable[[str], Device | None], str]] = {
    "xilinx": (partial(_xilinx, "Xilinx 7-series", XILINX), ", ".join(XILINX)),
    "ecp5": (_ecp5, "12F, 25F, 45F, 85F, each with a speed grade such as 85F-6 if it is not 8"),
    "ice40": (_ice40, ", ".join(ICE40)),
    "gowin": (_gowin, ", ".join(GOWIN)),
    "ultrascale": (partial(_xilinx, "Xilinx UltraScale+", ULTRASCALE), ", ".join(ULTRASCALE)),
    "intel": (_intel, ", ".join(CYCLONE_V)),
}


def find_device(target: str, wanted: str | None) -> Device:
    if target not in FINDERS:
        raise InputError(f"unknown target {target!r}: choose {', '.join(FINDERS)}")
    find, known = FINDERS[target]
    if not (device := find((wanted or "").lower())):
        raise InputError(f"unknown {target} device {wanted!r}: choose {known}")
    return device
