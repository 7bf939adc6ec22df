"""Any H in as few layers as can be found, for a core that takes a layer a clock."""

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code


def fewest_layers(code: Code) -> tuple[Ints, int]:
    """An order of checks, and the most of them in one of its layers.

    Checks that share a column get different colours, the most constrained check first (DSATUR,
    Brélaz 1979). Each takes the emptiest colour that it can, which keeps the layers even.
    """
    graph = code.graph.astype(np.int64)
    clashes = (graph @ graph.T).tocsr()
    degrees = np.diff(clashes.indptr)
    colour = np.full(code.m, code.m)
    barred = [np.zeros(code.m, bool) for _ in range(np.bincount(graph.indices).max())]
    sizes = [0] * len(barred)
    urgency = np.where(degrees > 0, degrees / (code.m + 1), -np.inf)
    for _ in range(np.count_nonzero(degrees)):
        check = int(urgency.argmax())
        free = [each for each, flags in enumerate(barred) if not flags[check]]
        if not free:
            free, barred, sizes = [len(sizes)], [*barred, np.zeros(code.m, bool)], [*sizes, 0]
        colour[check] = chosen = min(free, key=sizes.__getitem__)
        sizes[chosen] += 1
        others = clashes.indices[clashes.indptr[check] : clashes.indptr[check + 1]]
        urgency[others] += ~barred[chosen][others]
        barred[chosen][others], urgency[check] = True, -np.inf
    return np.argsort(colour, kind="stable"), max(sizes)


def cut_into_layers(code: Code, order: Ints, lanes: int) -> list[list[int]]:
    """The longest runs of `order` that fit the lanes and share no column."""
    graph, layers, taken = code.graph, list[list[int]](), set[int]()
    for check in order[np.diff(graph.indptr)[order] > 0].tolist():
        columns = graph.indices[graph.indptr[check] : graph.indptr[check + 1]].tolist()
        if not layers or len(layers[-1]) == lanes or not taken.isdisjoint(columns):
            layers.append([])
            taken.clear()
        layers[-1].append(check)
        taken.update(columns)
    return layers
