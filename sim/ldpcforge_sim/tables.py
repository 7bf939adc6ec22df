"""Tables that users edit, join and save again: rows with named cells, as CSV or JSON records."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

import msgspec

# Users add columns of their own, so the names are not known.
Row = dict[str, object]

DELIMITERS = ",;\t"
NUMERIC_CELL = rf'[{DELIMITERS}]"?\d+"?[{DELIMITERS}]'
# So many characters are enough to know a heading by.
HEADING_START = 24


class PlacedRow(NamedTuple):
    """`place` is such as "line 3". A row is `unended` if the text stops inside its line."""

    place: str
    row: Row
    unended: bool = False


def number_in(name: str, cell: object) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(str(cell))):
            return number
    raise ValueError(f"{name} must be a number, not {cell!r}")


def is_filled(row: Row, name: str) -> bool:
    return row.get(name) not in (None, "")


def csv_text(rows: Iterable[Mapping[str, object]], columns: Iterable[str] = ()) -> str:
    """A table for pandas or a spreadsheet, in which no text can be taken for a formula.

    It has `columns`, and then any others that the rows have.
    """
    text, rows = io.StringIO(), list(rows)
    names = dict.fromkeys([*columns, *(name for row in rows for name in row)])
    writer = csv.DictWriter(text, list(names), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        is_formula = str(row.get("code", "")).lstrip().startswith(("=", "+", "-", "@"))
        writer.writerow({**row, "code": f"'{row['code']}"} if is_formula else row)
    return text.getvalue()


def json_rows(text: str) -> Iterator[PlacedRow]:
    """The records of one list, or of several that follow one another."""
    records: list[Row] = []
    while text := text.strip():
        found, end = json.JSONDecoder().raw_decode(text)
        records, text = records + msgspec.convert(found, list[Row]), text[end:]
    return (PlacedRow(f"record {number}", row) for number, row in enumerate(records, 1))


def csv_rows(text: str, columns: Sequence[str], needed: set[str]) -> Iterator[PlacedRow]:
    """The rows of one table, or of several, each under a heading that has the `needed` names.

    `columns` are the usual ones. A row that is shorter than its heading lacks the last names.
    """
    # After a file with no final newline, `cat` starts the next heading in mid-line.
    first = text.lstrip().partition("\n")[0]
    starts = "|".join(re.escape(each[:HEADING_START]) for each in (first, ",".join(columns)))
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(io.StringIO(text), 1):
        at = found.start() if (found := re.search(starts, line)) else 0
        parts = [line[:at], line[at:]] if re.search(NUMERIC_CELL, line[:at]) else [line]
        lines += [(number, part) for part in parts]
    delimiter = max(DELIMITERS, key=first.count)
    parts_read = (part for _, part in lines)
    reader = csv.reader(parts_read, delimiter=delimiter, skipinitialspace=True, strict=True)
    heading: list[str] = []
    try:
        for cells in reader:
            if needed <= {cell.strip() for cell in cells}:
                heading = [cell.strip() for cell in cells]
            elif "".join(cells).strip():
                number, line = lines[reader.line_num - 1]
                if not heading:
                    missing = min(needed - {cell.strip() for cell in cells})
                    raise ValueError(f"line {number}, its heading, has no column {missing}")
                yield PlacedRow(f"line {number}", _named(heading, cells), not line.endswith("\n"))
    except csv.Error as error:
        raise ValueError(f"line {lines[reader.line_num - 1][0]}: {error}") from None


def _named(heading: list[str], cells: list[str]) -> Row:
    """A column with no name, or with another's, is named by its place."""
    row: Row = {}
    for index, (name, cell) in enumerate(zip_longest(heading[: len(cells)], cells)):
        if name or cell:
            row[f"{name}.{index}" if name in row else name or f"Unnamed: {index}"] = cell
    return row
