"""Tables of circulant shifts: QC files, which have a header, and bare base matrices."""

import re
from dataclasses import replace

from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.circulants import cells_of, expand
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.matrices.common import Hints, UnclearFormatError, oriented, require_size
from ldpcforge_model.files.matrices.headers import refuse_padded_size
from ldpcforge_model.files.table import BLANK, Table, is_finite_number

Shifts = list[list[list[int]]]

SUM_OF_SHIFTS = re.compile(r"\d{1,18}(?:[+&]\d{1,18})+")
MOST_CELLS = 20_000_000


def looks_like_qc(table: Table) -> bool:
    """Three numbers above rows as long as one of the first two says."""
    if table.widths[0] != 3 or not all(map(is_finite_number, header := table.rows[0].split())):
        return False
    if len(table.rows) == 1 or table.widths[1] != 3:
        is_header = (
            min(map(float, header[:2])) > 0
            and float(header[2]) >= 0
            and max(map(float, header)) > 1
        )
        return is_header and (len(table.rows) == 1 or is_even(table.part(1)))
    if float(header[0]) > 3 and sorted(map(float, header[1:])) == [len(table.rows) - 1, 3]:
        return True
    sizes = sorted(map(float, header[:2]))
    return sizes[1] == 3 and len(table.rows) - sizes[0] in (1, 2)


def is_even(table: Table) -> bool:
    """Whether the rows are of one length, but for a damaged one or a last one."""
    return bool((table.widths[:-1] != table.widths[0]).sum() <= 1)


def starts_with_z(table: Table, hints: Hints) -> bool:
    """Whether the last two numbers of the header are the size of the table, and the first not."""
    first, second, last = table.part(0, 1).integers.tolist()
    if len(table.rows) < 2:
        return False
    height, width = len(table.rows) - 1, int(table.widths[1:3].max())

    def is_size(sizes: list[int], z: int) -> bool:
        # The last line may hold flags, and the sizes may count bits.
        shapes = ([rows * unit, width * unit] for rows in (height, height - 1) for unit in (1, z))
        return sizes in shapes or sizes[::-1] in ([height, width], [height - 1, width])

    if is_size([first, second], last) or is_size([second, first], last):
        return False
    if width not in (first, second):
        return width == last or is_size([second, last], first) or is_size([last, second], first)
    # A file that was cut short after z of its rows has this shape too, but no shift as large.
    shifts = (
        int(shift) for row in table.rows[1:] for shift in re.findall(r"(?<![-\d])\d{1,18}", row)
    )
    return is_size([second, last], 1) and (hints.z == first or max(shifts, default=0) >= last)


def read_qc(table: Table, name: str, hints: Hints) -> Code:
    """Block columns and rows in either order, with z; the shifts; perhaps a line of flags."""
    table.part(0, 1).require_width(3, "numbers (block columns, block rows, z)")
    columns, rows, z = table.part(0, 1).integers.tolist()
    if starts_with_z(table, hints):
        z, columns, rows = columns, rows, z
    if z < 1:
        raise table.fault(0, f"z must be 1 or more, not {z}")
    if hints.z not in (None, z) and not hints.scale_shifts:
        raise table.fault(0, f"z is {z} here; to use --z {hints.z}, give --scale-shifts too")
    body = table.part(1)
    width = int(body.widths[:2].max()) if body.rows else columns
    if width not in (columns, rows) and width * z in (columns, rows):
        columns, rows = columns // z, rows // z
    if hints.format == "qc-rows-first" or width == rows:
        columns, rows = rows, columns
    require_size(table, rows * z, columns * z)
    body.require_width(columns, "shifts")
    if len(body.rows) < rows:
        raise table.fault(
            rows, f"the file is cut short after {len(body.rows)} of {rows} block rows"
        )
    flags = body.part(rows)
    if len(flags.rows) > 1 or not all(cell in "01" for row in flags.rows for cell in row.split()):
        raise flags.fault(0, f"the header gives {rows} block rows, and this is one more")
    punctured = [block for block, sent in enumerate(flags.integers) if not sent]
    body = body.part(0, rows)
    binary = rows * columns >= 12 and set(" ".join(body.rows).split()) == {"0", "1"}
    if binary and z > 2 and not hints.format:
        cause = table.fault(0, "the 0s and 1s below may be shifts")
        raise UnclearFormatError(cause, "qc", advice="if they are H itself, remove this line")
    hints = replace(hints, z=hints.z or z)
    return code_of_shifts(body, parse_shifts(body), name, hints, "qc", punctured)


def read_base(table: Table, name: str, hints: Hints) -> Code:
    if hints.format == "base" and "-" not in "".join(table.rows):
        table = with_blanks_as_empty(table)
    table.require_width(unit="shifts")
    refuse_padded_size(table)
    cells = parse_shifts(table)
    if hints.z is None:
        known = [entry for entry in catalog.entries().values() if is_table_of(entry, cells)]
        hint = f" (these are the shifts of {known[-1].name}, z = {known[-1].z})" if known else ""
        raise InputError(f"{table.name}: a base matrix of shifts needs its block size, --z{hint}")
    return code_of_shifts(table, cells, name, hints, "base", [])


def is_table_of(entry: catalog.Entry, cells: Shifts) -> bool:
    return len(entry.table.get("rows", ())) == len(cells) and entry.cells() == cells


def with_blanks_as_empty(table: Table) -> Table:
    """A sheet in which empty blocks are left blank."""
    if not any(BLANK in row for row in table.rows):
        return table
    missing = table.widths.max() - table.widths
    pairs = zip(table.rows, missing, strict=True)
    return replace(
        table, rows=[row.replace(BLANK, "-") + " -" * int(count) for row, count in pairs]
    )


def read_bitmasks(table: Table, name: str, hints: Hints) -> Code:
    """z, then rows in which bit s of a cell stands for shift s."""
    table.part(0, 1).require_width(1, "number (z)")
    z, body = int(table.part(0, 1).integers[0]), table.part(1)
    if not body.rows:
        raise table.fault(0, "the file is cut short after z")
    body.require_width()
    cells: Shifts = []
    for row, text in enumerate(body.rows):
        for place, cell in enumerate(text.split(), 1):
            if not re.fullmatch(r"[0-9]{1,4000}", cell):
                raise body.bad_cell(row, place, cell, "a bit mask")
        masks = (bin(int(cell))[:1:-1] for cell in text.split())
        cells.append([[s for s, bit in enumerate(mask) if bit == "1"] for mask in masks])
    return code_of_shifts(body, cells, name, replace(hints, z=z), "qc-bitmask", [])


def parse_shifts(table: Table) -> Shifts:
    """An empty block is `-` or a negative number, which must be the same throughout."""
    empty: set[float] = set()

    def shifts(row: int, place: int, cell: str) -> list[int]:
        if not cell.strip("-"):
            return []
        if SUM_OF_SHIFTS.fullmatch(cell):
            return [int(shift) for shift in re.split("[+&]", cell)]
        if not is_finite_number(cell) or float(cell) % 1:
            raise table.bad_cell(row, place, cell, "a shift, or -1 for an empty block,")
        if float(cell) >= 0:
            return [int(float(cell))]
        empty.add(float(cell))
        if len(empty) > 1:
            both = " and ".join(f"{mark:g}" for mark in sorted(empty))
            raise table.fault(row, f"both {both} occur; write shifts from 0, and -1 for no block")
        return []

    return [
        [shifts(row, place, cell) for place, cell in enumerate(text.split(), 1)]
        for row, text in enumerate(table.rows)
    ]


def scaled(cells: Shifts, z: int, rule: str) -> Shifts:
    if rule == "modulo":
        return [[[shift % z for shift in cell] for cell in row] for row in cells]
    if not (floor := re.fullmatch(r"floor:([1-9][0-9]{0,8})", rule)):
        raise InputError(f"--scale-shifts {rule}: write modulo, or floor:96 for a table at z = 96")
    return [[[shift * z // int(floor[1]) for shift in cell] for cell in row] for row in cells]


def code_of_shifts(
    table: Table, cells: Shifts, name: str, hints: Hints, layout: str, punctured: list[int]
) -> Code:
    z = hints.z or 0
    weight = sum(len(cell) for row in cells for cell in row)
    require_size(table, len(cells) * z, len(cells[0]) * z, weight * z)
    if hints.scale_shifts:
        cells = scaled(cells, z, hints.scale_shifts)
    for row, blocks in enumerate(cells):
        for shifts in filter(None, blocks):
            if max(shifts) >= z:
                raise table.fault(
                    row,
                    f"shift {max(shifts)} is not below z = {z}; for a table made for a larger "
                    "size Z0, give --scale-shifts modulo or --scale-shifts floor:Z0",
                )
            if len(set(shifts)) < len(shifts):
                raise table.fault(row, f"a block has the same shift twice at z = {z}")
    written = expand(name, cells, z, punctured)
    return oriented(
        table.name, layout, hints, written, lambda: expand(name, list(zip(*cells, strict=True)), z)
    )


def qc_text(code: Code, punctured_blocks: list[int]) -> str:
    rows, columns = code.m // code.z, code.n // code.z
    if rows * columns > MOST_CELLS:
        raise InputError(f"{code.name} has no blocks to fill a QC file; write .alist or .npz")
    lines = [f"{columns} {rows} {code.z}", ""]
    lines += [" ".join("&".join(map(str, cell)) or "-1" for cell in row) for row in cells_of(code)]
    if unsent := set(punctured_blocks):
        lines += ["", " ".join("0" if block in unsent else "1" for block in range(columns))]
    return "\n".join(lines) + "\n"
