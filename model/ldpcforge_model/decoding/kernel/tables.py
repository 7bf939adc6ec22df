"""A decoder as the arrays that the kernel reads, so that a new H or format compiles nothing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpcforge_model.decoding.arithmetic import FACTOR_GRID, FLOAT_CAP, Arithmetic
from ldpcforge_model.decoding.decoder import Decoder

Indices = NDArray[np.uint32]


class Graph(NamedTuple):
    """The checks in the order of a pass, and the columns that are and are not transmitted."""

    starts: Indices
    columns: Indices
    sent: Indices
    unsent: Indices


class MinSum(NamedTuple):
    """How the least magnitude becomes a message. All is in the type of a lane.

    `factors` has an entry for each check, or none if all are 1. `below` has, for each threshold
    of a non-uniform scale, the greatest magnitude that misses it. `top` is the greatest message,
    and `beyond` has the bits of a magnitude that none exceeds.
    """

    factors: NDArray[Any]
    offset: Any
    top: Any
    beyond: Any
    below: NDArray[Any]
    values: NDArray[Any]


def lane_type(arithmetic: Arithmetic) -> np.dtype[Any]:
    if arithmetic.widths is None:
        return np.dtype(np.float32)
    return np.dtype(np.int8 if arithmetic.widths.posterior <= 8 else np.int16)


def graph_table(decoder: Decoder) -> Graph:
    code = decoder.code
    graph = code.graph if decoder.order is None else code.graph[decoder.order]
    tables = graph.indptr, graph.indices, code.transmitted_positions
    return Graph(*(np.array(t, np.uint32) for t in (*tables, code.punctured + code.shortened)))


def min_sum_table(decoder: Decoder) -> MinSum | None:
    arithmetic = decoder.arithmetic
    if arithmetic.rule == "bp":
        return None
    lane = lane_type(arithmetic).type
    factors = np.array([factor for _, factor in arithmetic.factors])
    factors = factors[decoder.factor_index[decoder.check_order] if factors.min() < 1 else []]
    thresholds, values = arithmetic.scale or ((), ())
    if arithmetic.widths is None:
        offset, top, beyond = arithmetic.offset, FLOAT_CAP, np.inf
    else:
        offset, top, beyond = arithmetic.offset_steps, arithmetic.values[-1], -1
        factors = factors * FACTOR_GRID
    below = np.array(thresholds, lane) - lane(1)
    scalars = lane(offset), lane(top), lane(beyond)
    return MinSum(factors.astype(lane), *scalars, below, np.array(values, lane))


def rails_table(arithmetic: Arithmetic) -> tuple[Any, Any]:
    """The rails to clip at, and those to hold at; None where there is nothing to do."""
    if arithmetic.widths is None:
        return None, None
    lane = lane_type(arithmetic)
    rails = tuple(map(lane.type, arithmetic.widths.rails))
    narrow = arithmetic.widths.posterior < 8 * lane.itemsize
    return rails if narrow else None, rails if arithmetic.saturation == "hold" else None
