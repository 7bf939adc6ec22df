"""Encoding as sums of cyclically shifted words.

A word is a block column where the code's encoding turns with its blocks, and else one bit. Words
past the codeword hold what is needed only on the way.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code

MOST_BLOCK_ROWS = 512
# A linear map that is wrong agrees with the right one on these with a chance of 2 ** -64.
PROBE_FRAMES = 64


class Term(NamedTuple):
    """Lane i gets lane i + `turn` of word `source`, unless that has its bit set in `zeroed`. For
    each higher bit j of `taps` it also gets the lane that is j further."""

    source: int
    turn: int = 0
    zeroed: int = 0
    taps: int = 1


class Sum(NamedTuple):
    """Word `target` becomes the sum of `terms`, and of the sum before if it `continues` that."""

    target: int
    terms: list[Term]
    continues: bool = False


def lane_flags(mask: int, lanes: int) -> Flags:
    octets = (mask % (1 << lanes)).to_bytes(-(-lanes // 8), "little")
    return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little")[:lanes].astype(bool)


def all_but(lanes: Iterable[int]) -> int:
    return ~sum(1 << int(lane) for lane in lanes)


def turned(terms: Iterable[Term], turn: int, z: int) -> list[Term]:
    return [term._replace(turn=(term.turn + turn) % z) for term in terms]


def places_of(code: Code, size: int) -> Ints:
    """Where each column stands among words of this size."""
    return np.argsort(code.block_form.columns) if size > 1 else np.arange(code.n)


def block_rows(code: Code) -> list[list[Term]]:
    """The terms of each block row add up to 0."""
    form = code.block_form
    zeroed = [0] * len(form.shift)
    for diagonal, row in form.lacking.tolist():
        zeroed[diagonal] |= 1 << (row + int(form.shift[diagonal])) % form.z
    rows: list[list[Term]] = [[] for _ in range(form.m // form.z)]
    terms = map(Term, form.block_column.tolist(), form.shift.tolist(), zeroed)
    for row, term in zip(form.block_row.tolist(), terms, strict=True):
        rows[row].append(term)
    return rows


def shortened_blocks(code: Code, z: int) -> list[int]:
    is_shortened = np.isin(np.arange(code.n), code.shortened)
    return [int(block) for block in np.flatnonzero(is_shortened.reshape(-1, z).all(axis=1))]


def solving_order(
    rows: Sequence[list[Term]], unknown: Iterable[int]
) -> Iterator[tuple[int, int | None]]:
    """Each block with a row in which it is the only unknown term. Where no row has just one, the
    block that most rows wait for comes with None."""
    left = set(unknown)
    while left:
        opened = [[term.source for term in row if term.source in left] for row in rows]
        row = min(range(len(rows)), key=lambda at: (not opened[at], len(opened[at])))
        everywhere = [block for each in opened for block in each]
        block = max(opened[row] or sorted(left), key=everywhere.count)
        yield block, row if len(opened[row]) == 1 else None
        left.remove(block)


def solved(row: Sequence[Term], block: int, z: int) -> list[Term]:
    """The terms that `block` equals, by a row that has it once."""
    [own] = (term for term in row if term.source == block)
    return turned((term for term in row if term.source != block), -own.turn, z)


class Generator:
    """The circulants of the generator matrix, if it has any."""

    def __init__(self, code: Code) -> None:
        self._z = code.z
        self.blocks, first_bits = np.unique(code.message_positions // code.z, return_index=True)
        units = np.zeros((len(first_bits), code.k), np.uint8)
        units[np.arange(len(units)), first_bits] = 1
        self._responses = code.encode(units).reshape(len(units), -1, code.z)
        self._places = code.message_positions[first_bits] % code.z

    def terms(self, block: int) -> list[Term]:
        unit, place = np.nonzero(self._responses[:, block])
        turns = (self._places[unit] - place) % self._z
        return list(map(Term, self.blocks[unit].tolist(), turns.tolist()))


def block_sums(code: Code) -> list[Sum] | None:
    """Solve block rows that have one unknown block; where none has, take a block from the message
    by its circulants in the generator matrix."""
    z = code.z
    if z == 1 or code.m // z > MOST_BLOCK_ROWS:
        return None
    generator, rows, zeros = Generator(code), block_rows(code), shortened_blocks(code, z)
    unknown = set(range(code.n // z)) - {*generator.blocks.tolist(), *zeros}
    sums = [Sum(block, []) for block in zeros] + [
        Sum(block, generator.terms(block) if row is None else solved(rows[row], block, z))
        for block, row in solving_order(rows, unknown)
    ]
    return checked(code, sums, z)


def generator_sums(code: Code) -> list[Sum] | None:
    """Each block that is sent, straight from the message: the most terms, and no wait."""
    generator = Generator(code)
    blocks = np.setdiff1d(code.transmitted_positions // code.z, generator.blocks).tolist()
    return checked(code, [Sum(block, generator.terms(block)) for block in blocks], code.z)


def staircase_sums(code: Code) -> list[Sum] | None:
    """For DVB's parity bits, each the sum of the message's part in all the checks up to its own.

    Running sums go down the block rows. The last has, in each lane, what that position adds to all
    later ones, and these add up along the word in log z steps.
    """
    z, first_parity = code.block_form.z, code.n - code.m
    staircase = sparse.eye_array(code.m) + sparse.eye_array(code.m, k=-1)
    if not code.near_z or (code.matrix[:, first_parity:] != staircase).nnz:
        return None
    parity, along = range(first_parity // z, code.n // z), code.n // z
    message = set(range(parity.start)) - set(shortened_blocks(code, z))

    def moved_up(word: int, lanes: int) -> Term:
        return Term(word, z - lanes, zeroed=-1 << z - lanes)

    sums = [
        Sum(word, [term for term in row if term.source in message], continues=word > parity.start)
        for word, row in zip(parity, block_rows(code), strict=True)
    ]
    for step in range((z - 1).bit_length()):
        sums.append(Sum(along, [moved_up(sums[-1].target, 1 << step)], continues=True))
    return checked(code, sums + [Sum(word, [Term(word), moved_up(along, 1)]) for word in parity], z)


def bit_sums(code: Code) -> list[Sum]:
    """The model's own program. The syndrome of its gap lies in words past the codeword."""
    encoder = code.encoder

    def sums(steps: tuple[np.ndarray, ...], base: int = 0) -> list[Sum]:
        targets, starts, sources = (part.tolist() for part in steps)
        return [
            Sum(base + target, list(map(Term, sources[start:end])))
            for target, (start, end) in zip(targets, pairwise(starts), strict=True)
        ]

    if not len(encoder.gap_columns):
        return sums(encoder.solve)
    inverse = np.unpackbits(encoder.inverse.T, axis=1, bitorder="little")
    gap = [
        Sum(int(column), [Term(code.n + bit) for bit in np.flatnonzero(row).tolist()])
        for column, row in zip(encoder.gap_columns, inverse, strict=True)
    ]
    return [*sums(encoder.trial), *sums(encoder.syndrome, code.n), *gap, *sums(encoder.solve)]


def checked(code: Code, sums: list[Sum], size: int) -> list[Sum] | None:
    """`sums`, if they give the bits that the model sends."""
    messages = np.random.default_rng(0).integers(0, 2, (PROBE_FRAMES, code.k), np.uint8)
    due = np.ascontiguousarray(np.packbits(code.encode(messages), axis=0).T).view(np.uint64)[:, 0]
    places, sent = places_of(code, size), code.transmitted_positions
    words = np.zeros((max([code.n // size, *(each.target + 1 for each in sums)]), size), np.uint64)
    words.flat[places[code.message_positions]] = due[code.message_positions]
    total = np.zeros(size, np.uint64)
    for target, terms, continues in sums:
        total *= np.uint64(continues)
        for source, turn, zeroed, _ in terms:
            word = np.where(lane_flags(zeroed, size), 0, words[source]) if zeroed else words[source]
            total ^= np.roll(word, -turn)
        words[target] = total
    return sums if np.array_equal(words.ravel()[places[sent]], due[sent]) else None
