"""The area of a core without synthesis: its parts, each at a weight fitted to Yosys's results."""

import tomllib
from collections import Counter
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from ldpcforge.synthesis.families import FAMILIES
from ldpcforge.synthesis.structure import (
    CoreStructure,
    EncoderStructure,
    RamParts,
    RomParts,
    Wiring,
)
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
SHORTEST_SHIFT_REGISTER, SHIFT_REGISTER_FAMILIES = 3, ("xilinx", "ultrascale")
# Synthesis counts a memory's logic with the block that reads it.
ROM_BLOCKS = {"runs": "ports"}
RAM_READERS = {"messages": "lanes", "extrinsics": "lanes", "decisions": "ports"}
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

    def plus(self, other: "Area") -> "Area":
        return Area(
            self.luts + other.luts, self.memory_luts + other.memory_luts, self.brams + other.brams
        )

    def fits(self, device: Device, slack: float = 1) -> bool:
        """Whether the device, were it `slack` times as large, has room."""
        room = device.capacity
        return (
            self.luts <= room.luts * slack
            and self.memory_luts <= room.memory_luts * slack
            and self.brams <= room.brams * slack
        )


NO_AREA = Area(0, 0, 0)


class Parts(NamedTuple):
    """`logic` has for each block the counts that the weights turn into LUTs."""

    logic: dict[str, Counter[str]]
    memory_luts: float
    brams: float

    def logic_luts(self, family: str) -> float:
        weights = _weights()[family]
        counts = (count for block in self.logic.values() for count in block.items())
        return sum(weights.get(name, 0) * count for name, count in counts)


def estimate_encoder(encoder: EncoderStructure, family: str) -> Area:
    parts = encoder_parts(encoder, family)
    luts = parts.logic_luts(family) + parts.memory_luts
    return Area(round(luts), round(parts.memory_luts), parts.brams)


def estimate(core: CoreStructure, arithmetic: Arithmetic, family: str) -> Area:
    parts = parts_of(core, arithmetic, family)
    options = WIDE_LUT_OPTIONS if FAMILIES[family].lut_inputs == 6 else NARROW_LUT_OPTIONS
    logic = parts.logic_luts(family)
    logic += sum(options.get(name, 0) * n for name, n in _options(core, arithmetic).items())
    luts = core.copies * (logic + parts.memory_luts) + _shared_ports(core, arithmetic, family)
    return Area(round(luts), round(core.copies * parts.memory_luts), core.copies * parts.brams)


def _shared_ports(core: CoreStructure, arithmetic: Arithmetic, family: str) -> float:
    """Of several copies: a skid buffer at each port, and a multiplexer at the output."""
    if core.copies == 1:
        return 0
    taken = core.load.items * USUAL_INPUT_BITS + STATUS_BITS
    given = core.unload.items * _item_bits(core, arithmetic)["decisions"] + STATUS_BITS
    further_inputs = 3 if FAMILIES[family].lut_inputs == 6 else 1
    return taken + given * (1 + (core.copies - 1) / further_inputs)


@cache
def _weights() -> dict[str, dict[str, float]]:
    return tomllib.loads(files("ldpcforge.synthesis").joinpath(WEIGHTS).read_text())


def parts_of(core: CoreStructure, arithmetic: Arithmetic, family: str) -> Parts:
    logic = {
        "lanes": Counter(_lanes(core, arithmetic)),
        "networks": Counter(_networks(core, arithmetic)),
        "ports": Counter(_ports(core, arithmetic)),
        "sequencer": Counter(
            sequencer=1,
            second_frame=min(core.frames - 1, 1),
            further_frames=max(core.frames - 2, 0),
        ),
        "datapath": Counter(
            datapath=1, banks=core.lanes * core.networks.routed, further_ways=core.ways - 1
        ),
    }
    if core.wiring:
        logic |= _row_logic(core, core.wiring, arithmetic)
    bits = _item_bits(core, arithmetic)
    rams = (ram._replace(item_bits=bits.get(ram.kind, ram.item_bits)) for ram in core.rams)
    parts = _with_memories(logic, core.roms, rams, _network_kind(core), family)
    if core.wiring and family in SHIFT_REGISTER_FAMILIES and core.frames >= SHORTEST_SHIFT_REGISTER:
        resting_bits = (core.wiring.places - core.lanes) * arithmetic.fixed.posterior
        return parts._replace(memory_luts=parts.memory_luts + resting_bits)
    return parts


def encoder_parts(encoder: EncoderStructure, family: str) -> Parts:
    load, unload, bits = encoder.load, encoder.unload, encoder.operands * encoder.lanes
    logic = {
        "ports": Counter(
            encoder_ports=1,
            encoder_port_multiplexers=load.multiplexers + unload.multiplexers,
            encoder_port_bits=load.items + load.banks,
        ),
        "datapath": Counter(
            encoder=1,
            encoder_taps=bits * encoder.taps,
            encoder_shifters=encoder.operands * encoder.shifter_multiplexers,
        ),
    }
    return _with_memories(logic, encoder.roms, encoder.rams, "encoder", family)


def _with_memories(
    logic: dict[str, Counter[str]],
    roms: Iterable[RomParts],
    rams: Iterable[RamParts],
    kind: str,
    family: str,
) -> Parts:
    """Adds their logic to `logic`. The tables of each `kind` of core have weights of their own."""
    amounts = dict.fromkeys(("block", "distributed", "logic"), 0.0)

    def place(tiling: Tiling, block: str, width: int, copies: int) -> None:
        amounts[tiling.kind] += copies * tiling.amount
        logic[block][f"{tiling.kind}_rows"] += copies * width * (tiling.rows - 1)

    for rom in roms:
        block = ROM_BLOCKS.get(rom.kind, "datapath")
        if (tiling := tile_rom(family, rom.width, rom.depth)).kind == "logic":
            leaves, branches = rom.in_luts()
            logic[block][f"{kind}_{'step' if block == 'ports' else 'slot'}_leaves"] += leaves
            logic[block]["rom_branches"] += branches
        else:
            place(tiling, block, rom.width, 1)
    for ram, copies in Counter(rams).items():
        width = ram.item_bits * ram.items
        tiling = tile_ram(family, width, ram.depth, stated_style(ram.style, width, ram.depth))
        place(tiling, RAM_READERS.get(ram.kind, "datapath"), width, copies)
    return Parts(logic, amounts["distributed"], amounts["block"])


def _item_bits(core: CoreStructure, arithmetic: Arithmetic) -> dict[str, int]:
    """What one lane keeps in a word of each RAM. A snapshot bit rides beside a posterior."""
    widths = arithmetic.fixed
    return {
        "posteriors": widths.posterior + 1,
        "messages": widths.message,
        "extrinsics": queue_bits(arithmetic) + core.merges * MERGING_BITS[arithmetic.saturation],
        "channel": widths.channel + core.keeps_input_signs,
        "decisions": widths.posterior if core.soft else 1,
        "signs": 1,
    }


@lru_cache(maxsize=1024)
def _level_table(arithmetic: Arithmetic) -> RomParts:
    """The first correction's. One too wide for a table counts as the widest that is not."""
    levels = level_tables(arithmetic, min(bits_that_decide(arithmetic), WIDEST_TABLE))[0]
    return RomParts.of("levels", arithmetic.fixed.message - 1, levels.tolist())


def _lanes(core: CoreStructure, arithmetic: Arithmetic) -> dict[str, int]:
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
            "position_bits": core.position_bits,
            "level_leaves": leaves,
            "level_branches": branches,
            "further_levels": leaves * (len(arithmetic.corrections) - 1),
        }
    else:
        each[f"{unit}_units"] = 1
    joined = {f"joined_{unit}_bits": message * (core.lanes - core.lanes // core.ways)}
    return {name: core.lanes * count for name, count in each.items()} | joined


def _row_logic(
    core: CoreStructure, wiring: Wiring, arithmetic: Arithmetic
) -> dict[str, Counter[str]]:
    """Its lanes have the tables of any others. Synthesis counts most of its wiring with them."""
    _, message, posterior = arithmetic.fixed
    usual = _lanes(core, arithmetic).items()
    lanes = Counter({name: count for name, count in usual if "level" in name or "scale" in name})
    lanes.update(
        {
            "row_posterior_bits": core.lanes * posterior,
            "row_held_bits": core.lanes * posterior * (arithmetic.saturation == "hold"),
            f"row_{arithmetic.check_rule.check_unit}_bits": core.lanes * message,
            "row_multiplexers": (wiring.multiplexers + wiring.places) * posterior + wiring.edges,
        }
    )
    sequencer = Counter(row_sequencer=1, output_buffers=wiring.output_buffers)
    ports = Counter(
        row_ports=1, row_port_buffers=wiring.output_buffers, row_port_columns=core.unload.banks
    )
    return {
        "lanes": lanes,
        "networks": Counter(),
        "ports": ports,
        "sequencer": sequencer,
        "datapath": Counter(),
    }


def _network_kind(core: CoreStructure) -> str:
    return "routed" if core.networks.routed else "cyclic"


def _networks(core: CoreStructure, arithmetic: Arithmetic) -> dict[str, int]:
    bits = arithmetic.fixed.posterior + 1
    kind = _network_kind(core)
    is_critical = core.networks.routed and core.networks.evenly_stacked
    return {
        "channel_choice": bits * core.lanes,
        "rank_outputs": bits * core.lanes * core.networks.ranks,
        kind: bits * core.networks.multiplexers * (1 + core.merges),
        f"stacked_{kind}": bits * core.networks.stacked,
        "critical_routed": bits * core.networks.stacked * is_critical,
        "decision_network": 0
        if core.networks.routed or core.merges
        else core.networks.multiplexers,
    }


def _ports(core: CoreStructure, arithmetic: Arithmetic) -> dict[str, int]:
    load, unload = core.load, core.unload
    channel = arithmetic.fixed.channel
    return {
        f"{_network_kind(core)}_ports": 1,
        "several_banks": int(core.lanes > 1),
        "input_items": load.items,
        "input_multiplexers": load.multiplexers * channel,
        "output_multiplexers": unload.multiplexers + unload.banks,
        "input_paths": load.table_paths * channel,
        "port_addresses": core.address_bits * (load.table_paths + unload.table_paths),
    }


def _options(core: CoreStructure, arithmetic: Arithmetic) -> dict[str, int]:
    """What soft output, statistics and merged diagonals add to the logic."""
    bits = (arithmetic.fixed.posterior - 1) * core.soft
    shifted, unload = 0 if core.networks.routed or core.merges else bits, core.unload
    selects = unload.banks + unload.table_paths + unload.multiplexers + 2 * unload.items
    return {
        "soft_ranks": shifted * core.lanes * core.networks.ranks,
        "soft_shifts": shifted * core.networks.multiplexers,
        "soft_selects": bits * selects,
        "merging_bits": core.lanes * arithmetic.fixed.posterior * core.merges,
        "counted_lanes": core.unload.banks * bool(core.corrected_bits),
        "count_bits": core.corrected_bits * (1 + core.frames),
    }
