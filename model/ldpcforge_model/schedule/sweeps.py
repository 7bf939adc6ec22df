"""A folded schedule with a row for each block of H, however few the lanes are.

A *sweep* takes one part of every block row, and a pass is a sweep for each part. From one sweep to
the next each block moves on by one column, so one sweep's table gives the others by counting.
"""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.folding import Folding
from ldpcforge_model.schedule.tables import QcSchedule, Sweep


def in_sweeps(folding: Folding, block_rows: Ints) -> Ints:
    """The sequence of layers that takes the block rows in this order in every sweep."""
    sequence = (block_rows * folding.parts + np.arange(folding.parts)[:, None]).ravel()
    return sequence[np.isin(sequence, folding.layers)]


def repeated_places(folding: Folding, sequence: Ints) -> tuple[Ints, Ints] | None:
    """The place of each small block among the reads and among the writes of its layer, as in the
    first sweep. None unless the sweeps of `sequence` are alike."""
    blocks, parts = folding.blocks, folding.parts
    block_rows = sequence[: len(sequence) // parts] // parts
    is_whole = (np.unique(blocks.diagonal, return_counts=True)[1] == parts).all()
    visits = folding.visits(sequence)[0]
    if not (is_whole and len(visits.slot) == len(blocks.word)):
        return None
    if not np.array_equal(sequence, in_sweeps(folding, block_rows)):
        return None
    starts = visits.starts[visits.layer]
    read_at, written_at = visits.slot - starts, visits.write_slot[visits.slot] - starts
    return np.repeat(read_at[::parts], parts), np.repeat(written_at[::parts], parts)


def sweep_of(schedule: QcSchedule, parts: int) -> Sweep:
    """Of a schedule that has `repeated_places`."""
    blocks = len(schedule.word) // parts
    block_column, part = np.divmod(schedule.address[:blocks, 0], parts)
    first_sweeps = schedule.first.reshape(parts, blocks).sum(axis=0)
    wraps = (first_sweeps > 0) & (not schedule.writes_unshifted)
    return Sweep(
        parts=parts,
        first_word=block_column * parts,
        part=part,
        block_shift=schedule.block_shift[:blocks],
        shift=(schedule.shift[:blocks] + wraps) % schedule.size,
        first_sweeps=first_sweeps,
    )


def alike_gaps(gaps: Ints, parts: int) -> Ints:
    """The same in every sweep."""
    return np.tile(gaps.reshape(parts, -1).max(axis=0), parts)


class Slots(NamedTuple):
    address: Ints
    block_shift: Ints
    shift: Ints
    first: Ints


def counted_slots(sweep: Sweep, size: int, writes_unshifted: bool) -> Slots:
    """What a core counts from `sweep`, for the whole pass."""
    number = np.arange(sweep.parts)[:, None]
    carry, part = np.divmod(sweep.part + number, sweep.parts)
    block_shift, first = (sweep.block_shift + carry) % size, number < sweep.first_sweeps
    # The pass before left a word one lane further than an earlier sweep would have.
    shift = block_shift if writes_unshifted else (sweep.shift - first) % size
    return Slots._make(
        each.ravel() for each in (sweep.first_word + part, block_shift, shift, first)
    )
