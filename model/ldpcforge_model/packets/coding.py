"""Encoding and decoding whole packets, by way of the encoder and the decoders of their blocks."""

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge_model.arrays import Bits, Flags, Llrs
from ldpcforge_model.codes.code import Code, checked_messages
from ldpcforge_model.decoding.decoder import Decoded, Decoder
from ldpcforge_model.decoding.kernel.stream import Outputs
from ldpcforge_model.packets.packet import Packet
from ldpcforge_model.simd.packing import GROUP, Words, pack, unpack, words_for


def encode_packets(code: Code, packet: Packet, payloads: ArrayLike) -> Bits:
    """Frames x k to the bits that are sent; one frame may be a plain vector."""
    bits = checked_messages(payloads, packet.k)
    messages = packet.segment(np.atleast_2d(bits).T).T.reshape(-1, packet.block_k)
    sent = code.encode(messages).reshape(-1, packet.n)[:, packet.transmitted_positions]
    return sent if bits.ndim == 2 else sent[0]


def join_blocks(
    packet: Packet, blocks: Decoded, llrs: Llrs, *, soft: bool, counts: bool
) -> Decoded:
    """The payloads, from the decoded `blocks` of one packet after another and their `llrs`."""
    by_frame = -1, packet.blocks
    # With no input at all a decoder ends on the word of zeros.
    satisfied = (blocks.success & llrs.any(axis=1)).reshape(by_frame)
    decided = blocks.bits.copy()
    packet.correct(decided)
    joined = Decoded(
        decided.reshape(-1, packet.n)[:, packet.message_positions],
        packet.accepts(decided.reshape(*by_frame, packet.block_n), satisfied),
        blocks.iterations.reshape(by_frame).max(axis=1),
    )
    if soft:
        posteriors = blocks.posteriors.reshape(-1, packet.n)
        joined = joined.with_posteriors(posteriors[:, packet.message_positions])
    return (
        joined.with_corrected(blocks.corrected.reshape(by_frame).sum(axis=1)) if counts else joined
    )


def side_by_side(packet: Packet, by_block: Words) -> Words:
    """From a row for each group, block and lane, to a row for each frame."""
    words = by_block.shape[1]
    by_lane = by_block.reshape(-1, packet.blocks, GROUP, words).transpose(0, 2, 1, 3)
    return np.ascontiguousarray(by_lane).reshape(-1, packet.blocks * words)


class FrameEngine:
    """A decoder's engine for the frames of a `Source`, each of which may have several blocks.

    Such a frame has the iterations of its slowest block, and `success` if all satisfy H. Its bits
    are those after the outer decoder, if there is one.
    """

    def __init__(self, decoder: Decoder) -> None:
        self._code, self._engine = decoder.code, decoder.arithmetic.check_rule.engine(decoder)
        self.dtype = self._engine.dtype

    def decode(self, grouped: Llrs, frames: int) -> Outputs:
        packet = self._code.packet
        if packet and packet.outer:
            outputs = self._engine.decode(grouped, frames)
            decided = unpack(outputs.bits, packet.n)
            if (changed := packet.correct(decided)).any():
                outputs.bits[changed] = pack(decided[changed])
            return outputs
        if packet is None or packet.blocks == 1:
            return self._engine.decode(grouped, frames)
        by_block = grouped.reshape(-1, self._code.transmitted, GROUP)
        bits, success, iterations = self._engine.decode(by_block, len(by_block) * GROUP)
        shape = -1, packet.blocks, GROUP
        return Outputs(
            side_by_side(packet, bits)[:frames],
            success.reshape(shape).all(axis=1).ravel()[:frames],
            iterations.reshape(shape).max(axis=1).ravel()[:frames],
        )

    def accepts(self, bits: Words, success: Flags) -> Flags:
        """The receiver's verdict on some outputs. CRCs are slow, so ask only of wrong frames."""
        packet, n = self._code.packet, self._code.n
        if packet is None or not packet.crc.width:
            return success
        decided = unpack(bits.reshape(-1, words_for(n)), n).reshape(-1, packet.blocks, n)
        return packet.accepts(decided, success[:, None])
