"""The transmitter, the channel and the quantizer together: noisy frames by number."""

import math
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Bits, Llrs
from ldpcforge_model.channel.awgn import Awgn, checked_ebn0
from ldpcforge_model.channel.discrete import WIDEST_DISCRETE, draw_quantized, make_search
from ldpcforge_model.channel.real import deviate_table, draw_real
from ldpcforge_model.channel.uniforms import draw_messages, make_key
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.encoder import encode_sliced
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP, Arithmetic
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.tables import lane_type
from ldpcforge_model.errors import InputError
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

# Beyond this many deviations from the mean, a 64-bit uniform has no value left.
FARTHEST_DEVIATE = 10


class NoisyFrames(NamedTuple):
    """`codewords` is frames x n, and `llrs` is frames x transmitted."""

    codewords: Bits
    llrs: Llrs


def check_channel(code: Code, seed: int, llr_gain: float) -> None:
    if not (code.k and code.transmitted):
        raise InputError(f"{code.name} sends no message bits, so it has no Eb/N0")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    if not (math.isfinite(llr_gain) and llr_gain > 0):
        raise InputError(f"the LLR gain must be above 0, not {llr_gain}")


class Source:
    """Frames for one thread. A frame's message and noise do not depend on the arithmetic."""

    def __init__(
        self, code: Code, arithmetic: Arithmetic, ebn0: float, seed: int, llr_gain: float = 1.0
    ) -> None:
        check_channel(code, seed, llr_gain)
        self._code, self._arithmetic = code, arithmetic
        self._awgn = Awgn(checked_ebn0(ebn0), code.rate, llr_gain)
        self._key = make_key(seed, self._awgn.ebn0)
        self._search = None
        if arithmetic.widths and arithmetic.widths.channel <= WIDEST_DISCRETE:
            self._search = make_search(self._awgn.thresholds(arithmetic))
        self._sliced, self._by_group, self._packed, self._llrs = (Reused() for _ in range(4))

    def draw(self, first_group: int, groups: int) -> tuple[Words, Llrs]:
        """Packed codewords, and grouped LLRs of the decoder's type, good until the next draw."""
        code, words, sent = self._code, words_for(self._code.n), self._code.transmitted_positions
        sliced = self._sliced.take((code.n, groups), np.uint64)
        draw_messages(self._key, first_group, code.message_positions, sliced)
        encode_sliced(code.encoder, sliced)
        codewords = self._by_group.take((groups, GROUP * words), np.uint64)
        packed = self._packed.take((groups * GROUP, words), np.uint64)
        pack_sliced(sliced, codewords, packed)
        llrs = self._llrs.take((groups, len(sent), GROUP), np.int8 if self._search else np.float32)
        if self._search:
            draw_quantized(self._key, first_group, self._search, sent, codewords, llrs)
            return packed, llrs.astype(lane_type(self._arithmetic), copy=False)
        mean, deviation = np.float32(self._awgn.llr_mean), np.float32(self._awgn.llr_deviation)
        draw_real(self._key, first_group, deviate_table(), mean, deviation, sent, codewords, llrs)
        if self._arithmetic.widths:
            return packed, self._arithmetic.quantize(llrs)
        if mean + FARTHEST_DEVIATE * deviation > FLOAT_CAP:
            return packed, self._arithmetic.admit(llrs)
        return packed, llrs

    def frames(self, numbers: range) -> NoisyFrames:
        if numbers.step != 1 or numbers.start < 0:
            raise InputError(f"frame numbers must be consecutive and 0 or more, not {numbers}")
        first_group, skip = divmod(numbers.start, GROUP)
        end = skip + len(numbers)
        packed, grouped = self.draw(first_group, groups_for(end))
        llrs = ungroup(grouped, end)[skip:].copy()
        return NoisyFrames(unpack(packed[skip:end], self._code.n), llrs)


def noisy_frames(
    decoder: Decoder, ebn0: float, numbers: range, *, seed: int = 0, llr_gain: float = 1.0
) -> NoisyFrames:
    """The frames that a simulation gives `decoder` under these `numbers`, such as `range(200)`.

    The LLRs are as `decode_frames` takes them: quantized in a fixed-point format, else float32.
    """
    return Source(decoder.code, decoder.arithmetic, ebn0, seed, llr_gain).frames(numbers)
