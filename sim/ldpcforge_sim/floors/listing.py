"""The absorbing sets of H: all of them counted, or the smallest listed as far as some work goes.

One column stands for its orbit under the symmetries. Its search bars the orbits before it, so a
set is met in the first orbit that it touches, once for each of its columns there.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import count

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.absorbing import Bounds, RootSearch, bounds_of
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError
from ldpcforge_sim.checkpoint import remembered
from ldpcforge_sim.montecarlo.workers import Workers, run_all

MOST_BITS, MOST_ODD_CHECKS = 40, 64
# The choices between two looks at the clock, and at Ctrl-C.
STEPS_AT_A_TIME = 2_000_000
MOST_JOBS = 200
MOST_LISTED, MOST_IDLE_STEPS = 10_000, 40_000_000


@dataclass(frozen=True)
class SetClass:
    """There are `count` sets of `a` bits and `b` odd checks."""

    a: int
    b: int
    count: int


@dataclass(frozen=True)
class Listing:
    """A search that `is_cut_short` was still finding `sets`."""

    sets: tuple[tuple[int, ...], ...]
    is_cut_short: bool


def odd_checks_of(code: Code, sets: Sequence[Ints]) -> list[int]:
    columns = np.concatenate([np.empty(0, np.int64), *sets])
    starts = np.cumsum([0, *map(len, sets)])
    members = sparse.csr_array((np.ones_like(columns), columns, starts), (len(sets), code.n))
    touches = members @ code.graph.T
    touches.data %= 2
    return list(touches.sum(axis=1).tolist())


def roots_of(code: Code, orbits: Ints) -> Ints:
    """`orbits` has the least column of each column's orbit."""
    return np.intersect1d(orbits, code.graph.indices)


def search_from(code: Code, bounds: Bounds, orbits: Ints, root: int, keep: int = 0) -> RootSearch:
    return RootSearch(code, bounds, root, orbits < root, orbits == root, keep)


def count_from(
    code: Code, bounds: Bounds, orbits: Ints, roots: Ints, deadline: float
) -> list[SetClass]:
    """The sets whose first orbit is that of one of the `roots`."""
    totals: dict[tuple[int, int], Fraction] = {}
    for root in roots.tolist():
        search, orbit = search_from(code, bounds, orbits, root), int((orbits == root).sum())
        while not search.has_ended and time.time() < deadline:
            search.advance(STEPS_AT_A_TIME)
        if not search.has_ended:
            raise InputError(
                f"the count of sets up to ({bounds.bits}, {bounds.odd_checks}) has not ended in "
                "time: give more --minutes, or a smaller A, which divides the time by 5 or more"
            )
        for a, b, in_orbit in np.argwhere(search.counts).tolist():
            met = int(search.counts[a, b, in_orbit])
            totals[a, b] = totals.get((a, b), 0) + Fraction(met * orbit, in_orbit)
    return [SetClass(a, b, int(total)) for (a, b), total in totals.items()]


def count_sets(
    code: Code,
    group: Ints,
    most: tuple[int, int],
    workers: Workers,
    deadline: float,
    tell: Callable[[str], object],
) -> list[SetClass]:
    """Every class up to the `most` bits and odd checks. The `deadline` is a `time.time()`."""
    bounds, orbits = bounds_of(code, *most), group.min(axis=0)
    roots = roots_of(code, orbits)
    if not len(roots):
        return []
    # Compiled once here, the search is in the cache for every worker.
    search_from(code, bounds, orbits, int(roots[0])).advance(0)
    parts = np.array_split(roots, min(len(roots), MOST_JOBS))
    key = f"sets {code.sha256} {code.punctured} {code.shortened} {most} {len(group)}"
    jobs = (partial(count_from, code, bounds, orbits, part, deadline) for part in parts)
    kept_jobs = (partial(remembered, key, list[SetClass], job) for job in jobs)
    totals = Counter[tuple[int, int]]()
    for done, found in enumerate(run_all(workers, kept_jobs), 1):
        totals.update({(each.a, each.b): each.count for each in found})
        tell(f"{done} of {len(parts)} parts searched, {totals.total():,} sets")
    return [SetClass(a, b, total) for (a, b), total in sorted(totals.items())]


def smallest_sets(code: Code, group: Ints, wanted: int, steps: int) -> list[Ints]:
    """Up to `wanted` absorbing sets, from wider and wider searches within so many `steps`.

    The last search may be cut short. A set may come with its images under the `group`.
    """
    orbits = group.min(axis=0)
    roots = roots_of(code, orbits)
    degrees = np.bincount(code.graph.indices, minlength=code.n)[roots]
    # A bit has fewer odd checks than even ones, so heavy columns come with more odd checks.
    odd_checks = max(int(np.median(degrees)), 3) if len(roots) else 0
    bounds, found = bounds_of(code, 2, odd_checks), dict[bytes, Ints]()
    for bits in count(2):
        if steps <= 0 or bits > MOST_BITS or len(found) >= wanted or not len(roots):
            break
        bounds = bounds._replace(bits=bits, odd_checks=odd_checks + 2 * (odd_checks > 4) + 1)
        for root in roots.tolist():
            search = search_from(code, bounds, orbits, root, wanted - len(found))
            steps -= search.advance(steps) + code.n // 20 + 500
            found |= {each.tobytes(): each for each in search.sets}
            if steps <= 0 or len(found) >= wanted:
                break
    return list(found.values())


def sets_up_to(
    code: Code, group: Ints, most: tuple[int, int], steps: float, deadline: float
) -> Listing:
    """The sets of so many bits and odd checks at `most`, for as long as the search finds more."""
    bounds, orbits = bounds_of(code, *most), group.min(axis=0)
    found, idle = list[tuple[int, ...]](), 0
    for root in roots_of(code, orbits).tolist():
        search = search_from(code, bounds, orbits, root, MOST_LISTED - len(found))
        is_cut_short = False
        while not (search.has_ended or is_cut_short or idle > MOST_IDLE_STEPS):
            before, made = search.counts.sum(), search.advance(STEPS_AT_A_TIME)
            steps, idle = steps - made, idle + made if search.counts.sum() == before else 0
            is_cut_short = steps <= 0 or time.time() > deadline
        found += [tuple(each.tolist()) for each in search.sets]
        if is_cut_short or idle > MOST_IDLE_STEPS or len(found) == MOST_LISTED:
            return Listing(tuple(found), is_cut_short)
    return Listing(tuple(found), is_cut_short=False)


def is_absorbing(code: Code, columns: Ints) -> bool:
    """Elementary too, as the sets that are listed."""
    own = code.graph[:, columns].astype(np.int32)
    touches = own.sum(axis=1)
    return bool(touches.max() <= 2 and (2 * (own.T @ (touches % 2)) < own.sum(axis=0)).all())
