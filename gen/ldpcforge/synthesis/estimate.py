"""The area of a core without synthesis: its parts, each at a weight fitted to Yosys's results."""

import tomllib
from collections import Counter
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from ldpcforge.synthesis.census import Census
from ldpcforge.synthesis.tiling import LIBRARIES, Tiling, tile_ram, tile_rom
from ldpcforge_hdl.memories import stated_style
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.schedule.figures import item_bits

WEIGHTS = "area_weights.toml"
# Synthesis counts a memory's logic with the block that reads it.
ROM_BLOCKS = {"route": "networks", "fresh": "networks", "steps": "ports", "layers": "sequencer"}
RAM_READERS = {
    "posteriors": "datapath",
    "channel": "datapath",
    "messages": "lanes",
    "extrinsics": "lanes",
    "decisions": "ports",
}


class Area(NamedTuple):
    luts: int
    brams: float


class Parts(NamedTuple):
    """`logic` has for each block the counts that the weights turn into LUTs."""

    logic: dict[str, Counter[str]]
    memory_luts: float
    brams: float


def estimate(census: Census, arithmetic: Arithmetic, family: str) -> Area:
    parts, weights = parts_of(census, arithmetic, family), _weights()[family]
    counts = (count for block in parts.logic.values() for count in block.items())
    logic = sum(weights.get(name, 0) * count for name, count in counts)
    return Area(round(logic + parts.memory_luts), parts.brams)


@cache
def _weights() -> dict[str, dict[str, float]]:
    return tomllib.loads(files("ldpcforge.synthesis").joinpath(WEIGHTS).read_text())


def parts_of(census: Census, arithmetic: Arithmetic, family: str) -> Parts:
    logic = {
        "lanes": Counter(_lanes(census, arithmetic)),
        "networks": Counter(_networks(census, arithmetic)),
        "ports": Counter(_ports(census, arithmetic)),
        "sequencer": Counter(sequencer=1, second_frame=census.frames - 1),
        "datapath": Counter(datapath=1, banks=census.lanes * census.routed),
    }
    amounts = dict.fromkeys(("block", "distributed", "logic"), 0.0)

    def place(tiling: Tiling, block: str, width: int, copies: int) -> None:
        amounts[tiling.kind] += copies * tiling.amount
        logic[block][f"{tiling.kind}_rows"] += copies * width * (tiling.rows - 1)

    for name, width, depth, branches in census.roms:
        block = ROM_BLOCKS.get(name.partition("_")[0], "datapath")
        if (tiling := tile_rom(family, width, depth)).kind == "logic":
            inputs = LIBRARIES[family].lut_inputs
            leaves = max(width, sum(branches[inputs : inputs + 1]))
            logic[block].update(rom_leaves=leaves, rom_branches=sum(branches[inputs + 1 :]))
        else:
            place(tiling, block, width, 1)
    bits = item_bits(arithmetic.fixed)
    for ram, copies in Counter(census.rams).items():
        width, together = (bits[ram.kind] * each for each in (ram.items, ram.items_an_enable))
        style = stated_style(census.ram_style, width, ram.depth)
        tiling = tile_ram(family, width, together, ram.depth, style)
        place(tiling, RAM_READERS[ram.kind], width, copies)
    return Parts(logic, amounts["distributed"], amounts["block"])


def _lanes(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    _, message, posterior = widths = arithmetic.fixed
    tables = [arithmetic.levels(factor) for _, factor in arithmetic.factors]
    # A table is decoded only as far as its top level.
    entries = sum(min(int(np.searchsorted(each, widths.top_level)), 128) for each in tables)
    each = {
        "posterior_bits": posterior,
        "message_bits": message,
        "position_bits": census.position_bits,
        "held_bits": posterior * (arithmetic.saturation == "hold"),
        "scale_bits": message * bool(arithmetic.scale),
        "offset_table": entries * (arithmetic.rule in ("oms", "ms")),
        "factor_table": entries * (arithmetic.rule not in ("oms", "ms")),
    }
    return {name: census.lanes * count for name, count in each.items()}


def _networks(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    bits = arithmetic.fixed.posterior + 1
    kind = "routed" if census.routed else "rotator"
    return {
        "channel_choice": bits * census.lanes,
        kind: bits * (census.read_multiplexers + census.write_multiplexers),
        f"stacked_{kind}": bits * census.stacked_multiplexers,
        "decision_network": census.decision_multiplexers,
    }


def _ports(census: Census, arithmetic: Arithmetic) -> dict[str, int]:
    load, unload = census.load, census.unload
    scattered = sum(port.paths for port in (load, unload) if port.items > 1 and port.ways > 1)
    return {
        "ports": 1,
        "input_items": load.items,
        "input_paths": load.shared * arithmetic.fixed.channel,
        "output_paths": unload.paths,
        "port_addresses": census.address_bits * scattered,
    }
