"""The quantizer behind a channel that gives real LLRs."""

from abc import ABC, abstractmethod

import numpy as np

from ldpcforge_model.arrays import Floats, Llrs
from ldpcforge_model.channel.uniforms import make_key
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.decoding.kernel.tables import lane_type
from ldpcforge_model.simd.compiling import Reused, kernel
from ldpcforge_model.simd.packing import GROUP, Words

# Real LLRs are quantized while they are still in the second-level cache.
LLRS_AT_ONCE = 1 << 17
LLRS_FOR_SHARES = 1 << 20


class ContinuousSampler(ABC):
    def __init__(self, code: Transmission, arithmetic: Arithmetic) -> None:
        self.code, self._arithmetic = code, arithmetic
        self.width = code.transmitted
        self._real, self._llrs = Reused(), Reused()

    @abstractmethod
    def fill(self, key: Words, first_group: int, codewords: Words, llrs: Floats) -> None:
        """As `draw`, but with true float32 LLRs, of at most `FLOAT_CAP`."""

    def _real_llrs(self, key: Words, first_group: int, codewords: Words) -> Floats:
        llrs = self._real.take((len(codewords), self.width, GROUP), np.float32)
        self.fill(key, first_group, codewords, llrs)
        return llrs

    def law(self) -> None:
        return None

    def draw(self, key: Words, first_group: int, codewords: Words) -> Llrs:
        arithmetic, sent = self._arithmetic, self.width
        if arithmetic.widths is None:
            return self._real_llrs(key, first_group, codewords)
        llrs = self._llrs.take((len(codewords), sent, GROUP), lane_type(arithmetic))
        groups, limit = max(LLRS_AT_ONCE // (sent * GROUP), 1), arithmetic.widths.channel_limit
        for first in range(0, len(codewords), groups):
            some = slice(first, first + groups)
            real = self._real_llrs(key, first_group + first, codewords[some])
            if arithmetic.is_hard:
                llrs[some] = arithmetic.quantize(real)
                continue
            quantize_into(real.ravel(), float(arithmetic.step), float(limit), llrs[some].ravel())
        return llrs

    def clipped_and_zeroed(self) -> tuple[float, float]:
        """Counted on random bits, since there is no formula."""
        shape = LLRS_FOR_SHARES // (self.width * GROUP) + 1, self.code.n
        words = np.random.default_rng(0).integers(0, 1 << 64, shape, np.uint64)
        llrs, arithmetic = self._real_llrs(make_key(0, 0), 0, words), self._arithmetic
        return float(arithmetic.clips(llrs).mean()), float((arithmetic.quantize(llrs) == 0).mean())


@kernel
def quantize_into(llrs: Floats, step: float, limit: float, steps: Llrs) -> None:
    """`Arithmetic.quantize`, to the bit, in one pass."""
    for place in range(len(llrs)):
        doubled = np.float64(llrs[place]) * (2 / step)
        halves = np.int32(min(max(doubled, -2 * limit), 2 * limit))
        steps[place] = np.int32(halves + np.int32(halves > 0)) >> 1
