"""The LDPC chain of 5G NR's shared channels. Clauses are those of 3GPP TS 38.212."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.channel.constellations import find_constellation
from ldpcforge_model.codes.base_graphs import CORE_ROWS, PUNCTURED_BLOCKS
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import PacketSettings
from ldpcforge_model.packets.crc import CRC16, CRC24A, CRC24B, NO_CRC, Crc
from ldpcforge_model.packets.packet import NrSteps, Packet, check_sent

LIFTING_SIZES = sorted(
    size for odd in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(8) if (size := odd << j) <= 384
)
LONGEST_WITH_CRC16 = 3824


class CircularBuffer(NamedTuple):
    """In block columns. `starts` has an entry for each redundancy version (table 5.4.2.1-2)."""

    number: int
    message: int
    buffer: int
    starts: tuple[int, int, int, int]

    @property
    def longest(self) -> int:
        return self.message * LIFTING_SIZES[-1]

    def lifting_size(self, whole: int, block: int) -> int:
        """5.2.2, for blocks of so many bits that were cut from a `whole`."""
        columns = self.message
        if self.number == 2 and whole <= 640:
            columns = 9 if whole > 560 else 8 if whole > 192 else 6
        return next(z for z in LIFTING_SIZES if columns * z >= block)


GRAPHS = {
    1: CircularBuffer(1, 22, 66, (0, 17, 33, 56)),
    2: CircularBuffer(2, 10, 50, (0, 13, 25, 43)),
}


def usual_graph(payload: int, rate: Fraction) -> CircularBuffer:
    """6.2.2 and 7.2.2."""
    is_short = payload <= 292 or (payload <= LONGEST_WITH_CRC16 and rate <= Fraction(67, 100))
    return GRAPHS[2 if is_short or rate <= Fraction(1, 4) else 1]


def code_block(settings: PacketSettings, versions: tuple[int, ...]) -> Packet:
    """One block with no CRC. The standard's rule sees its K and E as a transport block's."""
    assert settings.k and settings.e
    k, e, bits = settings.k, settings.e, find_constellation(settings.modulation).bits
    graph = usual_graph(k, Fraction(k, e)) if k <= GRAPHS[2].longest else GRAPHS[1]
    graph = GRAPHS[settings.base_graph or graph.number]
    if k > graph.longest:
        raise InputError(
            f"--k must be at most {graph.longest} on base graph {graph.number}, not {k}: "
            "a longer message is a transport block, --tbs"
        )
    if settings.interleaver == "nr" and e % bits:
        raise InputError(
            f"--e {e} is no whole number of symbols of {bits} bits, which the interleaver needs"
        )
    return _rate_matched(settings, versions, graph, k, (e,))


def transport_block(settings: PacketSettings, rate: Fraction, versions: tuple[int, ...]) -> Packet:
    assert settings.tbs and settings.g
    graph, crc = usual_graph(settings.tbs, rate), _crc_of(settings)
    whole = settings.tbs + crc.width
    blocks = 1 if whole <= graph.longest else -(-whole // (graph.longest - CRC24B.width))
    if whole % blocks:
        raise InputError(
            f"--tbs {settings.tbs} and its CRC do not divide into {blocks} equal blocks, as every "
            f"size of TS 38.214 does; {settings.tbs + -whole % blocks} would"
        )
    unit = settings.layers * find_constellation(settings.modulation).bits
    if settings.g % unit:
        raise InputError(
            f"--g must be a multiple of {unit}, the bits of a symbol on all layers, "
            f"not {settings.g}"
        )
    # 5.4.2.1: the last blocks take the remainder.
    fewest, longer = divmod(settings.g // unit, blocks)
    if not fewest:
        raise InputError(f"--g {settings.g} leaves some of the {blocks} blocks without a symbol")
    lengths = (fewest * unit,) * (blocks - longer) + ((fewest + 1) * unit,) * longer
    return _rate_matched(settings, versions, graph, whole, lengths)


def _crc_of(settings: PacketSettings) -> Crc:
    if not settings.tbs:
        return NO_CRC
    return CRC24A if settings.tbs > LONGEST_WITH_CRC16 else CRC16


def _rate_matched(
    settings: PacketSettings,
    versions: tuple[int, ...],
    graph: CircularBuffer,
    whole: int,
    lengths: tuple[int, ...],
) -> Packet:
    """5.4.2 and 5.5, for `whole` bits in blocks that send these `lengths` in each transmission."""
    check_sent(sum(lengths) * len(versions))
    blocks, crc = len(lengths), _crc_of(settings)
    block_crc = CRC24B if blocks > 1 else NO_CRC
    k_prime = whole // blocks + block_crc.width
    z = graph.lifting_size(whole, k_prime)
    ncb = min(graph.buffer * z, settings.nref or graph.buffer * z)
    starts = tuple(graph.starts[rv] * ncb // (graph.buffer * z) * z for rv in versions)
    runs = find_constellation(settings.modulation).bits if settings.interleaver == "nr" else 1

    def columns_sent(start: int, length: int) -> Ints:
        ring = np.roll(np.arange(ncb), -start) + PUNCTURED_BLOCKS * z
        ring = ring[(ring < k_prime) | (ring >= graph.message * z)]
        if not len(ring):
            raise InputError(f"--nref {ncb} leaves only fillers in the buffer")
        return ring[np.arange(length) % len(ring)].reshape(runs, -1).T.ravel()

    sent = {(start, e): columns_sent(start, e) for start in set(starts) for e in set(lengths)}
    # A later row adds a parity block that nobody sent, and so tells a decoder nothing.
    last = max(int(columns.max()) for columns in sent.values())
    block_n = max(last // z + 1, graph.message + CORE_ROWS) * z
    places = [
        block * block_n + sent[start, e] for start in starts for block, e in enumerate(lengths)
    ]
    fillers = graph.message * z - k_prime
    return Packet(
        "nr",
        settings,
        NrSteps(crc.name, graph.number, z, k_prime, fillers, ncb, starts, lengths),
        f"nr-bg{graph.number}-z{z}",
        block_n,
        (whole // blocks,) * blocks,
        np.concatenate(places),
        crc,
        block_crc,
    )
