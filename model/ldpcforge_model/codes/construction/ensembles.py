"""A code of exactly n and k from its degrees."""

from collections.abc import Mapping

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.construction.sockets import wire
from ldpcforge_model.codes.limits import size_fault
from ldpcforge_model.errors import InputError

METHODS = ("peg", "random")
ATTEMPTS = 20

Degrees = int | str | Mapping[int, float]


def parse_degrees(degrees: Degrees, count: int) -> Ints:
    """The degree of each of `count` nodes, ascending, from `3` or from shares: `2:0.5,3:0.5`."""
    try:
        if isinstance(degrees, str) and ":" in degrees:
            pairs = [pair.split(":") for pair in degrees.split(",")]
            shares = sorted((int(degree), float(share)) for degree, share in pairs)
        elif isinstance(degrees, Mapping):
            shares = sorted(degrees.items())
        else:
            shares = [(int(degrees), 1.0)]
    except ValueError:
        shares = []
    if not shares or not all(
        0 < degree <= count and 0 < share < np.inf for degree, share in shares
    ):
        raise InputError(f"degrees {degrees!r}: write 3, or shares of the columns as 2:0.5,3:0.5")
    exact = np.cumsum([0, *(share for _, share in shares)])
    counts = np.diff(np.round(exact * count / exact[-1]).astype(np.int64))
    return np.repeat([degree for degree, _ in shares], counts)


def construct_code(
    n: int, k: int, degrees: Degrees = 3, method: str = "peg", seed: int = 0
) -> Code:
    """Row degrees differ by one at most. The message comes first, on the heaviest columns."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose peg or random")
    if not 0 < k < n:
        raise InputError(f"k must be from 1 to n - 1, not {k} with n = {n}")
    if cause := size_fault(n - k, n):
        raise InputError(cause)
    weights = parse_degrees(degrees, n)
    # If every column has even weight the rows add up to zero, and one more row makes up for it.
    m = n - k + int(not (weights % 2).any())
    if weights.max() > m:
        raise InputError(f"a column of degree {weights.max()} does not fit in {m} rows")
    if cause := size_fault(m, n, int(weights.sum())):
        raise InputError(cause)
    rng = np.random.default_rng(seed)
    group = (np.repeat(np.arange(n)[::-1], weights), np.arange(weights.sum()) % m)
    name = f"{method}-{n}-{k}"
    for _ in range(ATTEMPTS):
        code = Code(name, wire([group], (m, n), method == "peg", rng))
        if code.k == k:
            parity = np.setdiff1d(np.arange(n), code.message_positions)
            return Code(name, code.matrix[:, np.concatenate([code.message_positions, parity])])
    raise InputError(f"no H with these degrees had rank {n - k}; use more columns of odd degree")
