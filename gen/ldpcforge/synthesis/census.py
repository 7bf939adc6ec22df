"""What a core is made of, as far as that does not depend on its number format."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ldpcforge_hdl.inventory import Ram, Rom, memories_of
from ldpcforge_hdl.layouts import Layouts, bits_for
from ldpcforge_model.schedule.tables import Network, Program, Steps


class Port(NamedTuple):
    """`paths` join an item of a beat to a bank; `shared` of them end in a bank that has several."""

    items: int
    paths: int
    shared: int
    ways: int

    @classmethod
    def of(cls, steps: Steps) -> "Port":
        banks = [np.unique(column[column >= 0]) for column in steps.bank.T]
        into = np.bincount(np.concatenate(banks))
        return cls(len(banks), int(into.sum()), int(into[into > 1].sum()), steps.ways)


@dataclass(frozen=True)
class Census:
    """A network is counted in two-way multiplexers, for one bit of each lane."""

    lanes: int
    frames: int
    routed: bool
    ram_style: str
    position_bits: int
    address_bits: int
    read_multiplexers: int
    write_multiplexers: int
    decision_multiplexers: int
    stacked_multiplexers: int
    load: Port
    unload: Port
    roms: tuple[Rom, ...]
    rams: tuple[Ram, ...]

    @classmethod
    def of(cls, program: Program) -> "Census":
        layouts, pipeline = Layouts(program), program.pipeline
        roms, rams = memories_of(program)
        return cls(
            lanes=program.lanes,
            frames=program.frames_in_flight,
            routed=bool(program.write_network),
            ram_style=program.design.shape.ram,
            position_bits=layouts.position_bits,
            address_bits=bits_for(layouts.homes),
            read_multiplexers=_multiplexers(program.read_network),
            write_multiplexers=_multiplexers(program.write_network),
            decision_multiplexers=_multiplexers(program.decision_network),
            stacked_multiplexers=_stacked(program.read_network, pipeline.read_groups)
            + _stacked(program.write_network, pipeline.write_groups),
            load=Port.of(program.load),
            unload=Port.of(program.unload),
            roms=tuple(roms),
            rams=tuple(rams),
        )


def _multiplexers(network: Network) -> int:
    return sum(len(set(sources)) - 1 for stage in network for sources in stage.sources.T.tolist())


def _stacked(network: Network, groups: tuple[int, ...]) -> int:
    """Those in ranks that share their clock with another."""
    cuts = pairwise(accumulate(groups, initial=0))
    return sum(_multiplexers(network[start:end]) for start, end in cuts if end - start > 1)
