"""The tables that a core runs.

A *layer* is up to P checks that share no column, one to a lane. It takes one *slot*, a clock, for
each edge of its heaviest check. Posteriors live in P *banks*. Unless said otherwise a table has a
row for each slot.

With several blocks a clock, a check is spread over as many lanes, one in each *way* of P lanes and
P banks. The tables then have the ways side by side.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.latency import Latencies
from ldpcforge_model.schedule.transfers import NONE, TableTransfer, WordTransfer


@dataclass(frozen=True, eq=False)
class Schedule:
    """One code's pass. A table *by RAM* has one column where all banks share their addresses, and
    else a column for each bank."""

    lengths: Ints  # the slots of each layer
    checks: Ints  # layers x lanes
    address: Ints  # by RAM
    first: Flags  # by RAM: the pass's first read of this posterior
    punctured: Flags  # by bank: no channel value is sent, so a first pass reads zero
    transmitted: Flags  # by bank: the first read of a column that is sent, for the statistics
    live: Flags  # by lane: an edge of the graph, and not a posterior that is only carried along
    write_position: Ints  # for each write slot, the place in its layer of the read that it answers
    write_address: Ints  # by RAM
    write_enable: Flags  # by RAM

    @property
    def bypasses(self) -> Flags:
        """By lane: the posterior must come back unchanged. So it is in a layer that has no checks,
        and only carries unchecked columns."""
        by_slot = np.repeat((self.checks == NONE).all(axis=1), self.lengths)
        return np.broadcast_to(by_slot[:, None], self.live.shape)

    @property
    def answered(self) -> Ints:
        """For each write slot, the read slot that it answers."""
        return np.repeat(np.cumsum(self.lengths) - self.lengths, self.lengths) + self.write_position


@dataclass(frozen=True, eq=False)
class QcSchedule(Schedule):
    """A slot is one block: a word of `size` posteriors, a cyclic shift, and the mask `live`.

    Lane i takes bank (i + shift) mod `size`. A word is written back as the lanes hold it, so it is
    read by `shift`, the difference from its last visit. The channel RAM holds it unshifted, so a
    first pass reads it by `first_pass_shift`.

    A core that merges diagonals `writes_unshifted`, by `write_shift`. A `merged` slot has the word
    of the slot before it. It gives only its change, which is added to what that slot wrote.
    """

    size: int
    word: Ints
    block_shift: Ints  # that of the circulant in H
    shift: Ints
    lacking: Flags  # by lane: the circulant lacks this edge, or the word is only carried along
    merged: Flags
    writes_unshifted: bool

    @property
    def bypasses(self) -> Flags:
        return super().bypasses | self.lacking

    @property
    def write_shift(self) -> Ints:
        """For each write slot."""
        return -self.block_shift[self.answered] % self.size * self.writes_unshifted

    @property
    def first_pass_shift(self) -> Ints:
        return np.where(self.first[:, 0], self.block_shift, self.shift)

    @property
    def decision_shift(self) -> Ints:
        """It takes a word from its first read in a pass back to its unshifted order."""
        return np.asarray((self.shift - self.first_pass_shift) % self.size)


@dataclass(frozen=True, eq=False)
class BankedSchedule(Schedule):
    """A slot is a block in each way, or a word of NONE where the way is idle. Each way is a RAM of
    `depth` words. A port finds a block column at its `homes`, with the way above the address."""

    ways: tuple[QcSchedule, ...]
    depth: int
    homes: Ints


@dataclass(frozen=True, eq=False)
class RoutedSchedule(Schedule):
    """A slot is a column of H in each lane, and the settings of two Beneš networks, by rank."""

    columns: Ints  # by lane
    read_selects: tuple[Ints, ...]
    write_selects: tuple[Ints, ...]


Schedules: TypeAlias = (
    tuple[QcSchedule, ...] | tuple[BankedSchedule, ...] | tuple[RoutedSchedule, ...]
)


def cyclic_ways(schedule: Schedule) -> tuple[QcSchedule, ...]:
    """None, if it is routed."""
    if isinstance(schedule, BankedSchedule):
        return schedule.ways
    return (schedule,) if isinstance(schedule, QcSchedule) else ()


class Sweep(NamedTuple):
    """A row for each slot of the first of the `parts` sweeps of a `QcSchedule`; see `sweeps.py`."""

    parts: int
    first_word: Ints  # the address of the block column
    part: Ints
    block_shift: Ints
    shift: Ints  # where the word was last written in the same pass
    first_sweeps: Ints  # in so many sweeps, the slot is the pass's first read of its word


@dataclass(frozen=True, eq=False)
class Program:
    """A schedule for each code of a design whose shape is all settled."""

    design: Design
    latencies: Latencies
    schedules: Schedules
    gaps: tuple[Ints, ...]  # for each layer, the least idle clocks before the frame's next layer
    load: WordTransfer | TableTransfer
    unload: WordTransfer | TableTransfer
    frames_in_flight: int
    sweeps: tuple[Sweep, ...] = ()  # of each code, if the core counts its slots from them

    @property
    def lanes(self) -> int:
        """Of one way."""
        return int(self.schedules[0].live.shape[1]) // self.design.shape.ways

    @property
    def is_cyclic(self) -> bool:
        return bool(cyclic_ways(self.schedules[0]))

    @property
    def network(self) -> str:
        """As `core.json` names it."""
        if self.lanes == 1 and (self.is_cyclic or self.design.shape.ways == 1):
            return "none"
        return "rotator" if self.is_cyclic else "routed"

    def layers(self, index: int, rows: int = 0) -> tuple[Ints, Ints]:
        """The length and the gap of each layer of a frame, which here has all its rows."""
        assert not rows
        return self.schedules[index].lengths, self.gaps[index]

    @property
    def first_layer(self) -> tuple[int, ...]:
        """Where each code's layers begin when all are laid end to end, and then their count."""
        return tuple(accumulate((len(each.lengths) for each in self.schedules), initial=0))

    @property
    def first_slot(self) -> tuple[int, ...]:
        return tuple(accumulate((len(each.live) for each in self.schedules), initial=0))
