"""The program of an NR encoder: one for each base graph, which a frame leaves after its rows."""

from collections.abc import Callable

import numpy as np

from ldpcforge_model.codes.base_graphs import CORE_ROWS, PUNCTURED_BLOCKS
from ldpcforge_model.codes.code import Code
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.block_transfers import plan_blocks
from ldpcforge_model.schedule.encoding import (
    EncoderClocks,
    EncoderProgram,
    OperationTables,
    Span,
    Width,
    operations_for,
)
from ldpcforge_model.schedule.lifting_sets import LiftingSets
from ldpcforge_model.schedule.sums import Sum, Term, block_rows


def _sums(code: Code, message_blocks: int) -> list[Sum]:
    """The same sums for every lift of a base graph, but for their shifts.

    The core rows' sums over the message go to words past the codeword. Added up, they leave only
    the first parity column, by the one shift that it does not have twice.
    """
    z, past = code.z, code.n // code.z
    rows = block_rows(code)
    core = range(CORE_ROWS)
    sums = [
        Sum(past + row, [term for term in rows[row] if term.source < message_blocks])
        for row in core
    ]
    shifts = [term.turn for row in core for term in rows[row] if term.source == message_blocks]
    alone = next(shift for shift in shifts if shifts.count(shift) % 2)
    sums.append(Sum(message_blocks, [Term(past + row, -alone % z) for row in core]))
    for row in core[:-1]:
        *known, last = (term for term in rows[row] if term.source >= message_blocks)
        sums.append(Sum(last.source, [Term(past + row), *known]))
    return sums + [Sum(last.source, known) for *known, last in rows[CORE_ROWS:]]


def compile_nr_encoder(
    design: Design, clocks_of: Callable[[int, int], EncoderClocks]
) -> EncoderProgram:
    """As `compile_encoder`, for an NR core."""
    sets, sizes = LiftingSets(design), [code.z for code in design.codes]
    lanes, beat = max(sizes), design.shape.bits_per_beat or 1
    latency, width = clocks_of(lanes, 1).latency, Width()
    tables: list[OperationTables] = []
    spans = {}
    for graph in dict.fromkeys(design.base_graphs):
        sent, by_set = np.arange(PUNCTURED_BLOCKS, graph.message_blocks + graph.rows), []
        for code in (design.codes[index] for index in sets.largest(graph)):
            sums = _sums(code, graph.message_blocks)
            operations = operations_for(code, sums, code.z, latency, width)
            by_set.append(OperationTables.of(operations, sent, code.z, lanes, width))
        first = sum(len(each.target) for each in tables)
        ends = first + np.flatnonzero(by_set[0].sent)[-graph.rows - 1 :]
        spans[graph] = Span(first, tuple(ends.tolist()))
        shift = np.column_stack([each.operands[0].shift for each in by_set])
        tables.append(by_set[0]._replace(operands=(by_set[0].operands[0]._replace(shift=shift),)))
    return EncoderProgram(
        design=design,
        spans=tuple(spans[graph] for graph in design.base_graphs),
        tables=OperationTables.joined(tables),
        size=np.array(sizes),
        load=plan_blocks(design, sizes, beat, lanes, "message"),
        unload=plan_blocks(design, sizes, beat, lanes, "sent"),
    )
