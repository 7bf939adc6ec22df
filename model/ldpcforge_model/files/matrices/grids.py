"""A bare rectangle of numbers, which may be H itself, a base matrix of shifts, or a protograph."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.circulants import is_quasi_cyclic, is_tiled
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import parse_list
from ldpcforge_model.codes.limits import size_fault
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.matrices.common import Hints, oriented
from ldpcforge_model.files.matrices.lists import noted_count
from ldpcforge_model.files.matrices.shifts import MOST_CELLS, SUM_OF_SHIFTS, read_base
from ldpcforge_model.files.table import Table, counts_up, without_index_column

# Published protographs have few parallel edges; shifts this small are rare unless z is tiny.
USUAL_EDGE_COUNT = 3
RARE_EDGE_COUNT = 8


def without_header(table: Table, hints: Hints) -> tuple[Table, Hints]:
    """The rectangle alone, once its stated size is checked; and z, if the file states it."""
    z = noted_count(table, "z|zc")
    if len(table.rows) > 2 and table.widths[0] == 1 and not is_bit_strings(table):
        if "-" not in "".join(table.rows) and not hints.format:
            raise table.fault(
                0,
                "after z come shifts (--format base) or their bit masks (--format qc-bitmask)",
            )
        z, table = int(table.part(0, 1).integers[0]), table.part(1)
    if is_bit_strings(table):
        table = replace(table, rows=[" ".join(row) for row in table.rows])
    sizes = [noted_count(table, "rows"), noted_count(table, "columns")]
    if len(table.rows) > 1 and table.widths[0] == 2 < table.widths[1]:
        stated, table = sorted(table.part(0, 1).integers.tolist()), table.part(1)
        sizes = [*(stated[::-1] if table.widths[0] == stated[0] else stated)]
    if sizes[0] and sizes[1]:
        table.require_width(sizes[1])
        if len(table.rows) != sizes[0]:
            raise table.fault(sizes[0], f"expected {sizes[0]} rows, found {len(table.rows)}")
    return table, replace(hints, z=hints.z or z)


def is_bit_strings(table: Table) -> bool:
    return bool(table.widths.max() == 1 and re.fullmatch("[01]{2,}", table.rows[-1]))


def without_numbering(table: Table, hints: Hints) -> Table:
    """Without a first row and column that count up, where those cannot be shifts."""
    if hints.format in ("base", "protograph"):
        return table
    header = table.rows[0].split()
    bare = table.part(1) if len(header) > 4 and counts_up(header) else table
    if len(bare.rows) > 3:
        bare = without_index_column(bare) or bare
    if bare is table or not bare.rows:
        return table
    if set(" ".join(bare.rows).split()) <= {"0", "1", "0.0", "1.0"}:
        return bare
    if not hints.z and not has_marks_of_shifts(table):
        return table
    raise table.fault(
        0, "the first row or column counts up: remove it, or if it holds shifts give --format base"
    )


def read_grid(table: Table, name: str, hints: Hints) -> Code | Protograph:
    table, hints = without_header(table, hints)
    table = without_numbering(table, hints)
    if not hints.format and any(re.match(r"(?i)[#%\s]*protograph\b", n) for n in table.notes):
        hints = replace(hints, format="protograph")
    if hints.format == "base" or (not hints.format and has_marks_of_shifts(table)):
        return read_base(table, name, hints)
    if not hints.format and not hints.z and has_indices(table):
        raise unnamed_lists(table)
    grid = table.integers.reshape(-1, table.require_width())
    layout = hints.format or layout_of(table, grid, hints.z)
    if layout == "base":
        return read_base(table, name, hints)
    if len(bad := np.flatnonzero((grid < 0) | (grid > 1) & (layout == "dense"))):
        wanted = "0 or 1" if layout == "dense" else "a count of edges"
        raise table.fault_at(bad[0], f"{grid.flat[bad[0]]} is not {wanted}")
    if layout == "protograph":
        return protograph_of(table, grid, name, hints)
    return read_binary(grid, table.name, name, hints)


def has_marks_of_shifts(table: Table) -> bool:
    """Whether some cell is an empty block or a sum of shifts. Zero with a sign is neither."""
    mark = re.compile(rf"(?<![eE])-(?!0\.?0*(?:\s|$|[eE]))|{SUM_OF_SHIFTS.pattern}")
    return any(any(map(row.__contains__, "-+&")) and mark.search(row) for row in table.rows)


def has_indices(table: Table) -> bool:
    return bool(table.integers.max() > RARE_EDGE_COUNT and (table.integers > 1).mean() > 0.25)


def unnamed_lists(table: Table) -> InputError:
    triples = (table.widths == 3).all() and (table.integers[2::3] <= 1).all()
    if triples or (table.widths == 2).all():
        return InputError(
            f"{table.name}: pairs of indices without a header are (row, column) with "
            "--format edges, or (column, row) with --format edges-transposed"
        )
    return InputError(
        f"{table.name}: without a header these lines can be checks (--format row-lists), "
        "variables (--format column-lists) or shifts (--format base with --z)"
    )


def layout_of(table: Table, grid: Ints, z: int | None) -> str:
    most = int(grid.max())
    if most <= 1:
        return "dense"
    if z is None:
        cell = int(np.argmax(grid > 1))
        raise table.fault_at(
            cell,
            f"{grid.flat[cell]} is not 0 or 1; give --z for a table of shifts (--format base) "
            "or of edge counts (--format protograph)",
        )
    if most <= USUAL_EDGE_COUNT or (most <= RARE_EDGE_COUNT and z > 2 * most):
        raise InputError(
            f"{table.name}: these small numbers are either edge counts (--format protograph) "
            "or shifts (--format base)"
        )
    if (grid[1:, 1:] == 0).mean() > 0.35:
        raise InputError(
            f"{table.name}: no cell is -1 and many are 0; if 0 is a shift give --format base, "
            "and if it is an empty block write -1 for it"
        )
    return "base"


def protograph_of(table: Table, grid: Ints, name: str, hints: Hints) -> Protograph:
    turn = hints.transposed or len(grid) > grid.shape[1]
    if turn and not hints.transposed:
        warn(f"{table.name}: there are more rows than columns, so it is read as transposed")
    counts = grid.T if turn else grid
    noted = table.note("punctured?") or ""
    if not noted and any("punctur" in note.lower() for note in table.notes):
        warn(f"{table.name}: only a line such as `# punctured: 2` punctures, counting from 0")
    return Protograph(name, counts, parse_list(noted, counts.shape[1], f"{table.name}: punctured"))


def read_binary(matrix: Any, place: str, name: str, hints: Hints) -> Code:
    code = oriented(place, "dense", hints, Code(name, matrix))
    z = 1 if hints.format else hints.z or 1
    if z > 1 and (not is_quasi_cyclic(code.matrix, z) or is_tiled(code.matrix, z)):
        raise InputError(
            f"{place}: as H, this is not made of circulants of size {z} (leave out --z); "
            "to lift it as a protograph, give --format protograph"
        )
    return code


def read_array(array: Any, place: str, name: str, hints: Hints) -> Code | Protograph:
    """The same for a NumPy or SciPy matrix. Errors count its rows from 1, as lines."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            f"{place}: expected a matrix of numbers, found {array.dtype} {array.shape}"
        )
    if cause := size_fault(array.shape[0], array.shape[1], getattr(array, "nnz", 0)):
        raise InputError(f"{place}: {cause}")
    values = array.tocsr().data if sparse.issparse(array) else array
    if hints.format in (None, "dense") and ((values == 0) | (values == 1)).all():
        return read_binary(array.astype(np.uint8), place, name, hints)
    if np.prod(array.shape) > MOST_CELLS or (sparse.issparse(array) and not hints.format):
        odd = values[(values != 0) & (values != 1)]
        cause = f"H may hold only 0 and 1, not {odd[0]:g}" if len(odd) else "it is too large"
        raise InputError(f"{place}: {cause}")
    return read_grid(array_table(array, place), name, hints)


def array_table(array: Any, place: str) -> Table:
    cells = (array.toarray() if sparse.issparse(array) else array).astype(np.float64)
    rows = [" ".join(f"{cell:.17g}" for cell in row) for row in cells.tolist()]
    return Table(place, rows, list(range(1, len(rows) + 1)), [])
