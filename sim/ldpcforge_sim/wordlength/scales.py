"""Non-uniform message scales: fine where messages decide, coarse where they only confirm."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from ldpcforge_model.decoding.arithmetic import MessageScale, Widths


def geometric_scale(widths: Widths, first: int, top: int, lowest: int = 0) -> MessageScale | None:
    """Values from `lowest` to `top`, with gaps that grow from `first`; thresholds halfway.

    None where that would be the uniform scale, or does not fit.
    """
    levels, top = widths.top_level, min(top, widths.rails[1])
    span = top - lowest
    if top <= levels or span < first * levels:
        return None
    powers = np.arange(levels)
    ratio = 1.0
    if levels > 1 and span > first * levels:
        ratio = brentq(lambda ratio: first * (ratio**powers).sum() - span, 1, span)
    reach = np.cumsum(ratio**powers)
    values = lowest + np.append(0, np.floor(reach * span / reach[-1] + 0.5)).astype(int)
    thresholds = (values[:-1] + values[1:] + 1) // 2
    return MessageScale(tuple(thresholds.tolist()), tuple(values.tolist()))


def nearby_scales(widths: Widths, scale: MessageScale) -> Iterator[MessageScale | None]:
    """Other tops, and then single entries moved. Some may be out of order."""
    lowest, top = scale.values[0], scale.values[-1]
    first = scale.values[1] - lowest
    for change in (1, -1):
        yield geometric_scale(widths, first, top + change * max(top // 5, 1), lowest)
    # In a long table only the upper entries lie far enough apart to move.
    for place in range(-1, -min(len(scale.values), 4 if widths.message <= 3 else 2) - 1, -1):
        for row, entries in enumerate(scale):
            if -place > len(entries):
                continue
            for change in (1, -1):
                rows = [list(scale.thresholds), list(scale.values)]
                rows[row][place] += change * max(entries[place] // 6, 1)
                yield MessageScale(tuple(rows[0]), tuple(rows[1]))
