"""Editing the edges of a QC code, with an eye on the cycles that each new edge closes.

A cycle traps a decoder if its bits are wrong together and few other edges come to their help. So
a cycle's harm is a product over its variables: `per_variable` for each, and `per_edge` for each
edge that leaves the cycle. This blends length and ACE, which PEG takes one after the other.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Floats, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.jit import compiled

ROW, COLUMN, SHIFT = range(3)
UNPLACED = -1
# The longest cycle that counts has this many checks.
REACH = 7
FOUR_CYCLE, DOUBLE_EDGE = 1e3, 1e30


class Harm(NamedTuple):
    """How cycles are weighed. `jitter` is the spread of the random factor on each choice."""

    per_variable: float
    per_edge: float
    jitter: float


@dataclass(frozen=True, eq=False)
class Blocks:
    """H as `rows` x `columns` blocks of size `z`. A row of `edges` is a circulant permutation."""

    rows: int
    columns: int
    z: int
    edges: Ints

    @classmethod
    def of(cls, code: Code) -> "Blocks":
        first, z = code.matrix[:: code.z].tocoo(), code.z
        edges = np.stack([first.row, first.col // z, first.col % z], axis=1).astype(np.int64)
        return cls(code.m // z, code.n // z, z, edges)

    def with_edges(self, edges: Ints) -> "Blocks":
        return Blocks(self.rows, self.columns, self.z, edges)

    @cached_property
    def key(self) -> bytes:
        """Equal for equal matrices of one block size."""
        return bytes(self.edges[np.lexsort(self.edges.T)].tobytes())

    @cached_property
    def row_degrees(self) -> Ints:
        return np.bincount(self.edges[:, ROW], minlength=self.rows)

    @cached_property
    def column_degrees(self) -> Ints:
        return np.bincount(self.edges[:, COLUMN], minlength=self.columns)

    def first_rows(self) -> list[list[int]]:
        rows: list[list[int]] = [[] for _ in range(self.rows)]
        for row, column, shift in self.edges.tolist():
            rows[row].append(column * self.z + shift)
        return rows

    def placed(
        self, chosen: Ints, harm: Harm, most_per_row: int, keep_rows: bool, seed: int
    ) -> "Blocks":
        """Give each of the `chosen` edges in turn the check at which it does the least harm."""
        edges = self.edges.copy()
        weights = harm.per_variable * harm.per_edge ** np.maximum(self.column_degrees - 2, 0)
        place(edges, self.rows, self.z, weights, chosen, most_per_row, keep_rows, harm.jitter, seed)
        return self.with_edges(edges)


@compiled
def harm_of_joining(edges: Ints, rows: int, z: int, weights: Floats, root: int) -> Floats:
    """For each check, the harm of the cycles that an edge from copy 0 of `root` would close.

    Walks that never turn back stand in for paths, so that one sweep serves every check.
    """
    harm, at_check = np.zeros((rows, z)), np.zeros((rows, z))
    at_variable, walks = np.zeros((len(weights), z)), np.zeros((len(edges), z))
    for edge in range(len(edges)):
        walks[edge, 0] = edges[edge, COLUMN] == root
    for step in range(REACH):
        at_check[:], at_variable[:] = 0.0, 0.0
        for edge in range(len(edges)):
            row, shift = edges[edge, ROW], edges[edge, SHIFT]
            for copy in range(z if shift != UNPLACED else 0):
                at_check[row, copy - shift] += walks[edge, copy]
        for row in range(rows):
            for copy in range(z):
                reached = at_check[row, copy]
                harm[row, copy] += reached
                if step < 2 and reached > 1e-12:
                    harm[row, copy] += FOUR_CYCLE if step else DOUBLE_EDGE
        for edge in range(len(edges)):
            row, column, shift = edges[edge, ROW], edges[edge, COLUMN], edges[edge, SHIFT]
            for copy in range(z if shift != UNPLACED else 0):
                walks[edge, copy] = at_check[row, copy - shift] - walks[edge, copy]
                at_variable[column, copy] += walks[edge, copy]
        for edge in range(len(edges)):
            column = edges[edge, COLUMN]
            for copy in range(z):
                onward = at_variable[column, copy] - walks[edge, copy]
                walks[edge, copy] = weights[column] * onward * (column != root or copy != 0)
    return harm


@compiled
def place(
    edges: Ints,
    rows: int,
    z: int,
    weights: Floats,
    chosen: Ints,
    most_per_row: int,
    keep_rows: bool,
    jitter: float,
    seed: int,
) -> None:
    np.random.seed(seed)
    for edge in chosen:
        edges[edge, SHIFT] = UNPLACED
        degrees = np.zeros(rows, np.int64)
        for other in range(len(edges)):
            degrees[edges[other, ROW]] += edges[other, SHIFT] != UNPLACED
        harm = harm_of_joining(edges, rows, z, weights, edges[edge, COLUMN])
        # Two shifts of a block that are z / 2 apart close four-cycles, which no walk sees yet.
        for other in range(len(edges) if z % 2 == 0 else 0):
            if edges[other, COLUMN] == edges[edge, COLUMN] and edges[other, SHIFT] != UNPLACED:
                harm[edges[other, ROW], (z // 2 - edges[other, SHIFT]) % z] += FOUR_CYCLE
        own, least = edges[edge, ROW], np.inf
        for row in range(own if keep_rows else 0, own + 1 if keep_rows else rows):
            full = DOUBLE_EDGE / 2 if degrees[row] >= most_per_row else 0.0
            for copy in range(z):
                # Where no cycle is within reach, the emptiest row wins.
                cost = harm[row, copy] + 1e-9 * (degrees[row] + 1) ** 4 + full
                cost *= 1 + jitter * np.random.random()
                if cost < least:
                    least, edges[edge, ROW], edges[edge, SHIFT] = cost, row, (z - copy) % z
