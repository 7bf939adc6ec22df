"""The codes of an NR core, which are too many to show one by one."""

from ldpcforge_model.codes.base_graphs import BaseGraph
from ldpcforge_model.design import Design


def lifts_by_graph(design: Design) -> dict[BaseGraph, list[int]]:
    """The indices of each base graph's codes, by ascending z; empty for any other core."""
    lifts: dict[BaseGraph, list[int]] = {}
    for index, graph in enumerate(design.base_graphs):
        lifts.setdefault(graph, []).append(index)
    return {
        graph: sorted(lifts[graph], key=lambda index: design.codes[index].z)
        for graph in sorted(lifts, key=lambda graph: graph.number)
    }


def largest_lifts(design: Design) -> list[int]:
    """The code that stands for each base graph."""
    return [lifts[-1] for lifts in lifts_by_graph(design).values()]


def measured_codes(design: Design) -> list[int]:
    """Those of which `build` takes a curve."""
    return largest_lifts(design) or list(range(len(design.decoders)))
