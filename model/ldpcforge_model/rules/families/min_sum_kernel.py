"""The pass of min-sum. A check's state is its two least magnitudes and the parity of its signs."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.decoding.arithmetic import FACTOR_FRACTION_BITS
from ldpcforge_model.decoding.kernel.passes import add_message, extrinsic_of, pass_for
from ldpcforge_model.decoding.kernel.tables import Graph, Indices
from ldpcforge_model.simd.compiling import inlined
from ldpcforge_model.simd.operations import (
    fill,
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


class Shaping(NamedTuple):
    """`offsets` has an entry for each check, and so has `factors` unless all are 1. A non-uniform
    scale has its `values`, and in `below` the greatest magnitude that misses each threshold."""

    factors: NDArray[Any]
    offsets: NDArray[Any]
    below: NDArray[Any]
    values: NDArray[Any]


class MinSumTables(NamedTuple):
    """In a lane's type: the offset if there is no `shaping`, the greatest message, and a
    magnitude that none exceeds."""

    offset: Any
    top: Any
    beyond: Any
    shaping: Shaping | None


@inlined
def corrected(size: Any, rule: MinSumTables, shaping: Shaping | None, check: int) -> Any:
    """The magnitude of the message for which the other edges' least magnitude is `size`."""
    if shaping is not None and len(shaping.factors):
        size = scaled(size, shaping.factors[check], FACTOR_FRACTION_BITS)
    offset = rule.offset if shaping is None else shaping.offsets[check]
    size = larger(subtract_saturating(size, offset), 0)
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
    extrinsic = extrinsic_of(posterior, old, rails, held)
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
    add_message(column, extrinsic, message, rails, held, posteriors, sums)
    return found


@pass_for(MinSumTables)
def min_sum_pass(
    rule: MinSumTables,
    graph: Graph,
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
        number = int(graph.first_check) + check
        usual = corrected(least, rule, rule.shaping, number)
        other = (
            corrected(second, rule, rule.shaping, number) if degree > 1 else fill(least, rule.top)
        )
        each_edge(write_edge, degree, room, scratch, (least, usual, other, parity), writing)
