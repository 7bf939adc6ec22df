"""Refusing a file whose format is in doubt, with only those formats that do read it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ldpcforge_model.codes.block_form import block_form_at
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.limits import require_usable, size_fault
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.matrices.common import Hints, UnclearFormatError

Reader = Callable[[Hints], Code | Protograph]

QUICK_ROWS = 10_000
MEANINGS = {
    "base": "shifts",
    "qc": "shifts",
    "qc-bitmask": "bit masks of shifts",
    "protograph": "edge counts",
    "row-lists": "a check a line",
    "column-lists": "a variable a line",
    "edges": "(row, column) pairs",
    "edges-transposed": "(column, row) pairs",
}


def read_or_advise(read: Reader, hints: Hints) -> Code | Protograph:
    try:
        return read(hints)
    except UnclearFormatError as error:
        readings = [
            f"{MEANINGS.get(name, 'H')} (--format {name}: {size})"
            for name in error.formats
            if (size := size_as(name, read, hints))
        ]
        found = f"it reads as {' or as '.join(readings)}" if readings else ""
        raise InputError("; ".join(filter(None, [str(error), found, error.advice]))) from None


def size_as(name: str, read: Reader, hints: Hints) -> str | None:
    """The size of H in the format `name`; None if that gives no code."""
    layout = name.removesuffix("-transposed")
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        found = read(replace(hints, format=layout, transposed=layout != name))
        if isinstance(found, Code):
            if found.m > max(2 * found.n, QUICK_ROWS):
                return None  # This is hardly a code, and its rank would take long.
            require_usable(found)
            return f"{found.m} x {found.n}" if fits_block_size(found, hints.z) else None
        z, counts = hints.z or 0, found.counts
        m, n = len(counts) * z, counts.shape[1] * z
        if z >= counts.max() and m < n and not size_fault(m, n, int(counts.sum()) * z):
            return f"{m} x {n}"
    return None


def fits_block_size(code: Code, z: int | None) -> bool:
    return z in (None, code.z) or block_form_at(code.matrix, z or 1) is not None
