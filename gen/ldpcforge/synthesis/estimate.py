"""The area of a core without synthesis: its parts, each at a weight fitted to Yosys's results."""

import tomllib
from collections import Counter
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from ldpcforge.synthesis.census import Census, RomParts, Wiring
from ldpcforge.synthesis.targets import Device
from ldpcforge.synthesis.tiling import Tiling, tile_ram, tile_rom
from ldpcforge_hdl.check.min_sum import WIDEST_TABLE, bits_that_decide, level_tables
from ldpcforge_hdl.lane import MERGING_BITS, queue_bits
from ldpcforge_hdl.storage.ram import stated_style
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.tuser import STATUS_BITS

WEIGHTS = "area_weights.toml"
USUAL_INPUT_BITS = 8
# Xilinx makes a delay of so many clocks a shift register, in a LUT.
SHORTEST_SHIFT_REGISTER = 3
# Synthesis counts a memory's logic with the block that reads it.
ROM_BLOCKS = {"runs": "ports"}
RAM_READERS = {
    "posteriors": "datapath",
    "channel": "datapath",
    "messages": "lanes",
    "extrinsics": "lanes",
    "decisions": "ports",
    "signs": "datapath",
}
# LUTs for the parts of `_options`, by whether the family's LUTs have six inputs or four. The fitted
# designs have none of them, so these are read off the `options` rows of benchmarks/area.py.
WIDE_LUT_OPTIONS = {
    "soft_ranks": 1.0,
    "soft_selects": 0.45,
    "counted_lanes": 2.0,
    "merging_bits": 4.0,
    "count_bits": 3,
}
NARROW_LUT_OPTIONS = {
    "soft_shifts": 1.0,
    "soft_selects": 0.9,
    "counted_lanes": 4.0,
    "merging_bits": 5.0,
    "count_bits": 3,
}


class Area(NamedTuple):
    luts: int
    memory_luts: int
    brams: float

    def fits(self, device: Device, slack: float = 1) -> bool:
        """Whether the device, were it `slack` times as large, has room."""
        room = device.capacity
        return (
            self.luts <= room.luts * slack
            and self.memory_luts <= room.memory_luts * slack
            and self.brams <= room.brams * slack
        )


class Parts(NamedTuple):
    """`logic` has for each block the counts that the weights turn into LUTs."""

    logic: dict[str, Counter[str]]
    memory_luts: float
    brams: float


def estimate(census: Census, arithmetic: Arithmetic, family: str) -> Area:
    parts, weights = parts_of(census, arithmetic, family), _weights()[family]
    counts = (count for block in parts.logic.values() for count in block.items())
    logic = sum(weights.get(name, 0) * count for name, count in counts)
    options = WIDE_LUT_OPTIONS if family == "xilinx" else NARROW_LUT_OPTIONS
    logic += sum(options.get(name, 0) * n for name, n in _options(census, arithmetic).items())
    luts = census.copies * (logic + parts.memory_luts) + _shared_ports(census, arithmetic, family)
    return Area(round(luts), round(census.copies * parts.memory_luts), census.copies * parts.brams)


def _shared_ports(census: Census, arithmetic: Arithmetic, family: str) -> float:
    """Of several copies: a skid buffer at each port, and a multiplexer at the output."""
    if census.copies == 1:
        return 0
    taken = census.load.items * USUAL_INPUT_BITS + STATUS_BITS
    given = census.unload.items * _item_bits(census, arithmetic)["decisions"] + STATUS_BITS
    return taken + given * (1 + (census.copies - 1) / (3 if family == "xilinx" else 1))


@cache
def _weights() -> dict[str, dict[str, float]]:
    """An iCE40 is too small to fit wide cores on, so those take the weights of the ECP5."""
    weights = tomllib.loads(files("ldpcforge.synthesis").joinpath(WEIGHTS).read_text())
    return weights | {"ice40": weights["ecp5"] | weights["ice40"]}


def parts_of(census: Census, arithmetic: Arithmetic, family: str) -> Parts:
    logic = {
        "lanes": Counter(_lanes(census, arithmetic)),
        "networks": Counter(_networks(census, arithmetic)),
        "ports": Counter(_ports(census, arithmetic)),
        "sequencer": Counter(
            sequencer=1,
            second_frame=min(census.frames - 1, 1),
            further_frames=max(census.frames - 2, 0),
        ),
        "datapath": Counter(
            datapath=1, banks=census.lanes * census.networks.routed, further_ways=census.ways - 1
        ),
    }
    if census.wiring:
        logic |= _row_logic(census, census.wiring, arithmetic)
    amounts = dict.fromkeys(("block", "distributed", "logic"), 0.0)

    def place(tiling: Tiling, block: str, width: int, copies: int) -> None:
        amounts[tiling.kind] += copies * tiling.amount
        logic[block][f"{tiling.kind}_rows"] += copies * width * (tiling.rows - 1)

    for rom in census.roms:
        block = ROM_BLOCKS.get(rom.kind, "datapath")
        if (tiling := tile_rom(family, rom.width, rom.depth)).kind == "logic":
            leaves, branches = rom.in_luts()
            kind = f"{_network_kind(census)}_{'step' if block == 'ports' else 'slot'}"
            logic[block][f"{kind}_leaves"] += leaves
            logic[block]["rom_branches"] += branches
        else:
            place(tiling, block, rom.width, 1)
    bits = _item_bits(census, arithmetic)
    for ram, copies in Counter(census.rams).items():
        width = bits[ram.kind] * ram.items
        style = stated_style(ram.style, width, ram.depth)
        tiling = tile_ram(family, width, ram.depth, style)
        place(tiling, RAM_READERS[ram.kind], width, copies)
    return Parts(logic, amounts["distributed"], amounts["block"])


def _item_bits(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    """What one lane keeps in a word of each RAM. A snapshot bit rides beside a posterior."""
    widths = arithmetic.fixed
    return {
        "posteriors": widths.posterior + 1,
        "messages": widths.message,
        "extrinsics": queue_bits(arithmetic) + census.merges * MERGING_BITS[arithmetic.saturation],
        "channel": widths.channel + census.keeps_input_signs,
        "decisions": widths.posterior if census.soft else 1,
        "signs": 1,
    }


@lru_cache(maxsize=1024)
def _level_table(arithmetic: Arithmetic) -> RomParts:
    """The first correction's. One too wide for a table counts as the widest that is not."""
    levels = level_tables(arithmetic, min(bits_that_decide(arithmetic), WIDEST_TABLE))[0]
    return RomParts.of("levels", arithmetic.fixed.message - 1, levels.tolist())


def _lanes(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    _, message, posterior = arithmetic.fixed
    each = {
        "posterior_bits": posterior,
        "message_bits": message,
        "held_bits": posterior * (arithmetic.saturation == "hold"),
        "scale_bits": message * bool(arithmetic.scale),
    }
    if (unit := arithmetic.check_rule.check_unit) == "min_sum":
        leaves, branches = _level_table(arithmetic).in_luts()
        each |= {
            "position_bits": census.position_bits,
            "level_leaves": leaves,
            "level_branches": branches,
            "further_levels": leaves * (len(arithmetic.corrections) - 1),
        }
    else:
        each[f"{unit}_units"] = 1
    joined = {f"joined_{unit}_bits": message * (census.lanes - census.lanes // census.ways)}
    return {name: census.lanes * count for name, count in each.items()} | joined


def _row_logic(census: Census, wiring: Wiring, arithmetic: Arithmetic) -> dict[str, Counter[str]]:
    """Its lanes have the tables of any others. Synthesis counts most of its wiring with them."""
    _, message, posterior = arithmetic.fixed
    usual = _lanes(census, arithmetic).items()
    lanes = Counter({name: count for name, count in usual if "level" in name or "scale" in name})
    resting = (wiring.places - census.lanes) * (census.frames >= SHORTEST_SHIFT_REGISTER)
    lanes.update(
        {
            "row_posterior_bits": census.lanes * posterior,
            "row_held_bits": census.lanes * posterior * (arithmetic.saturation == "hold"),
            f"row_{arithmetic.check_rule.check_unit}_bits": census.lanes * message,
            "row_multiplexers": (wiring.multiplexers + wiring.places) * posterior + wiring.edges,
            "resting_bits": resting * posterior,
        }
    )
    sequencer = Counter(row_sequencer=1, output_buffers=wiring.output_buffers)
    return {"lanes": lanes, "networks": Counter(), "sequencer": sequencer, "datapath": Counter()}


def _network_kind(census: Census) -> str:
    return "routed" if census.networks.routed else "rotator"


def _networks(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    bits = arithmetic.fixed.posterior + 1
    kind = _network_kind(census)
    is_critical = census.networks.routed and census.networks.evenly_stacked
    return {
        "channel_choice": bits * census.lanes,
        "rank_outputs": bits * census.lanes * census.networks.ranks,
        kind: bits * census.networks.multiplexers * (1 + census.merges),
        f"stacked_{kind}": bits * census.networks.stacked,
        "critical_routed": bits * census.networks.stacked * is_critical,
        "decision_network": 0
        if census.networks.routed or census.merges
        else census.networks.multiplexers,
    }


def _ports(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    load, unload = census.load, census.unload
    channel = arithmetic.fixed.channel
    return {
        f"{_network_kind(census)}_ports": 1,
        "several_banks": int(census.lanes > 1),
        "input_items": load.items,
        "input_multiplexers": load.multiplexers * channel,
        "output_multiplexers": unload.multiplexers + unload.banks,
        "input_paths": load.table_paths * channel,
        "port_addresses": census.address_bits * (load.table_paths + unload.table_paths),
    }


def _options(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    """What soft output, statistics and merged diagonals add to the logic."""
    bits = (arithmetic.fixed.posterior - 1) * census.soft
    shifted, unload = 0 if census.networks.routed or census.merges else bits, census.unload
    selects = unload.banks + unload.table_paths + unload.multiplexers + 2 * unload.items
    return {
        "soft_ranks": shifted * census.lanes * census.networks.ranks,
        "soft_shifts": shifted * census.networks.multiplexers,
        "soft_selects": bits * selects,
        "merging_bits": census.lanes * arithmetic.fixed.posterior * census.merges,
        "counted_lanes": census.unload.banks * bool(census.corrected_bits),
        "count_bits": census.corrected_bits * (1 + census.frames),
    }
