"""The pass of `approx-bp`. A check's state is its sum of weights, and its two least magnitudes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpcforge_model.arrays import Ints, Llrs
from ldpcforge_model.decoding.kernel.passes import add_message, pass_for
from ldpcforge_model.decoding.kernel.tables import Graph, Indices
from ldpcforge_model.rules.families import min_sum_kernel
from ldpcforge_model.simd.compiling import inlined
from ldpcforge_model.simd.lookup import lookup_32, lookup_64
from ldpcforge_model.simd.operations import (
    add_saturating,
    fill,
    load,
    magnitude,
    smaller,
    store,
    view,
    where,
    with_sign,
)
from ldpcforge_model.simd.unrolling import each_edge, pointer_to, registers
from ldpcforge_model.simd.vector import VECTOR_BYTES

# The entries of the table of weights, and the greatest weight and sum that count.
BINS, FULL_WEIGHT = 32, 63


class WideTables(NamedTuple):
    """For fine steps and 16-bit lanes: the bits below a bin, and the high bytes of `by_sum`."""

    shift: Any
    by_sum: NDArray[np.uint8]


class WeightTables(NamedTuple):
    """`by_least` has the greatest message for each count of `weak_sizes` that the least of the
    other edges exceeds."""

    of_bin: NDArray[np.uint8]
    by_sum: NDArray[np.uint8]
    weak_sizes: NDArray[Any]
    by_least: NDArray[Any]
    wide: WideTables | None


def byte_table(entries: Ints) -> NDArray[np.uint8]:
    return np.pad(entries, (0, VECTOR_BYTES - len(entries))).astype(np.uint8)


@inlined
def weight_of(size: Any, of_bin: Any, wide: WideTables | None) -> Any:
    if wide is not None:
        size = size >> wide.shift
    return view(lookup_32(of_bin, view(smaller(size, BINS - 1), of_bin)), size) & 255


@inlined
def magnitude_of(total: Any, by_sum: Any, wide: WideTables | None) -> Any:
    index = view(smaller(total, FULL_WEIGHT), by_sum)
    low = view(lookup_64(by_sum, index), total) & 255
    if wide is None:
        return low
    return low + view(lookup_64(load(wide.by_sum, 0), index), total) * 256


@inlined
def bound_of(least: Any, rule: WeightTables) -> Any:
    bound = fill(least, rule.by_least[0])
    for index in range(2):
        bound = where(least > rule.weak_sizes[index], rule.by_least[index + 1], bound)
    return bound


@inlined
def read_edge(
    edge: int,
    slot: Any,
    found: tuple[Any, Any, Any, Any],
    columns: Indices,
    rails: Any,
    held: Any,
    posteriors: Llrs,
    messages: Llrs,
    keep: Any,
    of_bin: Any,
    wide: WideTables | None,
) -> tuple[Any, Any, Any, Any]:
    total, least, second, parity = found
    least, second, parity = min_sum_kernel.read_edge(
        edge, slot, (least, second, parity), columns, rails, held, posteriors, messages, keep
    )
    weight = weight_of(magnitude(load(slot, 0)), of_bin, wide)
    return add_saturating(total, weight), least, second, parity


@inlined
def write_edge(
    edge: int,
    slot: Any,
    found: tuple[Any, Any, Any, Any, Any],
    columns: Indices,
    rails: Any,
    held: Any,
    posteriors: Llrs,
    sums: Llrs | None,
    messages: Llrs,
    of_bin: Any,
    by_sum: Any,
    wide: WideTables | None,
) -> tuple[Any, Any, Any, Any, Any]:
    """A total that has saturated is still full without the edge's own weight."""
    total, least, usual, other, parity = found
    extrinsic = load(slot, 0)
    size = magnitude(extrinsic)
    soft = magnitude_of(total - weight_of(size, of_bin, wide), by_sum, wide)
    message = with_sign(smaller(soft, where(size == least, other, usual)), parity ^ extrinsic)
    store(messages, edge, message)
    add_message(columns[edge], extrinsic, message, rails, held, posteriors, sums)
    return found


@pass_for(WeightTables)
def weights_pass(
    rule: WeightTables,
    graph: Graph,
    rails: Any,
    held: Any,
    posteriors: Llrs,
    sums: Llrs | None,
    messages: Llrs,
    scratch: Llrs,
    keep: Any,
) -> None:
    zero, of_bin, by_sum = fill(posteriors, 0), load(rule.of_bin, 0), load(rule.by_sum, 0)
    beyond = view(fill(posteriors, -1), magnitude(zero))
    room, nothing = registers(scratch), (magnitude(zero), beyond, beyond, zero)
    for check in range(len(graph.starts) - 1):
        first, degree = graph.starts[check], graph.starts[check + 1] - graph.starts[check]
        columns = pointer_to(graph.columns, first)
        own = pointer_to(messages, first * messages.shape[1])
        reading = columns, rails, held, posteriors, own, keep, of_bin, rule.wide
        writing = columns, rails, held, posteriors, sums, own, of_bin, by_sum, rule.wide
        total, least, second, parity = each_edge(read_edge, degree, room, scratch, nothing, reading)
        found = total, least, bound_of(least, rule), bound_of(second, rule), parity
        each_edge(write_edge, degree, room, scratch, found, writing)
