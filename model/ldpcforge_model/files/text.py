"""Rows of numbers out of text as people and spreadsheets save it.

Every text format is read through `parse_table`, so separators, titles, comments and number
spellings are handled in this one place. Nothing that could be a row of data is ever skipped.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from ldpcforge_model.errors import InputError
from ldpcforge_model.files.table import (
    BLANK,
    NUMBER_LIKE,
    SPACE,
    Table,
    counts_up,
    without_index_column,
)

SPELLINGS = {ord(dash): "-" for dash in "−–—‐‑"} | {
    wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)
}
SHEET_ERROR = r"#(?:N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|#+(?=[,;\t]+[-\d]))"
COMMENT = re.compile(rf'(?:^"?|(?<=[\s,;]))(?!{SHEET_ERROR})(?:#|%|//|```|~~~).*')
MISSING = re.compile(rf"(?i)n/?a|null|none|\?|{SHEET_ERROR}")
LITERAL = re.compile(r"(?:[^=]*=\s*)?(?:[\w.]+\()*(?=[\[{]\s*(?:[-+\d\[{]|\.\.\.|$))")
LABEL = re.compile(r'"?(?!(?i:nan|inf))[^\W\d][\w]*:?"?[ ]*[,;\t ](?=[ "]*[-+\d])')
NUMBERED_NAME = re.compile(r"(\D+)([0-9]{1,9})[\])]?")

Lines = list[tuple[int, str]]


class NoNumbersError(InputError):
    """The text has titles and comments at most."""


def content_lines(text: str) -> tuple[Lines, list[str]]:
    """The numbered lines that hold more than separators and a comment; and the comments."""
    if not text.isascii():
        text = re.sub(r"(?<=\d)[\u00a0\u202f](?=\d{3}[.,]\d)", "", text.translate(SPELLINGS))
    lines, comments = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if any(map(line.__contains__, "#%/`~")) and (comment := COMMENT.search(line)):
            comments.append(comment[0].strip('" '))
            line = line[: comment.start()]
        if line.strip().strip(',;|" \t'):
            lines.append((number, line))
    return lines, comments


def rough_cells(line: str) -> list[str]:
    return re.findall(r'[^\s,;|"\[\]{}]+', line)


def is_title(line: str, following: str) -> bool:
    """A line with words is a title, unless it looks like the next row with a damaged cell."""
    cells = rough_cells(line)
    numbers = sum(bool(NUMBER_LIKE.fullmatch(cell) or MISSING.fullmatch(cell)) for cell in cells)
    if numbers == len(cells) or LITERAL.match(line.strip()):
        return False
    if re.match(r'[\s"]*[^\W\d][^,;\t]*[:=]', line):
        return True
    as_long = abs(len(cells) - len(rough_cells(following))) <= 1
    return not (2 * numbers > len(cells) and (as_long or numbers >= 6 * (len(cells) - numbers)))


def literal_rows(lines: Lines) -> Lines:
    """The rows of a MATLAB, Python, JSON or C array such as `H = [1 0 1; 0 1 1];`."""
    opening = LITERAL.match(lines[0][1].strip())
    if not opening:
        return lines
    lines = [(lines[0][0], lines[0][1].strip()[opening.end() :]), *lines[1:]]
    nested = re.match(r"[\[{]\s*[\[{]", " ".join(line for _, line in lines[:2]))
    rows: Lines = []
    open_row = False
    for number, line in lines:
        line = re.sub(r"(?<=\]),\s*dtype=.*|(?<=\])\)+", "", line).rstrip()
        for index, piece in enumerate(re.split(r"[\[\]{};]", line.removesuffix("..."))):
            open_row = open_row and index == 0
            if piece := piece.replace(",", " ").strip():
                begun, start = rows.pop() if open_row else (number, "")
                rows.append((begun, f"{start} {piece}"))
                open_row = True
        open_row = open_row and bool(nested or line.endswith("..."))
    # An array that never closes was cut short: the bracket, left in, is refused with its line.
    text = "".join(line for _, line in lines)
    unclosed = len(re.findall(r"[\[{]", text)) != len(re.findall(r"[\]}]", text))
    return [*rows, (lines[-1][0], "[")] if unclosed else rows


def find_separator(rows: list[str]) -> str | None:
    """What parts the cells; None is white space, in which no cell can be empty."""
    text = "\n".join(rows)
    for mark in ";|":
        if mark in text and re.search(rf"[^\s{mark}][ \t]*\{mark}+[ \t]*[^\s{mark}]", text):
            return mark
    if "\t" in text and len({row.count("\t") for row in rows}) == 1:
        return None if re.search(r"\S +\S", text) else "\t"
    spaced = re.compile(r"[\d.][^\S\n]+[-+\d]")
    if "," in text and (not spaced.search(text) or re.search(r",[^,\s]*,|,\s", text)):
        return ","
    return None


def split_cells(row: str, separator: str) -> list[str]:
    if separator == "," and '"' in row:
        row = re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace(",", "\0"), row)
    cells = (cell.strip().strip('"').strip() for cell in row.split(separator))
    found = [cell.replace("\0", ",") or BLANK for cell in cells]
    if len(found) - found.count(BLANK) > 1 and any(" " in cell for cell in found):
        return [re.sub(r"\s+", SPACE, re.sub(r"\s+([+&])\s+", r"\1", cell)) for cell in found]
    return found


def join_cells(rows: Iterable[list[str]]) -> list[str]:
    """Rows of a sheet, without the empty cells that lie left and right of the table."""
    joined = [" ".join(cells).rstrip(BLANK + " ") for cells in rows]
    margin = min(len(row) - len(row.lstrip(BLANK + " ")) for row in joined)
    return [row[margin:] for row in joined]


def under_header(table: Table, header: str) -> Table:
    """Drop the numbering that a data frame adds, and hold the table to numbered column names."""
    corner, *numbers = table.rows[0].split()
    if corner == BLANK and counts_up(numbers) and len(table.rows) > 1:
        return without_index_column(table.part(1)) or table
    names = [NUMBERED_NAME.fullmatch(name.strip('" ')) for name in re.split("[,;\t]", header)]
    numbered = [name for name in names if name]
    if len(numbered) < 3 or len({name[1] for name in numbered}) > 1:
        return table
    if table.widths[0] == len(numbered) + 1 and not names[0]:
        table = without_index_column(table) or table
    if not counts_up([str(int(name[2])) for name in numbered]):
        raise table.fault(
            0, "the names above skip a column or are out of order; mend or remove them"
        )
    if table.widths.max() < len(numbered):
        raise table.fault(0, f"{len(numbered)} columns are named above, and the last one is empty")
    return table


def parse_table(text: str, name: str) -> Table:
    lines, notes = content_lines(text)
    first, header = 0, ""
    while first < len(lines) and is_title(lines[first][1], lines[(first + 1) % len(lines)][1]):
        header = lines[first][1]
        notes.append(header.strip())
        first += 1
    if not (lines := lines[first:] and literal_rows(lines[first:])):
        raise NoNumbersError(f"{name}: there is no row of numbers in it")
    rows = [line for _, line in lines]
    if len(rows) > 1 and all(map(LABEL.match, rows)):
        rows = [LABEL.sub("", row, count=1) for row in rows]
    separator = find_separator(rows)
    if separator:
        rows = join_cells(split_cells(row.rstrip("; "), separator) for row in rows)
    else:
        rows = [row.replace('"', "").strip().rstrip(";|") for row in rows]
    table = Table(name, rows, [number for number, _ in lines], notes, separator)
    if any("," in row for row in rows):
        if any("." in row for row in rows):
            row = max(range(len(rows)), key=lambda at: ("," in rows[at], "." in rows[at]))
            raise table.fault(row, "numbers hold both commas and points; use one decimal mark only")
        table = replace(table, rows=[row.replace(",", ".") for row in rows])
    return under_header(table, header)
