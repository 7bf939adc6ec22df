"""Wiring a Tanner graph with fixed degrees, at random or by progressive edge growth (PEG).

Each edge has its variable, and a socket on a check. The edges of a group share their sockets, and
may only trade them among themselves. PEG is by Hu, Eleftheriou and Arnold (2005).
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Floats, Ints
from ldpcforge_model.errors import InputError
from ldpcforge_model.jit import compiled

# A search from one variable stops after this many checks, which keeps long codes to seconds.
SEARCHED_CHECKS = 400_000_000
SWAPS_TRIED = 300


class Sockets(NamedTuple):
    """Edge e joins `variables[e]` and `checks[e]`, and has the group `first[e]` to `end[e]`."""

    variables: Ints
    checks: Ints
    first: Ints
    end: Ints


class Side(NamedTuple):
    """Node v has the edges `edges[starts[v]:starts[v + 1]]`."""

    starts: Ints
    edges: Ints


def side_of(nodes: Ints, count: int) -> Side:
    starts = np.concatenate([[0], np.cumsum(np.bincount(nodes, minlength=count))])
    return Side(starts, np.argsort(nodes, kind="stable"))


@compiled
def grow(sockets: Sockets, by_variable: Side, room_starts: Ints, reach: int, luck: Floats) -> None:
    """Edge by edge, take the free socket whose check is farthest away, and then the emptiest."""
    variables, checks = sockets.variables, sockets.checks
    m = len(room_starts) - 1
    members, filled = np.empty(len(checks), np.int64), np.zeros(m, np.int64)
    depth, queue = np.zeros(m, np.int64), np.empty(m, np.int64)
    seen = np.full(len(by_variable.starts), -1, np.int64)
    for edge in range(len(checks)):
        head = tail = 0
        frontier, level = variables[edge : edge + 1], 1
        while True:
            for variable in frontier:
                if seen[variable] != edge:
                    seen[variable] = edge
                    for at in range(by_variable.starts[variable], by_variable.starts[variable + 1]):
                        other = by_variable.edges[at]
                        if other < edge and depth[checks[other]] == 0:
                            depth[checks[other]], queue[tail] = level, checks[other]
                            tail += 1
            if head == tail or tail == m or (tail > reach and depth[queue[head]] > 1):
                break
            check = queue[head]
            head += 1
            frontier = members[room_starts[check] : room_starts[check] + filled[check]]
            level = depth[check] + 1
        free = sockets.end[edge] - edge
        offset, chosen, best = int(luck[edge] * free), edge, -1
        for step in range(min(free, 4 * reach)):
            socket = edge + offset + step - (free if offset + step >= free else 0)
            check = checks[socket]
            merit = (depth[check] or m + 1) * len(checks) + len(checks) - 1 - filled[check]
            if merit > best:
                chosen, best = socket, merit
        checks[edge], checks[chosen] = checks[chosen], checks[edge]
        members[room_starts[checks[edge]] + filled[checks[edge]]] = variables[edge]
        filled[checks[edge]] += 1
        for check in queue[:tail]:
            depth[check] = 0


@compiled
def shortest_through(
    edge: int, sockets: Sockets, by_variable: Side, by_check: Side, marks: Ints
) -> int:
    """2 if `edge` is doubled, 4 if it lies on a four-cycle, else 6."""
    variable, check, length = sockets.variables[edge], sockets.checks[edge], 6
    own = by_variable.edges[by_variable.starts[variable] : by_variable.starts[variable + 1]]
    for other in own:
        marks[sockets.checks[other]] += other != edge
    for beside in by_check.edges[by_check.starts[check] : by_check.starts[check + 1]]:
        second = sockets.variables[beside]
        for other in by_variable.edges[by_variable.starts[second] : by_variable.starts[second + 1]]:
            if beside != edge and marks[sockets.checks[other]]:
                length = min(length, 2 if second == variable else 4)
    for other in own:
        marks[sockets.checks[other]] = 0
    return length


@compiled
def trade(one: int, other: int, checks: Ints, by_check: Side) -> None:
    for old, new, check in (
        (one, -1, checks[one]),
        (other, one, checks[other]),
        (-1, other, checks[one]),
    ):
        for at in range(by_check.starts[check], by_check.starts[check + 1]):
            if by_check.edges[at] == old:
                by_check.edges[at] = new
    checks[one], checks[other] = checks[other], checks[one]


@compiled
def untangle(sockets: Sockets, by_variable: Side, by_check: Side, luck: Floats) -> None:
    """Trade sockets to remove doubled edges and four-cycles, where no new one comes of it."""
    marks, drawn = np.zeros(len(by_check.starts), np.int64), 0
    for edge in range(len(sockets.checks)):
        length = shortest_through(edge, sockets, by_variable, by_check, marks)
        for _ in range(SWAPS_TRIED):
            if length == 6 or (length == 4 and drawn > 20 * len(luck)):
                break
            size = sockets.end[edge] - sockets.first[edge]
            other = sockets.first[edge] + int(luck[drawn % len(luck)] * size)
            drawn += 1
            trade(edge, other, sockets.checks, by_check)
            after = shortest_through(edge, sockets, by_variable, by_check, marks)
            if min(after, shortest_through(other, sockets, by_variable, by_check, marks)) > length:
                length = after
            else:
                trade(edge, other, sockets.checks, by_check)


def wire(
    groups: list[tuple[Ints, Ints]], shape: tuple[int, int], peg: bool, rng: np.random.Generator
) -> Any:
    """H from groups of (the variable of each edge, the check of each socket)."""
    sizes = [len(variables) for variables, _ in groups]
    ends = np.repeat(np.cumsum(sizes), sizes)
    sockets = Sockets(
        np.concatenate([variables for variables, _ in groups]),
        np.concatenate([rng.permutation(checks) for _, checks in groups]),
        ends - np.repeat(sizes, sizes),
        ends,
    )
    by_variable, edges = side_of(sockets.variables, shape[1]), len(ends)
    if peg:
        room = side_of(sockets.checks, shape[0]).starts
        grow(sockets, by_variable, room, max(SEARCHED_CHECKS // edges, 100), rng.random(edges))
    for _ in range(3):
        untangle(sockets, by_variable, side_of(sockets.checks, shape[0]), rng.random(edges + 9973))
    matrix = sparse.csr_array(
        (np.ones(edges, np.int64), (sockets.checks, sockets.variables)), shape
    )
    if matrix.nnz < edges:
        raise InputError("these degrees leave no room to avoid double edges; lower them")
    return matrix
