"""Quasi-cyclic codes: all banks share an address, and the permutation is a rotation.

With P lanes a block splits into S = z / P interleaved ones. *Word* u of a block column holds its
columns u, u + S, u + 2S and so on, and layer v of a block row holds its checks in the same way.
A word is written back as the lanes hold it, and rotated by the difference when it is next read.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.schedule.orders import same_bits
from ldpcforge_model.schedule.tables import NONE, Placement
from ldpcforge_model.schedule.timing import Visits, arrange


def clash_free_sizes(code: Code) -> list[int]:
    """The divisors of z, ascending, at which no layer meets a word twice."""
    if code.z == 1:
        return []
    blocks = code.matrix[:: code.z].tocoo()
    block = blocks.row.astype(np.int64) * code.n + blocks.col - blocks.col % code.z
    return [
        size
        for size in range(1, code.z + 1)
        if code.z % size == 0
        and len(np.unique(block + blocks.col % (code.z // size))) == len(block)
    ]


@dataclass(frozen=True, eq=False)
class Folding:
    """`code` on `size` lanes. Its layers are numbered block row by block row."""

    code: Code
    size: int

    @property
    def parts(self) -> int:
        return self.code.z // self.size

    def members(self, index: Ints) -> Ints:
        """The columns of words, or the checks of layers: a row for each."""
        block, part = np.divmod(index, self.parts)
        return np.asarray((block * self.code.z + part)[:, None] + self.parts * np.arange(self.size))

    @cached_property
    def words(self) -> Ints:
        """The words that are stored: all but those that are wholly shortened."""
        words = np.arange(self.code.n // self.size)
        return words[~np.isin(self.members(words), self.code.shortened).all(axis=1)]

    @cached_property
    def blocks(self) -> tuple[Ints, Ints, Ints]:
        """The layer, word and rotation of each small block."""
        first_rows = self.code.matrix[:: self.code.z].tocoo()
        block_column, shift = np.divmod(first_rows.col.astype(np.int64)[:, None], self.code.z)
        part = np.arange(self.parts)
        rotation, word_part = np.divmod(shift + part, self.parts)
        layer = first_rows.row.astype(np.int64)[:, None] * self.parts + part
        word = block_column * self.parts + word_part
        stored = np.isin(word, self.words)
        return layer[stored], word[stored], rotation[stored] % self.size

    @cached_property
    def layers(self) -> Ints:
        """The layers that have any work."""
        return np.unique(self.blocks[0])

    def check_order(self, sequence: Ints) -> Ints:
        empty = np.setdiff1d(np.arange(self.code.m // self.size), sequence)
        return self.members(np.concatenate([sequence, empty])).ravel()

    def sequence_for(self, order: Ints) -> Ints | None:
        """The sequence of layers that gives the bits of `order`, if there is one."""
        reached = np.argsort(order)[self.members(self.layers)].min(axis=1)
        sequence = self.layers[np.argsort(reached)]
        return sequence if same_bits(self.code, order, self.check_order(sequence)) else None

    def visits(self, sequence: Ints) -> tuple[Visits, Ints, Ints]:
        """The timed visits, with their words and rotations.

        Words that no check meets are carried through one more layer, which yields their decisions.
        """
        layer, word, rotation = self.blocks
        place = np.zeros(self.code.m // self.size, np.int64)
        place[sequence] = np.arange(len(sequence))
        carried = np.setdiff1d(self.words, word)
        layer = np.concatenate([place[layer], np.full(len(carried), len(sequence))])
        word = np.concatenate([word, carried])
        rotation = np.concatenate([rotation, np.zeros_like(carried)])
        return arrange(layer, np.zeros_like(layer), word), word, rotation

    def homes(self, skew: int) -> tuple[Ints, Ints]:
        """Each column's bank and address. Word u is kept rotated by u x `skew`, so that neighbours
        in a frame lie in different banks and can pass a port in one clock."""
        bank, address = np.full((2, self.code.n), NONE)
        columns = self.members(self.words)
        bank[columns] = (
            np.arange(self.size) + skew * (self.words % self.parts)[:, None]
        ) % self.size
        address[columns] = np.arange(len(self.words))[:, None]
        return bank, address

    def place(self, sequence: Ints, lanes: int, skew: int) -> tuple[Placement, Visits]:
        visits, word, rotation = self.visits(sequence)
        by_slot = np.argsort(visits.slot)
        turn = (rotation - rotation[visits.previous])[by_slot]
        word, rotation, first = word[by_slot], rotation[by_slot], visits.first[by_slot]
        fresh_turn = np.where(first, rotation + skew * (word % self.parts), turn)

        def rotated(amounts: Ints) -> Ints:
            banks = np.tile(np.arange(lanes), (len(amounts), 1))
            banks[:, : self.size] = (banks[:, : self.size] + amounts[:, None]) % self.size
            return banks

        def in_every_bank(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values[:, None], (len(values), lanes))

        checks = np.full((len(visits.lengths), lanes), NONE)
        checks[: len(sequence), : self.size] = self.members(sequence)
        columns = np.full((len(word), lanes), NONE)
        columns[:, : self.size] = np.take_along_axis(
            self.members(word), rotated(rotation)[:, : self.size], axis=1
        )
        live = np.repeat(checks != NONE, visits.lengths, axis=0)
        address = np.searchsorted(self.words, word)
        home_bank, home_address = self.homes(skew)
        placement = Placement(
            checks=checks,
            lengths=visits.lengths,
            columns=columns,
            live=live & ~np.isin(columns, self.code.shortened),
            read_address=in_every_bank(address),
            first=in_every_bank(first),
            read_bank=rotated(turn),
            fresh_bank=rotated(fresh_turn),
            write_position=visits.write_position,
            write_address=in_every_bank(address[np.argsort(visits.write_slot)]),
            write_enable=in_every_bank(np.ones(len(word), bool)),
            write_lane=rotated(np.zeros_like(word)),
            home_bank=home_bank,
            home_address=home_address,
        )
        return placement, visits
