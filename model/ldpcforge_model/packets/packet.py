"""A payload that is cut into blocks of one code, and the place of each bit that is sent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ldpcforge_model.arrays import Bits, Flags, Floats, Ints
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import PacketSettings
from ldpcforge_model.packets.bch import Bch
from ldpcforge_model.packets.crc import NO_CRC, Bit, Crc

Standard: TypeAlias = Literal["nr", "wifi", "dvb"]
MOST_SENT = 10_000_000


class NrSteps(NamedTuple):
    """TS 38.212's quantities. `k0` has an entry for each transmission, and `e` for each block."""

    crc: str
    base_graph: int
    zc: int
    k_prime: int
    fillers: int
    ncb: int
    k0: tuple[int, ...]
    e: tuple[int, ...]


class WifiSteps(NamedTuple):
    """802.11's quantities, after the extra symbol if there is one."""

    n_avbits: int
    n_sym: int
    l_ldpc: int
    n_shrt: int
    n_punc: int
    n_rep: int
    extra_symbol: bool


class DvbSteps(NamedTuple):
    """The sizes of the outer code, and the errors that it corrects."""

    k_bch: int
    n_bch: int
    t: int


def check_sent(count: int) -> None:
    if count > MOST_SENT:
        raise InputError(f"the packet would send {count:,} bits; the limit is {MOST_SENT:,}")


@dataclass(frozen=True, eq=False)
class Packet:
    """`k` bits of payload, sent as `transmitted` bits of so many `blocks`.

    The payload and its `crc` are cut into `shares`. A block's message is its share, its
    `block_crc`, and zeros, in the first columns of the built-in code `mother`. The packet's own
    columns are those of its blocks side by side, `block_n` of each. `transmitted_positions` are in
    the order of sending, and may repeat.

    DVB has one block, whose share follows some `leading_zeros`. Its `crc` is the parity of an
    `outer` code, with which a receiver corrects the share before it checks it.
    """

    standard: Standard
    settings: PacketSettings
    steps: NrSteps | WifiSteps | DvbSteps
    mother: str
    block_n: int
    shares: tuple[int, ...]
    transmitted_positions: Ints
    crc: Crc = NO_CRC
    block_crc: Crc = NO_CRC
    outer: Bch | None = None
    leading_zeros: int = 0

    def __str__(self) -> str:
        """As on the command line."""
        words: list[str] = [self.mother if self.outer else self.standard]
        for name, value in self.settings.stored().items():
            flag = self.settings.options()[name].flag
            words.append(flag if value is True else f"{flag} {value}")
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<Packet {self}: k={self.k}, transmitted={self.transmitted}, blocks={self.blocks}>"

    @property
    def blocks(self) -> int:
        return len(self.shares)

    @property
    def n(self) -> int:
        return self.blocks * self.block_n

    @property
    def k(self) -> int:
        return sum(self.shares) - self.crc.width

    @property
    def inner_k(self) -> int:
        return self.outer.n if self.outer else self.k

    @property
    def block_k(self) -> int:
        return max(self.shares) + self.block_crc.width

    @property
    def transmitted(self) -> int:
        return len(self.transmitted_positions)

    @property
    def rate(self) -> float:
        return self.k / self.transmitted

    @property
    def _message_columns(self) -> slice:
        return slice(self.leading_zeros, self.leading_zeros + self.block_k)

    @cached_property
    def _is_shared(self) -> Flags:
        """Blocks x columns: where the payload and its CRC lie."""
        places = np.arange(self.block_n) - self.leading_zeros
        return (places >= 0) & (places < np.array(self.shares)[:, None])

    @cached_property
    def message_positions(self) -> Ints:
        return np.flatnonzero(self._is_shared)[: self.k]

    @cached_property
    def received_columns(self) -> Ints:
        """Those of a block that any block sends: the ones that a decoder takes."""
        return np.flatnonzero(np.bincount(self.transmitted_positions % self.block_n))

    def segment(self, payloads: NDArray[Bit]) -> NDArray[Bit]:
        """From k x frames to the messages of the blocks, block_k x blocks x frames."""
        longest = max(self.shares)
        shares = np.zeros((self.blocks, longest, payloads.shape[1]), payloads.dtype)
        shares[self._is_shared[:, self.leading_zeros :][:, :longest]] = self.crc.attach(payloads)
        return self.block_crc.attach(shares.transpose(1, 0, 2))

    def correct(self, decided: Bits) -> Flags:
        """Run the outer decoder on blocks x columns, in place, and say which blocks it changed."""
        if not self.outer:
            return np.zeros(len(decided), np.bool_)
        return self.outer.correct(decided[:, self._message_columns]) > 0

    def accepts(self, decided: Bits, satisfied: Flags) -> Flags:
        """A receiver's verdict on each frame: by the CRCs, or where there are none by H.

        `decided` is frames x blocks x columns, and `satisfied` frames x blocks.
        """
        if not self.crc.width:
            return np.asarray(satisfied.all(axis=1))
        messages = decided[:, :, self._message_columns]
        # A decoder that has learnt nothing decides zeros, and zeros pass these CRCs.
        is_blank = ~messages.any(axis=2) & ~satisfied
        blocks_hold = self.block_crc.holds(messages.T).T & ~is_blank
        return blocks_hold.all(axis=1) & self.crc.holds(decided[:, self._is_shared].T)

    @cached_property
    def _combiner(self) -> csr_array:
        columns = self.received_columns
        block, column = np.divmod(self.transmitted_positions, self.block_n)
        places = block * len(columns) + np.searchsorted(columns, column), np.arange(len(block))
        shape = self.blocks * len(columns), len(block)
        return csr_array((np.ones(len(block), np.float32), places), shape)

    @cached_property
    def _known_zeros(self) -> Ints:
        """Among the received columns: where a block's message is shorter than the longest."""
        columns, ends = self.received_columns, np.array(self.shares) + self.block_crc.width
        return np.flatnonzero((columns >= ends[:, None]) & (columns < self.block_k))

    def recover(self, llrs: Floats, sure: float) -> Floats:
        """Rate recovery, from transmitted x frames to (blocks x received columns) x frames.

        The LLRs of a bit add up. One that a block did not send is 0, and a known zero is `sure`.
        """
        combined: Floats = self._combiner @ llrs
        combined[self._known_zeros] = sure
        return combined
