"""What ldpcforge accepts as a code."""

import numpy as np

from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError, warn

MOST_NODES = 10_000_000
MOST_EDGES = 50_000_000


def size_fault(m: int, n: int, edges: int = 0) -> str | None:
    """Why an m x n matrix with so many ones is refused, if it is."""
    if min(m, n) < 1 or edges < 0:
        return f"H cannot have {m} rows, {n} columns and {edges} ones"
    for count, limit, unit in (
        (n, MOST_NODES, "columns"),
        (m, MOST_NODES, "rows"),
        (edges, MOST_EDGES, "ones"),
    ):
        if count > limit:
            return f"H would have {count:,} {unit}; the limit is {limit:,}"
    return None


def require_usable(code: Code) -> None:
    """Refuse a code that can carry nothing."""
    if not code.edges:
        raise InputError(f"{code.name}: H is all zeros")
    if not code.transmitted:
        raise InputError(f"{code.name}: every column is punctured or shortened, so nothing is sent")
    # With fewer rows than open columns k is positive, and the rank can wait until it is needed.
    if code.n - len(code.shortened) <= code.m + len(code.subcode_checks) and not code.k:
        cause = "the checks and the shortening" if code.shortened else "the checks of H"
        hint = "; is it transposed?" if code.m > code.n else ""
        raise InputError(
            f"{code.name}: k = 0, as {cause} ({code.m} x {code.n}) fix every bit{hint}"
        )


def warn_of_oddities(code: Code) -> None:
    """These all work, but are more often a damaged file or a wrong option than meant."""
    checked = np.zeros(code.n, np.bool_)
    checked[code.matrix.indices] = True
    checked[[*code.shortened, *(one for check in code.subcode_checks for one in check)]] = True
    if len(loose := np.flatnonzero(~checked)):
        warn(f"{code.name}: no check protects column {loose[0]}{and_more(len(loose))}")
    if len(empty := np.flatnonzero(np.diff(code.matrix.indptr) == 0)):
        warn(f"{code.name}: row {empty[0]}{and_more(len(empty))} of H is empty")
    if code.packet:
        if code.packet.rate > 1:
            sent, k = code.packet.transmitted, code.packet.k
            warn(f"{code.name}: {sent} transmitted bits cannot carry {k} message bits")
    elif code.transmitted < code.n - len(code.shortened) - code.m and not code.subcode_checks:
        warn(f"{code.name}: {code.transmitted} transmitted bits cannot carry {code.k} message bits")


def and_more(count: int) -> str:
    return f" (and {count - 1} more)" if count > 1 else ""
