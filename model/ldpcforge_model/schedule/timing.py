"""Clocks: the order of reads and writes within layers, the idle gaps, and the length of a pass."""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.schedule.latency import Latencies

REFINEMENTS = 6


class Visits(NamedTuple):
    """Each time that a pass touches a stored item (a posterior, or a word of them), timed."""

    lengths: Ints  # slots of each layer
    layer: Ints
    slot: Ints
    previous: Ints  # the visit that last wrote the item, in this pass or the one before
    first: Flags
    write_slot: Ints  # for each slot

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    @property
    def write_position(self) -> Ints:
        return np.argsort(self.write_slot) - np.repeat(self.starts, self.lengths)

    def placed(self, read_at: Ints, written_at: Ints) -> "Visits":
        """With each visit at these places among the reads and the writes of its layer."""
        starts = self.starts[self.layer]
        write_slot = np.empty_like(self.write_slot)
        write_slot[starts + read_at] = starts + written_at
        return self._replace(slot=starts + read_at, write_slot=write_slot)

    def with_merged(self, layer: Ints, item: Ints, rank: Ints) -> "Visits":
        """These are the visits of rank 0. Each other one follows that of its layer and item, in
        the order of `rank`, among the reads and among the writes."""
        if not rank.any():
            return self
        together = np.lexsort((rank, item, layer))
        lead = np.empty_like(together)
        in_self = np.cumsum(rank == 0) - 1
        lead[together] = in_self[together[np.arange(len(rank)) - rank[together]]]
        last = np.empty_like(self.slot)
        last[lead[together]] = together
        slot, write_slot = (
            np.argsort(np.lexsort((rank, each[lead])))
            for each in (self.slot, self.write_slot[self.slot])
        )
        previous, by_slot = last[self.previous[lead]], np.argsort(slot)
        return Visits(
            np.bincount(layer), layer, slot, previous, self.first[lead], write_slot[by_slot]
        )


def arrange(layer: Ints, lane: Ints, item: Ints) -> Visits:
    """Read last what was written last, and write first what is needed first."""
    layers = int(layer.max()) + 1
    by_item = np.lexsort((layer, item))
    opens = np.diff(item[by_item], prepend=-1) != 0
    before = np.roll(by_item, 1)
    before[opens] = by_item[np.roll(opens, -1)]
    previous, first = np.empty_like(by_item), np.empty_like(opens)
    previous[by_item], first[by_item] = before, opens
    since = (layer - layer[previous] - 1) % layers + 1
    until = np.empty_like(since)
    until[previous] = since

    seat = layer * (int(lane.max()) + 1) + lane
    lengths = np.zeros(layers, np.int64)
    np.maximum.at(lengths, layer, np.bincount(seat)[seat])
    starts = np.cumsum(lengths) - lengths

    def ranked(*keys: Ints) -> Ints:
        """Each visit's position in its layer, by the last key first. Idle slots come first."""
        order = np.lexsort((item, *keys, seat))
        from_end = np.empty_like(order)
        from_end[order] = np.searchsorted(seat[order], seat[order], "right") - np.arange(len(seat))
        return np.asarray(lengths[layer] - from_end)

    write_slot = np.empty(lengths.sum(), np.int64)
    if not lane.any():
        position = ranked(-since)
        write_slot[starts[layer] + position] = starts[layer] + ranked(until)
    else:
        # Lanes share one order of writes: the reverse of the reads. So an edge is read late if the
        # visit before or after it is near, and later still if that one is itself read early.
        following = np.argsort(previous)
        position = ranked(-np.maximum(since, until), -np.minimum(since, until))
        for turn in range(REFINEMENTS):
            slack = [
                (apart - 1) * lengths[layer] + position[partner]
                for apart, partner in ((since, previous), (until, following))
            ]
            better = ranked(-np.maximum(*slack), -np.minimum(*slack))
            position = np.where(layer % 2 == turn % 2, better, position)
        write_slot = np.repeat(2 * starts + lengths - 1, lengths) - np.arange(lengths.sum())
    return Visits(lengths, layer, starts[layer] + position, previous, first, write_slot)


def least_gaps(visits: Visits, latencies: Latencies, frames: int) -> Ints:
    """The idle clocks after each layer that let every write land before it is read.

    Gaps go first where they cost nothing: behind the other frames' layers, or behind a write
    that outlasts the next read.
    """
    lengths, starts = visits.lengths, visits.starts
    layers = len(lengths)
    writer = visits.layer[visits.previous]
    lead = visits.write_slot[visits.slot[visits.previous]] - starts[writer]
    lead -= visits.slot - starts[visits.layer]
    # The verdict on the first layer, too, must be in before the next pass.
    writer, reader = np.append(writer, 0), np.append(visits.layer + layers * visits.first, layers)
    wait = np.append(lead + latencies.to_write, latencies.to_verdict - 1)
    elapsed = np.cumsum(np.concatenate([[0], lengths, lengths]))
    wait -= elapsed[reader] - elapsed[writer + 1]

    gaps = np.maximum(latencies.between_layers - lengths, 0)
    gaps[-1] = max(latencies.between_passes - lengths[-1], 0)
    free = (frames - 1) * lengths if frames > 1 else lengths - np.roll(lengths, -1)
    pressing = np.unique(np.column_stack([reader, -writer, wait])[wait > 0], axis=0)
    for end, minus_begin, clocks in pressing.tolist():
        between = [index % layers for index in range(end - 1, -minus_begin - 1, -1)]
        short = clocks - gaps[between].sum()
        for index in between:
            taken = max(min(short, free[index] - gaps[index]), 0)
            gaps[index] += taken
            short -= taken
        gaps[between[0]] += max(short, 0)
    return np.asarray(gaps)


def pass_ends(lengths: Ints, gaps: Ints, frames: int, passes: int) -> list[int]:
    """The clock of each pass's last read, with `frames` frames taking layers in turn from clock 0.

    A layer starts after the frame's own gap, and ends no sooner than the lanes have written back
    the layer before it.
    """
    end, written = -1, 0
    ready = [0] * frames
    ends = []
    for _ in range(passes):
        for length, gap in zip(lengths.tolist(), gaps.tolist(), strict=True):
            for frame in range(frames):
                end = max(max(end + 1, ready[frame]) + length - 1, written)
                written, ready[frame] = end + length, end + 1 + gap
        ends.append(end)
    return ends


def clocks_per_pass(lengths: Ints, gaps: Ints, frames: int) -> float:
    """The clocks that a pass costs each frame, in the steady state."""
    *_, before, last = pass_ends(lengths, gaps, frames, passes=3)
    return (last - before) / frames


def cost_of(visits: Visits, latencies: Latencies, frames: int) -> float:
    return clocks_per_pass(visits.lengths, least_gaps(visits, latencies, frames), frames)
