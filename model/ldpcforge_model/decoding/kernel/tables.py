"""A decoder as the arrays that the kernel reads, so that a new H or format compiles nothing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.decoding.decoder import Decoder

Indices = NDArray[np.uint32]


class Graph(NamedTuple):
    """The checks in the order of a pass, and the columns that are and are not transmitted.

    `starts` may be cut to some of the checks, from number `first_check` on.
    """

    starts: Indices
    columns: Indices
    sent: Indices
    unsent: Indices
    first_check: np.uint32


def lane_type(arithmetic: Arithmetic) -> np.dtype[Any]:
    if arithmetic.widths is None:
        return np.dtype(np.float32)
    return np.dtype(np.int8 if arithmetic.widths.posterior <= 8 else np.int16)


def graph_table(decoder: Decoder) -> Graph:
    code = decoder.code
    graph = code.graph if decoder.order is None else code.graph[decoder.order]
    tables = (
        graph.indptr,
        graph.indices,
        code.transmitted_positions,
        code.punctured + code.shortened,
    )
    return Graph._make([*(np.array(table, np.uint32) for table in tables), np.uint32(0)])


def rails_table(arithmetic: Arithmetic) -> tuple[Any, Any]:
    """The rails to clip at, and those to hold at; None where there is nothing to do."""
    if arithmetic.widths is None:
        return None, None
    lane = lane_type(arithmetic)
    rails = tuple(map(lane.type, arithmetic.widths.rails))
    narrow = arithmetic.widths.posterior < 8 * lane.itemsize
    return rails if narrow else None, rails if arithmetic.saturation == "hold" else None
