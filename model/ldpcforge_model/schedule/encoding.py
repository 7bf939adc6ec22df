"""The program of an encoder core: sums of cyclically shifted words, one operand a clock.

A word is a block column where the code's encoding turns with its blocks, and else one bit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.transfers import CountedTransfer, WordFrame, plan_words
from ldpcforge_model.schedule.trimming import Trim

MOST_BLOCK_ROWS = 512
# A linear map that is wrong agrees with the right one on these with a chance of 2 ** -64.
PROBE_FRAMES = 64


class Sum(NamedTuple):
    """Word `target` becomes the sum of the words of `terms`, each shifted by its amount."""

    target: int
    terms: list[tuple[int, int]]


class Span(NamedTuple):
    """A code's operations. In an NR core `last` has an entry for each row count from 0."""

    first: int
    last: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class EncoderProgram:
    """The tables have a row for each operation, of every code end to end. In an NR core they are of
    the base graphs, and `shift` has a column for each lifting set.

    An operation adds a word of the work RAM, or if `from_message` of the message buffer, to an
    accumulator. Where it `closes` a sum, that goes to `target`, and if `sent` to the output too.
    """

    design: Design
    spans: tuple[Span, ...]
    source: Ints
    from_message: Flags
    zeroed: Flags  # by lane
    shift: Ints
    size: Ints  # of the word; in an NR core, of each code
    closes: Flags
    target: Ints
    sent: Flags
    load: CountedTransfer
    unload: CountedTransfer

    @property
    def lanes(self) -> int:
        return int(self.zeroed.shape[1])


def _block_sums(code: Code) -> list[Sum] | None:
    """Solve block rows that have one unknown block; where none has, take a block from the message
    by its circulants in the generator matrix."""
    z = code.z
    if z == 1 or code.m // z > MOST_BLOCK_ROWS:
        return None
    message_blocks, first_bits = np.unique(code.message_positions // z, return_index=True)
    units = np.zeros((len(first_bits), code.k), np.uint8)
    units[np.arange(len(units)), first_bits] = 1
    responses = code.encode(units).reshape(len(units), -1, z)
    unit_places = code.message_positions[first_bits] % z

    rows = [[divmod(column, z) for column in row] for row in code.first_rows()]
    unknown = set(range(code.n // z)) - set(message_blocks.tolist())
    known_zero = np.isin(np.arange(code.n), code.shortened).reshape(-1, z).all(axis=1)
    sums = [Sum(block, []) for block in np.flatnonzero(known_zero).tolist()]
    unknown -= {each.target for each in sums}
    while unknown:
        open_rows = [(row, [term for term in row if term[0] in unknown]) for row in rows]
        row, opened = min(open_rows, key=lambda pair: len(pair[1]) or code.n)
        if len(opened) == 1:
            ((block, shift),) = opened
            terms = [(other, (turn - shift) % z) for other, turn in row if other != block]
        else:
            blocks = [block for _, each in open_rows for block, _ in each]
            block = max([block for block, _ in opened] or sorted(unknown), key=blocks.count)
            unit, place = np.nonzero(responses[:, block])
            terms = list(
                zip(
                    message_blocks[unit].tolist(),
                    ((unit_places[unit] - place) % z).tolist(),
                    strict=True,
                )
            )
        sums.append(Sum(block, terms))
        unknown.remove(block)
    return sums if _encodes(code, sums, z) else None


def _bit_sums(code: Code) -> list[Sum]:
    """The model's own program. The syndrome of its gap lies in words past the codeword."""
    encoder = code.encoder

    def sums(steps: tuple[np.ndarray, ...], base: int = 0) -> list[Sum]:
        targets, starts, sources = (part.tolist() for part in steps)
        return [
            Sum(base + target, [(source, 0) for source in sources[start:end]])
            for target, (start, end) in zip(targets, pairwise(starts), strict=True)
        ]

    if not len(encoder.gap_columns):
        return sums(encoder.solve)
    inverse = np.unpackbits(encoder.inverse.T, axis=1, bitorder="little")
    gap = [
        Sum(int(column), [(code.n + bit, 0) for bit in np.flatnonzero(row).tolist()])
        for column, row in zip(encoder.gap_columns, inverse, strict=True)
    ]
    return [*sums(encoder.trial), *sums(encoder.syndrome, code.n), *gap, *sums(encoder.solve)]


def _encodes(code: Code, sums: Sequence[Sum], size: int) -> bool:
    messages = np.random.default_rng(0).integers(0, 2, (PROBE_FRAMES, code.k), np.uint8)
    bits = np.zeros((PROBE_FRAMES, code.n), np.uint8)
    bits[:, code.message_positions] = messages
    words = bits.reshape(PROBE_FRAMES, -1, size)
    for target, terms in sums:
        for source, turn in terms:
            words[:, target] ^= np.roll(words[:, source], -turn, axis=1)
    return bool(np.array_equal(bits, code.encode(messages)))


def operations_for(code: Code, sums: Sequence[Sum], size: int, latency: int) -> Ints:
    """Rows of source, turn, from_message, zero, closes and target. A sum takes its oldest words
    first, and adds zeros while it waits for the others."""
    copied = np.unique(code.message_positions // size).tolist()
    rows: list[tuple[int, ...]] = [(word, 0, 1, 0, 1, word) for word in copied]
    ready = {word: clock + latency for clock, word in enumerate(copied)}
    for target, terms in sums:
        for source, turn in sorted(terms, key=lambda term: ready[term[0]]):
            rows += [(0, 0, 0, 1, 0, 0)] * (ready[source] - len(rows))
            rows.append((source, turn, 0, 0, 0, 0))
        rows.append((*(rows.pop()[:4] if terms else (0, 0, 0, 1)), 1, target))
        ready[target] = len(rows) - 1 + latency
    return np.array(rows)


def compile_encoder(design: Design, latency_of: Callable[[int], int]) -> EncoderProgram:
    """`design` must have its `bits_per_beat`, which both ports of the encoder use.

    `latency_of(lanes)` gives the clocks from an operation to the first that sees its sum.
    """
    codes = design.codes
    programs = [sums for code in codes if (sums := _block_sums(code)) is not None]
    sizes = [code.z for code in codes]
    if len(programs) < len(codes):
        programs, sizes = [_bit_sums(code) for code in codes], [1] * len(codes)
    lanes = max(sizes)
    tables, zeroed, inputs, outputs = [], [], [], []
    for code, sums, size in zip(codes, programs, sizes, strict=True):
        table = operations_for(code, sums, size, latency_of(lanes))
        source, _, from_message, zero, _, target = table.T
        columns = source[:, None] * size + np.minimum(np.arange(lanes), size - 1)
        unfilled = (from_message[:, None] == 1) & ~np.isin(columns, code.message_positions)
        zeroed.append(unfilled | (zero[:, None] == 1))
        sent = np.isin(target, code.transmitted_positions // size)
        tables.append(np.column_stack([table, sent, np.full(len(table), size)]))
        frame = WordFrame(code, code.message_positions, size, np.arange(code.n // size), z=size)
        inputs.append(frame)
        outputs.append(frame._replace(columns=code.transmitted_positions))
    source, shift, from_message, _, closes, target, sent, size_of = np.concatenate(tables).T
    beat = design.shape.bits_per_beat or 1
    return EncoderProgram(
        design=design,
        spans=tuple(
            Span(first, (end - 1,))
            for first, end in pairwise(accumulate(map(len, tables), initial=0))
        ),
        source=source,
        from_message=from_message == 1,
        zeroed=np.concatenate(zeroed),
        shift=shift,
        size=size_of,
        closes=closes == 1,
        target=target,
        sent=(sent == 1) & (closes == 1),
        load=plan_words(inputs, beat, Trim.of(design, "message"), is_output=False),
        unload=plan_words(outputs, beat, Trim.of(design, "sent"), is_output=True),
    )
