"""The C model of a core: its tables, and the files that hold it."""

import textwrap
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ldpcforge.bundle.ports import decoder_ports
from ldpcforge.bundle.rendering import render
from ldpcforge.bundle.vectors import frames_for_each_code
from ldpcforge.reports import CModelFiles
from ldpcforge_model.arrays import Ints
from ldpcforge_model.decoding.arithmetic import FACTOR_FRACTION_BITS
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import describe
from ldpcforge_model.design import Design, field_bits
from ldpcforge_model.schedule.transfers import output_columns


class CodeTables(NamedTuple):
    """One code as the C model holds it. `model.c.j2` says what each table means."""

    name: str
    n: int
    m: int
    z: int
    edges: int
    inputs: int
    outputs: int
    tables: dict[str, list[int]]


def c_model_names(top: str) -> CModelFiles:
    """The entry `c_model` of `core.json`."""
    return {
        "header": f"c/{top}.h",
        "sources": [f"c/{top}.c"],
        "selftest": f"c/{top}_selftest.c",
        "dpi_package": f"c/{top}_dpi.sv",
        "dpi_sources": [f"c/{top}_dpi.c"],
    }


def c_model_files(design: Design, top: str) -> dict[str, str]:
    """The model, its self-test and its DPI wrapper."""
    names, shape, decoder = c_model_names(top), design.shape, design.decoders[0]
    codes = [_tables(each, shape.output) for each in design.decoders]
    largest = max(max(table) for code in codes for table in code.tables.values())
    values = {
        "top": top,
        "settings": describe(decoder),
        "shape": shape,
        "decoder": decoder,
        "arithmetic": decoder.arithmetic,
        "widths": decoder.arithmetic.fixed,
        "factor_bits": FACTOR_FRACTION_BITS,
        "codes": codes,
        "work": max(code.n + code.edges for code in codes),
        "input_type": _integer_type(shape.input_bits),
        "work_type": _integer_type(decoder.arithmetic.fixed.posterior),
        "entry_type": "u" + _integer_type(largest.bit_length()),
        "has_blocks": any(code.z > 1 for code in codes),
        "has_shortening": any(each.code.shortened for each in design.decoders),
        "ports": decoder_ports(design),
        "frames": frames_for_each_code(design) * len(codes),
        "user": design.user,
        "output_field_bits": field_bits(design.output_bits),
        "listed": _listed,
    }
    templates = {
        names["header"]: "model.h",
        names["sources"][0]: "model.c",
        names["selftest"]: "selftest.c",
        names["dpi_package"]: "dpi.sv",
        names["dpi_sources"][0]: "dpi.c",
    }
    return {name: render(template, **values) for name, template in templates.items()}


def _integer_type(bits: int) -> str:
    return f"int{next(width for width in (8, 16, 32) if bits <= width)}_t"


def _tables(decoder: Decoder, output: str) -> CodeTables:
    code, first_rows = decoder.code, decoder.code.first_rows()
    ones = [column for row in first_rows for column in row]
    outputs = output_columns(code, output)
    tables = {
        "row_starts": [0, *np.cumsum([len(row) for row in first_rows]).tolist()],
        "blocks": [column - column % code.z for column in ones],
        "shifts": [column % code.z for column in ones],
        "order": _check_runs(decoder),
        "sent": _column_runs(code.transmitted_positions),
        "given": _column_runs(outputs),
        "shortened": np.packbits(
            np.isin(np.arange(code.n), code.shortened), bitorder="little"
        ).tolist(),
    }
    return CodeTables(
        code.name, code.n, code.m, code.z, code.graph.nnz, code.transmitted, len(outputs), tables
    )


def _column_runs(columns: Ints) -> list[int]:
    """A count and a first column for each stretch of neighbours, and then a count of 0."""
    runs = np.split(columns, np.flatnonzero(np.diff(columns) != 1) + 1)
    return [*(int(value) for run in runs if len(run) for value in (len(run), run[0])), 0]


def _check_runs(decoder: Decoder) -> list[int]:
    """The order of checks as runs of count, first row, stride and correction, and then a 0.

    The orders of a rotator are a few evenly spaced runs, so a long code needs no list of its rows.
    """
    rows = decoder.code.m
    runs: list[list[int]] = []
    previous = 0
    for row in decoder.check_order.tolist():
        correction, stride = int(decoder.correction_index[row]), (row - previous) % rows
        if runs and runs[-1][3] == correction and (runs[-1][0] == 1 or runs[-1][2] == stride):
            runs[-1][0] += 1
            runs[-1][2] = stride
        else:
            runs.append([1, row, 0, correction])
        previous = row
    return [*(value for run in runs for value in run), 0]


def _listed(numbers: Iterable[int]) -> str:
    lines = textwrap.wrap(", ".join(map(str, numbers)), 96)
    return "{\n" + "".join(f"    {line}\n" for line in lines) + "}"
