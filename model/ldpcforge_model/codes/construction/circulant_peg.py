"""Progressive edge growth on circulants: each edge of a protograph gets the shift that closes the
longest cycle, and among those the cycle with the highest ACE.

The ACE of a cycle is the sum of (degree - 2) over its variables: how many edges tie it to the rest
of the graph (Tian, Jones, Villasenor and Wesel, 2004).
"""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.jit import compiled

FAR = 1 << 30
# A shift's estimate misses cycles through two copies of its own edge, so the best few are tried.
MOST_TRIED = 24


class BaseGraph(NamedTuple):
    """Nodes are the checks, then the variables. Node v has the edges `edges[starts[v]:...]`."""

    checks: Ints
    variables: Ints
    starts: Ints
    edges: Ints
    extrinsic: Ints


def base_graph(counts: Ints) -> BaseGraph:
    """Edges are numbered in the order of growth: column by column, the lightest first."""
    m, weights = len(counts), counts.sum(axis=0)
    order = np.argsort(weights, kind="stable")
    places, rows = np.nonzero(counts.T[order])
    repeats = counts[rows, order[places]]
    checks, variables = np.repeat(rows, repeats), m + np.repeat(order[places], repeats)
    ends = np.concatenate([checks, variables])
    degrees = np.bincount(ends, minlength=sum(counts.shape))
    return BaseGraph(
        checks,
        variables,
        np.concatenate([[0], np.cumsum(degrees)]),
        np.argsort(ends, kind="stable") % len(checks),
        np.concatenate([np.zeros(m, np.int64), np.maximum(weights - 2, 0)]),
    )


@compiled
def explore(graph: BaseGraph, shifts: Ints, z: int, edge: int, state: Ints, queue: Ints) -> Ints:
    """For each shift of `edge`: the length, least ACE and number of the shortest cycles it closes.

    The search starts at copy 0 of the edge's variable. If the edge has a shift already, its copy
    at that variable is left out, and the search ends when it has come round to that copy's check.
    """
    goal, root = graph.checks[edge], graph.variables[edge] * z
    wanted = goal * z + (z - shifts[edge]) % z if shifts[edge] >= 0 else -1
    state[root, 0], state[root, 1], state[root, 2] = 1, graph.extrinsic[root // z], 1
    queue[0], head, tail, reached, last = root, 0, 1, 0, FAR
    while head < tail and state[queue[head], 0] < last:
        node = queue[head]
        head += 1
        block, copy = divmod(node, z)
        for other in graph.edges[graph.starts[block] : graph.starts[block + 1]]:
            if shifts[other] < 0 or (other == edge and node == root):
                continue
            if graph.checks[other] == block:
                to, turned = graph.variables[other], copy + shifts[other]
            else:
                to, turned = graph.checks[other], copy + z - shifts[other]
            new = to * z + (turned - z if turned >= z else turned)
            length, ace = state[node, 0] + 1, state[node, 1] + graph.extrinsic[to]
            if state[new, 0] == 0:
                state[new, 0], state[new, 1], state[new, 2] = length, ace, state[node, 2]
                queue[tail] = new
                tail += 1
                reached += to == goal
                if new == wanted or reached == z:
                    last = length
            elif state[new, 0] == length:
                state[new, 1] = min(state[new, 1], ace)
                state[new, 2] = min(state[new, 2] + state[node, 2], FAR // 2)
    closed = np.full((z, 3), FAR, np.int64)
    for shift in range(z):
        node = goal * z + (z - shift) % z
        if state[node, 0]:
            for field in range(3):
                closed[shift, field] = state[node, field]
    for node in queue[:tail]:
        state[node, 0] = 0
    return closed


class Growth:
    """One lift in the making. A shift of -1 is an edge that is not placed yet."""

    def __init__(self, graph: BaseGraph, z: int, rng: np.random.Generator) -> None:
        self.graph, self.z, self.rng = graph, z, rng
        self.shifts = np.full(len(graph.checks), -1, np.int64)
        self.state = np.zeros((len(graph.extrinsic) * z, 3), np.int32)
        self.queue = np.empty(len(self.state), np.int64)

    def cycles_closed(self, edge: int) -> Ints:
        return explore(self.graph, self.shifts, self.z, edge, self.state, self.queue)

    def cycle_through(self, edge: int) -> tuple[int, int, int]:
        """The length, least ACE and number of the shortest cycles through a placed edge."""
        length, ace, count = self.cycles_closed(edge)[self.shifts[edge]].tolist()
        return length, ace, count

    def place(self, edge: int) -> None:
        """Give `edge` its best shift. One that it had before stays, unless another is as good."""
        graph, shifts, before = self.graph, self.shifts, self.shifts[edge]
        shifts[edge] = -1
        length, ace, count = self.cycles_closed(edge).T
        parallel = (graph.checks == graph.checks[edge]) & (graph.variables == graph.variables[edge])
        # Shifts of one block whose difference shares no factor with z make the longest rings,
        # and never clash within a layer when a core folds z to fewer lanes.
        gaps = np.arange(self.z)[:, None] - shifts[parallel & (shifts >= 0)]
        shared = np.gcd(gaps, self.z).max(axis=1, initial=1)
        ranked = np.lexsort((self.rng.random(self.z), count, -ace, shared, -length))
        tried = [*ranked[length[ranked] > 2][:MOST_TRIED], *([before] if before >= 0 else [])]
        best, chosen = (0, 0, 0, 0), -1
        for shift in tried:
            if (length[shift], -shared[shift], ace[shift], -count[shift]) > best:
                shifts[edge] = shift
                found = self.cycle_through(edge)
                if (merit := (found[0], -shared[shift], found[1], -found[2])) > best:
                    best, chosen = merit, shift
        shifts[edge] = chosen

    def merit(self) -> tuple[int, ...]:
        """The girth, the least ACE at that length, and how few cycles have that length."""
        cycles = [self.cycle_through(edge) for edge in range(len(self.shifts))]
        girth, ace, _ = min(cycles)
        return girth, ace, -sum(count for length, _, count in cycles if length == girth)

    def grow(self, passes: int) -> None:
        """Place every edge; in each later pass, take each out in turn and place it again."""
        for edge in range(len(self.shifts)):
            self.place(edge)
        for _ in range(passes - 1):
            for edge in self.rng.permutation(len(self.shifts)):
                self.place(int(edge))

    def cells(self, m: int) -> list[list[list[int]]]:
        cells: list[list[list[int]]] = [
            [[] for _ in range(len(self.graph.extrinsic) - m)] for _ in range(m)
        ]
        for check, variable, shift in zip(*self.graph[:2], self.shifts.tolist(), strict=True):
            cells[check][variable - m].append(shift)
        return cells
