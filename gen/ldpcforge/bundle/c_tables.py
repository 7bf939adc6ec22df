"""The codes of a design as the tables of its C model. The templates say what each table means."""

from enum import IntFlag
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.base_graphs import shifts_of
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.lengths import most_shortened, sent_parity
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.transfers import output_columns

Tables = dict[str, list[int]]
ROLE_BITS = 4


class Role(IntFlag):
    MESSAGE = 1
    PARITY = 2
    SENT = 4


class CodeTables(NamedTuple):
    """`tables` go by their names in C, under which several codes may share one."""

    name: str
    n: int
    m: int
    z: int
    edges: int
    inputs: int
    outputs: int
    most_shortened: int
    most_punctured: int
    tables: Tables
    block_tables: Tables  # for merged diagonals, and for blocks that are nearly circulants
    block_fields: str  # their part of the initializer


def code_tables(design: Design, index: int) -> CodeTables:
    code = design.codes[index]
    outputs = len(output_columns(code, design.shape.output))
    sizes = code.n, code.m, code.block_size, code.graph.nnz, code.transmitted, outputs
    tables = _lift_tables(design, index) if design.base_graphs else _own_tables(design, index)
    limits = most_shortened(code), len(sent_parity(code))
    return CodeTables(code.name, *sizes, *limits, tables, *_block_tables(design, index))


def _block_tables(design: Design, index: int) -> tuple[Tables, str]:
    group, form = design.decoders[index].group, design.codes[index].block_form
    tables: Tables = {}
    fields = ""
    if design.merges:
        tables[f"ranks_{index}"] = form.merge_ranks(group).tolist()
        fields += f", ranks_{index}, {group}"
    if any(code.near_z for code in design.codes):
        diagonals, turns = form.lacking.T
        starts = np.searchsorted(diagonals, np.arange(len(form.shift) + 1))
        # C has no empty arrays.
        tables |= {f"lacking_starts_{index}": starts.tolist(), f"lacking_{index}": [*turns, 0]}
        first_strided = form.n - form.m * form.is_strided
        fields += f", lacking_starts_{index}, lacking_{index}, {first_strided}"
    return tables, fields


def _own_tables(design: Design, index: int) -> Tables:
    decoder, code = design.decoders[index], design.codes[index]
    first_rows, z = code.block_form.first_rows(), code.block_size
    ones = [column for row in first_rows for column in row]
    tables = {
        "row_starts": [0, *np.cumsum([len(row) for row in first_rows]).tolist()],
        "blocks": [column - column % z for column in ones],
        "shifts": [column % z for column in ones],
        "order": _check_runs(decoder),
    }
    if design.shape.variable_length:
        tables["roles"] = _roles(code)
    else:
        is_shortened = np.isin(np.arange(code.n), code.shortened)
        tables |= {
            "sent": _column_runs(code.transmitted_positions),
            "given": _column_runs(output_columns(code, design.shape.output)),
            "shortened": np.packbits(is_shortened, bitorder="little").tolist(),
        }
    return {f"{name}_{index}": table for name, table in tables.items()}


def _lift_tables(design: Design, index: int) -> Tables:
    """In a lifting set each z divides the next, so the shifts of the largest serve them all."""
    graph, z = design.base_graphs[index], design.codes[index].z
    lifts = zip(design.codes, design.base_graphs, strict=True)
    same_set = (code for code, its in lifts if its is graph and _odd_part(code.z) == _odd_part(z))
    largest = max(same_set, key=lambda code: code.z)
    corrections = [each.correction_index[:: each.code.z].tolist() for each in design.decoders]
    return {
        f"row_starts_bg{graph.number}": [graph.blocks(rows) for rows in range(graph.rows + 1)],
        f"blocks_bg{graph.number}": graph.column.tolist(),
        f"shifts_bg{graph.number}_z{largest.z}": shifts_of(largest).tolist(),
        f"corrections_{corrections.index(corrections[index])}": corrections[index],
    }


def _odd_part(z: int) -> int:
    return z // (z & -z)


def _roles(code: Code) -> list[int]:
    """Two columns to a byte."""
    roles = np.full(code.n + code.n % 2, Role.PARITY)
    roles[code.message_positions] = Role.MESSAGE
    roles[code.transmitted_positions] |= Role.SENT
    roles[list(code.shortened)] = 0
    return [int(pair) for pair in roles[::2] | roles[1::2] << ROLE_BITS]


def _column_runs(columns: Ints) -> list[int]:
    """A count and a first column for each stretch of neighbours, and then a count of 0."""
    runs = np.split(columns, np.flatnonzero(np.diff(columns) != 1) + 1)
    return [*(int(value) for run in runs if len(run) for value in (len(run), run[0])), 0]


def _check_runs(decoder: Decoder) -> list[int]:
    """The order of checks as runs of count, first row, stride and correction, and then a 0.

    The orders of a rotator are a few evenly spaced runs, so a long code needs no list of its rows.
    """
    rows, places = decoder.code.m, np.argsort(decoder.code.block_form.rows)
    runs: list[list[int]] = []
    previous = 0
    corrections = decoder.correction_index[decoder.check_order].tolist()
    for row, correction in zip(places[decoder.check_order].tolist(), corrections, strict=True):
        stride = (row - previous) % rows
        if runs and runs[-1][3] == correction and (runs[-1][0] == 1 or runs[-1][2] == stride):
            runs[-1][0] += 1
            runs[-1][2] = stride
        else:
            runs.append([1, row, 0, correction])
        previous = row
    return [*(value for run in runs for value in run), 0]
