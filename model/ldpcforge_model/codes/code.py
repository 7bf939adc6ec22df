"""A binary parity-check matrix, with the columns that are not sent."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, vstack

from ldpcforge_model.arrays import Bits, Ints
from ldpcforge_model.codes.block_form import BlockForm, block_fault, block_form_at
from ldpcforge_model.codes.encoder import Encoder, encode_frames, make_encoder
from ldpcforge_model.codes.triangle import parity_columns
from ldpcforge_model.errors import InputError
from ldpcforge_model.packets.packet import Packet

# Beyond this many columns, finding k can take minutes.
QUICK_TO_RANK = 100_000


def without_columns(matrix: csr_array, columns: Sequence[int]) -> csr_array:
    """A copy of a CSR array in which `columns` are empty."""
    rest = matrix.copy()
    rest.data[np.isin(rest.indices, columns)] = 0
    rest.eliminate_zeros()
    return rest


def column_flags(rows: Sequence[Sequence[int]], n: int) -> Bits:
    """For each list of columns, a row of `n` flags."""
    flags = np.zeros((len(rows), n), np.uint8)
    for row, columns in zip(flags, rows, strict=True):
        row[list(columns)] = 1
    return flags


def checked_messages(messages: ArrayLike, k: int) -> Bits:
    bits = np.asarray(messages)
    if bits.ndim not in (1, 2) or bits.shape[-1] != k:
        hint = "; transpose them with .T" if bits.shape[:1] == (k,) else ""
        raise InputError(f"messages must be frames x {k} bits, not of shape {bits.shape}{hint}")
    if ((bits != 0) & (bits != 1)).any():
        raise InputError("messages may hold only 0 and 1")
    return bits.astype(np.uint8)


class Transmission(Protocol):
    """What a channel needs of a code or a packet: which of its `n` columns are sent, in turn."""

    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    @property
    def inner_k(self) -> int:
        """`k` and the parity of an outer code."""

    @property
    def transmitted(self) -> int: ...
    @property
    def rate(self) -> float: ...
    @property
    def message_positions(self) -> Ints: ...
    @property
    def transmitted_positions(self) -> Ints: ...


@dataclass(frozen=True, eq=False)
class Code:
    """A binary LDPC code with a `name`. Make one with `load_code`, `lift` or `construct`.

    `matrix` is H, as a SciPy CSR array of ones, made of `z` x `z` circulant blocks. The columns
    `punctured` are not sent. The columns `shortened` are known to be 0, and are not sent either.
    `subcode_checks` are further checks, each a tuple of columns, that every codeword meets but no
    decoder uses: the CCSDS C2 frame has them. They lower k, so a stored code must keep them.

    A code of DVB has z = 1 and a `near_z` of 360: its blocks of that size are circulants but for a
    few edges, once rows and parity columns are taken m / 360 apart. Cores work on those blocks.

    The codes `nr` and `wifi` have a `packet`, with the `k`, `transmitted` and `rate` of the whole,
    and the count of its `blocks`. All else is of one block, after rate recovery. So has a
    code of DVB with its outer code, where all else is of the inner one.
    """

    name: str
    matrix: Any
    z: int = 1
    punctured: tuple[int, ...] = ()
    shortened: tuple[int, ...] = ()
    subcode_checks: tuple[tuple[int, ...], ...] = ()
    packet: Packet | None = None
    near_z: int | None = None

    def __post_init__(self) -> None:
        matrix = csr_array(self.matrix, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if (matrix.data != 1).any():
            raise InputError(f"{self.name}: H may hold only 0 and 1")
        object.__setattr__(self, "matrix", matrix.astype(np.uint8))
        for kind in ("punctured", "shortened"):
            columns = tuple(sorted({int(column) for column in getattr(self, kind)}))
            if outside := [column for column in columns if not 0 <= column < self.n]:
                raise InputError(f"{kind} column {outside[0]} is outside 0-{self.n - 1}")
            object.__setattr__(self, kind, columns)
        if both := set(self.punctured) & set(self.shortened):
            raise InputError(f"column {min(both)} is both punctured and shortened")
        checks = tuple(tuple(sorted(set(map(int, check)))) for check in self.subcode_checks)
        if any(not 0 <= column < self.n for check in checks for column in check):
            raise InputError(f"a subcode check has a column outside 0-{self.n - 1}")
        object.__setattr__(self, "subcode_checks", checks)

    def __repr__(self) -> str:
        knows_k = self.n <= QUICK_TO_RANK or "message_positions" in vars(self)
        sizes = ("n", "k" if knows_k else "m", "transmitted", "z")
        return f"<Code {self.name}: {', '.join(f'{key}={getattr(self, key)}' for key in sizes)}>"

    @classmethod
    def from_first_rows(
        cls, name: str, first_rows: Sequence[Sequence[int]], n: int, z: int = 1, **columns: Any
    ) -> "Code":
        """The code whose block rows begin with these rows, each a list of its columns."""
        block_row = np.repeat(np.arange(len(first_rows)), [len(row) for row in first_rows])
        first = np.array([column for row in first_rows for column in row], np.int64)[:, None]
        turn = np.arange(z)
        rows = (block_row[:, None] * z + turn).ravel()
        ones = (first - first % z + (first + turn) % z).ravel()
        shape = (len(first_rows) * z, n)
        return cls(name, coo_array((np.ones_like(ones), (rows, ones)), shape), z, **columns)

    @property
    def m(self) -> int:
        """The rows of H: its checks."""
        return int(self.matrix.shape[0])

    @property
    def n(self) -> int:
        """The columns of H, sent or not."""
        return int(self.matrix.shape[1])

    @property
    def edges(self) -> int:
        """The ones of H."""
        return int(self.matrix.nnz)

    @property
    def transmitted(self) -> int:
        """The bits of a frame that are sent."""
        return len(self.transmitted_positions)

    @cached_property
    def transmitted_positions(self) -> Ints:
        """The columns that are sent, ascending."""
        return np.delete(np.arange(self.n), np.array(self.punctured + self.shortened, np.int64))

    @cached_property
    def graph(self) -> csr_array:
        """What a decoder works on: H without the ones of its shortened columns."""
        return without_columns(self.matrix, self.shortened)

    @cached_property
    def _encoding_checks(self) -> csr_array:
        further = column_flags(self.subcode_checks, self.n)
        checks = vstack([self.matrix, csr_array(further)], format="csr")
        return without_columns(checks, self.shortened)

    @cached_property
    def message_positions(self) -> Ints:
        """The columns that carry the message, ascending: the earliest that H allows."""
        is_message = np.ones(self.n, np.bool_)
        is_message[parity_columns(self._encoding_checks)] = False
        is_message[list(self.shortened)] = False
        return np.flatnonzero(is_message)

    @property
    def k(self) -> int:
        """The message bits of a frame: n - rank, less what shortening takes."""
        return len(self.message_positions)

    @property
    def inner_k(self) -> int:
        """The same as `k`, which never leaves out the parity of an outer code."""
        return self.k

    @cached_property
    def rank(self) -> int:
        """The rank of all of H over GF(2)."""
        if self.shortened or self.subcode_checks:
            return len(parity_columns(self.matrix))
        return self.n - self.k

    @property
    def rate(self) -> float:
        """Message bits over transmitted bits."""
        return self.k / self.transmitted

    @property
    def on_air(self) -> Transmission:
        """What goes through a channel as one frame: the packet, if there is one."""
        return self.packet or self

    @property
    def rate_matched(self) -> Packet | None:
        """The packet, if its LLRs need rate recovery. An outer code alone moves no bit."""
        return None if self.packet and self.packet.outer else self.packet

    @property
    def blocks(self) -> int:
        """The codewords of such a frame."""
        return self.packet.blocks if self.packet else 1

    @cached_property
    def encoder(self) -> Encoder:
        shortened = np.array(self.shortened, np.int64)
        return make_encoder(self._encoding_checks, self.message_positions, shortened)

    def encode(self, messages: ArrayLike) -> Bits:
        """Frames x k message bits to frames x n codeword bits; one frame may be a plain vector."""
        bits = checked_messages(messages, self.k)
        codewords = encode_frames(self.encoder, np.atleast_2d(bits), self.n)
        return codewords if bits.ndim == 2 else codewords[0]

    def first_rows(self) -> list[list[int]]:
        """The columns of the first row of each block row; with `z` they determine H."""
        starts, columns = self.matrix.indptr, self.matrix.indices
        return [columns[starts[row] : starts[row + 1]].tolist() for row in range(0, self.m, self.z)]

    @property
    def block_size(self) -> int:
        """That of the blocks that a core works on: `near_z`, or else `z`."""
        return self.near_z or self.z

    @cached_property
    def block_form(self) -> BlockForm:
        if self.near_z is None:
            return BlockForm.of_circulants(self.matrix, self.z)
        if form := block_form_at(self.matrix, self.near_z):
            return form
        raise InputError(
            f"{self.name} is not made of circulants of size {self.near_z}: "
            f"{block_fault(self.matrix, self.near_z)}"
        )

    @cached_property
    def sha256(self) -> str:
        """The hash of a text with a line for each row: its columns, ascending, with spaces."""
        digest = hashlib.sha256()
        for start, end in pairwise(self.matrix.indptr.tolist()):
            line = " ".join(map(str, self.matrix.indices[start:end].tolist()))
            digest.update(f"{line}\n".encode())
        return digest.hexdigest()
