"""A quasi-cyclic code on fewer lanes than z, as a code of smaller circulants.

With P lanes a block splits into S = z / P interleaved ones. *Word* u of a block column holds its
columns u, u + S, u + 2S and so on, and layer v of a block row holds its checks in the same way.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import CheckOrder
from ldpcforge_model.schedule.orders import same_bits
from ldpcforge_model.schedule.timing import Visits, arrange


def word_sizes_of(code: Code) -> list[int]:
    """The divisors of the size of its blocks, ascending; none if it has no blocks."""
    z = code.block_size
    return [size for size in range(1, z + 1) if z % size == 0 and z > 1]


def clash_free_sizes(code: Code) -> list[int]:
    """Those at which no layer meets a word twice."""
    return [size for size in word_sizes_of(code) if not Folding(code, size).merges]


class SmallBlocks(NamedTuple):
    """Diagonal by diagonal, and within each part by part. `rank` counts the earlier diagonals that
    meet the same word in the same layer."""

    layer: Ints
    word: Ints
    shift: Ints
    rank: Ints
    diagonal: Ints


@dataclass(frozen=True, eq=False)
class Folding:
    """`code` on `size` lanes. Its layers are numbered block row by block row."""

    code: Code
    size: int

    @property
    def z(self) -> int:
        return self.code.block_size

    @property
    def parts(self) -> int:
        return self.z // self.size

    @property
    def merges(self) -> bool:
        """Whether a layer meets a word twice."""
        return bool(self.code.block_form.merge_ranks(self.size).any())

    def columns(self, words: Ints) -> Ints:
        """A row for each word."""
        return self.code.block_form.columns[self.code.block_form.folded(words, self.size)]

    def checks(self, layers: Ints) -> Ints:
        """A row for each layer."""
        return self.code.block_form.rows[self.code.block_form.folded(layers, self.size)]

    def words_of(self, columns: Sequence[int]) -> Ints:
        places = np.flatnonzero(np.isin(self.code.block_form.columns, columns))
        block, place = np.divmod(places, self.z)
        return np.unique(block * self.parts + place % self.parts)

    @cached_property
    def words(self) -> Ints:
        """The words that a pass visits: all but those that are wholly shortened."""
        words = np.arange(self.code.n // self.size)
        return words[~np.isin(self.columns(words), self.code.shortened).all(axis=1)]

    @property
    def block_columns(self) -> Ints:
        """Those that take room in the RAMs."""
        return np.unique(self.words // self.parts)

    @cached_property
    def blocks(self) -> SmallBlocks:
        form, part = self.code.block_form, np.arange(self.parts)
        shift, word_part = np.divmod(form.shift[:, None] + part, self.parts)
        layer = form.block_row[:, None] * self.parts + part
        word = form.block_column[:, None] * self.parts + word_part
        stored = np.isin(word, self.words)
        diagonal = np.nonzero(stored)[0]
        rank = form.merge_ranks(self.size)[diagonal]
        return SmallBlocks(layer[stored], word[stored], shift[stored] % self.size, rank, diagonal)

    def lacking(self) -> Flags:
        """For each small block, the lanes in which H has no edge."""
        blocks, (diagonal, turn) = self.blocks, self.code.block_form.lacking.T
        lane, part = np.divmod(turn, self.parts)
        lacks = np.zeros((len(self.code.block_form.shift), self.parts, self.size), bool)
        lacks[diagonal, part, lane] = True
        return lacks[blocks.diagonal, blocks.layer % self.parts]

    @cached_property
    def layers(self) -> Ints:
        """The layers that have any work."""
        return np.unique(self.blocks.layer)

    def check_order(self, sequence: Ints) -> CheckOrder:
        empty = np.setdiff1d(np.arange(self.code.m // self.size), sequence)
        rows = self.checks(np.concatenate([sequence, empty])).ravel()
        return CheckOrder(rows, self.size if self.merges else 1)

    def sequence_for(self, order: CheckOrder) -> Ints | None:
        """The sequence of layers that gives the bits of `order`, if there is one."""
        reached = np.argsort(order.rows)[self.checks(self.layers)].min(axis=1)
        sequence = self.layers[np.argsort(reached)]
        return sequence if same_bits(self.code, order, self.check_order(sequence)) else None

    def visits(self, sequence: Ints) -> tuple[Visits, Ints, Ints]:
        """The timed visits, with their words and shifts. Those of the small blocks come first.

        Words that no check meets are carried along, which yields their decisions. They make one
        more layer, or join the others where diagonals are merged, since those are few and long.
        """
        layer, word, shift, rank, _ = self.blocks
        place = np.zeros(self.code.m // self.size, np.int64)
        place[sequence] = np.arange(len(sequence))
        carried = np.setdiff1d(self.words, word)
        hosts = np.arange(len(sequence)) if self.merges else np.array([len(sequence)])
        layer = np.concatenate([place[layer], np.resize(hosts, len(carried))])
        word = np.concatenate([word, carried])
        shift, rank = (np.pad(each, (0, len(carried))) for each in (shift, rank))
        leads = rank == 0
        visits = arrange(layer[leads], np.zeros_like(layer[leads]), word[leads])
        return visits.with_merged(layer, word, rank), word, shift
