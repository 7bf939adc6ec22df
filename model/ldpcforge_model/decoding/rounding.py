"""Telling the user when a fixed-point format cannot hold the correction that was asked for."""

import numpy as np

from ldpcforge_model.decoding.arithmetic import FACTOR_GRID, Arithmetic, Correction
from ldpcforge_model.errors import warn
from ldpcforge_model.options.typed import DecoderOptions

# The shares of their own values by which they may move without a warning.
OFFSET_TOLERANCE, FACTOR_TOLERANCE = 0.25, 0.1
ADVICE = "`quantize` finds settings that suit these widths"


def warn_of_rounding(arithmetic: Arithmetic, options: DecoderOptions) -> None:
    if arithmetic.widths is None:
        return
    rule = arithmetic.check_rule
    asked = rule.parse(rule.applied(arithmetic) | options, None)
    offset = asked.get("offset", 0)
    if abs(arithmetic.offset - offset) > OFFSET_TOLERANCE * offset:
        warn(
            f"offset {offset:g} is rounded to {arithmetic.offset:g}, a whole number of steps of "
            f"{arithmetic.step:g}, which can cost many errors: compare --rule nms and --rule ms; "
            f"{ADVICE}"
        )
    applied = dict(arithmetic.factors)
    for length, factor in asked.get("factors", ()):
        on_grid = applied[length]
        if abs(on_grid - factor) > FACTOR_TOLERANCE * factor:
            warn(f"factor {factor:g} is rounded to {on_grid:g}, a multiple of 1/{FACTOR_GRID}")
        elif factor < 1 and _changes_nothing(arithmetic, on_grid):
            warn(
                f"factor {factor:g} is rounded away: at bits {arithmetic.widths} it changes no "
                f"message, as under --rule ms; {ADVICE}"
            )


def _changes_nothing(arithmetic: Arithmetic, factor: float) -> bool:
    scaled, plain = (arithmetic.levels(Correction(each, arithmetic.offset)) for each in (factor, 1))
    return np.array_equal(scaled, plain)
