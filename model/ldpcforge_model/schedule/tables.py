"""The tables that a core runs.

A *layer* is up to P checks that share no column, one to a lane. It takes one *slot*, a clock, for
each edge of its heaviest check. Posteriors live in P *banks*. Unless said otherwise a table has a
row for each slot, and a column for each lane or for each bank.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.design import Design

NONE = -1
# A RAM answers in the clock after its address. Block RAM is slow to, so a register follows.
FETCHED = 2


class Stage(NamedTuple):
    """A rank of multiplexers: output i takes input `sources[select[slot, i], i]`.

    `select` has one column where all outputs share it. Inputs past the last read as zero.
    """

    sources: Ints
    select: Ints


Network = tuple[Stage, ...]


class Steps(NamedTuple):
    """How the items of a port's beats reach their banks. A beat takes one step or more.

    `moves`, `bank` and `address` have a column for each item of a beat. Banks that are equal
    modulo `ways` share an address, so a step uses one address for each way.
    """

    moves: Flags
    bank: Ints
    address: Ints
    ends_beat: Flags
    first_step: Ints
    ways: int


class Pipeline(NamedTuple):
    """Where the registers of the core stand, and the latencies that follow, in clocks.

    A tuple lists how many network stages lie between one register and the next.
    """

    read_groups: tuple[int, ...]
    write_groups: tuple[int, ...]

    @property
    def to_lanes(self) -> int:
        """From a read address to its posterior in a lane."""
        return FETCHED + len(self.read_groups)

    @property
    def to_write(self) -> int:
        """From a layer's last read address to its first write."""
        return self.to_lanes + 6 + len(self.write_groups)

    @property
    def to_verdict(self) -> int:
        """From a layer's last read to the first read that its parities can have decided on."""
        return self.to_lanes + 12


class Placement(NamedTuple):
    """One code's pass: who works on what, and where each posterior is kept."""

    checks: Ints  # layers x lanes
    lengths: Ints  # slots of each layer
    columns: Ints  # by lane: the column of H that it holds
    live: Flags  # by lane: an edge of the graph, and not a posterior that is only carried along
    read_address: Ints  # by bank
    first: Flags  # by bank: the pass's first read of this posterior
    read_bank: Ints  # by lane
    fresh_bank: Ints  # by lane: as `read_bank`, in a frame's first pass
    write_position: Ints  # for each write slot, the place in its layer of the read that it answers
    write_address: Ints  # by bank
    write_enable: Flags  # by bank
    write_lane: Ints  # by bank
    home_bank: Ints  # for each column of H, where its channel value and its decision are kept
    home_address: Ints


@dataclass(frozen=True, eq=False)
class Program:
    """The tables of every code of a design, end to end, with all of its shape settled."""

    design: Design
    pipeline: Pipeline
    placements: tuple[Placement, ...]
    gaps: Ints  # for each layer, the least idle clocks before the frame's next layer
    blank: Flags  # by bank: no channel value is sent, so a first pass reads zero
    factor: Ints  # by lane: which of the arithmetic's factors applies
    read_network: Network
    fresh_network: Network  # the same multiplexers as `read_network`, set for a first pass
    decision_network: Network  # from banks at a first read to home banks
    write_network: Network
    load: Steps
    unload: Steps
    frames_in_flight: int

    def table(self, name: str) -> Ints:
        """A table of `Placement`, over all codes."""
        return np.concatenate([getattr(placement, name) for placement in self.placements])

    @property
    def lanes(self) -> int:
        return int(self.blank.shape[1])

    @property
    def carries(self) -> Flags:
        """For each slot, whether its layer has no checks, and only carries unchecked columns."""
        return np.repeat((self.table("checks") == NONE).all(axis=1), self.table("lengths"))

    @property
    def first_layer(self) -> list[int]:
        """Where each code's layers begin, and at the end their count."""
        return [0, *np.cumsum([len(placement.lengths) for placement in self.placements]).tolist()]

    @property
    def first_slot(self) -> list[int]:
        return [0, *np.cumsum([len(placement.columns) for placement in self.placements]).tolist()]

    def gaps_of(self, code: int) -> Ints:
        return self.gaps[self.first_layer[code] : self.first_layer[code + 1]]
