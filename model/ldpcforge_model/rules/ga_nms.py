"""Girth-aware normalized min-sum: a factor for each length of a check's shortest cycle."""

from collections.abc import Iterator
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.cycles import shortest_cycles_of_checks
from ldpcforge_model.decoding.arithmetic import FACTOR_GRID, Arithmetic
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.rules.families.base import Changes
from ldpcforge_model.rules.families.min_sum import scaled_text
from ldpcforge_model.rules.nms import NormalizedMinSum, parse_factor

USUAL_FACTORS = {4: 0.8, 6: 0.9, 8: 0.95}


@lru_cache(1)
def cycle_classes(code: Code) -> Ints:
    """For each check, the cycle length whose usual factor it takes."""
    shortest, longest = shortest_cycles_of_checks(code), max(USUAL_FACTORS)
    return np.where(shortest, np.minimum(shortest, longest), longest)


class GirthAwareMinSum(NormalizedMinSum):
    name = "ga-nms"
    defaults: ClassVar[DecoderOptions] = {"factor": USUAL_FACTORS}
    search_rank = 3
    searched_first = False
    swept = tuple(f"factor-{length}" for length in USUAL_FACTORS)

    def parse(self, options: DecoderOptions, earlier: Arithmetic | None) -> Changes:
        if earlier and options["factor"] == self.applied(earlier)["factor"]:
            return {"factors": earlier.factors}  # A factor 1 must not become 1.0 in a run's key.
        if not isinstance(factors := parse_factor(options["factor"]), dict):
            raise InputError(
                f"ga-nms takes a factor for each cycle length, as 4:0.8,6:0.9, not {factors}"
            )
        return {"factors": tuple(sorted((USUAL_FACTORS | factors).items()))}

    def applied(self, arithmetic: Arithmetic) -> DecoderOptions:
        return {"factor": ",".join(f"{length}:{factor}" for length, factor in arithmetic.factors)}

    def correction(self, arithmetic: Arithmetic) -> tuple[str, str]:
        cases = ", ".join(
            f"{round(factor * FACTOR_GRID)} (a factor of {factor}) from length {length}"
            for length, factor in arithmetic.factors
        )
        note = f"F follows the shortest cycle through the check: {cases}, or on no cycle."
        return scaled_text("F"), note

    def moves_into(self, now: Arithmetic, pinned: DecoderOptions, code: Code) -> Iterator[Changes]:
        if "factor" in pinned or not isinstance(now.check_rule, NormalizedMinSum):
            return
        lengths = np.unique(cycle_classes(code)).tolist()
        factors = dict.fromkeys(USUAL_FACTORS, now.factors[0][1]) | dict(now.factors)
        for length in lengths if len(lengths) > 1 else ():
            for units in (2, -2):
                moved = factors | {length: factors[length] + units / FACTOR_GRID}
                yield {"rule": self.name, "factors": tuple(moved.items())}


RULE = GirthAwareMinSum()
