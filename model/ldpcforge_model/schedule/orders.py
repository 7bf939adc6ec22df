"""When two orders of checks are the same decoder."""

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code


def same_bits(code: Code, one: Ints, other: Ints) -> bool:
    """Whether every column meets its checks in the same sequence under both orders."""
    edges = code.graph.tocoo()
    sequences = [np.lexsort((np.argsort(order)[edges.row], edges.col)) for order in (one, other)]
    return bool(np.array_equal(sequences[0], sequences[1]))
