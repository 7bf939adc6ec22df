"""The program of an NR encoder: one for each base graph, which a frame leaves after its rows."""

from collections.abc import Callable

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.base_graphs import CORE_ROWS, PUNCTURED_BLOCKS
from ldpcforge_model.codes.code import Code
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.block_transfers import plan_blocks
from ldpcforge_model.schedule.encoding import EncoderProgram, Span, Sum, operations_for
from ldpcforge_model.schedule.lifting_sets import LiftingSets


def _sums(code: Code, message_blocks: int) -> list[Sum]:
    """The same sums for every lift of a base graph, but for their shifts.

    The core rows' sums over the message go to words past the codeword. Added up, they leave only
    the first parity column, by the one shift that it does not have twice.
    """
    z, past = code.z, code.n // code.z
    rows = [[divmod(column, z) for column in row] for row in code.first_rows()]
    core = range(CORE_ROWS)
    sums = [
        Sum(past + row, [term for term in rows[row] if term[0] < message_blocks]) for row in core
    ]
    shifts = [shift for row in core for block, shift in rows[row] if block == message_blocks]
    alone = next(shift for shift in shifts if shifts.count(shift) % 2)
    sums.append(Sum(message_blocks, [(past + row, -alone % z) for row in core]))
    for row in core[:-1]:
        *known, (target, _) = (term for term in rows[row] if term[0] >= message_blocks)
        sums.append(Sum(target, [(past + row, 0), *known]))
    return sums + [Sum(target, known) for *known, (target, _) in rows[CORE_ROWS:]]


def compile_nr_encoder(design: Design, latency_of: Callable[[int], int]) -> EncoderProgram:
    """As `compile_encoder`, for an NR core."""
    sets, sizes = LiftingSets(design), [code.z for code in design.codes]
    lanes, beat = max(sizes), design.shape.bits_per_beat or 1
    tables: list[Ints] = []
    shifts, spans = [], {}
    for graph in dict.fromkeys(design.base_graphs):
        by_set = [
            operations_for(code, _sums(code, graph.message_blocks), code.z, latency_of(lanes))
            for code in (design.codes[index] for index in sets.largest(graph))
        ]
        *_, closes, target = by_set[0].T
        first, columns = sum(map(len, tables)), graph.message_blocks + graph.rows
        sent = (closes == 1) & (target >= PUNCTURED_BLOCKS) & (target < columns)
        ends = first + np.flatnonzero(sent)[-graph.rows - 1 :]
        spans[graph] = Span(first, tuple(ends.tolist()))
        tables.append(np.column_stack([by_set[0], sent]))
        shifts.append(np.column_stack([table[:, 1] for table in by_set]))
    source, _, from_message, zero, closes, target, sent = np.concatenate(tables).T
    return EncoderProgram(
        design=design,
        spans=tuple(spans[graph] for graph in design.base_graphs),
        source=source,
        from_message=from_message == 1,
        zeroed=np.repeat(zero[:, None] == 1, lanes, axis=1),
        shift=np.concatenate(shifts),
        size=np.array(sizes),
        closes=closes == 1,
        target=target,
        sent=sent == 1,
        load=plan_blocks(design, sizes, beat, lanes, "message"),
        unload=plan_blocks(design, sizes, beat, lanes, "sent"),
    )
