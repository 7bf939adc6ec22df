"""Permutations of the columns that turn H into itself, but for the order of its rows.

Circulants give some at once. Others, as in the 10GBASE-T code or a shuffled QC code, are found by
colour refinement: mark one column, let each node take on a hash of its neighbours' colours, and see
whether marking another column leads to the same colours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code

Colours = NDArray[np.uint64]

# A group is kept whole, as so many columns of permutations at most.
MOST_ENTRIES, MOST_ELEMENTS = 30_000_000, 5000
# The search gives up after following so many edges, in some 2 ns each.
MOST_STEPS = 1_500_000_000
ROUND_OVERHEAD = 10_000
MOST_MARKS = 8


def symmetries(code: Code) -> Ints:
    """A group of permutations, one to a row, that also keep which columns are sent.

    It need not be the whole group.
    """
    search = Search(code)
    columns = np.arange(code.n, dtype=np.int32)
    group, generators = columns[None], list[Ints]()

    def extend(permutation: Ints | None) -> bool:
        nonlocal group
        if permutation is None or not search.is_symmetry(permutation):
            return False
        if (larger := closure([*generators, permutation])) is None:
            return False
        group = larger
        generators.append(permutation)
        return True

    for turn in range(1, code.z):
        if code.z % turn == 0 and extend(columns - columns % code.z + (columns + turn) % code.z):
            break
    tried = np.zeros(code.n, np.bool_)
    for column in search.candidates():
        if not (tried[column] or column in group[:, search.marks[0].column]):
            extend(search.mapping_to(column))
            tried[group[:, column]] = True
    return group


def closure(generators: Sequence[Ints]) -> Ints | None:
    """All products of the `generators`, or None if they are too many."""
    identity = np.arange(len(generators[0]), dtype=np.int32)
    elements, seen = [identity], {identity.tobytes()}
    for element in elements:
        for generator in generators:
            product = element[generator]
            if (key := product.tobytes()) not in seen:
                seen.add(key)
                elements.append(product)
        if len(elements) > min(MOST_ELEMENTS, MOST_ENTRIES // len(identity)):
            return None
    return np.array(elements)


def scrambled(colours: Colours) -> Colours:
    mixed = (colours ^ colours >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ mixed >> np.uint64(29)


class Mark(NamedTuple):
    """A `column` that had `colour`, and the sum of all colours in each round after its marking."""

    column: int
    colour: np.uint64
    sums: list[int]


class Search:
    """`marks` are columns that, marked in turn, give every column a colour of its own."""

    def __init__(self, code: Code) -> None:
        self._n, self._graph, self._steps = code.n, code.graph.astype(np.uint64), MOST_STEPS
        self._tanner = sparse.block_array([[None, self._graph.T], [self._graph, None]]).tocsr()
        self._kinds = np.repeat(np.array([1, 2], np.uint64), [code.n, code.m])
        self._kinds[list(code.punctured)], self._kinds[list(code.shortened)] = 3, 4
        self._start, _ = self._refined(self._kinds)
        self.marks: list[Mark] = []
        self._end = self._start
        while len(self.marks) < MOST_MARKS and (column := self._in_smallest_class()) is not None:
            colour = self._end[column]
            self._end, sums = self._refined(marked(self._end, column))
            self.marks.append(Mark(column, colour, sums))

    def _in_smallest_class(self) -> int | None:
        _, first, sizes = np.unique(self._end[: self._n], return_index=True, return_counts=True)
        shared = sizes > 1
        return int(first[shared][sizes[shared].argmin()]) if shared.any() else None

    def _round(self, colours: Colours) -> Colours:
        self._steps -= self._tanner.nnz + ROUND_OVERHEAD
        return scrambled(colours + self._tanner @ scrambled(colours))

    def _refined(self, colours: Colours) -> tuple[Colours, list[int]]:
        sums, classes = list[int](), 0
        while classes < (classes := len(np.unique(colours))) and self._steps > 0:
            # Sorting costs far more than a round.
            self._steps -= 50 * len(colours)
            colours = self._round(colours)
            sums.append(int(colours.sum()))
        return colours, sums

    def candidates(self) -> Ints:
        """The columns that a symmetry may take the first mark to."""
        if not self.marks or self._in_smallest_class() is not None:
            return np.empty(0, np.int64)
        return np.flatnonzero(self._start[: self._n] == self.marks[0].colour)

    def mapping_to(self, column: int) -> Ints | None:
        return self._follow(self._start, column, self.marks)

    def _follow(self, colours: Colours, column: int, marks: list[Mark]) -> Ints | None:
        colours = marked(colours, column)
        for expected in marks[0].sums:
            if self._steps < 0 or (colours := self._round(colours)).sum() != expected:
                return None
        if len(marks) == 1:
            permutation = np.empty(self._n, np.int32)
            permutation[np.argsort(self._end[: self._n])] = np.argsort(colours[: self._n])
            return permutation
        others = np.flatnonzero(colours[: self._n] == marks[1].colour)
        found = (self._follow(colours, other, marks[1:]) for other in others.tolist())
        return next((each for each in found if each is not None), None)

    def is_symmetry(self, permutation: Ints) -> bool:
        """Rows are compared by a 64-bit hash of their columns."""
        keys = np.random.default_rng(0).integers(1 << 63, size=self._n, dtype=np.uint64)
        before, after = (np.sort(self._graph @ each) for each in (keys, keys[permutation]))
        keeps_kinds = np.array_equal(self._kinds[permutation], self._kinds[: self._n])
        return keeps_kinds and np.array_equal(before, after)


def marked(colours: Colours, column: int) -> Colours:
    colours = colours.copy()
    colours[column] ^= np.uint64(0x5555)
    return colours
