"""Telling a matrix file's format by its content, and reading it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.containers import choose_item, container_kind, is_numeric, read_container
from ldpcforge_model.files.matrices import alist, grids, lists, shifts
from ldpcforge_model.files.matrices.common import Hints
from ldpcforge_model.files.matrices.write import FORMAT_VERSION, MARKS
from ldpcforge_model.files.storage import decode_text, read_bytes
from ldpcforge_model.files.table import Table
from ldpcforge_model.files.text import parse_table

READERS: dict[str, Callable[[Table, str, Hints], Code | Protograph]] = {
    "alist": alist.read_alist,
    "alist-short": alist.read_alist,
    "qc": shifts.read_qc,
    "qc-rows-first": shifts.read_qc,
    "qc-bitmask": shifts.read_bitmasks,
    "base": grids.read_grid,
    "protograph": grids.read_grid,
    "dense": grids.read_grid,
    "matrixmarket": lists.read_market,
    "edges": lists.read_edges,
    "row-lists": lists.read_lists,
    "column-lists": lists.read_lists,
    "pchk-printout": lists.read_printout,
}
# The content shows the container anyway: `xlsx` decides nothing, and `xlsx-base` is `base`.
CONTAINERS = re.compile(r"(?:xlsx|mat|npy|npz|csv|octave-text|pchk(?!-printout))(?:-|$)")
SYNONYMS = {"dense-csv": "dense", "dense-text": "dense", "mtx": "matrixmarket"}


def with_format(hints: Hints, name: str | None) -> Hints:
    """`hints` with the format and the orientation that the user's `--format` names."""
    if name is None:
        return hints
    layout = name.lower().removesuffix("transposed").rstrip("-")
    transposed = name.lower().endswith("transposed")
    layout = SYNONYMS.get(layout, CONTAINERS.sub("", layout))
    if layout and layout not in READERS:
        raise InputError(
            f"unknown format {name!r}: choose {', '.join(READERS)}, or one with -transposed added"
        )
    return replace(hints, format=layout or None, transposed=transposed)


def read_matrix(path: Path, hints: Hints) -> Code | Protograph:
    """The file's code, with z = 1 unless it states its blocks; or its protograph."""
    data, place = read_bytes(path), str(path)
    name = "".join(letter if letter.isprintable() else "_" for letter in path.stem)
    if kind := container_kind(data, place):
        return read_items(read_container(data, kind, place), place, name, hints)
    if data.startswith(lists.PCHK_MAGIC):
        return lists.read_pchk(data, place, name, hints)
    text = decode_text(data, place)
    if "# name: " in text and "# type: " in text:
        return read_table(octave_variable(text, place, hints), name, hints)
    return read_table(parse_table(text, place), name, hints)


def read_table(table: Table, name: str, hints: Hints) -> Code | Protograph:
    return READERS[hints.format or layout_of(table)](table, name, hints)


def layout_of(table: Table) -> str:
    """`dense` stands for every bare rectangle; `grids` tells those apart."""
    if lists.market_banner(table):
        return "matrixmarket"
    if table.note("nnz") and table.note("nc|columns"):
        return "edges"
    if table.note("type") and table.note("columns"):
        return "dense"
    if lists.looks_like_printout(table):
        return "pchk-printout"
    if alist.looks_like_alist(table):
        return "alist"
    return "qc" if shifts.looks_like_qc(table) else "dense"


def octave_variable(text: str, place: str, hints: Hints) -> Table:
    """One matrix of a file in Octave's text format, with its lines numbered as in the file."""
    matrices = {}
    for found in re.finditer(r"(?ms)^# name: (\S+).*?(?=^# name: |\Z)", text):
        if "# rows: " in found[0]:
            matrices[found[1]] = "\n" * text.count("\n", 0, found.start()) + found[0]
    return parse_table(choose_item(matrices, place, hints.variable, "H"), place)


def read_items(items: Mapping[str, Any], place: str, name: str, hints: Hints) -> Code | Protograph:
    numeric = {key: item for key, item in items.items() if is_numeric(item)}
    matrices = {key: item for key, item in numeric.items() if is_matrix(item)}
    if "H" in numeric or (not matrices and len(numeric) == 1):
        matrices = numeric
    structs = [key for key, item in items.items() if getattr(getattr(item, "dtype", 0), "names", 0)]
    if structs and not matrices:
        raise InputError(f"{place}: {structs[0]} is a struct; save its fields with save -struct")
    item = choose_item(numeric if hints.variable else matrices, place, hints.variable, "H")
    if isinstance(item, Table):
        return read_table(item, name, hints)
    if "format_version" in numeric and hints.variable in (None, "H"):
        return read_own(item, numeric, place, name)
    for key in numeric:
        if re.match("(?i)punct|shorten", key):
            warn(f"{place}: its variable {key} is not read; give --puncture or --shorten, from 0")
    sizes = [np.ravel(numeric[key]) for key in ("z", "Z") if key in numeric]
    if hints.z is None and sizes and sizes[0].size == 1 and sizes[0][0] >= 1 and item.min() < 0:
        hints = replace(hints, z=int(min(sizes[0][0], 2**53)))
    return read_array(item, place, name, hints)


def read_array(array: Any, place: str, name: str, hints: Hints) -> Code | Protograph:
    if hints.format in ("edges", "row-lists", "column-lists") and array.ndim == 2:
        return read_table(grids.array_table(array, place), name, hints)
    if hints.format not in (None, "dense", "base", "protograph"):
        raise InputError(f"{place}: --format {hints.format} is for text, and this is an array")
    return grids.read_array(array, place, name, hints)


def is_matrix(item: Any) -> bool:
    if isinstance(item, Table):
        return len(item.rows) > 1 or item.widths[0] > 2
    return bool(item.ndim == 2 and min(item.shape) > 1)


def read_own(matrix: Any, items: Mapping[str, Any], place: str, name: str) -> Code:
    """A .npz or .mat file that `convert` wrote."""
    if (version := np.ravel(items["format_version"]).tolist()) != [FORMAT_VERSION]:
        raise InputError(f"{place}: format_version {version} needs a later ldpcforge")
    code = grids.read_array(matrix, place, name, Hints(format="dense", transposed=False))
    assert isinstance(code, Code)
    marks = {}
    for key in MARKS:
        flags = np.asarray(items.get(key, np.zeros(0)))
        if flags.size % code.n:
            raise InputError(f"{place}: {key} must have a flag for each of the {code.n} columns")
        marks[key] = tuple(tuple(np.flatnonzero(row).tolist()) for row in flags.reshape(-1, code.n))
    return replace(
        code,
        punctured=sum(marks["punctured"], ()),
        shortened=sum(marks["shortened"], ()),
        subcode_checks=marks["subcode_checks"],
    )
