"""The transmitter, the channel and the quantizer together: noisy frames by number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Bits, Llrs
from ldpcforge_model.channel.awgn import checked_ebn0
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.channel.recovery import decoder_input
from ldpcforge_model.channel.uniforms import draw_messages, make_key
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.encoder import encode_sliced
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.errors import InputError
from ldpcforge_model.packets.coding import side_by_side
from ldpcforge_model.packets.packet import Packet
from ldpcforge_model.simd.compiling import Reused
from ldpcforge_model.simd.packing import (
    GROUP,
    Words,
    groups_for,
    pack_sliced,
    ungroup,
    unpack,
    words_for,
)

# The 64 frames of a group then take 1 GiB as floats.
MOST_PACKET_BITS = 1 << 22


class NoisyFrames(NamedTuple):
    """`codewords` is frames x n, and `llrs` is frames x transmitted, for each block."""

    codewords: Bits
    llrs: Llrs


def check_source(code: Code, seed: int) -> None:
    if not (code.k and code.transmitted):
        raise InputError(f"{code.name} sends no message bits, so it has no Eb/N0")
    if code.packet and (bits := max(code.packet.n, code.packet.transmitted)) > MOST_PACKET_BITS:
        raise InputError(
            f"{code.name} has {bits:,} coded bits; a simulation takes up to {MOST_PACKET_BITS:,}"
        )
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")


class Source:
    """Frames for one thread. A frame's message and noise do not depend on the arithmetic.

    The frame of a packet has its blocks side by side. Its LLRs are those after rate recovery, or
    if `on_air` those before.
    """

    def __init__(
        self,
        code: Code,
        arithmetic: Arithmetic,
        ebn0: float,
        seed: int,
        channel: Channel,
        *,
        on_air: bool = False,
    ) -> None:
        check_source(code, seed)
        self._code, ebn0 = code, checked_ebn0(ebn0)
        self._key = make_key(seed, ebn0)
        if on_air:
            self._sampler = channel.sampler(code.on_air, arithmetic, ebn0)
        else:
            self._sampler = decoder_input(channel, code, arithmetic, ebn0)
        self._sliced, self._by_group, self._packed = Reused(), Reused(), Reused()

    def draw(self, first_group: int, groups: int) -> tuple[Words, Llrs]:
        """Packed codewords, and grouped LLRs of the decoder's type, good until the next draw."""
        code, words, columns = self._code, words_for(self._code.n), groups * self._code.blocks
        sliced = self._sliced.take((code.n, columns), np.uint64)
        if code.packet:
            sliced[code.message_positions] = self._block_messages(code.packet, first_group, groups)
        else:
            draw_messages(self._key, first_group, code.message_positions, sliced)
        encode_sliced(code.encoder, sliced)
        codewords = self._by_group.take((columns, GROUP * words), np.uint64)
        packed = self._packed.take((columns * GROUP, words), np.uint64)
        pack_sliced(sliced, codewords, packed)
        if code.packet:
            packed = side_by_side(code.packet, packed)
            codewords = np.ascontiguousarray(codewords[:, : code.n]).reshape(groups, code.packet.n)
        return packed, self._sampler.draw(self._key, first_group, codewords)

    def _block_messages(self, packet: Packet, first_group: int, groups: int) -> Words:
        """Sliced, with the blocks of a group next to one another."""
        payloads = np.empty((packet.k, groups), np.uint64)
        draw_messages(self._key, first_group, np.arange(packet.k), payloads)
        return packet.segment(payloads).transpose(0, 2, 1).reshape(packet.block_k, -1)

    def frames(self, numbers: Sequence[int]) -> NoisyFrames:
        if not (isinstance(numbers, range) and numbers.step == 1):
            parts = [self.frames(range(at, at + 1)) for at in numbers] or [self.frames(range(0))]
            return NoisyFrames(*map(np.concatenate, zip(*parts, strict=True)))
        if numbers.start < 0:
            raise InputError(f"frame numbers must be 0 or more, not {numbers.start}")
        first_group, skip = divmod(numbers.start, GROUP)
        end = skip + len(numbers)
        packed, grouped = self.draw(first_group, groups_for(end))
        llrs = ungroup(grouped, end)[skip:].copy()
        n = self._code.n
        codewords = unpack(packed[skip:end].reshape(-1, words_for(n)), n)
        return NoisyFrames(codewords.reshape(-1, self._code.on_air.n), llrs)


def noisy_frames(
    decoder: Decoder, ebn0: float, numbers: range, *, seed: int = 0, channel: Channel = BPSK_AWGN
) -> NoisyFrames:
    """The frames that a simulation gives `decoder` under these `numbers`, such as `range(200)`.

    The LLRs are as `decode_frames` takes them: quantized in a fixed-point format, else float32.
    """
    return Source(decoder.code, decoder.arithmetic, ebn0, seed, channel).frames(numbers)
