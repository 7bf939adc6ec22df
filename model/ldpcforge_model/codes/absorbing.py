"""The connected, elementary absorbing sets that hold one column, by branch and bound.

A set grows from that column. A check that it touches once is *open*: either one more column closes
it, or it is declared odd for good. Every set is the end of exactly one series of such choices.
"""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.triangle import adjacency
from ldpcforge_model.simd.compiling import inlined, kernel

# What a check is to the set. The values add up over a column's checks, to tell all at once.
UNTOUCHED, OPEN, SETTLED = 0, 1, 1 << 16
# The last choice that was made at a depth of the search.
NOTHING, ADDED, DECLARED_ODD = range(3)
DEAD, COMPLETE = -1, -2
# The counters of a `Walk`.
DEPTH, SIZE, KEPT = range(3)


class Bounds(NamedTuple):
    """A set's most `bits` and `odd_checks`; a column's most checks, and two's most `shared`."""

    bits: int
    odd_checks: int
    degree: int
    shared: int


class Graph(NamedTuple):
    row_starts: Ints
    columns: Ints
    column_starts: Ints
    rows: Ints


class Walk(NamedTuple):
    """The whole state of a search, so that it can pause."""

    counters: Ints
    # For each column, and for each check.
    barred: Flags
    in_orbit: Flags
    states: Ints
    owners: Ints
    # For each member: its column, its open checks, and the odd ones that it has and may yet have.
    members: Ints
    open_checks: Ints
    odd_checks: Ints
    spare: Ints
    # For each depth: the check in question, its next edge, and the last choice.
    checks: Ints
    edges: Ints
    choices: Ints
    # Sets by bits, odd checks and columns in the orbit; and the first sets, padded with -1.
    counts: Ints
    kept: Ints


def bounds_of(code: Code, bits: int, odd_checks: int) -> Bounds:
    graph = code.graph.astype(np.int32)
    overlaps = (graph.T @ graph).tocoo()
    shared = overlaps.data[overlaps.row != overlaps.col].max(initial=1)
    return Bounds(bits, odd_checks, int(overlaps.diagonal().max(initial=0)), int(shared))


class RootSearch:
    """The sets that hold `root` and no `barred` column. The first `keep` of them are listed."""

    def __init__(
        self, code: Code, bounds: Bounds, root: int, barred: Flags, in_orbit: Flags, keep: int
    ) -> None:
        bits, depths = bounds.bits, bounds.bits + bounds.odd_checks + 1
        self._graph, self._bounds = Graph(*adjacency(code.graph)), bounds
        states, owners = np.zeros((2, code.m), np.int32)
        members, open_checks, odd_checks, spare = np.zeros((4, bits), np.int64)
        checks, edges, choices = np.zeros((3, depths), np.int64)
        self._walk = Walk(
            *(np.zeros(3, np.int64), barred.copy(), in_orbit, states, owners),
            *(members, open_checks, odd_checks, spare, checks, edges, choices),
            counts=np.zeros((bits + 1, bounds.odd_checks + 1, bits + 1), np.int64),
            kept=np.full((keep, bits), -1, np.int64),
        )
        begin(self._graph, bounds, self._walk, root)

    def advance(self, steps: int) -> int:
        """Make so many choices at most, and tell how many were made."""
        return advance(self._graph, self._bounds, self._walk, steps)

    @property
    def has_ended(self) -> bool:
        return bool(self._walk.counters[DEPTH] < 0)

    @property
    def counts(self) -> Ints:
        """By bits, by odd checks, and by the columns that are `in_orbit`."""
        return self._walk.counts

    @property
    def sets(self) -> list[Ints]:
        return [np.sort(row[row >= 0]) for row in self._walk.kept[: self._walk.counters[KEPT]]]


@kernel
def begin(graph: Graph, bounds: Bounds, walk: Walk, root: int) -> None:
    add(graph, walk, root)
    check = next_check(graph, bounds, walk)
    walk.counters[DEPTH] = 0 if check >= 0 else -1
    walk.checks[0], walk.edges[0] = check, graph.row_starts[max(check, 0)]


@kernel
def advance(graph: Graph, bounds: Bounds, walk: Walk, steps: int) -> int:
    depth, made = walk.counters[DEPTH], 0
    while depth >= 0 and made < steps:
        made += 1
        check = walk.checks[depth]
        if walk.choices[depth] == DECLARED_ODD:
            declare_odd(walk, check, -1)
            depth -= 1
            continue
        if walk.choices[depth] == ADDED:
            remove_last(graph, walk)
        edge = next_candidate(graph, bounds, walk, walk.edges[depth], graph.row_starts[check + 1])
        if edge < 0:
            declare_odd(walk, check, 1)
            walk.choices[depth] = DECLARED_ODD
        else:
            add(graph, walk, graph.columns[edge])
            walk.choices[depth], walk.edges[depth] = ADDED, edge + 1
        check = next_check(graph, bounds, walk)
        if check == COMPLETE:
            record(walk)
        elif check != DEAD:
            depth += 1
            walk.checks[depth], walk.edges[depth] = check, graph.row_starts[check]
            walk.choices[depth] = NOTHING
    walk.counters[DEPTH] = depth
    return made


@inlined
def add(graph: Graph, walk: Walk, column: int) -> None:
    member, opened = walk.counters[SIZE], 0
    first, end = graph.column_starts[column], graph.column_starts[column + 1]
    for edge in range(first, end):
        check = graph.rows[edge]
        if walk.states[check] == OPEN:
            walk.states[check] = SETTLED
            walk.open_checks[walk.owners[check]] -= 1
        else:
            walk.states[check], walk.owners[check] = OPEN, member
            opened += 1
    walk.members[member], walk.open_checks[member], walk.odd_checks[member] = column, opened, 0
    walk.spare[member] = (end - first - 1) // 2
    walk.barred[column] = True
    walk.counters[SIZE] += 1


@inlined
def remove_last(graph: Graph, walk: Walk) -> None:
    walk.counters[SIZE] -= 1
    column = walk.members[walk.counters[SIZE]]
    walk.barred[column] = False
    for edge in range(graph.column_starts[column], graph.column_starts[column + 1]):
        check = graph.rows[edge]
        if walk.states[check] == OPEN:
            walk.states[check] = UNTOUCHED
        else:
            walk.states[check] = OPEN
            walk.open_checks[walk.owners[check]] += 1


@inlined
def declare_odd(walk: Walk, check: int, change: int) -> None:
    """A `change` of -1 takes it back."""
    owner = walk.owners[check]
    walk.states[check] = SETTLED if change > 0 else OPEN
    walk.open_checks[owner] -= change
    walk.odd_checks[owner] += change
    walk.spare[owner] -= change


@inlined
def next_candidate(graph: Graph, bounds: Bounds, walk: Walk, first: int, end: int) -> int:
    """The first of these edges whose column may join the set, or -1."""
    size = walk.counters[SIZE]
    later = bounds.bits - size - 1
    if later < 0:
        return -1
    # The odd checks that are left if the later columns close all that they can: reckoned for each
    # member, and over the whole set.
    reach, by_member, by_set = later * bounds.shared, 0, -later * bounds.degree
    for member in range(size):
        by_member += walk.odd_checks[member] + max(walk.open_checks[member] - reach, 0)
        by_set += walk.odd_checks[member] + walk.open_checks[member]
    for edge in range(first, end):
        column, closed = graph.columns[edge], 0
        own, own_end = graph.column_starts[column], graph.column_starts[column + 1]
        for place in range(own, own_end):
            closed += walk.states[graph.rows[place]]
        opened = own_end - own - closed
        least_odd = max(by_member + max(opened - reach, 0), by_set + opened) - closed
        if least_odd <= bounds.odd_checks and closed < SETTLED and not walk.barred[column]:
            return edge
    return -1


@inlined
def next_check(graph: Graph, bounds: Bounds, walk: Walk) -> int:
    """An open check of the member with the fewest odd ones to spare; else DEAD or COMPLETE."""
    size = walk.counters[SIZE]
    reach, least_odd, chosen = (bounds.bits - size) * bounds.shared, 0, -1
    for member in range(size):
        unclosed = max(walk.open_checks[member] - reach, 0)
        if unclosed > walk.spare[member]:
            return DEAD
        least_odd += walk.odd_checks[member] + unclosed
        if walk.open_checks[member] and (chosen < 0 or walk.spare[member] < walk.spare[chosen]):
            chosen = member
    if least_odd > bounds.odd_checks:
        return DEAD
    if chosen < 0:
        return COMPLETE
    edge = graph.column_starts[walk.members[chosen]]
    while walk.states[graph.rows[edge]] != OPEN:
        edge += 1
    return int(graph.rows[edge])


@inlined
def record(walk: Walk) -> None:
    size, odd, in_orbit = walk.counters[SIZE], 0, 0
    kept = walk.counters[KEPT]
    for member in range(size):
        odd += walk.odd_checks[member]
        in_orbit += walk.in_orbit[walk.members[member]]
        if kept < len(walk.kept):
            walk.kept[kept, member] = walk.members[member]
    walk.counts[size, odd, in_orbit] += 1
    walk.counters[KEPT] = min(kept + 1, len(walk.kept))
