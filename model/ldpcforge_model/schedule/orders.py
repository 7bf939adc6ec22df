"""When two orders of checks are the same decoder."""

import numpy as np

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import CheckOrder


def same_bits(code: Code, one: CheckOrder, other: CheckOrder) -> bool:
    """Whether every column meets its checks in the same sequence under both orders."""
    if one.group != other.group:
        return False
    edges = code.graph.tocoo()
    ours, theirs = (
        np.lexsort((np.argsort(order.rows)[edges.row], edges.col)) for order in (one, other)
    )
    return bool(np.array_equal(ours, theirs))
