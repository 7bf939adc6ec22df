"""The FPGA families: how to synthesize and route for them, and what their cells count as."""

from collections.abc import Mapping
from typing import NamedTuple

from ldpcforge_model.errors import InputError


class Router(NamedTuple):
    """It stops improving paths that meet `goal_mhz`, so that is out of reach. A core has more ports
    than a small package has pins, so one with no out-of-context mode loses the `unpinned` ports."""

    tool: str
    goal_mhz: int
    unpinned: str = ""


class Family(NamedTuple):
    """`cells` maps a pattern of cell types to the resource that such a cell uses, and how much."""

    command: str
    cells: Mapping[str, tuple[str, float]]
    bram_kbits: int
    lut_inputs: int
    router: Router | None = None


XILINX_CELLS = {
    r"LUT[1-6]": ("logic_luts", 1),
    r"RAM(32|64)X1S|SRL16E|SRLC32E": ("memory_luts", 1),
    r"RAM(32|64)X1D|RAM128X1S": ("memory_luts", 2),
    r"RAM(32|64)M|RAM128X1D|RAM256X1S": ("memory_luts", 4),
    r"RAM32M16|RAM64M8|RAM256X1D|RAM512X1S|RAM32X16DR8|RAM64X8SW": ("memory_luts", 8),
    r"INV": ("inverters", 1),
    r"FD[CPRS]E": ("ffs", 1),
    r"RAMB36E[12]": ("brams", 1),
    r"RAMB18E[12]": ("brams", 0.5),
    r"DSP48E[12]": ("dsps", 1),
}
# An Intel LUT is half an ALM.
ALM_LUTS, ALM_FFS = 2, 4

FAMILIES = {
    "xilinx": Family("synth_xilinx -flatten -noiopad -abc9", XILINX_CELLS, 36, 6),
    "ecp5": Family(
        "synth_ecp5",
        {
            r"LUT4": ("logic_luts", 1),
            r"CCU2C": ("logic_luts", 2),
            # Four LUTs hold the bits, and two more make the write port.
            r"TRELLIS_DPR16X4": ("memory_luts", 6),
            r"TRELLIS_FF": ("ffs", 1),
            r"P?DPW?16KD": ("brams", 1),
            r"MULT18X18D": ("dsps", 1),
        },
        18,
        4,
        Router("nextpnr-ecp5", 250),
    ),
    "ice40": Family(
        "synth_ice40",
        {r"SB_LUT4": ("logic_luts", 1), r"SB_DFF\w*": ("ffs", 1), r"SB_RAM40_4K\w*": ("brams", 1)},
        4,
        4,
        Router("nextpnr-ice40", 150, "*_axis_t*"),
    ),
    "gowin": Family(
        # With wide LUTs a core is larger, and routes to a lower clock.
        "synth_gowin -noiopads -nowidelut",
        {
            r"LUT[1-4]|ALU": ("logic_luts", 1),
            # nextpnr gives a RAM all eight LUTs of its block.
            r"RAM16SDP[124]": ("memory_luts", 8),
            r"DFF\w*": ("ffs", 1),
            r"SP(X9)?|S?DP(X9)?B": ("brams", 1),
            r"MULT\w+": ("dsps", 1),
        },
        18,
        4,
        Router("nextpnr-himbaechel-gowin", 400, "*"),
    ),
    "ultrascale": Family("synth_xilinx -flatten -noiopad -abc9 -family xcup", XILINX_CELLS, 36, 6),
    "intel": Family(
        "synth_intel_alm -family cyclonev -noiopad -noclkbuf",
        {
            r"MISTRAL_ALUT([2-5]|_ARITH)": ("logic_luts", 1),
            r"MISTRAL_ALUT6": ("logic_luts", ALM_LUTS),
            # 32 words of one bit, twenty of which fill the ten ALMs of an MLAB.
            r"MISTRAL_MLAB": ("memory_luts", 1),
            r"MISTRAL_NOT": ("inverters", 1),
            r"MISTRAL_FF": ("ffs", 1),
            r"MISTRAL_M10K": ("brams", 1),
            r"MISTRAL_MUL\w+": ("dsps", 1),
        },
        10,
        6,
    ),
}


def least_alms(luts: int, ffs: int) -> int:
    """Were all halves paired and all registers packed, which Quartus does not reach."""
    return max(-(-luts // ALM_LUTS), -(-ffs // ALM_FFS))


def check_ram_style(target: str, style: str) -> None:
    if (target, style) == ("ice40", "distributed"):
        raise InputError("an iCE40 has no distributed RAM: make the core with --ram auto or block")
    if target == "intel" and style != "auto":
        raise InputError(
            f"Yosys ignores --ram {style} on Intel parts, so its figures would not be those of "
            "this core: make the core with --ram auto"
        )
