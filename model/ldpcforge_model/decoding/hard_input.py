"""The defaults of a decoder that is given only hard decisions."""

import math
from dataclasses import replace

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import Arithmetic, Widths
from ldpcforge_model.errors import warn

# A good code corrects a BSC whose entropy is about this share of its redundancy.
EFFICIENCY = 0.75
LEAST_CROSSOVER, MOST_CROSSOVER = 1e-6, 0.25


def usual_hard_llr(rate: float) -> float:
    """The LLR of a received bit, on the BSC at which a code of this rate begins to fail."""
    low, high = LEAST_CROSSOVER, MOST_CROSSOVER
    for _ in range(40):
        p = (low + high) / 2
        entropy = -p * math.log2(p) - (1 - p) * math.log2(1 - p)
        low, high = (p, high) if entropy < EFFICIENCY * (1 - rate) else (low, p)
    return math.log((1 - low) / low)


def with_usual_hard_llr(arithmetic: Arithmetic, code: Code) -> Arithmetic:
    """Within half of a posterior's range, so that it has room to grow."""
    if not arithmetic.is_hard:
        return arithmetic
    llr = usual_hard_llr(code.k / max(code.transmitted, 1))
    steps = min(arithmetic.in_steps(llr), arithmetic.fixed.rails[1] // 2)
    return replace(arithmetic, hard_llr=max(steps, 1) * arithmetic.step)


def behind_one_bit_port(widths: Widths, is_stated: bool) -> Widths:
    """`is_stated` says whether the user chose the widths."""
    hard = widths._replace(channel=1)
    if is_stated and hard != widths:
        warn(f"--input-bits 1 carries only a sign, so bits {widths} become {hard}")
    return hard
