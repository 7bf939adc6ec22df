"""DVB's tables: a line of parity addresses for each group of z message bits."""

from dataclasses import replace

import numpy as np

from ldpcforge_model.codes.addresses import expand_addresses
from ldpcforge_model.codes.block_form import block_form_at
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.matrices.common import Hints, matrix_of_ones, require_size
from ldpcforge_model.files.matrices.headers import without_counts
from ldpcforge_model.files.table import Table


def read_addresses(table: Table, name: str, hints: Hints) -> Code:
    z, m = hints.z, hints.checks
    if not (z and m):
        raise InputError(
            f"{table.name}: an address table needs --z (360 in DVB) and --checks, which is n - k"
        )
    if m % z:
        raise InputError(f"--checks {m} is not a multiple of --z {z}")
    if hints.transposed:
        raise InputError(f"{table.name}: an address table cannot be transposed")
    table = without_zero_padding(without_counts(table))
    sizes = {z, m // z, m, len(table.rows) - 1, *table.widths[1:].tolist()}
    is_short = len(table.rows) > 2 and table.widths[0] < table.widths[1:].max()
    if is_short and set(table.part(0, 1).integers.tolist()) <= sizes:
        raise table.fault(0, "this looks like a header with sizes, not like addresses; remove it")
    k, cells = len(table.rows) * z, np.flatnonzero(table.integers != -1)
    require_size(table, m, k + m, len(cells) * z + 2 * m - 1)
    addresses = table.integers[cells]
    if len(bad := cells[(addresses < 0) | (addresses >= m)]):
        raise table.fault_at(bad[0], f"{table.integers[bad[0]]} is no address of {m} checks")
    groups = np.repeat(np.arange(len(table.rows)), table.widths)[cells]
    # The first column of each group shows an address that is listed twice.
    matrix_of_ones(addresses, groups, (m, k), lambda one, why: table.fault_at(cells[one], why))
    matrix = expand_addresses(addresses, groups, z, m, k)
    if (unmet := np.count_nonzero(np.diff(matrix[:, :k].indptr) == 0)) and len(cells) * z > 2 * m:
        warn(f"{table.name}: {unmet} checks meet no message bit; is --checks {m} right?")
    return Code(name, matrix, near_z=z if z > 1 and block_form_at(matrix, z) else None)


def without_zero_padding(table: Table) -> Table:
    """0 is an address too, so zeros at the ends are padding only if some line has two."""
    rows = [row.split() for row in table.rows]
    if len(set(map(len, rows))) > 1 or not any(row[-2:] == ["0", "0"] for row in rows):
        return table
    warn(f"{table.name}: the zeros at the end of each line are read as padding")
    for row in rows:
        while len(row) > 1 and row[-1] == "0":
            row.pop()
    return replace(table, rows=[" ".join(row) for row in rows])
