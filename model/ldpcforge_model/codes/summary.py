"""The facts about a code that `info` reports."""

from typing import Any

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes import cycles, distance
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import warn


def tally(values: Ints) -> dict[str, int]:
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(map(str, distinct.tolist()), counts.tolist(), strict=True))


def nodes_by_girth(lengths: Ints) -> dict[str, int]:
    """Nodes on no cycle are left out."""
    return dict.fromkeys(map(str, cycles.COUNTED_LENGTHS), 0) | tally(lengths[lengths > 0])


def summarize(code: Code) -> dict[str, Any]:
    """Fit for JSON. Cycles and degrees are those of all of H, shortened columns included."""
    of_checks = cycles.shortest_cycles_of_checks(code)
    counts = cycles.count_cycles(code)
    if uncounted := [length for length, count in counts.items() if count is None]:
        warn(f"{code.name}: cycles of length {uncounted[0]} and above are too many to count")
    return {
        "name": code.name,
        "n": code.n,
        "m": code.m,
        "rank": code.rank,
        "k": code.k,
        "edges": code.edges,
        "z": code.z,
        "transmitted": code.transmitted,
        "rate": code.rate,
        "girth": int(of_checks[of_checks > 0].min()) if of_checks.any() else None,
        "sha256": code.sha256,
        "cycles": {str(length): count for length, count in counts.items()},
        "checks_by_girth": nodes_by_girth(of_checks),
        "variables_by_girth": nodes_by_girth(cycles.shortest_cycles_of_variables(code)),
        "checks_by_degree": tally(np.diff(code.matrix.indptr)),
        "variables_by_degree": tally(np.bincount(code.matrix.indices, minlength=code.n)),
        "punctured": list(code.punctured),
        "shortened": list(code.shortened),
        "message_positions": code.message_positions.tolist(),
    }


def light_words(code: Code) -> dict[str, Any]:
    """What a short search shows of the minimum distance; fit for JSON."""
    word = distance.lightest_word(code)
    return {
        "lightest_word": None if word is None else word.tolist(),
        "lightest_weight": None if word is None else distance.transmitted_weight(code, word),
        "shortest_ring": distance.shortest_ring(code),
    }
