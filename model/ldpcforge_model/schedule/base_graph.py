"""The schedule of an NR core: tables of a base graph, which serve every z and every row count.

Rows go in their own order, each folded into as many layers as its z needs. A frame ends its pass
after any row, so a row has one gap for when another follows, and one for when it is the last.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.base_graphs import CORE_ROWS, BaseGraph
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.block_transfers import BlockTransfer
from ldpcforge_model.schedule.latency import Latencies
from ldpcforge_model.schedule.planner import fitting_size
from ldpcforge_model.schedule.timing import Visits, arrange, least_gaps

# With fewer, the short rows of base graph 2 wait for each other in up to a fifth of the clocks.
USUAL_FRAMES_IN_FLIGHT = 3
# Two rows of 19 blocks wait in a queue of this depth, which is that of a RAM in one LUT.
QUEUE_DEPTH = 32


@dataclass(frozen=True, eq=False)
class RowTables:
    """`read_at` and `written_at` are each block's place among the slots of its row."""

    graph: BaseGraph
    read_at: Ints
    written_at: Ints
    gaps: Ints
    last_gaps: Ints

    @classmethod
    @cache
    def of(cls, graph: BaseGraph, latencies: Latencies, frames: int) -> "RowTables":
        visits = _visits(graph, graph.rows)
        starts = visits.starts[graph.row]
        gaps, last_gaps = np.zeros((2, graph.rows), np.int64)
        read_at = visits.slot - starts
        written_at = _leaving_the_queue(graph, read_at, visits.write_slot[visits.slot] - starts)
        for rows in range(CORE_ROWS, graph.rows + 1):
            blocks = slice(graph.blocks(rows))
            cut = _visits(graph, rows).placed(read_at[blocks], written_at[blocks])
            *inner, last_gaps[rows - 1] = least_gaps(cut, latencies, frames)
            gaps[: rows - 1] = np.maximum(gaps[: rows - 1], inner)
        return cls(graph, read_at, written_at, gaps, last_gaps)

    @property
    def lengths(self) -> Ints:
        return np.bincount(self.graph.row)

    @cached_property
    def by_read(self) -> Ints:
        """The block of each read slot."""
        return np.lexsort((self.read_at, self.graph.row))

    @property
    def write_position(self) -> Ints:
        return np.asarray(self.read_at[np.lexsort((self.written_at, self.graph.row))])

    @property
    def first(self) -> Flags:
        return _visits(self.graph, self.graph.rows).first

    def layers(self, rows: int, parts: int) -> tuple[Ints, Ints]:
        """The length and the gap of each layer. The layers of one row share no word."""
        gaps = np.zeros((rows, parts), np.int64)
        gaps[:, -1] = [*self.gaps[: rows - 1], self.last_gaps[rows - 1]]
        return np.repeat(self.lengths[:rows], parts), gaps.ravel()


def _leaving_the_queue(graph: BaseGraph, read_at: Ints, written_at: Ints) -> Ints:
    """Layers fill the queue from its two ends in turn. Where two long ones meet in the middle, the
    earlier must be written back before the later comes that far."""
    longest = np.bincount(graph.row).max()
    overlap = max(2 * longest - QUEUE_DEPTH, 0)
    latest = np.where(
        read_at + longest >= QUEUE_DEPTH, QUEUE_DEPTH - 3 - read_at - overlap, longest
    )
    order = np.lexsort((np.minimum(written_at, latest), graph.row))
    return np.asarray(np.argsort(order) - np.searchsorted(graph.row, graph.row))


def _visits(graph: BaseGraph, rows: int) -> Visits:
    blocks = slice(graph.blocks(rows))
    return arrange(graph.row[blocks], np.zeros(blocks.stop, np.int64), graph.column[blocks])


@dataclass(frozen=True, eq=False)
class BaseGraphProgram:
    """What a `Program` is for other cores. `tables` has an entry for each base graph in use."""

    design: Design
    latencies: Latencies
    tables: tuple[RowTables, ...]
    load: BlockTransfer
    unload: BlockTransfer
    frames_in_flight: int

    is_cyclic = True

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return word_sizes(self.design)

    @property
    def parts(self) -> tuple[int, ...]:
        return tuple(frame.parts for frame in self.load.frames)

    @property
    def lanes(self) -> int:
        return max(self.sizes)

    @property
    def network(self) -> str:
        return "rotator" if self.lanes > 1 else "none"

    @cached_property
    def table_of_code(self) -> tuple[int, ...]:
        graphs = [tables.graph for tables in self.tables]
        return tuple(map(graphs.index, self.design.base_graphs))

    def layers(self, index: int, rows: int = 0) -> tuple[Ints, Ints]:
        """The length and the gap of each layer of a frame, which the sequencer may stretch."""
        tables = self.tables[self.table_of_code[index]]
        lengths, gaps = tables.layers(rows or tables.graph.rows, self.parts[index])
        return lengths, np.maximum(gaps, self.latencies.between_layers - lengths)


def word_sizes(design: Design) -> tuple[int, ...]:
    """For each code, the lanes that it uses."""
    return tuple(fitting_size(code.z, design.shape.parallelism or code.z) for code in design.codes)


def base_graph_program(
    design: Design, latencies: Latencies, load: BlockTransfer, unload: BlockTransfer
) -> BaseGraphProgram:
    frames = design.shape.frames_in_flight or USUAL_FRAMES_IN_FLIGHT
    graphs = dict.fromkeys(design.base_graphs)
    tables = tuple(RowTables.of(graph, latencies, frames) for graph in graphs)
    settled = replace(design, shape=replace(design.shape, frames_in_flight=frames))
    return BaseGraphProgram(settled, latencies, tables, load, unload, frames)
