"""The program of an encoder core: its sums, as an operation for each clock."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise, product
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.gap_sums import gap_sums
from ldpcforge_model.schedule.sums import (
    Sum,
    Term,
    bit_sums,
    block_sums,
    generator_sums,
    lane_flags,
    places_of,
    staircase_sums,
)
from ldpcforge_model.schedule.transfers import CountedTransfer, WordFrame, plan_words
from ldpcforge_model.schedule.trimming import Trim

# The message bits a clock for which an encoder is made wider, and a beat is chosen or advised.
AIMED_BITS_A_CLOCK = 8
# The sums and the ports are made so much faster, for the clocks between one frame and the next.
SUMS_MARGIN, PORTS_MARGIN = 1.02, 1.2
# A code is *dense* if its sums have so many terms more than H has diagonals.
DENSE_FROM = 1000
# A longer frame has clocks enough to wait for the sums of its gap.
LONGEST_FROM_GENERATOR = 2048
OPERAND_CHOICES = (1, 2, 3, 4, 6, 8)
TAP_CHOICES = (1, 2, 3, 5, 6, 8, 10, 12, 16, 22, 32, 43, 64)
MOST_LUTS = 25_000
ZERO = Term(0, zeroed=-1)


class Width(NamedTuple):
    """An operation adds so many `operands`, each a word at up to so many neighbouring turns."""

    operands: int = 1
    taps: int = 1

    def luts(self, lanes: int) -> float:
        """Roughly, to choose by. With a tap for every turn there is nothing to shift."""
        shifting = math.log(lanes, 4) if self.taps < lanes else 0
        return self.operands * lanes * (shifting + 1 + (self.taps - 1) / 2.5)


class Span(NamedTuple):
    """A code's operations. In an NR core `last` has an entry for each row count from 0."""

    first: int
    last: tuple[int, ...]


class Operation(NamedTuple):
    """One with a `target` closes a sum. If the next continues that, it `keeps` its total."""

    terms: Sequence[Term]
    target: int | None = None
    keeps: bool = False
    from_message: bool = False


class Operand(NamedTuple):
    """`Term`s as tables. In an NR core `shift` has a column for each lifting set."""

    source: Ints
    shift: Ints
    zeroed: Flags  # by lane
    taps: Flags


class OperationTables(NamedTuple):
    """A row for each operation. It adds words of the work RAM, or if `from_message` one of the
    message buffer, to an accumulator. Where it `closes` a sum, that goes to `target`, and if `sent`
    to the output too."""

    operands: tuple[Operand, ...]
    from_message: Flags
    closes: Flags
    keeps: Flags
    target: Ints
    sent: Flags

    @classmethod
    def of(
        cls, operations: Sequence[Operation], sent: Ints, size: int, lanes: int, width: Width
    ) -> "OperationTables":
        """`sent` lists words. Idle lanes repeat the last, so that equal columns share ROM bits."""

        def flags(masks: Sequence[int], bits: int) -> Flags:
            kinds = {mask: at for at, mask in enumerate(set(masks))}
            rows = np.array([lane_flags(mask, bits) for mask in kinds])
            return rows[[kinds[mask] for mask in masks]]

        operands = []
        for at in range(width.operands):
            terms = (each.terms[at] if at < len(each.terms) else ZERO for each in operations)
            source, turn, zeroed, taps = zip(*terms, strict=True)
            by_lane = flags(zeroed, size)[:, np.minimum(np.arange(lanes), size - 1)]
            operands.append(
                Operand(np.array(source), np.array(turn), by_lane, flags(taps, width.taps))
            )
        _, targets, keeps, from_message = zip(*operations, strict=True)
        closes = np.array([each is not None for each in targets])
        target = np.array([each or 0 for each in targets])
        is_sent = closes & np.isin(target, sent)
        return cls(
            tuple(operands), np.array(from_message), closes, np.array(keeps), target, is_sent
        )

    @classmethod
    def joined(cls, tables: Sequence["OperationTables"]) -> "OperationTables":
        operands, *columns = zip(*tables, strict=True)
        joined = (
            Operand._make(map(np.concatenate, zip(*each, strict=True)))
            for each in zip(*operands, strict=True)
        )
        return cls._make([tuple(joined), *map(np.concatenate, columns)])


@dataclass(frozen=True, eq=False)
class EncoderProgram:
    """The `tables` are of every code end to end, or in an NR core of the base graphs. An encoder
    that `follows_its_ports` is as fast as they are, up to `AIMED_BITS_A_CLOCK`."""

    design: Design
    spans: tuple[Span, ...]
    tables: OperationTables
    size: Ints  # of the word of each operation; in an NR core, of each code
    load: CountedTransfer
    unload: CountedTransfer
    follows_its_ports: bool = False

    @property
    def lanes(self) -> int:
        return int(self.tables.operands[0].zeroed.shape[1])

    @property
    def taps(self) -> int:
        return int(self.tables.operands[0].taps.shape[1])


def aimed_beat(design: Design) -> int:
    """The narrowest for `AIMED_BITS_A_CLOCK`. One that divides the blocks needs no gearbox."""
    bits = max((code.n if code.near_z else code.transmitted) / code.k for code in design.codes)
    least = math.ceil(bits * AIMED_BITS_A_CLOCK * PORTS_MARGIN)
    z = math.gcd(*(code.near_z or code.z for code in design.codes))
    unit = 8 if design.shape.bit_order == "msb" else 1
    fitting = (each for each in range(least, 2 * least) if z % each == each % unit == 0)
    return next(fitting, 1 << (least - 1).bit_length())


def _with_taps(terms: list[Term], taps: int, size: int) -> list[Term]:
    """Neighbouring turns of a word as one term."""
    if taps == 1:
        return terms
    merged: list[Term] = []
    for source, turn, zeroed, _ in sorted(terms):
        last = merged[-1] if merged else ZERO
        if (last.source, last.zeroed) != (source, zeroed) or turn >= last.turn + taps:
            merged.append(Term(source, turn if taps < size else 0, zeroed, taps=0))
        merged[-1] = merged[-1]._replace(taps=merged[-1].taps ^ 1 << turn - merged[-1].turn)
    return merged


def operations_for(
    code: Code, sums: Sequence[Sum], size: int, latency: int, width: Width
) -> list[Operation]:
    """A sum takes its oldest words first, and adds zeros while it waits for the others."""
    is_message = np.isin(np.arange(code.n), code.message_positions).reshape(-1, size)
    unfilled = np.packbits(~is_message, axis=1, bitorder="little")
    copied = np.flatnonzero(is_message.any(axis=1)).tolist()
    operations = [
        Operation([Term(word, 0, int.from_bytes(unfilled[word], "little"))], word, False, True)
        for word in copied
    ]
    ready = {word: clock + latency for clock, word in enumerate(copied)}
    for target, terms, continues in sums:
        operations[-1] = operations[-1]._replace(keeps=continues)
        terms = sorted(_with_taps(terms, width.taps, size), key=lambda term: ready[term.source])
        for start in range(0, len(terms), width.operands):
            taken = terms[start : start + width.operands]
            operations += [Operation(())] * (ready[taken[-1].source] - len(operations))
            operations.append(Operation(taken))
        operations.append(Operation(operations.pop().terms if terms else (), target))
        ready[target] = len(operations) - 1 + latency
    return operations


class _Ways(NamedTuple):
    """The sums among which an encoder chooses for a code, on words of a `size`."""

    code: Code
    size: int
    choices: list[list[Sum]]
    is_dense: bool = False

    @classmethod
    def by_blocks(cls, code: Code) -> "_Ways | None":
        if code.near_z:
            sums = staircase_sums(code)
            return cls(code, code.near_z, [sums]) if sums else None

        def is_dense(sums: list[Sum] | None) -> bool:
            return sum(len(each.terms) for each in sums or ()) >= code.edges / code.z + DENSE_FROM

        plain = block_sums(code)
        if plain is not None and not is_dense(plain):
            return cls(code, code.z, [plain])
        by_gap = gap_sums(code)
        if plain is None and not is_dense(by_gap):
            return None
        direct = generator_sums(code) if code.k <= LONGEST_FROM_GENERATOR else None
        return cls(code, code.z, [each for each in (by_gap, plain, direct) if each], is_dense=True)

    def shortest(self, latency: int, width: Width) -> list[Operation]:
        """The first choice has the fewest terms, and another is not tried if it cannot win."""
        best = operations_for(self.code, self.choices[0], self.size, latency, width)
        for sums in self.choices[1:]:
            if sum(len(each.terms) for each in sums) < len(best) * width.operands * width.taps:
                best = min(
                    best, operations_for(self.code, sums, self.size, latency, width), key=len
                )
        return best


class EncoderClocks(NamedTuple):
    latency: int  # from an operation to the first that sees its sum
    rest: int  # of a frame, beyond its operations


def _least_width(
    goals: Sequence[tuple[_Ways, float]], lanes: int, clocks_of: Callable[[int, int], EncoderClocks]
) -> Width:
    """The smallest that takes each code in its clocks, or else the one that comes nearest."""

    @cache
    def lateness(width: Width) -> float:
        latency, rest = clocks_of(lanes, width.taps)
        ratios = ((len(ways.shortest(latency, width)) + rest) / goal for ways, goal in goals)
        return max(ratios, default=0)

    every = (Width(*each) for each in product(OPERAND_CHOICES, TAP_CHOICES) if each[1] <= lanes)
    smallest, *others = sorted(every, key=lambda each: (each != Width(), each.luts(lanes)))
    widths = [smallest, *(each for each in others if each.luts(lanes) <= MOST_LUTS)]
    return next((each for each in widths if lateness(each) <= 1), None) or min(widths, key=lateness)


def compile_encoder(
    design: Design, clocks_of: Callable[[int, int], EncoderClocks]
) -> EncoderProgram:
    """`design` must have its `bits_per_beat`, which both ports of the encoder use.

    `clocks_of` describes the hardware, given its lanes and its taps.
    """
    ways = [each for code in design.codes if (each := _Ways.by_blocks(code))]
    if len(ways) < len(design.codes):
        ways = [_Ways(code, 1, [bit_sums(code)]) for code in design.codes]
    lanes, beat = max(each.size for each in ways), design.shape.bits_per_beat or 1
    inputs = [
        WordFrame(code, code.message_positions, size, np.arange(code.n // size), z=size)
        for code, size, *_ in ways
    ]
    outputs = [frame._replace(columns=frame.code.transmitted_positions) for frame in inputs]
    load = plan_words(inputs, beat, Trim.of(design, "message"), is_output=False)
    unload = plan_words(outputs, beat, Trim.of(design, "sent"), is_output=True)

    goals = [
        (each, max(each.code.k / AIMED_BITS_A_CLOCK / SUMS_MARGIN, unload.steps(index)))
        for index, each in enumerate(ways)
        if each.is_dense
    ]
    width, tables = _least_width(goals, lanes, clocks_of), []
    for each, frame in zip(ways, outputs, strict=True):
        operations = each.shortest(clocks_of(lanes, width.taps).latency, width)
        sent = places_of(each.code, each.size)[frame.columns] // each.size
        tables.append(OperationTables.of(operations, sent, each.size, lanes, width))
    lengths = [len(each.target) for each in tables]
    return EncoderProgram(
        design=design,
        spans=tuple(
            Span(first, (end - 1,)) for first, end in pairwise(accumulate(lengths, initial=0))
        ),
        tables=OperationTables.joined(tables),
        size=np.repeat([each.size for each in ways], lengths),
        load=load,
        unload=unload,
        follows_its_ports=all(each.is_dense or each.size == each.code.near_z for each in ways),
    )
