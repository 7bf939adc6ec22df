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
    """In a lane's type: the offset, the greatest message, and a magnitude that none exceeds."""

    offset: Any
    top: Any
    beyond: Any


class Shaping(NamedTuple):
    """`factors` has an entry for each check, or none if all are 1. A non-uniform scale has its
    `values`, and in `below` the greatest magnitude that misses each threshold."""

    factors: NDArray[Any]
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


def min_sum_table(arithmetic: Arithmetic) -> MinSum | None:
    if arithmetic.rule == "bp":
        return None
    lane = lane_type(arithmetic).type
    if arithmetic.widths is None:
        return MinSum(lane(arithmetic.offset), lane(FLOAT_CAP), lane(np.inf))
    return MinSum(lane(arithmetic.offset_steps), lane(arithmetic.values[-1]), lane(-1))


def shaping_table(decoder: Decoder) -> Shaping | None:
    """None gives a kernel of its own that is a tenth faster; only plain byte lanes compile one."""
    arithmetic, lane = decoder.arithmetic, lane_type(decoder.arithmetic).type
    factors = np.array([factor for _, factor in arithmetic.factors])
    factors = factors[decoder.factor_index[decoder.check_order] if factors.min() < 1 else []]
    thresholds, values = arithmetic.scale or ((), ())
    if lane is np.int8 and not (len(factors) or values or any(rails_table(arithmetic))):
        return None
    factors = factors * (FACTOR_GRID if arithmetic.widths else 1)
    return Shaping(
        factors.astype(lane), np.array(thresholds, lane) - lane(1), np.array(values, lane)
    )


def rails_table(arithmetic: Arithmetic) -> tuple[Any, Any]:
    """The rails to clip at, and those to hold at; None where there is nothing to do."""
    if arithmetic.widths is None:
        return None, None
    lane = lane_type(arithmetic)
    rails = tuple(map(lane.type, arithmetic.widths.rails))
    narrow = arithmetic.widths.posterior < 8 * lane.itemsize
    return rails if narrow else None, rails if arithmetic.saturation == "hold" else None
