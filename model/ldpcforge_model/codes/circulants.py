"""Quasi-cyclic structure: from tables of shifts to H, and from a plain H back to its blocks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ldpcforge_model.codes.block_form import (
    block_fault,
    block_form_at,
    columns_in_block_order,
    find_block_form,
    rows_in_block_order,
)
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError

# For each block row and block column, the shifts of the block's circulant permutations.
Cells = Sequence[Sequence[Sequence[int]]]


def expand(name: str, cells: Cells, z: int, punctured_blocks: Sequence[int] = ()) -> Code:
    first_rows = [
        [block * z + shift for block, shifts in enumerate(row) for shift in shifts] for row in cells
    ]
    punctured = columns_of_blocks(punctured_blocks, z)
    return Code.from_first_rows(name, first_rows, len(cells[0]) * z, z, punctured=punctured)


def columns_of_blocks(blocks: Sequence[int], z: int) -> tuple[int, ...]:
    return tuple(column for block in blocks for column in range(block * z, block * z + z))


def cells_of(code: Code) -> list[list[list[int]]]:
    cells: list[list[list[int]]] = []
    for row in code.first_rows():
        cells.append([[] for _ in range(code.n // code.z)])
        for column in row:
            cells[-1][column // code.z].append(column % code.z)
    return cells


def is_quasi_cyclic(matrix: csr_array, z: int) -> bool:
    """Whether turning every z x z block of a canonical CSR array by one place leaves it as is."""
    m, n = matrix.shape
    degrees = np.diff(matrix.indptr)
    if m % z or n % z or (degrees.reshape(-1, z) != degrees[::z, None]).any():
        return False
    rows, columns = np.repeat(np.arange(m), degrees), matrix.indices.astype(np.int64)
    turned = (rows - rows % z + (rows + 1) % z) * n + columns - columns % z + (columns + 1) % z
    return np.array_equal(np.sort(turned), rows * n + columns)


def find_block_size(matrix: csr_array) -> int:
    """The largest z for which H is made of circulants, or 1."""
    common = int(np.gcd(*matrix.shape))
    sizes = (z for z in range(common, 1, -1) if common % z == 0)
    # Blocks that are all ones or all zeros are circulants of any matrix of doubled rows.
    return next((z for z in sizes if is_quasi_cyclic(matrix, z) and not is_tiled(matrix, z)), 1)


def is_tiled(matrix: csr_array, z: int) -> bool:
    return bool((matrix[::z] != matrix[1::z]).nnz == 0)


def with_block_size(code: Code, z: int | None) -> Code:
    """As `--z` states it: of whole circulants if H has those, and else as its `near_z`."""
    if z is None or z == code.block_size:
        return code
    if is_quasi_cyclic(code.matrix, z):
        return replace(code, z=z, near_z=None)
    if block_form_at(code.matrix, z):
        return replace(code, z=1, near_z=z)
    own = find_block_size(code.matrix)
    if own == 1 and (form := find_block_form(code.matrix)):
        own = form.z
    fix = f"its own z is {own}" if own > 1 else "it has no blocks"
    raise InputError(
        f"{code.name} is not made of circulants of size {z}: {block_fault(code.matrix, z)}; "
        f"{fix}; leave out --z"
    )


def with_found_blocks(code: Code) -> Code:
    """With a `near_z`, if it has no blocks yet and H has such."""
    form = find_block_form(code.matrix) if code.block_size == 1 else None
    return replace(code, near_z=form.z) if form else code


def from_block_order(whole: Code, is_strided: bool, lacking: Sequence[tuple[int, int]]) -> Code:
    """The code of `near_z` whose H, in block order, is that of `whole` without some edges."""
    (m, n), z, matrix = whole.matrix.shape, whole.z, whole.matrix.copy()
    if is_strided and m >= n:
        raise InputError(f"{whole.name}: a strided H has more columns than rows")
    for row, column in lacking:
        if not (0 <= row < m and 0 <= column < n and matrix[row, column]):
            raise InputError(f"{whole.name}: no circulant has the lacking edge {row}, {column}")
        matrix[row, column] = 0
    rows, columns = (
        rows_in_block_order(m, z, is_strided),
        columns_in_block_order(m, n, z, is_strided),
    )
    return replace(whole, matrix=matrix[np.argsort(rows)][:, np.argsort(columns)], z=1, near_z=z)


def keep_block_rows(code: Code, count: int) -> Code:
    """A higher rate, as in 5G NR: the later block rows go, each with the parity that it adds."""
    dropped = code.m - count * code.z
    if count < 1 or dropped < 0:
        raise InputError(f"--block-rows must be from 1 to {code.m // code.z}, not {count}")
    if not dropped:
        return code
    n, kept = code.n - dropped, code.matrix[: count * code.z]
    if n < 1 or (kept.indices >= n).any() or code.subcode_checks:
        raise InputError(
            f"{code.name} cannot be cut to {count} block rows: "
            "they check parity columns that would go with the later rows"
        )
    punctured, shortened = (
        tuple(column for column in columns if column < n)
        for columns in (code.punctured, code.shortened)
    )
    return Code(f"{code.name}-rows{count}", kept[:, :n], code.z, punctured, shortened)
