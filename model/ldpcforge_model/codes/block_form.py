"""H as blocks of circulants, where that may take another order and a few more edges.

DVB's codes are of this kind. Their *block order* takes the rows, and the last m columns, q = m / z
apart, and one circulant lacks the edge that would close the staircase of parity bits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ldpcforge_model.arrays import Ints

# With more than one edge in so many lacking, H is rather a code of another block size.
EDGES_FOR_A_LACKING_ONE = 50
SMALLEST_FOUND_Z = 4
PROBED_EDGES = 64


def strided(count: int, z: int) -> Ints:
    """0, q, 2q and so on, then 1, q + 1 and so on: each run has z numbers."""
    return np.arange(count).reshape(z, -1).T.ravel()


@dataclass(frozen=True, eq=False)
class BlockForm:
    """The blocks of an `m` x `n` matrix. A *place* is the number of a row or a column in block
    order, which is their own order unless `is_strided`.

    Each circulant is a *diagonal*. Its first row, at place `block_row` x z, has a one at the place
    `block_column` x z + `shift`. The diagonals are in that order. Each row of `lacking` names a
    diagonal, and the row within its block in which H has no edge.
    """

    m: int
    n: int
    z: int
    is_strided: bool
    block_row: Ints
    block_column: Ints
    shift: Ints
    lacking: Ints

    @classmethod
    def of_circulants(cls, matrix: csr_array, z: int) -> "BlockForm":
        """For an H that is known to be made of whole circulants."""
        first_rows = matrix[::z].tocoo()
        block_column, shift = np.divmod(first_rows.col.astype(np.int64), z)
        block_row, none = first_rows.row.astype(np.int64), np.zeros((0, 2), np.int64)
        m, n = matrix.shape
        return cls(m, n, z, False, block_row, block_column, shift, none)

    @cached_property
    def rows(self) -> Ints:
        """The row of H at each place."""
        return rows_in_block_order(self.m, self.z, self.is_strided)

    @cached_property
    def columns(self) -> Ints:
        """The column of H at each place."""
        return columns_in_block_order(self.m, self.n, self.z, self.is_strided)

    @property
    def multi_diagonal_blocks(self) -> int:
        return int(np.count_nonzero(self.merge_ranks(self.z) == 1))

    def folded(self, index: Ints, size: int) -> Ints:
        """With each block cut into interleaved parts of `size`: a row of places for each part."""
        parts = self.z // size
        block, part = np.divmod(index, parts)
        return np.asarray((block * self.z + part)[:, None] + parts * np.arange(size))

    def merge_ranks(self, size: int) -> Ints:
        """For each diagonal, the earlier ones of its block that share its parts of this `size`."""
        part = self.shift % (self.z // size)
        key = self.block_row * self.n + self.block_column * self.z + part
        by_key = np.argsort(key, kind="stable")
        ranks = np.empty_like(key)
        ranks[by_key] = np.arange(len(key)) - np.searchsorted(key[by_key], key[by_key])
        return ranks

    def first_rows(self) -> list[list[int]]:
        """The places of the ones in the first row of each block row, were none lacking."""
        ends = np.searchsorted(self.block_row, np.arange(1, self.m // self.z))
        return [row.tolist() for row in np.split(self.block_column * self.z + self.shift, ends)]

    def lacking_places(self) -> list[tuple[int, int]]:
        """The row and the column of each edge that is lacking."""
        diagonal, turn = self.lacking.T
        rows = self.block_row[diagonal] * self.z + turn
        columns = self.block_column[diagonal] * self.z + (self.shift[diagonal] + turn) % self.z
        return list(zip(rows.tolist(), columns.tolist(), strict=True))

    def edges(self) -> tuple[Ints, Ints, Ints]:
        """The row, the column and the diagonal of each edge of H."""
        turn = np.arange(self.z)
        rows = self.rows[self.block_row[:, None] * self.z + turn]
        places = self.block_column[:, None] * self.z + (self.shift[:, None] + turn) % self.z
        is_there = np.ones(rows.shape, bool)
        is_there[*self.lacking.T] = False
        return rows[is_there], self.columns[places][is_there], np.nonzero(is_there)[0]


def rows_in_block_order(m: int, z: int, is_strided: bool) -> Ints:
    return strided(m, z) if is_strided else np.arange(m)


def columns_in_block_order(m: int, n: int, z: int, is_strided: bool) -> Ints:
    return np.append(np.arange(n - m), n - m + strided(m, z)) if is_strided else np.arange(n)


class _Diagonals:
    """The edges of H, sorted into the diagonals on which they lie."""

    def __init__(self, matrix: csr_array, z: int, is_strided: bool) -> None:
        (m, n), edges = matrix.shape, matrix.tocoo()
        self.m, self.n, self.z, self.is_strided = m, n, z, is_strided
        block_row, self.turn = np.divmod(
            np.argsort(rows_in_block_order(m, z, is_strided))[edges.row], z
        )
        place = np.argsort(columns_in_block_order(m, n, z, is_strided))[edges.col]
        key = block_row * n + place - place % z + (place - self.turn) % z
        self.keys, self.diagonal, self.counts = np.unique(
            key, return_inverse=True, return_counts=True
        )

    @property
    def lacking(self) -> int:
        return len(self.keys) * self.z - len(self.diagonal)

    @property
    def fits(self) -> bool:
        few = max(len(self.diagonal) // EDGES_FOR_A_LACKING_ONE, 1)
        return self.lacking <= few and bool((2 * self.counts > self.z).all())

    def form(self) -> BlockForm:
        block_row, place = np.divmod(self.keys, self.n)
        is_there = np.zeros((len(self.keys), self.z), bool)
        is_there[self.diagonal, self.turn] = True
        blocks = block_row, place // self.z, place % self.z
        return BlockForm(self.m, self.n, self.z, self.is_strided, *blocks, np.argwhere(~is_there))

    def fault(self) -> str:
        """The first block with a stray edge, or else with a diagonal that is not whole."""
        stray = 2 * self.counts <= self.z
        diagonal = int(np.argmax(stray if stray.any() else self.counts < self.z))
        block_row, place = divmod(int(self.keys[diagonal]), self.n)
        order = f", with rows and parity columns taken {self.m // self.z} apart"
        return (
            f"the block in block row {block_row} and block column {place // self.z} is no circulant"
            f"{order if self.is_strided else ''}, since its diagonal of shift {place % self.z} has "
            f"{self.counts[diagonal]} of {self.z} ones"
        )


def _orders(matrix: csr_array, z: int) -> list[bool]:
    """The values of `is_strided` that can hold, and that differ."""
    m, n = matrix.shape
    if m % z or n % z:
        return []
    return [False, True] if z < m < n else [False]


def block_form_at(matrix: csr_array, z: int) -> BlockForm | None:
    """Its blocks of size `z`, if they are circulants that lack at most a few edges."""
    tried = (
        _Diagonals(matrix, z, each) for each in _orders(matrix, z) if _may_fit(matrix, z, each)
    )
    return next((each.form() for each in tried if each.fits), None)


def block_fault(matrix: csr_array, z: int) -> str:
    """Why there is no `block_form_at` this size, in the order that comes nearest."""
    tried = [_Diagonals(matrix, z, each) for each in _orders(matrix, z)]
    if not tried:
        return f"{z} does not divide both its {matrix.shape[0]} rows and {matrix.shape[1]} columns"
    # An H with no structure at all is told of in its own order.
    return min(tried, key=lambda each: each.lacking * (1 + each.is_strided)).fault()


def find_block_form(matrix: csr_array) -> BlockForm | None:
    """The one with the largest blocks, for an H that is not plainly quasi-cyclic."""
    common = int(np.gcd(*matrix.shape))
    sizes = (z for z in range(common, SMALLEST_FOUND_Z - 1, -1) if common % z == 0)
    forms = filter(None, (block_form_at(matrix, z) for z in sizes))
    return next((form for form in forms if form.is_strided or len(form.lacking)), None)


def _may_fit(matrix: csr_array, z: int, is_strided: bool) -> bool:
    """A quick test for a large H: whether most of a few edges have the next of their diagonal."""
    (m, n), probed = matrix.shape, np.linspace(0, matrix.nnz - 1, PROBED_EDGES).astype(np.int64)
    if not matrix.nnz:
        return False

    def following(index: Ints, count: int, strides: bool) -> Ints:
        return (index + count // z) % count if strides else index - index % z + (index + 1) % z

    rows, columns = np.searchsorted(matrix.indptr, probed, "right") - 1, matrix.indices[probed]
    in_parity = n - m + following(columns - (n - m), m, strides=True)
    columns = np.where(is_strided & (columns >= n - m), in_parity, following(columns, n, False))
    return bool(matrix[following(rows, m, is_strided), columns].mean() > 0.5)
