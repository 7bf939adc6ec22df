"""A binary parity-check matrix, with the columns that are not sent."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Ints
from ldpcforge_model.errors import InputError


@dataclass(frozen=True, eq=False)
class Code:
    """H as a canonical CSR array of ones, made of `z` x `z` circulant blocks.

    Punctured columns are not sent. Shortened columns are known to be 0 and are not sent either.
    """

    name: str
    matrix: Any
    z: int = 1
    punctured: tuple[int, ...] = ()
    shortened: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        matrix = sparse.csr_array(self.matrix, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if (matrix.data != 1).any():
            raise InputError(f"{self.name}: H may hold only 0 and 1")
        object.__setattr__(self, "matrix", matrix.astype(np.uint8))
        for kind in ("punctured", "shortened"):
            columns = tuple(sorted({int(column) for column in getattr(self, kind)}))
            if outside := [column for column in columns if not 0 <= column < self.n]:
                raise InputError(f"{kind} column {outside[0]} is outside 0-{self.n - 1}")
            object.__setattr__(self, kind, columns)
        if both := set(self.punctured) & set(self.shortened):
            raise InputError(f"column {min(both)} is both punctured and shortened")

    @classmethod
    def from_first_rows(
        cls, name: str, first_rows: Sequence[Sequence[int]], n: int, z: int = 1, **columns: Any
    ) -> "Code":
        """The code whose block rows begin with these rows, each a list of its columns."""
        block_row = np.repeat(np.arange(len(first_rows)), [len(row) for row in first_rows])
        first = np.array([column for row in first_rows for column in row], np.int64)[:, None]
        turn = np.arange(z)
        rows = (block_row[:, None] * z + turn).ravel()
        ones = (first - first % z + (first + turn) % z).ravel()
        shape = (len(first_rows) * z, n)
        return cls(name, sparse.coo_array((np.ones_like(ones), (rows, ones)), shape), z, **columns)

    @property
    def m(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def n(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def edges(self) -> int:
        return int(self.matrix.nnz)

    @property
    def transmitted(self) -> int:
        return len(self.transmitted_positions)

    @cached_property
    def transmitted_positions(self) -> Ints:
        return np.setdiff1d(np.arange(self.n), np.array(self.punctured + self.shortened, np.int64))

    @cached_property
    def graph(self) -> Any:
        """What a decoder works on: H without the ones of its shortened columns."""
        graph = self.matrix.copy()
        graph.data[np.isin(graph.indices, self.shortened)] = 0
        graph.eliminate_zeros()
        return graph

    def first_rows(self) -> list[list[int]]:
        """The columns of the first row of each block row; with `z` they determine H."""
        starts, columns = self.matrix.indptr, self.matrix.indices
        return [columns[starts[row] : starts[row + 1]].tolist() for row in range(0, self.m, self.z)]

    @cached_property
    def sha256(self) -> str:
        """The hash of a text with a line for each row: its columns, ascending, with spaces."""
        digest = hashlib.sha256()
        for start, end in pairwise(self.matrix.indptr.tolist()):
            line = " ".join(map(str, self.matrix.indices[start:end].tolist()))
            digest.update(f"{line}\n".encode())
        return digest.hexdigest()
