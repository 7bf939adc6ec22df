"""A bare rectangle of numbers, which may be H itself, a base matrix of shifts, or a protograph."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.block_form import block_fault, block_form_at
from ldpcforge_model.codes.circulants import is_tiled
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import parse_list
from ldpcforge_model.codes.limits import size_fault
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.matrices.common import Hints, UnclearFormatError, oriented
from ldpcforge_model.files.matrices.headers import refuse_padded_size
from ldpcforge_model.files.matrices.lists import noted_count
from ldpcforge_model.files.matrices.shifts import MOST_CELLS, SUM_OF_SHIFTS, read_base
from ldpcforge_model.files.table import Table, counts_up, without_index_column
from ldpcforge_model.files.variables import Array

# Published protographs have few parallel edges; shifts this small are rare unless z is tiny.
USUAL_EDGE_COUNT = 3
RARE_EDGE_COUNT = 8
LISTS = ("row-lists", "column-lists")


def without_header(table: Table, hints: Hints) -> tuple[Table, Hints]:
    """The rectangle alone, once its stated size is checked; and z, if the file states it."""
    z = noted_count(table, "z|zc")
    if len(table.rows) > 2 and table.widths[0] == 1 and not is_bit_strings(table):
        if "-" not in "".join(table.rows) and not hints.format:
            cause = table.fault(0, "a lone number may be z, or a size of H")
            raise UnclearFormatError(cause, "base", "qc-bitmask", *LISTS)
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
    cause = table.fault(0, "the first row or column counts up")
    raise UnclearFormatError(cause, "base", advice="if it is only a numbering, remove it")


def read_grid(table: Table, name: str, hints: Hints) -> Code | Protograph:
    table, hints = without_header(table, hints)
    table = without_numbering(table, hints)
    if not hints.format and any(re.match(r"(?i)[#%\s]*protograph\b", n) for n in table.notes):
        hints = replace(hints, format="protograph")
    if hints.format == "base" or (not hints.format and has_marks_of_shifts(table)):
        return read_base(table, name, hints)
    if not hints.format and has_indices(table, hints.z):
        raise unnamed_lists(table, hints.z)
    grid = table.integers.reshape(-1, table.require_width())
    layout = hints.format or layout_of(table, grid, hints.z)
    if layout == "base":
        return read_base(table, name, hints)
    if len(bad := np.flatnonzero((grid < 0) | (grid > 1) & (layout == "dense"))):
        wanted = "0 or 1" if layout == "dense" else "a count of edges"
        raise table.fault_at(bad[0], f"{grid.flat[bad[0]]} is not {wanted}")
    if layout == "protograph":
        refuse_padded_size(table)
        return protograph_of(table, grid, name, hints)
    return read_binary(grid, table.name, name, hints)


def has_marks_of_shifts(table: Table) -> bool:
    """Whether some cell is an empty block or a sum of shifts. Zero with a sign is neither."""
    mark = re.compile(rf"(?<![eE])-(?!0\.?0*(?:\s|$|[eE]))|{SUM_OF_SHIFTS.pattern}")
    return any(any(map(row.__contains__, "-+&")) and mark.search(row) for row in table.rows)


def has_indices(table: Table, z: int | None) -> bool:
    """Whether the numbers are too large for edge counts, or the rows too uneven for a rectangle."""
    values = table.integers
    is_ragged = np.bincount(table.widths).max() < len(table.rows) - 1
    is_large = not z and values.max() > RARE_EDGE_COUNT
    return bool((is_ragged or is_large) and (values > 1).mean() > 0.25)


def unnamed_lists(table: Table, z: int | None) -> InputError:
    triples = (table.widths == 3).all() and (table.integers[2::3] <= 1).all()
    if triples or (table.widths == 2).all():
        cause = f"{table.name}: no header says what these pairs of indices are"
        return UnclearFormatError(cause, "edges", "edges-transposed", *LISTS)
    advice = "for a DVB address table give --z and --checks"
    if not z and (table.widths == table.widths[0]).all():
        advice = f"for shifts give --z, and {advice}"
    return UnclearFormatError(
        f"{table.name}: no header says what these lines of numbers are", *LISTS, advice=advice
    )


def layout_of(table: Table, grid: Ints, z: int | None) -> str:
    most = int(grid.max())
    if most <= 1:
        return "dense"
    if z is None:
        cell = int(np.argmax(grid > 1))
        cause = table.fault_at(cell, f"{grid.flat[cell]} is not 0 or 1")
        formats = LISTS if (grid > 1).mean() > 0.25 else ()
        raise UnclearFormatError(cause, *formats, advice="for shifts or edge counts give --z")
    if most <= USUAL_EDGE_COUNT or (most <= RARE_EDGE_COUNT and z > 2 * most):
        cause = InputError(f"{table.name}: numbers this small need not be shifts")
        raise UnclearFormatError(cause, "protograph", "base")
    inner = grid[1:, 1:]
    if np.count_nonzero(inner == 0) > 0.35 * inner.size:
        cause = InputError(f"{table.name}: no cell is -1 and many are 0")
        raise UnclearFormatError(cause, "base", advice="if 0 is an empty block, write -1 for it")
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


def read_binary(matrix: Array, place: str, name: str, hints: Hints) -> Code:
    code = oriented(place, "dense", hints, Code(name, matrix))
    z = 1 if hints.format else hints.z or 1
    if z > 1 and (not (fits := block_form_at(code.matrix, z)) or is_tiled(code.matrix, z)):
        fault = "" if fits else f": {block_fault(code.matrix, z)}"
        cause = f"{place}: as H, this is not made of circulants of size {z}{fault} (leave out --z)"
        raise UnclearFormatError(cause, "protograph")
    return code


def read_array(array: Array, place: str, name: str, hints: Hints) -> Code | Protograph:
    """The same for a NumPy or SciPy matrix. Errors count its rows from 1."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            f"{place}: expected a matrix of numbers, found {array.dtype} {array.shape}"
        )
    ones = int(np.count_nonzero(array)) if isinstance(array, np.ndarray) else array.nnz
    if cause := size_fault(array.shape[0], array.shape[1], ones):
        raise InputError(f"{place}: {cause}")
    values = array if isinstance(array, np.ndarray) else array.tocsr().data
    if hints.format in (None, "dense") and ((values == 0) | (values == 1)).all():
        return read_binary(array.astype(np.uint8), place, name, hints)
    if np.prod(array.shape) > MOST_CELLS or (sparse.issparse(array) and not hints.format):
        odd = values[(values != 0) & (values != 1)]
        cause = f"H may hold only 0 and 1, not {odd[0]:g}" if len(odd) else "it is too large"
        raise InputError(f"{place}: {cause}")
    return read_grid(array_table(array, place), name, hints)


def array_table(array: Array, place: str) -> Table:
    if not 0 < np.prod(array.shape) <= MOST_CELLS:
        raise InputError(f"{place}: a table of shape {array.shape} is empty or over the limit")
    cells = array if isinstance(array, np.ndarray) else array.toarray()
    rows = [" ".join(f"{cell:.17g}" for cell in row) for row in cells.tolist()]
    return with_nan_as_empty(Table(place, rows, list(range(1, len(rows) + 1)), [], unit="row"))


def with_nan_as_empty(table: Table) -> Table:
    """Programs mark an empty block with NaN or None. Among bits, or beside -1, that is damage."""
    text = " ".join(table.rows).lower()
    if "nan" not in text or "-" in text or not re.search(r"[2-9]|1\d", text):
        return table
    return replace(table, rows=[re.sub(r"(?i)\bnan\b", "-", row) for row in table.rows])
