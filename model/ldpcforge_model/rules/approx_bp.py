"""Belief propagation in fixed point, by sums of small weights. docs/arithmetic.md defines it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints, Llrs
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import (
    Arithmetic,
    Correction,
    MessageScale,
    Widths,
    round_away,
)
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.tables import lane_type
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import DecoderSettings
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.rules.bp import phi
from ldpcforge_model.rules.families.base import Changes, Formula, MessageRule
from ldpcforge_model.rules.families.weights_kernel import (
    BINS,
    FULL_WEIGHT,
    WeightTables,
    WideTables,
    byte_table,
)

# The weight of an edge whose φ is 1. Six bits then reach from LLR 0.2 to 4.7.
UNIT_WEIGHT = 28
# Above the reach of the weights the rule is min-sum, on these two LLRs. With one, or with none,
# error floors rise by a factor of 5 to 100.
STRONG_LLRS = (DecoderSettings.middle_llr, 12.0)
# In a long staircase of parity bits a message grows by one weak channel value a check. It cannot
# climb from 4.7 to 8, and at DVB's lowest rates a third of the frames then keep a few wrong bits.
LONG_STAIRCASE, STAIRCASE_LLR = 4096, 6.0
# A lane looks up the value of a level in a table, which must stay small.
WIDEST_RAISED_MESSAGE = 8


class Weights(NamedTuple):
    """`of_bin[|q| >> shift]` is an edge's weight, and `magnitudes[sum]` that of a message. Where
    all other edges reach `strong_sizes[k]`, it is `strong_magnitudes[k]` instead."""

    shift: int
    of_bin: Ints
    magnitudes: Ints
    strong_sizes: Ints
    strong_magnitudes: Ints


def ceiling(widths: Widths, step: float) -> int:
    """The greatest magnitude, which outweighs a full-scale channel value."""
    strongest = int(round_away(STRONG_LLRS[-1] / step)) - 1
    return min(max(strongest, widths.channel_limit + 1), widths.rails[1])


@lru_cache(maxsize=256)
def weights_of(widths: Widths, step: float, middle_llr: float) -> Weights:
    """In steps, before messages are put on their scale."""
    reach = float(phi(np.array(0.5 / UNIT_WEIGHT))) / step
    shift = min(max(int(np.ceil(np.log2(reach / (BINS - 1)))), 0), widths.posterior - 1)
    centres = (np.arange(BINS) << shift) + ((1 << shift) - 1) / 2
    of_bin = round_away(np.minimum(UNIT_WEIGHT * phi(centres * step), FULL_WEIGHT)).astype(np.int64)
    of_bin[-1] = 0
    weightless = int(np.argmin(of_bin)) << shift
    sums = np.arange(1, FULL_WEIGHT)
    magnitudes = np.array([weightless, *round_away(phi(sums / UNIT_WEIGHT) / step), 0], np.int64)
    # A held posterior is strong, unless it has a weight. No size reaches two beyond the rail.
    rail, top = widths.rails[1], ceiling(widths, step)
    strong = np.minimum(round_away(np.array([middle_llr, STRONG_LLRS[-1]]) / step), rail).astype(
        np.int64
    )
    strong = np.minimum(np.maximum(strong, weightless), rail + 2)
    magnitudes = np.minimum(magnitudes, min(strong[0], top))
    return Weights(shift, of_bin, magnitudes, strong, np.array([min(strong[0], top), top]))


def unscaled_weights(arithmetic: Arithmetic) -> Weights:
    middle_llr = arithmetic.parameters or DecoderSettings.middle_llr
    return weights_of(arithmetic.fixed, arithmetic.step, middle_llr)


def has_long_staircase(code: Code) -> bool:
    of_degree_2 = np.count_nonzero(np.bincount(code.matrix.indices) == 2)
    return bool(of_degree_2 >= max(code.m - 1, LONG_STAIRCASE))


def on_scale(arithmetic: Arithmetic, magnitudes: Ints) -> Ints:
    return np.asarray(arithmetic.values[arithmetic.levels_of(magnitudes)])


class ApproximateBeliefPropagation(MessageRule):
    name = "approx-bp"
    options = ("middle_llr",)
    defaults: ClassVar[DecoderOptions] = {"bits": "6,6,8", "saturation": "hold"}
    fixed_point = True
    check_unit = c_template = "weights"
    search_rank = 4

    def parse(self, options: DecoderOptions, earlier: Arithmetic | None) -> Changes:
        if options.get("bits") == "float":
            raise InputError("rule approx-bp is for fixed point: in floating point use --rule bp")
        is_usual = options["middle_llr"] == DecoderSettings.middle_llr
        return {"parameters": None if is_usual else options["middle_llr"]}

    def applied(self, arithmetic: Arithmetic) -> DecoderOptions:
        return {"middle_llr": arithmetic.parameters or DecoderSettings.middle_llr}

    def defaults_for(self, codes: Sequence[Code]) -> DecoderOptions:
        return {"middle_llr": STAIRCASE_LLR} if any(map(has_long_staircase, codes)) else {}

    def usual_step(self, widths: Widths) -> float:
        """Half the range of min-sum, since the top level reaches beyond it."""
        if widths.message > WIDEST_RAISED_MESSAGE:
            return super().usual_step(widths)
        bits = widths.narrowest
        return {2: 2.0, 3: 1.25, 4: 0.7, 5: 0.4}.get(bits, 2.0 ** (4 - bits))

    def usual_scale(self, widths: Widths, step: float) -> MessageScale | None:
        top = ceiling(widths, step)
        if top <= widths.top_level or widths.message > WIDEST_RAISED_MESSAGE:
            return None
        values = (*range(widths.top_level), top)
        return MessageScale(values[1:], values)

    def weights(self, arithmetic: Arithmetic) -> Weights:
        """With the magnitudes that messages really have."""
        weights = unscaled_weights(arithmetic)
        return weights._replace(
            magnitudes=on_scale(arithmetic, weights.magnitudes),
            strong_magnitudes=on_scale(arithmetic, weights.strong_magnitudes),
        )

    def magnitudes(
        self, arithmetic: Arithmetic, sizes: Llrs, others: Flags, correction: Correction
    ) -> Llrs:
        weights = self.weights(arithmetic)
        each = weights.of_bin[np.minimum(sizes >> weights.shift, BINS - 1)]
        found = weights.magnitudes[np.minimum(np.where(others, each, 0).sum(axis=1), FULL_WEIGHT)]
        for size, magnitude in zip(weights.strong_sizes, weights.strong_magnitudes, strict=True):
            found = np.where((others & (sizes < size)).any(axis=1), found, magnitude)
        return np.asarray(found)

    def tables(self, decoder: Decoder) -> WeightTables:
        weights, lane = self.weights(decoder.arithmetic), lane_type(decoder.arithmetic).type
        # The kernel takes the lesser of this table and of what min-sum gives.
        by_sum = np.append(weights.strong_magnitudes[-1], weights.magnitudes[1:])
        is_wide = weights.shift or lane is not np.int8
        return WeightTables(
            of_bin=byte_table(weights.of_bin),
            by_sum=byte_table(by_sum & 255),
            weak_sizes=(weights.strong_sizes - 1).astype(lane),
            by_least=np.append(weights.magnitudes[0], weights.strong_magnitudes).astype(lane),
            wide=WideTables(lane(weights.shift), byte_table(by_sum >> 8)) if is_wide else None,
        )

    def formula(self, arithmetic: Arithmetic) -> Formula:
        weights = self.weights(arithmetic)
        size = f"floor(|q[i]| / {1 << weights.shift})" if weights.shift else "|q[i]|"
        steps = [
            f"w[i] = W[min({size}, {BINS - 1})]",
            f"m[i] = M[min({FULL_WEIGHT}, the sum of w[j] over the other edges j)]",
            *(
                f"m[i] = {magnitude}, if all the other edges have |q[j]| ≥ {size}"
                for size, magnitude in zip(*weights[-2:], strict=True)
            ),
        ]
        rows = {"W": weights.of_bin, "M": weights.magnitudes}
        tables = [f"{name} = {', '.join(map(str, row))}" for name, row in rows.items()]
        note = f"W is φ(x) = −ln tanh(x / 2) in units of 1/{UNIT_WEIGHT}, and M its inverse."
        return Formula(steps, tables, note)


RULE = ApproximateBeliefPropagation()
