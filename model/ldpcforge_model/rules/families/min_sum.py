"""Min-sum: the least magnitude of the other edges, after a factor, an offset and a scale."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from ldpcforge_model.arrays import Flags, Llrs
from ldpcforge_model.codes.column_lists import format_list
from ldpcforge_model.decoding.arithmetic import (
    FACTOR_GRID,
    FLOAT_CAP,
    Arithmetic,
    Correction,
    round_away,
)
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.tables import lane_type, rails_table
from ldpcforge_model.rules.families.base import Formula, MessageRule
from ldpcforge_model.rules.families.min_sum_kernel import MinSumTables, Shaping


def scaled_text(factor: int | str) -> str:
    return f"floor((|q[i]| · {factor} + {FACTOR_GRID // 2}) / {FACTOR_GRID})"


def lowered_text(magnitude: str, offset_steps: int) -> str:
    return f"max({magnitude} − {offset_steps}, 0)"


class MinSum(MessageRule):
    """Its members differ only in which numbers of the `Arithmetic` their options set."""

    options: tuple[str, ...] = ("corrections",)
    fixed_point = True
    check_unit = c_template = "min_sum"
    two_magnitudes = True

    @abstractmethod
    def correction(self, arithmetic: Arithmetic) -> tuple[str, str]:
        """For the datasheet: what becomes of |q[i]|, and a sentence on its constants."""

    def magnitudes(
        self, arithmetic: Arithmetic, sizes: Llrs, others: Flags, correction: Correction
    ) -> Llrs:
        if arithmetic.widths is None:
            least = np.where(others, sizes, np.inf).min(axis=1, initial=np.inf)
            corrected = least * np.float32(correction.factor) - np.float32(correction.offset)
            return np.asarray(np.clip(corrected, 0, FLOAT_CAP))
        top = arithmetic.widths.top_level
        levels = np.where(others, arithmetic.levels_of(sizes, correction), top)
        return np.asarray(arithmetic.values[levels.min(axis=1, initial=top)])

    def tables(self, decoder: Decoder) -> MinSumTables:
        arithmetic, shaping = decoder.arithmetic, shaping_table(decoder)
        lane = lane_type(arithmetic).type
        if arithmetic.widths is None:
            return MinSumTables(lane(arithmetic.offset), lane(FLOAT_CAP), lane(np.inf), shaping)
        top = lane(arithmetic.values[-1])
        return MinSumTables(lane(arithmetic.offset_steps), top, lane(-1), shaping)

    def formula(self, arithmetic: Arithmetic) -> Formula:
        corrected, note = self.correction(arithmetic)
        least = f"min({arithmetic.fixed.top_level}, the least c[j] of the other edges j)"
        tables = []
        if arithmetic.scale:
            least = "V[the least, over the other edges j, of the number of thresholds T ≤ c[j]]"
            thresholds, values = (", ".join(map(str, row)) for row in arithmetic.scale)
            tables = [f"T = {thresholds}", f"V = {values}"]
        note += f" With no other edge, m is {arithmetic.values[-1]}."
        steps = [f"c[i] = {corrected}"]
        for layers, (factor, offset) in arithmetic.by_layer:
            own = lowered_text(
                scaled_text(round(factor * FACTOR_GRID)), arithmetic.in_steps(offset)
            )
            steps.append(f"c[i] = {own}, in block rows {format_list(layers)}")
        return Formula([*steps, f"m[i] = {least}"], tables, note.strip())

    def plainest(self, arithmetic: Arithmetic) -> Arithmetic:
        if arithmetic.offset == 0 and all(factor == 1 for _, factor in arithmetic.factors):
            return replace(arithmetic, rule="ms", factors=Arithmetic.factors)
        return arithmetic


def shaping_table(decoder: Decoder) -> Shaping | None:
    """None gives a kernel of its own that is a tenth faster; only plain byte lanes compile one."""
    arithmetic, lane = decoder.arithmetic, lane_type(decoder.arithmetic).type
    thresholds, values = arithmetic.scale or ((), ())
    is_scaled = any(each.factor < 1 for each in arithmetic.corrections)
    is_plain = not (is_scaled or arithmetic.by_layer or values or any(rails_table(arithmetic)))
    if lane is np.int8 and is_plain:
        return None
    factors, offsets = np.array(arithmetic.corrections).T
    if arithmetic.widths:
        factors, offsets = factors * FACTOR_GRID, round_away(offsets / arithmetic.step)
    index = decoder.correction_index[decoder.check_order]
    return Shaping(
        factors=factors[index if is_scaled else []].astype(lane),
        offsets=offsets[index].astype(lane),
        below=np.array(thresholds, lane) - lane(1),
        values=np.array(values, lane),
    )
