"""Encoding by blocks after Richardson and Urbanke, for codes whose generator matrix is dense.

A few parity blocks, the *gap*, let the block rows give all the others. With the gap taken as 0, the
rows that are left over have a syndrome, and only the way from there to the gap is dense.

A circulant is an integer here, with a bit set for each turn that it has.
"""

import numpy as np

from ldpcforge_model.codes.code import Code
from ldpcforge_model.schedule.sums import (
    MOST_BLOCK_ROWS,
    Sum,
    Term,
    all_but,
    block_rows,
    checked,
    lane_flags,
    solved,
    solving_order,
    turned,
)


def _plus(row: list[int], other: list[int], turn: int, z: int) -> list[int]:
    shifted = (each << turn for each in other)
    return [own ^ each % (1 << z) ^ each >> z for own, each in zip(row, shifted, strict=True)]


def left_inverse(matrix: list[list[int]], columns: int, z: int) -> list[list[int]] | None:
    """Of a matrix of circulants. Euclid's algorithm on a column and x^z + 1 leaves a pivot of 1."""
    rows = [
        [*row, *(int(at == own) for at in range(len(matrix)))] for own, row in enumerate(matrix)
    ]
    pivots: list[list[int]] = []
    for column in range(columns):
        pivot, divisor = [0] * (columns + len(matrix)), 1 << z | 1
        for at, row in enumerate(rows):
            rest = row[column]
            while rest:
                if rest.bit_length() < divisor.bit_length():
                    (pivot, divisor), (row, rest) = (row, rest), (pivot, divisor)
                turn = rest.bit_length() - divisor.bit_length()
                row, rest = _plus(row, pivot, turn, z), rest ^ divisor << turn
            rows[at] = row
        if divisor != 1:
            return None
        for at, row in enumerate(pivots):
            for turn in _turns(row[column], z):
                pivots[at] = _plus(pivots[at], pivot, turn, z)
        pivots.append(pivot)
    return [row[columns:] for row in pivots]


def _turns(circulant: int, z: int) -> list[int]:
    return [int(turn) for turn in np.flatnonzero(lane_flags(circulant, z))]


class _Program:
    def __init__(self, code: Code) -> None:
        self.z, self.sums, self._next_word = code.z, list[Sum](), code.n // code.z

    def kept(self, terms: list[Term]) -> list[Term]:
        """Their sum as one term at most."""
        if len(terms) < 2:
            return terms
        self.sums.append(Sum(self._next_word, terms))
        self._next_word += 1
        return [Term(self._next_word - 1)]

    def times(self, circulant: int, terms: list[Term]) -> list[Term]:
        turns = _turns(circulant, self.z)
        return [term for turn in turns for term in turned(terms, turn, self.z)]

    def with_values(self, terms: list[Term], values: dict[int, list[Term]]) -> list[Term]:
        """Each term of a block that is in `values` gives way to its value."""
        return [
            each._replace(zeroed=term.zeroed)
            for term in terms
            for each in turned(values.get(term.source, [Term(term.source)]), term.turn, self.z)
        ]


def gap_sums(code: Code) -> list[Sum] | None:
    z = code.z
    if z == 1 or code.m // z > MOST_BLOCK_ROWS:
        return None
    parity = np.setdiff1d(np.arange(code.n), [*code.message_positions, *code.shortened])
    unknown, message = (set((each // z).tolist()) for each in (parity, code.message_positions))
    rows = [[term for term in row if term.source in unknown | message] for row in block_rows(code)]
    unchecked = unknown - {term.source for row in rows for term in row}
    order = list(solving_order(rows, unknown - unchecked))
    gap, used = [block for block, row in order if row is None], [row for _, row in order]
    program = _Program(code)
    program.sums += [Sum(block, []) for block in sorted(unchecked)]

    # Each parity block is its trial value, plus so much of each block of the gap.
    trial: dict[int, list[Term]] = {block: [] for block in gap}
    shares = {block: [int(block == each) for each in gap] for block in gap}

    def share_of(terms: list[Term]) -> list[int]:
        total = [0] * len(gap)
        for term in terms:
            total = _plus(total, shares.get(term.source, [0] * len(gap)), term.turn, z)
        return total

    solutions = []
    for block, row in order:
        if row is not None:
            terms = solved(rows[row], block, z)
            terms = program.kept([term for term in terms if term.source not in unknown]) + [
                term for term in terms if term.source in unknown
            ]
            trial[block] = program.kept(program.with_values(terms, trial))
            shares[block] = share_of(terms)
            solutions.append(Sum(block, terms))
    left_over = [row for at, row in enumerate(rows) if at not in used]
    syndrome = [program.kept(program.with_values(row, trial)) for row in left_over]
    if not _solve_gap(code, program, gap, list(map(share_of, left_over)), syndrome):
        return None
    return checked(code, _by_level(code, program.sums + solutions), z)


def _solve_gap(
    code: Code,
    program: _Program,
    gap: list[int],
    matrix: list[list[int]],
    syndrome: list[list[Term]],
) -> bool:
    def products(circulants: list[int]) -> list[Term]:
        return [term for each in map(program.times, circulants, syndrome) for term in each]

    if (inverse := left_inverse(matrix, len(gap), code.z)) is not None:
        program.sums += map(Sum, gap, map(products, inverse))
        return True
    # Where all weights are even, as in CCSDS C2, H leaves open whether a block is inverted.
    ones = (1 << code.z) - 1
    patched = [
        [each ^ ones * (at == own) for at, each in enumerate(row)] for own, row in enumerate(matrix)
    ]
    if (inverse := left_inverse(patched, len(gap), code.z)) is None:
        return False
    either = {block: program.kept(products(row)) for block, row in zip(gap, inverse, strict=True)}
    odd = [program.kept(_odd_if_inverted(code, program, block, either)) for block in gap]
    for block, word in zip(gap, odd, strict=True):
        program.sums.append(Sum(block, either[block] + program.times(ones, word)))
    return True


def _odd_if_inverted(
    code: Code, program: _Program, block: int, either: dict[int, list[Term]]
) -> list[Term]:
    """A word of odd weight if `block` breaks the message bit or the subcode check that it has."""

    def bits(columns: list[int]) -> list[Term]:
        blocks, lanes = np.divmod(np.setdiff1d(columns, code.shortened).astype(np.int64), code.z)
        return [
            Term(each, 0, all_but(lanes[blocks == each])) for each in sorted({*blocks.tolist()})
        ]

    if own := [column for column in code.message_positions.tolist() if column // code.z == block]:
        return bits(own[:1]) + program.with_values(bits(own[:1]), either)
    odd = (each for each in code.subcode_checks if sum(at // code.z == block for at in each) % 2)
    return program.with_values(bits(list(next(odd, ()))), either)


def _by_level(code: Code, sums: list[Sum]) -> list[Sum]:
    """Those that lead to a bit that is sent, and those together that need not wait for another."""
    needed, kept = set((code.transmitted_positions // code.z).tolist()), list[Sum]()
    for each in reversed(sums):
        if each.target in needed:
            kept.insert(0, each)
            needed |= {term.source for term in each.terms}
    levels: dict[int, int] = {}
    for target, terms, _ in kept:
        levels[target] = 1 + max((levels.get(term.source, 0) for term in terms), default=0)
    return sorted(kept, key=lambda each: levels[each.target])
