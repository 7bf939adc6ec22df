"""One pass over the checks, in every lane at once.

numba compiles a version for each pattern of arguments that are None, so a format pays only for
what it uses. A pass reads `posteriors`; it writes them too, unless it floods into `sums`. `keep`
is all ones in each lane but those of new frames, whose old messages it turns into 0.
"""

from typing import Any

import numpy as np

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.decoding.arithmetic import BP_CAP, FACTOR_FRACTION_BITS
from ldpcforge_model.decoding.kernel.tables import Graph, Indices, MinSum, Shaping
from ldpcforge_model.simd.compiling import inlined, part
from ldpcforge_model.simd.maths import exp_negative, log_ratio
from ldpcforge_model.simd.operations import (
    add_saturating,
    fill,
    fused,
    larger,
    load,
    magnitude,
    prefetch,
    scaled,
    smaller,
    store,
    subtract_saturating,
    view,
    where,
    with_sign,
)
from ldpcforge_model.simd.unrolling import each_edge, pointer_to, registers

# How far ahead messages are fetched, for long codes whose state outgrows the cache.
PREFETCH_ROWS = 48
# A BP product can double at each edge; in a heavier check than this it is brought back to 1.
HEAVY_CHECK = 32
SCRATCH_ROWS_PER_EDGE = 4


@inlined
def clipped(value: Any, rails: Any) -> Any:
    if rails is None:
        return value
    return smaller(larger(value, rails[0]), rails[1])


@inlined
def unless_held(old: Any, new: Any, held: Any) -> Any:
    if held is None:
        return new
    # Counted upwards from just above the lower rail, with wrapping, the two rails come last.
    above = view(old - (held[0] + 1), magnitude(old))
    return where(above > held[1] - held[0] - 2, old, new)


@inlined
def corrected(size: Any, rule: MinSum, shaping: Shaping | None, check: int) -> Any:
    """The magnitude of the message for which the other edges' least magnitude is `size`."""
    if shaping is not None and len(shaping.factors):
        size = scaled(size, shaping.factors[check], FACTOR_FRACTION_BITS)
    size = larger(subtract_saturating(size, rule.offset), 0)
    if shaping is not None and len(shaping.values):
        value = fill(size, shaping.values[0])
        for level in range(len(shaping.below)):
            value = where(size > shaping.below[level], shaping.values[level + 1], value)
        return value
    return smaller(size, rule.top)


@inlined
def read_edge(
    edge: int,
    slot: Any,
    found: tuple[Any, Any, Any],
    columns: Indices,
    rails: Any,
    held: Any,
    posteriors: Llrs,
    messages: Llrs,
    keep: Any,
) -> tuple[Any, Any, Any]:
    least, second, parity = found
    prefetch(messages, edge + PREFETCH_ROWS)
    posterior, old = load(posteriors, columns[edge]), load(messages, edge) & keep
    extrinsic = unless_held(posterior, clipped(subtract_saturating(posterior, old), rails), held)
    store(slot, 0, extrinsic)
    size = magnitude(extrinsic)
    return smaller(least, size), smaller(second, larger(least, size)), parity ^ extrinsic


@inlined
def write_edge(
    edge: int,
    slot: Any,
    found: tuple[Any, Any, Any, Any],
    columns: Indices,
    rails: Any,
    held: Any,
    posteriors: Llrs,
    sums: Llrs | None,
    messages: Llrs,
) -> tuple[Any, Any, Any, Any]:
    """The edge that brought the least magnitude gets `other`, and the rest get `usual`."""
    least, usual, other, parity = found
    extrinsic, column = load(slot, 0), columns[edge]
    message = with_sign(where(magnitude(extrinsic) == least, other, usual), parity ^ extrinsic)
    store(messages, edge, message)
    if sums is None:
        total = clipped(add_saturating(extrinsic, message), rails)
        store(posteriors, column, unless_held(extrinsic, total, held))
    else:
        store(sums, column, clipped(add_saturating(load(sums, column), message), rails))
    return found


@part
def min_sum_pass(
    graph: Graph,
    rule: MinSum,
    shaping: Shaping | None,
    rails: Any,
    held: Any,
    posteriors: Llrs,
    sums: Llrs | None,
    messages: Llrs,
    scratch: Llrs,
    keep: Any,
) -> None:
    beyond = view(fill(posteriors, rule.beyond), magnitude(keep))
    room, nothing = registers(scratch), (beyond, beyond, fill(posteriors, 0))
    for check in range(len(graph.starts) - 1):
        first, degree = graph.starts[check], graph.starts[check + 1] - graph.starts[check]
        columns = pointer_to(graph.columns, first)
        own = pointer_to(messages, first * messages.shape[1])
        reading = columns, rails, held, posteriors, own, keep
        writing = columns, rails, held, posteriors, sums, own
        least, second, parity = each_edge(read_edge, degree, room, scratch, nothing, reading)
        usual = corrected(least, rule, shaping, check)
        other = corrected(second, rule, shaping, check) if degree > 1 else fill(least, rule.top)
        each_edge(write_edge, degree, room, scratch, (least, usual, other, parity), writing)


@inlined
def joined(even: Any, odd: Any, odds: Any, heavy: Any) -> tuple[Any, Any]:
    """The weights of an even and an odd number of wrong signs, after one more edge."""
    even, odd = fused(odd, odds, even), fused(even, odds, odd)
    if heavy:
        return fill(even, 1), odd / even
    return even, odd


@part
def bp_pass(
    graph: Graph, posteriors: Llrs, sums: Llrs | None, messages: Llrs, scratch: Llrs, keep: Any
) -> None:
    """Sum-product on the odds that a sign is wrong, exp(-|q|), forwards and then backwards.

    Every term is positive, so strong messages keep the precision that tanh would lose.
    """
    starts, columns = graph.starts, graph.columns
    zero, one = fill(posteriors, 0), fill(posteriors, 1)
    for check in range(len(starts) - 1):
        first = np.int64(starts[check])
        degree = np.int64(starts[check + 1]) - first
        heavy = degree > HEAVY_CHECK
        even, odd, parity = one, zero, zero
        for index in range(degree):
            edge, row = np.uint64(first + index), SCRATCH_ROWS_PER_EDGE * index
            extrinsic = load(posteriors, columns[edge]) - (load(messages, edge) & keep)
            odds = exp_negative(smaller(magnitude(extrinsic), BP_CAP))
            store(scratch, row, extrinsic)
            store(scratch, row + 1, odds)
            store(scratch, row + 2, even)
            store(scratch, row + 3, odd)
            even, odd = joined(even, odd, odds, heavy)
            parity ^= extrinsic
        even, odd = one, zero
        for index in range(degree - 1, -1, -1):
            edge, row = np.uint64(first + index), SCRATCH_ROWS_PER_EDGE * index
            extrinsic, column = load(scratch, row), columns[edge]
            even_before, odd_before = load(scratch, row + 2), load(scratch, row + 3)
            right = fused(odd_before, odd, even_before * even)
            wrong = fused(odd_before, even, even_before * odd)
            size = log_ratio(right, wrong) if degree > 1 else fill(one, BP_CAP)
            message = with_sign(size, parity ^ extrinsic)
            even, odd = joined(even, odd, load(scratch, row + 1), heavy)
            store(messages, edge, message)
            if sums is None:
                store(posteriors, column, extrinsic + message)
            else:
                store(sums, column, load(sums, column) + message)
