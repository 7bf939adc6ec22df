"""Belief propagation, in floating point."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Floats, Llrs
from ldpcforge_model.decoding.arithmetic import Arithmetic, Correction
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.passes import pass_for
from ldpcforge_model.decoding.kernel.tables import Graph
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.rules.families.base import MessageRule
from ldpcforge_model.simd.compiling import inlined
from ldpcforge_model.simd.maths import exp_negative, log_ratio
from ldpcforge_model.simd.operations import (
    fill,
    fused,
    load,
    magnitude,
    smaller,
    store,
    with_sign,
)

# What a check takes and gives is clipped to this, whose exponential single precision still holds.
BP_CAP = 80.0
# For each edge: its extrinsic, its odds, and the two weights of the edges before it.
SCRATCH_ROWS = 4


class BpTables(NamedTuple):
    """A product can double at each edge; in a heavier check than this it is brought back to 1."""

    heavy_degree: int = 32


class BeliefPropagation(MessageRule):
    name = "bp"
    defaults: ClassVar[DecoderOptions] = {"bits": "float"}
    cost = 3
    scratch_rows = SCRATCH_ROWS

    def magnitudes(
        self, arithmetic: Arithmetic, sizes: Llrs, others: Flags, correction: Correction
    ) -> Llrs:
        terms = phi(np.minimum(sizes.astype(np.float64), BP_CAP))
        total = np.where(others, terms, 0).sum(axis=1)
        return np.asarray(np.minimum(phi(total), BP_CAP), np.float32)

    def tables(self, decoder: Decoder) -> BpTables:
        return BpTables()


def phi(x: Floats) -> Floats:
    """Gallager's function, -log(tanh(x / 2)), which is its own inverse."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.log1p(2 / np.expm1(x)))


@inlined
def joined(even: Any, odd: Any, odds: Any, heavy: Any) -> tuple[Any, Any]:
    """The weights of an even and an odd number of wrong signs, after one more edge."""
    even, odd = fused(odd, odds, even), fused(even, odds, odd)
    if heavy:
        return fill(even, 1), odd / even
    return even, odd


@pass_for(BpTables)
def bp_pass(
    rule: BpTables,
    graph: Graph,
    rails: None,
    held: None,
    posteriors: Llrs,
    sums: Llrs | None,
    messages: Llrs,
    scratch: Llrs,
    keep: Any,
) -> None:
    """Sum-product on the odds that a sign is wrong, exp(-|q|), forwards and then backwards.

    Every term is positive, so strong messages keep the precision that tanh would lose.
    """
    starts, columns = graph.starts, graph.columns
    zero, one = fill(posteriors, 0), fill(posteriors, 1)
    for check in range(len(starts) - 1):
        first = np.int64(starts[check])
        degree = np.int64(starts[check + 1]) - first
        heavy = degree > rule.heavy_degree
        even, odd, parity = one, zero, zero
        for index in range(degree):
            edge, row = np.uint64(first + index), SCRATCH_ROWS * index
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
            edge, row = np.uint64(first + index), SCRATCH_ROWS * index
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


RULE = BeliefPropagation()
