"""Lists and ranges of numbers, as `--ebn0` and `--sweep` take them."""

import math
from collections.abc import Iterator

import numpy as np

from ldpcforge.arguments import Values
from ldpcforge_model.errors import InputError, warn

MOST_VALUES = 1000


def parse_values(given: Values, what: str) -> list[float]:
    """Numbers, or text such as `1,2.5` or `1:3:0.5`, whose range includes both ends."""
    if not isinstance(given, str):
        try:
            numbers = np.array(list(given) if isinstance(given, Iterator) else given, float)
        except (TypeError, ValueError):
            raise InputError(f"{what} takes numbers, or text such as 1:3:0.5") from None
        return list(numbers.ravel().tolist())
    values: list[float] = []
    for part in given.split(","):
        try:
            ends = [float(number) for number in part.split(":")]
            first, last, step = ends if ends[1:] else (ends[0], ends[0], 1)
            count = math.floor((last - first) / step + 1e-9) + 1
        except (ValueError, ArithmeticError):
            raise InputError(
                f"{what} {given!r}: write FIRST:LAST:STEP, or a list as 1,2.5"
            ) from None
        if ends[1:] and first != last and last > 0 and step > first:
            hint = (
                f"{what} {part!r}: the step comes last; did you mean {first:g}:{step:g}:{last:g}?"
            )
            if count <= 1:
                raise InputError(hint)
            if abs((last - first) / step - count + 1) > 1e-6 and step > last:
                warn(hint)
        if not 1 <= count <= MOST_VALUES:
            raise InputError(
                f"{what} {part!r}: FIRST:LAST:STEP must give 1 to {MOST_VALUES} values"
            )
        # Probabilities may be far smaller than any step in dB.
        decimals = 9 if abs(step) >= 1e-3 else 6 - math.floor(math.log10(abs(step)))
        values += [first, *(round(first + index * step, decimals) for index in range(1, count))]
    return values


def seconds_in(minutes: float) -> float:
    if not minutes > 0:
        raise InputError(f"--minutes must be above 0, not {minutes}")
    return 60 * minutes
