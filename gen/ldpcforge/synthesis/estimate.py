"""The area of a core without synthesis: its parts, each at a weight fitted to Yosys's results."""

import tomllib
from collections import Counter
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from ldpcforge.synthesis.census import Census
from ldpcforge.synthesis.tiling import Tiling, tile_ram, tile_rom
from ldpcforge_hdl.memories import stated_style
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.schedule.figures import item_bits

WEIGHTS = "area_weights.toml"


class Area(NamedTuple):
    luts: int
    brams: float


class Parts(NamedTuple):
    """`logic` is in counts that the weights turn into LUTs."""

    logic: dict[str, float]
    memory_luts: float
    brams: float


def estimate(census: Census, arithmetic: Arithmetic, family: str) -> Area:
    parts, weights = parts_of(census, arithmetic, family), _weights()[family]
    logic = sum(weights[name] * count for name, count in parts.logic.items())
    return Area(round(logic + parts.memory_luts), parts.brams)


@cache
def _weights() -> dict[str, dict[str, float]]:
    return tomllib.loads(files("ldpcforge.synthesis").joinpath(WEIGHTS).read_text())


def parts_of(census: Census, arithmetic: Arithmetic, family: str) -> Parts:
    memories = _memories(census, arithmetic, family)
    logic = _lanes(census, arithmetic) | _networks(census, arithmetic) | _ports(census, arithmetic)
    control = {"control": 1, "second_frame": census.frames - 1}
    return memories._replace(logic=control | logic | memories.logic)


def _lanes(census: Census, arithmetic: Arithmetic) -> dict[str, float]:
    _, message, posterior = widths = arithmetic.fixed
    tables = {arithmetic.levels(factor).tobytes() for _, factor in arithmetic.factors}
    reach = np.searchsorted(arithmetic.levels(arithmetic.factors[0][1]), widths.top_level)
    each = {
        "lane": 1,
        "posterior_bits": posterior,
        "message_bits": message,
        "position_bits": census.position_bits,
        "held_bits": posterior * (arithmetic.saturation == "hold"),
        "scale_bits": message * bool(arithmetic.scale),
        "level_table": len(tables) * min(float(reach), 128),
    }
    return {name: census.lanes * count for name, count in each.items()}


def _networks(census: Census, arithmetic: Arithmetic) -> dict[str, float]:
    bits = arithmetic.fixed.posterior + 1
    routed = census.routed
    return {
        "rotator": bits * census.read_multiplexers * (not routed),
        "routed": bits * (census.read_multiplexers + census.write_multiplexers) * routed,
        "stacked_rotator": bits * census.stacked_multiplexers * (not routed),
        "stacked_routed": bits * census.stacked_multiplexers * routed,
        "decision_network": census.decision_multiplexers,
    }


def _ports(census: Census, arithmetic: Arithmetic) -> dict[str, float]:
    load, unload = census.load, census.unload
    return {
        "input_items": load.items,
        "input_paths": load.shared * arithmetic.fixed.channel,
        "output_paths": unload.paths,
        "port_addresses": census.address_bits
        * sum(port.paths for port in (load, unload) if port.items > 1 and port.ways > 1),
    }


def _memories(census: Census, arithmetic: Arithmetic, family: str) -> Parts:
    bits = item_bits(arithmetic.fixed)
    logic = dict.fromkeys(("rom_bits", "ram_bits", "ram_rows", "block_rows"), 0.0)
    amounts = dict.fromkeys(("block", "distributed", "logic"), 0.0)

    def count(tiling: Tiling, width: int, copies: int, in_logic: str) -> None:
        amounts[tiling.kind] += copies * tiling.amount
        name = {"logic": in_logic, "distributed": "ram_rows", "block": "block_rows"}[tiling.kind]
        logic[name] += copies * width * (tiling.rows - 1)

    for rom, copies in Counter(census.roms).items():
        count(tile_rom(family, *rom), rom.width, copies, "rom_bits")
    for ram, copies in Counter(census.rams).items():
        width, together = (bits[ram.kind] * each for each in (ram.items, ram.items_an_enable))
        style = stated_style(census.ram_style, width, ram.depth)
        count(tile_ram(family, width, together, ram.depth, style), width, copies, "ram_bits")
    return Parts(logic, amounts["distributed"], amounts["block"])
