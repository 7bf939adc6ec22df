"""The channel that every job uses unless told: BPSK over AWGN."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.channel.awgn import Awgn
from ldpcforge_model.channel.base import Channel, Sampler
from ldpcforge_model.channel.discrete import WIDEST_DISCRETE, draw_quantized, make_search
from ldpcforge_model.channel.key import USUAL_KEY, ChannelKey
from ldpcforge_model.channel.law import LlrLaw, awgn_law
from ldpcforge_model.channel.levels import LevelSampler
from ldpcforge_model.channel.real import deviate_table, draw_real
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP, Arithmetic
from ldpcforge_model.decoding.kernel.tables import lane_type
from ldpcforge_model.simd.compiling import Reused
from ldpcforge_model.simd.packing import GROUP, Words

# Beyond this many deviations from the mean, a 64-bit uniform has no value left.
FARTHEST_DEVIATE = 10


@dataclass(frozen=True)
class BpskAwgn(Channel):
    @property
    def key(self) -> ChannelKey:
        return super().key | USUAL_KEY

    def sampler(self, code: Transmission, arithmetic: Arithmetic, ebn0: float) -> Sampler:
        awgn = Awgn(ebn0, code.rate, self.llr_gain)
        if arithmetic.is_hard:
            chances = ndtr(np.array([-1, 1]) / awgn.sigma)
            return LevelSampler(code, arithmetic, np.array([-1.0, 1.0]), chances)
        return AwgnSampler(code, arithmetic, awgn)


class AwgnSampler:
    def __init__(self, code: Transmission, arithmetic: Arithmetic, awgn: Awgn) -> None:
        self._sent, self._arithmetic, self._awgn = code.transmitted_positions, arithmetic, awgn
        self._llrs, self._search = Reused(), None
        if arithmetic.widths and arithmetic.widths.channel <= WIDEST_DISCRETE:
            self._search = make_search(awgn.thresholds(arithmetic))

    def clipped_and_zeroed(self) -> tuple[float, float]:
        return self._awgn.clipped_and_zeroed(self._arithmetic)

    def law(self) -> LlrLaw:
        return awgn_law(self._awgn, self._arithmetic)

    def draw(self, key: Words, first_group: int, codewords: Words) -> Llrs:
        sent, shape = self._sent, (len(codewords), len(self._sent), GROUP)
        llrs = self._llrs.take(shape, np.int8 if self._search else np.float32)
        if self._search:
            draw_quantized(key, first_group, self._search, sent, codewords, llrs)
            return llrs.astype(lane_type(self._arithmetic), copy=False)
        mean, deviation = np.float32(self._awgn.llr_mean), np.float32(self._awgn.llr_deviation)
        draw_real(key, first_group, deviate_table(), mean, deviation, sent, codewords, llrs)
        if self._arithmetic.widths:
            return self._arithmetic.quantize(llrs)
        if mean + FARTHEST_DEVIATE * deviation > FLOAT_CAP:
            return self._arithmetic.admit(llrs)
        return llrs


BPSK_AWGN = BpskAwgn()
