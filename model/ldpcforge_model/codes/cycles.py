"""Cycles of the Tanner graph of H. In a QC code, one node of each block stands for them all."""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.triangle import adjacency
from ldpcforge_model.jit import compiled


class TannerGraph(NamedTuple):
    """Nodes 0 to m - 1 are the checks, and the variables follow."""

    starts: Ints
    neighbours: Ints


def tanner_graph(code: Code) -> TannerGraph:
    starts, columns, column_starts, rows = adjacency(code.matrix)
    return TannerGraph(
        np.concatenate([starts, column_starts[1:] + code.edges]).astype(np.int32),
        np.concatenate([columns + code.m, rows]).astype(np.int32),
    )


@compiled
def tree_nodes(starts: Ints, neighbours: Ints) -> Ints:
    """1 for the nodes that go when leaves are plucked until none is left: no cycle has them."""
    degree = starts[1:] - starts[:-1]
    plucked = np.zeros(len(degree), np.int8)
    leaves = [node for node in range(len(degree)) if degree[node] <= 1]
    while leaves:
        node = leaves.pop()
        plucked[node] = 1
        for other in neighbours[starts[node] : starts[node + 1]]:
            degree[other] -= 1
            if degree[other] == 1:
                leaves.append(np.int64(other))
    return plucked


@compiled
def search_cycles(starts: Ints, neighbours: Ints, roots: Ints) -> Ints:
    """Breadth first from each root, until two of its branches meet."""
    lengths = np.zeros(len(roots), np.int64)
    plucked = tree_nodes(starts, neighbours)
    branch = np.zeros(len(plucked), np.int32)
    queue = np.empty(len(plucked), np.int32)
    for index, root in enumerate(roots):
        if plucked[root]:
            continue
        head, tail, depth = 0, 0, 1
        for node in neighbours[starts[root] : starts[root + 1]]:
            queue[tail], branch[node] = node, tail + 1
            tail += 1
        # The queue is sorted by branch within a level; a lone branch has none to meet.
        while not lengths[index] and head < tail and branch[queue[head]] != branch[queue[tail - 1]]:
            level_end = tail
            depth += 1
            while head < level_end and not lengths[index]:
                node = queue[head]
                head += 1
                for edge in range(starts[node], starts[node + 1]):
                    other = neighbours[edge]
                    if branch[other] == 0 and other != root:
                        queue[tail], branch[other] = other, branch[node]
                        tail += 1
                    elif branch[other] != branch[node] and other != root:
                        lengths[index] = 2 * depth
        for node in queue[:tail]:
            branch[node] = 0
    return lengths


def shortest_cycles_of_checks(code: Code) -> Ints:
    """For each row of H, the length of the shortest cycle through it, or 0 if there is none."""
    return np.repeat(search_cycles(*tanner_graph(code), np.arange(0, code.m, code.z)), code.z)


def shortest_cycles_of_variables(code: Code) -> Ints:
    """For each column of H, the length of the shortest cycle through it, or 0 if there is none."""
    roots = code.m + np.arange(0, code.n, code.z)
    return np.repeat(search_cycles(*tanner_graph(code), roots), code.z)
