"""Groups of checks that all read before any writes, around the serial pass of any rule.

A merged edge works on a copy of its posterior, and its change is added to the real one afterwards.
"""

from typing import Any, NamedTuple

import numpy as np

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.passes import add_message, clipped, run_pass
from ldpcforge_model.decoding.kernel.tables import Graph, Indices
from ldpcforge_model.simd.compiling import inlined
from ldpcforge_model.simd.operations import load, store, subtract_saturating

# Past the n posteriors, each merged edge of a group has a row for its copy and its old message.
ROWS_AN_EDGE = 2


class Merges(NamedTuple):
    """A pass in runs of checks: each is a group with merged edges, or all between two such."""

    first_check: Indices  # of each run, and then the count of all
    first_merge: Indices  # likewise, in `edges`
    edges: Indices  # those of a run in the order in which their changes are added
    columns: Indices  # for every edge of the graph: its column, or the row of its copy

    @classmethod
    def of(cls, decoder: Decoder, graph: Graph) -> "Merges":
        code, group = decoder.code, decoder.group
        ranks = np.zeros(0, np.int64)
        if group > 1 and decoder.schedule == "layered":
            by_edge = code.graph.astype(np.int64)
            by_edge.data = decoder.merge_ranks
            ranks = by_edge[decoder.check_order].data
        edges = np.flatnonzero(ranks)
        opens = (np.searchsorted(graph.starts, edges, "right") - 1) // group * group
        edges = edges[np.lexsort((ranks[edges], opens))]
        first_check = np.unique([0, code.m, *np.unique(opens), *np.unique(opens + group)])
        columns = graph.columns.copy() if len(edges) else graph.columns
        in_run = np.arange(len(edges)) - np.searchsorted(opens, opens)
        columns[edges] = code.n + ROWS_AN_EDGE * in_run
        tables = first_check, np.searchsorted(opens, first_check), edges, columns
        return cls._make(np.asarray(table, np.uint32) for table in tables)

    @property
    def rows(self) -> int:
        return ROWS_AN_EDGE * int(np.diff(self.first_merge).max(initial=0))


@inlined
def run_groups(
    tables: tuple[Any, ...],
    graph: Graph,
    merges: Merges,
    rails: Any,
    held: Any,
    posteriors: Llrs,
    sums: Llrs | None,
    messages: Llrs,
    scratch: Llrs,
    keep: Any,
) -> None:
    for run in range(len(merges.first_check) - 1):
        first, end = merges.first_check[run], merges.first_check[run + 1]
        merged = merges.edges[merges.first_merge[run] : merges.first_merge[run + 1]]
        for edge in merged:
            store(posteriors, merges.columns[edge], load(posteriors, graph.columns[edge]))
            store(posteriors, merges.columns[edge] + 1, load(messages, edge) & keep)
        checks = Graph(
            graph.starts[first : end + 1], merges.columns, graph.sent, graph.unsent, first
        )
        run_pass(tables, checks, rails, held, posteriors, sums, messages, scratch, keep)
        for edge in merged:
            old, column = load(posteriors, merges.columns[edge] + 1), graph.columns[edge]
            change = clipped(subtract_saturating(load(messages, edge), old), rails)
            add_message(column, load(posteriors, column), change, rails, held, posteriors, None)
