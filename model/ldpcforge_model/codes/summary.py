"""The facts about a code that `info` reports."""

from typing import Any

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes import cycles, distance
from ldpcforge_model.codes.circulants import with_found_blocks
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.cycle_counts import COUNTED_LENGTHS, count_cycles
from ldpcforge_model.errors import warn


def tally(values: Ints) -> dict[str, int]:
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(map(str, distinct.tolist()), counts.tolist(), strict=True))


def nodes_by_girth(lengths: Ints, limit: int | None) -> dict[str, int | None]:
    """Nodes on no cycle are left out. The first length that was not looked for has None."""
    counts: dict[str, int | None] = dict.fromkeys(map(str, COUNTED_LENGTHS), 0)
    counts |= tally(lengths[lengths > 0])
    if limit and not lengths.all():
        unknown = [limit + 2, *(length for length in COUNTED_LENGTHS if length > limit)]
        counts |= dict.fromkeys(map(str, unknown))
    return counts


def near_blocks(code: Code) -> dict[str, Any]:
    """Those that the code states, or else that are found in its H."""
    found = with_found_blocks(code)
    if not found.near_z:
        return {}
    form = found.block_form
    facts = {"z": form.z, "strided": form.is_strided, "lacking_edges": len(form.lacking)}
    return {"near_blocks": facts | {"multi_diagonal_blocks": form.multi_diagonal_blocks}}


def summarize(code: Code) -> dict[str, Any]:
    """Fit for JSON. Cycles and degrees are those of all of H, shortened columns included."""
    lengths, limit = cycles.affordable_cycles(code)
    if limit and not lengths.all():
        warn(f"{code.name}: H is too large to find each node's shortest cycle above length {limit}")
    counts = count_cycles(code)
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
        **near_blocks(code),
        "transmitted": code.transmitted,
        "rate": code.rate,
        "girth": int(lengths[lengths > 0].min()) if lengths.any() else cycles.girth_of(code),
        "sha256": code.sha256,
        "cycles": {str(length): count for length, count in counts.items()},
        "checks_by_girth": nodes_by_girth(lengths[: code.m], limit),
        "variables_by_girth": nodes_by_girth(lengths[code.m :], limit),
        "checks_by_degree": tally(np.diff(code.matrix.indptr)),
        "variables_by_degree": tally(np.bincount(code.matrix.indices, minlength=code.n)),
        "punctured": list(code.punctured),
        "shortened": list(code.shortened),
        "message_positions": code.message_positions.tolist(),
    }


def light_words(code: Code) -> dict[str, Any]:
    """What a short search shows of the minimum distance; fit for JSON."""
    word = distance.lightest_known_word(code)
    return {
        "lightest_word": None if word is None else word.tolist(),
        "lightest_weight": None if word is None else distance.transmitted_weight(code, word),
        "shortest_ring": distance.shortest_ring(code),
    }
