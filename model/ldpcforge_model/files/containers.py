"""Binary files that hold named arrays or sheets: .npy, .npz, .mat and .xlsx. None runs code."""

import io
import math
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ldpcforge_model.errors import InputError
from ldpcforge_model.files.storage import MOST_BYTES
from ldpcforge_model.files.table import Table
from ldpcforge_model.files.text import NoNumbersError, parse_table


def container_kind(data: bytes, name: str) -> str | None:
    """npy, npz, mat or xlsx, by the first bytes; None for anything else."""
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith((b"MATLAB 7.3", b"\x89HDF", b"Octave-1-")):
        raise InputError(f"{name}: HDF5 and Octave binary files are not read; save with -v7")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: an old or locked Excel file is not read; save as .xlsx or .csv")
    if data.startswith(b"MATLAB 5.0"):
        return "mat"
    if data.startswith(b"PK\x03\x04"):
        if b"xl/workbook" in data:
            return "xlsx"
        if b".npy" in data:
            return "npz"
        raise InputError(f"{name}: this archive is neither a whole .xlsx nor a .npz file")
    return None


def read_npy(data: bytes) -> Any:
    stream = io.BytesIO(data)
    old = np.lib.format.read_magic(stream) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )
    shape, _, kind = read_header(stream)
    if kind.hasobject:
        raise ValueError("it holds pickled objects, which could run code; save plain numbers")
    if math.prod(shape) * kind.itemsize > len(data) - stream.tell():
        raise ValueError(f"it is cut short: the header claims the shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def open_archive(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise ValueError("unpacked, it is larger than the limit of 1 GiB")
    return archive


def read_npz(data: bytes) -> dict[str, Any]:
    archive = open_archive(data)
    arrays = {name[:-4]: read_npy(archive.read(name)) for name in archive.namelist()}
    if {"format", "shape", "data"} <= arrays.keys():
        arrays["H"] = sparse.load_npz(io.BytesIO(data))
        for part in ("format", "shape", "data", "indices", "indptr", "row", "col", "coords"):
            arrays.pop(part, None)
    return arrays


def read_mat(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    for variable, shape, kind in whosmat(io.BytesIO(data)):
        if (max(shape) if kind in ("sparse", "logical") else math.prod(shape)) > MOST_BYTES // 4:
            raise ValueError(f"{variable} claims the shape {shape}, which is over the limit")
    variables = loadmat(io.BytesIO(data), spmatrix=False)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def read_xlsx(data: bytes, name: str) -> dict[str, Table]:
    import openpyxl

    def cell_text(value: object) -> str:
        shown = int(value) if isinstance(value, bool) else "" if value is None else value
        return " ".join(str(shown).replace(";", ",").split())

    open_archive(data)
    tables = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
        sheet.reset_dimensions()
        text = "\n".join(";".join(map(cell_text, row)) for row in sheet.iter_rows(values_only=True))
        with suppress(NoNumbersError):
            tables[sheet.title] = parse_table(text, f"{name}, sheet {sheet.title!r}")
    return tables


def read_container(data: bytes, kind: str, name: str) -> dict[str, Any]:
    """Arrays by name; for a workbook, a `Table` for each sheet that has numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if kind == "xlsx":
                return read_xlsx(data, name)
            readers = {"npz": read_npz, "mat": read_mat}
            items = readers[kind](data) if kind in readers else {"array": read_npy(data)}
        for item in items.values():
            if hasattr(item, "check_format"):
                item.check_format(full_check=True)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # These libraries raise a dozen types for a damaged file.
        raise InputError(f"{name}: cannot read this .{kind} file: {error}") from None
    return items


def is_numeric(item: Any) -> bool:
    return isinstance(item, Table) or getattr(item, "dtype", np.dtype(object)).kind in "biuf"


def choose_item(items: Mapping[str, Any], name: str, variable: str | None, usual: str = "") -> Any:
    """The item named `variable`, or else the only one, or else the one named `usual`."""
    if variable is not None and variable not in items:
        raise InputError(f"{name}: there is no table of numbers {variable!r}; {choices(items)}")
    if variable is None and len(items) > 1:
        variable = next((key for key in items if key.lower() == usual.lower()), None)
        if variable is None:
            fix = "name one with --variable" if usual else "save the frames alone"
            raise InputError(f"{name}: {choices(items)}; {fix}")
    if not items:
        raise InputError(f"{name}: there is no table of real numbers in it")
    return items[variable or next(iter(items))]


def choices(items: Mapping[str, Any]) -> str:
    return "it holds " + (" and ".join(map(repr, items)) or "none")
